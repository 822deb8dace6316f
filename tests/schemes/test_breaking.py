"""The schemes really run the definitions: break any one of them, and some run changes."""

from dataclasses import replace
from fractions import Fraction

import pytest

from refimpl import run
from tests.builders import curve_case, device, network_w
from tests.proofs.breaking import Fault

LOADS = curve_case([3, 0, 1, 9], device("a", 3, 2), device("b", 2, 1))
NETWORK = network_w([0, 3, 1], [1, 0, 0], device("a", 2, 4))
BATTERY = curve_case(
    [0, 9, 1], {"id": "b", "kind": "storage", "capacity": 1, "initial": 0, "power": 2}
)
UNEASY = curve_case([2, 0], device("a", 2, 2, discomfort=1))
LATE = [[0, 0, 1, 2], [0, 0, 1, 1]]

RUNS = {
    "gamma": (LOADS, "gamma-swap", LATE),
    "free": (LOADS, "free-swap", LATE),
    "one-shot": (LOADS, "one-shot", LATE),
    "reserve": (LOADS, "reserve-swap", LATE),
    "network": (NETWORK, "gamma-swap", [[0, 2, 0]]),
    "battery": (BATTERY, "reserve-swap", [[0, 0, 0]]),
    "discomfort": (UNEASY, "gamma-swap", [[2, 0]]),
}
ON_A_CURVE = ("gamma", "free", "one-shot", "reserve")


def outcome(name):
    case, scheme, start = RUNS[name]
    done = run(case, scheme, start=start, rounds=1, markup=2 if scheme == "one-shot" else None)
    shot = done.one_shot
    figures = shot and (shot.epsilon, shot.threshold, shot.induced, shot.signal(0))
    return done.result.schedule, figures


def halved(real):
    return lambda *arguments: real(*arguments) * Fraction(1, 2)


def negated(real):
    return lambda *arguments: -real(*arguments)


def always(value):
    return lambda real: lambda *arguments: value


def without_discomfort(real):
    return lambda *arguments: replace(real(*arguments), discomfort=Fraction(0))


BREAKS = {
    "gamma:swap_gain": (negated, ("gamma", "network")),
    "gamma:demand_as_prices": (lambda real: lambda demand: real(demand[::-1]), ("gamma",)),
    "swaps.bounds:swapped": (lambda real: lambda profile, *rest: profile, ("gamma", "network")),
    "swaps.bounds:headroom": (halved, ON_A_CURVE),
    "swaps.bounds:footroom": (halved, ON_A_CURVE),
    "swaps.bounds:power_bound": (halved, ON_A_CURVE),
    "swaps.bounds:energy_bound": (halved, ("battery",)),
    "swaps.bounds:feasible_bound": (halved, ("gamma", "battery")),
    "swaps.bounds:open_pairs": (always(()), tuple(RUNS)),
    "swaps.maps:saving_rate": (negated, tuple(RUNS)),
    "swaps.maps:paying_pairs": (always({}), tuple(RUNS)),
    "swaps.maps:pair_gamma": (negated, ("gamma", "network", "discomfort")),
    "swaps.maps:cut_bounds": (always((0, 0)), ("discomfort",)),
    "swaps.maps:best_pairs": (always([]), ("gamma", "network")),
    "swaps.maps:arg_max": (always([]), ("gamma", "reserve", "battery")),
    "swaps.maps:swap_size": (halved, ("gamma", "free", "reserve", "network", "battery")),
    "swaps.maps:paying_bound": (halved, ("network", "discomfort")),
    "swaps.maps:full_swap_size": (halved, ("one-shot",)),
    "swaps.maps:full_bound": (halved, ("one-shot",)),
    "swaps.maps:keeps_price_order": (always(False), ("one-shot",)),
    "swaps.position:Position.direction": (without_discomfort, ("discomfort",)),
    "swaps.line_search:levelling": (always(Fraction(0)), ON_A_CURVE),
    "swaps.line_search:least_minimiser": (halved, ("network",)),
    "one_shot:device_epsilon": (halved, ("one-shot",)),
    "one_shot:markup_threshold": (halved, ("one-shot",)),
    "one_shot:personal_prices": (lambda real: lambda load, u, prices, _: prices, ("one-shot",)),
}


@pytest.mark.parametrize("target", BREAKS)
def test_a_broken_definition_changes_the_runs_that_rest_on_it(target, monkeypatch):
    broken, names = BREAKS[target]
    sound = {name: outcome(name) for name in names}
    Fault(target, f"refimpl.definitions.{target}", broken, ()).install(monkeypatch)
    assert [name for name in names if outcome(name) == sound[name]] == []
