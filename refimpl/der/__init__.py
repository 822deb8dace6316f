"""The aggregator's game of the GBD paper: players that anticipate their effect on the price.

The names here are public. Each is imported when it is first used.
"""

from refimpl.support.lazy import on_demand

__all__ = ["best_response", "is_nash", "payoff", "regret", "social_cost"]

__getattr__ = on_demand(__name__, {"definitions": __all__})
