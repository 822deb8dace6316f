"""`explain` against workings done by hand."""

import re

import pytest

import refimpl
from refimpl.files.examples import FOLDER
from tests.teaching.cases import curve, lesson, load


def working(case, schedule):
    return re.sub(" +", " ", str(refimpl.explain(case, schedule)))


def assert_in_order(text, *parts):
    for part in parts:
        assert part in text
        text = text.partition(part)[2]


def test_the_steps_on_a_curve():
    case = curve([3, 1, 2], load("a", 2, 3), step_hours="1/2", slope=10, intercept=5)
    assert_in_order(
        working(case, [[3, 0, 1]]),
        "Not an equilibrium",
        "CDC17 (1)",
        "3 × 1/2 + 1 × 1/2 = 2 MWh",
        "CDC17 (3)",
        "D 6 1 3",
        "10 × 6 + 5 = 65",
        "price 65 15 35",
        "65 × 3 × 1/2 + 35 × 1 × 1/2 = 115. CDC17 (4)",
        "CDC17 (7)",
        "from 0 · 45 18\n from 1 0 · 0\n from 2 0 6 ·",
        "TCNS19 (12)",
        "from 0 · 450 180",
        "(6 − 1) × (3 − 0) × 3 = 45",
        "CDC17 (16)",
        "min(3, 3, 5/2) = 5/2",
        "set by the point at which the two demands are level",
        "V falls from 140 to 435/4, by 125/4",
        "best with (0, 3, 1). That saves 75",
        "CDC17 Definition 1",
    )


@pytest.mark.parametrize(
    "profile, limit",
    [([1, 2], "the power that can leave period 0."), ([3, 3], "the room in period 1.")],
)
def test_the_limit_that_sets_the_size(profile, limit):
    case = curve([20, 0], load("a", sum(profile), 4))
    assert f"Its size is set by {limit}" in working(case, [profile])


def test_why_there_are_two_prices():
    assert_in_order(
        working(lesson(4), [[1, 0, 0], [0, 1, 0]]),
        "two prices in period 1 at bus 2",
        "limit of line 1-2",
        "saves 2 per MWh, while a little more costs 10",
        "(9 − 10) × (1 − 0) × 1 = -1",
        "(2 − 3) × (1 − 0) × 1 = -1",
        "stuck at a price jump",
    )


def test_a_swap_that_ends_at_a_jump():
    # The line is full once A has moved 1/2 into period 1, and the price jumps above A's own.
    text = working(lesson(4), [[1, 0, 0], [0, "1/2", "1/2"]])
    assert_in_order(text, "TCNS19 (5)", "min(1, 1, 1/2) = 1/2", "the prices meet or cross")


def test_a_battery_with_reserve():
    text = working(lesson(5), [[0, 0]])
    assert_in_order(text, "reserve 3 3", "2 × 1 × 1 = 2", "ENERGY19 (25)", "49/2 to 47/2, by 1")


def test_an_on_off_load_that_cannot_swap():
    text = working(curve([0, 0], load("a", 1, 1, on_off=True)), [[1, 0]])
    assert "would overshoot" in text and "V falls" not in text


def test_what_the_papers_do_not_cover_is_said():
    text = working(FOLDER / "home.toml", FOLDER / "home.timer.csv")
    assert_in_order(text, "swaps do not cover", "γ of car", "That saves 2.1")


def test_an_infeasible_schedule_stops_at_its_broken_limit():
    text = working(lesson(1), [[0, 1, 1]])
    assert_in_order(text, "1 × 1 + 1 × 1 = 2 MWh of E = 1", "cannot be an equilibrium")
    assert "γ" not in text


def test_floats_that_certify_passes_get_a_remark():
    assert "allows a tolerance" in working(lesson(1), [[0, 2 / 3, 1 / 3]])
    assert "allows a tolerance" not in working(lesson(1), [[0, "2/3", "1/3"]])


def test_it_is_html_in_a_notebook():
    html = refimpl.explain(lesson(1), [[0, 1, 0]])._repr_html_()
    assert "<tr><td>from 1</td><td>1</td><td>·</td><td>2</td></tr>" in html


def test_a_large_case_and_a_game_are_refused():
    with pytest.raises(refimpl.InputError, match="25 periods, and the limit is 24"):
        refimpl.explain(curve([0] * 25, load("a", 0, 1)), [[0] * 25])
    with pytest.raises(refimpl.InputError, match="aggregator's game"):
        refimpl.explain(FOLDER / "gbd-4.toml", FOLDER / "gbd-4.printed.csv")
