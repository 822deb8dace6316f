"""Which nearby prices are worth trying. Nothing here can pass a schedule that should fail.

The prices of the social optimum are the best guess: if a schedule is an optimum with small errors,
they are valid within its drift, and every device is near a best response to them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.nearby import prices_near
from refimpl.definitions.clearing.period import Clearing
from refimpl.definitions.clearing.state import MarketState, confirmed_state
from refimpl.definitions.clearing.supply import is_joined
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import PriceVector
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import OutOfTime, Undecided
from refimpl.support.speed import fast
from refimpl.verdict.evaluation import Allowance, Evaluation, Rows
from refimpl.verdict.optimum import Optimum, Searches

FLOAT_ERROR = Fraction(1, 10**6)
"""How far a float solver's price may be from the exact one, as a share of the highest price."""

_SAME = Fraction(1, 10**11)
"""A period whose own prices are this near a float solver's is not cleared again."""


class Candidates:
    """The optima of one case, each sought at most once, and the nearby prices that they suggest."""

    def __init__(self, case: Case, searches: Searches, optimum: Optimum | None = None) -> None:
        self.case, self.searches = case, searches
        self._exact: list[Optimum | Undecided | None] = [optimum] if optimum else []
        self._in_floats: dict[bool, Optimum | None] = {}
        self.suggested: Callable[[], PriceVector | None] = lambda: None
        """Prices that came with the schedule. They are tried before an optimum is sought."""
        self._widths: dict[tuple[int, Fraction], tuple[MarketState, Extended]] = {}
        self._near: dict[tuple[int, Fraction], MarketState | None] = {}

    @cached_property
    def is_quick(self) -> bool:
        """Whether the exact optimum is worth waiting for when bounds would do."""
        return bool(self._exact) or self.searches.is_quick(self.case)

    @property
    def floats_are_quick(self) -> bool:
        """Whether a float solver's optimum is at hand, or worth waiting for to narrow bounds."""
        return bool(self._in_floats) or self.searches.floats_are_quick(self.case)

    def exact(self) -> Optimum | None:
        """The exact optimum, or None if no feasible schedule can be served. It may be undecided."""
        if not self._exact:
            try:
                self._exact.append(self.searches.exact(self.case))
            except Undecided as error:
                self._exact.append(error)
        if isinstance(self._exact[0], Undecided):
            raise self._exact[0]
        return self._exact[0]

    @property
    def has_exact(self) -> bool:
        """Whether the exact optimum has been found."""
        return bool(self._exact) and isinstance(self._exact[0], Optimum)

    @cached_property
    def exact_state(self) -> MarketState:
        """The cost and prices at the exact optimum, once they are confirmed."""
        optimum = self.exact()
        assert optimum is not None
        return confirmed_state(self.case, optimum.aggregate, optimum.point, optimum.duals)

    def known_state(self, seen: Aggregate) -> MarketState | None:
        """The state at an aggregate, if that is the one of an optimum already found."""
        optimum = self.exact() if self.has_exact else None
        return self.exact_state if optimum and optimum.aggregate == seen else None

    def in_floats(self, seen: Aggregate, inside: bool = False) -> Optimum | None:
        """A float solver's optimum, if it finds one. It may keep `inside` the market's limits."""
        if inside not in self._in_floats:
            search = self.searches.inside if inside else self.searches.in_floats
            self._in_floats[inside] = search(self.case, seen)
        return self._in_floats[inside]

    @property
    def has_floats(self) -> bool:
        """Whether a float solver's optimum is at hand."""
        return any(self._in_floats.values())

    def nearby(
        self, evaluation: Evaluation, own: MarketState, allowance: Allowance, failing: Rows
    ) -> Iterator[MarketState]:
        """States within the drift, with prices near the optimum's. Cheap ones come first."""
        tolerance = allowance.tolerance
        if not self.is_quick and self._fails_anywhere(evaluation, own, allowance, failing):
            return
        if not self.is_quick and (aim := self._suggestion(evaluation)):
            fits = not len(
                evaluation.failing(aim.prices, _widened(allowance, aim, evaluation), failing)
            )
            if fits and (state := self.near(evaluation, own, tolerance, aim, _SAME)):
                yield state
        if not self.is_quick and (in_floats := self.in_floats(own.aggregate)):
            margin = _widened(allowance, in_floats, evaluation)
            if self._fails_in_floats(evaluation, in_floats, margin, failing):
                return
            if (state := self.near(evaluation, own, tolerance, in_floats, _SAME)) is None:
                return
            yield state
            if len(evaluation.failing(state.vector, margin, failing)):
                return
        try:
            optimum = self.exact()
        except OutOfTime:
            raise
        except Undecided:
            if (optimum := self.in_floats(own.aggregate)) is None:
                raise
        if optimum and (state := self.near(evaluation, own, tolerance, optimum, ZERO)):
            yield state

    def _suggestion(self, evaluation: Evaluation) -> Optimum | None:
        def find() -> Optimum | None:
            prices = self.suggested()
            return Optimum(evaluation.schedule, evaluation.aggregate, prices) if prices else None

        return evaluation.remembered(self, "suggestion", find)

    def near(
        self,
        evaluation: Evaluation,
        own: MarketState,
        tolerance: Fraction,
        aim: Optimum,
        same: Fraction,
    ) -> MarketState | None:
        """The state within the drift whose prices are nearest to an optimum's."""
        if (id(aim), tolerance) not in self._near:
            seen, drift = evaluation.aggregate, evaluation.drift(tolerance)
            settled = self._settled(own, drift, aim, same) if own.aggregate == seen else {}
            found = prices_near(self.case, seen, drift, aim.aggregate, aim.prices, settled)
            self._near[id(aim), tolerance] = found
        return self._near[id(aim), tolerance]

    def _settled(
        self, own: MarketState, drift: Aggregate, aim: Optimum, same: Fraction
    ) -> dict[int, Clearing]:
        """The periods of a network that already have the optimum's prices at every device."""
        buses = [bus for bus, row in drift.demand.items() if any(row)]
        return {
            t: clearing
            for t, clearing in enumerate(() if is_joined(self.case) else own.clearings)
            if all(
                abs(mine - wanted) <= same * abs(wanted)
                for bus in buses
                for mine, wanted in zip(own.vector[bus][t], aim.prices[bus][t], strict=True)
            )
        }

    def _fails_in_floats(
        self, evaluation: Evaluation, aim: Optimum, allowance: Allowance, failing: Rows
    ) -> bool:
        """Whether a network's exact nearby prices, which are slow to find, would be of no use.

        That is so if devices clearly fail at the optimum's prices, and at those that floats find
        nearest to them within a wider drift.
        """
        if not isinstance(self.case.market, Network) or not (twin := fast("search.in_floats")):
            return False
        if not len(failing := evaluation.failing(aim.prices, allowance, failing)):
            return False
        drift = evaluation.drift(allowance.tolerance)
        likely = twin.likely_prices(self.case, evaluation.aggregate, drift, aim.prices)
        return bool(likely and len(evaluation.failing(likely, allowance, failing)))

    def _fails_anywhere(
        self, evaluation: Evaluation, own: MarketState, allowance: Allowance, failing: Rows
    ) -> bool:
        """Whether some device fails by more than any nearby prices could make up for.

        Prices that differ by at most w change a regret by at most w for each MWh that two feasible
        profiles differ by, and that is at most four times the size in each period.
        """
        if (key := (id(own), allowance.tolerance)) not in self._widths:
            self._widths[key] = own, self._price_width(own, evaluation.drift(allowance.tolerance))
        if not isinstance(width := self._widths[key][1], Fraction):
            return False
        clear = evaluation.failing(own.vector, replace(allowance, margin=4 * width), failing)
        rated = (row for row in clear if self.case.devices[int(row)].rating != INF)
        return any(row not in evaluation.undecided for row in rated)

    def _price_width(self, own: MarketState, drift: Aggregate) -> Extended:
        """How far the prices within the drift can be from each other, where that is known."""
        market = self.case.market
        if not (isinstance(market, CurveMarket) or (isinstance(market, Tariff) and market.simple)):
            return INF
        most, widths = 2 * max(drift.demand[SYSTEM]), list[Extended]()
        for t, level in enumerate(own.aggregate.demand[SYSTEM]):
            if isinstance(market, CurveMarket):
                widths.append(abs(market.price(t, level + most) - market.price(t, level - most)))
                continue
            low, high = market.net(t, level - most), market.net(t, level + most)
            if not (market.serves(t, low) and market.serves(t, high)):
                return INF
            widths.append(market.double_price(t, high)[1] - market.double_price(t, low)[0])
        return max(widths)


def _widened(allowance: Allowance, aim: Optimum, evaluation: Evaluation) -> Allowance:
    """The allowance, with a margin for the error of a float solver's prices."""
    drift = evaluation.drift(allowance.tolerance).demand
    paid = (price for bus, row in drift.items() if any(row) for price in aim.prices[bus])
    highest = max((abs(price.energy) + price.reserve for price in paid), default=ZERO)
    return replace(allowance, margin=FLOAT_ERROR * highest)
