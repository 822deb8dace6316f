"""Rounded schedules keep their energies, levels and limits."""

import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

import refimpl
from refimpl.fast.fleet import as_fleet
from refimpl.fast.matrix import MatrixSchedule
from refimpl.files.examples import FOLDER
from refimpl.files.schedules.schedule import load_schedule, rounded_schedule, write_schedule
from tests.builders import curve_case, device, row
from tests.command import flexcert


@pytest.fixture(params=["listed", "by columns"])
def held(request):
    """Gives a case whose devices are held in one of the two ways."""
    return lambda case: (
        replace(case, devices=as_fleet(case.devices)) if request.param != "listed" else case
    )


def violations(case, schedule):
    pairs = zip(case.devices, schedule, strict=True)
    return [broken for one, profile in pairs for broken in one.violations(profile, case.horizon)]


def store(name, capacity, initial, power, **more):
    keys = {"capacity": capacity, "initial": initial, "power": power}
    return {"id": name, "kind": "storage", **keys, **more}


def test_three_thirds_make_one_and_the_errors_of_many_cancel(held):
    case = held(curve_case([0, 0, 0], *(device(str(n), 1, 1) for n in range(300))))
    rounded = rounded_schedule(case, [row("1/3", "1/3", "1/3")] * 300, 2)
    assert {tuple(sorted(profile)) for profile in rounded} == {row("0.33", "0.33", "0.34")}
    assert all(abs(sum(powers) - 100) <= F(2, 100) for powers in zip(*rounded, strict=True))


def test_a_limit_between_two_steps_is_kept(held):
    case = held(curve_case([0] * 4, device("a", 2, "0.666", window=[0, 3])))
    [profile] = rounded_schedule(case, [row("0.666", "0.666", "0.666", "0.002")], 2)
    assert profile == row("0.66", "0.66", "0.66", "0.02")


@pytest.mark.parametrize("seed", range(8))
def test_a_solved_schedule_stays_feasible_and_near(seed, held):
    draw = random.Random(seed)
    devices = [
        device(f"l{n}", F(draw.randint(1, 40), 10), F(draw.randint(20, 30), 10), window=[n, n + 4])
        for n in range(3)
    ]
    devices += [store(f"s{n}", draw.randint(1, 3), F(draw.randint(0, 10), 10), 1) for n in range(3)]
    case = curve_case([F(draw.randint(0, 60), 7) for _ in range(8)], *devices, step="1/2")
    exact = refimpl.solve(case).schedule
    rounded = rounded_schedule(held(case), exact, 1)
    assert violations(case, rounded) == []
    for old, new in zip(exact, rounded, strict=True):
        assert all(
            abs(u - v) < F(1, 10) and (10 * v).denominator == 1
            for u, v in zip(old, new, strict=True)
        )
    assert tuple(rounded_schedule(case, rounded, 1)) == tuple(rounded)


def test_a_lossy_battery_is_not_overfilled():
    battery = store("s", 1, 0, 1, charge_efficiency="0.9", discharge_efficiency="0.9", final="free")
    case = curve_case([0] * 4, battery)
    exact = row("5/9", "5/9", "-0.45", "-0.45")
    assert violations(case, [exact]) == []
    assert violations(case, [row("0.56", "0.56", "-0.45", "-0.45")])
    [rounded] = rounded_schedule(case, [exact], 2)
    assert violations(case, [rounded]) == []
    assert max(abs(u - v) for u, v in zip(exact, rounded, strict=True)) <= F(1, 100)


def test_a_linear_devices_constraint_is_kept():
    warm = {"name": "warm", "terms": [1, 1, 1], "min": 1}
    case = curve_case([0] * 3, {"id": "h", "kind": "linear", "power": 1, "constraints": [warm]})
    [rounded] = rounded_schedule(case, [row("1/3", "1/3", "1/3")], 1)
    assert sorted(rounded) == list(row("0.3", "0.3", "0.4"))


def site(*devices, **more):
    market = {"kind": "tariff", "price": [1, 2, 3]} | more.pop("market", {})
    return refimpl.load_case({"market": market, "devices": list(devices), **more})


def is_feasible(case, schedule):
    return refimpl.certify(case, schedule, tolerance=0).verdict != "infeasible"


CAR = {"id": "car", "energy": 2, "power": 1}
ROUNDINGS = {
    "a minimum between two steps": (
        site(CAR | {"energy": "1.4", "min_on_power": "0.414"}),
        [row("0.414", "0.414", "0.572")],
    ),
    "an idle period": (
        site(CAR | {"energy": "1.2", "power": ["0.555", 1, 1], "min_on_power": "0.5"}),
        [row("0.555", 0, "0.645")],
    ),
    "a run with a sliver at its start": (
        site(CAR | {"energy": "1.5", "min_on_power": "0.001", "uninterrupted": True}),
        [row("0.749", "0.002", "0.749")],
    ),
    "unequal periods": (site(CAR | {"energy": 1}, step_minutes=[15, 60, 60]), [row(*["4/9"] * 3)]),
    "a battery that charges from the sun alone": (
        site(
            store("b", 9, 0, 1, final="free", charge_from_grid=False),
            market={"renewables": ["0.666", "0.666", "0.666"]},
        ),
        [row("0.666", "0.666", "0.666")],
    ),
    "a battery that only covers the demand": (
        site(
            store("b", 9, 9, 1, final="free", discharge_to_grid=False), market={"demand": "0.666"}
        ),
        [row("-0.666", "-0.666", "-0.666")],
    ),
    "a battery's minimum": (
        site(store("b", 9, 0, 1, final="free", min_on_power="0.334")),
        [row("0.334", "0.334", "0.334")],
    ),
    "a daily limit": (
        site(store("b", 9, 9, 1, final="free", daily_discharge="1.008")),
        [row("-0.336", "-0.336", "-0.336")],
    ),
    "a connection limit": (
        site(CAR, market={"import_limit": ["0.669", "0.669", 1]}),
        [row("0.669", "0.669", "0.662")],
    ),
}


@pytest.mark.parametrize("name", ROUNDINGS)
def test_the_rules_of_a_site_are_kept(name):
    case, exact = ROUNDINGS[name]
    assert is_feasible(case, exact)
    assert not is_feasible(case, [[round(u, 2) for u in profile] for profile in exact])
    assert is_feasible(case, rounded_schedule(case, exact, 2))


def test_more_decimals_than_a_float_holds(held):
    case = held(curve_case([0] * 3, device("a", 1, 1)))
    [profile] = rounded_schedule(case, [row("1/3", "1/3", "1/3")], 30)
    assert sorted(u * 10**30 - 10**30 // 3 for u in profile) == [0, 0, 1]
    [profile] = rounded_schedule(case, MatrixSchedule(np.array([[0.1, 0.9, 0]])), 20)
    assert profile[0] in row("0.10000000000000000555", "0.10000000000000000556")


@pytest.mark.parametrize("name", ["winter-night", "home"])
def test_an_example_to_six_decimals_is_exactly_feasible(name, tmp_path):
    case = refimpl.load_case(FOLDER / f"{name}.toml")
    write_schedule(tmp_path / "plan.csv", case, refimpl.solve(case).schedule, decimals=6)
    assert violations(case, load_schedule(tmp_path / "plan.csv", case)) == []


@pytest.mark.parametrize(("decimals", "status"), [(6, 0), (3, 1)])
def test_solve_warns_exactly_when_its_rounded_output_will_not_pass(decimals, status, tmp_path):
    case, plan = FOLDER / "winter-night.toml", tmp_path / "plan.csv"
    warned = "will not pass" in flexcert("solve", case, "-o", plan, "--decimals", decimals).err
    assert (warned, flexcert("certify", case, plan).status) == (bool(status), status)
