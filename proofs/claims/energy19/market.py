"""ENERGY19 Section 2 and Appendix C: the market for energy and reserve."""

from dataclasses import replace
from fractions import Fraction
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
from proofs.claims.shared.costs import (
    MARKET_STATE,
    PRICES,
    cost_is_convex,
    cost_is_strictly_convex,
    exchanged_demands,
    program_of,
)
from proofs.claims.shared.families import RESERVE
from proofs.situation import Situation
from proofs.witnesses import HALF, loads_on, network_w, row
from refimpl.definitions.markets.network import Network, QuadraticCost
from refimpl.exact.number import INF
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Optimal, Program

GENERATION = "refimpl.definitions.markets.opf:generation"


def _holdings_are_sound(program: Program) -> Finding:
    outcome = minimise(program)
    assert isinstance(outcome, Optimal)
    held = [value for name, value in outcome.point.items() if name[0] == "held"]
    return expect(all(x >= 0 for x in held), "no unit holds negative reserve", held=held)


def printed_reserve_is_not_negative(situation: Situation) -> Finding:
    """Check that no unit holds negative reserve under ENERGY19 (2d), which has no lower bound."""
    network = situation.case.market
    assert isinstance(network, Network)
    program = program_of(network, situation, 0)
    free = (replace(v, lower=-INF) if v.name[0] == "held" else v for v in program.variables)
    return _holdings_are_sound(replace(program, variables=tuple(free)))


def reserve_is_not_negative(situation: Situation) -> Finding:
    """Check that no unit holds negative reserve once ENERGY19 (2d) has its lower bound."""
    network = situation.case.market
    if not isinstance(network, Network) or not network.reserve_requirement:
        return Unmet("the market has no reserve")
    periods = situation.case.periods
    return every(_holdings_are_sound(program_of(network, situation, t)) for t in periods)


def _uneven_reserve_costs() -> list[Situation]:
    network = network_w("0", "0")
    offers = QuadraticCost(HALF), QuadraticCost(HALF, Fraction(5))
    units = (replace(u, reserve_cost=c) for u, c in zip(network.generators, offers, strict=True))
    network = replace(network, generators=tuple(units), reserve_requirement=row("2"))
    return [loads_on(network, 1, "1")]


def a_full_line_makes_a_kink(situation: Situation) -> Finding:
    """Check that a price at the device's bus jumps, which ENERGY19 Assumption 1 leaves out."""
    prices = [(price.lower, price.upper) for price in situation.prices]
    return expect(any(map(needs.jumps, situation.prices)), "a price jumps", prices=prices)


def _unit_without_reserve(situation: Situation) -> bool:
    network = situation.case.market
    assert isinstance(network, Network)
    outcomes = (minimise(program_of(network, situation, t)) for t in situation.case.periods)
    points = (outcome.point for outcome in outcomes if isinstance(outcome, Optimal))
    return any(name[0] == "held" and x == 0 for point in points for name, x in point.items())


UNIT_WITHOUT_RESERVE = Need("a unit that offers reserve and holds none", _unit_without_reserve)


def _with_reserve(situation: Situation) -> Situation:
    """Both units offer reserve at r^2/2, and 4 MW are required."""
    case, network = situation.case, situation.case.market
    assert isinstance(network, Network)
    units = tuple(replace(unit, reserve_cost=QuadraticCost(HALF)) for unit in network.generators)
    network = replace(network, generators=units, reserve_requirement=row("4") * len(case.periods))
    return replace(situation, case=replace(case, market=network))


CLAIMS: list[Claim[Any]] = [
    RESERVE.refuted(
        "ENERGY19.equation-2d",
        "Under (2d) and (2e), no unit holds negative reserve.",
        printed_reserve_is_not_negative,
        (GENERATION,),
        _uneven_reserve_costs,
        "ENERGY19.equation-2d.corrected",
        grade=Grade.SLIP,
    ),
    RESERVE.claim(
        "ENERGY19.equation-2d.corrected",
        "With a lower bound in (2d), no unit holds negative reserve.",
        reserve_is_not_negative,
        (GENERATION,),
        given="The market has a reserve requirement.",
        needs=(UNIT_WITHOUT_RESERVE,),
    ),
    RESERVE.example(
        "ENERGY19.assumption-1",
        "A note on our reading. Assumption 1 narrows the model (1)-(2): a case with a full line "
        "can lie outside it. So flexcert uses double prices, as the paper suggests.",
        a_full_line_makes_a_kink,
        (PRICES,),
        lambda: [_with_reserve(loads_on(network_w("0", "0"), 2, "2"))],
        sizes="one example of two buses and one period",
    ),
    RESERVE.refuted(
        "ENERGY19.appendix-C.convexity",
        "With strictly convex costs of units, the cost of supply is strictly convex in demand "
        "and reserve.",
        cost_is_strictly_convex,
        (MARKET_STATE,),
        lambda: [_with_reserve(exchanged_demands(network_w("0 0", "0 0")))],
        "ENERGY19.appendix-C.corrected",
        grade=Grade.GAP,
    ),
    RESERVE.claim(
        "ENERGY19.appendix-C.corrected",
        "The cost of supply is convex in demand and reserve.",
        cost_is_convex,
        (MARKET_STATE, "refimpl.definitions.markets.opf:reserve_requirement"),
        given="Two different aggregates can be served.",
        needs=(needs.RESERVE_PRICE, needs.BATTERY),
    ),
]
