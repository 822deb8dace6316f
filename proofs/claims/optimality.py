"""When an equilibrium on a network is socially optimal."""

from proofs.claim import Erratum, Finding, Unmet, every, expect
from proofs.claims.majorization import at_equilibrium
from proofs.situation import NETWORK, RESERVE, STRICT_NETWORK, Situation, optimum
from proofs.witnesses import loads_on, network_w
from refimpl.definitions.markets.state import social_cost
from refimpl.exact.number import total

CODE = (
    "refimpl.definitions.markets.state:social_cost",
    "refimpl.definitions.response:best_response",
)
GIVEN = "Every device's prices are single."


def regrets_bound_the_gap(situation: Situation) -> Finding:
    """The tangent inequality of TCNS19 (53) and ENERGY19 (C.1), against two rivals.

    It has force at every smooth schedule. Where no device has a regret, it is the theorem.
    """
    case, devices = situation.case, list(situation.each_device())
    if not all(one.smooth for one in devices):
        return Unmet("a price jumps at the schedule")
    cost = social_cost(case, situation.schedule)
    regrets = total(one.device.count * one.regret for one in devices)
    rivals = [social_cost(case, u) for u in (situation.other, optimum(case)) if u]
    return every(
        expect(
            cost - regrets <= rival,
            "no schedule saves more than the regrets",
            cost=cost,
            regrets=regrets,
            rival=rival,
        )
        for rival in rivals
    )


@at_equilibrium
def every_equilibrium_is_optimal(equilibrium: Situation, other: Situation) -> Finding:
    """The theorem without its condition."""
    cost, rival = (social_cost(one.case, one.schedule) for one in (equilibrium, other))
    return expect(cost <= rival, "the equilibrium costs no more", cost=cost, rival=rival)


def _stuck() -> list[Situation]:
    network, windows = network_w("8 0 3", "0 1 0"), [(0, 1), (1, 2)]
    return [loads_on(network, 1, "1 0 0", "0 1 0", available=windows, other=["0 1 0", "0 0 1"])]


CLAIMS = [
    NETWORK.claim(
        "TCNS19.theorem-2",
        "An equilibrium at which the cost is differentiable has the least generation cost. More "
        "generally, no schedule saves more than the sum of the devices' regrets.",
        regrets_bound_the_gap,
        CODE,
        given=GIVEN,
        settled=True,
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.abstract",
        "Every variational Wardrop equilibrium has the least generation cost, on any network.",
        every_equilibrium_is_optimal,
        CODE,
        _stuck,
        "TCNS19.theorem-2",
    ),
    RESERVE.claim(
        "ENERGY19.theorem-2",
        "An equilibrium has the least global cost. More generally, no schedule saves more than "
        "the sum of the devices' regrets.",
        regrets_bound_the_gap,
        CODE,
        given=f"{GIVEN} Assumption 1 implies it.",
        settled=True,
    ),
]

ERRATA = [
    Erratum(
        "TCNS19 Theorem 2 and the abstract",
        "The theorem's condition of differentiability is needed. The abstract and the conclusions "
        "promise optimality without it.",
        "Network W with demands (8, 0, 3) at bus 1 and (0, 1, 0) at bus 2, and two loads with "
        "P = E = 1: A = (1, 0, 0) on periods 0 and 1, and B = (0, 1, 0) on periods 1 and 2. This "
        "equilibrium costs 47. If both move one period later, the cost is 42.",
        "Report equilibrium and optimality separately, as `flexcert certify` does.",
        "Theorem 2 as it is stated.",
        ("TCNS19.abstract", "TCNS19.theorem-2"),
    )
]
