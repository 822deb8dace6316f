"""The figures of the tolerance, device by device, by hand."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.network import Bus, Network
from refimpl.definitions.prices import Price, PriceSet
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF
from refimpl.kinds.linear import LinearDevice, LinearLimit
from refimpl.kinds.storage import RealStorage
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Allowance, Deviations, Evaluation, Violations
from refimpl.verdict.result import LISTED, Deviation, Share
from tests.builders import battery, double, flat, load, row

HALF, PERCENT = F(1, 2), F(1, 100)


def evaluated(*rows, **market):
    devices, schedule = [device for device, _ in rows], [profile for _, profile in rows]
    periods = len(schedule[0]) if rows else 1
    buses = Bus("system", (F(0),) * periods), Bus("other", (F(0),) * periods)
    network = Network("dc", buses, (), (), **market)
    return Evaluation(Case(Horizon(periods, HALF), network, devices), schedule)


@pytest.mark.parametrize(
    ("device", "size"),
    [
        (load(1, 2, (0, 1)), 2),
        # In half an hour its 1 MWh is 2 MW, so 1,000 MW is only a way to say "no limit".
        (load(1, 1000, (0, 1)), 200),
        (load(0, 2, (0, 1)), 0),
        (battery(1, 0, 3, 5), 5),
        (battery("1/1000", 0, 3, 5), F(1, 5)),
        (RealStorage("s", F(9), F(4), INF, INF, range(2)), 3),
    ],
)
def test_the_size_of_a_device(device, size):
    assert tol.size(device, row(1, -3), Horizon(2, HALF)) == size


def test_on_a_long_horizon_a_huge_rating_counts_for_less():
    vehicle = load(1, 10**6, range(20_000))
    assert tol.size(vehicle, (F(0),) * 20_000, Horizon(20_000, F(1))) == 2


def test_a_device_that_can_reach_nothing_errs_like_the_largest_within_its_rating():
    idle, small, large = (load(e, p, (0, 1)) for e, p in ((0, 2), (1, 1), (5, 9)))
    zeros = row(0, 0)
    assert evaluated((idle, zeros), (small, zeros)).error(0, PERCENT) == PERCENT
    assert evaluated((idle, zeros), (large, zeros)).error(0, PERCENT) == 2 * PERCENT
    assert evaluated((idle, zeros)).error(0, PERCENT) == 0
    erring = evaluated((idle, row(0, "-0.01")), (small, zeros), reserve_requirement=row(1, 1))
    assert erring.drift(PERCENT) == Aggregate(
        {"system": row("0.01", "0.02"), "other": zeros}, row("0.01", "0.02")
    )
    assert (
        evaluated((idle, zeros), (large, zeros)).drift(PERCENT).demand["system"] == (F(9, 100),) * 2
    )


def test_a_huge_rating_counts_for_no_more_than_100_times_what_is_scheduled_or_asked():
    warm = LinearLimit("warm", row(1, 2), F(6))
    pump = LinearDevice("pump", F(10**6), constraints=(warm,))
    assert tol.size(pump, row(0, 0), Horizon(2, HALF)) == 100 * 6 / 3
    assert tol.size(pump, row(0, 5), Horizon(2, HALF)) == 100 * 5


def test_the_stake_is_the_turnover_up_to_the_median_price_and_a_base_at_the_lowest():
    # The magnitudes are 7, 1, 3 and 10^9, so the median is 3.
    prices = tol.at_own_prices(double((-9, -7), (1, 4), (3, INF), (10**9, 10**9)), False)
    stakes = [
        tol.stake_of(load(1, 2, periods), row(1, -2, 0, 4), F(2), Horizon(4, HALF), prices)
        for periods in (range(4), (0, 3), ())
    ]
    assert stakes == [(HALF * (3 + 2 + 4 * 3), 2 * 2 * 1), (HALF * 5 * 7, 2 * 7), (0, 0)]
    assert tol.Stake(F(300), F(500)).allowed(PERCENT) == 3 + F(500, 10**4)
    both = PriceSet((Price(F(-4), F(1)), Price(F(-6), F(2))))
    assert (tol.magnitude(both, True), tol.magnitude(both, False)) == (5, 4)


def test_the_drift_adds_the_errors_and_a_batterys_reserve_keeps_them():
    fleet = load(1, 2, (0, 1), count=5), row(1, 1, 0)
    apart = replace(battery(1, 0, 1), bus="other"), row(0, 0, 0)
    demand = {"system": (F(1, 10),) * 3, "other": (PERCENT,) * 3}
    assert evaluated(fleet, apart).drift(PERCENT) == Aggregate(demand, row(0, 0, 0))
    paid = evaluated(fleet, apart, reserve_requirement=row(1, 1, 1))
    assert paid.drift(PERCENT) == Aggregate(demand, row("0.11", "0.12", "0.13"))


def test_violations_past_the_tolerance_come_before_larger_ones_within_it():
    large = load(50, 100, (0, 1)), row("100.5", "-0.5")
    small = load(1, 1, (0, 1)), row("1.1", "0.9")
    worst = (
        Violation("power", F(1, 10), 0, "a"),
        Violation("power", HALF, 0, "a"),
        Violation("negative-power", HALF, 1, "a"),
    )
    assert evaluated(large, small).violations(PERCENT) == Violations(3, False, worst)
    assert evaluated(large, small).violation_share() == Share("a", F(1, 10))
    many = evaluated(*[large] * LISTED).violations(PERCENT)
    assert (many.count, many.tolerated, len(many.worst)) == (2 * LISTED, True, LISTED)


def test_the_fleets_least_cost():
    rows = (load(1, 2, (0, 1), count=3), row(2, 0)), (battery(9, 0, 4), row(0, 0))
    prices = {"system": (Price(F(4)), Price(F(10)))}
    assert evaluated(*rows).least_cost(prices) == 3 * 4 - 2 * 6


def test_who_fails_at_given_prices():
    """The turnover is 4 and the base 8. After a nudge of 2 tau, x MW forgo 3 (x - 2 tau)."""
    rows = [(load(1, 2, (0, 1)), row(2 - x, x)) for x in row("0.0336", 1, 2)]
    examined, own = evaluated(*rows), {"system": flat(4, 10)}
    vector = {"system": (Price(F(4)), Price(F(10)))}
    assert examined.failing(vector, Allowance(PERCENT, own), range(3)) == [1, 2]
    assert examined.failing(vector, Allowance(F(1, 101), own), range(3)) == [0, 1, 2]
    assert examined.failing(vector, Allowance(PERCENT, own, F(2)), range(3)) == [2]
    worst = [Deviation(j, "a", saving, rows[j][1], (2, 0)) for j, saving in ((2, 6), (1, 3))]
    assert examined.deviations(own, [1, 2]) == Deviations(2, tuple(worst))
    assert (examined.above(own, F(3)), examined.max_regret(own)) == ([2], (6, 6))
    assert examined.regret_share(own, own) == Share("a", F(1, 2))
    assert evaluated().max_regret(own) == (0, 0)
    many = evaluated(*rows[1:] * LISTED).deviations(own, range(2 * LISTED))
    assert (many.count, len(many.worst)) == (2 * LISTED, LISTED)
