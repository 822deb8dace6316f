"""Certifying a float schedule exactly, beside a plain NumPy check of the same conditions.

The fleet is synthetic, drawn as in CDC17 Section V. The schedule is its exact equilibrium rounded
to floats; then with one vehicle misplaced; then with a solver's noise in every available period.
Last, the exact schedule is written to a CSV file and certified again.

    python -m tests.benchmarks.float_schedule [VEHICLES]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from refimpl import certify, solve
from refimpl.bulk.floats import estimate
from refimpl.bulk.integers import Column, integers
from refimpl.bulk.matrix import as_blocks
from refimpl.files.schedule import write_schedule
from tests.benchmarks.single_bus import population, windows
from tests.benchmarks.timing import timed

TOLERANCE = 1e-6


def rounded(case, schedule):
    values = np.empty((len(case.devices), len(case.periods)))
    for block in as_blocks(schedule, len(case.periods)).blocks:
        powers = Column(integers(block.values).ravel()).scaled(block.unit)
        values[block.rows] = estimate(powers).reshape(block.values.shape)
    return values


def available(case):
    first, last = windows(case.devices)
    periods = np.arange(len(case.periods))
    return (first[:, None] <= periods) & (periods <= last[:, None])


def float_check(case, values):
    """Whether the limits hold, and each device's regret, by filling its cheapest periods."""
    step, inside = float(case.step), available(case)
    energy, power = estimate(case.devices.energy), estimate(case.devices.power)[:, None]
    feasible = (
        (values >= -TOLERANCE * power).all()
        and (values <= (inside + TOLERANCE) * power).all()
        and (abs(values.sum(axis=1) * step - energy) <= TOLERANCE * energy).all()
    )
    demand = np.array(case.market.demand, dtype=float) + values.sum(axis=0)
    prices = float(case.market.curve.slope) * demand
    order = np.argsort(prices)
    limits = inside[:, order] * power
    best = np.clip(energy[:, None] / step - (limits.cumsum(axis=1) - limits), 0, limits)
    return feasible, step * (values @ prices - best @ prices[order])


def compare(name, case, values):
    (feasible, regrets), float_seconds = timed(lambda: float_check(case, values))
    result, seconds = timed(lambda: certify(case, values))
    assert feasible and abs(regrets.max() - float(result.max_regret)) < 1e-6
    witness = f", {result.witness.device}" if result.witness else ""
    print(
        f"{name}: {result.verdict}{witness}; exact {seconds:.2f} s, NumPy {float_seconds:.2f} s, "
        f"{seconds / float_seconds:.2f} times (target 5)"
    )
    return result


def main(size=2_000_000):
    case = population(size)
    schedule = solve(case).schedule
    values = rounded(case, schedule)
    assert compare("rounded", case, values).verdict.holds

    peak = int(np.argmax(case.market.demand[28:])) + 28
    row = int(np.flatnonzero(windows(case.devices)[0] <= peak)[-1])
    swap = [peak, int(values[row].argmax())]
    values[row, swap] = values[row, swap[::-1]]
    result = compare("one misplaced", case, values)
    assert (result.witness.device, result.deviation_count) == (f"ev-{row}", 1)
    values[row, swap] = values[row, swap[::-1]]

    values += np.random.default_rng(0).normal(0, 1e-12, values.shape) * available(case)
    assert compare("noisy", case, values).verdict.holds

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "schedule.csv"
        _, writing = timed(lambda: write_schedule(path, case, schedule))
        result, reading = timed(lambda: certify(case, path, tolerance=0))
        assert result.verdict == "equilibrium"
        megabytes = path.stat().st_size / 1e6
    print(
        f"exact CSV, {megabytes:.0f} MB: written in {writing:.1f} s, certified in {reading:.1f} s"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
