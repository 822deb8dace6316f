"""`run`, `steps`, `compare` and `replay`: the schemes, with their inputs opened and certified."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from refimpl.api.verdicts import CaseSource, judge, open_case, search, setting, solve_case
from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.scope import NotCovered
from refimpl.der.game import Game
from refimpl.der.run import SeekingRun, seek_equilibrium
from refimpl.exact.text import quoted
from refimpl.files.results.trace import read_trace, write_trace
from refimpl.files.schedules.schedule import load_schedule
from refimpl.schemes.figures import Comparison, Row, figures
from refimpl.schemes.options import (
    BASELINES,
    SCHEMES,
    STARTS,
    Options,
    Rule,
    SwapScheme,
    named_rule,
)
from refimpl.schemes.replay import Replay, check_trace
from refimpl.schemes.runner import Coordination, Run
from refimpl.schemes.split import split_case, split_schedule
from refimpl.schemes.start import baseline, require_covered, starting_point
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.result import DEFAULT_TOLERANCE

NASH_SEEKING = "nash-seeking"
OPTIMUM = "optimum"
COMPARED = (*BASELINES, *(scheme.value for scheme in SwapScheme), OPTIMUM)


def steps(
    case: CaseSource,
    scheme: str,
    *,
    start: object = None,
    rounds: int | None = None,
    epsilon: object = None,
    grid: object = None,
    swaps: int = 1,
    order: str | Sequence[int] = "case",
    group: int = 1,
    rule: str | Rule = "first",
    seed: int = 0,
    markup: object = None,
    split: bool = False,
) -> Coordination:
    """An iterator over the steps of a scheme. Its `schedule` is the one reached so far.

    `start` is a schedule in any form that `certify` takes, or the name of a baseline.
    `rule(device, pairs)` picks one of the (to, away) pairs that the scheme allows.
    """
    if scheme == NASH_SEEKING:
        raise InputError(f"{NASH_SEEKING} makes no swaps, and is for a case of the kind der-game")
    opened = _market_case(case, scheme)
    first = _start(start, opened)
    if split:
        first = first if isinstance(first, str | None) else split_schedule(opened, first)
        opened = split_case(opened)
    options = Options(
        scheme,
        start=first,
        rounds=rounds,
        epsilon=_optional(epsilon, "epsilon"),
        grid=_optional(grid, "grid"),
        swaps=swaps,
        order=order,
        seed=seed,
        group=group,
        rule=named_rule(rule, seed) if isinstance(rule, str) else rule,
        markup=_optional(markup, "markup"),
    )
    return Coordination(opened, options, search)


def run(
    case: CaseSource,
    scheme: str,
    *,
    tolerance: object = DEFAULT_TOLERANCE,
    trace: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Run | SeekingRun:
    """Run a scheme until it stops, and certify the result. The options are those of `steps`."""
    share, opened = setting(tolerance, "tolerance"), case
    if scheme == NASH_SEEKING and isinstance(opened := open_case(case), Game):
        return _seek(opened, share, {**options, "trace": trace})
    coordination = steps(opened, scheme, **options)
    play(coordination, trace)
    return certified(coordination, share)


def play(coordination: Coordination, trace: str | os.PathLike[str] | None = None) -> None:
    """Play a run to its end, and write its trace if a file is named."""
    if trace is None:
        coordination.finish()
    else:
        write_trace(Path(trace), coordination)


def certified(coordination: Coordination, tolerance: Fraction = DEFAULT_TOLERANCE) -> Run:
    """The run so far, with the verdict on its schedule."""
    judged = judge(coordination.case, coordination.schedule)
    return coordination.outcome(judged.result(tolerance, coordination.options.epsilon))


def compare(
    case: CaseSource,
    schemes: Iterable[str] = COMPARED,
    *,
    rounds: int | None = None,
    tolerance: object = DEFAULT_TOLERANCE,
    split: bool = False,
) -> Comparison:
    """Run each scheme with its default options. `optimum` stands for `solve`.

    A scheme that does not cover the case is refused if it was asked for by name. In the default
    list it is left out, and a note says why.
    """
    opened, share = _market_case(case, "compare"), setting(tolerance, "tolerance")
    opened = split_case(opened) if split else opened
    names = list(dict.fromkeys([schemes] if isinstance(schemes, str) else schemes))
    if unknown := [name for name in names if name not in (*SCHEMES, OPTIMUM)]:
        known = ", ".join((*SCHEMES, OPTIMUM))
        raise InputError(f"unknown scheme {quoted(unknown[0])}; choose from {known}")
    plans = {name: Options(name, rounds=rounds) for name in names if name != OPTIMUM}
    rows, notes = [], []
    for name in names:
        if name in plans:
            try:
                coordination = Coordination(opened, plans[name], search)
            except NotCovered as error:
                if schemes is not COMPARED:
                    raise
                notes.append(str(error))
                continue
            coordination.finish()
            done = certified(coordination, share)
            rows.append(Row(name, done, done.result, figures(done.result)))
            continue
        try:
            result = solve_case(opened)
            rows.append(Row(name, None, result, figures(result)))
        except (InputError, Undecided) as error:
            notes.append(f"There is no row for the optimum: {error}")
    return Comparison(tuple(rows), tuple(notes))


def replay(
    case: CaseSource,
    trace: str | Path | Iterable[Mapping[str, object]],
    *,
    scheme: str | None = None,
    start: object = None,
    tolerance: object = DEFAULT_TOLERANCE,
    in_turn: bool = False,
) -> Replay:
    """Check a trace, and name the first step that the scheme does not allow.

    `scheme` and `start` go before what the trace says. Without either, the scheme is `gamma-swap`
    and the start is that of `run`.
    """
    opened, share = _market_case(case, scheme or "replay"), setting(tolerance, "tolerance")
    require_covered(opened, scheme or "replay")
    read = read_trace(trace, opened)
    scheme = scheme or read.scheme or SwapScheme.GAMMA.value
    first = read.start if start is None else _start(start, opened)
    remark = None
    if first is None:
        usual = starting_point(opened, scheme, None, search)
        first, remark = usual.schedule, usual.remark
    elif isinstance(first, str):
        first = baseline(opened, first, search)
    return replace(check_trace(opened, first, scheme, read.claims, share, in_turn), remark=remark)


def _market_case(case: CaseSource, subject: str) -> Case:
    opened = open_case(case)
    place = f"{opened.sources[0]}: " if opened.sources else ""
    if isinstance(opened, Game):
        raise InputError(f"{place}the aggregator's game has one scheme: run {NASH_SEEKING}")
    if not opened.horizon.even:
        raise NotCovered(
            f"{place}{subject} does not cover periods of unequal length. The papers' schemes have "
            "one step for all periods; `certify` and `solve` take this case."
        )
    return opened


def _seek(game: Game, tolerance: Fraction, options: Mapping[str, Any]) -> SeekingRun:
    given = {name: value for name, value in options.items() if value is not None}
    if extra := sorted(given.keys() - {"rounds", "epsilon"}):
        raise InputError(f"{extra[0]} has no meaning for the scheme {NASH_SEEKING}")
    epsilon = _optional(given.get("epsilon"), "epsilon")
    return seek_equilibrium(game, given.get("rounds"), tolerance, epsilon)


def _start(start: object, case: Case) -> Schedule | str | None:
    if start is None or (isinstance(start, str) and start in STARTS):
        return start
    if isinstance(start, str) and not os.path.exists(start):
        raise InputError(f"{start}: the start is neither a file nor one of: {', '.join(STARTS)}")
    return load_schedule(start, case)


def _optional(value: object, name: str) -> Fraction | None:
    return None if value is None else setting(value, name)
