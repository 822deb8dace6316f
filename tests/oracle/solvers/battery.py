"""A dynamic program for one lossy battery on a tariff whose prices are never negative.

The least cost of reaching a level is convex and piecewise linear in that level. It is kept as its
lowest level and a list of pieces, each a slope and a length, in rising order of slope.
"""

from itertools import pairwise

import refimpl


def moves(battery, market, t, step):
    """The lowest change of level in period t, and the pieces of its cost from there upwards."""
    connected = t in battery["available"]
    charge = battery["power"][t] * connected
    discharge = battery["discharge_power"][t] * connected
    gain, yields = battery["charge_efficiency"][t], battery["discharge_efficiency"][t]
    balanced = (market["renewables"][t] - market["demand"][t]) / battery["count"]
    kinks = sorted({-discharge, 0, charge, min(max(balanced, -discharge), charge)})
    pieces = []
    for low, high in pairwise(kinks):
        price = market["price"][t] if low >= balanced else market["export_price"][t]
        if low >= 0:
            slope, length = (price + battery["charge_cost"][t]) / gain, (high - low) * gain
        else:
            slope, length = (price - battery["discharge_cost"][t]) * yields, (high - low) / yields
        pieces.append((slope, step * length, t))
    return step * (battery["inflow"][t] - discharge / yields), pieces


def cut(start, pieces, low, high):
    """The same function between two levels."""
    kept, level = [], start
    for slope, length, period in pieces:
        inside = min(level + length, high) - max(level, low)
        if inside > 0:
            kept.append((slope, inside, period))
        level += length
    return max(start, low), kept


def solve(case):
    data = refimpl.case_data(case)
    market, (battery,) = data["market"], data["devices"]
    start, pieces, history = battery["initial"], [], []
    for t, step in enumerate(data["step_hours"]):
        kept = 1 - battery["standing_loss"][t]
        least, own = moves(battery, market, t, step)
        carried = [(slope / kept, length * kept, None) for slope, length, _ in pieces]
        start, pieces = kept * start + least, sorted(carried + own, key=lambda piece: piece[0])
        history.append((start, pieces, least, kept))
        start, pieces = cut(start, pieces, battery["minimum"][t], battery["capacity"][t])
    start, pieces = cut(start, pieces, battery["final_min"], battery["final_max"])
    level = start + sum(length for slope, length, _ in pieces if slope < 0)
    profile = []
    for t, (start, pieces, least, kept) in reversed(list(enumerate(history))):
        taken = cut(start, pieces, start, level)[1]
        change = least + sum(length for _, length, period in taken if period == t)
        level = (level - change) / kept
        rate = change / data["step_hours"][t] - battery["inflow"][t]
        if rate > 0:
            profile.append(rate / battery["charge_efficiency"][t])
        else:
            profile.append(rate * battery["discharge_efficiency"][t])
    return [profile[::-1]]
