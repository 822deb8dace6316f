"""Numbers as people write them: decimal commas, and marks between thousands."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from refimpl.exact.text import quoted, rational
from refimpl.files.tables.units import split_unit
from refimpl.support.errors import InputError

OTHER = {".": ",", ",": "."}

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in OTHER.items()
}
_BARE = {mark: re.compile(rf"[+-]?\d*[{mark}]\d+(?:[eE][+-]?\d+)?") for mark in OTHER}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GAP = "[ '\u2019\u00a0\u2009\u202f]"
_SPACED = re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+(?:[.,]\d*)?")
_TO_ASCII = {0x2212: "-"} | {0xFF00 + ord(c) - 0x20: c for c in "0123456789+-.,"}


class Ambiguous(InputError):
    """A cell has two readings. Dropping its row would be no cure, so this always stops the job."""


@dataclass(frozen=True)
class Marks:
    """The decimal marks that some cells prove. Those in `grouped` come with thousands marked."""

    decimal: frozenset[str]
    grouped: frozenset[str]


def marks_in(cells: Iterable[object]) -> Marks:
    """What the cells that have only one reading say about the decimal mark."""
    texts = {_tidy(split_unit(text)[0]) for text in {c for c in cells if isinstance(c, str)}}
    clear = [text for text in texts if not _EITHER.fullmatch(text)]
    grouped = {mark for mark in OTHER if any(map(_GROUPED[mark].fullmatch, clear))}
    bare = {mark for mark in OTHER if any(map(_BARE[mark].fullmatch, clear))}
    return Marks(frozenset(bare | grouped), frozenset(grouped))


def doubtful_mark(text: str) -> str | None:
    """The mark in a number like 1,234, which may be a decimal mark or one between thousands."""
    either = _EITHER.fullmatch(_tidy(text))
    return either[1] if either else None


def ambiguity(text: str, mark: str) -> Ambiguous:
    """The error for a number whose mark nothing settles."""
    text = _tidy(text)
    cause = f"{quoted(text)} may mean {text.replace(mark, '.')} or {text.replace(mark, '')}"
    advice = f'Set decimal = "{mark}" for the first, or decimal = "{OTHER[mark]}" for the second'
    return Ambiguous(f"{cause}. {advice} (--decimal for a schedule).")


def numeral(text: str, decimal: str | None) -> Fraction:
    """The number in a text. Without a `decimal` mark, the text must have only one reading."""
    tidy = _tidy(text)
    if _SPACED.fullmatch(tidy):
        tidy = re.sub(_GAP, "", tidy)
    for mark in decimal or OTHER:
        if _GROUPED[mark].fullmatch(tidy) or _BARE[mark].fullmatch(tidy):
            return rational(tidy.replace(OTHER[mark], "").replace(mark, "."))
    if decimal and _BARE[OTHER[decimal]].fullmatch(tidy):
        raise Ambiguous(f'{quoted(tidy)} does not fit the setting decimal = "{decimal}"')
    return rational(tidy)


def plain_number(cell: object) -> Fraction | None:
    """The number in a label, which a spreadsheet may have saved as 1.0 or 1.00E+00, or None."""
    if isinstance(cell, str) and len(cell) > 30:
        return None
    try:
        return rational(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except InputError:
        return None


def _tidy(text: str) -> str:
    return text.strip() if text.isascii() else text.strip().translate(_TO_ASCII)
