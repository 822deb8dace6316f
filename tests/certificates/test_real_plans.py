"""Certificates of plans that other tools made, and some that were reported as faulty."""

import pytest

from refimpl.cli.main import main

BATTERY = "--unit W --discharge-column battery=P_batt"
CHEAPEST = {
    "sites/emhass-on-off": "--unit W",
    "sites/emhass-uninterrupted": "--unit W",
    "sites/emhass-battery": BATTERY,
    "sites/emhass-export-above-import": BATTERY,
    **{f"sites/evcc-{number}": "--unit Wh" for number in ("009", "012", "017", "019")},
    "sites/trading-cycle-limit": "--column bess=charge --discharge-column bess=discharge",
    "failing/on-off-optimum": "",
}


@pytest.mark.parametrize("name", CHEAPEST)
def test_a_cheapest_plan_is_proved_optimal(name, real_data, tmp_path):
    (case,), (plan,) = ((real_data / name).glob(pattern) for pattern in ("case.*", "*.csv"))
    files, path = [str(case), str(plan), *CHEAPEST[name].split()], str(tmp_path / "proof.json")
    assert main(["certify", *files, "--certificate", path]) == 0
    assert main(["verify", path, *files, "--require", "optimal", "--max-tolerance", "1e-6"]) == 0


@pytest.mark.parametrize(
    ("files", "status"),
    [
        ("forged-witness/forged.json", 1),
        ("two-verdicts/infeasible.json", 0),
        ("two-verdicts/not-equilibrium.json", 1),
        ("pypsa-edited/certificate.json pypsa-edited/good.nc", 0),
        ("pypsa-edited/certificate.json pypsa-edited/battery-too-large.nc", 1),
    ],
)
def test_the_reported_certificates(files, status, real_data):
    paths = [str(real_data / "failing" / name) for name in files.split()]
    assert main(["verify", *paths, "--max-tolerance", "0"]) == status
