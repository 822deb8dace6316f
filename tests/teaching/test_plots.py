"""Plots on the caller's axes, and in a notebook that has not imported pyplot."""

import inspect
import io

import pytest
from matplotlib.figure import Figure

import refimpl
from refimpl import plots

CASE = {
    "format": 1,
    "step_hours": 1,
    "market": {"kind": "price-curve", "slope": 10, "intercept": 0, "demand": [3, 1, 2]},
    "devices": [{"id": "$\\nonsense$", "energy": 1, "power": 1}],
}


@pytest.fixture(scope="module")
def result():
    return refimpl.certify(CASE, [[1, 0, 0]])


def heights(axes):
    return {line.get_label(): list(line.get_ydata()[:3]) for line in axes.get_lines()}


def test_every_plot_takes_axes():
    for name in plots.__all__:
        assert "ax" in inspect.signature(getattr(plots, name)).parameters, name


def test_a_plot_is_drawn_on_the_given_axes_alone(result):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plots.demand(result, ax=right) is figure
    assert heights(right)["With this schedule"] == [4, 1, 2]
    assert right.get_legend() and not figure.legends and not left.get_lines()


def test_two_panels_go_on_a_pair_of_axes(result):
    power, price = Figure().subplots(2)
    plots.witness(result, ax=(power, price))
    assert heights(power)["As scheduled"] == [1, 0, 0]
    assert [40, 10, 20] in heights(price).values()


def test_two_panels_share_one_axes_and_names_stay_text(result):
    figure = Figure()
    plots.witness(result, ax=figure.subplots())
    assert [axes.get_ylabel() for axes in figure.axes] == ["Power (MW)", "Price (per MWh)"]
    assert figure.axes[0].get_xlabel().startswith("Period")
    figure.savefig(io.BytesIO(), format="png")  # Read as mathematics, the id would raise.


@pytest.mark.parametrize("ax", [Figure(), 3, Figure().subplots(3)])
def test_other_axes_are_refused(result, ax):
    with pytest.raises(refimpl.InputError, match="give one Matplotlib Axes, or 2"):
        plots.witness(result, ax=ax)


def test_a_figure_shows_itself(result):
    assert plots.demand(result)._repr_png_().startswith(b"\x89PNG")
