"""The demands that can occur, which is where a price curve must be increasing."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.markets.curve import CurveMarket


def reach(case: Case, market: CurveMarket) -> tuple[Fraction, Fraction]:
    """The least and the greatest net demand, over all periods and feasible schedules."""
    lows = [market.net(period, market.demand[period]) for period in case.periods]
    highs = list(lows)
    for device in case.devices:
        for period, least, most in _power_ranges(device, case):
            lows[period] += device.count * least
            highs[period] += device.count * most
    return min(lows), max(highs)


def _power_ranges(device: Device, case: Case) -> Iterator[tuple[int, Fraction, Fraction]]:
    """The least and the most power that a feasible profile can have in each period."""
    if isinstance(device, Load):
        whole = device.energy / case.step
        least = max(whole - device.power * (len(device.available) - 1), Fraction(0))
        most = min(whole, device.power)
        yield from ((period, least, most) for period in device.available)
        return
    up, down = device.power * case.step, device.discharge_power * case.step

    def levels(done: int) -> tuple[Fraction, Fraction]:
        left = case.horizon.periods - done
        return (
            max(Fraction(0), device.initial - done * down, device.final - left * up),
            min(device.capacity, device.initial + done * up, device.final + left * down),
        )

    for period, (before, after) in enumerate(pairwise(map(levels, range(len(case.periods) + 1)))):
        least, most = max(-down, after[0] - before[1]), min(up, after[1] - before[0])
        yield period, least / case.step, most / case.step
