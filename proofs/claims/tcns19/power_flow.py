"""TCNS19 (1)-(2): the losses and the line limits of the linearised AC optimal power flow."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from proofs.claim import (
    Claim,
    Finding,
    Grade,
    Status,
    Unmet,
    expect,
)
from proofs.claims.shared import needs
from proofs.claims.shared.costs import (
    program_of,
)
from proofs.claims.shared.families import NETWORK
from proofs.situation import Situation
from proofs.witnesses import loads_on, network_w_ac
from refimpl.definitions.markets.circle import regular_polygon
from refimpl.definitions.markets.network import Loss, Network
from refimpl.exact.number import ZERO, total
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Optimal, Program

BALANCE = "refimpl.definitions.markets.opf:balance"
LOSS = Fraction(1, 8)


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
    """Check that the losses are generated if one flow serves both ends, as in TCNS19 (2c)."""

    def printed(balance: Constraint) -> Constraint:
        terms = {
            ("flow", name[1]) if name[0] == "back-flow" else name: -w
            if name[0] == "back-flow"
            else w
            for name, w in balance.terms.items()
        }
        return replace(balance, terms=terms)

    network = _lossy(situation)
    program = program_of(network, situation, 0)
    rows = tuple(printed(one) if one.name[0] == "balance" else one for one in program.constraints)
    return _losses_are_generated(replace(program, constraints=rows), situation, len(network.lines))


def balance_counts_losses(situation: Situation) -> Finding:
    """Check that the losses are generated if each end of a line has its own flow."""
    network = _lossy(situation)
    return _losses_are_generated(program_of(network, situation, 0), situation, len(network.lines))


def polygon_is_inscribed(sides: int) -> Finding:
    """Check that each corner is exactly on the circle, and close to that of TCNS19 (2i)."""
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


CLAIMS: list[Claim[Any]] = [
    NETWORK.refuted(
        "TCNS19.equation-2c",
        "Under (2a) and (2c), generation exceeds demand by the losses of the lines.",
        printed_balance_counts_losses,
        (BALANCE,),
        lambda: [loads_on(network_w_ac("0", "0"), 1, "1")],
        "TCNS19.equation-2c.corrected",
        grade=Grade.SLIP,
    ),
    NETWORK.claim(
        "TCNS19.equation-2c.corrected",
        "With a flow for each end of a line, generation exceeds demand by the losses.",
        balance_counts_losses,
        (BALANCE, "refimpl.definitions.markets.opf:ac_flows"),
        given="There is a line. Each is given a constant loss, which can be served.",
        needs=(needs.SEVERAL_LINES,),
    ),
    Claim(
        "TCNS19.equation-2i",
        "A note on our reading. Our rational polygon lies inside the capacity circle, and each "
        "corner is within 1/1000 of the radius from that of the regular polygon of (2i).",
        "None.",
        Status.PROVED,
        polygon_is_inscribed,
        ("refimpl.definitions.markets.circle:regular_polygon",),
        stored=lambda: range(3, 49),
        sizes="3 to 48 sides",
    ),
]
