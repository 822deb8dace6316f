"""A run of the Nash-seeking dynamics in words."""

import math
from itertools import pairwise

from refimpl.der.gain import GainCondition
from refimpl.der.run import SeekingRun
from refimpl.report.units import counted

_ENDINGS = {
    "converged": "converged after {}",
    "stalled": "stalled after {}: floats resolve no further progress",
    "round-limit": "reached its limit of {} before it came to rest",
}

_NOISE = 1e-13
"""A rise of the function (6) by less than this share of its largest value is rounding error."""


def describe_seeking(run: SeekingRun) -> str:
    """How the run went. The verdict on its last state is `describe_game(run.result)`."""
    noise = _NOISE * max(run.lyapunov)
    rises = sum(later > earlier + noise for earlier, later in pairwise(run.lyapunov))
    trend = f"rose in {counted(rises, 'round')}" if rises else "never rose"
    return "\n".join(
        [
            *(f"Warning: {warning}" for warning in run.warnings),
            f"Nash seeking {_ENDINGS[run.stopped].format(counted(run.rounds, 'round'))}.",
            f"  Disagreement between estimates: ~{run.disagreement[-1]:.1e}. "
            f"Largest distance from the equilibrium: ~{run.distance:.1e}.",
            f"  The function GBD (6) went from ~{run.lyapunov[0]:.3g} to ~{run.lyapunov[-1]:.3g}, "
            f"and {trend}.",
            f"  {_gain(run.gain)}",
        ]
    )


def _gain(gain: GainCondition | None) -> str:
    if gain is None:
        return "No gain condition is known: it needs an undirected graph and GBD's own family."
    if math.isinf(gain.threshold):
        return "The gain condition holds at no gain: the game is not shown to be strongly monotone."
    outcome, relation = ("holds", "above") if gain.holds else ("does not hold", "not above")
    return (
        f"The gain condition {outcome}: the graph's connectivity ~{gain.connectivity:.3g} "
        f"is {relation} ~{gain.threshold:.3g}."
    )
