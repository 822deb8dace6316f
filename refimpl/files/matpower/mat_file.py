"""The fields of a MATPOWER case that was saved as a binary .mat file."""

import io
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from refimpl.exact.number import INF
from refimpl.files.matpower.matlab_values import NAN, Cell, Value
from refimpl.support.errors import InputError

_TABLES = ("baseMVA", "bus", "gen", "branch", "gencost", "dcline")


def read_mat(data: bytes, place: str) -> dict[str, Value]:
    """The fields of the file's case: a structure, or in version 1 its variables themselves."""
    try:
        variables = _hdf5(data) if data[512:516] == b"\x89HDF" else _classic(data)
    except MemoryError:
        raise
    except Exception as error:  # The libraries raise many kinds for a damaged file.
        raise InputError(f"{place}: cannot be read as a .mat file: {error}") from None
    cases = [name for name, it in variables.items() if isinstance(it, Mapping) and "bus" in it]
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{place}: holds the cases {', '.join(cases)}; save one of them as mpc")
    fields = variables["mpc" if "mpc" in cases else cases[0]] if cases else variables
    return {name: _value(name, value) for name, value in fields.items()}


def _classic(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    def unpacked(array: Any) -> Any:
        if getattr(array.dtype, "names", None) and array.size == 1:
            return {name: array.flat[0][name] for name in array.dtype.names}
        return array

    variables = loadmat(io.BytesIO(data))
    return {name: unpacked(it) for name, it in variables.items() if not name.startswith("__")}


def _hdf5(data: bytes) -> dict[str, Any]:
    """Read a MATLAB 7.3 file, which stores matrices transposed and text as numbers.

    In the place of an empty matrix it stores the matrix's size.
    """
    import h5py

    def unpacked(group: Any, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group):
                found[name] = unpacked(item, 1) if depth == 0 else {"fields": len(item)}
            elif item.external or item.is_virtual:
                raise ValueError(f"{name} lies in another file")
            elif item.attrs.get("MATLAB_empty"):
                found[name] = np.empty((0, 0))
            elif item.attrs.get("MATLAB_class") == b"char":
                found[name] = np.array(["".join(map(chr, item[()].flat))])
            else:
                found[name] = np.atleast_2d(item[()]).T
        return found

    with h5py.File(io.BytesIO(data)) as file:
        return unpacked(file, 0)


def _value(name: str, array: Any) -> Value:
    """Convert one field to text or a matrix. One of another type only shows if it is empty."""
    if 0 in getattr(array, "shape", ()):
        return []
    if isinstance(array, np.ndarray) and array.dtype.kind == "U":
        return str(array.flat[0])
    numbers = isinstance(array, np.ndarray) and array.dtype.kind in "fiub" and array.ndim == 2
    if not numbers or name not in (*_TABLES, "version"):
        return "other"
    return [[_cell(number) for number in row] for row in array.tolist()]


def _cell(number: float) -> Cell:
    """The shortest decimal that gives the float, so that 0.1 is what it was in the .m file."""
    if math.isfinite(number):
        return Fraction(repr(number + 0))
    return NAN if math.isnan(number) else INF if number > 0 else -INF
