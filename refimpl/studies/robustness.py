"""TCNS19 Fig. 7: mean costs over many draws of the forecast error, for each sigma."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.case import Note
from refimpl.exact.number import ZERO, total
from refimpl.files.results.result_json import Json
from refimpl.report.markup import Plot
from refimpl.report.units import counted
from refimpl.studies.day import Day
from refimpl.studies.draws import Record, Store, run_draws
from refimpl.studies.findings import FigureTable, number, percent, whole
from refimpl.studies.forecast import Forecast, Sample, draw, real_case
from refimpl.studies.plots import trend_plot
from refimpl.studies.settings import Settings

DRAWS = 50
SIGMAS = (Fraction(5), Fraction(10), Fraction(20))

SAMPLE_SCALE = Fraction(1, 400)
"""Every draw is a whole exact solve, so the draws use at most this share of the fleet."""

_COSTS = {"generation_cost": "Generation cost", "mean_device_cost": "Cost of a vehicle"}


@dataclass(frozen=True)
class Robustness:
    """What the draws add to the study's findings."""

    setting: Sequence[str] = ()
    facts: Json | None = None
    tables: Sequence[FigureTable] = ()
    plots: Sequence[Plot] = ()
    notes: Sequence[Note] = ()


def robustness(settings: Settings, day: Day) -> Robustness:
    """Run the draws that are not yet in the store. A sigma of 0 needs only one."""
    scaled = min(max(round(DRAWS * settings.scale), 1), DRAWS)
    each = scaled if settings.draws is None else settings.draws
    if not each:
        return Robustness()
    scale, periods = min(settings.scale, SAMPLE_SCALE), day.horizon.periods
    sample = Sample(settings.seed, scale, day.demand, periods)
    sigmas = sorted({ZERO, *(settings.sigmas or SIGMAS)})
    counts = {sigma: each if sigma else 1 for sigma in sigmas}
    # By number first, so that a run that is cut short has draws of every sigma.
    jobs = [Forecast(sample, s, n) for n in range(each) for s in sigmas if n < counts[s]]
    batch = run_draws(draw, jobs, Store(settings.store), settings.jobs, settings.dask)
    records: dict[Fraction, list[Record]] = {sigma: [] for sigma in sigmas}
    for job, record in zip(jobs, batch.records, strict=True):
        records[job.sigma].append(record)
    rows = len(real_case(sample).devices)
    setting = (
        f"Forecast errors: {counted(each, 'draw')} for each sigma, on a sample of "
        f"{counted(rows, 'vehicle')} that stands for the fleet."
    )
    facts: Json = {"each": each, "rows": rows, "resumed": batch.resumed, "damaged": batch.damaged}
    notes = [
        Note(kind, f"{settings.store}: {counted(count, noun)} {what}.", count)
        for kind, count, noun, what in (
            ("resumed", batch.resumed, "finished draw", "taken from an earlier run"),
            ("damaged", batch.damaged, "damaged draw", "done again"),
        )
        if count
    ]
    return Robustness([setting], facts, [_table(records)], [_plot(records)], notes)


def mean(records: Sequence[Record], name: str) -> Fraction | None:
    """Over the draws that the network can serve."""
    values = [Fraction(value) for record in records if (value := record.get(name))]
    return total(values) / len(values) if values else None


def _table(records: dict[Fraction, list[Record]]) -> FigureTable:
    columns = {"sigma": "Sigma (MW)", "draws": "Draws"}
    columns |= {"forecast_unserved": "No plan", "day_unserved": "Unserved"}
    for name, heading in _COSTS.items():
        columns |= {name: heading, f"{name}_rise": "Rise"}
    rows = []
    for sigma, drawn in records.items():
        outcomes = [record["outcome"] for record in drawn]
        lost = map(outcomes.count, ("forecast-unserved", "day-unserved"))
        row = [number(sigma), whole(len(drawn)), *map(whole, lost)]
        for name in _COSTS:
            cost, known = mean(drawn, name), mean(records[ZERO], name)
            row += [number(cost), percent(cost / known - 1 if cost is not None and known else None)]
        rows.append(row)
    return FigureTable("forecast_errors", "Mean costs under forecast error (25)", columns, rows)


def _plot(records: dict[Fraction, list[Record]]) -> Plot:
    panels = {
        heading: {
            s: cost for s, drawn in records.items() if (cost := mean(drawn, name)) is not None
        }
        for name, heading in _COSTS.items()
    }
    return trend_plot("Forecast error", "As in TCNS19 Fig. 7.", "Sigma (MW)", panels)
