"""The lessons run as notebooks in a fresh kernel, show what the pages say, and check answers."""

import ast
import doctest
import re

import nbformat
import pytest
from nbclient import NotebookClient

import refimpl
from refimpl.teaching.exercises import EXERCISES
from refimpl.teaching.lessons import BLOCK, pages
from tests.command import flexcert

PAGES = pages()
ANSWERS = {
    f"{name[0]}.{number}": ast.literal_eval(answer)
    for name, page in PAGES.items()
    for number, answer in re.findall(r"^(\d)\. `(.*?)`", page.partition("<details>")[2], re.M)
}
WRONG = {
    "1.1": [[0, 1, 0], [0, "1/2", "1/2"], [0, 2, 1]],
    "1.2": [False],
    "2.1": ["43/256", "1/6"],
    "2.2": [["3/8", "3/8", "1/4"]],
    "2.3": ["1/2", "3/4", 0, 2],
    "3.1": [["9/2", "55/4"], ["73/4"]],
    "3.2": [[0, 2, 2, 0]],
    "4.1": [41, 47],
    "4.2": [47],
    "4.3": [3, "3.99", "8.01", 11],
    "5.1": [3],
    "5.2": [[1, -1], [0, 0]],
    "5.3": ["3/4", "1/2"],
}


@pytest.fixture(scope="module")
def executed(tmp_path_factory):
    """Each notebook's code cells with their outputs. One kernel runs all, and forgets between."""
    folder = tmp_path_factory.mktemp("lessons")
    assert flexcert("example", "lessons", folder).status == 0
    books = {name: nbformat.read(folder / f"{name}.ipynb", as_version=4) for name in PAGES}
    together = nbformat.v4.new_notebook()
    for book in books.values():
        nbformat.validate(book)
        together.cells += [nbformat.v4.new_code_cell("%reset -f"), *book.cells]
    NotebookClient(together, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return {name: [c for c in book.cells if c.cell_type == "code"] for name, book in books.items()}


def text_of(cell):
    return "".join(out.get("text") or out.data["text/plain"] + "\n" for out in cell.outputs)


def test_the_notebooks_show_what_the_pages_say(executed):
    checked = 0
    for name, cells in executed.items():
        remaining = iter(cells)
        for language, title, text in BLOCK.findall(PAGES[name]):
            if language != "text":
                cell = next(remaining)
                assert text.strip() in cell.source and (title or cell.outputs), cell.source
                assert not re.search(r"Fraction\(|Warning|object at", text_of(cell)), cell.source
            else:
                flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
                shown = re.sub("<Drawing size.*\n", "", text_of(cell))
                assert doctest.OutputChecker().check_output(text, shown, flags), shown
                checked += 1
        kinds = {kind for cell in cells for out in cell.outputs for kind in out.get("data", ())}
        assert "image/png" in kinds and ("text/html" in kinds or name.startswith("2")), name
        assert "put your answer in place of the dots" in text_of(cells[-1])
    assert checked >= 8


def test_every_exercise_is_asked_and_answered():
    asked = re.findall(r'check_answer\("(.*?)", \.\.\.\)', "".join(PAGES.values()))
    assert asked == list(EXERCISES) == list(ANSWERS) == list(WRONG)


@pytest.mark.parametrize("exercise", EXERCISES)
def test_the_printed_answer_is_right_and_others_are_not(exercise):
    assert repr(refimpl.check_answer(exercise, ANSWERS[exercise])) == f"{exercise}: right."
    for answer in WRONG[exercise]:
        feedback = refimpl.check_answer(exercise, answer)
        assert not feedback and "not yet" in repr(feedback), answer


def test_answers_as_students_type_them():
    assert refimpl.check_answer(1.1, (0, 2 / 3, 1 / 3))
    assert not refimpl.check_answer("1.1", [0, 0.67, 0.33])
    assert "3 powers" in repr(refimpl.check_answer("1.1", [1]))
    assert "True or False" in repr(refimpl.check_answer("1.2", "maybe"))
    with pytest.raises(refimpl.InputError, match="no exercise '9'"):
        refimpl.check_answer("9", 1)


def test_a_students_work_is_not_overwritten(tmp_path):
    assert [flexcert("example", "lessons", tmp_path).status for _ in range(2)] == [0, 0]
    (mine := tmp_path / "2-convergence.ipynb").write_text("my answers")
    assert flexcert("example", "lessons", tmp_path).status == 2
    assert mine.read_text() == "my answers"
