"""The definitions of the papers, each as one short function. Small cases are judged by them.

A case is what `load_case` returns, and a device is one of its `devices`. A schedule is a sequence
of profiles in the case's order, of integers or fractions. Beside CDC17, read them in this order:

    devices/load.py     the feasible set of a load, (1), in `Charging.violations`
    case.py             the aggregate demand, (3)
    markets/curve.py    the price, Assumption 2
    cost.py             what a device pays, (2) and (4)
    equilibrium.py      the Wardrop equilibrium, Definition 1
    gamma.py            gamma and the test by swaps, (7) and (8)
    swaps/maps.py       the pairs S_j, the swap Delta, the maps F_j and F and their solutions,
                        Definition 2 and (14) to (19)
    clearing/state.py   the Lyapunov function V, which is the social cost, (21)
    majorization.py     why the equilibrium's demand is the flattest, Theorem 2
"""

from refimpl.definitions.clearing.state import social_cost
from refimpl.definitions.equilibrium import (
    double_prices,
    is_epsilon_nash,
    is_feasible,
    is_wardrop,
    regret,
)
from refimpl.definitions.gamma import gamma
from refimpl.definitions.majorization import majorizes
from refimpl.definitions.notation import (
    after_swap,
    aggregate_demand,
    best_profile,
    demand_gamma,
    energy_cost,
    lyapunov,
    running_sums,
    swap_amount,
    swap_pairs,
    transfers,
)
from refimpl.definitions.swaps.maps import is_trajectory, round_successors, successors
from refimpl.definitions.vertices import vertices

__all__ = [
    "after_swap",
    "aggregate_demand",
    "best_profile",
    "demand_gamma",
    "double_prices",
    "energy_cost",
    "gamma",
    "is_epsilon_nash",
    "is_feasible",
    "is_trajectory",
    "is_wardrop",
    "lyapunov",
    "majorizes",
    "regret",
    "round_successors",
    "running_sums",
    "social_cost",
    "successors",
    "swap_amount",
    "swap_pairs",
    "transfers",
    "vertices",
]
