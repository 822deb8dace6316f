"""The page of any result, and writing it as a report."""

import os
from dataclasses import replace
from functools import partial

from refimpl.der.result import GameResult
from refimpl.der.run import SeekingRun
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.output import write_text
from refimpl.report import plot_game, plot_runs
from refimpl.report.game_text import game_figures, game_headline, game_reasons
from refimpl.report.markup import Block, Page, Plot, Table, Text, document
from refimpl.report.result_page import result_page
from refimpl.report.run_text import comparison_table, describe_run
from refimpl.report.seeking_text import describe_seeking
from refimpl.report.units import counted
from refimpl.schemes.figures import Comparison
from refimpl.schemes.runner import Run
from refimpl.support.errors import InputError
from refimpl.verdict.result import LISTED, Result


def write_report(path: str | os.PathLike[str], subject: object) -> None:
    """Write one HTML file, which works offline, about a result, a run or a comparison."""
    result = subject.rows[0].result if isinstance(subject, Comparison) else subject
    result = result.result if isinstance(result, Run | SeekingRun) else result
    inputs = result.case.sources if isinstance(result, Result | GameResult) else ()
    write_text(os.fspath(path), document(page_of(subject)), inputs)


def page_of(subject: object) -> Page:
    """Build the page for a result, a run or a comparison."""
    match subject:
        case Page():
            return subject
        case Result():
            return result_page(subject)
        case GameResult():
            return _game_page(subject)
        case Run():
            page = result_page(subject.result, subject.start_aggregate)
            return _with_run(page, subject, [*describe_run(subject)])
        case SeekingRun():
            caption = "Faint lines are the other players' estimates of the same level."
            estimates = Plot("Estimates", caption, partial(plot_game.estimates, subject))
            lines = describe_seeking(subject).splitlines()
            return _with_run(_game_page(subject.result), subject, lines, estimates)
        case Comparison():
            return _comparison_page(subject)
    raise InputError(f"{quoted(subject)} is not a result, a run or a comparison")


def _with_run(page: Page, run: Run | SeekingRun, lines: list[str], *plots: Plot) -> Page:
    """Add how a run went after the page's figures, and the run's plots after the page's own."""
    if len(run.costs) > 1:
        caption = "Round 0 is the start."
        plots = (*plots, Plot("Cost by round", caption, partial(plot_runs.cost_by_round, run)))
    figures, *rest = page.blocks
    own = [block for block in rest if isinstance(block, Plot)]
    return replace(page, blocks=[figures, Text(lines, "The run"), *own, *plots, *rest[len(own) :]])


def _game_page(result: GameResult) -> Page:
    players = list(zip(result.case.devices, result.schedule, strict=True))
    rows = [[p.id, decimal(p.initial), decimal(level, 10)] for p, level in players[:LISTED]]
    title = "Players" if len(rows) == len(players) else f"Players ({LISTED} of {len(players):,})"
    blocks: list[Block] = [
        Text([*game_figures(result)]),
        Plot("Levels", "Where each player starts and ends.", partial(plot_game.levels, result)),
        Table(title, ["Player", "Initial level", "Level"], rows),
    ]
    tone = result.verdict.holds
    return Page(
        game_headline(result), [*game_reasons(result)], "holds" if tone else "fails", blocks
    )


def _comparison_page(comparison: Comparison) -> Page:
    passing = [row.name for row in comparison.rows if row.result.verdict.holds]
    headline = f"{len(passing)} of {counted(len(comparison.rows), 'schedule')} pass as equilibria."
    header, *rows = comparison_table(comparison)
    blocks: list[Block] = [
        Table("Side by side", [cell[0].upper() + cell[1:] for cell in header], rows),
        Text(comparison.notes),
        Plot("Demand", "All buses together.", partial(plot_runs.compared_demand, comparison)),
    ]
    return Page(headline, [f"Passing: {', '.join(passing)}."] if passing else [], "neutral", blocks)
