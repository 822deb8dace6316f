"""A case that is open in the lab, with what has been worked out for it so far."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from refimpl.api.verdicts import judge, solve_case
from refimpl.definitions import social_cost
from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ZERO, Extended, Infinity, finite
from refimpl.exact.text import quoted
from refimpl.files.cases.case import load_case
from refimpl.files.tables.document import parse_document
from refimpl.schemes import baselines
from refimpl.support.errors import InputError, Undecided
from refimpl.support.progress import time_limit
from refimpl.teaching.explanation import require_small
from refimpl.teaching.lab.dragging import Ranges
from refimpl.teaching.turn import Turn, turn_of
from refimpl.verdict.certification import Question
from refimpl.verdict.result import Result, Verdict

MOST_DEVICES = 8
"""The page has a colour for each."""

MOST_CHARACTERS, MOST_SWAPS = 20_000, 200

SEARCH_SECONDS = 8
"""The search for the optimum ends well before the page gives up on the whole answer."""

_FILE_KEYS = ("file", "table", "matpower", "fleets")


@dataclass(frozen=True)
class LabRun:
    """The start and the schedule after each swap, with their costs, and the turn before each."""

    schedules: Sequence[Schedule]
    costs: Sequence[Extended]
    turns: Sequence[Turn]
    next_turn: Turn | None


@lru_cache(maxsize=8)
def bench_for(text: str) -> "Bench":
    """Open a case from its TOML or JSON, unless it is too large or needs another file."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the case is too large for the lab: over {MOST_CHARACTERS:,} characters")
    document = parse_document(text, "case")
    assert isinstance(document, Mapping), "TOML is a table, and JSON is taken only after a brace"
    _refuse_files(document)
    case = load_case(document)
    if not isinstance(case, Case):
        raise InputError("the lab does not show the aggregator's game; lesson 5's notebook does")
    require_small(case, "the lab", MOST_DEVICES)
    if not case.devices:
        raise InputError("the case has no device; add one under [[devices]]")
    return Bench(case)


def _refuse_files(value: object) -> None:
    if isinstance(value, Mapping):
        if keys := [key for key in _FILE_KEYS if key in value]:
            raise InputError(f"the lab has no files, so write the values in place of `{keys[0]}`")
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        _refuse_files(item)


class Bench:
    """It keeps the optimum, the latest verdicts, and the run from the latest start."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.ranges = [self._ranges(index) for index in range(len(case.devices))]
        self.result = lru_cache(maxsize=8)(self._result)
        self.turn = lru_cache(maxsize=4 * MOST_DEVICES)(self._turn)
        self._schedules: list[Schedule] = []
        self._costs: list[Extended] = []
        self._turns: list[Turn] = []

    def _ranges(self, index: int) -> Ranges:
        device = self.case.devices[index]
        ranges = list(device.power_ranges(self.case.horizon))
        if any(isinstance(end, Infinity) for _, *ends in ranges for end in ends):
            raise InputError(f"the lab draws a device up to its power; give {device.id} a limit")
        return {t: (finite(low), finite(high)) for t, low, high in ranges}

    def _result(self, schedule: Schedule) -> Result:
        """The exact verdict, with the social gap if the optimum has been found."""
        if self.optimum is None:
            return judge(self.case, schedule).verdict(ZERO)
        return judge(self.case, schedule, self.optimum.optimum).inquiry.result(Question(ZERO))

    def _turn(self, schedule: Schedule, index: int) -> Turn | None:
        return turn_of(self.case, schedule, index) if self.is_feasible(schedule) else None

    def is_feasible(self, schedule: Schedule) -> bool:
        """Whether every limit is kept."""
        return self.result(schedule).verdict is not Verdict.INFEASIBLE

    def keeps_limits(self, index: int, profile: Profile) -> bool:
        """Whether one device keeps its own limits."""
        return not any(self.case.devices[index].violations(profile, self.case.horizon))

    @cached_property
    def optimum(self) -> Result | None:
        """The cheapest schedule that is found in the time allowed, if there is one."""
        with suppress(InputError, Undecided):
            return self._solved()
        return None

    def _solved(self) -> Result:
        with time_limit(SEARCH_SECONDS):
            return solve_case(self.case)

    @property
    def least(self) -> Fraction | None:
        """The least social cost, if it is proved."""
        return self.optimum.social_cost if self.optimum and self.optimum.socially_optimal else None

    @cached_property
    def greedy(self) -> Schedule | None:
        """The price-greedy schedule, if the case has one."""
        with suppress(InputError, Undecided):
            return self.named("price-greedy")
        return None

    def named(self, name: str) -> Schedule:
        """A baseline or the optimum. Where there is none, the error says why."""
        case = self.case
        if name == "optimum":
            return _plain((self.optimum or self._solved()).schedule)
        if name not in ("time-greedy", "price-greedy", "flat"):
            raise InputError(f"there is no start called {quoted(name)}")
        if not case.horizon.even:
            raise InputError(f"the start {name} needs periods of one length")
        if name != "price-greedy":
            return _plain((baselines.flat if name == "flat" else baselines.time_greedy)(case))
        if not (prices := baselines.inflexible_prices(case)):
            raise InputError("price-greedy needs prices, and the inflexible demand alone has none")
        return _plain(baselines.price_greedy(case, prices))

    def run(self, start: Schedule, swaps: int) -> LabRun:
        """The first swaps from a start: the devices take turns, as in F of CDC17 (19)."""
        if self._schedules[:1] != [start]:
            self._schedules, self._costs, self._turns = [start], [], []
            self._costs.append(social_cost(self.case, start))
        while len(self._turns) <= swaps and (turn := self._next_turn()):
            self._turns.append(turn)
            self._schedules.append(_plain(turn.after()))
            self._costs.append(social_cost(self.case, self._schedules[-1]))
        following = self._turns[swaps] if swaps < len(self._turns) else None
        shown = slice(swaps + 1)
        return LabRun(self._schedules[shown], self._costs[shown], self._turns[:swaps], following)

    def _next_turn(self) -> Turn | None:
        """The turn of the next device that has a swap."""
        first, devices = self._turns[-1].index + 1 if self._turns else 0, len(self.case.devices)
        turns = (self.turn(self._schedules[-1], (first + k) % devices) for k in range(devices))
        return next((turn for turn in turns if turn and turn.swaps), None)


def _plain(schedule: Schedule) -> Schedule:
    """A schedule as tuples, which can be compared and be the key of a cache."""
    return tuple(map(tuple, schedule))
