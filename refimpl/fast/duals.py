"""A device's cheapest profiles with the multipliers that prove them, from its chain.

It is the twin of solving the device's program for a certificate. A load's one multiplier is the
price of its last MWh, and a store's are the values of a MWh of its level.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from refimpl.definitions.horizon import Profile, at, values
from refimpl.definitions.prices import BusPrices, Price, Prices
from refimpl.exact.number import INF, ZERO, Extended, finite
from refimpl.exact.program import Name, Vector
from refimpl.fast.chain import Chain, Limits, Solved
from refimpl.fast.device_evaluation import DeviceEvaluation
from refimpl.fast.integer_vectors import Rates
from refimpl.fast.load_chain import LoadChain
from refimpl.fast.paths import Unsuited
from refimpl.fast.storage_chain import StorageChain
from refimpl.verdict.evaluation import Evaluation


class Proved(NamedTuple):
    """No profile costs less than `value` at those `prices`, as the `multipliers` show."""

    value: Fraction
    multipliers: Vector
    prices: Sequence[Price]


class ChainDuals:
    """Each method gives None where the chain is unsuited, and the device's program must answer."""

    def __init__(self, evaluation: Evaluation, row: int) -> None:
        self.evaluation, self.row, self.case = evaluation, row, evaluation.case

    def _twin(self) -> DeviceEvaluation:
        if not isinstance(self.evaluation, DeviceEvaluation):
            raise Unsuited
        return self.evaluation

    def least(self, prices: Sequence[Price]) -> Proved | None:
        """The least that the device pays for a feasible profile, with its own cost."""
        try:
            chain = self._twin().chain(self.row)
            return self._proved(chain, self._twin().rates(prices), chain.limits, prices, ())
        except Unsuited:
            return None

    def regret(self, own: Prices, vector: Sequence[Price]) -> Proved | None:
        """The most that it saves, as `value`, and valid prices at which it saves no more.

        They are those of `vector`, except at a jump.
        """
        try:
            chain, rates = self._twin().chain(self.row), self._twin()._worst_rates(self.row, own)
            limits = (chain.violation_count and chain.relaxed()) or chain.limits
            strays = chain.outside and limits is chain.limits
            if strays or (rates.jumps and self.case.pays_reserve):
                return None
            sets = own[self.case.devices[self.row].bus]
            found = self._proved(chain, rates, limits, vector, sets)
            return found._replace(value=chain.cost(rates) - found.value)
        except Unsuited:
            return None

    def deviation(self, own: Prices) -> Profile | None:
        """A profile that saves it most."""
        try:
            chain, rates = self._twin().chain(self.row), self._twin()._worst_rates(self.row, own)
            limits = (chain.violation_count and chain.relaxed()) or chain.limits
            found = None if chain.outside else chain.cheapest_profile(rates, limits)
        except Unsuited:
            return None
        return found.fractions() if found else None

    def near(
        self, prices: Sequence[Price], error: Fraction, enough: Extended
    ) -> tuple[Profile | None, Extended] | None:
        """A feasible profile within `error` of its own, and its cost: the least, or `enough`."""
        try:
            chain, rates = self._twin().chain(self.row, error), self._twin().rates(prices)
            if not chain.violation_count and (cost := chain.cost(rates)) <= enough:
                return self.evaluation.schedule[self.row], cost
            rates, limits = chain.seen(rates), chain.near(error)
            found = chain.soon_found(rates, limits)
            if found is None or found.cost > enough:
                found = chain._solved(rates, limits)
        except Unsuited:
            return None
        return (chain._profile(rates, found).fractions(), found.cost) if found else (None, INF)

    def nudged(self, error: Fraction) -> Profile | None:
        """Any feasible profile within `error` of its own."""
        try:
            found = self._twin().chain(self.row, error).nudged(error)
        except Unsuited:
            return None
        return found.fractions() if found else None

    def reaching(self, power: Fraction) -> Profile | None:
        """A store's feasible profile that has so much power, in one direction or the other."""
        try:
            chain = self._twin().chain(self.row)
            limits = chain.reaches(power) if isinstance(chain, StorageChain) else None
            found = limits and chain.some_profile(limits)
        except Unsuited:
            return None
        return found.fractions() if found else None

    def _proved(
        self, chain: Chain, rates: Rates, limits: Limits, vector: Sequence[Price], sets: BusPrices
    ) -> Proved:
        if isinstance(chain, LoadChain):
            return _of_load(chain, chain.seen(rates), limits, vector, sets, self.case.pays_reserve)
        assert isinstance(chain, StorageChain)
        store = chain.store
        if chain.cyclic or self.case.pays_reserve or any(values(store.level_cost)):
            raise Unsuited
        if rates.jumps and (chain.overlaps or chain.costs(rates, limits).unordered):
            raise Unsuited
        return _of_store(chain, rates, limits, vector, sets)


def _solved(chain: Chain, rates: Rates, limits: Limits) -> Solved:
    """The cheapest path, if it took no branching to find it."""
    found = chain._solved(rates, limits)
    if found is None or (found.limits != limits and not rates.jumps):
        raise Unsuited
    return found


def _valid(price: Fraction, sets: BusPrices, t: int) -> Price:
    """The valid price of a period that is nearest to that one."""
    return Price(finite(min(max(price, sets[t].lower), sets[t].upper)))


def _of_load(
    chain: LoadChain,
    rates: Rates,
    limits: Limits,
    vector: Sequence[Price],
    sets: BusPrices,
    paid: bool,
) -> Proved:
    """It fills its cheapest periods, and its multiplier is the price of the last."""
    load = chain.load
    if load.discomfort or any(None in ends for ends in rates.jumps.values()):
        raise Unsuited
    stages, _, unit, _ = chain.costs(rates, limits)
    lacking, last = limits.ceilings[-1] - sum(limits.lows), 0
    for last, length, _ in sorted(piece for stage in stages for piece in stage[1]):  # noqa: B007
        if (lacking := lacking - length) <= 0:
            break
    price = last * unit * chain.scale / chain.step
    if load.shortfall_cost is not None:
        price = load.shortfall_cost if lacking > 0 else min(price, load.shortfall_cost)
    multipliers: dict[Name, Fraction] = {("energy",): price}
    if paid:
        multipliers |= {("by power", t): chain.step * vector[t].reserve for t in chain.periods}
    if rates.jumps:
        jumps = {t for t in chain.periods if t in rates.jumps}
        vector = [_valid(price, sets, t) if t in jumps else p for t, p in enumerate(vector)]
    return Proved(_solved(chain, rates, limits).cost, multipliers, vector)


def _of_store(
    chain: StorageChain, rates: Rates, limits: Limits, vector: Sequence[Price], sets: BusPrices
) -> Proved:
    store, step, found = chain.store, chain.step, _solved(chain, rates, limits)
    per_mwh = found.unit * chain.scale * chain.gauge / step
    slopes = found.path.marginal_values(chain.horizon)
    minus = {slope: -per_mwh * slope for slope in set(slopes)}
    y: dict[Name, Fraction] = {("stored", t): minus[slope] for t, slope in enumerate(slopes)}
    into, out = at(store.charge_efficiency, 0), 1 / at(store.discharge_efficiency, 0)
    if rates.jumps:
        # It minds least the price at which it is content with its scheduled power.
        vector = list(vector)
        for t in rates.jumps:
            u, worth = chain.powers[t], -y["stored", t]
            if not limits.lows[t] <= u <= limits.highs[t] and None in rates.jumps[t]:
                raise Unsuited
            content = worth * into - at(store.charge_cost, t)
            content = worth * out + at(store.discharge_cost, t) if u < 0 else content
            if not limits.lows[t] <= u <= limits.highs[t]:
                content = finite(sets[t].lower if u > 0 else sets[t].upper)
            vector[t] = _valid(content, sets, t)
    last = chain.horizon - 1
    left = -y["stored", last] - getattr(store, "final_value", ZERO)
    if left > 0:
        binds = store.final_min > at(store.minimum, last)
    else:
        binds = store.final_max < at(store.capacity, last)
    y["final",] = left if binds or chain.in_papers else ZERO
    if chain.in_papers:
        return Proved(found.cost, y, vector)
    y |= {("net", t): step * vector[t].energy for t in store.available}
    for t in () if rates.jumps else chain.costs(rates, limits).unordered:
        # Where both directions pay, the rows of the hull let it take only the better one.
        price, worth = vector[t].energy, -y["stored", t]
        for way, cost in (
            ("charge", price + at(store.charge_cost, t) - worth * into),
            ("discharge", -price + at(store.discharge_cost, t) + worth * out),
        ):
            y["below", "side", t, way, t] = step * min(cost, ZERO)
    return Proved(found.cost, y, vector)
