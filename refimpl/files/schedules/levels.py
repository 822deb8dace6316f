"""The schedule of the aggregator's game: a table `device,level`."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from refimpl.der.game import Game, Levels
from refimpl.files.schedules.devices import missing_devices
from refimpl.files.schedules.layout import DEVICE_NAMES
from refimpl.files.schedules.options import Options
from refimpl.files.schedules.table import repeated
from refimpl.files.tables.grid import INDEX_NAMES, blank, cell_text
from refimpl.files.tables.grid_objects import unwrapped
from refimpl.files.tables.names import guarded, unknown_device
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Table, read_content, table_of
from refimpl.files.tables.table_output import MAX_DECIMALS, Cell, number_text, write_table
from refimpl.support.errors import InputError

_SETTINGS = ("decimal", "encoding", "sheet")
_HEADINGS = (*DEVICE_NAMES, "level")


def load_levels(source: Any, game: Game, **options: Any) -> tuple[Fraction, ...]:
    """One level for each device of the game, in its order.

    The source is a table, a data frame or series, a mapping from ids to levels, or a list or array.
    """
    if options.pop("discharge_positive", False):
        raise InputError("the aggregator's game has levels, which have no sign to reverse")
    settings = Options(**{it: options.pop(it, None) for it in _SETTINGS}).settings
    for name in (name for name, it in options.items() if it is not None and it is not False):
        option = "--" + name.replace("_", "-")
        raise InputError(f"the aggregator's game has one level for each device, and no {option}")
    ids, name = [player.id for player in game.devices], "schedule"
    if isinstance(source, str | os.PathLike):
        name, source = str(source), read_content(Path(source), _HEADINGS, settings)
    source = unwrapped(source)
    if hasattr(source, "iloc") and source.ndim == 1:
        labels = list(source.index)
        unlabelled = labels == list(range(len(ids))) and set(map(str, labels)) != set(ids)
        source = source.tolist() if unlabelled else {"device": labels, "level": source.tolist()}
    if _is_list_of_numbers(source):
        return Section({}, name).to_numbers(source, "levels", len(ids))
    if isinstance(source, Mapping) and _is_list_of_numbers(list(source.values())):
        source = {"device": list(map(cell_text, source)), "level": list(source.values())}
    table = table_of(source, _HEADINGS, settings, name)
    column = table.column("level")
    return tuple(table.number(row, column) for row in device_rows(table, ids))


def _is_list_of_numbers(source: object) -> bool:
    if isinstance(source, list | tuple):
        return all(isinstance(cell, str) or not isinstance(cell, Iterable) for cell in source)
    return getattr(source, "ndim", None) == 1


def write_levels(
    path: str | Path,
    game: Game,
    levels: Levels,
    *,
    decimals: int | None = None,
    inputs: Iterable[str | Path | None] = (),
) -> None:
    """Write the table. It reads back exactly, unless `decimals` rounds it."""

    def cell(level: Fraction) -> Cell:
        # A solved level is a long decimal, which more programs can read than a ratio.
        is_decimal = level > 0 and 10**MAX_DECIMALS % level.denominator == 0
        is_ratio = "/" in number_text(level, decimals)
        return number_text(level, MAX_DECIMALS) if is_decimal and is_ratio else level

    rows = ((player.id, cell(level)) for player, level in zip(game.devices, levels, strict=True))
    write_table(path, ("device", "level"), rows, decimals=decimals, inputs=(*inputs, *game.sources))


def device_rows(table: Table, ids: Sequence[str]) -> list[int]:
    """The row of each device, in a table that must have exactly one for each."""
    column = table.find(*DEVICE_NAMES)
    if column is None:
        unnamed = (c for c, name in enumerate(table.plain_header) if name in INDEX_NAMES)
        column = next((c for c in unnamed if not all(map(blank, table.cells(c)))), None)
    if column is None:
        raise table.error(f"has no column 'device' in its header. {table.advice('device')}")
    # Guarded names come first, then names as they are, then names that have lost spaces.
    stripped = Counter(name.strip() for name in ids)
    known = {name.strip(): name for name in ids if stripped[name.strip()] == 1}
    known |= {name: name for name in ids} | {guarded(name): name for name in ids}
    rows: dict[str, int] = {}
    for row, text in enumerate(map(cell_text, table.cells(column))):
        if (name := known.get(text, known.get(text.strip()))) is None:
            raise table.error(unknown_device(text, ids), row)
        if rows.setdefault(name, row) != row:
            raise table.error(repeated(table, name, rows[name]), row)
    if absent := [name for name in ids if name not in rows]:
        raise table.error(missing_devices(absent))
    return [rows[name] for name in ids]
