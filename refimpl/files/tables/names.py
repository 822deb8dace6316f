"""Devices' names in tables: kept from becoming formulas, and found again."""

import difflib
import re
from collections.abc import Sequence

from refimpl.exact.text import quoted

_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def guarded(name: str) -> str:
    """The name as a CSV file holds it: after an apostrophe, if a spreadsheet might compute it."""
    return "'" + name if _FORMULA.match(name) else name


def unknown_device(name: str, ids: Sequence[str]) -> str:
    """The message for a name that is not among the ids."""
    near = difflib.get_close_matches(name[:200], ids[:10_000], n=1, cutoff=0.8)
    advice = f". Did you mean {quoted(near[0])}?" if near else ""
    return f"the case has no device {quoted(name)}{advice}"
