"""The command and the checker, on files that are right, wrong and no certificates at all."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from proofs import checker
from refimpl import certify
from refimpl.certificates.build import certificate, write_certificate
from refimpl.cli.main import main
from tests.certificates.documents import KEPT, KEPT_2, KEPT_3, altered, kept, objection

CERTIFICATE, CASE, SCHEDULE = (str(KEPT / f"dc.{end}") for end in ("certified.json", "toml", "csv"))
LOAD = {"id": "a", "energy": 1, "power": 1}
TEXT = (KEPT_2 / "site.certified.json").read_bytes()


def verify(capsys, *arguments):
    status = main(["verify", *map(str, arguments), "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", ["checker.py", "checker_game.py", "checker_format1.py"])
def test_the_checker_imports_the_standard_library_only(name):
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).with_name(name).read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names


def test_a_valid_certificate_of_a_negative_verdict_exits_with_0_and_says_what_it_proves(capsys):
    assert main(["verify", CERTIFICATE]) == 0
    printed = capsys.readouterr().out
    assert "verdict not-equilibrium, at tolerance 0." in printed and "is not proved" in printed


def test_an_excess_is_reported_only_where_the_schedule_fixes_it(capsys):
    """A forger may break a network's ramp by more than need be, or break another limit."""
    assert (
        verify(capsys, KEPT_2 / "overfull.certified.json")[1]["proved"]["witness"]["excess"]
        == "7/10"
    )
    assert verify(capsys, KEPT_2 / "ramp.certified.json")[1]["proved"]["witness"] is None
    main(["verify", str(KEPT_2 / "ramp.certified.json")])
    assert "ramp limit" not in capsys.readouterr().out


PASS, EXACT, OLD = (
    KEPT_2 / "joined.certified.json",
    KEPT_2 / "site.solved.json",
    KEPT / "polynomial.certified.json",
)


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [
        (PASS, "--require approximate-equilibrium", 0),
        (PASS, "--require approximate-equilibrium --max-tolerance 1e-6", 0),
        (PASS, "--require approximate-equilibrium --max-tolerance 0.99e-6", 1),
        (PASS, "--max-tolerance 0", 1),
        (PASS, "--require equilibrium", 1),
        (EXACT, "--require approximate-equilibrium --max-tolerance 0", 0),
        (EXACT, "--require not-equilibrium", 1),
        (CERTIFICATE, "--require not-equilibrium --max-tolerance 0", 0),
        (CERTIFICATE, "--require approximate-equilibrium", 1),
        (OLD, "", 0),
        (OLD, "--require approximate-equilibrium", 1),
        (OLD, "--max-tolerance 1", 1),
        (OLD, "--require optimal", 1),
        (EXACT, "--require optimal --max-tolerance 0", 0),
        (EXACT, "--require feasible", 0),
        (PASS, "--require feasible", 1),
        (KEPT_3 / "minimum.solved.json", "--require optimal --max-tolerance 0", 0),
        (KEPT_3 / "minimum.solved.json", "--require approximate-equilibrium", 1),
        (KEPT_3 / "minimum.certified.json", "--require feasible", 0),
        (KEPT_3 / "minimum.certified.json", "--require optimal", 1),
        (KEPT_3 / "on-off.certified.json", "--require optimal", 0),
        (KEPT_3 / "clock.certified.json", "--require optimal", 1),
        (KEPT_3 / "clock.certified.json", "--require feasible", 1),
        (KEPT_3 / "neighbours.certified.json", "--require optimal --max-tolerance 1e-6", 0),
        (KEPT_3 / "neighbours.certified.json", "--require optimal --max-tolerance 1e-7", 1),
        (KEPT / "der-game.solved.json", "--require optimal", 1),
        (KEPT / "dc.solved.json", "--require equilibrium", 0),
        (KEPT / "der-game.solved.json", "--require approximate-equilibrium", 0),
    ],
)
def test_what_is_required(path, options, status, capsys):
    found, answer = verify(capsys, path, *options.split())
    assert (found, answer["valid"], answer["meets_requirements"]) == (status, True, not status)
    assert main(["verify", str(path), *options.split()]) == status
    printed = capsys.readouterr().out
    assert printed.startswith("Not enough" if status else "Valid")
    assert ("old tolerance only" in printed) == (path == OLD)


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("minimum.solved", "It is optimal, at tolerance 0: no feasible schedule costs less."),
        ("minimum.certified", "It costs 10.5 more than the least."),
        ("neighbours.certified", "It is optimal within the tolerance 1/1000000."),
    ],
)
def test_what_is_said_of_the_cost(name, sentence, capsys):
    assert main(["verify", str(KEPT_3 / f"{name}.json")]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == [f"  {sentence}"]


def test_optimal_may_rest_on_a_tolerance_that_the_verdict_does_not_need(tmp_path, capsys):
    """The car keeps its limits exactly, and pays 1e-7 too much."""
    car = {"id": "car", "energy": 3, "power": 2, "min_on_power": 1}
    case = {"market": {"kind": "tariff", "price": [1, 2]}, "devices": [car]}
    document = certificate(certify(case, [["1.9999999", "1.0000001"]]))
    (path := tmp_path / "proof.json").write_text(json.dumps(document))
    proved = verify(capsys, path)[1]["proved"]
    assert (proved["tolerance"], proved["optimal_tolerance"]) == ("0", "1/1000000")
    for required, status in ("--require feasible", 0), ("--require optimal", 1), ("", 1):
        assert verify(capsys, path, "--max-tolerance", "0", *required.split())[0] == status


def test_a_pass_of_format_2_that_needs_the_old_scales_says_so_and_meets_nothing(tmp_path, capsys):
    """The pump never runs. Its rating of 10**7 then forgave that, and now does not."""
    pump = {"id": "pump", "kind": "linear", "min_power": "0", "power": "10000000"}
    pump["constraints"] = [{"name": "warm", "terms": ["1"], "min": "1", "max": "inf"}]
    market = {"kind": "price-curve", "slope": "1", "intercept": "0", "demand": "0"}
    claim = {"verdict": "approximate-equilibrium", "tolerance": "1/1000000", "epsilon": None}
    claim |= {"max_regret": "0", "social_cost": "0", "social_gap": ["-inf", "inf"], "witness": None}
    moves = {"near": {"profile": ["1"]}, "reach": {"profile": ["100000"]}}
    document = {
        "format": 2,
        "case": {"format": 1, "periods": 1, "step_hours": "1", "market": market, "devices": [pump]},
        "schedule": {"pump": ["0"]},
        "claim": claim,
        "evidence": {"clearings": [[{}]], "vectors": [[0]], "devices": {"pump": moves}},
    }
    (path := tmp_path / "old.json").write_text(json.dumps(document))
    assert main(["verify", str(path)]) == 0 and "old tolerance only" in capsys.readouterr().out
    for options in "--require approximate-equilibrium", "--require optimal", "--max-tolerance 1":
        assert verify(capsys, path, *options.split())[0] == 1
    assert "not near" in objection(document | {"format": 3, "claim": claim | {"optimal": None}})


@pytest.mark.parametrize(("first", "tolerance"), [("1", "0"), ("3/2", "1")])
def test_a_failure_rests_on_the_tolerance_if_the_schedule_is_not_feasible(
    first, tolerance, tmp_path, capsys
):
    case = {"market": {"slope": 1, "demand": [3, 0]}, "devices": [LOAD]}
    path = tmp_path / "proof.json"
    write_certificate(path, certify(case, [[first, 0]], tolerance=1, epsilon=0))
    status, answer = verify(capsys, path, "--max-tolerance", "0")
    assert answer["proved"]["verdict"] == "not-equilibrium"
    assert (status, answer["proved"]["tolerance"]) == (int(tolerance), tolerance)


def test_a_pass_by_epsilon_is_within_no_tolerance(tmp_path, capsys):
    path = tmp_path / "proof.json"
    main(["certify", CASE, SCHEDULE, "--epsilon", "1e9", "--certificate", str(path)])
    capsys.readouterr()
    assert verify(capsys, path, "--require", "approximate-equilibrium")[0] == 0
    status, answer = verify(capsys, path, "--max-tolerance", "1")
    assert status == 1 and "epsilon" in answer["reason"]


@pytest.mark.parametrize(
    ("answer", "status"), [("accepted", 0), ("rejected", 1), ("not-covered", 3), ("missing", 3)]
)
def test_the_answers_of_the_checker_from_coq(answer, status, monkeypatch, capsys):
    monkeypatch.setattr(
        "proofs.coq.verified.check", lambda data, proved: (answer, "for some reason")
    )
    assert main(["verify", str(EXACT), "--coq"]) == status
    assert ("for some reason" in "".join(capsys.readouterr())) == bool(status)


def test_a_checker_that_is_copied_out_alone_names_the_file_that_it_lacks(tmp_path):
    command = [sys.executable, "-I", "-S", shutil.copy(checker.__file__, tmp_path), CERTIFICATE]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 2 and "needs checker_format1.py" in run.stderr


@pytest.mark.parametrize(
    "files",
    [
        [CASE],
        [CASE, SCHEDULE],
        ["--case", CASE, "--schedule", SCHEDULE],
        [CASE, "--schedule", SCHEDULE],
        ["--schedule", SCHEDULE],
    ],
)
def test_its_own_files_are_confirmed(files, capsys):
    status, answer = verify(capsys, CERTIFICATE, *files)
    assert (status, answer["valid"], answer["reason"]) == (0, True, None)


def test_the_same_schedule_in_another_form_is_confirmed(tmp_path, capsys):
    (tmp_path / "long.csv").write_text("device,period,power\nb,1,-1.0\na,0,-1\n")
    assert verify(capsys, CERTIFICATE, CASE, tmp_path / "long.csv", "--discharge-positive")[0] == 0


def test_the_notes_from_reading_the_schedule_are_shown(tmp_path, capsys):
    (tmp_path / "wide.csv").write_text("period,a,b,sauna\n0,1,0,5\n1,0,1,5\n2,0,0,5\n")
    assert main(["verify", CERTIFICATE, CASE, str(tmp_path / "wide.csv")]) == 0
    assert "sauna" in capsys.readouterr().err


def test_other_files_are_told_apart_with_the_place(tmp_path, capsys):
    case, schedule = tmp_path / "case.toml", tmp_path / "schedule.csv"
    case.write_text(Path(CASE).read_text().replace("limit = 2", "limit = 3"))
    schedule.write_text("device,0,1,2\na,1,0,0\nb,0,0,1\n")
    status, answer = verify(capsys, CERTIFICATE, case, SCHEDULE)
    assert (status, answer["valid"], answer["claim"]) == (1, False, None)
    assert answer["reason"].endswith("case['market']['lines'][0]['limit']")
    status, answer = verify(capsys, CERTIFICATE, CASE, schedule)
    assert status == 1 and answer["reason"].endswith("schedule['b'][1]")
    assert verify(capsys, CERTIFICATE, KEPT / "der-game.toml")[0] == 1


def test_a_solved_export_is_the_schedule_too(tmp_path, capsys):
    tables = {
        "snapshots": ",snapshot\n0,0\n1,1",
        "buses": "name\na",
        "generators": "name,bus,p_nom,marginal_cost\ng,a,100,10",
        "loads": "name,bus,p_set\ntown,a,30",
        "storage_units": "name,bus,p_nom\nb,a,5",
        "generators-p": ",g\n0,30\n1,30",
        "storage_units-p": ",b\n0,0\n1,0",
    }
    (folder := tmp_path / "export").mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    write_certificate(path := tmp_path / "proof.json", certify(folder))
    assert verify(capsys, path, folder)[0] == 0
    (folder / "storage_units-p.csv").write_text(",b\n0,-9\n1,9\n")
    status, answer = verify(capsys, path, folder)
    assert status == 1 and "its schedule is not that of" in answer["reason"]


def test_a_case_that_is_spelt_otherwise_inside_the_certificate_is_still_the_same(tmp_path, capsys):
    document = altered(kept("dc.certified"), ("case", "devices", 0, "count"), 1)
    (tmp_path / "c.json").write_text(json.dumps(altered(document, ("schedule", "a", 0), "2/2")))
    assert verify(capsys, tmp_path / "c.json", CASE, SCHEDULE)[0] == 0


@pytest.mark.parametrize("key", ["reactive_demand", "min_voltage"])
def test_a_case_that_names_a_file_is_invalid_and_the_file_stays_shut(key, tmp_path, capsys):
    """A DC network uses neither key. To open the absent file would give exit status 2."""
    series = {"file": str(tmp_path / "absent.csv"), "column": "q"}
    document = altered(kept("ramp.certified", KEPT_2), ("case", "market", "buses", 0, key), series)
    (tmp_path / "c.json").write_text(json.dumps(document))
    status, answer = verify(capsys, tmp_path / "c.json", KEPT_2 / "ramp.toml")
    assert (status, answer["reason"]) == (1, "its case names a file")


def test_unusable_arguments(tmp_path, capsys):
    assert verify(capsys, CERTIFICATE, CASE, "--case", CASE)[0] == 2
    assert verify(capsys, CERTIFICATE, tmp_path / "absent.toml")[0] == 2
    for path in (tmp_path, tmp_path / "absent.json"):
        assert verify(capsys, path)[0] == checker.main([str(path)]) == 2
    assert checker.main([]) == 2
    for limit in ("-1", "tiny"):
        assert verify(capsys, CERTIFICATE, f"--max-tolerance={limit}")[0] == 2


FILES = {
    "empty": (b"", 2),
    "cut short": (TEXT[:-9], 2),
    "no text": (b"\xff\xfe\xfd", 2),
    "two documents": (TEXT + TEXT, 2),
    "nested deep": (b"[" * 200_000 + b"]" * 200_000, 2),
    "nested": (TEXT.replace(b'"128"', b"[" * 400 + b"]" * 400), 1),
    "a list": (b"[]", 1),
    "null": (b"null", 1),
    "no parts": (b"{}", 1),
    "a key twice": (TEXT.replace(b'"epsilon":null', b'"epsilon":"9","epsilon":null'), 1),
    "a later format": (TEXT.replace(b'"format":2', b'"format":4', 1), 1),
    "an earlier format": (TEXT.replace(b'"format":2', b'"format":1', 1), 1),
    "a later case": (TEXT.replace(b'"case":{"format":1', b'"case":{"format":2'), 1),
    "true for 1": (TEXT.replace(b'"format":2', b'"format":true', 1), 1),
    "a long integer": (TEXT.replace(b'"periods":3', b'"periods":' + b"9" * 10**6), 1),
    "many periods": (TEXT.replace(b'"periods":3', b'"periods":19999'), 1),
    "a bare exponent": (TEXT.replace(b'"128"', b"1e999999999"), 1),
    "not a number": (TEXT.replace(b'"128"', b"NaN"), 1),
    "half a character": (TEXT.replace(b'"device":"car"', b'"device":"\\ud800\\u001b"'), 1),
    "a byte order mark": (b"\xef\xbb\xbf" + TEXT, 0),
    "UTF-16": (TEXT.decode().encode("utf-16"), 0),
    "indented": (json.dumps(json.loads(TEXT), indent=1, sort_keys=True).encode(), 0),
}


@pytest.mark.parametrize("name", FILES)
def test_any_file_gets_an_exit_status_and_no_traceback(name, tmp_path, capsys):
    data, status = FILES[name]
    (path := tmp_path / "file.json").write_bytes(data)
    assert main(["verify", str(path)]) == checker.main([str(path)]) == status
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "text",
    ["1e999999999", "20.5", "41/0", "+41/2", " 41/2", "41/2\n", "4_1/2", "\u0664\u0661/2", ""],
)
def test_a_number_has_one_grammar(text):
    reason = objection(altered(kept("site.certified", KEPT_2), ("claim", "social_cost"), text))
    assert "is not an integer or a ratio" in reason


def test_long_numbers_are_read_and_longer_ones_refused():
    for zeros, valid in ((5000, True), (300_000, False)):
        cost = f"128{'0' * zeros}/1{'0' * zeros}"
        reason = objection(altered(kept("site.certified", KEPT_2), ("claim", "social_cost"), cost))
        assert (reason is None) == valid
