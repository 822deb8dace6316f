"""Quantities, times and tables as people read them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.definitions.horizon import Horizon, Period
from refimpl.exact.number import Extended
from refimpl.exact.text import decimal


def sized(value: Fraction, unit: str = "MW") -> str:
    """A quantity with its unit. Small powers and energies are in kW and kWh."""
    small = unit in ("MW", "MWh") and 0 < abs(value) < Fraction(1, 10)
    return f"{decimal(value * 1000)} k{unit[1:]}" if small else f"{decimal(value)} {unit}"


def power_unit(powers: Iterable[Fraction]) -> tuple[int, str]:
    """The unit that suits these powers, kW or MW, and how many of it make a MW."""
    return (1000, "kW") if 0 < max(map(abs, powers), default=0) < Fraction(1, 10) else (1, "MW")


def price_unit(case: Case) -> tuple[int, str]:
    """The energy that the case's prices are per, kWh or MWh, and how many of it make a MWh."""
    return 1000 if case.price_unit == "kWh" else 1, case.price_unit


def priced(case: Case, price: Extended) -> str:
    """A price per MWh as a figure in the case's `price_unit`."""
    return decimal(price * Fraction(1, price_unit(case)[0]), 5)


def when(horizon: Horizon, period: Period) -> str:
    """A period by its clock time, with the day if the horizon is longer than one."""
    clock = horizon.clock(period)
    if clock is None:
        return f"period {period}"
    long = horizon.hours(range(horizon.periods)) > 24
    return clock.strftime("%d %b %H:%M" if long else "%H:%M")


def counted(number: int, noun: str) -> str:
    """A count with its noun, as in "6,412 devices"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that nothing obeys them."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    """A table as lines of text, with names to the left and figures to the right."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join([n.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for n, *cells in lines
    ]
