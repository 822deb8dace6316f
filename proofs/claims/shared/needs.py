"""The situations that a run must meet before it may call a claim tested.

A statement about double prices says nothing new on schedules without a price jump, for example.
"""

from collections.abc import Iterator
from fractions import Fraction

from proofs.claim import Need
from proofs.claims.shared.decomposition import decomposition
from proofs.situation import Situation
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.markets.network import Network, QuadraticCost
from refimpl.definitions.prices import PriceSet
from refimpl.definitions.swaps.bounds import energy_bound, power_bound
from refimpl.exact.number import INF
from refimpl.schemes.options import SwapScheme


def jumps(prices: PriceSet) -> bool:
    """Whether the lower and the upper price are finite and differ."""
    return -INF < prices.lower < prices.upper < INF


def _bounds(one: Situation) -> Iterator[tuple[Fraction, Fraction]]:
    """For each pair of periods, the largest swap by the limits on power and on stored energy."""
    for pair in one.pairs():
        yield (
            power_bound(one.device, one.profile, *pair),
            energy_bound(one.position, *pair),
        )


def _swap_ends(one: Situation) -> Iterator[str]:
    """What stops each best swap: a "limit" of the device, a price "jump", or equal "prices"."""
    for after in one.successors(SwapScheme.GAMMA):
        change = [new - old for old, new in zip(one.profile, after.profile, strict=True)]
        to, away = change.index(max(change)), change.index(min(change))
        if change[to] == power_bound(one.device, one.profile, to, away):
            yield "limit"
        else:
            yield "jump" if jumps(after.prices[to]) or jumps(after.prices[away]) else "prices"


def _congested(one: Situation) -> bool:
    by_period = zip(*one.state.vector.values(), strict=True)
    return any(len({price.energy for price in prices}) > 1 for prices in by_period)


def _linear_cost(one: Situation) -> bool:
    market = one.case.market
    costs = [unit.cost for unit in market.generators] if isinstance(market, Network) else []
    return any(isinstance(cost, QuadraticCost) and not cost.quadratic for cost in costs)


def _nearly_empty(one: Situation) -> bool:
    if not isinstance(battery := one.device, Storage):
        return False
    offers = battery.reserve(one.profile, one.case.horizon)
    return any(r < one.profile[t] - battery.floor(t) for t, r in enumerate(offers))


def _cannot_save(one: Situation) -> bool:
    return one.regret == 0 and any(all(bounds) for bounds in _bounds(one))


SituationNeed = Need[Situation]

CAN_SAVE = SituationNeed("a device that can save", lambda one: one.regret > 0)
CANNOT_SAVE = SituationNeed("a device that could move but cannot save", _cannot_save)
EQUILIBRIUM = SituationNeed(
    "an equilibrium in which a device could move",
    lambda one: _cannot_save(one) and not any(other.regret for other in one.each_device()),
)
OTHER_DEMAND = SituationNeed(
    "a second schedule with another demand", lambda one: one.seen != one.at(one.other).seen
)
SEVERAL_DEVICES = SituationNeed("several devices", lambda one: len(one.case.devices) > 1)

TIED_SWAPS = SituationNeed(
    "a tie between best swaps", lambda one: len(one.successors(SwapScheme.GAMMA)) > 1
)
SWAP_ENDED_BY_LIMIT = SituationNeed(
    "a swap that ends at a limit of the device", lambda one: "limit" in _swap_ends(one)
)
SWAP_ENDED_BY_PRICES = SituationNeed(
    "a swap that ends where two prices meet", lambda one: "prices" in _swap_ends(one)
)
SWAP_ENDED_BY_JUMP = SituationNeed(
    "a swap that ends on a price jump", lambda one: "jump" in _swap_ends(one)
)
SEVERAL_SWAPS = SituationNeed(
    "a change that takes several swaps",
    lambda one: len(decomposition(one.profile, one.other[one.index])) > 1,
)

TIED_PRICES = SituationNeed(
    "two periods of the same price",
    lambda one: any(one.prices[s] == one.prices[t] for s, t in one.pairs()),
)
PRICE_JUMP = SituationNeed(
    "a finite price jump in a period of the device",
    lambda one: any(jumps(one.prices[t]) for t in one.device.movable(len(one.profile))),
)
CONGESTION = SituationNeed("two buses with different prices", _congested)
LINEAR_COST = SituationNeed("a generator with a linear cost", _linear_cost)
SEVERAL_LINES = SituationNeed(
    "several lines",
    lambda one: isinstance(one.case.market, Network) and len(one.case.market.lines) > 1,
)
RESERVE_PRICE = SituationNeed(
    "a price of reserve above 0", lambda one: any(p.reserve_lower > 0 for p in one.prices)
)

PART_FILLED = SituationNeed(
    "an energy that is no whole number of full periods",
    lambda one: one.load.energy % (one.load.power * one.case.step),
)
NARROW_WINDOW = SituationNeed(
    "a load that is not always available",
    lambda one: len(one.load.available) < len(one.case.periods),
)
VEHICLE = SituationNeed("a vehicle", lambda one: isinstance(one.device, Load))
DISCOMFORT = SituationNeed(
    "a vehicle that feels discomfort",
    lambda one: one.device.private_cost(one.profile, one.case.horizon) > 0,
)
BATTERY = SituationNeed("a battery", lambda one: isinstance(one.device, Storage))
NEARLY_EMPTY = SituationNeed("a battery whose level limits its reserve", _nearly_empty)
ENERGY_BOUND = SituationNeed(
    "a swap that a battery's level limits",
    lambda one: any(energy < power for power, energy in _bounds(one)),
)
