"""A schedule in which each device's profile is a mixture of two out of a few unit profiles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

from refimpl.definitions.case import Case, Device
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.prices import PriceVector
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.ratio import Ratio, added, inner_product
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.integers import Indices, Integers, sums_by, times
from refimpl.fast.lazy import Lazy

Sparse: TypeAlias = Mapping[Period, Fraction]
"""A profile without its zeros. Full power is fastest as the very object `ONE`."""


class Pair(NamedTuple):
    """The two layers that some devices mix, and the denominator of those devices' shares."""

    lower: int
    upper: int
    denominator: int


@dataclass(frozen=True, eq=False)
class Layers:
    """A fleet as mixtures of unit devices.

    With `pairs[pair[j]] = (lower, upper, denominator)`, device j is `lower_share[j] / denominator`
    times `units[lower]` plus `upper_share[j] / denominator` times `units[upper]`.
    """

    fleet: Fleet
    horizon: Horizon
    units: Sequence[Device]
    pairs: Sequence[Pair]
    pair: Indices
    lower_share: Integers
    upper_share: Integers

    def describes(self, case: Case) -> bool:
        """Whether these are the layers of that case's devices. The market plays no part."""
        return self.horizon == case.horizon and self.fleet.same_but_for_ids(as_fleet(case.devices))

    @cached_property
    def pair_shares(self) -> list[tuple[int, int]]:
        """The two shares summed over the devices of each pair, each device `count` times."""
        lower, upper = (
            sums_by(self.pair, times(share, self.fleet.counts), len(self.pairs))
            for share in (self.lower_share, self.upper_share)
        )
        return list(zip(lower, upper, strict=True))

    @cached_property
    def weights(self) -> list[Fraction]:
        """How many times the whole fleet holds each unit."""
        sums: dict[tuple[int, int], int] = {}
        for (*layers, denominator), shares in zip(self.pairs, self.pair_shares, strict=True):
            for layer, share in zip(layers, shares, strict=True):
                sums[layer, denominator] = sums.get((layer, denominator), 0) + share
        weights = [ZERO] * len(self.units)
        for (layer, denominator), share in sums.items():
            weight = Fraction(share, denominator)
            weights[layer] = weight if weights[layer] is ZERO else weights[layer] + weight
        return weights

    def schedule(
        self, profiles: Iterable[Profile], prices: PriceVector | None = None
    ) -> "LayeredSchedule":
        """The fleet's schedule, given one profile for each unit. Units may share one object."""
        rows = list(profiles)
        sparse = {
            key: {t: ONE if power == 1 else power for t, power in enumerate(row) if power}
            for key, row in {id(row): row for row in rows}.items()
        }
        return LayeredSchedule(self, [sparse[id(row)] for row in rows], prices)


@dataclass(frozen=True, eq=False, repr=False)
class LayeredSchedule(Lazy[Profile]):
    """Each device mixes the `profiles` of its two units, as it mixes the units themselves.

    `prices` are a hint: prices at which every unit profile is said to be a best response.
    """

    layers: Layers
    profiles: Sequence[Sparse]
    prices: PriceVector | None = None

    def __len__(self) -> int:
        return len(self.layers.pair)

    def item(self, index: int) -> Profile:
        layers = self.layers
        lower, upper, denominator = layers.pairs[layers.pair[index]]
        profile = [ZERO] * layers.horizon.periods
        for layer, shares in ((lower, layers.lower_share), (upper, layers.upper_share)):
            share = Fraction(int(shares[index]), denominator)
            for period, power in self.profiles[layer].items():
                part = share if power is ONE else share * power
                profile[period] = part if profile[period] is ZERO else profile[period] + part
        return tuple(profile)


def weighted_sum(terms: Iterable[tuple[Fraction, Sparse]], periods: int) -> Profile:
    """The sum of weight times profile. A profile that several terms share is multiplied once."""
    shared: dict[int, tuple[list[Ratio], Sparse]] = {}
    for weight, profile in terms:
        shared.setdefault(id(profile), ([], profile))[0].append(weight.as_integer_ratio())
    full: dict[int, list[int]] = {}
    products: list[list[tuple[Ratio, Ratio]]] = [[] for _ in range(periods)]
    for weights, profile in shared.values():
        above, below = ratio = added(weights)
        if below not in full:
            full[below] = [0] * periods
        row = full[below]
        for period, power in profile.items():
            if power is ONE:
                row[period] += above
            else:
                products[period].append((ratio, power.as_integer_ratio()))
    return tuple(
        inner_product([*pairs, *(((row[t], below), (1, 1)) for below, row in full.items())])
        for t, pairs in enumerate(products)
    )
