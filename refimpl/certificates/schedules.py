"""The evidence for the verdict on a schedule that keeps its limits within the tolerance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from statistics import median_low

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.gap import GapEvidence
from refimpl.certificates.supply import SupplyEvidence
from refimpl.certificates.vectors import needs_branching
from refimpl.definitions import tolerance as tol
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.cost import device_cost
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import Price
from refimpl.definitions.response import (
    best_response,
    cheapest,
    deviation_program,
    supporting_prices,
)
from refimpl.exact.number import ZERO, Extended, finite
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible
from refimpl.files.results.result_json import Json
from refimpl.support.progress import progress
from refimpl.verdict.result import Deviation, Result, Verdict

_RAY_STEPS = 14
"""A price that may be infinite is raised at most this often, each step the square of the last."""


def schedule_evidence(result: Result, state: MarketState) -> tuple[Result, Json]:
    """The result as far as it can be proved, which may have a wider gap, and the evidence."""
    if result.min_max_regret != result.max_regret:
        raise needs_branching("the largest regret")
    return _Evidence(result, state).build()


class _Evidence:
    def __init__(self, result: Result, state: MarketState) -> None:
        self.result, self.case, self.state = result, result.case, state
        self.supply = SupplyEvidence(result.case, result.aggregate, state)
        self.stake_prices = cache(self.supply.stake_prices)
        self.json: Json = {}

    @cached_property
    def sizes(self) -> list[Fraction]:
        rows = zip(self.case.devices, self.result.schedule, strict=True)
        return [tol.size(device, profile, self.case.horizon) for device, profile in rows]

    @cached_property
    def largest_size(self) -> Fraction:
        return max(self.sizes)

    def error(self, row: int, own: DeviceEvidence) -> Fraction:
        sizes = self.sizes[row], self.largest_size
        return tol.allowed_error(own.device, own.profile, *sizes, self.result.tolerance)

    def build(self) -> tuple[Result, Json]:
        result, case = self.result, self.case
        approximate = result.verdict is Verdict.APPROXIMATE
        if self.state.aggregate != result.aggregate:
            drift = tol.drift(case, result.schedule, self.sizes, result.tolerance)
            self.supply.prove_least_shift(drift)
        gap, records = GapEvidence(result, self.supply), {}
        with progress("Writing the certificate") as show:
            for row, device in enumerate(case.devices):
                show(f"{row:,} of {len(case.devices):,} devices")
                own = DeviceEvidence(case, device, tuple(result.schedule[row]))
                own.prove_own_cost()
                self.prove_regret(row, own)
                near, bound = self.near(row, own, approximate and result.epsilon is None)
                own.record["near"] = own.move(near) | bound
                if result.tolerance and (approximate or result.violation_count):
                    own.prove_size(self.sizes[row], near)
                gap.add(row, own, near)
                # An empty move is the scheduled profile, which is not the default of `rival`.
                records[device.id] = {
                    k: v for k, v in own.record.items() if v or k in ("rival", "reach")
                }
        if result.max_regret and "largest" not in self.json:
            raise needs_branching("the largest regret")
        evidence = self.supply.json() | self.json | gap.json | {"devices": records}
        return replace(result, social_gap=gap.gap()), evidence

    def prove_regret(self, row: int, own: DeviceEvidence) -> None:
        """Bound a device's regret from above, and if it is the witness's or the largest, below."""
        case, device, witness = self.case, own.device, self.result.witness
        largest = most = self.result.max_regret or ZERO
        if isinstance(witness, Deviation) and witness.index == row:
            most = witness.saving
            self.json["witness"] = self.deviation(own, witness.profile)
        for prices in self.own_prices(own):
            bound = own.bound(prices, deviating=True)
            regret = device_cost(device, own.profile, prices, case.horizon).total - bound.value
            if regret <= most:
                break
        else:
            raise needs_branching(f"the regret of {device.id!r}")
        own.record["regret"] = bound.json(self.vector(own, prices))
        if regret == largest > 0 and "largest" not in self.json:
            sets = self.state.prices[device.bus]
            best = best_response(device, own.profile, sets, case.horizon, case.pays_reserve)
            if best.saving == largest:
                self.json["largest"] = {"device": device.id, **self.deviation(own, best.profile)}

    def vector(self, own: DeviceEvidence, prices: Sequence[Price]) -> int:
        bus = own.device.bus
        return 0 if prices is self.state.vector[bus] else self.supply.vector_with(bus, prices)

    def own_prices(self, own: DeviceEvidence) -> Iterator[Sequence[Price]]:
        """The state's vector of prices, and then the valid one at which a device regrets least."""
        case, bus = self.case, own.device.bus
        yield self.state.vector[bus]
        question = own.device, own.profile, self.state.prices[bus], case.horizon, case.pays_reserve
        if prices := supporting_prices(*question):
            yield prices
            return
        # Infinite prices bar every way to a feasible profile. Finite ones on their ray will do.
        outcome = minimise(deviation_program(*question))
        assert isinstance(outcome, Infeasible)
        for times in (2**2**k for k in range(_RAY_STEPS)):
            yield tuple(
                Price(
                    energy + times * outcome.ray.get(("balance", bus, t), ZERO),
                    rho + times * outcome.ray.get(("reserve", t), ZERO) * case.pays_reserve,
                )
                for t, (energy, rho) in enumerate(self.state.vector[bus])
            )

    def deviation(self, own: DeviceEvidence, profile: Profile) -> Json:
        before, after = (own.device.reserve(u, self.case.horizon) for u in (own.profile, profile))
        power = [v - u for v, u in zip(profile, own.profile, strict=True)]
        reserve = [b - a for a, b in zip(before, after, strict=True)]
        directions = self.supply.directions(own.device.bus, power, reserve)
        return own.move(tuple(profile)) | {"directions": directions}

    def near(self, row: int, own: DeviceEvidence, passing: bool) -> tuple[Profile, Json]:
        """A feasible profile within its error, and for a `passing` one the bound on its regret."""
        case, device, error = self.case, own.device, ZERO
        if passing or not own.is_feasible:
            error = self.error(row, own)
        if not passing:
            near = tol.nudged(device, own.profile, error, case.horizon)
            assert near is not None, "the evidence contradicts the result"
            return near, {}
        stakes = self.stake_prices(device.bus)
        allowed = self.result.tolerance * tol.stake(case, device, self.sizes[row], stakes)
        # The prices tried last come first: they mostly leave no regret, and so need no stake.
        states = {id(state.vector[device.bus]): state for state in self.result.nearby}
        nearby = [state.vector[device.bus] for state in reversed(self.result.nearby)]
        for prices in (p for options in (nearby, self.own_prices(own)) for p in options):
            bound = own.bound(prices)
            enough: Extended = bound.value + allowed
            found = cheapest(device, prices, case.horizon, (own.profile, error), enough)
            if found.profile is not None and found.cost <= enough:
                break
        else:
            raise needs_branching(f"the verdict on {device.id!r}")
        if found.cost > finite(bound.value):
            sizes = {
                t: tol.magnitude(stakes[t], case.pays_reserve) for t in device.movable(len(stakes))
            }
            typical = median_low(sizes.values())
            for t in (t for t, size in sizes.items() if size >= typical):
                self.supply.prove_magnitude(device.bus, t)
        state = states.get(id(prices))
        vector = self.supply.vector_of(state) if state else self.vector(own, prices)
        return found.profile, bound.json(vector)
