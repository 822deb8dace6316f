"""ENERGY19 Section 7: vehicles and batteries in an energy-reserve market, and Table 1."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.exact.number import ZERO, total
from refimpl.fast.fleet import as_fleet
from refimpl.fast.layered import LayeredSchedule, Sparse, weighted_sum
from refimpl.report.units import counted
from refimpl.schemes.options import SwapScheme
from refimpl.studies import energy19_case
from refimpl.studies.experiment import outcome
from refimpl.studies.findings import Cell, FigureTable, Findings, beside_the_paper, number, saving
from refimpl.studies.networked import by_solve, full_lines, solved_grid
from refimpl.studies.plots import result_plot
from refimpl.studies.settings import Settings
from refimpl.verdict.result import Result

_ASSUMED = (
    "The network is the published PJM 5-bus system, with the paper's 450 MW at bus 5 and 100 MW "
    "on line 4-5. The paper's costs and demands are only in a figure.",
    "A unit's marginal cost starts at its published cost and doubles at full output. Holding "
    "reserve costs it half as much as producing.",
    "Demand has one shape at every bus, and peaks at 90% of the published loads. At 100% the "
    "units cannot also hold the reserve.",
    "There are 20,500 vehicles, as the paper's payments imply. Devices are spread over buses 2 to "
    "4 in proportion to demand. Discomfort is 1 per MWh missed.",
)

_DIFFERENCES = (
    "Every sum of money follows from the assumed costs. Compare the signs and the shares: reserve "
    "gives most of the system's saving, and most of what devices gain.",
    by_solve(SwapScheme.RESERVE),
)

_TABLE_1 = {
    "generation_total": ("Generation", "540,200", "513,300"),
    "generation_energy": ("  energy", "411,800", "410,700"),
    "generation_reserve": ("  reserve", "128,400", "102,600"),
    "vehicle_total": ("A vehicle", "0.92", "0.47"),
    "vehicle_energy": ("  energy", "0.92", "0.91"),
    "vehicle_reserve": ("  reserve", "0", "-0.46"),
    "vehicle_discomfort": ("  discomfort", "0", "0.02"),
    "battery_total": ("A battery", "0", "-0.96"),
    "battery_energy": ("  energy", "0", "-0.03"),
    "battery_reserve": ("  reserve", "0", "-0.93"),
}


class Bill(NamedTuple):
    """What a group of devices pays for energy, and for reserve, which is negative."""

    energy: Fraction
    reserve: Fraction


def study(settings: Settings) -> Findings:
    """Set the equilibrium against the day without flexibility."""
    grid = solved_grid(energy19_case.build, energy19_case.HORIZON.periods, settings)
    best, rigid = grid.equilibrium, grid.experiment.baseline("no-flexibility")
    outcomes = [
        outcome("solve", best, promised=True),
        outcome("no-flexibility", rigid),
        *grid.scheme(SwapScheme.RESERVE),
    ]
    stores = int(as_fleet(best.case.devices).is_storage.sum())
    fleet = f"{counted(len(best.case.devices) - stores, 'vehicle')} and {stores:,} storage"
    plots = [
        grid.demand_plot("As in ENERGY19 Fig. 6.", outcomes),
        result_plot("Reserve by source", "As in ENERGY19 Fig. 4.", "reserve", best),
        grid.price_plot("As in ENERGY19 Fig. 2.", "234", "no-flexibility", rigid),
        result_plot("Line loading", "The lines that have a limit.", "lines", best),
    ]
    before, after = daily_costs(rigid), daily_costs(best)
    return Findings(
        "energy19",
        "ENERGY19 Section 7: energy and reserve on the 5-bus system",
        *grid.experiment.setting(settings, grid.day, f"{fleet} unit{'s' * (stores != 1)}"),
        [_table_1(before, after), _figures(before, after, best)],
        [each.certified for each in outcomes],
        _ASSUMED,
        _DIFFERENCES,
        plots,
        grid.day.notes,
    )


def daily_costs(result: Result) -> dict[str, Fraction]:
    """The cells of one half of Table 1. Those that do not exist are left out."""
    if result.costs is None:
        return {}
    system, fleet = result.costs, as_fleet(result.case.devices)
    vehicles, batteries = bills(result)
    groups = {"generation": {"energy": system.generation, "reserve": system.reserve}}
    for name, members, parts in (
        ("vehicle", ~fleet.is_storage, vehicles._asdict() | {"discomfort": system.discomfort}),
        ("battery", fleet.is_storage, batteries._asdict()),
    ):
        if size := sum(fleet.counts[members].tolist()):
            groups[name] = {part: cost / size for part, cost in parts.items()}
    return {
        f"{name}_{part}": cost
        for name, parts in groups.items()
        for part, cost in (parts | {"total": total(parts.values())}).items()
    } | {"reserve_payments": -vehicles.reserve - batteries.reserve}


def bills(result: Result) -> tuple[Bill, Bill]:
    """Of all vehicles, and of all batteries. A vehicle's reserve is its power, ENERGY19 (9)."""
    case, prices, seen = result.case, result.billing, result.aggregate
    assert prices is not None
    rows, step = list(_weighted_rows(result)), case.step
    energy = own_energy = own_revenue = ZERO
    for bus, inflexible in case.inflexible.items():
        here = ((w, row) for unit, w, row in rows if isinstance(unit, Load) and unit.bus == bus)
        charging = weighted_sum(here, len(case.periods))
        for t, price in enumerate(prices[bus]):
            energy += step * price.energy * (seen.demand[bus][t] - inflexible[t])
            own_energy += step * price.energy * charging[t]
            own_revenue += step * price.reserve * charging[t]
    anywhere = next(iter(prices.values()))
    revenue = step * total(p.reserve * r for p, r in zip(anywhere, seen.reserve, strict=True))
    return Bill(own_energy, -own_revenue), Bill(energy - own_energy, own_revenue - revenue)


def _weighted_rows(result: Result) -> Iterator[tuple[Device, Fraction, Sparse]]:
    """Profiles whose weighted sum is the fleet's: its layers if it has them."""
    schedule = result.schedule
    if isinstance(schedule, LayeredSchedule):
        layers = schedule.layers
        return zip(layers.units, layers.weights, schedule.profiles, strict=True)
    rows = zip(result.case.devices, schedule, strict=True)
    return ((device, Fraction(device.count), dict(enumerate(row))) for device, row in rows)


def _table_1(before: dict[str, Fraction], after: dict[str, Fraction]) -> FigureTable:
    columns = {
        "name": "Daily cost",
        "no_flexibility": "No flexibility",
        "no_flexibility_paper": "Paper",
        "equilibrium": "Equilibrium",
        "equilibrium_paper": "Paper",
    }
    rows = [
        (
            Cell(name, label),
            number(before.get(name), 3),
            Cell(rigid, rigid),
            number(after.get(name), 3),
            Cell(flexible, flexible),
        )
        for name, (label, rigid, flexible) in _TABLE_1.items()
    ]
    return FigureTable("costs", "Table 1", columns, rows)


def _figures(before: dict[str, Fraction], after: dict[str, Fraction], best: Result) -> FigureTable:
    def saved(name: str) -> Cell:
        return saving(after.get(name), before.get(name))

    full = full_lines(best)["4-5"] * best.case.step
    payments = number(after["reserve_payments"])
    return beside_the_paper(
        ("saving_generation", "Saving in generation cost", saved("generation_total"), "5%"),
        ("saving_reserve", "Saving in generators' reserve", saved("generation_reserve"), "20%"),
        ("saving_vehicle", "Saving of a vehicle", saved("vehicle_total"), "49%"),
        ("reserve_payments", "Paid to devices for reserve", payments, "25,519"),
        ("hours_congested", "Hours with line 4-5 at its limit", number(full), "24"),
    )
