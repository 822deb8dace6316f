"""What PyPSA can express and the model cannot. All causes are named in one message."""

from collections.abc import Iterator
from itertools import pairwise

from refimpl.definitions.horizon import values
from refimpl.exact.number import INF
from refimpl.exact.text import decimal, quoted
from refimpl.files.pypsa.attributes import DELAY, READ, REFUSED
from refimpl.files.pypsa.export import Component, Export
from refimpl.files.pypsa.results import BRANCHES, DISPATCHED, STORING
from refimpl.support.errors import InputError


def refuse_what_stays_out(export: Export) -> None:
    """Raise an error that lists every feature of the export that the model lacks."""
    causes = list(_of_the_network(export))
    found: dict[tuple[str, str, str], list[Component]] = {}
    # With scenarios, each component has a row for each, under a different index.
    for part in export.active(*READ) if "scenarios" not in export.readers else ():
        for feature, detail in _of_a_component(part):
            found.setdefault((feature, part.kind, detail), []).append(part)
    for (feature, kind, detail), parts in found.items():
        others = f" and {len(parts) - 1:,} more of the {kind}" if len(parts) > 1 else ""
        causes.append(f"{feature}: {parts[0].place}{others}, {detail}")
    if causes:
        raise InputError("\n  ".join([f"{export.path}: the model cannot express", *causes]))


def _of_the_network(export: Export) -> Iterator[str]:
    snapshots, periods = export.snapshots, export.table("investment_periods")
    if "period" in snapshots.header or (periods and periods.rows):
        yield f"investment periods: {snapshots.name}"
    if scenarios := export.table("scenarios"):
        yield f"scenarios: {scenarios.name}"
    if (shortest := min(values(export.weighting("stores")))) <= 0:
        yield f"a period without length: {snapshots.name}, 'stores' is {decimal(shortest)}"
    if min(values(export.weighting("objective"))) < 0:
        yield f"a negative weighting: {snapshots.name}, 'objective'"
    for stem in export.readers:
        if stem.endswith("-pw") and not stem.endswith(("-capital_cost-pw", "-marginal_cost-pw")):
            yield f"piecewise attributes: {quoted(stem)}"


def _of_a_component(part: Component) -> Iterator[tuple[str, str]]:
    """Each feature that a component needs, with the attribute that shows it."""
    refused = dict(REFUSED.get(part.kind, {}))
    if part.kind in ("links", "processes"):
        refused |= {f"delay{port}": DELAY for port in part.further_ports}
    for attribute, (harmless, feature) in refused.items():
        given = values(part.given(attribute))
        if any(value is not None and value != harmless for value in given):
            yield feature, f"{attribute} is set"
    if part.kind == "transformers" and isinstance(part.given("phase_shift"), tuple):
        yield "a phase shift that changes over time", "phase_shift varies"
    varies = part.kind in BRANCHES and isinstance(part.given("s_max_pu"), tuple)
    if varies and (part.size == INF or part.limit("v_ang_max") != INF):
        yield "a rating that changes over time", "with an angle limit or an infinite s_nom"
    yield from (("a piecewise cost", detail) for detail in _of_a_curve(part))
    if part.kind in STORING and part.number("sign") <= 0:
        yield "storage with the opposite sign", "sign is not above 0"
    if part.kind == "generators" and not part.number("sign"):
        yield "a generator that serves no bus", "sign is 0"
    if (
        part.kind in (*DISPATCHED, *BRANCHES, *STORING)
        and part.is_sized
        and not part.export.is_solved
    ):
        yield "capacity expansion", f"{part.size_name} is extendable, and has not been optimised"


def _of_a_curve(part: Component) -> Iterator[str]:
    """What keeps a piecewise marginal cost from being one convex curve for all periods."""
    if not (curve := part.export.cost_curves.get((part.kind, part.name))):
        return
    if part.kind not in DISPATCHED:
        yield "which is read only for generators, links and processes"
        return
    if any(after < before for (_, before), (_, after) in pairwise(curve[1:])):
        yield "marginal_cost falls, so it is not convex"
    if curve[-1][0] < 1:
        yield "it stops short of 1. PyPSA's netCDF export can cut a curve short; export as CSV"
    if any(values(part.series("marginal_cost_quadratic"))):
        yield "together with marginal_cost_quadratic"
    if isinstance(part.export.cost_weight, tuple):
        yield "together with objective weightings that vary"
