"""Files of arrays: .npy, .npz and .mat."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import Any

from refimpl.files.tables.grid import Grid, needing, plain, words
from refimpl.files.tables.grid_objects import series_grid, unwrapped
from refimpl.files.tables.limits import MAX_CELLS
from refimpl.support.errors import InputError

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")

_TIME_NAMES = {"t", "time", "times", "date", "datenum"}

_DEEPEST = 8
"""How deep structures may be nested."""

_MATLAB_DAYS = 693_960
"""By how many days MATLAB's date numbers exceed a spreadsheet's."""

_BROKEN = (
    *(ValueError, TypeError, IndexError, KeyError, SyntaxError, OverflowError, EOFError),
    *(TokenError, NotImplementedError, zlib.error, zipfile.BadZipFile, Warning),
)


def read_arrays(path: Path) -> dict[str, Any]:
    """The variables of a file by name. The one array of a .npy file has the name ""."""
    suffix = path.suffix.lower()
    packages = "scipy h5py" if suffix == ".mat" else "numpy"
    try:
        with needing(packages, path), warnings.catch_warnings(action="error"):
            if suffix == ".npy":
                from numpy.lib.format import open_memmap

                array = open_memmap(path, mode="r")
                return {name: array[name] for name in array.dtype.names or ()} or {"": array}
            return dict(
                _arrays(_npz(path) if suffix == ".npz" else mat_variables(path.read_bytes()))
            )
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except _BROKEN as error:
        what = "array" if suffix == ".npy" else "file"
        raise InputError(f"{path}: is not a {suffix} {what} of numbers: {error}") from None


def vectors(variables: Mapping[str, Any], length: int) -> dict[str, Any]:
    """The variables that are lists of that length."""
    return {name: it.ravel() for name, it in variables.items() if it.size == length in it.shape}


def array_grid(path: Path, expected: Collection[str]) -> Grid:
    """The table of a file's vectors that are as long as the first expected one."""
    variables = read_arrays(path)
    sizes = {plain(name): array.size for name, array in variables.items()}
    found = (sizes[plain(name)] for name in expected if plain(name) in sizes)
    return series_grid(vectors(variables, next(found, max(sizes.values(), default=0))), str(path))


def _arrays(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The arrays, also those in MATLAB structures, under names like "result.u"."""
    import numpy as np

    for name, value in values.items():
        if hasattr(value, "toarray") and prod(value.shape) <= MAX_CELLS:
            value = value.toarray()
        value = unwrapped(value)
        if isinstance(value, Mapping):
            yield from _arrays(value, f"{prefix}{name}.")
        elif hasattr(value, "ravel"):
            if value.dtype == object:  # A cell array, of texts or of single numbers.
                value = np.array([" ".join(map(str, np.ravel(cell))) for cell in value.ravel()])
            elif value.dtype.kind == "f" and _TIME_NAMES.intersection(words(name)):
                dates = (value > _MATLAB_DAYS + 20_000) & (value < _MATLAB_DAYS + 80_000)
                value = value - _MATLAB_DAYS if dates.all() else value
            yield prefix + name, np.char.strip(value) if value.dtype.kind == "U" else value


def _npz(path: Path) -> dict[str, Any]:
    import numpy as np

    with zipfile.ZipFile(path) as packed:
        if sum(part.file_size for part in packed.infolist()) > 8 * MAX_CELLS:
            raise ValueError(f"it has more cells than the limit of {MAX_CELLS:,}")
    with np.load(path, allow_pickle=False) as archive:
        return dict(archive)


def mat_variables(data: bytes) -> dict[str, Any]:
    """The variables of a .mat file. A single structure is a mapping of its fields."""
    if data[512:516] == b"\x89HDF":
        import h5py

        with h5py.File(io.BytesIO(data)) as file:
            return dict(_hdf5_value(file))
    from scipy.io.matlab import MatReadError, loadmat

    def unpacked(value: Any) -> Any:
        names = getattr(getattr(value, "dtype", None), "names", None)
        return (
            {it: unpacked(value[it].item()) for it in names} if names and value.size == 1 else value
        )

    try:
        variables = loadmat(io.BytesIO(data))
    except MatReadError as error:
        raise ValueError(str(error)) from None
    return {name: unpacked(it) for name, it in variables.items() if not name.startswith("__")}


def _hdf5_value(item: Any) -> Any:
    """Version 7.3 holds matrices transposed, and text as numbers. Links are not followed."""
    import h5py
    import numpy as np

    if isinstance(item, h5py.Group):
        names = [it for it in item if isinstance(item.get(it, getlink=True), h5py.HardLink)]
        names = names if item.name.count("/") < _DEEPEST else []
        return {name: _hdf5_value(item[name]) for name in names if not name.startswith("#")}
    if item.external or item.is_virtual or item.size > MAX_CELLS:
        raise ValueError(f"{item.name} lies in another file, or is too large")
    if item.attrs.get("MATLAB_empty"):
        return np.empty((0, 0))
    cells, kind = np.atleast_2d(item[()]).T, item.attrs.get("MATLAB_class")
    if kind == b"cell":
        inner = (item.file[link] for link in cells.ravel())
        texts = (it for it in inner if it.attrs.get("MATLAB_class") == b"char")
        return np.array([" ".join(_hdf5_value(it).ravel()) for it in texts])
    return np.array(["".join(map(chr, row)) for row in cells]) if kind == b"char" else cells
