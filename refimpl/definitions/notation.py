"""The numbered quantities of CDC17, each as a function of a case and a schedule u.

The schemes and the verdicts share partial results, so their functions take prices, positions and
broadcasts. These call the same functions, and take only what the paper's notation has.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from refimpl.definitions.case import Case, Device, Schedule, aggregate, profiles, row_of
from refimpl.definitions.cost import device_cost
from refimpl.definitions.equilibrium import double_prices
from refimpl.definitions.gamma import Pair, demand_as_prices, load_row, swap_gain
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.majorization import Excess, Transfer, majorize, partial_sums, reordering
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import Price
from refimpl.definitions.readable import ByBus, Numbers, shown
from refimpl.definitions.response import best_response
from refimpl.definitions.swaps.bounds import Swap
from refimpl.definitions.swaps.broadcast import Broadcast
from refimpl.definitions.swaps.maps import after_each, best_swaps, position_and_broadcast, swap_size
from refimpl.definitions.swaps.position import Position
from refimpl.definitions.symbols import symbolic_profiles
from refimpl.exact.number import total
from refimpl.exact.text import rational
from refimpl.support.errors import InputError, Undecided


def aggregate_demand(case: Case, schedule: Schedule) -> ByBus[Profile]:
    """The demand by bus and period. A price curve has one bus, "system".

    D_t(u) = d_t + sum over j of u_jt.  CDC17 (3) and (6), TCNS19 (8).
    """
    demand = aggregate(case, symbolic_profiles(case, schedule)).demand
    return ByBus("Demand in MW", {bus: Numbers(row) for bus, row in demand.items()}, case.horizon)


def energy_cost(
    case: Case, schedule: Schedule, device: Device, prices: Sequence[Fraction] | None = None
) -> Fraction:
    """What a device pays for its energy: at `prices`, or else at those that the schedule causes.

    C_j = sum over t of p_t * u_jt * Delta t.  CDC17 (2), and (4) with p_t = Pi(D_t(u)).
    """
    profile = profiles(case, schedule)[row_of(case, device)]
    if prices is None:
        sets = double_prices(case, schedule)[device.bus]
        if jumps := [t for t in case.periods if profile[t] and sets[t].lower != sets[t].upper]:
            raise InputError(f"period {jumps[0]} has two prices, so give the `prices` to pay")
        prices = [price.points[0].energy for price in sets]
    if len(prices) != len(profile):
        raise InputError(f"give {len(profile)} prices, one for each period")
    return device_cost(device, profile, [Price(rational(p)) for p in prices], case.horizon).energy


def best_profile(case: Case, schedule: Schedule, device: Device) -> Profile:
    """A feasible profile that is cheapest for the device, at the prices that the schedule causes.

    A u_j at which the right side of CDC17 (5) is least. At double prices, of TCNS19 (10).
    """
    profile = profiles(case, schedule)[row_of(case, device)]
    prices = double_prices(case, schedule)[device.bus]
    response = best_response(device, profile, prices, case.horizon, case.pays_reserve)
    if response.doubt:
        raise Undecided(f"branching did not settle the best profile of {device.id!r}")
    return Numbers(response.profile)


def demand_gamma(case: Case, schedule: Schedule, device: Device, to: Period, away: Period) -> Any:
    """A load's gamma as CDC17 prints it, with demands where `gamma` has prices.

    (D[away] - D[to]) * (P - u[to]) * u[away].  CDC17 (7). D is net of any renewables.
    """
    rows, (load, index) = symbolic_profiles(case, schedule), load_row(case, device, to, away)
    if not isinstance(case.market, CurveMarket):
        raise InputError("CDC17 (7) is for a price curve; on other markets, use `gamma`")
    demand = aggregate(case, rows).demand[load.bus]
    net = tuple(case.market.net(t, level) for t, level in enumerate(demand))
    return swap_gain(load, rows[index], demand_as_prices(net), to, away)


def swap_pairs(case: Case, schedule: Schedule, device: Device) -> list[Pair]:
    """The pairs (to, away) among which the device chooses its swap, or none if no swap pays.

    S_j(u) = arg max of gamma over pairs of available periods.  CDC17 (15), TCNS19 (15).
    """
    return [(swap.to, swap.away) for swap in best_swaps(*_seen_by(case, schedule, device))]


def swap_amount(
    case: Case, schedule: Schedule, device: Device, to: Period, away: Period
) -> Fraction:
    """The power that the device's swap between two periods moves.

    Delta = min(P - u[to], u[away], [D[away] - D[to]]+ / 2).  CDC17 (16). On a network the last
    term is the epsilon of TCNS19 (5). A device of `count` n takes an n-th of that term.
    """
    if not (to in case.periods and away in case.periods):
        raise InputError(f"the periods go from 0 to {case.periods[-1]}, not {to!r} and {away!r}")
    return swap_size(*_seen_by(case, schedule, device), to, away)


def after_swap(
    case: Case, schedule: Schedule, device: Device, to: Period, away: Period
) -> Schedule:
    """The schedule after the device has moved its `swap_amount` from `away` to `to`.

    f(u) has u_j[to] + Delta and u_j[away] - Delta, and is otherwise u.  CDC17 (18), TCNS19 (18).
    """
    swap = Swap(to, away, swap_amount(case, schedule, device, to, away))
    return shown(case, after_each(profiles(case, schedule), row_of(case, device), [swap])[0])


def lyapunov(case: Case, schedule: Schedule, g: Callable[[Fraction], Any]) -> Any:
    """The sum of any function g of the demand. `social_cost` takes the price's integral for g.

    V(u) = sum over t of g(D_t(u)).  CDC17 (21).
    """
    if not isinstance(case.market, CurveMarket):
        raise InputError("CDC17 (21) is for a price curve; on other markets, use `social_cost`")
    (demand,) = aggregate_demand(case, schedule).values()
    return total(g(case.market.net(t, level)) for t, level in enumerate(demand))


def running_sums(demand: Sequence[Fraction], flat: Sequence[Fraction]) -> Profile:
    """The running sums of a demand, over the periods in the order in which `flat` rises.

    S_t = D_h(1) + ... + D_h(t), where h orders the periods as CDC17 (41) asks.  CDC17 (39), (42).
    """
    mine, level = _alike(demand, flat)
    return Numbers(partial_sums(mine, reordering(level, mine)))


def transfers(demand: Sequence[Fraction], flat: Sequence[Fraction]) -> list[Transfer]:
    """The transfers that lead from a demand to a flatter one. None raises any convex cost.

    Each moves `amount` from the period `away` to the period `to`.  CDC17 (55) to (60).
    """
    mine, level = _alike(demand, flat)
    found = majorize(level, mine)
    if isinstance(found, Excess):
        raise InputError(f"there is no such chain: CDC17 (53) fails over periods {found.periods}")
    return list(found.transfers)


def _alike(first: Sequence[Fraction], second: Sequence[Fraction]) -> tuple[Profile, Profile]:
    if len(first) != len(second):
        raise InputError(f"cannot compare {len(first)} values with {len(second)}")
    return tuple(map(rational, first)), tuple(map(rational, second))


def _seen_by(case: Case, schedule: Schedule, device: Device) -> tuple[Position, Broadcast]:
    return position_and_broadcast(case, profiles(case, schedule), row_of(case, device))
