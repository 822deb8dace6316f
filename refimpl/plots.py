"""The plots of the reports. Each takes a result and returns a Matplotlib figure.

With `ax=`, a plot is drawn on your own axes, and their figure is returned. A plot of two panels
takes a pair of axes, or draws both on one, with a second scale on the right.
"""

from refimpl.report.plot_devices import regrets, schedule, storage_levels, witness
from refimpl.report.plot_game import estimates, levels
from refimpl.report.plot_market import demand, line_loading, majorization, prices, reserve
from refimpl.report.plot_runs import compared_demand, cost_by_round

__all__ = [
    "compared_demand",
    "cost_by_round",
    "demand",
    "estimates",
    "levels",
    "line_loading",
    "majorization",
    "prices",
    "regrets",
    "reserve",
    "schedule",
    "storage_levels",
    "witness",
]
