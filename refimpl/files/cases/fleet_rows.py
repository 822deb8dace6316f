"""One row of a fleet table as a device."""

import re
from collections.abc import Sequence

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.files.cases.devices import read_available
from refimpl.files.cases.fleet_table import FleetTable
from refimpl.files.cases.sessions import Sessions
from refimpl.files.cases.tally import Unusable
from refimpl.files.tables.context import Context
from refimpl.files.tables.grid import blank
from refimpl.files.tables.section import Section

KINDS = ("load", "storage")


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
        self._on_off = section.flag("on_off")
        self._window = read_available(section, context.periods)
        self._bus = section.text("bus") if "bus" in section else None
        if self._bus is None and len(buses) == 1:
            self._bus = buses[0]
        kinds = {self._kind(row) for row in range(len(self._table.rows))} or {self._usual_kind}
        self._require_columns(kinds)
        self._sessions = self._find_windows(context) if "load" in kinds else None

    def _require_columns(self, kinds: set[str]) -> None:
        fleet = self._fleet
        if "load" in kinds:
            fleet.require("energy")
        if "storage" in kinds:
            fleet.require("capacity")
            fleet.require("initial")
        fleet.require("power")
        if self._bus is None:
            fleet.require("bus")
        if kinds == {"storage"}:
            for key in ("window", "available", "fold", "on_off", "discomfort"):
                if key in fleet.section:
                    raise fleet.section.error("does not apply to storage", key)

    def _find_windows(self, context: Context) -> Sessions | None:
        """Loads are available by times, by periods, or by the fleet's own window."""
        fleet, section = self._fleet, self._fleet.section
        by_period = fleet.has("first") or fleet.has("last")
        by_time = fleet.has("arrival") or fleet.has("departure")
        if fleet.names("arrival") or (by_time and not by_period):
            fleet.require("arrival")
            fleet.require("departure")
            ends = fleet.columns["arrival"], fleet.columns["departure"]
            return Sessions(self._table, section, context, ends, fleet.column("timezone"))
        given = fleet.has("available") or "window" in section or "available" in section
        if by_period:
            fleet.require("first")
            fleet.require("last")
        elif not given and fleet.unused_headings():
            # One of the unknown columns may well be the window, so do not assume all periods.
            raise self._table.error(
                f"does not say when its loads are available. {self._table.advice()} Name `first` "
                "and `last`, or `arrival` and `departure`, in `columns`, or set the key `window`."
            )
        if section.flag("fold"):
            raise section.error("needs the columns `arrival` and `departure`", "fold")
        return None

    def _kind(self, row: int) -> str:
        return self._fleet.text(row, "kind", self._usual_kind).lower()

    def bus(self, row: int) -> str | None:
        """The bus of a row, if it has one."""
        column = self._fleet.column("bus")
        return (column is not None and self._table.text(row, column)) or self._bus

    def device(self, row: int, name: str, remarks: list[str]) -> Device:
        """The device as written. Adds to `remarks` what must be counted if it is kept."""
        fleet, kind = self._fleet, self._kind(row)
        if kind not in KINDS:
            raise Unusable("invalid", f"the kind {quoted(kind)} is not one of: {', '.join(KINDS)}")
        bus, count = fleet.text(row, "bus", self._bus), fleet.count(row, self._count)
        if kind == "load":
            available = self._available(row, remarks)
            energy, power = fleet.amount(row, "energy"), fleet.amount(row, "power")
            discomfort = fleet.amount(row, "discomfort", ZERO)
            on_off = fleet.flag(row, "on_off", self._on_off)
            return Load(name, energy, power, available, bus, count, discomfort, on_off)
        self._refuse_window(row)
        capacity, initial = fleet.amount(row, "capacity"), fleet.amount(row, "initial")
        final, power = fleet.amount(row, "final", initial), fleet.amount(row, "power")
        discharge_power = fleet.amount(row, "discharge_power", power)
        return Storage(name, capacity, initial, final, power, discharge_power, bus, count)

    def _refuse_window(self, row: int) -> None:
        whole = {"first": ("", "0"), "last": ("", str(self._periods - 1))}
        for field in ("first", "last", "available", "arrival", "departure"):
            column = self._fleet.column(field)
            if column is not None and self._table.text(row, column) not in whole.get(field, ("",)):
                raise Unusable("invalid", f"storage is there in every period, and has no {field!r}")

    def _available(self, row: int, remarks: list[str]) -> Sequence[Period]:
        if self._sessions:
            return self._sessions.periods(row, remarks)
        listed, first, last = map(self._fleet.column, ("available", "first", "last"))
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
        if not isinstance(cell, list | tuple) and not getattr(cell, "ndim", 0):
            cell = re.findall(r"[^\s,;\[\]]+", self._table.text(row, column))
        return read_available(Section({"available": cell}, self._table.place(row)), self._periods)
