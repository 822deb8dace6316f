"""One row of a fleet table as a device."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from refimpl.definitions.case import Device
from refimpl.definitions.horizon import Limit, Period, at
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.files.cases.fleet_table import BEYOND_THE_PAPERS, FLAGS, LISTS, FleetTable
from refimpl.files.cases.records import read_available, read_field
from refimpl.files.cases.sessions import Sessions, Stay, are_numbered, numbered_stay
from refimpl.files.cases.tally import Unusable
from refimpl.files.tables.context import Context
from refimpl.files.tables.grid import blank
from refimpl.files.tables.section import Section, is_list
from refimpl.kinds.fields import Conflict
from refimpl.kinds.registry import KINDS
from refimpl.support.errors import InputError

_WHEN = ("first", "last", "available", "arrival", "departure")
_WINDOW_KEYS = ("window", "available", "fold", "partial_periods")


class FleetRows:
    """Refuses a table that lacks a needed column, and then makes a device of any row."""

    def __init__(
        self, fleet: FleetTable, context: Context, buses: Sequence[str], clip: bool
    ) -> None:
        section = fleet.section
        self._fleet, self._table = fleet, fleet.table
        self._periods, self._clip = context.periods, clip
        batteries = fleet.has("capacity") and not fleet.has("energy")
        self._usual_kind = section.choice("kind", KINDS, "storage" if batteries else "load")
        self._count = section.whole("count", 1, least=1)
        self._flags = {flag: section.flag(flag) for flag in FLAGS if flag in section}
        self._window = read_available(section, context.periods)
        self._horizon = context.horizon
        self._bus = section.text("bus") if "bus" in section else None
        if self._bus is None and len(buses) == 1:
            self._bus = buses[0]
        self._row_kinds = [self._usual_kind] * len(self._table.rows)
        if "kind" in fleet.columns:
            rows = range(len(self._table.rows))
            self._row_kinds = [fleet.text(row, "kind", self._usual_kind).lower() for row in rows]
        written = set(self._row_kinds)
        self._kinds = [kind for kind in KINDS if kind in written] or [self._usual_kind]
        self._require_columns()
        given = {kind: [f for f in KINDS[kind].fields if fleet.has(f.name)] for kind in self._kinds}
        self._amounts = {kind: [f for f in given[kind] if f.is_number] for kind in given}
        lists = {kind: [f for f in KINDS[kind].fields if f.name in LISTS] for kind in given}
        self._lists = {
            k: {f.name: read_field(section, f, context) for f in lists[k]} for k in given
        }
        for kind, fields in self._amounts.items():
            for field in fields:
                fleet.default(kind, field.name)
        self._switches = {kind: [f.name for f in given[kind] if f.name in FLAGS] for kind in given}
        self._extras = [field for field in BEYOND_THE_PAPERS if field in fleet.columns]
        self._whens = [fleet.columns[field][0] for field in _WHEN if field in fleet.columns]
        self._period_columns = tuple(map(fleet.column, ("available", "first", "last")))
        self._numbered = False
        self._sessions = self._find_windows(context)

    def _require_columns(self) -> None:
        fleet, kinds = self._fleet, self._kinds
        fields = [field for kind in kinds for field in KINDS[kind].fields]
        for field in (field for field in fields if field.required and field.name != "power"):
            fleet.require(field.name)
        if "storage" in kinds and not fleet.has("final"):
            fleet.require("initial")
        fleet.require("power")
        if self._bus is None:
            fleet.require("bus")
        usable = [field.name for field in fields]
        usable += _WINDOW_KEYS * any(KINDS[kind].has_window for kind in kinds)
        for key in (*_WINDOW_KEYS, "on_off", "discomfort", *LISTS):
            if key in fleet.section and key not in usable:
                raise fleet.section.error(f"does not apply to {' or '.join(kinds)}", key)
        fleet.keep_to(usable)

    def _find_windows(self, context: Context) -> Sessions | None:
        """Devices are available by times, by periods, or by the fleet's own window."""
        fleet, section = self._fleet, self._fleet.section
        by_period = fleet.has("first") or fleet.has("last")
        by_time = fleet.has("arrival") or fleet.has("departure")
        given = fleet.has("available") or "window" in section or "available" in section
        rows = range(len(self._table.rows))
        if "load" not in self._kinds and not any(map(self._says_when, rows)):
            return None
        if fleet.names("arrival") or (by_time and not by_period):
            fleet.require("arrival")
            fleet.require("departure")
            ends = fleet.columns["arrival"], fleet.columns["departure"]
            self._numbered = are_numbered(self._table, ends, context)
            if not self._numbered:
                return Sessions(fleet, context)
        elif by_period:
            fleet.require("first")
            fleet.require("last")
        elif not given and fleet.unused_headings():
            # One of the unknown columns may well be the window, so do not assume all periods.
            raise self._table.error(
                f"does not say when its loads are available. {self._table.advice()} Name `first` "
                "and `last`, or `arrival` and `departure`, in `columns`, or set the key `window`."
            )
        for key in filter(section.flag, ("fold", "partial_periods")):
            raise section.error("needs the columns `arrival` and `departure`, with times", key)
        return None

    @property
    def has_times(self) -> bool:
        """Whether the rows are sessions with times of arrival and departure."""
        return self._sessions is not None

    def bus(self, row: int) -> str | None:
        """The bus of a row, if it has one."""
        column = self._fleet.column("bus")
        return (column is not None and self._table.text(row, column)) or self._bus

    def charger(self, row: int) -> str | None:
        """The column of a schedule that the row's device shares with others, if it has one."""
        fleet = self._fleet
        if "charger" in fleet.columns and fleet.written(row, "charger"):
            return fleet.text(row, "charger", None)
        return fleet.section.text("charger") if "charger" in fleet.section else None

    def energy(self, row: int) -> Fraction:
        """The energy that a row's loads ask for, as far as that can be read, and otherwise 0."""
        with suppress(InputError):
            energy = self._row_kinds[row] == "load" and self._fleet.amount(row, "load", "energy")
            if isinstance(energy, Fraction):
                return max(energy, ZERO) * max(self._fleet.count(row, self._count), 0)
        return ZERO

    def device(self, row: int, name: str, remarks: list[str]) -> Device:
        """The device as written. Adds to `remarks` what must be counted if it is kept."""
        fleet, kind = self._fleet, self._row_kinds[row]
        if kind not in KINDS:
            raise Unusable("invalid", f"the kind {quoted(kind)} is not one of: {', '.join(KINDS)}")
        bus, count = fleet.text(row, "bus", self._bus), fleet.count(row, self._count)
        given: dict[str, Any] = {"id": name, "bus": bus, "count": count}
        available, shares = self._stay(row, kind, remarks)
        for field in self._amounts[kind]:
            if (amount := fleet.amount(row, kind, field.name, field.required)) is not None:
                given[field.name] = amount
        for flag in self._switches[kind]:
            usual = KINDS[kind].defaults[flag]
            if fleet.flag(row, flag, self._flags.get(flag, usual)) != usual:
                given[flag] = not usual
        self._refuse_extras(row, kind)
        if kind == "storage":
            self._settle_ends(row, given)
        given |= self._lists[kind] | ({"available": available} if KINDS[kind].has_window else {})
        powers = ("power", "discharge_power", "min_on_power") if shares else ()
        for name in filter(given.__contains__, powers):
            given[name] = self._scaled(given[name], shares)
        try:
            device: Device = KINDS[kind].build(given, self._horizon)
        except Conflict as conflict:
            raise Unusable("invalid", str(conflict)) from None
        return device

    def _scaled(self, power: Limit, shares: dict[Period, Fraction]) -> Limit:
        series = list(power) if isinstance(power, tuple) else [power] * self._periods
        for period, share in shares.items():
            series[period] = at(power, period) * share
        return tuple(series)

    def _refuse_extras(self, row: int, kind: str) -> None:
        """Refuse a value in another kind's column, unless it is that column's default."""
        fleet = self._fleet
        for field in self._extras:
            if field in KINDS[kind].by_name or not fleet.written(row, field):
                continue
            owner = next(other for other in KINDS.values() if field in other.by_name)
            is_flag = field in FLAGS
            value = (
                fleet.flag(row, field, False) if is_flag else fleet.amount(row, owner.name, field)
            )
            if value not in (ZERO, owner.defaults.get(field)):
                raise Unusable("invalid", f"{field} does not apply to the kind {kind!r}")

    def _settle_ends(self, row: int, given: dict[str, Any]) -> None:
        """What a row says of its first and last level wins over the fleet's keys."""
        fleet, bounds = self._fleet, ("final_min", "final_max")
        if isinstance(given.get("final"), Fraction):
            if not fleet.written(row, "final") and any(fleet.written(row, end) for end in bounds):
                del given["final"]
            elif fleet.written(row, "final"):
                for end in (end for end in bounds if not fleet.written(row, end)):
                    given.pop(end, None)
        if given.get("final") != "cyclic":
            if "initial" not in given:
                fleet.amount(row, "storage", "initial", needed=True)
        elif fleet.written(row, "final") and not fleet.written(row, "initial"):
            given.pop("initial", None)

    def _says_when(self, row: int) -> bool:
        return not all(blank(self._table.cell(row, column)) for column in self._whens)

    def _stay(self, row: int, kind: str, remarks: list[str]) -> Stay:
        """Give a row's periods. Where a table has loads, the fleet's window is only for them."""
        if kind != "load" and not self._says_when(row):
            is_theirs = "load" in self._kinds or not KINDS[kind].has_window
            return Stay(range(self._periods) if is_theirs else self._window, {})
        if not KINDS[kind].has_window:
            raise Unusable("invalid", f"a {kind} device has no window; give it a power of 0")
        if self._sessions:
            return self._sessions.stay(row, remarks)
        if self._numbered:
            ends = (self._fleet.columns[end][0] for end in ("arrival", "departure"))
            arrival, departure = (self._table.whole(row, column) for column in ends)
            return numbered_stay(arrival, departure, self._periods, remarks)
        return Stay(self._available(row, remarks), {})

    def _available(self, row: int, remarks: list[str]) -> Sequence[Period]:
        listed, first, last = self._period_columns
        if listed is not None and (first is None or not blank(self._table.cell(row, listed))):
            return self._listed(row, listed)
        if first is None or last is None:
            return self._window
        begin, end = self._table.whole(row, first), self._table.whole(row, last)
        if 0 <= begin <= end < self._periods:
            return range(begin, end + 1)
        span = f"its periods are {self._table.text(row, first)} to {self._table.text(row, last)}"
        if end < begin:
            raise Unusable("backwards", f"ends before it starts: {span}")
        inside = range(max(begin, 0), min(end + 1, self._periods))
        if not (self._clip and inside):
            raise Unusable("outside", f"{span}, but the case's are 0 to {self._periods - 1}")
        remarks.append("clipped")
        return inside

    def _listed(self, row: int, column: int) -> Sequence[Period]:
        """A list of periods, or text like "0 2 5"."""
        cell = self._table.cell(row, column)
        if blank(cell):
            raise self._table.error("has no value", row, column)
        if not is_list(cell):
            cell = re.findall(r"[^\s,;\[\]]+", self._table.text(row, column))
        return read_available(Section({"available": cell}, self._table.place(row)), self._periods)
