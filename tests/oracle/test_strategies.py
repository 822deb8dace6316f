from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl import load_case
from refimpl.definitions.case import Case, aggregate
from refimpl.definitions.clearing.state import MarketState, market_state, social_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.files.cases.case_json import case_json
from refimpl.oracle.strategies import cases, scheduled_cases, schedules
from refimpl.support.errors import InputError


def assert_feasible(case, schedule):
    for device, profile in zip(case.devices, schedule, strict=True):
        assert list(device.violations(profile, case.horizon)) == []


@given(scheduled_cases(storage=True, discomfort=True, on_off=True, counts=True, max_periods=6))
def test_schedules_keep_the_limits_of_the_devices(pair):
    assert_feasible(*pair)


@pytest.mark.parametrize("market", ["dc", "linear-ac"])
def test_networks_serve_their_schedules_and_often_at_a_price_jump(market):
    jumps = []

    @settings(max_examples=30, derandomize=True)
    @given(scheduled_cases(market, storage=True, reserve=market == "dc", linear_costs=True))
    def clear(pair):
        state = market_state(pair[0], aggregate(*pair))
        assert isinstance(state, MarketState)
        jumps.append(any(p.lower != p.upper for row in state.prices.values() for p in row))

    clear()
    assert sum(jumps) >= len(jumps) / 5


@pytest.mark.parametrize(
    ("market", "options"),
    [
        ("tariff", {"demand_charge": True, "simultaneous": False}),
        ("tariff", {"storage": True}),
        ("price-curve", {"discomfort": True}),
        ("dc", {"counts": True}),
        ("dc", {"reserve": True}),
    ],
)
def test_real_devices_keep_their_limits_are_served_and_can_be_written_out(market, options):
    kinds = set()

    @settings(max_examples=20, derandomize=True)
    @given(scheduled_cases(market, real_devices=True, **options))
    def check(pair):
        case, schedule = pair
        assert_feasible(case, schedule)
        assert isinstance(market_state(case, aggregate(*pair)), MarketState)
        assert social_cost(load_case(case_json(case)), schedule) == social_cost(case, schedule)
        kinds.update(type(device).__name__ for device in case.devices)

    check()
    assert kinds >= {"RealLoad", *(() if "reserve" in options else ("RealStorage", "LinearDevice"))}


@settings(max_examples=3)
@given(st.data())
def test_a_large_case_of_ones_own_has_schedules(data):
    one = Fraction(1)
    devices = [Load(f"ev-{k}", 7 * one, one, range(k % 9, 48)) for k in range(200)]
    devices.append(Storage("battery", 30 * one, one, 25 * one, one, 2 * one))
    market = CurveMarket(PolynomialCurve((one, one)), (one,) * 48)
    case = Case(Horizon(48, one), market, devices)
    assert_feasible(case, data.draw(schedules(case)))


@pytest.mark.parametrize(
    "options",
    [
        {"market": "ac"},
        {"reserve": True},
        {"market": "dc", "on_off": True},
        {"max_periods": 1},
        {"demand_charge": True},
    ],
)
def test_options_that_make_no_case_are_refused(options):
    with pytest.raises(InputError):
        given(cases(**options))(lambda case: None)()
