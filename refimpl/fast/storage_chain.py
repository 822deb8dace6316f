"""A battery as a chain, whose level is the energy that it holds."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import lcm
from operator import add, itemgetter, mul

from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Limit, Series, values
from refimpl.exact.number import INF, ZERO, Infinity, finite
from refimpl.fast.chain import USUAL_ERRORS, Chain, Costs, Limits
from refimpl.fast.cycles import closed, cycle_start, highest_start
from refimpl.fast.integer_vectors import (
    IntegerVector,
    Number,
    Rates,
    denominator_of,
    rounded_down,
    series_times,
    times,
)
from refimpl.fast.levels import Bounds, Excess, level_excesses
from refimpl.fast.paths import Piece, Span, Unsuited, has_path, whole_path
from refimpl.kinds.storage import RealStorage, as_real


class StorageChain(Chain):
    """The twin of `Storage` and `RealStorage`.

    It is unsuited to a battery that has losses that vary, earns by charging and discharging at
    once, or is cyclic and pays for its level. With quadratic costs it keeps the limits, and finds
    no least cost. One unit of charge adds `into` to the level, and one of discharge takes `out`.
    """

    def __init__(
        self,
        battery: Storage | RealStorage,
        profile: IntegerVector,
        horizon: Horizon,
        finer: int = 1,
    ) -> None:
        store = as_real(battery, horizon)
        if store.switches(horizon) or store.daily_discharge != INF:
            raise Unsuited
        self.store, self.name, self.in_papers = store, store.id, store is not battery
        self.step, self.horizon = horizon.step, horizon.periods
        self.periods = periods = range(horizon.periods)
        self._read_losses()
        self.cyclic, initial = store.initial is None, store.initial or ZERO
        if self.cyclic and _pays_for_level(store):
            raise Unsuited
        ends = [end for end in (store.final_min, store.final_max) if isinstance(end, Fraction)]
        ratings = [self._finite(limit, profile) for limit in (store.power, store.discharge_power)]
        levels = denominator_of(store.minimum, store.capacity, initial, *ends) * self.step.numerator
        flows = denominator_of(*ratings, store.inflow) * USUAL_ERRORS
        self.scale = scale = lcm(profile.denominator, levels, flows, finer)
        factor = scale // profile.denominator
        self.powers = [u * factor for u in profile.numerators]
        self.inflows = series_times(store.inflow, scale * self.gauge, periods)

        per_mwh = scale * self.gauge * self.step.denominator // self.step.numerator
        self.start = times(initial, per_mwh)
        least, most = (series_times(x, per_mwh, periods) for x in (store.minimum, store.capacity))
        first, last = (
            times(end, per_mwh) if isinstance(end, Fraction) else None
            for end in (store.final_min, store.final_max)
        )
        self.bounds = Bounds(least, most, first, last)
        floors = least if first is None else [*least[:-1], max(least[-1], first)]
        ceilings = most if last is None else [*most[:-1], min(most[-1], last)]
        highs, lows = (
            series_times(x, k * scale, periods) for x, k in zip(ratings, (1, -1), strict=True)
        )
        self.absent: frozenset[int] = frozenset()
        if len(store.available) < len(periods):
            self.absent = frozenset(periods).difference(store.available)
            for t in self.absent:
                lows[t] = highs[t] = 0
        self.limits = Limits(lows, highs, floors, ceilings)
        self.first_level: Number = self.start
        if self.cyclic:
            level = highest_start(self.kept, *self.gains(self.powers, self.powers), most)
            self.first_level = level = level if last is None else min(level, last)
            self.start = rounded_down(level)
            self.bounds = Bounds(least, most, level if first is None else max(level, first), level)

    def _read_losses(self) -> None:
        store = self.store
        losses = store.charge_efficiency, store.discharge_efficiency, store.standing_loss
        charging, discharging, standing = map(_constant, losses)
        wear = values(store.charge_cost), values(store.discharge_cost)
        self.curved = is_curved(store)
        if any(map(any, wear)) and min(wear[0]) + min(wear[1]) < 0:
            raise Unsuited
        self.gauge = lcm(charging.denominator, discharging.numerator)
        self.into = times(charging, self.gauge)
        self.out = self.gauge // discharging.numerator * discharging.denominator
        self.overlaps = store.simultaneous and self.out > self.into
        if standing:
            self.kept, self.holds_for_free = 1 - standing, not _pays_for_level(store)

    def _finite(self, limit: Limit, profile: IntegerVector) -> Series:
        """A limit on power, in which infinity becomes a figure that is never reached."""
        if not any(isinstance(value, Infinity) for value in values(limit)):
            return limit  # type: ignore[return-value]
        if self.overlaps:
            raise Unsuited
        store = self.store
        levels = (*values(store.capacity), *values(store.minimum), store.initial or ZERO)
        gain = 2 * max(map(abs, levels)) / self.step + max(map(abs, values(store.inflow)))
        scheduled = max(map(abs, profile.numerators)) // profile.denominator
        beyond = Fraction(max(gain * self.gauge // self.into, scheduled) + 1)
        cut = tuple(beyond if isinstance(value, Infinity) else value for value in values(limit))
        return cut if isinstance(limit, tuple) else beyond

    # Limits

    def _gained(self, powers: list[int]) -> list[int]:
        """What those powers and the inflow add to the level, if nothing is thrown away."""
        into, out = self.into, self.out
        gains = powers if into == out == 1 else [u * (into if u > 0 else out) for u in powers]
        return list(map(add, gains, self.inflows)) if any(self.inflows) else gains

    def overlap(self, t: int, power: int) -> int:
        """How much it can charge and discharge at once, beside that net power."""
        lows, highs = self.limits[:2]
        return max(min(highs[t] - max(power, 0), min(power, 0) - lows[t]), 0)

    def _spans(self, limits: Limits) -> list[Span]:
        return list(zip(*self.gains(*limits[:2]), *limits[2:], strict=True))

    def admits(self, limits: Limits | None) -> bool:
        if limits is None:
            return False
        if self.cyclic:
            return cycle_start(self.start, self.kept, self._spans(limits)) is not None
        return has_path(self.start, self.kept, self._spans(limits))

    def some_profile(self, limits: Limits) -> IntegerVector | None:
        start, spans = self.start, self._spans(limits)
        if self.cyclic:
            if not isinstance(level := cycle_start(start, self.kept, spans), int):
                return None
            start, spans = level, closed(spans, level)
        if (taken := whole_path(start, self.kept, spans, self._gained(self.powers))) is None:
            return None
        return self.profile(Rates.nothing(self.horizon), limits, taken)

    def gains(self, lows: list[int], highs: list[int]) -> tuple[list[int], list[int]]:
        """The least and the most that each period adds to the level, for powers in those bounds."""
        most = self._gained(highs)
        least = most if lows is highs else self._gained(lows)
        if self.store.spill:
            least = [x - max(inflow, 0) for x, inflow in zip(least, self.inflows, strict=True)]
        if self.overlaps:
            loss = self.out - self.into
            least = [x - loss * self.overlap(t, lows[t]) for t, x in enumerate(least)]
        return least, most

    def find_excesses(self) -> tuple[int, list[Excess], list[Excess]]:
        power: list[Excess] = []
        for t, u, low, high in zip(self.periods, self.powers, *self.limits[:2], strict=True):
            if not low <= u <= high:
                name = "power" if u > high else "discharge-power"
                name = "unavailable" if t in self.absent else name
                power.append((max(u - high, low - u), 2 * t, name, t))
        gains = self.gains(self.powers, self.powers)
        count, energy = level_excesses(self.first_level, self.kept, *gains, self.bounds)
        return count + len(power), power, energy

    def relaxed(self) -> Limits | None:
        if not self.in_papers:
            return None
        (lows, highs, _, _), levels = self.limits, self._levels()
        return Limits(
            [u if u < low else low for u, low in zip(self.powers, lows, strict=True)],
            [u if u > high else high for u, high in zip(self.powers, highs, strict=True)],
            [x if x < 0 else 0 for x in levels[:-1]] + levels[-1:],
            [*map(max, levels[:-1], self.bounds.capacities), levels[-1]],
        )

    def reaches(self, power: Fraction) -> Limits | None:
        """Limits that it can keep and that ask for that much power, in a likely period, if any."""
        wanted = -(-power.numerator * self.scale // power.denominator)
        powers, (lows, highs, floors, ceilings) = self.powers, self.limits
        first = self.store.available[0] if self.store.available else 0
        peaks = (powers.index(max(powers)), 1), (powers.index(min(powers)), -1)
        for t, sign in (*peaks, (first, 1), (first, -1)):
            low, high = (wanted, highs[t]) if sign > 0 else (lows[t], -wanted)
            cut = [*lows[:t], low, *lows[t + 1 :]], [*highs[:t], high, *highs[t + 1 :]]
            if low <= high and self.admits(limits := Limits(*cut, floors, ceilings)):
                return limits
        return None

    def _levels(self) -> list[int]:
        """The levels of one of the papers' batteries."""
        return list(accumulate(self.powers, initial=self.start))[1:]

    # Costs

    def reserve(self) -> IntegerVector:
        if not self.in_papers:
            return IntegerVector([0] * self.horizon, self.scale)
        drops = (u - low for u, low in zip(self.powers, self.limits.lows, strict=True))
        return IntegerVector(list(map(min, self._levels(), drops)), self.scale)

    @cached_property
    def own_rates(self) -> tuple[int, list[list[int]]] | None:
        """A denominator, and the costs of charging, discharging, spilling and holding, if any."""
        store = self.store
        own = [store.charge_cost, store.discharge_cost, store.spill_cost, store.level_cost]
        if not has_costs(store):
            return None
        held = tuple(self.step * cost for cost in values(store.level_cost))
        own[-1] = held if isinstance(store.level_cost, tuple) else held[0]
        if store.final_value:
            *earlier, last = held if len(held) > 1 else held * self.horizon
            own[-1] = (*earlier, last - store.final_value)
        finer = denominator_of(*own)
        return finer, [series_times(cost, finer, self.periods) for cost in own]

    def private_cost(self) -> Fraction:
        if self.own_rates is None:
            return ZERO
        if not self.store.cost_follows_power or self.store.final_value:
            if self.violation_count:
                raise Unsuited
            return finite(self.least(Rates.nothing(self.horizon), self.near(ZERO)))
        finer, (charging, discharging, _, _) = self.own_rates
        rows = zip(self.powers, charging, discharging, strict=True)
        wear = sum(u * up if u > 0 else -u * down for u, up, down in rows)
        squares = ZERO
        if self.curved:
            per, ups, downs = self._curvatures
            rows = zip(self.powers, ups, downs, strict=True)
            squared = sum(u * u * (up if u > 0 else down) for u, up, down in rows)
            squares = Fraction(squared, self.scale**2 * per)
        return self.step * (Fraction(wear, self.scale * finer) + squares)

    @cached_property
    def _curvatures(self) -> tuple[int, list[int], list[int]]:
        """A denominator, and the quadratic costs of charging and of discharging."""
        up, down = self.store.charge_cost_quadratic, self.store.discharge_cost_quadratic
        per = denominator_of(up, down)
        return per, series_times(up, per, self.periods), series_times(down, per, self.periods)

    def own_steepness(self, rates: Rates) -> Fraction | None:
        steep = ZERO
        if self.in_papers and any(rates.reserve):
            steep = Fraction(
                sum(map(mul, rates.reserve, range(1, self.horizon + 1))), rates.denominator
            )
        if self.own_rates is not None:
            if not self.store.cost_follows_power or self.store.final_value:
                return None
            finer, (charging, discharging, _, _) = self.own_rates
            steep += Fraction(sum(map(abs, charging + discharging)), finer)
        if self.curved:
            per, ups, downs = self._curvatures
            most = max(map(abs, (*self.powers, *self.limits.lows, *self.limits.highs)))
            steep += Fraction(2 * most * sum(map(max, ups, downs)), self.scale * per)
        return self.step * steep

    def costs(self, rates: Rates, limits: Limits) -> Costs:
        if self.curved:
            raise Unsuited
        moves = _Moves(self, rates, limits)
        level_rates: Sequence[int] = moves.holding
        kinks = penalties = [0] * self.horizon
        constant = moves.constant
        if self.in_papers and any(rates.reserve):
            # ENERGY19 (11) is level - earlier level + discharge power - [that power - earlier]+.
            rho, kink = rates.reserve, -self.limits.lows[0]
            kinks, penalties = [kink] * self.horizon, [*rho[1:], 0]
            level_rates = [later - now for now, later in zip(rho, penalties, strict=True)]
            constant += rho[0] * max(self.start - kink, 0) - kink * sum(penalties)
        gains = self.gains(limits.lows, limits.lows)[0]
        stages = zip(gains, moves.pieces, *limits[2:], level_rates, kinks, penalties, strict=True)
        return Costs(
            stages, constant, self.step / (self.scale * moves.denominator), moves.unordered
        )

    def powers_of(self, rates: Rates, limits: Limits, taken: IntegerVector) -> IntegerVector:
        into, out, (lengths, finer) = self.into, self.out, taken
        if not (self.overlaps or self.store.spill):
            rows = zip(limits.lows, lengths, strict=True)
            gains = [x + u * finer * (into if u > 0 else out) for u, x in rows]
            if into != out:
                gains = [gain * (out if gain > 0 else into) for gain in gains]
            return IntegerVector(gains, finer * into * out)
        moves, powers = _Moves(self, rates, limits), [u * finer * into * out for u in limits.lows]
        for t, left in enumerate(lengths):
            for _, length, rate in sorted(moves.of(t)[1], key=itemgetter(0)):
                part = min(left, length * finer)
                powers[t] += part * into * out // rate if rate else 0
                left -= part
        return IntegerVector(powers, finer * into * out)


class _Moves:
    """The ways to raise a battery's level above the least that each period can add.

    Slopes are costs over `denominator` for each unit of level. `constant` is the cost without them.
    """

    def __init__(self, chain: StorageChain, rates: Rates, limits: Limits) -> None:
        self.chain, self.limits, self.jumps = chain, limits, rates.jumps
        into, out, periods = chain.into, chain.out, chain.horizon
        self.finer, own = chain.own_rates or (1, [[0] * periods] * 4)
        self.gauge = lcm(into, out, chain.gauge, out - into if chain.overlaps else 1)
        self.denominator = rates.denominator * self.finer * self.gauge
        self.prices = rates.energy if self.finer == 1 else [p * self.finer for p in rates.energy]
        if chain.own_rates:
            own = [[cost * rates.denominator for cost in row] for row in own]
        self.charging, self.discharging, self.spilling, holding = own
        self.holding = (
            [cost * self.gauge // chain.gauge for cost in holding] if any(holding) else holding
        )
        self.unordered: list[int] = []
        self.pieces, self.constant = self._of_prices_alone()
        if chain.own_rates or chain.overlaps or chain.store.spill:
            others: Sequence[int] = range(periods)
        else:
            paid = into < out and min(self.prices) < 0
            others = [t for t, p in enumerate(self.prices) if p < 0] if paid else []
            others = sorted({*others, *self.jumps})
        for t in others:
            cost, moves = self.of(t)
            self.constant += cost - self.gauge * self.prices[t] * limits.lows[t]
            self.pieces[t] = [(slope, length, t) for slope, length, _ in moves]

    def _of_prices_alone(self) -> tuple[list[Sequence[Piece]], int]:
        """The pieces and the constant, for a battery that has no more than efficiencies."""
        into, out, gauge = self.chain.into, self.chain.out, self.gauge
        rows = zip(range(len(self.prices)), self.prices, *self.limits[:2], strict=True)
        up, down = gauge // into, gauge // out
        pieces: list[Sequence[Piece]] = [
            ()
            if low == high
            else ((p * up, (high - low) * into, t),)
            if low >= 0 or into == out
            else ((p * down, (high - low) * out, t),)
            if high <= 0
            else ((p * down, -low * out, t), (p * up, high * into, t))
            for t, p, low, high in rows
        ]
        return pieces, gauge * sum(map(mul, self.prices, self.limits.lows))

    def of(self, t: int) -> tuple[int, list[tuple[int, int, int]]]:
        """A period's cost at its least gain, and its moves: slope, length and level per power."""
        chain, gauge, price = self.chain, self.gauge, self.prices[t]
        into, out, low, high = chain.into, chain.out, self.limits.lows[t], self.limits.highs[t]
        up, down = self.charging[t], self.discharging[t]
        cost = price * low + (up * low if low > 0 else -down * low)
        stretches = [(price, low, high)]
        lower, upper = self.jumps.get(t, (None, None))
        if lower is not None and upper is not None:
            turn = min(max(chain.powers[t], low), high)
            stretches = [(price, low, turn), (upper * self.finer, turn, high)]
            cost += (upper - lower) * self.finer * max(low - chain.powers[t], 0)
        moves = []
        for p, first, last in stretches:
            moves.append(((p - down) * (gauge // out), (min(last, 0) - first) * out, out))
            moves.append(((p + up) * (gauge // into), (last - max(first, 0)) * into, into))
        burning_pays = moves[0][0] > moves[1][0]
        if chain.overlaps:
            before, after = chain.overlap(t, low), chain.overlap(t, high)
            cost += (up + down) * before
            slope = -(up + down) * (gauge // (out - into))
            if not burning_pays:
                moves.insert(0, (slope, before * (out - into), 0))
            elif len(stretches) > 1:
                raise Unsuited
            else:
                moves = [
                    (moves[1][0], (max(high, 0) + after - max(low, 0) - before) * into, into),
                    (moves[0][0], (min(high, 0) - after - min(low, 0) + before) * out, out),
                    (slope, after * (out - into), 0),
                ]
        elif burning_pays and low < 0 < high:
            self.unordered.append(t)
        cost *= gauge
        if chain.store.spill and (inflow := chain.inflows[t]) > 0:
            rate = self.spilling[t] * (gauge // chain.gauge)
            cost += rate * inflow
            moves.append((-rate, inflow, 0))
        return cost, [move for move in moves if move[1] > 0]


def has_costs(store: RealStorage) -> bool:
    """Whether a battery has any cost of its own."""
    costs = (store.charge_cost, store.discharge_cost, store.spill_cost)
    squared = (store.charge_cost_quadratic, store.discharge_cost_quadratic)
    by_power = (cost is not ZERO and any(values(cost)) for cost in (*costs, *squared))
    return _pays_for_level(store) or any(by_power)


def _pays_for_level(store: RealStorage) -> bool:
    return bool(store.final_value) or any(values(store.level_cost))


def is_curved(device: object) -> bool:
    """Whether a device is a battery with a quadratic cost."""
    if not isinstance(device, RealStorage):
        return False
    return any(values(device.charge_cost_quadratic)) or any(values(device.discharge_cost_quadratic))


def _constant(series: Series) -> Fraction:
    first, *rest = values(series)
    if any(value != first for value in rest):
        raise Unsuited
    return first
