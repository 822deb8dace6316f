"""TCNS19 Section V: prices and congestion on the 24-bus system, against price-greedy."""

from refimpl.definitions.horizon import Horizon, Period
from refimpl.exact.number import total, totals
from refimpl.report.units import counted
from refimpl.schemes.options import SwapScheme
from refimpl.studies import rts24, tcns19_case
from refimpl.studies.demand import START_HOUR
from refimpl.studies.experiment import Outcome, outcome
from refimpl.studies.findings import (
    MISSING,
    Cell,
    FigureTable,
    Findings,
    number,
    percent,
    whole,
    words,
)
from refimpl.studies.networked import by_solve, full_lines, solved_grid
from refimpl.studies.plots import result_plot
from refimpl.studies.robustness import robustness
from refimpl.studies.settings import Settings
from refimpl.verdict.result import Result

NIGHT = (22, 24 + 7)
"""From 22:00 to 07:00, when the paper's vehicles charge."""

_ASSUMED = (
    "The network is the published IEEE 24-bus system, with lines at 70% of their ratings. The "
    "paper's is congested, and with the full ratings this one never is.",
    "There are 120,000 vehicles, all drawn as the paper's at bus 1, and spread in proportion to "
    "demand. The paper's numbers and generator costs are only in a figure.",
    "Demand has one shape at every bus, and peaks at the published loads.",
    "The values of sigma are ours. An error starts at 0 at noon and has the deviation sigma times "
    "the square root of the quarter hours since.",
)

_DIFFERENCES = (
    "The paper gives curves and no figures, so its column holds what its text says. Which lines "
    "are full depends on the assumed ratings.",
    by_solve(SwapScheme.GAMMA),
    'Under forecast error the paper finds that both costs rise, by little. "No plan" counts '
    'forecasts that the network cannot serve, and "Unserved" plans that it cannot serve on the '
    "real day. The means leave both out.",
)

_ROWS = {
    "generation_cost": ("Generation cost", None),
    "mean_cost": ("Mean cost of a vehicle", None),
    "peak": ("Peak demand (MW)", "no rebound peak"),
    "night_share": ("Energy charged from 22:00 to 07:00", "all"),
    "night_spread": ("Mean range of a bus's price in those hours", "constant price"),
    "double_prices": ("Lower and upper price differ (bus-periods)", "never"),
    "full_lines": ("Lines that reach their limit", "some"),
    "fullest_line": ("The line longest at its limit", "line 27"),
    "fullest_hours": ("  for how many hours", "24"),
}


def study(settings: Settings) -> Findings:
    """Set the equilibrium against price-greedy, and then repeat it under forecast error."""
    grid = solved_grid(tcns19_case.build, tcns19_case.HORIZON.periods, settings)
    best, greedy = grid.equilibrium, grid.experiment.baseline("price-greedy")
    outcomes = [outcome("solve", best, promised=True), outcome("price-greedy", greedy)]
    table = _table(_figures(best, outcomes[0]), _figures(greedy, outcomes[1]))
    outcomes += grid.scheme(SwapScheme.GAMMA)
    errors = robustness(settings, grid.day)
    setting, facts = grid.experiment.setting(
        settings, grid.day, counted(len(best.schedule), "vehicle")
    )
    plots = [
        grid.demand_plot("All buses together.", outcomes),
        result_plot("Line loading", "The busiest lines, as in TCNS19 Fig. 5.", "lines", best),
        grid.price_plot("As in TCNS19 Fig. 3.", ("8", "14", "16"), "price-greedy", greedy),
    ]
    return Findings(
        "tcns19",
        "TCNS19 Section V: vehicles on the 24-bus system",
        [*setting, *errors.setting],
        facts | {"draws": errors.facts},
        [table, *errors.tables],
        [each.certified for each in outcomes],
        _ASSUMED,
        _DIFFERENCES,
        [*plots, *errors.plots],
        [*grid.day.notes, *errors.notes],
    )


def _table(ours: dict[str, Cell], greedy: dict[str, Cell]) -> FigureTable:
    columns = {"name": "Figure", "price_greedy": "Price-greedy", "ours": "Equilibrium"}
    rows = [
        (
            Cell(name, label),
            greedy.get(name, MISSING),
            ours.get(name, MISSING),
            words(paper) if paper else MISSING,
        )
        for name, (label, paper) in _ROWS.items()
    ]
    return FigureTable(
        "figures", "Beside the paper", columns | {"paper": "Paper's equilibrium"}, rows
    )


def _figures(result: Result, summary: Outcome) -> dict[str, Cell]:
    """A schedule that the network cannot serve has only those that need no prices."""
    case, prices, billing = result.case, result.prices, result.billing
    night = _night(case.horizon)
    inflexible = totals(case.inflexible.values())
    charging = [a - b for a, b in zip(summary.demand, inflexible, strict=True)]
    cells = {
        "generation_cost": number(summary.figures.generation_cost),
        "mean_cost": number(summary.figures.mean_device_cost),
        "peak": number(summary.figures.peak),
        "night_share": percent(total(charging[t] for t in night) / total(charging)),
    }
    if prices is None or billing is None:
        return cells
    nights = [[billing[bus][t].energy for t in night] for bus in rts24.PEAK_MW]
    double = sum(price.lower != price.upper for row in prices.values() for price in row)
    full = full_lines(result)
    fullest = max(full, key=full.__getitem__, default=None)
    return cells | {
        "night_spread": number(total(max(row) - min(row) for row in nights) / len(nights), 3),
        "double_prices": whole(double),
        "full_lines": whole(len(full)),
        "fullest_line": words(fullest) if fullest else MISSING,
        "fullest_hours": number(case.step * full[fullest] if fullest else None),
    }


def _night(horizon: Horizon) -> list[Period]:
    """The periods that begin in the night."""
    begins = [START_HOUR + t * horizon.step for t in range(horizon.periods)]
    return [t for t, hour in enumerate(begins) if NIGHT[0] <= hour < NIGHT[1]]
