"""What `certify` and `solve` return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.cost import SystemCost
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import Prices, PriceVector
from refimpl.definitions.readable import PRICES, ByBus, shown
from refimpl.definitions.violation import Violation
from refimpl.exact.branching import Tree
from refimpl.exact.number import Extended
from refimpl.exact.program import Vector
from refimpl.support.display import Shown
from refimpl.verdict.optimum import Optimum

if TYPE_CHECKING:
    from refimpl.verdict.evaluation import Evaluation

DEFAULT_TOLERANCE = Fraction(1, 10**6)

LISTED = 20
"""How many violations and deviations a result lists. It counts them all."""


class Verdict(StrEnum):
    """The answers about equilibrium.

    A schedule is just `feasible` where there is none: on a site with on/off rules, which has no
    useful marginal prices, or where branching settled its cost but not its regrets.
    """

    EQUILIBRIUM = "equilibrium"
    APPROXIMATE = "approximate-equilibrium"
    NOT_EQUILIBRIUM = "not-equilibrium"
    INFEASIBLE = "infeasible"
    FEASIBLE = "feasible"

    @property
    def holds(self) -> bool:
        """Whether the schedule is an equilibrium, within the tolerance."""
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
class Improvement:
    """With these `profiles`, by id, the schedule stays feasible and costs `saving` less.

    `rows` are the places of those devices in the case.
    """

    saving: Fraction
    profiles: Mapping[str, Profile]
    rows: tuple[int, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Bound:
    """What the bounds on the least cost rest on.

    The prices of `state` give the lower one, with the devices' least costs that `evaluation` found,
    or else a `tree` of the social program does. With neither, it is from a pass over a battery's
    levels. `rival` gives the feasible schedule behind the upper one, if that is not the result's.
    """

    state: MarketState | None = None
    rival: Callable[[], Schedule | None] | None = None
    tree: Tree | None = None
    evaluation: "Evaluation | None" = None


@dataclass(frozen=True)
class Nudged:
    """An exactly feasible schedule within the nudges, and its social cost.

    If the social program was solved for it, `point` is its solution.
    """

    schedule: Schedule
    cost: Fraction
    point: Vector | None = None

    def get_schedule(self) -> Schedule:
        """The schedule, for where a `Bound` wants a function."""
        return self.schedule


@dataclass(frozen=True)
class Grounds:
    """Why a schedule is optimal: exactly, or within a tolerance by prices or by cost.

    The prices are those of `state`. The cost is that of the result's `nudged` schedule. Where its
    gap is more than a row may forgo, `alone` has a tree that bounds what that row can save.
    """

    by: Literal["exact", "prices", "cost"]
    tolerance: Fraction
    state: MarketState | None = None
    alone: Mapping[int, Tree] = field(default_factory=dict)


@dataclass(frozen=True)
class Result(Shown):
    """The verdict on a schedule, with its figures.

    `state` has the prices and the cost of supply. They are those of the schedule's own
    `aggregate`, unless that lies just outside a limit of the market: they are then those of the
    nearest aggregate that can be served. `billing` is one valid vector among the prices; for
    `solve`, the one that supports the optimum. `nearby` are the other states that the tolerance
    tried. `deviations` are those that fail the test, worst first.

    `max_regret` is exact, unless the case is large or branching was stopped: it may then be an
    upper bound, and `min_max_regret` a lower one. `optimal` says whether the schedule is of least
    cost within the tolerance, and is None where that is not settled. In a `convex` case it must
    pass to be so. `least_cost` has bounds on the least social cost.

    On a tariff there is a `bill`, and a schedule that is not the cheapest has an `improvement`.
    An infeasible schedule has no figures but `bill` and, on a tariff, `least_cost`.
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
    bill: Fraction | None = None
    least_cost: tuple[Extended, Extended] | None = None
    improvement: Improvement | None = field(default=None, repr=False)
    convex: bool = field(default=True, repr=False)
    gap: Fraction | None = None
    """The sum by which the cost may exceed the least, if the schedule is judged by that alone."""
    within_gap: bool | None = field(default=None, repr=False)
    nudged: Nudged | None = field(default=None, repr=False, compare=False)
    grounds: Grounds | None = field(default=None, repr=False, compare=False)
    evaluation: "Evaluation | None" = field(default=None, repr=False, compare=False)
    storage_alone: "Result | None" = field(default=None, repr=False, compare=False)
    """If an export's own generation or flows changed the answer, the result for its storage."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "schedule", shown(self.case, self.schedule))

    @property
    def prices(self) -> Prices | None:
        """Every valid price, by bus and period."""
        return ByBus(PRICES, self.state.prices, self.case.horizon) if self.state else None

    @property
    def served(self) -> Aggregate | None:
        """The aggregate at which the prices and costs are taken."""
        return self.state.aggregate if self.state else None

    @property
    def answer(self) -> bool | None:
        """The answer to the question that was asked, or None if it is undecided.

        Without convexity an optimum need not be an equilibrium, so being either is enough.
        """
        passes = self.verdict.holds
        if self.verdict is Verdict.INFEASIBLE:
            return False
        if self.gap is not None:
            return self.within_gap
        if self.convex or self.epsilon is not None:
            return passes and (self.optimal if self.require_optimal else True)
        if self.require_optimal or self.case.judged_by_cost:
            return self.optimal
        if self.verdict is Verdict.FEASIBLE:
            return self.optimal or None
        return passes or self.optimal

    @property
    def holds(self) -> bool:
        """Whether the `answer` is yes, so that the exit status is 0."""
        return bool(self.answer)

    @property
    def better(self) -> Schedule | None:
        """The cheapest feasible schedule that was found. It may be the result's own."""
        if self.least_cost is None or not isinstance(self.least_cost[1], Fraction):
            return None
        return self.bound.rival() if self.bound.rival else self.schedule

    @property
    def rounded(self) -> dict[str, object]:
        """The main figures as floats, or None. An exact one can have thousands of digits."""
        pairs = {"social_gap": self.social_gap, "least_cost": self.least_cost}
        figures = {
            "social_cost": self.social_cost,
            "max_regret": self.max_regret,
            "bill": self.bill,
        }
        return {
            **{name: _as_float(figure) for name, figure in figures.items()},
            **{name: pair and [_as_float(end) for end in pair] for name, pair in pairs.items()},
        }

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


def _as_float(figure: Extended | None) -> float | None:
    """The nearest float, if the figure is finite and has one."""
    try:
        return float(figure) if isinstance(figure, Fraction) else None
    except OverflowError:
        return None
