"""The plots of the studies. They draw aggregates, so their size does not grow with the fleet."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from refimpl.definitions.horizon import Horizon
from refimpl.exact.number import Extended
from refimpl.report.markup import Plot
from refimpl.verdict.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Curves: TypeAlias = Mapping[str, Sequence[Extended]]

WITHOUT = "Without the devices"


def day_plot(title: str, caption: str, horizon: Horizon, panels: Mapping[str, Curves]) -> Plot:
    """A panel for each label. A curve has one colour in all of them."""

    def draw() -> "Figure":
        from refimpl.report import canvas

        names = list(dict.fromkeys(n for curves in panels.values() for n in curves if n != WITHOUT))
        styles: dict[str, dict[str, Any]] = {
            name: {"color": canvas.COLOURS[k], "ls": ("-", "--", ":")[k % 3]}
            for k, name in enumerate(names)
        }
        styles[WITHOUT] = {"color": canvas.GREY}
        unlisted = {name: name for name in styles}
        with canvas.figure(*panels) as (figure, axes):
            for panel, curves in zip(axes, panels.values(), strict=True):
                for name, values in curves.items():
                    canvas.steps(panel, values, **styles[name], label=unlisted.pop(name, ""))
            canvas.time_axis(axes[-1], horizon)
        return figure

    return by_time_of_day(title, caption, draw)


def by_time_of_day(title: str, caption: str, draw: "Callable[[], Figure]") -> Plot:
    """A plot over the horizon, without the date, which a synthetic day lacks."""

    def undated() -> "Figure":
        figure = draw()
        figure.axes[-1].xaxis.label.set_text("Time of day")
        return figure

    return Plot(title, caption, undated)


def trend_plot(
    title: str, caption: str, x_label: str, panels: Mapping[str, Mapping[Fraction, Extended]]
) -> Plot:
    """A panel for each label, with its points joined."""

    def draw() -> "Figure":
        from refimpl.report import canvas

        with canvas.figure(*panels) as (figure, axes):
            for panel, points in zip(axes, panels.values(), strict=True):
                heights = canvas.floats(points.values())
                panel.plot(canvas.floats(points), heights, "o-", color=canvas.BLUE)
            canvas.whole_numbers(axes[-1], x_label)
        return figure

    return Plot(title, caption, draw)


def result_plot(title: str, caption: str, name: str, result: Result) -> Plot:
    """A plot of `refimpl.report.plot_market`. Matplotlib is loaded only if it is drawn."""

    def draw() -> "Figure":
        from refimpl.report import plot_market

        return {"lines": plot_market.line_loading, "reserve": plot_market.reserve}[name](result)

    return by_time_of_day(title, caption, draw)
