"""Reading a schedule from a file or a Python object, and writing one."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.horizon import Profile
from refimpl.exact.text import quoted
from refimpl.files.schedules.table import DEVICE_NAMES, HEADINGS, missing_devices, table_profiles
from refimpl.files.tables.grid import Grid, cell_text, plain
from refimpl.files.tables.names import unknown_device
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Settings, read_content, schedule_settings, table_of
from refimpl.files.tables.table_output import Rows, write_table
from refimpl.support.errors import InputError

_LARGE_CELLS = 20_000


def load_schedule(
    source: object,
    case: Case,
    *,
    discharge_positive: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Schedule:
    """One profile for each device of the case, in its order.

    The source is a table or `.npy` file, a data frame, a mapping from ids to profiles, or a list
    or array of profiles. With `discharge_positive`, it counts consumption as negative.
    """
    settings = schedule_settings(decimal, encoding, sheet)
    if _is_large(case) and (held := _in_arrays(source, case, settings, discharge_positive)):
        return held
    name = "schedule"
    if isinstance(source, str | os.PathLike):
        name = str(source)
        if discharge_positive and os.path.isdir(source):
            raise InputError(f"{name}: the signs of a PyPSA export are known; do not reverse them")
        source = _read_file(Path(source), settings)
    profiles = _profiles(source, name, case, settings)
    if discharge_positive:
        return tuple(tuple(-power for power in profile) for profile in profiles)
    return tuple(profiles)


def write_schedule(
    path: str | Path,
    case: Case,
    schedule: Schedule,
    *,
    decimals: int | None = None,
    inputs: Iterable[str | Path | None] = (),
) -> None:
    """Write the wide table. It reads back exactly, unless `decimals` rounds it."""
    inputs = (*inputs, *case.sources)
    if _is_large(case):
        from refimpl.files.schedules.columns_output import write_columns

        if write_columns(Path(path), case, schedule, decimals, inputs):
            return
    header = ["device", *map(str, case.periods)]
    pairs = zip(case.devices, schedule, strict=True)
    rows: Rows = ([device.id, *profile] for device, profile in pairs)
    write_table(path, header, rows, decimals=decimals, inputs=inputs)


def _is_large(case: Case) -> bool:
    """Whether working by columns would repay the loading of Arrow."""
    return len(case.devices) * case.horizon.periods > _LARGE_CELLS


def _in_arrays(source: Any, case: Case, settings: Settings, negate: bool) -> Schedule | None:
    from refimpl.files.schedules.columns import columnar_schedule, device_ids

    if hasattr(source, "iloc") and source.ndim == 2:
        source = _label_frame(source, list(device_ids(case)))
    return columnar_schedule(source, case, settings, negate)


def _read_file(path: Path, settings: Settings) -> object:
    if os.path.isdir(path):
        from refimpl.files.pypsa.reader import pypsa_dispatch

        return pypsa_dispatch(path)
    if path.suffix.lower() == ".npy":
        return _read_array(path)
    return read_content(path, HEADINGS, settings)


def _read_array(path: Path) -> object:
    from numpy.lib.format import open_memmap

    try:
        return open_memmap(path, mode="r")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, SyntaxError, TokenError, OverflowError) as error:
        raise InputError(f"{path}: is not a .npy array of numbers: {error}") from None


def _profiles(source: Any, name: str, case: Case, settings: Settings) -> list[Profile]:
    ids = [device.id for device in case.devices]
    periods = case.horizon.periods
    if hasattr(source, "iloc") and source.ndim == 2:
        source = _label_frame(source, ids)
    if isinstance(source, Mapping) and _is_by_id(source, ids):
        return _by_id(source, name, ids, periods)
    if isinstance(source, Grid | Mapping) or hasattr(source, "columns") or _is_records(source):
        return table_profiles(table_of(source, HEADINGS, settings, name), ids, periods)
    shape = getattr(source, "shape", None)
    if shape is not None and shape != (len(ids), periods) and (ids or source.size):
        need = f"({len(ids)}, {periods}): a row for each device, a column for each period"
        raise InputError(f"{name}: has the shape {tuple(shape)}, but needs {need}")
    if shape is None and (not isinstance(source, Sequence) or isinstance(source, bytes)):
        raise InputError(
            f"{name}: {quoted(source)} is not a table, a mapping or a list of profiles"
        )
    if len(source) != len(ids):
        raise InputError(f"{name}: has {len(source)} profiles, but the case has {len(ids)} devices")
    return _by_id(dict(zip(ids, source, strict=True)), name, ids, periods)


def _label_frame(frame: Any, ids: list[str]) -> object:
    """A pandas frame without a device column has ids in its index or its header, or no ids."""
    headings = [cell_text(heading) for heading in frame.columns]
    if {plain(str(name)) for name in (*headings, *frame.index.names)} & {*DEVICE_NAMES}:
        return frame
    if frame.index.nlevels == 1 and sorted(map(cell_text, frame.index)) == sorted(ids):
        return frame.rename_axis("device")
    if sorted(headings) == sorted(ids):
        return dict(zip(headings, (column for _, column in frame.items()), strict=True))
    if list(frame.index) == list(range(len(ids))):
        return frame.set_axis(ids).rename_axis("device")
    return frame.rename_axis("device") if frame.index.nlevels == 1 else frame


def _is_records(source: object) -> bool:
    return isinstance(source, list | tuple) and any(isinstance(row, Mapping) for row in source[:1])


def _is_by_id(mapping: Mapping[object, object], ids: list[str]) -> bool:
    """Whether the keys are devices, and not the columns or the parts of a table."""
    keys = {cell_text(key) for key in mapping}
    if keys == set(ids):
        return True
    has_device_column = any(plain(key) in DEVICE_NAMES for key in keys)
    nested = any(isinstance(part, Mapping) or _is_records(part) for part in mapping.values())
    return not (has_device_column or nested or {"columns", "data"} <= keys)


def _by_id(mapping: Mapping[Any, object], name: str, ids: list[str], periods: int) -> list[Profile]:
    section = Section({cell_text(key): value for key, value in mapping.items()}, name)
    if len(section.values) < len(mapping):
        raise section.error("names a device twice, as text and as a number")
    if extra := section.values.keys() - set(ids):
        raise section.error(unknown_device(min(extra), ids))
    if absent := [device for device in ids if device not in section]:
        raise section.error(missing_devices(absent))
    return [section.to_numbers(section.get(i), f"device {quoted(i)}", periods) for i in ids]
