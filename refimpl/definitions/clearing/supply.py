"""The supply side as one program over several periods.

It is each period's program, with the period put at the end of every name, and the rows that join
the periods. Its cost is per hour of a period, so the dual of `("balance", bus, t)` is a price.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.horizon import Period, Profile, at
from refimpl.definitions.markets.market import ProgramMarket
from refimpl.definitions.markets.network import Generator, Link, Network
from refimpl.definitions.markets.opf import opf
from refimpl.exact.number import INF, ONE
from refimpl.exact.program import Constraint, Name, Program, Vector
from refimpl.exact.programs import Part, Parts, program_of, renamed
from refimpl.exact.ratio import Unreduced, ratios_of, scaled


def is_joined(case: Case) -> bool:
    """Whether the cost of supply does not fall apart by period."""
    return case.market.joined


def spans(case: Case) -> list[range]:
    """The groups of periods that clear together: each period alone, or all of them."""
    return [case.periods] if is_joined(case) else [range(t, t + 1) for t in case.periods]


def period_program(case: Case, seen: Aggregate, period: Period) -> Program:
    """The cost of serving one period of a tariff or a network, as if it stood alone."""
    market = case.market
    if isinstance(market, ProgramMarket):
        return market.program(period, seen)
    assert isinstance(market, Network), "a price curve is a function, and needs no program"
    return opf(market, period, seen.at(period), seen.reserve[period])


def supply_program(case: Case, seen: Aggregate, span: range | None = None) -> Program:
    """The cost of serving an aggregate in one of the `spans`, or in all periods."""
    parts: list[Part] = []
    for t in case.periods if span is None else span:
        parts += dated(period_program(case, seen, t), t, case.horizon.weights[t])
    return program_of([*parts, *joins(case)])


def dated(program: Program, period: Period, weight: Fraction) -> Parts:
    """The pieces of one period's program, with that period at the end of every name."""
    return renamed(program, lambda name: (*name, period), weight)


def dated_values(by_period: Sequence[Vector], weights: Profile | None = None) -> Vector:
    """Each period's point or duals, under the names that the whole horizon's program has."""
    rows = enumerate(map(ratios_of, by_period))
    weighted = ((t, scaled(row, weights[t]) if weights else row) for t, row in rows)
    return Unreduced({(*name, t): value for t, row in weighted for name, value in row.items()})


def joins(case: Case) -> Parts:
    """The variables and rows that join the periods. Most markets have none."""
    market = case.market
    if isinstance(market, ProgramMarket):
        yield from market.joins(case.horizon)
    elif isinstance(market, Network) and market.joined:
        for unit in market.generators:
            yield from _ramps("output", unit, case.periods)
        for link in market.links:
            yield from _ramps("link", link, case.periods)
        for budget in market.budgets:
            terms: dict[Name, Fraction] = {
                (kind, name, t): case.horizon.steps[t] * at(weight, t)
                for kind, weights in (("output", budget.generators), ("link", budget.links))
                for name, weight in weights
                for t in case.periods
                if at(weight, t)
            }
            yield Constraint(("budget", budget.id), terms, budget.minimum, budget.maximum)


def _ramps(kind: str, part: Generator | Link, periods: range) -> Iterator[Constraint]:
    """-ramp_down <= power[t] - power[t - 1] <= ramp_up, from the second period on."""
    for t in periods[1:]:
        down, up = at(part.ramp_down, t), at(part.ramp_up, t)
        if min(down, up) != INF:
            change: Vector = {(kind, part.id, t): ONE, (kind, part.id, t - 1): -ONE}
            yield Constraint((f"{kind}-ramp", part.id, t), change, -down, up)
