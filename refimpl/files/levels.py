"""The schedule of the aggregator's game: a table `device,level`."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

from refimpl.der.game import Game, Levels


def load_levels(source: object, game: Game) -> tuple[Fraction, ...]:
    from refimpl.files.names import match_names
    from refimpl.files.table import read_table

    table = read_table(source, ("device", "level"))
    rows = match_names(table, table.column("device"), [player.id for player in game.devices])
    levels = {index: table.number(row, table.column("level")) for row, index in enumerate(rows)}
    return tuple(levels[index] for index in range(len(game.devices)))


def write_levels(
    path: str | Path,
    game: Game,
    levels: Levels,
    *,
    decimals: int | None = None,
    inputs: Iterable[str | Path | None] = (),
) -> None:
    from refimpl.files.table_output import write_table

    rows = [(player.id, level) for player, level in zip(game.devices, levels, strict=True)]
    write_table(path, ("device", "level"), rows, decimals=decimals, inputs=inputs)
