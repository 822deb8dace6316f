"""What every part of a case needs while it is read: its folder, its clock and its notes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from refimpl.definitions.case import Note
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.horizon import read_start, read_step, read_zone
from refimpl.files.tables.limits import MAX_PERIODS
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import PLAIN, POWER, PRICE, Units, find

if TYPE_CHECKING:
    from refimpl.files.tables.table import Settings, Table

_SERIES = {
    **{"demand": POWER, "load_shape": PLAIN, "renewables": POWER, "reserve_requirement": POWER},
    **{"price": PRICE, "export_price": PRICE, "intercept": PRICE},
    **{"import_limit": POWER, "export_limit": POWER},
}


class Context:
    """The state of reading one case, whose top table is `root`."""

    def __init__(self, root: Section, folder: Path = Path()) -> None:
        self.folder = folder
        self.step = read_step(root) or ONE
        self.start = read_start(root)
        self.zone = read_zone(root) or (self.start.tzinfo if self.start else None)
        self.notes: list[Note] = []
        self.sources: list[str] = []
        self.tables: dict[tuple[Path, Settings], Table] = {}
        given = "periods" in root
        self.periods = root.whole("periods", least=1) if given else self._count_periods(root)
        if self.periods > MAX_PERIODS:
            raise root.error(f"has more periods than the limit of {MAX_PERIODS:,}")

    @property
    def horizon(self) -> Horizon:
        """The periods of the case."""
        return Horizon(self.periods, self.step, self.start)

    def note(self, kind: str, message: str, count: int = 1) -> None:
        """Record something that reading did to the input."""
        if (note := Note(kind, message, count)) not in self.notes:
            self.notes.append(note)

    def path(self, section: Section, key: str) -> Path:
        """The file that a key names, relative to the case. It becomes one of the sources."""
        name = section.get(key)
        if not isinstance(name, str | Path):
            raise section.error(f"must be the name of a file, not {quoted(name)}", key)
        path = self.folder / name
        if str(path) not in self.sources:
            self.sources.append(str(path))
        return path

    def series(
        self, section: Section, key: str, units: Units = POWER, default: Fraction | None = None
    ) -> Profile:
        """A value for each period, from a list, one number for all, or a column of a table."""
        if default is not None and not find(section, key, units):
            return (default,) * self.periods
        return self._values(section, key, units, self.periods)

    def _values(self, section: Section, key: str, units: Units, periods: int | None) -> Profile:
        written, factor = find(section, key, units) or (key, ONE)
        value = section.get(written)
        if isinstance(value, Mapping):
            from refimpl.files.tables.series import read_series

            unnamed = units if written == key else PLAIN
            values = read_series(section.section(written), self, periods, unnamed)
        elif _is_list(value):
            if getattr(value, "shape", ())[1:] == (1,):
                value = value.squeeze(1)  # type: ignore[attr-defined]
            values = section.to_numbers(value, written, periods)
        elif isinstance(value, str) and Path(value).suffix[1:].isalpha():
            advice = f"for a table, write {{ file = {quoted(value)}, column = ... }}"
            raise section.error(f"{quoted(value)} is not a number; {advice}", written)
        else:
            values = (section.to_number(value, written),) * (periods or 1)
        if not values:
            raise section.error("has no values", written)
        return values if factor == 1 else tuple(value * factor for value in values)

    def _count_periods(self, root: Section) -> int:
        """The length of the market's first list, or else of its first table, or else 1."""
        candidates = [
            (section.get(found[0]), section, key, units)
            for section, key, units in _series_places(root)
            if (found := find(section, key, units))
        ]
        for wanted in (_is_list, lambda value: isinstance(value, Mapping)):
            for value, section, key, units in candidates:
                if wanted(value):
                    return len(self._values(section, key, units, None))
        return 1


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _series_places(root: Section) -> Iterator[tuple[Section, str, Units]]:
    if "market" not in root:
        return
    market = root.section("market")
    yield from ((market, key, units) for key, units in _SERIES.items())
    yield from ((bus, "demand", POWER) for bus in market.sections("buses"))
    for generator in market.sections("generators"):
        yield from ((generator, key, POWER) for key in ("max", "min"))
