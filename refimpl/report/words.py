"""Any value of the API, as text and as HTML for a notebook.

A case, a schedule or a result needs only the standard library, so the rest is imported on demand.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from refimpl.definitions.case import Case
from refimpl.definitions.prices import Price, PriceSet
from refimpl.definitions.readable import ByBus
from refimpl.exact.text import interval, quoted
from refimpl.report.markup import Page, Table, Text, fragment
from refimpl.report.prices_text import describe_prices
from refimpl.report.text import describe_result
from refimpl.report.units import aligned, printable
from refimpl.report.value_pages import (
    by_bus_page,
    case_page,
    game_page,
    period_table,
    schedule_page,
)
from refimpl.support.errors import InputError
from refimpl.verdict.pricing import Prices
from refimpl.verdict.result import Result


def describe(result: object) -> str:
    """A case, a schedule, prices, a result, a run, a comparison or a replay, in words and tables.

    For a result, the verdict is on the first line, and its reasons and figures follow.
    """
    if isinstance(result, Result):
        return describe_result(result)
    if isinstance(result, Prices):
        return describe_prices(result)
    page = _value_page(result)
    return plain_text(page) if page else _describe_further(result)


def notebook_html(value: object) -> str:
    """The HTML by which a notebook shows any value that `describe` takes."""
    page = _prices_page(value) if isinstance(value, Prices) else _value_page(value)
    return fragment(page or _further_page(value))


def _further_page(value: object) -> Page:
    from refimpl.der.game import Game
    from refimpl.report.page import page_of
    from refimpl.schemes.replay import Replay

    if isinstance(value, Game):
        return _game_page(value)
    if isinstance(value, Replay):
        headline, *reasons = describe(value).splitlines()
        return Page(headline, reasons, "fails" if value.fault else "holds", [])
    return page_of(value)


def _game_page(game: Any) -> Page:
    from refimpl.files.cases.game import game_json

    try:
        return game_page(game_json(game))
    except InputError:  # It has SymPy expressions, which no file can hold.
        return Page(f"The aggregator's game, with {game.size:,} players.", [], "neutral", [])


def plain_text(page: Page) -> str:
    """A page without its plots, for a terminal."""
    lines = [page.headline, *page.reasons]
    for block in page.blocks:
        if isinstance(block, Text) and block.lines:
            lines += [*(["", block.title] if block.title else []), *block.lines]
        elif isinstance(block, Table):
            rows = [[printable(cell) for cell in row] for row in (block.header, *block.rows)]
            lines += [f"{block.title}:"] if block.title else []
            lines += [f"  {line}".rstrip() for line in aligned(rows)]
    return printable("\n".join(lines))


def _value_page(value: Any) -> Page | None:
    """The page of a value that is all tables, and None for any other."""
    if isinstance(value, Case):
        return case_page(value)
    if isinstance(value, ByBus):
        return by_bus_page(value)
    if isinstance(getattr(value, "page", None), Page):
        return value.page  # type: ignore[no-any-return]
    if isinstance(value, Mapping) and value and all(map(_is_listed, value.values())):
        first = next(iter(value.values()))
        if not (len(first) and isinstance(first[0], Price | PriceSet)):
            return schedule_page(list(value.values()), [*map(str, value)])
        rows = {bus: [getattr(p, "energy", p) for p in row] for bus, row in value.items()}
        return Page("Prices per MWh", [], "neutral", [period_table("", rows.items())])
    if _is_listed(value) and len(value) and _is_listed(value[0]):
        return schedule_page(value)
    return schedule_page(value) if isinstance(value, tuple) and not value else None


def _is_listed(value: object) -> bool:
    return hasattr(value, "__array__") or (
        isinstance(value, Sequence) and not isinstance(value, str)
    )


def _prices_page(prices: Prices) -> Page:
    headline, *reasons = describe_prices(prices).splitlines()
    if prices.cost is None:
        return Page(headline, reasons, "fails", [])
    rows = {**prices.prices}
    if any(map(any, prices.reserve_prices)):
        rows["(reserve)"] = prices.reserve_prices
    cells = {bus: [interval(*price) for price in row] for bus, row in rows.items()}
    return Page(headline, [], "neutral", by_bus_page(ByBus("", cells, prices.case.horizon)).blocks)


def _describe_further(value: object) -> str:
    """The values of the schemes and of the aggregator's game."""
    from refimpl.der.game import Game
    from refimpl.der.result import GameResult
    from refimpl.der.run import SeekingRun
    from refimpl.report.game_text import describe_game
    from refimpl.report.run_text import describe_comparison, describe_replay, describe_run
    from refimpl.report.seeking_text import describe_seeking
    from refimpl.schemes.figures import Comparison
    from refimpl.schemes.replay import Replay
    from refimpl.schemes.runner import Run

    match value:
        case Game():
            return plain_text(_game_page(value))
        case GameResult():
            return describe_game(value)
        case Run():
            return "\n".join([describe_result(value.result), *describe_run(value)])
        case SeekingRun():
            return "\n".join([describe_game(value.result), describe_seeking(value)])
        case Comparison():
            return describe_comparison(value)
        case Replay():
            return describe_replay(value)
    raise InputError(
        f"cannot describe {quoted(value)}: give a case, a schedule, prices, a result, a run, "
        "a comparison or a replay"
    )
