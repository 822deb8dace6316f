"""The fields of a MATPOWER case that was saved as a binary .mat file."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from refimpl.exact.number import INF
from refimpl.files.matpower.matlab_values import NAN, Cell, Value
from refimpl.files.tables.grid_arrays import mat_variables
from refimpl.support.errors import InputError

_TABLES = ("baseMVA", "bus", "gen", "branch", "gencost", "dcline")


def read_mat(data: bytes, place: str) -> dict[str, Value]:
    """The fields of the file's case: a structure, or in version 1 its variables themselves."""
    try:
        variables = mat_variables(data)
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # The libraries raise many kinds for a damaged file.
        raise InputError(f"{place}: cannot be read as a .mat file: {error}") from None
    cases = [name for name, it in variables.items() if isinstance(it, Mapping) and "bus" in it]
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{place}: holds the cases {', '.join(cases)}; save one of them as mpc")
    fields = variables["mpc" if "mpc" in cases else cases[0]] if cases else variables
    return {name: _value(name, value) for name, value in fields.items()}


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
