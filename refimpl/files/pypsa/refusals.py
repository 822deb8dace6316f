"""What PyPSA can express and the model cannot. All causes are named in one message."""

from collections.abc import Iterator

from refimpl.definitions.horizon import values
from refimpl.exact.text import decimal, quoted
from refimpl.files.pypsa.attributes import CONSTANT, DELAY, READ, REFUSED
from refimpl.files.pypsa.export import Component, Export
from refimpl.support.errors import InputError

_SIZED = ("generators", "links", "processes", "lines", "transformers", "storage_units", "stores")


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
    hours = sorted(set(values(export.weighting("stores"))))
    if len(hours) > 1 or hours[0] <= 0:
        yield (
            f"uneven snapshot weightings: {snapshots.name}, 'stores' runs from {decimal(hours[0])}"
            f" to {decimal(hours[-1])}, but every period needs the same positive length"
        )
    if min(values(export.weighting("objective"))) < 0:
        yield f"a negative weighting: {snapshots.name}, 'objective'"
    for stem in export.readers:
        if stem.endswith("-pw") and not stem.endswith("-capital_cost-pw"):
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
    for attribute in CONSTANT.get(part.kind, ()):
        if isinstance(part.given(attribute), tuple):
            yield "a branch that changes over time", f"{attribute} varies"
    if part.kind in ("storage_units", "stores") and part.number("sign") <= 0:
        yield "storage with the opposite sign", "sign is not above 0"
    if part.kind == "generators" and not part.number("sign"):
        yield "a generator that serves no bus", "sign is 0"
    if part.kind in _SIZED and part.is_sized and not part.export.is_solved:
        yield "capacity expansion", f"{part.size_name} is extendable, and has not been optimised"
