"""What TCNS19 and ENERGY19 share: a fleet on a network, and figures of its prices and lines."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.definitions.clearing.limits import binding
from refimpl.definitions.clearing.period import Clearing, clear
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.network import Network
from refimpl.exact.number import ZERO
from refimpl.report.markup import Plot
from refimpl.schemes.options import Options
from refimpl.studies.day import Day, study_day
from refimpl.studies.experiment import Experiment, Outcome, outcome
from refimpl.studies.plots import day_plot
from refimpl.studies.settings import Settings
from refimpl.support.errors import InputError
from refimpl.verdict.result import Result

_LINE = "limit of line "


@dataclass(frozen=True)
class Grid:
    """A network's case with its certified exact equilibrium."""

    settings: Settings
    day: Day
    experiment: Experiment
    equilibrium: Result

    def scheme(self, name: str) -> list[Outcome]:
        """The paper's own scheme, if rounds of it were asked for. Its verdict is strict."""
        if self.settings.rounds is None:
            return []
        played = self.experiment.played(Options(name, rounds=self.settings.rounds))
        result = self.experiment.judge(played.schedule).verdict(ZERO)
        return [outcome(f"{name}, round {played.outcome(result).rounds}", result)]

    def price_plot(self, caption: str, buses: Iterable[str], other: str, result: Result) -> Plot:
        """A panel for each bus, with the equilibrium's prices and another schedule's."""
        both = {"solve": self.equilibrium.billing, other: result.billing}
        panels = {
            f"Bus {bus}\n(per MWh)": {
                name: [price.energy for price in prices[bus]]
                for name, prices in both.items()
                if prices
            }
            for bus in buses
        }
        return day_plot("Prices", caption, self.day.horizon, panels)

    def demand_plot(self, caption: str, outcomes: Iterable[Outcome]) -> Plot:
        """The demand of all buses together."""
        curves = {"Demand (MW)": self.experiment.demands(outcomes)}
        return day_plot("Demand", caption, self.day.horizon, curves)


def solved_grid(
    build: Callable[[int, Fraction, Profile, Horizon], Case], periods: int, settings: Settings
) -> Grid:
    """Build the case and solve it. `periods` are the paper's."""
    day = study_day(settings.demand, settings.periods or default_periods(periods, settings.scale))
    experiment = Experiment(build(settings.seed, settings.scale, day.demand, day.horizon))
    equilibrium = experiment.solved()
    if equilibrium is None:
        raise InputError("on this day the network can serve no schedule of the fleet")
    return Grid(settings, day, experiment, equilibrium)


def default_periods(periods: int, scale: Fraction) -> int:
    """A network costs as much to clear for a few devices as for many, so the day shrinks too."""
    if scale >= Fraction(1, 10):
        return periods
    return 24 if scale >= Fraction(1, 100) else 12


def by_solve(scheme: str) -> str:
    """Why the equilibrium is not the outcome of the paper's scheme."""
    return (
        f"The equilibrium comes from `solve`, not from the paper's {scheme}, which clears the "
        "network again for every swap and is too slow at full size. `--rounds` runs it as well."
    )


def full_lines(result: Result) -> Counter[str]:
    """For how many periods each line is at its limit, under a feasible schedule."""
    return Counter(
        limit.removeprefix(_LINE)
        for clearing in _clearings(result)
        for limit in binding(clearing.program, clearing.solution.point)
        if limit.startswith(_LINE)
    )


def _clearings(result: Result) -> Iterator[Clearing]:
    network, seen = result.case.market, result.served
    assert isinstance(network, Network) and seen is not None
    for t in result.case.periods:
        clearing = clear(network, t, seen.at(t), seen.reserve[t])
        assert isinstance(clearing, Clearing)
        yield clearing
