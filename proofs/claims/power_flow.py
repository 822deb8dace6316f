"""The constraints of the two optimal power flows, where the printed ones cannot be followed."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from proofs.claim import Claim, Erratum, Finding, Status, Unmet, every, expect
from proofs.situation import NETWORK, RESERVE, Situation
from proofs.witnesses import HALF, loads_on, network_w, row
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.circle import regular_polygon
from refimpl.definitions.markets.network import Loss, Network, QuadraticCost
from refimpl.definitions.markets.opf import opf
from refimpl.exact.number import INF, ZERO, total
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Optimal, Program

BALANCE = "refimpl.definitions.markets.opf:balance"
GENERATION = "refimpl.definitions.markets.opf:generation"
LOSS = Fraction(1, 8)


def _program(network: Network, situation: Situation, period: Period) -> Program:
    return opf(network, period, situation.seen.at(period), situation.seen.reserve[period])


def _lossy(situation: Situation) -> Network:
    """The lines of the case alone, each of which loses `LOSS` at each end."""
    network = situation.case.market
    assert isinstance(network, Network)
    lines = tuple(replace(line, loss=Loss(constant=LOSS)) for line in network.lines)
    buses = tuple(replace(bus, conductance=ZERO) for bus in network.buses)
    return replace(network, kind="linear-ac", buses=buses, lines=lines, links=())


def _losses_are_generated(program: Program, situation: Situation, lines: int) -> Finding:
    outcome = minimise(program)
    if not lines or not isinstance(outcome, Optimal):
        return Unmet("there is no line, or the losses cannot be served")
    output = total(value for name, value in outcome.point.items() if name[0] == "output")
    extra, losses = output - total(situation.seen.at(0).values()), 2 * LOSS * lines
    return expect(extra == losses, "generation covers the losses", extra=extra, losses=losses)


def printed_balance_counts_losses(situation: Situation) -> Finding:
    """TCNS19 (2c): what enters a line at one end leaves it at the other."""

    def printed(balance: Constraint) -> Constraint:
        terms = {
            ("flow", name[1]) if name[0] == "back-flow" else name: -w
            if name[0] == "back-flow"
            else w
            for name, w in balance.terms.items()
        }
        return replace(balance, terms=terms)

    network = _lossy(situation)
    program = _program(network, situation, 0)
    rows = tuple(printed(one) if one.name[0] == "balance" else one for one in program.constraints)
    return _losses_are_generated(replace(program, constraints=rows), situation, len(network.lines))


def balance_counts_losses(situation: Situation) -> Finding:
    """TCNS19 (2c) with a flow for each end."""
    network = _lossy(situation)
    return _losses_are_generated(_program(network, situation, 0), situation, len(network.lines))


def polygon_is_inscribed(sides: int) -> Finding:
    """Each corner is exactly on the circle. Interval arithmetic bounds its distance from (2i)'s."""
    from mpmath import iv

    def close(corner: int, x: Fraction, y: Fraction) -> bool:
        angle = 2 * iv.pi * corner / sides
        across = iv.mpf(x.numerator) / x.denominator - iv.cos(angle)
        up = iv.mpf(y.numerator) / y.denominator - iv.sin(angle)
        return bool((10**6 * (across**2 + up**2)).b <= 1)

    corners = regular_polygon(sides)
    holds = all(x**2 + y**2 == 1 and close(k, x, y) for k, (x, y) in enumerate(corners))
    conclusion = "the corners are on the circle, within 1/1000 of the regular ones"
    return expect(holds and len(corners) == sides, conclusion, sides=sides)


def _holdings_are_sound(program: Program) -> Finding:
    outcome = minimise(program)
    assert isinstance(outcome, Optimal)
    held = [value for name, value in outcome.point.items() if name[0] == "held"]
    return expect(all(x >= 0 for x in held), "no unit holds negative reserve", held=held)


def printed_reserve_is_not_negative(situation: Situation) -> Finding:
    """ENERGY19 (2d): a unit's reserve has an upper bound only."""
    network = situation.case.market
    assert isinstance(network, Network)
    program = _program(network, situation, 0)
    free = (replace(v, lower=-INF) if v.name[0] == "held" else v for v in program.variables)
    return _holdings_are_sound(replace(program, variables=tuple(free)))


def reserve_is_not_negative(situation: Situation) -> Finding:
    """ENERGY19 (2d) with its lower bound."""
    network = situation.case.market
    if not isinstance(network, Network) or not network.reserve_requirement:
        return Unmet("the market has no reserve")
    periods = situation.case.periods
    return every(_holdings_are_sound(_program(network, situation, t)) for t in periods)


def _uneven_reserve_costs() -> list[Situation]:
    network = network_w("0", "0")
    offers = QuadraticCost(HALF), QuadraticCost(HALF, Fraction(5))
    units = (replace(u, reserve_cost=c) for u, c in zip(network.generators, offers, strict=True))
    network = replace(network, generators=tuple(units), reserve_requirement=row("2"))
    return [loads_on(network, 1, "1")]


CLAIMS: list[Claim[Any]] = [
    NETWORK.refuted(
        "TCNS19.equation-2c",
        "Under (2a) and (2c), generation exceeds demand by the losses of the lines.",
        printed_balance_counts_losses,
        (BALANCE,),
        lambda: [loads_on(network_w("0", "0"), 1, "1")],
        "TCNS19.equation-2c.corrected",
    ),
    NETWORK.claim(
        "TCNS19.equation-2c.corrected",
        "With a flow for each end of a line, generation exceeds demand by the losses.",
        balance_counts_losses,
        (BALANCE, "refimpl.definitions.markets.opf:ac_flows"),
        given="There is a line. Each is given a constant loss, which can be served.",
    ),
    Claim(
        "TCNS19.equation-2i",
        "The rational polygon lies inside the capacity circle, and each corner is within 1/1000 "
        "of the radius from that of the regular polygon.",
        "None.",
        Status.PROVED,
        polygon_is_inscribed,
        ("refimpl.definitions.markets.circle:regular_polygon",),
        stored=lambda: range(3, 49),
        scope="By exhaustion, for 3 to 48 sides.",
    ),
    RESERVE.refuted(
        "ENERGY19.equation-2d",
        "Under (2d) and (2e), no unit holds negative reserve.",
        printed_reserve_is_not_negative,
        (GENERATION,),
        _uneven_reserve_costs,
        "ENERGY19.equation-2d.corrected",
    ),
    RESERVE.claim(
        "ENERGY19.equation-2d.corrected",
        "With a lower bound in (2d), no unit holds negative reserve.",
        reserve_is_not_negative,
        (GENERATION,),
        given="The market has a reserve requirement.",
    ),
]

ERRATA = [
    Erratum(
        "TCNS19 (2c)",
        "One flow serves both ends of a line. So its loss term cancels when (2c) is summed over "
        "the buses, and nobody generates the losses.",
        "Network W with a demand of 1 at bus 2, and a loss of 1/8 at each end of the line. The "
        "printed balance generates 1, not 5/4.",
        "Give each end of a line its own flow.",
        "Every result. The paper's simulation neglects losses.",
        ("TCNS19.equation-2c", "TCNS19.equation-2c.corrected"),
    ),
    Erratum(
        "TCNS19 (2i)",
        "The equation is right, but exact arithmetic cannot follow it: its sines and cosines are "
        "irrational, except for a square.",
        "With 12 sides, one corner has the coordinate sqrt(3)/2.",
        "Use rational corners exactly on the circle. Each is within 1/1000 of the radius from "
        "the printed one, and no flow exceeds the capacity.",
        "Every result: any convex polygon will do.",
        ("TCNS19.equation-2i",),
    ),
    Erratum(
        "ENERGY19 (2d)",
        "A unit's reserve has no lower bound, so a dear unit can earn by holding less than none.",
        "Two units offer reserve at r^2/2 and r^2/2 + 5r, and must hold 1 between them. The "
        "printed optimum is 3 and -2.",
        "Bound each unit's reserve below by 0.",
        "Every result.",
        ("ENERGY19.equation-2d", "ENERGY19.equation-2d.corrected"),
    ),
]
