"""How the time of `verify` grows with the size of a certificate, on synthetic fleets.

The peer is Python's JSON parser on the same bytes, whose time is linear in them.
"""

import json
import tempfile
from functools import partial
from math import log
from pathlib import Path

from proofs.checker import flaw
from refimpl.api.verdicts import certify, solve
from refimpl.certificates.build import write_certificate
from refimpl.files.cases.case import load_case
from tests.benchmarks.timing import timed

PERIODS = 48


def fleet(size):
    """Vehicles with overnight windows, and one battery to every twenty."""
    devices = [
        {"id": f"ev-{j}", "energy_kwh": 9 + j % 23, "power_kw": 7, "window": [j % 13, 47 - j % 17]}
        if j % 20
        else {"id": f"b-{j}", "kind": "storage", "capacity": "0.01", "initial": 0, "power_kw": 5}
        for j in range(size)
    ]
    demand = [size * abs(t - 26) // 25 for t in range(PERIODS)]
    market = {"kind": "price-curve", "slope": "0.01", "intercept": 10, "demand_kw": demand}
    return load_case({"format": 1, "step_hours": "0.5", "market": market, "devices": devices})


def rounded(size):
    """The optimum in floats: an approximate equilibrium, whose certificate has the most to show."""
    case = fleet(size)
    return certify(case, [[float(power) for power in row] for row in solve(case).schedule])


def ring(size):
    """A ring of buses with a unit and a vehicle at each."""
    names = [str(k) for k in range(size)]
    market = {
        "kind": "dc",
        "buses": [{"id": k, "demand": [3 + int(k) % 2, 1, 2, 4]} for k in names],
        "lines": [
            {"from": a, "to": b, "reactance": "0.1", "limit": 1}
            for a, b in zip(names, names[1:] + names[:1], strict=True)
        ],
        "generators": [
            {"bus": k, "min": 0, "max": 9, "cost": [1, int(k) % 2 * 9, 0]} for k in names
        ],
    }
    devices = [{"id": k, "bus": k, "energy": 2, "power": 1} for k in names]
    return solve({"format": 1, "step_hours": 1, "market": market, "devices": devices})


def measure(title, make, sizes, path):
    print(title)
    print("    size       MB  write s  verify s  s per MB  x JSON")
    points = []
    for size in sizes:
        _, writing = timed(partial(write_certificate, path, make(size)))
        data = path.read_bytes()
        reason, seconds = timed(partial(flaw, data), 2)
        assert reason is None, reason
        _, parsing = timed(partial(json.loads, data), 3)
        megabytes = len(data) / 1e6
        points.append((megabytes, seconds))
        figures = (
            f"{writing:8.2f} {seconds:9.2f} {seconds / megabytes:9.2f} {seconds / parsing:7.0f}"
        )
        print(f"{size:8} {megabytes:8.2f} {figures}", flush=True)
    (small, quick), (large, slow) = points[0], points[-1]
    print(f"time grows as bytes to the power {log(slow / quick) / log(large / small):.2f}\n")


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        measure("Devices, solved", lambda size: solve(fleet(size)), (250, 1000, 4000), path)
        measure("Devices, in floats", rounded, (125, 500, 2000), path)
        measure("Buses, solved", ring, (16, 64, 256), path)


if __name__ == "__main__":
    main()
