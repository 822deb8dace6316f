"""Files of arrays: .npy, .npz and .mat."""

import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import Any

from refimpl.files.tables.grid import Grid, needing, plain, words
from refimpl.files.tables.grid_objects import series_grid
from refimpl.files.tables.limits import MAX_CELLS
from refimpl.support.errors import InputError

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")

_MATLAB_DAYS = 693_960
"""By how many days MATLAB's date numbers exceed a spreadsheet's."""

_BROKEN = (
    *(ValueError, TypeError, IndexError, KeyError, SyntaxError, OverflowError, EOFError),
    *(TokenError, NotImplementedError, zlib.error, zipfile.BadZipFile, Warning),
)


def read_arrays(path: Path) -> dict[str, Any]:
    """The variables of a file by name. The one array of a .npy file has the name ""."""
    suffix = path.suffix.lower()
    try:
        with (
            needing("scipy h5py" if suffix == ".mat" else "numpy", path),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("error")
            if suffix == ".npy":
                from numpy.lib.format import open_memmap

                array = open_memmap(path, mode="r")
                return {name: array[name] for name in array.dtype.names or ()} or {"": array}
            return dict(_arrays(_npz(path) if suffix == ".npz" else _mat(path)))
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
        fields = getattr(getattr(value, "dtype", None), "names", None)
        if fields:
            value = {it: value[it].item() if value.shape == (1, 1) else value[it] for it in fields}
        if isinstance(value, Mapping):
            yield from _arrays(value, f"{prefix}{name}.")
        elif hasattr(value, "ravel") and not name.startswith("__"):
            if value.dtype == object:  # A cell array, of texts or of single numbers.
                value = np.array([" ".join(map(str, np.ravel(cell))) for cell in value.ravel()])
            elif value.dtype.kind == "f" and {"t", "time", "times", "date", "datenum"} & {
                *words(name)
            }:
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


def _mat(path: Path) -> dict[str, Any]:
    import h5py
    import numpy as np
    from scipy.io.matlab import MatReadError, loadmat

    def value(item: Any) -> Any:
        cells = item[()].T
        if item.attrs.get("MATLAB_class") == b"char":
            return np.array(["".join(map(chr, row)) for row in cells])
        if item.attrs.get("MATLAB_class") == b"cell":
            inner = (item.file[link] for link in cells.ravel())
            texts = (it for it in inner if it.attrs.get("MATLAB_class") == b"char")
            return np.array([" ".join(value(it)) for it in texts])
        return cells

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
                found[name] = value(item)
        return found

    with path.open("rb") as file:
        if h5py.is_hdf5(path):
            with h5py.File(file) as root:
                return contents(root)
        try:
            return dict(loadmat(file))
        except MatReadError as error:
            raise ValueError(str(error)) from None
