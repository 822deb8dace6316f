"""What TSG17 Section IV promises of the one-shot scheme: its epsilon and its personal prices."""

from collections.abc import Sequence
from fractions import Fraction

from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.curve import Curve
from refimpl.exact.number import ONE, ZERO


def device_epsilon(curve: Curve, load: Load, profile: Profile, demand: Profile) -> Fraction:
    """The most that a load can still save when the one-shot scheme has ended.

    epsilon_j = [Pi(D+) - Pi(D+ - 2P)] * E, where D+ is the greatest demand among the periods in
    which the load is on.  TSG17 (11) and (12): epsilon is the largest of these. `demand` is net of
    renewables.

    A row moves as one, so its power is `count` times P. The bound needs a curve that rises
    from D+ - 2P on. For one that does not, it is taken from the least demand of any period.
    """
    top = max((demand[t] for t in load.available if profile[t]), default=None)
    if top is None:
        return ZERO
    bottom = top - 2 * load.count * load.power
    if not curve.increasing(bottom, top):
        bottom = max(bottom, min(demand))
    return (curve.price(top) - curve.price(bottom)) * load.energy


def price_shift(prices: Profile) -> Fraction:
    """What must be added to the prices before they are marked up: 0 if all are positive.

    Multiplying by lambda does not raise a price of 0 or less, so the least is first lifted to 1.
    """
    return ZERO if min(prices) > 0 else 1 - min(prices)


def markup_threshold(load: Load, profile: Profile, prices: Profile) -> Fraction:
    """The value that lambda must exceed for `personal_prices` to induce the profile.

    It is the dearest price among the periods in use over the cheapest among the others, and at
    least 1. Above it, p_j[t1] < p_j[t2] whenever the load is on in t1 and off in t2.  TSG17 (16).
    """
    on = [prices[t] for t in load.available if profile[t]]
    off = [prices[t] for t in load.available if not profile[t]]
    if not on or not off:
        return ONE
    shift = price_shift(prices)
    return max((max(on) + shift) / (min(off) + shift), ONE)


def personal_prices(load: Load, profile: Profile, prices: Profile, markup: Fraction) -> Profile:
    """The prices that make an ON/OFF profile the load's only best response.

    p_j[t] = p[t] where the load is on, and lambda * p[t] where it is off, with lambda = `markup`.
    TSG17 (17). Then u = arg min of the sum of p_j[t] * v[t] * Delta t over the feasible v, (15).

    The part-filled period of Remark 4 must be dearer than the full ones and cheaper than the
    empty ones. It keeps its price if that is above the full ones', and else goes half-way.
    """
    shift = price_shift(prices)
    signal = [
        price if power else markup * (price + shift) - shift
        for power, price in zip(profile, prices, strict=True)
    ]
    full = [signal[t] for t in load.available if profile[t] == load.power]
    empty = [signal[t] for t in load.available if not profile[t]]
    for period in _part_filled(load, profile):
        if full and signal[period] <= max(full):
            signal[period] = (max(full) + min(empty, default=max(full) + 1)) / 2
    return tuple(signal)


def _part_filled(load: Load, profile: Profile) -> Sequence[Period]:
    return [t for t in load.available if 0 < profile[t] < load.power]


def rival_swap(load: Load, profile: Profile, signal: Profile) -> Pair | None:
    """A feasible swap that pays or costs nothing at the signal. None exactly if TSG17 (15) holds.

    Every other feasible profile is this one plus feasible swaps, TSG17 (22), so without a rival
    the profile is the only best response.
    """
    rising = sorted((t for t in load.available if profile[t] < load.power), key=signal.__getitem__)
    falling = sorted((t for t in load.available if profile[t] > 0), key=lambda t: -signal[t])
    # Two from each end are enough: one period at most is on both sides of a pair.
    pairs = ((to, away) for to in rising[:2] for away in falling[:2] if to != away)
    return next(((to, away) for to, away in pairs if signal[to] <= signal[away]), None)
