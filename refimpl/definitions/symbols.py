"""Profiles that hold SymPy expressions, for the definitions that only add and multiply.

Nothing here imports SymPy: an expression brings its own arithmetic with it.
"""

from collections.abc import Iterable
from typing import Any, cast

from refimpl.definitions.case import Case, Schedule, fitting_rows, profiles
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.exact.number import ZERO, Extended, is_symbolic
from refimpl.support.errors import InputError


def has_symbols(profile: Iterable[Any]) -> bool:
    """Whether some power is an expression with a symbol in it."""
    return any(map(is_symbolic, profile))


def symbolic_profiles(case: Case, schedule: Schedule) -> list[Profile]:
    """A schedule's `profiles`, in which, on a price curve, a power may be a SymPy expression."""
    schedule = fitting_rows(case, schedule)
    if not any(map(has_symbols, schedule)):
        return profiles(case, schedule)
    if not isinstance(case.market, CurveMarket):
        raise InputError("symbols need a price curve: other markets' prices have no one formula")
    rows = profiles(case, [tuple(ZERO if is_symbolic(u) else u for u in r) for r in schedule])
    for device, row in zip(case.devices, schedule, strict=True):
        free = isinstance(device, Storage) or (isinstance(device, Load) and not device.discomfort)
        if has_symbols(row) and not free:
            raise InputError(
                f"the profile of {device.id!r} must be numbers: symbols are for loads without "
                "discomfort, and for lossless batteries"
            )
    return [
        tuple(u if is_symbolic(u) else number for u, number in zip(given, row, strict=True))
        for given, row in zip(schedule, rows, strict=True)
    ]


def expanded(value: Extended) -> Extended:
    """A number as it is, and an expression multiplied out."""
    return cast(Any, value).expand() if is_symbolic(value) else value
