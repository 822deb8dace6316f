"""Cases and certificates of formats 1 to 3 must always open. Never write these files anew."""

import json

import pytest

from refimpl.api.verdicts import certify
from refimpl.certificates.build import certificate
from refimpl.cli.main import main
from refimpl.files.cases.case import load_case
from tests.certificates.documents import KEPT, KEPT_2, KEPT_3, kept, objection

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
    assert load_case(again["case"]) == load_case(document["case"])
    assert again["claim"]["verdict"] == VERDICTS[name]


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


# The verdict, whether it is optimal, the cost and the gap. Each case file works out its own. In
# `clock`, the battery sells 2 MWh at 3 on the first day, and the washer costs 2 and a peak of 2.
CLAIMS_3 = {
    "minimum.solved": ("feasible", True, "9/2", "0"),
    "minimum.certified": ("feasible", False, "15", "21/2"),
    "clock.solved": ("feasible", True, "-2", "0"),
    "clock.certified": ("infeasible", None, None, None),
    "one-way.certified": ("equilibrium", True, "0", "0"),
    "days.certified": ("equilibrium", True, "-22", "0"),
    "on-off.certified": ("not-equilibrium", True, "5/2", "0"),
    "neighbours.certified": ("feasible", True, "3131001/1000", "1/1000"),
    "network.certified": ("approximate-equilibrium", True, "3200001/40000", "1/40000"),
}


@pytest.mark.parametrize("path", sorted(KEPT_3.glob("*.json")), ids=lambda path: path.stem)
def test_the_kept_certificates_of_format_3(path):
    (verdict, optimal, cost, gap), name = CLAIMS_3[path.stem], path.name.partition(".")[0]
    files = [KEPT_3 / f"{name}.toml", *[KEPT_3 / f"{name}.csv"] * ("certified" in path.name)]
    for required in [verdict, *["optimal"] * bool(optimal)]:
        assert main(["verify", str(path), *map(str, files), "--require", required]) == 0
    document = kept(path.stem, KEPT_3)
    again = certificate(certify(document["case"], document["schedule"]))
    assert objection(again) is None
    for claim in document["claim"], again["claim"]:
        figures = [claim[key] for key in ("verdict", "optimal", "social_cost", "social_gap")]
        assert figures == [verdict, optimal, cost, gap and [gap, gap]]
