"""`certify` and `solve`: they open the inputs, choose a method and hand over to the judge."""

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.der.game import Game
from refimpl.der.result import GameResult
from refimpl.exact.number import ZERO
from refimpl.exact.text import rational
from refimpl.fast.choose import audit_for
from refimpl.fast.fleet import as_fleet
from refimpl.files.cases.case import load_case
from refimpl.files.cases.validate import validate_case
from refimpl.files.schedules.schedule import load_schedule
from refimpl.report.text import reasons
from refimpl.search.single_bus import single_bus_optimum
from refimpl.search.social import closest_schedule, social_optimum
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.judgement import Judge
from refimpl.verdict.optimum import Neighbourhood, Optimum
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result

CaseSource: TypeAlias = str | os.PathLike[str] | Mapping[str, object] | Case | Game


def certify(
    case: CaseSource,
    schedule: object,
    *,
    tolerance: object = DEFAULT_TOLERANCE,
    epsilon: object = None,
    discharge_positive: bool = False,
) -> Result | GameResult:
    """Say whether a schedule is an equilibrium, and if not, who can gain what.

    The schedule is a file, a mapping from device id to profile, a list of profiles, an array or
    a data frame. With `epsilon`, test for an epsilon-Nash equilibrium instead.
    """
    opened = open_case(case)
    share = setting(tolerance, "tolerance")
    most = None if epsilon is None else setting(epsilon, "epsilon")
    if isinstance(opened, Game):
        from refimpl.der.certify import certify_levels
        from refimpl.files.schedules.levels import load_levels

        levels = load_levels(schedule, opened, discharge_positive=discharge_positive)
        return certify_levels(opened, levels, share, most)
    profiles = load_schedule(schedule, opened, discharge_positive=discharge_positive)
    return judge(opened, profiles).result(share, most)


def solve(case: CaseSource, *, width: object = None) -> Result | GameResult:
    """Find an exact equilibrium of least social cost, and certify it.

    For the aggregator's game, enclose the equilibrium's levels to `width`.
    """
    opened = open_case(case)
    if isinstance(opened, Game):
        from refimpl.der.solve import DEFAULT_WIDTH, solve_game

        return solve_game(opened, DEFAULT_WIDTH if width is None else setting(width, "width"))
    return solve_case(opened)


def solve_case(case: Case) -> Result:
    """`solve` for a case that is known to be valid."""
    optimum = search(case)
    if optimum is None:
        closest = judge(case, closest_schedule(case)).verdict(ZERO)
        place = f"{case.sources[0]}: " if case.sources else ""
        problem = f"{place}the network can serve no schedule of these devices. In the closest one:"
        raise InputError("\n  ".join([problem, *reasons(closest)]))
    court = judge(case, optimum.schedule)
    if result := court.supported(optimum):
        return result
    if any(violation.limit == "on-off" for violation in court.audit.breaches(ZERO).worst):
        raise Undecided(
            "the equilibrium that was found is not ON/OFF, and an ON/OFF one need not exist. "
            "The one-shot scheme gives an ON/OFF epsilon-Nash equilibrium."
        )
    raise Undecided("the schedule that was found failed its own check; please report this case")


def judge(case: Case, schedule: Schedule) -> Judge:
    """The judge of a schedule, with the fastest exact audit and search that fit."""
    return Judge(audit_for(case, schedule), search, audit_for)


def search(case: Case, within: Neighbourhood | None = None) -> Optimum | None:
    """The social optimum: by flows for plain loads on one bus, else as a quadratic program."""
    if within is None and isinstance(case.market, CurveMarket):
        fleet = as_fleet(case.devices)
        if not any(kind.storage or kind.discomfort for kind in fleet.kinds):
            return single_bus_optimum(replace(case, devices=fleet))
    return social_optimum(case, within)


def open_case(case: CaseSource) -> Case | Game:
    """A valid case, from any of the forms that the API takes."""
    if isinstance(case, Case):
        validate_case(case)
    return case if isinstance(case, Case | Game) else load_case(case)


def setting(value: object, name: str) -> Fraction:
    """A tolerance or the like. A float here means the decimal that was typed."""
    try:
        number = rational(str(value) if isinstance(value, float) else value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if number < 0:
        raise InputError(f"{name}: must not be negative")
    return number
