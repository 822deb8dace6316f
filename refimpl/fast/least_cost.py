"""What a fleet pays at least, from its layers: the twin of `Evaluation.least_cost`."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import Price, PriceVector
from refimpl.exact.number import ONE, ZERO, finite, total
from refimpl.fast.device_evaluation import chain_of
from refimpl.fast.integer_vectors import IntegerVector, Rates
from refimpl.fast.layered import Layers, Sparse, weighted_sum


def least_cost(layers: Layers, prices: PriceVector) -> Fraction:
    """A device's least cost is the same mixture of its units' least costs; see `layers`."""
    at_bus: dict[str, list[tuple[Device, Fraction]]] = {}
    for unit, weight in zip(layers.units, layers.weights, strict=True):
        at_bus.setdefault(unit.bus, []).append((unit, weight))
    return total(_at_one_bus(units, prices[bus], layers.horizon) for bus, units in at_bus.items())


def _at_one_bus(
    units: Sequence[tuple[Device, Fraction]], prices: Sequence[Price], horizon: Horizon
) -> Fraction:
    """The sum of weight times least cost. A load without discomfort fills its cheapest periods."""
    step, net = horizon.step, [price.energy - price.reserve for price in prices]
    rank = {t: place for place, t in enumerate(sorted(range(len(net)), key=net.__getitem__))}
    by_price = cache(lambda available: sorted(available, key=rank.__getitem__))
    periods_needed = cache(lambda above, below: divmod(Fraction(above, below) / step, 1))
    rates, idle = cache(lambda: Rates.of(prices)), IntegerVector([0] * len(net), 1)
    cost = ZERO
    chosen: list[tuple[Fraction, Sparse]] = []
    for unit, weight in units:
        if isinstance(unit, Load) and not (unit.discomfort and unit.available):
            needed, rest = periods_needed(*unit.energy.as_integer_ratio())
            periods = by_price(unit.available)
            profile = dict.fromkeys(periods[:needed], ONE)
            chosen.append((weight, profile | {periods[needed]: rest} if rest else profile))
        else:
            chain = chain_of(unit, idle, horizon)
            cost += weight * finite(chain.least(rates(), chain.limits))
    demand = weighted_sum(chosen, len(net))
    return cost + step * total(p * power for p, power in zip(net, demand, strict=True))
