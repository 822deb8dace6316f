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
from refimpl.fast.floats import estimate
from refimpl.fast.integers import Column, integers
from refimpl.fast.matrix import as_blocks
from refimpl.files.schedules.schedule import write_schedule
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


def float_limits(case, values):
    """Check the limits, and return the prices, the available periods and the ratings."""
    inside = available(case)
    energy, power = estimate(case.devices.energy), estimate(case.devices.power)[:, None]
    assert (values >= -TOLERANCE * power).all() and (values <= (inside + TOLERANCE) * power).all()
    assert (abs(values.sum(axis=1) * float(case.step) - energy) <= TOLERANCE * energy).all()
    demand = np.array(case.market.demand, dtype=float) + values.sum(axis=0)
    return float(case.market.curve.slope) * demand, inside, power


def float_regrets(case, values):
    """The limits, and the largest regret, by filling each vehicle's cheapest periods."""
    (prices, inside, power), step = float_limits(case, values), float(case.step)
    order, need = np.argsort(prices), estimate(case.devices.energy)[:, None] / step
    limits = inside[:, order] * power
    best = np.clip(need - (limits.cumsum(axis=1) - limits), 0, limits)
    return step * (values @ prices - best @ prices[order]).max()


def float_gamma(case, values):
    """The limits, and only whether any swap pays. It is the least that a check could do."""
    prices, inside, power = float_limits(case, values)
    dearest = np.where(values > TOLERANCE * power, prices, -np.inf).max(axis=1)
    cheapest = np.where(inside & (values < (1 - TOLERANCE) * power), prices, np.inf).min(axis=1)
    return (dearest <= cheapest + TOLERANCE).all()


def compare(name, case, values):
    regret, regret_seconds = timed(lambda: float_regrets(case, values))
    holds, gamma_seconds = timed(lambda: float_gamma(case, values))
    result, seconds = timed(lambda: certify(case, values))
    assert holds == result.verdict.holds and abs(regret - float(result.max_regret)) < 1e-6
    witness = f", {result.witness.device}" if result.witness else ""
    print(
        f"{name}: {result.verdict}{witness} in {seconds:.2f} s; that is "
        f"{seconds / regret_seconds:.1f} times NumPy's regrets ({regret_seconds:.2f} s) and "
        f"{seconds / gamma_seconds:.1f} times its gamma test ({gamma_seconds:.2f} s); target 5"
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
