"""Joining the tables of a network, whichever kind of file they came from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, count
from typing import Literal

from refimpl.definitions.markets.network import Network
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.files.networks.parts import read_bus, read_generator, read_line, read_link
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section

TABLE_KEYS = ("buses", "lines", "generators", "links", "base_mva")
"""The keys of a market that write its `Tables` out."""


@dataclass(frozen=True)
class Tables:
    """A section for each part, with the keys of a case and the place where the user wrote it."""

    buses: Sequence[Section]
    lines: Sequence[Section]
    generators: Sequence[Section]
    links: Sequence[Section] = ()
    base_mva: Fraction = Network.base_mva


def _named(
    sections: Sequence[Section], default: Callable[[int, Section], str]
) -> Iterator[tuple[Section, str]]:
    """Each section with its id. A default that is taken gets "#2", "#3" and so on."""
    taken: set[str] = set()
    for section in (section for section in sections if "id" in section):
        if (name := section.text("id")) in taken or not name.strip():
            cause = "is used twice" if name.strip() else "is blank"
            raise section.error(f"{quoted(name)} {cause}", "id")
        taken.add(name)
    for number, section in enumerate(sections, 1):
        if "id" in section:
            yield section, section.text("id")
            continue
        stem = default(number, section)
        names = chain([stem], (f"{stem}#{n}" for n in count(2)))
        taken.add(name := next(name for name in names if name not in taken))
        yield section, name


def _by_ends(_: int, section: Section) -> str:
    return f"{section.text('from')}-{section.text('to')}"


def assemble(kind: Literal["dc", "linear-ac"], tables: Tables, context: Context) -> Network:
    """The checked network, as yet without reserve or budgets."""
    named_buses = _named(tables.buses, lambda _, section: section.text("id"))
    buses = {name: read_bus(section, context) for section, name in named_buses}
    lines = [read_line(*pair, buses, kind) for pair in _named(tables.lines, _by_ends)]
    for section, line in zip(tables.lines, lines, strict=True):
        if half := section.number("charging", ZERO) * tables.base_mva / 2:
            for end, share in ((line.source, half / line.tap**2), (line.target, half)):
                buses[end] = replace(buses[end], susceptance=buses[end].susceptance + share)
    named_units = _named(tables.generators, lambda number, _: f"G{number}")
    return Network(
        kind,
        tuple(buses.values()),
        tuple(lines),
        tuple(read_generator(*pair, buses, context) for pair in named_units),
        links=tuple(read_link(*pair, buses, context) for pair in _named(tables.links, _by_ends)),
        base_mva=tables.base_mva,
    )
