"""The least bill on a tariff, where the schedule's own prices do not give it. Worked by hand."""

from fractions import Fraction as F

import pytest

from refimpl import certify
from refimpl.definitions.response import deviation_program
from refimpl.fast.search import searches
from refimpl.report.text import describe_result
from tests.builders import row


def site(devices, **tariff):
    return {"step_hours": 1, "market": {"kind": "tariff", **tariff}, "devices": devices}


def car(name, energy, window, power=2):
    return {"id": name, "kind": "load", "energy": energy, "power": power, "window": window}


@pytest.mark.parametrize(("given", "optimal"), [(1, True), (1 - 1e-9, True), (0.9, False)])
def test_an_optimum_that_is_no_equilibrium_is_still_the_cheapest(given, optimal):
    # The battery serves 1 MWh of demand and buys back 2, for a bill of -20. At marginal prices
    # (4, -2) saves 10 more, but its export would really cost twice as much as those prices say.
    battery = {"id": "b", "kind": "storage", "capacity": 4, "initial": 2, "power": 4}
    battery["charge_efficiency"] = "1/2"
    case = site([battery], price=[-10, -10], export_price=-20, demand=[1, 0])
    result = certify(case, [[-given, 2 * given]], require_optimal=True)
    assert (result.verdict, result.optimal, result.holds) == ("not-equilibrium", optimal, optimal)
    assert [result.social_cost - end for end in result.social_gap] == [-20, -20]
    assert describe_result(result).startswith("The cheapest") == optimal


@pytest.mark.parametrize(("limit", "least"), [(9, 10 * F(2)), ("2/3", (10 + 20 + 30) * F(2, 3))])
def test_a_large_fleet_is_told_its_least_bill(limit, least, monkeypatch):
    # A float solver writes 2/3 a hair too high, which the connection cannot carry.
    monkeypatch.setattr(searches, "QUICK_VARIABLES", 0)
    monkeypatch.setattr(searches, "GAP_VARIABLES", 0)
    case = site([car("a", 2, [0, 3])], price=[10, 20, 30, 40], import_limit=limit)
    result = certify(case, [row("1/2", "1/2", "1/2", "1/2")])
    assert result.social_gap == (50 - least, 50 - least)


def test_a_deviation_meets_only_the_periods_that_the_peak_joins_to_its_own():
    # Periods 0 and 4 share the peak, so leaving period 0 saves 30 - 10 and no demand charge.
    devices = [car("a", 2, [0, 1]), car("b", 2, [4, 4])]
    case = site(devices, price=[30, 10, 10, 10, 10], demand_charge=100)
    result = certify(case, [row(2, 0, 0, 0, 0), row(0, 0, 0, 0, 2)])
    assert result.max_regret == 2 * (30 - 10)
    case = result.case
    question = (
        result.case.devices[0],
        result.schedule[0],
        result.prices["system"],
        case.horizon,
        False,
    )
    rows = [each.name for each in deviation_program(*question).constraints]
    assert {name[-1] for name in rows if name[0] == "balance"} == {0, 1, 4}
