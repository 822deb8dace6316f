"""The papers' maps at `schedule + e * (other - schedule)`, for a symbolic infinitesimal e.

On one bus the definitions run on `Germ`s as they are. On a network the solver takes rationals
only, so the price beside a demand is first proved to be affine, and then evaluated at the germ.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Any, TypeAlias

from proofs.claims.shared.infinitesimal import Infinitesimal, at
from proofs.situation import Situation
from refimpl.definitions.case import Schedule
from refimpl.definitions.clearing.period import Clearing, clear
from refimpl.definitions.gamma import swap_gain
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import PriceSet, single
from refimpl.definitions.swaps.bounds import power_bound, swapped
from refimpl.definitions.swaps.maps import arg_max, swap_size
from refimpl.exact.evidence import activity
from refimpl.exact.number import INF, ONE, ZERO, finite
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Optimal
from refimpl.schemes.maps import device_successors
from refimpl.schemes.options import SwapScheme
from refimpl.support.errors import Undecided

Number: TypeAlias = Any
"""A `Germ` or a `Fraction`."""

_QUARTERINGS = 12


def along(situation: Situation, symbol: Infinitesimal, scale: Fraction = ONE) -> Situation:
    """The situation at `schedule + scale * e * (other - schedule)`."""
    rows = zip(situation.schedule, situation.other, strict=True)
    return situation.at(
        tuple(
            tuple(symbol.line(u, scale * (v - u)) for u, v in zip(*pair, strict=True))
            for pair in rows
        )
    )


def evaluated(schedule: Schedule, e: Fraction = ZERO) -> Schedule:
    """A symbolic schedule for a real e. At 0 it is the limit."""
    return tuple(tuple(at(power, e) for power in profile) for profile in schedule)


def after_swap(situation: Situation, to: Period, away: Period, amount: Number) -> Situation:
    """The situation once its device has made a swap."""
    rows = list(situation.schedule)
    rows[situation.index] = swapped(situation.profile, to, away, amount)
    return situation.at(tuple(rows))


def symbolic_successors(
    near: Situation, symbol: Infinitesimal, scheme: str = SwapScheme.GAMMA
) -> list[Situation]:
    """F_j of CDC17 (17) or TCNS19 (17), or a free swap of TSG17, at a symbolic schedule.

    On a network, the schedule may depend on e only at the device's own bus.
    """
    load, profile, market = near.load, near.profile, near.case.market
    if not isinstance(market, Network):
        return [near.at(u) for u in device_successors(near.case, near.schedule, near.index, scheme)]
    curves = [_PriceCurve(market, near, t, symbol) for t in near.case.periods]
    prices = [
        curve.prices(ZERO) if t in load.available else single(ZERO)
        for t, curve in enumerate(curves)
    ]
    paying = arg_max({pair: swap_gain(load, profile, prices, *pair) for pair in near.pairs()})
    return [
        after_swap(near, to, away, _swap_size(near, curves[to], curves[away]))
        for to, away in paying
    ] or [near]


@dataclass(frozen=True)
class _Piece:
    """Beside a demand the price is `start + slope * change`, for changes of size below `reach`."""

    start: Fraction
    slope: Fraction
    reach: Fraction


@dataclass(frozen=True)
class _PriceCurve:
    """The prices at a device's bus in one period, as that bus's demand changes."""

    network: Network
    near: Situation
    period: Period
    symbol: Infinitesimal
    _pieces: dict[tuple[Fraction, int], _Piece | None] = field(default_factory=dict)

    @property
    def demand(self) -> Number:
        return self.near.seen.demand[self.near.device.bus][self.period]

    def prices(self, extra: Number) -> PriceSet:
        """The prices with that much more demand."""
        demand = self.demand + extra
        limit = at(demand)
        if demand == limit:
            return self._served(limit).prices(self.near.device.bus)
        piece = self.piece(limit, 1 if demand > limit else -1)
        # The comparison narrows the radius to where the piece holds.
        if piece is None or not -piece.reach < demand - limit < piece.reach:
            raise Undecided("the ray leaves the demands that the network can serve")
        return single(piece.start + piece.slope * (demand - limit))

    def piece(self, demand: Fraction, side: int) -> _Piece | None:
        """The piece on one side of a demand. None if the network serves nothing there."""
        if (demand, side) not in self._pieces:
            self._pieces[demand, side] = self._find_piece(demand, side)
        return self._pieces[demand, side]

    def _find_piece(self, demand: Fraction, side: int) -> _Piece | None:
        bus, here = self.near.device.bus, self._served(demand)
        start = here.prices(bus).upper if side > 0 else here.prices(bus).lower
        if not isinstance(start, Fraction):
            return None
        for reach in (Fraction(1, 4**k) for k in range(1, _QUARTERINGS)):
            there = self._clearing(demand + side * reach)
            if there and one_piece(here, there):
                end = there.prices(bus).lower if side > 0 else there.prices(bus).upper
                return _Piece(start, (finite(end) - start) / (side * reach), reach)
        raise Undecided("no affine piece of the price was found beside the demand")

    def _clearing(self, demand: Fraction) -> Clearing | None:
        others = {bus: at(level) for bus, level in self.near.seen.at(self.period).items()}
        outcome = clear(self.network, self.period, {**others, self.near.device.bus: demand})
        return outcome if isinstance(outcome, Clearing) else None

    def _served(self, demand: Fraction) -> Clearing:
        if clearing := self._clearing(demand):
            return clearing
        raise Undecided("the network cannot serve the limit of the ray")


def one_piece(first: Clearing, second: Clearing) -> bool:
    """True only if the cost is a single quadratic between two demands of one period.

    Drop each inequality that is slack at either end. If neither cost falls, both ends have
    multipliers on the rest alone. Mixtures of the two solutions then meet the optimality
    conditions all the way, so the dispatch is affine.
    """
    ends = (first, second)
    for end in ends:
        variables = []
        for variable in end.program.variables:
            values = {one.solution.point[variable.name] for one in ends}
            variables.append(_kept_if_tight(variable, values))
        rows = []
        for row in end.program.constraints:
            values = {activity(row, one.solution.point) for one in ends}
            rows.append(row if row.lower == row.upper else _kept_if_tight(row, values))
        relaxed = replace(end.program, variables=tuple(variables), constraints=tuple(rows))
        outcome = minimise(relaxed)
        if not isinstance(outcome, Optimal) or outcome.value != end.solution.value:
            return False
    return True


def _kept_if_tight(bounded: Any, values: set[Fraction]) -> Any:
    lower = bounded.lower if values == {bounded.lower} else -INF
    return replace(bounded, lower=lower, upper=bounded.upper if values == {bounded.upper} else INF)


def _swap_size(near: Situation, to: _PriceCurve, away: _PriceCurve) -> Number:
    """Delta of TCNS19 (16), for a pair that pays.

    With strictly convex costs, it is the one amount at which the price difference is at most 0
    just before and, unless the bound is used up, at least 0 just after. It is sought beside the
    size that the scheme gives at the limit.
    """
    count = near.device.count
    bound = power_bound(near.device, near.profile, to.period, away.period)
    end = near.at(evaluated(near.schedule))
    limit = swap_size(end.position, end.broadcast, to.period, away.period)
    for moved in _candidates(count * bound, count * limit, to, away):
        if at(moved) == count * limit and 0 <= moved <= count * bound:
            gaining, losing = to.prices(moved), away.prices(-moved)
            if gaining.lower <= losing.upper and (
                moved == count * bound or gaining.upper >= losing.lower
            ):
                return moved / count
    raise Jump(f"the size of the swap from {away.period} to {to.period} does not tend to {limit}")


class Jump(Exception):
    """The size of a swap along the ray does not tend to its size at the limit."""


def _candidates(
    bound: Number, limit: Fraction, to: _PriceCurve, away: _PriceCurve
) -> Iterator[Number]:
    """The amounts at which a swap may end: a limit, a possible kink, or where two prices meet."""
    gained, lost = at(to.demand) + limit, at(away.demand) - limit
    onto_gained, onto_lost = gained - to.demand, away.demand - lost
    yield from (bound, onto_gained, onto_lost)
    for rising, falling in product((1, -1), repeat=2):
        up, down = to.piece(gained, rising), away.piece(lost, falling)
        if up and down and (slopes := up.slope + down.slope):
            yield (down.start - up.start + up.slope * onto_gained + down.slope * onto_lost) / slopes
