"""The build and the audit, on the real proofs and on small libraries with planted faults."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from proofs import registry
from proofs.coq import __main__ as entry
from proofs.coq import audit, build
from proofs.coq.theorems import CHECKER, NAMED, THEOREMS
from proofs.registry import claims
from refimpl.support.errors import Undecided
from tests.command import flexcert

TRUE = "Theorem plain : True. Proof. exact I. Qed.\n"


@pytest.fixture
def library(coq, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    root = tmp_path / "my sources"
    root.mkdir()

    def write(**sources):
        for name, text in sources.items():
            (root / f"{name}.v").write_text(text, "utf-8")
        return root

    return write


def test_the_table_names_real_claims_and_theorems():
    assert set(THEOREMS) <= set(claims())
    assert set(audit.declared()["Theorems.v"]) >= NAMED


def test_the_main_theorems_are_counted_as_the_manual_lists_them():
    found = registry.main_theorems()
    assert {outcome: len(keys) for outcome, keys in found.items()} == {
        "proved": 6,
        "corrected": 3,
        "refuted": 1,
        "open": 1,
    }
    page = (build.SOURCES.parents[1] / "docs" / "coq.md").read_text("utf-8")
    for outcome, keys in found.items():
        (line,) = re.findall(rf"^\| {outcome.title()} \|.*", page, re.MULTILINE)
        assert re.findall(r"claims\.md#([^)]+)", line) == [key.lower() for key in keys]


def test_a_main_theorem_without_its_proof_is_not_counted_as_proved(monkeypatch):
    monkeypatch.delitem(THEOREMS, "CDC17.theorem-1")
    monkeypatch.delitem(THEOREMS, "TSG17.theorem-3.corrected")
    found = registry.main_theorems()
    assert "CDC17.theorem-1" in found["open"] and "TSG17.theorem-3" in found["refuted"]


def test_every_theorem_about_all_cases_is_applied_to_one():
    general = re.findall(
        r"^Theorem (\w+) :\s+forall",
        (build.SOURCES / "Theorems.v").read_text("utf-8"),
        re.MULTILINE,
    )
    assert len(general) > 15
    assert {f"{name}_instance" for name in general} == set(audit.declared()["Instances.v"])


def test_no_proof_can_change_what_is_stated_or_extracted():
    """A name from an imported proof would hide a definition, and any source may replace code."""
    read = {"Definitions", "Networks", "Reserve", "Game", "Witnesses"}
    read |= {"Checker.Specification", "Checker.Claims"}
    stating = read | {"Theorems", "Checker.Theorems"}
    for path in build.SOURCES.rglob("*.v"):
        name = ".".join(path.relative_to(build.SOURCES).with_suffix("").parts)
        text = path.read_text("utf-8")
        imports = re.findall(r"^From Flexcert\S* Require (?:Import|Export) (.*)\.$", text, re.M)
        assert name not in stating or set(" ".join(imports).split()) <= read, name
        assert path.stem == "Extract" or not re.search(r"\bExtract(ion)?\b", text), name


def test_no_program_is_built_from_an_admitted_proof(library):
    source = (
        "Require Extraction. Definition n := 1. Theorem one : n = 1. {}\n"
        'Redirect "assumptions" Print Assumptions one. Extraction "n.ml" n.'
    )
    assert build.program("A.v", [], library(A=source.format("reflexivity. Qed."))).is_file()
    with pytest.raises(build.CoqError, match="one : n = 1"):
        build.program("A.v", [], library(A=source.format("Admitted.")))


def test_coq_accepts_every_theorem(coq):
    checked = {theorem.name: theorem for theorem in audit.check()}
    assert set(checked) >= NAMED
    assert "Classical_Prop.classic" in checked["CDC17_theorem_1"].assumptions
    assert checked[CHECKER].assumptions == ()


def test_prove_lists_also_the_theorems_that_no_claim_names(coq, monkeypatch):
    monkeypatch.setattr(registry, "select", lambda ids: [claims()["TCNS19.abstract"]])
    listed = flexcert("prove", "--coq", "--json").json["coq_checked"]
    assert listed[CHECKER] == [] and listed["social_gap_is_at_most_the_regrets"]
    assert set(listed) >= {*audit.declared()["Theorems.v"]}


def test_without_coq_the_answer_is_undecided(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Undecided, match="apt-get install coq"):
        audit.check()
    assert entry.main() == 1
    assert "apt-get install coq" in capsys.readouterr().err


def test_statements_in_comments_are_not_listed(tmp_path):
    (tmp_path / "A.v").write_text(f"(* (* inner *)\nTheorem gone : False. *)\n{TRUE}")
    assert audit.declared(tmp_path) == {"A.v": ["plain"]}


@pytest.mark.parametrize(
    "fault",
    [
        "Lemma cheat : False. Admitted.",
        "Axiom cheat : False.",
        "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n. Set Guard Checking.\n"
        "Definition cheat := loop O.",
    ],
)
def test_a_theorem_that_rests_on_a_cheat_is_refused(library, fault):
    uses = "From Flexcert Require Import A.\nTheorem wrong : 0 = 1. Proof. destruct cheat. Qed."
    with pytest.raises(build.CoqError, match=r"wrong rests on .*(cheat|loop)"):
        audit.check(library(A=fault, B=uses))


def test_an_instance_that_rests_on_a_cheat_is_refused(library):
    source = "Axiom cheat : False.\nExample a := I.\nExample b := cheat.\nExample c := I."
    with pytest.raises(build.CoqError, match=r"not allowed: .*cheat"):
        audit.check(library(Instances=source))


def test_coqchk_finds_an_admitted_lemma_that_no_theorem_uses(library):
    root = library(A=f"Lemma spare : False. Admitted.\n{TRUE}")
    assert audit.check(root) == [audit.Checked("plain", "A.v", ())]
    with pytest.raises(build.CoqError, match=r"Flexcert\.A\.spare"):
        audit.recheck(root)


def test_a_change_rebuilds_what_depends_on_it(library):
    root = library(
        A="Definition n := 1.",
        B="From Flexcert Require Import A.\nTheorem one : n = 1. Proof. reflexivity. Qed.",
    )
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: build.compiled(None, root), range(2))
    assert first == second
    with pytest.raises(build.CoqError, match=r"B\.v"):
        build.compiled(None, library(A="Definition n := 2."))
    assert sorted(path.name for path in root.iterdir()) == ["A.v", "B.v"]
    assert sorted(path.name[:2] for path in build.cache().iterdir()) == ["A-", "A-", "B-"]


def test_a_cache_that_cannot_be_written_is_explained(library, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    with pytest.raises(Undecided, match="XDG_CACHE_HOME"):
        build.compiled(None, library(A=TRUE))
