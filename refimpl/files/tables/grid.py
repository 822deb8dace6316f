"""Cells as a file holds them, and where among them the header is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from refimpl.support.errors import InputError

Row: TypeAlias = Sequence[object]

HEAD = 100
"""How many rows are searched for the header."""

INDEX_NAMES = ("index", "__index_level_0__", "unnamed_0", "level_0", "level_1", "")
"""The headings under which pandas writes an index that has no name."""


@dataclass(frozen=True)
class Grid:
    """A header and the rows under it. `numbers` says where a user finds each `row_word`.

    `notes` are pairs of a kind and a sentence, for what was done to the cells. Where a row of
    units has been joined to the header, `bare` has the headings without it. `titles` are the lines
    above the header, or the single values beside the records of a JSON file. The rows of an
    `indexed` grid had the labels 0, 1, 2 and so on in pandas.
    """

    header: tuple[str, ...]
    rows: Sequence[Row]
    numbers: Sequence[int]
    row_word: str = "record"
    separator: str | None = None
    encoding: str | None = None
    notes: tuple[tuple[str, str], ...] = ()
    bare: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    indexed: bool = False


@dataclass(frozen=True)
class FaultyCell:
    """A spreadsheet's cell that holds an error, or a formula whose value was never stored."""

    cause: str

    def __str__(self) -> str:
        return "#ERROR"


def blank(cell: object) -> bool:
    """Whether a cell holds nothing."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def cell_text(cell: object) -> str:
    """A cell as a name. A spreadsheet or a data frame may hold the name 7 as 7.0."""
    if cell is None:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def plain(heading: str) -> str:
    """A heading without its letter case and punctuation: "Energy (kWh)" is "energy_kwh"."""
    return "_".join(re.findall(r"\w+", unicodedata.normalize("NFKC", heading).casefold()))


def words(heading: str) -> list[str]:
    """The words of a heading in lower case: "startTimeUTC" has "start", "time" and "utc"."""
    spaced = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def listing(texts: Iterable[str], most: int) -> str:
    """The texts between commas, with dots in place of those after the first `most`."""
    first = list(islice(texts, most + 1))
    return ", ".join([*first[:most], *["..."] * (len(first) > most)])


def find_header(rows: Sequence[Row], expected: Collection[str]) -> tuple[int, int]:
    """The index of the header, which titles may precede, and how many expected names it has."""
    names = {plain(name) for name in expected}
    widths = [sum(not blank(cell) for cell in row) for row in rows[:HEAD]]
    usual = max(Counter(filter(None, widths)).items(), key=lambda p: p[::-1], default=(0, 0))[0]

    def merit(index: int) -> tuple[int, bool, bool, int]:
        texts = (cell for cell in rows[index] if isinstance(cell, str))
        # The corner above a data frame's index is blank, so a header may be one cell short.
        wide_enough = widths[index] >= max(usual - 1, min(usual, 2))
        return len(names.intersection(map(plain, texts))), widths[index] > 0, wide_enough, -index

    best = max(range(len(widths)), key=merit, default=None)
    return (0, 0) if best is None else (best, merit(best)[0])


def under_header(rows: Sequence[Row], numbers: Sequence[int], index: int) -> Grid:
    """The grid whose header is that row, without the empty rows."""
    kept = [i for i in range(index + 1, len(rows)) if not all(map(blank, rows[i]))]
    header = tuple(cell_text(cell).strip() for cell in rows[index]) if rows else ()
    titles = tuple(", ".join(map(cell_text, row)) for row in rows[:index])
    return Grid(header, [rows[i] for i in kept], [numbers[i] for i in kept], "row", titles=titles)


def columns_grid(names: Sequence[object], columns: Sequence[Sequence[object]]) -> Grid:
    """The grid of named columns."""
    rows = list(zip(*columns, strict=True))
    return Grid(tuple(cell_text(name).strip() for name in names), rows, range(1, len(rows) + 1))


@contextmanager
def needing(packages: str, name: object) -> Iterator[None]:
    """Turn a failed import into an error that says what the file `name` needs."""
    try:
        yield
    except ImportError:
        advice = f"Run `pip install {packages}`, or use CSV or JSON."
        raise InputError(f"{name}: this format needs {packages}. {advice}") from None
