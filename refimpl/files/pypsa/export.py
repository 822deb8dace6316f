"""The tables of a PyPSA export, which leaves out every column that has only its default."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from refimpl.definitions.horizon import Horizon, Profile, Series, at, values
from refimpl.exact.number import INF, ONE, ZERO, Extended, Infinity
from refimpl.exact.text import quoted
from refimpl.files.pypsa.attributes import READ
from refimpl.files.pypsa.releases import Release, is_in_force
from refimpl.files.tables.document import read_text
from refimpl.files.tables.grid_csv import csv_grid
from refimpl.files.tables.table import Settings, Table
from refimpl.kinds.fields import steady
from refimpl.support.errors import InputError

_WORDS: dict[str, Extended | None] = {
    "": None,
    "nan": None,
    "inf": INF,
    "-inf": -INF,
    "true": ONE,
    "false": ZERO,
}


def each(formula: Callable[..., Any], *series: Any) -> Any:
    """A formula applied period by period. It is one value if that is the same in all periods."""
    lengths = [len(one) for one in series if isinstance(one, tuple)]
    if not lengths:
        return formula(*series)
    return steady(tuple(formula(*(at(one, t) for one in series)) for t in range(lengths[0])))


def _value(table: Table, row: int, column: int) -> Extended | None:
    """A cell as a number, where true is 1. A blank cell is None."""
    word = table.text(row, column).lower()
    return _WORDS[word] if word in _WORDS else table.number(row, column)


def _csv_table(path: Path) -> Table:
    # A blank corner could make a row of numbers look more like the header.
    text = re.sub(r'^(?:"")?(?=[,;\t])', "name", read_text(path))
    grid = csv_grid(text, str(path), ("name", "snapshot"), None)
    if not grid.header:
        raise InputError(f"{path}: is empty")
    return Table(str(path), grid, Settings())


def _csv_tables(folder: Path) -> dict[str, Callable[[], Table]]:
    tables = {path.stem: path for path in sorted(folder.glob("*.csv"))}
    if "snapshots" not in tables or "buses" not in tables:
        cause = "is a folder, but not a PyPSA export: it needs buses.csv and snapshots.csv"
        raise InputError(f"{folder}: {cause}")
    return {stem: partial(_csv_table, path) for stem, path in tables.items()}


class Export:
    """What `export_to_netcdf` or `export_to_csv_folder` wrote. Each table is read once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.is_dir():
            self.readers = _csv_tables(path)
        else:
            from refimpl.files.pypsa.netcdf import netcdf_tables

            self.readers = netcdf_tables(path)
        self._tables: dict[str, Table] = {}
        self._columns: dict[str, dict[str, int]] = {}
        self._orders: dict[str, list[int]] = {}
        self._components: dict[str, list[Component]] = {}
        self.passed_over: dict[tuple[str, str], set[str]] = {}
        """By kind and attribute, the components with a value that this release did not use."""
        self.snapshots = self.readers["snapshots"]()
        self.periods = len(self.snapshots.rows)
        if not self.periods:
            raise self.snapshots.error("has no snapshots")

    def table(self, stem: str) -> Table | None:
        """The table that a CSV export has in STEM.csv, if there is one."""
        if stem in self.readers and stem not in self._tables:
            self._tables[stem] = self.readers[stem]()
        return self._tables.get(stem)

    def columns(self, table: Table) -> Mapping[str, int]:
        """The place of each heading but the first, which is the index. Letter case counts."""
        if table.name not in self._columns:
            found: dict[str, int] = {}
            for place, heading in enumerate(table.header):
                if place and heading and found.setdefault(heading, place) != place:
                    raise table.error(f"has more than one column {quoted(heading)}")
            self._columns[table.name] = found
        return self._columns[table.name]

    def order(self, table: Table) -> list[int]:
        """The row of a time series for each period. Its labels are numbers or the snapshots."""
        if table.name not in self._orders:
            rows = {table.text(row, 0): row for row in range(len(table.rows))}
            for column in (0, self.columns(self.snapshots).get("snapshot", 0)):
                labels = [self.snapshots.text(period, column) for period in range(self.periods)]
                if len(table.rows) == len(rows) == self.periods and rows.keys() == set(labels):
                    self._orders[table.name] = [rows[label] for label in labels]
                    break
            else:
                raise table.error(f"needs one row for each of the {self.periods} snapshots")
        return self._orders[table.name]

    def weighting(self, heading: str) -> Series:
        """The hours that each snapshot counts for in the `objective`, `stores` or `generators`."""
        columns = self.columns(self.snapshots)
        if not (column := columns.get(heading) or columns.get("weightings")):
            return ONE
        hours: Series = each(partial(self.snapshots.number, column=column), (*range(self.periods),))
        return hours

    @cached_property
    def horizon(self) -> Horizon:
        """The stores' weightings are the periods' lengths. Snapshots so far apart give a clock."""
        plain = Horizon(self.periods, self.weighting("stores"))
        column = self.columns(self.snapshots).get("snapshot", 0)
        try:
            times = [
                datetime.fromisoformat(self.snapshots.text(t, column)) for t in range(self.periods)
            ]
            timed = Horizon(self.periods, plain.step_hours, times[0])
            return timed if times == [timed.clock(t) for t in range(self.periods)] else plain
        except (ValueError, OverflowError):
            return plain

    @cached_property
    def cost_weight(self) -> Series:
        """How many times an hour's cost counts in each period, beside an hour's stored energy."""
        weight: Series = each(Fraction, self.weighting("objective"), self.horizon.step_hours)
        return weight

    def setting(self, name: str) -> str:
        """An attribute of the whole network, or nothing."""
        table = self.table("network")
        if table is None or not table.rows or name not in table.header:
            return ""
        return table.text(0, table.header.index(name))

    @cached_property
    def version(self) -> Release:
        """The numbers of the release of PyPSA that wrote it, if it says."""
        numbers = re.match(r"v?(\d{1,9})\.(\d{1,9})(?:\.(\d{1,9}))?", self.setting("pypsa_version"))
        return tuple(int(number or 0) for number in numbers.groups()) if numbers else ()

    @cached_property
    def cost_curves(self) -> dict[tuple[str, str], list[tuple[Fraction, Fraction]]]:
        """By kind and name, each breakpoint per unit with the marginal cost that leads up to it."""
        found = {}
        for kind in (kind for kind in READ if f"{kind}-marginal_cost-pw" in self.readers):
            table = self.readers[f"{kind}-marginal_cost-pw"]()
            if not table.rows or table.text(0, 0) != "attribute":
                raise table.error("needs a row of names, and under it a row 'attribute'")
            axes: dict[str, dict[bool, list[Fraction]]] = {}
            for column, name in ((c, name) for c, name in enumerate(table.header) if c and name):
                rows = (
                    r for r in range(1, len(table.rows)) if _value(table, r, column) is not None
                )
                is_cost = table.text(0, column) == "marginal_cost"
                axes.setdefault(name, {})[is_cost] = [table.number(row, column) for row in rows]
            self._check_names(table, kind, axes)
            for name, curve in axes.items():
                if len(curve) != 2 or len(curve[False]) != len(curve[True]):
                    raise table.error(f"{quoted(name)} needs a marginal_cost for each breakpoint")
                found[kind, name] = list(zip(curve[False], curve[True], strict=True))
        return found

    @cached_property
    def is_solved(self) -> bool:
        """Whether it holds any result of an optimisation."""
        results = ("p", "p0", "p_dispatch", "p_store", "state_of_charge", "e", "marginal_price")
        tables = (f"{kind}-{result}" for kind in READ for result in results)
        return any(stem in self.readers for stem in tables) or bool(self.setting("_objective"))

    def components(self, kind: str) -> list["Component"]:
        """Every component of a kind, active or not."""
        if kind not in self._components:
            found: dict[str, Component] = {}
            if table := self.table(kind):
                for row in range(len(table.rows)):
                    part = Component(self, kind, table, row, table.text(row, 0))
                    if found.setdefault(part.name, part) is not part:
                        raise part.error("has the name of an earlier row")
            self._components[kind] = list(found.values())
        return self._components[kind]

    def active(self, *kinds: str) -> list["Component"]:
        """The components of those kinds that take part in the optimisation."""
        parts = (part for kind in kinds for part in self.components(kind))
        return [part for part in parts if "active" not in READ[part.kind] or part.number("active")]

    def check_headings(self) -> None:
        """Refuse a series that was read and has a column for no component."""
        for stem, table in list(self._tables.items()):
            kind, _, attribute = stem.partition("-")
            headings = self.columns(table)
            if attribute:
                self._check_names(table, kind, headings)

    def _check_names(self, table: Table, kind: str, headings: Iterable[str]) -> None:
        names = {part.name for part in self.components(kind)}
        for stray in (heading for heading in headings if heading not in names):
            raise table.error(f"has a column {quoted(stray)}, which is not among the {kind}")


@dataclass(frozen=True, eq=False)
class Component:
    """One row of a table such as generators.csv, with its columns in the time series."""

    export: Export
    kind: str
    table: Table
    row: int
    name: str
    _given: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def place(self) -> str:
        """Where a user finds it."""
        return f"{self.table.place(self.row)} ({quoted(self.name)})"

    def error(self, cause: str) -> InputError:
        """An error in this component."""
        return InputError(f"{self.place}: {cause}")

    def text(self, attribute: str) -> str:
        """An attribute that is a name."""
        column = self.export.columns(self.table).get(attribute)
        written = self.table.text(self.row, column) if column else ""
        return written or str(READ[self.kind].get(attribute, ""))

    def given(self, attribute: str) -> Any:
        """An attribute as one value or a tuple by period, with None where it is not set.

        One that the export's release did not use is not set.
        """
        if attribute not in self._given:
            self._given[attribute] = self._read(attribute)
        return self._given[attribute]

    def _read(self, attribute: str) -> Any:
        export = self.export
        table = export.table(f"{self.kind}-{attribute}")
        own = export.columns(table).get(self.name) if table else None
        if table and own:
            value = each(partial(_value, table, column=own), tuple(export.order(table)))
        else:
            column = export.columns(self.table).get(attribute)
            value = _value(self.table, self.row, column) if column else None
        if value is None or is_in_force(
            export.version, self.kind, attribute, bool(own), bool(table)
        ):
            return value
        # Before 1.0, 0 was the default of a set dispatch, and 1 that of a ramp for switching.
        old_default = 1 if attribute.startswith("ramp") else 0 if attribute == "p_set" else None
        if value not in (READ[self.kind].get(attribute), old_default):
            export.passed_over.setdefault((self.kind, attribute), set()).add(self.name)
        return None

    def limit(self, attribute: str, default: int | None = None) -> Any:
        """An attribute that may be infinite. If it is not set, `default` or else PyPSA's."""
        usual = READ[self.kind][attribute] if default is None else default
        if (value := self.given(attribute)) is None:
            return Fraction(usual) if isinstance(usual, int) else usual
        if usual is not None and isinstance(value, tuple) and None in value:
            raise self.error(f"{attribute} is blank in a row of {self.kind}-{attribute}")
        return value

    def series(self, attribute: str, default: int | None = None) -> Series:
        """An attribute that must be finite."""
        value: Series = self.limit(attribute, default)
        if any(isinstance(x, Infinity) for x in values(value)):
            raise self.error(f"{attribute} is infinite")
        return value

    def number(self, attribute: str, default: int | None = None) -> Fraction:
        """An attribute that must be finite, and the same in every period."""
        if isinstance(value := self.series(attribute, default), tuple):
            raise self.error(f"{attribute} varies over time, which the model cannot express")
        return value

    def result(self, attribute: str) -> Profile:
        """A result of the optimisation in each period. One that the export omits is 0."""
        value = self.given(attribute)
        found = value if isinstance(value, tuple) else (value,) * self.export.periods
        if any(isinstance(x, Infinity) for x in found):
            raise self.error(f"{attribute} is infinite")
        return tuple(ZERO if x is None else x for x in found)

    @property
    def size_name(self) -> str:
        """The attribute that holds its capacity."""
        return next(name for name in ("p_nom", "s_nom", "e_nom") if name in READ[self.kind])

    @property
    def is_sized(self) -> bool:
        """Whether the optimisation chose its capacity."""
        return bool(self.number(f"{self.size_name}_extendable"))

    @property
    def size(self) -> Extended:
        """Its capacity: the optimised one if it is sized."""
        if self.is_sized:
            return max(self.number(f"{self.size_name}_opt", 0), ZERO)
        if isinstance(size := self.limit(self.size_name), tuple):
            raise self.error(f"{self.size_name} varies over time")
        return size if isinstance(size, Infinity) else Fraction(size)

    @property
    def cost_points(self) -> list[tuple[Fraction, Fraction]]:
        """The MW and the cost per hour at each breakpoint, if its marginal cost is piecewise."""
        points: list[tuple[Fraction, Fraction]] = []
        for share, rate in self.export.cost_curves.get((self.kind, self.name), ()):
            power = share * self.number(self.size_name)
            if not points:
                points.append((power, ZERO))
            elif power > points[-1][0]:
                points.append((power, points[-1][1] + rate * (power - points[-1][0])))
        return points

    @property
    def set_dispatch(self) -> Any:
        """Its `p_set`, or None."""
        return self.limit("p_set")

    def ports(self) -> list[tuple[str, Series]]:
        """The buses that it serves, each with the power that arrives for one MW of its dispatch."""
        if self.kind in ("lines", "transformers"):
            return [(self.text("bus0"), -ONE), (self.text("bus1"), ONE)]
        if self.kind not in ("links", "processes"):
            return [(self.text("bus"), self.number("sign"))]
        first: tuple[Series, Series]
        if self.kind == "links":
            stem, first = "efficiency", (-ONE, self.series("efficiency"))
        else:
            stem, first = "rate", (self.series("rate0"), self.series("rate1"))
        further = [(self.text(f"bus{n}"), self.series(f"{stem}{n}", 1)) for n in self.further_ports]
        return [(self.text("bus0"), first[0]), (self.text("bus1"), first[1]), *further]

    @property
    def further_ports(self) -> list[str]:
        """The numbers of its buses after the first two, for a link or a process."""
        found = (re.fullmatch(r"bus([2-9]|[1-9]\d+)", name) for name in self.table.header)
        return [name[1] for name in found if name and self.text(name[0]) not in ("", "nan")]

    def dispatch(self) -> Profile:
        """Its exported power, as PyPSA counts it: a store's discharge is positive."""
        readers = self.export.readers
        if self.kind == "storage_units" and "storage_units-p" not in readers:
            pairs = zip(self.result("p_dispatch"), self.result("p_store"), strict=True)
            return tuple(given - taken for given, taken in pairs)
        by_flow = self.kind != "processes" and "bus0" in READ[self.kind]
        return self.result("p0" if by_flow and f"{self.kind}-p0" in readers else "p")
