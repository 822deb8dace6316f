"""Plots of single devices: the schedule, the witness, storage levels and the spread of regrets."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Charging
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Profile, at
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO, Extended, finite, totals
from refimpl.fast.fleet import Fleet
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.report import canvas
from refimpl.report.canvas import (
    BLUE,
    COLOURS,
    GOLD,
    GREEN,
    GREY,
    MOST_LINES,
    ORANGE,
    SILVER,
    band,
    steps,
)
from refimpl.report.plot_market import draw_prices, energy_bands
from refimpl.report.text import position
from refimpl.report.units import power_unit, price_unit
from refimpl.support.errors import InputError
from refimpl.verdict.accounts import account
from refimpl.verdict.result import Deviation, Result

MOST_STACKED = 1000
"""The plot of a schedule takes at most this many devices."""

SAMPLE = 500
"""The spread of regrets is drawn from at most this many devices, and the worst ones."""


def schedule(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """The power of the largest devices, stacked.

    On a tariff it also shows the prices, the site's other demand and its solar power.
    """
    case, tariff = result.case, result.case.market
    if len(case.devices) > MOST_STACKED:
        raise InputError(f"this plot takes up to {MOST_STACKED:,} devices; `demand` takes more")
    layers = _largest_devices(result)
    site = tariff if isinstance(tariff, Tariff) else None
    fixed = [site.demand, site.renewables] if site else []
    scale, unit = power_unit(u for row in (*fixed, *(row for _, row in layers)) for u in row)
    labels = [f"Price (per {price_unit(case)[1]})"] * bool(site) + [f"Power ({unit})"]
    with canvas.figure(*labels, legend_columns=3, last=2, ax=ax) as (figure, panels):
        colours: Sequence[str] = COLOURS
        if site:
            _draw_tariff(panels[0], case, site)
            if any(site.demand):
                layers, colours = [("Other demand", site.demand), *layers], (SILVER, *COLOURS)
            if any(site.renewables):
                steps(panels[1], canvas.floats(site.renewables, scale), color=GOLD, label="Solar")
        top = bottom = np.zeros(len(case.periods))
        for (name, row), colour in zip(layers, colours, strict=False):
            powers = np.array(canvas.floats(row, scale))
            base = np.where(powers < 0, bottom, top)
            band(panels[-1], base, base + powers, color=colour, alpha=0.8, label=name)
            top, bottom = top + powers.clip(min=0), bottom + powers.clip(max=0)
        panels[-1].axhline(0, color=GREY, linewidth=0.8)
        canvas.time_axis(panels[-1], case.horizon)
    return figure


def _largest_devices(result: Result) -> list[tuple[str, Profile]]:
    """The names and total powers of the devices. Past four, the smaller ones are summed."""
    rows = [
        (canvas.label(device.id), tuple(device.count * power for power in profile))
        for device, profile in zip(result.case.devices, result.schedule, strict=True)
    ]
    if len(rows) <= 4:
        return rows
    rows.sort(key=lambda row: -sum(map(abs, canvas.floats(row[1]))))
    return [*rows[:3], (f"{len(rows) - 3:,} others", totals(row for _, row in rows[3:]))]


def _limits(device: Device, horizon: Horizon) -> list[tuple[Extended, Extended]]:
    """The least and the most power that a device is rated for in each period."""
    bounds = {t: (low, high) for t, low, high in device.power_ranges(horizon)}
    if isinstance(device, Storage | RealStorage):
        bounds = {t: (-at(device.discharge_power, t), at(device.power, t)) for t in bounds}
    elif isinstance(device, Charging):
        bounds = {t: (ZERO, device.limit(t)) for t in bounds}
    return [bounds.get(t, (ZERO, ZERO)) for t in range(horizon.periods)]


def witness(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """The device that the verdict names: its profile, its limits, and any better one with prices.

    On a tariff the better profile is that of the `improvement`, at the tariff's own prices. If the
    improvement changes several devices, their total power is drawn.
    """
    case, found = result.case, result.witness
    if result.improvement:
        better = dict(
            zip(result.improvement.rows, result.improvement.profiles.values(), strict=True)
        )
    elif case.market.one_payer and result.costs:
        raise InputError("this result has no move that lowers the bill")
    elif found is None or found.device is None:
        raise InputError("this result has no device as its witness")
    else:
        better = {found.index: found.profile} if isinstance(found, Deviation) else {}
    rows = list(better) or [position(result, found.device if found and found.device else "")]
    counts = [case.devices[row].count if len(rows) > 1 else 1 for row in rows]

    def summed(profiles: Iterable[Sequence[Extended]]) -> list[Extended]:
        periods = zip(*profiles, strict=True)
        return [sum((n * u for n, u in zip(counts, t, strict=True)), ZERO) for t in periods]

    limits = [list(zip(*_limits(case.devices[row], case.horizon), strict=True)) for row in rows]
    floor, limit = (summed(ends) for ends in zip(*limits, strict=True))
    profile = summed(result.schedule[row] for row in rows)
    rated = [end for end in (*floor, *limit) if isinstance(end, Fraction)]
    scale, unit = power_unit(rated if any(rated) else map(finite, profile))
    labels = [f"Power ({unit})"] + [f"Price (per {price_unit(case)[1]})"] * bool(better)
    with canvas.figure(*labels, legend_columns=3, ax=ax) as (figure, panels):
        ends = canvas.floats(floor, scale), canvas.floats(limit, scale)
        band(panels[0], *ends, color=GREY, alpha=0.15, label="Allowed")
        steps(panels[0], canvas.floats(profile, scale), color=ORANGE, label="As scheduled")
        if better:
            cheaper = canvas.floats(summed(better.values()), scale)
            steps(panels[0], cheaper, color=GREEN, ls="--", label="Cheaper")
        elif isinstance(found, Violation):
            panels[0].axvline(found.period, color="black", ls=":", label="Limit broken")
        if better and isinstance(case.market, Tariff):
            _draw_tariff(panels[1], case, case.market)
        elif better and result.prices is not None:
            bands = energy_bands(result.prices[case.devices[rows[0]].bus], case)
            draw_prices(panels[1], [("", bands, BLUE)])
        name = f"Device {canvas.label(case.devices[rows[0]].id)}"
        title = name if len(rows) == 1 else f"{len(rows):,} devices together"
        panels[0].set_title(title, loc="left", fontsize=11, parse_math=False)
        canvas.time_axis(panels[-1], case.horizon)
    return figure


def _draw_tariff(panel: Axes, case: Case, site: Tariff) -> None:
    """The import price and any other export price, in the case's unit."""
    per = price_unit(case)[0]
    bought, sold = ([price / per for price in row] for row in (site.price, site.export_price))
    steps(panel, bought, color="black", linewidth=1.2, label="Import price")
    if sold != bought:
        steps(panel, sold, color=GREY, linewidth=1.2, ls="--", label="Export price")


def _spread(indices: Sequence[int], most: int) -> Sequence[int]:
    """Choose at most `most` of the indices, evenly spaced."""
    return indices[:: max(1, -(-len(indices) // most))]


def batteries(result: Result) -> Sequence[int]:
    """Where the batteries stand among the devices."""
    devices = result.case.devices
    if isinstance(devices, Fleet):
        return list(devices.is_storage.nonzero()[0].tolist())
    return [k for k, device in enumerate(devices) if isinstance(device, Storage | RealStorage)]


def storage_levels(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """The stored energy of some batteries, as a share of their largest capacity.

    A single battery is drawn with the band between its least level and its capacity.
    """
    case, chosen = result.case, _spread(batteries(result), MOST_LINES)
    edges = canvas.edges(len(case.periods))
    allowed: Sequence[Sequence[float]] = [0] * len(edges), [100] * len(edges)
    with canvas.figure("Level (% of capacity)", ax=ax) as (figure, (panel,)):
        for index, colour in zip(chosen, COLOURS, strict=False):
            device = case.devices[index]
            if not (isinstance(device, Storage | RealStorage) and device.energy_scale):
                continue
            levels = device.levels(result.schedule[index], case.horizon)
            first = levels[-1] if device.initial is None else device.initial
            shares = canvas.floats((level / device.energy_scale for level in (first, *levels)), 100)
            panel.plot(edges, shares, color=colour, label=f"Device {canvas.label(device.id)}")
            if len(chosen) == 1 and isinstance(device, RealStorage):
                allowed = [
                    canvas.floats(
                        (at(end, t) / device.energy_scale for t in (0, *case.periods)), 100
                    )
                    for end in (device.minimum, device.capacity)
                ]
        panel.fill_between(edges, allowed[0], allowed[1], color=GREY, alpha=0.08, linewidth=0)
        canvas.time_axis(panel, case.horizon)
    return figure


def regrets(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """How many devices have at least a given regret. Of a large fleet, an even sample."""
    size = len(result.case.devices)
    chosen = _spread(range(size), SAMPLE)
    values = sorted((account(result, index).regret for index in chosen), reverse=True)
    sampled = f", in a sample of {len(chosen):,}" if len(chosen) < size else ""
    with canvas.figure("Regret (money per device)", ax=ax) as (figure, (panel,)):
        if values:
            shares = [100 * k / len(values) for k in range(len(values) + 1)]
            heights = canvas.floats([*values, values[-1]])
            panel.fill_between(shares, heights, step="post", color=BLUE, alpha=0.6, linewidth=0)
        worst = canvas.drawn(result.max_regret or 0)
        panel.plot([0], [worst], "o", color=ORANGE, clip_on=False, label="The worst of all")
        panel.set_xlim(0, 100)
        panel.set_ylim(bottom=0)
        panel.set_xlabel(f"Devices by falling regret (%{sampled})")
    return figure
