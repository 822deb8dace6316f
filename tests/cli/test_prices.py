"""`flexcert prices`, and the shipped network cases."""

import json
import re
import subprocess
from fractions import Fraction as F
from pathlib import Path

import refimpl
from refimpl.cli.main import main
from refimpl.fast.search.glpk import glpsol
from refimpl.files.cases.case_json import case_json
from tests.builders import curve_case, network_case, unit

CASES = Path(__file__).resolve().parents[2] / "cases"
W, STUCK = CASES / "network-w.toml", CASES / "network-w.stuck.csv"


def run(capsys, *words):
    status = main(["prices", *map(str, words)])
    text = capsys.readouterr().out
    return status, json.loads(text) if "--json" in words else text


def saved(tmp_path, case):
    (tmp_path / "case.json").write_text(json.dumps(case_json(case)))
    return tmp_path / "case.json"


def test_prices_at_a_schedule(capsys):
    status, document = run(capsys, W, STUCK, "--json")
    assert (status, document["cost"]) == (0, "47")
    assert document["prices"]["2"] == [["9", "9"], ["2", "10"], ["3", "3"]]
    assert document["reserve_prices"] == [["0", "0"]] * 3
    assert document["dispatch"] == {"G1": ["9", "2", "3"], "G2": ["0", "0", "0"]}
    assert document["flows"] == {"1-2": ["1", "2", "0"]}
    assert document["binding"][1] == ["minimum of generator G2", "limit of line 1-2"]
    assert document["split"]["2"]["energy"][1] == ["2", "2"]
    assert document["split"]["2"]["congestion"][1] == ["0", "8"]
    assert re.search(r"2 +2 +\[2, 10\] +2 +\[0, 8\]", run(capsys, W, STUCK)[1])


def test_without_a_schedule_the_devices_are_left_out(capsys):
    assert run(capsys, W, "--json")[1]["cost"] == "37"


def test_a_schedule_that_breaks_limits_is_priced_with_a_note():
    result = refimpl.prices(W, {"A": [0, 0, 0], "B": [0, 0, 0]})
    assert (result.cost, [(n.kind, n.count) for n in result.case.notes]) == (
        37,
        [("limits-broken", 2)],
    )


def test_a_price_curve_has_single_prices(tmp_path, capsys):
    case = saved(tmp_path, curve_case([3, 1], step="1/2", slope=2, intercept=10))
    document = run(capsys, case, "--json", "--solver", "glpk")[1]
    assert (document["cost"], document["prices"]) == (
        "25",
        {"system": [["16", "16"], ["12", "12"]]},
    )
    assert re.search(r"period 1 +1 +12", run(capsys, case)[1])
    assert run(capsys, case, "--export-lp", tmp_path / "lp")[0] == 2


def test_an_infeasible_period_gives_status_1(tmp_path, capsys):
    case = saved(tmp_path, network_case({"1": [5, 13]}, [unit(10, 1)]))
    status, document = run(capsys, case, "--json")
    assert (status, document["prices"]) == (1, None)
    assert (document["witness"]["period"], document["witness"]["excess"]) == (1, "3")
    assert "maximum of generator G1 by 3 MW" in run(capsys, case)[1]


def test_exported_lps_give_the_bounds_in_glpsol(tmp_path, capsys):
    document = run(capsys, W, STUCK, "--export-lp", tmp_path / "lp", "--json")[1]
    assert document["exported"] == len(list((tmp_path / "lp").iterdir())) == 12
    for side, price in (("lower", 2), ("upper", 10)):
        path = tmp_path / "lp" / f"period-1-bus-2-{side}.lp"
        subprocess.run([glpsol(), "--lp", path, "-o", tmp_path / "out"], capture_output=True)
        assert f"price = {price} " in (tmp_path / "out").read_text()


def test_the_convention_is_an_option_for_matpower_files(real_data, capsys):
    path = real_data / "pglib" / "pglib_opf_case30_ieee.m"
    document = run(capsys, path, "--convention", "powermodels", "--json")[1]
    assert round(F(document["cost"]), 1) == F("7472.8")
    assert run(capsys, W, "--convention", "powermodels")[0] == 2


def test_the_stuck_schedule_is_an_equilibrium_but_not_the_optimum():
    stuck = refimpl.certify(W, STUCK)
    assert (stuck.verdict.value, stuck.social_cost) == ("equilibrium", 47)
    assert 0 < stuck.social_gap[0] <= 5 <= stuck.social_gap[1]
    assert refimpl.solve(W).social_cost == 42


def test_the_pjm_case_is_the_published_network(real_data):
    ours = refimpl.load_case(CASES / "pjm5.toml").market
    published = refimpl.load_case(real_data / "matpower" / "case5.m").market

    def facts(network):
        return (
            [bus.demand[0] for bus in network.buses],
            [(line.id, line.reactance, line.limit) for line in network.lines],
            [(unit.bus, unit.maximum, unit.cost) for unit in network.generators],
        )

    assert facts(ours) == facts(published)
