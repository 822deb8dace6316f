"""Checks a flexcert certificate: `python -I -S checker.py CERTIFICATE`.

This file imports only the standard library and solves nothing. It turns each device and the supply
side into a `Block` of named variables and rows, and then uses three rules:

1. A feasible point bounds a block's least cost from above.
2. Any multipliers bound it from below.
3. A direction that can be taken from an optimal point bounds the derivative of that cost.

docs/certificates.md describes the format. The aggregator's game is checked by `checker_game.py`,
and format 1 by `checker_format1.py`. Only such certificates need those files beside this one.
"""

import json
import re
import runpy
import sys
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise, product
from math import comb, inf
from pathlib import Path
from typing import Any

Json = Any
Bound = Any  # A Fraction, or an infinity. That is the only float, and it is only ever compared.
Vector = Mapping[str, Fraction]  # Numbers by name. Those left out are 0.
Profile = list[Fraction]

ZERO, ONE = Fraction(0), Fraction(1)
NUMBER = re.compile(r"(-?[0-9]{1,300000})(?:/([1-9][0-9]{0,299999}))?")
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

# What a witness calls a variable or a row that is too low, and one that is too high, and its unit.
LIMITS = {
    "power": "min-power|power|MW",
    "charge": "|power|MW",
    "discharge": "|discharge-power|MW",
    "energy": "energy-shortfall|energy-surplus|MWh",
    "level": "empty|overfull|MWh",
    "final": "final-level-low|final-level-high|MWh",
    "constraint": "constraint {}|constraint {}|",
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
    """The file is not JSON, or the file that checks its kind of certificate is missing."""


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


def whole(value: Json, least: int, most: float = inf) -> int:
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


class Horizon:
    def __init__(self, case: Json):
        self.length, self.step = whole(case["periods"], 1, 200_000), number(case["step_hours"])
        self.periods = range(self.length)
        need(self.step > 0, "step_hours must be above 0")

    def at(self, series: Json, t: int, infinity: str | None = None) -> Bound:
        """A series is one number, or a list with one for each period."""
        listed = type(series) is list and len(series) == self.length
        return number(series[t] if listed else series, infinity)

    def ends(self, part: Json, t: int, suffix: str = "") -> tuple[Bound, Bound]:
        return self.at(part["min" + suffix], t, "-inf"), self.at(part["max" + suffix], t, "inf")


def total(values: Iterable[Fraction]) -> Fraction:
    return sum(values, ZERO)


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


# The three rules


class Block:
    """A convex program. A `load` moves its rows: `low + load <= terms . x <= high + load`."""

    def __init__(self, owner: str):
        self.owner, self.constant, self.words = owner, ZERO, LIMITS
        self.variables: dict[str, tuple[Bound, Bound]] = {}
        self.costs: dict[str, tuple[Fraction, Fraction]] = {}
        self.rows: dict[str, tuple[Bound, Bound]] = {}
        self.columns: dict[str, dict[str, Fraction]] = {}  # Each variable's factors, by row.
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
        for variable, factor in terms.items():
            self.columns.setdefault(variable, {})[name] = factor

    def levels(self, point: Vector, load: Vector) -> Vector:
        """The value of each row at a point, less the load."""
        return added([(-1, load), *((x, self.columns.get(name, {})) for name, x in point.items())])

    def broken(self, point: Vector, load: Vector) -> Iterator[tuple[str, Fraction]]:
        """Each limit that a point breaks, and by how much: less than 0 if it is too low."""
        yield from ((name, x) for name, x in point.items() if name not in self.variables)
        for limits, values in (self.variables, point), (self.rows, self.levels(point, load)):
            for name, (low, high) in limits.items():
                if not low <= (x := values.get(name, ZERO)) <= high:
                    yield name, x - (low if x < low else high)

    def witnesses(self, point: Vector, load: Vector) -> Iterator[tuple[str, int, Fraction, str]]:
        """The same in words: the limit, the period, the excess and its unit."""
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

    def bound(self, y: Vector, load: Vector, rates: Vector, costed: bool = True) -> Fraction:
        """Rule 2: no feasible point has less than this as its cost, if `costed`, plus rates . x.

        For each row, y * (terms . x) is at least y times the end on y's side. Take that
        difference off the cost, and each variable can be minimised on its own.
        """
        ends = [(weight, self.rows[name][weight < 0]) for name, weight in y.items()]
        for name, (low, high) in self.variables.items():
            linear, square = self.costs.get(name, (ZERO, ZERO)) if costed else (ZERO, ZERO)
            slope = linear + rates.get(name, ZERO) - dot(self.columns.get(name, {}), y)
            if square:
                x = min(max(-slope / (2 * square), low), high)
                ends.append((square * x + slope, x))
            elif slope:
                ends.append((slope, high if slope < 0 else low))
        need(float not in {type(x) for _, x in ends}, f"multipliers of {self.owner} give no bound")
        return self.constant * costed + dot(load, y) + total(slope * x for slope, x in ends if x)

    def rate(self, point: Vector, load: Vector, direction: Vector, change: Vector) -> Fraction:
        """Rule 3: how fast the cost grows along a direction that serves a change of the load."""
        rows = self.rows, self.levels(point, load), self.levels(direction, change)
        for limits, values, speeds in (self.variables, point, direction), rows:
            for name, speed in speeds.items():
                free = not speed or values.get(name, ZERO) != limits[name][speed > 0]
                need(free, f"a direction of {self.owner} breaks {name!r}")
        slopes = {name: a + 2 * b * point.get(name, ZERO) for name, (a, b) in self.costs.items()}
        return dot(direction, slopes)


# The supply side. It sees the devices as a load: their power under "balance/BUS/t" and, if
# reserve is paid, minus their reserve under "reserve/t". Prices have the same names: its `keys`.


class Span(Block):
    """The periods of a tariff or a network that clear together. Its costs are per hour."""

    def __init__(self, periods: range):
        super().__init__(f"period {periods[0]}" if len(periods) == 1 else "the supply side")
        self.periods, self.keys = periods, list[str]()

    def serve(self, load: Vector, given: Json) -> Fraction:
        """Serving the load costs no more than this."""
        return self.cost(vector(given["point"]), load)

    def plane(self, load: Vector, given: Json, costed: bool = True) -> tuple[Fraction, Vector]:
        """A plane that is nowhere above the cost: its height at the load, and its slopes."""
        y = vector(given["multipliers"])
        return self.bound(y, load, {}, costed), {key: y.get(key, ZERO) for key in self.keys}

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
        self.keys = [f"balance/system/{t}"]

    def price(self, load: Vector) -> Fraction:
        x: Fraction = self.net + total(load.values())
        return evaluate(self.powers, x) + total(bend * plus(x - a) for a, bend in self.bends)

    def serve(self, load: Vector, given: Json) -> Fraction:
        x: Fraction = self.net + total(load.values())
        smooth = x * evaluate([c / (k + 1) for k, c in enumerate(self.powers)], x)
        return smooth + total(b * (plus(x - a) ** 2 - plus(-a) ** 2) / 2 for a, b in self.bends)

    def plane(self, load: Vector, given: Json, costed: bool = True) -> tuple[Fraction, Vector]:
        """The tangent at the load. It is below the cost as far as the price increases."""
        need(costed, "a price curve serves every demand")
        return self.serve(load, given), {self.keys[0]: self.price(load)}

    def charge(self, load: Vector, given: Json, change: Vector, direction: Json) -> Fraction:
        return self.price(load) * total(change.values())


def split(horizon: Horizon, joined: bool) -> list[Span]:
    return [Span(horizon.periods)] if joined else [Span(range(t, t + 1)) for t in horizon.periods]


def tariff(market: Json, horizon: Horizon) -> list[Span]:
    optional = {"renewables": "0", "import_limit": "inf", "export_limit": "inf"}
    site = fields(market, "kind price export_price demand", demand_charge="0", **optional)
    spans, at = split(horizon, charge := amount(site["demand_charge"])), horizon.at
    for span, t in ((each, t) for each in spans for t in each.periods):
        bought, sold, key = f"import/{t}", f"export/{t}", f"balance/system/{t}"
        span.add(bought, ZERO, at(site["import_limit"], t, "inf"), at(site["price"], t), ZERO)
        span.add(sold, ZERO, at(site["export_limit"], t, "inf"), -at(site["export_price"], t), ZERO)
        need(at(site["export_price"], t) <= at(site["price"], t), "the bill is not convex")
        span.row(key, {bought: ONE, sold: -ONE}, at(site["demand"], t) - at(site["renewables"], t))
        span.keys.append(key)
        if charge:
            span.add("peak", ZERO, inf, charge / horizon.step, ZERO)
            span.row(f"peak/{t}", {"peak": ONE, bought: -ONE}, ZERO, inf)
    return spans


class Network:
    """Writes the optimal power flow of each period, and the rows that join the periods."""

    def __init__(self, market: Json, horizon: Horizon):
        keys = "kind base_mva reserve_requirement device_reserve polygon buses lines links"
        self.market = fields(market, f"{keys} generators", budgets=[])
        self.at, self.ends, self.ac = horizon.at, horizon.ends, market["kind"] == "linear-ac"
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
                f"{kind}/{parts[part]['id']}/{t}": self.at(fields(pair, "id weight")["weight"], t)
                for kind, key, parts in kinds
                for (part, pair), t in product(by_id(budget[key]).items(), horizon.periods)
            }
            first.row(f"budget/{name}", added([(horizon.step, terms)]), *self.ends(budget, 0))
            first.about[f"budget/{name}"] = name, horizon.length - 1

    def parts(self, table: str, keys: str, **defaults: Json) -> dict[str, Json]:
        records = by_id(self.market[table]).items()
        return {name: fields(record, f"id {keys}", **defaults) for name, record in records}

    def priced(self, span: Span, t: int, name: str, low: Bound, high: Bound, cost: Json) -> str:
        """Add a variable with its cost. A piecewise cost is a second one, above every piece."""
        variable, paid = f"{name}/{t}", f"cost/{name}/{t}"
        if type(cost) is list:
            square, linear, constant = (self.at(series, t) for series in items(cost, 3))
            span.add(variable, low, high, linear, square)
            span.constant += constant
            return variable
        span.add(variable, low, high)
        span.add(paid, -inf, inf, ONE, ZERO)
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
            arrives = self.at(link.get("efficiency", "1"), t) - self.at(
                link.get("loss_share", "0"), t
            )
            ends = [(link["from"], -ONE), (link["to"], arrives)]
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


class Device(Block):
    """A device's feasible set and own cost, with its scheduled profile and its evidence."""

    eases = False  # The papers' devices may deviate to whatever breaks no limit further.

    def __init__(self, record: Json, profile: Json, given: Json, horizon: Horizon, paid: bool):
        super().__init__(repr(record["id"]))
        self.arguments = record, profile, given, horizon, paid
        self.bus = typed(record.get("bus", "system"), str)
        self.count, self.profile = (
            whole(record.get("count", 1), 1),
            numbers(profile, horizon.length),
        )
        self.given, self.horizon, self.step, self.paid = given, horizon, horizon.step, paid
        need("window" not in record or "available" not in record, "a device has both kinds of time")
        first, last = items(record.get("window", [0, horizon.length - 1]), 2)
        listed = record.get("available", range(whole(first, 0), whole(last, 0) + 1))
        self.periods = dict.fromkeys(sorted(whole(t, 0, horizon.length - 1) for t in listed))
        self.limits: dict[int, tuple[Bound, Bound]] = {}  # The least and the most power, by period.
        self.write(record)
        self.own = self.point(self.profile)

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

    def switching(self, profile: Profile) -> Iterator[tuple[str, int, Fraction, str]]:
        """How a profile breaks the one rule that is not a row, that of an ON/OFF load."""
        return iter(())

    def own_cost(self) -> Fraction:
        """Its own cost psi of the scheduled profile."""
        return self.value(self.own)

    def violations(self) -> Iterable[tuple[str, int, Fraction, str]]:
        """The limits that the scheduled profile breaks."""
        return [*self.witnesses(self.own, {}), *self.switching(self.profile)]

    def move(self, given: Json) -> tuple[Profile, Vector]:
        """A profile, by default the scheduled one, and its point."""
        if not typed(given, dict):
            return self.profile, self.own
        other = numbers(given["profile"], len(self.profile)) if "profile" in given else self.profile
        return other, self.point(other, given.get("inner"))

    def feasible(self, given: Json) -> tuple[Profile, Vector, Fraction]:
        """The same for a move that keeps every limit, and at least its own cost."""
        profile, point = self.move(given)
        need(not any(self.switching(profile)), f"a profile of {self.owner} is not ON/OFF")
        return profile, point, self.cost(point, {})

    @cached_property
    def near(self) -> tuple[Profile, Vector, Fraction]:
        return self.feasible(self.given.get("near", {}))

    @cached_property
    def deviations(self) -> Block:
        """Where it may go. If it `eases`, bounds and equations give way to admit its profile."""
        if not self.eases or self.near[0] == self.profile:
            return self
        block, levels = type(self)(*self.arguments), self.levels(self.own, {})
        for name in {*self.variables, *self.own}:
            x = self.own.get(name, ZERO)
            low, high = self.variables.get(name, (x, x))
            block.variables[name] = min(low, x), max(high, x)
        for name in (name for name, (low, high) in self.rows.items() if low == high):
            block.rows[name] = levels.get(name, ZERO), levels.get(name, ZERO)
        return block

    def load(self, point: Vector) -> Vector:
        """What the market sees of a point."""
        seen = market_names(self.bus, self.horizon.length)
        return {seen[n][0]: x if seen[n][1] else -x for n, x in point.items() if n in seen}

    def least(self, block: Block, prices: Vector, given: Json, costed: bool = True) -> Fraction:
        """No point of the block has less than this as its own cost plus its bill."""
        seen = market_names(self.bus, self.horizon.length)
        pairs = ((name, *seen[name]) for name in block.variables if name in seen)
        rates = {name: prices[key] if takes else -prices[key] for name, key, takes in pairs}
        return block.bound(vector(given.get("multipliers", {})), {}, rates, costed)

    def most(self, t: int, sign: int) -> Bound:
        """No feasible profile has more than this as `sign` times its power in a period."""
        if (y := self.given.get("limits", {}).get(f"{sign}/{t}")) is None:
            return sign * self.limits.get(t, (0, 0))[sign > 0]
        return -self.bound(vector(y), {}, {f"power/{t}": Fraction(-sign)}, costed=False)

    def reach(self) -> Bound:
        """Some feasible profile has this power. It is None if no such profile can have any."""
        other = self.feasible(self.given["reach"]) if "reach" in self.given else self.near
        ends = (self.most(t, sign) for t in self.periods for sign in (1, -1))
        return max(map(abs, other[0])) or (ZERO if any(end > 0 for end in ends) else None)


@cache
def market_names(bus: str, periods: int) -> dict[str, tuple[str, bool]]:
    """For the variables of a device that the market sees: their key, and whether they add to it."""
    names = {f"power/{t}": (f"balance/{bus}/{t}", True) for t in range(periods)}
    return names | {f"reserve/{t}": (f"reserve/{t}", False) for t in range(periods)}


class Load(Device):
    """It needs an energy. Its reserve is its power, and its discomfort is ENERGY19 (16)."""

    def write(self, record: Json) -> None:
        keys = f"{COMMON} energy power window available shortfall_cost"
        record, step = fields(record, keys, discomfort="0", on_off=False), self.step
        self.energy, self.discomfort = amount(record["energy"]), amount(record["discomfort"])
        self.eases = type(record["power"]) is str and "shortfall_cost" not in record
        self.on_off = typed(record["on_off"], bool)
        if self.eases:
            self.rating = amount(record["power"])
        need(self.eases or not self.on_off, f"{self.owner} cannot be ON/OFF")
        self.words = LIMITS | {"power": "negative-power|power|MW", "reserve": "||"}
        self.limits = {t: (ZERO, self.horizon.at(record["power"], t)) for t in self.periods}
        delivered = {
            f"power/{t}": step for t, u in enumerate(self.profile) if u or t in self.limits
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
        self.about = dict.fromkeys(["energy", "shortfall"], ("", max(self.periods, default=0)))
        before: Vector = {}
        for t, first in self.lacks(self.profile):
            lack, missed = f"lack/{t}", f"missed/{t}"
            self.add(lack)
            self.add(missed, ZERO, inf, self.discomfort, ZERO)
            self.row(lack, {lack: ONE, **before}, step * self.limits[t][1] if before else first)
            self.row(missed, {missed: ONE, lack: -ONE}, ZERO, inf)
            before = {lack: -ONE, f"power/{t}": step}

    def lacks(self, profile: Profile) -> Iterator[tuple[int, Fraction]]:
        """With discomfort, what it lacks at the end if it skips a period, then takes full power."""
        if self.discomfort:
            lack = self.energy - self.step * total(most for _, most in self.limits.values())
            for t, (_, most) in self.limits.items():
                yield t, lack + self.step * most
                lack += self.step * (most - profile[t])

    def point(self, profile: Profile, inner: Json = None) -> Vector:
        point = dated("power", profile) | dated("reserve", profile * self.paid)
        if "shortfall" in self.variables:
            point["shortfall"] = plus(self.energy - self.step * total(profile))
        for t, lack in self.lacks(profile):
            point[f"lack/{t}"], point[f"missed/{t}"] = lack, plus(lack)
        return point

    def switching(self, profile: Profile) -> Iterator[tuple[str, int, Fraction, str]]:
        """An ON/OFF load fills its periods in turn, from that of most power. TSG17 (13)."""
        order = sorted(self.periods, key=lambda t: -profile[t]) if self.on_off else []
        for k, t in enumerate(order):
            if error := profile[t] - min(
                plus(self.energy / self.step - k * self.rating), self.rating
            ):
                yield "on-off", t, abs(error), "MW"

    def reach(self) -> Bound:
        return min(self.rating, self.energy / self.step) * bool(self.periods) or None


class Battery(Device):
    """The papers' lossless battery. ENERGY19 (6), (7) and (10)."""

    eases = True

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
            terms = {level: ONE, power: -self.step} | ({f"level/{t - 1}": -ONE} if t else {})
            self.row(f"stored/{t}", terms, ZERO if t else self.initial)
            if self.paid:
                self.add(offered)
                self.row(f"by level/{t}", {level: ONE, offered: -self.step}, ZERO, inf)
                self.row(f"by power/{t}", {power: ONE, offered: -ONE}, -self.down, inf)
        self.row("final", {level: ONE}, number(record["final"]))
        self.about["final"] = "", t

    def point(self, profile: Profile, inner: Json = None) -> Vector:
        levels = [self.initial + self.step * taken for taken in accumulate(profile)]
        pairs = zip(levels, profile, strict=True) if self.paid else ()
        offers = (min(level / self.step, u + self.down) for level, u in pairs)
        return dated("power", profile) | dated("level", levels) | dated("reserve", offers)


class Store(Device):
    """A store with losses, inflow and costs. Its rows allow charge and discharge at once."""

    COSTS = ("charge_cost", "discharge_cost", "charge_cost_quadratic", "discharge_cost_quadratic")

    def write(self, record: Json) -> None:
        zeros = (*self.COSTS, "level_cost", "spill_cost", "minimum", "inflow", "standing_loss")
        series = dict.fromkeys(zeros, "0") | {"charge_efficiency": "1", "discharge_efficiency": "1"}
        keys = f"{COMMON} capacity final power discharge_power window available"
        cyclic, at, step = record["final"] == "cyclic", self.horizon.at, self.step
        options = {"spill": False, "simultaneous": False, "final_min": "-inf", "final_max": "inf"}
        record = fields(record, keys + " initial" * (not cyclic), **series, **options)
        self.simultaneous, priced, overlaps = typed(record["simultaneous"], bool), set(), False
        for t in self.horizon.periods:
            s, level = {key: at(record[key], t) for key in series}, f"level/{t}"
            into, out = s["charge_efficiency"], 1 / s["discharge_efficiency"]
            up, down = (at(record[key], t, "inf") for key in ("power", "discharge_power"))
            self.limits[t] = (-down, up) if t in self.periods else (ZERO, ZERO)
            self.add(f"power/{t}")
            self.add(level, s["minimum"], at(record["capacity"], t), step * s["level_cost"], ZERO)
            for side, most in ("charge", self.limits[t][1]), ("discharge", -self.limits[t][0]):
                costs = step * s[f"{side}_cost"], step * s[f"{side}_cost_quadratic"]
                self.add(f"{side}/{t}", ZERO, most, *costs)
            net = {f"power/{t}": ONE, f"charge/{t}": -ONE, f"discharge/{t}": ONE}
            self.row(f"net/{t}", net, ZERO)
            terms = {level: ONE, f"charge/{t}": -step * into, f"discharge/{t}": step * out}
            terms[f"level/{t - 1}" if t else "initial"] = s["standing_loss"] - 1
            if typed(record["spill"], bool) and s["inflow"] > 0:
                self.add(f"spilled/{t}", ZERO, s["inflow"], step * s["spill_cost"], ZERO)
                terms[f"spilled/{t}"] = step
            self.row(f"stored/{t}", terms, step * s["inflow"])
            useful = into != out or s["charge_cost"] + s["discharge_cost"] < 0
            overlaps |= self.simultaneous and useful and self.limits[t][0] < 0 < self.limits[t][1]
            priced |= {key for key, value in s.items() if value}
        self.open_cost = priced & {"level_cost", "spill_cost", *(self.COSTS * overlaps)}
        self.add("initial", *([] if cyclic else [number(record["initial"])] * 2))
        ends = number(record["final_min"], "-inf"), number(record["final_max"], "inf")
        self.row("final", {level: ONE}, *ends)
        if cyclic:
            self.row("final/cyclic", {level: ONE, "initial": -ONE}, ZERO)
        self.about = dict.fromkeys(["initial", "final", "final/cyclic"], ("", t))

    def point(self, profile: Profile, inner: Json = None) -> Vector:
        point = {n: x for n, x in vector(inner or {}).items() if not n.startswith("power/")}
        both = any(f"charge/{t}" in point and f"discharge/{t}" in point for t in self.limits)
        need(self.simultaneous or not both, f"{self.owner} charges and discharges at once")
        return point | dated("power", profile)

    def within(self, profile: Profile, distance: Fraction) -> Block:
        """Its feasible profiles within a distance of one, with that distance as a variable."""
        block = Store(*self.arguments)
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
            charge, discharge = (plus(u) for u in self.profile), (plus(-u) for u in self.profile)
            return self.value(dated("charge", charge) | dated("discharge", discharge))
        profile, _, cost = self.feasible(given := self.given["cost"])
        own = [u if t in self.periods else ZERO for t, u in enumerate(self.profile)]
        distance = max(abs(v - u) for v, u in zip(profile, own, strict=True))
        block = self.within(own, distance)
        nearest = block.bound(vector(given["nearest"]), {}, {"distance": ONE}, costed=False)
        cheapest = block.bound(vector(given["multipliers"]), {}, {})
        need(distance <= nearest and cost <= cheapest, f"the cost of {self.owner} is not proved")
        return cost

    def violations(self) -> Iterable[tuple[str, int, Fraction, str]]:
        point = self.point(self.profile, self.given["inner"])
        return conflict(self.within(self.profile, ZERO), self, point, {}, self.given["ray"])


def conflict(tight: Block, block: Block, point: Vector, load: Vector, ray: Json) -> list[Any]:
    """What one point breaks, which must be limits only, once a ray shows that no point fits."""
    need(tight.bound(vector(ray), load, {}, costed=False) > 0, f"{block.owner} may be feasible")
    for name in point.keys() - block.variables.keys():
        raise Invalid(f"{name!r:.60} is no variable of {block.owner}")
    found = list(block.witnesses(point, load))
    need(all(limit for limit, *_ in found), f"a point of {block.owner} breaks more than limits")
    return found


def read_device(record: Json, *rest: Any) -> Device:
    storage = Store if record.get("final") in ("free", "cyclic") else Battery
    kinds = {"load": Load, "linear": Device, "storage": storage}
    return kinds[record.get("kind", "load")](record, *rest)


# The claim


class Proof:
    """The case and the schedule, and the steps by which the evidence proves a claim about them."""

    def __init__(self, case: Json, schedule: Json, evidence: Json):
        case = fields(case, "format periods step_hours market devices start timezone")
        whole(case["format"], 1, 1)
        horizon, market, records = Horizon(case), case["market"], by_id(case["devices"])
        self.evidence, self.horizon, self.step = evidence, horizon, Fraction(horizon.step)
        if market["kind"] in ("dc", "linear-ac"):
            self.spans = Network(market, horizon).spans
        elif market["kind"] == "tariff":
            self.spans = tariff(market, horizon)
        else:
            need(market["kind"] == "price-curve", "the kind of market is unknown")
            self.spans = [Curve(market, horizon, t) for t in horizon.periods]
        self.span_of = {key: k for k, span in enumerate(self.spans) for key in span.keys}
        need(typed(schedule, dict).keys() == records.keys(), "the schedule has other devices")
        given, paid = evidence.get("devices", {}), "reserve/0" in self.span_of
        self.named = {
            name: read_device(record, schedule[name], given.get(name, {}), horizon, paid)
            for name, record in records.items()
        }
        self.devices = list(self.named.values())
        need(all(f"balance/{d.bus}/0" in self.span_of for d in self.devices), "a bus is unknown")
        offering = all(isinstance(d, Load | Battery) for d in self.devices)
        need(offering or not paid, "reserve is paid to a device for which it is not defined")
        self.loads = self.by_span(added((d.count, d.load(d.own)) for d in self.devices))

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

    def infeasible(self, witness: Json) -> None:
        """The witness is a limit that the schedule breaks by that much."""
        witness = fields(witness, "device limit period excess unit")
        t, excess = whole(witness["period"], 0), number(witness["excess"])
        if witness["device"] is None:
            span, given = self.spans[k := t if len(self.spans) > 1 else 0], self.evidence
            found = conflict(span, span, vector(given["point"]), self.loads[k], given["ray"])
        else:
            away = t not in (device := self.named[witness["device"]]).periods
            words = {"power": "unavailable", "discharge-power": "unavailable"} if away else {}
            found = [(words.get(limit, limit), *rest) for limit, *rest in device.violations()]
        named = witness["limit"], t, excess, witness["unit"]
        need(witness["limit"] and named in found, "the witness is not a broken limit")

    def nudge(self, tolerance: Fraction) -> None:
        """Step 1 of the tolerance: each profile is near a feasible one. It also sets the drift.

        A size that the evidence understates only makes every step harder.
        """
        self.errors, idle, by_bus, growing = {}, {}, [], ZERO
        for d in self.devices:
            rating = max(map(abs, d.profile)) if d.rating == inf else d.rating
            times, reach = Fraction(100_000, max(len(d.periods), 1000)), d.reach()
            self.errors[d] = tolerance * min(rating, times * (reach or ZERO))
            if tolerance and reach is None:
                idle[d] = tolerance * rating
            by_bus.append((d.count, {d.bus: self.errors[d]}))
            growing += d.count * self.errors[d] * isinstance(d, Battery)
        widest, sums, drift = max(self.errors.values(), default=ZERO), added(by_bus), []
        for d in self.devices:
            allowed = min(idle[d], widest) if d in idle else self.errors[d]
            near = all(abs(v - u) <= allowed for v, u in zip(d.near[0], d.profile, strict=True))
            need(near, f"{d.owner} is not near enough to a feasible profile")
            if d in idle:  # It adds only what it really errs by.
                error = added([(1, d.load(d.own)), (-1, d.load(d.near[1]))])
                drift.append((d.count, {key: abs(x) for key, x in error.items()}))
        for t in self.horizon.periods:  # A battery's reserve holds all its errors so far.
            drift.append((1, {f"balance/{bus}/{t}": error for bus, error in sums.items()}))
            drift.append((1, {f"reserve/{t}": total(sums.values()) + t * growing}))
        self.drift = dict.fromkeys(self.span_of, ZERO) | added(drift)

    def clear(self) -> Fraction:
        """Step 2: prices that are valid within the drift. Give the cost of supply.

        Where a point's cost meets a plane, the plane's slopes are valid prices. A span's first
        clearing is the schedule's own, and is shifted only as far as it must be to be served.
        """
        self.own, options, spent = [], [], ZERO
        for k, span, records in self.each(self.evidence["clearings"]):
            first, found = items(records)[0], []
            self.own.append((own := self.shifted(k, first), first))
            for given in (first | record for record in records):
                load = self.shifted(k, given)
                near = all(
                    abs(x - self.loads[k][key]) <= self.drift[key] for key, x in load.items()
                )
                need(near, f"a demand of {span.owner} is beyond the drift")
                height, prices = span.plane(load, given)
                need(span.serve(load, given) == height, f"prices of {span.owner} are not valid")
                found.append((prices, load == own, height))
            if own != self.loads[k]:
                # By rule 2, serving the load takes a share of the drift of excess / relief or more.
                excess, y = span.plane(self.loads[k], {"multipliers": first["ray"]}, costed=False)
                relief = total(abs(y[key]) * self.drift[key] for key in y)
                shifts = ((abs(x - self.loads[k][key]), self.drift[key]) for key, x in own.items())
                least = excess > 0 and all(x * relief <= excess * most for x, most in shifts)
                need(least, f"the demand of {span.owner} is shifted by more than it must be")
            options.append(found)
            spent += self.step * found[0][2]
        self.vectors = []
        for picks in items(self.evidence["vectors"]):
            chosen = [options[k][whole(pick, 0)] for k, _, pick in self.each(picks)]
            prices = added((self.step, part) for part, *_ in chosen)
            self.vectors.append((prices, all(own for _, own, _ in chosen)))
        return spent

    def saving(self, device: Device, given: Json) -> Fraction:
        """The device saves at least this by a deviation, at the worst of the schedule's prices."""
        _, point = device.move(given)
        changes = self.by_span(added([(1, device.load(point)), (-1, device.load(device.own))]))
        parts = self.each(given["directions"])
        charge = total(span.charge(*self.own[k], changes[k], way) for k, span, way in parts)
        return self.felt[device] - device.deviations.cost(point, {}) - self.step * charge

    def regret(self, device: Device) -> Fraction:
        """The device saves no more than this, even at one vector of the schedule's own prices."""
        given = device.given.get("regret", {})
        prices, own = self.vectors[whole(given.get("vector", 0), 0)]
        need(own, f"the regret of {device.owner} is not taken at the schedule's own prices")
        paid = self.felt[device] + dot(device.load(device.own), prices)
        return paid - device.least(device.deviations, prices, given)

    def least_price(self, key: str) -> Fraction:
        """None of the schedule's own prices of that name is nearer to 0. Shifted ones are 0."""
        k, side = self.span_of.get(key), self.evidence.get("sides", {}).get(key)
        if k is None or side is None or self.own[k][0] != self.loads[k]:
            return ZERO
        change = {key: Fraction(whole(side["sign"], -1, 1))}
        return plus(-self.spans[k].charge(*self.own[k], change, side["direction"]))

    def passes(self) -> None:
        """Step 3: at such prices, the regret of each feasible profile is a share of its stake."""
        least = cache(self.least_price)
        for d in self.devices:
            given, (_, point, cost), n = d.given.get("near", {}), d.near, len(d.periods)
            prices, _ = self.vectors[whole(given.get("vector", 0), 0)]
            if (regret := cost + dot(d.load(point), prices) - d.least(d, prices, given)) > 0:
                own = (least(f"balance/{d.bus}/{t}") + least(f"reserve/{t}") for t in d.periods)
                median = sorted(own)[(n - 1) // 2] if n else ZERO
                need(regret <= self.errors[d] * self.step * n * median, f"{d.owner} may not pass")

    def floor(self, costed: bool) -> Fraction:
        """No feasible schedule costs less. Without costs, a floor above 0 shows there is none."""
        floor, prices = ZERO, dict[str, Fraction]()
        for k, span, given in self.each(self.evidence["floor"]):
            height, slopes = span.plane(load := self.shifted(k, given), given, costed)
            if isinstance(span, Curve) and len(span.powers) > 2:
                self.increasing(k, span, total(load.values()))
            floor += self.step * (height - dot(load, slopes))
            prices |= added([(self.step, slopes)])
        each = (
            d.count * d.least(d, prices, d.given.get("floor", {}), costed) for d in self.devices
        )
        return floor + total(each)

    def increasing(self, t: int, curve: Curve, load: Fraction) -> None:
        """A polynomial price increases over a load and all the loads that a period can have."""
        stops, slope = numbers(self.evidence["stops"]), [k * c for k, c in enumerate(curve.powers)]
        for sign, stop in (1, stops[-1]), (-1, stops[0]):
            ends = [(d.count, d.most(t, sign)) for d in self.devices]
            most = inf if any(end == inf for _, end in ends) else total(n * end for n, end in ends)
            need(max(most, sign * load) <= sign * (stop - curve.net), "the stops miss some demand")
        for a, b in [*pairwise(stops), *pairwise(reversed(stops))] if t == 0 else ():
            # From a to the midpoint, the slope is a mixture of its Taylor series' partial sums.
            parts = ([c * comb(j, k) for j, c in enumerate(slope[1:])][k:] for k in range(20))
            taylor = (evaluate(part, a) * ((b - a) / 2) ** k for k, part in enumerate(parts))
            need(min(accumulate(taylor)) >= 0, "the price is not shown to increase")

    def ceiling(self) -> Fraction:
        """Some feasible schedule costs no more."""
        moves = {
            d: d.feasible(d.given["rival"]) if "rival" in d.given else d.near for d in self.devices
        }
        loads = self.by_span(added((d.count, d.load(point)) for d, (_, point, _) in moves.items()))
        served = self.each(self.evidence["ceiling"])
        supply = total(span.serve(loads[k], self.own[k][1] | given) for k, span, given in served)
        return self.step * supply + total(d.count * cost for d, (*_, cost) in moves.items())

    def check(self, claim: Json) -> None:
        claim = fields(claim, "verdict tolerance epsilon max_regret social_cost social_gap witness")
        verdict, witness, gap = claim["verdict"], claim["witness"], claim["social_gap"]
        tolerance = amount(claim["tolerance"])
        epsilon = None if claim["epsilon"] is None else amount(claim["epsilon"])
        if verdict == "infeasible":
            need(claim["max_regret"] is claim["social_cost"] is gap is None, "it has no figures")
            return self.infeasible(witness)
        self.nudge(tolerance)
        self.felt = {d: d.own_cost() for d in self.devices}
        cost = self.clear() + total(d.count * felt for d, felt in self.felt.items())
        need(number(claim["social_cost"]) == cost, "social_cost is not the schedule's")
        largest, regrets = amount(claim["max_regret"]), {d: self.regret(d) for d in self.devices}
        need(max(regrets.values(), default=0) <= largest, "a regret may exceed max_regret")
        if largest:
            given = self.evidence["largest"]
            need(self.saving(self.named[given["device"]], given) >= largest, "max_regret is high")
        if verdict == "not-equilibrium":
            device = self.named[fields(witness, "device saving deviation")["device"]]
            saved = self.saving(
                device, self.evidence["witness"] | {"profile": witness["deviation"]}
            )
            need(regrets[device] <= number(witness["saving"]) <= saved, "the saving is not proved")
            need(saved > (epsilon or 0), "the witness saves too little")
        else:
            exact = not largest and [load for load, _ in self.own] == self.loads
            exact = exact and all(d.near[0] == d.profile for d in self.devices)
            passing = "equilibrium" if exact else "approximate-equilibrium"
            need(verdict == passing and witness is None, f"a pass would be {passing}, unwitnessed")
            need(epsilon is None or largest <= epsilon, "max_regret is above epsilon")
            if epsilon is None and not exact:
                self.passes()
        if gap is None:
            return need(self.floor(costed=False) > 0, "social_gap is null, but may exist")
        lower, upper = number(items(gap, 2)[0], "-inf"), number(gap[1], "inf")
        need(upper == inf or upper >= cost - self.floor(costed=True), "social_gap may be higher")
        return need(lower == -inf or lower <= cost - self.ceiling(), "social_gap may be lower")


# The document


def parsed(data: bytes) -> Json:
    def record(pairs: list[tuple[str, Json]]) -> Json:
        need(len(found := dict(pairs)) == len(pairs), "a key is given twice")
        return found

    def integer(text: str) -> float:
        return int(text) if len(text) <= 4000 else inf

    try:
        return json.loads(data, object_pairs_hook=record, parse_int=integer)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"is not JSON: {error}") from None


def names_a_file(part: Json) -> bool:
    """Whether a case refers to a file, even under a key that its market does not use."""
    if type(part) is dict:
        return "file" in part or any(map(names_a_file, part.values()))
    return type(part) is list and any(map(names_a_file, part))


@cache
def sibling(name: str) -> dict[str, Any]:
    """What another file of this folder defines."""
    if not (path := Path(__file__).with_name(name)).is_file():
        raise Unreadable(f"needs {name}, which flexcert keeps beside checker.py: copy it here too")
    return runpy.run_path(str(path))


def flaw(data: bytes) -> str | None:
    """Why the certificate is invalid, or None if it is valid."""
    try:
        document = fields(parsed(data), "format case schedule claim evidence")
        need(not names_a_file(document["case"]), "its case names a file")
        game = document["case"]["market"]["kind"] == "der-game"
        if whole(document["format"], 1, 2) == 1 or game:
            other = sibling("checker_game.py" if game else "checker_format1.py")
            return other["flaw"](data) or None
        Proof(document["case"], document["schedule"], document["evidence"]).check(document["claim"])
    except Invalid as error:
        return str(error)
    except KeyError as error:
        return f"{error!s:.60} is missing or unknown"
    except MALFORMED as error:
        return f"it is malformed: {error!r:.100}"
    return None


def is_nudged(document: Json) -> bool:
    """Whether a valid certificate needs its tolerance to take the schedule for feasible."""
    case, schedule, evidence = document["case"], document["schedule"], document["evidence"]
    if case["market"]["kind"] == "der-game":
        return not all(0 <= number(level) <= 1 for level in schedule.values())
    if document["format"] == 1:
        fleet = sibling("checker_format1.py")["read_fleet"](*deepcopy((case, schedule)), ZERO)
        shifted = any("ray" in period for period in evidence.get("periods", []))
        return shifted or any(device.broken for device in fleet.devices)
    given = evidence.get("devices", {})
    near = ((given.get(name, {}).get("near", {}), own) for name, own in schedule.items())
    moved = any(numbers(move["profile"]) != numbers(own) for move, own in near if "profile" in move)
    return moved or any(vector(first.get("shift", {})) for first, *_ in evidence["clearings"])


def proved(document: Json) -> dict[str, Json]:
    """What a valid certificate proves, and the tolerance on which that rests.

    The witness is left out if it describes just one of the points that the schedule leaves open.
    """
    case, claim, old = document["case"], document["claim"], document["format"] == 1
    verdict, witness = claim["verdict"], claim["witness"]
    if verdict == "infeasible" and not old:
        who = by_id(case["devices"]).get(witness["device"])
        if not who or who.get("spill") or who.get("simultaneous") or who.get("final") == "cyclic":
            witness = None
    approximate = verdict == "approximate-equilibrium"
    tolerant = approximate or (verdict == "not-equilibrium" and is_nudged(document))
    return {
        "verdict": verdict,
        "tolerance": claim["tolerance"] if tolerant else "0",
        "epsilon": claim["epsilon"] if approximate or verdict == "not-equilibrium" else None,
        "witness": witness,
        "old_tolerance_only": approximate and old and case["market"]["kind"] != "der-game",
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
