"""Evidence for the verdict `infeasible`, where the schedule alone does not show it."""

from dataclasses import replace

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.vectors import (
    Unproved,
    multipliers_json,
    point_json,
    solved,
    tree_json,
    vector_json,
)
from refimpl.definitions.clearing.nearby import span_of
from refimpl.definitions.clearing.state import cleared
from refimpl.definitions.clearing.supply import supply_program
from refimpl.definitions.devices.player import power
from refimpl.definitions.horizon import Horizon, Profile, at
from refimpl.definitions.violation import Violation
from refimpl.exact.branching import least
from refimpl.exact.number import INF, ZERO, Extended, positive_part
from refimpl.exact.program import Name, Program, Variable, Vector
from refimpl.exact.programs import program_of, renamed, with_costs
from refimpl.files.results.result_json import Json
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.result import Result

GRID_RULES = ("charge-from-grid", "discharge-to-grid")
"""A witness names the device that breaks one of these, but it is the tariff that keeps them."""

INITIAL: Name = ("initial",)


def infeasible_evidence(result: Result, evaluation: Evaluation) -> Json:
    """A tree of rays that shows that no point fits, and a point that breaks the witness's limit."""
    witness, market = result.violations[0], result.case.market
    if witness.device is None or witness.limit in GRID_RULES:
        return _on_tariff(result, market) if isinstance(market, Tariff) else _on_network(result)
    row = [device.id for device in result.case.devices].index(witness.device)
    store = result.case.devices[row]
    if not isinstance(store, RealStorage):
        return {}
    if not (store.simultaneous or store.spill or store.initial is None):
        return {}
    return {"devices": {store.id: store_evidence(DeviceEvidence(evaluation, row), store, witness)}}


def store_evidence(own: DeviceEvidence, store: RealStorage, witness: Violation) -> Json:
    """That no levels fit a store's profile, and some that break just the limits that must."""
    inner = _following(store, own.profile, own.case.horizon, witness)
    return {"inner": vector_json(inner), "ray": _rays(own.within(own.profile, ZERO))}


def _rays(program: Program) -> object:
    found = least(with_costs(program, {}, ZERO))
    if found.lower != INF:
        raise Unproved("branching did not settle that a limit must break")
    return tree_json(found.tree)


def _on_tariff(result: Result, tariff: Tariff) -> Json:
    """The witness's period cannot be served even alone. The point's reading is the nearest."""
    case, seen, witness = result.case, result.aggregate, result.violations[0]
    t, point = witness.period, dict(tariff.solution(seen, case.horizon)[0])
    if spare := tariff.spare(t):
        too_low = witness.limit in ("export limit", "discharge-to-grid")
        point["curtailed", t] = spare if too_low else ZERO
        reading = tariff.nets(seen)[t] + point["curtailed", t]
        point["import", t], point["export", t] = positive_part(reading), positive_part(-reading)
        readings = [point["import", each] - point["export", each] for each in case.periods]
        for peak in tariff.peaks(case.horizon):
            point |= peak.solution(readings, case.horizon.longest)[0]
    alone = program_of(renamed(tariff.program(t, seen), lambda name: (*name, t)))
    program = supply_program(case, seen, span_of(case, t))
    return {"point": point_json(program, point), "ray": _rays(alone)}


def _on_network(result: Result) -> Json:
    case, seen, witness = result.case, result.aggregate, result.violations[0]
    outcomes, t = cleared(case, seen), witness.period
    assert isinstance(outcomes, list), "the evidence contradicts the result"
    own = next(
        each for each in outcomes if t in span_of(case, each.period) and witness in each.violations
    )
    program = supply_program(case, seen, span_of(case, t))
    point, ray = own.shortage.relaxed.point, own.ray
    if not case.market.joined:
        point, ray = ({(*name, t): x for name, x in each.items()} for each in (point, ray))
    return {"point": point_json(program, point), "ray": multipliers_json(program, ray)}


def _following(
    store: RealStorage, profile: Profile, horizon: Horizon, witness: Violation
) -> Vector:
    """A store's flows and levels under its profile, through the level that the witness names.

    A cyclic store's first level is a variable too, since it may not be regained.
    """
    always = replace(store, available=range(horizon.periods), initial=store.initial or ZERO)
    program, connected = always.program(horizon), set(store.available)
    bounds: dict[Name, tuple[Extended, Extended]] = {INITIAL: (-INF, INF)}
    for t, u in enumerate(profile):
        bounds[power(t)], bounds["level", t] = (u, u), (-INF, INF)
        for way, flow, most in ("charge", u, store.power), ("discharge", -u, store.discharge_power):
            top = at(most, t) if store.simultaneous and t in connected else ZERO
            bounds[way, t] = positive_part(flow), max(positive_part(flow), top)
    low, high = store.level_ranges(profile, horizon)[witness.period]
    level = low if witness.limit in ("overfull", "final-level-high") else high
    if witness.limit in ("overfull", "empty", "final-level-high", "final-level-low"):
        bounds["level", witness.period] = level, level
    if witness.limit.startswith("final"):
        missed = level + (witness.excess if witness.limit.endswith("low") else -witness.excess)
        if missed not in (store.final_min, store.final_max):
            bounds[INITIAL] = missed, missed
    ends = {x.name: (x.lower, x.upper) for x in program.variables if x.name[0] != "given"} | bounds
    carried = {INITIAL: at(store.standing_loss, 0) - 1} if store.initial is None else {}
    rows = (
        replace(row, terms={**row.terms, **carried}) if row.name == ("stored", 0) else row
        for row in program.constraints
        if row.name[0] in ("net", "stored")
    )
    point = solved(
        program_of([*(Variable(name, *pair) for name, pair in ends.items()), *rows])
    ).point
    return {name: x for name, x in point.items() if name[0] != "power"}
