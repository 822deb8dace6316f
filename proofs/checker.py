"""Checks a flexcert certificate: `python -I -S checker.py CERTIFICATE`.

This file imports only the standard library and solves nothing. It turns each device and the supply
side into a `Block` of named variables, rows and choices, and then uses four rules:

1. A feasible point bounds a block's least cost from above.
2. Any multipliers bound it from below.
3. A direction that can be taken from an optimal point bounds the derivative of that cost.
4. Every feasible point lies in some leaf of a tree of choices, so the least of the leaves' bounds
   is a bound.

It reads formats 2 and 3, which docs/certificates.md describes. The aggregator's game is checked by
`checker_game.py`, and format 1 by `checker_format1.py`. Only such certificates need those files
beside this one.
"""

import json
import re
import runpy
import sys
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy, deepcopy
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate, groupby, pairwise, product
from math import comb, gcd, inf, lcm
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

Json = Any
Bound = Any  # A Fraction, or an infinity. That is the only float, and nothing is rounded to one.
Vector = Mapping[str, Fraction]  # Numbers by name. Those left out are 0.
Box = Mapping[str, tuple[Bound, Bound]]  # A lower and an upper bound, by name.
Profile = list[Fraction]
Breach = tuple[str, int, Fraction, str]  # A broken limit, its period, the excess and its unit.

ZERO, ONE = Fraction(0), Fraction(1)
OFF, ON = (ZERO, ZERO), (ONE, ONE)
NUMBER = re.compile(r"(-?[0-9]{1,300000})(?:/([1-9][0-9]{0,299999}))?")
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

# What a witness calls a variable or a row that is too low, and one that is too high, and its unit.
# A broken choice counts as too high.
LIMITS = {
    "power": "min-power|power|MW",
    "charge": "|power|MW",
    "discharge": "|discharge-power|MW",
    "energy": "energy-shortfall|energy-surplus|MWh",
    "level": "empty|overfull|MWh",
    "final": "final-level-low|final-level-high|MWh",
    "constraint": "constraint {}|constraint {}|",
    "on": "|min-on-power|MW",
    "given": "|discharge-power|MW",
    "daily": "|daily-discharge|MWh",
    "charging": "|charge-from-grid|MW",
    "discharging": "|discharge-to-grid|MW",
    "limit": "minimum of the limit {}|maximum of the limit {}|MW",
    "import": "|import limit|MW",
    "export": "|export limit|MW",
    "reserve": "reserve requirement||MW",
    "flow": "limit of line {}|limit of line {}|MW",
    "polygon": "|limit of line {}|MVA",
    "link": "minimum of link {}|maximum of link {}|MW",
    "output": "minimum of generator {}|maximum of generator {}|MW",
    "headroom": "|maximum of generator {}|MW",
    "reactive-output": "reactive minimum of generator {}|reactive maximum of generator {}|MVAr",
    "angle": "least angle at bus {}|greatest angle at bus {}|rad",
    "angle-difference": "least angle across line {}|greatest angle across line {}|rad",
    "squared-voltage": "least voltage at bus {}|greatest voltage at bus {}|p.u. squared",
    "output-ramp": "ramp limit of generator {}|ramp limit of generator {}|MW",
    "link-ramp": "ramp limit of link {}|ramp limit of link {}|MW",
    "budget": "minimum of the budget {}|maximum of the budget {}|",
    "balance": "demand at bus {}|surplus at bus {}|MW",
    "reactive-balance": "reactive demand at bus {}|reactive surplus at bus {}|MVAr",
}


class Invalid(Exception):
    """The certificate does not prove its claim."""


class Unreadable(Exception):
    """The file is not JSON, or something that is needed to check it is missing."""


# Reading


def need(holds: object, reason: str) -> None:
    if not holds:
        raise Invalid(reason)


def typed(value: Json, kind: type) -> Json:
    if type(value) is not kind:
        raise Invalid(f"expected {kind.__name__}, found {value!r:.60}")
    return value


def fields(record: Json, keys: str, **defaults: Json) -> Json:
    """A record with its defaults. It has no other keys, since they might change its meaning."""
    for key in typed(record, dict).keys() - keys.split() - defaults.keys():
        raise Invalid(f"{key!r:.60} is unknown")
    return defaults | record


def items(value: Json, length: int | None = None) -> list[Json]:
    need(length in (None, len(typed(value, list))), f"a list must have {length} entries")
    return list(value)


def integer(value: Json, least: int, most: float = inf) -> int:
    need(least <= typed(value, int) <= most, f"a whole number must be from {least} to {most}")
    return int(value)


@lru_cache(maxsize=4096)
def number(text: Json, infinity: str | None = None) -> Bound:
    """A ratio in a string. A limit may also be the one infinity that leaves it open."""
    if typed(text, str) == infinity:
        return float(text)
    if not (match := NUMBER.fullmatch(text)):
        raise Invalid(f"{text!r:.60} is not an integer or a ratio of up to 300,000 digits")
    return Fraction(int(Decimal(match[1])), int(Decimal(match[2] or 1)))  # int() stops at 4,300.


def amount(text: Json) -> Bound:
    need(number(text) >= 0, f"{text!r:.60} must not be negative")
    return number(text)


def numbers(value: Json, length: int | None = None) -> Profile:
    return [number(item) for item in items(value, length)]


def vector(record: Json) -> dict[str, Fraction]:
    return {name: x for name, text in typed(record, dict).items() if (x := number(text))}


def by_id(records: Json) -> dict[str, Json]:
    found = {typed(record["id"], str): record for record in items(records)}
    need(len(found) == len(records), "an id is used twice")
    return found


def magnitudes(record: Json, keys: str) -> list[Fraction]:
    """The magnitudes, other than 0 and infinity, of all the values under those keys."""
    series = (record[key] for key in keys.split() if key in record)
    texts = {text for each in series for text in (each if type(each) is list else [each])}
    return [abs(x) for x in map(number, texts - {"inf", "-inf", "free", "cyclic"}) if x]


class Horizon:
    def __init__(self, case: Json, clock_changes: Json):
        self.case, self.clock_changes = case, clock_changes
        self.length = integer(case["periods"], 1, 200_000)
        self.periods = range(self.length)
        self.steps: Profile = [self.at(case["step_hours"], t) for t in self.periods]
        need(min(self.steps) > 0, "step_hours must be above 0")
        self.longest, self.edges = max(self.steps), list(accumulate(self.steps, initial=ZERO))
        self.weights = [step / self.longest for step in self.steps]

    @cached_property
    def clock(self) -> list[datetime]:
        """The local time at which each period begins. `clock_changes` must agree with it."""
        start = datetime.fromisoformat(self.case["start"])
        try:
            zone = ZoneInfo(self.case["timezone"]) if "timezone" in self.case else start.tzinfo
        except ZoneInfoNotFoundError:
            raise Unreadable(f"needs the time zone {self.case['timezone']!r:.60}") from None
        first = start.replace(tzinfo=start.tzinfo or zone or UTC).astimezone(UTC)
        elapsed = [timedelta(microseconds=round(3_600_000_000 * h)) for h in self.edges[:-1]]
        times = [(first + time).astimezone(zone or UTC).replace(tzinfo=None) for time in elapsed]
        ahead = [t - e - start.replace(tzinfo=None) for t, e in zip(times, elapsed, strict=True)]
        pairs = enumerate(pairwise([timedelta(), *ahead]))
        changes = [[t, now // timedelta(seconds=1)] for t, (before, now) in pairs if now != before]
        need(changes == self.clock_changes, "clock_changes are not those of the time zone")
        return times

    def runs(self, label: Callable[[int], object]) -> list[list[int]]:
        return [list(run) for _, run in groupby(self.periods, label)]

    def days(self) -> list[list[int]]:
        """The periods that begin in each calendar day or, without a clock, in each 24 hours."""
        dated = "start" in self.case
        return self.runs(lambda t: self.clock[t].date() if dated else self.edges[t] // 24)

    def months(self) -> list[list[int]]:
        """The periods that begin in each calendar month. Without a clock there is one."""
        dated = "start" in self.case
        return self.runs(lambda t: dated and (self.clock[t].year, self.clock[t].month))

    def at(self, series: Json, t: int, infinity: str | None = None) -> Bound:
        """A series is one number, or a list with one for each period."""
        listed = type(series) is list and len(series) == self.length
        return number(series[t] if listed else series, infinity)

    def ends(self, part: Json, t: int, suffix: str = "") -> tuple[Bound, Bound]:
        return self.at(part["min" + suffix], t, "-inf"), self.at(part["max" + suffix], t, "inf")


def total(values: Iterable[Fraction]) -> Fraction:
    return sum(values, ZERO)


def weighted(terms: Iterable[tuple[Fraction | int, Bound]]) -> Bound:
    """The sum of some bounds, each times a weight above 0. Any that are infinite have one sign."""
    terms = list(terms)
    infinite = [end for _, end in terms if type(end) is float]
    return infinite[0] if infinite else total(weight * end for weight, end in terms)


def lower_median(values: Profile) -> Fraction:
    return sorted(values)[(len(values) - 1) // 2]


def plus(value: Fraction) -> Fraction:
    return max(value, ZERO)


def dot(weights: Vector, values: Vector) -> Fraction:
    return total(weight * values[name] for name, weight in weights.items() if name in values)


def added(parts: Iterable[tuple[Fraction | int, Vector]]) -> dict[str, Fraction]:
    """The sum of some vectors, each times its weight."""
    sums: dict[str, Fraction] = {}
    for weight, part in parts:
        for name, value in part.items():
            term = value if weight == 1 else weight * value
            sums[name] = sums[name] + term if name in sums else term
    return sums


def dated(name: str, values: Iterable[Fraction]) -> dict[str, Fraction]:
    return {f"{name}/{t}": x for t, x in enumerate(values) if x}


def cut(box: Box, other: Box) -> dict[str, tuple[Bound, Bound]]:
    """The bounds that `other` names, made as narrow as they are in `box`."""
    pairs = ((name, ends, box.get(name, ends)) for name, ends in other.items())
    return {name: (max(a[0], b[0]), min(a[1], b[1])) for name, a, b in pairs}


def distance(point: Vector, box: Box) -> Bound:
    """How far a point lies outside a box, in the variable in which it lies farthest."""
    values = ((point.get(name, ZERO), low, high) for name, (low, high) in box.items())
    return max(abs(x - min(max(x, low), high)) for x, low, high in values)


# The four rules


class Block:
    """A program. A `load` moves its rows: `low + load <= terms . x <= high + load`.

    It is convex but for its choices: a feasible point lies in one of the boxes of each.
    """

    def __init__(self, owner: str):
        self.owner, self.constant, self.words = owner, ZERO, LIMITS
        self.variables: dict[str, tuple[Bound, Bound]] = {}
        self.costs: dict[str, tuple[Fraction, Fraction]] = {}
        self.rows: dict[str, tuple[Bound, Bound]] = {}
        self.terms: dict[str, Vector] = {}  # Each row's factors, by variable.
        self.choices: dict[str, list[Box]] = {}
        self.about: dict[str, tuple[str, int]] = {}  # For a row not named "KIND/WHICH/PERIOD".

    def add(self, name: str, low: Bound = -inf, high: Bound = inf, *costs: Fraction) -> None:
        """A variable x, which costs `costs[0] * x + costs[1] * x**2` if those are given."""
        self.variables[name] = low, high
        if any(costs):
            need(costs[1] >= 0, f"the cost of {name!r} is not convex")
            self.costs[name] = costs[0], costs[1]

    def row(self, name: str, terms: Vector, low: Bound, high: Bound = None) -> None:
        """Without `high`, the row is an equation."""
        self.rows[name] = low, low if high is None else high
        self.terms[name] = terms

    def levels(self, point: Vector, load: Vector) -> Vector:
        """The value of each row at a point, less the load."""
        return added([(-1, load), (1, {name: dot(row, point) for name, row in self.terms.items()})])

    def broken(self, point: Vector, load: Vector) -> Iterator[tuple[str, Fraction]]:
        """Each limit that a point breaks, and by how much: less than 0 if it is too low."""
        yield from ((name, x) for name, x in point.items() if name not in self.variables)
        for limits, values in (self.variables, point), (self.rows, self.levels(point, load)):
            for name, (low, high) in limits.items():
                if not low <= (x := values.get(name, ZERO)) <= high:
                    yield name, x - (low if x < low else high)
        for name, boxes in self.choices.items():
            if excess := min(distance(point, box) for box in boxes):
                yield name, excess

    def breaches(self, point: Vector, load: Vector) -> Iterator[Breach]:
        """What a point breaks, in a witness's words. A row that is no limit has an empty name."""
        for name, excess in self.broken(point, load):
            kind, *which = name.split("/")
            part, t = self.about.get(name) or ("/".join(which[:-1]), int(which[-1]))
            *words, unit = self.words.get(kind, "||").split("|")
            yield words[excess > 0].format(part), t, abs(excess), unit

    def value(self, point: Vector) -> Fraction:
        priced = ((*self.costs[name], x) for name, x in point.items() if name in self.costs)
        return self.constant + total((linear + square * x) * x for linear, square, x in priced)

    def cost(self, point: Vector, load: Vector) -> Fraction:
        """Rule 1: the cost of a point, which must be feasible."""
        for name, _ in self.broken(point, load):
            raise Invalid(f"a point of {self.owner} breaks {name!r:.60}")
        return self.value(point)

    def bound(self, y: Vector, load: Vector, rates: Vector, costed: bool, box: Box) -> Fraction:
        """Rule 2: no feasible point in a box has less as its cost, if `costed`, plus rates . x.

        For each row, y * (terms . x) is at least y times the end on y's side. Take that
        difference off the cost, and each variable can be minimised on its own.
        """
        block = self if y.keys() <= self.rows.keys() else self.with_hulls
        ends = [(weight, block.rows[name][weight < 0]) for name, weight in y.items()]
        costs = self.costs if costed else {}
        paid = ((-weight, block.terms[name]) for name, weight in y.items())
        slopes = added([(1, rates), (1, {name: cost[0] for name, cost in costs.items()}), *paid])
        for name, slope in slopes.items():
            (low, high), (_, square) = block.variables.get(name, OFF), costs.get(name, OFF)
            if name in box:
                low, high = max(low, box[name][0]), min(high, box[name][1])
            if square:
                x = min(max(-slope / (2 * square), low), high)
                ends.append((square * x + slope, x))
            elif slope:
                ends.append((slope, high if slope < 0 else low))
        need(float not in {type(x) for _, x in ends}, f"multipliers of {self.owner} give no bound")
        return self.constant * costed + dot(load, y) + total(slope * x for slope, x in ends if x)

    @cached_property
    def with_hulls(self) -> "Block":
        """The block with more rows, which every feasible point keeps.

        The variable pick_k is 1 if a choice's box k is taken, and otherwise 0. If that box puts x
        from low_k to high_k, then sum(pick_k * low_k) <= x <= sum(pick_k * high_k). Box 0 has no
        variable: its pick is 1 less the others.
        """
        block = copy(self)
        block.variables, block.rows = dict(self.variables), dict(self.rows)
        block.terms = dict(self.terms)
        for choice, boxes in self.choices.items():
            picks = [f"pick/{choice}/{k}" for k in range(1, len(boxes))]
            block.variables |= dict.fromkeys(picks, (ZERO, ONE))
            block.row(f"picks/{choice}", dict.fromkeys(picks, ONE), -inf, ONE)
            for name in {name for box in boxes for name in box}:
                own = {name: self.variables[name]}
                lows, highs = zip(*(cut(box, own)[name] for box in boxes), strict=True)
                for side, (first, *others) in ("above", lows), ("below", highs):
                    if float not in map(type, [first, *others]):
                        terms = {p: first - end for p, end in zip(picks, others, strict=True)}
                        ends = (first, inf) if side == "above" else (-inf, first)
                        block.row(f"{side}/{choice}/{name}", terms | {name: ONE}, *ends)
        return block

    def branches(self, choice: str, path: "Narrowing") -> Iterator["Narrowing"]:
        """For each box of a choice, the bounds that are left if it is taken too."""
        before, boxes = path.get(self, {}), self.choices[choice]
        for taken, box in enumerate(boxes):
            picks = {f"pick/{choice}/{k}": ON if k == taken else OFF for k in range(1, len(boxes))}
            yield {**path, self: {**before, **cut(before, cut(self.variables, box) | picks)}}

    def least(
        self, tree: Json, load: Vector, rates: Vector, costed: bool, path: "Narrowing | None" = None
    ) -> Bound:
        """Rule 2 at each leaf of a tree of its own choices. A ray leaves out the rates too.

        A leaf may take some `parts` out of the rates, and bound each by a tree of its own. The
        least of a sum is no less than the sum of the least values.
        """

        def bound(leaf: Json, path: Narrowing, ray: bool) -> Bound:
            own, with_costs = ({}, False) if ray else (rates, costed)
            if "rest" not in leaf:
                return self.bound(vector(leaf), load, own, with_costs, path.get(self, {}))
            parts = [(vector(part["rates"]), part["tree"]) for part in items(leaf["parts"])]
            need(all(x.keys() <= self.variables.keys() for x, _ in parts), "a rate is unknown")
            left = added([(1, own), *((-1, x) for x, _ in parts)])
            bounds = [self.least(each, load, x, False, path) for x, each in parts]
            bounds.append(self.least(leaf["rest"], load, left, with_costs, path))
            return weighted((1, x) for x in bounds)

        return least_leaf(tree, self.branches, bound, path or {})

    def rate(self, point: Vector, load: Vector, direction: Vector, change: Vector) -> Fraction:
        """Rule 3: how fast the cost grows along a direction that serves a change of the load."""
        rows = self.rows, self.levels(point, load), self.levels(direction, change)
        for limits, values, speeds in (self.variables, point, direction), rows:
            for name, speed in speeds.items():
                free = not speed or values.get(name, ZERO) != limits[name][speed > 0]
                need(free, f"a direction of {self.owner} breaks {name!r}")
        slopes = {name: a + 2 * b * point.get(name, ZERO) for name, (a, b) in self.costs.items()}
        return dot(direction, slopes)


Narrowing = Mapping[Block, Box]  # The bounds that the way to a node of a tree leaves, by block.


def least_leaf(
    tree: Json,
    branches: Callable[[str, Narrowing], Iterable[Narrowing]],
    bound: Callable[[Json, Narrowing, bool], Bound],
    root: Narrowing,
) -> Bound:
    """Rule 4: the least `bound` of a tree's leaves. It is infinite if they are all empty.

    A tree is one leaf, or a list of nodes in preorder. The name of a choice is followed by a tree
    for each of its `branches`. Those come from the case, so that together they cover every point.
    """
    waiting, least = [root], inf
    for node in tree if type(tree) is list else [tree]:
        need(waiting, "a tree has a branch too many")
        path = waiting.pop()
        if type(node) is str:
            waiting += reversed(list(branches(node, path)))
        elif node is None:
            crossed = any(low > high for box in path.values() for low, high in box.values())
            need(crossed, "a branch without a bound may be feasible")
        elif "ray" in typed(node, dict):
            need(bound(node["ray"], path, True) > 0, "a branch with a ray may be feasible")
        else:
            least = min(least, bound(node, path, False))
    need(not waiting, "a branch of a tree is missing")
    return least


# The supply side. It sees the devices as a load: their power under "balance/BUS/t" and, if
# reserve is paid, minus their reserve under "reserve/t". Prices have the same names: its `keys`.


class Span(Block):
    """The periods of a tariff or a network that clear together.

    Its costs are money for each `longest` hours, so those of a shorter period have a weight.
    """

    def __init__(self, periods: range):
        super().__init__(f"period {periods[0]}" if len(periods) == 1 else "the supply side")
        self.periods, self.keys = periods, list[str]()

    def serve(self, load: Vector, given: Json) -> Fraction:
        """Serving the load costs no more than this."""
        return self.cost(vector(given["point"]), load)

    def plane(self, load: Vector, given: Json, costed: bool, box: Box) -> tuple[Fraction, Vector]:
        """A plane that is nowhere above the cost: its height at the load, and its slopes."""
        y = vector(given["multipliers"])
        return self.bound(y, load, {}, costed, box), {key: y.get(key, ZERO) for key in self.keys}

    def charge(self, load: Vector, given: Json, change: Vector, direction: Json) -> Fraction:
        """At any valid prices of the load, whose optimum is given, a change costs no more."""
        return self.rate(vector(given["point"]), load, vector(direction), change)


def evaluate(coefficients: Profile, x: Fraction) -> Fraction:
    """A polynomial, lowest power first. A power of x may be no longer than a written number."""
    bits = max(x.numerator.bit_length(), x.denominator.bit_length())
    need(bits * (len(coefficients) - 1) <= 10**6, "a power has over 300,000 digits")
    return total(c * x**k for k, c in enumerate(coefficients))


def pieces(points: Json) -> list[Profile]:
    """For each straight piece: where it begins, its slope and its intercept."""
    pairs = list(pairwise(numbers(point, 2) for point in items(points)))
    need(pairs and all(a[0] < b[0] for a, b in pairs), "the points do not go from left to right")
    return [[a, (q - p) / (b - a), (p * b - q * a) / (b - a)] for (a, p), (b, q) in pairs]


class Curve(Span):
    """One period of a price curve. Its cost is the integral of the price, and needs no rows."""

    def __init__(self, market: Json, horizon: Horizon, t: int):
        super().__init__(range(t, t + 1))
        form = next((key for key in ("points", "coefficients") if key in market), "slope intercept")
        market, self.bends = fields(market, f"kind demand {form}", renewables="0"), []
        if form == "points":
            lines = pieces(market["points"])
            need(all(slope > 0 for _, slope, _ in lines), "the price falls")
            self.powers = [lines[0][2], lines[0][1]]
            self.bends = [(b[0], b[1] - a[1]) for a, b in pairwise(lines)]
        elif form == "coefficients":
            self.powers = numbers(market["coefficients"])[::-1]
        else:
            self.powers = [horizon.at(market["intercept"], t), number(market["slope"])]
        need(2 < len(self.powers) <= 21 or items(self.powers, 2)[1] > 0, "the price falls")
        self.net = horizon.at(market["demand"], t) - horizon.at(market["renewables"], t)
        self.keys, self.weight = [f"balance/system/{t}"], horizon.weights[t]

    def slope(self, load: Vector) -> Fraction:
        """The price, times the period's weight."""
        x: Fraction = self.net + total(load.values())
        bent = total(bend * plus(x - a) for a, bend in self.bends)
        return self.weight * (evaluate(self.powers, x) + bent)

    def serve(self, load: Vector, given: Json) -> Fraction:
        x: Fraction = self.net + total(load.values())
        smooth = x * evaluate([c / (k + 1) for k, c in enumerate(self.powers)], x)
        bent = total(b * (plus(x - a) ** 2 - plus(-a) ** 2) / 2 for a, b in self.bends)
        return self.weight * (smooth + bent)

    def plane(self, load: Vector, given: Json, costed: bool, box: Box) -> tuple[Fraction, Vector]:
        """The tangent at the load. It is below the cost as far as the price increases."""
        return self.serve(load, given) * costed, {self.keys[0]: self.slope(load) * costed}

    def charge(self, load: Vector, given: Json, change: Vector, direction: Json) -> Fraction:
        return self.slope(load) * total(change.values())


def split(horizon: Horizon, joined: bool) -> list[Span]:
    return [Span(horizon.periods)] if joined else [Span(range(t, t + 1)) for t in horizon.periods]


GRID_RULES = "charge_from_grid", "discharge_to_grid"
GRID_LIMITS = "charge-from-grid", "discharge-to-grid"  # What a witness calls them.


class Circuit(NamedTuple):
    """A bus behind the meter, for devices that count alike in each limit and grid rule."""

    weights: Profile
    rules: list[str]


class Tariff:
    """Writes the bill of a site, with the limits on its connection and on groups of its devices."""

    def __init__(self, market: Json, horizon: Horizon, devices: Mapping[str, Json]):
        optional: Json = {"renewables": "0", "import_limit": "inf", "export_limit": "inf"}
        optional |= {"demand_charge": "0", "curtailable": False, "demand_charges": [], "limits": []}
        self.site = site = fields(market, "kind price export_price demand", **optional)
        self.horizon, self.at = horizon, horizon.at
        self.net = [
            self.at(site["demand"], t) - self.at(site["renewables"], t) for t in horizon.periods
        ]
        curtails = typed(site["curtailable"], bool)
        self.spare = [plus(self.at(site["renewables"], t)) * curtails for t in horizon.periods]
        self.charges = [
            fields(charge, "price per", when="1", peak_so_far="0", tiers=[])
            for charge in items(site["demand_charges"])
        ]
        limits = [fields(x, "name devices", min="-inf", max="inf") for x in items(site["limits"])]
        self.limits = {typed(limit["name"], str): limit for limit in limits}
        need(len(self.limits) == len(limits), "the name of a limit is used twice")
        groups = [vector(limit["devices"]) for limit in limits]
        need(all(group.keys() <= devices.keys() for group in groups), "a limit names no device")
        self.circuits: dict[str, Circuit] = {}
        self.buses, shared = dict[str, str](), dict[object, str]()
        for name, device in devices.items():
            need(device.get("bus", "system") == "system", "a bus is unknown")
            weights = [group.get(name, ZERO) for group in groups]
            rules = [rule for rule in GRID_RULES if not typed(device.get(rule, True), bool)]
            if rules or any(weights):
                alike = name if rules else tuple(weights)
                bus = shared.setdefault(alike, f"circuit {len(shared) + 1}")
                self.buses[name], self.circuits[bus] = bus, Circuit(weights, rules)

    def spans(self, loads: Box) -> list[Span]:
        """Its spans. Where the loads are known to lie in a box, so do their variables.

        That loses no least bill: none imports and exports at once, or pays for a higher peak than
        it has.
        """
        released = amount(self.site["demand_charge"])
        spans = split(self.horizon, bool(released or self.charges))
        for span, t in ((each, t) for each in spans for t in each.periods):
            self.period(span, t, loads)
        if released:
            self.peak(spans[0], "peak", self.horizon.periods, ZERO, bool(loads))
            spans[0].costs["peak"] = released / self.horizon.longest, ZERO
        for k, charge in enumerate(self.charges):
            need(charge.get("per", "month") == "month", "a demand charge's period is unknown")
            months = self.horizon.months() if "per" in charge else [list(self.horizon.periods)]
            for m, month in enumerate(months):
                counted = [t for t in month if self.at(charge["when"], t)]
                so_far = ZERO if m else amount(charge["peak_so_far"])
                self.peak(spans[0], f"peak/{k}/{m}", counted, so_far, bool(loads))
                self.tiers(spans[0], f"{k}/{m}", charge)
        return spans

    def period(self, span: Span, t: int, loads: Box) -> None:
        site, at, weight = self.site, self.at, self.horizon.weights[t]
        bought, sold, curtailed = f"import/{t}", f"export/{t}", f"curtailed/{t}"
        keys = {bus: f"balance/{bus}/{t}" for bus in ("system", *self.circuits)}
        ranges = {bus: loads.get(key, (-inf, inf)) for bus, key in keys.items()}
        most_in, most_out = self.most_flows(t, ranges)
        price, paid = at(site["price"], t), at(site["export_price"], t)
        span.add(bought, ZERO, most_in, weight * price, ZERO)
        span.add(sold, ZERO, most_out, -weight * paid, ZERO)
        if paid > price:
            span.choices[f"meter/{t}"] = [{sold: OFF}, {bought: OFF}]
        terms = {bought: ONE, sold: -ONE}
        if self.spare[t]:
            span.add(curtailed, ZERO, self.spare[t])
            terms[curtailed] = -ONE
        for bus, circuit in self.circuits.items():
            span.add(drawn := f"drawn/{bus}/{t}", *ranges[bus])
            span.row(keys[bus], {drawn: ONE}, ZERO)
            terms[drawn] = -ONE
            if "charge_from_grid" in circuit.rules:
                span.choices[f"charging/{bus}/{t}"] = [{drawn: (-inf, ZERO)}, {bought: OFF}]
            if "discharge_to_grid" in circuit.rules:
                span.choices[f"discharging/{bus}/{t}"] = [{drawn: (ZERO, inf)}, {sold: OFF}]
        span.row(keys["system"], terms, self.net[t])
        span.keys += keys.values()
        for k, (name, limit) in enumerate(self.limits.items()):
            terms = {f"drawn/{bus}/{t}": each.weights[k] for bus, each in self.circuits.items()}
            span.row(f"limit/{name}/{t}", terms, *self.horizon.ends(limit, t))

    def most_flows(self, t: int, ranges: Box) -> tuple[Bound, Bound]:
        """The most that the site can import, and export, if each bus draws within its range."""
        taken, given = [self.net[t] + self.spare[t]], [-self.net[t]]
        for bus, (low, high) in ranges.items():
            rules = self.circuits[bus].rules if bus in self.circuits else []
            taken.append(min(high, ZERO) if "charge_from_grid" in rules else high)
            given.append(min(-low, ZERO) if "discharge_to_grid" in rules else -low)
        most_in, most_out = (plus(weighted((1, x) for x in each)) for each in (taken, given))
        limits = [self.at(self.site[key], t, "inf") for key in ("import_limit", "export_limit")]
        return min(most_in, limits[0]), min(most_out, limits[1])

    def peak(self, span: Span, name: str, counted: Iterable[int], low: Bound, boxed: bool) -> None:
        """A variable that is no lower than any import that it counts."""
        high = low if boxed else inf
        for t in counted:
            span.row(f"{name}/{t}", {name: ONE, f"import/{t}": -ONE}, ZERO, inf)
            high = max(high, span.variables[f"import/{t}"][1])
        span.add(name, low, high)

    def tiers(self, span: Span, which: str, charge: Json) -> None:
        """A peak is the sum of its tiers. A cheaper one must wait until those below are full."""
        tiers = [fields(tier, "above price") for tier in items(charge["tiers"])]
        prices = [amount(tier["price"]) for tier in (charge, *tiers)]
        edges = [ZERO, *(amount(tier["above"]) for tier in tiers), inf]
        need(edges == sorted(edges), "the tiers do not rise")
        names = [f"tier/{which}/{j}" for j in range(len(prices))]
        _, highest = span.variables[f"peak/{which}"]
        for name, price, (begin, end) in zip(names, prices, pairwise(edges), strict=True):
            width = weighted([(1, min(end, highest)), (1, -begin)])
            span.add(name, ZERO, plus(width), price / self.horizon.longest, ZERO)
        span.row(f"tiers/{which}", dict.fromkeys(names, ONE) | {f"peak/{which}": -ONE}, ZERO)
        for j in (j for j in range(1, len(names)) if prices[j] < prices[j - 1]):
            full = {names[i]: (edges[i + 1] - edges[i], inf) for i in range(j)}
            span.choices[f"fall/{which}/{j}"] = [dict.fromkeys(names[j:], OFF), full]

    def drawn(self, load: Vector, t: int) -> Vector:
        """What the devices on each bus draw in a period."""
        return {bus: load.get(f"balance/{bus}/{t}", ZERO) for bus in ("system", *self.circuits)}

    def as_written(self, load: Vector) -> tuple[list[Span], Vector]:
        """The spans that bill one load, without the limits that it breaks, and that load's sum."""
        most_in, most_out, sums = [], [], {}
        for t in self.horizon.periods:
            drawn = self.drawn(load, t)
            sums[f"balance/system/{t}"] = taken = total(drawn.values())
            imports = [self.at(self.site["import_limit"], t, "inf")]
            exports = [self.at(self.site["export_limit"], t, "inf")]
            for bus, circuit in self.circuits.items():
                imports += [ZERO] * (drawn[bus] > 0 and "charge_from_grid" in circuit.rules)
                exports += [ZERO] * (drawn[bus] < 0 and "discharge_to_grid" in circuit.rules)
            low, high = self.net[t] + taken, self.net[t] + taken + self.spare[t]
            most_in.append(str(min((x for x in imports if low <= x), default=inf)))
            most_out.append(str(min((x for x in exports if -x <= high), default=inf)))
        site = self.site | {"import_limit": most_in, "export_limit": most_out, "limits": []}
        return Tariff(site, self.horizon, {}).spans({key: (x, x) for key, x in sums.items()}), sums

    def prices(self) -> Profile:
        """The magnitudes of its prices but 0, with demand charges spread over the horizon."""
        parts = [part for charge in self.charges for part in (charge, *charge["tiers"])]
        charges = [x for part in parts for x in magnitudes(part, "price")]
        charges += magnitudes(self.site, "demand_charge")
        spread = [charge / self.horizon.edges[-1] for charge in charges]
        return magnitudes(self.site, "price export_price") + spread


class Network:
    """Writes the optimal power flow of each period, and the rows that join the periods."""

    def __init__(self, market: Json, horizon: Horizon):
        keys = "kind base_mva reserve_requirement device_reserve polygon buses lines links"
        self.market = fields(market, f"{keys} generators", budgets=[])
        self.at, self.ends, self.ac = horizon.at, horizon.ends, market["kind"] == "linear-ac"
        self.weights = horizon.weights
        ramps, angles = {"ramp_up": "inf", "ramp_down": "inf"}, "min_angle max_angle"
        keys = "demand reactive_demand conductance susceptance min_voltage max_voltage"
        self.buses = self.parts("buses", f"{keys} {angles}")
        keys = "from to reactance limit resistance tap shift loss reactive_loss"
        self.lines = self.parts("lines", f"{keys} {angles}")
        keys = "bus min max cost reserve_cost min_reactive max_reactive"
        self.units = self.parts("generators", keys, **ramps)
        keys = "from to min max fixed_loss loss_share efficiency"
        self.links = self.parts("links", keys, outputs=[], cost=["0", "0", "0"], **ramps)
        budgets = self.parts("budgets", "generators links min max")
        kinds = ("output", "generators", self.units), ("link", "links", self.links)
        ramped = [
            (kind, name, t, limits)
            for kind, _, parts in kinds
            for (name, part), t in product(parts.items(), horizon.periods)
            if min(limits := [self.at(part[key], t, "inf") for key in ramps]) < inf
        ]
        first, *_ = self.spans = split(horizon, bool(ramped or budgets))
        for span, t in ((each, t) for each in self.spans for t in each.periods):
            self.period(span, t)
        for kind, name, t, (up, down) in (ramp for ramp in ramped if ramp[2] > 0):
            change = {f"{kind}/{name}/{t}": ONE, f"{kind}/{name}/{t - 1}": -ONE}
            first.row(f"{kind}-ramp/{name}/{t}", change, -down, up)
        for name, budget in budgets.items():
            terms = {
                f"{kind}/{parts[part]['id']}/{t}": horizon.steps[t]
                * self.at(fields(pair, "id weight")["weight"], t)
                for kind, key, parts in kinds
                for (part, pair), t in product(by_id(budget[key]).items(), horizon.periods)
            }
            first.row(f"budget/{name}", terms, *self.ends(budget, 0))
            first.about[f"budget/{name}"] = name, horizon.length - 1

    def parts(self, table: str, keys: str, **defaults: Json) -> dict[str, Json]:
        records = by_id(self.market[table]).items()
        return {name: fields(record, f"id {keys}", **defaults) for name, record in records}

    def priced(self, span: Span, t: int, name: str, low: Bound, high: Bound, cost: Json) -> str:
        """Add a variable with its cost. A piecewise cost is a second one, above every piece."""
        variable, paid = f"{name}/{t}", f"cost/{name}/{t}"
        if type(cost) is list:
            square, linear, constant = (self.weights[t] * self.at(x, t) for x in items(cost, 3))
            span.add(variable, low, high, linear, square)
            span.constant += constant
            return variable
        span.add(variable, low, high)
        span.add(paid, -inf, inf, self.weights[t], ZERO)
        lines = pieces(fields(cost, "points")["points"])
        need(all(a[1] <= b[1] for a, b in pairwise(lines)), f"the cost of {name!r} is not convex")
        for k, (_, slope, intercept) in enumerate(lines):
            span.row(f"piece/{name}/{k}/{t}", {paid: ONE, variable: -slope}, intercept, inf)
        return variable

    def period(self, span: Span, t: int) -> None:
        """Units, links and lines add their own rows, and their terms to their buses' balances."""
        real, reactive = ({bus: dict[str, Fraction]() for bus in self.buses} for _ in "pq")
        taken, held = {name: self.at(bus["demand"], t) for name, bus in self.buses.items()}, {}
        required = self.market["reserve_requirement"] != []
        for name, unit in self.units.items():
            (least, most), output = self.ends(unit, t), f"output/{name}/{t}"
            if required and "reserve_cost" in unit:
                kept = self.priced(span, t, f"held/{name}", ZERO, inf, unit["reserve_cost"])
                span.row(f"headroom/{name}/{t}", {output: ONE, kept: ONE}, -inf, most)
                held[kept], most = ONE, inf
            self.priced(span, t, f"output/{name}", least, most, unit["cost"])
            real[unit["bus"]][output] = reactive[unit["bus"]][f"reactive-{output}"] = ONE
            if self.ac:
                span.add(f"reactive-{output}", *self.ends(unit, t, "_reactive"))
        if required:
            span.row(f"reserve/{t}", held, self.at(self.market["reserve_requirement"], t), inf)
            span.keys += [f"reserve/{t}"] * typed(self.market["device_reserve"], bool)
        for name, link in self.links.items():
            sent = self.priced(span, t, f"link/{name}", *self.ends(link, t), link["cost"])
            more = [fields(end, "bus efficiency") for end in items(link["outputs"])]
            need(("efficiency" in link) != ("loss_share" in link), f"link {name!r} has two losses")
            kept, lost = link.get("efficiency", "1"), link.get("loss_share", "0")
            ends = [(link["from"], -ONE), (link["to"], self.at(kept, t) - self.at(lost, t))]
            for bus, share in ends + [(end["bus"], self.at(end["efficiency"], t)) for end in more]:
                real[bus][sent] = real[bus].get(sent, ZERO) + share
            taken[link["to"]] += number(link["fixed_loss"])
        for name, line in self.lines.items():
            a, b, flow = line["from"], line["to"], f"flow/{name}/{t}"
            need(a != b, f"line {name!r} joins a bus to itself")
            real[a][flow] = reactive[a][f"reactive-{flow}"] = -ONE
            real[b][f"back-{flow}" if self.ac else flow] = -ONE if self.ac else ONE
            reactive[b][f"reactive-back-{flow}"] = -ONE
            self.line(span, t, name, line)
        for name, bus in self.buses.items():
            span.add(f"angle/{name}/{t}", *self.ends(bus, t, "_angle"))
            voltage, shunt = f"squared-voltage/{name}/{t}", number(bus["conductance"])
            if self.ac:
                span.add(voltage, *(number(bus[f"{end}_voltage"]) ** 2 for end in ("min", "max")))
                real[name][voltage], reactive[name][voltage] = -shunt, number(bus["susceptance"])
                wanted = self.at(bus["reactive_demand"] or "0", t)
                span.row(f"reactive-balance/{name}/{t}", reactive[name], wanted)
            span.row(f"balance/{name}/{t}", real[name], taken[name] + (0 if self.ac else shunt))
            span.keys.append(f"balance/{name}/{t}")

    def line(self, span: Span, t: int, name: str, line: Json) -> None:
        a, b, flow = f"{line['from']}/{t}", f"{line['to']}/{t}", f"flow/{name}/{t}"
        x, r, tap, shift = (number(line[k]) for k in ("reactance", "resistance", "tap", "shift"))
        base, limit = number(self.market["base_mva"]), number(line["limit"], "inf")
        across = {f"angle/{a}": ONE, f"angle/{b}": -ONE}
        if (ends := self.ends(line, t, "_angle")) != (-inf, inf):
            span.row(f"angle-difference/{name}/{t}", across, *ends)
        if not self.ac:
            span.add(flow, -limit, limit)
            span.row(f"law/{flow}", added([(x * tap / base, {flow: ONE}), (-1, across)]), -shift)
            return
        drop = {f"squared-voltage/{a}": 1 / tap**2, f"squared-voltage/{b}": -ONE}
        g, s = base * r / (r * r + x * x), -base * x / (r * r + x * x)
        corners = [numbers(corner, 2) for corner in items(self.market["polygon"]) if limit < inf]
        for kind, end, sign in ("flow", flow, 1), ("back-flow", f"back-{flow}", -1):
            laws = (end, -s, g, "loss"), (f"reactive-{end}", -g, -s, "reactive_loss")
            for variable, by_angle, by_drop, key in laws:
                loss = numbers(line[key], 3)
                alpha, beta = sign * by_angle + loss[0], sign * by_drop / 2 + loss[1]
                terms = added([(1, {variable: ONE}), (-alpha, across), (-beta, drop)])
                span.add(variable)
                span.row(f"law/{variable}", terms, loss[2] - alpha * shift)
            for k, ((x0, y0), (x1, y1)) in enumerate(pairwise(corners + corners[:1])):
                side, turn = f"polygon/{kind}/{name}/{k}/{t}", x0 * y1 - y0 * x1
                terms = {end: (y1 - y0) / turn, f"reactive-{end}": (x0 - x1) / turn}
                span.row(side, terms, -inf, limit)
                span.about[side] = name, t


# Devices

COMMON = "id kind bus count charger"


class Setting(NamedTuple):
    """What a device must know of its case."""

    horizon: Horizon
    pays_reserve: bool
    on_a_curve: bool


class Move(NamedTuple):
    """A feasible profile of a device, with all its variables and what those cost."""

    profile: Profile
    point: Vector
    cost: Fraction


class Device(Block):
    """A device's feasible set and own cost, with its scheduled profile and its evidence."""

    relaxes = False  # The papers' devices may deviate to whatever breaks no limit further.

    def __init__(self, record: Json, profile: Profile, given: Json, setting: Setting):
        super().__init__(repr(record["id"]))
        self.record, self.profile, self.given, self.setting = record, profile, given, setting
        self.horizon, self.paid, _ = setting
        self.bus = typed(record.get("bus", "system"), str)
        self.count, self.steps = integer(record.get("count", 1), 1), self.horizon.steps
        need("window" not in record or "available" not in record, "a device has both kinds of time")
        first, last = items(record.get("window", [0, len(profile) - 1]), 2)
        listed = record.get("available", range(integer(first, 0), integer(last, 0) + 1))
        self.periods = dict.fromkeys(sorted(integer(t, 0, len(profile) - 1) for t in listed))
        self.limits: dict[int, tuple[Bound, Bound]] = {}  # The least and the most power, by period.
        self.write(record)
        self.own_load = self.load(self.point(profile) if self.paid else dated("power", profile))

    @cached_property
    def own(self) -> Vector:
        """Its variables at the scheduled profile."""
        return self.point(self.profile)

    def rewritten(self, record: Json) -> Any:
        """A new block for the device, from this record."""
        return type(self)(record, self.profile, self.given, self.setting)

    @cached_property
    def rating(self) -> Bound:
        return max((max(-low, high) for low, high in self.limits.values()), default=ZERO)

    def write(self, record: Json) -> None:
        """Add its variables and rows. Here they are those of a `linear` device."""
        record, at = fields(record, f"{COMMON} power min_power constraints"), self.horizon.at
        for t in self.periods:
            self.limits[t] = at(record["min_power"], t, "-inf"), at(record["power"], t, "inf")
            self.add(f"power/{t}", *self.limits[t])
        for k, row in enumerate(items(record["constraints"])):
            terms = numbers(fields(row, "name terms min max")["terms"], len(self.periods))
            self.row(f"constraint/{k}", dated("power", terms), *self.horizon.ends(row, 0))
            last = max((t for t, term in enumerate(terms) if term), default=0)
            self.about[f"constraint/{k}"] = typed(row["name"], str), last

    def point(self, profile: Profile, inner: Json = None) -> Vector:
        """All its variables at a profile. Only a `Store` has `inner` ones that are left open."""
        return dated("power", profile)

    def own_cost(self) -> Fraction:
        """Its own cost psi of the scheduled profile."""
        return self.value(self.own)

    def violations(self) -> Iterable[Breach]:
        """The limits that the scheduled profile breaks."""
        return self.breaches(self.own, {})

    def move(self, given: Json) -> Move:
        """The feasible move that a record gives, by default to the scheduled profile."""
        if not typed(given, dict).keys() & {"profile", "inner"}:
            return Move(self.profile, self.own, self.cost(self.own, {}))
        other = numbers(given["profile"], len(self.profile)) if "profile" in given else self.profile
        point = self.point(other, given.get("inner"))
        return Move(other, point, self.cost(point, {}))

    @cached_property
    def near(self) -> Move:
        """Its move within the nudge."""
        return self.move(self.given.get("near", {}))

    @cached_property
    def nudged(self) -> Move:
        """Its move within the nudge, in a schedule that the market can serve."""
        return self.move(self.given["nudged"]) if "nudged" in self.given else self.near

    @property
    def rival(self) -> Move:
        """Its move in the schedule that bounds the least cost from above."""
        return self.move(self.given["rival"]) if "rival" in self.given else self.nudged

    @cached_property
    def deviations(self) -> "Device":
        """Where it may go. If it `relaxes`, bounds and equations give way to its profile."""
        if not self.relaxes or (self.near.profile == self.profile and not self.choices):
            return self
        block: Device = self.rewritten({k: x for k, x in self.record.items() if k != "on_off"})
        levels = block.levels(block.own, {})
        for name in {*block.variables, *block.own}:
            x = block.own.get(name, ZERO)
            low, high = block.variables.get(name, (x, x))
            block.variables[name] = min(low, x), max(high, x)
        for name in [name for name, (low, high) in block.rows.items() if low == high]:
            block.rows[name] = levels.get(name, ZERO), levels.get(name, ZERO)
        return block

    def load(self, point: Vector) -> Vector:
        """What the market sees of a point."""
        seen = market_names(self.bus, self.horizon.length)
        return {seen[n][0]: x if seen[n][1] else -x for n, x in point.items() if n in seen}

    def rates(self, prices: Vector) -> Vector:
        """What it pays for each unit of those of its variables that the market sees."""
        seen = market_names(self.bus, self.horizon.length)
        pairs = ((name, *seen[name]) for name in self.variables if name in seen)
        return {name: prices[key] if takes else -prices[key] for name, key, takes in pairs}

    def most(self, t: int, sign: int) -> Bound:
        """No feasible profile has more than this as `sign` times its power in a period."""
        if (tree := self.given.get("limits", {}).get(f"{sign}/{t}")) is None:
            return sign * self.limits.get(t, OFF)[sign > 0]
        return -self.least(tree, {}, {f"power/{t}": Fraction(-sign)}, costed=False)

    @cached_property
    def reach(self) -> Fraction:
        """Some feasible profile has this much power, in one direction or the other."""
        other = self.move(self.given["reach"]) if "reach" in self.given else self.near
        return max(map(abs, other.profile))

    @cached_property
    def is_idle(self) -> bool:
        """Whether it is shown that no feasible profile has any power."""
        ends = (self.most(t, sign) for t in self.periods for sign in (1, -1))
        return not self.reach and all(end <= 0 for end in ends)

    def smallest_limit(self) -> Fraction:
        """The smallest of its limits but 0, taken as a power. It is 0 if there is none."""
        powers = magnitudes(self.record, "power discharge_power min_power min_on_power inflow")
        energies = "energy capacity minimum initial final final_min final_max daily_discharge"
        powers += [x / self.horizon.longest for x in magnitudes(self.record, energies)]
        for row in self.record.get("constraints", []):
            if terms := total(map(abs, numbers(row["terms"]))):
                powers += [x / terms for x in magnitudes(row, "min max")]
        return min(powers, default=ZERO)


@cache
def market_names(bus: str, periods: int) -> dict[str, tuple[str, bool]]:
    """For the variables of a device that the market sees: their key, and whether they add to it."""
    names = {f"power/{t}": (f"balance/{bus}/{t}", True) for t in range(periods)}
    return names | {f"reserve/{t}": (f"reserve/{t}", False) for t in range(periods)}


class Load(Device):
    """It needs an energy. Its reserve is its power, and its discomfort is ENERGY19 (16)."""

    def write(self, record: Json) -> None:
        keys = f"{COMMON} energy power window available shortfall_cost min_on_power uninterrupted"
        record, steps = fields(record, keys, discomfort="0", on_off=False), self.steps
        self.energy, self.discomfort = amount(record["energy"]), amount(record["discomfort"])
        self.on_off = typed(record["on_off"], bool)
        self.uninterrupted = typed(record.get("uninterrupted", False), bool)
        steady = type(record["power"]) is str and "shortfall_cost" not in record
        need(steady or not self.on_off, "an ON/OFF load has one power, and no shortfall_cost")
        beyond_the_papers = record.keys() & {"shortfall_cost", "min_on_power", "uninterrupted"}
        self.relaxes = type(record["power"]) is str and not beyond_the_papers
        self.relaxes &= self.setting.on_a_curve or not self.on_off
        if self.relaxes:
            self.rating = amount(record["power"])
        self.words = LIMITS | {"power": "negative-power|power|MW", "reserve": "||"}
        self.limits = {t: (ZERO, self.horizon.at(record["power"], t)) for t in self.periods}
        delivered = {
            f"power/{t}": steps[t] for t, u in enumerate(self.profile) if u or t in self.limits
        }
        for t in self.periods:
            self.add(f"power/{t}", *self.limits[t])
            if self.paid:
                self.add(f"reserve/{t}")
                self.row(f"by power/{t}", {f"power/{t}": ONE, f"reserve/{t}": -ONE}, ZERO, inf)
        if "shortfall_cost" in record:
            self.add("shortfall", ZERO, self.energy, amount(record["shortfall_cost"]), ZERO)
            delivered["shortfall"] = ONE
        self.row("energy", delivered, self.energy)
        ends = "", max(self.periods, default=0)
        self.about = dict.fromkeys(["energy", "shortfall", "parts"], ends)
        before: Vector = {}
        for t, first in self.lacks(self.profile):
            lack, missed = f"lack/{t}", f"missed/{t}"
            self.add(lack)
            self.add(missed, ZERO, inf, self.discomfort, ZERO)
            self.row(lack, {lack: ONE, **before}, self.full(t) if before else first)
            self.row(missed, {missed: ONE, lack: -ONE}, ZERO, inf)
            before = {lack: -ONE, f"power/{t}": steps[t]}
        if self.on_off or beyond_the_papers:
            self.write_choices(record)

    def full(self, t: int) -> Fraction:
        """The energy of a period at full power."""
        most: Fraction = self.limits.get(t, OFF)[1]
        return self.steps[t] * most

    def write_choices(self, record: Json) -> None:
        """A minimum power, ON/OFF with one part-filled period (TSG17 (13)), and one run."""
        minimum = {t: self.horizon.at(record.get("min_on_power", "0"), t) for t in self.periods}
        least = dict(minimum)
        if self.on_off:
            # The part-filled period takes what the full ones leave, which is a multiple of this.
            grain = common_divisor([self.energy, *map(self.full, self.periods)])
            for t, (_, most) in self.limits.items():
                power, part = f"power/{t}", f"part/{t}"
                self.add(part, ZERO, ONE)
                self.choices[f"on-off/{t}"] = [
                    {power: OFF, part: OFF},
                    {power: (most, most), part: OFF},
                    {power: (grain / self.steps[t], most), part: ON},
                ]
                least[t] = max(least[t], grain / self.steps[t])
            self.row("parts", {f"part/{t}": ONE for t in self.periods}, -inf, ONE)
        if self.uninterrupted:
            self.write_run(least)
        for t, low in minimum.items():
            if low > 0:
                self.choices[f"on/{t}"] = [{f"power/{t}": OFF}, {f"power/{t}": (low, inf)}]

    @cached_property
    def window(self) -> range:
        """The periods from its first to its last."""
        return range(min(self.periods, default=0), max(self.periods, default=-1) + 1)

    def write_run(self, least: Mapping[int, Fraction]) -> None:
        """It draws at least that much between having begun and having ended, else nothing."""
        need(all(least[t] > 0 for t in least if self.full(t)), "a run needs a minimum power")
        for t in self.window:
            begun, ended, power = f"begun/{t}", f"ended/{t}", f"power/{t}"
            for name in "begun", "ended":
                self.add(f"{name}/{t}", ZERO, ONE)
                if t > self.window[0]:
                    rise = {f"{name}/{t}": ONE, f"{name}/{t - 1}": -ONE}
                    self.row(f"{name}/{t}", rise, ZERO, inf)
            off = {power: OFF} if t in least else {}
            boxes: list[Box] = [{begun: OFF, ended: OFF, **off}, {begun: ON, ended: ON, **off}]
            boxes += [{begun: ON, ended: OFF, power: (least[t], inf)}] if t in least else []
            self.choices[f"run/{t}"] = boxes
        if not (self.window and self.energy) or "shortfall" in self.variables:
            return
        # To have ended by period t, it must have begun early enough to get its energy.
        before = list(accumulate(map(self.full, self.horizon.periods), initial=ZERO))
        for t in range(self.window.start, self.window.stop + 1):
            latest = bisect_right(before, before[t] - self.energy) - 1
            terms = {f"begun/{latest}": -ONE} if latest in self.window else {}
            if t in self.window:
                self.row(f"length/{t}", terms | {f"ended/{t}": ONE}, -inf, ZERO)
            else:
                self.row(f"length/{t}", terms, -inf, -ONE)

    def lacks(self, profile: Profile) -> Iterator[tuple[int, Fraction]]:
        """With discomfort, what it lacks at the end if it skips a period, then takes full power."""
        if self.discomfort:
            lack = self.energy - total(map(self.full, self.periods))
            for t in self.periods:
                yield t, lack + self.full(t)
                lack += self.full(t) - self.steps[t] * profile[t]

    def point(self, profile: Profile, inner: Json = None) -> Vector:
        point = dated("power", profile) | dated("reserve", profile * self.paid)
        if "shortfall" in self.variables:
            taken = total(step * u for step, u in zip(self.steps, profile, strict=True))
            point["shortfall"] = plus(self.energy - taken)
        for t, lack in self.lacks(profile):
            point[f"lack/{t}"], point[f"missed/{t}"] = lack, plus(lack)
        if self.on_off:
            point |= {f"part/{t}": ONE for t, (_, P) in self.limits.items() if 0 < profile[t] < P}
        if self.uninterrupted and (on := [t for t in self.periods if profile[t] > 0]):
            point |= {f"begun/{t}": ONE for t in self.window if t >= on[0]}
            point |= {f"ended/{t}": ONE for t in self.window if t > on[-1]}
        return point

    def violations(self) -> Iterator[Breach]:
        """The limits that the scheduled profile breaks. Its choices are measured as rules."""
        yield from super().violations()
        left = self.energy
        for t in sorted(self.periods, key=lambda t: -self.profile[t]) if self.on_off else []:
            wanted = min(self.full(t), left)
            left -= wanted
            if error := self.profile[t] - wanted / self.steps[t]:
                yield "on-off", t, abs(error), "MW"
        runs = self.horizon.runs(lambda t: self.profile[t] > 0) if self.uninterrupted else []
        runs = [run for run in runs if self.profile[run[0]] > 0]
        for run in sorted(runs, key=lambda run: -total(self.profile[t] for t in run))[1:]:
            yield from (("interrupted", t, self.profile[t], "MW") for t in run)

    @cached_property
    def reach(self) -> Fraction:
        powers = (min(most, self.energy / self.steps[t]) for t, (_, most) in self.limits.items())
        return max(powers, default=ZERO)

    @cached_property
    def is_idle(self) -> bool:
        return not self.reach


def common_divisor(values: Profile) -> Fraction:
    """The largest number of which they are all whole multiples."""
    return Fraction(gcd(*(x.numerator for x in values)), lcm(*(x.denominator for x in values)))


class Battery(Device):
    """The papers' lossless battery. ENERGY19 (6), (7) and (10)."""

    relaxes = True

    def write(self, record: Json) -> None:
        defaults = {"final": record["initial"], "discharge_power": record["power"]}
        record = fields(record, f"{COMMON} capacity initial power", **defaults)
        self.initial, self.down = number(record["initial"]), amount(record["discharge_power"])
        self.words = LIMITS | {"power": "discharge-power|power|MW"}
        self.limits = dict.fromkeys(self.periods, (-self.down, amount(record["power"])))
        for t in self.periods:
            power, level, offered = f"power/{t}", f"level/{t}", f"reserve/{t}"
            self.add(power, *self.limits[t])
            self.add(level, ZERO, number(record["capacity"]))
            terms = {level: ONE, power: -self.steps[t]} | ({f"level/{t - 1}": -ONE} if t else {})
            self.row(f"stored/{t}", terms, ZERO if t else self.initial)
            if self.paid:
                self.add(offered)
                self.row(f"by level/{t}", {level: ONE, offered: -self.steps[t]}, ZERO, inf)
                self.row(f"by power/{t}", {power: ONE, offered: -ONE}, -self.down, inf)
        self.row("final", {level: ONE}, number(record["final"]))
        self.about["final"] = "", t

    def point(self, profile: Profile, inner: Json = None) -> Vector:
        taken = (step * u for step, u in zip(self.steps, profile, strict=True))
        levels = [self.initial + energy for energy in accumulate(taken)]
        rows = zip(levels, self.steps, profile, strict=True) if self.paid else ()
        offers = (min(level / step, u + self.down) for level, step, u in rows)
        return dated("power", profile) | dated("level", levels) | dated("reserve", offers)


class Store(Device):
    """A store with losses, inflow and costs. Its rows allow charge and discharge at once."""

    COSTS = ("charge_cost", "discharge_cost", "charge_cost_quadratic", "discharge_cost_quadratic")

    def write(self, record: Json) -> None:
        zeros = (*self.COSTS, "level_cost", "spill_cost", "minimum", "inflow", "standing_loss")
        series = dict.fromkeys((*zeros, "min_on_power"), "0")
        series |= {"charge_efficiency": "1", "discharge_efficiency": "1"}
        keys = f"{COMMON} capacity final power discharge_power window available"
        options = {"spill": False, "simultaneous": False, "final_min": "-inf", "final_max": "inf"}
        options |= {"daily_discharge": "inf", "final_value": "0"} | dict.fromkeys(GRID_RULES, True)
        self.cyclic = record["final"] == "cyclic"
        record = fields(record, keys + " initial" * (not self.cyclic), **series, **options)
        self.simultaneous = typed(record["simultaneous"], bool)
        self.level_rows: list[tuple[Vector, Fraction]] = []
        overlaps = False
        for t in self.horizon.periods:
            useful = self.period(record, t, {k: self.horizon.at(record[k], t) for k in series})
            overlaps |= self.simultaneous and useful
        last = f"level/{t}"
        if worth := number(record["final_value"]):
            self.costs[last] = self.costs.get(last, OFF)[0] - worth, ZERO
        ends = number(record["final_min"], "-inf"), number(record["final_max"], "inf")
        self.row("final", {last: ONE}, *ends)
        self.row("final/cyclic", {}, ZERO)  # Format 2 has a multiplier for it.
        self.about = dict.fromkeys(["final", "final/cyclic"], ("", t))
        self.words = LIMITS | {"power": "discharge-power|power|MW"}
        self.daily_limit(number(record["daily_discharge"], "inf"))
        open_costs = ["level_cost", "spill_cost", *self.COSTS * overlaps]
        open_costs += ["final_value"] * (overlaps or self.cyclic or record["spill"])
        self.open_cost = bool(magnitudes(record, " ".join(open_costs)))

    def period(self, record: Json, t: int, s: Vector) -> bool:
        """Write one period. Say whether charging and discharging at once could be of use in it."""
        at, step = self.horizon.at, self.steps[t]
        power, level = f"power/{t}", f"level/{t}"
        charge, discharge = f"charge/{t}", f"discharge/{t}"
        up, down = (at(record[key], t, "inf") for key in ("power", "discharge_power"))
        up, down = (up, down) if t in self.periods else OFF
        self.limits[t] = -down, up
        self.add(power, *(() if t in self.periods else OFF))
        self.add(level, s["minimum"], at(record["capacity"], t), step * s["level_cost"], ZERO)
        for side, most in ("charge", up), ("discharge", down):
            costs = step * s[f"{side}_cost"], step * s[f"{side}_cost_quadratic"]
            self.add(f"{side}/{t}", ZERO, most, *costs)
        self.row(f"net/{t}", {power: ONE, charge: -ONE, discharge: ONE}, ZERO)
        into, out = s["charge_efficiency"], 1 / s["discharge_efficiency"]
        gains = {charge: step * into, discharge: -step * out}
        kept, inflow = 1 - s["standing_loss"], step * s["inflow"]
        if t or self.cyclic:
            gains[f"level/{(t - 1) % self.horizon.length}"] = kept
        else:
            inflow += kept * number(record["initial"])
        if typed(record["spill"], bool) and s["inflow"] > 0:
            self.add(f"spilled/{t}", ZERO, s["inflow"], step * s["spill_cost"], ZERO)
            gains[f"spilled/{t}"] = -step
        self.row(f"stored/{t}", added([(1, {level: ONE}), (-1, gains)]), inflow)
        self.level_rows.append((gains, inflow))
        useful = (into != out or s["charge_cost"] + s["discharge_cost"] < 0) and min(up, down) > 0
        if (least := s["min_on_power"]) > 0 and t in self.periods:
            apart: list[Box] = [{charge: OFF}, {charge: (least, inf), discharge: OFF}]
            net: list[Box] = [{power: (-down, ZERO)}, {power: (least, up)}]
            self.choices[f"on/{t}"] = net if self.simultaneous else apart
        elif useful and not self.simultaneous:
            self.choices[f"side/{t}"] = [{discharge: OFF}, {charge: OFF}]
        return bool(useful)

    def daily_limit(self, most: Bound) -> None:
        """What it gives to the grid is its discharge or, if it may overlap, at least -power."""
        self.nets_discharge = self.simultaneous and most < inf
        for t in self.horizon.periods if self.nets_discharge else ():
            self.add(f"given/{t}", ZERO, -self.limits[t][0])
            self.row(f"given/{t}", {f"given/{t}": ONE, f"power/{t}": ONE}, ZERO, inf)
        name = "given" if self.simultaneous else "discharge"
        for d, day in enumerate(self.horizon.days() if most < inf else ()):
            terms = {f"{name}/{t}": self.steps[t] for t in day}
            self.row(f"daily/{d}", terms, -inf, most)
            self.about[f"daily/{d}"] = "", day[-1]

    def flows(self, profile: Profile) -> dict[str, Fraction]:
        """Its charge and discharge, if it never does both at once."""
        return dated("charge", map(plus, profile)) | dated("discharge", (plus(-u) for u in profile))

    def point(self, profile: Profile, inner: Json = None) -> Vector:
        """Without `inner` variables it spills nothing, and its levels follow from its flows."""
        if inner is None:
            point = self.flows(profile)
            for t, (gains, inflow) in enumerate(self.level_rows):
                point[f"level/{t}"] = inflow + dot(gains, point)
        else:
            derived = ("power/", "given/", "initial")  # Format 2 has the initial level here.
            point = {name: x for name, x in vector(inner).items() if not name.startswith(derived)}
        both = any(f"charge/{t}" in point and f"discharge/{t}" in point for t in self.limits)
        need(self.simultaneous or not both, f"{self.owner} charges and discharges at once")
        if self.nets_discharge:
            point |= dated("given", (plus(-u) for u in profile))
        return point | dated("power", profile)

    def within(self, profile: Profile, distance: Fraction) -> Block:
        """Its feasible profiles within a distance of one, with that distance as a variable."""
        block: Store = self.rewritten(self.record)
        block.add("distance", ZERO, distance)
        for (t, u), (side, sign) in product(enumerate(profile), [("charge", 1), ("discharge", -1)]):
            terms = {f"power/{t}": Fraction(-sign), "distance": ONE}
            block.row(f"near/{side}/{t}", terms, -sign * u, inf)
            if not self.simultaneous:
                most = min(self.variables[f"{side}/{t}"][1], plus(sign * u + distance))
                block.variables[f"{side}/{t}"] = ZERO, most
        return block

    def own_cost(self) -> Fraction:
        """If its power leaves the cost open, it is the least of the nearest feasible profiles."""
        if not self.open_cost:
            valued = "final_value" in self.record
            return self.value(self.point(self.profile) if valued else self.flows(self.profile))
        profile, _, cost = self.move(given := self.given["cost"])
        own = [u if t in self.periods else ZERO for t, u in enumerate(self.profile)]
        distance = max(abs(v - u) for v, u in zip(profile, own, strict=True))
        block = self.within(own, distance)
        nearest = block.least(given["nearest"], {}, {"distance": ONE}, costed=False)
        cheapest = block.least(given["multipliers"], {}, {}, costed=True)
        need(distance <= nearest and cost <= cheapest, f"the cost of {self.owner} is not proved")
        return cost

    def violations(self) -> Iterable[Breach]:
        """Where it has a choice, a ray shows that none fits, and the evidence gives one of them."""
        if "inner" not in self.given:
            need(not has_open_levels(self.record), f"{self.owner} may be feasible")
            return self.breaches(self.point(self.profile), {})
        inner, block = self.given["inner"], self
        if self.cyclic:  # It starts at the evidence's level, which it should regain.
            initial = inner.get("initial", "0")
            block = self.rewritten(self.record | {"final": "free", "initial": initial})
            block.row("final/cyclic", {f"level/{len(self.profile) - 1}": ONE}, number(initial))
        point = self.point(self.profile, inner)
        return conflict(self.within(self.profile, ZERO), block, point, {}, self.given["ray"])


def has_open_levels(record: Json) -> bool:
    """Whether a store's power may leave it a choice of levels."""
    return bool(
        record.get("spill") or record.get("simultaneous") or record.get("final") == "cyclic"
    )


def conflict(tight: Block, block: Block, point: Vector, load: Vector, ray: Json) -> list[Breach]:
    """What one point breaks, which must be limits only, once a ray shows that no point fits."""
    need(tight.least(ray, load, {}, costed=False) > 0, f"{block.owner} may be feasible")
    for name in point.keys() - block.variables.keys():
        raise Invalid(f"{name!r:.60} is no variable of {block.owner}")
    found = list(block.breaches(point, load))
    need(all(limit for limit, *_ in found), f"a point of {block.owner} breaks more than limits")
    return found


def kind_of(record: Json) -> type[Device]:
    storage = Store if record.get("final") in ("free", "cyclic") else Battery
    kinds: dict[str, type[Device]] = {"load": Load, "linear": Device, "storage": storage}
    return kinds[record.get("kind", "load")]


# The case and the schedule


class Subject:
    """What a certificate is about: the blocks of a case, and the load of a schedule."""

    def __init__(self, document: Json, evidence: Json):
        self.evidence, given = evidence, evidence.get("devices", {})
        case = fields(document["case"], "format periods step_hours market devices start timezone")
        integer(case["format"], 1, 1)
        self.horizon = horizon = Horizon(case, document.get("clock_changes", []))
        market, records, schedule = case["market"], by_id(case["devices"]), document["schedule"]
        self.tariff = Tariff(market, horizon, records) if market["kind"] == "tariff" else None
        if self.tariff:
            self.spans = self.tariff.spans({})
            records |= {name: records[name] | {"bus": b} for name, b in self.tariff.buses.items()}
        elif market["kind"] in ("dc", "linear-ac"):
            self.spans = Network(market, horizon).spans
        else:
            need(market["kind"] == "price-curve", "the kind of market is unknown")
            self.spans = [Curve(market, horizon, t) for t in horizon.periods]
        ruled = (x.get(rule, True) is not True for x in records.values() for rule in GRID_RULES)
        need(self.tariff or not any(ruled), "only a tariff has rules about the grid")
        self.span_of = {key: k for k, span in enumerate(self.spans) for key in span.keys}
        need(typed(schedule, dict).keys() == records.keys(), "the schedule has other devices")
        setting = Setting(horizon, "reserve/0" in self.span_of, market["kind"] == "price-curve")
        self.named: dict[str, Device] = {}
        for name, record in records.items():
            profile = numbers(schedule[name], horizon.length)
            self.named[name] = kind_of(record)(record, profile, given.get(name, {}), setting)
        self.devices = list(self.named.values())
        need(all(f"balance/{d.bus}/0" in self.span_of for d in self.devices), "a bus is unknown")
        offering = all(isinstance(d, Load | Battery) for d in self.devices)
        need(offering or not setting.pays_reserve, "reserve is paid to a device that offers none")
        self.load = added((d.count, d.own_load) for d in self.devices)
        self.loads = self.by_span(self.load)

    def by_span(self, values: Vector) -> list[Vector]:
        return [{key: values.get(key, ZERO) for key in span.keys} for span in self.spans]

    def each(self, records: Json) -> Iterator[tuple[int, Span, Json]]:
        """The spans, each with its number and its own record from a list."""
        return ((k, self.spans[k], r) for k, r in enumerate(items(records, len(self.spans))))

    def shifted(self, k: int, given: Json) -> Vector:
        """The schedule's load in a span, after the shift that a record gives."""
        shift = vector(given.get("shift", {}))
        need(shift.keys() <= self.loads[k].keys(), "a shift is of something unknown")
        return added([(1, self.loads[k]), (1, shift)])

    def cost(self, moves: Mapping[Device, Move], points: Json) -> Fraction:
        """The social cost of a move of each device, which a point of each span must serve."""
        loads = self.by_span(added((d.count, d.load(move.point)) for d, move in moves.items()))
        supply = total(span.serve(loads[k], given) for k, span, given in self.each(points))
        own = total(d.count * move.cost for d, move in moves.items())
        return self.horizon.longest * supply + own

    @cached_property
    def boxed_spans(self) -> list[Span]:
        """The spans, on a tariff with the bounds that the devices' limits on power imply."""
        if not self.tariff:
            return self.spans
        ends: dict[str, tuple[list[Any], list[Any]]] = {key: ([], []) for key in self.span_of}
        for d in self.devices:
            for t, sign in product(d.periods, (-1, 1)):
                limit = d.limits[t][sign > 0]
                limit = sign * d.most(t, sign) if type(limit) is float else limit
                ends[f"balance/{d.bus}/{t}"][sign > 0].append((d.count, limit))
        return self.tariff.spans({key: (weighted(a), weighted(b)) for key, (a, b) in ends.items()})

    def floor(self, tree: Json, free: list[Device]) -> Bound:
        """No feasible schedule costs less, if only the `free` devices leave their `nudged` moves.

        At any prices, let the supply side and each device find their least costs apart. What the
        devices pay, the supply side earns, so the sum is a bound. Each leaf of the tree has prices.
        """
        fixed = set(self.devices) - set(free)
        fixed_load = added((d.count, d.load(d.nudged.point)) for d in fixed)
        fixed_cost, hours = total(d.count * d.nudged.cost for d in fixed), self.horizon.longest
        spans = {choice: span for span in self.boxed_spans for choice in span.choices}

        def branches(name: str, path: Narrowing) -> Iterable[Narrowing]:
            if name in spans:
                return spans[name].branches(name, path)
            need(match := re.fullmatch("device/([0-9]+)/(.*)", name), f"{name!r:.60} is no choice")
            return self.devices[int(match[1])].branches(match[2], path) if match else ()

        def bound(leaf: Json, path: Narrowing, ray: bool) -> Bound:
            supply, prices = ZERO, dict[str, Fraction]()
            for k, span, given in self.each(leaf["spans"]):
                span, load = self.boxed_spans[k], self.shifted(k, given)
                height, slopes = span.plane(load, given, not ray, path.get(span, {}))
                if not ray:
                    self.increasing(span, load.values())
                supply += height - dot(load, slopes)
                prices |= added([(hours, slopes)])
            parts = [(1, hours * supply + dot(fixed_load, prices) + fixed_cost * (not ray))]
            for d in free:
                own = leaf.get("devices", {}).get(d.record["id"], {})
                parts.append((d.count, d.least(own, {}, d.rates(prices), not ray, path)))
            return weighted(parts)

        return least_leaf(tree, branches, bound, {})

    def increasing(self, curve: Span, loads: Iterable[Fraction] = ()) -> None:
        """A polynomial price increases over those loads and all that its period can have."""
        if not isinstance(curve, Curve) or len(curve.powers) == 2:
            return
        t, stops = curve.periods[0], numbers(self.evidence["stops"])
        for sign, stop in (1, stops[-1]), (-1, stops[0]):
            most = weighted((d.count, d.most(t, sign)) for d in self.devices)
            most = max([most, *(sign * load for load in loads)])
            need(most <= sign * (stop - curve.net), "the stops miss some demand")
        slope = [k * c for k, c in enumerate(curve.powers)]
        for a, b in [*pairwise(stops), *pairwise(reversed(stops))] if t == 0 else ():
            # From a to the midpoint, the slope is a mixture of its Taylor series' partial sums.
            parts = ([c * comb(j, k) for j, c in enumerate(slope[1:])][k:] for k in range(20))
            taylor = (evaluate(part, a) * ((b - a) / 2) ** k for k, part in enumerate(parts))
            need(min(accumulate(taylor)) >= 0, "the price is not shown to increase")


# The claim. docs/equilibrium.md defines the tolerance, with the words that are used here.

NOISE = Fraction(1, 10_000)  # A tolerance that is wider than this forgives no more money.


class Clearing(NamedTuple):
    """A load of a span, the record of its optimum, what that costs, and valid prices."""

    load: Vector
    given: Json
    cost: Fraction
    slopes: Vector


class Proof(Subject):
    """The steps by which the evidence proves a claim.

    Evidence bounds a device's reach and a price's magnitude only from below, so to leave some out
    only makes each step harder. Format 2 was written for the `old_scales`, which forgave more.
    """

    def __init__(self, document: Json, old_scales: bool):
        keys = "verdict tolerance epsilon max_regret social_cost social_gap witness"
        self.claim, evidence = document["claim"], document["evidence"]
        if document["format"] == 2:
            self.claim = fields(self.claim, keys) | {"optimal": None}
            evidence = evidence | {"floor": floor_of_format_2(document)}
        fields(self.claim, f"{keys} optimal")
        self.tolerance, self.old_scales = amount(self.claim["tolerance"]), old_scales
        self.epsilon = None if self.claim["epsilon"] is None else amount(self.claim["epsilon"])
        super().__init__(document, evidence)
        self.least_prices: dict[str, Fraction] = {}

    def check(self) -> None:
        verdict, witness, optimal = (self.claim[key] for key in ("verdict", "witness", "optimal"))
        need(optimal is None or type(optimal) is bool, "optimal must be true, false or null")
        if verdict == "infeasible":
            figures = [self.claim[key] for key in ("max_regret", "social_cost", "social_gap")]
            need(figures == [None] * 3 and optimal is None, "it has no figures")
            self.infeasible(witness)
            return
        self.within_nudges()
        cost = number(self.claim["social_cost"])
        need(cost == self.social_cost, "social_cost is not the schedule's")
        if verdict == "feasible":
            need(self.claim["max_regret"] is witness is None, "it has no regrets")
            need(self.nudged_cost is not None, "no schedule is shown to be feasible")
        else:
            self.judge_regrets(verdict, witness)
        lower, upper = self.gap()
        need(optimal is not False or lower > 0, "no cheaper schedule is shown")
        if optimal and not (upper <= 0 and self.is_feasible):
            self.nearly_optimal()

    def infeasible(self, witness: Json) -> None:
        """The witness is a limit that the schedule breaks by that much."""
        witness = fields(witness, "device limit period excess unit")
        t, excess = integer(witness["period"], 0), number(witness["excess"])
        if witness["device"] is None or witness["limit"] in GRID_LIMITS:
            need(witness["device"] in (None, *self.named), "the witness names no device")
            span, given = self.spans[k := t if len(self.spans) > 1 else 0], self.evidence
            found = conflict(span, span, vector(given["point"]), self.loads[k], given["ray"])
        else:
            away = t not in (device := self.named[witness["device"]]).periods
            words = {"power": "unavailable", "discharge-power": "unavailable"} if away else {}
            found = [(words.get(x[0], x[0]), *x[1:]) for x in device.violations()]
        named = witness["limit"], t, excess, witness["unit"]
        need(witness["limit"] and named in found, "the witness is not a broken limit")

    # The scales of the tolerance

    @cached_property
    def ratings(self) -> dict[Device, Fraction]:
        """Each device's limit on power or, if it has none, its largest scheduled power."""
        return {d: max(map(abs, d.profile)) if d.rating == inf else d.rating for d in self.devices}

    @cached_property
    def sizes(self) -> dict[Device, Fraction]:
        return {d: self.size(d) if self.tolerance else ZERO for d in self.devices}

    def size(self, d: Device) -> Fraction:
        """A device's rating, but at most 100 times what it can reach and what it uses.

        On a long horizon the factor falls, so that the nudges do not add up to a whole period.
        """
        if self.old_scales:
            return min(self.ratings[d], Fraction(100_000, max(len(d.periods), 1000)) * d.reach)
        used = max(d.smallest_limit(), *map(abs, d.profile))
        return min(self.ratings[d], Fraction(40_000, max(len(d.periods), 400)) * min(d.reach, used))

    def within_nudges(self) -> None:
        """Step 1 of a pass: each profile is near a feasible one.

        An idle device has no size. It may err as much as the largest one, within its rating.
        """
        largest = max(self.sizes.values(), default=ZERO)
        for d, size in self.sizes.items():
            for move in (move for move in (d.near, d.nudged) if move.profile != d.profile):
                nudge = self.tolerance * (min(self.ratings[d], largest) if d.is_idle else size)
                near = all(
                    abs(v - u) <= nudge for v, u in zip(move.profile, d.profile, strict=True)
                )
                need(near, f"{d.owner} is not near enough to a feasible profile")

    @cached_property
    def drift(self) -> Vector:
        """How far the nudges can move the load. An idle device adds what it really errs by."""
        nudges = [(d, self.tolerance * d.count * size) for d, size in self.sizes.items()]
        by_bus, parts = added((1, {d.bus: nudge}) for d, nudge in nudges), []
        batteries = total(nudge for d, nudge in nudges if isinstance(d, Battery))
        for t, step in enumerate(self.horizon.steps):
            parts.append((1, {f"balance/{bus}/{t}": nudge for bus, nudge in by_bus.items()}))
            earlier = batteries * self.horizon.edges[t] / step  # Levels keep earlier errors.
            parts.append((1, {f"reserve/{t}": total(by_bus.values()) + earlier}))
        for d in (d for d in self.devices if self.tolerance and d.is_idle):
            error = added([(1, d.own_load), (-1, d.load(d.near.point))])
            parts.append((d.count, {key: abs(x) for key, x in error.items()}))
        return dict.fromkeys(self.span_of, ZERO) | added(parts)

    def least_price(self, key: str) -> Fraction:
        """None of the schedule's own prices of that name is nearer to 0. Shifted ones are 0."""
        k, side = self.span_of.get(key), self.evidence.get("sides", {}).get(key)
        if k is None or side is None or (own := self.clearings[k][0]).load != self.loads[k]:
            return ZERO
        if key not in self.least_prices:
            (row, _, t), direction = key.rpartition("/"), side["direction"]
            if type(direction) is int:  # It is the direction of that period, moved to this one.
                other = self.evidence["sides"][f"{row}/{direction}"]["direction"].items()
                direction = {f"{name.rpartition('/')[0]}/{t}": x for name, x in other}
            change = {key: Fraction(integer(side["sign"], -1, 1))}
            slope = plus(-self.spans[k].charge(own.load, own.given, change, direction))
            self.least_prices[key] = slope / self.horizon.weights[int(t)]
        return self.least_prices[key]

    @cached_property
    def imports(self) -> Profile:
        """What a site imports in each period, before it curtails anything."""
        assert self.tariff
        loads = (total(self.tariff.drawn(self.load, t).values()) for t in self.horizon.periods)
        return [net + load for net, load in zip(self.tariff.net, loads, strict=True)]

    @cached_property
    def lowest_tariff(self) -> list[Fraction]:
        """The least magnitude other than 0 of a tariff's prices, if it has one."""
        return sorted(self.tariff.prices())[:1] if self.tariff else []

    def allowed(self, d: Device) -> Fraction:
        """The regret that a device is forgiven: shares of its turnover and of its base."""
        if not (d.periods and self.tolerance):
            return ZERO
        hours, traded = total(d.steps[t] for t in d.periods), [abs(d.profile[t]) for t in d.periods]
        if self.tariff and not self.old_scales:
            site, at, nets = self.tariff.site, self.horizon.at, [self.imports[t] for t in d.periods]
            sides = ("price" if net > 0 else "export_price" for net in nets)
            prices = [abs(at(site[side], t)) for t, side in zip(d.periods, sides, strict=True)]
            traded = [min(u, abs(net)) for u, net in zip(traded, nets, strict=True)]
            typical = lower_median([abs(at(site["price"], t)) for t in d.periods])
            costs = "discomfort shortfall_cost charge_cost discharge_cost level_cost spill_cost"
            own = magnitudes(d.record, f"{costs} final_value")
            lowest = min(self.lowest_tariff + own, default=ZERO)
        else:
            keys = ((f"balance/{d.bus}/{t}", f"reserve/{t}") for t in d.periods)
            prices = [self.least_price(p) + self.least_price(rho) for p, rho in keys]
            typical, lowest = lower_median(prices), min(prices)
        tolerance: Fraction = self.tolerance
        if self.old_scales:
            return tolerance * self.sizes[d] * hours * typical
        rows = zip(d.periods, traded, prices, strict=True)
        turnover = total(d.steps[t] * u * min(price, typical) for t, u, price in rows)
        return tolerance * turnover + min(tolerance, NOISE) * self.sizes[d] * hours * lowest

    # Prices and regrets

    @cached_property
    def clearings(self) -> list[list[Clearing]]:
        """Step 2 of a pass: for each span, prices that are valid within the drift.

        Where a point's cost meets a plane, the plane's slopes are valid prices. A span's first
        clearing is the schedule's own, and is shifted only as far as it must be to be served.
        """
        found = []
        for k, span, records in self.each(self.evidence["clearings"]):
            need(not span.choices, "a bill that is not convex has no prices")
            first, own, clearings = items(records)[0], self.loads[k], []
            for given in (first | record for record in records):
                load = self.shifted(k, given)
                moved = ((key, abs(x - own[key])) for key, x in load.items() if x != own[key])
                near = all(shift <= self.drift[key] for key, shift in moved)
                need(near, f"a demand of {span.owner} is beyond the drift")
                height, slopes = span.plane(load, given, True, {})
                need(span.serve(load, given) == height, f"prices of {span.owner} are not valid")
                clearings.append(Clearing(load, given, height, slopes))
            if (served := clearings[0].load) != own:
                # By rule 2, serving the load takes a share of the drift of excess / relief or more.
                excess, y = span.plane(own, {"multipliers": first["ray"]}, False, {})
                relief = total(abs(y[key]) * self.drift[key] for key in y)
                shifts = ((abs(x - own[key]), self.drift[key]) for key, x in served.items())
                least = excess > 0 and all(x * relief <= excess * most for x, most in shifts)
                need(least, f"the demand of {span.owner} is shifted by more than it must be")
            found.append(clearings)
        return found

    @cached_property
    def vectors(self) -> list[tuple[Vector, bool]]:
        """Each vector of prices, in money for each MW, and whether it is the schedule's own."""
        found: list[tuple[Vector, bool]] = []
        for picks in items(self.evidence["vectors"]):
            chosen = [self.clearings[k][integer(pick, 0)] for k, _, pick in self.each(picks)]
            own = all(each.load == self.clearings[k][0].load for k, each in enumerate(chosen))
            found.append((added((self.horizon.longest, each.slopes) for each in chosen), own))
        return found

    @cached_property
    def own_costs(self) -> dict[Device, Fraction]:
        return {d: d.own_cost() for d in self.devices}

    def saving(self, d: Device, given: Json) -> Fraction:
        """The device saves at least this by a deviation, at the worst of the schedule's prices."""
        _, point, cost = d.deviations.move(given)
        changes = self.by_span(added([(1, d.load(point)), (-1, d.own_load)]))
        charge = ZERO
        for k, span, direction in self.each(given["directions"]):
            own = self.clearings[k][0]
            charge += span.charge(own.load, own.given, changes[k], direction)
        return self.own_costs[d] - cost - self.horizon.longest * charge

    def regret(self, d: Device) -> Bound:
        """The device saves no more than this: in each leaf, not even at one of the valid prices."""
        block = d.deviations

        def loss(given: Json, path: Narrowing, ray: bool) -> Bound:
            tree = given.get("multipliers", {})
            if ray:
                return block.least(tree, {}, {}, False, path)
            prices, own = self.vectors[integer(given.get("vector", 0), 0)]
            need(own, f"the regret of {d.owner} is not taken at the schedule's own prices")
            paid = self.own_costs[d] + dot(d.own_load, prices)
            return weighted(
                [(1, block.least(tree, {}, block.rates(prices), True, path)), (1, -paid)]
            )

        return -least_leaf(d.given.get("regret", {}), block.branches, loss, {})

    def judge_regrets(self, verdict: Json, witness: Json) -> None:
        """The claims about equilibrium. Without `max_regret`, a saving is proved from below."""
        largest, regrets = inf, {}
        if self.claim["max_regret"] is not None:
            largest = amount(self.claim["max_regret"])
            regrets = {d: self.regret(d) for d in self.devices}
            need(max(regrets.values(), default=0) <= largest, "a regret may exceed max_regret")
            given = self.evidence["largest"] if largest else {}
            reached = not largest or self.saving(self.named[given["device"]], given) >= largest
            need(reached, "max_regret is high")
        if verdict == "not-equilibrium":
            d = self.named[fields(witness, "device saving deviation")["device"]]
            saved = self.saving(d, self.evidence["witness"] | {"profile": witness["deviation"]})
            saving = number(witness["saving"])
            need(regrets.get(d, saving) <= saving <= saved, "the saving is not proved")
            return need(saving > (self.epsilon or 0), "the witness saves too little")
        exact = not largest and self.is_feasible
        passing = "equilibrium" if exact else "approximate-equilibrium"
        need(verdict == passing and witness is None, f"a pass would be {passing}, unwitnessed")
        if self.epsilon is None:
            return need(exact or self.passing_vectors, "it may not pass")
        most = max(map(self.regret, self.devices), default=0) if largest == inf else largest
        return need(most <= self.epsilon, "max_regret is above epsilon")

    @cached_property
    def is_dwarfed(self) -> bool:
        """Whether one of a site's up to 1,000 devices may be over 1,000 times as large as another.

        Its drift is then real power to the other, so nearby prices excuse only an optimum by cost.
        """
        if self.old_scales or not (self.tariff and len(self.devices) <= 1000):
            return False
        sizes = [d.count * size for d, size in self.sizes.items() if not d.is_idle]
        return max(sizes, default=ZERO) > 1000 * min(sizes, default=ZERO)

    @cached_property
    def passing_vectors(self) -> set[int]:
        """Step 3 of a pass: each `near` move has an allowed regret, at one of these vectors."""
        used = set()
        for d in self.devices:
            given = d.given.get("near", {})
            used.add(index := integer(given.get("vector", 0), 0))
            prices, own = self.vectors[index]
            by_cost = self.claim["optimal"] and "nudged" in self.evidence
            need(own or by_cost or not self.is_dwarfed, "a large device's drift may hide a saving")
            paid = d.near.cost + dot(d.load(d.near.point), prices)
            least = d.least(given.get("multipliers", {}), {}, d.rates(prices), costed=True)
            need(paid <= least or paid - least <= self.allowed(d), f"{d.owner} may not pass")
        return used or {0}

    # Costs

    @cached_property
    def is_billed(self) -> bool:
        """Whether the cost of supply is a tariff's bill as written, and not that of clearings."""
        return bool(self.tariff) and self.claim["verdict"] == "feasible"

    @cached_property
    def is_feasible(self) -> bool:
        """Whether the evidence shows that the schedule keeps every limit as it is written."""
        if self.is_billed:
            return all(d.nudged.profile == d.profile for d in self.devices)
        served = [first.load for first, *_ in self.clearings] == self.loads
        return served and all(d.near.profile == d.profile for d in self.devices)

    @cached_property
    def social_cost(self) -> Fraction:
        own = total(d.count * cost for d, cost in self.own_costs.items())
        if not (self.tariff and self.is_billed):
            return own + self.horizon.longest * total(first.cost for first, *_ in self.clearings)
        (spans, load), bill = self.tariff.as_written(self.load), ZERO
        for span, given in zip(spans, items(self.evidence["bill"], len(spans)), strict=True):
            part = {key: load[key] for key in span.keys}
            cost = span.serve(part, given)
            need(cost <= span.least(given["multipliers"], part, {}, True), "the bill may be lower")
            bill += cost
        return own + self.horizon.longest * bill

    @cached_property
    def nudged_cost(self) -> Fraction | None:
        """What a feasible schedule within the nudges costs, if the evidence has one."""
        if "nudged" not in self.evidence:
            return None
        return self.cost({d: d.nudged for d in self.devices}, self.evidence["nudged"])

    @cached_property
    def least_cost(self) -> Bound:
        """No feasible schedule costs less."""
        return self.floor(self.evidence["floor"], self.devices)

    def ceiling(self) -> Fraction:
        """Some feasible schedule costs no more."""
        moves = {d: d.rival for d in self.devices}
        usual = self.evidence["nudged"] if self.is_billed else [c[0].given for c in self.clearings]
        points = [usual[k] | given for k, _, given in self.each(self.evidence["ceiling"])]
        return self.cost(moves, points)

    def gap(self) -> tuple[Bound, Bound]:
        """The bounds that are claimed on the social cost less the least."""
        if (gap := self.claim["social_gap"]) is None:
            need(self.least_cost == inf, "social_gap is null, but may exist")
            return -inf, inf
        lower, upper = number(items(gap, 2)[0], "-inf"), number(gap[1], "inf")
        cost = self.social_cost
        need(upper == inf or cost - upper <= self.least_cost, "social_gap may be higher")
        need(lower == -inf or self.ceiling() <= cost - lower, "social_gap may be lower")
        return lower, upper

    def nearly_optimal(self) -> None:
        """The schedule is optimal within the tolerance, by its cost or else by prices."""
        by_cost, wide = self.nudged_cost is not None, self.tolerance > NOISE
        if not by_cost:
            passes = self.claim["verdict"] in ("equilibrium", "approximate-equilibrium")
            need(passes and len(self.passing_vectors) == 1, "no one vector of prices serves all")
            for span in self.spans:
                self.increasing(span)
        if not (by_cost or (wide and self.tariff)):
            return
        allowed = {d: d.count * self.allowed(d) for d in self.devices}
        if wide:
            cheap = self.social_cost - total(allowed.values()) <= self.least_cost
            need(cheap, "as written, it may cost more than the tolerance allows")
        if (cost := self.nudged_cost) is not None:
            need(cost - total(allowed.values()) <= self.least_cost, "it may not be optimal")
            for d in (d for d in self.devices if cost - allowed[d] > self.least_cost):
                tree = self.evidence.get("alone", {}).get(d.record["id"])
                small = d.is_idle or (tree and cost - allowed[d] <= self.floor(tree, [d]))
                need(small, f"{d.owner} alone may lower the cost")


def floor_of_format_2(document: Json) -> Json:
    """Format 2 has one leaf, with each device's part in its record. For no gap it is a ray."""
    evidence = document["evidence"]
    records = evidence.get("devices", {}).items()
    devices = {name: given.get("floor", {}).get("multipliers", {}) for name, given in records}
    leaf = {"spans": evidence.get("floor"), "devices": devices}
    return {"ray": leaf} if document["claim"].get("social_gap") is None else leaf


# The document


def parsed(data: bytes) -> Json:
    def record(pairs: list[tuple[str, Json]]) -> Json:
        need(len(found := dict(pairs)) == len(pairs), "a key is given twice")
        return found

    def bounded(text: str) -> float:
        return int(text) if len(text) <= 4000 else inf

    try:
        return json.loads(data, object_pairs_hook=record, parse_int=bounded)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"is not JSON: {error}") from None


def names_a_file(part: Json) -> bool:
    """Whether a case refers to a file, even under a key that its market does not use."""
    if type(part) is not dict:
        return type(part) is list and any(map(names_a_file, part))
    weights = part.get("devices") if "name" in part else None  # A device may be called "file".
    return "file" in part or any(names_a_file(x) for x in part.values() if x is not weights)


@cache
def sibling(name: str) -> dict[str, Any]:
    """What another file of this folder defines."""
    if not (path := Path(__file__).with_name(name)).is_file():
        raise Unreadable(f"needs {name}, which flexcert keeps beside checker.py: copy it here too")
    return runpy.run_path(str(path))


def objection(check: Callable[[], str | None]) -> str | None:
    """The reason that a check gives or raises, or None if it passes."""
    try:
        return check() or None
    except Invalid as error:
        return str(error)
    except KeyError as error:
        return f"{error!s:.60} is missing or unknown"
    except MALFORMED as error:
        return f"it is malformed: {error!r:.100}"


def flaw(data: bytes) -> str | None:
    """Why the certificate is invalid, or None if it is valid."""

    def check() -> Any:
        document = fields(parsed(data), "format case schedule claim evidence clock_changes")
        need(not names_a_file(document["case"]), "its case names a file")
        game = document["case"]["market"]["kind"] == "der-game"
        if integer(document["format"], 1, 3) == 1 or game:
            return sibling("checker_game.py" if game else "checker_format1.py")["flaw"](data)
        return Proof(document, old_scales=document["format"] == 2).check()

    return objection(check)


def is_nudged(document: Json) -> bool:
    """Whether a valid certificate needs its tolerance to take the schedule for feasible."""
    case, schedule, evidence = document["case"], document["schedule"], document["evidence"]
    if case["market"]["kind"] == "der-game":
        return not all(0 <= number(level) <= 1 for level in schedule.values())
    if document["format"] == 1:
        fleet = sibling("checker_format1.py")["read_fleet"](*deepcopy((case, schedule)), ZERO)
        shifted = any("ray" in period for period in evidence.get("periods", []))
        return shifted or any(device.broken for device in fleet.devices)
    feasible = document["claim"]["verdict"] == "feasible"
    for name, profile in schedule.items():
        given = evidence.get("devices", {}).get(name, {})
        for move in (given.get(key, {}) for key in ("near", "nudged")[: 1 + feasible]):
            if "profile" in move and numbers(move["profile"]) != numbers(profile):
                return True
    billed = feasible and case["market"]["kind"] == "tariff"
    return not billed and any(vector(first.get("shift", {})) for first, *_ in evidence["clearings"])


def proved(document: Json) -> dict[str, Json]:
    """What a valid certificate proves, and the tolerances on which that rests.

    The witness is left out if it describes just one of the points that the schedule leaves open,
    or the distance from one of the ways to keep a rule.
    """
    case, claim, old = document["case"], document["claim"], document["format"] == 1
    verdict, witness, gap = claim["verdict"], claim["witness"], claim["social_gap"]
    game = case["market"]["kind"] == "der-game"
    if verdict == "infeasible" and not old and not game:
        who = by_id(case["devices"]).get(witness["device"])
        rule = witness["limit"] in ("on-off", "interrupted", *GRID_LIMITS)
        witness = None if not who or has_open_levels(who) or rule else witness
    nudged = verdict != "infeasible" and is_nudged(document)
    tolerant = nudged or verdict == "approximate-equilibrium"
    if tolerant and document["format"] == 2 and not game:
        old = objection(lambda: Proof(document, old_scales=False).check()) is not None
    exact = bool(gap) and not (nudged or game) and number(gap[1], "inf") <= 0
    optimal = exact or claim.get("optimal")
    return {
        "verdict": verdict,
        "tolerance": claim["tolerance"] if tolerant else "0",
        "epsilon": claim["epsilon"] if verdict.endswith("-equilibrium") else None,
        "witness": witness,
        "old_tolerance_only": tolerant and old and not game,
        "optimal": optimal,
        "optimal_tolerance": ("0" if exact else claim["tolerance"]) if optimal else None,
    }


def main(arguments: list[str]) -> int:
    """Exit with 0 for a valid certificate, 1 for an invalid one and 2 if it cannot be read."""
    if len(arguments) != 1:
        print("usage: checker.py CERTIFICATE", file=sys.stderr)
        return 2
    try:
        reason = flaw(data := Path(arguments[0]).read_bytes())
    except (OSError, MemoryError, Unreadable) as error:
        print(f"Error: {arguments[0]}: {error}", file=sys.stderr)
        return 2
    shown = None if reason else proved(parsed(data))
    print(json.dumps({"valid": reason is None, "reason": reason, "proved": shown}))
    return int(reason is not None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
