"""Plots of the aggregator's game."""

from fractions import Fraction

from matplotlib.figure import Figure

from refimpl.der.result import GameResult
from refimpl.der.run import SeekingRun
from refimpl.report import canvas
from refimpl.report.canvas import BLUE, COLOURS, GREEN, GREY, MOST_LINES

_NAMED = 12
_DRAWN_ESTIMATES = 8


def levels(result: GameResult, *, ax: canvas.Panels = None) -> Figure:
    """Each player's initial level, its level here, and its best response where that differs."""
    players = result.case.devices
    places = range(len(players))
    with canvas.figure("Level (share of capacity)", legend_columns=3, ax=ax) as (figure, (panel,)):
        initial, here = canvas.floats(p.initial for p in players), canvas.floats(result.schedule)
        panel.vlines(places, initial, here, color=GREY, linewidth=0.8)
        panel.plot(places, initial, "_", color=GREY, markersize=14, label="Initial")
        panel.plot(places, here, "o", color=BLUE, label="Level")
        better: dict[str, Fraction] = {move.device: move.level for move in result.deviations}
        if better:
            moves = {k: better[p.id] for k, p in enumerate(players) if p.id in better}
            panel.plot(list(moves), canvas.floats(moves.values()), "x", color=GREEN, label="Better")
        canvas.whole_numbers(panel, "Player")
        if len(players) <= _NAMED:
            names = [canvas.label(player.id) for player in players]
            turned = 90 * (max(map(len, names)) > 4)
            panel.set_xticks(places, names, rotation=turned, parse_math=False)
    return figure


def estimates(run: SeekingRun, *, ax: canvas.Panels = None) -> Figure:
    """Some players' own levels by round, and faintly what the others believe them to be."""
    players, rounds = run.result.case.devices, [step.round for step in run.history]
    with canvas.figure("Level (share of capacity)", legend_columns=3, ax=ax) as (figure, (panel,)):
        for j, (player, colour) in enumerate(zip(players[:MOST_LINES], COLOURS, strict=False)):
            views = [step.estimates[:_DRAWN_ESTIMATES, j] for step in run.history]
            panel.plot(rounds, views, color=colour, linewidth=0.6, alpha=0.35)
            own = [step.levels[j] for step in run.history]
            panel.plot(rounds, own, color=colour, label=f"Player {canvas.label(player.id)}")
        canvas.whole_numbers(panel, "Round")
    return figure
