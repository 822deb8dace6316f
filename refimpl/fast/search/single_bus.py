"""The exact equilibrium of loads on a price curve, in finitely many steps."""

from fractions import Fraction
from math import lcm

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import Price
from refimpl.exact.number import ONE, ZERO
from refimpl.fast.layered import LayeredSchedule
from refimpl.fast.layers import collapse
from refimpl.fast.search.levelling import Task, level
from refimpl.verdict.optimum import Optimum


def single_bus_optimum(case: Case) -> Optimum:
    """The social optimum of loads without discomfort, which is their Wardrop equilibrium.

    It has the flattest net demand, whatever the curve (CDC17 Theorem 2). ON/OFF loads are treated
    as continuous, so their profiles may or may not come out ON/OFF.
    """
    market, layers = case.market, collapse(case)
    loads = [unit for unit in layers.units if isinstance(unit, Load) and not unit.discomfort]
    if not isinstance(market, CurveMarket) or len(loads) < len(layers.units):
        raise ValueError("expected loads without discomfort on a price curve")

    net = [market.net(period, demand) for period, demand in enumerate(market.demand)]
    needs = [_need(load, w, case.step) for load, w in zip(loads, layers.weights, strict=True)]
    scale = lcm(*{value.denominator for value in (*net, *layers.weights, *needs)})

    def whole(value: Fraction) -> int:
        return value.numerator * (scale // value.denominator)

    tasks = [
        Task(whole(need), whole(weight), load.available)
        for load, weight, need in zip(loads, layers.weights, needs, strict=True)
    ]
    levels, powers = level([whole(value) for value in net], tasks)
    profiles = [
        {t: ONE if power == task.limit else Fraction(power, task.limit) for t, power in row.items()}
        for task, row in zip(tasks, powers, strict=True)
    ]
    demand = tuple(
        inflexible + Fraction(after, scale) - before
        for inflexible, before, after in zip(market.demand, net, levels, strict=True)
    )
    prices = {SYSTEM: tuple(Price(market.price(t, total)) for t, total in enumerate(demand))}
    aggregate = Aggregate({SYSTEM: demand}, (ZERO,) * len(demand))
    return Optimum(LayeredSchedule(layers, profiles, prices), aggregate, prices)


def _need(unit: Load, weight: Fraction, step: Fraction) -> Fraction:
    """The sum of a layer's powers, weight * energy / step, reduced once instead of twice."""
    return Fraction(
        weight.numerator * unit.energy.numerator * step.denominator,
        weight.denominator * unit.energy.denominator * step.numerator,
    )
