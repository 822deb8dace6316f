"""Reading a schedule from a file or a Python object, and writing one."""

import os
from collections.abc import Iterable
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from refimpl.definitions.case import Case, Note, Schedule
from refimpl.definitions.readable import shown
from refimpl.files.schedules.arrays import file_arrays
from refimpl.files.schedules.options import Columns, Options, Reading
from refimpl.files.schedules.sources import file_content, profiles_in
from refimpl.files.tables.advice import ADVICE, Unsettled
from refimpl.files.tables.document import WESTERN
from refimpl.files.tables.grid_arrays import ARRAY_SUFFIXES
from refimpl.files.tables.grid_objects import series_grid, unwrapped
from refimpl.files.tables.output import replacing
from refimpl.files.tables.table_output import MAX_DECIMALS, Rows, write_table
from refimpl.support.errors import InputError
from refimpl.support.speed import is_plain
from refimpl.verdict.decimals import round_schedule

_LARGE_CELLS = 20_000


def load_schedule(
    source: object,
    case: Case,
    *,
    discharge_positive: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    volts: object = None,
    column: Columns = None,
    discharge_column: Columns = None,
    rows: str | None = None,
    first_period: int | None = None,
    variable: str | None = None,
    hold: bool = False,
) -> Schedule:
    """One profile in MW for each device of the case, in its order.

    The source is a table, an array file, a PyPSA network, a data frame, a mapping from ids to
    profiles, or a list or array of profiles. The keywords are the options of `flexcert certify`,
    which docs/schedules.md describes. `read_schedule` also gives the notes on what was passed over.
    """
    options = {name: value for name, value in locals().items() if name not in ("source", "case")}
    return shown(case, read_schedule(source, case, **options)[0])


def read_schedule(source: Any, case: Case, **options: Any) -> tuple[Schedule, tuple[Note, ...]]:
    """What `load_schedule` gives with these options, and notes on what reading did."""
    return read_with_unit(source, case, **options)[:2]


def read_with_unit(
    source: Any, case: Case, **options: Any
) -> tuple[Schedule, tuple[Note, ...], bool]:
    """What `read_schedule` gives, and whether the schedule itself names its unit."""
    is_file = isinstance(source, str | os.PathLike)
    reading = Reading(str(source) if is_file else "schedule", case, Options(**options))
    try:
        schedule = _read(_open(Path(source), reading) if is_file else source, reading)
    except Unsettled as error:
        raise InputError(f"{error.cause}. {ADVICE[error.question][1]}") from None
    return schedule, tuple(dict.fromkeys(reading.notes)), bool(reading.units)


def _read(source: Any, reading: Reading) -> Schedule:
    if getattr(getattr(source, "dtype", None), "names", None):
        source = series_grid(unwrapped(source), reading.name)
    source = unwrapped(source)
    if _is_large(reading.case):
        from refimpl.files.schedules.columns import columnar_schedule

        if (held := columnar_schedule(source, reading)) is not None:
            return held
    if isinstance(source, Path):
        source = file_content(source, reading)
    try:
        return tuple(profiles_in(source, reading))
    except InputError as error:
        guessed = getattr(source, "encoding", None) == WESTERN and not reading.options.encoding
        accented = not str(error).replace(reading.name, "").isascii()
        if not (guessed and accented) or isinstance(error, Unsettled):
            raise
        advice = "It is not UTF-8, and was read as Windows-1252. Pass --encoding if that is wrong."
        raise InputError(f"{str(error).rstrip('.')}. {advice}") from None


def write_schedule(
    path: str | Path,
    case: Case,
    schedule: Schedule,
    *,
    decimals: int | None = None,
    inputs: Iterable[str | Path | None] = (),
) -> None:
    """Write a row for each device. It reads back exactly, unless `decimals` rounds it.

    The rounding is that of `rounded_schedule`, which keeps energies and limits where it can.
    """
    if len(schedule) != len(case.devices):
        raise ValueError("expected one profile for each device")
    if decimals is not None:
        schedule = rounded_schedule(case, schedule, decimals)
    inputs = (*inputs, *case.sources)
    if _is_large(case) and Path(path).suffix.lower() in (".csv", ".tsv", ".parquet"):
        from refimpl.files.schedules.columns_output import write_columns

        with replacing(path, inputs) as scratch:
            return write_columns(scratch, case, schedule, decimals)
    header = ["device", *map(str, case.periods)]
    pairs = zip(case.devices, schedule, strict=True)
    rows: Rows = ([device.id, *profile] for device, profile in pairs)
    return write_table(path, header, rows, decimals=decimals, inputs=inputs)


def rounded_schedule(case: Case, schedule: Schedule, decimals: int) -> Schedule:
    """The schedule in MW to that many decimals, with energies and limits kept where they can be."""
    if not 0 <= decimals <= MAX_DECIMALS:
        raise InputError(f"decimals must be from 0 to {MAX_DECIMALS:,}")
    return round_schedule(case, schedule, Fraction(1, 10**decimals))


def _is_large(case: Case) -> bool:
    """Whether the schedule is large enough to be worth the time that importing Arrow takes."""
    large = len(case.devices) * case.horizon.periods > _LARGE_CELLS
    return large and not is_plain() and find_spec("pyarrow") is not None


def _open(path: Path, reading: Reading) -> object:
    """Read a PyPSA export or a file of arrays. Give the path of a table, which is read later."""
    options, suffix = reading.options, path.suffix.lower()
    if options.variable is not None and suffix not in (".mat", ".npz"):
        raise reading.error("--variable is for a .mat or .npz file")
    if os.path.isdir(path) or suffix in (".nc", ".nc4"):
        from refimpl.files.pypsa.reader import pypsa_dispatch

        if options.discharge_positive:
            raise reading.error("the signs of a PyPSA export are known; do not reverse them")
        if options.unit or options.column or options.discharge_column:
            raise reading.error("a PyPSA export's units and columns are known; do not name them")
        reading.units.add("MW")
        return pypsa_dispatch(path)
    return file_arrays(path, reading) if suffix in ARRAY_SUFFIXES else path
