"""Proving a site's least bill, beside HiGHS's MILP of the same site in floats.

The plans of EMHASS and evcc are in the folder `sites` of FLEXCERT_DATA, if that is set. The week is
synthetic. Times are CPU seconds, once the libraries are loaded.
"""

import math
import os
import random
import resource
import time
from pathlib import Path

import refimpl
from tests.oracle.solvers.site import build

MILP_SECONDS = 60


def cpu(job, *arguments, **options):
    started = time.process_time()
    return job(*arguments, **options), time.process_time() - started


def night_rate_week():
    """A home with a battery, by half-hours. Its export rate is above its night rate."""
    draw, hours = random.Random(1), [t % 48 / 2 for t in range(7 * 48)]
    sun = [max(0, 4 * math.sin((hour - 6) * math.pi / 12)) * draw.random() for hour in hours]
    market = {
        "kind": "tariff",
        "price": [70 if hour < 6 else 280 for hour in hours],
        "export_price": 150,
        "demand_kw": [f"{draw.uniform(0.2, 1.5):.3f}" for _ in hours],
        "renewables_kw": [f"{power:.3f}" for power in sun],
        "export_limit_kw": 5,
    }
    battery = {"id": "b", "kind": "storage", "capacity_kwh": 10, "initial_kwh": 2, "power_kw": 4}
    battery |= {"charge_efficiency": "0.95", "discharge_efficiency": "0.95"}
    return refimpl.load_case({"step_minutes": 30, "market": market, "devices": [battery]})


def plans(folder):
    for place in sorted([*folder.glob("emhass-*/"), *folder.glob("evcc-*/")]):
        case = refimpl.load_case(next(place.glob("case.*")))
        options = {"unit": "Wh" if place.name.startswith("evcc") else "W"}
        if place.name.startswith("emhass") and any(d.id == "battery" for d in case.devices):
            options["discharge_column"] = {"battery": "P_batt"}
        yield place.name, case, refimpl.load_schedule(next(place.glob("*.csv")), case, **options)


def row(name, case, schedule):
    model, _ = build(refimpl.case_data(case))
    (cost, _), peer = cpu(model.solve, gap=0, seconds=MILP_SECONDS)
    result, own = cpu(refimpl.certify, case, schedule) if schedule else cpu(refimpl.solve, case)
    assert result.optimal
    assert result.least_cost[0] <= cost + 1e-5
    stopped = " (stopped)" if peer >= 0.9 * MILP_SECONDS else ""
    print(f"| {name} | {peer:.2f}{stopped} | {own:.2f} | {own / peer:.2g} |", flush=True)


def main():
    refimpl.solve(night_rate_week())
    print("| Site | HiGHS | flexcert | Ratio |\n|---|---|---|---|")
    for plan in plans(Path(os.environ.get("FLEXCERT_DATA", ""), "sites")):
        row(*plan)
    print(f"Memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
    row("A week with export above import", night_rate_week(), None)


if __name__ == "__main__":
    main()
