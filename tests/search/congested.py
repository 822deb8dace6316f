"""Seeded random energy-reserve cases in which a line binds."""

import random
from fractions import Fraction as F

from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.network import Bus, Generator, Line, Network, QuadraticCost


def congested_case(seed, vehicles=3, batteries=2, periods=None):
    """Bus 0 has a cheap unit behind small lines. Every other bus has a dear one that can serve it.

    Half of the seeds draw from a coarse grid, so that ties and price jumps are common.
    """
    draw = random.Random(seed)
    grid = 1 if seed % 2 else 100

    def number(low, high):
        return F(draw.randint(low * grid, high * grid), grid)

    periods = periods or draw.randint(3, 6)
    step = draw.choice([F(1), F(1, 2), F(1, 4)])
    names = [str(k) for k in range(draw.randint(2, 4))]
    buses = tuple(Bus(name, tuple(number(8, 20) for _ in range(periods))) for name in names)
    ends = [(draw.choice(names[:k]), name) for k, name in enumerate(names) if k]
    ends += [(names[0], names[-1])] * draw.randint(0, 1)
    lines = tuple(
        Line(f"line-{k}", *pair, number(1, 3) / 10, number(1, 3)) for k, pair in enumerate(ends)
    )

    def cost(low, high):
        return QuadraticCost(draw.choice([0, 1, 1]) * number(1, 2) / 20, number(low, high))

    most = F(30 + 15 * (vehicles + batteries))
    units = tuple(
        Generator(f"unit-{name}", name, F(0), most, cost(*prices), cost(1, 6))
        for name, prices in zip(names, [(5, 10), *[(25, 35)] * 3], strict=False)
    )
    reserve = tuple(number(2, 25) for _ in range(periods))
    devices = []
    for k in range(draw.randint(vehicles // 2 + 1, vehicles)):
        first = draw.randint(0, periods - 2)
        window = range(first, draw.randint(first + 2, periods))
        power = number(1, 4)
        energy = power * step * number(1, 2 * len(window)) / 2
        discomfort = number(0 if k else 1, 3)
        bus, count = draw.choice(names), draw.randint(1, 3)
        devices.append(Load(f"ev-{k}", energy, power, window, bus, count, discomfort))
    for k in range(draw.randint(batteries // 2 or 1, batteries)):
        capacity, power, discharge = number(2, 6), number(1, 4), number(1, 4)
        initial = capacity * number(0, 4) / 4
        final = min(initial + draw.randint(0, 1) * power * step, capacity)
        bus = draw.choice(names)
        devices.append(Storage(f"battery-{k}", capacity, initial, final, power, discharge, bus))
    return Case(Horizon(periods, step), Network("dc", buses, lines, units, reserve), tuple(devices))
