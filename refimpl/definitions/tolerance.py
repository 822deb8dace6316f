"""The tolerance tau, by which a schedule in floats or rounded figures can pass.

Nudge every power by a share tau of its device's size, and no device can save more than a share tau
of its stake. That is, each device has

1. an exactly feasible profile v within tau * size of its own in every period, and
2. prices that are valid at a demand within the `drift` of the schedule's,
3. at which the regret of v is at most tau * `stake`.

The size and the stake depend only on the case and the schedule.
"""

from collections.abc import Sequence
from fractions import Fraction
from statistics import median_low

from refimpl.definitions.case import Aggregate, Case, Device, Schedule
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.prices import BusPrices, Price, PriceSet
from refimpl.definitions.response import Cheapest, cheapest
from refimpl.exact.number import INF, ZERO, Infinity, finite
from refimpl.support.errors import Undecided


def rating(device: Device, profile: Profile) -> Fraction:
    """A device's limit on power or, if it has none, its largest scheduled power."""
    return max(map(abs, profile)) if isinstance(device.rating, Infinity) else device.rating


def overrating(periods: int) -> Fraction:
    """How many times its real reach a device's size may be: 100, or less past 1,000 periods.

    Errors in all its periods then add up to at most a tenth of its reach, at tau = 1e-6.
    """
    return Fraction(100_000, max(periods, 1000))


def size(device: Device, profile: Profile, horizon: Horizon) -> Fraction:
    """A device's rating, but at most 100 times the largest power that it can really reach."""
    times = overrating(len(device.movable(horizon.periods)))
    return times * finite(device.reach(horizon, enough=rating(device, profile) / times))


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


def stake(case: Case, device: Device, own_size: Fraction, own: BusPrices) -> Fraction:
    """What running at its size in all its periods would cost a device at a typical price.

    That price is the lower median of the schedule's `own` prices in those periods, so that a
    spike cannot hide the others.
    """
    periods = device.movable(len(own))
    prices = [magnitude(own[t], case.pays_reserve) for t in periods]
    return own_size * case.horizon.hours(periods) * median_low(prices) if prices else ZERO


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
