"""Numbers to and from text, without loss. Python's own conversions stop at 4,300 digits."""

import numbers
import re
from decimal import Context, Decimal
from fractions import Fraction

from refimpl.exact.number import Extended, Infinity, is_symbolic
from refimpl.support.errors import InputError

MAX_DIGITS = 100_000
MAX_EXPONENT = 1_000

READABLE = 10**6
"""People read a fraction whose denominator is below this, and a decimal in place of any other."""

_DECIMAL = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)


def rational(value: object) -> Fraction:
    """The exact value of a number: text means what is written, a float its binary value."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, str | Decimal):
        return _from_text(str(value).strip())
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, bool) or not hasattr(value, "as_integer_ratio"):
        kind = "rational number" if getattr(value, "is_number", False) else "number"
        raise InputError(f"{quoted(value)} is not a {kind}")
    try:
        return Fraction(*map(int, value.as_integer_ratio()))
    except (ValueError, OverflowError):
        raise InputError(f"{value} is not a finite number") from None


def _from_text(text: str) -> Fraction:
    if len(text) > MAX_DIGITS:
        raise InputError(f"{quoted(text)} is longer than the limit of {MAX_DIGITS:,} digits")
    if ratio := _RATIO.fullmatch(text):
        numerator, denominator = (int(Decimal(part)) for part in ratio.groups())
        if denominator == 0:
            raise InputError(f"{quoted(text)} divides by zero")
        return Fraction(numerator, denominator)
    written = _DECIMAL.fullmatch(text)
    if not written:
        raise InputError(f"{quoted(text)} is not a finite number")
    if written[1] and Decimal(written[1]).copy_abs() > MAX_EXPONENT:
        raise InputError(f"{quoted(text)} has an exponent past the limit of {MAX_EXPONENT:,}")
    return Fraction(Decimal(text))


def quoted(value: object) -> str:
    """A user's value as a message shows it: escaped, and cut if it is long."""
    text = exact(value) if type(value) is int else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def exact(value: Extended | int) -> str:
    """The form of every exact quantity in JSON: "3", "-7/2", "inf" or "-inf"."""
    if isinstance(value, Infinity):
        return repr(value)
    numerator = str(Decimal(value.numerator))
    return numerator if value.denominator == 1 else f"{numerator}/{Decimal(value.denominator)}"


def decimal(value: Extended | int, figures: int = 6) -> str:
    """A decimal for people. A leading "~" marks it as rounded; whole digits are all kept."""
    if isinstance(value, Infinity):
        return repr(value)
    whole_digits = Decimal(abs(value.numerator) // value.denominator).adjusted() + 1
    context = Context(prec=max(figures, min(whole_digits, 15)))
    rounded = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    mark = "" if Fraction(rounded) == value else "~"
    style = ",f" if -6 <= rounded.adjusted() < 15 else "e"
    return mark + format(rounded.normalize(context), style)


def with_unit(value: Fraction, unit: str) -> str:
    """A quantity in "MW" or "MWh" for a message, in kW or kWh if it is small."""
    if 0 < abs(value) < 1:
        return f"{decimal(value * 1000)} k{unit[1:]}"
    return f"{decimal(value)} {unit}"


def readable(value: Extended | int) -> str:
    """A number as on a blackboard: 3, 2/3 or 0.007. Only a long fraction is rounded, with a "~"."""
    if isinstance(value, Infinity) or is_symbolic(value):
        return str(value)
    number = rational(value)
    text = decimal(number, 8).replace(",", "")
    if not text.startswith("~") and number.denominator % 5 == 0:
        return text
    short = number.denominator < READABLE and abs(number.numerator) < READABLE**2
    return exact(number) if short else decimal(number).replace(",", "")


def interval(lower: Extended, upper: Extended) -> str:
    """A price, or the two prices at a jump."""
    return readable(lower) if lower == upper else f"{readable(lower)} to {readable(upper)}"
