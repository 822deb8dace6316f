"""CDC17's scheme for loads on a price curve: each in turn moves power to a cheaper period."""

import numpy as np

import refimpl


def solve(case):
    data = refimpl.case_data(case)
    step, loads = data["step_hours"][0], data["devices"]
    demand = np.array(data["market"]["demand"])
    periods = len(demand)
    rows = np.zeros((len(loads), periods))
    windows = [np.array(load["available"], dtype=int) for load in loads]
    for load, row, window in zip(loads, rows, windows, strict=True):
        left = load["energy"] / step
        for t in window:
            row[t] = min(load["power"][t], left)
            left -= row[t]
        demand += load["count"] * row
    for _ in range(20_000):
        turns = zip(loads, rows, windows, strict=True)
        swaps = [take_turn(load, row, window, demand) for load, row, window in turns]
        if not any(swaps):
            break
    return rows


def take_turn(load, row, window, demand):
    """Swap from the load's dearest period in use to its cheapest with room. Say if it moved."""
    power, count = max(load["power"]), load["count"]
    for done in range(len(window)):
        room, used = window[row[window] < power], window[row[window] > 0]
        if not len(room) or not len(used):
            return done > 0
        to, away = room[demand[room].argmin()], used[demand[used].argmax()]
        gap = demand[away] - demand[to]
        if gap <= 1e-9 * count * power + 1e-14 * abs(demand[away]):
            return done > 0
        amount = min(gap / (2 * count), power - row[to], row[away])
        row[to] = power if amount == power - row[to] else row[to] + amount
        row[away] -= amount
        demand[to] += count * amount
        demand[away] -= count * amount
    return True
