"""Schedules that are matrices, and their labels in a file of arrays."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from refimpl.exact.text import quoted
from refimpl.files.schedules.layout import DEVICE_NAMES, SQUARE, has_every_device
from refimpl.files.schedules.options import Reading, listed
from refimpl.files.schedules.placement import Placement
from refimpl.files.tables.grid import cell_text, plain
from refimpl.files.tables.grid_arrays import read_arrays, vectors
from refimpl.files.tables.grid_objects import cells_of, series_grid
from refimpl.files.tables.placing import label_columns
from refimpl.files.tables.table import Table

_ID_LISTS = (*DEVICE_NAMES, *(f"{name}s" for name in DEVICE_NAMES))


def fits(shape: tuple[int, ...], reading: Reading, periods: int | None = None) -> bool:
    """Whether a matrix of that shape could be the schedule, one way round or the other."""
    wide = reading.shape[0], periods or reading.shape[1]
    by_rows = {"devices": [wide], "periods": [wide[::-1]]}
    return shape in by_rows.get(reading.options.rows or "", [wide, wide[::-1]])


def time_runs_down(
    shape: tuple[int, ...], reading: Reading, *, convention: bool, periods: int | None = None
) -> bool:
    """Whether a matrix has a row for each period. Its shape must settle that, or else `--rows`.

    By `convention`, a square NumPy array or list of lists has a row for each device.
    """
    devices, periods, rows = reading.shape[0], periods or reading.shape[1], reading.options.rows
    if not fits(shape, reading, periods):
        needs = {
            "devices": f"({devices}, {periods}), with a row for each device",
            "periods": f"({periods}, {devices}), with a row for each period",
        }
        need = needs[rows] if rows else ", or ".join(needs.values())
        raise reading.error(f"has the shape {shape}, but needs {need}")
    if rows or devices != periods or devices == 1:
        return rows == "periods" or shape != (devices, periods)
    if not convention:
        cause = f"is a square matrix, since the case has {devices} devices and {periods} periods"
        raise reading.error(f"{cause}. Pass --rows devices or --rows periods.")
    if reading.name != "schedule":
        reading.note("schedule-square", f"is a square matrix. {SQUARE}")
    return False


def file_arrays(path: Path, reading: Reading) -> Any:
    """The schedule in a file of arrays: a table of its vectors, or else its one matrix."""
    variables, name = read_arrays(path), reading.options.variable
    if "" in variables:
        return variables[""]
    lengths = dict.fromkeys([reading.shape[1], *(array.size for array in variables.values())])
    tables = [columns for length in lengths if (columns := vectors(variables, length))]
    for columns in tables if name is None else ():
        keyed = any(plain(it) in DEVICE_NAMES for it in columns) and len(columns) > 2
        long = keyed and all(1 in _shape(it) for it in variables.values()) and reading.shape[1] > 1
        if long or has_every_device(list(columns), reading) or path.suffix.lower() == ".npy":
            _note_unread([it for it in variables if it not in columns], reading)
            return series_grid(columns, reading.name)
    matrices = {k: it.reshape(_shape(it)) for k, it in variables.items() if it.dtype.kind in "fiu"}
    ids = _id_list(variables, reading)
    sides = {side for it in matrices.values() if reading.shape[0] in it.shape for side in it.shape}
    times = _times([vectors(variables, length) for length in lengths if length in sides], reading)
    labels = {*ids, *(times.header if times else ())}
    devices, count = reading.shape[0], len(times.rows) if times else reading.shape[1]
    held = ", ".join(f"{quoted(key)} {variables[key].shape}" for key in [*matrices][:24])
    held = f"Its numeric variables: {held or 'none'}."
    if name is None:
        shapes = (devices, count), (count, devices)
        found = [key for key, it in matrices.items() if it.shape in shapes and key not in labels]
        if len(found) > 1:
            cause = f"the variables {listed(found)} all have the shape of a schedule"
            raise reading.error(f"{cause}. Name one with --variable.")
        if not found:
            raise reading.error(f"has no matrix of {devices} devices by {count} periods. {held}")
        name = found[0]
    if name not in matrices:
        raise reading.error(f"has no variable {quoted(name)}. {held}")
    _note_unread([it for it in variables if it not in (name, *labels)], reading)
    matrix = matrices[name]
    if time_runs_down(matrix.shape, reading, convention=False, periods=count):
        matrix = matrix.T
    for places in ids.values():
        matrix = matrix[places]
    reading.options = replace(reading.options, rows=None)
    if times:
        trial = replace(reading, notes=[])
        if (order := Placement(times, trial, reading.request()).order()) is None:
            columns = {heading: variables[heading].ravel() for heading in times.header}
            return series_grid(columns | dict(zip(reading.ids, matrix, strict=True)), reading.name)
        matrix = matrix[:, order]
        reading.notes += trial.notes
    reading.options = replace(reading.options, rows="devices")
    return matrix


def _id_list(variables: dict[str, Any], reading: Reading) -> dict[str, list[int]]:
    """The variable that names the devices, if any, and the place in it of each of the case's."""
    for name, vector in vectors(variables, reading.shape[0]).items():
        named = plain(name.rpartition(".")[2]) in _ID_LISTS
        texts = list(map(cell_text, cells_of(vector)))
        if (named or vector.dtype.kind in "US") and reading.are_ids(texts):
            places = {text: place for place, text in enumerate(texts)}
            return {name: [places[device] for device in reading.ids]}
        if named or (vector.dtype.kind in "US" and not {*texts}.isdisjoint(reading.ids)):
            raise reading.error(f"{quoted(name)} has {listed(texts)}, which are not the case's ids")
    return {}


def _times(tables: list[dict[str, Any]], reading: Reading) -> Table | None:
    """The first vectors of one length that tell time."""
    for columns in tables:
        table = reading.table(series_grid(columns, reading.name))
        timely = label_columns(table, reading.request())
        if timely and (len(table.rows) > 1 or reading.shape[1] == 1):
            return table.part(range(len(table.rows)), timely)
    return None


def _note_unread(names: list[str], reading: Reading) -> None:
    if names:
        reading.note("schedule-unused", f"passed over the variables {listed(names)}", len(names))


def _shape(array: Any) -> tuple[int, ...]:
    return (1, array.size) if array.ndim < 2 else tuple(array.shape)
