"""A fleet collapses to a few layers: unit devices, each with a weight.

Write a load's E / (P dt) as n + r, with n whole. The load is then (1 - r) P times a unit load that
needs n periods, plus r P times one that needs n + 1. At fixed prices a device's least cost is
convex and piecewise linear in its energy, and bends only where its polytope has a vertex, at whole
n. So the same mixture of the two units' best responses is a best response of the load, also with
reserve and discomfort. A battery is such a mixture in its initial level.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import gcd

import numpy as np

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import quoted
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.integers import (
    Indices,
    Integers,
    aligned,
    distinct,
    grouped,
    holding,
    integers,
    times,
)
from refimpl.fast.layered import Layers, Pair
from refimpl.support.errors import InputError

ON_OFF_APART = 20_000
"""Up to this many ON/OFF loads stay themselves: a mixture is seldom ON/OFF."""


def collapse(case: Case) -> Layers:
    """The layers of a case. A unit has the rating 1 and the count 1; a weight may be 0."""
    fleet = as_fleet(case.devices)
    for row in np.flatnonzero(~fleet.can_finish(case.horizon)).tolist():
        name = quoted(fleet.ids[row])
        raise InputError(f"device {name}: no profile within its limits gives it its energy")
    builder = _Builder(case, fleet)
    storage = fleet.is_storage
    apart = fleet.having(lambda kind: kind.on_off)
    apart &= apart.sum() <= ON_OFF_APART
    builder.add_loads(np.flatnonzero(~storage & ~apart))
    builder.add_batteries(np.flatnonzero(storage))
    for row in np.flatnonzero(apart).tolist():
        builder.add_itself(row)
    shares = map(integers, builder.shares)
    return Layers(fleet, case.horizon, builder.units, builder.pairs, builder.pair, *shares)


class _Builder:
    """Collects the units, the pairs and each device's shares."""

    def __init__(self, case: Case, fleet: Fleet) -> None:
        self.case, self.fleet = case, fleet
        self.units: list[Device] = []
        self.pairs: list[Pair] = []
        self.pair = np.zeros(len(fleet), dtype=np.intp)
        self.shares: Integers = np.zeros((2, len(fleet)), dtype=np.int64)
        self._batteries: dict[Storage, int] = {}

    def add_loads(self, rows: Indices) -> None:
        """Each load lies between the units that need n and n + 1 periods."""
        fleet, step = self.fleet, self.case.step
        (need, power), denominator = aligned(
            fleet.energy.take(rows).scaled(1 / step), fleet.power.take(rows)
        )
        whole = need // np.maximum(power, 1)
        rest = need - whole * power
        kind, whole, mixed = fleet.kind[rows], whole.astype(np.intp), (rest > 0).astype(np.intp)
        examples, pair = distinct(kind, whole, mixed)
        energy = cache(lambda periods: periods * step)

        @cache
        def layer(kind: int, periods: int) -> int:
            bus, available, discomfort, _, _ = fleet.kinds[kind]
            return self._unit(Load("", energy(periods), ONE, available, bus, 1, discomfort))

        keys = zip(*(key[examples].tolist() for key in (kind, whole, mixed)), strict=True)
        pairs = [Pair(layer(k, n), layer(k, n + more), denominator) for k, n, more in keys]
        self._assign(rows, pairs, pair, power - rest, rest)

    def add_batteries(self, rows: Indices) -> None:
        """Batteries that differ only in their initial level share their layers."""
        fleet = self.fleet
        ratings = (fleet.energy, fleet.power, fleet.discharge_power, fleet.capacity)
        _, group = distinct(fleet.kind[rows], *(column.numerators[rows] for column in ratings))
        for members in grouped(group):
            self._add_like_batteries(rows[members])

    def _add_like_batteries(self, rows: Indices) -> None:
        fleet, step = self.fleet, self.case.step
        example = fleet[int(rows[0])]
        assert isinstance(example, Storage)
        (initial, *others), denominator = aligned(
            fleet.initial.take(rows),
            fleet.capacity.take(rows[:1]),
            fleet.energy.take(rows[:1]),
            fleet.power.take(rows[:1]).scaled(step),
            fleet.discharge_power.take(rows[:1]).scaled(step),
        )
        capacity, gain, charge, discharge = (int(values[0]) for values in others)
        below, above = _vertex_levels(initial, capacity, gain, gcd(charge, discharge))
        examples, pair = distinct(below, above)
        size = example.rating or ONE
        powers = example.power / size, example.discharge_power / size
        shape = Storage("", example.capacity / size, ZERO, ZERO, *powers, bus=example.bus)

        def layer(level: int) -> int:
            start = Fraction(int(level), denominator)
            end = start + example.final - example.initial
            unit = replace(shape, initial=start / size, final=end / size)
            if unit not in self._batteries:
                self._batteries[unit] = self._unit(unit)
            return self._batteries[unit]

        width = np.maximum(above - below, 1)
        pairs = [
            Pair(layer(below[row]), layer(above[row]), int(width[row]) * size.denominator)
            for row in examples
        ]
        upper = initial - below
        shares = times(width - upper, size.numerator), times(upper, size.numerator)
        self._assign(rows, pairs, pair, *shares)

    def add_itself(self, row: int) -> None:
        """A load that is a layer of its own."""
        load, rows = self.fleet[row], np.array([row])
        assert isinstance(load, Load)
        energy = load.energy / (load.power or ONE)
        layer = self._unit(replace(load, energy=energy, power=ONE, count=1, on_off=False))
        pair, first = Pair(layer, layer, load.power.denominator), np.zeros(1, dtype=np.intp)
        self._assign(rows, [pair], first, integers([load.power.numerator]), first)

    def _unit(self, unit: Device) -> int:
        self.units.append(unit)
        return len(self.units) - 1

    def _assign(
        self, rows: Indices, pairs: list[Pair], pair: Indices, lower: Integers, upper: Integers
    ) -> None:
        self.pair[rows] = len(self.pairs) + pair
        self.pairs += pairs
        self.shares = self.shares.astype(np.result_type(self.shares, lower, upper), copy=False)
        self.shares[0, rows], self.shares[1, rows] = lower, upper


def _vertex_levels(
    initial: Integers, capacity: int, gain: int, stride: int
) -> tuple[Integers, Integers]:
    """The nearest initial levels below and above at which a battery's least cost may bend.

    At a vertex, the first or the last level is joined to empty or to full by periods at a limit or
    at rest, each of which moves the level by a multiple of `stride`. Where there would be as many
    layers as there are levels, the levels stay themselves.
    """
    if not stride:
        return initial, initial
    levels = holding(2 * (capacity + stride), initial)
    anchors = {anchor % stride for anchor in (0, capacity, -gain, capacity - gain)}
    below = levels - np.minimum.reduce([(levels - anchor) % stride for anchor in anchors])
    above = levels + np.minimum.reduce([(anchor - levels) % stride for anchor in anchors])
    if len(np.union1d(below, above)) >= len(np.unique(initial)):
        return initial, initial
    return below, above
