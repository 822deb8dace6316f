"""Why an equilibrium of loads on one bus is best for every convex cost at once.

CDC17 Theorem 2 and Appendix III. The functions take plain demand vectors: `flat` is the
equilibrium's, D(u*), and `other` is that of any feasible schedule, D(u).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from refimpl.definitions.horizon import Period, Profile
from refimpl.exact.text import readable
from refimpl.support.errors import InputError


@dataclass(frozen=True)
class Transfer:
    """One step of CDC17 (60): `amount` of demand moves from the period `away` to `to`."""

    away: Period
    to: Period
    amount: Fraction

    def __repr__(self) -> str:
        return f"Transfer(away={self.away}, to={self.to}, amount={readable(self.amount)})"


@dataclass(frozen=True)
class Majorization:
    """Evidence that `flat` costs no more than `other`, whatever the convex cost of demand.

    `transfers` lead from `other` to `flat`, and each one flattens. `replay` checks that.
    """

    flat: Profile
    other: Profile
    order: tuple[Period, ...]
    transfers: tuple[Transfer, ...]


@dataclass(frozen=True)
class Excess:
    """A partial sum that breaks CDC17 (43): over `periods`, `other` exceeds `flat` by `amount`.

    The amount is negative only where the two totals differ, against (53b).
    """

    periods: tuple[Period, ...]
    amount: Fraction


def majorizes(first: Sequence[Fraction], second: Sequence[Fraction]) -> bool:
    """Whether `second` is at least as flat as `first`, so that no convex cost is higher at it.

    The totals are equal, and for every k the k least values of `second` sum to at least those of
    `first`. With both in rising order, that is CDC17 (43) and (53).
    """
    if len(first) != len(second):
        raise InputError(f"cannot compare {len(first)} values with {len(second)}")
    return excess(tuple(sorted(second)), tuple(sorted(first))) is None


def reordering(flat: Profile, other: Profile) -> tuple[Period, ...]:
    """The periods by rising `flat`, and within its ties by rising `other`.

    It is the order h with flat[h(1)] <= ... <= flat[h(T)].  CDC17 (39) and (41).
    """
    return tuple(sorted(range(len(flat)), key=lambda t: (flat[t], other[t])))


def partial_sums(demand: Profile, order: tuple[Period, ...]) -> Profile:
    """The total demand of the first k periods in that order, for each k. CDC17 (42)."""
    return tuple(accumulate(demand[t] for t in order))


def excess(flat: Profile, other: Profile) -> Excess | None:
    """The first partial sum at which `other` exceeds `flat`, or None if there is none.

    With S_t the sum of the first t demands in the `reordering`, None says that
    S_t(other) <= S_t(flat) for every t, and that the totals are equal.  CDC17 (42), (43) and (53).
    """
    order = reordering(flat, other)
    sums = zip(partial_sums(other, order), partial_sums(flat, order), strict=True)
    for length, (mine, bound) in enumerate(sums, 1):
        if mine > bound or (length == len(order) and mine != bound):
            return Excess(order[:length], mine - bound)
    return None


def next_transfer(flat: Profile, demand: Profile, order: tuple[Period, ...]) -> Transfer:
    """The next transfer that brings `demand` closer to `flat`.

    In that order, find the first run of periods with C = demand - flat > 0. The transfer goes from
    its largest surplus to the largest deficit before it, and ends one of the two:
    delta = min(|C[to]|, |C[away]|).  CDC17 (55), (58) and (59).
    """
    surplus = [demand[t] - flat[t] for t in order]
    end = next(k for k, value in enumerate(surplus) if value > 0) + 1
    while end < len(order) and surplus[end] > 0:
        end += 1
    to = min(range(end), key=surplus.__getitem__)
    away = max(range(end), key=surplus.__getitem__)
    return Transfer(order[away], order[to], min(-surplus[to], surplus[away]))


def transferred(demand: Profile, transfer: Transfer) -> Profile:
    """The demand after a transfer."""
    after = list(demand)
    after[transfer.away] -= transfer.amount
    after[transfer.to] += transfer.amount
    return tuple(after)


def majorize(flat: Profile, other: Profile) -> Majorization | Excess:
    """The chain of CDC17 (60) from `other` to `flat`, or the partial sum that rules one out.

    Each transfer settles a period for good, so there are fewer transfers than periods.
    """
    if failure := excess(flat, other):
        return failure
    order = reordering(flat, other)
    transfers: list[Transfer] = []
    demand = other
    while demand != flat:
        transfers.append(next_transfer(flat, demand, order))
        demand = transferred(demand, transfers[-1])
    return Majorization(flat, other, order, tuple(transfers))


def flattens(demand: Profile, transfer: Transfer) -> bool:
    """Whether a transfer narrows the gap between its periods without reversing it. CDC17 (29a)."""
    return 0 < 2 * transfer.amount <= demand[transfer.away] - demand[transfer.to]


def replay(evidence: Majorization) -> str | None:
    """What is wrong with the evidence. None if every transfer flattens and they end at `flat`.

    If so, V(flat) <= ... <= V(other) along the transfers, for every convex g.  CDC17 (60).
    """
    demand = evidence.other
    for number, transfer in enumerate(evidence.transfers, 1):
        if not flattens(demand, transfer):
            return f"transfer {number} does not flatten the demand"
        demand = transferred(demand, transfer)
    return None if demand == evidence.flat else "the transfers end at another demand"
