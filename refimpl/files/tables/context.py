"""A case's periods while it is read, and its values that may vary by period or be infinite."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

from refimpl.definitions.horizon import Horizon, Limit, Profile, Series
from refimpl.exact.number import INF, ONE, Extended, Infinity
from refimpl.exact.text import exact, quoted
from refimpl.files.tables.grid_objects import has_labels
from refimpl.files.tables.limits import MAX_PERIODS
from refimpl.files.tables.reading import Reading, SeriesRead, record
from refimpl.files.tables.section import Section, is_list
from refimpl.files.tables.series import read_series
from refimpl.files.tables.units import PLAIN, POWER, PRICE, Units, find, quantity

_SERIES = {
    "demand": POWER,
    "load_shape": PLAIN,
    **dict.fromkeys(("renewables", "reserve_requirement"), POWER),
    **dict.fromkeys(("price", "export_price", "intercept"), PRICE),
    **dict.fromkeys(("import_limit", "export_limit"), POWER),
}

Write: TypeAlias = Callable[[Extended], object]

_INFINITIES = {"inf": INF, "infinity": INF, "-inf": -INF, "-infinity": -INF}


class Context(Reading):
    """The reading of a case once its number of periods is known, which lets it read series."""

    def __init__(self, root: Section, folder: Path = Path()) -> None:
        super().__init__(root, folder)
        self.price_unit: str | None = None
        """The energy that the case's first price is per: "kWh" or "MWh"."""
        self.periods = self.clock.periods or self._count_periods(root)
        if self.periods > MAX_PERIODS:
            raise root.error(f"has more periods than the limit of {MAX_PERIODS:,}")
        self.clock = replace(self.clock, periods=self.periods)
        self.horizon = Horizon(self.periods, self.clock.step_hours, self.start)

    def series(
        self, section: Section, key: str, units: Units = POWER, default: Fraction | None = None
    ) -> Profile:
        """A value for each period, from a list, one number for all, or a column of a table."""
        if default is not None and not find(section, key, units):
            return (default,) * self.periods
        series = self._read(section, key, units)
        record(series)
        if units == PRICE and self.price_unit is None:
            named = series.origin and series.origin.unit
            written = named or (find(section, key, units) or [""])[0]
            self.price_unit = "kWh" if written.lower().endswith("kwh") else "MWh"
        return series.values

    def _read(self, section: Section, key: str, units: Units) -> SeriesRead:
        written, factor = find(section, key, units) or (key, ONE)
        value, periods = section.get(written), self.clock.periods
        place = f"{section.place}, {key}"
        if has_labels(value):
            value = {"table": {"value": value}, "column": "value"}
        if isinstance(value, Mapping):
            source = Section(value, f"{section.place}, {written}")
            values, origin = read_series(source, self, units, written[len(key) + 1 :] or None)
            if "add" in source and periods:
                fee = Section({written: source.get("add")}, f"{source.place}, add")
                added = self._read(fee, key, units)
                record(added)
                values = tuple(a + b for a, b in zip(values, added.values, strict=True))
            return SeriesRead(place, units, values, origin)
        if is_list(value):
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
        values = values if factor == 1 else tuple(value * factor for value in values)
        return SeriesRead(place, units, values, None)

    def _count_periods(self, root: Section) -> int:
        """The length of the market's first list, or else of its first table, or else 1."""
        candidates = [
            (section.get(found[0]), section, key, units)
            for section, key, units in _series_places(root)
            if (found := find(section, key, units))
        ]
        for wanted in (lambda value: is_list(value) and not has_labels(value), varies):
            for value, section, key, units in candidates:
                if wanted(value):
                    return len(self._read(section, key, units).values)
        return 1


def _series_places(root: Section) -> Iterator[tuple[Section, str, Units]]:
    if "market" not in root:
        return
    market = root.section("market")
    yield from ((market, key, units) for key, units in _SERIES.items())
    yield from ((bus, "demand", POWER) for bus in market.sections("buses"))
    for generator in market.sections("generators"):
        yield from ((generator, key, POWER) for key in ("max", "min"))


def infinity(value: object) -> Infinity | None:
    """The infinity that a value spells, if it spells one."""
    if isinstance(value, Fraction | int | list | tuple | Mapping):
        return None
    return _INFINITIES.get(str(value).strip().lower().removeprefix("+"))


def varies(value: object) -> bool:
    """Whether a value of a case is a list or a column of a table, and not one number."""
    return isinstance(value, Mapping) or is_list(value)


def read_bound(section: Section, key: str, units: Units, default: Extended | None) -> Extended:
    """One number, which may be infinite. Without a default, the key must be there."""
    if found := find(section, key, units):
        return infinity(section.get(found[0])) or quantity(section, key, units)
    return quantity(section, key, units) if default is None else default


def read_varying(
    section: Section, key: str, units: Units, context: Context, default: Fraction | None = None
) -> Series:
    """A series, which stays one number if it is written as one."""
    found = find(section, key, units)
    value = section.get(found[0]) if found else None
    if varies(value):
        return context.series(section, key, units)
    if isinstance(value, str):
        # The reader of series has advice for a file's name in the place of a number.
        return context.series(section, key, units)[0]
    return quantity(section, key, units, default)


def read_limit(
    section: Section, key: str, units: Units, context: Context, default: Extended | None = None
) -> Limit:
    """A series whose values may be infinite."""
    if not (found := find(section, key, units)):
        return read_bound(section, key, units, default)
    written, value = found[0], section.get(found[0])
    if not varies(value):
        return infinity(value) or read_varying(section, key, units, context)
    items = section.to_list(value, written) if is_list(value) else []
    if not any(ends := [infinity(item) for item in items]):
        return context.series(section, key, units)
    finite = [0 if end else item for end, item in zip(ends, items, strict=True)]
    numbers = context.series(Section({written: finite}, section.place), key, units)
    return tuple(end or number for end, number in zip(ends, numbers, strict=True))


def limit_json(limit: Limit, write: Write = exact) -> object:
    """A series as a case holds it: one exact string, or a list of them."""
    return [write(value) for value in limit] if isinstance(limit, tuple) else write(limit)
