"""Devices from tables, and what becomes of the rows that make none."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.exact.text import quoted
from refimpl.files.cases.device_faults import device_fault, unknown_bus
from refimpl.files.cases.feasibility import shortfall
from refimpl.files.cases.fleet_rows import FleetRows
from refimpl.files.cases.fleet_table import FLEET_KEYS, FleetTable
from refimpl.files.cases.tally import Tally, Unusable
from refimpl.files.cases.validate import label
from refimpl.files.tables.context import Context
from refimpl.files.tables.grid import plain
from refimpl.files.tables.limits import MAX_DEVICES
from refimpl.files.tables.numerals import Ambiguous
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError

POLICIES = ("error", "drop", "clip")

_SUMS = ("total", "totals", "grand_total", "sum")

_LARGE_ROWS, _LARGE_BYTES = 2_000, 50_000


def read_fleets(sections: Sequence[Section], context: Context, case: Case) -> Sequence[Device]:
    """The devices that the case already has, and then those of each fleet."""
    if any(_is_large(section, context) for section in sections):
        from refimpl.files.cases.fleet_columns import columnar_fleets

        if columnar := columnar_fleets(sections, context, case):
            return columnar
    devices = list(case.devices)
    for number, section in enumerate(sections, 1):
        section.allow(FLEET_KEYS)
        policy = section.choice("unusable", POLICIES, "error")
        fleet = FleetTable(section, context)
        # An empty list of records has no header, in which a column could be missing.
        if fleet.table.header or fleet.table.grid.separator:
            names = _names(fleet, number, {device.id for device in devices})
            devices += _Sieve(fleet, context, list(case.inflexible), policy).devices(names)
    return tuple(devices)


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


class _Sieve:
    """Applies the fleet's `unusable` to whatever is wrong with one row alone."""

    def __init__(self, fleet: FleetTable, context: Context, buses: list[str], policy: str) -> None:
        self._fleet, self._table, self._context = fleet, fleet.table, context
        self._rows = FleetRows(fleet, context, buses, clip=policy == "clip")
        self._buses, self._policy = dict.fromkeys(buses), policy
        self._horizon, self._tally = context.horizon, Tally(fleet.table)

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
        self._tally.report(self._context)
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
        if lack := shortfall(device, self._horizon):
            if self._policy != "clip" or not isinstance(device, Load) or not device.available:
                cut = " It was cut at the edge of the horizon." if "cut" in remarks else ""
                raise Unusable("unserved", lack + cut)
            most = device.power * self._horizon.step_hours * len(device.available)
            device = replace(device, energy=most)
            remarks.append("clipped")
        for remark in set(remarks):
            self._tally.add(remark, row)
        return device

    def _is_total(self, row: int) -> bool:
        """Whether a row has a label like "Total", and no row above has a larger size."""
        table, fleet = self._table, self._fleet
        column = fleet.column("energy" if "energy" in fleet.columns else "capacity")
        if (
            column is None
            or row < 2
            or plain(table.text(row, fleet.column("id") or 0)) not in _SUMS
        ):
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
            return
        message = str(error).removesuffix(".")
        if isinstance(error, Unusable):
            who = f" ({label(name)})" if self._fleet.has("id") else ""
            message = f"{self._table.place(row)}{who}: {message}"
        cures = '"clip" or "drop"' if reason == "unserved" else '"drop"'
        raise InputError(f"{message}.\nSet unusable = {cures} to go on.") from None
