from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl.errors import InputError
from refimpl.model.case import Case
from refimpl.model.curve import CurveMarket, PolynomialCurve
from refimpl.model.horizon import Horizon
from refimpl.model.load import Load
from refimpl.model.storage import Storage
from refimpl.oracle.strategies import cases, scheduled_cases, schedules


def assert_feasible(case, schedule):
    for device, profile in zip(case.devices, schedule, strict=True):
        assert list(device.violations(profile, case.step)) == []


@given(scheduled_cases(storage=True, discomfort=True, on_off=True, counts=True, max_periods=6))
def test_schedules_keep_the_limits_of_the_devices(pair):
    assert_feasible(*pair)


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
    [{"market": "ac"}, {"reserve": True}, {"market": "dc", "on_off": True}, {"max_periods": 1}],
)
def test_options_that_make_no_case_are_refused(options):
    with pytest.raises(InputError):
        given(cases(**options))(lambda case: None)()
