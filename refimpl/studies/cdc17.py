"""CDC17 Section V: the swap scheme against the two greedy baselines, pass by pass."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from refimpl.definitions.case import Schedule
from refimpl.schemes.options import Options, SwapScheme
from refimpl.studies.experiment import Experiment, Outcome, outcome
from refimpl.studies.findings import FigureTable, Findings, beside_the_paper, number, saving, whole
from refimpl.studies.national import ASSUMED, SWAPS_A_VISIT, Nation, nation
from refimpl.studies.population import CDC17_DRIVERS
from refimpl.studies.settings import Settings
from refimpl.verdict.result import DEFAULT_TOLERANCE

MOST_PASSES = 50

_DIFFERENCES = (
    "A saving is a ratio of bills, so it depends on the depth of the night's valley and on the "
    "price at no demand. Both are assumed, and neither was fitted.",
    "Which baseline is dearer depends on the day as well. Price-greedy piles the fleet on the same "
    "three hours; time-greedy is spread by the arrivals, and pays for what is left of the evening.",
    "The paper calls its second pass an equilibrium. The verdicts give the regret that "
    "each pass leaves. Swaps are rounded down to a grid, so only `solve` is exact.",
)


class Pass(NamedTuple):
    """The schedule after every vehicle has had one more visit."""

    swaps: int
    outcome: Outcome


def study(settings: Settings) -> Findings:
    """Run the scheme from the price-greedy schedule until a pass is certified."""
    country = nation(CDC17_DRIVERS, settings)
    played = list(passes(country.experiment, settings.rounds or MOST_PASSES))
    outcomes = [each.outcome for each in played]
    baselines = country.time_greedy, country.price_greedy
    results = [each.certified for each in (*baselines, *outcomes, country.equilibrium)]
    results[-2] = replace(results[-2], promised=settings.rounds is None)
    plots = [
        country.demand_plot(
            "Pass by pass", "As in CDC17 Fig. 2.", country.price_greedy, *outcomes[:2]
        ),
        country.demand_plot("The baselines", "As in CDC17 Fig. 3.", outcomes[-1], *baselines),
    ]
    return Findings(
        "cdc17",
        "CDC17 Section V: gamma-swap against the greedy baselines",
        *country.setting(),
        [_figures(country, outcomes), _passes(country, played)],
        results,
        ASSUMED,
        _DIFFERENCES,
        plots,
        country.day.notes,
    )


def passes(experiment: Experiment, most: int) -> Iterator[Pass]:
    """One run of CDC17 Section IV-B, with a verdict after each pass."""
    schedule: Schedule | None = None
    for count in range(1, most + 1):
        run = experiment.played(Options(SwapScheme.GAMMA, schedule, rounds=1, swaps=SWAPS_A_VISIT))
        schedule = run.schedule
        result = experiment.judge(schedule).result(DEFAULT_TOLERANCE)
        swaps = run.outcome(result).swaps
        yield Pass(swaps, outcome(f"gamma-swap, pass {count}", result))
        if result.verdict.holds or not swaps:
            return


def _figures(country: Nation, outcomes: Sequence[Outcome]) -> FigureTable:
    last = outcomes[-1]
    cost = last.figures.mean_device_cost
    early, cheap = (o.figures.mean_device_cost for o in (country.time_greedy, country.price_greedy))
    needed = whole(len(outcomes) if last.certified.holds else None)
    return beside_the_paper(
        ("saving_time_greedy", "Mean saving against time-greedy", saving(cost, early), "27%"),
        ("saving_price_greedy", "Mean saving against price-greedy", saving(cost, cheap), "13%"),
        ("passes", "Passes to an equilibrium (ours: to 1e-6)", needed, "2"),
        ("mean_cost", "Mean cost of a vehicle", number(cost), None),
        ("mean_cost_time_greedy", "  time-greedy", number(early), None),
        ("mean_cost_price_greedy", "  price-greedy", number(cheap), None),
    )


def _passes(country: Nation, played: Sequence[Pass]) -> FigureTable:
    columns = {"pass": "Pass", "swaps": "Swaps", "social_gap": "Cost above the optimum"}
    rows = [
        (whole(count), whole(swaps), number(country.in_full(after.social_gap), 3))
        for count, (swaps, after) in enumerate(played, 1)
    ]
    return FigureTable("passes", "The passes", columns, rows)
