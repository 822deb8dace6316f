"""The twin of `Evaluation` for the figures of one device, which it takes as a chain.

It needs no linear program and no fraction for each period. What a chain is unsuited to falls to
the plain definitions, device by device.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import wraps
from math import lcm
from operator import mul
from statistics import median_low
from typing import Any, TypeVar, cast

from refimpl.definitions.case import Case, Device, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import JoinedPrices, Price, Prices
from refimpl.definitions.response import Response
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO, Extended, finite
from refimpl.fast.chain import Chain, Limits
from refimpl.fast.integer_vectors import IntegerVector, Rates, share_a_denominator, worst_rates
from refimpl.fast.load_chain import LoadChain
from refimpl.fast.paths import Unsuited
from refimpl.fast.storage_chain import StorageChain
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Allowance, Evaluation

Method = TypeVar("Method", bound=Callable[..., Any])
Found = TypeVar("Found")

PLAIN_WITNESS = 200
"""Up to this many periods, a deviation that a result lists comes from the plain definition."""

PLAIN_PAIRS = 8
"""Branching soon tries every way to charge or to discharge in up to this many periods."""


def _or_plain(twin: Method) -> Method:
    """The method, with the plain one of the same name to answer where a chain is unsuited."""
    plain = getattr(Evaluation, twin.__name__)

    @wraps(twin)
    def either(*arguments: object) -> object:
        try:
            return twin(*arguments)
        except Unsuited:
            pass
        return plain(*arguments)

    return cast(Method, either)


def chain_of(device: Device, profile: IntegerVector, horizon: Horizon, finer: int = 1) -> Chain:
    """A device and its profile as a chain, whose scale is a multiple of `finer`."""
    if isinstance(device, Load | RealLoad):
        return LoadChain(device, profile, horizon, finer)
    if isinstance(device, Storage | RealStorage):
        return StorageChain(device, profile, horizon, finer)
    raise Unsuited


def _in_whole_numbers(
    prices: tol.Valuation,
) -> tuple[tuple[list[int], list[int], int], IntegerVector | None] | None:
    """The prices `paid` and `usual` over one short denominator, if any, and what is `traded`."""
    if not share_a_denominator([*map(Price, prices.paid)]):
        return None
    both, per = IntegerVector.of(prices.paid + prices.usual)
    paid, usual = both[: len(prices.paid)], both[len(prices.paid) :]
    return (paid, usual, per), None if prices.traded is None else IntegerVector.of(prices.traded)


class DeviceEvaluation(Evaluation):
    """Gives the answers of `Evaluation`, exactly."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        super().__init__(case, schedule)
        self._chains: dict[int, Chain | None] = {}

    def whole(self, row: int) -> IntegerVector:
        """A device's profile in whole numbers. A schedule in matrices gives that directly."""
        direct = getattr(self.schedule, "whole", None)
        profile = direct(row) if direct else IntegerVector.of(self.schedule[row])
        if len(profile.numerators) != len(self.case.periods):
            raise ValueError("expected one power for each device and period")
        return profile

    def chain(self, row: int, error: Fraction = ZERO) -> Chain:
        """A device's chain, in whose scale that error is whole."""
        chain = self._chains.get(row)
        if row not in self._chains or (chain and chain.scale % error.denominator):
            finer = lcm(chain.scale if chain else 1, error.denominator)
            self._chains[row] = chain = None
            device, horizon = self.case.devices[row], self.case.horizon
            self._chains[row] = chain = chain_of(device, self.whole(row), horizon, finer)
        if chain is None:
            raise Unsuited
        return chain

    def rates(self, prices: Sequence[Price]) -> Rates:
        """One vector of prices in whole numbers."""
        if not self.remembered(prices, "short", lambda: share_a_denominator(prices)):
            raise Unsuited
        return self.remembered(prices, "rates", lambda: self._shared(Rates.of(prices)))

    def _worst_rates(self, row: int, own: Prices) -> Rates:
        """The valid prices as they charge any change that this device can make."""
        rates, prices = self._hull_rates(row, own), own[self.case.devices[row].bus]
        if isinstance(prices, JoinedPrices) and prices.tied:
            chain = self.chain(row)
            changing = (*chain.periods, *(t for t, _ in chain.outside))
            if len(prices.tied.intersection(changing)) > 1:
                raise Unsuited
        return rates

    def _hull_rates(self, row: int, own: Prices) -> Rates:
        """Each period's worst valid price. A device saves at least as much as at those."""
        device, paid = self.case.devices[row], self.case.pays_reserve
        prices, for_load = own[device.bus], paid and isinstance(device, Load | RealLoad)

        def find() -> Rates | None:
            rates = worst_rates(prices, paid, for_load)
            return None if rates is None else self._shared(rates)

        rates = self.remembered(prices, ("worst", for_load), find)
        if rates is None:
            raise Unsuited
        return rates

    def _shared(self, rates: Rates) -> Rates:
        """One object for equal rates, so that what is found at them is found once."""
        key = *rates.energy, *rates.reserve, rates.denominator, *rates.jumps.items()
        return self.remembered(None, key, lambda: rates)

    def _least(self, row: int, rates: Rates) -> Extended:
        chain = self.chain(row)
        return self.remembered(rates, ("least", row), lambda: chain.least(rates, chain.limits))

    def saving(self, row: int, rates: Rates) -> Extended:
        """What a device saves by changing to its cheapest feasible profile."""
        chain, least = self.chain(row), self._least(row, rates)
        return self.remembered(rates, ("saving", row), lambda: chain.saving(rates, least))

    @_or_plain
    def violation_count(self, row: int) -> int:
        return self.chain(row).violation_count

    @_or_plain
    def worst_violations(self, row: int) -> list[Violation]:
        return self.chain(row).worst_violations()

    @_or_plain
    def largest_excesses(self, row: int) -> dict[str, Fraction]:
        return self.chain(row).largest_excesses

    @_or_plain
    def size(self, row: int) -> Fraction:
        if row not in self._sizes:
            device, horizon = self.case.devices[row], self.case.horizon
            powers, below = self.whole(row)
            # A size depends on the profile only by its largest power.
            peak = (Fraction(max(max(powers), -min(powers)), below),)
            if not isinstance(device, Storage | RealStorage):
                self._sizes[row] = tol.size(device, peak, horizon)
                return self._sizes[row]
            largest = tol.largest_size(device, peak, horizon)
            enough = largest / tol.overrating(len(device.movable(horizon.periods)))
            if not cast(StorageChain, self.chain(row)).reaches(enough):
                raise Unsuited
            self._sizes[row] = largest
        return self._sizes[row]

    def error(self, row: int, tolerance: Fraction) -> Fraction:
        size = self.size(row) if tolerance else ZERO
        return tolerance * size if size else super().error(row, tolerance)

    @_or_plain
    def is_tolerated(self, row: int, tolerance: Fraction) -> bool:
        if not self.chain(row).violation_count:
            return True
        error = self.error(row, tolerance)
        return self.chain(row, error).is_tolerated(error)

    @_or_plain
    def regret(self, row: int, own: Prices) -> tuple[Fraction, Fraction]:
        regret = self._regret(row, own)
        return regret, regret

    def _regret(self, row: int, own: Prices) -> Fraction:
        chain, rates = self.chain(row), self._worst_rates(row, own)

        def find() -> Fraction:
            relaxed = chain.violation_count and chain.relaxed()
            saving = chain.cost(rates) - chain.least(rates, relaxed) if relaxed else None
            return finite(max(self.saving(row, rates) if saving is None else saving, ZERO))

        return self.remembered(rates, ("regret", row), find)

    @_or_plain
    def response(self, row: int, own: Prices) -> Response:
        chain, rates, saving = self.chain(row), self._worst_rates(row, own), self._regret(row, own)
        if len(self.case.periods) <= PLAIN_WITNESS and chain.most_sides <= PLAIN_PAIRS:
            raise Unsuited
        relaxed = chain.relaxed() if chain.violation_count else None
        found = chain.cheapest_profile(rates, relaxed or chain.limits)
        if not (found and saving):
            return Response(self.schedule[row], ZERO)
        held = {t: Fraction(u, chain.scale) for t, u in chain.outside} if relaxed else {}
        return Response(tuple(held.get(t, u) for t, u in enumerate(found.fractions())), saving)

    @_or_plain
    def lowest_cost(self, row: int, prices: Sequence[Price]) -> Fraction:
        return finite(self._least(row, self.rates(prices)))

    def _stake(self, row: int, prices: tol.Valuation) -> tol.Stake:
        device, horizon = self.case.devices[row], self.case.horizon
        periods = device.movable(horizon.periods)
        whole = self.remembered(prices, "whole", lambda: _in_whole_numbers(prices))
        if not (periods and whole):
            return super()._stake(row, prices)
        (paid, usual, per), traded = whole
        key = periods if isinstance(periods, range) else tuple(periods)

        def capped() -> tuple[list[int], Fraction]:
            cap = median_low(usual[t] for t in periods)
            return [min(paid[t], cap) for t in periods], Fraction(
                min(paid[t] for t in periods), per
            )

        rates, lowest = self.remembered(prices, key, capped)
        powers, below = self.whole(row)
        used = [abs(powers[t]) for t in periods]
        if traded:
            most, finer = traded
            used = [min(u * finer, most[t] * below) for u, t in zip(used, periods, strict=True)]
            below, lowest = below * finer, tol.lowest_price(device, prices)
        turnover = horizon.step * Fraction(sum(map(mul, used, rates)), below * per)
        return tol.Stake(turnover, self.size(row) * horizon.hours(periods) * lowest)

    @_or_plain
    def passes(self, row: int, prices: Sequence[Price], allowance: Allowance) -> bool:
        rates, allowed = self.rates(prices), self.allowed_regret(row, allowance)
        if not self.chain(row).violation_count and self.saving(row, rates) <= allowed:
            return True
        error = self.error(row, allowance.tolerance)
        if self._clearly_fails(row, rates, error, allowed):
            return False
        if self._clearly_passes(row, rates, error, allowed):
            return True
        chain, enough = self.chain(row, error), self._least(row, rates) + allowed

        def nudged(find: Callable[[Rates, Limits | None], Found]) -> Found:
            key = find.__name__, row, error
            return self.remembered(rates, key, lambda: find(rates, chain.near(error)))

        lower, upper = nudged(chain.bounds_on_least)
        return upper <= enough or (lower <= enough and nudged(chain.least) <= enough)

    def passes_at_jumps(self, row: int, own: Prices, allowance: Allowance) -> bool:
        with suppress(Unsuited):
            error = self.error(row, allowance.tolerance)
            allowed = self.allowed_regret(row, allowance)
            if self._clearly_fails(row, self._hull_rates(row, own), error, allowed):
                return False
        return super().passes_at_jumps(row, own, allowance)

    def _clearly_passes(self, row: int, rates: Rates, error: Fraction, allowed: Fraction) -> bool:
        """Whether a feasible profile is so near that getting there cannot use up the allowance."""
        chain, saving = self.chain(row, error), self.saving(row, rates)
        if not (isinstance(saving, Fraction) and saving < allowed):
            return False
        if not (steepness := chain.steepness(rates)):
            return False
        return chain.is_tolerated(min(error, (allowed - saving) / steepness))

    def _clearly_fails(self, row: int, rates: Rates, error: Fraction, allowed: Fraction) -> bool:
        """Whether a device saves more than the allowance and any nudge could account for."""
        if (saving := self.saving(row, rates)) <= allowed:
            return False
        steepness = self.chain(row).steepness(rates)
        return steepness is not None and saving > allowed + error * steepness
