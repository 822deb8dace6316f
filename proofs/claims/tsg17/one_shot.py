"""TSG17 Section IV: the one-shot scheme, its epsilon, its personal prices and its fairness."""

from collections import deque
from dataclasses import replace
from fractions import Fraction
from math import lcm
from typing import Any

from proofs.claim import (
    Claim,
    Finding,
    Grade,
    Need,
    Unmet,
    every,
    expect,
)
from proofs.claims.shared import needs
from proofs.claims.shared.families import ON_OFF
from proofs.situation import Situation
from proofs.witnesses import loads_on, one_bus
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.equilibrium import is_epsilon_nash
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.one_shot import device_epsilon, markup_threshold, personal_prices
from refimpl.definitions.prices import single
from refimpl.definitions.reach import reach
from refimpl.definitions.response import best_response, earliest_profile
from refimpl.definitions.swaps.maps import full_swap_size, paying_pairs
from refimpl.exact.number import total
from refimpl.schemes.options import SwapScheme
from refimpl.support.errors import Undecided

SIZE_TEST = (
    "refimpl.definitions.swaps.maps:full_swap_size",
    "refimpl.definitions.swaps.maps:keeps_price_order",
)
EPSILON = "refimpl.definitions.one_shot:device_epsilon"
SIGNAL = (
    "refimpl.definitions.one_shot:personal_prices",
    "refimpl.definitions.one_shot:markup_threshold",
)
MOST_ROUNDS = 200


def final(start: Situation) -> Situation:
    """Where one run of Algorithm 2 ends, if it stops only when no pair passes the size test."""
    last = deque(start.turns(SwapScheme.ONE_SHOT, MOST_ROUNDS), maxlen=1)
    end = last[0][1] if last else start
    if any(one.successors(SwapScheme.ONE_SHOT) for one in end.each_device()):
        raise Undecided(f"Algorithm 2 has not stopped after {MOST_ROUNDS} rounds")
    return end.of(start.index)


def _epsilon(one: Situation) -> Fraction:
    return device_epsilon(one.curve, one.load, one.profile, one.demand)


def _prices(one: Situation) -> Profile:
    return tuple(price.energy for price in one.state.vector[SYSTEM])


def _on_off(one: Situation) -> bool:
    return not any(one.load.on_off_violations(one.profile, one.case.horizon))


def _within_epsilon(end: Situation) -> Finding:
    regret, epsilon = end.regret, _epsilon(end)
    return expect(regret <= epsilon, "the regret is within epsilon", regret=regret, epsilon=epsilon)


def printed_stop_is_epsilon_nash(situation: Situation) -> Finding:
    """Check TSG17 Theorem 3 at a schedule where Algorithm 2, as printed, may stop.

    It may stop if each device has either no pair that pays, or one that fails the size test.
    """
    for one in situation.each_device():
        told = one.position, one.broadcast
        if (pairs := paying_pairs(*told)) and all(full_swap_size(*told, *pair) for pair in pairs):
            return Unmet("the algorithm cannot stop here")
    return every(map(_within_epsilon, situation.each_device()))


def end_is_epsilon_nash(situation: Situation) -> Finding:
    """Check that no device's regret at the end of a run exceeds its own term of TSG17 (11)."""
    end = final(situation)
    epsilon = max(map(_epsilon, end.each_device()))
    holds = is_epsilon_nash(end.case, end.schedule, epsilon)
    whole = expect(holds, "the schedule is an epsilon-Nash equilibrium", epsilon=epsilon)
    return every([*map(_within_epsilon, end.each_device()), whole])


def swaps_stay_on_a_lattice(situation: Situation) -> Finding:
    """Check that powers stay multiples of 1/q, and the squared demands fall by 2/q^2 a swap."""
    powers = [one.load.power for one in situation.each_device()]
    q = lcm(*(u.denominator for row in (*situation.schedule, powers) for u in row))

    def finding(before: Situation, after: Situation) -> Finding:
        fall = total(a**2 - b**2 for a, b in zip(before.demand, after.demand, strict=True))
        holds = all((u * q).denominator == 1 for u in after.profile) and fall * q**2 >= 2
        return expect(holds, "the swap keeps the lattice and gains 2/q^2", q=q, fall=fall)

    return every(finding(*turn) for turn in situation.turns(SwapScheme.ONE_SHOT, MOST_ROUNDS))


def _from_on_off_start(situation: Situation) -> Situation:
    """The situation with each profile that is not ON/OFF replaced by the earliest one."""
    horizon = situation.case.horizon
    rows = (
        one.profile if _on_off(one) else earliest_profile(one.load, horizon.periods, horizon)
        for one in situation.each_device()
    )
    return situation.at(tuple(rows))


def on_off_profiles_stay_so(situation: Situation) -> Finding:
    """Check that every successor of an ON/OFF profile is ON/OFF. TSG17 (14)."""
    options = _from_on_off_start(situation).successors(SwapScheme.ONE_SHOT)
    return every(expect(_on_off(u), "the profile stays ON/OFF", profile=u.profile) for u in options)


def _induces(one: Situation, signal: Profile) -> bool:
    """Whether the profile is the only best response to those prices. TSG17 (15)."""
    load, profile = one.load, one.profile
    best = best_response(load, profile, [single(p) for p in signal], one.case.horizon, False)
    tied = any(
        signal[to] == signal[away] and profile[to] < load.power and profile[away] > 0
        for to, away in one.pairs()
    )
    return best.saving == 0 and not tied


def order_of_prices_decides(situation: Situation) -> Finding:
    """Check that TSG17 (16) holds exactly when (15) does, at the market's own prices."""
    one = _from_on_off_start(situation)
    if any(0 < power < one.load.power for power in one.profile):
        return Unmet("the energy is no whole number of periods")
    profile, signal = one.profile, _prices(one)
    ordered = all(signal[s] < signal[t] for s, t in one.pairs() if profile[s] and not profile[t])
    return expect(ordered == _induces(one, signal), "(16) holds iff (15) does", signal=signal)


def any_markup_induces(situation: Situation) -> Finding:
    """Check that TSG17 (17) as printed, with lambda = 11/10, induces the final profile."""
    end = final(situation)
    rows = zip(end.profile, _prices(end), strict=True)
    signal = tuple(price if power else price * Fraction(11, 10) for power, price in rows)
    return expect(_induces(end, signal), "the signal induces the profile", signal=signal)


def markup_above_threshold_induces(situation: Situation) -> Finding:
    """Check that the corrected signal works just above its threshold, and not at one above 1."""
    end = final(_from_on_off_start(situation))
    row = end.load, end.profile, _prices(end)
    threshold = markup_threshold(*row)
    above = _induces(end, personal_prices(*row, threshold + Fraction(1, 1000)))
    sharp = threshold == 1 or not _induces(end, personal_prices(*row, threshold))
    return expect(above and sharp, "exactly the larger lambdas induce it", threshold=threshold)


def _compare_bills(situation: Situation, twin: Load, both_ways: bool) -> Finding:
    """Run Algorithm 2 with a twin of the device added, and compare their bills at the end."""
    case, row = situation.case, situation.other[situation.index]
    case = replace(case, devices=(*case.devices, replace(twin, id=f"{twin.id} (twin)")))
    assert isinstance(case.market, CurveMarket)
    if not situation.curve.increasing(*reach(case, case.market)):
        return Unmet("the curve does not rise as far as a twin can take the demand")
    schedule = (*situation.schedule, row)
    end = final(replace(situation, case=case, schedule=schedule, other=schedule))
    own, second = (
        device_cost(one.load, one.profile, one.state.vector[SYSTEM], case.horizon).total
        for one in (end, end.of(-1))
    )
    epsilon = max(map(_epsilon, end.each_device()))
    more = abs(second - own) if both_ways else second - own
    return expect(
        more <= epsilon, "the bills are within epsilon", own=own, twin=second, epsilon=epsilon
    )


def twins_pay_alike(situation: Situation) -> Finding:
    """Check that two identical loads pay the same, up to epsilon. TSG17 (19)."""
    return _compare_bills(situation, situation.load, both_ways=True)


def flexibility_pays(situation: Situation) -> Finding:
    """Check that a twin which is always available pays no more. TSG17 Proposition 2."""
    twin = replace(situation.load, available=situation.case.periods)
    return _compare_bills(situation, twin, both_ways=False)


def _uninduced() -> list[Situation]:
    return [
        loads_on(one_bus("10 21/2"), 1, "0 1"),
        loads_on(one_bus("0 1", intercept=-1), 1, "1 0"),
        loads_on(one_bus("10 41/4"), 1, "1 1/2"),
    ]


def _needs_a_markup(situation: Situation) -> bool:
    end = final(_from_on_off_start(situation))
    return markup_threshold(end.load, end.profile, _prices(end)) > 1


def _is_induced(situation: Situation) -> bool:
    one = _from_on_off_start(situation)
    return 0 < one.profile.count(one.load.power) < len(one.load.available) and _induces(
        one, _prices(one)
    )


ENDS_WITH_REGRET = Need[Situation]("a run that ends with a regret", lambda one: final(one).regret)
NEEDS_A_MARKUP = Need("a threshold for lambda above 1", _needs_a_markup)
INDUCED = Need("a profile that is the only best response among several", _is_induced)

CLAIMS: list[Claim[Any]] = [
    ON_OFF.refuted(
        "TSG17.theorem-3",
        "Wherever Algorithm 2 stops, no regret exceeds the epsilon of (11).",
        printed_stop_is_epsilon_nash,
        (*SIZE_TEST, EPSILON),
        lambda: [loads_on(one_bus("0 10 21/2"), 1, "0 0 1")],
        "TSG17.theorem-3.corrected",
        grade=Grade.GAP,
    ),
    ON_OFF.claim(
        "TSG17.theorem-3.corrected",
        "If Algorithm 2 stops only when no pair passes the size test, no regret exceeds the "
        "epsilon of (11).",
        end_is_epsilon_nash,
        (*SIZE_TEST, EPSILON, "refimpl.definitions.equilibrium:is_epsilon_nash"),
        needs=(ENDS_WITH_REGRET,),
    ),
    ON_OFF.claim(
        "TSG17.remark-3",
        "Algorithm 2 stops after finitely many swaps. If all ratings and starting powers are "
        "multiples of 1/q, each swap lowers the sum of squared demands by at least 2/q^2.",
        swaps_stay_on_a_lattice,
        SIZE_TEST,
        given="A swap passes the size test.",
        scope="Rational data only.",
        needs=(needs.SEVERAL_DEVICES,),
    ),
    ON_OFF.claim(
        "TSG17.lemma-2",
        "Algorithm 2 keeps an ON/OFF profile ON/OFF, also with the part-filled period of Remark 4.",
        on_off_profiles_stay_so,
        (*SIZE_TEST, "refimpl.definitions.devices.load:Load.on_off_violations"),
        given="A swap passes the size test.",
        needs=(needs.PART_FILLED,),
    ),
    ON_OFF.claim(
        "TSG17.equations-15-16",
        "An ON/OFF profile is the only best response exactly when each of its periods is cheaper "
        "than each other available one.",
        order_of_prices_decides,
        ("refimpl.definitions.response:best_response",),
        given="Assumption 4: the energy is a whole number of full periods.",
        needs=(INDUCED, needs.TIED_PRICES),
    ),
    ON_OFF.refuted(
        "TSG17.equation-17",
        "For every lambda above 1, the signal (17) makes the final profile the only best response.",
        any_markup_induces,
        ("refimpl.definitions.response:best_response",),
        _uninduced,
        "TSG17.equation-17.corrected",
        grade=Grade.GAP,
    ),
    ON_OFF.claim(
        "TSG17.equation-17.corrected",
        "With prices shifted above 0 and the part-filled period priced in between, the signal "
        "induces the final profile exactly when lambda is above a threshold.",
        markup_above_threshold_induces,
        SIGNAL,
        needs=(needs.PART_FILLED, NEEDS_A_MARKUP),
    ),
    ON_OFF.claim(
        "TSG17.proposition-1",
        "At the end of Algorithm 2, the bills of two identical loads differ by at most epsilon.",
        twins_pay_alike,
        ("refimpl.definitions.cost:device_cost", EPSILON),
        needs=(ENDS_WITH_REGRET,),
    ),
    ON_OFF.claim(
        "TSG17.proposition-2",
        "At the end of Algorithm 2, a load pays at most epsilon more than a like one with fewer "
        "available periods. The paper states this for epsilon = 0.",
        flexibility_pays,
        ("refimpl.definitions.cost:device_cost", EPSILON),
        needs=(needs.NARROW_WINDOW,),
    ),
]
