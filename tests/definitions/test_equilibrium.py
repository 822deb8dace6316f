"""The public definitions by hand, and that a verdict really runs them."""

import importlib
import sys
from fractions import Fraction as F

import pytest

from refimpl import InputError, Undecided, certify, load_case, prices, solve
from refimpl import definitions as d
from refimpl.exact.number import INF
from refimpl.verdict.tolerance import Stake
from tests.builders import curve_case, device, network_case, network_w, unit

VALLEY = curve_case([3, 1, 2], device("a", 1, 1), slope=2, intercept=10)


def test_the_definitions_on_a_price_curve():
    (car,), early, best = VALLEY.devices, [[1, 0, 0]], [[0, 1, 0]]
    assert d.is_feasible(VALLEY, early) and not d.is_feasible(VALLEY, [[1, 1, 0]])
    assert [p.upper for p in d.double_prices(VALLEY, early)["system"]] == [18, 12, 14]
    assert (d.regret(VALLEY, early, car), d.gamma(VALLEY, early, car, 1, 0)) == (6, 6)
    assert d.is_wardrop(VALLEY, best) and not d.is_wardrop(VALLEY, early)
    assert not d.is_wardrop(VALLEY, [[0, 0, 0]])
    assert d.is_epsilon_nash(VALLEY, early, 6) and not d.is_epsilon_nash(VALLEY, early, F(599, 100))
    assert (d.social_cost(VALLEY, early), d.social_cost(VALLEY, best)) == (91, 87)
    with pytest.raises(InputError, match="1 profiles of 3 powers"):
        d.is_wardrop(VALLEY, [[1, 0]])


def test_a_demand_that_cannot_be_served_is_not_feasible_and_has_no_prices():
    case = network_case({"1": [9, 0]}, [unit(10, 1)], device("a", 2, 2))
    assert d.is_feasible(case, [[1, 1]]) and not d.is_feasible(case, [[2, 0]])
    assert d.social_cost(case, [[2, 0]]) == INF
    assert d.double_prices(case, [[1, 1]])["1"][0].upper == INF
    with pytest.raises(InputError, match="no prices"):
        d.double_prices(case, [[2, 0]])


def with_demand_charge(*devices, demand=(0, 0, 0)):
    market = {"kind": "tariff", "price": [1, 2, 3], "demand": list(demand), "demand_charge": 10}
    return load_case({"market": market, "devices": list(devices)})


def test_two_peak_periods_share_one_demand_charge():
    # Moving x from period 2 to each of the peaks saves 3x and costs 10x, not 20x.
    case = with_demand_charge(device("a", 3, 9))
    assert [(p.lower, p.upper) for p in d.double_prices(case, [[1, 1, 1]])["system"]] == [
        (1, 11),
        (2, 12),
        (3, 13),
    ]
    assert d.is_wardrop(case, [[1, 1, 1]]) and solve(case).social_cost == 16
    # Lowering both peaks by 3/2 saves 4.5 and 15, and 3 in period 2 costs 9.
    assert d.regret(case, [[F(3, 2), F(3, 2), 0]], case.devices[0]) == F(21, 2)
    assert certify(case, [[F(3, 2), F(3, 2), 0]]).social_gap == (F(7, 2), F(7, 2))


def test_a_ramp_limit_makes_the_period_before_cheap():
    # One more MW in period 0 lets the cheap unit replace a dear MW in period 1: 10 + 10 - 50.
    units = [unit(100, 10, ramp_up=1), unit(100, 50)]
    case = network_case({"1": [1, 5]}, units, device("a", 1, 1))
    assert prices(case).prices["1"] == ((-30, -30), (50, 50))
    assert d.regret(case, [[0, 1]], case.devices[0]) == 80
    assert (solve(case).schedule, solve(case).social_cost) == (((1, 0),), 150)


def test_a_cap_on_emissions_names_itself_when_it_cannot_be_kept():
    case = network_case({"1": [1, 1]}, [unit(9, 1, emissions=2)], emission_cap=3)
    (violation,) = prices(case).unserved[0].violations
    assert ("budget" in violation.limit, violation.excess) == (True, 1)


def test_a_tariffs_connection_is_a_limit():
    market = {"kind": "tariff", "price": [5, 1], "import_limit": 1}
    case = load_case({"market": market, "devices": [device("a", 2, 2)]})
    witness = certify(case, [[0, 2]]).witness
    assert (witness.limit, witness.period, witness.excess) == ("import limit", 1, 1)
    assert certify(case, [[1, 1]]).verdict == "equilibrium"


def outcomes():
    """Verdicts that between them need every definition below."""
    jump, tiny = network_w([0, 4], [1, 0], device("a", 2, 2)), F(1, 10**9)
    results = (
        certify(VALLEY, [[1, 0, 0]]),
        certify(VALLEY, [[0, 1, 0]]),
        certify(VALLEY, [[F(2, 10**6), 1 - F(2, 10**6) + tiny, 0]]),
        certify(jump, [[1 + tiny, 1 - tiny]]),
    )
    return [(r.verdict, r.max_regret, r.social_cost, r.social_gap) for r in results]


@pytest.mark.parametrize(
    ("place", "wrong"),
    [
        ("gamma:swap_gain", lambda *_: F(0)),
        ("gamma:paying_pair", lambda *_: None),
        ("equilibrium:is_best_response", lambda *_: True),
        ("cost:cost_change", lambda *_: F(-1)),
        ("tolerance:size", lambda *_: F(0)),
        ("tolerance:stake_of", lambda *_: Stake(F(0), F(0))),
        ("tolerance:magnitude", lambda *_: F(10**9)),
        ("tolerance:allowed_error", lambda *_: F(0)),
        ("tolerance:nudged", lambda *_: None),
        ("tolerance:nearly_best", lambda *_: True),
        ("clearing.nearby:prices_near", lambda *_: None),
        ("case:discomfort", lambda *_: F(1)),
    ],
)
def test_breaking_a_definition_changes_a_verdict(place, wrong, monkeypatch):
    before, (module, name) = outcomes(), place.split(":")
    package = "verdict" if module == "tolerance" else "definitions"
    right = getattr(importlib.import_module(f"refimpl.{package}.{module}"), name)
    for loaded in [each for key, each in sys.modules.items() if key.startswith("refimpl")]:
        if vars(loaded).get(name) is right:
            monkeypatch.setattr(loaded, name, wrong)
    assert outcomes() != before


def test_income_from_reserve_counts_in_the_regret():
    # Energy costs 10 in both periods, but only the first needs reserve, which earns 4.
    market = {"kind": "dc", "buses": [{"id": "1", "demand": [1, 1]}], "reserve_requirement": [5, 0]}
    market["generators"] = [{"bus": "1", "max": 20, "cost": [10, 0], "reserve_cost": [4, 0]}]
    case = load_case({"market": market, "devices": [{"id": "a", "energy": 1, "power": 1}]})
    assert d.regret(case, [[0, 1]], case.devices[0]) == 4
    assert d.is_wardrop(case, [[1, 0]]) and not d.is_wardrop(case, [[0, 1]])


def test_gamma_does_not_decide_where_only_a_joint_move_lowers_the_peak():
    market = {"kind": "tariff", "price": [1, 1, 1], "demand_charge": 10}
    case = load_case({"market": market, "devices": [{"id": "a", "energy": 2, "power": 2}]})
    pairs = [(to, away) for to in range(3) for away in range(3)]
    assert max(d.gamma(case, [[1, 1, 0]], case.devices[0], *pair) for pair in pairs) == 0
    assert not d.is_wardrop(case, [[1, 1, 0]])


def test_a_regret_that_branching_left_open_is_undecided(monkeypatch):
    # A full battery could earn at a negative price only by charging and discharging at once.
    keys = {"kind": "storage", "capacity": 1, "initial": 1, "power": 1, "charge_efficiency": "1/2"}
    case = load_case(
        {"market": {"kind": "tariff", "price": [-10]}, "devices": [{"id": "b", **keys}]}
    )
    assert d.is_wardrop(case, [[0]])
    monkeypatch.setattr("refimpl.exact.branching.MOST_PROGRAMS", 0)
    with pytest.raises(Undecided, match="whether 'b' has a regret"):
        d.is_wardrop(case, [[0]])
    with pytest.raises(Undecided, match="the regret of 'b'"):
        d.regret(case, [[0]], case.devices[0])


def test_gamma_says_what_it_is_not_defined_for():
    battery = {"id": "b", "kind": "storage", "capacity": 1, "initial": 0, "power": 1}
    case = load_case({"market": {"kind": "tariff", "price": [1, 2]}, "devices": [battery]})
    with pytest.raises(InputError, match="b is not one"):
        d.gamma(case, [[0, 0]], case.devices[0], 0, 1)
    with pytest.raises(InputError, match="from 0 to 2, not to 3"):
        d.gamma(VALLEY, [[1, 0, 0]], VALLEY.devices[0], 3, 0)
    case = network_case({"1": [9, 0]}, [unit(10, 1)], device("a", 2, 2))
    with pytest.raises(InputError, match=r"^the market cannot serve the schedule"):
        d.gamma(case, [[2, 0]], case.devices[0], 1, 0)
