"""Bytes to text in any usual encoding, and text to TOML or JSON with exact numbers."""

import codecs
import json
import re
import tomllib
from collections import Counter
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from pathlib import Path

from refimpl.definitions.case import Note
from refimpl.exact.text import MAX_EXPONENT, quoted
from refimpl.files.tables.limits import MAX_DOCUMENT_BYTES, MAX_NESTING
from refimpl.support.errors import InputError

WESTERN = "cp1252"
"""What a file is taken to be in if it is not Unicode."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_COMPRESSED = re.compile(rb"\x1f\x8b\x08|BZh[1-9]1AY&SY|\xfd7zXZ\x00|\x28\xb5\x2f\xfd")
"""How a file of gzip, bzip2, xz or Zstandard begins."""

_LONG_DOTTED_KEY = re.compile(rf"""^[ \t\[]*+(?:[\w"'-]++[ \t]*\.[ \t]*){{{MAX_NESTING}}}""", re.M)
_LONG_HEXADECIMAL = re.compile(r"0[xob][0-9A-Fa-f_]{3500}")
_TOO_LONG = "has a bare whole number past the limit of 4,300 digits; write it in decimal, in quotes"
_TOO_DEEP = f"is nested deeper than the limit of {MAX_NESTING} levels"


class Written(Decimal):
    """A number from a text file. A message shows it as a number."""

    def __repr__(self) -> str:
        return str(self)


def read_bytes(path: str | Path, limit: int = MAX_DOCUMENT_BYTES) -> bytes:
    """The content of a file or a pipe."""
    path = Path(path)
    try:
        size = path.stat().st_size
        if not (path.is_file() or path.is_fifo()):
            raise InputError(f"{path}: is a folder or a device, not a file")
        if size > limit:
            raise InputError(f"{path}: is larger than the limit of {limit // 2**30} GiB")
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from None


def detect_encoding(data: bytes) -> str:
    """The encoding that the bytes mark or betray."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    if 2 * even.count(0) > len(even):
        return "utf-16-be"
    if data.isascii():
        return "utf-8"
    # UTF-8 with a stray byte is damaged, and a code page would garble all its other accents.
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    accented = len(text) - len(text.encode("ascii", "ignore"))
    return WESTERN if 2 * damaged > accented else "utf-8"


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text, without a byte-order mark or an old end-of-file mark."""
    if _COMPRESSED.match(data):
        raise InputError(f"{name}: is compressed. Unpack it first.")
    encoding = encoding or detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
    except LookupError:
        raise InputError(f"{name}: there is no encoding {quoted(encoding)}") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        advice = "Save it as UTF-8, or name a table's encoding with the setting `encoding`."
        place = f"{name}, line {line}"
        raise InputError(f"{place}: is not text in the encoding {encoding}. {advice}") from None


def read_text(path: str | Path) -> str:
    """The text of a file."""
    return decode(read_bytes(path), str(path))


def encoding_notes(name: str, encoding: str | None) -> tuple[Note, ...]:
    """A note, if the encoding that was detected is only a guess."""
    guess = "is not Unicode, and was read as Windows-1252. If names look wrong, save it as UTF-8."
    return (Note("encoding", f"{name}: {guess}"),) if encoding == WESTERN else ()


def read_document(path: str | Path) -> object:
    """A TOML or JSON file."""
    return read_noted(path)[0]


def read_noted(path: str | Path) -> tuple[object, tuple[Note, ...]]:
    """A TOML or JSON file, and any note on its encoding."""
    encoding, name = detect_encoding(data := read_bytes(path)), str(path)
    return parse_document(decode(data, name, encoding), path), encoding_notes(name, encoding)


def parse_document(text: str, path: str | Path) -> object:
    """The text of a TOML or JSON file. No TOML document begins with a brace."""
    is_json = Path(path).suffix.lower() == ".json" or re.match(r"\s*\{", text)
    return parse_json(text, str(path)) if is_json else _parse_toml(text, str(path))


def parse_json(text: str, name: str) -> object:
    """JSON in which numbers are as written, and no key is given twice."""
    try:
        document = json.loads(
            text,
            parse_float=lru_cache(maxsize=4096)(_written),
            parse_int=lambda digits: int(digits) if len(digits) < 100 else _written(digits),
            parse_constant=_written,
            object_pairs_hook=_without_repeats,
        )
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not valid JSON: {error.msg}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: {_TOO_DEEP}") from None
    return _shallow(document, name)


def _parse_toml(text: str, name: str) -> object:
    if _LONG_DOTTED_KEY.search(text):
        raise InputError(f"{name}: {_TOO_DEEP}")
    if _LONG_HEXADECIMAL.search(text):
        raise InputError(f"{name}: {_TOO_LONG}")
    try:
        document = tomllib.loads(re.sub(r"\r+\n?", "\n", text), parse_float=_written)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: is not valid TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except ValueError:
        raise InputError(f"{name}: {_TOO_LONG}") from None
    except RecursionError:
        raise InputError(f"{name}: {_TOO_DEEP}") from None
    return _shallow(document, name)


def _written(text: str) -> Written:
    try:
        return Written(text)
    except InvalidOperation:
        cause = f"has an exponent past the limit of {MAX_EXPONENT:,}"
        raise InputError(f"{quoted(text)} {cause}") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    values = dict(pairs)
    if len(values) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {quoted(key)} is given twice in one object")
    return values


def _shallow(document: object, name: str) -> object:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_NESTING):
        inner = (it.values() if isinstance(it, dict) else it for it in level)
        level = [
            child for children in inner for child in children if isinstance(child, (dict, list))
        ]
        if not level:
            return document
    raise InputError(f"{name}: {_TOO_DEEP}")
