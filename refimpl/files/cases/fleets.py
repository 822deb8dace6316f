"""Devices from tables, and what becomes of the rows that make none."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.exact.number import total
from refimpl.exact.text import quoted
from refimpl.files.cases.fleet_rows import FleetRows
from refimpl.files.cases.fleet_table import FLEET_KEYS, FleetTable
from refimpl.files.cases.tally import Tally, Unusable
from refimpl.files.cases.validate import device_fault, label, shortfall, unknown_bus
from refimpl.files.tables.context import Context
from refimpl.files.tables.grid import plain
from refimpl.files.tables.limits import MAX_DEVICES
from refimpl.files.tables.numerals import Ambiguous
from refimpl.files.tables.section import Section
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.support.errors import InputError
from refimpl.support.speed import is_plain

POLICIES = ("error", "drop", "clip")

_SUMS = ("total", "totals", "grand_total", "sum")

_LARGE_ROWS, _LARGE_BYTES = 2_000, 50_000


def read_fleets(sections: Sequence[Section], context: Context, case: Case) -> Case:
    """The case with each fleet's devices after its own.

    Reading a large table by columns is only a short cut. It gives the same devices, or declines.
    """
    suited = case.horizon.even and not is_plain() and find_spec("pyarrow")
    if suited and any(_is_large(section, context) for section in sections):
        from refimpl.files.cases.fleet_columns import columnar_fleets

        if columnar := columnar_fleets(sections, context, case):
            return replace(case, devices=columnar)
    devices, chargers = list(case.devices), dict(case.chargers)
    for number, section in enumerate(sections, 1):
        section.allow(FLEET_KEYS)
        policy = section.choice("unusable", POLICIES, "error")
        fleet = FleetTable(section, context)
        # An empty list of records has no header, in which a column could be missing.
        if fleet.table.header or fleet.table.grid.separator:
            names = _names(fleet, number, {device.id for device in devices})
            reader = _FleetReader(fleet, context, list(case.inflexible), policy)
            devices += reader.devices(names)
            chargers |= reader.chargers
    return replace(case, devices=tuple(devices), chargers=chargers)


def _is_large(section: Section, context: Context) -> bool:
    """Whether reading by columns would repay the loading of Arrow."""
    if "file" not in section:
        return (getattr(section.values.get("table"), "shape", None) or (0,))[0] > _LARGE_ROWS
    path = context.path(section, "file")
    return "fold" not in section and os.path.isfile(path) and path.stat().st_size > _LARGE_BYTES


def _names(fleet: FleetTable, number: int, taken: set[str]) -> list[str]:
    """The id of each row, or "" where its cell is empty. Without ids, rows are numbered from 1."""
    table, column = fleet.table, fleet.column("id")
    if len(table.rows) > MAX_DEVICES:
        raise table.error(f"has more rows than the limit of {MAX_DEVICES:,} devices")
    prefix = fleet.section.text("prefix", f"fleet{number}-" if column is None else "")
    rows = range(len(table.rows))
    written = (str(row + 1) if column is None else table.text(row, column) for row in rows)
    names = [name and prefix + name for name in written]
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if name in taken:
            cause = "the case has it already. A `prefix` sets a fleet's ids apart."
            raise table.error(f"duplicate id {quoted(name)}; {cause}", row)
        if name and first.setdefault(name, row) != row:
            cause = f"{table.row_name(first[name])} has it too"
            raise table.error(f"duplicate id {quoted(name)}; {cause}", row)
    return names


class _FleetReader:
    """Makes a device of each row, and applies `unusable` to what is wrong with one row alone."""

    def __init__(self, fleet: FleetTable, context: Context, buses: list[str], policy: str) -> None:
        self._fleet, self._table, self._context = fleet, fleet.table, context
        self._rows = FleetRows(fleet, context, buses, clip=policy == "clip")
        self._buses, self._policy = dict.fromkeys(buses), policy
        self._horizon, self._tally = context.horizon, Tally(fleet.table)
        self.chargers: dict[str, str] = {}

    def devices(self, names: list[str]) -> list[Device]:
        devices = []
        for row, name in enumerate(names):
            # A wrong bus is a mismatch with the market, which dropping rows would only hide.
            if (bus := self._rows.bus(row)) is not None and bus not in self._buses:
                raise self._table.error(unknown_bus(bus, self._buses), row)
            try:
                devices.append(self._usable(row, name))
            except Ambiguous:
                raise
            except InputError as error:
                self._drop(row, name, error)
        loads = (device for device in devices if isinstance(device, Load | RealLoad))
        self._tally.report(self._context, lambda: total(load.count * load.energy for load in loads))
        self._fleet.note_unused(self._context)
        return devices

    def _usable(self, row: int, name: str) -> Device:
        if not name:
            raise self._table.error("has no value", row, self._fleet.column("id"))
        if row == len(self._table.rows) - 1 and self._is_total(row):
            raise Unusable("total", "seems to be the total of the rows above, and no device")
        remarks: list[str] = []
        device = self._rows.device(row, name, remarks)
        if fault := device_fault(device, self._horizon, self._buses):
            raise Unusable("invalid", fault)
        charger = self._rows.charger(row)
        if lack := shortfall(device, self._horizon):
            device = self._clipped(device, lack, remarks)
        elif isinstance(device, RealLoad | RealStorage) and not device.available:
            remarks.append("idle")
        for remark in set(remarks):
            self._tally.add(remark, row)
        if charger:
            self.chargers[name] = charger
        return device

    def _clipped(self, device: Device, lack: str, remarks: list[str]) -> Device:
        """A load with the energy that it can get, where the fleet allows that."""
        lack += " It was cut at the edge of the horizon." * ("cut" in remarks)
        if not isinstance(device, Load | RealLoad):
            raise Unusable("infeasible", lack)
        if not device.available:
            timed = self._rows.has_times and not self._fleet.section.flag("partial_periods")
            advice = " With partial_periods = true, it may use a share of a period."
            raise Unusable("brief", lack + advice * timed)
        most = device.most_energy(self._horizon)
        if most >= device.energy or shortfall(replace(device, energy=most), self._horizon):
            raise Unusable("infeasible", lack)
        if self._policy != "clip":
            raise Unusable("unserved", lack)
        self._tally.lose("clipped", device.count * (device.energy - most))
        remarks.append("clipped")
        return replace(device, energy=most)

    def _is_total(self, row: int) -> bool:
        """Whether a row has a label like "Total", and no row above has a larger size."""
        table, fleet = self._table, self._fleet
        column = fleet.column("energy" if "energy" in fleet.columns else "capacity")
        named = plain(table.text(row, fleet.column("id") or 0)) in _SUMS
        if column is None or row < 2 or not named:
            return False
        for other in range(row):
            with suppress(InputError):
                if table.number(other, column) > table.number(row, column):
                    return False
        return True

    def _drop(self, row: int, name: str, error: InputError) -> None:
        reason = error.reason if isinstance(error, Unusable) else "incomplete"
        if self._policy != "error":
            self._tally.add(reason, row)
            if reason != "total":
                self._tally.lose("dropped", self._rows.energy(row))
            return
        message = str(error).removesuffix(".")
        if isinstance(error, Unusable):
            who = f" ({label(name)})" if self._fleet.has("id") else ""
            message = f"{self._table.place(row)}{who}: {message}"
        cures = '"clip" or "drop"' if reason == "unserved" else '"drop"'
        raise InputError(f"{message}.\nSet unusable = {cures} to go on.") from None
