"""A tariff's charge for the highest import: by month, by time of day, and in tiers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from refimpl.definitions.horizon import Horizon, Period, Series, at
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, positive_part, total
from refimpl.exact.program import Box, Choice, Constraint, Name, Variable, Vector, equation
from refimpl.exact.programs import Parts
from refimpl.kinds.fields import NOT_NEGATIVE, Field, Measure, Shape, Table


@dataclass(frozen=True)
class Tier:
    """The part of the peak that is `above` so many MW costs `price` for each MW."""

    above: Fraction
    price: Fraction


@dataclass(frozen=True)
class DemandCharge:
    """Costs `price` for each MW of the highest import in the periods where `when` is not 0.

    It is charged once, or `per` calendar month. The first peak is at least `peak_so_far`.
    """

    price: Fraction
    when: Series = ONE
    per: str | None = None
    peak_so_far: Fraction = ZERO
    tiers: tuple[Tier, ...] = ()

    @cached_property
    def steps(self) -> list[tuple[Fraction, Extended, Fraction]]:
        """Where each tier begins, its width and its price. The first has the base price."""
        tiers = (Tier(ZERO, self.price), *self.tiers)
        ends: list[Extended] = [*(tier.above for tier in self.tiers), INF]
        return [(x.above, end - x.above, x.price) for x, end in zip(tiers, ends, strict=True)]

    @property
    def convex(self) -> bool:
        """Whether its price never falls from one tier to the next."""
        return all(a[2] <= b[2] for a, b in pairwise(self.steps))

    def peaks(self, number: int, horizon: Horizon) -> Iterator["Peak"]:
        """The peaks that it bills. `number` is its place among the tariff's demand charges."""
        for m, span in enumerate(horizon.months if self.per else [range(horizon.periods)]):
            counted = [t for t in span if at(self.when, t)]
            yield Peak(("peak", number, m), self, counted, ZERO if m else self.peak_so_far)


class Peak(NamedTuple):
    """The highest import in some `periods`, but at least `least`, as one charge bills it.

    The peak named `("peak",)` has a single price, which its own variable pays.
    """

    name: Name
    charge: DemandCharge
    periods: Sequence[Period]
    least: Fraction

    def height(self, imports: Sequence[Fraction]) -> Fraction:
        """The MW that are billed."""
        return max([self.least, *(imports[t] for t in self.periods)])

    def by_tier(self, height: Fraction) -> list[Fraction]:
        """How much of that height lies in each tier."""
        steps = self.charge.steps
        return [finite(min(positive_part(height - above), width)) for above, width, _ in steps]

    def cost(self, imports: Sequence[Fraction]) -> Fraction:
        """What those imports are charged."""
        parts = zip(self.by_tier(self.height(imports)), self.charge.steps, strict=True)
        return total(part * price for part, (*_, price) in parts)

    def slopes(self, height: Fraction) -> tuple[Fraction, Fraction]:
        """What one MW less than that height saves, and what one MW more costs."""
        below = [price for above, _, price in self.charge.steps if above < height]
        beyond = [price for above, _, price in self.charge.steps if above <= height]
        return below[-1] if height > self.least else ZERO, beyond[-1]

    def tier(self, number: int) -> Name:
        """The variable that holds the part of the peak in one tier."""
        return ("tier", *self.name[1:], number)

    def parts(self, hours: Fraction) -> Parts:
        """Its variables, rows and choices. Costs are per `hours`, as the supply program's are.

        Where the price falls, the cheaper tier may be used only if those below it are full.
        """
        for t in self.periods:
            yield Constraint((*self.name, t), {self.name: ONE, ("import", t): -ONE}, lower=ZERO)
        if len(self.name) == 1:
            yield Variable(self.name, self.least, linear=self.charge.price / hours)
            return
        yield Variable(self.name, self.least)
        widths = {self.tier(j): width for j, (_, width, _) in enumerate(self.charge.steps)}
        prices, names = [price for *_, price in self.charge.steps], list(widths)
        yield from (
            Variable(x, ZERO, widths[x], p / hours) for x, p in zip(names, prices, strict=True)
        )
        yield equation(
            ("tiers", *self.name[1:]), {**dict.fromkeys(names, ONE), self.name: -ONE}, ZERO
        )
        for j in (j for j in range(1, len(names)) if prices[j] < prices[j - 1]):
            unused: Box = dict.fromkeys(names[j:], (ZERO, ZERO))
            full: Box = {name: (widths[name], widths[name]) for name in names[:j]}
            yield Choice(("fall", *self.name[1:], j), (unused, full))

    def box(self, most: Sequence[Extended]) -> Box:
        """Bounds on its variables, if no import is above `most`."""
        top: Extended = max([self.least, *(most[t] for t in self.periods)])
        steps = enumerate(self.charge.steps if len(self.name) > 1 else ())
        tiers = {self.tier(j): (ZERO, max(top - above, ZERO)) for j, (above, *_) in steps}
        return {self.name: (ZERO, top), **tiers}

    def solution(self, imports: Sequence[Fraction], hours: Fraction) -> tuple[Vector, Vector]:
        """Its variables' values and its rows' duals. The top periods share the price."""
        height = self.height(imports)
        top, price = (
            {t for t in self.periods if imports[t] == height},
            self.slopes(height)[1] / hours,
        )
        point = {self.name: height}
        duals = {(*self.name, t): price / len(top) if t in top else ZERO for t in self.periods}
        if len(self.name) > 1:
            point |= {self.tier(j): part for j, part in enumerate(self.by_tier(height))}
            duals["tiers", *self.name[1:]] = price
        return point, duals


class _Tiers(Table):
    holder = Tier
    fields = (
        Field("above", Measure.POWER, rule=NOT_NEGATIVE, required=True),
        Field("price", Measure.PRICE_PER_POWER, rule=NOT_NEGATIVE, required=True),
    )


class DemandCharges(Table):
    """The keys of one entry of a tariff's `demand_charges`."""

    holder = DemandCharge
    fields = (
        Field("price", Measure.PRICE_PER_POWER, rule=NOT_NEGATIVE, required=True),
        Field("when", Measure.NUMBER, Shape.SERIES),
        Field("per", Measure.TEXT, words=("month",)),
        Field("peak_so_far", Measure.POWER, rule=NOT_NEGATIVE),
        Field("tiers", _Tiers()),
    )

    def conflicts(self, charge: DemandCharge, horizon: Horizon) -> Iterator[str]:
        """Tiers must rise, and months need a calendar."""
        if any(a.above >= b.above for a, b in pairwise(charge.tiers)):
            yield "each tier's `above` must be higher than that of the tier before it"
        if charge.per and horizon.start is None:
            yield 'per = "month" needs the case\'s `start`, like 2018-01-01T00:00:00'
