"""The tolerance: what errors of a given share of each device's rating can account for.

Every figure here comes from the devices' own sizes and from differences between prices. None
depends on the inflexible demand or on the level of prices.
"""

from fractions import Fraction

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import BusPrices, between
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ZERO, finite, positive_part, total


def active_periods(device: Device, profile: Profile) -> set[Period]:
    """The periods in which a profile may hold an error: it has a choice, or is not zero."""
    return {*device.movable(len(profile)), *(t for t, power in enumerate(profile) if power)}


def slack(device: Device, profile: Profile, tolerance: Fraction) -> Fraction:
    """The errors of all active periods, piled up in one. In MW."""
    return tolerance * device.rating * len(active_periods(device, profile))


def tolerated(
    violation: Violation, device: Device, profile: Profile, step: Fraction, tolerance: Fraction
) -> bool:
    """A limit on power may be off by one period's error, a limit on energy by all of them."""
    if violation.unit == "MW":
        return violation.excess <= tolerance * device.rating
    return violation.excess <= slack(device, profile, tolerance) * step


def allowance(
    case: Case, device: Device, profile: Profile, prices: BusPrices, tolerance: Fraction
) -> Fraction:
    """The regret that is forgiven: what the slack could cost if it were misplaced."""
    movable, amount = device.movable(len(profile)), slack(device, profile, tolerance)
    cheapest = min((prices[t].upper for t in movable), default=INF)
    # Where the device could take less: how much less, and what each MWh of that could save.
    sources = [
        (profile[t] - device.floor(t), positive_part(prices[t].lower - cheapest))
        for t in movable
        if profile[t] > device.floor(t)
    ]
    # The second bound keeps a speck of power at an extreme price from excusing a real move.
    energy = min(
        amount * max((gap for _, gap in sources), default=ZERO),
        total(min(room, amount) * gap for room, gap in sources),
    )
    return case.step * (energy + amount * _side_effects(case, device, profile, prices))


def _side_effects(case: Case, device: Device, profile: Profile, prices: BusPrices) -> Fraction:
    """What one misplaced MWh can cost in reserve and in discomfort."""
    movable = device.movable(len(profile)) if case.pays_reserve else ()
    rho = max((finite(prices[t].reserve_lower) for t in movable), default=ZERO)
    if isinstance(device, Storage):
        # A battery's level, and so its reserve, stays wrong in every later period.
        return rho * len(profile)
    missed = device.missed_energy(profile, case.step).values() if device.discomfort else ()
    return rho + device.discomfort * sum(energy > 0 for energy in missed)


def price_band(market: CurveMarket, demand: Profile, drift: Profile) -> BusPrices:
    """The prices of a curve at the demands within the drift, as a double price."""
    return tuple(
        between(
            min(market.price(t, level - reach), market.price(t, level)),
            max(market.price(t, level + reach), market.price(t, level)),
        )
        for t, (level, reach) in enumerate(zip(demand, drift, strict=True))
    )


def looser_tolerances(tolerance: Fraction, longest: int) -> list[Fraction]:
    """The small powers of ten worth suggesting, ascending, given the most active periods.

    Past these, the slack of some device would be over half its rating.
    """
    powers = (Fraction(1, 10**k) for k in range(16, 1, -1))
    return [power for power in powers if power > tolerance and power * longest * 2 <= 1]
