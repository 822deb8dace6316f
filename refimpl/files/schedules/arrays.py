"""Schedules that are bare matrices, and the files that hold those: .npy, .npz and .mat."""

import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import Any

from refimpl.exact.text import quoted
from refimpl.files.schedules.layout import SQUARE, has_every_device
from refimpl.files.schedules.options import Reading, listed
from refimpl.files.tables.limits import MAX_CELLS

SUFFIXES = (".npy", ".npz", ".mat")

_BROKEN = (
    *(ValueError, TypeError, IndexError, KeyError, SyntaxError, OverflowError, EOFError),
    *(TokenError, NotImplementedError, zlib.error, zipfile.BadZipFile, Warning),
)


def fits(shape: tuple[int, ...], reading: Reading) -> bool:
    """Whether a matrix of that shape could be the schedule, one way round or the other."""
    devices, periods = reading.shape
    by_rows = {"devices": [(devices, periods)], "periods": [(periods, devices)]}
    return shape in by_rows.get(reading.options.rows or "", [reading.shape, (periods, devices)])


def time_runs_down(shape: tuple[int, ...], reading: Reading, *, convention: bool) -> bool:
    """Whether a matrix has a row for each period. Its shape must settle that, or else `--rows`.

    By `convention`, a square NumPy array or list of lists has a row for each device.
    """
    (devices, periods), rows = reading.shape, reading.options.rows
    if not fits(shape, reading):
        needs = {
            "devices": f"({devices}, {periods}), with a row for each device",
            "periods": f"({periods}, {devices}), with a row for each period",
        }
        need = needs[rows] if rows else ", or ".join(needs.values())
        raise reading.error(f"has the shape {shape}, but needs {need}")
    if rows or devices != periods or devices == 1:
        return rows == "periods" or shape != reading.shape
    if not convention:
        raise reading.error(
            f"is a square matrix, since the case has {devices} devices and {periods} periods, so "
            "its rows may be either. Pass --rows devices or --rows periods."
        )
    if reading.name != "schedule":
        reading.note("schedule-square", f"is a square matrix. {SQUARE}")
    return False


def read_arrays(path: Path, reading: Reading) -> Any:
    """Read the matrix in a file, or the vectors that it has by name."""
    suffix = path.suffix.lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            if suffix == ".npy":
                from numpy.lib.format import open_memmap

                return open_memmap(path, mode="r")
            variables = dict(_numeric(_npz(path) if suffix == ".npz" else _mat(path)))
    except OSError as error:
        raise reading.error(f"cannot be read: {error.strerror or error}") from None
    except _BROKEN as error:
        what = "array" if suffix == ".npy" else "file"
        raise reading.error(f"is not a {suffix} {what} of numbers: {error}") from None
    return _chosen(variables, reading)


def _chosen(variables: dict[str, Any], reading: Reading) -> Any:
    """The schedule among a file's variables. What a matrix's rows are is noted in the options."""
    name, periods = reading.options.variable, reading.shape[1]
    held = ", ".join(f"{quoted(key)} {value.shape}" for key, value in [*variables.items()][:24])
    held = f"Its numeric variables: {held or 'none'}."
    if name is None:
        vectors = {k: v.ravel() for k, v in variables.items() if v.size == periods in v.shape}
        if vectors and has_every_device(list(vectors), reading):
            return vectors
        found = [key for key, value in variables.items() if fits(_shape(value), reading)]
        if len(found) > 1:
            cause = f"the variables {listed(found)} all have the shape of a schedule"
            raise reading.error(f"{cause}. Name one with --variable.")
        if not found:
            cause = f"has no matrix of {reading.shape[0]} devices by {periods} periods"
            raise reading.error(f"{cause}. {held}")
        name = found[0]
        if len(variables) > 1:
            reading.note("schedule-unused", f"read only the variable {quoted(name)}")
    if name not in variables:
        raise reading.error(f"has no variable {quoted(name)}. {held}")
    matrix = variables[name].reshape(_shape(variables[name]))
    down = time_runs_down(matrix.shape, reading, convention=False)
    reading.options = replace(reading.options, rows="periods" if down else "devices")
    return matrix


def _shape(array: Any) -> tuple[int, ...]:
    return (1, array.size) if array.ndim < 2 else tuple(array.shape)


def _numeric(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The arrays of real numbers, also in MATLAB structures, under names like "result.u"."""
    for name, value in values.items():
        if hasattr(value, "toarray") and prod(value.shape) <= MAX_CELLS:
            value = value.toarray()
        fields = getattr(getattr(value, "dtype", None), "names", None)
        if fields and value.size == 1:
            value = {field: value[field].item() for field in fields}
        if isinstance(value, Mapping):
            yield from _numeric(value, f"{prefix}{name}.")
        elif hasattr(value, "ravel") and value.dtype.kind in "fiu":
            yield prefix + name, value


def _npz(path: Path) -> dict[str, Any]:
    import numpy as np

    with zipfile.ZipFile(path) as packed:
        if sum(part.file_size for part in packed.infolist()) > 8 * MAX_CELLS:
            raise ValueError(f"it has more cells than the limit of {MAX_CELLS:,}")
    with np.load(path, allow_pickle=False) as archive:
        return dict(archive)


def _mat(path: Path) -> dict[str, Any]:
    import h5py
    from scipy.io.matlab import MatReadError, loadmat

    def contents(group: Any) -> dict[str, Any]:
        """Version 7.3 is HDF5, which holds each matrix transposed. Links are not followed."""
        found: dict[str, Any] = {}
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group):
                found[name] = contents(item) if item.name.count("/") < 8 else {}
            elif item.size and item.size <= MAX_CELLS and not item.external:
                found[name] = None if item.attrs.get("MATLAB_class") == b"char" else item[()].T
        return found

    with path.open("rb") as file:
        if h5py.is_hdf5(path):
            with h5py.File(file) as root:
                return contents(root)
        try:
            return dict(loadmat(file))
        except MatReadError as error:
            raise ValueError(str(error)) from None
