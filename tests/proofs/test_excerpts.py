from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from proofs.excerpts import excerpt
from proofs.situation import Situation
from proofs.witnesses import loads_on, one_bus, row
from refimpl.definitions.case import aggregate
from refimpl.definitions.markets.network import Bus, Generator, Link, Network, VaryingCost
from refimpl.exact.number import INF, ZERO
from refimpl.oracle.strategies import scheduled_cases

OPTIONS = {"storage": True, "counts": True, "max_devices": 4}


@given(scheduled_cases(**OPTIONS) | scheduled_cases("dc", reserve=True, **OPTIONS), st.data())
def test_an_excerpt_is_feasible_and_has_the_prices_of_the_whole(pair, data):
    case, schedule = pair
    chosen = data.draw(st.lists(st.integers(0, len(schedule) - 1), min_size=1, unique=True))
    first = data.draw(st.integers(0, case.horizon.periods - 2))
    part, rows = excerpt(case, schedule, aggregate(case, schedule), chosen, range(first, first + 2))
    for device, profile in zip(part.devices, rows, strict=True):
        assert list(device.violations(profile, part.horizon)) == []
    whole = Situation(case, schedule, schedule, chosen[0]).prices
    assert Situation(part, rows, rows).prices == whole[first : first + 2]


def prices_of_the_last_two_periods(one):
    case, schedule = one.case, one.schedule
    part, rows = excerpt(case, schedule, aggregate(case, schedule), [0], range(1, 3))
    return [price.upper for price in Situation(part, rows, rows).prices]


def test_an_excerpt_keeps_a_surcharge():
    market = replace(one_bus("0 1 2"), surcharge=row("10 20 30"))
    assert prices_of_the_last_two_periods(loads_on(market, 1, "0 1 0")) == [2 + 20, 2 + 30]


def test_an_excerpt_keeps_costs_and_links_that_vary():
    unit = Generator("g", "1", ZERO, INF, VaryingCost(linear=row("10 20 30")))
    link = Link("l", "1", "2", ZERO, row("0 5 5"), loss_share=row("0 1/2 3/4"))
    buses = Bus("1", row("1 1 1")), Bus("2", row("0 1 1"))
    network = Network("dc", buses, (), (unit,), links=(link,))
    assert prices_of_the_last_two_periods(loads_on(network, 1, "0 1 0")) == [20 * 2, 30 * 4]
