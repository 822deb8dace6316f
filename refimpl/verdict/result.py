"""What `certify` and `solve` return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.cost import SystemCost
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import BusPrices, PriceVector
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
class Result(Shown):
    """The verdict on a schedule, with its figures. An infeasible schedule has no figures.

    `aggregate` is the schedule's own. `served` differs from it only where the schedule lies
    outside a network limit, within the tolerance: it is then the nearest aggregate that the
    network can serve, and `prices`, `costs` and the regrets are taken there.
    `billing` is one valid vector among `prices`; for `solve`, the one that supports the optimum.
    `deviations` are those that fail the test, worst first. `optimum`, if one was sought, is what
    the bounds on the social gap rest on.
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
    costs: SystemCost | None = None
    social_gap: tuple[Extended, Extended] | None = None
    passing_tolerance: Fraction | None = None
    negative_feasible: bool = False
    served: Aggregate | None = field(default=None, repr=False)
    prices: Mapping[str, BusPrices] | None = field(default=None, repr=False)
    billing: PriceVector | None = field(default=None, repr=False)
    optimum: Optimum | None = field(default=None, repr=False)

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
