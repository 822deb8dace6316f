"""Where the iterative schemes lead: what a finite run shows, and the runs that go astray."""

from collections.abc import Iterator
from fractions import Fraction

from proofs.claim import Erratum, Finding, Status, Unmet, every, expect
from proofs.claims.lyapunov import SUCCESSORS, cost_falls, moved_power
from proofs.endless import limit_is_equilibrium, rounds_of, spirals
from proofs.infinitesimal import Infinitesimal
from proofs.rays import after_swap
from proofs.situation import NETWORK, ONE_BUS, RESERVE, STRICT_NETWORK, Situation
from proofs.witnesses import HALF, loads_on, network_w, one_bus
from refimpl.definitions.case import Schedule
from refimpl.definitions.gamma import demand_gamma
from refimpl.exact.number import total
from refimpl.schemes.one_bus import gamma_pairs, swap_size
from refimpl.schemes.options import SwapScheme

QUARTER = Fraction(1, 4)
ROUNDS = 4


def _rests_iff_content(situation: Situation, scheme: SwapScheme) -> Finding:
    rests, regret = not situation.successors(scheme), situation.regret
    return expect(rests == (regret == 0), "the device rests iff it has no regret", regret=regret)


def free_swaps_reach_equilibrium(ends: Situation) -> Finding:
    """TSG17 Theorem 2, on a run that closes three quarters of its way in two rounds."""
    return limit_is_equilibrium(ends, QUARTER, rounds_of(SwapScheme.FREE, 2))


def free_swaps_stop_only_at_equilibrium(situation: Situation) -> Finding:
    """What TSG17 Appendix B shows."""
    return _rests_iff_content(situation, SwapScheme.FREE)


def gamma_is_square_summable(situation: Situation) -> Finding:
    """CDC17 Theorem 1, by a bound on each swap of a run.

    Let G be the range of demand at the start, which no swap widens. The swap is one of the three
    factors of the largest gamma, and the other two are at most P and max(G, 2P).
    """

    def squares(one: Situation) -> Fraction:
        return total(level**2 for level in one.demand)

    width = max(situation.demand) - min(situation.demand)

    def findings() -> Iterator[Finding]:
        for before, after in situation.turns(SwapScheme.GAMMA, ROUNDS):
            load, demand = before.load, before.demand
            largest = max(demand_gamma(load, before.profile, demand, *p) for p in before.pairs())
            least = largest / (load.power * max(width, 2 * load.count * load.power))
            moved, fall = moved_power(before, after) / load.count, squares(before) - squares(after)
            holds = moved >= least and fall >= 2 * moved**2
            yield expect(holds, "the fall pays for gamma", gamma=largest, swap=moved, fall=fall)
        yield _rests_iff_content(situation, SwapScheme.GAMMA)

    return every(findings())


def gamma_swaps_stop(ends: Situation) -> Finding:
    """CDC17 Remark 2, on a run that closes three quarters of its way in two rounds."""
    if not spirals(ends, QUARTER, rounds_of(SwapScheme.GAMMA, 2)):
        return Unmet("no run has this closed form")
    stops = ends.other == ends.schedule
    return expect(stops, "the run stops", start=ends.other, ratio=QUARTER, limit=ends.schedule)


def prices_can_size_the_swap(situation: Situation) -> Finding:
    """CDC17 (15)-(16) with the price in the place of the demand."""
    load, profile = situation.load, situation.profile
    prices = tuple(map(situation.curve.price, situation.demand))
    sizes = {
        pair: swap_size(load, profile, prices, *pair) for pair in gamma_pairs(load, profile, prices)
    }
    return every(
        cost_falls(situation, after_swap(situation, *pair, size))
        for pair, size in sizes.items()
        if size
    )


def network_swaps_reach_equilibrium(ends: Situation) -> Finding:
    """TCNS19 Theorem 1, on a run that closes half of its way in each round and has no choice."""
    return limit_is_equilibrium(ends, HALF, rounds_of(SwapScheme.GAMMA, 1), forced=True)


def network_swaps_stop_only_at_equilibrium(situation: Situation) -> Finding:
    """The fixed points of F are the equilibria."""
    return every(_rests_iff_content(one, SwapScheme.GAMMA) for one in situation.each_device())


def any_d_reaches_equilibrium(ends: Situation) -> Finding:
    """ENERGY19 Theorem 1, with a d that goes half of the way to `ends.schedule`.

    Lemma 1 holds for every positive d below one for which it holds, as it does for the swap that
    levels the demand. So the step is allowed where it is positive and no larger than that swap.
    """

    def step(now: Situation, _: Infinitesimal | None) -> list[Schedule]:
        sizes = {pair: swap_size(now.load, now.profile, now.demand, *pair) for pair in now.pairs()}
        shorter = {(to, away): (ends.profile[to] - now.profile[to]) / 2 for to, away in sizes}
        allowed = [pair for pair, size in sizes.items() if 0 < shorter[pair] <= size]
        return [after_swap(now, *pair, shorter[pair]).schedule for pair in allowed]

    return limit_is_equilibrium(ends, HALF, step, forced=True)


def reserve_swaps_stop_only_at_equilibrium(situation: Situation) -> Finding:
    """What ENERGY19 Appendix B shows: (B.1), and (B.7)-(B.9) where the algorithm stops."""
    if not situation.smooth:
        return Unmet("a price jumps at the schedule")
    falls = (cost_falls(situation, after) for after in situation.successors(SwapScheme.RESERVE))
    return every([*falls, _rests_iff_content(situation, SwapScheme.RESERVE)])


def reserve_run_descends(situation: Situation) -> Finding:
    """All that a finite run shows of its limit."""
    return every(cost_falls(*turn) for turn in situation.turns(SwapScheme.RESERVE, 2))


def _jam() -> list[Situation]:
    network = network_w("2 0 8", "0 0 0")
    limit, start, windows = ["1 1 1/2", "0 1 3/2"], ["0 2 1/2", "0 1/2 2"], [(0, 1, 2), (1, 2)]
    return [loads_on(network, 2, *limit, available=windows, other=start)]


CLAIMS = [
    ONE_BUS.refuted(
        "TSG17.theorem-2",
        "The limit of Algorithm 1 is a Nash equilibrium, whichever pairs are chosen.",
        free_swaps_reach_equilibrium,
        (SUCCESSORS,),
        lambda: [loads_on(one_bus("0 0 0 0"), 4, "1/3 1/3 1/3 0", other=["1 0 0 0"])],
        "TSG17.theorem-2.corrected",
    ),
    ONE_BUS.claim(
        "TSG17.theorem-2.corrected",
        "Algorithm 1 stops at a schedule exactly when that is a Nash equilibrium.",
        free_swaps_stop_only_at_equilibrium,
        ("refimpl.schemes.one_bus:free_pairs", SUCCESSORS),
        scope="It need not stop. With pairs chosen by gamma, CDC17.theorem-1 covers the limit.",
        settled=True,
    ),
    ONE_BUS.claim(
        "CDC17.theorem-1",
        "Every solution tends to the set of Wardrop equilibria. Each swap lowers the sum of "
        "squared demands by a fixed multiple of the square of the device's largest gamma, and a "
        "device rests only without regret.",
        gamma_is_square_summable,
        (SUCCESSORS, "refimpl.definitions.gamma:demand_gamma"),
        scope=f"The bound is tested on {ROUNDS} rounds of a run. No finite run shows a limit. But "
        "if the bound always holds, the squares of gamma have a finite sum, so gamma tends to 0.",
    ),
    ONE_BUS.refuted(
        "CDC17.remark-2",
        "The scheme reaches an equilibrium in finitely many steps.",
        gamma_swaps_stop,
        (SUCCESSORS,),
        lambda: [loads_on(one_bus("0 0 0"), 1, "1/3 1/3 1/3", other=["1 0 0"])],
        "CDC17.theorem-1",
    ),
    ONE_BUS.refuted(
        "CDC17.section-4B",
        "Read literally: a device may put prices in the place of demands in (15) and (16), and "
        "the cost still falls.",
        prices_can_size_the_swap,
        ("refimpl.schemes.one_bus:swap_size",),
        lambda: [loads_on(one_bus("0 0", slope=2), 1, "1 0")],
        "CDC17.proposition-2",
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.theorem-1",
        "Every solution tends to the set of variational Wardrop equilibria.",
        network_swaps_reach_equilibrium,
        (SUCCESSORS,),
        _jam,
        "TCNS19.theorem-1.corrected",
    ),
    NETWORK.claim(
        "TCNS19.theorem-1.corrected",
        "Algorithm 1 stops at a schedule exactly when that is a variational Wardrop equilibrium.",
        network_swaps_stop_only_at_equilibrium,
        (SUCCESSORS,),
        scope="It need not stop. The printed argument still applies to a limit at which no price "
        "jumps, by TCNS19.appendix-E.corrected. A finite run cannot tell which limit it has.",
        settled=True,
    ),
    RESERVE.refuted(
        "ENERGY19.theorem-1",
        "Under Assumption 1, Algorithm 1 tends to an equilibrium, for any d that meets Lemma 1.",
        any_d_reaches_equilibrium,
        ("refimpl.schemes.one_bus:swap_size",),
        lambda: [loads_on(one_bus("0 0"), 1, "3/4 1/4", other=["1 0"])],
        "ENERGY19.theorem-1.corrected",
    ),
    RESERVE.claim(
        "ENERGY19.theorem-1.corrected",
        "Every swap that Algorithm 1 may choose lowers the global cost, and a device has no such "
        "swap exactly when its profile is a best response.",
        reserve_swaps_stop_only_at_equilibrium,
        (SUCCESSORS, "refimpl.definitions.response:best_response"),
        given="The device's prices are single, as under Assumption 1.",
        settled=True,
    ),
    RESERVE.claim(
        "ENERGY19.theorem-1.limit",
        "Under Assumption 1, and with d the swap of least global cost up to the device's next "
        "kink, Algorithm 1 tends to an equilibrium.",
        reserve_run_descends,
        (SUCCESSORS,),
        given="A swap pays.",
        scope="We know no proof and no counterexample. The checker shows only that the cost "
        "falls over two rounds. Certify the schedule at which a run ends.",
        status=Status.OPEN,
    ),
]

ERRATA = [
    Erratum(
        "TSG17 Algorithm 1 and Theorem 2",
        "With a free choice of pair, the limit need not be an equilibrium. Appendix B supposes "
        "that the algorithm stops.",
        "Price D, no inflexible demand, one load with P = 4 and u = (1, 0, 0, 0). Level periods 0 "
        "and 1, then 1 and 2, for ever. The limit (1/3, 1/3, 1/3, 0) has the regret 1/3.",
        "Choose the pair of largest gamma, as CDC17 does.",
        "Theorem 1, and Theorem 2 for every run that stops.",
        ("TSG17.theorem-2", "TSG17.theorem-2.corrected"),
    ),
    Erratum(
        "CDC17 Remark 2",
        "The remark supposes, from simulations, that convergence takes finitely many steps. It "
        "need not.",
        "No inflexible demand, one load with P = 1 and u = (1, 0, 0). After 2k rounds u is "
        "(1/3 + 2e, 1/3 - e, 1/3 - e) with e = 1/(3 * 4^k), which is never the equilibrium.",
        "Stop by a bound on the regret, as the remark also suggests. `flexcert solve` finds the "
        "exact equilibrium by another method.",
        "Theorem 1.",
        ("CDC17.remark-2", "CDC17.theorem-1"),
    ),
    Erratum(
        "CDC17 Section IV-B",
        "Step 2b lets a device work out its swap from prices, with small changes that it does "
        "not give. Putting prices in (16) unchanged overshoots on a steep curve.",
        "Price 2D, no inflexible demand, one load with P = 1. It goes from (1, 0) to (0, 1) and "
        "back for ever, at the same cost.",
        "Tell the device the demand too, or the largest swap allowed, as TSG17 Section III-B does.",
        "Every result about the map F.",
        ("CDC17.section-4B", "CDC17.proposition-2"),
    ),
    Erratum(
        "TCNS19 Theorem 1",
        "A run can tend to a schedule that is no equilibrium. One load keeps pushing a period "
        "over a price jump, by ever less. Another load's largest gamma is then always to take "
        "that sliver away, so it never makes a swap of smaller gamma that would pay far more.",
        "Network W with demand (2, 0, 8) at bus 1, and two loads with P = 2 and E = 5/2: A on all "
        "periods, and B on periods 1 and 2. Let A = (1 - 2e, 1 + 2e, 1/2) and "
        "B = (0, 1 - e, 3/2 + e), with e = 1/2 at the start. The prices at bus 2 are "
        "(3 - 2e, 10 + e, 10 + e). A moves e from period 1 to 0, and stops at the jump. B moves "
        "e/2 from period 2 to 1. So each round halves e. The best pair is unique, and the "
        "printed (5) has a value at each step. In the limit A can still save 7/2, by moving 1/2 "
        "from period 2 to 0. The induction is checked with a symbolic e.",
        "The limit is an equilibrium if the run stops, or if no price jumps there.",
        "Propositions 3 and 4, and Theorem 2. In the paper's own simulation, the lower and "
        "upper prices coincide.",
        ("TCNS19.theorem-1", "TCNS19.theorem-1.corrected"),
    ),
    Erratum(
        "ENERGY19 Theorem 1",
        "Lemma 1 allows any small enough d, and with such a d the limit need not be an "
        "equilibrium. Appendix B supposes that the algorithm stops.",
        "Price D, no inflexible demand, one vehicle with P = 1 and u = (1, 0). Let d be half of "
        "u_0 - 3/4 while that is positive. The limit (3/4, 1/4) has the regret 3/8.",
        "Let d be the swap of least global cost, up to the device's next kink. Whether every "
        "run then tends to an equilibrium is open.",
        "The global cost falls at every swap, and a run that stops at single prices has found "
        "an equilibrium.",
        ("ENERGY19.theorem-1", "ENERGY19.theorem-1.corrected", "ENERGY19.theorem-1.limit"),
    ),
]
