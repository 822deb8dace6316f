"""The cost of supply on a network, and its lower and upper prices."""

from dataclasses import replace
from fractions import Fraction

from proofs.claim import Erratum, Finding, Unmet, every, expect
from proofs.rays import after_swap, one_piece
from proofs.situation import NETWORK, RESERVE, STRICT_NETWORK, Situation
from proofs.witnesses import HALF, loads_on, network_w, row
from refimpl.definitions.case import Aggregate
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.clearing import Clearing, Unserved, clear
from refimpl.definitions.markets.network import Network, QuadraticCost
from refimpl.definitions.markets.state import market_state
from refimpl.exact.number import INF, ZERO, Extended, finite
from refimpl.schemes.maps import allowed_swaps
from refimpl.schemes.swap import power_room

MARKET_STATE = "refimpl.definitions.markets.state:market_state"
PRICES = "refimpl.definitions.markets.clearing:Clearing.prices"
BOUNDS = ("refimpl.definitions.prices:PriceSet.lower", "refimpl.definitions.prices:PriceSet.upper")
SWAP_SIZE = ("refimpl.schemes.line_search:least_minimiser",)


def _midpoint_costs(situation: Situation) -> tuple[Extended, Extended] | Unmet:
    """The cost of supply half-way between the two aggregates, and the mean of their costs."""

    def mean(first: Profile, second: Profile) -> Profile:
        return tuple((a + b) / 2 for a, b in zip(first, second, strict=True))

    def cost(seen: Aggregate) -> Extended:
        state = market_state(situation.case, seen)
        return INF if isinstance(state, Unserved) else state.costs.total

    one, two = situation.seen, situation.at(situation.other).seen
    if one == two or cost(two) == INF:
        return Unmet("the other aggregate is the same, or cannot be served")
    demand = {bus: mean(one.demand[bus], two.demand[bus]) for bus in one.demand}
    return cost(Aggregate(demand, mean(one.reserve, two.reserve))), (cost(one) + cost(two)) * HALF


def cost_is_strictly_convex(situation: Situation) -> Finding:
    """TCNS19 Proposition 1 and ENERGY19 Appendix C, as printed."""
    costs = _midpoint_costs(situation)
    if isinstance(costs, Unmet):
        return costs
    return expect(
        costs[0] < costs[1],
        "the midpoint costs less than the mean",
        midpoint=costs[0],
        mean=costs[1],
    )


def cost_is_convex(situation: Situation) -> Finding:
    """For a continuous function, convexity at midpoints is convexity."""
    costs = _midpoint_costs(situation)
    if isinstance(costs, Unmet):
        return costs
    return expect(
        costs[0] <= costs[1],
        "the midpoint costs at most the mean",
        midpoint=costs[0],
        mean=costs[1],
    )


def _rises(situation: Situation) -> list[tuple[Clearing, Clearing, Fraction]]:
    """Each period's clearing beside one with more demand at the device's bus, and how much."""
    network, bus, found = situation.case.market, situation.device.bus, []
    assert isinstance(network, Network)
    for period in situation.load.available:
        demand = situation.seen.at(period)
        rise = situation.device.rating / (1 + situation.seed)
        low, high = (clear(network, period, {**demand, bus: demand[bus] + x}) for x in (ZERO, rise))
        if isinstance(low, Clearing) and isinstance(high, Clearing):
            found.append((low, high, rise))
    return found


def prices_are_one_sided_derivatives(situation: Situation) -> Finding:
    """A chord lies between the prices at its ends, and over one quadratic piece at their mean."""
    bus, findings = situation.device.bus, []
    for low, high, rise in _rises(situation):
        first, last = low.prices(bus).upper, high.prices(bus).lower
        chord = (high.solution.value - low.solution.value) / rise
        holds = first <= chord <= last and (2 * chord == first + last or not one_piece(low, high))
        findings.append(
            expect(holds, "the prices fit the chord", upper=first, chord=chord, lower=last)
        )
    return every(findings)


def prices_rise_with_demand(situation: Situation) -> Finding:
    """TCNS19 Proposition 2."""
    bus, findings = situation.device.bus, []
    for low, high, _ in _rises(situation):
        less, more = low.prices(bus), high.prices(bus)
        holds = less.lower <= less.upper < more.lower <= more.upper
        prices = (less.lower, less.upper, more.lower, more.upper)
        findings.append(expect(holds, "both prices rise strictly", prices=prices))
    return every(findings)


def _swap_ends(situation: Situation) -> list[tuple[Extended, Extended, bool]]:
    """For each best swap: the difference of (5) just before its end, at its end, and whether the
    device's room is used up."""
    ends = []
    for swap in allowed_swaps(situation.case, situation.schedule, situation.index):
        prices = after_swap(situation, swap.to, swap.away, swap.amount).prices
        to, away = prices[swap.to], prices[swap.away]
        room = power_room(situation.device, situation.profile, swap.to, swap.away)
        ends.append((to.lower - away.upper, to.upper - away.lower, swap.amount == room))
    return ends


def difference_has_a_least_size(situation: Situation) -> Finding:
    """The difference rises strictly. If it jumps from below 0 to further above, its absolute
    value comes ever closer to an infimum that it never takes."""
    return every(
        expect(before == 0 or after <= -before, "the arg min exists", before=before, after=after)
        for before, after, full in _swap_ends(situation)
        if not full
    )


def swap_ends_where_the_difference_turns(situation: Situation) -> Finding:
    """The difference rises strictly, so the swap is the least x at which it is 0 or more."""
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
    """Step (c) of TCNS19 (42)."""
    return every(
        expect(
            after <= 0, "the upper price gained stays below the lower price left", difference=after
        )
        for _, after, _ in _swap_ends(situation)
    )


def cost_is_differentiable(situation: Situation) -> Finding:
    """ENERGY19 Assumption 1, at the device's bus."""
    prices = [(finite(price.lower), finite(price.upper)) for price in situation.prices]
    return expect(situation.smooth, "each price is single", prices=prices)


def _with_reserve(situation: Situation) -> Situation:
    """Both units offer reserve at r^2/2, and 4 MW are required."""
    case, network = situation.case, situation.case.market
    assert isinstance(network, Network)
    units = tuple(replace(unit, reserve_cost=QuadraticCost(HALF)) for unit in network.generators)
    network = replace(network, generators=units, reserve_requirement=row("4") * len(case.periods))
    return replace(situation, case=replace(case, market=network))


def _exchange() -> Situation:
    """In each period, demand goes from (2, 0) to (0, 2) or back."""
    both = loads_on(network_w("0 0", "0 0"), 2, "2 0", "0 2", other=["0 2", "2 0"])
    first, second = both.case.devices
    return replace(both, case=replace(both.case, devices=(replace(first, bus="1"), second)))


def _jump_over_zero() -> list[Situation]:
    return [loads_on(network_w("0 3", "1 0"), 2, "0 2")]


CLAIMS = [
    STRICT_NETWORK.refuted(
        "TCNS19.proposition-1",
        "The least generation cost is a strictly convex function of the demands.",
        cost_is_strictly_convex,
        (MARKET_STATE,),
        lambda: [_exchange()],
        "TCNS19.proposition-1.corrected",
    ),
    NETWORK.claim(
        "TCNS19.proposition-1.corrected",
        "The least generation cost is a convex function of the demands.",
        cost_is_convex,
        (MARKET_STATE, "refimpl.definitions.markets.opf:opf"),
        given="Two different aggregates can be served.",
    ),
    NETWORK.claim(
        "TCNS19.equations-3-4",
        "The lower and the upper price are the left and the right derivative of the cost.",
        prices_are_one_sided_derivatives,
        (PRICES, *BOUNDS),
        given="More demand can be served.",
    ),
    STRICT_NETWORK.claim(
        "TCNS19.proposition-2",
        "Both prices at a bus rise strictly with the demand at that bus.",
        prices_rise_with_demand,
        (PRICES, *BOUNDS),
        given="More demand can be served.",
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.equation-5",
        "Some swap minimises the absolute difference of the two prices.",
        difference_has_a_least_size,
        SWAP_SIZE,
        _jump_over_zero,
        "TCNS19.equation-5.corrected",
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.equation-42",
        "After a swap, the upper price of the period that gained is at most the lower price of "
        "the period that lost.",
        swap_keeps_the_price_order,
        SWAP_SIZE,
        lambda: [loads_on(network_w("3 0", "0 1"), 2, "0 2")],
        "TCNS19.equation-5.corrected",
    ),
    STRICT_NETWORK.claim(
        "TCNS19.equation-5.corrected",
        "A swap ends at the least amount at which the price difference is 0 or more, unless its "
        "room ends first. The prices keep their order up to that end, but perhaps not at it.",
        swap_ends_where_the_difference_turns,
        SWAP_SIZE,
        given="A swap pays.",
    ),
    RESERVE.refuted(
        "ENERGY19.assumption-1",
        "Read as a property of the model (1)-(2): the cost of supply is differentiable.",
        cost_is_differentiable,
        (PRICES,),
        lambda: [_with_reserve(loads_on(network_w("0", "0"), 2, "2"))],
        "ENERGY19.lemma-1",
    ),
    RESERVE.refuted(
        "ENERGY19.appendix-C.convexity",
        "With strictly convex costs of units, the cost of supply is strictly convex in demand "
        "and reserve.",
        cost_is_strictly_convex,
        (MARKET_STATE,),
        lambda: [_with_reserve(_exchange())],
        "ENERGY19.appendix-C.corrected",
    ),
    RESERVE.claim(
        "ENERGY19.appendix-C.corrected",
        "The cost of supply is convex in demand and reserve.",
        cost_is_convex,
        (MARKET_STATE, "refimpl.definitions.markets.opf:reserve_requirement"),
        given="Two different aggregates can be served.",
    ),
]

ERRATA = [
    Erratum(
        "TCNS19 Proposition 1",
        "The cost of supply is convex, but not strictly: demand can move between buses that an "
        "uncongested line joins at no cost. ENERGY19 Appendix C repeats the statement.",
        "On network W, the demands (2, 0), (1, 1) and (0, 2) all cost 2.",
        "The cost is convex.",
        "Proposition 2, although its proof by a positive definite Hessian does not. Theorem 2 of "
        "both papers needs only convexity.",
        ("TCNS19.proposition-1", "ENERGY19.appendix-C.convexity", "TCNS19.proposition-2"),
    ),
    Erratum(
        "TCNS19 (5)",
        "The arg min can be empty, because the price difference can jump over 0.",
        "Network W with demands (0, 3) at bus 1 and (1, 2) at bus 2, moving from period 1 to 0. "
        "The difference tends to -2 as x rises to 1, and is 6 at x = 1.",
        "Take the least x at which the difference is 0 or more. It minimises the cost.",
        "Proposition 4. The two definitions agree wherever the printed one has a value and the "
        "swap pays.",
        ("TCNS19.equation-5", "TCNS19.equation-5.corrected"),
    ),
    Erratum(
        "TCNS19 (42)",
        "Step (c) fails where a swap ends on a price jump: the two prices can change their order.",
        "Network W with demands (3, 0) at bus 1 and (0, 3) at bus 2, moving from period 1 to 0. "
        "The swap ends at x = 1, with the upper price 4 in period 0 and the lower price 2 in "
        "period 1.",
        "The order holds strictly before the end of the swap.",
        "Proposition 4, for which that is enough.",
        ("TCNS19.equation-42", "TCNS19.proposition-4"),
    ),
    Erratum(
        "ENERGY19 Assumption 1, (18), (20) and Lemma 1",
        "The paper assumes a differentiable cost for simplicity, but one full line already breaks "
        "that. Reserve (11) and discomfort (17) have kinks too, and d is never constructed.",
        "On network W, the demand (0, 2) has the lower price 2 and the upper price 10 at bus 2.",
        "Use one-sided derivatives. Let d be the swap of least global cost, cut at the device's "
        "next kink.",
        "Lemma 1 in that form, for every swap above 0, with or without Assumption 1.",
        ("ENERGY19.assumption-1", "ENERGY19.lemma-1"),
    ),
]
