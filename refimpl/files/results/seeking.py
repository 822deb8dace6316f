"""A run of the Nash-seeking dynamics as JSON. Its floats are written as decimal strings."""

from refimpl.der.run import SeekingRun
from refimpl.files.results.result_json import Json, optional


def seeking_json(run: SeekingRun) -> Json:
    """The fields that go beside those of the last state's result."""
    gain = run.gain
    return {
        "scheme": "nash-seeking",
        "stopped": run.stopped,
        "rounds": run.rounds,
        "step_size": repr(run.step_size),
        # The last state is certified, so its cost is the proved one.
        "costs": [*map(repr, run.costs[:-1]), optional(run.result.social_cost)],
        "disagreement": list(map(repr, run.disagreement)),
        "lyapunov": list(map(repr, run.lyapunov)),
        "distance": repr(run.distance),
        "gain_condition": gain
        and {
            "holds": gain.holds,
            "connectivity": repr(gain.connectivity),
            "monotonicity": repr(gain.monotonicity),
            "threshold": repr(gain.threshold),
        },
        "warnings": list(run.warnings),
    }
