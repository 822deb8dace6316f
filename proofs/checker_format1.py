"""Checks a certificate of format 1, under the old tolerance. It is frozen: `checker.py` calls it.

This file stands alone and solves nothing. A feasible point bounds a minimum from above, any
multipliers bound it from below, and every figure of a claim is caught between the two. Reading a
field removes it, and a field that is left at the end makes the certificate invalid.

Its approximate passes forgive more than today's tolerance does. See docs/certificates.md.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise, product
from math import comb, inf
from typing import Any

Json = Any
Bound = Fraction | float  # A float is always an infinity, and is only ever compared.
Vector = Mapping[str, Fraction]
Profile = list[Fraction]
Bounds = Sequence[Bound]  # One for each period, or one for all.

ZERO, ONE = Fraction(0), Fraction(1)
NUMBER = re.compile(r"(-?[0-9]{1,300000})(?:/([1-9][0-9]{0,299999}))?")
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

# The rows that may give way: their weight, their unit, the names of their two ends, and of what.
EASED = {
    "reserve": (1, "MW", "reserve", "", " requirement"),
    "flow": (2, "MW", "limit", "limit", " of line "),
    "polygon": (2, "MVA", "", "limit", " of line "),
    "link": (2, "MW", "minimum", "maximum", " of link "),
    "output": (2, "MW", "minimum", "maximum", " of generator "),
    "headroom": (2, "MW", "", "maximum", " of generator "),
    "reactive-output": (2, "MVAr", "reactive minimum", "reactive maximum", " of generator "),
    "angle": (10**4, "rad", "least", "greatest", " angle at bus "),
    "angle-difference": (10**4, "rad", "least", "greatest", " angle across line "),
    "squared-voltage": (10**4, "p.u. squared", "least", "greatest", " voltage at bus "),
    "balance": (10**6, "MW", "demand", "surplus", " at bus "),
    "reactive-balance": (10**6, "MVAr", "reactive demand", "reactive surplus", " at bus "),
}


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


def finite(value: Bound, reason: str) -> Fraction:
    if isinstance(value, float):
        raise Invalid(reason)
    return value


def amount(record: Json, key: str, default: Json = ...) -> Fraction:
    value = number(take(record, key, default))
    need(value >= 0, f"{key} is negative")
    return value


def fields(record: Json, keys: str) -> Profile:
    return [number(take(record, key)) for key in keys.split()]


def vector(record: Json, names: Container[str]) -> Vector:
    """Numbers by name. Those left out are 0."""
    return {name: number(record.pop(name)) for name in list(typed(record, dict)) if name in names}


def by_id(records: Json) -> dict[str, Json]:
    found = {typed(take(record, "id"), str): record for record in items(records)}
    need(len(found) == len(records), "an id is used twice")
    return found


def total(values: Iterable[Fraction]) -> Fraction:
    return sum(values, ZERO)


def dot(weights: Vector, values: Vector) -> Fraction:
    return total(weight * values[name] for name, weight in weights.items() if name in values)


def plus(value: Fraction) -> Fraction:
    return max(value, ZERO)


def clip(value: Fraction, low: Fraction = ZERO, high: Fraction = ONE) -> Fraction:
    return min(max(value, low), high)


# Prices and devices. A market sees the devices as a "load": a vector of their power under
# "balance/BUS" and, if reserve is paid, of minus their reserve under "reserve".


class Prices:
    """What is known of each period's set of prices: some of its points, and some of its sides.

    `sides` bound what a unit change can cost. Without them, the points are the whole set.
    """

    def __init__(self, points: list[list[Vector]], sides: dict[Any, Fraction] | None = None):
        self.points, self.sides = points, sides
        self.least, self.span = cache(self._least), cache(self._span)

    def _least(self, t: int, bus: str, power: Fraction, reserve: Fraction) -> Fraction:
        """A change of power and reserve costs at least this per hour."""
        return max(dot({bus: power, "reserve": -reserve}, y) for y in self.points[t])

    def most(self, t: int, bus: str, power: Fraction, reserve: Fraction) -> Bound:
        """It costs at most this."""
        if self.sides is None or not (size := max(abs(power), abs(reserve))):
            return self.least(t, bus, power, reserve)
        side = self.sides.get((t, bus, Fraction(power, size), Fraction(reserve, size)))
        return inf if side is None else side * size

    def _span(self, t: int, bus: str, choice: int | None) -> tuple[Fraction, Fraction]:
        """The range of a load's net price; or of the energy price, at one reserve price."""
        pairs = [(y[bus], y.get("reserve", ZERO)) for y in self.points[t]]
        rates = [p - rho for p, rho in pairs]
        if choice is not None:
            rates = [p for p, rho in pairs if rho == pairs[choice][1]]
        return min(rates), max(rates)


@dataclass(frozen=True)
class Device:
    """A load, or with a capacity a battery, and its profile. Energies are divided by the step."""

    id: str
    bus: str
    count: int
    step: Fraction
    paid: bool
    profile: Profile
    periods: Sequence[int]
    limit: Fraction
    target: Fraction
    floor: Fraction = ZERO
    initial: Fraction = ZERO
    capacity: Fraction | None = None
    discomfort: Fraction = ZERO
    on_off: bool = False

    def following(self, profile: Json) -> "Device":
        return replace(self, profile=numbers(profile, len(self.profile)))

    @cached_property
    def levels(self) -> Profile:
        return list(accumulate((self.profile[t] for t in self.periods), initial=self.initial))[1:]

    @cached_property
    def active(self) -> set[int]:
        return {*self.periods, *(t for t, power in enumerate(self.profile) if power)}

    @cached_property
    def slack(self) -> Fraction:
        """The errors of all active periods at a tolerance of 1."""
        return max(self.limit, -self.floor) * len(self.active)

    @cached_property
    def reserve(self) -> Profile:
        if not self.paid or self.capacity is None:
            return self.profile if self.paid else [ZERO] * len(self.profile)
        return [min(e, u - self.floor) for e, u in zip(self.levels, self.profile, strict=True)]

    @cached_property
    def lacks(self) -> Profile:
        """What a load lacks at the end if it skips a period, then takes full power."""
        before = reversed([ZERO, *self.levels][:-1])
        return [self.target - had - later * self.limit for later, had in enumerate(before)][::-1]

    @cached_property
    def felt(self) -> Fraction:
        """The cost of discomfort."""
        return self.discomfort and self.discomfort * self.step * total(map(plus, self.lacks))

    @cached_property
    def broken(self) -> list[tuple[str, int, Fraction, str]]:
        """Each broken limit, with its period, excess and unit."""
        u, step, movable, load = self.profile, self.step, set(self.periods), self.capacity is None
        found = [("unavailable", t, u[t], "MW") for t in self.active - movable if u[t] > 0]
        found += [("power", t, u[t] - self.limit, "MW") for t in movable if u[t] > self.limit]
        name = "negative-power" if load else "discharge-power"
        found += [(name, t, self.floor - u[t], "MW") for t in self.active if u[t] < self.floor]
        surplus = step * (total(filter(None, u)) - self.target)
        high, low = ("surplus", "shortfall") if load else ("high", "low")
        name = ("energy-" if load else "final-level-") + (high if surplus > 0 else low)
        found.append((name, max(movable, default=0), abs(surplus), "MWh"))
        if self.capacity is not None:
            for t, level in enumerate(self.levels):
                found.append(("overfull", t, step * (level - self.capacity), "MWh"))
                found.append(("empty", t, -step * level, "MWh"))
        for k, t in enumerate(sorted(self.periods, key=lambda t: -u[t]) if self.on_off else ()):
            wanted = clip(self.target - k * self.limit, ZERO, self.limit)
            found.append(("on-off", t, abs(u[t] - wanted), "MW"))
        return [entry for entry in found if entry[2] > 0]

    def reach(self) -> Iterator[tuple[int, Fraction, Fraction]]:
        """Bounds on the power of any feasible profile, by period."""
        n, end = len(self.periods), self.initial + self.target
        lows, highs = [], []
        for k in range(n + 1):
            lows.append(max(ZERO, self.initial + k * self.floor, end - (n - k) * self.limit))
            high = min(self.initial + k * self.limit, end - (n - k) * self.floor)
            highs.append(high if self.capacity is None else min(high, self.capacity))
        for k, t in enumerate(self.periods):
            least, most = lows[k + 1] - highs[k], highs[k + 1] - lows[k]
            yield t, max(self.floor, least), min(self.limit, most)

    def saving(self, profile: Json, prices: Prices) -> Fraction:
        """The device saves at least this by the deviation, which may break no limit further."""
        new, movable = self.following(profile), set(self.periods)
        allowed = total(new.profile) == total(self.profile) and (self.broken or not new.broken)
        if (top := self.capacity) is not None:
            pairs = zip(self.levels, new.levels, strict=True)
            allowed = allowed and all(min(a, ZERO) <= b <= max(a, top) for a, b in pairs)
        saving = self.felt - new.felt
        for t, (a, b) in enumerate(zip(self.profile, new.profile, strict=True)):
            within = t in movable and min(a, self.floor) <= b <= max(a, self.limit)
            need(allowed and (a == b or within), f"the deviation of {self.id!r} is not feasible")
            charge = prices.most(t, self.bus, b - a, new.reserve[t] - self.reserve[t])
            saving -= self.step * finite(charge, f"no side bounds a deviation in period {t}")
        return saving

    def regret(self, evidence: Json, prices: Prices) -> Fraction:
        """No deviation saves more than this.

        A deviation moves power by m[k] and the level by s[k] = s[k - 1] + m[k], from 0 to 0.
        Potentials price these equations, and then each m[k] and s[k] is best on its own.
        """
        record, n = take(evidence, self.id), len(self.periods)
        given = numbers(take(record, "potentials"))
        need(1 <= len(given) <= max(n, 1), f"{self.id!r} has too few or too many potentials")
        y, u = given + given[-1:] * (n - len(given)), [self.profile[t] for t in self.periods]
        choices: list[Any] = [None] * n
        rates = [self.discomfort] * n
        if self.capacity is not None:
            choices = items(take(record, "choices", [0] * n), n)
            for t, points in enumerate(prices.points):
                rates[t] = points[whole(choices[t], 0, len(points) - 1)].get("reserve", ZERO)
        gain = ZERO
        for k, t in enumerate(self.periods):
            lower, upper = prices.span(t, self.bus, choices[k])
            if u[k] > self.floor and lower > y[k]:
                gain += (u[k] - self.floor) * (lower - y[k])
            if u[k] < self.limit and upper < y[k]:
                gain += (self.limit - u[k]) * (y[k] - upper)
        if len(given) == 1 and not any(rates):
            return self.step * gain
        far = total(abs(power) + self.limit for power in u)
        for k, level in enumerate(self.levels[:-1]):
            if self.capacity is None:
                low, high, kink = -far, far, self.lacks[k + 1]
            else:
                low, high, kink = -plus(level), plus(self.capacity - level), -self.floor - level
            # Reserve revenue and discomfort are both linear in s but for one kink.
            slope, ends = y[k] - y[k + 1] - rates[k], (low, clip(kink, low, high), high)
            gain -= min(slope * s + rates[k + 1] * (plus(s - kink) - plus(-kink)) for s in ends)
        return self.step * gain

    def allowance(
        self, tolerance: Fraction, charge: Callable[..., Bound], cap: Bound = inf
    ) -> Fraction:
        """The regret that is forgiven. Overstated charges understate it, and the reverse.

        No difference between prices, and no reserve price, counts for more than `cap`.
        """
        slack, widest, summed = tolerance * self.slack, ZERO, ZERO
        cheapest = min((charge(t, self.bus, 1, 0) for t in self.periods), default=inf)
        for t in self.periods:
            room = self.profile[t] - self.floor
            if room > 0 and (lower := -charge(t, self.bus, -1, 0)) > cheapest:
                gap = Fraction(min(lower - cheapest, cap))
                widest, summed = max(widest, gap), summed + min(room, slack) * gap
        rho = Fraction(max([0, *(-charge(t, self.bus, 0, 1) for t in self.periods if self.paid)]))
        rho = Fraction(min(rho, cap))
        rate = rho if self.capacity is None else rho * len(self.periods)
        rate += self.discomfort and self.discomfort * sum(lack > 0 for lack in self.lacks)
        return self.step * (min(slack * widest, summed) + slack * rate)


def read_device(name: str, record: Json, row: Json, step: Fraction, market: "Market") -> Device:
    bus, periods = "balance/" + typed(take(record, "bus", "system"), str), market.periods
    need(bus in market.keys, f"{name!r} is at no bus of the market")
    count, power = whole(take(record, "count", 1), 1), take(record, "power")
    common = name, bus, count, step, "reserve" in market.keys, numbers(row, periods)
    if (kind := take(record, "kind", "load")) == "storage":
        start, top = take(record, "initial"), amount(record, "capacity") / step
        initial, final = number(start) / step, amount(record, "final", start) / step
        need(0 <= initial <= top >= final, f"{name!r} holds more than it can")
        floor, limit = -amount(record, "discharge_power", power), number(power)
        device = Device(*common, range(periods), limit, final - initial, floor, initial, top)
    else:
        need(kind == "load", f"{name!r} is of no known kind")
        need(number(power), f"{name!r} has no power")
        if "available" in record:
            movable = [whole(t, 0, periods - 1) for t in items(take(record, "available"))]
            need(movable == sorted(set(movable)), f"the periods of {name!r} do not ascend")
        else:
            first, last = items(take(record, "window", [0, periods - 1]), 2)
            movable = list(range(whole(first, 0), whole(last, first, periods - 1) + 1))
        energy, xi = amount(record, "energy") / step, amount(record, "discomfort", "0")
        on_off = typed(take(record, "on_off", False), bool)
        need(not on_off or (isinstance(market, Curve) and not xi), f"{name!r} cannot be ON/OFF")
        device = Device(*common, movable, number(power), energy, discomfort=xi, on_off=on_off)
    n = len(device.periods)
    finishes = device.limit >= 0 and n * device.floor <= device.target <= n * device.limit
    need(finishes, f"{name!r} has no feasible profile")
    return device


# Markets


def evaluate(coefficients: Profile, x: Fraction) -> Fraction:
    """A polynomial, lowest power first. A power of x may be no longer than a written number."""
    bits = max(x.numerator.bit_length(), x.denominator.bit_length())
    need(bits * (len(coefficients) - 1) <= 10**6, "a power has over 300,000 digits")
    return total(c * x**k for k, c in enumerate(coefficients))


class Curve:
    """One bus, whose cost is the integral from 0 of a price that increases with net demand."""

    keys = frozenset(["balance/system"])
    cap: Bound = inf  # A curve's nearby prices are worked out here, so no certificate picks them.

    def __init__(self, market: Json, periods: int):
        demand = numbers(take(market, "demand"), periods)
        renewables = numbers(take(market, "renewables", ["0"] * periods), periods)
        self.periods, self.net = periods, [d - r for d, r in zip(demand, renewables, strict=True)]
        self.convex: tuple[Bound, Bound] = -inf, inf
        self.hinges: list[tuple[Fraction, Fraction]] = []  # Where the slope changes, by how much.
        if "points" in market:
            pairs = list(pairwise(numbers(point, 2) for point in items(take(market, "points"))))
            need(pairs and all(a[0] < b[0] and a[1] < b[1] for a, b in pairs), "the price falls")
            slopes = [(x0, y0, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairs]
            self.hinges = [(b[0], b[2] - a[2]) for a, b in pairwise(slopes)]
            self.powers = [slopes[0][1] - slopes[0][2] * slopes[0][0], slopes[0][2]]
        elif "coefficients" in market:
            self.powers = numbers(take(market, "coefficients"))[::-1]
        else:
            self.powers = fields(market, "intercept slope")
        need(len(self.powers) <= 21 and any(self.powers[1:]), "the degree must be from 1 to 20")
        need(len(self.powers) > 2 or self.powers[1] > 0, "the price falls")

    def price(self, x: Fraction) -> Fraction:
        return evaluate(self.powers, x) + total(bend * (x - a) for a, bend in self.hinges if x > a)

    def area(self, x: Fraction) -> Fraction:
        smooth = x * evaluate([c / (k + 1) for k, c in enumerate(self.powers)], x)
        return smooth + total(b * (plus(x - a) ** 2 - plus(-a) ** 2) / 2 for a, b in self.hinges)

    def check_increasing(self, devices: list[Device], evidence: Json) -> None:
        """The derivative is root**2 * rest, and `rest` is not negative where demand can be."""
        lows, highs = list(self.net), list(self.net)
        for device in devices:
            for t, least, most in device.reach():
                lows[t] += device.count * least
                highs[t] += device.count * most
        root, rest, stops = (numbers(take(evidence, key)) for key in ("root", "rest", "stops"))
        derivative = [k * c for k, c in enumerate(self.powers)][1:]
        need(len(root) <= 10 and len(rest) <= 20, "the factors of the derivative are too long")
        for x in map(Fraction, range(40)):
            factored = evaluate(root, x) ** 2 * evaluate(rest, x)
            need(evaluate(derivative, x) == factored, "the factors are not the derivative's")
        need(stops[0] <= min(lows) and max(highs) <= stops[-1], "the stops miss some demand")
        for a, b in [*pairwise(stops), *pairwise(reversed(stops))]:
            # From a to the midpoint, `rest` is a mixture of the partial sums of its Taylor series.
            taylor = (
                evaluate([c * comb(j, k) for j, c in enumerate(rest)][k:], a) * ((b - a) / 2) ** k
                for k in range(len(rest))
            )
            need(min(accumulate(taylor)) >= 0, "the price is not shown to increase")
        self.convex = stops[0], stops[-1]

    def band(self, loads: list[Vector], drifts: Sequence[Vector]) -> Prices:
        """The prices at the loads, and at the ends of the drift about them."""
        (key,), points = self.keys, list[list[Vector]]()
        for net, load, drift in zip(self.net, loads, drifts, strict=True):
            below, at, above = (self.price(net + load[key] + k * drift[key]) for k in (-1, 0, 1))
            points.append([{key: min(below, at)}, {key: max(above, at)}])
        return Prices(points)

    def cost(self, t: int, load: Vector, dispatch: Json) -> Fraction:
        vector(dispatch, ())
        return self.area(self.net[t] + load["balance/system"])

    def floor(self, t: int, load: Vector, given: Json, scale: int = 1) -> tuple[Fraction, Vector]:
        """The value and slope of a tangent to the cost."""
        x = number(take(given, "tangent"))
        need(scale and self.convex[0] <= x <= self.convex[1], "a tangent is not below the cost")
        rise = self.price(x) * (self.net[t] + load["balance/system"] - x)
        return self.area(x) + rise, {"balance/system": self.price(x)}


class Network:
    """Each period's optimal power flow, as named rows `low + load <= terms . x <= high + load`."""

    def __init__(self, market: Json, periods: int, ac: bool):
        """Units, links and lines add their rows, and their terms to the balances of their buses."""
        self.periods, self.constant = periods, ZERO
        self.rows: dict[str, tuple[Vector, Bounds, Bounds]] = {}
        self.costs: dict[str, tuple[Fraction, Fraction]] = {}
        self.pieces: list[tuple[str, Bound, Fraction]] = []  # Whose, from where, how steep.
        self.cap: Bound = ZERO
        base, buses = amount(market, "base_mva"), by_id(take(market, "buses"))
        need(base and buses, "a network needs a bus, and a base_mva above 0")
        required = take(market, "reserve_requirement")
        paid = typed(take(market, "device_reserve"), bool) and required
        self.keys = frozenset([f"balance/{bus}" for bus in buses] + ["reserve"] * bool(paid))
        corners = [numbers(corner, 2) for corner in items(take(market, "polygon"))]
        sides = [(x0, y0, x1, y1) for (x0, y0), (x1, y1) in pairwise(corners + corners[:1])]
        turning = all(x0 * x0 + y0 * y0 == 1 and x0 * y1 > y0 * x1 for x0, y0, x1, y1 in sides)
        once = sum(y0 < 0 <= y1 for _, y0, _, y1 in sides) == 1
        need(turning and once, "the polygon does not go once around the unit circle")
        real: dict[str, dict[str, Fraction]] = {bus: {} for bus in buses}
        reactive: dict[str, dict[str, Fraction]] = {bus: {} for bus in buses}
        held, lost = {}, dict.fromkeys(buses, ZERO)
        for name, unit in by_id(take(market, "generators")).items():
            bus, output, reserve = take(unit, "bus"), f"output/{name}", f"held/{name}"
            real[bus][output] = reactive[bus][f"reactive-{output}"] = ONE
            least, most = self.limits(unit, "")
            self.price(output, take(unit, "cost"), True)
            if "reserve_cost" in unit and self.price(reserve, unit.pop("reserve_cost"), required):
                held[reserve] = ONE
                self.add(reserve, None, [ZERO], [inf])
                self.add(f"headroom/{name}", {output: ONE, reserve: ONE}, [-inf], most)
                most = [inf]
            self.add(output, None, least, most)
            self.add(f"reactive-{output}", None, *self.limits(unit, "_reactive"))
        if required != []:
            need(min(numbers(required, periods)) >= 0, "reserve_requirement is negative")
            self.add("reserve", held, numbers(required), [inf])
        for name, link in by_id(take(market, "links")).items():
            (a, b), (fixed, share) = self.ends(link), fields(link, "fixed_loss loss_share")
            need(0 <= share < 1, f"link {name!r} makes no sense")
            real[a][f"link/{name}"], real[b][f"link/{name}"] = -ONE, 1 - share
            lost[b] += fixed
            self.add(f"link/{name}", None, *self.limits(link, ""))
        for name, line in by_id(take(market, "lines")).items():
            (a, b), limit = self.ends(line), bound(take(line, "limit"))
            x, r, tap, shift = fields(line, "reactance resistance tap shift")
            loss, reactive_loss = (numbers(take(line, key), 3) for key in ("loss", "reactive_loss"))
            across, flow = {f"angle/{a}": ONE, f"angle/{b}": -ONE}, f"flow/{name}"
            self.add(f"angle-difference/{name}", across, *self.limits(line, "_angle"))
            lawful = (x or r) if ac else x and not any(loss)
            need(lawful and limit >= 0 and tap > 0, f"line {name!r} makes no sense")
            real[a][flow] = reactive[a][f"reactive-{flow}"] = -ONE
            if not ac:
                real[b][flow] = ONE
                self.add(flow, None, [-limit], [limit])
                law = {flow: x * tap / base, f"angle/{a}": -ONE, f"angle/{b}": ONE}
                self.add(f"law/{flow}", law, [-shift])
                continue
            real[b][f"back-{flow}"] = reactive[b][f"reactive-back-{flow}"] = -ONE
            g, s = base * r / (r * r + x * x), -base * x / (r * r + x * x)
            for end, sign in ((flow, 1), (f"back-{flow}", -1)):
                laws = (end, -s, g, loss), (f"reactive-{end}", -g, -s, reactive_loss)
                for variable, by_angle, by_drop, lose in laws:
                    angle, drop = sign * by_angle + lose[0], sign * by_drop / 2 + lose[1]
                    terms = {variable: ONE, f"angle/{a}": -angle, f"angle/{b}": angle}
                    terms |= {f"squared-voltage/{a}": -drop / tap**2, f"squared-voltage/{b}": drop}
                    self.add(f"law/{variable}", terms, [lose[2] - angle * shift])
                for k, (x0, y0, x1, y1) in enumerate(sides if limit != inf else ()):
                    turn = x0 * y1 - y0 * x1
                    terms = {end: (y1 - y0) / turn, f"reactive-{end}": (x0 - x1) / turn}
                    self.add(f"polygon/{end}/{k}", terms, [-inf], [limit])
        for name, bus in buses.items():
            low, high = amount(bus, "min_voltage"), amount(bus, "max_voltage")
            (g, s), voltage = fields(bus, "conductance susceptance"), f"squared-voltage/{name}"
            self.add(f"angle/{name}", None, *self.limits(bus, "_angle"))
            need(low <= high > 0, "a pair of limits allows nothing")
            self.add(voltage, None, [low**2], [high**2])
            taken = lost[name] + (0 if ac else g)
            demand = [taken + d for d in numbers(take(bus, "demand"), periods)]
            self.add(f"balance/{name}", real[name] | ({voltage: -g} if ac else {}), demand)
            wanted = numbers(items(take(bus, "reactive_demand")) or ["0"] * periods, periods)
            self.add(f"reactive-balance/{name}", reactive[name] | {voltage: s}, wanted)
        unused = () if ac else ("reactive", "squared-voltage")
        self.rows = {name: row for name, row in self.rows.items() if not name.startswith(unused)}
        self.variables = {name for terms, _, _ in self.rows.values() for name in terms}

    def add(self, name: str, terms: Vector | None, lows: Bounds, highs: Bounds = ()) -> None:
        """A row: without terms, on the variable of that name; without `highs`, an equation."""
        self.rows[name] = {name: ONE} if terms is None else terms, lows, highs or lows

    def limits(self, record: Json, suffix: str) -> tuple[Bounds, Bounds]:
        given = (take(record, end + suffix) for end in ("min", "max"))
        lows, highs = ([v] if type(v) is str else items(v, self.periods) for v in given)
        low, high = list(map(bound, lows)), list(map(bound, highs))
        ordered = all(low[t % len(low)] <= high[t % len(high)] for t in range(len(low + high)))
        need(ordered and inf not in low and -inf not in high, "a pair of limits allows nothing")
        return low, high

    def ends(self, branch: Json) -> tuple[str, str]:
        a, b = take(branch, "from"), take(branch, "to")
        need(a != b, "a branch joins a bus to itself")
        return a, b

    def price(self, variable: str, cost: Json, used: object) -> bool:
        """Give a variable its convex cost, if that is used."""
        if type(cost) is list:
            square, linear, constant = numbers(cost, 3)
            need(square >= 0, f"the cost of {variable!r} is not convex")
            if used:
                self.costs[variable], self.constant = (square, linear), self.constant + constant
            return bool(used)
        pairs = list(pairwise(numbers(point, 2) for point in items(take(cost, "points"))))
        slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairs if x0 < x1]
        convex = len(slopes) == len(pairs) > 0 and slopes == sorted(slopes)
        need(convex, f"the cost of {variable!r} is not convex")
        for k, ((x0, y0), _) in enumerate(pairs if used else ()):
            self.costs[f"cost/{variable}"] = ZERO, ONE
            terms = {f"cost/{variable}": ONE, variable: -slopes[k]}
            self.add(f"piece/{variable}/{k}", terms, [y0 - slopes[k] * x0], [inf])
            self.pieces.append((variable, x0 if k else -inf, slopes[k]))
        return bool(used)

    def at(self, t: int, load: Vector, x: Vector) -> Iterator[tuple[str, Bound, Fraction, Bound]]:
        """Each row's value at a point, between its bounds."""
        for name, (terms, lows, highs) in self.rows.items():
            level = dot(terms, x) - load.get(name, 0)
            yield name, lows[t % len(lows)], level, highs[t % len(highs)]

    def value(self, t: int, load: Vector, x: Vector) -> Fraction:
        """The cost per hour of a feasible point.

        At a jump a certificate may pick any valid price, however extreme. So `cap` records four
        times the highest marginal cost of a unit that runs, and the allowance counts no more.
        """
        rates = [2 * a * x[v] + b for v, (a, b) in self.costs.items() if x.get(v)]
        rates += [slope for v, start, slope in self.pieces if x.get(v) and x[v] > start]
        self.cap = max([self.cap, *(4 * abs(rate) for rate in rates)])
        for name, low, level, high in self.at(t, load, x):
            need(low <= level <= high, f"the dispatch of period {t} breaks {name!r}")
        spent = ((a * x[v] + b) * x[v] for v, (a, b) in self.costs.items() if v in x)
        return self.constant + total(spent)

    def cost(self, t: int, load: Vector, dispatch: Json) -> Fraction:
        return self.value(t, load, vector(dispatch, self.variables))

    def dual(self, t: int, load: Vector, y: Vector, scale: int) -> Fraction:
        """Weak duality: no feasible point has less than this as `scale` times its cost."""
        least = scale * self.constant + dot(load, y)
        reason = f"the multipliers of period {t} give no bound"
        slopes = defaultdict(Fraction, {name: scale * b for name, (_, b) in self.costs.items()})
        for name, weight in y.items():
            terms, lows, highs = self.rows[name]
            side = lows if weight > 0 else highs
            least += weight and weight * finite(side[t % len(side)], reason)
            for variable, factor in terms.items():
                slopes[variable] -= weight * factor
        for variable, slope in slopes.items():
            if slope:
                square = scale * self.costs.get(variable, (ZERO, ZERO))[0]
                need(square, reason)
                least -= slope**2 / (4 * square)
        return least

    def floor(self, t: int, load: Vector, given: Json, scale: int = 1) -> tuple[Fraction, Vector]:
        """The value and slopes of a plane that lies below the cost at every load."""
        y = vector(given, self.rows)
        return self.dual(t, load, y, scale), {key: y.get(key, ZERO) for key in self.keys}

    def shortage(self, t: int, load: Vector, drift: Vector, ray: Json) -> Bound:
        """Farkas: the load must shift by at least this share of the drift to be served."""
        excess, slopes = self.floor(t, load, ray, 0)
        need(excess > 0, f"the ray does not show that period {t} cannot be served")
        reach = total(abs(slopes[key]) * drift[key] for key in self.keys)
        return excess / reach if reach else inf

    def served(self, t: int, load: Vector, drift: Vector, record: Json) -> Vector:
        """A load that cannot be served, shifted by no more of the drift than is needed."""
        share, shift = self.shortage(t, load, drift, take(record, "ray")), take(record, "shift")
        moved = vector(shift, self.keys)
        near = share <= 1 and all(abs(moved[key]) <= share * drift[key] for key in moved)
        need(near, f"period {t} is not shifted by the least share of the drift")
        return {key: load[key] + moved.get(key, ZERO) for key in load}

    def clear(self, loads: list[Vector], records: list[Json]) -> tuple[Fraction, Prices]:
        """The least cost per hour over all periods, and what is shown of the prices."""
        cost, points, sides = ZERO, [], {}
        for t, (load, record) in enumerate(zip(loads, records, strict=True)):
            x = vector(take(record, "dispatch"), self.variables)
            value = self.value(t, load, x)
            floors = [self.floor(t, load, y) for y in items(take(record, "multipliers"))]
            need({least for least, _ in floors} == {value}, f"period {t} is not at its least cost")
            cost += value
            points.append([prices for _, prices in floors])
            for side in items(take(record, "sides")):
                # The cost grows no faster than along any direction that serves the change.
                bus = "balance/" + take(side, "bus")
                power, reserve = fields(side, "power reserve")
                need(bus in self.keys, "a side is at no bus of the market")
                direction = vector(take(side, "direction"), self.variables)
                rates = self.at(t, {bus: power, "reserve": -reserve}, direction)
                for row, (_, _, rate, _) in zip(self.at(t, load, x), rates, strict=True):
                    name, low, level, high = row
                    free = not rate or level != (high if rate > 0 else low)
                    need(free, f"a side of period {t} breaks {name!r}")
                gradient = {v: 2 * a * x.get(v, ZERO) + b for v, (a, b) in self.costs.items()}
                sides[t, bus, power, reserve] = dot(gradient, direction)
        return cost, Prices(points, sides)

    def eased(self, t: int, load: Vector, given: Json) -> list[tuple[Any, ...]]:
        """The limits that give way, where the weighted sum of the excesses is least."""
        x = vector(take(given, "dispatch"), self.variables)
        y, found, weighted = vector(take(given, "multipliers"), self.rows), [], ZERO
        for name, low, level, high in self.at(t, load, x):
            family, _, element = name.partition("/")
            weight, unit, least, most, of = EASED.get(family, (0, "", "", "", ""))
            need(not weight or abs(y.get(name, ZERO)) <= weight, f"{name!r} weighs too much")
            if family == "polygon":
                element = element.partition("/")[2].rpartition("/")[0]
            if not low <= level <= high:
                need(weight, f"the eased dispatch breaks {name!r}")
                word, excess = (least, low - level) if level < low else (most, level - high)
                found.append((None, word + of + element, t, unit, excess))
                weighted += weight * Fraction(excess)
        need(self.dual(t, load, y, 0) == weighted, "the limits could give way by less")
        return found


Market = Curve | Network


# The claim about a schedule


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


@dataclass(frozen=True)
class Fleet:
    """The devices with their profiles, in their market."""

    market: Market
    step: Fraction
    tolerance: Fraction
    devices: list[Device]

    @cached_property
    def felt(self) -> Fraction:
        return total(device.count * device.felt for device in self.devices)

    @cached_property
    def loads(self) -> list[Vector]:
        loads = [dict.fromkeys(self.market.keys, ZERO) for _ in range(self.market.periods)]
        for device in self.devices:
            for t in device.active:
                if device.profile[t]:
                    loads[t][device.bus] += device.count * device.profile[t]
                if device.paid:
                    loads[t]["reserve"] -= device.count * device.reserve[t]
        return list(loads)

    @cached_property
    def drifts(self) -> list[Vector]:
        """How far errors within the tolerance can move the loads."""
        drifts = [dict.fromkeys(load, ZERO) for load in self.loads]
        for device in self.devices:
            share = self.tolerance * device.count * device.slack
            for t, key in product(device.active, [device.bus] + ["reserve"] * device.paid):
                drifts[t][key] += share
        return list(drifts)

    def optimum(self, given: Json, within: bool, scale: int = 1) -> tuple[Fraction, Bound, Prices]:
        """Bounds on the least social cost, and the market's prices in the lower one.

        `within` counts only loads within the drift. With `scale` 0 nothing has a cost, so a
        positive lower bound shows that no schedule can be served.
        """
        market, rows, rival = self.market, take(given, "schedule"), self
        if rows is not None:
            typed(rows, dict)
            rival = replace(self, devices=[d.following(take(rows, d.id)) for d in self.devices])
        broken = {entry[0] for device in rival.devices for entry in device.broken}
        need(broken <= {"on-off"}, "the rival schedule breaks a limit")
        floor, costs, points, offers = ZERO, [], [], list[list[Vector]]()
        for t, record in enumerate(items(take(given, "periods"), market.periods)):
            centre, load = self.loads[t], dict(rival.loads[t])
            least, prices = market.floor(t, centre, take(record, "multipliers"), scale)
            edges = vector(take(record, "edges"), market.keys) if within else {}
            drift = self.drifts[t] if within else {}
            offered = {key: price + edges.get(key, ZERO) for key, price in prices.items()}
            need(offered.get("reserve", 0) >= 0, "a reserve price is negative")
            floor += least + dot(offered, load) - dot(offered, centre)
            floor -= total(abs(edge) * drift[key] for key, edge in edges.items())
            if "reserve" in drift:  # The market counts no reserve beyond the drift.
                load["reserve"] = max(load["reserve"], centre["reserve"] - drift["reserve"])
            if (dispatch := take(record, "dispatch")) is not None:
                near = all(abs(load[key] - centre[key]) <= drift[key] for key in drift)
                need(near, "the rival schedule is not within the drift")
                costs.append(market.cost(t, load, dispatch))
            points.append([prices])
            offers.append([offered])
        floor = self.step * floor + scale * rival.felt
        regrets, offer = typed(take(given, "regrets"), dict), Prices(offers)
        for device in rival.devices:
            priced = device if scale else replace(device, discomfort=ZERO)
            floor -= device.count * priced.regret(regrets, offer)
        served = not broken and len(costs) == market.periods
        return floor, self.step * total(costs) + rival.felt if served else inf, Prices(points)

    def nearby(self, given: Json) -> Prices | None:
        """The other prices at which a device may be content, if there are any."""
        if isinstance(self.market, Curve):
            return self.market.band(self.loads, self.drifts)
        if "unserved" in given:
            need(self.optimum(take(given, "unserved"), True, 0)[0] > 0, "nearby prices may exist")
            return None
        floor, ceiling, prices = self.optimum(take(given, "optimum"), True)
        need(floor == ceiling, "the nearby prices are not those of the optimum within the drift")
        return prices


def read_fleet(case: Json, schedule: Json, tolerance: Fraction) -> Fleet:
    table, periods = take(case, "market"), whole(take(case, "periods"), 1, 200_000)
    step, kind = amount(case, "step_hours"), take(table, "kind")
    need(step > 0 and kind in ("price-curve", "dc", "linear-ac"), "the step or market is unknown")
    if "start" in case:  # Clock times only label the periods.
        datetime.fromisoformat(take(case, "start"))
        typed(take(case, "timezone", ""), str)
    ac = kind == "linear-ac"
    market = Curve(table, periods) if kind == "price-curve" else Network(table, periods, ac)
    records = by_id(take(case, "devices")).items()
    devices = [read_device(name, d, take(schedule, name), step, market) for name, d in records]
    return Fleet(market, step, tolerance, devices)


def check_schedule(fleet: Fleet, claim: Claim, evidence: Json) -> None:
    market, step, loads = fleet.market, fleet.step, list(fleet.loads)
    if isinstance(market, Curve) and len(market.powers) > 2:
        market.check_increasing(fleet.devices, take(evidence, "increasing"))
    broken: list[tuple[Any, ...]] = [
        (d.id, limit, t, unit, excess)
        for d in fleet.devices
        for limit, t, excess, unit in d.broken
        if excess > claim.tolerance * d.slack * (step if unit == "MWh" else ONE / len(d.active))
    ]
    if claim.infeasible:
        t = whole(typed(claim.witness, dict).get("period"), 0, market.periods - 1)
        if not broken and isinstance(market, Network):
            share = market.shortage(t, loads[t], fleet.drifts[t], take(evidence, "ray"))
            need(share > 1, "the network may serve a load within the drift")
            broken = market.eased(t, loads[t], evidence)
    if claim.infeasible or broken:
        return claim.check_worst("device limit period unit", broken)
    if isinstance(market, Curve):
        cost = total(market.cost(t, load, {}) for t, load in enumerate(loads))
        prices = market.band(loads, [dict.fromkeys(market.keys, ZERO)] * market.periods)
    else:
        records = items(take(evidence, "periods"), market.periods)
        for t in (t for t, record in enumerate(records) if "ray" in record):
            loads[t] = market.served(t, loads[t], fleet.drifts[t], records[t])
        cost, prices = market.clear(loads, records)
    feasible = loads == fleet.loads and not any(device.broken for device in fleet.devices)
    need(claim.cost == step * cost + fleet.felt, "social_cost is not the schedule's")
    claim.check_passing(feasible and claim.regret == 0)
    check_regrets(fleet, prices, claim, evidence)
    if claim.gap is None:
        floor, _, _ = fleet.optimum(take(evidence, "unserved"), False, 0)
        return need(floor > 0, "social_gap is null, but some schedule may be served")
    floor, ceiling, _ = fleet.optimum(take(evidence, "optimum"), False)
    ceiling = min(ceiling, claim.cost if feasible else inf)
    lower = -inf if ceiling == inf else claim.cost - ceiling
    proved = claim.gap[0] <= lower and claim.gap[1] >= claim.cost - floor
    return need(proved, "social_gap is not proved")


def check_regrets(fleet: Fleet, own: Prices, claim: Claim, evidence: Json) -> None:
    """The largest regret is as claimed. The witness fails, and all with more regret pass."""
    devices, given = {d.id: d for d in fleet.devices}, typed(take(evidence, "regrets"), dict)
    regrets = {name: device.regret(given, own) for name, device in devices.items()}
    need(claim.regret == max([ZERO, *regrets.values()]), "max_regret is not the proved bound")
    if claim.regret:
        best = take(evidence, "largest")
        saving = devices[take(best, "device")].saving(take(best, "deviation"), own)
        need(saving == claim.regret, "no deviation saves max_regret")
    tolerance, epsilon, worst = claim.tolerance, claim.epsilon, ZERO
    near, nearby = {}, None
    if epsilon is None and tolerance and (claim.fails or "nearby" in evidence):
        near = typed(take(evidence, "nearby"), dict)
        nearby = fleet.nearby(near)
    if claim.fails:
        device, worst = devices[take(claim.witness, "device")], amount(claim.witness, "saving")
        saving = device.saving(take(claim.witness, "deviation"), own)
        need(worst == saving == regrets[device.id], "the witness's saving is not its regret")
        allowed = device.allowance(tolerance, own.least) if epsilon is None else epsilon
        need(saving > allowed, "the witness is within the tolerance")
        if nearby:
            saving = device.saving(take(near, "deviation"), nearby)
            need(saving > device.allowance(tolerance, nearby.least), "the witness passes nearby")
    given = typed(take(near, "regrets"), dict) if nearby else {}
    for name, device in devices.items():
        regret, prices = regrets[name], own
        if nearby and name in given:
            regret, prices = device.regret(given, nearby), nearby
        if regrets[name] > worst:
            cap = inf if prices is own else fleet.market.cap
            allowed = device.allowance(tolerance, prices.most, cap) if epsilon is None else epsilon
            need(regret <= allowed, f"{name!r} is not shown to pass")


# The document


def check(document: Json) -> None:
    need(typed(take(document, "format"), int) == 1, "the certificate is not of format 1")
    case, schedule, claim, evidence = (
        typed(take(document, key), dict) for key in ("case", "schedule", "claim", "evidence")
    )
    need(typed(take(case, "format"), int) == 1, "the case is not of format 1")
    stated = Claim(claim)
    check_schedule(read_fleet(case, schedule, stated.tolerance), stated, evidence)


def flaw(data: bytes) -> str | None:
    """Why the certificate is invalid, or None. `checker.py` has checked its JSON."""
    records: list[dict[str, Json]] = []

    def record(found: dict[str, Json]) -> dict[str, Json]:
        records.append(found)
        return found

    try:
        document = json.loads(data, object_hook=record)
        check(document)
    except Invalid as error:
        return str(error)
    except MALFORMED as error:
        return f"it is malformed: {error!r:.100}"
    return next((f"{key!r:.60} is unknown or unused" for left in records for key in left), None)
