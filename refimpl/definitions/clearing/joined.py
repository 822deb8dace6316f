"""Clearing a network whose periods are joined: one program for the whole horizon."""

from dataclasses import dataclass, field
from functools import cached_property

from refimpl.definitions.clearing.face import Face
from refimpl.definitions.clearing.limits import Shortage, shortage
from refimpl.definitions.clearing.period import Clearing, Unserved
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.prices import PriceSet
from refimpl.exact.program import Optimal, Program, Vector
from refimpl.exact.programs import Blocks, tangent


@dataclass(frozen=True)
class WholeHorizon:
    """The supply side's program over all periods, and an optimum of it."""

    program: Program
    solution: Optimal
    weights: Profile

    @cached_property
    def face(self) -> Face:
        """Every valid vector of multipliers."""
        return Face(self.program, self.solution)

    @cached_property
    def derivative(self) -> Blocks:
        """The program whose least cost is the derivative of the cost of supply."""
        return Blocks(tangent(self.program, self.solution.point))


@dataclass(frozen=True)
class JoinedClearing(Clearing):
    """One period's part of the whole horizon's optimum. Its prices are the whole horizon's."""

    whole: WholeHorizon = field(kw_only=True, repr=False, compare=False)
    period: Period = field(kw_only=True)

    def prices(self, bus: str) -> PriceSet:
        """The pairs of energy and reserve price that some valid vector has in this period."""
        t, hourly = self.period, 1 / self.whole.weights[self.period]
        return self.whole.face.prices({("balance", bus, t): hourly}, {("reserve", t): hourly})

    def congestion(self, bus: str) -> PriceSet:
        """Every valid difference between the price at a bus and that at its reference bus."""
        t, reference = self.period, self.network.references[bus]
        hourly = 1 / self.whole.weights[t]
        difference: Vector = {("balance", bus, t): hourly, ("balance", reference, t): -hourly}
        return self.whole.face.prices({} if bus == reference else difference, {})


@dataclass(frozen=True)
class UnservedHorizon(Unserved):
    """A demand that cannot be served over the whole horizon. Its violations name their periods."""

    @cached_property
    def shortage(self) -> Shortage:
        """What would have to give way."""
        return shortage(self.program, self.period, dated=True)
