"""Whether a case that was built in Python is refused only because floats are binary."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from math import isfinite
from typing import Any

from refimpl.support.errors import InputError

_LARGEST_DENOMINATOR = 10**6
"""Of a fraction that a float may stand for, as 5 / 60 does for a twelfth."""


def float_advice(source: Mapping[str, object], read: Callable[[Any], object]) -> str:
    """A sentence for a refused case that can be read once its floats are what they stand for."""
    inexact: list[tuple[float, Fraction]] = []
    meant = _as_meant(source, inexact)
    if not inexact:
        return ""
    try:
        read(meant)
    except InputError:
        return ""
    value, number = inexact[0]
    text = repr(value) if Fraction(repr(value)) == number else str(number)
    return (
        f"\nThe cause is that a Python float means its exact binary value, so that {value!r} is "
        f'not quite {number}. Write such numbers as text, like "{text}", or as fractions.'
    )


def _as_meant(value: Any, inexact: list[tuple[float, Fraction]]) -> object:
    """A part of a case with short numbers in place of its floats. It lists those that differ."""
    if isinstance(value, Mapping):
        return {key: _as_meant(item, inexact) for key, item in value.items()}
    if hasattr(value, "iloc") and value.ndim == 2:
        return value.map(lambda cell: _as_meant(cell, inexact))
    plain = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(plain, list | tuple):
        return [_as_meant(item, inexact) for item in plain]
    if not isinstance(plain, float) or not isfinite(plain):
        return value
    simple = Fraction(plain).limit_denominator(_LARGEST_DENOMINATOR)
    number = simple if float(simple) == plain else Fraction(repr(plain))
    if number != plain:
        inexact.append((plain, number))
    return number
