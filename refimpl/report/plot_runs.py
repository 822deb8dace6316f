"""Plots of runs and comparisons."""

from matplotlib.figure import Figure

from refimpl.der.run import SeekingRun
from refimpl.report import canvas
from refimpl.report.canvas import BLUE, COLOURS, GREEN, GREY, steps
from refimpl.report.plot_market import demand_axis, system_demand
from refimpl.schemes.figures import Comparison
from refimpl.schemes.runner import Run


def cost_by_round(run: Run | SeekingRun, *, ax: canvas.Panels = None) -> Figure:
    """The social cost at the start and after each round, above the least that is possible."""
    with canvas.figure("Social cost", ax=ax) as (figure, (panel,)):
        marker = "o" if len(run.costs) <= 40 else ""
        panel.plot(canvas.floats(run.costs), marker=marker, color=BLUE, label="This run")
        cost, gap = run.result.social_cost, run.result.social_gap
        if cost is not None and gap is not None:
            panel.axhline(canvas.drawn(cost - gap[1]), color=GREEN, ls="--", label="Social optimum")
        canvas.whole_numbers(panel, "Round")
    return figure


def compared_demand(comparison: Comparison, *, ax: canvas.Panels = None) -> Figure:
    """The demand that each scheme leads to."""
    case = comparison.rows[0].result.case
    rows = [system_demand(case, row.result.aggregate.demand) for row in comparison.rows]
    inflexible = system_demand(case, case.inflexible)
    scale, axis = demand_axis(case, inflexible, *rows)
    with canvas.figure(axis, ax=ax) as (figure, (panel,)):
        steps(panel, canvas.floats(inflexible, scale), color=GREY, label="Without the devices")
        for k, row in enumerate(comparison.rows):
            style = {"color": COLOURS[k % len(COLOURS)], "ls": ("-", "--", ":")[k % 3]}
            steps(panel, canvas.floats(rows[k], scale), label=row.name, **style)
        canvas.time_axis(panel, case.horizon)
    return figure
