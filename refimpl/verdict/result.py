"""What `certify` and `solve` return."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.cost import SystemCost
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import Prices, PriceVector
from refimpl.definitions.violation import Violation
from refimpl.exact.number import Extended
from refimpl.support.display import Shown
from refimpl.verdict.optimum import Optimum

DEFAULT_TOLERANCE = Fraction(1, 10**6)

LISTED = 20
"""How many violations and deviations a result lists. It counts them all."""


class Verdict(StrEnum):
    """The four answers."""

    EQUILIBRIUM = "equilibrium"
    APPROXIMATE = "approximate-equilibrium"
    NOT_EQUILIBRIUM = "not-equilibrium"
    INFEASIBLE = "infeasible"

    @property
    def holds(self) -> bool:
        """Whether the schedule passes."""
        return self in (Verdict.EQUILIBRIUM, Verdict.APPROXIMATE)


@dataclass(frozen=True)
class Deviation:
    """Device number `index` saves `saving` by changing from `current` to `profile`."""

    index: int
    device: str
    saving: Fraction
    current: Profile
    profile: Profile


@dataclass(frozen=True)
class Share:
    """A violation or a regret of one device, as a share of that device's own scale."""

    device: str
    value: Extended


@dataclass(frozen=True)
class Bound:
    """What the bounds on the social gap rest on.

    The prices of `state` give the upper one, unless branching gave a closer one. `rival` gives the
    feasible schedule behind the lower one, if that is not the result's own.
    """

    state: MarketState | None = None
    rival: Callable[[], Schedule | None] | None = None


@dataclass(frozen=True)
class Result(Shown):
    """The verdict on a schedule, with its figures. An infeasible schedule has no figures.

    `state` has the prices and the cost of supply. They are those of the schedule's own
    `aggregate`, unless that lies just outside a limit of the market: they are then those of the
    nearest aggregate that can be served. `billing` is one valid vector among the prices; for
    `solve`, the one that supports the optimum. `nearby` are the other states that the tolerance
    tried. `deviations` are those that fail the test, worst first.

    `max_regret` is exact, unless branching was stopped: it is then an upper bound, and
    `min_max_regret` a lower one. `optimal` says whether the schedule is of least cost within the
    tolerance, and is None where that is not settled. With convex devices it must pass to be so.
    """

    case: Case = field(repr=False)
    schedule: Schedule = field(repr=False)
    verdict: Verdict
    tolerance: Fraction
    aggregate: Aggregate = field(repr=False)
    epsilon: Fraction | None = None
    violations: tuple[Violation, ...] = ()
    violation_count: int = 0
    deviations: tuple[Deviation, ...] = field(default=(), repr=False)
    deviation_count: int = 0
    max_regret: Fraction | None = None
    min_max_regret: Fraction | None = None
    costs: SystemCost | None = None
    social_gap: tuple[Extended, Extended] | None = None
    optimal: bool | None = None
    require_optimal: bool = False
    violation_share: Share | None = None
    regret_share: Share | None = None
    advice: tuple[str, ...] = ()
    passing_tolerance: Fraction | None = None
    negative_feasible: bool = False
    state: MarketState | None = field(default=None, repr=False, compare=False)
    nearby: tuple[MarketState, ...] = field(default=(), repr=False, compare=False)
    bound: Bound = field(default=Bound(), repr=False, compare=False)
    billing: PriceVector | None = field(default=None, repr=False)
    optimum: Optimum | None = field(default=None, repr=False)

    @property
    def prices(self) -> Prices | None:
        """Every valid price, by bus and period."""
        return self.state.prices if self.state else None

    @property
    def served(self) -> Aggregate | None:
        """The aggregate at which the prices and costs are taken."""
        return self.state.aggregate if self.state else None

    @property
    def holds(self) -> bool:
        """Whether the schedule passes, and is optimal if that was required."""
        return self.verdict.holds and (not self.require_optimal or bool(self.optimal))

    @property
    def social_cost(self) -> Fraction | None:
        """The global cost of the schedule. ENERGY19 (22)."""
        return self.costs.total if self.costs else None

    @property
    def witness(self) -> Violation | Deviation | None:
        """Why the verdict is negative: the worst violation, or the worst device's deviation."""
        if self.verdict is Verdict.INFEASIBLE:
            return self.violations[0]
        return self.deviations[0] if self.verdict is Verdict.NOT_EQUILIBRIUM else None

    @property
    def socially_optimal(self) -> bool | None:
        """Whether no feasible schedule costs less. None where the bounds leave that open."""
        if self.social_gap is None or self.violation_count:
            return None
        lower, upper = self.social_gap
        if upper == 0:
            return True
        return False if lower > 0 else None
