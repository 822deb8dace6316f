"""The checker that is extracted from Coq against the Python one, on synthetic certificates.

Both times are CPU time from the bytes to the answer. Coq's includes the search of the cache and the
start of its program, but not the first build.
"""

import json
import os
from functools import partial
from math import sin

from proofs.checker import flaw
from proofs.coq import verified
from refimpl.api.verdicts import certify, solve
from refimpl.certificates.build import certificate
from refimpl.files.cases.case import load_case


def vehicles(size):
    devices = [
        {"id": f"ev-{j}", "energy_kwh": 9 + j % 23, "power_kw": 7, "window": [j % 13, 47 - j % 17]}
        for j in range(size)
    ]
    demand = [size * abs(t - 26) // 25 for t in range(48)]
    market = {"kind": "price-curve", "slope": "0.01", "intercept": 10, "demand_kw": demand}
    return load_case({"step_hours": "0.5", "market": market, "devices": devices})


def battery(hours):
    market = {"kind": "tariff", "price": [round(50 + 30 * sin(t / 3.8)) for t in range(hours)]}
    device = {"id": "b", "kind": "storage", "capacity": "2.7", "initial": 0, "power": "0.7"}
    return load_case({"market": market, "devices": [device]})


def ring(size):
    names = [str(k) for k in range(size)]
    pairs = zip(names, names[1:] + names[:1], strict=True)
    market = {
        "kind": "dc",
        "buses": [{"id": k, "demand": [3 + int(k) % 2, 1, 2, 4]} for k in names],
        "lines": [{"from": a, "to": b, "reactance": "0.1", "limit": 1} for a, b in pairs],
        "generators": [{"bus": k, "max": 9, "cost": [1, int(k) % 2 * 9, 0]} for k in names],
    }
    devices = [{"id": k, "bus": k, "energy": "1.9", "power": 1} for k in names]
    return load_case({"market": market, "devices": devices})


def cpu_timed(job):
    started = sum(os.times()[:4])
    return job(), sum(os.times()[:4]) - started


def certificates():
    cases = {"10,000 vehicles": vehicles(10_000), "a battery for a year": battery(8760)}
    for name, case in (cases | {"a ring of 100 buses": ring(100)}).items():
        best = solve(case)
        rounded = certify(case, [[float(power) for power in row] for row in best.schedule])
        for result in best, rounded:
            yield f"{name}, {result.verdict}", json.dumps(certificate(result)).encode()


def main():
    verified.program()
    print(f"{'':50}     MB  Python s   Coq s  Python / Coq")
    for name, data in certificates():
        reason, plain = cpu_timed(partial(flaw, data))
        answer, proved = cpu_timed(partial(verified.check, data))
        assert (reason, answer.status) == (None, "accepted"), (reason, answer)
        figures = f"{len(data) / 1e6:6.1f} {plain:9.2f} {proved:7.2f} {plain / proved:13.1f}"
        print(f"{name:50} {figures}", flush=True)


if __name__ == "__main__":
    main()
