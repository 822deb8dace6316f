"""Feasibility, regret and the papers' notions of equilibrium.

A schedule u is a sequence of profiles, one for each of the case's devices and in their order.
C_j(u, v) is what device j pays for the profile v at the prices that u causes: `cost.device_cost`.
"""

from fractions import Fraction

from refimpl.definitions.case import Case, Device, Schedule, aggregate, profiles, row_of
from refimpl.definitions.clearing.state import MarketState, cleared
from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import paying_pair
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import BusPrices, JoinedPrices, Prices
from refimpl.definitions.readable import PRICES, ByBus
from refimpl.definitions.response import best_response
from refimpl.exact.number import INF
from refimpl.exact.text import rational
from refimpl.support.errors import InputError, Undecided


def is_feasible(case: Case, schedule: Schedule) -> bool:
    """Whether every device keeps its limits, and the market can serve their sum.

    u lies in U = U_1 x ... x U_N.  ENERGY19 (8). Each U_j is given by the device's `violations`.
    """
    rows = profiles(case, schedule)
    for device, profile in zip(case.devices, rows, strict=True):
        if any(device.violations(profile, case.horizon)):
            return False
    return isinstance(cleared(case, aggregate(case, rows)), MarketState)


def double_prices(case: Case, schedule: Schedule) -> Prices:
    """The prices that a schedule causes, by bus and period. Each has a `lower` and an `upper` one.

    They are the left and right derivatives of the cost of supply, TCNS19 (4). On a price curve
    both are Pi(D_t), CDC17 Assumption 2.
    """
    state = cleared(case, aggregate(case, profiles(case, schedule)))
    if not isinstance(state, MarketState):
        raise InputError("the market cannot serve the schedule, so it has no prices")
    return ByBus(PRICES, state.prices, case.horizon)


def regret(case: Case, schedule: Schedule, device: Device) -> Fraction:
    """The most that one device can save by changing its profile, at the schedule's own prices.

    C_j(u, u_j) - min over feasible v of C_j(u, v).  CDC17 (5), TCNS19 (10), ENERGY19 (21).
    """
    profile = profiles(case, schedule)[row_of(case, device)]
    prices = double_prices(case, schedule)[device.bus]
    response = best_response(device, profile, prices, case.horizon, case.pays_reserve)
    if response.doubt:
        raise Undecided(f"branching did not settle the regret of {device.id!r}")
    return response.saving


def is_best_response(case: Case, device: Device, profile: Profile, prices: BusPrices) -> bool:
    """Whether a device has no regret at those prices.

    For the papers' loads gamma decides: no swap between two periods pays (CDC17 Proposition 1,
    TCNS19 Proposition 3). For every other device, its best response saves nothing.
    """
    if gamma_decides(case, device, prices):
        assert isinstance(device, Load)
        return paying_pair(device, profile, prices) is None
    response = best_response(device, profile, prices, case.horizon, case.pays_reserve)
    if response.doubt and not response.saving:
        raise Undecided(f"branching did not settle whether {device.id!r} has a regret")
    return response.saving == 0


def gamma_decides(case: Case, device: Device, prices: BusPrices) -> bool:
    """Whether a device is a load that pays for its energy alone, period by period."""
    plain = isinstance(device, Load) and not device.discomfort
    return plain and not case.pays_reserve and not isinstance(prices, JoinedPrices)


def is_wardrop(case: Case, schedule: Schedule) -> bool:
    """Whether no device can lower its cost at the prices that the schedule itself causes.

    For all j and all feasible v:  C_j(u, u_j) <= C_j(u, v).  CDC17 and TSG17 Definition 1, (5); at
    double prices, TCNS19 Definition 2, (10); with reserve, ENERGY19 Definition 1, (21).
    For a load, the gamma test of CDC17 Proposition 1 decides this without trying every v.
    """
    if not is_feasible(case, schedule):
        return False
    prices = double_prices(case, schedule)
    rows = zip(case.devices, profiles(case, schedule), strict=True)
    return all(is_best_response(case, j, profile, prices[j.bus]) for j, profile in rows)


def is_epsilon_nash(case: Case, schedule: Schedule, epsilon: Fraction | float | str) -> bool:
    """Whether no device can lower its cost by more than epsilon.

    For all j and all feasible v:  C_j(u, u_j) <= C_j(u, v) + epsilon.  TSG17 Definition 2, (9).
    As in `certify`, the text "0.1" and the float 0.1 both mean a tenth.
    """
    typed = str(epsilon) if isinstance(epsilon, float) else epsilon
    most = INF if typed == "inf" else rational(typed)
    feasible = is_feasible(case, schedule)
    return feasible and all(regret(case, schedule, j) <= most for j in case.devices)
