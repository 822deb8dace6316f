"""The figures by which the papers compare schemes: TSG17 Table I and ENERGY19 Table 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Charging
from refimpl.exact.number import total, totals
from refimpl.fast.fleet import Fleet
from refimpl.fast.integers import Integers, integers, times
from refimpl.schemes.arrays import periods_until_done
from refimpl.schemes.runner import Run
from refimpl.support.display import Shown
from refimpl.verdict.result import Result


@dataclass(frozen=True)
class Figures:
    """What a comparison shows of one schedule. Means count each device of a row.

    `mean_finish_hours` runs from the start of the horizon to the end of a load's last period in
    use. `peak` is the largest demand of all buses together. An infeasible schedule has no costs and
    no regret.
    """

    generation_cost: Fraction | None
    social_cost: Fraction | None
    mean_device_cost: Fraction | None
    mean_finish_hours: Fraction | None
    peak: Fraction
    max_regret: Fraction | None


@dataclass(frozen=True)
class Row:
    """One line of a comparison. The optimum has no `run`."""

    name: str
    run: Run | None
    result: Result
    figures: Figures


@dataclass(frozen=True)
class Comparison(Shown):
    """Schemes side by side on one case. `notes` say which are left out, and why."""

    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()

    @property
    def remarks(self) -> list[str]:
        """Which runs did not begin from their paper's start, and where they began instead."""
        return [f"{row.name}: {row.run.remark}" for row in self.rows if row.run and row.run.remark]


def figures(result: Result) -> Figures:
    """The figures of any result."""
    return Figures(
        result.costs.generation if result.costs else None,
        result.social_cost,
        mean_device_cost(result),
        mean_finish_hours(result),
        max(totals(result.aggregate.demand.values())),
        result.max_regret,
    )


def mean_device_cost(result: Result) -> Fraction | None:
    """What a device pays on average. Bills are linear in power, so the aggregate gives the sum."""
    case, seen, prices = result.case, result.aggregate, result.billing
    devices = sum(_counts(case.devices).tolist())
    if prices is None or result.costs is None or not devices:
        return None
    energy = total(
        price.energy * (demand - inflexible)
        for bus, row in case.inflexible.items()
        for price, demand, inflexible in zip(prices[bus], seen.demand[bus], row, strict=True)
    )
    any_bus = next(iter(prices.values()))
    revenue = total(p.reserve * r for p, r in zip(any_bus, seen.reserve, strict=True))
    bills: Fraction = case.step * (energy - revenue) + result.costs.discomfort
    return bills / int(devices)


def mean_finish_hours(result: Result) -> Fraction | None:
    """When the loads that take any power have finished, on average."""
    case, devices = result.case, result.case.devices
    periods, counts = periods_until_done(result.schedule, len(case.periods)), _counts(devices)
    if isinstance(devices, Fleet):
        is_load = ~devices.is_storage
    else:
        is_load = np.array([isinstance(device, Charging) for device in devices], dtype=bool)
    counted = is_load & (periods > 0)
    loads = sum(counts[counted].tolist())
    waited = sum(times(periods[counted], counts[counted]).tolist())
    return case.step * Fraction(waited, loads) if loads else None


def _counts(devices: Sequence[Device]) -> Integers:
    return devices.counts if isinstance(devices, Fleet) else integers(d.count for d in devices)
