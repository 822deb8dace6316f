"""A float implementation of the three tasks in CVXPY. It shares no code with flexcert.

python float_program.py solve CASE SCHEDULE
python float_program.py prices CASE
python float_program.py certify CASE SCHEDULE
"""

import csv
import functools
import json
import math
import sys
from fractions import Fraction

import cvxpy as cp
import numpy as np

ACCURATE = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
NUDGE = 1 / 64


def floats(value, key=None):
    """A JSON case with its exact strings turned into floats."""
    if isinstance(value, dict):
        return {k: floats(v, k) for k, v in value.items()}
    if isinstance(value, list):
        return [floats(v, key) for v in value]
    is_name = key in ("id", "bus", "from", "to", "kind")
    return float(Fraction(value)) if isinstance(value, str) and not is_name else value


def inflexible(case):
    market = case["market"]
    if market["kind"] == "price-curve":
        return {"system": np.array(market["demand"], float)}
    return {bus["id"]: np.array(bus["demand"], float) for bus in market["buses"]}


def periods(case):
    return len(next(iter(inflexible(case).values())))


def available(case, device):
    first, last = device.get("window", [0, periods(case) - 1])
    return sorted(device.get("available", range(first, last + 1)))


def device_model(case, device, u, blunder=None):
    """The constraints on a profile, its reserve and its discomfort."""
    step = case["step_hours"]
    if device.get("kind") == "storage":
        level = device["initial"] + step * cp.cumsum(u)
        discharge = device.get("discharge_power", device["power"])
        limits = [u <= device["power"], u >= -discharge, level >= 0, level <= device["capacity"]]
        if blunder != "final-level":
            limits.append(cp.sum(u) == 0)
        by_power = u + discharge
        reserve = by_power if blunder == "stored-reserve" else cp.minimum(level / step, by_power)
        return limits, reserve, 0
    times = available(case, device)
    rating = np.array([device["power"] * (t in times) for t in range(periods(case))])
    energy = step * cp.sum(u)
    enough = energy >= device["energy"] if blunder == "at-least" else energy == device["energy"]
    discomfort = 0
    for k, t in enumerate(times if device.get("discomfort") else []):
        before = sum(u[s] for s in times if s < t)
        later = device["power"] * (len(times) - k - 1)
        discomfort += device["discomfort"] * cp.pos(device["energy"] - step * (before + later))
    return [u >= 0, u <= rating, enough], u, discomfort


def supply_model(market, demand, reserve, blunder=None):
    """The cost per hour, summed over periods, and the constraints of supplying a demand."""
    if market["kind"] == "price-curve":
        total = demand["system"]
        return market["slope"] / 2 * cp.sum_squares(total) + market["intercept"] * cp.sum(total), []
    size = next(iter(demand.values())).shape
    angle = {bus: cp.Variable(size) for bus in demand}
    surplus = {bus: -value for bus, value in demand.items()}
    cost, limits = 0, [next(iter(angle.values())) == 0]
    for unit in market["generators"]:
        output, spare = cp.Variable(size), 0
        offers = [(output, unit["cost"])]
        if "reserve_cost" in unit and "reserve_requirement" in market:
            spare = cp.Variable(size, nonneg=True)
            offers.append((spare, unit["reserve_cost"]))
        for amount, (c2, c1, c0) in offers:
            cost += c2 * cp.sum_squares(amount) + cp.sum(c1 * amount + c0)
        limits += [output >= unit["min"], output + spare <= unit["max"]]
        surplus[unit["bus"]] = surplus[unit["bus"]] + output
        reserve = reserve + spare
    for line in market.get("lines", []):
        flow = cp.Variable(size)
        if blunder != "transport":
            limits.append(flow * line["reactance"] == angle[line["from"]] - angle[line["to"]])
        if "limit" in line:
            limits += [flow <= line["limit"], flow >= -line["limit"]]
        surplus[line["from"]] = surplus[line["from"]] - flow
        surplus[line["to"]] = surplus[line["to"]] + flow
    limits += [value == 0 for value in surplus.values()]
    if "reserve_requirement" in market:
        limits.append(reserve >= market["reserve_requirement"])
    return cost, limits


def least(cost, limits, **options):
    problem = cp.Problem(cp.Minimize(cost), limits)
    problem.solve(solver=cp.CLARABEL, **options)
    return problem.value


def solve(case, blunder=None, **options):
    """Device id to profile, of least social cost."""
    demand = {bus: cp.Constant(value) for bus, value in inflexible(case).items()}
    profiles, limits, reserve, private = {}, [], cp.Constant(np.zeros(periods(case))), 0
    for device in case["devices"]:
        u = profiles[device["id"]] = cp.Variable(periods(case))
        own_limits, offered, discomfort = device_model(case, device, u, blunder)
        count, bus = device.get("count", 1), device.get("bus", "system")
        limits += own_limits
        demand[bus] = demand[bus] + count * u
        reserve = reserve + count * offered
        private += count * discomfort
        if blunder == "anticipating":
            private += case["step_hours"] * count * case["market"]["slope"] / 2 * cp.sum_squares(u)
    cost, supply_limits = supply_model(case["market"], demand, reserve, blunder)
    if least(case["step_hours"] * cost + private, limits + supply_limits, **options) == math.inf:
        raise ValueError("no schedule is feasible")
    return {name: u.value.tolist() for name, u in profiles.items()}


def double_prices(case, demand, blunder=None):
    """Bus to [lower, upper] by period, from one-sided differences that are exact on a parabola."""
    taken = {bus: cp.Parameter(1) for bus in demand}
    total, limits = supply_model(case["market"], taken, cp.Constant(np.zeros(1)), blunder)
    problem = cp.Problem(cp.Minimize(total), limits)

    @functools.cache
    def cost(t, bus, change):
        for name, row in demand.items():
            taken[name].value = row[t : t + 1] + change * (name == bus)
        return problem.solve(solver=cp.CLARABEL, **ACCURATE)

    def slope(t, bus, h):
        far = cost(t, bus, 2 * h)
        if far == math.inf:
            return math.copysign(math.inf, h)
        return (4 * cost(t, bus, h) - 3 * cost(t, None, 0) - far) / (2 * h)

    return {
        bus: [[slope(t, bus, -NUDGE), slope(t, bus, NUDGE)] for t in range(periods(case))]
        for bus in demand
    }


def prices(case, blunder=None):
    return {"prices": double_prices(case, inflexible(case), blunder)}


def certify(case, schedule, blunder=None):
    """The verdict, in a market without reserve."""
    demand, step = inflexible(case), case["step_hours"]
    for device in case["devices"]:
        u = np.array(schedule[device["id"]])
        limits, _, _ = device_model(case, device, cp.Constant(u), blunder)
        if any(np.max(limit.violation()) > 1e-7 for limit in limits):
            return {"verdict": "infeasible"}
        demand[device.get("bus", "system")] += device.get("count", 1) * u
    served = {bus: cp.Constant(row) for bus, row in demand.items()}
    if least(*supply_model(case["market"], served, 0, blunder)) == math.inf:
        return {"verdict": "infeasible"}
    bands, regret = double_prices(case, demand, blunder), 0.0
    for device in case["devices"]:
        u, v = np.array(schedule[device["id"]]), cp.Variable(periods(case))
        lower, upper = np.clip(bands[device.get("bus", "system")], -1e3, 1e3).T
        if blunder == "one-price":
            lower = upper
        change = cp.sum(cp.maximum(cp.multiply(lower, v - u), cp.multiply(upper, v - u)))
        limits, _, discomfort = device_model(case, device, v, blunder)
        felt = cp.Constant(0) + device_model(case, device, cp.Constant(u))[2]
        regret = max(regret, felt.value - least(step * change + discomfort, limits, **ACCURATE))
    verdict = "equilibrium" if regret < 1e-5 else "not-equilibrium"
    return {"verdict": verdict, "max_regret": float(regret)}


def read_schedule(path):
    with open(path, newline="") as file:
        return {row[0]: floats(row[1:]) for row in list(csv.reader(file))[1:]}


def write_schedule(path, schedule):
    with open(path, "w", newline="") as file:
        header = ["device", *range(len(next(iter(schedule.values()))))]
        csv.writer(file).writerows([header, *([name, *row] for name, row in schedule.items())])


def main(task, case_path, schedule_path=None):
    with open(case_path) as file:
        case = floats(json.load(file))
    if task == "solve":
        write_schedule(schedule_path, solve(case))
    else:
        answer = prices(case) if task == "prices" else certify(case, read_schedule(schedule_path))
        print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
