"""Large fleet tables, read by columns.

Rows that differ only in their ids and amounts are of one kind. The general reader reads one
example of each, so the headings, the keys and the windows mean here just what they mean there.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.exact.number import ONE, ZERO
from refimpl.fast import arrow
from refimpl.fast.arrow import Arrow, Names, require
from refimpl.fast.fleet import Fleet, Numbered, as_fleet, joined
from refimpl.fast.integers import Column, Indices, Mask, aligned, distinct, integers, magnitude
from refimpl.files.cases.fleet_rows import FleetRows
from refimpl.files.cases.fleet_table import BEYOND_THE_PAPERS, FLEET_KEYS, UNITS, FleetTable
from refimpl.files.cases.validate import device_fault
from refimpl.files.tables import columns
from refimpl.files.tables.context import Context
from refimpl.files.tables.limits import MAX_COUNT, MAX_DEVICES
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import read_settings
from refimpl.files.tables.units import find, quantity

_SIZES = ("energy", "power", "capacity", "initial", "final", "discharge_power", "count")


def columnar_fleets(sections: Sequence[Section], context: Context, case: Case) -> Fleet | None:
    """The case's devices and then each fleet's, or None if any row needs a remark or an error."""
    notes = len(context.notes)
    try:
        require(not getattr(case.market, "limits", ()))
        for device in case.devices:
            require(isinstance(device, Load | Storage))
            require(not device_fault(device, case.horizon, case.inflexible))
        tables = (_read(part, number, context, case) for number, part in enumerate(sections, 1))
        fleet = joined([case.devices, *tables])
        _check(fleet, case)
    except columns.DECLINED:
        del context.notes[notes:]
        return None
    return fleet


def _read(section: Section, number: int, context: Context, case: Case) -> Fleet:
    section.allow(FLEET_KEYS)
    require(("file" in section) != ("table" in section))
    require(section.values.get("unusable", "error") in ("error", "drop", "clip"))
    source = context.path(section, "file") if "file" in section else section.get("table")
    name = str(source) if "file" in section else section.place
    table = pa.concat_tables(columns.chunks(source, read_settings(section)))
    keys = {key: value for key, value in section.values.items() if key != "file"}

    def opened(rows: Arrow) -> FleetTable:
        return FleetTable(Section(keys | {"table": rows}, name), context)

    layout = opened(table.slice(0, 0))
    require(not any(map(layout.has, ("arrival", "departure", "charger", *BEYOND_THE_PAPERS))))
    require(not layout.unit_columns)
    require(any(not column.null_count for column in table.columns))
    kind, examples = _kinds(table, layout)
    examples_table = opened(table.take(examples))
    rows = FleetRows(examples_table, context, list(case.inflexible), clip=False)
    devices = [rows.device(row, "example", []) for row in range(len(examples))]
    require(all(isinstance(device, Load | Storage) for device in devices))
    require(not any(device_fault(device, case.horizon, case.inflexible) for device in devices))
    layout.note_unused(context)
    shapes = as_fleet(devices)
    shapes = replace(shapes, ids=_ids(table, layout, number), kind=shapes.kind[kind])
    return _with_sizes(shapes, table, layout)


def _kinds(table: Arrow, layout: FleetTable) -> tuple[Indices, Indices]:
    """Each row's kind, and one row of each. An empty amount makes a kind of its own."""
    keys = [np.zeros(len(table), dtype=np.intp)]
    fields = {places[0]: field for field, places in layout.columns.items()}
    require(len(fields) == len(layout.columns))
    for place, column in enumerate(table.columns):
        if fields.get(place) in _SIZES:
            keys += [column.is_null().to_numpy().astype(np.intp)] if column.null_count else []
        elif place not in fields:
            arrow.check_text(arrow.flat(column))
        elif fields[place] != "id":
            codes, cells = arrow.encoded(arrow.flat(column))
            arrow.check_text(cells)
            keys.append(codes)
    examples, kind = distinct(*keys)
    return kind, examples


def _ids(table: Arrow, layout: FleetTable, number: int) -> Sequence[str]:
    place = layout.column("id")
    prefix = layout.section.text("prefix", f"fleet{number}-" if place is None else "")
    if place is None:
        return Numbered(prefix, len(table), start=1)
    return Names(arrow.prefixed(prefix, arrow.names_in(table.column(place))))


def _with_sizes(shapes: Fleet, table: Arrow, layout: FleetTable) -> Fleet:
    """The twin of `FleetRows.device` for the amounts. The examples show that none is missing."""
    section, storage = layout.section, shapes.is_storage
    nothing = Column.full(len(table), ZERO)

    def size(field: str, default: Column = nothing) -> Column:
        if field == "count":
            default = Column.full(len(table), section.number(field, ONE))
        elif find(section, field, UNITS[field]):
            default = Column.full(len(table), quantity(section, field, UNITS[field]))
        place = layout.column(field)
        if place is None:
            return default
        cells = arrow.flat(table.column(place))
        written = arrow.exact_column(cells).scaled(layout.factor(field))
        return _either(cells.is_null().to_numpy(False), default, written)

    power, initial, counts = size("power"), size("initial"), size("count")
    require(not (counts.numerators % counts.denominator).any())
    return replace(
        shapes,
        counts=integers(counts.numerators // counts.denominator),
        energy=_either(storage, size("final", initial) - initial, size("energy")),
        power=power,
        discharge_power=_either(storage, size("discharge_power", power), nothing),
        capacity=_either(storage, size("capacity"), nothing),
        initial=_either(storage, initial, nothing),
    )


def _either(chosen: Mask, first: Column, second: Column) -> Column:
    if chosen.all() or not chosen.any():
        return first if chosen.all() else second
    (one, other), denominator = aligned(first, second)
    return Column(np.where(chosen, one, other), denominator)


def _check(fleet: Fleet, case: Case) -> None:
    """The twin of `device_fault` and `shortfall` for the amounts, and the test for duplicates."""
    require(len(fleet) <= MAX_DEVICES)
    require(fleet.counts.min() >= 1 and magnitude(fleet.counts) <= MAX_COUNT)
    require(isinstance(case.market, CurveMarket) or not any(kind.on_off for kind in fleet.kinds))
    require(fleet.can_finish(case.horizon).all())
    require(((fleet.power.numerators > 0) | fleet.is_storage).all())
    require(min(fleet.power.numerators.min(), fleet.discharge_power.numerators.min()) >= 0)
    if not isinstance(fleet.ids, Numbered):
        require(arrow.all_differ(arrow.names_array(fleet.ids)))
