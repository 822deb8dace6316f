"""GBD Section VI: the four cases of Table I, solved, sought and set beside the printed levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from refimpl.der.certify import certify_levels
from refimpl.der.game import Game
from refimpl.der.result import GameResult
from refimpl.der.run import SeekingRun, seek_equilibrium
from refimpl.der.solve import solve_game
from refimpl.files.cases.case import load_case
from refimpl.files.examples import FOLDER
from refimpl.files.schedules.levels import load_levels
from refimpl.report.markup import Plot
from refimpl.studies.findings import Cell, FigureTable, Findings, certified, number, whole, words
from refimpl.studies.settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PRINTED_TOLERANCE = Fraction(1, 1000)
"""What four printed decimals of a simulation are allowed."""

_ASSUMED = (
    "The players talk over a ring. The paper's graph is only in a figure; the equilibrium does not "
    "depend on it.",
    "The printed levels are certified with the generous tolerance 0.001.",
)

_DIFFERENCES = (
    "The printed levels of cases 2 to 4 are not equilibria of the payoff (2). They are close to "
    "those of the game in which the price for consuming also pays for providing: the last column.",
)


@dataclass(frozen=True)
class _Trial:
    """One case, four ways."""

    number: int
    printed: GameResult
    solved: GameResult
    one_price: GameResult
    sought: SeekingRun


def study(settings: Settings) -> Findings:
    """The cases are the paper's own, so neither a scale nor a seed changes them."""
    trials = [_trial(number, settings.rounds) for number in (1, 2, 3, 4)]
    results = [
        certified(f"case {trial.number}, {name}", result, promised=promised)
        for trial in trials
        for name, result, promised in (
            ("as printed", trial.printed, False),
            ("nash-seeking", trial.sought.result, settings.rounds is None),
            ("solve", trial.solved, True),
            ("solve with one price", trial.one_price, True),
        )
    ]
    caption = "As in GBD Figs. 3 to 5. Faint lines are the other players' estimates."
    return Findings(
        "gbd",
        "GBD Section VI: the aggregator's game",
        ["The four cases of Table I, with six players each. No scale or seed changes them."],
        {},
        [_levels(trials), _distances(trials)],
        results,
        _ASSUMED,
        _DIFFERENCES,
        [Plot(f"Case {t.number}", caption, partial(_estimates, t.sought)) for t in trials],
    )


def _trial(number: int, rounds: int | None) -> _Trial:
    game = load_case(FOLDER / f"gbd-{number}.toml")
    assert isinstance(game, Game)
    levels = load_levels(FOLDER / f"gbd-{number}.printed.csv", game)
    return _Trial(
        number,
        certify_levels(game, levels, PRINTED_TOLERANCE),
        solve_game(game),
        solve_game(game.with_one_price()),
        seek_equilibrium(game, rounds),
    )


def _levels(trials: Sequence[_Trial]) -> FigureTable:
    columns = {"case": "Case", "device": "Player", "ours": "Ours", "paper": "Paper"}
    rows = [
        (whole(trial.number), words(player.id), *(number(level, 6) for level in levels))
        for trial in trials
        for player, *levels in zip(
            trial.solved.case.devices,
            trial.solved.schedule,
            trial.printed.schedule,
            trial.one_price.schedule,
            strict=True,
        )
    ]
    return FigureTable("levels", "Table I", columns | {"one_price": "With one price"}, rows)


def _distances(trials: Sequence[_Trial]) -> FigureTable:
    def apart(first: GameResult, second: GameResult) -> Cell:
        pairs = zip(first.schedule, second.schedule, strict=True)
        return number(max(abs(a - b) for a, b in pairs), 2)

    columns = {
        "case": "Case",
        "paper": "Paper to ours",
        "one_price": "Paper to one price",
        "sought": "nash-seeking to ours",
        "rounds": "Rounds",
    }
    rows = [
        (
            whole(trial.number),
            apart(trial.printed, trial.solved),
            apart(trial.printed, trial.one_price),
            apart(trial.sought.result, trial.solved),
            whole(trial.sought.rounds),
        )
        for trial in trials
    ]
    return FigureTable("distances", "The largest difference in a level", columns, rows)


def _estimates(run: SeekingRun) -> "Figure":
    from refimpl.report.plot_game import estimates

    return estimates(run)
