"""What `certify` and `solve` answer on a tariff, and how they put it. Worked by hand."""

import json
from fractions import Fraction as F

import pytest

from refimpl import InputError, certify, describe, load_case, load_schedule, plots, solve
from refimpl.definitions import response
from refimpl.exact import branching
from refimpl.files.results.result_json import result_json
from refimpl.support import speed


def site(*devices, **tariff):
    return {"market": {"kind": "tariff", **tariff}, "devices": list(devices)}


def car(**keys):
    return {"id": "car", "energy_kwh": 7, "power_kw": 7, **keys}


def battery(**keys):
    store = {"id": "battery", "kind": "storage", "capacity_kwh": 10, "initial_kwh": 5}
    return {**store, "power_kw": 5, **keys}


def in_kw(case, *rows, **options):
    return certify(case, [list(row) for row in rows], unit="kW", **options)


def test_the_saving_is_what_the_bill_falls_by_and_not_the_regret():
    # At marginal prices the battery would give 5 kW in period 1. Only 1 kW of that is worth 0.30.
    case = site(battery(), price_per_kwh=["0.1", "0.3"], export_price=0, demand_kw=[0, 1])
    result = in_kw(case, [0, 0])
    assert (result.max_regret, result.bill, result.improvement.saving) == (1, F("0.3"), F("0.2"))
    assert describe(result).splitlines() == [
        "Not the cheapest schedule: the bill is 0.3, and 0.1 is possible.",
        "  battery: taking 1 kW more in period 0 and giving 1 kW more in period 1 lowers the bill"
        " by 0.2.",
    ]
    drawn = {line.get_label(): line for line in plots.witness(result).axes[0].get_children()}
    assert list(drawn["Cheaper"].get_ydata()[:2]) == [1, -1]


def test_where_no_device_can_save_alone_several_move():
    # The connection takes one car at a time. `a` would save 20 in period 0, where `b` saves 10.
    cars = [{"id": name, "energy": 1, "power": 1} for name in "ab"]
    cars[0]["available"], cars[1]["available"] = [0, 2], [0, 1]
    case = site(*cars, price=[10, 20, 30], import_limit=1)
    result = certify(case, [[0, 0, 1], [1, 0, 0]])
    assert (result.verdict, result.optimal, result.holds) == ("equilibrium", False, True)
    assert result.improvement.saving == 10
    assert result.improvement.profiles == {"a": (1, 0, 0), "b": (0, 1, 0)}
    assert "Changing a and b together lowers the bill by 10" in describe(result)
    assert plots.witness(result).axes[0].get_title("left") == "2 devices together"


def test_a_long_change_is_cut_to_a_move_that_can_be_followed():
    # Each day the battery could buy 2 kW for two hours at 0.1, and save 0.3 for them.
    price = ["0.1", "0.1", "0.3", "0.3"] * 6
    store = battery(capacity_kwh=4, initial_kwh=0, power_kw=2)
    result = in_kw(site(store, price_per_kwh=price), [0] * 24)
    assert result.least_cost == (F("-4.8"), F("-4.8"))
    assert result.improvement.saving == F("1.6")
    assert describe(result).splitlines()[-1].startswith("  Most of the saving needs further")


def test_an_infeasible_schedule_has_its_bill_and_its_violations_summed_up():
    case = site(battery(), price_per_kwh=["0.1", "0.2", "0.3"], import_limit_kw=9)
    result = in_kw(case, [-6, -1, 12])
    assert (result.bill, result.social_cost, result.improvement) == (F("2.8"), None, None)
    lines = describe(result).splitlines()
    assert lines[0].startswith("Infeasible: battery takes 7 kW more than its power at period 2")
    assert "  battery is below its least level in 2 periods, by up to 2 kWh (period 1)." in lines
    assert "  the site breaks the import limit by 3 kW at period 2." in lines
    assert lines[-1] == "As written, the bill is 2.8. The least for this site is -1."


ON_OFF = site(car(min_on_power_kw=7), price_per_kwh=["0.3", "0.1"])


@pytest.mark.parametrize(
    ("plan", "verdict", "optimal"),
    [([0, 7], "feasible", True), ([7, 0], "feasible", False), ([3, 4], "infeasible", None)],
)
def test_a_site_with_an_on_off_rule_is_judged_by_cost(plan, verdict, optimal):
    result = in_kw(ON_OFF, plan)
    assert (result.verdict, result.optimal, result.holds) == (verdict, optimal, bool(optimal))
    assert (result.max_regret, result.verdict.holds) == (None, False)
    assert result.least_cost == (F("0.7"), F("0.7"))
    with pytest.raises(InputError, match="use --gap"):
        in_kw(ON_OFF, plan, epsilon=1)


@pytest.mark.parametrize("case", [ON_OFF, site(car(), price_per_kwh=["0.3", "0.1"])])
def test_a_gap_judges_by_cost_alone(case):
    assert in_kw(case, [7, 0], gap="1.4").answer is True
    assert in_kw(case, [7, 0], gap="1.399").answer is False
    assert in_kw(case, [8, 0], gap=100).answer is False
    assert describe(in_kw(case, [7, 0], gap=2)).endswith("Within 2 of the least cost.")


def knapsack():
    """Loads of 2, 2 and 2 MW, of which a cheap hour takes 3 MW. Relaxed, it would be filled."""
    loads = [{"id": name, "energy": 2, "power": 2, "min_on_power": 2} for name in "abc"]
    return site(*loads, price=[1, 2], import_limit=[3, 9])


def test_where_branching_is_stopped_the_bounds_are_the_answer(monkeypatch):
    best, worst = [[2, 0], [0, 2], [0, 2]], [[0, 2]] * 3
    assert certify(knapsack(), best, plain=True).least_cost == (10, 10)
    monkeypatch.setattr(branching, "MOST_PROGRAMS", 3)
    result = certify(knapsack(), best, plain=True)
    assert (result.least_cost, result.optimal, result.answer) == ((9, 10), None, None)
    assert describe(result) == (
        "Not shown to be the cheapest schedule: the bill is 10, and none is below 9."
    )
    answers = [certify(knapsack(), best, plain=True, gap=gap).answer for gap in ("0.5", 1)]
    assert answers == [None, True]
    dearer = certify(knapsack(), worst, plain=True)
    assert (dearer.answer, dearer.improvement.saving) == (False, 2)


def test_the_cheapest_schedule_is_written_also_for_an_infeasible_one(tmp_path):
    for plan in ([7, 0], [3, 4]):
        in_kw(ON_OFF, plan, better=tmp_path / "better.csv")
        assert load_schedule(tmp_path / "better.csv", load_case(ON_OFF)) == ((0, F(7, 1000)),)
        (tmp_path / "better.csv").unlink()


def test_the_json_has_the_move_and_rounded_figures():
    document = json.loads(json.dumps(result_json(in_kw(ON_OFF, [7, 0]))))
    assert document["improvement"] == {"saving": "7/5", "profiles": {"car": ["0", "7/1000"]}}
    assert (document["bill"], document["least_cost"]) == ("21/10", ["7/10", "7/10"])
    assert document["rounded"] == {
        "social_cost": 2.1,
        "max_regret": None,
        "social_gap": [1.4, 1.4],
        "bill": 2.1,
        "least_cost": [0.7, 0.7],
    }


def test_the_plain_road_loads_no_twin(monkeypatch):
    case = site(battery(), car(), price_per_kwh=["0.3", "0.1"] * 12)
    plan = [0] * 24, [7] + [0] * 23
    usual = in_kw(case, *plan)
    monkeypatch.setattr(speed, "import_module", None)
    plain = in_kw(case, *plan, plain=True)
    assert (plain.least_cost, plain.max_regret) == (usual.least_cost, usual.max_regret)
    assert solve(case, plain=True).social_cost == usual.least_cost[0]


def test_prices_are_shown_in_the_unit_of_the_case():
    result = solve(site(car(), price_per_kwh=["0.3", "0.1"]))
    assert plots.schedule(result).axes[0].get_ylabel() == "Price (per kWh)"
    assert list(plots.prices(result).axes[0].lines[0].get_ydata()[:2]) == [0.3, 0.1]


def test_another_unit_is_suggested_only_with_evidence(tmp_path):
    case = site(battery(), price=[1, 2])
    assert "--unit kW" in certify(case, [[5, -5]]).advice[0]
    # Nearly any battery's plan is feasible once it has shrunk 1,000 times.
    assert in_kw(case, [8, -8]).advice == ()
    named = tmp_path / "plan.csv"
    named.write_text("period,battery (MW)\n0,5\n1,-5\n")
    assert certify(case, named).advice == ()


def test_a_fleets_optimum_with_a_shared_peak_needs_no_program_for_each_device(monkeypatch):
    # 30 MWh in three hours: the peak's price outweighs the prices of energy, so 10 MW in each.
    fleet = [{"id": f"car{k}", "energy": 1, "power": 1} for k in range(30)]
    case = site(*fleet, price=[1, 2, 3], demand_charge=100)
    plan = [[int(t == k % 3) for t in range(3)] for k in range(30)]
    tilted = certify(case, [[0, 1, 0], [1, 0, 0], [1, 0, 0], *plan[3:]])
    assert (tilted.verdict, tilted.improvement.saving) == ("not-equilibrium", 98)
    monkeypatch.setattr(response, "response_by_program", None)
    result = certify(case, plan)
    assert (result.verdict, result.max_regret, result.bill) == ("equilibrium", 0, 1060)


def test_one_device_moves_alone_though_a_neighbour_errs_by_a_speck():
    # The store may not export, so the load can move all but the 1 MW that the store gives.
    store = {"id": "store", "kind": "storage", "capacity": 1, "initial": 1, "final": 0, "power": 1}
    store |= {"discharge_to_grid": False, "available": [0]}
    case = site({"id": "load", "energy": 3, "power": 3}, store, price=[9, 1])
    result = certify(case, [[3, 0], [-1 - F(1, 10**13), 0]])
    assert result.improvement.profiles == {"load": (1, 2)}
    assert float(result.improvement.saving) == pytest.approx(16)
