"""The oracle kit: strategies, assertions and one call that tests a solver."""

from typing import TYPE_CHECKING

from refimpl.support.lazy import on_demand

if TYPE_CHECKING:
    from refimpl.oracle.assertions import assert_equilibrium, assert_optimal, assert_prices
    from refimpl.oracle.solver_check import check_solver
    from refimpl.oracle.strategies import cases, scheduled_cases, schedules

__all__ = [
    "assert_equilibrium",
    "assert_optimal",
    "assert_prices",
    "cases",
    "check_solver",
    "scheduled_cases",
    "schedules",
]

__getattr__ = on_demand(
    __name__,
    {
        "assertions": ("assert_equilibrium", "assert_optimal", "assert_prices"),
        "solver_check": ("check_solver",),
        "strategies": ("cases", "scheduled_cases", "schedules"),
    },
)
