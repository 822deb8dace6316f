"""Which period each row or column of a schedule stands for, given its number or its time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, tzinfo
from fractions import Fraction
from itertools import pairwise

from refimpl.exact.text import decimal, quoted, rational
from refimpl.files.schedules.options import Reading, counted
from refimpl.files.tables.grid import blank, cell_text
from refimpl.files.tables.time_columns import role_of
from refimpl.support.errors import InputError

_PREFIX = "t|p|h|k|v|x|sp|ts|var|period|hour|step|slot|interval|time|timestep|power"
_PREFIXED = re.compile(rf"(?:{_PREFIX})[ _=.\[(-]*(\d{{1,9}})[\])]?", re.IGNORECASE)


@dataclass(frozen=True)
class Labels:
    """The cells that say when each row or column of a schedule is.

    `error` makes an error at one of them. In a long table, `owners` says whose each row is, and
    periods may be left out. A `strict` table is in flexcert's own form, and may have no period
    outside the horizon. `zone` is the time zone that the heading names.
    """

    cells: Sequence[object]
    noun: str
    error: Callable[[str, int], InputError]
    heading: str = ""
    owners: Sequence[int] | None = None
    strict: bool = False
    zone: tzinfo | None = None

    @property
    def sparse(self) -> bool:
        """Whether periods may be left out."""
        return self.owners is not None

    def shift(self, reading: Reading) -> int:
        """Give 1 if times mark the ends of periods, by the option or else the heading, or 0."""
        first = reading.options.first_period
        return int(role_of(self.heading) == "end") if first is None else first


@dataclass(frozen=True)
class Placement:
    """The period of each label, which may lie outside the horizon, and remarks on how it was found.

    What lies outside must have no power, unless it is `dated`, and so plainly about another time.
    """

    periods: list[int]
    dated: bool = False
    remarks: list[str] = field(default_factory=list)


def plain_number(cell: object) -> Fraction | None:
    """The number in a label, which a spreadsheet may have saved as 1.0 or 1.00E+00."""
    if isinstance(cell, str) and len(cell) > 30:
        return None
    try:
        return rational(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except InputError:
        return None


def period_number(cell: object) -> Fraction | None:
    """The number in a label such as 3, "t3" or "Period 3"."""
    if isinstance(cell, str) and (found := _PREFIXED.fullmatch(cell.strip())):
        return Fraction(int(found[1]))
    return plain_number(cell)


def place_numbers(numbers: Sequence[Fraction], labels: Labels, reading: Reading) -> Placement:
    """The periods of labels that count periods, or the hours, minutes or seconds gone by."""
    periods, step = reading.shape[1], reading.case.step
    distinct = sorted(set(numbers))
    gaps = {later - earlier for earlier, later in pairwise(distinct)}
    full = len(gaps) <= 1 and len(distinct) >= periods
    remarks = []
    if full and not labels.strict and gaps and gaps <= {step, 60 * step, 3600 * step} - {1}:
        gap = gaps.pop()
        numbers, distinct = [n / gap for n in numbers], [n / gap for n in distinct]
    for index, number in enumerate(numbers):
        if number.denominator != 1:
            shown = quoted(cell_text(labels.cells[index]))
            raise labels.error(f"{shown} is not a whole number of periods", index)
    first = reading.options.first_period
    if first is None:
        first = _first_number([int(number) for number in distinct], labels, reading)
        if first > 1:
            remarks.append(f"took its first {labels.noun} in time for period 0")
    return Placement([int(number) - first for number in numbers], False, remarks)


def _first_number(distinct: list[int], labels: Labels, reading: Reading) -> int:
    """The number that stands for the case's period 0."""
    periods = reading.shape[1]
    low, high = (distinct[0], distinct[-1]) if distinct else (0, 0)
    if low > 0 and high - low + 1 == len(distinct) == periods and (low == 1 or not labels.strict):
        return low
    if low <= 0 or labels.strict:
        return 0
    if high >= periods:
        return 1
    raise reading.error(
        f"its periods run from {low} to {high}, and so may count from 0 or from 1. "
        "Pass --first-period 0 or --first-period 1."
    )


def unreadable(labels: Labels, index: int) -> InputError:
    """The error for a label that is neither a number nor a time."""
    cell = labels.cells[index]
    if blank(cell):
        return labels.error("has no value", index)
    cause = "is not a period number, or a date or time like 2018-01-17 18:30"
    return labels.error(f"{quoted(cell_text(cell))} {cause}", index)


def check(placement: Placement, labels: Labels, reading: Reading) -> Placement:
    """Refuse a placement that repeats a period or lacks one, and otherwise return it.

    A period may be left out of a long table, and of another tool's table if no device may run then.
    """
    count, noun = reading.shape[1], labels.noun
    seen: dict[tuple[int, int], int] = {}
    for index, period in enumerate(placement.periods):
        if 0 <= period < count:
            owner = labels.owners[index] if labels.owners else 0
            if seen.setdefault((owner, period), index) != index:
                cause = f"duplicate period {period}: has more than one {noun} for"
                whose = " of this device" if labels.sparse else ""
                raise labels.error(f"{cause} {period_name(period, reading)}{whose}", index)
    absent = sorted(set(range(count)) - {period for _, period in seen})
    if absent and (not labels.sparse or (placement.dated and not seen)):
        devices = reading.case.devices
        in_use = set(absent) if labels.strict or not seen else set()
        for device in () if in_use else devices:
            if in_use := set(absent).intersection(device.movable(count)):
                break
        if in_use:
            raise reading.error(_absent(min(in_use), placement, labels, reading))
        idle = f"has no {noun} for {counted(len(absent), 'period')} in which no device may run"
        placement.remarks.append(f"{idle}; took the power there as 0")
    if absent and placement.dated and _overhangs(placement.periods, reading):
        cause = _absent(absent[0], placement, labels, reading)
        advice = f"To read them as they stand, pass --first-period {labels.shift(reading)}."
        raise reading.error(f"{cause} {advice}")
    for index, period in enumerate(placement.periods):
        if labels.strict and not placement.dated and not 0 <= period < count:
            raise surplus(labels, placement, index, reading)
    return placement


def noted(placement: Placement, labels: Labels, reading: Reading) -> Placement:
    """Give the placement back, once its remarks and what lies outside the horizon are noted."""
    for remark in placement.remarks:
        reading.note("schedule-time", remark)
    if outside := sum(not 0 <= period < reading.shape[1] for period in placement.periods):
        message = f"passed over {counted(outside, labels.noun)} outside the case's periods"
        idle = "" if placement.dated else ", with no power"
        reading.note("schedule-outside", message + idle, outside)
    return placement


def _overhangs(periods: list[int], reading: Reading) -> bool:
    """Whether times that would fit into the horizon run over its edge, as on another clock."""
    count, first, last = reading.shape[1], min(periods), max(periods)
    fitting = last - first < count and reading.options.first_period is None
    return fitting and (first < 0 or last >= count)


def surplus(labels: Labels, placement: Placement, index: int, reading: Reading) -> InputError:
    """The error for a row or a column that lies outside the horizon, and cannot be passed over."""
    count, period = reading.shape[1], placement.periods[index]
    cause = f"has a {labels.noun} for period {period}, but the case's periods are 0 to {count - 1}"
    if max(placement.periods) == count and labels.cells and reading.options.first_period is None:
        cause += ". If its periods count from 1, pass --first-period 1."
    return labels.error(cause, index)


def period_name(period: int, reading: Reading) -> str:
    """Such as "period 3", with its time if the case has a clock."""
    clock = reading.case.horizon.clock(period)
    return f"period {period}" + (f" ({clock.isoformat(' ', 'minutes')})" if clock else "")


def length_name(length: timedelta) -> str:
    """A length of time for a message."""
    return f"{decimal(Fraction(length.total_seconds()) / 60)} minutes"


def _absent(period: int, placement: Placement, labels: Labels, reading: Reading) -> str:
    count, periods = reading.shape[1], placement.periods
    cause = f"has no {labels.noun} for {period_name(period, reading)}"
    if not placement.dated:
        cause += f", but the case's periods are 0 to {count - 1}"
        return f"{cause}. It has {counted(len(periods), labels.noun)} of periods."
    first, last = (labels.cells[periods.index(end(periods))] for end in (min, max))
    cause += f". Its times run from {quoted(str(first))} to {quoted(str(last))}."
    if min(periods) > 0 and max(periods) == count and not labels.shift(reading):
        cause += " If they mark the ends of periods, pass --first-period 1."
    return cause
