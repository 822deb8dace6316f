"""TCNS19 Section V-B: the fleet is scheduled on a wrong forecast, and pays the real prices."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from hashlib import sha256
from importlib.metadata import version
from itertools import accumulate

import numpy as np

from refimpl.api.verdicts import search
from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.period import Unserved, clear
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.network import Bus, Network
from refimpl.exact.number import ZERO, total
from refimpl.exact.text import exact
from refimpl.studies import tcns19_case
from refimpl.studies.draws import Record

SOUTH = 12
"""Buses 1 to 12 share one noise, and the others a second."""

PLACES = 9
"""Exact plans have thousands of digits. A plan's MW and a draw's costs are rounded to these."""


@dataclass(frozen=True)
class Sample:
    """The arguments of the case on which the draws are made. A worker builds it again."""

    seed: int
    scale: Fraction
    demand: Profile
    periods: int

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the case itself, so that no change to it goes unnoticed."""
        case = real_case(self)
        return sha256(repr((case.horizon, case.market, tuple(case.devices))).encode()).hexdigest()


@lru_cache(maxsize=1)
def real_case(sample: Sample) -> Case:
    """One object for every draw, so that a period without charging is cleared once."""
    horizon = Horizon(sample.periods, Fraction(24, sample.periods))
    return tcns19_case.build(sample.seed, sample.scale, sample.demand, horizon)


@dataclass(frozen=True)
class Forecast:
    """One draw. Draws of one `number` have the same noise, whatever their `sigma` in MW."""

    sample: Sample
    sigma: Fraction
    number: int

    @property
    def key(self) -> str:
        """All that the record depends on."""
        sample = self.sample
        parts = version("flexcert"), sample.fingerprint, sample.seed, exact(self.sigma), self.number
        return " ".join(map(str, parts))


def random_walks(seed: int, number: int, periods: int) -> tuple[Profile, Profile]:
    """The sums of the noise e_t for the south and the north, from 0, to six places.

    A period longer than the paper's takes the walk where it stands when that period begins.
    """
    full = tcns19_case.HORIZON.periods
    noises = np.random.RandomState([seed, number]).standard_normal((2, full - 1))
    south, north = (
        tuple(accumulate((round(Fraction(e), 6) for e in noise), initial=ZERO))[:: full // periods]
        for noise in noises.tolist()
    )
    return south, north


def estimated(network: Network, sigma: Fraction, walks: tuple[Profile, Profile]) -> Network:
    """The network with a mistaken demand, to the nearest kW, at the same power factor.

    estimate = d + eta at each bus and period, where eta is a random walk.  TCNS19 (25).
    """
    whole = total(total(bus.demand) for bus in network.buses)

    def mistaken(bus: Bus) -> Bus:
        deviation = sigma * total(bus.demand) / whole
        errors = [round(deviation * level, 3) for level in walks[int(bus.id) > SOUTH]]
        active = zip(bus.demand, errors, strict=True)
        reactive = zip(bus.reactive_demand, errors, strict=True)
        return replace(
            bus,
            demand=tuple(level + error for level, error in active),
            reactive_demand=tuple(q + tcns19_case.REACTIVE_SHARE * error for q, error in reactive),
        )

    return replace(network, buses=tuple(map(mistaken, network.buses)))


def draw(forecast: Forecast) -> Record:
    """Find the exact optimum for the estimate, and cost its charging on the real day.

    `outcome` is "served", or else says whose demand the network cannot serve.
    """
    sample = forecast.sample
    case = real_case(sample)
    assert isinstance(case.market, Network)
    walks = random_walks(sample.seed, forecast.number, sample.periods)
    believed = replace(case, market=estimated(case.market, forecast.sigma, walks))
    plan = search(believed)
    if plan is None:
        return {"outcome": "forecast-unserved"}
    charging = {
        bus: tuple(
            round(a - b, PLACES) for a, b in zip(plan.aggregate.demand[bus], row, strict=True)
        )
        for bus, row in believed.inflexible.items()
    }
    return real_costs(case, charging)


def real_costs(case: Case, charging: dict[str, Profile]) -> Record:
    """The generation cost, and the mean of the vehicles' bills at the prices that result."""
    assert isinstance(case.market, Network)
    demand = {
        bus: tuple(a + b for a, b in zip(row, charging[bus], strict=True))
        for bus, row in case.inflexible.items()
    }
    generation = bills = ZERO
    for t in case.periods:
        clearing = clear(case.market, t, Aggregate(demand, ()).at(t))
        if isinstance(clearing, Unserved):
            return {"outcome": "day-unserved"}
        generation += clearing.generation_cost
        bills += total(clearing.solution.duals["balance", b] * charging[b][t] for b in charging)
    vehicles = sum(device.count for device in case.devices)
    return {
        "outcome": "served",
        "generation_cost": exact(round(case.step * generation, PLACES)),
        "mean_device_cost": exact(round(case.step * bills / vehicles, PLACES)),
    }
