"""Evidence for the verdict `infeasible`, where the schedule alone does not show it."""

from fractions import Fraction

from refimpl.certificates.devices import INITIAL, DeviceEvidence
from refimpl.certificates.vectors import multipliers_json, point_json, solved, vector_json
from refimpl.definitions.clearing.nearby import span_of
from refimpl.definitions.clearing.state import cleared
from refimpl.definitions.clearing.supply import supply_program
from refimpl.definitions.devices.player import power
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ZERO, Extended, positive_part
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible, Name, Program, Variable, Vector
from refimpl.files.results.result_json import Json
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.verdict.result import Result


def infeasible_evidence(result: Result, witness: Violation) -> Json:
    """A ray that shows that no point fits, and a point that breaks the witness's limit."""
    if witness.device is None:
        return _unserved(result, witness)
    row = [device.id for device in result.case.devices].index(witness.device)
    if not isinstance(store := result.case.devices[row], RealStorage):
        return {}
    own = DeviceEvidence(result.case, store, tuple(result.schedule[row]))
    ray = minimise(own.within(own.profile, ZERO))
    assert isinstance(ray, Infeasible), "the evidence contradicts the result"
    inner = {name: x for name, x in _following(own, store, witness).items() if name[0] != "power"}
    return {"devices": {store.id: {"inner": vector_json(inner), "ray": vector_json(ray.ray)}}}


def _unserved(result: Result, witness: Violation) -> Json:
    case, seen, t = result.case, result.aggregate, witness.period
    outcomes = cleared(case, seen)
    assert isinstance(outcomes, list), "the evidence contradicts the result"
    own = next(
        each for each in outcomes if t in span_of(case, each.period) and witness in each.violations
    )
    program = supply_program(case, seen, span_of(case, t))
    if isinstance(case.market, Tariff):
        point, _ = case.market.solution(seen, case.horizon)
        ray = _dated(own.ray, t)
    elif len(span_of(case, t)) > 1 or program == own.program:
        point, ray = own.shortage.eased.point, own.ray
    else:
        point, ray = _dated(own.shortage.eased.point, t), _dated(own.ray, t)
    return {"point": point_json(program, point), "ray": multipliers_json(program, ray)}


def _dated(vector: Vector, t: int) -> Vector:
    return {(*name, t): value for name, value in vector.items()}


def _following(own: DeviceEvidence, store: RealStorage, witness: Violation) -> Vector:
    """A store's flows and levels under its profile, through the level that the witness names."""
    bounds: dict[Name, tuple[Extended, Extended]] = {}
    tops = {x.name: x.upper for x in own.program.variables}
    for t, u in enumerate(own.profile):
        bounds[power(t)], bounds["level", t] = (u, u), (-INF, INF)
        for name, flow in (("charge", t), positive_part(u)), (("discharge", t), positive_part(-u)):
            bounds[name] = flow, max(flow, tops[name]) if store.simultaneous else flow
    low, high = store.level_ranges(own.profile, own.case.horizon)[witness.period]
    level: Fraction = low if witness.limit in ("overfull", "final-level-high") else high
    if witness.unit == "MWh":
        bounds["level", witness.period] = level, level
    if store.initial is None and witness.limit.startswith("final"):
        missed = level + (witness.excess if witness.limit.endswith("low") else -witness.excess)
        if missed not in (store.final_min, store.final_max):
            bounds[INITIAL] = missed, missed
    variables = (
        Variable(x.name, *bounds.get(x.name, (x.lower, x.upper))) for x in own.program.variables
    )
    rows = (row for row in own.program.constraints if row.name[0] != "final")
    return solved(Program(tuple(variables), tuple(rows))).point
