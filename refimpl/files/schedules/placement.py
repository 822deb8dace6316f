"""What a schedule asks of the clock: that each entry is one period, unless it holds for longer."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from refimpl.definitions.horizon import Period, Profile
from refimpl.files.schedules.options import Reading, counted
from refimpl.files.tables.advice import ADVICE, Unsettled
from refimpl.files.tables.grid import blank
from refimpl.files.tables.numerals import plain_number
from refimpl.files.tables.placing import place_rows
from refimpl.files.tables.request import Request
from refimpl.files.tables.rows import Rows, minutes
from refimpl.files.tables.table import Table
from refimpl.files.tables.units import Dimension, Unit
from refimpl.files.tables.wall_clock import DAY, hours_in, in_order
from refimpl.support.errors import InputError

CellOf: TypeAlias = Callable[[int], tuple[int, int]]
Entries: TypeAlias = Sequence[int] | None

_NOW = timedelta(0)


class Placement:
    """The periods of a schedule's entries. Each row of `labels` says when one entry is.

    In a long table `owners` says whose each entry is.
    """

    def __init__(
        self, labels: Table, reading: Reading, request: Request, owners: Entries = None
    ) -> None:
        self._reading, self._idle = reading, 0
        rows = place_rows(labels, request) if owners is None else _by_owner(labels, owners, request)
        self.rows = rows
        self._check()
        if not reading.options.hold:
            self._check_overhang()
        self._shared = rows.shares(None, self._needed) if owners is None else None
        for kind, message, question in rows.notes:
            if kind != "undated":
                advice = f" {ADVICE[question][1]}" if question else ""
                reading.note("schedule-time", message + advice)
        if self._idle:
            idle = f"{counted(self._idle, 'period')} in which no device may run"
            reading.note(
                "schedule-time", f"has no {rows.noun} for {idle}; took the power there as 0"
            )
        outside = sum(begin >= rows.end or end <= _NOW for begin, end in rows.held().values())
        if outside and not (owners and reading.options.hold):
            message = f"passed over {counted(outside, rows.noun)} outside the case's periods"
            message += "" if rows.dated else ", with no power"
            reading.note("schedule-outside", message, outside)

    def periods(self) -> list[Period] | None:
        """The period of each entry, if each is one of the case's."""
        shares = self._shared or self.rows.shares(None, _none)
        if self.rows.request.hold or len(shares) < len(self.rows.table.rows):
            return None
        return [shares[entry][0][0] for entry in range(len(shares))]

    def order(self) -> list[int] | None:
        """The entry of each period, if there is one for each and no other."""
        periods = self.periods()
        if periods is None or len(periods) != self._reading.shape[1]:
            return None
        return sorted(range(len(periods)), key=periods.__getitem__)

    def profile(
        self, table: Table, cell_of: CellOf, unit: Unit, entries: Entries = None
    ) -> Profile:
        """The power in MW that some entries give, or all. `cell_of` finds each one's number."""
        rows, factor, is_energy = self.rows, unit.factor, unit.dimension is Dimension.ENERGY
        shares = rows.shares(entries, _none) if self._shared is None else self._shared
        for entry in () if rows.dated else rows.spans if entries is None else entries:
            outside = entry not in shares and entry in rows.spans
            if outside and (rows.request.strict or not is_zero(table.cell(*cell_of(entry)))):
                raise self._surplus(entry)
        held = rows.held(entries) if is_energy else {}

        def power(entry: int) -> Fraction:
            number = table.number(*cell_of(entry))
            if number and is_energy:
                return number * factor / hours_in(rows.length(entry, held[entry]))
            return number * factor if number and factor != 1 else number

        return rows.means(shares, power)

    def _needed(self, periods: range) -> Period | None:
        """The first of some periods without an entry that needs one, since a device may run."""
        if self.rows.request.strict or not self.rows.inside():
            return periods[0]
        count = self._reading.shape[1]
        for device in self._reading.case.devices:
            if in_use := set(periods).intersection(device.movable(count)):
                return min(in_use)
        self._idle += len(periods)
        return None

    def _check(self) -> None:
        """Refuse times that are not those of the case's periods, as a whole."""
        rows, clock, error = self.rows, self.rows.request.clock, self._reading.error
        if not (rows.origin and rows.request.as_periods):
            return
        begins = sorted({begin for begin, _ in rows.spans.values()})
        gaps = {later - earlier for earlier, later in pairwise(begins)}
        if clock.even and len(gaps) == 1 and clock.step not in gaps:
            cause = f"its times are {minutes(*gaps)} apart, but periods last {minutes(clock.step)}"
            if not rows.request.sparse or min(gaps) % clock.step:
                raise Unsettled(f"{self._reading.name}: {cause}", "hold")
            message = f"{cause}; took the power in between as 0. {ADVICE['hold'][1]}"
            self._reading.note("schedule-time", message)
        spanned = clock.period_at(begins[-1]) + 1
        if not rows.dated and spanned < self._reading.shape[1]:
            cause = f"its times span {spanned:,} of the case's {clock.periods:,} periods"
            raise error(f"{cause}, and the case has no `start` to say which")
        several_days = rows.undated and clock.end > DAY
        if several_days and begins != list(map(clock.edge, range(len(begins)))):
            cause = "its times of day do not run on from the start, period by period"
            raise error(f"{cause}, and the case is longer than a day. Give them dates.")

    def _check_overhang(self) -> None:
        """Refuse times that would fit the horizon but run over its edge, as on another clock."""
        rows = self.rows
        if not rows.dated or rows.uncovered() <= _NOW:
            return
        first, last = min(rows.spans.values())[0], max(rows.spans.values())[1]
        lacking = rows.when(_NOW if first > _NOW or last <= _NOW else last)
        cause = f"has no {rows.noun} for {lacking}. Its times run from {rows.when(first)}"
        cause = f"{rows.table.name}: {cause} to {rows.when(last)}"
        if not rows.inside():
            raise InputError(f"{cause}.")
        overhangs = (first < _NOW or last > rows.end) and last - first <= rows.end
        if overhangs and rows.request.first is None:
            raise Unsettled(cause, "stamps")

    def _surplus(self, entry: int) -> Exception:
        rows, count = self.rows, self._reading.shape[1]
        period = rows.request.clock.period_at(rows.spans[entry][0])
        cause = f"has a {rows.noun} for period {period}"
        cause += f", but the case's periods are 0 to {count - 1}"
        last = rows.request.clock.period_at(max(rows.spans.values())[0])
        if last == count and rows.columns and rows.request.first is None and not rows.origin:
            cause += ". If its periods count from 1, pass --first-period 1."
        return rows.table.error(cause, entry)


def _none(_: range) -> None:
    """No period needs an entry."""


def _by_owner(labels: Table, owners: Sequence[int], request: Request) -> Rows:
    """Place each label of a long table once, as if one device had them all.

    A label that comes again for one device, as in the repeated hour, is another label.
    """
    # Python takes the two datetimes of a repeated hour for equal, but not their texts.
    texts = [tuple(map(str, cells)) for cells in labels.rows]
    turns: Counter[tuple[int, object]] = Counter()
    entries: dict[int, list[int]] = {}
    keys = []
    for entry, (owner, text) in enumerate(zip(owners, texts, strict=True)):
        keys.append((text, turns[owner, text]))
        turns[owner, text] += 1
        entries.setdefault(owner, []).append(entry)
    first: dict[tuple[object, int], int] = {}
    for own in sorted(entries.values(), key=len, reverse=True):
        for entry in own:
            first.setdefault(keys[entry], entry)
    rows = place_rows(labels.part(list(first.values())), request)
    place_of = {key: place for place, key in enumerate(first)}
    spans = {e: span for e, key in enumerate(keys) if (span := rows.spans.get(place_of[key]))}
    rows = replace(rows, table=labels, spans=spans, doubts={})
    again = Counter(text for text, _ in place_of)
    if len(again) < len(place_of):
        # Only their order tells such labels apart, so it must be the order of time throughout.
        rising = set()
        for owner, own in entries.items():
            begins = [spans[entry][0] for entry in own if entry in spans]
            twice = [entry for entry in own if again[texts[entry]] > 1]
            rising |= {begins[0] < begins[-1]} if len(set(begins)) > 1 else set()
            partly = any(turns[owner, texts[entry]] < again[texts[entry]] for entry in twice)
            if twice and (partly or not in_order(begins) or len(rising) > 1):
                for mates in entries.values():  # A row that is there twice is the likelier fault.
                    rows.shares(mates, _none)
                cause = "its label comes twice, and the order of the rows does not say which it is"
                raise Unsettled(f"{labels.place(twice[0])}: {cause}", "timezone")
    return rows


def is_zero(cell: object) -> bool:
    """Whether a cell has no power."""
    return cell == "0.0" or blank(cell) or plain_number(cell) == 0
