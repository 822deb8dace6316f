"""One battery on a tariff, solved in one pass, against the social program."""

import random
from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import refimpl
from refimpl.api.verdicts import solve_case
from refimpl.definitions.clearing.state import social_cost
from refimpl.fast import paths
from refimpl.fast.search import searches
from refimpl.fast.search.lone_store import lone_store_optimum
from refimpl.fast.search.social import social_optimum
from tests.random_cases import market, storage


def drawn(rng, periods):
    while True:
        device = {"id": "b", "count": rng.choice([1, 3])}
        device |= storage(rng, periods, rng.random() < 0.8, rng.random() < 0.5)
        tariff = market(rng, periods, "tariff")
        try:
            return refimpl.load_case({"step_hours": "1/2", "market": tariff, "devices": [device]})
        except refimpl.InputError:
            continue


@given(st.integers(0, 2**32).map(random.Random), st.integers(1, 12))
def test_what_it_finds_is_the_optimum_and_its_prices_show_it(rng, periods):
    case = drawn(rng, periods)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "RUN_BITS", 0)
        found = lone_store_optimum(case)
    if found:
        result = solve_case(case, found)
        assert (result.verdict, result.social_gap) == ("equilibrium", (0, 0))
        assert result.social_cost == social_cost(case, social_optimum(case).schedule)
        rounded = lone_store_optimum(case, in_floats=True).prices["system"]
        pairs = zip(rounded, found.prices["system"], strict=True)
        assert max(abs(near.energy - exact.energy) for near, exact in pairs) < 1e-15


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_every_optimum_at_positive_prices(seed):
    case = drawn(random.Random(seed), 12)
    (battery,), tariff = case.devices, case.market
    if hasattr(battery, "level_cost"):
        battery = replace(battery, level_cost=F(0), initial=battery.initial or F(0))
    prices = {key: tuple(p + 10 for p in getattr(tariff, key)) for key in ("price", "export_price")}
    tariff = replace(tariff, export_limit=F(50), **prices)
    case = replace(case, devices=(battery,), market=tariff)
    assert (lone_store_optimum(case) is None) == (social_optimum(case) is None)


def test_a_long_horizon_needs_no_program(monkeypatch):
    # Each day it stores 1 MWh of sun that would earn 5, and 0.81 MWh saves 30 each at night.
    days = 300
    tariff = {"kind": "tariff", "price": [30] * 2 * days, "export_price": 5}
    tariff |= {"demand": [0, 2] * days, "renewables": [1, 0] * days}
    battery = {"id": "b", "kind": "storage", "capacity": 5, "initial": 0, "power": 3}
    battery |= {"charge_efficiency": "0.9", "discharge_efficiency": "0.9"}
    case = {"step_hours": 1, "market": tariff, "devices": [battery]}
    for name in ("social_optimum", "float_optimum"):
        monkeypatch.setattr(searches, name, None)
    monkeypatch.setattr(searches, "QUICK_VARIABLES", 0)
    assert refimpl.solve(case).social_cost == days * 30 * (2 - F(81, 100))
    idle = refimpl.certify(case, [[0] * 2 * days])
    assert idle.social_gap == (days * (F(81, 100) * 30 - 5),) * 2
