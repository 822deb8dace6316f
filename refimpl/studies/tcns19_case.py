"""The case of TCNS19 Section V: vehicles on the IEEE 24-bus system, under linearised AC flows.

From the paper: the step, costs without a constant, a power factor of 0.95 for inflexible demand,
voltages from 0.9 to 1.1, no losses, and the distributions of the vehicles at bus 1. The network is
the published one of `refimpl.studies.rts24`.

Assumed, because the paper's text does not give them:
- There are 120,000 vehicles, about as many for each MW of peak demand as in CDC17.
- All are drawn as at bus 1, and spread over the buses in proportion to their peak demand.
- Demand has one shape at every bus, and peaks at the published loads.
- Lines have 70% of their published ratings. The paper's network is congested; with the full
  ratings this one never is.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.network import Bus, Generator, Line, Network, QuadraticCost
from refimpl.exact.number import ONE, ZERO, total
from refimpl.fast.fleet import joined
from refimpl.studies import rts24
from refimpl.studies.grid import day_shape, following, shared_out
from refimpl.studies.population import Drivers, Gaussian, vehicles

HORIZON = Horizon(96, Fraction(1, 4))
VEHICLES = 120_000
DRIVERS = Drivers(Fraction(10), Gaussian(30, 1), Gaussian(21.5, 1.5), Gaussian(10, 1.5))
RATING_SHARE = Fraction(7, 10)

REACTIVE_SHARE = Fraction("0.3287")
"""MVAr for each MW at a power factor of 0.95: tan(arccos(0.95)), to four places."""


def build(
    seed: int = 0, scale: Fraction = ONE, demand: Profile | None = None, horizon: Horizon = HORIZON
) -> Case:
    """The day from noon to noon. Only the shape of `demand`, one value a period, is used."""
    sizes, count = shared_out(VEHICLES, scale, rts24.PEAK_MW)
    parts = [
        vehicles(
            size,
            DRIVERS,
            horizon,
            seed=(seed * len(sizes) + place) % 2**32,
            bus=bus,
            prefix=f"ev-{bus}-",
            count=count,
        )
        for place, (bus, size) in enumerate(sizes.items())
    ]
    return Case(horizon, network(day_shape(horizon, demand)), joined(parts))


def network(shape: Profile) -> Network:
    """The system, with a demand that follows `shape` as a share of its peak."""
    buses = tuple(_bus(name, shape) for name in rts24.BUSES)
    return Network("linear-ac", buses, tuple(_lines()), tuple(_units()))


def _bus(name: str, shape: Profile) -> Bus:
    peak = rts24.PEAK_MW.get(name, 0)
    charging = total(Fraction(line[4]) for line in rts24.LINES if name in line[:2])
    bus = Bus(
        name,
        following(shape, peak),
        following(shape, REACTIVE_SHARE * peak),
        susceptance=rts24.SHUNT_MVAR.get(name, 0) + rts24.BASE_MVA * charging / 2,
        min_voltage=Fraction(9, 10),
        max_voltage=Fraction(11, 10),
    )
    return replace(bus, min_angle=ZERO, max_angle=ZERO) if name == rts24.REFERENCE else bus


def _lines() -> Iterator[Line]:
    circuits: Counter[str] = Counter()
    for source, target, resistance, reactance, _, rating, tap in rts24.LINES:
        name = f"{source}-{target}"
        circuits[name] += 1
        yield Line(
            name if circuits[name] == 1 else f"{name}b",
            source,
            target,
            Fraction(reactance),
            RATING_SHARE * rating,
            Fraction(resistance),
            Fraction(tap),
        )


def _units() -> Iterator[Generator]:
    for bus, types in rts24.UNITS.items():
        for kind, number in types.items():
            least, most, absorbed, given, quadratic, linear = map(Fraction, rts24.UNIT_TYPES[kind])
            cost = QuadraticCost(quadratic, linear)
            for index in range(1, number + 1):
                yield Generator(
                    f"{bus}-{kind}-{index}", bus, least, most, cost, None, absorbed, given
                )
