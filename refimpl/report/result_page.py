"""What a report on a schedule holds: the verdict, the witness, then what suits the case."""

from collections.abc import Iterator
from functools import partial
from itertools import compress

from refimpl.definitions.case import Aggregate
from refimpl.definitions.markets.network import Network
from refimpl.exact.number import INF
from refimpl.exact.text import decimal
from refimpl.kinds.tariff import Tariff
from refimpl.report import plot_devices, plot_market, text
from refimpl.report.markup import Block, Page, Plot, Table, Text
from refimpl.verdict.accounts import account
from refimpl.verdict.flattening import flattening
from refimpl.verdict.result import LISTED, Result


def result_page(result: Result, before: Aggregate | None = None) -> Page:
    """Build the page for a result. `before` is the demand with which a run began."""
    blocks: list[Block] = [Text([*text.figures(result), *text.advice(result)])]
    blocks += _plots(result, before)
    if result.prices is not None and len(result.case.devices):
        blocks.append(_accounts(result))
    blocks.append(Text([note.message for note in result.case.notes], "Notes on the input"))
    reasons = list(text.reasons(result))
    return Page(text.headline(result), reasons, "holds" if result.holds else "fails", blocks)


def _plots(result: Result, before: Aggregate | None) -> Iterator[Plot]:
    market = result.case.market
    if result.improvement:
        caption = "The move that lowers the bill."
        yield Plot("A cheaper profile", caption, partial(plot_devices.witness, result))
    elif result.witness and result.witness.device and not (market.one_payer and result.costs):
        caption = "The worst device, and what it would rather do."
        if result.prices is None:
            caption = "The device with the worst violation."
        yield Plot("The witness", caption, partial(plot_devices.witness, result))
    if isinstance(market, Tariff):
        if len(result.case.devices) <= plot_devices.MOST_STACKED:
            caption = "The tariff, and the power of the devices. Discharge is below 0."
            yield Plot("The schedule", caption, partial(plot_devices.schedule, result))
        title, caption = "Import", "Export is below 0. Shaded: the devices."
    else:
        several = len(result.case.inflexible) > 1
        title, caption = "Demand", "All buses together." if several else "Shaded: the devices."
    yield Plot(title, caption, partial(plot_market.demand, result, before))
    if plot_devices.batteries(result):
        caption = "Up to six batteries, spread over the fleet."
        yield Plot("Storage levels", caption, partial(plot_devices.storage_levels, result))
    if result.prices is None:
        return
    caption = "The price curve at this demand."
    if isinstance(market, Tariff):
        caption = (
            "What more energy costs the site. In a band, less energy saves only the lower price."
        )
    elif isinstance(market, Network):
        caption = "A band is a price jump, and a triangle an infinite price. Equal prices overlap."
    yield Plot("Prices", caption, partial(plot_market.prices, result))
    if isinstance(market, Network) and any(0 < line.limit < INF for line in market.lines):
        caption = "The busiest lines. Prices differ across a line that is full."
        yield Plot("Line loading", caption, partial(plot_market.line_loading, result))
    if isinstance(market, Network) and market.reserve_requirement:
        caption = "Generators hold what the devices do not."
        yield Plot("Reserve by source", caption, partial(plot_market.reserve, result))
    spread = result.max_regret and len(result.case.devices) > 1 and not market.one_payer
    if spread and not result.optimal:
        caption = "What a device could save at these prices. A row counts once."
        yield Plot("The spread of regrets", caption, partial(plot_devices.regrets, result))
    if (evidence := flattening(result)) and evidence.transfers:
        caption = "No feasible schedule rises above the dashed line (CDC17 (43))."
        yield Plot("Majorization", caption, partial(plot_market.majorization, result))


def _accounts(result: Result) -> Table:
    size = len(result.case.devices)
    worst = [deviation.index for deviation in result.deviations]
    chosen = list(dict.fromkeys([*worst, *range(min(size, LISTED))]))[:LISTED]
    reserve, own = result.case.pays_reserve, bool(result.costs and result.costs.discomfort)
    shown = {"Cost": True, "Regret": not result.case.market.one_payer, "Energy": reserve or own}
    shown |= {"Reserve revenue": reserve, "Own costs": own}
    rows = []
    for one in (account(result, index) for index in chosen):
        cost = one.cost
        figures = [cost.total, one.regret, cost.energy, cost.reserve_revenue, cost.discomfort]
        cells = (decimal(figure, 4) for figure in compress(figures, shown.values()))
        rows.append([one.device, f"{one.count:,}", *cells])
    which = f"{len(chosen)} of {size:,}" if len(chosen) < size else "all"
    title = f"Devices ({which}{', the worst first' if worst else ''})"
    if result.case.market.one_payer:
        title = f"Devices ({which}), at marginal prices"
    return Table(title, ["Device", "Count", *compress(shown, shown.values())], rows)
