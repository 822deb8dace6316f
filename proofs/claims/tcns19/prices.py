"""TCNS19 Section II: the cost of supply, its lower and upper prices, and the size of a swap."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from proofs.claim import Claim, Finding, Grade, Need, every, expect
from proofs.claims.shared import needs
from proofs.claims.shared.costs import (
    MARKET_STATE,
    PRICES,
    cost_is_convex,
    cost_is_strictly_convex,
    exchanged_demands,
)
from proofs.claims.shared.families import NETWORK, STRICT_NETWORK
from proofs.claims.shared.rays import after_swap, one_piece
from proofs.situation import Situation
from proofs.witnesses import loads_on, network_w_ac
from refimpl.definitions.clearing.period import Clearing, clear
from refimpl.definitions.markets.network import Network
from refimpl.definitions.swaps.bounds import power_bound
from refimpl.definitions.swaps.maps import best_swaps
from refimpl.exact.number import ZERO, Extended

BOUNDS = ("refimpl.definitions.prices:PriceSet.lower", "refimpl.definitions.prices:PriceSet.upper")
SWAP_SIZE = (
    "refimpl.definitions.swaps.maps:swap_size",
    "refimpl.definitions.swaps.line_search:least_minimiser",
)


def _chords(situation: Situation) -> list[tuple[Clearing, Clearing, Fraction]]:
    """Pairs of clearings, of less and of more demand at the device's bus, and the difference.

    One end is the schedule's own demand in a period, and the other lies above it or below it.
    """
    network, bus, found = situation.case.market, situation.device.bus, []
    assert isinstance(network, Network)
    rise = situation.device.rating / (1 + situation.seed) ** 2
    for period in situation.load.available:
        demand = situation.seen.at(period)
        levels = (demand[bus] + x for x in (-rise, ZERO, rise))
        for low, high in pairwise(clear(network, period, {**demand, bus: x}) for x in levels):
            if isinstance(low, Clearing) and isinstance(high, Clearing):
                found.append((low, high, rise))
    return found


def _chords_at_a_jump(situation: Situation) -> bool:
    """Whether a price jumps with one quadratic piece on each side, so that chords fix both ends."""
    bus = situation.device.bus
    return any(
        below[1] is above[0]
        and needs.jumps(above[0].prices(bus))
        and one_piece(*below[:2])
        and one_piece(*above[:2])
        for below, above in pairwise(_chords(situation))
    )


CHORDS_AT_A_JUMP = Need("a finite price jump, with one piece on each side", _chords_at_a_jump)


def prices_are_one_sided_derivatives(situation: Situation) -> Finding:
    """Check the double prices against the slopes of chords of the cost. TCNS19 (3) and (4).

    A slope lies between the prices at the two ends. Over one quadratic piece it is their mean.
    """
    bus, findings = situation.device.bus, []
    for low, high, rise in _chords(situation):
        first, last = low.prices(bus).upper, high.prices(bus).lower
        chord = (high.solution.value - low.solution.value) / rise
        holds = first <= chord <= last and (2 * chord == first + last or not one_piece(low, high))
        findings.append(
            expect(holds, "the prices fit the chord", upper=first, chord=chord, lower=last)
        )
    return every(findings)


def prices_rise_with_demand(situation: Situation) -> Finding:
    """Check that both prices at a bus rise strictly with its demand. TCNS19 Proposition 2."""
    bus, findings = situation.device.bus, []
    for low, high, _ in _chords(situation):
        less, more = low.prices(bus), high.prices(bus)
        holds = less.lower <= less.upper < more.lower <= more.upper
        prices = (less.lower, less.upper, more.lower, more.upper)
        findings.append(expect(holds, "both prices rise strictly", prices=prices))
    return every(findings)


def price_stays_at_zero(situation: Situation) -> Finding:
    """Check that both prices are 0 at the schedule's demand, and a rating above and below it."""
    ends = [end.prices(situation.device.bus) for chord in _chords(situation) for end in chord[:2]]
    prices = [price for end in ends for price in (end.lower, end.upper)]
    return expect(prices == [0] * 8, "the price stays at 0", prices=prices)


def _shunted() -> list[Situation]:
    """The generator must make 10, and the shunt takes from 8.1 to 12.1 as the voltage varies."""
    network, ten = network_w_ac("0", "0"), Fraction(10)
    bus, unit = replace(network.buses[0], conductance=ten), network.generators[0]
    alone = replace(network, buses=(bus,), lines=(), generators=(replace(unit, minimum=ten),))
    return [loads_on(alone, 1, "1/2")]


def _swap_ends(situation: Situation) -> list[tuple[Extended, Extended, bool]]:
    """How each best swap ends, in three figures.

    They are the price difference of TCNS19 (5) just before the end, the same at the end, and
    whether a limit of the device stopped the swap.
    """
    ends = []
    for swap in best_swaps(situation.position, situation.broadcast):
        prices = after_swap(situation, swap.to, swap.away, swap.amount).prices
        to, away = prices[swap.to], prices[swap.away]
        bound = power_bound(situation.device, situation.profile, swap.to, swap.away)
        ends.append((to.lower - away.upper, to.upper - away.lower, swap.amount == bound))
    return ends


def difference_has_a_least_size(situation: Situation) -> Finding:
    """Check that the arg min of TCNS19 (5) exists.

    The price difference rises strictly. If it jumps from below 0 to further above, its absolute
    value comes ever closer to an infimum that it never takes.
    """
    return every(
        expect(before == 0 or after <= -before, "the arg min exists", before=before, after=after)
        for before, after, full in _swap_ends(situation)
        if not full
    )


def swap_ends_where_the_difference_turns(situation: Situation) -> Finding:
    """Check that a swap ends at the least amount at which the price difference is 0 or more."""
    return every(
        expect(
            before <= 0 and (full or after >= 0),
            "the swap ends where the difference turns",
            before=before,
            after=after,
        )
        for before, after, full in _swap_ends(situation)
    )


def swap_keeps_the_price_order(situation: Situation) -> Finding:
    """Check that a swap leaves the two prices in their order: step (c) of TCNS19 (42)."""
    return every(
        expect(
            after <= 0, "the upper price gained stays below the lower price left", difference=after
        )
        for _, after, _ in _swap_ends(situation)
    )


def _jump_over_zero() -> list[Situation]:
    return [loads_on(network_w_ac("0 3", "1 0"), 2, "0 2")]


CLAIMS: list[Claim[Any]] = [
    STRICT_NETWORK.refuted(
        "TCNS19.proposition-1",
        "The least generation cost is a strictly convex function of the demands.",
        cost_is_strictly_convex,
        (MARKET_STATE,),
        lambda: [exchanged_demands(network_w_ac("0 0", "0 0"))],
        "TCNS19.proposition-1.corrected",
        grade=Grade.FALSE,
    ),
    NETWORK.claim(
        "TCNS19.proposition-1.corrected",
        "The least generation cost is a convex function of the demands.",
        cost_is_convex,
        (MARKET_STATE, "refimpl.definitions.markets.opf:opf"),
        given="Two different aggregates can be served.",
        needs=(needs.PRICE_JUMP, needs.CONGESTION),
    ),
    NETWORK.claim(
        "TCNS19.equations-3-4",
        "The lower and the upper price are the left and the right derivative of the cost.",
        prices_are_one_sided_derivatives,
        (PRICES, *BOUNDS),
        given="More or less demand can be served.",
        needs=(CHORDS_AT_A_JUMP, needs.CONGESTION),
    ),
    STRICT_NETWORK.claim(
        "TCNS19.proposition-2",
        "Both prices at a bus rise strictly with the demand at that bus.",
        prices_rise_with_demand,
        (PRICES, *BOUNDS),
        given="More or less demand can be served.",
        scope="On any convex market the prices never fall.",
        needs=(needs.PRICE_JUMP, needs.CONGESTION),
    ),
    NETWORK.example(
        "TCNS19.proposition-2.flat",
        "A note on our reading. With a shunt, a price can stay flat although generation has a "
        "strictly convex cost. So we read Proposition 2 as saying that prices never fall.",
        price_stays_at_zero,
        (PRICES, *BOUNDS),
        _shunted,
        sizes="one example of one bus and one period",
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.equation-5",
        "Some swap minimises the absolute difference of the two prices.",
        difference_has_a_least_size,
        SWAP_SIZE,
        _jump_over_zero,
        "TCNS19.equation-5.corrected",
        grade=Grade.GAP,
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.equation-42",
        "After a swap, the upper price of the period that gained is at most the lower price of "
        "the period that lost.",
        swap_keeps_the_price_order,
        SWAP_SIZE,
        lambda: [loads_on(network_w_ac("3 0", "0 1"), 2, "0 2")],
        "TCNS19.equation-5.corrected",
        grade=Grade.GAP,
    ),
    STRICT_NETWORK.claim(
        "TCNS19.equation-5.corrected",
        "A swap ends at the least amount at which the price difference is 0 or more, unless a "
        "limit stops it. The prices keep their order up to that end, but perhaps not at it.",
        swap_ends_where_the_difference_turns,
        SWAP_SIZE,
        given="A swap pays.",
        needs=(needs.SWAP_ENDED_BY_PRICES, needs.SWAP_ENDED_BY_LIMIT, needs.SWAP_ENDED_BY_JUMP),
    ),
]
