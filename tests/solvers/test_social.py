"""The social optimum, held to the definitions of a best response and of a valid price."""

from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.equilibrium.audit import Audit
from refimpl.equilibrium.gap import cost_floor
from refimpl.equilibrium.market import social_cost
from refimpl.equilibrium.nearby import confirmed_prices
from refimpl.equilibrium.optimum import Neighbourhood
from refimpl.errors import Undecided
from refimpl.model.case import aggregate
from refimpl.model.prices import as_sets
from refimpl.oracle.strategies import cases, scheduled_cases
from refimpl.solvers.social import social_optimum

EVERYTHING = {"storage": True, "discomfort": True, "counts": True}


@pytest.mark.parametrize(
    "market, options",
    [
        ("price-curve", {"storage": True, "counts": True}),
        ("price-curve", EVERYTHING),
        ("dc", EVERYTHING | {"reserve": True}),
        ("dc", EVERYTHING | {"reserve": True, "linear_costs": True}),
        ("linear-ac", EVERYTHING),
    ],
)
@given(data=st.data())
def test_the_optimum_is_feasible_and_meets_the_floor_of_its_own_prices(market, options, data):
    case = data.draw(cases(market, **options))
    try:
        optimum = social_optimum(case)
    except Undecided:
        assert case.market.curve.slope is None and options.get("discomfort")
        return
    audit = Audit(case, optimum.schedule)
    assert audit.breaches(F(0)).count == 0
    assert optimum.aggregate == aggregate(case, optimum.schedule)
    assert audit.max_regret(as_sets(optimum.prices)) == 0
    assert social_cost(case, optimum.schedule) == cost_floor(audit, audit.aggregate, optimum.duals)


@given(
    scheduled_cases("dc", reserve=True, **EVERYTHING), st.sampled_from([0, F(1, 10**9), F(1, 8)])
)
def test_a_neighbourhood_keeps_the_aggregate_near_and_the_prices_valid(scheduled, tolerance):
    case, schedule = scheduled
    audit = Audit(case, schedule)
    near = Neighbourhood(audit.aggregate, audit.drift(F(tolerance)))
    optimum = social_optimum(case, near)
    assert confirmed_prices(case, case.market, near, optimum) == optimum.prices
    assert Audit(case, optimum.schedule).max_regret(as_sets(optimum.device_prices)) == 0
