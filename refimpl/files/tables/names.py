"""Devices' names in tables: kept from becoming formulas, and found again."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence

from refimpl.exact.text import quoted
from refimpl.files.tables.grid import cell_text
from refimpl.files.tables.table import Table

_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def guarded(name: str) -> str:
    """The name as a CSV file holds it: after an apostrophe, if a spreadsheet might compute it."""
    return "'" + name if _FORMULA.match(name) else name


def match_names(table: Table, column: int, ids: Sequence[str]) -> list[int]:
    """For each row, the index in `ids` of the device that it names."""
    names = [cell_text(cell) for cell in table.cells(column)]
    index = {name: position for position, name in enumerate(ids)}
    if not all(name in index for name in names):
        index = _all_spellings(ids)
    for row, name in enumerate(names):
        if name not in index and name.strip() not in index:
            raise table.error(unknown_device(name, ids), row)
    return [index[name if name in index else name.strip()] for name in names]


def unknown_device(name: str, ids: Sequence[str]) -> str:
    """The message for a name that is not among the ids."""
    near = difflib.get_close_matches(name[:200], ids[:10_000], n=1, cutoff=0.8)
    advice = f". Did you mean {quoted(near[0])}?" if near else ""
    return f"the case has no device {quoted(name)}{advice}"


def _all_spellings(ids: Sequence[str]) -> dict[str, int]:
    """Guarded names come first, then names as they are, then names that have lost spaces."""
    stripped = Counter(name.strip() for name in ids)
    index = {name.strip(): i for i, name in enumerate(ids) if stripped[name.strip()] == 1}
    index |= {name: i for i, name in enumerate(ids)}
    return index | {guarded(name): i for i, name in enumerate(ids)}
