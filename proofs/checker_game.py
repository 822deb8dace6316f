"""Checks a flexcert certificate about the aggregator's game, of format 1 or 2.

`checker.py` calls `flaw`. This file imports only the standard library. Reading a field removes it,
and a field that is left at the end makes the certificate invalid.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import Any

Json = Any
Bound = Fraction | float  # A float is always an infinity, and is only ever compared.
Vector = Mapping[str, Fraction]
Profile = list[Fraction]

ZERO, ONE = Fraction(0), Fraction(1)
NUMBER = re.compile(r"(-?[0-9]{1,300000})(?:/([1-9][0-9]{0,299999}))?")
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Invalid(Exception):
    """The certificate does not prove its claim."""


# Reading


def need(holds: object, reason: str) -> None:
    if not holds:
        raise Invalid(reason)


def typed(value: Json, kind: type) -> Json:
    if type(value) is not kind:
        raise Invalid(f"expected {kind.__name__}, found {value!r:.60}")
    return value


def take(record: Json, key: str, default: Json = ...) -> Json:
    need(key in typed(record, dict) or default is not ..., f"{key!r:.60} is missing")
    return record.pop(key, default)


def items(value: Json, length: int | None = None) -> list[Json]:
    need(length in (None, len(typed(value, list))), f"a list must have {length} entries")
    return list(value)


def whole(value: Json, least: int, most: float = inf) -> int:
    need(least <= typed(value, int) <= most, f"a whole number must be from {least} to {most}")
    return int(value)


@lru_cache(maxsize=4096)
def fraction(text: str) -> Fraction:
    if not (match := NUMBER.fullmatch(text)):
        raise Invalid(f"{text!r:.60} is not an integer or a ratio of up to 300,000 digits")
    return Fraction(int(Decimal(match[1])), int(Decimal(match[2] or 1)))  # int() stops at 4,300.


def number(value: Json) -> Fraction:
    return fraction(typed(value, str))


def numbers(value: Json, length: int | None = None) -> Profile:
    return [number(item) for item in items(value, length)]


def bound(value: Json) -> Bound:
    return float(value) if value in ("inf", "-inf") else number(value)


def amount(record: Json, key: str, default: Json = ...) -> Fraction:
    value = number(take(record, key, default))
    need(value >= 0, f"{key} is negative")
    return value


def fields(record: Json, keys: str) -> Profile:
    return [number(take(record, key)) for key in keys.split()]


def by_id(records: Json) -> dict[str, Json]:
    found = {typed(take(record, "id"), str): record for record in items(records)}
    need(len(found) == len(records), "an id is used twice")
    return found


def total(values: Iterable[Fraction]) -> Fraction:
    return sum(values, ZERO)


def plus(value: Fraction) -> Fraction:
    return max(value, ZERO)


def clip(value: Fraction, low: Fraction = ZERO, high: Fraction = ONE) -> Fraction:
    return min(max(value, low), high)


# The claim and the game


class Claim:
    """The fields of a claim. An infeasible schedule has no figures."""

    def __init__(self, claim: Json):
        self.verdict, self.tolerance = take(claim, "verdict"), amount(claim, "tolerance")
        epsilon, self.witness = take(claim, "epsilon"), take(claim, "witness")
        self.epsilon = None if epsilon is None else number(epsilon)
        need((self.epsilon or 0) >= 0, "epsilon is negative")
        regret, cost, gap = (take(claim, k) for k in ("max_regret", "social_cost", "social_gap"))
        self.infeasible = self.verdict == "infeasible"
        self.fails = self.verdict == "not-equilibrium"
        negative = self.infeasible or self.fails
        need(negative == (self.witness is not None), "just a negative verdict has a witness")
        if self.infeasible:
            need(regret is cost is gap is None, "an infeasible schedule has no figures")
        else:
            self.regret, self.cost = number(regret), number(cost)
            self.gap = None if gap is None else [bound(end) for end in items(gap, 2)]

    def check_passing(self, exact: bool) -> None:
        passing = "equilibrium" if exact else "approximate-equilibrium"
        need(self.fails or self.verdict == passing, f"the verdict, if positive, must be {passing}")

    def check_worst(self, keys: str, broken: Sequence[tuple[Any, ...]]) -> None:
        """The witness is one of the broken limits, and none has a larger excess, which is last."""
        need(self.infeasible and broken, "the verdict is wrong about feasibility")
        named = [take(self.witness, key) for key in keys.split()]
        excess = number(take(self.witness, "excess"))
        worst = (*named, excess) in broken and excess == max(entry[-1] for entry in broken)
        need(worst, "the witness is not the worst broken limit")


class Game:
    """Players with concave payoffs. Logarithms are bounded by rationals to `digits` places."""

    def __init__(self, case: Json, digits: int):
        market, self.bits = take(case, "market"), 10 * digits // 3 + 1
        take(market, "kind")
        self.prices = [numbers(take(market, f"{side}_price"), 2) for side in ("provide", "consume")]
        (a, b), (c, d) = self.prices
        need(min(a, c) >= 0 and d >= b and c + d >= a + b, "the prices make no concave game")
        self.players: dict[str, tuple[int, Fraction, Fraction, Fraction]] = {}
        for name, record in by_id(take(case, "devices")).items():
            start = amount(record, "initial")
            log, linear = fields(take(record, "utility"), "log linear")
            need(start <= 1 and log >= 0 <= log / 2 + linear, f"{name!r} makes no concave game")
            self.players[name] = whole(take(record, "count", 1), 1), start, log, linear
        self.size = sum(player[0] for player in self.players.values())
        self.initial = {name: player[1] for name, player in self.players.items()}
        self.start = self.mean(self.initial)
        if "graph" in market:  # Who hears whom plays no part in a verdict.
            graph = take(market, "graph")
            typed(take(graph, "directed"), bool)
            weights = [amount(graph, "gain")]
            for edge in items(take(graph, "edges")) if "edges" in graph else ():
                need({take(edge, "from"), take(edge, "to")} <= self.players.keys(), "a loose edge")
                weights.append(amount(edge, "weight"))
            named = take(graph, "name", "ring") in ("ring", "path", "complete")
            need(named and all(weights), "the graph makes no sense")

    def mean(self, levels: Vector) -> Fraction:
        return total(self.players[name][0] * x for name, x in levels.items()) / self.size

    def price(self, mean: Fraction, x: Fraction, start: Fraction, side: int = -1) -> Profile:
        """The price at a mean, and its slope, on the branch to one side of x."""
        slope, intercept = self.prices[x > start or (x == start and side > 0)]
        return [slope * mean + intercept, slope]

    def marginal(self, name: str, x: Fraction, mean: Fraction, side: int) -> Fraction:
        """The rate at which a move up (1) or down (-1) pays. It is 0 where there is no room."""
        _, start, log, linear = self.players[name]
        price, slope = self.price(mean, x, start, side)
        rate = log / (1 + x) + linear - price - (x - start) * slope / self.size
        return side * rate if x != (side > 0) else ZERO

    def content(self, name: str, x: Fraction, mean: Fraction, reach: Fraction) -> bool:
        ends = ((clip(x + side * reach), clip(mean + side * reach), side) for side in (1, -1))
        return all(self.marginal(name, *end) <= 0 for end in ends)

    def utility(self, name: str, x: Fraction, y: Fraction) -> Profile:
        """Bounds on the utility at y less that at x. The logarithm is 2 atanh(z), |z| <= 1/3."""
        (_, _, log, linear), z = self.players[name], (y - x) / (2 + x + y)
        scale, series, odd = 1 << self.bits, 0, 1
        power, square = int(abs(z) * scale), int(z * z * scale)
        while power:
            series, power, odd = series + power // odd, (power * square) >> self.bits, odd + 2
        # Rounding down loses under 3 units in each term, and under 3 in all that are left out.
        ends = (Fraction(2 * units, scale) for units in (series, series + 3 * odd))
        return sorted(log * end * ((z > 0) - (z < 0)) + linear * (y - x) for end in ends)

    def gain(self, name: str, x: Fraction, mean: Fraction, y: Fraction) -> Profile:
        """Bounds on what one player gains by going from x to y."""
        need(0 <= y <= 1, "a level is not from 0 to 1")
        start, moved = self.initial[name], mean + (y - x) / self.size
        (old, _), (new, _) = self.price(mean, x, start), self.price(moved, y, start)
        return [end - (y - start) * new + (x - start) * old for end in self.utility(name, x, y)]

    def regret(self, name: str, x: Fraction, mean: Fraction, bracket: Json) -> Profile:
        """Bounds on a player's regret, from two levels between which its payoff peaks."""
        a, b = numbers(bracket, 2)
        need(0 <= a <= b <= 1, "a level is not from 0 to 1")
        ends = ((y, mean + (y - x) / self.size, side) for y, side in ((a, -1), (a, 1), (b, 1)))
        down, up, beyond = (self.marginal(name, *end) for end in ends)
        need(down <= 0 >= beyond, f"the best level of {name!r} is not between its two")
        low, high = self.gain(name, x, mean, a)
        return [low, high + plus(up) * (b - a)]

    def excess(self, x: Vector, y: Vector) -> Profile:
        """Bounds on the social cost of x less that of y."""
        low = high = self.size * total(
            sign * (mean - self.start) * self.price((mean + self.start) / 2, mean, self.start)[0]
            for sign, mean in ((1, self.mean(x)), (-1, self.mean(y)))
        )
        for name, (count, *_) in self.players.items():
            least, most = self.utility(name, x[name], y[name])
            low, high = low + count * least, high + count * most
        return [low, high]

    def slack(self, y: Vector, price: Fraction) -> Fraction:
        """No levels cost less than y by more than this, as tangents show."""
        mean = self.mean(y)
        up, down = (price - self.price(mean, mean, self.start, side)[0] for side in (1, -1))
        slack = self.size * max(ZERO, up * (1 - mean), -down * mean)
        for name, (count, _, log, linear) in self.players.items():
            rate = log / (1 + y[name]) + linear - price
            slack += count * max(rate * (1 - y[name]), -rate * y[name])
        return slack


def check_game(case: Json, schedule: Json, claim: Claim, enclosures: Json, evidence: Json) -> None:
    game = Game(case, whole(take(evidence, "digits"), 1, 6000))
    given = {name: number(take(schedule, name)) for name in game.players}
    x = {name: clip(level) for name, level in given.items()}
    broken = [(k, "overfull" if x[k] else "empty", abs(given[k] - x[k])) for k in x]
    broken = [entry for entry in broken if entry[2] > claim.tolerance]
    if claim.infeasible or broken:
        need(enclosures is ..., "an infeasible schedule has no figures")
        return claim.check_worst("device limit", broken)
    mean, brackets, worst = game.mean(x), take(evidence, "brackets"), None
    claim.check_passing(x == given and all(game.content(k, x[k], mean, ZERO) for k in x))
    regrets = {name: game.regret(name, x[name], mean, take(brackets, name)) for name in x}
    # An irrational figure is given by a bound, which may be this far out.
    sizes = [*game.prices[0], *game.prices[1], *(c for p in game.players.values() for c in p[2:])]
    error = game.size * (1 + max(map(abs, sizes))) / 10**18
    low, high = (max(ends) for ends in zip(*regrets.values(), strict=True))
    need(high <= claim.regret <= low + error, "max_regret is not a close upper bound")
    low, high = game.excess(x, game.initial)
    need(high <= claim.cost <= low + error, "social_cost is not a close upper bound")
    if claim.fails:
        name, worst = take(claim.witness, "device"), amount(claim.witness, "saving")
        low, _ = game.gain(name, x[name], mean, number(take(claim.witness, "deviation")))
        need(regrets[name][1] - error <= worst <= low, "the saving is not a close lower bound")
        passes = claim.epsilon is None and game.content(name, x[name], mean, claim.tolerance)
        need(worst > (claim.epsilon or 0) and not passes, "the witness is within the tolerance")
    for name, (_, high) in regrets.items():
        passes = game.content(name, x[name], mean, claim.tolerance)
        passes = passes if claim.epsilon is None else high <= claim.epsilon
        need(passes or (worst and high <= worst + error), f"{name!r} is not shown to pass")
    rival = take(evidence, "optimum")
    y = {name: amount(rival, name) for name in x}
    need(max(y.values()) <= 1, "a level is not from 0 to 1")
    (low, high), slack = game.excess(x, y), game.slack(y, number(take(evidence, "price")))
    gap = claim.gap
    need(gap and gap[0] <= plus(low) and gap[1] >= high + slack, "social_gap is not proved")
    if enclosures is not ...:
        # If all are content within the radius, an equilibrium's mean is within it too.
        radius = amount(evidence, "radius")
        for name in x:
            low, high = numbers(take(enclosures, name), 2)
            below = low == 0 or game.marginal(name, low, clip(mean + radius), -1) <= 0
            above = high == 1 or game.marginal(name, high, clip(mean - radius), 1) <= 0
            inside = 0 <= low <= x[name] <= high <= 1 and game.content(name, x[name], mean, radius)
            need(inside and below and above, f"the level of {name!r} is not enclosed")
    return None


# The document


def flaw(data: bytes) -> str | None:
    """Why the certificate is invalid, or None. `checker.py` has checked its JSON and its format."""
    records: list[dict[str, Json]] = []

    def record(found: dict[str, Json]) -> dict[str, Json]:
        records.append(found)
        return found

    try:
        document = json.loads(data, object_hook=record)
        parts = ("format", "case", "schedule", "claim", "evidence")
        _, case, schedule, claim, evidence = (take(document, key) for key in parts)
        whole(take(case, "format"), 1, 1)
        check_game(case, schedule, Claim(claim), claim.pop("levels", ...), evidence)
    except Invalid as error:
        return str(error)
    except MALFORMED as error:
        return f"it is malformed: {error!r:.100}"
    return next((f"{key!r:.60} is unknown or unused" for left in records for key in left), None)
