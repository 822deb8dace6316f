"""What the lab's page asks of Python: one request in JSON, and one reply.

A request has the `case` as text, a `start`, which is a schedule or the name of one, and a number of
`swaps` to make from it. An `edit` changes the start first, and `working` asks for the working too.
A request may come from a stranger's link, so nothing in it is trusted.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from refimpl.definitions.case import Schedule
from refimpl.exact.text import exact, quoted, rational
from refimpl.report.units import printable
from refimpl.support.errors import InputError, Undecided
from refimpl.teaching.lab.bench import MOST_SWAPS, Bench, bench_for
from refimpl.teaching.lab.dragging import NOTCHES, dragged, notch_of
from refimpl.teaching.lab.view import view, working_blocks

LONGEST_NUMBER = 1000
"""The most characters in a power. Those of the longest run stay well below it."""


def answer(text: str) -> str:
    """The reply to a request: a view, or an `error` that is `about` the case or the schedule."""
    about = "case"
    try:
        request = json.loads(text)
        bench = bench_for(str(request["case"]))
        about = "case" if (request.get("edit") or {}).get("case") else "schedule"
        reply = _reply(bench, request)
    except (InputError, Undecided) as error:
        message = printable(str(error))
        reply = {"error": message if about == "case" else f"Not changed: {message}", "about": about}
    except ImportError as error:
        message = f"That needs the library {error.name}, which the lab lacks. Use flexcert itself."
        reply = {"error": message, "about": "case"}
    except Exception as error:  # A fault of our own must not look like a verdict, or end the lab.
        message = f"flexcert itself failed ({type(error).__name__}: {error!s:.200})."
        reply = {"error": f"{message} This is no verdict. Please report it.", "about": about}
    return json.dumps(reply)


def _reply(bench: Bench, request: Mapping[str, Any]) -> dict[str, Any]:
    edit = request.get("edit") or {}
    if edit.get("case"):
        start = _carried_over(bench, request.get("start"))
    else:
        start = _start(bench, request.get("start"))
        start = _edited(bench, start, edit) if edit else start
    swaps = request.get("swaps", 0)
    if type(swaps) is not int or not 0 <= swaps <= MOST_SWAPS:
        raise InputError(f"the number of swaps is from 0 to {MOST_SWAPS}, not {quoted(swaps)}")
    run = bench.run(start, swaps)
    reply = view(bench, run) | {"start": [[exact(u) for u in row] for row in start]}
    if request.get("working"):
        reply["working"] = [*working_blocks(bench.result(run.schedules[-1]))]
    return reply


def _start(bench: Bench, start: object) -> Schedule:
    if isinstance(start, str):
        return bench.named(start)
    devices, periods = len(bench.case.devices), len(bench.case.periods)
    rows: list[Any] = start if isinstance(start, list) and len(start) == devices else [None]
    if not all(isinstance(row, list) and len(row) == periods for row in rows):
        raise InputError(f"the schedule must have {devices} profiles of {periods} powers each")
    return tuple(tuple(map(_power, row)) for row in rows)


def _power(value: object) -> Fraction:
    if len(str(value)) > LONGEST_NUMBER:
        raise InputError(f"{quoted(value)} is longer than the lab's {LONGEST_NUMBER:,} characters")
    try:
        return rational(str(value))
    except InputError as error:
        raise InputError(f"{error}. Write a power as 1, 0.25 or 2/3.") from None


def _carried_over(bench: Bench, start: object) -> Schedule:
    """The start of an edited case: the schedule so far, if it is still feasible."""
    with suppress(InputError):
        if bench.is_feasible(schedule := _start(bench, start)):
            return schedule
    return bench.greedy or bench.named("optimum")


def _edited(bench: Bench, schedule: Schedule, edit: Mapping[str, Any]) -> Schedule:
    """The schedule with one power typed as `text`, dragged to a `notch`, or moved `by` notches."""
    index, period = edit["device"], edit["period"]
    profile, ranges = schedule[index], bench.ranges[index]
    if "text" in edit:
        profile = (*profile[:period], _power(edit["text"]), *profile[period + 1 :])
    else:
        notch = edit["notch"] if "notch" in edit else notch_of(profile[period], ranges) + edit["by"]
        steps = bench.case.horizon.steps if bench.keeps_limits(index, profile) else None
        profile = dragged(profile, ranges, period, min(max(notch, 0), NOTCHES), steps)
    return (*schedule[:index], profile, *schedule[index + 1 :])
