"""The definitions extracted from Coq and the Python ones give the same answers."""

import json
import subprocess
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from proofs.coq import build
from refimpl import certify
from refimpl.definitions.case import aggregate
from refimpl.definitions.clearing.state import market_state
from refimpl.definitions.gamma import demand_as_prices, gamma, swap_gain
from refimpl.definitions.swaps.maps import successors
from tests.builders import curve_case, device, network_w, row

HALVES = st.integers(0, 6).map(lambda n: Fraction(n, 2))
MORE = settings(max_examples=2 * settings.default.max_examples)


@pytest.fixture(scope="module")
def extracted(coq):
    """Run the extracted definitions on a case and a schedule, at the prices that Python finds."""
    program = build.program("Executable/Extract.v", ["Executable/main.ml"])

    def ask(case, schedule):
        idle = aggregate(case, [[0] * len(case.periods)] * len(schedule))
        prices = market_state(case, aggregate(case, schedule)).prices
        words = [len(schedule), len(case.periods), case.step]
        words += map(sum, zip(*idle.demand.values(), strict=True))
        for load, profile in zip(case.devices, schedule, strict=True):
            words += [load.energy, load.power, *(int(t in load.available) for t in case.periods)]
            words += [*profile, *(price.lower for price in prices[load.bus])]
            words += [price.upper for price in prices[load.bus]]
        text = " ".join(map(str, words))
        done = subprocess.run([program], input=text, capture_output=True, text=True, check=True)
        return json.loads(done.stdout)

    return ask


@st.composite
def fleets(draw, step=1):
    """Loads and a feasible schedule. The numbers are coarse, so that ties and limits are met."""
    periods = draw(st.integers(2, 4))
    loads, schedule = [], []
    for name in "abc"[: draw(st.integers(1, 3))]:
        power = draw(HALVES.filter(bool))
        available = sorted(draw(st.sets(st.integers(0, periods - 1), min_size=1)))
        profile = [min(draw(HALVES), power) * (t in available) for t in range(periods)]
        loads.append(device(name, str(sum(profile) * step), str(power), available=available))
        schedule.append(tuple(profile))
    return loads, tuple(schedule), [str(draw(HALVES) + 1) for _ in range(periods)]


@st.composite
def on_a_curve(draw):
    step = draw(st.sampled_from([Fraction(1), Fraction(1, 4)]))
    loads, schedule, demand = draw(fleets(step))
    return curve_case(demand, *loads, step=str(step), slope=3, intercept=-2), schedule


@st.composite
def on_network_w(draw):
    loads, schedule, demand = draw(fleets())
    return network_w(demand, [0] * len(demand), *loads), schedule


@st.composite
def altered(draw):
    """A schedule after a change that may break a limit on power, the energy, both or neither."""
    case, (first, *rest) = draw(on_a_curve())
    profile, amount = list(first), draw(HALVES)
    profile[draw(st.sampled_from(case.periods))] += amount
    profile[draw(st.sampled_from(case.periods))] -= draw(st.sampled_from([amount, amount, 0]))
    return case, (tuple(profile), *rest)


def each_pair(case):
    for j, load in enumerate(case.devices):
        for to, away in product(load.available, repeat=2):
            yield j, load, to, away


def test_a_case_worked_by_hand(extracted):
    # The demand is (1, 0, 0), so gamma is 1 from period 0 to either other, and half moves.
    answer = extracted(curve_case([0, 0, 0], device("a", 1, 1)), [row(1, 0, 0)])
    assert (answer["is_feasible"], answer["is_wardrop"]) == (True, False)
    assert answer["demand_gamma"] == [[["0", "0", "0"], ["1", "0", "0"], ["1", "0", "0"]]]
    assert answer["successors"] == [[[["1/2", "1/2", "0"]], [["1/2", "0", "1/2"]]]]


@MORE
@given(altered())
def test_feasibility_and_equilibrium(extracted, drawn):
    answer, verdict = extracted(*drawn), certify(*drawn, tolerance=0).verdict
    assert answer["is_feasible"] == (verdict != "infeasible")
    assert answer["is_wardrop"] == (verdict == "equilibrium")


@given(on_a_curve() | on_network_w())
@example((network_w([1, 1], [0, 0], device("a", 3, 3)), (row(2, 1),)))  # The price jumps at 2.
def test_gamma_at_double_prices(extracted, drawn):
    answer = extracted(*drawn)["gamma"]
    for j, load, to, away in each_pair(drawn[0]):
        assert Fraction(answer[j][to][away]) == gamma(*drawn, load, to, away)


@MORE
@given(on_a_curve())
def test_gamma_of_demand_and_the_swaps_that_it_picks(extracted, drawn):
    case, schedule = drawn
    answer = extracted(case, schedule)
    (demand,) = aggregate(case, schedule).demand.values()
    for j, load, to, away in each_pair(case):
        ours = swap_gain(load, schedule[j], demand_as_prices(demand), to, away)
        assert Fraction(answer["demand_gamma"][j][to][away]) == ours
    for load, reached in zip(case.devices, answer["successors"], strict=True):
        theirs = {tuple(row(*profile) for profile in after) for after in reached}
        assert theirs == set(successors(case, schedule, load))
