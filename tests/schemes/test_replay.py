"""Traces: our own, those of a float implementation written apart, and faulty ones."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl.api.schemes import compare, replay, run
from refimpl.oracle.strategies import scheduled_cases
from refimpl.schemes.options import REPLAYABLE
from refimpl.support.errors import InputError
from tests.builders import curve_case, device, network_case, network_w, row

THIRDS = curve_case([0, 0, 0], device("a", 1, 1))
EVERYTHING = {"storage": True, "discomfort": True, "counts": True}


def float_gamma_swap(inflexible, vehicles, rounds, share=0.5, pick=max):
    """CDC17 (14)-(19) in floats, from a flat start, with the price D. It shares no code."""
    periods = range(len(inflexible))
    u = {name: [energy / len(periods) for _ in periods] for name, energy, _ in vehicles}
    trace = [{"device": name, "start": list(profile)} for name, profile in u.items()]
    for _ in range(rounds):
        for name, _, power in vehicles:
            own = u[name]
            demand = [inflexible[t] + sum(profile[t] for profile in u.values()) for t in periods]
            gammas = [
                ((demand[b] - demand[a]) * (power - own[a]) * own[b], a, b)
                for a in periods
                for b in periods
            ]
            _, to, away = pick([entry for entry in gammas if entry[0] > 0], default=(0, 0, 0))
            amount = min(power - own[to], own[away], (demand[away] - demand[to]) * share)
            own[to] += amount
            own[away] -= amount
            demand[to] += amount
            demand[away] -= amount
            cost = sum(level * level / 2 for level in demand)
            trace.append({"device": name, "from": away, "to": to, "amount": amount, "cost": cost})
    return trace


def drawn_fleet(seed):
    chance = random.Random(seed)
    inflexible = [round(chance.uniform(50, 53), 2) for _ in range(6)]
    vehicles = [
        (f"v{j}", round(chance.uniform(2, 9), 2), chance.choice([2.2, 3.7])) for j in range(3)
    ]
    case = curve_case(
        list(map(str, inflexible)), *(device(n, str(e), str(p)) for n, e, p in vehicles)
    )
    return case, inflexible, vehicles


@pytest.mark.parametrize("seed", range(5))
def test_a_float_implementation_is_accepted(seed):
    case, *plain = drawn_fleet(seed)
    trace = float_gamma_swap(*plain, rounds=70)
    checked = replay(case, trace, in_turn=True)
    assert (checked.fault, checked.steps) == (None, 210)
    assert replay(case, trace, tolerance="1e-12").valid


@pytest.mark.parametrize("seed", range(5))
def test_moving_the_whole_difference_is_rejected_at_the_first_step_that_differs(seed):
    case, *plain = drawn_fleet(seed)
    right, wrong = (float_gamma_swap(*plain, rounds=9, share=share) for share in (0.5, 1))
    line = next(k for k, pair in enumerate(zip(right, wrong, strict=True), 1) if pair[0] != pair[1])
    fault = replay(case, wrong).fault
    assert (fault.line, fault.step) == (line, line - 3)
    assert "but the scheme moves" in fault.reason


def test_a_pair_of_lesser_gamma_is_free_swap_and_not_gamma_swap():
    case, *plain = drawn_fleet(0)
    trace = float_gamma_swap(*plain, rounds=3, pick=min)
    assert "gamma is greater" in replay(case, trace).fault.reason
    assert replay(case, trace, scheme="free-swap").valid


@pytest.mark.parametrize("scheme", REPLAYABLE)
@settings(max_examples=settings().max_examples // 3)
@given(
    scheduled_cases(on_off=True, **EVERYTHING)
    | scheduled_cases("dc", reserve=True, linear_costs=True, max_periods=3, **EVERYTHING),
    st.sampled_from([{}, {"group": 2}, {"grid": "1/8"}]),
)
def test_our_own_traces_replay_exactly(tmp_path_factory, scheme, drawn, options):
    case, start = drawn
    path = tmp_path_factory.getbasetemp() / "own.jsonl"
    options = {} if "grid" in options and scheme in ("one-shot", "best-response") else options
    done = run(case, scheme, start=start, rounds=3, trace=path, **options)
    for tolerance in (0, "1e-6"):
        checked = replay(case, path, tolerance=tolerance, in_turn="group" not in options)
        assert (checked.fault, checked.steps) == (None, done.swaps)
        assert checked.schedule == done.result.schedule


def swap(away, to, amount, name="a", **more):
    return {"device": name, "from": away, "to": to, "amount": amount, **more}


@pytest.mark.parametrize(
    ("scheme", "step", "reason"),
    [
        ("gamma-swap", swap(0, 1, "0.5000001"), "the scheme moves 0.5 MW"),
        ("gamma-swap", swap(0, 1, 2), "its limits allow from 0 to 1 MW"),
        ("gamma-swap", swap(1, 0, "-1/2"), "its limits allow"),
        ("gamma-swap", swap(1, 2, 0), "gamma is greater"),
        ("gamma-swap", swap(0, 1, "1/2", cost="1/2"), "social cost after it is 0.25"),
        ("gamma-swap", {"device": "a", "profile": [0, 1, 0]}, "does not move in this way"),
        ("one-shot", swap(0, 1, 1), "the scheme moves 0 MW"),
        ("reserve-swap", swap(1, 2, 0), "delta is greater"),
        ("best-response", {"device": "a", "profile": ["1/2", "1/2", 0]}, "costs 0.5 less"),
        ("best-response", {"device": "a", "profile": [0, 0, 0]}, "energy-shortfall"),
    ],
)
def test_a_faulty_step_is_named(scheme, step, reason):
    checked = replay(THIRDS, [step], scheme=scheme, tolerance=0)
    assert reason in checked.fault.reason
    assert (checked.steps, checked.schedule) == (0, (row(1, 0, 0),))


def test_a_skipped_turn_is_a_fault_only_on_request():
    case = curve_case([0, 0], device("a", 1, 1), device("b", 1, 1))
    assert replay(case, [swap(0, 1, 1, "b")]).valid
    assert "turn of a" in replay(case, [swap(0, 1, 1, "b")], in_turn=True).fault.reason


def test_rounding_past_a_price_jump_or_a_network_limit_is_forgiven():
    jump = network_w([0, 3], [1, 0], device("a", 2, 4))
    assert replay(jump, [swap(1, 0, 1 + 1e-12)], start=[[0, 2]]).valid
    assert not replay(jump, [swap(1, 0, 2)], start=[[0, 2]]).valid
    units = [{"bus": "1", "min": 0, "max": ["1/3", 100], "cost": [1, 0, 0]}]
    limit = network_case({"1": [0, 9]}, units, device("a", 2, 2, bus="1"))
    checked = replay(limit, [swap(1, 0, "0.33333334")], start=[[0, 2]])
    assert (checked.fault, checked.schedule[0][0]) == (None, Fraction(1, 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\n{"device": "a",', r"t.jsonl, line 2, column \d+: is not valid JSON"),
        ("[1]", "line 1: must be one JSON object"),
        ('{"format": 2}', "only format 1"),
        ('{"grid": 1}\n{"format": 1}', "line 2.*first line"),
        ('{"device": "z", "from": 0, "to": 1, "amount": 1}', "no device 'z'"),
        ('{"device": "a", "from": 0, "to": 3, "amount": 1}', "the last is 2"),
        ('{"device": "a", "from": 0, "to": 1, "amount": NaN}', "amount"),
        ('{"device": "a", "from": 0, "to": 1}', "amount"),
        ('{"device": "a", "start": [1, 0, 0]}\n' * 2, "given once"),
        ('{"device": "a", "start": [1, 1, 0]}', "not feasible"),
    ],
)
def test_an_unusable_trace_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "t.jsonl").write_text(text)
    with pytest.raises(InputError, match=message):
        replay(THIRDS, tmp_path / "t.jsonl")


def test_a_trace_is_read_as_other_systems_save_it(tmp_path):
    case = curve_case([0, 0], device("\u00e9", 1, 1))
    lines = ['{"format": 1}', '{"device": "e\u0301", "from": 0, "to": 1, "amount": 0.5}', ""]
    (tmp_path / "t.jsonl").write_bytes("\r".join(lines).encode("utf-16"))
    assert replay(case, tmp_path / "t.jsonl", tolerance=0).schedule == (row("1/2", "1/2"),)


def test_a_trace_with_no_swap_is_valid_and_says_if_a_device_can_still_move():
    case = curve_case([3, 0], device("a", 1, 1))
    early, best = (replay(case, [], start=start) for start in ("time-greedy", "price-greedy"))
    assert (early.valid, early.steps, early.unfinished) == (True, 0, "a")
    assert (best.valid, best.unfinished) == (True, None)


def test_a_start_that_the_network_cannot_serve_is_never_replaced_in_silence():
    units = [{"bus": "1", "max": 5, "cost": [1, 0, 0]}]
    case = network_case({"1": [0, 5]}, units, device("a", 2, 2))
    with pytest.raises(InputError, match="cannot serve the starting schedule"):
        replay(case, [], start="flat")
    assert "at an optimum" in replay(case, []).remark
    assert "gamma-swap: The network cannot" in compare(case, ["gamma-swap"]).remarks[0]
