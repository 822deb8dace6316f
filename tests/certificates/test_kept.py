"""Cases and certificates of formats 1 and 2 must always open. Never write these files anew."""

import json

import pytest

from refimpl.api.verdicts import certify
from refimpl.certificates.build import certificate
from refimpl.cli.main import main
from tests.certificates.documents import KEPT, KEPT_2, kept, objection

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


# The witnesses are worked by hand. The car leaves the peak: 4 * 36 - 2 * 10 - 2 * 20, half-hourly.
CLAIMS = {
    "site.certified": ("not-equilibrium", {"device": "car", "saving": "42"}),
    "site.solved": ("equilibrium", {}),
    "joined.certified": ("approximate-equilibrium", {}),
    "overfull.certified": ("infeasible", {"limit": "overfull", "excess": "7/10"}),
    "ramp.certified": ("infeasible", {"limit": "ramp limit of generator G", "excess": "2"}),
    **{f"{name}.certified": (verdict, {}) for name, verdict in VERDICTS.items()},
}


@pytest.mark.parametrize("path", sorted(KEPT_2.glob("*.json")), ids=lambda path: path.stem)
def test_the_kept_certificates_of_format_2(path):
    (verdict, witness), name = CLAIMS[path.stem], path.name.partition(".")[0]
    folder = KEPT if name in VERDICTS else KEPT_2
    files = [folder / f"{name}.toml", *[folder / f"{name}.csv"] * ("certified" in path.name)]
    assert main(["verify", str(path), *map(str, files), "--require", verdict]) == 0
    document = kept(path.stem, KEPT_2)
    again = certificate(certify(document["case"], document["schedule"]))
    assert again["claim"]["verdict"] == verdict and objection(again) is None
    assert witness.items() <= (again["claim"]["witness"] or {}).items()
