"""The figures of the tolerance, device by device, by hand."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Bus, Network
from refimpl.definitions.prices import Price, PriceSet
from refimpl.definitions.tolerance import allowance, looser_tolerances, price_band, tolerated
from refimpl.definitions.violation import Violation
from refimpl.verdict.evaluation import Audit, Breaches, Discontent
from refimpl.verdict.optimum import Neighbourhood
from refimpl.verdict.result import LISTED, Deviation
from tests.builders import battery, double, flat, load, row

HALF, PERCENT = F(1, 2), F(1, 100)


def audit(*rows, **market):
    devices, schedule = [device for device, _ in rows], [profile for _, profile in rows]
    periods = len(schedule[0]) if rows else 1
    buses = Bus("system", (F(0),) * periods), Bus("other", (F(0),) * periods)
    return Audit(
        Case(Horizon(periods, HALF), Network("dc", buses, (), (), **market), devices), schedule
    )


def joint(*pairs):
    return PriceSet(tuple(Price(*row(*pair)) for pair in pairs))


PRICES = [joint((5, 1), (7, 2)), joint((20, 4), (21, 6)), joint((2, 0), (3, 1)), joint((50, 9))]


@pytest.mark.parametrize(
    ("device", "profile", "paid", "unpaid"),
    [
        # The slack is 0.08 MW, and the gap 5 - 3. Reserve adds 4, and two missed periods 3 each.
        (load(2, 2, (0, 1, 2), discomfort=3), row(1, 0, 2, PERCENT), F("0.48"), F("0.32")),
        # The slack is 0.12 MW. The gap is 20 - 3, and each of 4 periods adds 9 for reserve.
        (battery(9, 4, 1, 3), row(1, 1, 1, -3), F(53 * 6, 100), F(17 * 6, 100)),
        # The gaps 2 and 17 count for the whole slack, but 47 only for the speck of 0.001 MW.
        (battery(9, 4, 1, 3), row(1, 1, 1, "-2.999"), F("3.3235"), F("1.1635")),
        (load(0, 2, (0, 2)), row(0, 0, 0, 0), F(1, 50), 0),
        (load(0, 2, (), discomfort=3), row(0, PERCENT, 0, 0), 0, 0),
    ],
)
def test_the_regret_that_is_forgiven(device, profile, paid, unpaid):
    for market, expected in (({"reserve_requirement": row(1, 1, 1, 1)}, paid), ({}, unpaid)):
        case = audit((device, profile), **market).case
        assert allowance(case, device, profile, PRICES, PERCENT) == expected


def test_the_band_of_prices_holds_the_own_price_where_the_curve_turns():
    market = CurveMarket(PolynomialCurve(row(1, 0, 0)), row(0, 0, 0), row(1, 0, 2))
    band = price_band(market, row(4, 1, -1), row(1, 3, 1))
    assert list(band) == double((4, 16), (1, 16), (9, 9))
    with pytest.raises(ValueError, match="shorter"):
        price_band(market, row(4, 1, -1), row(1, 3))


def test_the_tolerances_worth_suggesting():
    assert looser_tolerances(F(1, 10**4), 50) == [F(1, 1000), PERCENT]
    assert looser_tolerances(F(1, 10**4), 51) == [F(1, 1000)]
    assert looser_tolerances(F(0), 0) == [F(1, 10**k) for k in range(16, 1, -1)]


def test_the_drift_adds_the_slacks_of_the_active_devices():
    fleet = load(1, 2, (0, 1), count=5), row(1, 1, 0, 0)
    stray = load(1, 3, (1,)), row(0, 2, PERCENT, 0)
    apart = replace(battery(1, 0, 1), bus="other"), row(0, 0, 0, 0)
    examined = audit(fleet, stray, apart)
    assert examined.drift(PERCENT) == {
        "system": row("0.2", "0.26", "0.06", 0),
        "other": (F(4, 100),) * 4,
    }
    assert (examined.longest, audit(fleet).longest, audit().longest) == (4, 2, 0)


def test_a_neighbourhood_includes_its_edge():
    centre = Aggregate({"1": row(5, 5), "2": row(7, 7)}, row(4, 4))
    near = Neighbourhood(centre, {"1": row(1, 0), "2": row(2, "1/2")})
    assert (near.reserve_drift(0), near.reserve_drift(1)) == (3, HALF)
    assert near.contains(Aggregate({"1": row(4, 5), "2": row(9, "13/2")}, row(1, "9/2")))
    assert not near.contains(replace(centre, demand={"1": row(5, "5.1"), "2": row(7, 7)}))
    assert not near.contains(replace(centre, reserve=row("0.9", 4)))


def test_breaches_past_the_tolerance_come_before_larger_ones_within_it():
    large, small = (
        (load(50, 100, (0, 1)), row("100.5", "-0.5")),
        (load(1, 1, (0, 1)), row("1.1", "0.9")),
    )
    assert audit(large, small).breaches(PERCENT) == Breaches(
        3,
        False,
        (
            Violation("power", F(1, 10), 0, "a"),
            Violation("power", HALF, 0, "a"),
            Violation("negative-power", HALF, 1, "a"),
        ),
    )
    many = audit(*[large] * LISTED).breaches(PERCENT)
    assert (many.count, many.tolerated, len(many.worst)) == (2 * LISTED, True, LISTED)


def test_the_fleets_least_cost():
    rows = (load(1, 2, (0, 1), count=3), row(2, 0)), (battery(9, 0, 4), row(0, 0))
    prices = {"system": (Price(F(4)), Price(F(10)))}
    assert audit(*rows).least_cost(prices) == 3 * 4 - 2 * 6


def test_who_is_discontent():
    """At a gap of 6 the regrets are 3/50, 3 and 6, and the allowances are 6/50."""
    rows = [(load(1, 2, (0, 1)), row(2 - x, x)) for x in row("1/50", 1, 2)]
    examined, own = audit(*rows), {"system": flat(4, 10)}
    worst = [Deviation(j, "a", saving, rows[j][1], (2, 0)) for j, saving in ((2, 6), (1, 3))]
    assert examined.discontent(own, [], PERCENT, None) == Discontent(2, tuple(worst))
    assert examined.discontent(own, [], F(1, 200), None).count == 2
    assert examined.discontent(own, [], F(1, 201), None).count == 3
    assert examined.discontent(own, [], F(0), F(3)) == Discontent(1, (worst[0],))
    # Turned round, the prices suit the last device alone.
    turned = {"system": flat(10, 4)}
    assert examined.discontent(own, [own, turned], PERCENT, None) == Discontent(1, (worst[1],))
    assert (examined.max_regret(own), examined.max_regret(turned)) == (6, F(297, 50))
    assert audit().max_regret(own) == 0
    many = audit(*rows[1:] * LISTED).discontent(own, [], PERCENT, None)
    assert (many.count, len(many.worst)) == (2 * LISTED, LISTED)


def test_an_audit_needs_a_row_for_each_device():
    with pytest.raises(ValueError, match="shorter"):
        Audit(audit((load(1, 2, (0,)), row(2))).case, []).breaches(PERCENT)


def test_a_power_limit_forgives_one_periods_error_and_an_energy_limit_all():
    device, profile = load(1, 2, range(4)), row(0, 0, 0, 0)

    def forgiven(limit, excess):
        return tolerated(Violation(limit, F(excess), 0), device, profile, HALF, PERCENT)

    assert forgiven("power", "0.02") and not forgiven("power", "0.021")
    assert forgiven("energy-surplus", "0.04") and not forgiven("energy-surplus", "0.041")
