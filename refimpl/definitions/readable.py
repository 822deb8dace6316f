"""Tuples and mappings that behave as the plain ones do, and print as a person would write them."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar, cast

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.exact.text import readable
from refimpl.support.display import Shown

Row = TypeVar("Row")
AnySchedule = TypeVar("AnySchedule", bound=Schedule)

PRICES = "Prices per MWh, from the lower to the upper where there are two"

MOST_COPIED = 2000
"""To be shown, a schedule is copied. One with more profiles than this is left as it is."""


class Numbers(tuple[Fraction, ...]):
    """A tuple that prints as (0, 2/3, 1/3)."""

    def __repr__(self) -> str:
        return f"({', '.join(map(readable, self))}{',' * (len(self) == 1)})"


class Profiles(Shown, tuple[Profile, ...]):
    """A schedule that knows its devices' ids and its periods, and so can be shown as a table."""

    ids: Sequence[str] = ()
    horizon: Horizon | None = None


def shown(case: Case, schedule: AnySchedule) -> AnySchedule:
    """An equal schedule that prints as a table, with the devices' ids, unless it is large."""
    if type(schedule) is not tuple or len(schedule) > MOST_COPIED:
        return schedule
    rows = Profiles(map(Numbers, schedule))
    rows.ids, rows.horizon = tuple(device.id for device in case.devices), case.horizon
    return cast(AnySchedule, rows)


def unpacked(case: Case, schedule: Schedule) -> Schedule:
    """A small schedule as a tuple, which can be `shown`, even if a search has left it packed."""
    return tuple(schedule) if len(schedule) * len(case.periods) <= MOST_COPIED else schedule


class ByBus(Shown, Mapping[str, Row]):
    """A quantity by bus and period. `title` says what it is, and in which unit."""

    def __init__(self, title: str, rows: Mapping[str, Row], horizon: Horizon) -> None:
        self.title, self.horizon, self._rows = title, horizon, rows

    def __getitem__(self, bus: str) -> Row:
        return self._rows[bus]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return repr(dict(self))
