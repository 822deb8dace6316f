"""What all plots share: the style, the time axis, and floats for drawing only."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from refimpl.definitions.horizon import Horizon
from refimpl.exact.number import Extended, Infinity
from refimpl.report.units import printable, when
from refimpl.support.errors import InputError

BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"
GOLD, SILVER = "#e69f00", "#cccccc"
COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", GOLD, "#56b4e9", "#000000", GREY)
MOST_LINES = 6

Panels: TypeAlias = Axes | Iterable[Axes] | None
"""Where to draw: on the caller's axes, on one for each panel, or on a new figure."""

_STYLE: Any = {
    # Users' names are text: neither mathematics nor outlines.
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "flexcert",
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 9),
}
_LARGEST = 10**150
_TICK_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 672, 2184)


def drawn(value: Extended | float) -> float:
    """A float to draw. What is too large to draw leaves a gap."""
    if isinstance(value, Infinity) or not -_LARGEST < value < _LARGEST:
        return math.nan
    return float(value)


def floats(values: Iterable[Extended | float], scale: int = 1) -> list[float]:
    """Convert values to floats for drawing, and multiply them by `scale`."""
    return [scale * drawn(value) for value in values]


def label(name: str) -> str:
    """A user's name, short enough for a legend."""
    shown = printable(name).replace("\n", " ")
    return shown if len(shown) <= 32 else shown[:31] + "…"


class Drawing(Figure):
    """A figure that a notebook shows by itself, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


@contextmanager
def figure(
    *y_labels: str, legend_columns: int = 2, last: int = 1, ax: Panels = None
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure with a panel for each label, and a legend of whatever is labelled.

    The last panel is `last` times as high as the others. With `ax`, the panels are the caller's.
    """
    with matplotlib.rc_context(_STYLE):
        heights = [1] * (len(y_labels) - 1) + [last]
        panels = _new_panels(heights) if ax is None else _given_panels(ax, heights)
        drawing = panels[0].figure.figure  # Twice, for axes in a subfigure.
        for panel, text in zip(panels, y_labels, strict=True):
            panel.set_ylabel(text)
        yield drawing, panels
        if isinstance(ax, Axes):  # The second scale has no horizontal axis of its own.
            ax.set_xlabel(panels[-1].get_xlabel())
        entries = [
            entry for p in panels for entry in zip(*p.get_legend_handles_labels(), strict=True)
        ]
        if entries:
            handles, names = zip(*entries, strict=True)
            if ax is None:
                columns = min(legend_columns, 56 // max(map(len, names)) or 1)
                drawing.legend(handles, names, loc="outside lower center", ncols=columns)
            else:
                panels[heights.index(max(heights))].legend(handles, names)


def _new_panels(heights: list[int]) -> list[Axes]:
    drawing = Drawing(figsize=(5.6, 1.7 + 1.7 * len(heights)), layout="constrained")
    grid = drawing.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    for panel in grid[:, 0]:
        panel.grid(axis="y", color="#e6e6e6")
        panel.set_axisbelow(True)
    return list(grid[:, 0])


def _given_panels(ax: Axes | Iterable[Axes], heights: list[int]) -> list[Axes]:
    """The caller's axes. A single one takes the main panel, and the other gets its right side."""
    if isinstance(ax, Axes):
        main = heights.index(max(heights))
        return [ax if k == main else ax.twinx() for k in range(len(heights))]
    given = list(ax) if isinstance(ax, Iterable) else []
    if len(given) != len(heights) or not all(isinstance(panel, Axes) for panel in given):
        each = f", or {len(heights)} of them for this plot's panels" * (len(heights) > 1)
        raise InputError(f"ax: give one Matplotlib Axes{each}")
    return given


def time_axis(panel: Axes, horizon: Horizon) -> None:
    """Label the horizontal axis with periods, or with clock times if the case has a start."""
    if horizon.start is None:
        panel.set_xlim(-0.5, horizon.periods - 0.5)
        hours = drawn(horizon.longest)
        length = f"{60 * hours:g} min" if hours < 1 else f"{hours:g} h"
        whole_numbers(panel, f"Period (of {length if horizon.even else 'unequal length'})")
        return
    # Period t is drawn from t - 1/2 to t + 1/2, and its clock time is where it begins.
    per_tick = horizon.periods / (6 if horizon.hours(range(horizon.periods)) <= 24 else 3)
    steps = (hours / drawn(horizon.longest) for hours in _TICK_HOURS if horizon.even)
    every = next((n for n in steps if n >= per_tick and n == int(n)), math.ceil(per_tick))
    panel.set_xlim(-0.5, horizon.periods - 0.5)
    panel.xaxis.set_major_locator(MultipleLocator(every, offset=-0.5))

    def tick(x: float, _: object) -> str:
        return when(horizon, t) if 0 <= (t := round(x + 0.5)) <= horizon.periods else ""

    panel.xaxis.set_major_formatter(FuncFormatter(tick))
    uneven = "" if horizon.even else " (unequal periods are drawn equally wide)"
    panel.set_xlabel(f"Time, from {horizon.start:%d %b %Y}{uneven}")


def whole_numbers(panel: Axes, text: str) -> None:
    """Label the horizontal axis, and put its ticks at whole numbers."""
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.set_xlabel(text)


def edges(periods: int) -> list[float]:
    """Where the periods begin and end on the axis."""
    return [t - 0.5 for t in range(periods + 1)]


def steps(panel: Axes, values: Iterable[Extended | float], **style: Any) -> None:
    """A value for each period, as a stepped line."""
    heights = floats(values)
    line = {"linewidth": 1.8, **style}
    panel.plot(edges(len(heights)), [*heights, heights[-1]], drawstyle="steps-post", **line)


def band(
    panel: Axes, lower: Iterable[Extended | float], upper: Iterable[Extended | float], **style: Any
) -> None:
    """The area between two values for each period."""
    low, high = floats(lower), floats(upper)
    ends = [*low, low[-1]], [*high, high[-1]]
    panel.fill_between(edges(len(low)), *ends, step="post", linewidth=0, **style)


def svg(drawing: Figure) -> bytes:
    """The figure as SVG, with the same bytes every time."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser sets the text, so a glyph that our font lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
