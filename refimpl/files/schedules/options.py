"""What a user may say about a schedule, and what its readers share while they read one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias

from refimpl.definitions.case import Case, Note
from refimpl.exact.text import quoted, rational
from refimpl.files.tables.grid import Grid, cell_text
from refimpl.files.tables.names import unknown_device
from refimpl.files.tables.request import Clock, Request
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Settings, Table, read_settings
from refimpl.files.tables.units import ENERGY, POWER, Dimension, Unit
from refimpl.support.errors import InputError

UNITS = ("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "A")
ROWS = ("devices", "periods")

Columns: TypeAlias = Mapping[Any, Any] | Iterable[str] | None
"""A heading, or a list of them, for each id: as a mapping, or as texts like "ID=HEADING"."""


@dataclass(frozen=True)
class Options:
    """The keywords of `load_schedule`. Whatever is None is found from the schedule."""

    discharge_positive: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    unit: str | None = None
    volts: object = None
    column: Columns = None
    discharge_column: Columns = None
    rows: str | None = None
    first_period: int | None = None
    variable: str | None = None
    hold: bool = False

    def __post_init__(self) -> None:
        if self.unit is not None and str(self.unit).lower() not in map(str.lower, UNITS):
            raise InputError(f"--unit: {quoted(self.unit)} is not one of {', '.join(UNITS)}")
        amperes = str(self.unit).lower() == "a"
        if amperes and self.volts is None:
            raise InputError("--unit A needs the voltage too, such as --volts 230")
        if self.volts is not None and rational(self.volts) <= 0:
            raise InputError("--volts must be above 0")
        if self.rows not in (None, *ROWS):
            raise InputError(f"--rows: {quoted(self.rows)} is not one of {', '.join(ROWS)}")
        if self.first_period not in (None, 0, 1):
            raise InputError("--first-period must be 0 or 1")

    @cached_property
    def settings(self) -> Settings:
        """The options that every table has."""
        given = {key: getattr(self, key) for key in ("decimal", "encoding", "sheet")}
        return read_settings(Section({k: v for k, v in given.items() if v is not None}, "schedule"))

    @property
    def given_unit(self) -> Unit:
        """The unit of numbers that name none."""
        if str(self.unit).lower() == "a":
            return Unit("A", Dimension.POWER, rational(self.volts) * POWER["w"])
        unit = (self.unit or "MW").lower()
        dimension = Dimension.POWER if unit in POWER else Dimension.ENERGY
        return Unit(self.unit or "MW", dimension, {**POWER, **ENERGY}[unit])

    def megawatts(self, step: Fraction) -> Fraction:
        """The power in MW that the number 1 stands for, in periods of `step` hours."""
        return megawatts(self.given_unit, step)


def megawatts(unit: Unit, step: Fraction) -> Fraction:
    """Convert one unit of power, or one of energy in a period of `step` hours, to MW."""
    return unit.factor / step if unit.dimension is Dimension.ENERGY else unit.factor


@dataclass
class Reading:
    """One schedule being read: its name in messages, its case and options, and the notes so far.

    `units` are those that the schedule itself has named.
    """

    name: str
    case: Case
    options: Options
    notes: list[Note] = field(default_factory=list)
    units: set[str] = field(default_factory=set)

    def note(self, kind: str, message: str, count: int = 1) -> None:
        """Record something that reading did to the schedule."""
        self.notes.append(Note(kind, f"{self.name}: {message}", count))

    def error(self, cause: str) -> InputError:
        """An error in the schedule as a whole."""
        return InputError(f"{self.name}: {cause}")

    def table(self, grid: Grid) -> Table:
        """The table of a grid, under the schedule's name and settings."""
        return Table(self.name, grid, self.options.settings)

    def request(self, **more: Any) -> Request:
        """What is asked of the clock, with `more` fields of the request."""
        horizon, hold, start = self.case.horizon, self.options.hold, self.case.horizon.start
        clock = Clock(horizon.step_hours, horizon.periods, start, start.tzinfo if start else None)
        keys, first = Section({}, self.name), self.options.first_period
        return Request(clock, keys, hold=hold, as_periods=not hold, first=first, **more)

    @property
    def shape(self) -> tuple[int, int]:
        """How many devices and periods the case has."""
        return len(self.case.devices), self.case.horizon.periods

    @cached_property
    def ids(self) -> Sequence[str]:
        """The devices' ids."""
        return ids_of(self.case)

    def are_ids(self, labels: Iterable[object]) -> bool:
        """Whether the labels are just the devices' ids, in any order."""
        return sorted(map(cell_text, labels)) == sorted(self.ids)

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """The headings that `--column` gives for each device or charger."""
        return self._by_id(self.options.column, "--column")

    @cached_property
    def discharge_columns(self) -> dict[str, list[str]]:
        """The headings that `--discharge-column` gives for each device or charger."""
        return self._by_id(self.options.discharge_column, "--discharge-column")

    @property
    def by_id_alone(self) -> bool:
        """Whether a device's id is the only name that its power can go by."""
        return not (self.case.chargers or self.columns or self.discharge_columns)

    @cached_property
    def names(self) -> list[str]:
        """Every name that a device's power may go by."""
        given = (*self.columns.values(), *self.discharge_columns.values())
        return [*self.ids, *self.case.chargers.values(), *chain.from_iterable(given)]

    def _by_id(self, given: Columns, option: str) -> dict[str, list[str]]:
        if not given:
            return {}
        known = {*self.ids, *self.case.chargers.values()}
        if isinstance(given, Mapping):
            lists = {n: it if isinstance(it, list | tuple) else [it] for n, it in given.items()}
            pairs = [(cell_text(name), cell_text(it)) for name in lists for it in lists[name]]
        else:
            texts = [given] if isinstance(given, str) else given
            pairs = [_split(str(text), known, option) for text in texts]
        headings: dict[str, list[str]] = {}
        for name, heading in dict.fromkeys(pairs):
            if name not in known:
                raise InputError(f"{option}: {unknown_device(name, sorted(known))}")
            headings.setdefault(name, []).append(heading)
        return headings


def ids_of(case: Case) -> Sequence[str]:
    """The devices' ids. A fleet held by columns gives them without making its devices."""
    held: Sequence[str] | None = getattr(case.devices, "ids", None)
    return [device.id for device in case.devices] if held is None else held


def listed(names: Sequence[str]) -> str:
    """A few of the names for a message, and how many more there are."""
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(map(quoted, names[:3])) + more


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _split(text: str, known: set[str], option: str) -> tuple[str, str]:
    """The id and the heading in "ID=HEADING". Either may itself hold an equals sign."""
    splits = [(text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == "="]
    if not splits:
        raise InputError(f"{option}: {quoted(text)} must be written ID=HEADING")
    exact = next((pair for pair in splits if pair[0] in known), None)
    return exact or (splits[0][0].strip(), splits[0][1].strip())
