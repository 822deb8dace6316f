"""A change of one device's profile as a few steps, which a person can follow."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from itertools import count, islice
from typing import NamedTuple, TypeAlias

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.horizon import Period, Profile, Series, at
from refimpl.exact.number import ONE, ZERO
from refimpl.kinds.tariff import Tariff

MOST_STEPS = 4
"""A person can follow a change of this many steps."""

_MOST_MOVES = 500
"""A long change is searched for a simple part only as far as this many moves."""

_FIRST_MOVES = 3
"""So many of the most promising moves are tried as the heart of a simple change."""

_MOST_JOINED = 100
"""So many of the moves next in time are tried as additions to it."""

_SIX_DIGITS = Context(prec=6)

Move: TypeAlias = Mapping[Period, Fraction]
"""The energy that a device gains in some periods, in MWh. It is negative where it forgoes some."""


class Step(NamedTuple):
    """In each of some consecutive periods a power changes by as much as from `old` to `new`."""

    periods: range
    old: Fraction
    new: Fraction


def steps(old: Profile, new: Profile, error: Fraction) -> list[Step]:
    """A change of profile, in as few steps as can describe it. One within `error` is left out."""
    return list(_steps(zip(count(), old, new, strict=False), error))


def is_simple(old: Profile, new: Profile, error: Fraction) -> bool:
    """Whether a change of profile has at most `MOST_STEPS`."""
    return _are_few(_steps(zip(count(), old, new, strict=False), error))


def _are_few(found: Iterator[Step]) -> bool:
    return next(islice(found, MOST_STEPS, None), None) is None


def _steps(changes: Iterable[tuple[Period, Fraction, Fraction]], error: Fraction) -> Iterator[Step]:
    step: Step | None = None
    last: object = None
    for t, old, new in changes:
        if old == new or abs(new - old) <= error:
            continue
        takes, gives = max(old, new) > error, min(old, new) < -error
        # Powers in floats differ in their last digits, so the six that are printed are compared.
        kind = _digits(new - old), takes, gives, takes and gives and _digits(old)
        if step and kind == last and step.periods.stop == t:
            step = step._replace(periods=range(step.periods.start, t + 1))
            continue
        if step:
            yield step
        step, last = Step(range(t, t + 1), old, new), kind
    if step:
        yield step


def _digits(power: Fraction) -> Decimal:
    return _SIX_DIGITS.divide(power.numerator, power.denominator)


def simple_parts(
    case: Case, seen: Aggregate, row: int, old: Profile, new: Profile, error: Fraction
) -> Iterator[Profile]:
    """Parts of a change that have at most `MOST_STEPS` and seem to lower the bill at `seen`.

    They are proposals: the caller works out whether each is feasible, and what it saves.
    """
    change = _Change(case, seen, row, old)
    moves = list(islice(change.moves(new), _MOST_MOVES))
    costs = [change.energy_cost(move) for move in moves]
    for first in sorted(range(len(moves)), key=costs.__getitem__)[:_FIRST_MOVES]:
        joined, cost = moves[first], costs[first]
        others = sorted((abs(k - first), k) for k in range(len(moves)))
        for move in (moves[k] for _, k in others[1:_MOST_JOINED] if costs[k] < 0):
            more = {t: joined.get(t, ZERO) + move.get(t, ZERO) for t in sorted({*joined, *move})}
            changes = ((t, old[t], change.power(t, gain)) for t, gain in more.items())
            if _are_few(_steps(changes, error)) and change.energy_cost(more) < cost:
                joined, cost = more, change.energy_cost(more)
        if joined is not moves[first]:
            yield change.profile(joined)
        yield change.profile(moves[first])


class _Change:
    """Changes of one device's `old` profile, measured by the energy that the device gains."""

    def __init__(self, case: Case, seen: Aggregate, row: int, old: Profile) -> None:
        assert isinstance(case.market, Tariff)
        self.tariff, self.nets = case.market, case.market.nets(seen)
        self.device, self.hours, self.old = case.devices[row], case.horizon.steps, old
        into, out = (getattr(self.device, f"{x}_efficiency", ONE) for x in ("charge", "discharge"))
        varies = isinstance(into, tuple) or isinstance(out, tuple) or not case.horizon.even
        hours = list(enumerate(self.hours if varies else self.hours[:1]))
        rates = [h * at(into, t) for t, h in hours], [h / at(out, t) for t, h in hours]
        self._rates: list[Series] = [tuple(row) if varies else row[0] for row in rates]

    def _rate(self, t: Period, giving: bool) -> Fraction:
        """The MWh by which one MW changes the device's level, if it is given or if it is taken."""
        return at(self._rates[giving], t)

    def _gain(self, t: Period, power: Fraction) -> Fraction:
        return power and power * self._rate(t, power.numerator < 0)

    def power(self, t: Period, more: Fraction) -> Fraction:
        """The power at which the device gains that much more in a period."""
        energy = self._gain(t, self.old[t]) + more
        return energy / self._rate(t, energy.numerator < 0)

    def profile(self, move: Move) -> Profile:
        """The profile after a move."""
        return tuple(self.power(t, move[t]) if t in move else u for t, u in enumerate(self.old))

    def moves(self, new: Profile) -> Iterator[Move]:
        """The change to a new profile as a sum of moves, each in one or two periods.

        Energy that is gained in one period is matched with the next that is forgone. Any of those
        moves keep a level between its old and its new value, and so within its limits.
        """
        unmatched: deque[tuple[Period, Fraction]] = deque()
        for t in (t for t, u in enumerate(self.old) if u != new[t]):
            left = self._gain(t, new[t]) - self._gain(t, self.old[t])
            while left and unmatched and (left > 0) != (unmatched[0][1] > 0):
                first, waiting = unmatched.popleft()
                moved = waiting if abs(waiting) <= abs(left) else -left
                yield {first: moved, t: -moved}
                left += moved
                if moved != waiting:
                    unmatched.appendleft((first, waiting - moved))
            if left:
                unmatched.append((t, left))
        yield from ({t: left} for t, left in unmatched)

    def energy_cost(self, move: Move) -> float:
        """About what a move adds to the bill for energy. That only ranks the moves."""
        cost = 0.0
        for t, more in move.items():
            before = float(self.nets[t])
            after = before + self.device.count * (float(self.power(t, more)) - float(self.old[t]))
            sold, bought = float(self.tariff.export_price[t]), float(self.tariff.price[t])
            bills = [net * (bought if net > 0 else sold) for net in (after, before)]
            cost += float(self.hours[t]) * (bills[0] - bills[1])
        return cost
