"""The least bill of a site with one store, under any on/off rule, in one pass over its levels.

Without a demand charge or a daily limit, the level is all that joins one period to the next. In a
period the store charges or discharges, and the site imports or exports. Each of those four
combinations has a convex cost for each gain in the level, and `options.py` picks among them.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from flint import fmpq

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Limit, Period, at, values
from refimpl.exact.number import INF, ZERO, Extended, Infinity
from refimpl.fast.integer_vectors import Number
from refimpl.fast.options import Curve, Step, cheapest_options
from refimpl.fast.paths import Unsuited
from refimpl.kinds.storage import RealStorage, as_real
from refimpl.kinds.tariff import Tariff
from refimpl.support.progress import progress


class _Corner(NamedTuple):
    """At that `power`, the level can have that `gain` at that `cost` to the site."""

    gain: Number
    cost: Number
    power: Number


def cheapest_schedule(case: Case) -> Schedule | None:
    """A schedule of least cost, or None if there is none or this method does not suit the case."""
    tariff = case.market
    if not isinstance(tariff, Tariff) or tariff.joined or len(case.devices) != 1:
        return None
    if not isinstance(device := case.devices[0], Storage | RealStorage):
        return None
    store = as_real(device, case.horizon)
    if store.initial is None or store.daily_discharge != INF:
        return None
    if any(values(store.charge_cost_quadratic) + values(store.discharge_cost_quadratic)):
        return None
    try:
        site = _Site(case, tariff, store)
        hulls = [site.hulls(t) for t in case.periods]
        steps = [site.step(t, options) for t, options in enumerate(hulls)]
        with progress("Passing over the store's levels") as show:
            path = cheapest_options(
                _exact(store.initial), steps, lambda t: show(f"period {t:,} of {len(steps):,}")
            )
    except Unsuited:
        return None
    if path is None:
        return None
    powers = (_power(options[k], gain) for options, (k, gain) in zip(hulls, path, strict=True))
    return (tuple(Fraction(int(u.p), int(u.q)) for u in powers),)


def _exact(value: Extended) -> Number:
    if isinstance(value, Infinity):
        raise Unsuited
    return fmpq(value.numerator, value.denominator)


class _Site:
    """What one store and the meter can do in each period."""

    def __init__(self, case: Case, tariff: Tariff, store: RealStorage) -> None:
        self.horizon, self.tariff, self.store = case.horizon, tariff, store
        endless = INF in (*values(store.power), *values(store.discharge_power))
        limits = (store.power_ranges if endless else store.power_limits)(case.horizon)
        self.powers = {t: (low, high) for t, low, high in limits}
        if endless and store.simultaneous and any(map(store.gains_by_overlap, store.available)):
            raise Unsuited

    def step(self, t: Period, hulls: Sequence[Sequence[_Corner]]) -> Step:
        """A period, with the limits on the level and the cost of holding it."""
        store = self.store
        floor: Extended = at(store.minimum, t)
        ceiling: Extended = at(store.capacity, t)
        rate = self.horizon.steps[t] * at(store.level_cost, t)
        if t == self.horizon.periods - 1:
            floor, ceiling = max(floor, store.final_min), min(ceiling, store.final_max)
            rate -= store.final_value
        kept, options = 1 - _exact(at(store.standing_loss, t)), list(map(_curve, hulls))
        return Step(kept, options, _exact(floor), _exact(ceiling), _exact(rate) * store.count)

    def hulls(self, t: Period) -> list[list[_Corner]]:
        """The convex options of a period. They are joined into one where that loses nothing."""
        combinations = [corners for corners in self._combinations(t) if corners]
        if len(combinations) > 1:
            whole = _lower_hull([corner for corners in combinations for corner in corners])
            if all(any(a in c and b in c for c in combinations) for a, b in pairwise(whole)):
                return [whole]
        return list(map(_lower_hull, combinations))

    def _combinations(self, t: Period) -> Iterator[list[_Corner]]:
        """The corners of discharging and of charging, each while exporting and while importing."""
        store, tariff, count = self.store, self.tariff, self.store.count

        def now(series: Limit) -> Number:
            return _exact(at(series, t))

        lowest, highest = map(_exact, self.powers.get(t, (ZERO, ZERO)))
        low, high = self._within_limits(t, lowest, highest)
        net, spare = _exact(tariff.net(t, tariff.demand[t])), _exact(tariff.spare(t))
        far = abs(net) + spare + count * (highest - lowest)
        sold, bought = (
            far if at(limit, t) == INF else now(limit)
            for limit in (tariff.export_limit, tariff.import_limit)
        )
        hours, zero = now(self.horizon.steps), fmpq(0)
        into, out = now(store.charge_efficiency), 1 / now(store.discharge_efficiency)
        up, down, inflow = now(store.charge_cost), now(store.discharge_cost), now(store.inflow)
        spills = [(zero, zero)]
        if store.spill and inflow > 0:
            spills.append((inflow, inflow * now(store.spill_cost)))
        overlaps = store.simultaneous and store.gains_by_overlap(t)
        sides = (low, min(high, zero), False), (max(low, now(store.min_on_power)), high, True)
        meters = (
            (-sold, zero, now(tariff.export_price), False),
            (zero, bought, now(tariff.price), True),
        )
        for (first, last, charges), (least, most, price, imports) in product(sides, meters):
            if charges and imports and not store.charge_from_grid:
                continue
            if not (charges or imports or store.discharge_to_grid):
                first = max(first, zero)
            first, last = max(first, (least - net - spare) / count), min(last, (most - net) / count)
            # The cost bends where curtailment reaches an end, and where the room to overlap does.
            bends = [(least - net) / count, (most - net - spare) / count] if spare else []
            bends += [lowest + highest] * overlaps
            corners = []
            for u in (
                (first, last, *(u for u in bends if first < u < last)) if first <= last else ()
            ):
                uncurtailed = net + count * u
                reading = max(uncurtailed, least) if price >= 0 else min(uncurtailed + spare, most)
                gain, wear = (u * into, u * up) if charges else (u * out, -u * down)
                both = (
                    [zero, min(highest - max(u, zero), min(u, zero) - lowest)]
                    if overlaps
                    else [zero]
                )
                corners += [
                    _Corner(
                        hours * (gain + inflow - spilled - overlap * (out - into)),
                        hours * (price * reading + count * (wear + paid + overlap * (up + down))),
                        u,
                    )
                    for overlap, (spilled, paid) in product(both, spills)
                ]
            yield corners

    def _within_limits(self, t: Period, low: Number, high: Number) -> tuple[Number, Number]:
        """A range of the store's power, cut by the tariff's limits on groups of devices."""
        for limit in self.tariff.limits:
            weight = dict(limit.devices)[self.store.id] * self.store.count
            ends = at(limit.minimum, t) * (1 / weight), at(limit.maximum, t) * (1 / weight)
            least, most = ends if weight > 0 else ends[::-1]
            low = low if least == -INF else max(low, _exact(least))
            high = high if most == INF else min(high, _exact(most))
        return low, high


def _lower_hull(corners: list[_Corner]) -> list[_Corner]:
    """The corners on the underside of their convex hull, in order of gain."""
    hull: list[_Corner] = []
    for c in sorted(corners):
        if hull and hull[-1].gain == c.gain:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) > _slope(hull[-1], c):
            hull.pop()
        hull.append(c)
    return hull


def _slope(a: _Corner, b: _Corner) -> Number:
    return (b.cost - a.cost) / (b.gain - a.gain)


def _curve(hull: Sequence[_Corner]) -> Curve:
    pieces = [(_slope(a, b), b.gain - a.gain) for a, b in pairwise(hull)]
    return Curve(hull[0].gain, hull[0].cost, pieces)


def _power(hull: Sequence[_Corner], gain: Number) -> Number:
    """The power with which an option has that gain."""
    for a, b in pairwise(hull):
        if gain <= b.gain:
            return a.power + (b.power - a.power) * (gain - a.gain) / (b.gain - a.gain)
    return hull[0].power
