"""Undoing the noise in an export whose own numbers are inexact.

With `float32=True` demands and capacities keep seven digits, and an interior-point solver leaves a
sized capacity about as rough. The exported dispatch then misses, by that noise, the limits that it
touched, and a battery that sets a price seems able to gain. So each power that is within the noise
of a limit is put on it, and the demand takes up the difference. A note says by how much.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from refimpl.definitions.case import Case, Note
from refimpl.definitions.clearing.dispatch import (
    Dispatch,
    Key,
    angle_per_mw,
    bounds,
    spanning_forest,
)
from refimpl.definitions.horizon import Horizon, Limit, Profile, at
from refimpl.definitions.markets.network import Budget, Bus, Generator, Line, Link
from refimpl.exact.number import INF, ONE, ZERO, finite, total
from refimpl.exact.text import decimal
from refimpl.files.pypsa.results import FLOAT32_ERROR, SOLVER_ERROR
from refimpl.kinds.fields import steady

Ramping = TypeVar("Ramping", Generator, Link)


def fitted(case: Case, stated: Dispatch) -> Case:
    """The case in which the stated dispatch, but for its noise, keeps every limit exactly."""
    network, errors = stated.network, {k: SOLVER_ERROR * size for k, size in stated.sizes.items()}
    powers = {
        key: _on_limits(stated.powers[key], *bounds(part), errors[key])
        for key, part in stated.parts.items()
    }
    clean = _with_lawful_flows(replace(stated, powers=powers))
    buses = tuple(_balanced(bus, stated, clean) for bus in network.buses)
    moves = (
        abs(after - before)
        for old, new in zip(network.buses, buses, strict=True)
        for before, after in zip(old.demand, new.demand, strict=True)
    )
    message = (
        "The export's numbers are rounded, as by float32 or a solver. So that its dispatch touches"
        f" its limits exactly, demands are moved by at most {decimal(max(moves), 2)} MW."
    )
    market = replace(
        network,
        buses=buses,
        lines=tuple(_carrying(line, clean, errors["flow", line.id]) for line in network.lines),
        generators=tuple(_ramping(unit, "output", clean, errors) for unit in network.generators),
        links=tuple(_ramping(link, "link", clean, errors) for link in network.links),
        budgets=tuple(_covering(index, clean, errors) for index in range(len(network.budgets))),
    )
    return replace(case, market=market, notes=(*case.notes, Note("noise-fitted", message)))


def _on_limits(powers: Profile, low: Limit, high: Limit, error: Fraction) -> Profile:
    def placed(t: int, power: Fraction) -> Fraction:
        nearer = at(low, t) if power - at(low, t) < at(high, t) - power else at(high, t)
        return finite(nearer) if power - error <= nearer <= power + error else power

    return tuple(placed(t, power) for t, power in enumerate(powers))


def _with_lawful_flows(dispatch: Dispatch) -> Dispatch:
    """In each period the full lines keep their flows, and others change to keep the voltage law."""
    network, powers = dispatch.network, dict(dispatch.powers)
    lines = sorted(network.lines, key=lambda line: abs(angle_per_mw(line, network)))
    flows: dict[Key, list[Fraction]] = {("flow", line.id): [] for line in lines}
    for t in range(dispatch.horizon.periods if lines else 0):
        now = {key: powers[key][t : t + 1] for key in flows}
        alone = replace(dispatch, horizon=Horizon(1, ONE), powers=now)
        full_first = sorted(lines, key=lambda line: abs(now["flow", line.id][0]) != line.limit)
        forest, closing = spanning_forest(full_first)
        angles = alone.angles(forest)
        now |= {("flow", line.id): alone.lawful_flows(line, angles) for line in closing}
        for key, row in flows.items():
            row += now[key]
    return replace(dispatch, powers=powers | {key: tuple(row) for key, row in flows.items()})


def _balanced(bus: Bus, stated: Dispatch, clean: Dispatch) -> Bus:
    """The bus with the demand that the clean dispatch meets, wherever that is as good as its own.

    A little less is asked beside a device, whose own powers are rounded too.
    """
    allowed, demand = SOLVER_ERROR * stated.balance_sizes[bus.id], []
    for t, own in enumerate(bus.demand):
        room = FLOAT32_ERROR * abs(stated.seen.demand[bus.id][t] - own)
        move = clean.surplus[bus.id][t] - room
        is_noise = max(abs(move), abs(stated.surplus[bus.id][t] - move)) <= allowed
        demand.append(own + move if is_noise else own)
    return replace(bus, demand=tuple(demand))


def _carrying(line: Line, clean: Dispatch, error: Fraction) -> Line:
    """The line with the limit that its flows need, if they pass it only by noise."""
    most = max(map(abs, clean.powers["flow", line.id]))
    return replace(line, limit=most) if line.limit < most <= line.limit + error else line


def _ramping(part: Ramping, kind: str, clean: Dispatch, errors: dict[Key, Fraction]) -> Ramping:
    """The part whose ramp limits are its changes of power, where they are so but for noise."""
    changes = [ZERO, *(after - before for before, after in pairwise(clean.powers[kind, part.id]))]
    error = 2 * errors[kind, part.id]

    def met(limit: Limit, sign: int) -> Limit:
        if limit == INF:
            return limit
        pairs = ((at(limit, t), max(sign * change, ZERO)) for t, change in enumerate(changes))
        return steady(tuple(x if x - error <= most <= x + error else most for most, x in pairs))

    return replace(part, ramp_up=met(part.ramp_up, 1), ramp_down=met(part.ramp_down, -1))


def _covering(index: int, clean: Dispatch, errors: dict[Key, Fraction]) -> Budget:
    """The budget that admits what is used, if that passes it only by noise."""
    budget, terms = clean.network.budgets[index], list(clean.budget_terms(index))
    used = total(factor * power for _, factor, power in terms)
    error = total(abs(factor) * errors[key] for key, factor, _ in terms)
    if not budget.minimum - error <= used <= budget.maximum + error:
        return budget
    return replace(budget, minimum=min(budget.minimum, used), maximum=max(budget.maximum, used))
