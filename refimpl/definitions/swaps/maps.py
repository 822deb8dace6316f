"""The coordination maps: which swap a device makes, how large it is, and where that leads.

A device decides from two things: its `Position`, which is its own parameters and profile, and the
`Broadcast`, which is what the market tells it. The schemes are loops over these functions.

Beside CDC17, read `best_pairs` for S_j (15), `swap_size` for Delta (16), `successors` for F_j (17),
`round_successors` for F (19) and `is_trajectory` for Definition 2. There, `signalled_demand` is
always the demand D. The other branches are for the later papers' networks, batteries and reserve.

A row of `count` devices moves as one, so it shifts the demand by `count` times its swap. For loads
on a price curve, the functions of a position only add, multiply, divide and compare. So checkers
can run them on numbers with an infinitesimal part.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.case import Case, Device, Schedule, aggregate, profiles, row_of
from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import Pair, swap_gain
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.readable import shown
from refimpl.definitions.scope import paper_device
from refimpl.definitions.swaps.bounds import (
    Swap,
    energy_bound,
    feasible_bound,
    footroom,
    headroom,
    open_pairs,
    power_bound,
    swapped,
)
from refimpl.definitions.swaps.broadcast import Broadcast, broadcast_at
from refimpl.definitions.swaps.line_search import levelling
from refimpl.definitions.swaps.position import Position
from refimpl.exact.number import ZERO, Extended

# Which pair of periods


def saving_rate(position: Position, broadcast: Broadcast, to: Period, away: Period) -> Extended:
    """What the device saves for each MW of a small swap. The swap pays if this is positive.

    For a load on a price curve it is D[away] - D[to], the first factor of CDC17 (7). Otherwise it
    is minus the derivative of the device's cost along the swap, ENERGY19 (29a), which for a load
    is the price difference of TCNS19 (12).
    """
    if demand := signalled_demand(position, broadcast):
        return demand[away] - demand[to]
    return -position.direction(to, away).rate(broadcast.charge)


def signalled_demand(position: Position, broadcast: Broadcast) -> Profile | None:
    """The demand, where a device may compare periods by it in place of their prices.

    That is so on a price curve, which rises with demand (CDC17 Assumption 2), unless the device
    has a discomfort to weigh against money.
    """
    return None if position.feels_discomfort else broadcast.demand


def paying_pairs(position: Position, broadcast: Broadcast, now: Period = 0) -> dict[Pair, Extended]:
    """Every pair, from the period `now` on, whose swap is possible and pays, with its saving.

    D[to] < D[away], u[to] < P and u[away] > 0.  Step 2.b.iii of TSG17 Algorithm 1, CDC17 (13).
    """
    savings = {pair: saving_rate(position, broadcast, *pair) for pair in open_pairs(position, now)}
    return {pair: saving for pair, saving in savings.items() if saving > 0}


def pair_gamma(position: Position, broadcast: Broadcast, to: Period, away: Period) -> Extended:
    """The gamma by which a device ranks its pairs.

    For the loads of CDC17 and TCNS19 it is `swap_gain`: CDC17 (7) on a price curve and TCNS19 (12)
    on a network. No paper has a gamma for batteries, reserve or discomfort. For those we multiply
    the `saving_rate` by the `cut_bounds`, which are the same three factors in general form.
    """
    device = position.device
    if isinstance(device, Load) and not position.feels_discomfort and not position.pays_reserve:
        return swap_gain(device, position.profile, broadcast.signal, to, away)
    rise, fall = cut_bounds(position, to, away)
    return saving_rate(position, broadcast, to, away) * rise * fall


def cut_bounds(position: Position, to: Period, away: Period) -> tuple[Fraction, Fraction]:
    """The bounds a and b, each cut by c and by the next kink in the device's own cost.

    An ON/OFF load cannot stop at a kink, so it takes no notice of them.
    """
    kinks = () if position.on_off else position.direction(to, away).kinks
    cut = min((energy_bound(position, to, away), *kinks))
    device, profile = position.device, position.profile
    return min(headroom(device, profile, to), cut), min(footroom(device, profile, away), cut)


def best_pairs(position: Position, broadcast: Broadcast, pairs: Iterable[Pair]) -> list[Pair]:
    """Those of the pairs whose gamma is greatest, or none if no gamma is positive.

    S_j = arg max gamma.  CDC17 (15), TCNS19 (15). Where the greatest gamma is 0, the printed S_j
    has only pairs that move nothing.
    """
    return arg_max({pair: pair_gamma(position, broadcast, *pair) for pair in pairs})


def arg_max(scores: Mapping[Pair, Extended]) -> list[Pair]:
    """Every pair with the greatest score, or none if no score is positive.

    With gamma as the score it is S_j. With delta it is step 2.b.i of ENERGY19 Algorithm 1.
    """
    greatest = max(scores.values(), default=ZERO)
    return [pair for pair, score in scores.items() if score == greatest] if greatest > 0 else []


# How much power


def swap_size(position: Position, broadcast: Broadcast, to: Period, away: Period) -> Fraction:
    """How much power a swap moves: all that is feasible, but no more than lowers the social cost.

    On a price curve, Delta = min(P - u[to], u[away], [D[away] - D[to]]+ / 2).  CDC17 (16), and step
    2.b.iv of TSG17 Algorithm 1. On a network the last term is epsilon = the least amount at which
    upper price[to] - lower price[away] >= 0.  TCNS19 (16), and (5) as the errata correct it.
    In general it is delta = min(a, b, c, d).  ENERGY19 (25).
    """
    most = feasible_bound(position, to, away)
    if demand := signalled_demand(position, broadcast):
        return min(most, levelling(demand, to, away, position.device.count))
    return paying_bound(position, broadcast, to, away, most)


def paying_bound(
    position: Position, broadcast: Broadcast, to: Period, away: Period, most: Fraction
) -> Fraction:
    """The swap, of at most `most`, at which the social cost stops falling or the device has a kink.

    This is our d of ENERGY19 (25). Lemma 1 there says only that some such bound exists.
    """
    if to == away:
        return ZERO
    direction, count = position.direction(to, away), position.device.count
    return broadcast.minimiser(direction, count * min((most, *direction.kinks))) / count


def full_swap_size(position: Position, broadcast: Broadcast, to: Period, away: Period) -> Fraction:
    """The size of an all-or-nothing swap, which keeps an ON/OFF profile ON/OFF.

    Delta = min(P - u[to], u[away]) if Delta <= Delta_D, else 0.  TSG17 Algorithm 2, step 2.b.iv.
    """
    amount = full_bound(position, to, away)
    return amount if keeps_price_order(position, broadcast, to, away, amount) else ZERO


def full_bound(position: Position, to: Period, away: Period) -> Fraction:
    """What a full swap moves: min(a, b) for a load. A battery also stops at c and at a kink."""
    if isinstance(position.device, Load):
        return power_bound(position.device, position.profile, to, away)
    return min(cut_bounds(position, to, away))


def keeps_price_order(
    position: Position, broadcast: Broadcast, to: Period, away: Period, amount: Fraction
) -> bool:
    """Whether `to` is still no dearer than `away` when a swap of that amount ends: the size test.

    amount <= Delta_D = (D[away] - D[to]) / 2.  Step 2.b.iv.3 of TSG17 Algorithm 2. In general, the
    social cost must not be rising at the end of the swap.
    """
    if amount == 0:
        return True
    count = position.device.count
    if demand := signalled_demand(position, broadcast):
        return amount <= levelling(demand, to, away, count)
    direction = position.direction(to, away)
    if position.feels_discomfort and amount > direction.kink:
        end = replace(position, profile=swapped(position.profile, to, away, amount))
        direction = replace(direction, discomfort=-end.direction(away, to).discomfort)
    return broadcast.slope_before(direction, count * amount) <= 0


# Where the swaps lead


def best_swaps(position: Position, broadcast: Broadcast) -> list[Swap]:
    """Every swap that the device may make: a pair of S_j, with its Delta.

    An ON/OFF load can make only full swaps, so it chooses among the pairs that allow one.
    """
    pairs, size = list(paying_pairs(position, broadcast)), swap_size
    if position.on_off:
        size = full_swap_size
        pairs = [pair for pair in pairs if size(position, broadcast, *pair)]
    best = best_pairs(position, broadcast, pairs)
    return [Swap(*pair, size(position, broadcast, *pair)) for pair in best]


def successors(case: Case, schedule: Schedule, device: Device) -> list[tuple[Profile, ...]]:
    """Every schedule that one best swap of the device gives, or the schedule itself if none pays.

    F_j(u) = {u after the swap of Delta between the periods of s : s in S_j(u)}.  CDC17 (17) and
    (18), TCNS19 (17) and (18).
    """
    rows, index = profiles(case, schedule), row_of(case, device)
    swaps = best_swaps(*position_and_broadcast(case, rows, index))
    return [shown(case, after) for after in after_each(rows, index, swaps)]


def round_successors(case: Case, schedule: Schedule) -> list[tuple[Profile, ...]]:
    """Every schedule that can follow when each device in turn makes one best swap.

    F = F_N o ... o F_1.  CDC17 (19), TCNS19 (19). Their number can grow exponentially with N.
    """
    return composed(case, schedule, lambda u, j: successors(case, u, case.devices[j]))


def composed(
    case: Case, schedule: Schedule, turn: Callable[[Schedule, int], Iterable[tuple[Profile, ...]]]
) -> list[tuple[Profile, ...]]:
    """Every schedule reached by applying `turn(schedule, index)` for each device in order."""
    reached = [tuple(profiles(case, schedule))]
    for index in range(len(case.devices)):
        reached = list(dict.fromkeys(after for before in reached for after in turn(before, index)))
    return reached


def is_trajectory(case: Case, schedules: Iterable[Schedule]) -> bool:
    """Whether the schedules are the beginning of a solution of the papers' dynamical system.

    u(0) = u^0, and u(k + 1) is in F(u(k)) for every k.  CDC17 and TCNS19 (14). The solutions form
    the set (20).
    """
    path = pairwise(tuple(profiles(case, schedule)) for schedule in schedules)
    return all(after in round_successors(case, before) for before, after in path)


def position_and_broadcast(
    case: Case, schedule: Schedule, index: int
) -> tuple[Position, Broadcast]:
    """What device number `index` knows by itself at a schedule, and what the market tells it."""
    device, schedule = paper_device(case.devices[index]), exact_schedule(schedule)
    position = Position(device, schedule[index], case.horizon, case.pays_reserve)
    return position, broadcast_at(case, aggregate(case, schedule), device.bus)


def after_each(schedule: Schedule, index: int, swaps: Iterable[Swap]) -> list[tuple[Profile, ...]]:
    """The schedule after each swap of device number `index`. Without any, it stays as it is."""
    rows = exact_schedule(schedule)
    changed = [swapped(rows[index], swap.to, swap.away, swap.amount) for swap in swaps]
    return [(*rows[:index], new, *rows[index + 1 :]) for new in changed] or [rows]


def exact_schedule(schedule: Schedule) -> tuple[Profile, ...]:
    """The schedule as tuples, with integers as fractions. Any other number stays as it is."""
    return tuple(tuple(ZERO + power for power in profile) for profile in schedule)
