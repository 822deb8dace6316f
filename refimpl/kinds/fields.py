"""A kind of device or market as a table of its fields.

Reading a case, validating it, writing it as JSON and its schema all follow from such tables.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import MISSING, dataclass, fields
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from refimpl.definitions.horizon import Horizon, Limit, Period, at, values
from refimpl.definitions.markets.market import Market
from refimpl.exact.number import Extended, Infinity
from refimpl.exact.text import decimal, quoted
from refimpl.support.errors import InputError


class Measure(Enum):
    """What a field holds, which decides the units in which it may be written."""

    POWER = auto()
    ENERGY = auto()
    PRICE = auto()
    PRICE_PER_POWER = auto()
    NUMBER = auto()
    SHARE = auto()
    """A number that a table may give in %."""
    FLAG = auto()
    TEXT = auto()
    WEIGHTS = auto()
    """A number for each of some devices, by id."""


class Shape(Enum):
    """Whether a number may vary by period."""

    SINGLE = auto()
    SERIES = auto()
    """One number for all periods, or one for each."""
    PROFILE = auto()
    """It is written as a series, and always held with one number for each period."""


class Rule(NamedTuple):
    """The range of a number: a test, and what to say of a value that fails it."""

    holds: Callable[[Extended], bool]
    complaint: Callable[[Extended], str]


NOT_NEGATIVE = Rule(lambda x: x >= 0, lambda _: "must not be negative")


@dataclass(frozen=True)
class Field:
    """One key of a case. Its default is that of the attribute in the dataclass.

    A field whose measure is a `Table` holds a list of such records. One that is `unlimited` may be
    infinite, and one of its `words` may stand in place of a number. One that is `required` or
    `shown` is written out even at its default.
    """

    name: str
    measure: "Measure | Table"
    shape: Shape = Shape.SINGLE
    rule: Rule | None = None
    required: bool = False
    shown: bool = False
    unlimited: bool = False
    words: tuple[str, ...] = ()
    attribute: str | None = None

    @property
    def is_number(self) -> bool:
        """Whether it holds a number or a series."""
        others = (Measure.FLAG, Measure.TEXT, Measure.WEIGHTS)
        return isinstance(self.measure, Measure) and self.measure not in others


class Conflict(InputError):
    """Some keys do not go together. Whoever read them adds the place."""


class Table:
    """The fields of a dataclass, the `holder`. A subclass adds what concerns several at once."""

    holder: type
    fields: tuple[Field, ...]
    one_of: tuple[tuple[str, ...], ...] = ()
    """Groups of keys, of each of which a record needs at least one."""

    @cached_property
    def by_name(self) -> Mapping[str, Field]:
        """Its fields, by their keys."""
        return {field.name: field for field in self.fields}

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        """The default of each key that has one."""
        own = {each.name: each.default for each in fields(self.holder)}
        found = ((f.name, own.get(f.attribute or f.name, MISSING)) for f in self.fields)
        return {name: default for name, default in found if default is not MISSING}

    def build(self, given: dict[str, Any], horizon: Horizon) -> Any:
        """The record with the values that a case gives, by key. It may raise a `Conflict`."""
        for names in (names for names in self.one_of if not given.keys() & names):
            raise Conflict(f"needs {', '.join(map(repr, names))} or both")
        renamed = {f.name: f.attribute for f in self.fields if f.attribute}
        return self.holder(**{renamed.get(name, name): value for name, value in given.items()})

    def values(self, record: Any) -> dict[str, Any]:
        """The value of each key of a record. It is None where the key must be left out."""
        return {
            f.name: getattr(record, f.attribute or f.name, self.defaults.get(f.name))
            for f in self.fields
        }

    def conflicts(self, record: Any, horizon: Horizon) -> Iterator[str]:
        """Why values that each make sense make none together."""
        return iter(())

    def faults(self, record: Any, horizon: Horizon) -> Iterator[str]:
        """Why a record's values make no sense, each alone and then together."""
        for name, value in self.values(record).items():
            if value is not None and value is not self.defaults.get(name):
                yield from _faults(self.by_name[name], value, horizon)
        yield from self.conflicts(record, horizon)


class DeviceKind(Table):
    """A kind of device. Its dataclass also has `id`, `bus` and `count`.

    If it `has_window`, it has `available` too. `simpler` is the papers' class that `build` gives
    where that can say the same, so that the papers' schemes and the fast paths apply.
    """

    name: str
    has_window: bool = False
    simpler: type | None = None

    def on_market(self, device: Any, market: Market) -> Any:
        """The device as that market takes it. It may raise a `Conflict`."""
        return device

    def lack(self, device: Any, horizon: Horizon) -> str | None:
        """Why no profile of a device is feasible, if none is. TSG17 Assumption 1 asks for one."""
        return None if device.has_feasible_profile(horizon) else "no profile keeps all its rules."


def _faults(field: Field, value: Any, horizon: Horizon) -> Iterator[str]:
    if isinstance(field.measure, Table):
        for number, record in enumerate(value):
            named = getattr(record, "name", None)
            place = f"{field.name}[{number}]" + (f" ({quoted(named)})" if named else "")
            yield from (f"in {place}, {fault}" for fault in field.measure.faults(record, horizon))
    elif field.is_number and not (isinstance(value, str) and value in field.words):
        periods = None if field.shape is Shape.SINGLE else horizon.periods
        if field.shape is Shape.PROFILE and not isinstance(value, tuple):
            yield f"{field.name} must be a tuple, with one value for each period"
        elif fault := series_fault(field.name, value, periods, field.unlimited):
            yield fault
        elif (rule := field.rule) and not all(map(rule.holds, _distinct(value))):
            t, number = next(pair for pair in enumerate(values(value)) if not rule.holds(pair[1]))
            when = f" {during(horizon, t)}" if isinstance(value, tuple) else ""
            yield f"{field.name} is {decimal(number)}{when}, but {rule.complaint(number)}"


def series_fault(
    name: str, series: object, periods: int | None, unlimited: bool = False
) -> str | None:
    """Why a value is no exact series, if it is none. Without `periods`, it must be one number."""
    if isinstance(series, Fraction):
        return None
    numbers = series if periods and isinstance(series, tuple) else (series,)
    if numbers is series and len(numbers) != periods:
        return f"{name} has {len(numbers)} values, but needs {periods}"
    for number in _distinct(numbers):
        if isinstance(number, Fraction) or (unlimited and isinstance(number, Infinity)):
            continue
        return f"{name} = {quoted(number)} must be a Fraction; load_case converts other numbers"
    return None


def _distinct(series: Any) -> Iterable[Any]:
    """The values of a series. A session's long series is mostly one object, which comes once."""
    return dict(zip(map(id, values(series)), values(series), strict=True)).values()


def order_faults(
    lower: str, low: Limit, upper: str, high: Limit, horizon: Horizon
) -> Iterator[str]:
    """Where a lower limit is above its upper one."""
    vary = isinstance(low, tuple) or isinstance(high, tuple)
    for t in range(horizon.periods if vary else 1):
        least, most = at(low, t), at(high, t)
        if least > most or (isinstance(least, Infinity) and least == most):
            when = f" {during(horizon, t)}" if vary else ""
            yield f"{lower} ({decimal(least)}) is above {upper} ({decimal(most)}){when}"


def during(horizon: Horizon, period: Period) -> str:
    """A period in a message, with its time if the case has a clock."""
    begin = horizon.clock(period)
    return f"in period {period}" + (f" (from {begin:%Y-%m-%d %H:%M})" if begin else "")


def steady(limit: Limit) -> Limit:
    """One number in place of a series that never changes."""
    if isinstance(limit, tuple) and limit and limit.count(limit[0]) == len(limit):
        return limit[0]
    return limit
