"""A certified exact `solve` beside a float answer from CVXPY with Clarabel.

The fleets are synthetic, drawn as in CDC17 Section V, on 96 periods. Each exact run is the first
call in a fresh process, once `refimpl.solve` is imported.

    python -m tests.benchmarks.single_bus
"""

import json
import multiprocessing
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from refimpl import solve
from refimpl.fast.floats import estimate
from refimpl.files.cases.case_json import case_json
from refimpl.studies.population import cdc17_case
from tests.benchmarks.timing import timed

PEER_FLEET = 10_000

FINE = Fraction(1, 10**12)
"""A grid of energy so fine that hardly two vehicles are alike."""


def population(size):
    return cdc17_case(size, grid=FINE)


def windows(fleet):
    """The first and the last period of each vehicle."""
    ends = np.array([(kind.available[0], kind.available[-1]) for kind in fleet.kinds])
    return ends[fleet.kind].T


def peer():
    """The seconds and the demand of CVXPY, with one variable for each available period."""
    import cvxpy
    from scipy.sparse import csr_array

    case = population(PEER_FLEET)
    fleet, periods = case.devices, np.arange(len(case.periods))
    first, last = windows(fleet)
    inflexible = np.array(case.market.demand, dtype=float)

    def job():
        row, period = np.nonzero((first[:, None] <= periods) & (periods <= last[:, None]))
        ones, entries = np.ones(len(row)), np.arange(len(row))
        by_device = csr_array((ones, (row, entries)))
        by_period = csr_array((ones, (period, entries)), shape=(len(periods), len(row)))
        power = cvxpy.Variable(len(row))
        limits = [
            power >= 0,
            power <= estimate(fleet.power)[row],
            by_device @ power * float(case.step) == estimate(fleet.energy),
        ]
        demand = inflexible + by_period @ power
        cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(demand)), limits).solve(cvxpy.CLARABEL)
        return demand.value

    return timed(job)


def save(size, folder):
    """The case as JSON, with its fleet in a CSV file."""
    case = population(size)
    fleet, table = case.devices, Path(folder) / f"fleet-{size}.csv"
    rows = zip(fleet.energy.over(FINE.denominator).tolist(), *windows(fleet).tolist(), strict=True)
    with table.open("w") as file:
        file.write("id,energy,power,first,last\n")
        file.writelines(f"ev-{j},0.{e:012},0.01,{a},{b}\n" for j, (e, a, b) in enumerate(rows))
    document = case_json(replace(case, devices=())) | {"fleets": [{"file": table.name}]}
    table.with_suffix(".json").write_text(json.dumps(document))
    return table.with_suffix(".json")


def exact(source):
    """The demand, the seconds and the peak memory in GB. A text names a case built in Python."""
    if isinstance(source, str):
        case = population(PEER_FLEET)
        source = replace(case, devices=tuple(case.devices)) if source == "objects" else case
    result, seconds = timed(lambda: solve(source))
    assert result.verdict == "equilibrium" and result.social_gap == (0, 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return np.array(result.aggregate.demand["system"], dtype=float), seconds, peak


def fresh(job, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(job, *arguments).result()


def main():
    floats, peer_seconds = fresh(peer)
    print(f"CVXPY with Clarabel, {PEER_FLEET:,} vehicles: {peer_seconds:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        files = {size: fresh(save, size, folder) for size in (PEER_FLEET, 200_000, 2_000_000)}
        sources = {"columns": "columns", "Load objects": "objects", "CSV": files.pop(PEER_FLEET)}
        for name, source in sources.items():
            demand, seconds, _ = fresh(exact, source)
            print(
                f"solve, {PEER_FLEET:,} vehicles from {name}: {seconds:.3f} s, "
                f"{peer_seconds / seconds:.0f} times faster (target 50); "
                f"the demands differ by {abs(demand - floats).max():.0e} MW"
            )
        times = []
        for size, path in files.items():
            _, seconds, peak = fresh(exact, path)
            times.append(seconds)
            print(
                f"solve, {size:,} vehicles from CSV: {seconds:.2f} s, {peak:.2f} GB (target 4), "
                f"{seconds / peer_seconds:.2f} of CVXPY's time for {PEER_FLEET:,} (target 1)"
            )
    print(f"ten times the fleet: {times[1] / times[0]:.1f} times the time (target 12)")


if __name__ == "__main__":
    main()
