"""What CDC17 and TSG17 share: two million vehicles on the price curve of a country."""

from dataclasses import dataclass, replace
from fractions import Fraction

from refimpl.exact.number import Extended
from refimpl.exact.text import decimal
from refimpl.files.results.result_json import Json
from refimpl.report.markup import Plot
from refimpl.report.units import counted
from refimpl.studies.day import Day, study_day
from refimpl.studies.experiment import Experiment, Outcome, outcome
from refimpl.studies.plots import day_plot
from refimpl.studies.population import PAPER_FLEET, SLOPE, Drivers, national_case
from refimpl.studies.settings import Settings

PERIODS = 96

SWAPS_A_VISIT = 20
"""Both papers let a device swap several times in a visit, and neither gives a limit."""

ASSUMED = (
    f"The price is {decimal(SLOPE)} per MWh for each MW of demand, and 0 at no demand. Neither "
    "paper prints its curve; TSG17's price differential implies about this slope.",
    "The day runs from noon to noon, in quarter hours. The paper's day of demand is not given.",
    "Energies are rounded to 1 Wh. A vehicle that could not finish is drawn again.",
    f'A vehicle makes up to {SWAPS_A_VISIT} swaps in a visit. The paper says only "multiple".',
)


@dataclass(frozen=True)
class Nation:
    """The case, with the three schedules that every scheme is set against."""

    settings: Settings
    day: Day
    experiment: Experiment
    time_greedy: Outcome
    price_greedy: Outcome
    equilibrium: Outcome

    @property
    def share(self) -> Fraction:
        """The fleet and the demand, as a share of the paper's."""
        return Fraction(len(self.experiment.case.devices), PAPER_FLEET)

    def in_full(self, amount: Extended | None) -> Extended | None:
        """A cost or a power of the whole system, as it would be at the paper's size."""
        return amount / self.share if isinstance(amount, Fraction) else amount

    def setting(self) -> tuple[list[str], Json]:
        """What was run."""
        fleet = counted(len(self.experiment.case.devices), "vehicle")
        lines, facts = self.experiment.setting(self.settings, self.day, fleet)
        if self.share != 1:
            lines.append(
                "Demand is scaled with the fleet, and prices are kept. The tables scale the "
                "system's costs back up; the plots and the verdicts do not."
            )
        return lines, facts

    def demand_plot(self, title: str, caption: str, *outcomes: Outcome) -> Plot:
        """The demand that each schedule leads to."""
        curves = {"Demand (MW)": self.experiment.demands(outcomes)}
        return day_plot(title, caption, self.day.horizon, curves)


def nation(drivers: Drivers, settings: Settings) -> Nation:
    """Draw the fleet, and certify the baselines and the exact equilibrium."""
    day, size = study_day(settings.demand, PERIODS), max(round(PAPER_FLEET * settings.scale), 1)
    case = national_case(drivers, size, seed=settings.seed, demand=day.demand)
    experiment = Experiment(replace(case, horizon=day.horizon))
    early, cheap = (
        outcome(name, experiment.baseline(name)) for name in ("time-greedy", "price-greedy")
    )
    solved = experiment.solved()
    assert solved is not None, "a price curve serves any demand"
    return Nation(settings, day, experiment, early, cheap, outcome("solve", solved, promised=True))
