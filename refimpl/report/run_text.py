"""Runs, comparisons and replays in words."""

from collections.abc import Iterator
from fractions import Fraction

from refimpl.definitions.horizon import Horizon
from refimpl.exact.text import decimal
from refimpl.report.units import aligned, counted, power_unit
from refimpl.schemes.figures import Comparison, Row
from refimpl.schemes.one_shot import OneShot
from refimpl.schemes.options import BASELINES
from refimpl.schemes.replay import Replay
from refimpl.schemes.runner import Run, Stop

_REASONS = {
    Stop.EQUILIBRIUM: "the schedule is an exact equilibrium",
    Stop.REGRET: "no device can save more than the target",
    Stop.ROUNDS: "that is the limit on rounds",
    Stop.CYCLE: "an earlier schedule has come back, so it would cycle for ever",
    Stop.GRID: "every swap that is left rounds to nothing on the grid",
    Stop.NO_SWAP: "no move passes the scheme's test",
    Stop.COMPLETE: "the horizon is over",
    Stop.UNSERVED: "the network cannot serve what would come next",
    Stop.INTERRUPTED: "it was interrupted",
}


def describe_run(run: Run) -> Iterator[str]:
    """How the run went. The result has its own description."""
    if run.scheme in BASELINES:
        yield f"{run.scheme} is a baseline: each device chooses once."
        return
    if run.remark:
        yield run.remark
    done = f"{counted(run.rounds, 'round')} and {counted(run.swaps, 'move')}"
    yield f"{run.scheme} stopped after {done}: {_REASONS[run.stopped]}."
    yield f"The social cost went from {decimal(run.costs[0])} to {decimal(run.costs[-1])}."
    if run.grid:
        yield f"The grid is {decimal(run.grid)} MW."
    sent = run.messages
    asked = f", and {sent.enquiries:,} about the size of a swap" if sent.enquiries else ""
    yield f"Messages: {sent.to_devices:,} to devices, {sent.to_operator:,} to the operator{asked}."
    if run.one_shot:
        yield from _one_shot(run.one_shot)


def _one_shot(one_shot: OneShot) -> Iterator[str]:
    if one_shot.epsilon is not None:
        least = decimal(one_shot.result.max_regret or 0, 4)
        yield f"Epsilon of TSG17 (11): {decimal(one_shot.epsilon, 4)}. The least is {least}."
    markup, threshold = decimal(one_shot.markup, 10), decimal(one_shot.threshold, 10)
    outcome = "induce every profile" if one_shot.induced else f"fail: {one_shot.exception}"
    yield f"Personal prices need lambda > {threshold}. At {markup} they {outcome}."


def describe_comparison(comparison: Comparison) -> str:
    """A table with a line for each scheme."""
    table = comparison_table(comparison)
    figures = aligned([row[:-1] for row in table])
    lines = [f"{line}  {row[-1]}" for line, row in zip(figures, table, strict=True)]
    return "\n".join([*lines, *comparison.remarks, *comparison.notes])


def comparison_table(comparison: Comparison) -> list[tuple[str, ...]]:
    """A header, and a row for each scheme. A dash stands for a figure that does not exist."""

    def cell(value: Fraction | None, digits: int = 6) -> str:
        return "-" if value is None else decimal(value, digits)

    peaks = [_peak(row) for row in comparison.rows]
    scale, unit = power_unit(peaks)
    on_tariff = any(row.result.case.market.one_payer for row in comparison.rows)
    cost, peak = ("bill", "peak import") if on_tariff else ("generation cost", "peak")
    header = "scheme", cost, "mean device cost", "mean finish", f"{peak} ({unit})"
    table: list[tuple[str, ...]] = [(*header, "regret", "verdict")]
    for row, highest in zip(comparison.rows, peaks, strict=True):
        figures = row.figures
        costs = cell(figures.generation_cost), cell(figures.mean_device_cost, 4)
        finish = _finish(row.result.case.horizon, figures.mean_finish_hours)
        ending = cell(scale * highest), cell(figures.max_regret, 3), row.result.verdict.value
        table.append((row.name, *costs, finish, *ending))
    return table


def _peak(row: Row) -> Fraction:
    """The largest demand, or on a tariff the largest import."""
    case = row.result.case
    if case.market.one_payer:
        return max(case.market.readings(row.result.aggregate, case.horizon))
    return row.figures.peak


def _finish(horizon: Horizon, hours: Fraction | None) -> str:
    if hours is None:
        return "-"
    clock = Horizon(1, Fraction(1, 60), horizon.start).clock(round(hours * 60))
    return f"{decimal(hours, 4)} h" + (f" ({clock:%H:%M})" if clock else "")


def describe_replay(replay: Replay) -> str:
    """The verdict on a trace."""
    within = f"within the tolerance of {decimal(replay.tolerance)}"
    how = within if replay.tolerance else "exactly"
    if (fault := replay.fault) is None:
        lines = [
            f"Valid: {replay.scheme} allows the trace's {counted(replay.steps, 'step')}, {how}.",
            f"The social cost at the end is {decimal(replay.cost)}.",
            replay.unfinished and f"The run is not finished: {replay.unfinished} can still move.",
        ]
    else:
        step = f"step {fault.step:,} (line {fault.line:,})"
        lines = [
            f"Not valid: {replay.scheme} does not allow {step}.",
            f"  {fault.device}: {fault.reason}.",
        ]
    return "\n".join(filter(None, [*lines, replay.remark]))
