"""The case of ENERGY19 Section 7: vehicles and batteries on the PJM 5-bus system, with reserve.

From the paper: the step, the devices' distributions, 17,300 batteries, 450 MW of reserve, 450 MW
at bus 5, and 100 MW on the line from bus 4 to bus 5. Its payments imply about 20,500 vehicles.

From Li and Bo, "Small test systems for power system economic studies" (IEEE PES General Meeting,
2010), as MATPOWER's `case5` gives it: reactances, the other limits, linear costs and loads.

Assumed, because the paper's text does not give them:
- A unit's marginal cost starts at its published cost and doubles at full output.
- Holding reserve costs a unit half as much as producing the same power.
- Demand peaks at 90% of the published loads. At 100% the units cannot also hold the reserve.
- Demand has one shape at every bus, and devices are spread in proportion to it.
- The discomfort factor is 1 per MWh missed.
"""

from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.network import Bus, Generator, Line, Network, QuadraticCost
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.fast.fleet import joined
from refimpl.studies.grid import day_shape, following, shared_out
from refimpl.studies.population import Drivers, Gaussian, uniform_batteries, vehicles

HORIZON = Horizon(48, Fraction(1, 2))
VEHICLES = 20_500
BATTERIES = 17_300
DISCOMFORT = ONE
RESERVE_MW = Fraction(450)
PEAK_SHARE = Fraction(9, 10)

_LOADS = {"2": 300, "3": 300, "4": 400}

_DRIVERS = {
    "2": Drivers(Fraction(11), Gaussian(30, 1), Gaussian(20.5, 1.5), Gaussian(10, 1)),
    "3": Drivers(Fraction(11), Gaussian(30, 1.5), Gaussian(21.5, 1.5), Gaussian(11, 2)),
    "4": Drivers(Fraction(11), Gaussian(30, 1.5), Gaussian(21, 1), Gaussian(11, 1.5)),
}

_UNITS = (("1", 40, 14), ("1", 170, 15), ("3", 520, 30), ("4", 200, 40), ("5", 450, 10))
"""Bus, MW, and cost per MWh."""

_LINES = (
    Line("1-2", "1", "2", Fraction("0.0281"), Fraction(400)),
    Line("1-4", "1", "4", Fraction("0.0304"), INF),
    Line("1-5", "1", "5", Fraction("0.0064"), INF),
    Line("2-3", "2", "3", Fraction("0.0108"), INF),
    Line("3-4", "3", "4", Fraction("0.0297"), INF),
    Line("4-5", "4", "5", Fraction("0.0297"), Fraction(100)),
)


def build(
    seed: int = 0, scale: Fraction = ONE, demand: Profile | None = None, horizon: Horizon = HORIZON
) -> Case:
    """The day from noon to noon. Only the shape of `demand`, one value a period, is used."""
    cars, car_count = shared_out(VEHICLES, scale, _LOADS)
    stores, store_count = shared_out(BATTERIES, scale, _LOADS)
    parts = []
    for place, (bus, drivers) in enumerate(_DRIVERS.items()):
        stream = 2 * (seed * len(_DRIVERS) + place)
        parts += [
            vehicles(
                cars[bus],
                drivers,
                horizon,
                seed=stream % 2**32,
                bus=bus,
                prefix=f"ev-{bus}-",
                count=car_count,
                discomfort=DISCOMFORT,
            ),
            uniform_batteries(
                stores[bus],
                seed=(stream + 1) % 2**32,
                bus=bus,
                prefix=f"battery-{bus}-",
                count=store_count,
            ),
        ]
    return Case(horizon, network(day_shape(horizon, demand)), joined(parts))


def network(shape: Profile) -> Network:
    """The system, with a demand that follows `shape` as a share of its peak."""
    buses = tuple(Bus(bus, following(shape, PEAK_SHARE * _LOADS.get(bus, 0))) for bus in "12345")
    units = []
    for number, (bus, most, price) in enumerate(_UNITS, 1):
        energy = QuadraticCost(Fraction(price, 2 * most), Fraction(price))
        reserve = QuadraticCost(energy.quadratic / 2, energy.linear / 2)
        units.append(Generator(f"G{number}", bus, ZERO, Fraction(most), energy, reserve))
    return Network("dc", buses, _LINES, tuple(units), (RESERVE_MW,) * len(shape))
