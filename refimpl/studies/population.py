"""Seeded synthetic populations, drawn as the papers describe.

The draws are floats. They are rounded once, to whole periods and to a grid of energy, and the
population is exactly those rounded numbers. NumPy's `RandomState` is used because its streams are
frozen: a seed gives the same population under every version.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.exact.number import ONE, ZERO
from refimpl.fast.fleet import Fleet, Numbered, batteries, loads
from refimpl.fast.integers import Column
from refimpl.studies.demand import START_HOUR, day_periods, winter_day
from refimpl.support.errors import InputError

KILO = Fraction(1, 1000)
WATT_HOUR = Fraction(1, 10**6)

PAPER_FLEET = 2_000_000
QUARTER_HOUR = Fraction(1, 4)

SLOPE = Fraction(3, 2000)
"""Per MWh and MW. Neither paper prints it; the price differential in TSG17 implies about this."""

_REDRAWS = 100


@dataclass(frozen=True)
class Gaussian:
    """A normal distribution."""

    mean: float
    deviation: float

    def draw(self, random: np.random.RandomState, size: int) -> NDArray[np.float64]:
        """Independent samples."""
        return random.normal(self.mean, self.deviation, size)


@dataclass(frozen=True)
class Drivers:
    """How vehicles are drawn. `arrival` is a time of day in hours, and `stay` is in hours.

    In CDC17 (25), arrival = 21.5 and stay = 10 on average, with standard deviations of 1.5 and 1.
    """

    power_kw: Fraction
    energy_kwh: Gaussian
    arrival: Gaussian
    stay: Gaussian


CDC17_DRIVERS = Drivers(Fraction(10), Gaussian(30, 1.5), Gaussian(21.5, 1.5), Gaussian(10, 1))
"""CDC17 Section V and (25)."""

TSG17_DRIVERS = Drivers(Fraction(12), Gaussian(30, 1.5), Gaussian(20, 1), Gaussian(10, 1))
"""TSG17 Section V."""


def vehicles(
    size: int,
    drivers: Drivers,
    horizon: Horizon,
    *,
    seed: int = 0,
    bus: str = SYSTEM,
    prefix: str = "ev-",
    count: int = 1,
    discomfort: Fraction = ZERO,
    on_off: bool = False,
    grid: Fraction = WATT_HOUR,
    start_hour: float = START_HOUR,
) -> Fleet:
    """Vehicles whose energies are multiples of `grid` MWh, on a horizon from `start_hour`.

    A vehicle is available in the periods t with arrival <= t * Delta t <= arrival + stay, as far as
    the horizon goes.  TCNS19 (24), TSG17 Section V. One that could not finish is drawn again (TSG17
    Assumption 1).
    """
    random = np.random.RandomState(seed)
    step, power = float(horizon.step), drivers.power_kw * KILO
    most = np.array([power * horizon.step * n // grid for n in range(horizon.periods + 1)])
    energy, first, last = np.zeros((3, size), dtype=np.int64)
    rows = np.arange(size)
    for _ in range(_REDRAWS):
        energy[rows] = np.rint(drivers.energy_kwh.draw(random, len(rows)) * float(KILO / grid))
        arrival = drivers.arrival.draw(random, len(rows)) - start_hour
        departure = arrival + drivers.stay.draw(random, len(rows))
        first[rows] = np.maximum(np.ceil(arrival / step), 0)
        last[rows] = np.minimum(np.floor(departure / step), horizon.periods - 1)
        length = np.maximum(last[rows] - first[rows] + 1, 0)
        rows = rows[(energy[rows] <= 0) | (energy[rows] > most[length])]
        if not len(rows):
            break
    else:
        raise InputError("hardly any vehicle of this population can finish within the horizon")
    return loads(
        Numbered(prefix, size),
        Column(energy).scaled(grid),
        Column.full(size, power),
        first,
        last,
        buses=(bus,),
        counts=np.broadcast_to(count, size),
        discomfort=Column.full(size, discomfort),
        on_off=on_off,
    )


def uniform_batteries(
    size: int,
    *,
    capacity_kwh: Fraction = Fraction(25),
    power_kw: Fraction = Fraction(5, 2),
    seed: int = 0,
    bus: str = SYSTEM,
    prefix: str = "battery-",
    count: int = 1,
    grid: Fraction = WATT_HOUR,
) -> Fleet:
    """Equal batteries whose initial levels are uniform. The defaults are ENERGY19 Section 7.1's."""
    capacity = capacity_kwh * KILO
    steps = np.random.RandomState(seed).randint(capacity // grid + 1, size=size, dtype=np.int64)
    fleet = batteries(
        Numbered(prefix, size),
        Column.full(size, capacity),
        Column(steps).scaled(grid),
        Column.full(size, power_kw * KILO),
        bus,
    )
    return replace(fleet, counts=np.broadcast_to(count, size))


def national_case(
    drivers: Drivers,
    size: int = PAPER_FLEET,
    *,
    seed: int = 0,
    demand: Profile | None = None,
    shrink_demand: bool = True,
    on_off: bool = False,
    grid: Fraction = WATT_HOUR,
) -> Case:
    """A day of quarter hours from noon, on one bus with an affine price.

    `demand` is the whole country's, by default the synthetic winter day. With `shrink_demand` a
    smaller fleet gets that share of it and a steeper price, so the prices stay the full study's.
    """
    horizon = Horizon(day_periods(QUARTER_HOUR), QUARTER_HOUR)
    share = Fraction(size, PAPER_FLEET) if shrink_demand and size else ONE
    national = winter_day(QUARTER_HOUR) if demand is None else demand
    if len(national) != horizon.periods:
        raise InputError(f"the study needs {horizon.periods} demands, not {len(national)}")
    market = CurveMarket(PolynomialCurve((SLOPE / share, ZERO)), tuple(share * d for d in national))
    fleet = vehicles(size, drivers, horizon, seed=seed, on_off=on_off, grid=grid)
    return Case(horizon, market, fleet)


cdc17_case = partial(national_case, CDC17_DRIVERS)
"""The case of CDC17 Section V."""

tsg17_case = partial(national_case, TSG17_DRIVERS)
"""The case of TSG17 Section V."""
