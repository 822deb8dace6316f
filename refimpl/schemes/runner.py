"""A run of a scheme, as an iterator of steps that knows why it stopped."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from itertools import count

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.clearing.state import MarketState, market_state, with_discomfort
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.fast.choose import evaluation_for
from refimpl.fast.fleet import as_fleet
from refimpl.schemes.baselines import without_flexibility
from refimpl.schemes.engine import Engine, Step
from refimpl.schemes.grid_rounds import GridRounds, grid_rounds
from refimpl.schemes.one_shot import OneShot, one_shot_figures
from refimpl.schemes.options import BASELINES, BEST_RESPONSE, RECEDING, Options, SwapScheme
from refimpl.schemes.receding import Receding
from refimpl.schemes.rounds import Rounds
from refimpl.schemes.start import Start, baseline, priced, starting_point
from refimpl.support.display import Shown
from refimpl.support.progress import progress
from refimpl.verdict.optimum import Search
from refimpl.verdict.result import Result, Verdict

LARGE = 400
"""From this many rows times periods, a run is on its grid from the first swap."""

GRID_SHARE = Fraction(1, 10**7)
"""The default grid is a tenth of the default tolerance, or less, for the smallest device."""

LEAST_ROUNDS, INTEGER_ROUNDS, WORK = 20, 200, 1_500_000
"""Without a limit on rounds, a run gets 20 rounds, or 200 on the integer engine. It then goes on
until its `work` passes the last figure."""


class Stop(StrEnum):
    """Why a run ended. Only the certified verdict can make it `equilibrium`."""

    EQUILIBRIUM = "equilibrium"
    REGRET = "regret-target"
    ROUNDS = "round-limit"
    CYCLE = "cycle"
    GRID = "grid-limit"
    NO_SWAP = "no-swap"
    COMPLETE = "complete"
    UNSERVED = "unserved"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Messages:
    """What operator and devices sent each other. A row of any `count` is one correspondent."""

    to_devices: int
    to_operator: int
    enquiries: int = 0


@dataclass(frozen=True)
class Run(Shown):
    """A finished run. `costs` are the social cost at the start and after each round.

    `result` certifies the last schedule. `grid` is 0 if no swap was rounded. `remark` says how
    the start was changed, if it had to be.
    """

    scheme: str
    stopped: Stop
    costs: tuple[Extended, ...]
    swaps: int
    messages: Messages
    grid: Fraction
    start_aggregate: Aggregate
    remark: str | None
    result: Result
    one_shot: OneShot | None = None

    @property
    def rounds(self) -> int:
        """How many rounds were played, counting a last one in which nobody moved."""
        return len(self.costs) - 1


def default_grid(case: Case) -> Fraction:
    """The largest power of ten that is at most `GRID_SHARE` of every device's rating."""
    fleet = as_fleet(case.devices)
    powers = (
        Fraction(int(column.numerators[column.numerators > 0].min()), column.denominator)
        for column in (fleet.power, fleet.discharge_power)
        if column.numerators.any()
    )
    most, grid = min(powers, default=ONE) * GRID_SHARE, ONE
    while grid > most:
        grid /= 10
    return grid


class Coordination(Iterator[Step]):
    """The steps of a run. `stopped` is None until they are exhausted."""

    def __init__(self, case: Case, options: Options, search: Search) -> None:
        self.case = without_flexibility(case) if options.scheme == "no-flexibility" else case
        self.options = options
        if options.scheme in BASELINES:
            self.start = Start(baseline(self.case, options.scheme, search))
        else:
            self.start = starting_point(case, options.scheme, options.start, search)
        evaluation = evaluation_for(self.case, self.start.schedule)
        self._start_aggregate = evaluation.aggregate
        state = market_state(self.case, evaluation.aggregate)
        served = isinstance(state, MarketState)
        self.costs: list[Extended] = [INF]
        if isinstance(state, MarketState):
            self.costs = [with_discomfort(state, evaluation.discomfort).total]
        self.stopped: Stop | None = None
        self._engine = self._choose_engine() if served and options.scheme not in BASELINES else None
        self._heard = True
        self._steps = self._play()

    def __next__(self) -> Step:
        return next(self._steps)

    @property
    def schedule(self) -> Schedule:
        """The schedule reached so far."""
        return self._engine.schedule if self._engine else self.start.schedule

    def finish(self) -> None:
        """Play on to the end without reporting the steps, which is faster."""
        self._heard = False
        for _ in self._steps:
            pass

    def outcome(self, result: Result) -> Run:
        """The run so far, given the certified result of its `schedule`."""
        engine, options, costs = self._engine, self.options, list(self.costs)
        stopped = self.stopped or Stop.INTERRUPTED
        if stopped is Stop.INTERRUPTED and result.social_cost not in (None, costs[-1]):
            costs.append(result.social_cost or ZERO)
        could_settle = (Stop.REGRET, Stop.ROUNDS, Stop.GRID, Stop.NO_SWAP)
        if stopped in could_settle and result.verdict is Verdict.EQUILIBRIUM:
            stopped = Stop.EQUILIBRIUM
        run = Run(
            options.scheme,
            stopped,
            tuple(costs),
            engine.moves if engine else 0,
            self._messages(),
            engine.grid if engine else ZERO,
            self._start_aggregate,
            self.start.remark,
            result,
        )
        if options.scheme == SwapScheme.ONE_SHOT and result.prices is not None:
            return replace(run, one_shot=one_shot_figures(result, options.markup))
        return run

    def _choose_engine(self) -> Engine:
        """The engine on integers for a large case that it covers, and otherwise the plain one."""
        case, start, options = self.case, self.start.schedule, self.options
        if options.scheme == RECEDING:
            return Receding(case, start, options)
        large = len(case.devices) * len(case.periods) >= LARGE
        grid, spare = options.grid or ZERO, ZERO
        if options.grid is None and options.scheme not in (SwapScheme.ONE_SHOT, BEST_RESPONSE):
            grid, spare = (default_grid(case), ZERO) if large else (ZERO, default_grid(case))
        twin = grid_rounds(case, start, options, grid) if large else None
        return twin or Rounds(case, start, options, grid, spare)

    def _play(self) -> Iterator[Step]:
        engine, options, rows = self._engine, self.options, len(self.case.devices)
        if engine is None:
            self.stopped = Stop.COMPLETE if options.scheme in BASELINES else Stop.UNSERVED
            return
        orders, seen = options.orders(rows), set[Schedule]()
        with progress(options.scheme) as display:

            def show(visited: int) -> None:
                display(f"round {len(self.costs)}, {visited:,} of {rows:,}, {engine.moves:,} moves")

            for number in count(1):
                if stop := self._stop_before(number, engine, seen):
                    break
                moves = engine.moves
                yield from engine.play(number, next(orders), show, self._heard)
                self.costs.append(engine.cost)
                if engine.refused or (engine.moves == moves and options.scheme != RECEDING):
                    at_rest = Stop.GRID if engine.grid else Stop.NO_SWAP
                    stop = Stop.UNSERVED if engine.refused else at_rest
                    break
        self.stopped = stop

    def _stop_before(self, number: int, engine: Engine, seen: set[Schedule]) -> Stop | None:
        """Why the run stops before round `number`, or None if it goes on."""
        options = self.options
        if options.scheme == RECEDING:
            if number > len(self.case.periods):
                return Stop.COMPLETE
        elif options.epsilon is not None and self._regret() <= options.epsilon:
            return Stop.REGRET
        may_rise = options.group > 1 or options.scheme == BEST_RESPONSE
        if may_rise and options.order != "random" and options.rule is None:
            if engine.schedule in seen:
                return Stop.CYCLE
            seen.add(engine.schedule)
        return Stop.ROUNDS if self._past_limit(number, engine) else None

    def _past_limit(self, number: int, engine: Engine) -> bool:
        """Whether round `number` is past the limit. A scheme that is known to end has none."""
        options = self.options
        if options.rounds is not None:
            return number > options.rounds
        if options.scheme in (SwapScheme.ONE_SHOT, RECEDING) and options.group == 1:
            return False
        rounds = INTEGER_ROUNDS if isinstance(engine, GridRounds) else LEAST_ROUNDS
        return number > rounds and engine.work > WORK

    def _regret(self) -> Fraction:
        """The largest regret of any device at the schedule reached so far."""
        schedule = self.schedule
        state = priced(self.case, schedule)
        assert state is not None
        return evaluation_for(self.case, schedule).max_regret(state.prices)[1]

    def _messages(self) -> Messages:
        """The messages so far. The one-shot operator hears each device once, then works alone."""
        rows, engine, scheme = len(self.case.devices), self._engine, self.options.scheme
        if engine is None:
            return Messages(rows * (scheme == "price-greedy"), 0)
        if scheme == SwapScheme.ONE_SHOT:
            return Messages(rows, rows)
        exchanges = engine.looks + rows * (scheme != RECEDING)
        return Messages(exchanges, exchanges, engine.enquiries)
