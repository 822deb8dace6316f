"""A network and its storage dispatch, from the folder of a PyPSA CSV export."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

from refimpl.definitions.case import Case
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import INF, ONE, ZERO, Extended, Infinity
from refimpl.exact.text import quoted
from refimpl.files.cases.validate import validate_case
from refimpl.files.networks.assembly import Tables, assemble
from refimpl.files.pypsa.refusals import refuse_attributes, refuse_components
from refimpl.files.pypsa.tables import Component, Export
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError
from refimpl.verdict.result import DEFAULT_TOLERANCE

_KINDS = ("buses", "lines", "transformers", "generators", "loads", "storage_units")
_RESULTS = ("p", "p_dispatch", "p_store", "state_of_charge")


def pypsa_case(folder: Path) -> Case:
    """The export as a `dc` market, with its storage units as the devices."""
    export = Export(folder)
    refuse_components(export)
    horizon = export.horizon()
    root = Section({"periods": horizon.periods, "step_hours": horizon.step_hours}, str(folder))
    context = Context(root)
    parts = {kind: _active(export, kind, context) for kind in _KINDS}
    buses = {bus.name: bus for bus in parts["buses"]}
    branches = [*parts["lines"], *parts["transformers"]]
    line_names = {line.name for line in parts["lines"]}
    tables = Tables(
        _buses(parts["buses"], parts["loads"]),
        [_branch(branch, buses, line_names) for branch in branches],
        [_generator(unit) for unit in parts["generators"]],
        base_mva=ONE,
    )
    network = assemble("dc", tables, context)
    devices = tuple(_storage(unit, context.step) for unit in parts["storage_units"])
    _note_levels(parts["storage_units"], context)
    _note_edits(parts["storage_units"], context)
    export.table("storage_units-p")  # A dispatch without its units must not pass unseen.
    for kind in _KINDS:
        export.check_headings(kind)
    sources = (str(folder), *(str(path) for path in sorted(folder.iterdir())))
    case = Case(horizon, network, devices, tuple(context.notes), sources)
    validate_case(case, str(folder))
    return case


def pypsa_dispatch(folder: Path) -> dict[str, Profile]:
    """The profile of each active storage unit, with consumption positive."""
    export = Export(folder)
    units = [unit for unit in export.components("storage_units") if unit.number("active", 1)]
    if units and not any(export.table(f"storage_units-{result}") for result in _RESULTS):
        cause = "holds no dispatch; optimise the network before exporting it, or name a schedule"
        raise InputError(f"{folder}: {cause}")
    profiles = {unit.name: _profile(unit) for unit in units}
    export.check_headings("storage_units")
    return profiles


def _profile(unit: Component) -> Profile:
    """PyPSA counts discharge as positive."""
    if unit.export.table("storage_units-p"):
        return tuple(-power for power in unit.series("p", 0))
    return _stored_less_dispatched(unit)


def _stored_less_dispatched(unit: Component) -> Profile:
    flows = zip(unit.series("p_store", 0), unit.series("p_dispatch", 0), strict=True)
    return tuple(stored - dispatched for stored, dispatched in flows)


def _active(export: Export, kind: str, context: Context) -> list[Component]:
    parts = list(export.components(kind))
    active = [part for part in parts if part.number("active", 1)]
    if idle := len(parts) - len(active):
        message = f"{export.folder}: {idle} of {len(parts)} {kind} are not active."
        context.note("out-of-service", message, idle)
    for part in active:
        refuse_attributes(part)
    return active


def _buses(buses: list[Component], loads: list[Component]) -> list[Section]:
    demand = {bus.name: [ZERO] * bus.export.periods for bus in buses}
    for load in loads:
        if (bus := load.text("bus")) not in demand:
            raise load.error(f"there is no bus {quoted(bus)}")
        sign = load.number("sign", -1)
        for period, power in enumerate(load.series("p_set", 0)):
            demand[bus][period] -= sign * power
    return [Section({"id": bus.name, "demand": demand[bus.name]}, bus.place) for bus in buses]


def _branch(branch: Component, buses: Mapping[str, Component], line_names: set[str]) -> Section:
    """A line's reactance is in ohms, and a transformer's is per unit of its own rating."""
    if (source := buses.get(branch.text("bus0"))) is None:
        raise branch.error(f"there is no bus {quoted(branch.text('bus0'))}")
    if source.text("carrier", "AC") != "AC":
        raise branch.error("the model cannot express lines between buses whose carrier is not AC")
    is_line = branch.kind == "lines"
    base = source.number("v_nom", 1) ** 2 if is_line else branch.number("s_nom", 0)
    if not base:
        raise branch.error("has no reactance per unit, since its v_nom or s_nom is 0")
    clash = not is_line and branch.name in line_names
    widest = branch.limit("v_ang_max", INF)
    values = {
        "id": f"transformer {branch.name}" if clash else branch.name,
        "from": source.name,
        "to": branch.text("bus1"),
        "reactance": branch.number("x", 0) / base,
        "limit": branch.limit("s_nom", ZERO) * branch.number("s_max_pu", 1),
        "min_angle_degrees": -widest,
        "max_angle_degrees": widest,
    }
    if not is_line:
        values["tap"] = branch.number("tap_ratio", 1)
        values["shift_degrees"] = branch.number("phase_shift", 0)
    return Section(values, branch.place)


def _generator(unit: Component) -> Section:
    def output(attribute: str, default: int) -> Extended | Profile:
        rating, shares = unit.limit("p_nom", ZERO), unit.series(attribute, default)
        if isinstance(rating, Infinity) or len(set(shares)) == 1:
            return rating * unit.number(attribute, default)
        return tuple(rating * share for share in shares)

    values = {
        "id": unit.name,
        "bus": unit.text("bus"),
        "min": output("p_min_pu", 0),
        "max": output("p_max_pu", 1),
        "cost": [unit.number("marginal_cost_quadratic", 0), unit.number("marginal_cost", 0), 0],
    }
    return Section(values, unit.place)


def _storage(unit: Component, step: Fraction) -> Storage:
    rating = unit.number("p_nom", 0)
    capacity = rating * unit.number("max_hours", 1)
    power, discharge = -rating * unit.number("p_min_pu", -1), rating * unit.number("p_max_pu", 1)
    initial, final = unit.number("state_of_charge_initial", 0), _final_level(unit, capacity, step)
    if unit.number("cyclic_state_of_charge", 0):
        initial = final
    # A float solver's last level may lie a rounding error beyond what full power reaches.
    hours = step * unit.export.periods
    final = min(max(final, initial - discharge * hours), initial + power * hours)
    return Storage(unit.name, capacity, initial, final, power, discharge, unit.text("bus"))


def _final_level(unit: Component, capacity: Fraction, step: Fraction) -> Fraction:
    """The level that the user set, or else the one that PyPSA chose."""
    wanted = unit.given("state_of_charge_set")
    if any(level is not None for level in wanted[:-1]) or (
        len(wanted) < unit.export.periods and wanted != [None]
    ):
        raise unit.error("the model cannot express state_of_charge_set before the last snapshot")
    level = unit.given("state_of_charge")[-1] if wanted[-1] is None else wanted[-1]
    if not isinstance(level, Fraction):
        gains = [ZERO, *(step * charged for charged in accumulate(_profile(unit)))]
        level = unit.number("state_of_charge_initial", 0)
        if unit.number("cyclic_state_of_charge", 0):
            level = min(max(level, -min(gains)), capacity - max(gains))
        else:
            level += gains[-1]
    return min(max(level, ZERO), capacity)


def _note_levels(units: list[Component], context: Context) -> None:
    free = [unit for unit in units if unit.given("state_of_charge_set")[-1] is None]
    if free:
        context.note(
            "levels-fixed",
            f"PyPSA is free to choose the last level of {len(free)} of {len(units)} storage units,"
            " and the first of a cyclic one. Here they are fixed as exported.",
            len(free),
        )


def _note_edits(units: list[Component], context: Context) -> None:
    """An export holds the dispatch twice, and someone may have changed only one copy."""
    differing = [
        unit.name
        for unit in units
        if any(unit.export.table(f"storage_units-{part}") for part in ("p_store", "p_dispatch"))
        and any(
            abs(net - parts) > DEFAULT_TOLERANCE * unit.number("p_nom", 0)
            for net, parts in zip(_profile(unit), _stored_less_dispatched(unit), strict=True)
        )
    ]
    if differing:
        context.note(
            "dispatch-differs",
            f"For {len(differing)} of {len(units)} storage units, first {quoted(differing[0])},"
            " p is not p_dispatch less p_store. The export's schedule is storage_units-p.csv.",
            len(differing),
        )
