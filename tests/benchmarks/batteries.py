"""`certify` on a float answer from CVXPY with Clarabel, beside the time that it took to find it.

All cases are synthetic. Times are CPU seconds. `certify` is given a case in memory and the solver's
array, and its time includes validating the case and bounding the social gap.

    python -m tests.benchmarks.batteries [fleets] [reserve] [year] [scale]
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from fractions import Fraction as F

import numpy as np

from refimpl import certify
from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Bus, Generator, Network, QuadraticCost
from refimpl.kinds.storage import RealStorage

STEP = F(1, 2)
FLEET = 2_000
YEAR = 17_520


def cpu(job):
    started = time.process_time()
    return job(), time.process_time() - started


def drawn(rng, low, high, digits):
    return F(round(rng.uniform(low, high) * 10**digits), 10**digits)


def daily_demand(rng, periods, peak):
    """A morning and an evening peak with noise, from about half of `peak` up to it."""
    angle = 2 * np.pi * np.arange(periods) / 48
    shape = 0.75 - 0.12 * np.cos(angle) - 0.1 * np.sin(2 * angle) + rng.normal(0, 0.01, periods)
    return tuple(F(round(level * 10**4), 10**4) * peak for level in shape)


def battery_case(size, periods=48, lossy=False, standing_loss=F(0), unit=F(1, 1000)):
    """Batteries of 5 to 15 `unit` hours, no two alike, on a price curve that they cannot level."""
    rng, devices = np.random.default_rng(0), []
    for number in range(size):
        capacity = drawn(rng, 5, 15, 3) * unit
        level = capacity * drawn(rng, 0.2, 0.8, 2)
        powers = drawn(rng, 2, 6, 3) * unit, drawn(rng, 2, 6, 3) * unit
        if not lossy:
            devices.append(Storage(f"b{number}", capacity, level, level, *powers))
            continue
        store = RealStorage(
            f"b{number}",
            capacity,
            level,
            *powers,
            range(periods),
            final_min=level,
            final_max=level,
            charge_efficiency=drawn(rng, 0.9, 0.98, 3),
            discharge_efficiency=drawn(rng, 0.9, 0.98, 3),
            standing_loss=standing_loss,
        )
        devices.append(store)
    peak = 40 * size * unit
    market = CurveMarket(PolynomialCurve((100 / peak, F(0))), daily_demand(rng, periods, peak))
    return Case(Horizon(periods, STEP), market, tuple(devices))


def column(devices, name, default=0):
    return np.array([[float(getattr(device, name, default))] for device in devices])


def solved_batteries(case):
    """The solver's powers. It works in units of the largest rating, which suits it best."""
    import cvxpy as cp

    devices, shape = case.devices, (len(case.devices), len(case.periods))
    unit = column(devices, "power").max()
    most, least = column(devices, "power") / unit, -column(devices, "discharge_power") / unit
    level, initial = cp.Variable(shape), column(devices, "initial") / unit
    if isinstance(devices[0], Storage):
        gain = power = cp.Variable(shape)
        limits = [power <= most, power >= least]
    else:
        charge, discharge = cp.Variable(shape, nonneg=True), cp.Variable(shape, nonneg=True)
        power, limits = charge - discharge, [charge <= most, discharge <= -least]
        gain = cp.multiply(column(devices, "charge_efficiency"), charge)
        gain -= cp.multiply(1 / column(devices, "discharge_efficiency"), discharge)
    kept = cp.multiply(1 - column(devices, "standing_loss"), cp.hstack([initial, level[:, :-1]]))
    limits += [level == kept + float(STEP) * gain, level[:, -1:] == initial]
    limits += [level >= 0, level <= column(devices, "capacity") / unit]
    demand = np.array(case.market.demand, dtype=float) + unit * cp.sum(power, axis=0)
    cost = float(STEP * case.market.curve.slope / 2) * cp.sum_squares(demand)
    cp.Problem(cp.Minimize(cost), limits).solve(cp.CLARABEL)
    return unit * power.value


def reserve_case(size):
    """Vehicles with discomfort at one bus, whose three generators also hold reserve."""
    rng, devices = np.random.default_rng(0), []
    for number in range(size):
        first, stay = int(rng.integers(8, 22)), int(rng.integers(16, 27))
        energy, power = drawn(rng, 0.01, 0.04, 6), drawn(rng, 0.007, 0.011, 5)
        window, discomfort = range(first, first + stay), drawn(rng, 1, 5, 2)
        devices.append(Load(f"ev{number}", energy, power, window, "1", 1, discomfort))
    peak = F(size, 40)
    units = tuple(
        Generator(
            f"g{cost}",
            "1",
            F(0),
            peak * 3 / 5,
            QuadraticCost(20 / peak, F(cost)),
            QuadraticCost(10 / peak, F(cost, 4)),
        )
        for cost in (10, 15, 25)
    )
    buses = (Bus("1", daily_demand(rng, 48, peak)),)
    return Case(Horizon(48, STEP), Network("dc", buses, (), units, (peak / 3,) * 48), (*devices,))


def solved_reserve(case):
    """The solver's powers, with one variable for each available period."""
    import cvxpy as cp
    from scipy.sparse import csr_array

    devices, market, step = case.devices, case.market, float(STEP)
    row, period = np.array([(j, t) for j, load in enumerate(devices) for t in load.available]).T
    cells, ones = np.arange(len(row)), np.ones(len(row))
    last = np.append(row[1:] != row[:-1], True)
    later = np.array([load.available[-1] for load in devices])[row] - period
    rating, energy, xi = (column(devices, key)[row, 0] for key in ("power", "energy", "discomfort"))
    earlier = csr_array((ones[~last], (cells[~last] + 1, cells[~last])), shape=(len(row),) * 2)
    power, got = cp.Variable(len(row), nonneg=True), cp.Variable(len(row))
    limits = [power <= rating, got == earlier @ got + step * power, got[last] == energy[last]]
    cost = xi @ cp.pos(energy - earlier @ got - step * rating * later)
    taken = csr_array((ones, (period, cells)), shape=(48, len(row))) @ power
    made, held = (cp.Variable((len(market.generators), 48), nonneg=True) for _ in range(2))
    limits += [cp.sum(made, axis=0) == np.array(market.buses[0].demand, dtype=float) + taken]
    limits += [cp.sum(held, axis=0) + taken >= np.array(market.reserve_requirement, dtype=float)]
    for k, unit in enumerate(market.generators):
        limits.append(made[k] + held[k] <= float(unit.maximum))
        for amount, rate in ((made[k], unit.cost), (held[k], unit.reserve_cost)):
            cost += step * float(rate.quadratic) * cp.sum_squares(amount)
            cost += step * float(rate.linear) * cp.sum(amount)
    cp.Problem(cp.Minimize(cost), limits).solve(cp.CLARABEL)
    values = np.zeros((len(devices), 48))
    values[row, period] = power.value
    return values


def compare(name, case, solver, target=None):
    """Print the two times, and return that of `certify`."""
    values, solving = cpu(lambda: solver(case))
    result, seconds = cpu(lambda: certify(case, values))
    print(
        f"{name}: {result.verdict} in {seconds:.2f} s, {seconds / solving:.2f} times the "
        f"solver's {solving:.2f} s" + (f" (target {target})" if target else ""),
        flush=True,
    )
    return seconds


def fleets():
    for name, lossy in (("lossless", False), ("lossy", True)):
        case = battery_case(FLEET, lossy=lossy)
        compare(f"{FLEET:,} {name} batteries", case, solved_batteries, 0.5)


def reserve():
    compare(f"{FLEET:,} loads with discomfort", reserve_case(FLEET), solved_reserve, 0.5)


def year():
    for name, loss in (("lossless", F(0)), ("lossy with a standing loss", F(1, 10_000))):
        short, long = (
            compare(
                f"one battery, {name}, {periods:,} periods",
                battery_case(1, periods, bool(loss), loss, F(1)),
                solved_batteries,
                3 if periods == YEAR else None,
            )
            for periods in (YEAR // 10, YEAR)
        )
        print(f"ten times the horizon: {long / short:.1f} times the time (target 15)")


def multiplied(case, values, copies):
    """The verdict, the seconds and the peak GB for many resized copies of every battery.

    The solver cannot do 100,000 batteries. Copies whose sizes add up to 1 have the same prices, so
    the resized profiles are as near to the optimum as the solver's were.
    """
    shares = [F(10**6 // copies + 2 * k + 1 - copies, 10**6) for k in range(copies)]
    sized = ("capacity", "initial", "power", "discharge_power", "final_min", "final_max")
    devices = tuple(
        replace(store, id=f"{store.id}-{k}", **{key: getattr(store, key) * share for key in sized})
        for k, share in enumerate(shares)
        for store in case.devices
    )
    values = np.concatenate([values * float(share) for share in shares])
    result, seconds = cpu(lambda: certify(replace(case, devices=devices), values))
    return result.verdict, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def scale():
    case, times = battery_case(FLEET, lossy=True), []
    values = solved_batteries(case)
    for copies in (5, 50):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            verdict, seconds, peak = process.submit(multiplied, case, values, copies).result()
        times.append(seconds)
        print(f"{FLEET * copies:,} lossy batteries: {verdict} in {seconds:.1f} s, {peak:.2f} GB")
    print(f"ten times the fleet: {times[1] / times[0]:.1f} times the time (targets 12, and 4 GB)")


if __name__ == "__main__":
    solved_batteries(warm := battery_case(30, lossy=True))
    certify(warm, np.zeros((30, 48)))
    parts = {part.__name__: part for part in (fleets, reserve, year, scale)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
