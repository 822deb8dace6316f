"""What a fleet pays at least, from its layers: the twin of `Audit.least_cost`."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import lcm

from refimpl.definitions.case import Device
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Period
from refimpl.definitions.prices import Price, PriceVector
from refimpl.definitions.response import cheapest_profile
from refimpl.exact.number import ONE, ZERO, total
from refimpl.fast.integers import Column
from refimpl.fast.layered import Layers, Sparse, weighted_sum


def least_cost(layers: Layers, prices: PriceVector) -> Fraction:
    """A device's least cost is the same mixture of its units' least costs; see `layers`."""
    at_bus: dict[str, list[tuple[Device, Fraction]]] = {}
    for unit, weight in zip(layers.units, layers.weights, strict=True):
        at_bus.setdefault(unit.bus, []).append((unit, weight))
    step = layers.horizon.step_hours
    return total(least_at_one_bus(units, prices[bus], step) for bus, units in at_bus.items())


def least_at_one_bus(
    units: Sequence[tuple[Device, Fraction]], prices: Sequence[Price], step: Fraction
) -> Fraction:
    """The sum of weight times least cost, over some units."""
    net = [price.energy - price.reserve for price in prices]
    rank = {t: place for place, t in enumerate(sorted(range(len(net)), key=net.__getitem__))}
    by_price = cache(lambda available: sorted(available, key=rank.__getitem__))
    periods_needed = cache(lambda above, below: divmod(Fraction(above, below) / step, 1))

    @cache
    def whole(discomfort: Fraction) -> list[int]:
        """Long denominators make every sum of rationals slow, so they are cleared once."""
        return list(Column.of([*net, discomfort]).numerators.tolist())

    cost = ZERO
    chosen: list[tuple[Fraction, Sparse]] = []
    batteries = []
    for unit, weight in units:
        if not isinstance(unit, Load):
            batteries.append((unit, weight))
            continue
        needed, rest = periods_needed(*unit.energy.as_integer_ratio())
        periods = by_price(unit.available)
        if unit.discomfort:
            *rates, penalty = whole(unit.discomfort)
            periods, last_run = _with_discomfort(unit.available, periods, needed, rates, penalty)
            cost += weight * unit.discomfort * last_run if last_run else 0
        profile = dict.fromkeys(periods[:needed], ONE)
        chosen.append((weight, profile | {periods[needed]: rest} if rest else profile))
    cost += total(p * power for p, power in zip(net, weighted_sum(chosen, len(net)), strict=True))
    return step * cost + _of_batteries(batteries, prices, step)


def _with_discomfort(
    available: Sequence[Period], by_price: list[Period], needed: int, rates: list[int], penalty: int
) -> tuple[list[Period], int]:
    """The best periods of a unit load, and how many of them run unbroken up to its departure.

    Some best profile is ON/OFF, since all its limits and kinks are whole. Such a profile misses
    one period's energy in each period of that last run, and none in any other (ENERGY19 (17)).
    """
    if needed == len(available):
        return by_price, needed
    options = []
    for run in range(needed + 1):
        pause = available[-run - 1]
        periods = [t for t in by_price if t < pause][: needed - run]
        periods += available[len(available) - run :]
        options.append((sum(rates[t] for t in periods) + run * penalty, periods, run))
    return min(options)[1:]


def _of_batteries(
    batteries: Sequence[tuple[Device, Fraction]], prices: Sequence[Price], step: Fraction
) -> Fraction:
    """By the plain definition, at prices that are scaled to whole numbers."""
    if not batteries:
        return ZERO
    scale = lcm(*(part.denominator for price in prices for part in price))
    whole = [Price(price.energy * scale, price.reserve * scale) for price in prices]
    costs = (
        weight * device_cost(unit, cheapest_profile(unit, whole, step), whole, step).total
        for unit, weight in batteries
    )
    return total(costs) / scale
