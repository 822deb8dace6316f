"""What the parts of one synthetic case share: its horizon, its scale and its random numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias, TypeVar

from refimpl.oracle.synthetic.options import Options

Item = TypeVar("Item")

Keys: TypeAlias = dict[str, Any]
"""A table of a case file."""


class Dice:
    """The random numbers of one part of a case. They stay as they are when other parts go.

    All come from `Random.random`, whose sequence Python keeps from one version to the next.
    """

    def __init__(self, name: str) -> None:
        self._name, self._random = name, Random(name).random

    def of(self, part: object) -> "Dice":
        """The dice of a part of this part."""
        return Dice(f"{self._name}/{part}")

    def chance(self, probability: float) -> bool:
        """True with that probability."""
        return self._random() < probability

    def between(self, low: float, high: float) -> float:
        """A uniform number."""
        return low + (high - low) * self._random()

    def spread(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return math.exp(self.between(math.log(low), math.log(high)))

    def whole(self, low: int, high: int) -> int:
        """A whole number, with both ends included."""
        return low + int((high - low + 1) * self._random())

    def pick(self, options: Sequence[Item]) -> Item:
        """One of the options."""
        return options[self.whole(0, len(options) - 1)]


@dataclass(frozen=True)
class Scene:
    """The setting of a case.

    Everything is drawn for `length` periods, with `per_day` of them to a day. The case keeps those
    of `span`, whose lengths in hours are `steps`. A device has a power of about `unit` MW, or with
    `mixed` a far larger one, and energy costs about `price` per MWh. Numbers have `digits`
    significant digits. In a `chain` each load shares one period with the next, so that a change
    must travel through all of them: a scheme then converges slowly.
    """

    options: Options
    dice: Dice
    length: int
    per_day: int
    span: range
    steps: tuple[Fraction, ...]
    unit: float
    mixed: bool
    price: float
    digits: int
    chain: bool
    features: frozenset[str]

    def uses(self, feature: str, dice: Dice, probability: float = 0.7) -> bool:
        """Whether the part with those dice has a feature, if this case has it at all."""
        return feature in self.features and dice.of(feature).chance(probability)

    def number(self, value: float | Fraction, more_digits: int = 0) -> Fraction:
        """The nearest short decimal."""
        return self._rounded(value, more_digits, ROUND_HALF_EVEN)

    def above(self, value: float | Fraction) -> Fraction:
        """A short decimal that is at least the value."""
        return self._rounded(value, 1, ROUND_CEILING)

    def below(self, value: float | Fraction) -> Fraction:
        """A short decimal that is at most the value."""
        return self._rounded(value, 1, ROUND_FLOOR)

    def _rounded(self, value: float | Fraction, more_digits: int, rounding: str) -> Fraction:
        context = Context(prec=self.digits + more_digits, rounding=rounding)
        return Fraction(context.divide(*map(Decimal, value.as_integer_ratio())))

    def kept(self, values: Sequence[Item]) -> list[Item]:
        """Of the values that were drawn for all periods, those of the case."""
        return list(values[self.span.start : self.span.stop])

    def series(self, values: Sequence[float]) -> list[Fraction]:
        """The case's part of some values, as short decimals."""
        return [self.number(value) for value in self.kept(values)]

    def daily(self, dice: Dice) -> list[float]:
        """Values from 0.1 to 1 with a daily rhythm and noise, as demand and spot prices have."""
        phase, noise = dice.between(0, 2 * math.pi), dice.pick((0.05, 0.3, 1))
        waves = (math.sin(phase + 2 * math.pi * t / self.per_day) for t in range(self.length))
        return [0.55 + 0.45 * ((1 - noise) * w + noise * dice.between(-1, 1)) for w in waves]


def at(value: Fraction | Sequence[Fraction], period: int) -> Fraction:
    """The value of a series in a period."""
    return value if isinstance(value, Fraction) else value[period]
