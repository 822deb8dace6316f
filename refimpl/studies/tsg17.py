"""TSG17 Section V: the one-shot scheme, its epsilon, its personal prices, and Table I."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.player import SYSTEM
from refimpl.exact.number import ZERO
from refimpl.report.markup import Plot
from refimpl.schemes.one_shot import OneShot
from refimpl.schemes.options import Options, SwapScheme
from refimpl.schemes.runner import Run
from refimpl.studies.demand import START_HOUR
from refimpl.studies.experiment import Experiment, Outcome, outcome
from refimpl.studies.findings import (
    MISSING,
    Cell,
    FigureTable,
    Findings,
    beside_the_paper,
    number,
    saving,
    whole,
    words,
)
from refimpl.studies.national import ASSUMED, SWAPS_A_VISIT, Nation, nation
from refimpl.studies.plots import Curves, day_plot, trend_plot
from refimpl.studies.population import SLOPE, TSG17_DRIVERS
from refimpl.studies.settings import Settings
from refimpl.verdict.result import DEFAULT_TOLERANCE

_TABLE_I = {
    "one-shot": ("17,632,000", "1.76", "05:10"),
    "price-greedy": ("18,082,000", "2.31", "04:54"),
    "time-greedy": ("19,176,000", "2.71", "23:20"),
}

_DIFFERENCES = (
    "Costs depend on the level of demand and on the price at no demand, which are assumed. "
    "Compare their order and the times, not their size.",
    "The slope was taken from the paper's price differential, so that figure agrees by "
    "construction, and so nearly does epsilon. Both grow as the fleet shrinks.",
    "The paper reports 4,000,000 visits. Our run goes on until a whole pass makes no swap.",
    "A vehicle's last period is part-filled (TSG17 Remark 4), and its personal price lies between "
    "those of the full and the empty periods.",
)


def study(settings: Settings) -> Findings:
    """Run Algorithm 2, and certify the result with the epsilon that Theorem 3 promises."""
    country = nation(TSG17_DRIVERS, settings)
    run, one_shot = _one_shot(country.experiment, settings.rounds)
    final = outcome("one-shot", run.result, promised=settings.rounds is None)
    schemes = final, country.price_greedy, country.time_greedy
    costs = {"Generation cost": {Fraction(k): cost for k, cost in enumerate(run.costs)}}
    plots = [
        country.demand_plot("Demand", "As in TSG17 Fig. 6.", *schemes),
        trend_plot("Cost by pass", "As in TSG17 Fig. 5. Pass 0 is the start.", "Pass", costs),
        *_signal_plots(one_shot),
    ]
    return Findings(
        "tsg17",
        "TSG17 Section V: the one-shot scheme",
        *country.setting(),
        [_figures(country, run, one_shot, final)],
        [each.certified for each in (*reversed(schemes), country.equilibrium)],
        (*ASSUMED, "The one-shot schedule is certified as an epsilon-Nash equilibrium, by (11)."),
        _DIFFERENCES,
        plots,
        country.day.notes,
    )


def _one_shot(experiment: Experiment, rounds: int | None) -> tuple[Run, OneShot]:
    played = experiment.played(Options(SwapScheme.ONE_SHOT, rounds=rounds, swaps=SWAPS_A_VISIT))
    certification = experiment.judge(played.schedule)
    run = played.outcome(certification.verdict(ZERO))
    assert run.one_shot is not None
    result = certification.result(DEFAULT_TOLERANCE, run.one_shot.epsilon)
    return replace(run, result=result), run.one_shot


def _figures(country: Nation, run: Run, one_shot: OneShot, final: Outcome) -> FigureTable:
    table: list[list[tuple[str, str, Cell, str | None]]] = [[], [], []]
    for each in (final, country.price_greedy, country.time_greedy):
        name, ours = each.certified.name, each.figures
        cells = {
            "generation_cost": ("Generation cost", number(country.in_full(ours.generation_cost))),
            "mean_cost": ("Mean cost of a vehicle", number(ours.mean_device_cost, 3)),
            "mean_finish_hours": ("Mean finish", _clock(ours.mean_finish_hours)),
        }
        for rows, (key, (label, cell)), paper in zip(
            table, cells.items(), _TABLE_I[name], strict=True
        ):
            rows.append((f"{key}_{name.replace('-', '_')}", f"{label}, {name}", cell, paper))
    saved = saving(final.figures.mean_device_cost, country.price_greedy.figures.mean_device_cost)
    differential = SLOPE / country.share * 2 * TSG17_DRIVERS.power_kw / 1000
    induced = words("yes" if one_shot.induced else "no")
    return beside_the_paper(
        *(row for rows in table for row in rows),
        ("saving_price_greedy", "Mean saving against price-greedy", saved, "24%"),
        ("epsilon", "Epsilon of (11)", number(one_shot.epsilon, 3), "0.0000017"),
        ("least_epsilon", "The least epsilon that holds", number(run.result.max_regret, 3), None),
        ("price_differential", "Bound on a price differential", number(differential), "0.0000368"),
        ("passes", "Passes, with a last idle one", whole(run.rounds), "2"),
        ("swaps", "Swaps", whole(run.swaps), None),
        ("social_gap", "Cost above the optimum", number(country.in_full(final.social_gap)), None),
        ("threshold", "Lambda of (17) must exceed", number(one_shot.threshold, 10), "1"),
        ("markup", "Lambda used", number(one_shot.markup), None),
        ("induced", "Personal prices induce every profile", induced, "yes"),
    )


def _clock(hours: Fraction | None) -> Cell:
    """Hours from noon, shown as the time of day to the nearest minute."""
    if hours is None:
        return MISSING
    hour, minute = divmod(round(60 * (START_HOUR + hours)), 60)
    return Cell(hours, f"{hour % 24:02}:{minute:02}")


def _signal_plots(one_shot: OneShot) -> Iterator[Plot]:
    """The first vehicle and the last."""
    case, schedule = one_shot.result.case, one_shot.result.schedule
    for index in sorted({0, len(case.devices) - 1}):
        prices = {"Price": one_shot.prices[SYSTEM], "Personal price": one_shot.signal(index) or ()}
        load = case.devices[index]
        assert isinstance(load, Load)
        powers = {
            "Plugged in": [1000 * load.limit(t) for t in case.periods],
            "Charging": [1000 * power for power in schedule[index]],
        }
        panels: dict[str, Curves] = {"Price (per MWh)": prices, "Power (kW)": powers}
        yield day_plot(f"Vehicle {load.id}", "As in TSG17 Fig. 4.", case.horizon, panels)
