"""The exact reference for price-based coordination of flexible electricity demand.

The names here, and those of `refimpl.oracle` and `refimpl.plots`, are the public API. Each is
imported when it is first used, so that importing the package loads nothing heavy.
"""

from typing import TYPE_CHECKING

from refimpl.support.display import Shown
from refimpl.support.errors import InputError, Undecided
from refimpl.support.lazy import on_demand

if TYPE_CHECKING:
    from refimpl.api.pricing import prices
    from refimpl.api.schemes import compare, replay, run, steps
    from refimpl.api.verdicts import certify, solve
    from refimpl.certificates.build import certificate
    from refimpl.der.assumption import check_assumption
    from refimpl.der.seeking import nash_seeking
    from refimpl.files.cases.case import load_case
    from refimpl.files.schedules.schedule import load_schedule, write_schedule
    from refimpl.oracle.case_data import case_data
    from refimpl.report.page import write_report
    from refimpl.report.words import describe
    from refimpl.teaching.exercises import check_answer
    from refimpl.teaching.explanation import explain
    from refimpl.verdict.accounts import accounts

__all__ = [
    "InputError",
    "Undecided",
    "accounts",
    "case_data",
    "certificate",
    "certify",
    "check_answer",
    "check_assumption",
    "compare",
    "describe",
    "explain",
    "load_case",
    "load_schedule",
    "nash_seeking",
    "prices",
    "replay",
    "run",
    "solve",
    "steps",
    "write_report",
    "write_schedule",
]

__getattr__ = on_demand(
    __name__,
    {
        "api.verdicts": ("certify", "solve"),
        "api.schemes": ("compare", "replay", "run", "steps"),
        "certificates.build": ("certificate",),
        "der.assumption": ("check_assumption",),
        "der.seeking": ("nash_seeking",),
        "verdict.accounts": ("accounts",),
        "files.cases.case": ("load_case",),
        "files.schedules.schedule": ("load_schedule", "write_schedule"),
        "oracle.case_data": ("case_data",),
        "api.pricing": ("prices",),
        "report.page": ("write_report",),
        "report.words": ("describe",),
        "teaching.exercises": ("check_answer",),
        "teaching.explanation": ("explain",),
    },
)

Shown.find = on_demand(__name__, {"report.words": ("describe", "notebook_html")})
