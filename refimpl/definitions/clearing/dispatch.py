"""Judging a dispatch that someone states for a `dc` network: its outputs and its flows.

A market is usually cleared by flexcert itself. A PyPSA export states the supply side's powers too,
and they must keep the constraints of `markets/opf.py` and `supply.py`. As for a device, each power
may err by a share tau of its part's size, and a sum may miss by what its terms may err together.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

from refimpl.definitions.case import Aggregate
from refimpl.definitions.clearing.limits import NetworkViolation
from refimpl.definitions.horizon import Horizon, Limit, Profile, Series, at, values
from refimpl.definitions.markets.network import Generator, Line, Link, Network, cost_at
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, total

Part: TypeAlias = Generator | Link | Line

Key: TypeAlias = tuple[str, str]
"""A part as `opf.py` names its variable: `("output", id)`, `("link", id)` or `("flow", id)`."""

SPREAD = 10
"""A part's size is the larger of its rating and its buses' size, but at most this many times the
smaller. So neither a rating of 1e9 nor a large neighbour hides a broken limit."""

QUIET_BUS = Fraction(1, 1000)
"""A bus's size is at least this share of the largest, since a solver leaves noise everywhere."""

_WORDS = {"output": "generator", "link": "link", "flow": "line"}


def parts_of(network: Network) -> dict[Key, Part]:
    """Every generator, link and line."""
    groups: dict[str, Sequence[Part]]
    groups = {"output": network.generators, "link": network.links, "flow": network.lines}
    return {(kind, part.id): part for kind, group in groups.items() for part in group}


def ports(part: Part) -> list[tuple[str, Series]]:
    """The buses that a part touches, each with the power that arrives for one MW of its own."""
    if isinstance(part, Generator):
        return [(part.bus, ONE)]
    if isinstance(part, Line):
        return [(part.source, -ONE), (part.target, ONE)]
    lost = part.loss_share
    kept = tuple(1 - share for share in lost) if isinstance(lost, tuple) else 1 - lost
    return [(part.source, -ONE), (part.target, kept), *part.outputs]


def bounds(part: Part) -> tuple[Limit, Limit]:
    """The least and the most power of a part."""
    return (-part.limit, part.limit) if isinstance(part, Line) else (part.minimum, part.maximum)


def angle_per_mw(line: Line, network: Network) -> Fraction:
    """The angle across a line is its shift, plus this times its flow. ENERGY19 (2b)."""
    return line.reactance * line.tap / network.base_mva


def spanning_forest(lines: Sequence[Line]) -> tuple[list[tuple[Line, str]], list[Line]]:
    """Split lines into a forest, which takes the earlier ones, and those that each close a loop.

    Each line of the forest comes with the bus that it leads to, after the line to its other end.
    """
    group: dict[str, set[str]] = {}
    touching: dict[str, list[Line]] = {}
    closing = []
    for line in lines:
        ends = line.source, line.target
        small, large = sorted((group.setdefault(bus, {bus}) for bus in ends), key=len)
        if small is large:
            closing.append(line)
            continue
        large |= small
        group.update(dict.fromkeys(small, large))
        for bus in ends:
            touching.setdefault(bus, []).append(line)
    forest, reached = [], set()
    for root in touching:
        waiting = [] if root in reached else [root]
        for bus in waiting:
            reached.add(bus)
            for line in touching[bus]:
                if (far := line.target if bus == line.source else line.source) not in reached:
                    forest.append((line, far))
                    waiting.append(far)
    return forest, closing


@dataclass(frozen=True)
class Dispatch:
    """The power of every part of a network, and the demand, with the devices', that it is for."""

    network: Network
    horizon: Horizon
    seen: Aggregate
    powers: Mapping[Key, Profile]

    @cached_property
    def parts(self) -> dict[Key, Part]:
        """Every generator, link and line."""
        return parts_of(self.network)

    @cached_property
    def surplus(self) -> dict[str, list[Fraction]]:
        """By how much the supply exceeds the demand, at each bus and in each period."""
        found = {bus: [-level for level in row] for bus, row in self.seen.demand.items()}
        for key, part in self.parts.items():
            for bus, share in ports(part):
                for t, power in enumerate(self.powers[key]):
                    if power:
                        found[bus][t] += power if share is ONE else at(share, t) * power
        return found

    @cached_property
    def bus_sizes(self) -> dict[str, Fraction]:
        """For each bus, the sum of the largest powers of its demand and of all that it joins."""
        found = {
            bus.id: _peak(bus.demand) + _peak(self.seen.demand[bus.id])
            for bus in self.network.buses
        }
        for key, part in self.parts.items():
            peak = _peak(self.powers[key])
            for bus, share in ports(part):
                found[bus] += _peak(values(share)) * peak
        least = QUIET_BUS * max(found.values())
        return {bus: max(size, least) for bus, size in found.items()}

    @cached_property
    def sizes(self) -> dict[Key, Fraction]:
        """The size of each part, as `SPREAD` says. One that is rated at 0 has its buses' size."""
        found = {}
        for key, part in self.parts.items():
            shares = ((bus, _peak(values(share))) for bus, share in ports(part))
            around = min(self.bus_sizes[bus] / share for bus, share in shares if share)
            low, high = bounds(part)
            rating = max(-min(values(low)), max(values(high))) or around
            found[key] = finite(min(max(rating, around), SPREAD * min(rating, around)))
        return found

    @cached_property
    def balance_sizes(self) -> dict[str, Fraction]:
        """For each bus, the sum of the sizes of the terms of its balance."""
        found = dict(self.bus_sizes)
        for key, part in self.parts.items():
            for bus, share in ports(part):
                found[bus] += _peak(values(share)) * self.sizes[key]
        return found

    def violations(self, tolerance: Fraction, drift: Aggregate) -> Iterator[Violation]:
        """The limits that are broken by more than the tolerance. `drift` is the devices' error."""
        errors = {key: tolerance * size for key, size in self.sizes.items()}
        for key, part in self.parts.items():
            yield from self._of_a_part(key, part, errors[key])
        for bus, row in self.surplus.items():
            allowed = tolerance * self.balance_sizes[bus]
            for t, surplus in enumerate(row):
                if surplus and abs(surplus) > allowed + drift.demand[bus][t]:
                    yield NetworkViolation(f"balance at bus {bus}", abs(surplus), t)
        yield from self._of_loops(errors)
        yield from self._of_budgets(errors)

    def _of_a_part(self, key: Key, part: Part, error: Fraction) -> Iterator[Violation]:
        powers, name = self.powers[key], f"{_WORDS[key[0]]} {part.id}"
        if isinstance(part, Line):
            yield from _outside(powers, *bounds(part), error, *[f"limit of {name}"] * 2)
            if (part.min_angle, part.max_angle) != (-INF, INF):
                rate = angle_per_mw(part, self.network)
                angles = [part.shift + rate * flow for flow in powers]
                words = f"least angle across {name}", f"greatest angle across {name}"
                limits = part.min_angle, part.max_angle, abs(rate) * error
                yield from _outside(angles, *limits, *words, "rad")
            return
        yield from _outside(
            powers, *bounds(part), error, f"minimum of {name}", f"maximum of {name}"
        )
        if (part.ramp_down, part.ramp_up) != (INF, INF):
            for t, (before, after) in enumerate(pairwise(powers), 1):
                change = after - before
                excess = max(change - at(part.ramp_up, t), -change - at(part.ramp_down, t))
                if excess > 2 * error:
                    yield NetworkViolation(f"ramp limit of {name}", finite(excess), t)

    def angles(self, forest: Sequence[tuple[Line, str]]) -> dict[str, Profile]:
        """The angles that the flows on a `spanning_forest` give, with 0 at its roots."""
        found: dict[str, Profile] = {}
        for line, bus in forest:
            sign, known = (-1, line.source) if bus == line.target else (1, line.target)
            rate, shift = sign * angle_per_mw(line, self.network), sign * line.shift
            start = found.setdefault(known, (ZERO,) * self.horizon.periods)
            pairs = zip(start, self.powers["flow", line.id], strict=True)
            found[bus] = tuple(angle + shift + rate * flow for angle, flow in pairs)
        return found

    def lawful_flows(self, line: Line, angles: Mapping[str, Profile]) -> Profile:
        """The flows that those angles ask of a line."""
        rate, ends = angle_per_mw(line, self.network), (angles[line.source], angles[line.target])
        return tuple((a - b - line.shift) / rate for a, b in zip(*ends, strict=True))

    def _of_loops(self, errors: Mapping[Key, Fraction]) -> Iterator[Violation]:
        """Kirchhoff's voltage law: around each loop, the angles across the lines add up to 0."""
        network = self.network
        rates = {line.id: abs(angle_per_mw(line, network)) for line in network.lines}
        forest, closing = spanning_forest(sorted(network.lines, key=lambda line: rates[line.id]))
        angles = self.angles(forest) if closing else {}
        paths: dict[str, frozenset[str]] = {bus.id: frozenset() for bus in network.buses}
        for line, bus in forest if closing else ():
            paths[bus] = paths[line.source if bus == line.target else line.target] | {line.id}
        for line in closing:
            loop = (paths[line.source] ^ paths[line.target]) | {line.id}
            allowed = total(rates[name] * errors["flow", name] for name in loop) / rates[line.id]
            lawful = self.lawful_flows(line, angles)
            name = f"voltage law in the loop of line {line.id}"
            yield from _outside(self.powers["flow", line.id], lawful, lawful, allowed, name, name)

    def budget_terms(self, index: int) -> Iterator[tuple[Key, Fraction, Fraction]]:
        """Each term of a budget's sum: its part, its factor, and the power that this multiplies."""
        budget = self.network.budgets[index]
        for kind, weights in (("output", budget.generators), ("link", budget.links)):
            for name, weight in weights:
                for t, step in enumerate(self.horizon.steps):
                    yield (kind, name), step * at(weight, t), self.powers[kind, name][t]

    def _of_budgets(self, errors: Mapping[Key, Fraction]) -> Iterator[Violation]:
        for index, budget in enumerate(self.network.budgets):
            terms = list(self.budget_terms(index))
            used = total(factor * power for _, factor, power in terms)
            allowed = total(abs(factor) * errors[key] for key, factor, _ in terms)
            for side, excess in (
                ("minimum", budget.minimum - used),
                ("maximum", used - budget.maximum),
            ):
                if excess > allowed:
                    name, last = f"{side} of the budget {budget.id}", self.horizon.periods - 1
                    yield NetworkViolation(name, finite(excess), last, measure="")

    def cost(self, tolerance: Fraction = ZERO) -> Fraction:
        """What the generators and links cost, if each power errs the cheaper way by the tolerance.

        It does so only within its limits, so that an idle unit's high price forgives nothing.
        """
        hourly = [ZERO] * self.horizon.periods
        for key, part in self.parts.items():
            if isinstance(part, Line):
                continue
            error = tolerance * self.sizes[key]
            for t, power in enumerate(self.powers[key]):
                cost, tried = cost_at(part.cost, t), [power]
                if error:
                    ends = max(power - error, at(part.minimum, t)), at(part.maximum, t)
                    tried += map(finite, (ends[0], min(power + error, ends[1])))
                hourly[t] += min(map(cost.at, tried))
        return total(step * cost for step, cost in zip(self.horizon.steps, hourly, strict=True))


def _peak(powers: Sequence[Fraction]) -> Fraction:
    return max(max(powers), -min(powers))


def _outside(
    levels: Sequence[Fraction],
    low: Limit,
    high: Limit,
    error: Fraction,
    below: str,
    above: str,
    unit: str = "MW",
) -> Iterator[Violation]:
    """A violation for each period whose level is more than `error` outside its limits."""
    for t, level in enumerate(levels):
        least: Extended = at(low, t)
        most: Extended = at(high, t)
        if level < least and least - level > error:
            yield NetworkViolation(below, finite(least - level), t, measure=unit)
        elif level > most and level - most > error:
            yield NetworkViolation(above, finite(level - most), t, measure=unit)
