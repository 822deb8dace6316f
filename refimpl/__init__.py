"""The exact reference for price-based coordination of flexible electricity demand.

The names here, and those of `refimpl.oracle` and `refimpl.plots`, are the public API. Each is
imported when it is first used, so that importing the package loads nothing heavy.
"""

from typing import TYPE_CHECKING

from refimpl.errors import InputError, Undecided
from refimpl.lazy import on_demand

if TYPE_CHECKING:
    from refimpl.api import certify, solve
    from refimpl.equilibrium.accounts import accounts
    from refimpl.files.case import load_case

__all__ = ["InputError", "Undecided", "accounts", "certify", "load_case", "solve"]

__getattr__ = on_demand(
    __name__,
    {
        "api": ("certify", "solve"),
        "equilibrium.accounts": ("accounts",),
        "files.case": ("load_case",),
    },
)
