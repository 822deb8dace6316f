"""A netCDF export, as the tables that a CSV export would have.

PyPSA keeps an attribute of the generators in the variable `generators_ATTRIBUTE`, and a series in
`generators_t_ATTRIBUTE`. The names that go with either are in a variable that ends in `_i`.
"""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from refimpl.files.pypsa.attributes import READ
from refimpl.files.tables.grid import Grid
from refimpl.files.tables.table import Settings, Table
from refimpl.support.errors import InputError

_UNITS = ("weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds")


def netcdf_tables(path: Path) -> dict[str, Callable[[], Table]]:
    """The way to each table, by the name that its CSV file would have without the suffix."""
    arrays = _arrays(path)
    if "buses_i" not in arrays or "snapshots" not in arrays:
        raise InputError(
            f"{path}: is netCDF, but not a PyPSA network: it needs buses and snapshots"
        )
    columns: dict[str, list[tuple[str, Any]]] = {}
    for kind, index in (*((kind, f"{kind}_i") for kind in READ), ("snapshots", "snapshots")):
        if index not in arrays:
            continue
        names = arrays[index]
        columns[kind] = [("name", np.arange(len(names)) if kind == "snapshots" else names)]
        for key, array in arrays.items():
            attribute = key.removeprefix(f"{kind}_")
            if attribute.startswith("pw_") and array.ndim == 3:
                columns[f"{kind}-{attribute[3:]}-pw"] = _curves(arrays, key)
            elif attribute.startswith("t_") and array.ndim == 2 and f"{key}_i" in arrays:
                series = zip(_cells(arrays[f"{key}_i"]), array.T, strict=False)
                columns[f"{kind}-{attribute[2:]}"] = [("name", np.arange(len(array))), *series]
            elif attribute not in (key, "i") and array.shape == names.shape:
                columns[kind].append((attribute, array))
    if "snapshots_snapshot" not in arrays:
        columns["snapshots"].append(("snapshot", arrays["snapshots"]))
    for stem, key in (("scenarios", "scenario_weight"), ("investment_periods",) * 2):
        if key in arrays:
            columns[stem] = [("name", arrays[key])]
    columns["network"] = [(key[8:], a) for key, a in arrays.items() if key.startswith("network_")]
    return {stem: partial(_table, f"{path}, {stem}", each) for stem, each in columns.items()}


def _curves(arrays: dict[str, Any], key: str) -> list[tuple[str, Any]]:
    """A column for each component and axis of a piecewise attribute, with the axis on top."""
    names, axes = (_cells(arrays.get(f"{key}{end}", np.array([]))) for end in ("_i", "_attr_i"))
    found = [("name", np.array(["attribute", *range(len(arrays[key]))]))]
    for name, curve in zip(names, arrays[key].transpose(1, 2, 0), strict=False):
        for axis, points in zip(axes, curve, strict=False):
            found.append((name, np.array([axis, *_cells(points)])))
    return found


def _arrays(path: Path) -> dict[str, Any]:
    """Every variable of the file, and every attribute of the network as a variable of one value."""
    try:
        with path.open("rb") as stream:
            if stream.read(3) == b"CDF":
                raise InputError(f"{path}: is netCDF 3; export it as netCDF 4, PyPSA's default")
            with h5py.File(stream) as file:
                own = (
                    key for key in file if isinstance(file.get(key, getlink=True), h5py.HardLink)
                )
                found = {key: _values(file[key]) for key in own if getattr(file[key], "shape", ())}
                attributes = (key for key in file.attrs if key.startswith("network_"))
                return found | {key: np.ravel(file.attrs[key])[:1] for key in attributes}
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as netCDF: {error}") from None


def _values(variable: Any) -> Any:
    """The values of a variable, with times as text and characters joined into names."""
    if variable.external or variable.is_virtual:
        raise ValueError(f"{variable.name} is kept in another file")
    if "scale_factor" in variable.attrs or "add_offset" in variable.attrs:
        raise ValueError(f"{variable.name} is packed with a scale or an offset")
    array = variable[()]
    if array.dtype == "S1" and array.ndim == 2:
        return np.array([b"".join(row) for row in array], dtype=object)
    units = _cells(np.ravel(variable.attrs.get("units", "")))[0]
    if (since := re.fullmatch(r"(\w+) since (.+)", units)) and since[1] in _UNITS:
        origin = datetime.fromisoformat(since[2])
        return np.array([str(origin + timedelta(**{since[1]: n})) for n in array.tolist()])
    return array


def _cells(array: Any) -> list[str]:
    """An array as text. A float becomes its shortest decimal, which is what a CSV export holds."""
    items = array if array.dtype == np.float32 else array.tolist()
    return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in items]


def _table(place: str, columns: Sequence[tuple[str, Any]]) -> Table:
    rows = list(zip(*(_cells(array) for _, array in columns), strict=False))
    grid = Grid(tuple(heading.strip() for heading, _ in columns), rows, range(1, len(rows) + 1))
    return Table(place, grid, Settings(decimal="."))
