"""In docs/claims.md, an equation leads to a function whose docstring states it."""

import inspect
import re
from pkgutil import resolve_name

import pytest

from proofs import registry
from proofs.claim import PAPERS

PAPER = "|".join(PAPERS)
NUMBERS = r"(?<!\S)\((\d+[a-z]?)\)(?:(?:-| to )\((\d+[a-z]?)\))?"


def span(first, last):
    """The labels from (3) to (5), or from (2a) to (2c)."""
    if not last:
        return [first]
    if first.isdigit():
        return [str(number) for number in range(int(first), int(last) + 1)]
    return [first[:-1] + chr(letter) for letter in range(ord(first[-1]), ord(last[-1]) + 1)]


def cited(text):
    """Each pair of a paper and an equation. A number belongs to the papers last named."""
    papers, found = [], set()
    for names, first, last in re.findall(rf"((?:{PAPER})(?: and (?:{PAPER}))*)|{NUMBERS}", text):
        if names:
            papers = names.split(" and ")
        else:
            found |= {(paper, label) for paper in papers for label in span(first, last)}
    return found


def stated(docstring):
    """The equations that are cited in one paragraph with a formula. To cite (4a) is to cite (4)."""
    paragraphs = [" ".join(text.split()) for text in docstring.split("\n\n")]
    found = {
        pair for text in paragraphs if re.search(" [<>]?= | [<>] ", text) for pair in cited(text)
    }
    return found | {(paper, re.sub("[a-z]", "", label)) for paper, label in found}


@pytest.mark.parametrize(
    "row", [row for row in registry.rows() if cited(row.where)], ids=lambda row: row.where
)
def test_an_equation_leads_to_a_function_whose_docstring_states_it(row):
    equations = cited(row.where)
    docstrings = {name: inspect.getdoc(resolve_name(name)) for name in row.code}
    assert equations - {pair for text in docstrings.values() for pair in stated(text)} == set()
    # Nor does it lead to any function that has nothing to say of the row.
    named = [f"{row.paper} {place}" for place in re.findall(r"[A-Z][a-z]+ \d+", row.where)]
    for name, text in docstrings.items():
        assert stated(text) & equations or any(place in text for place in named), name


def test_only_a_formula_beside_its_paper_and_number_counts():
    assert stated("What one MWh more costs. TCNS19 (4b).") == set()
    assert stated("x = f(1).\n\nCDC17 (2).") == set()
    assert stated("x = f(1). CDC17 and TSG17 (2) to (3), GBD (4a).") == {
        *((paper, label) for paper in ("CDC17", "TSG17") for label in "23"),
        ("GBD", "4a"),
        ("GBD", "4"),
    }
