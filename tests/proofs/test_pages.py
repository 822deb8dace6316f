"""The generated pages are fresh, and every link in them leads somewhere."""

import ast
import re
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import pytest

from proofs import registry
from proofs.claim import Status
from proofs.pages import PAGES

ROOT = Path(__file__).resolve().parents[2]
CLAIMS, ROWS, ERRATA = registry.claims(), registry.rows(), registry.errata()
READINGS = registry.readings()


@cache
def anchors(name):
    page = PAGES[name]()
    headings = re.findall(r"^#+ (.*)$", page, re.MULTILINE)
    return {*re.findall(r'<a id="(.*?)">', page), *(h.lower().replace(" ", "-") for h in headings)}


def leads_somewhere(check):
    if not check.startswith("tests/"):
        return check in CLAIMS
    path, _, name = check.partition("::")
    if not (ROOT / path).is_file():
        return False
    tests = {getattr(node, "name", "") for node in ast.parse((ROOT / path).read_text()).body}
    return not name or name in tests


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_what_the_code_generates(name):
    written = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert written == PAGES[name](), "run: python -m proofs.pages docs"


@pytest.mark.parametrize("name", PAGES)
def test_every_link_on_the_page_has_its_file_and_anchor(name):
    for target in re.findall(r"\]\(([^)\s]+)\)", PAGES[name]()):
        path, _, anchor = target.partition("#")
        assert path in PAGES or not path or (ROOT / "docs" / path).is_file(), target
        if anchor:
            assert anchor in anchors(path or name), target


@pytest.mark.parametrize("name", PAGES)
def test_the_page_reads_without_scrolling_sideways(name):
    lines = PAGES[name]().splitlines()
    assert [line for line in lines if len(line) > 100 and " " in line.strip(" -")] == []
    assert max(line.count(" | ") for line in lines) <= 2


def test_every_function_named_exists():
    for item in (*CLAIMS.values(), *ROWS):
        assert item.code
        for reference in item.code:
            resolve_name(reference)


def test_every_check_named_exists():
    assert all(item.checks for item in (*ROWS, *ERRATA, *READINGS))
    checks = [check for item in (*ROWS, *ERRATA, *READINGS) for check in item.checks]
    assert [check for check in checks if not leads_somewhere(check)] == []


def test_a_broken_link_is_noticed():
    for check in ("CDC17.theorem-9", "tests/none.py", "tests/proofs/test_pages.py::test_none"):
        assert not leads_somewhere(check)


def test_each_refuted_claim_has_one_erratum():
    refuted = [key for key, claim in CLAIMS.items() if claim.status is Status.REFUTED]
    assert sorted(erratum.checks[0] for erratum in ERRATA) == sorted(refuted)


def test_a_note_on_our_reading_faults_nothing():
    noted = {check for reading in READINGS for check in reading.checks}
    assert noted >= {
        "CDC17.remark-2",
        "CDC17.section-4B",
        "TCNS19.equation-2i",
        "ENERGY19.assumption-1",
        "ENERGY19.equation-15",
    }
    assert all(CLAIMS[key].status is not Status.REFUTED for key in noted)


@pytest.mark.parametrize(
    ("paper", "last"), [("TSG17", 33), ("CDC17", 60), ("TCNS19", 54), ("ENERGY19", 30), ("GBD", 12)]
)
def test_every_numbered_equation_has_a_row(paper, last):
    places = " ".join(f"{row.where} {row.steps}" for row in ROWS if row.paper == paper)
    spans = re.findall(r"\((\d+)[a-z]?\)(?:-\((\d+)\))?", places)
    covered = {n for first, end in spans for n in range(int(first), int(end or first) + 1)}
    assert covered == set(range(1, last + 1))


@pytest.mark.parametrize(
    ("paper", "lemmas", "propositions", "theorems"),
    [("TSG17", 2, 2, 3), ("CDC17", 0, 2, 2), ("TCNS19", 0, 4, 2), ("ENERGY19", 1, 0, 2)],
)
def test_every_numbered_result_has_a_claim(paper, lemmas, propositions, theorems):
    counts = {"lemma": lemmas, "proposition": propositions, "theorem": theorems}
    wanted = {f"{paper}.{kind}-{n + 1}" for kind, count in counts.items() for n in range(count)}
    assert wanted <= set(CLAIMS)
