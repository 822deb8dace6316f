"""Plots of single devices: the witness, storage levels and the spread of regrets."""

from collections.abc import Sequence
from fractions import Fraction

from matplotlib.figure import Figure

from refimpl.definitions.case import Device
from refimpl.definitions.devices.storage import Storage
from refimpl.fast.fleet import as_fleet
from refimpl.report import canvas
from refimpl.report.canvas import BLUE, COLOURS, GREEN, GREY, MOST_LINES, ORANGE, band, steps
from refimpl.report.plot_market import draw_prices, energy_bands
from refimpl.report.text import position
from refimpl.support.errors import InputError
from refimpl.verdict.accounts import account
from refimpl.verdict.result import Deviation, Result

SAMPLE = 500
"""The spread of regrets is drawn from at most this many devices, and the worst ones."""


def _scale(device: Device) -> tuple[int, str]:
    return (1000, "kW") if device.rating < Fraction(1, 10) else (1, "MW")


def witness(result: Result) -> Figure:
    """The witness's profile and its limits; for a deviation also its better one, and the prices."""
    case, found = result.case, result.witness
    if found is None or found.device is None:
        raise InputError("this result has no device as its witness")
    deviates = isinstance(found, Deviation)
    index = found.index if isinstance(found, Deviation) else position(result, found.device)
    device = case.devices[index]
    scale, unit = _scale(device)
    labels = [f"Power ({unit})"] + ["Price (per MWh)"] * deviates
    with canvas.figure(*labels, legend_columns=3) as (figure, panels):
        floor, limit = ([scale * f(t) for t in case.periods] for f in (device.floor, device.limit))
        band(panels[0], floor, limit, color=GREY, alpha=0.15, label="Allowed")
        profile = [scale * power for power in result.schedule[index]]
        steps(panels[0], profile, color=ORANGE, label="As scheduled")
        if isinstance(found, Deviation) and result.prices is not None:
            better = [scale * power for power in found.profile]
            steps(panels[0], better, color=GREEN, ls="--", label="Cheaper")
            draw_prices(panels[1], [("", energy_bands(result.prices[device.bus]), BLUE)])
        elif not isinstance(found, Deviation):
            panels[0].axvline(found.period, color="black", ls=":", label="Limit broken")
        panels[0].set_title(f"Device {canvas.label(device.id)}", loc="left", fontsize=11)
        canvas.time_axis(panels[-1], case.horizon)
    return figure


def _spread(indices: Sequence[int], most: int) -> Sequence[int]:
    """At most that many, evenly spaced."""
    return indices[:: max(1, -(-len(indices) // most))]


def batteries(result: Result) -> Sequence[int]:
    """Where the batteries stand among the devices."""
    return list(as_fleet(result.case.devices).is_storage.nonzero()[0].tolist())


def storage_levels(result: Result) -> Figure:
    """The stored energy of some batteries, as a share of their capacity."""
    case = result.case
    with canvas.figure("Level (% of capacity)") as (figure, (panel,)):
        for index, colour in zip(_spread(batteries(result), MOST_LINES), COLOURS, strict=False):
            device = case.devices[index]
            if isinstance(device, Storage) and device.capacity:
                levels = [device.initial, *device.levels(result.schedule[index], case.step)]
                shares = canvas.floats(100 * level / device.capacity for level in levels)
                text = f"Device {canvas.label(device.id)}"
                panel.plot(canvas.edges(len(case.periods)), shares, color=colour, label=text)
        panel.axhspan(0, 100, color=GREY, alpha=0.08, linewidth=0)
        canvas.time_axis(panel, case.horizon)
    return figure


def regrets(result: Result) -> Figure:
    """How many devices have at least a given regret. Of a large fleet, an even sample."""
    size = len(result.case.devices)
    chosen = _spread(range(size), SAMPLE)
    values = sorted((account(result, index).regret for index in chosen), reverse=True)
    sampled = f", in a sample of {len(chosen):,}" if len(chosen) < size else ""
    with canvas.figure("Regret (money per device)") as (figure, (panel,)):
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
