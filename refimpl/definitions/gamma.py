"""The gamma test: loads are in equilibrium when no single swap of power between two periods pays.

It covers loads with a fixed energy, no discomfort and no income from reserve. In the papers'
notation a swap moves power from t- to t+. Here those periods are called `away` and `to`.
"""

from itertools import product
from typing import TypeAlias

from refimpl.definitions.case import Case, Device, Schedule, aggregate, row_of
from refimpl.definitions.clearing.state import MarketState, market_state
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.prices import BusPrices, single
from refimpl.definitions.symbols import symbolic_profiles
from refimpl.exact.number import Extended
from refimpl.support.errors import InputError

Pair: TypeAlias = tuple[Period, Period]
"""The period that power moves to, then the one that it moves away from."""


def swap_gain(
    load: Load, profile: Profile, prices: BusPrices, to: Period, away: Period
) -> Extended:
    """Gamma, which is positive exactly when moving power from `away` to `to` is possible and pays.

    gamma = (D[away] - D[to]) * (P - u[to]) * u[away].  CDC17 (7), if `prices` is
    `demand_as_prices(D)`. TCNS19 (12) has the lower price at `away` and the upper price at `to` in
    place of D.
    """
    saving = prices[away].lower - prices[to].upper
    return saving * (load.limit(to) - profile[to]) * profile[away]


def gamma(case: Case, schedule: Schedule, device: Device, to: Period, away: Period) -> Extended:
    """A load's gamma for one pair of periods, at the prices that the schedule itself causes.

    gamma = (lower price[away] - upper price[to]) * (P - u[to]) * u[away].  TCNS19 (12).
    On a price curve it has the sign of CDC17 (7), which takes demands for prices. If the curve
    bends, the two may rank the pairs differently. On a price curve, the powers may be SymPy
    expressions.
    """
    rows, (load, index) = symbolic_profiles(case, schedule), load_row(case, device, to, away)
    state = market_state(case, aggregate(case, rows))
    if not isinstance(state, MarketState):
        raise InputError("the market cannot serve the schedule, so it has no prices")
    return swap_gain(load, rows[index], state.prices[load.bus], to, away)


def load_row(case: Case, device: Device, to: Period, away: Period) -> tuple[Load, int]:
    """The device and its place in the case, once it is seen to have a gamma for those periods."""
    index = row_of(case, device)
    if not isinstance(device, Load):
        raise InputError(f"gamma is defined for loads, and {device.id} is not one")
    for period in (to, away):
        if period not in case.periods:
            raise InputError(f"the periods go from 0 to {case.periods[-1]}, not to {period!r}")
    return device, index


def paying_pair(load: Load, profile: Profile, prices: BusPrices) -> Pair | None:
    """A pair of periods whose swap pays, or None if the load's profile is a best response.

    None says that gamma <= 0 for every pair of available periods.  CDC17 (8), TCNS19 (13).
    """
    for to, away in product(load.available, repeat=2):
        if swap_gain(load, profile, prices, to, away) > 0:
            return to, away
    return None


def demand_as_prices(demand: Profile) -> BusPrices:
    """The prices at which `swap_gain` is the gamma of CDC17 (7): in each period, the demand."""
    return tuple(single(level) for level in demand)
