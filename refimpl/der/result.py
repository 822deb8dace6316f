"""What `certify` and `solve` return for the aggregator's game."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from refimpl.der.game import Game
from refimpl.der.interval import Interval
from refimpl.der.response import BestResponse
from refimpl.der.welfare import Welfare
from refimpl.support.display import Shown
from refimpl.verdict.result import Verdict


@dataclass(frozen=True)
class LevelViolation:
    """A level lies outside [0, 1] by `excess`. `limit` is "empty" or "overfull"."""

    device: str
    limit: str
    excess: Fraction


@dataclass(frozen=True)
class LevelDeviation:
    """A device gains at least `saving` by changing its level from `current` to `level`."""

    device: str
    current: Fraction
    level: Fraction
    saving: Fraction


@dataclass(frozen=True)
class Trade:
    """The net energy that the players take, and the prices that they meet. GBD Section III-B."""

    energy: Interval
    consume_price: Interval
    provide_price: Interval

    @property
    def kind(self) -> str:
        """A "bid" to buy or an "offer" to sell; "none" where the enclosure contains zero."""
        return "none" if 0 in self.energy else "bid" if self.energy.lower > 0 else "offer"


@dataclass(frozen=True)
class GameResult(Shown):
    """The verdict on some levels, with enclosures. Infeasible levels have no figures.

    Figures are taken at the levels clipped to [0, 1]. `violations` and `deviations` are worst
    first, and the deviations are those of the players that fail the test.

    Only `solve` sets the last three fields. `levels` enclose an equilibrium, and `unique` says
    whether it is proved to be the only one. The schedule passes at the tolerance `radius`, so the
    equilibrium's mean lies within that distance of the schedule's.
    """

    case: Game = field(repr=False)
    schedule: tuple[Fraction, ...] = field(repr=False)
    verdict: Verdict
    tolerance: Fraction
    epsilon: Fraction | None = None
    violations: tuple[LevelViolation, ...] = ()
    deviations: tuple[LevelDeviation, ...] = field(default=(), repr=False)
    responses: Mapping[str, BestResponse] = field(default_factory=dict, repr=False)
    welfare: Welfare | None = field(default=None, repr=False)
    trade: Trade | None = field(default=None, repr=False)
    passing_tolerance: Fraction | None = None
    levels: Mapping[str, Interval] | None = field(default=None, repr=False)
    unique: bool | None = None
    radius: Fraction | None = field(default=None, repr=False)

    @property
    def regret(self) -> Interval | None:
        """An enclosure of the largest regret."""
        regrets = [response.regret for response in self.responses.values()]
        if not regrets:
            return None
        return Interval(max(r.lower for r in regrets), max(r.upper for r in regrets))

    @property
    def max_regret(self) -> Fraction | None:
        """A proved upper bound on every player's regret."""
        return self.regret.upper if self.regret else None

    @property
    def social_cost(self) -> Fraction | None:
        """A proved upper bound on the social cost."""
        return self.welfare.cost.upper if self.welfare else None

    @property
    def social_gap(self) -> tuple[Fraction, Fraction] | None:
        """Proved bounds on the social cost less the least feasible one."""
        return (self.welfare.gap.lower, self.welfare.gap.upper) if self.welfare else None

    @property
    def witness(self) -> LevelViolation | LevelDeviation | None:
        """Why the verdict is negative: the worst violation, or the worst device's deviation."""
        if self.verdict is Verdict.INFEASIBLE:
            return self.violations[0]
        return self.deviations[0] if self.deviations else None
