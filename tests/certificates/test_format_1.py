"""Cases and certificates of format 1 must always open. Never write these files anew."""

import json

import pytest

from refimpl.api.verdicts import certify
from refimpl.certificates.build import certificate
from refimpl.cli.main import main
from tests.certificates.documents import KEPT, kept

VERDICTS = {
    "affine": "not-equilibrium",
    "piecewise": "infeasible",
    "polynomial": "approximate-equilibrium",
    "dc": "not-equilibrium",
    "reserve": "not-equilibrium",
    "linear-ac": "infeasible",
    "der-game": "not-equilibrium",
}


@pytest.mark.parametrize("name", VERDICTS)
def test_the_kept_certificates_verify_against_the_kept_files(name, capsys):
    case, schedule = str(KEPT / f"{name}.toml"), str(KEPT / f"{name}.csv")
    assert main(["verify", str(KEPT / f"{name}.certified.json"), case, schedule, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["claim"]["verdict"] == VERDICTS[name]
    assert main(["verify", str(KEPT / f"{name}.solved.json"), case]) == 0


@pytest.mark.parametrize("name", VERDICTS)
def test_the_case_inside_a_kept_certificate_still_gets_its_verdict(name):
    document = kept(f"{name}.certified")
    again = certificate(certify(document["case"], document["schedule"]))
    assert (again["case"], again["claim"]["verdict"]) == (document["case"], VERDICTS[name])
