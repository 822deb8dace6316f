"""Which scheme to run, in which variant, and when to stop."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from itertools import repeat
from typing import TypeAlias

from refimpl.definitions.case import Device, Schedule
from refimpl.definitions.gamma import Pair
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError


class SwapScheme(StrEnum):
    """The schemes that move by swaps."""

    GAMMA = "gamma-swap"
    FREE = "free-swap"
    ONE_SHOT = "one-shot"
    RESERVE = "reserve-swap"


Rule: TypeAlias = Callable[[Device, Sequence[Pair]], Pair]
"""Picks one of the (to, away) pairs that a scheme allows. The first is the default choice."""

BEST_RESPONSE = "best-response"
RECEDING = "receding-horizon"
BASELINES = ("time-greedy", "price-greedy", "no-flexibility")
REPLAYABLE = (*(scheme.value for scheme in SwapScheme), BEST_RESPONSE)
SCHEMES = (*REPLAYABLE, RECEDING, *BASELINES)

STARTS = ("time-greedy", "price-greedy", "flat")
ORDERS = ("case", "reverse", "random")
RULES = ("first", "last", "random")


@dataclass(frozen=True)
class Options:
    """The choices of a run. `docs/schemes.md` describes each, and what None stands for."""

    scheme: str
    start: Schedule | str | None = None
    rounds: int | None = None
    epsilon: Fraction | None = None
    grid: Fraction | None = None
    swaps: int = 1
    order: str | Sequence[int] = "case"
    seed: int = 0
    group: int = 1
    rule: Rule | None = None
    markup: Fraction | None = None

    def __post_init__(self) -> None:
        _one_of("scheme", self.scheme, SCHEMES)
        if isinstance(self.start, str):
            _one_of("start", self.start, STARTS)
        if isinstance(self.order, str):
            _one_of("order", self.order, ORDERS)
        for name, least in (("rounds", 0), ("swaps", 1), ("group", 1), ("seed", 0)):
            value = getattr(self, name)
            if value is not None and (not isinstance(value, int) or value < least):
                raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
        for name in ("epsilon", "grid"):
            if (getattr(self, name) or 0) < 0:
                raise InputError(f"{name} cannot be negative")
        if self.markup is not None and self.markup <= 1:
            raise InputError("markup is the lambda of TSG17 (17), and must be above 1")
        for name in self._foreign():
            if getattr(self, name) != getattr(Options, name):
                raise InputError(f"{name} has no meaning for the scheme {self.scheme}")

    def _foreign(self) -> tuple[str, ...]:
        """The options that would have no effect on this scheme."""
        if self.scheme in BASELINES:
            return ("start", "grid", "swaps", "order", "group", "rule", "markup")
        return {
            SwapScheme.ONE_SHOT: ("grid",),
            RECEDING: ("grid", "group", "markup"),
            BEST_RESPONSE: ("grid", "swaps", "rule", "markup"),
        }.get(self.scheme, ("markup",))

    def orders(self, rows: int) -> Iterator[Sequence[int]]:
        """The order in which the devices are visited, round after round. TSG17 Remark 2."""
        if not isinstance(self.order, str):
            if sorted(self.order) != list(range(rows)):
                raise InputError(f"order must have each index from 0 to {rows - 1} once")
            return repeat(self.order)
        if self.order == "random":
            return _shuffles(rows, random.Random(self.seed))
        return repeat(range(rows) if self.order == "case" else range(rows)[::-1])


def _shuffles(rows: int, chance: random.Random) -> Iterator[Sequence[int]]:
    while True:
        yield chance.sample(range(rows), rows)


def _one_of(name: str, value: str, known: Sequence[str]) -> None:
    if value not in known:
        raise InputError(f"unknown {name} {quoted(value)}; choose from {', '.join(known)}")


def named_rule(name: str, seed: int) -> Rule | None:
    """One of `RULES`. None is the default rule, which takes the first pair."""
    _one_of("rule", name, RULES)
    chance = random.Random(seed)
    rules: dict[str, Rule] = {
        "last": lambda device, pairs: pairs[-1],
        "random": lambda device, pairs: chance.choice(pairs),
    }
    return rules.get(name)
