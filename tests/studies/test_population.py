"""The synthetic populations follow the papers' distributions, and a seed fixes them."""

from dataclasses import replace
from fractions import Fraction as F
from statistics import fmean, stdev

import pytest

from refimpl.definitions.horizon import Horizon
from refimpl.files.cases.validate import validate_case
from refimpl.studies.demand import winter_day
from refimpl.studies.population import (
    CDC17_DRIVERS,
    Gaussian,
    cdc17_case,
    tsg17_case,
    uniform_batteries,
    vehicles,
)
from refimpl.support.errors import InputError

DAY = Horizon(96, F(1, 4))


@pytest.mark.parametrize(
    ("make", "power_kw", "arrival", "spread"),
    [(cdc17_case, 10, 21.5, 1.5), (tsg17_case, 12, 20, 1)],
)
def test_the_papers_distributions(make, power_kw, arrival, spread):
    loads = list(make(4000).devices)
    assert {1000 * load.power for load in loads} == {power_kw}
    energies = [float(1000 * load.energy) for load in loads]
    # The first period begins, on average, half a step after the arrival.
    arrivals = [12 + load.available[0] / 4 - 1 / 8 for load in loads]
    stays = [len(load.available) / 4 for load in loads]
    for values, expected in (
        (energies, (30, 1.5)),
        (arrivals, (arrival, spread)),
        (stays, (10, 1)),
    ):
        assert (fmean(values), stdev(values)) == pytest.approx(expected, abs=0.08)


def test_a_seed_fixes_the_population():
    assert cdc17_case(9, seed=1) == cdc17_case(9, seed=1) != cdc17_case(9, seed=2)


def test_vehicles_that_cannot_finish_are_drawn_again():
    hurried = replace(CDC17_DRIVERS, stay=Gaussian(3, 2))
    validate_case(replace(cdc17_case(1), devices=tuple(vehicles(300, hurried, DAY))))
    with pytest.raises(InputError, match="can finish"):
        vehicles(3, replace(hurried, stay=Gaussian(1, 0.1)), DAY)


def test_batteries_start_uniformly_and_end_where_they_began():
    fleet = list(uniform_batteries(2000, bus="2"))
    assert {
        (b.capacity, b.power, b.discharge_power, b.bus, b.final - b.initial) for b in fleet
    } == {(F(25, 1000), F(25, 10000), F(25, 10000), "2", 0)}
    shares = [float(b.initial / b.capacity) for b in fleet]
    assert (fmean(shares), stdev(shares)) == pytest.approx((1 / 2, 12**-0.5), abs=0.02)


def test_the_winter_day_has_the_same_energy_at_any_step():
    (mean,) = winter_day(F(24))
    for step in (F(1, 4), F(2, 5), F(3)):
        assert abs(fmean(winter_day(step)) - mean) <= 1
    assert winter_day(F(1), F(1, 10))[0] == F(43_400 + 43_100, 20)
    with pytest.raises(InputError, match="does not divide"):
        winter_day(F(5))
