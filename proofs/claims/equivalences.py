"""Equilibrium, the gamma test and single swaps say the same."""

from collections.abc import Iterator

from proofs.claim import Finding, Unmet, every, expect
from proofs.decomposition import decomposition
from proofs.situation import NETWORK, ONE_BUS, RESERVE, Situation
from refimpl.definitions.cost import cost_change
from refimpl.definitions.gamma import demand_gamma, paying_pair
from refimpl.definitions.horizon import Profile
from refimpl.schemes.swap import energy_room, power_room, swapped

BEST_RESPONSE = "refimpl.definitions.response:best_response"


def _feasible(situation: Situation, profile: Profile) -> bool:
    return not any(situation.device.violations(profile, situation.case.step))


def _agrees_with_regret(situation: Situation, swap_pays: bool) -> Finding:
    """Both directions. The rival profile holds the best response to the definition itself."""
    regret, rival = situation.regret, situation.other[situation.index]
    change = cost_change(
        situation.device, situation.profile, rival, situation.prices, situation.case.step, False
    )
    return every(
        [
            expect(-change <= regret, "no profile saves more than the best", rival=rival),
            expect(swap_pays == (regret > 0), "gamma is positive iff the regret is", regret=regret),
        ]
    )


def demand_gamma_decides(situation: Situation) -> Finding:
    """CDC17 (8) against (5)."""
    load, profile, demand = situation.load, situation.profile, situation.demand
    pays = any(demand_gamma(load, profile, demand, *pair) > 0 for pair in situation.pairs())
    return _agrees_with_regret(situation, pays)


def price_gamma_decides(situation: Situation) -> Finding:
    """TCNS19 (13) against (10), for every device."""
    return every(
        _agrees_with_regret(one, paying_pair(one.load, one.profile, one.prices) is not None)
        for one in situation.each_device()
    )


def change_is_a_sum_of_swaps(situation: Situation) -> Finding:
    """Each swap is within the papers' bounds at the start, and feasible alone and in its turn."""
    device, start, step = situation.device, situation.profile, situation.case.step
    target = situation.other[situation.index]
    if start == target:
        return Unmet("the two profiles are equal")
    swaps, reached = decomposition(start, target), start
    holds = len(swaps) < len(start)
    for swap in swaps:
        pair = swap.to, swap.away
        room = min(power_room(device, start, *pair), energy_room(device, start, step, *pair))
        alone, reached = swapped(start, *pair, swap.amount), swapped(reached, *pair, swap.amount)
        holds &= 0 < swap.amount <= room and all(_feasible(situation, u) for u in (alone, reached))
    return expect(holds and reached == target, "feasible swaps add up to the change", swaps=swaps)


def bounds_are_tight(situation: Situation) -> Finding:
    """ENERGY19 (26)-(28) against (4) and (7)."""
    device, profile, step = situation.device, situation.profile, situation.case.step

    def findings() -> Iterator[Finding]:
        for pair in situation.pairs():
            room = min(
                power_room(device, profile, *pair), energy_room(device, profile, step, *pair)
            )
            fits, overshoots = (
                _feasible(situation, swapped(profile, *pair, amount))
                for amount in (room, room + device.rating / 1000)
            )
            yield expect(
                fits and not overshoots,
                "the bound is the largest feasible swap",
                pair=pair,
                room=room,
            )

    return every(findings())


CLAIMS = [
    ONE_BUS.claim(
        "CDC17.proposition-1",
        "A load's profile is a best response exactly when no gamma of (7) is positive. So (8) "
        "characterises the Wardrop equilibria.",
        demand_gamma_decides,
        ("refimpl.definitions.gamma:demand_gamma", BEST_RESPONSE),
        settled=True,
    ),
    ONE_BUS.claim(
        "CDC17.equations-9-11",
        "Any change of a load's profile is a sum of fewer than T swaps, each feasible from the "
        "start. This is also TSG17 (22)-(24) and TCNS19 (29)-(31).",
        change_is_a_sum_of_swaps,
        ("proofs.decomposition:decomposition", "refimpl.schemes.swap:power_room"),
        given="The two profiles differ.",
    ),
    NETWORK.claim(
        "TCNS19.proposition-3",
        "At double prices, a load can save nothing exactly when no gamma of (12) is positive. So "
        "(13) characterises the variational Wardrop equilibria.",
        price_gamma_decides,
        ("refimpl.definitions.gamma:gamma", BEST_RESPONSE),
        settled=True,
    ),
    RESERVE.claim(
        "ENERGY19.equations-B3-B5",
        "Any change of a vehicle's or a battery's profile is a sum of swaps, each feasible both "
        "on its own and after the earlier ones.",
        change_is_a_sum_of_swaps,
        ("proofs.decomposition:decomposition", "refimpl.schemes.swap:energy_room"),
        given="The two profiles differ.",
    ),
    RESERVE.claim(
        "ENERGY19.equations-26-28",
        "The least of a, b and c is the largest feasible swap between two periods.",
        bounds_are_tight,
        ("refimpl.schemes.swap:power_room", "refimpl.schemes.swap:energy_room"),
        given="The device has two periods.",
    ),
]
