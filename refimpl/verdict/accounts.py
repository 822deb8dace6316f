"""A result, device by device: what each pays and what it could save."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.definitions.cost import DeviceCost, device_cost
from refimpl.definitions.market_power import anticipating_response
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.response import best_response
from refimpl.support.errors import InputError
from refimpl.verdict.result import Result


@dataclass(frozen=True)
class Account:
    """The figures of one device of its `count`.

    `market_power_regret`, if asked for, counts the device's own effect on the price.
    """

    device: str
    count: int
    cost: DeviceCost
    regret: Fraction
    market_power_regret: Fraction | None = None


def affine_slope(case: Case) -> Fraction:
    """The slope of the case's price curve, which must be affine."""
    slope = case.market.curve.slope if isinstance(case.market, CurveMarket) else None
    if slope is None:
        raise InputError("market power is worked out only on an affine price curve")
    return slope


def account(result: Result, index: int, slope: Fraction | None = None) -> Account:
    """One device's account, with its market power if the curve's slope is given."""
    case = result.case
    if result.prices is None or result.billing is None:
        whose = "a site with on/off rules" if result.costs else "an infeasible schedule"
        raise InputError(f"{whose} has no prices, so its devices have no accounts")
    device, profile = case.devices[index], result.schedule[index]
    bill = result.billing[device.bus]
    regret = result.max_regret
    if regret != 0:
        prices = result.prices[device.bus]
        response = best_response(device, profile, prices, case.horizon, case.pays_reserve)
        regret = response.saving + response.doubt
    with_power = None
    if slope is not None:
        energy_prices = tuple(price.energy for price in bill)
        with_power = anticipating_response(
            device, profile, energy_prices, slope, case.horizon
        ).saving
    cost = device_cost(device, profile, bill, case.horizon)
    return Account(device.id, device.count, cost, regret or Fraction(0), with_power)


def accounts(result: Result, *, market_power: bool = False) -> Iterator[Account]:
    """Every device's cost, split as in ENERGY19 Table 1, and its regret."""
    slope = affine_slope(result.case) if market_power else None
    return (account(result, index, slope) for index in range(len(result.case.devices)))
