"""The exact cost and all double prices of PGLib cases, against PYPOWER's `rundcopf`.

    python -m tests.benchmarks.networks [DATA_FOLDER]

Both start from a case in memory. The last table is the cost difference of the linearisation.
"""

import os
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import refimpl
from refimpl.api.pricing import prices, prices_at
from refimpl.definitions.markets.circle import radians
from refimpl.definitions.markets.losses import Voltage, with_losses
from refimpl.files.results.prices_json import prices_json
from tests.benchmarks.timing import timed
from tests.pypower_peer import pypower_case, run_opf

SIZES = ("118_ieee", "300_ieee", "500_goc")


def speed(folder):
    print("case        flexcert s  rundcopf s  ratio  from file to JSON s  ratio")
    for name in SIZES:
        path = folder / f"pglib_opf_case{name}.m"
        case, peer = refimpl.load_case(path), pypower_case(path)

        def afresh(case=case):
            # A copy of the network, so that no clearing comes from the cache.
            return prices_at(replace(case, market=replace(case.market)), None, {})

        result, ours = timed(afresh, repeats=3)
        answer, theirs = timed(lambda peer=peer: run_opf(peer), repeats=3)
        assert abs(float(result.cost) / answer["f"] - 1) < 1e-6
        _, whole = timed(lambda path=path: prices_json(prices(path)), repeats=3)
        print(
            f"{name:10}  {ours:10.3f}  {theirs:10.3f}  {ours / theirs:5.2f}"
            f"  {whole:19.3f}  {whole / theirs:5.2f}"
        )


def linearisation(folder):
    path = folder / "pglib_opf_case24_ieee_rts.m"
    full = run_opf(pypower_case(path), dc=False)
    point = full["bus"]
    print(f"\n24 buses, full AC OPF by PYPOWER: {full['f']:,.2f} per hour")
    markets = {
        "dc": {"kind": "dc"},
        "linear-ac, no losses": {"kind": "linear-ac"},
        "linear-ac, losses at the DC optimum": {"kind": "linear-ac", "losses": {"dc_period": 0}},
    }
    cases = {
        name: refimpl.load_case({"market": {**keys, "matpower": str(path)}})
        for name, keys in markets.items()
    }
    lossless = cases["linear-ac, no losses"]
    voltages = {
        str(int(row[0])): Voltage(Fraction(f"{row[7]:.6f}"), radians(Fraction(f"{row[8]:.6f}")))
        for row in point
    }
    market = with_losses(lossless.market, voltages)
    cases["linear-ac, losses at the AC optimum"] = replace(lossless, market=market)
    for name, case in cases.items():
        cost = float(prices(case).cost)
        print(f"{name:36}  {cost:10,.2f}  {cost / full['f'] - 1:+.2%}")


if __name__ == "__main__":
    default = os.environ.get("FLEXCERT_DATA", Path(__file__).resolve().parents[3] / "shared/data")
    data = Path(sys.argv[1] if sys.argv[1:] else default) / "pglib"
    speed(data)
    linearisation(data)
