"""Runs, comparisons and replays as JSON. The floats of a Nash-seeking run are decimal strings."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from refimpl.exact.text import exact
from refimpl.files.results.result_json import Json, exacts, optional
from refimpl.schemes.figures import Comparison, Row
from refimpl.schemes.one_shot import OneShot
from refimpl.schemes.replay import Replay
from refimpl.schemes.runner import Run

if TYPE_CHECKING:
    from refimpl.der.run import SeekingRun


def run_json(run: Run) -> Json:
    """What a run adds to the fields of its result."""
    return {
        "scheme": run.scheme,
        "stopped": run.stopped.value,
        "costs": exacts(run.costs),
        "rounds": run.rounds,
        "swaps": run.swaps,
        "messages": asdict(run.messages),
        "grid": optional(run.grid or None),
        "remark": run.remark,
        "one_shot": run.one_shot and _one_shot_json(run.one_shot),
    }


def _one_shot_json(one_shot: OneShot) -> Json:
    return {
        "epsilon": optional(one_shot.epsilon),
        "least_epsilon": optional(one_shot.result.max_regret),
        "on_off": one_shot.on_off,
        "threshold": exact(one_shot.threshold),
        "markup": exact(one_shot.markup),
        "induced": one_shot.induced,
        "exception": one_shot.exception,
    }


def comparison_json(comparison: Comparison) -> Json:
    """The rows, in their order."""
    return {"schemes": list(map(_row_json, comparison.rows)), "left_out": list(comparison.notes)}


def _row_json(row: Row) -> Json:
    return {
        "scheme": row.name,
        "verdict": row.result.verdict.value,
        "stopped": row.run and row.run.stopped.value,
        "rounds": row.run and row.run.rounds,
        "remark": row.run and row.run.remark,
        **{name: optional(value) for name, value in asdict(row.figures).items()},
    }


def replay_json(replay: Replay) -> Json:
    """`fault` is null if the trace is valid."""
    return {
        "valid": replay.valid,
        "scheme": replay.scheme,
        "tolerance": exact(replay.tolerance),
        "steps": replay.steps,
        "social_cost": exact(replay.cost),
        "fault": replay.fault and asdict(replay.fault),
        "unfinished": replay.unfinished,
        "remark": replay.remark,
    }


def seeking_json(run: "SeekingRun") -> Json:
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
