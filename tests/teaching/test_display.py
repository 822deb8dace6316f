"""Values print as a person would write them, and display as tables."""

import copy
import pickle
import re
from fractions import Fraction as F

import pytest

import refimpl
from refimpl import definitions as d
from refimpl.exact.number import INF
from refimpl.exact.text import readable
from refimpl.files.examples import FOLDER, summaries
from tests.teaching.cases import curve, lesson, load

STUCK = [[1, 0, 0], [0, 1, 0]]
MARKUP = "<img src=x onerror=alert(1)>"


def words(value):
    return [line.split() for line in str(value).splitlines()]


def cells(value):
    rows = re.findall("<tr>(.*?)</tr>", value._repr_html_())
    return [re.findall("<t[dh]>(.*?)</t[dh]>", row) for row in rows]


@pytest.mark.parametrize(
    "value, text",
    [
        (F(1200), "1200"),
        (F(-2, 3), "-2/3"),
        (F(7, 1000), "0.007"),
        (F(1, 15), "1/15"),
        (F(1, 3**20), "~2.86797e-10"),
        (-INF, "-inf"),
    ],
)
def test_numbers(value, text):
    assert readable(value) == text


def test_a_case():
    assert ["demand", "3", "1", "2"] in words(lesson(1))
    assert ["ev", "1", "1", "3"] in cells(lesson(1))
    assert ["demand at bus 1", "8", "0", "3"] in cells(lesson(4))


@pytest.mark.parametrize("name", summaries())
def test_every_shipped_case(name):
    case = refimpl.load_case(FOLDER / f"{name}.toml")
    assert "Fraction" not in str(case)
    assert {device.id for device in case.devices} <= {row[0] for row in cells(case)}


def test_a_large_case_is_cut_short_and_says_so():
    case = curve([1] * 30, *(load(f"car {k}", 1, 1) for k in range(25)))
    assert "20 of 25 devices" in str(case) and "24 of 30 periods" in str(case)
    assert "car 19" in str(case) and "car 20" not in str(case)


def test_schedules_are_still_tuples():
    case = lesson(1)
    for schedule in (
        refimpl.solve(case).schedule,
        refimpl.load_schedule([[0, "2/3", "1/3"]], case),
        d.successors(case, [[0, 1, 0]], case.devices[0])[0],
    ):
        assert cells(schedule) == [["period", "0", "1", "2"], ["ev", "0", "2/3", "1/3"]]
        assert repr(schedule) == "((0, 2/3, 1/3),)"
        plain = ((0, F(2, 3), F(1, 3)),)
        assert schedule == plain and hash(schedule) == hash(plain)
        assert str(pickle.loads(pickle.dumps(schedule))) == str(copy.deepcopy(schedule))
    assert ["device", "0", "1/2", "3"] in words(refimpl.describe([[F(1, 2), 3]]))
    assert ["van", "1/2", "3"] in words(refimpl.describe({"van": ["0.5", 3]}))


def test_prices():
    case = lesson(4)
    own = d.double_prices(case, STUCK)
    for prices in (own, refimpl.certify(case, STUCK).prices, refimpl.prices(case, STUCK)):
        assert ["bus 2", "9", "2 to 10", "3"] in cells(prices)
    assert ["system", "3", "3", "3"] in words(refimpl.describe(refimpl.solve(lesson(1)).billing))
    assert repr(own["2"][1]) == "PriceSet(lower=2, upper=10)"
    assert ["reserve", "3", "3"] in cells(d.double_prices(lesson(5), [[0, 0]]))


def test_describe_takes_them_all(tmp_path):
    case, trace = lesson(2), tmp_path / "trace.jsonl"
    run = refimpl.run(case, "gamma-swap", start=[[1, 0, 0]], rounds=1, trace=trace)
    game = FOLDER / "gbd-4.toml"
    expected = [
        (run, "from 0.5 to 0.25"),
        (run.result, "Not an equilibrium"),
        (refimpl.compare(case, ["time-greedy", "optimum"]), "time-greedy"),
        (refimpl.replay(case, trace), "Valid"),
        (refimpl.prices(case), "Cost of supply"),
        (refimpl.run(game, "nash-seeking", rounds=1), "equilibrium"),
    ]
    for value, text in expected:
        assert text in refimpl.describe(value) == str(value)
        assert text in value._repr_html_()
    with pytest.raises(refimpl.InputError, match="cannot describe 'text'"):
        refimpl.describe("text")


def test_names_stay_text():
    case = curve([1, 0], load(MARKUP, 1, 1), load("007", 1, 1), load("a\x1b[2J", 1, 1))
    for value in (case, refimpl.solve(case).schedule, refimpl.explain(case, [[1, 0]] * 3)):
        assert "<img" not in value._repr_html_() and "&lt;img" in value._repr_html_()
        assert MARKUP in str(value) and "007" in str(value) and "\x1b" not in str(value)
