"""A projected gradient for loads on an affine price curve, with one block for each load."""

import numpy as np

import refimpl


def project(point, upper, total):
    """The nearest profile from 0 to `upper` that sums to `total`: the point, shifted and cut."""
    shifts = np.sort(np.concatenate([-point, upper - point]))
    low, high = 0, len(shifts) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if np.clip(point + shifts[middle], 0, upper).sum() < total:
            low = middle
        else:
            high = middle
    below, above = (np.clip(point + shifts[k], 0, upper) for k in (low, high))
    rise = above.sum() - below.sum()
    share = min(max((total - below.sum()) / rise, 0), 1) if rise > 0 else 0
    return below + share * (above - below)


def solve(case):
    data = refimpl.case_data(case)
    market, loads, step = data["market"], data["devices"], data["step_hours"][0]
    slope, intercept = market["slope"], np.array(market["intercept"])
    periods = len(intercept)
    counts = np.array([load["count"] for load in loads], dtype=float)
    uppers = np.zeros((len(loads), periods))
    for upper, load in zip(uppers, loads, strict=True):
        there = load["available"]
        upper[there] = np.array(load["power"])[there]
    totals = [load["energy"] / step for load in loads]
    rows = np.zeros_like(uppers)
    for _ in range(20_000):
        demand = np.array(market["demand"]) + counts @ rows
        before, spread = rows.copy(), np.zeros(periods)
        for j, count in enumerate(counts):
            price = slope * demand + intercept
            point = rows[j] - (price - price.min()) / (slope * count)
            new = project(point, uppers[j], totals[j])
            demand += count * (new - rows[j])
            spread += count * abs(new - rows[j])
            rows[j] = new
        # Stop when no load has moved, or when the moves no longer show in the demand.
        moved = (abs(rows - before).max(axis=1) > 1e-10 * uppers.max(axis=1)).any()
        if not moved or spread.max() < 1e-13 * abs(demand).max():
            break
    return {load["id"]: row for load, row in zip(loads, rows, strict=True)}
