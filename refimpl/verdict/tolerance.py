"""The tolerance tau, by which a schedule in floats or rounded figures can pass.

Nudge every power by a share tau of its device's size, and no device can save more than a share tau
of its stake. That is, each device has

1. an exactly feasible profile v within tau * size of its own in every period, and
2. prices that are valid at a demand within the `drift` of the schedule's,
3. at which the regret of v is at most what its `stake` allows.

The size and the stake depend only on the case and the schedule.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import median_low
from typing import NamedTuple

from refimpl.definitions.case import Aggregate, Case, Device, Schedule
from refimpl.definitions.horizon import Horizon, Profile, values
from refimpl.definitions.prices import BusPrices, Price, PriceSet
from refimpl.definitions.response import Cheapest, cheapest
from refimpl.exact.number import INF, ZERO, Extended, Infinity, finite, total
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import Undecided

NOISE = Fraction(1, 10**4)
"""Errors up to this share count as noise. A wider tolerance forgives no more money for them."""

POWERS = ("power", "discharge_power", "min_power", "min_on_power", "inflow")
"""The keys of a device that are in MW."""

ENERGIES = (
    *("energy", "capacity", "minimum", "initial"),
    *("final", "final_min", "final_max", "daily_discharge"),
)
"""The keys of a device that are in MWh."""

OWN_PRICES = (
    *("discomfort", "shortfall_cost", "final_value"),
    *("charge_cost", "discharge_cost", "level_cost", "spill_cost"),
)
"""The keys of a device that are prices of energy."""

OWN_QUADRATIC_PRICES = ("charge_cost_quadratic", "discharge_cost_quadratic")


def stated(device: Device, keys: Iterable[str]) -> list[Extended]:
    """Every value that a device has under any of those keys."""
    series = (getattr(device, key, None) for key in keys)
    return [value for each in series if each is not None for value in values(each)]


def smallest(figures: Iterable[Extended]) -> Fraction:
    """The least magnitude among the figures that are finite and not 0, or else 0."""
    return min((abs(x) for x in figures if isinstance(x, Fraction) and x), default=ZERO)


def rating(device: Device, profile: Profile) -> Fraction:
    """A device's limit on power or, if it has none, its largest scheduled power."""
    return max(map(abs, profile)) if isinstance(device.rating, Infinity) else device.rating


def overrating(periods: int) -> Fraction:
    """How many times the power that it really uses a device's size may be: 100, up to 400 periods.

    Past that it falls, so that at tau = 1e-6 the nudges of all periods add up to 4% of that power.
    """
    return Fraction(40_000, max(periods, 400))


def smallest_limit(device: Device, horizon: Horizon) -> Fraction:
    """The smallest of a device's figures of power and energy, as a power.

    An energy is spread over one period, and a constraint over its terms.
    """
    figures = [smallest(stated(device, POWERS))]
    figures.append(smallest(stated(device, ENERGIES)) / horizon.longest)
    for limit in getattr(device, "constraints", ()):
        if any(limit.terms):
            figures.append(smallest([limit.minimum, limit.maximum]) / total(map(abs, limit.terms)))
    return smallest(figures)


def largest_size(device: Device, profile: Profile, horizon: Horizon) -> Fraction:
    """A device's rating, but at most 100 times its largest scheduled power or `smallest_limit`.

    So a rating of 10**6, which only says "no limit", does not make the device large.
    """
    times, rated = overrating(len(device.movable(horizon.periods))), rating(device, profile)
    if rated <= (scheduled := times * max(map(abs, profile))):
        return rated
    return min(rated, max(scheduled, times * smallest_limit(device, horizon)))


def size(device: Device, profile: Profile, horizon: Horizon) -> Fraction:
    """Its `largest_size`, but at most 100 times the largest power that it can really reach."""
    times = overrating(len(device.movable(horizon.periods)))
    return times * finite(device.reach(horizon, largest_size(device, profile, horizon) / times))


def allowed_error(
    device: Device, profile: Profile, own_size: Fraction, largest: Fraction, tolerance: Fraction
) -> Fraction:
    """How far a device's power may be from a feasible one: tau * size.

    A device that can reach nothing may err as much as the `largest` one, within its own rating.
    """
    return tolerance * (own_size or min(rating(device, profile), largest))


def drift(
    case: Case, schedule: Schedule, sizes: Sequence[Fraction], tolerance: Fraction
) -> Aggregate:
    """How far the errors can move each bus's demand, sum of count * tau * size, and the reserve.

    A device of size 0 adds only what it really errs by in each period, so that an idle fleet
    cannot hide a price jump.
    """
    nothing = (ZERO,) * len(case.periods)
    demand, reserve = dict.fromkeys(case.inflexible, nothing), nothing
    for device, profile, own_size in zip(case.devices, schedule, sizes, strict=True):
        error = tolerance * own_size
        powers = [error] * len(nothing) if own_size else [abs(power) for power in profile]
        demand[device.bus] = _plus(demand[device.bus], device.count, powers)
        if case.pays_reserve:
            pairs = zip(*(device.reserve(u, case.horizon) for u in (profile, nothing)), strict=True)
            errors = [error * device.reserve_errors(t, case.horizon) for t in case.periods]
            reserve = _plus(
                reserve, device.count, errors if own_size else [abs(a - b) for a, b in pairs]
            )
    return Aggregate(demand, reserve)


def _plus(sums: Profile, count: int, terms: Sequence[Fraction]) -> Profile:
    return tuple(total + count * term for total, term in zip(sums, terms, strict=True))


def magnitude(price: PriceSet, pays_reserve: bool) -> Fraction:
    """|p| + rho in one period. At a jump, each is the valid price that is nearest to 0."""
    energy = max(price.lower, -price.upper, ZERO)
    return finite(energy + price.reserve_lower if pays_reserve else energy)


@dataclass(frozen=True)
class Valuation:
    """The magnitudes of the prices by which the stakes at one bus are measured, by period.

    Energy is `paid` at those. The median of the `usual` ones caps them, so that a spike cannot hide
    the other periods. On a tariff the site trades only `traded` MW, and `lowest` is the smallest
    of the tariff's prices.
    """

    paid: Profile
    usual: Profile
    traded: Profile | None = None
    lowest: Fraction | None = None


def at_own_prices(own: BusPrices, pays_reserve: bool) -> Valuation:
    """The valuation on a price curve or a network: by the schedule's own prices."""
    prices = tuple(magnitude(price, pays_reserve) for price in own)
    return Valuation(prices, prices)


def on_tariff(tariff: Tariff, seen: Aggregate, horizon: Horizon) -> Valuation:
    """The valuation on a tariff: by the price that the site pays or gets for what it trades."""
    imports = tariff.nets(seen)
    rates = zip(imports, tariff.price, tariff.export_price, strict=True)
    per_mw = (price for peak in tariff.peaks(horizon) for *_, price in peak.charge.steps)
    per_mwh = smallest(per_mw) / horizon.hours(range(horizon.periods))
    return Valuation(
        paid=tuple(abs(bought if net > 0 else sold) for net, bought, sold in rates),
        usual=tuple(map(abs, tariff.price)),
        traded=tuple(map(abs, imports)),
        lowest=smallest([*tariff.price, *tariff.export_price, per_mwh]),
    )


class Stake(NamedTuple):
    """The money that a device has at stake.

    Its `turnover` is its energy, in either direction, at the price that is paid for it. Its `base`
    is what running at its size in all its periods would cost at the lowest price. That gives a
    stake to a device that is idle, or runs for free.
    """

    turnover: Fraction
    base: Fraction

    @property
    def total(self) -> Fraction:
        """Both parts together."""
        return self.turnover + self.base

    def allowed(self, tolerance: Fraction) -> Fraction:
        """The saving that the device may forgo."""
        return tolerance * self.turnover + min(tolerance, NOISE) * self.base


def stake_of(
    device: Device, profile: Profile, own_size: Fraction, horizon: Horizon, prices: Valuation
) -> Stake:
    """What a device of that size has at stake with a profile."""
    if not (periods := device.movable(horizon.periods)):
        return Stake(ZERO, ZERO)
    cap, turnover = median_low(prices.usual[t] for t in periods), ZERO
    for t in periods:
        if used := abs(profile[t]):
            traded = used if prices.traded is None else min(used, prices.traded[t])
            turnover += horizon.steps[t] * traded * min(prices.paid[t], cap)
    return Stake(turnover, own_size * horizon.hours(periods) * lowest_price(device, prices))


def lowest_price(device: Device, prices: Valuation) -> Fraction:
    """The lowest price in a device's periods. On a tariff, the `smallest` of those stated."""
    if prices.lowest is None:
        return min(prices.paid[t] for t in device.movable(len(prices.paid)))
    return smallest([prices.lowest, *stated(device, OWN_PRICES)])


def nudged(device: Device, profile: Profile, error: Fraction, horizon: Horizon) -> Profile | None:
    """An exactly feasible profile within `error` of this one in every period, if there is one."""
    if not any(device.violations(profile, horizon)):
        return profile
    if not error:
        return None
    found = cheapest(device, (Price(ZERO),) * len(profile), horizon, (profile, error), INF)
    if found.profile is None and found.lower != found.cost:
        raise Undecided(f"branching did not settle whether {device.id!r} is nearly feasible")
    return found.profile


def nearly_best(
    device: Device,
    profile: Profile,
    error: Fraction,
    prices: Sequence[Price],
    horizon: Horizon,
    allowed: Fraction,
    best: Cheapest,
) -> bool | None:
    """Whether a feasible profile within `error` of this one has a regret of at most `allowed`.

    `best` is the device's cheapest profile at those prices. There is no answer if branching was
    stopped too soon to tell.
    """
    near = cheapest(device, prices, horizon, (profile, error), best.lower + allowed)
    if near.cost <= best.lower + allowed:
        return True
    return False if near.lower > best.cost + allowed else None
