"""A PyPSA export as a case and a schedule. Its storage is the devices, and the rest the market."""

from pathlib import Path

from refimpl.definitions.case import Case, aggregate
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ONE
from refimpl.exact.text import decimal, quoted
from refimpl.files.networks.assembly import Tables, assemble
from refimpl.files.pypsa.attributes import READ, VERSION
from refimpl.files.pypsa.branches import read_branches
from refimpl.files.pypsa.budgets import with_caps
from refimpl.files.pypsa.dispatch import stated_dispatch, states_its_supply
from refimpl.files.pypsa.export import Export
from refimpl.files.pypsa.fitting import fitted
from refimpl.files.pypsa.refusals import refuse_what_stays_out
from refimpl.files.pypsa.results import (
    BRANCHES,
    DISPATCHED,
    SOLVER_ERROR,
    STORING,
    Results,
    unique_ids,
)
from refimpl.files.pypsa.storage import read_device, read_profile, with_set_dispatch
from refimpl.files.pypsa.supply import read_buses, read_generator, read_link
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError


def pypsa_case(path: Path) -> Case:
    """The export as a `dc` market with a checked network. The devices are yet to be checked."""
    export = Export(path)
    refuse_what_stays_out(export)
    _check_buses(export)
    horizon, results = export.horizon, Results(export)
    root = Section({"periods": horizon.periods, "step_hours": horizon.longest}, str(path))
    context = Context(root)
    _note_components(export, results, context)
    ids = unique_ids(export.active("links", "processes", *BRANCHES))
    middles, lines, links = read_branches(results, ids)
    links += [read_link(p, ids[p], results) for p in export.active("links", "processes")]
    generators = [read_generator(unit, results) for unit in export.active("generators")]
    tables = Tables([*read_buses(export), *middles], lines, generators, links, base_mva=ONE)
    stores = unique_ids(export.active(*STORING))
    devices = {part: read_device(part, name, results, context) for part, name in stores.items()}
    network = with_set_dispatch(assemble("dc", tables, context), devices, results, context)
    network = with_caps(network, devices, results, context)
    _note_edits(export, context)
    _note_older_rules(export, context)
    export.table("storage_units-p")  # A dispatch without its units must not pass unseen.
    export.table("stores-p")
    export.check_headings()
    sources = (str(path), *map(str, sorted(path.iterdir()) if path.is_dir() else ()))
    case = Case(horizon, network, tuple(devices.values()), tuple(context.notes), sources)
    if states_its_supply(export) and results.is_noisy:
        seen = aggregate(case, [read_profile(part, results) for part in devices])
        return fitted(case, stated_dispatch(export, case, seen))
    return case


def pypsa_dispatch(path: Path) -> dict[str, Profile]:
    """The profile of each active storage unit and store, with consumption positive."""
    export = Export(path)
    stores, results = unique_ids(export.active(*STORING)), Results(export)
    units = [part for part in stores if part.kind == "storage_units" and part.size]
    has_levels = any(
        f"storage_units-{result}" in export.readers
        for result in ("p", "p_dispatch", "p_store", "state_of_charge")
    )
    if (stores and not export.is_solved) or (units and not has_levels):
        cause = "holds no dispatch; optimise the network before exporting it, or name a schedule"
        raise InputError(f"{path}: {cause}")
    profiles = {name: read_profile(part, results) for part, name in stores.items()}
    export.check_headings()
    return profiles


def _check_buses(export: Export) -> None:
    buses = {bus.name for bus in export.active("buses")}
    for part in export.active("loads", *DISPATCHED, *BRANCHES, *STORING):
        for bus in (bus for bus, _ in part.ports() if bus not in buses):
            raise part.error(f"there is no bus {quoted(bus)}")


def _note_components(export: Export, results: Results, context: Context) -> None:
    for kind, attributes in READ.items():
        parts = export.components(kind)
        if idle := len(parts) - len(export.active(kind)):
            message = f"{export.path}: {idle} of {len(parts)} {kind} are not active."
            context.note("out-of-service", message, idle)
        for heading in parts[0].table.header if parts else ():
            meant = heading.lower().replace(" ", "_").replace("-", "_")
            if heading not in attributes and meant in attributes:
                message = f"{parts[0].table.name}: as in PyPSA, the column {quoted(heading)} is"
                context.note("column-passed-over", f"{message} not {quoted(meant)}.")
    if export.version[:2] > VERSION:
        message = (
            f"PyPSA {export.setting('pypsa_version')} wrote this. Any attribute that came after"
            f" version {VERSION[0]}.{VERSION[1]} is passed over."
        )
        context.note("newer-pypsa", message)
    if computed := len(results.set_by_solver):
        message = f"Set dispatches ({computed:,}) are widened by {decimal(results.hair)} MW."
        context.note("dispatch-widened", message, computed)
    if sized := len(results.sized):
        hair = f" Those of the market are widened by {decimal(results.hair)} MW." * bool(
            results.hair
        )
        message = f"Sized capacities ({sized:,}) are taken as optimised; investment is not judged."
        context.note("capacities-fixed", message + hair, sized)
    if export.cost_weight != 1:
        message = "The objective weightings differ from the stores'. Costs and prices include them."
        context.note("costs-weighted", message)


def _note_older_rules(export: Export, context: Context) -> None:
    for (kind, attribute), names in export.passed_over.items():
        message = (
            f"PyPSA {export.setting('pypsa_version')} wrote this, and its optimiser did not use"
            f" {attribute} as it is set for {len(names):,} of the {kind}, first"
            f" {quoted(min(names))}. It is passed over here too."
        )
        context.note("older-pypsa", message, len(names))


def _note_edits(export: Export, context: Context) -> None:
    """An export holds the dispatch twice, and someone may have changed only one copy."""
    if not {"storage_units-p_store", "storage_units-p_dispatch"} & export.readers.keys():
        return
    units, differing = export.active("storage_units"), []
    for unit in units:
        rows = zip(unit.dispatch(), unit.result("p_dispatch"), unit.result("p_store"), strict=True)
        allowed = SOLVER_ERROR * max(unit.size, ONE / 10**6)
        if any(abs(net - given + taken) > allowed for net, given, taken in rows):
            differing.append(unit.name)
    if differing:
        context.note(
            "dispatch-differs",
            f"For {len(differing)} of {len(units)} storage units, first {quoted(differing[0])},"
            " p is not p_dispatch less p_store. The export's schedule is p.",
            len(differing),
        )
