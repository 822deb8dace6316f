"""Mistakes in the definitions and schemes of TSG17 and CDC17."""

from dataclasses import replace

from refimpl.definitions.equilibrium import is_feasible
from refimpl.definitions.swaps.bounds import power_bound
from tests.proofs.breaking import Fault


def whole_difference(real):
    return lambda *arguments: 2 * real(*arguments)


def only_the_first(real):
    return lambda *arguments: real(*arguments)[:1]


def neighbours_only(real):
    return lambda *arguments: [pair for pair in real(*arguments) if abs(pair[0] - pair[1]) == 1]


def gamma_without_headroom(real):
    return lambda load, profile, prices, to, away: (
        (prices[away].lower - prices[to].upper) * profile[away]
    )


def all_or_nothing(real):
    def size(position, broadcast, to, away):
        bound = power_bound(position.device, position.profile, to, away)
        return bound if real(position, broadcast, to, away) == bound else 0 * bound

    return size


def nobody_gains(real):
    return lambda device, profile, *rest: replace(
        real(device, profile, *rest), profile=profile, saving=0
    )


def without_the_first_device(real):
    return lambda case, schedule: real(case, [(0,) * len(case.periods), *schedule[1:]])


FAULTS = [
    Fault(
        "a swap of half the size",
        "refimpl.definitions.swaps.line_search:levelling",
        lambda real: lambda *arguments: real(*arguments) / 2,
        ("CDC17.section-4B",),
    ),
    Fault(
        "every feasible schedule is an equilibrium",
        "refimpl.definitions.equilibrium:is_wardrop",
        lambda real: is_feasible,
        (
            "CDC17.proposition-1",
            "CDC17.theorem-2",
            "CDC17.appendix-3.partial-sums",
            "TCNS19.proposition-3",
        ),
    ),
    Fault(
        "every schedule is feasible",
        "refimpl.definitions.equilibrium:is_feasible",
        lambda real: lambda case, schedule: True,
        ("CDC17.equation-1",),
    ),
    Fault(
        "the prices of the inflexible demand alone",
        "refimpl.definitions.equilibrium:double_prices",
        lambda real: lambda case, schedule: real(case, [[0] * len(u) for u in schedule]),
        ("CDC17.equation-5", "TCNS19.proposition-3"),
    ),
    Fault(
        "a social cost of the wrong sign",
        "refimpl.definitions.clearing.state:social_cost",
        lambda real: lambda case, schedule: -real(case, schedule),
        ("CDC17.proposition-2", "CDC17.theorem-2"),
    ),
    Fault(
        "epsilon is ignored",
        "refimpl.definitions.equilibrium:is_epsilon_nash",
        lambda real: lambda case, schedule, epsilon: real(case, schedule, 0),
        ("TSG17.theorem-3.corrected",),
    ),
    Fault(
        "a regret of half the size",
        "refimpl.definitions.equilibrium:regret",
        lambda real: lambda *arguments: real(*arguments) / 2,
        ("CDC17.equation-5",),
    ),
    Fault(
        "only the first corner",
        "refimpl.definitions.vertices:vertices",
        lambda real: lambda *arguments: list(real(*arguments))[:1],
        ("CDC17.equation-5",),
    ),
    Fault(
        "majorization the wrong way round",
        "refimpl.definitions.majorization:majorizes",
        lambda real: lambda first, second: real(second, first),
        ("CDC17.theorem-2",),
    ),
    Fault(
        "a device that never moves",
        "refimpl.definitions.swaps.maps:successors",
        lambda real: lambda case, schedule, device: [tuple(schedule)],
        ("CDC17.proposition-2", "TCNS19.theorem-1.corrected"),
    ),
    Fault(
        "a round in which nobody moves",
        "refimpl.definitions.swaps.maps:round_successors",
        lambda real: lambda case, schedule: [tuple(schedule)],
        ("CDC17.remark-2",),
    ),
    Fault(
        "any sequence is a trajectory",
        "refimpl.definitions.swaps.maps:is_trajectory",
        lambda real: lambda case, schedules: True,
        ("CDC17.remark-2",),
    ),
    Fault(
        "no pair pays",
        "refimpl.definitions.swaps.maps:paying_pairs",
        lambda real: lambda *arguments: {},
        ("ENERGY19.theorem-1.corrected",),
    ),
    Fault(
        "a swap of the whole difference",
        "refimpl.definitions.swaps.line_search:levelling",
        whole_difference,
        (
            "TSG17.lemma-1",
            "TSG17.theorem-1",
            "CDC17.proposition-2",
            "CDC17.theorem-1",
            "CDC17.remark-2",
        ),
    ),
    Fault(
        "one best pair in place of all",
        "refimpl.definitions.swaps.maps:best_swaps",
        only_the_first,
        ("CDC17.appendix-2.closed-graph", "TCNS19.appendix-E.corrected"),
    ),
    Fault(
        "a swap size that jumps",
        "refimpl.definitions.swaps.maps:swap_size",
        all_or_nothing,
        ("CDC17.appendix-2.closed-graph",),
    ),
    Fault(
        "swaps between neighbouring periods only",
        "refimpl.definitions.swaps.bounds:open_pairs",
        neighbours_only,
        (
            "TSG17.theorem-2.corrected",
            "TSG17.theorem-3.corrected",
        ),
    ),
    Fault(
        "pairs ranked by price on a curve",
        "refimpl.definitions.swaps.broadcast:Broadcast.signal",
        lambda real: property(lambda self: self.prices),
        ("CDC17.equation-7",),
    ),
    Fault(
        "gamma without the headroom",
        "refimpl.definitions.gamma:swap_gain",
        gamma_without_headroom,
        ("CDC17.proposition-1",),
    ),
    Fault(
        "an aggregate demand that leaves out a device",
        "refimpl.definitions.case:aggregate",
        without_the_first_device,
        ("CDC17.proposition-2", "CDC17.theorem-1"),
    ),
    Fault(
        "a best response that never saves",
        "refimpl.definitions.response:best_response",
        nobody_gains,
        (
            "CDC17.equation-5",
            "TSG17.equations-15-16",
            "TCNS19.theorem-2",
            "ENERGY19.theorem-2",
        ),
    ),
    Fault(
        "a one-shot swap of half the bound",
        "refimpl.definitions.swaps.maps:full_swap_size",
        lambda real: lambda *arguments: real(*arguments) / 2,
        ("TSG17.remark-3", "TSG17.lemma-2"),
    ),
    Fault(
        "an epsilon that is ten times too small",
        "refimpl.definitions.one_shot:device_epsilon",
        lambda real: lambda *arguments: real(*arguments) / 10,
        ("TSG17.theorem-3.corrected", "TSG17.proposition-1", "TSG17.proposition-2"),
    ),
    Fault(
        "any lambda above 1",
        "refimpl.definitions.one_shot:markup_threshold",
        lambda real: lambda *arguments: 1,
        ("TSG17.equation-17.corrected",),
    ),
    Fault(
        "ties left unsorted",
        "refimpl.definitions.majorization:reordering",
        lambda real: lambda flat, other: real(flat, flat),
        ("CDC17.appendix-3.reordering", "CDC17.appendix-3.partial-sums"),
    ),
    Fault(
        "a chain that lacks its last transfer",
        "refimpl.definitions.majorization:Majorization",
        lambda real: lambda flat, other, order, chain: real(flat, other, order, chain[:-1]),
        ("CDC17.appendix-3.transfers",),
    ),
    Fault(
        "the consumers' bill in place of the generation cost",
        "refimpl.definitions.markets.curve:PolynomialCurve.cost",
        lambda real: lambda self, demand: demand * self.price(demand),
        ("TSG17.lemma-1.size", "CDC17.equation-30"),
    ),
    Fault(
        "a swap that is made backwards",
        "refimpl.definitions.swaps.bounds:swapped",
        lambda real: lambda profile, to, away, amount: real(profile, away, to, amount),
        ("CDC17.equation-12",),
    ),
    Fault(
        "a bound of half the size",
        "refimpl.definitions.swaps.bounds:power_bound",
        lambda real: lambda *arguments: real(*arguments) / 2,
        ("CDC17.equations-9-11", "ENERGY19.equations-26-28"),
    ),
]
