"""One table of a case, read key by key, so that every error names its place."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from refimpl.exact.text import exact, quoted, rational
from refimpl.support.errors import InputError

_remembered = lru_cache(maxsize=4096, typed=True)(rational)
"""Long lists repeat their numbers, and to look one up is far quicker than to convert it."""


def is_list(value: object) -> bool:
    """Whether a value is a list, or an array or a series that counts as one."""
    return isinstance(value, list | tuple | range) or bool(getattr(value, "shape", ()))


_COMMITMENT = re.compile("committable|min(imum)?_(up|down|on|off)_?time|(start|shut)_?(up|down)")


@dataclass(frozen=True)
class Section:
    """A mapping from a user's case, and where it stands: "day.toml, devices[2]"."""

    values: Mapping[str, object]
    place: str

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, cause: str, key: str | None = None) -> InputError:
        """An error at this section, or at one of its keys."""
        return InputError(f"{self.place}, {key}: {cause}" if key else f"{self.place}: {cause}")

    def allow(self, keys: Collection[str]) -> None:
        """Refuse any other key."""
        for key in self.values:
            if key not in keys:
                near = difflib.get_close_matches(str(key).lower(), list(keys), n=1)
                advice = f"Did you mean {near[0]!r}?" if near else f"Known: {', '.join(keys)}."
                if _COMMITMENT.match(str(key)):
                    advice = "There is no unit commitment: no start-up cost or least run time."
                raise self.error(f"unknown key {quoted(key)}. {advice}")

    def get(self, key: str) -> object:
        """The value of a key that must be there."""
        if key not in self.values:
            raise self.error(f"the key {key!r} is missing")
        return self.values[key]

    def to_number(self, value: object, key: str) -> Fraction:
        """A value found under `key`, as an exact number."""
        try:
            return rational(value)
        except InputError as error:
            raise self.error(str(error), key) from None

    def number(self, key: str, default: Fraction | None = None) -> Fraction:
        """An exact number."""
        if key not in self and default is not None:
            return default
        return self.to_number(self.get(key), key)

    def whole(self, key: str, default: int | None = None, least: int = 0) -> int:
        """A whole number of at least `least`."""
        value = self.number(key, None if default is None else Fraction(default))
        if value.denominator != 1 or value < least:
            raise self.error(f"must be a whole number, {least} or more", key)
        return int(value)

    def text(self, key: str, default: str | None = None) -> str:
        """A name. A whole number counts as its digits."""
        value = default if key not in self and default is not None else self.get(key)
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self.error(f"must be text, not {quoted(value)}", key)
        return value if isinstance(value, str) else exact(value)

    def texts(self, key: str) -> tuple[str, ...]:
        """One name, or a list of names."""
        value = self.get(key)
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(Section({key: item}, self.place).text(key) for item in items)

    def choice(self, key: str, options: Collection[str], default: str | None = None) -> str:
        """One of a few words."""
        value = self.text(key, default)
        if value not in options:
            raise self.error(f"{quoted(value)} is not one of: {', '.join(options)}", key)
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        """True or false."""
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self.error(f"must be true or false, not {quoted(value)}", key)
        return value

    def to_list(self, value: object, key: str) -> list[object]:
        """A value found under `key`, as a list. Arrays and series count as lists."""
        if listing := getattr(value, "tolist", getattr(value, "to_list", None)):
            value = listing()
        if not isinstance(value, list | tuple | range):
            raise self.error(f"must be a list, not {quoted(value)}", key)
        return list(value)

    def to_numbers(
        self, value: object, key: str, length: int | None = None
    ) -> tuple[Fraction, ...]:
        """A value found under `key`, as a list of exact numbers."""
        items = self.to_list(value, key)
        if length is not None and len(items) != length:
            raise self.error(f"has {len(items)} values, but needs {length}", key)
        with suppress(InputError, TypeError):
            return tuple(map(_remembered, items))
        return tuple(self.to_number(item, f"{key}[{i}]") for i, item in enumerate(items))

    def numbers(self, key: str, length: int | None = None) -> tuple[Fraction, ...]:
        """A list of exact numbers."""
        return self.to_numbers(self.get(key), key, length)

    def _to_section(self, value: object, key: str) -> Section:
        if not isinstance(value, Mapping):
            raise self.error(f"must be a table of keys and values, not {quoted(value)}", key)
        return Section(value, f"{self.place}, {key}")

    def section(self, key: str) -> Section:
        """A table inside this one."""
        return self._to_section(self.get(key), key)

    def sections(self, key: str) -> list[Section]:
        """A list of tables, which is empty if the key is absent."""
        if isinstance(self.values.get(key), Mapping):
            raise self.error(
                "must be a list of tables: in TOML, write its heading in double brackets", key
            )
        items = self.to_list(self.values.get(key, []), key)
        return [self._to_section(item, f"{key}[{i}]") for i, item in enumerate(items)]
