"""Devices from tables, a row for each."""

import re
from collections.abc import Sequence
from dataclasses import replace

from refimpl.errors import InputError
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.files.context import Context
from refimpl.files.devices import KINDS, read_available
from refimpl.files.fleet_table import FLEET_KEYS, FleetTable
from refimpl.files.grid import blank
from refimpl.files.limits import MAX_DEVICES
from refimpl.files.numerals import Ambiguous
from refimpl.files.section import Section
from refimpl.files.sessions import Sessions
from refimpl.files.tally import Tally, Unusable
from refimpl.files.validate import device_fault, label, shortfall, unknown_bus
from refimpl.model.case import Case, Device
from refimpl.model.horizon import Period
from refimpl.model.load import Load
from refimpl.model.storage import Storage


def read_fleets(sections: Sequence[Section], context: Context, case: Case) -> Sequence[Device]:
    """The devices that the case already has, and then those of each fleet."""
    devices = list(case.devices)
    taken = {device.id: f"devices[{index}]" for index, device in enumerate(devices)}
    for number, section in enumerate(sections, 1):
        section.allow(FLEET_KEYS)
        reader = _Reader(section, context, list(case.inflexible), number)
        devices += reader.devices(taken)
    return tuple(devices)


class _Reader:
    """Reads one fleet. What is wrong with one row alone is subject to `unusable`."""

    def __init__(self, section: Section, context: Context, buses: list[str], number: int) -> None:
        self.policy = section.choice("unusable", ("error", "drop", "clip"), "error")
        self.fleet = fleet = FleetTable(section, context)
        self.table, self.context, self.horizon = fleet.table, context, context.horizon
        if len(self.table.rows) > MAX_DEVICES:
            raise self.table.error(f"has more rows than the limit of {MAX_DEVICES:,} devices")
        self.tally = Tally(self.table)
        self.buses = dict.fromkeys(buses)
        self.prefix = section.text("prefix", "" if fleet.has("id") else f"fleet{number}-")
        batteries = fleet.has("capacity") and not fleet.has("energy")
        self.kind = section.choice("kind", KINDS, "storage" if batteries else "load")
        self.count = section.whole("count", 1, least=1)
        self.on_off = section.flag("on_off")
        self.window = read_available(section, context.periods)
        self.bus = section.text("bus") if "bus" in section else None
        if self.bus is None and not fleet.has("bus"):
            if len(buses) > 1:
                fleet.require("bus")
            self.bus = buses[0]
        self.sessions = self._check_columns()

    def _check_columns(self) -> Sessions | None:
        """Make sure that every needed value has a source, and find how windows are given."""
        fleet, section = self.fleet, self.fleet.section
        if not self.table.header and not self.table.grid.separator:
            return None  # an empty list of records names no columns
        kinds = {self._kind(row) for row in range(len(self.table.rows))} or {self.kind}
        if "storage" in kinds:
            fleet.require("capacity")
            fleet.require("initial")
        if "load" in kinds:
            fleet.require("energy")
        fleet.require("power")
        self._note_unused()
        by_period = fleet.has("first") or fleet.has("last")
        named = section.section("columns") if "columns" in section else ()
        if "arrival" in named or (not by_period and fleet.has("arrival")):
            fleet.require("arrival")
            fleet.require("departure")
            if "storage" in kinds:
                raise section.error("a battery is there in every period, and has no arrival")
            ends = fleet.columns["arrival"], fleet.columns["departure"]
            return Sessions(self.table, section, self.context, ends, fleet.column("timezone"))
        given = fleet.has("available") or "window" in section or "available" in section
        if by_period:
            fleet.require("first")
            fleet.require("last")
        elif "load" in kinds and not given and (self._unused() or fleet.has("departure")):
            raise self.table.error(
                f"does not say when its loads are available. {self.table.advice()} Name `first` "
                "and `last`, or `arrival` and `departure`, in `columns`; or set the fleet's `window`."
            )
        if section.flag("fold"):
            raise section.error("needs the columns `arrival` and `departure`", "fold")
        return None

    def _unused(self) -> list[str]:
        return [self.table.header[c] for c in sorted(self.fleet.unused()) if self.table.header[c]]

    def _note_unused(self) -> None:
        """Whoever names no columns may expect all to count, and may have misspelt one."""
        if "columns" not in self.fleet.section and (unused := self._unused()):
            listed = ", ".join(map(quoted, unused[:24]))
            message = f"{self.table.name}: these columns are not used: {listed}."
            self.context.note("unused-columns", message, len(unused))

    def devices(self, taken: dict[str, str]) -> list[Device]:
        """The usable rows. `taken` says where each id of the case was first seen."""
        devices = []
        for row in range(len(self.table.rows)):
            name = self._id(row)
            if name in taken:
                advice = "Two fleets can be told apart by a `prefix`." * (
                    not taken[name].startswith(self.table.name)
                    or taken[name] == self.table.place(row)
                )
                cause = f"duplicate id {quoted(name)}; {taken[name]} has it too. {advice}"
                raise self.table.error(cause.strip(), row)
            if name:
                taken[name] = self.table.place(row)
            self._check_bus(row)
            try:
                devices.append(self._usable(row, name))
            except Ambiguous:
                raise
            except InputError as error:
                self._drop(row, name, error)
        self.tally.report(self.context)
        return devices

    def _id(self, row: int) -> str:
        column = self.fleet.column("id")
        name = str(row + 1) if column is None else self.table.text(row, column)
        return name and self.prefix + name

    def _kind(self, row: int) -> str:
        return self.fleet.text(row, "kind", self.kind).lower()

    def _check_bus(self, row: int) -> None:
        """A wrong bus is a mismatch with the market, which dropping rows would only hide."""
        column = self.fleet.column("bus")
        bus = (column is not None and self.table.text(row, column)) or self.bus
        if bus is not None and bus not in self.buses:
            raise self.table.error(unknown_bus(bus, self.buses), row)

    def _drop(self, row: int, name: str, error: InputError) -> None:
        reason = error.reason if isinstance(error, Unusable) else "incomplete"
        if self.policy != "error":
            self.tally.add(reason, row)
            return
        message = str(error).removesuffix(".")
        if isinstance(error, Unusable):
            who = f" ({label(name)})" if self.fleet.has("id") else ""
            message = f"{self.table.place(row)}{who}: {message}"
        cures = '"clip" or "drop"' if reason == "unserved" else '"drop"'
        raise InputError(f"{message}.\nSet unusable = {cures} to go on.") from None

    def _usable(self, row: int, name: str) -> Device:
        if not name:
            raise self.table.error("has no value", row, self.fleet.column("id"))
        remarks: list[str] = []
        device = self._device(row, name, remarks)
        if fault := device_fault(device, self.horizon, self.buses):
            raise Unusable("invalid", fault)
        if lack := shortfall(device, self.horizon):
            if self.policy != "clip" or not isinstance(device, Load) or not device.available:
                raise Unusable(
                    "unserved", lack + " It was cut at the horizon." * ("cut" in remarks)
                )
            most = device.power * self.horizon.step_hours * len(device.available)
            device = replace(device, energy=most)
            remarks.append("clipped")
        for remark in set(remarks):
            self.tally.add(remark, row)
        return device

    def _device(self, row: int, name: str, remarks: list[str]) -> Device:
        fleet, kind = self.fleet, self._kind(row)
        if kind not in KINDS:
            raise Unusable("invalid", f"the kind {quoted(kind)} is not one of: {', '.join(KINDS)}")
        bus, count = fleet.text(row, "bus", self.bus), fleet.count(row, self.count)
        if kind == "load":
            available = self._available(row, remarks)
            energy, power = fleet.amount(row, "energy"), fleet.amount(row, "power")
            discomfort = fleet.amount(row, "discomfort", ZERO)
            on_off = fleet.flag(row, "on_off", self.on_off)
            return Load(name, energy, power, available, bus, count, discomfort, on_off)
        capacity, initial = fleet.amount(row, "capacity"), fleet.amount(row, "initial")
        final, power = fleet.amount(row, "final", initial), fleet.amount(row, "power")
        discharge_power = fleet.amount(row, "discharge_power", power)
        return Storage(name, capacity, initial, final, power, discharge_power, bus, count)

    def _available(self, row: int, remarks: list[str]) -> Sequence[Period]:
        if self.sessions:
            stay = self.sessions.stay(row)
            remarks += stay.remarks
            return stay.periods
        listed, first, last = map(self.fleet.column, ("available", "first", "last"))
        if listed is not None and (first is None or not blank(self.table.cell(row, listed))):
            return self._listed(row, listed)
        if first is None or last is None:
            return self.window
        begin, end = self.table.whole(row, first), self.table.whole(row, last)
        span = f"{self.table.text(row, first)} to {self.table.text(row, last)}"
        if end < begin:
            raise Unusable("backwards", f"ends before it starts: its periods are {span}")
        inside = range(max(begin, 0), min(end + 1, self.horizon.periods))
        if begin < 0 or end >= self.horizon.periods:
            if self.policy != "clip" or not inside:
                horizon = f"the case's are 0 to {self.horizon.periods - 1}"
                raise Unusable("outside", f"its periods are {span}, but {horizon}")
            remarks.append("clipped")
        return inside

    def _listed(self, row: int, column: int) -> Sequence[Period]:
        """A list of periods, or text like "0 2 5"."""
        cell = self.table.cell(row, column)
        if blank(cell):
            raise self.table.error("has no value", row, column)
        if not isinstance(cell, list | tuple) and not getattr(cell, "ndim", 0):
            cell = re.findall(r"[^\s,;\[\]]+", self.table.text(row, column))
        section = Section({"available": cell}, self.table.place(row))
        return read_available(section, self.horizon.periods)
