"""The least bill of a site with one battery on a tariff, in one pass over the periods.

The bill has a kink at the power that makes the site's import 0. That is what a battery sees when
it deviates from that power at a double price, so its chain finds the optimum.
"""

from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Profile, at, values
from refimpl.definitions.prices import Price
from refimpl.exact.number import ZERO, finite
from refimpl.exact.program import Name
from refimpl.fast.chain import Limits
from refimpl.fast.integer_vectors import IntegerVector, Rates, denominator_of, times
from refimpl.fast.paths import SPARE_BITS, Unsuited
from refimpl.fast.storage_chain import StorageChain
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.verdict.optimum import Optimum
from refimpl.verdict.search import branched_optimum


def lone_store_optimum(case: Case, in_floats: bool = False) -> Optimum | None:
    """The exact optimum, or None if this method does not suit the case.

    Its prices support it, unless the battery's choice to go one way at a time rules that out.
    A standing loss makes them long. If a `in_floats` answer will do, they are then rounded.
    """
    tariff = case.market
    if not isinstance(tariff, Tariff) or not tariff.simple or len(case.devices) != 1:
        return None
    if not isinstance(battery := case.devices[0], Storage | RealStorage):
        return None
    try:
        return _optimum(case, tariff, battery, in_floats)
    except Unsuited:
        return None


def _optimum(
    case: Case, tariff: Tariff, battery: Storage | RealStorage, in_floats: bool
) -> Optimum | None:
    before, count = tariff.imports(tariff.demand), battery.count
    needed, below = IntegerVector.of(before)
    ends = (*values(tariff.import_limit), *values(tariff.export_limit))
    finer = count * denominator_of(tuple(end for end in ends if isinstance(end, Fraction)))
    chain = StorageChain(
        battery, IntegerVector([-x for x in needed], below * count), case.horizon, finer
    )
    both = Rates.of([*map(Price, tariff.export_price + tariff.price)])
    sold, bought = both.energy[: len(before)], both.energy[len(before) :]
    kinks = {t: pair for t, pair in enumerate(zip(sold, bought, strict=True)) if pair[0] < pair[1]}
    rates = Rates(sold, [0] * len(sold), both.denominator, {**kinks})
    grid = 1 << SPARE_BITS if in_floats and chain.holds_for_free and not chain.overlaps else 0
    if (found := chain.cheapest_with_values(rates, _connected(chain, tariff, count), grid)) is None:
        return None

    profile = found[0].fractions()
    imports = tuple(net + count * u for net, u in zip(before, profile, strict=True))
    prices = _prices(chain.store, tariff, profile, imports, found[1])
    if not grid:
        at_prices, best = Rates.of(prices), StorageChain(battery, found[0], case.horizon)
        if best.cost(at_prices) != best.least(at_prices, best.limits):
            return branched_optimum(case) if battery.choices(case.horizon) else None
    demand = tuple(d + count * u for d, u in zip(tariff.demand, profile, strict=True))
    duals: dict[Name, Fraction] = {("balance", SYSTEM, t): p.energy for t, p in enumerate(prices)}
    seen = Aggregate({SYSTEM: demand}, (ZERO,) * len(demand))
    point, _ = tariff.solution(seen, case.horizon)
    return Optimum((profile,), seen, {SYSTEM: prices}, point, duals)


def _connected(chain: StorageChain, tariff: Tariff, count: int) -> Limits | None:
    """The battery's limits, cut to what the site's connection can carry."""
    lows, highs, floors, ceilings = map(list, chain.limits)
    for t, balancing in enumerate(chain.powers):
        if isinstance(most := at(tariff.import_limit, t), Fraction):
            highs[t] = min(highs[t], balancing + times(most, chain.scale // count))
        if isinstance(most := at(tariff.export_limit, t), Fraction):
            lows[t] = max(lows[t], balancing - times(most, chain.scale // count))
        if lows[t] > highs[t]:
            return None
    return Limits(lows, highs, floors, ceilings)


def _prices(
    store: RealStorage, tariff: Tariff, profile: Profile, imports: Profile, worth: list[Fraction]
) -> tuple[Price, ...]:
    """The valid prices nearest to what a MWh at the grid is worth to the battery."""
    prices = []
    for t, (u, net, stored) in enumerate(zip(profile, imports, worth, strict=True)):
        lower, upper = tariff.double_price(t, net)
        if lower is not upper:
            if u < 0:
                wanted = stored / at(store.discharge_efficiency, t) + at(store.discharge_cost, t)
            else:
                wanted = stored * at(store.charge_efficiency, t) - at(store.charge_cost, t)
            lower = min(max(wanted, lower), upper)
        prices.append(Price(finite(lower)))
    return tuple(prices)
