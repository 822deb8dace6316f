"""Plots of what a schedule does to the market: demand, prices, lines and reserve."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.period import Clearing
from refimpl.definitions.horizon import Profile, at
from refimpl.definitions.majorization import partial_sums
from refimpl.definitions.markets.network import Line, Network
from refimpl.definitions.prices import BusPrices
from refimpl.exact.number import INF, ZERO, Extended, Infinity, total
from refimpl.kinds.tariff import Tariff
from refimpl.report import canvas
from refimpl.report.canvas import BLUE, COLOURS, GREEN, GREY, MOST_LINES, ORANGE, band, steps
from refimpl.report.units import power_unit, price_unit
from refimpl.support.errors import InputError
from refimpl.verdict.flattening import flattening
from refimpl.verdict.result import Result

Bands = list[tuple[Extended, Extended]]


def system_demand(case: Case, by_bus: Mapping[str, Profile]) -> Profile:
    """The demand of all buses together. On a tariff it is the import, so solar power lowers it."""
    return case.market.readings(Aggregate(by_bus, ()), case.horizon)


def demand_axis(case: Case, *rows: Profile) -> tuple[int, str]:
    """The factor from MW to the unit that suits these demands, and the label of their axis."""
    scale, unit = power_unit(power for row in rows for power in row)
    return scale, f"{'Import' if isinstance(case.market, Tariff) else 'Demand'} ({unit})"


def demand(result: Result, before: Aggregate | None = None, *, ax: canvas.Panels = None) -> Figure:
    """Demand without the devices, with the schedule, at the optimum, and `before` a run.

    On a tariff it shows the site's import, and the connection's limits where they are near.
    """
    case = result.case
    rows = [system_demand(case, by_bus) for by_bus in (case.inflexible, result.aggregate.demand)]
    scale, axis = demand_axis(case, *rows)
    inflexible, scheduled = (canvas.floats(row, scale) for row in rows)
    with canvas.figure(axis, ax=ax) as (figure, (panel,)):
        band(panel, inflexible, scheduled, color=BLUE, alpha=0.15)
        steps(panel, inflexible, color=GREY, label="Without the devices")
        steps(panel, scheduled, color=BLUE, label="With this schedule")
        if before:
            start = canvas.floats(system_demand(case, before.demand), scale)
            steps(panel, start, color=ORANGE, ls=":", label="At the start")
        if result.optimum and not (result.socially_optimal or result.optimal):
            best = canvas.floats(system_demand(case, result.optimum.aggregate.demand), scale)
            steps(panel, best, color=GREEN, ls="--", label="At the social optimum")
        if isinstance(case.market, Tariff):
            for sign, name in ((1, "Import limit"), (-1, "Export limit")):
                limit = case.market.import_limit if sign > 0 else case.market.export_limit
                limits = [at(limit, t) for t in case.periods]
                if min(limits) <= 2 * max(sign * net for net in rows[1]):
                    line = canvas.floats(limits, sign * scale)
                    steps(panel, line, color="black", ls=":", linewidth=1, label=name)
        canvas.time_axis(panel, case.horizon)
    return figure


def draw_prices(panel: Axes, rows: Iterable[tuple[str, Bands, str]]) -> None:
    """Each labelled row of double prices in its colour. An infinite price runs off the panel."""
    listed = list(rows)
    ends = [end for _, bands, _ in listed for pair in bands for end in pair]
    finite = canvas.floats(end for end in ends if not isinstance(end, Infinity)) or [0.0]
    margin = (max(finite) - min(finite) or abs(finite[0]) or 1) / 5
    edge: dict[Extended, float] = {INF: max(finite) + margin, -INF: min(finite) - margin}
    for text, bands, colour in listed:
        lower, upper = ([edge.get(end, end) for end in side] for side in zip(*bands, strict=True))
        steps(panel, lower, color=colour, label=text)
        if lower != upper:
            band(panel, lower, upper, color=colour, alpha=0.25)
            steps(panel, upper, color=colour, linewidth=0.8)
        for side, marker in ((INF, "^"), (-INF, "v")):
            periods = [t for t, pair in enumerate(bands) if side in pair]
            panel.plot(periods, [edge[side]] * len(periods), marker, color=colour)


def energy_bands(row: BusPrices, case: Case) -> Bands:
    """The lower and upper energy price by period, in the case's unit."""
    share = Fraction(1, price_unit(case)[0])
    return [(price.lower * share, price.upper * share) for price in row]


def prices(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """Prices by period. A shaded band is a price jump, and a triangle an infinite price.

    Of many buses, those with the lowest and the highest prices are drawn, and some between.
    """
    if result.prices is None or result.billing is None:
        whose = "a site with on/off rules" if result.costs else "an infeasible schedule"
        raise InputError(f"{whose} has no prices")
    billing = result.billing
    ranked = sorted(billing, key=lambda bus: sum(canvas.floats(p.energy for p in billing[bus])))
    picks = {ranked[round(k * (len(ranked) - 1) / (MOST_LINES - 1))] for k in range(MOST_LINES)}
    buses = [bus for bus in billing if bus in picks]
    rows = [
        (
            f"Bus {canvas.label(bus)}" if len(billing) > 1 else "",
            energy_bands(result.prices[bus], result.case),
            c,
        )
        for bus, c in zip(buses, COLOURS, strict=False)
    ]
    per, unit = price_unit(result.case)
    kinds = ["Energy"] + ["Reserve"] * result.case.pays_reserve
    labels = [f"{kind} price\n(per {unit})" for kind in kinds]
    with canvas.figure(*labels, legend_columns=3, ax=ax) as (figure, panels):
        draw_prices(panels[0], rows)
        if result.case.pays_reserve:
            share, row = Fraction(1, per), result.prices[buses[0]]
            bands = [(p.reserve_lower * share, p.reserve_upper * share) for p in row]
            draw_prices(panels[1], [("", bands, GREY)])
        canvas.time_axis(panels[-1], result.case.horizon)
    return figure


def _clearings(result: Result) -> tuple[Network, Sequence[Clearing]]:
    if not isinstance(result.case.market, Network) or result.state is None:
        raise InputError("this plot needs a network and a feasible schedule")
    return result.case.market, result.state.clearings


def _loading(line: Line, clearing: Clearing) -> float:
    """The apparent power at the busier end, as a percentage of the limit."""
    point = clearing.solution.point
    ends = [
        complex(*canvas.floats(point.get((kind + end, line.id), 0) for kind in ("", "reactive-")))
        for end in ("flow", "back-flow")
    ]
    return 100 * max(map(abs, ends)) / canvas.drawn(line.limit)


def line_loading(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """The most loaded lines, as a share of their limits."""
    network, clearings = _clearings(result)
    limited = [line for line in network.lines if 0 < line.limit < INF]
    loads = {line.id: [_loading(line, clearing) for clearing in clearings] for line in limited}
    busiest = sorted(loads, key=lambda name: -max(loads[name]))[:MOST_LINES]
    with canvas.figure("Loading (% of limit)", legend_columns=3, ax=ax) as (figure, (panel,)):
        for name, colour in zip(busiest, COLOURS, strict=False):
            steps(panel, loads[name], color=colour, label=f"Line {canvas.label(name)}")
        panel.set_ylim(0, 105)
        canvas.time_axis(panel, result.case.horizon)
    return figure


def reserve(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """Who holds the reserve, against the requirement."""
    network, clearings = _clearings(result)
    if not network.reserve_requirement:
        raise InputError("this market has no reserve requirement")
    held = [
        total(value for name, value in clearing.solution.point.items() if name[0] == "held")
        for clearing in clearings
    ]
    devices = result.aggregate.reserve
    with canvas.figure("Reserve (MW)", legend_columns=3, ax=ax) as (figure, (panel,)):
        band(panel, [0] * len(held), devices, color=BLUE, alpha=0.7, label="Devices")
        both = [a + b for a, b in zip(devices, held, strict=True)]
        band(panel, devices, both, color=GREY, alpha=0.4, label="Generators")
        steps(panel, network.reserve_requirement, color="black", ls="--", label="Requirement")
        canvas.time_axis(panel, result.case.horizon)
    return figure


def majorization(result: Result, *, ax: canvas.Panels = None) -> Figure:
    """The partial sums of CDC17 (43), less those of a level demand."""
    evidence = flattening(result)
    if evidence is None:
        raise InputError("this plot needs one bus, an exactly feasible schedule and no discomfort")
    mean = total(evidence.flat) / len(evidence.flat)
    curves = [
        (evidence.other, BLUE, "-", "This schedule"),
        (evidence.flat, GREEN, "--", "Flattest"),
    ]
    with canvas.figure("Running sum of demand\nless its mean (MW)", ax=ax) as (figure, (panel,)):
        for row, colour, line, text in curves:
            sums = [ZERO, *partial_sums(tuple(level - mean for level in row), evidence.order)]
            panel.plot(canvas.floats(sums), color=colour, ls=line, label=text)
        canvas.whole_numbers(panel, "Periods, from the equilibrium's lowest demand up")
    return figure
