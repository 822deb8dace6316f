"""Rows that have their places on the horizon, and the share of each period that each one covers."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

from refimpl.definitions.horizon import Period, Profile
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.advice import Remark, Unsettled
from refimpl.files.tables.grid import cell_text
from refimpl.files.tables.request import Request, Span
from refimpl.files.tables.table import Table
from refimpl.files.tables.wall_clock import DAY, hours_in
from refimpl.support.errors import InputError

Shares: TypeAlias = dict[int, list[tuple[Period, Fraction]]]
"""For each row within the horizon, in order of time: its periods, and its share of each."""

Needed: TypeAlias = Callable[[range], Period | None]

_NOW = timedelta(0)
_SERIES_NAME = re.compile("entity|sensor|statistic|meter|device|channel|series|topic|area|zone$")


@dataclass(frozen=True)
class Rows:
    """When each row of a table holds, as times since period 0 began.

    `source` names the `columns` that told. `doubts` says of some rows why they must not be used.

    The other fields are for rows that have times. Period 0 begins at the instant `origin`, which
    is the case's start if they are `dated`. They are `undated` if they are only times of day. Most
    last for `step`, and the table `marks` their "start", their "end" or "both". The columns
    `timely` tell time, whether or not they were read.
    """

    table: Table
    request: Request
    spans: Mapping[int, Span]
    source: str
    columns: frozenset[int]
    notes: tuple[Remark, ...] = ()
    doubts: Mapping[int, str] = field(default_factory=dict)
    origin: datetime | None = None
    dated: bool = False
    undated: bool = False
    step: timedelta = _NOW
    marks: str = "start"
    timely: frozenset[int] = frozenset()

    @cached_property
    def begins(self) -> list[datetime]:
        """The instant at which each row begins, if the rows have times."""
        return [self.origin + begin for begin, _ in self.spans.values()] if self.origin else []

    @property
    def end(self) -> timedelta:
        """When the horizon ends. Until the case has a number of periods, the table decides."""
        if self.request.clock.periods is None:
            return max(end for _, end in self.spans.values())
        return self.request.clock.end

    def held(self, rows: Iterable[int] | None = None) -> dict[int, Span]:
        """The spans of those rows, or of all, in order of time. With `hold`, they leave no gaps."""
        chosen = self.spans if rows is None else (row for row in rows if row in self.spans)
        spans = {row: self.spans[row] for row in sorted(chosen, key=self.spans.__getitem__)}
        if not self.request.hold or not spans:
            return spans
        marks, ordered = self.marks, list(spans)
        for row, later in pairwise(ordered):
            (begin, end), (next_begin, next_end) = spans[row], self.spans[later]
            if marks == "end" and end < next_end:
                spans[later] = end, next_end
            elif begin < next_begin and (marks == "start" or end < next_begin):
                spans[row] = begin, next_begin
        if marks == "start" and self.request.clock.periods:
            first, begin = spans[ordered[0]][0], spans[ordered[-1]][0]
            end = max(self.end, begin + timedelta.resolution)
            if self.undated:
                # Times of day may be meant to come round again, so they hold only until they would.
                end = min(end, first + ((begin - first) // DAY + 1) * DAY)
            spans[ordered[-1]] = begin, end
        return spans

    def inside(self, rows: Iterable[int] | None = None) -> dict[int, Span]:
        """The parts of the spans that lie within the horizon."""
        end, spans = self.end, self.held(rows).items()
        return {row: (max(b, _NOW), min(e, end)) for row, (b, e) in spans if b < end and e > _NOW}

    def uncovered(self) -> timedelta:
        """How much of the horizon has no row."""
        lengths = [end - begin for begin, end in set(self.inside().values())]
        return self.end - sum(lengths, _NOW) if lengths else timedelta.max

    def lies_outside(self, row: int) -> bool:
        """Whether the order of the table puts a row that has no place outside the horizon."""
        begins = [begin for begin, _ in self.spans.values()]
        rising = begins == sorted(begins)
        if not self.dated or not (rising or begins == sorted(begins, reverse=True)):
            return False
        spans = self.spans.items()
        side = not (self.request.events or self.request.sparse)  # A gap between those is no fault.
        earlier = [span[side] for other, span in spans if (other < row) == rising]
        later = [begin for other, (begin, _) in spans if (other < row) != rising]
        return bool(later and min(later) <= _NOW) or bool(earlier and max(earlier) >= self.end)

    def shares(self, rows: Iterable[int] | None = None, needed: Needed | None = None) -> Shares:
        """What those rows, or all, cover. No instant may lie in two of them.

        A gap is an error, unless `needed` is given and finds no period in it that needs a row.
        """
        clock, horizon, shares = self.request.clock, self.end, Shares()
        reached, before = _NOW, -1

        def leave_out(until: timedelta) -> None:
            periods = clock.periods_in(reached, until)
            if (period := needed(periods) if needed else periods[0]) is not None:
                raise self._gap(max(reached, clock.edge(period)))

        for row, (begin, end) in self.inside(rows).items():
            if row in self.doubts:
                raise Unsettled(f"{self.table.place(row)}: {self.doubts[row]}", "timezone")
            if begin < reached:
                raise self._overlap(row, before)
            if self.request.as_periods:
                parts = [(self._period(row), ONE)]
            else:
                parts = [(t, clock.share(t, begin, end)) for t in clock.periods_in(begin, end)]
            if begin > reached:
                leave_out(begin)
            shares[row], reached, before = parts, end, row
        if reached < horizon:
            leave_out(horizon)
        return shares

    def means(self, shares: Shares, value: Callable[[int], Fraction]) -> Profile:
        """The mean over time of the rows' values in each period, which keeps the energy."""
        means = [ZERO] * len(self.request.clock.periods_in(_NOW, self.end))
        for row, parts in shares.items():
            number = value(row)
            for period, share in parts:
                means[period] = number if share is ONE else means[period] + number * share
        return tuple(means)

    def length(self, row: int, held: Span) -> timedelta:
        """The time over which a row's energy is spread, given its span in `held`.

        The last row's power may hold on for longer than that.
        """
        begin, end = self.spans[row] if held[1] >= self.end and row == self._last else held
        return end - begin

    @cached_property
    def _last(self) -> int:
        return max(self.spans, key=self.spans.__getitem__)

    def resampling(self, spans: Mapping[int, Span]) -> str:
        """In words, how rows with those spans were turned into periods."""
        clock, own = self.request.clock, sorted({end - begin for begin, end in spans.values()})
        hours = [decimal(hours_in(length)) for length in (*own[-4:], clock.step)]
        steps = " and ".join(hours[:-1]) if len(own) < 4 else f"up to {hours[-2]}"
        periods = f"periods of {hours[-1]} h" if clock.even else "the case's periods"
        return f"steps of {steps} h were averaged over {periods}"

    def when(self, elapsed: timedelta) -> str:
        """An instant for a message: on the case's clock, or as a period, or for a schedule both."""
        zone = self.request.clock.zone or self.request.zone or UTC
        period = f"period {self.request.clock.period_at(elapsed)}"
        if not self.origin or (self.undated and not self.dated):
            return period
        shown = f"{(self.origin + elapsed).astimezone(zone):%Y-%m-%d %H:%M}"
        return f"{period} ({shown})" if self.request.as_periods else shown

    def _period(self, row: int) -> Period:
        """The one period that a row must fill."""
        clock, (begin, end) = self.request.clock, self.spans[row]
        period = clock.period_at(begin)
        if (begin, end) != (clock.edge(period), clock.edge(period + 1)):
            cause = f"lasts {minutes(end - begin)}"
            if begin != clock.edge(period):
                label = " ".join(self.table.text(row, column) for column in sorted(self.columns))
                cause = f"no period begins at {quoted(label)}"
            lasting = f"{self.when(clock.edge(period))} lasts {minutes(clock.length_at(begin))}"
            raise Unsettled(f"{self.table.place(row)}: {cause}; {lasting}", "hold")
        return period

    def _gap(self, instant: timedelta) -> InputError:
        table, begins = self.table, sorted({begin for begin, _ in self.spans.values()})
        lacking = self.noun if self.request.as_periods else "value"
        cause = f"has no {lacking} for {self.when(instant)}"
        if not begins:
            return table.error(cause)
        if len(begins) == 1 < len(self.spans):
            return table.error(f"{cause}. All its rows have one time.")
        if begins[0] < instant < begins[-1] and not self.request.hold:
            changes = " If the clocks change there, check `timezone`" if self.dated else ""
            usual = f"Most rows last {minutes(self.step)}" if self.step else ""
            cause = ". ".join(filter(None, (cause, usual, changes.strip())))
            return Unsettled(f"{table.name}: {cause}", "hold")
        ended = self.request.hold and self.marks == "both"
        last = max(self.spans.values())[bool(ended)]
        cause += f". Its {self.noun}s run from {self.when(begins[0])} to {self.when(last)}"
        if instant + self.step == begins[0] and not self.request.keys.flag("cumulative"):
            return Unsettled(f"{table.name}: {cause}", "stamps")
        return table.error(f"{cause}.")

    @property
    def noun(self) -> str:
        """What the user calls one of the rows: in a table with time across it, a column."""
        return "column" if self.table.grid.row_word == "column" else "row"

    def _overlap(self, row: int, before: int) -> InputError:
        begin, other = self.spans[row][0], self.table.row_name(before)
        cause = f"covers {self.when(begin)}, and so does {other}."
        if self.request.as_periods:
            more = f"has more than one {self.noun} for {self.when(begin)}; {other} has it too."
            cause = f"duplicate period {self.request.clock.period_at(begin)}: {more}"
        advice = ["If the clocks change there, check `timezone`."] * self.dated
        if self.request.values is not None and self.request.keys.values:
            advice.append("To select rows, use `where`.")
            if (column := self._telling(row, before)) is not None:
                advice = [f"To select one series, {self._where(before, column)}"]
            if len(set(self.spans.values())) == 1 or self.step == DAY:
                advice.insert(0, "If a column numbers the periods of a day, name it with `period`.")
        return self.table.error(" ".join([cause, *advice]), row)

    def check_one_series(self) -> None:
        """Refuse a log of several sensors. Their times differ, so no overlap would show them."""
        for column, heading in enumerate(self.table.plain_header):
            naming = _SERIES_NAME.search(heading) and "time" not in heading
            naming = naming and any(map(str.isalpha, cell_text(self.table.peek(0, column))))
            if naming and column != self.request.values and self._kinds(column) > 1:
                cause = f"names several series. To select one, {self._where(0, column)}"
                raise self.table.error(cause, column=column)

    def _telling(self, row: int, before: int) -> int | None:
        """The column that is likeliest to tell two rows' series apart."""
        table, options = self.table, []
        for column in set(range(len(table.header))) - self.timely - self.columns:
            first, second = (cell_text(table.peek(it, column)).strip() for it in (before, row))
            number, kinds = not any(map(str.isalpha, first)), self._kinds(column)
            if column != self.request.values and first != second:
                options += [(number, kinds, column)] * (not number or 2 * kinds <= len(table.rows))
        return min(options)[2] if options else None

    def _kinds(self, column: int) -> int:
        return len({cell_text(cell).strip() for cell in self.table.peeks(column)})

    def _where(self, row: int, column: int) -> str:
        """The advice to select the rows that have that cell's text, as TOML writes it."""
        heading, text = self.table.header[column], cell_text(self.table.peek(row, column)).strip()
        key, value = (f'"{quoted(it)[1:-1]}"' for it in (heading, text))
        key = heading if heading.isidentifier() and heading.isascii() else key
        return f"set where = {{ {key} = {value} }} beside `file`."


def minutes(length: timedelta) -> str:
    """A length of time for a message."""
    return f"{decimal(60 * hours_in(length))} minutes"
