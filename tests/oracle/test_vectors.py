from collections import Counter
from fractions import Fraction

import pytest

from refimpl import solve
from refimpl.oracle.grading import fault
from refimpl.oracle.vectors import TASKS, select, shipped
from tests.oracle import mistakes
from tests.oracle.make_vectors import expected
from tests.oracle.real_vectors import REAL, peer_answer

ALL = [vector for task in TASKS for vector in shipped(task)]
DEFAULT = [vector for task in TASKS for vector in select(task)]


def test_there_are_enough_vectors_and_no_two_are_the_same():
    assert len({vector.id for vector in ALL}) == len(ALL) >= 150
    assert max(Counter(str((v.task, v.case, v.schedule)) for v in ALL).values()) == 1
    assert len(select("solve", "price-curve")) >= 40


def test_tagged_vectors_run_only_on_request():
    assert not any(vector.tags for vector in DEFAULT)
    assert {tuple(v.tags) for v in select("solve", tags=["exact"])} == {(), ("exact",)}
    assert {vector.market for vector in select("solve", "der-game")} == {"der-game"}
    assert select("solve", tags=["all"]) == shipped("solve")


@pytest.mark.parametrize("task", TASKS)
def test_the_float_program_passes_every_default_vector(task):
    faults = {vector.id: fault(vector, mistakes.answer(vector)) for vector in select(task)}
    assert {name: reason for name, reason in faults.items() if reason} == {}


@pytest.mark.parametrize("mistake", mistakes.DESCRIPTIONS)
def test_a_broken_program_fails_each_vector_that_names_its_mistake(mistake):
    naming = [vector for vector in DEFAULT if vector.catches == mistake]
    assert naming
    assert all(fault(vector, mistakes.answer(vector, mistake)) for vector in naming)


def test_a_price_greedy_solver_fails_at_least_ten():
    vectors = select("solve", "price-curve")
    assert sum(bool(fault(v, mistakes.answer(v, "price-greedy"))) for v in vectors) >= 10


def test_the_reference_passes_the_tagged_vectors():
    for vector in ALL:
        if vector.task == "solve" and vector.tags and vector.tags != ["infeasible"]:
            assert fault(vector, list(solve(vector.case).schedule)) is None, vector.id


def test_the_stored_expectations_are_current():
    stored = [vector for vector in ALL if vector.market != "der-game"]
    assert [vector.expected for vector in stored] == [expected(vector) for vector in stored]


def test_the_vectors_beyond_the_papers_are_shipped_as_they_were_worked_out():
    assert all(vector in ALL for vector, _ in REAL)


@pytest.mark.parametrize(("vector", "misread"), REAL, ids=[vector.id for vector, _ in REAL])
def test_an_independent_model_passes_each_such_vector_and_its_mistake_fails(vector, misread):
    answer, figure = peer_answer(vector, vector.case)
    assert fault(vector, answer) is None
    for key in {"least_social_cost", "max_regret"} & vector.expected.keys():
        stated = vector.expected[key]
        assert figure == (stated and pytest.approx(float(Fraction(stated)), abs=1e-4))
    wrong = peer_answer(vector, misread)[0]
    assert wrong is None or fault(vector, wrong, Fraction(1, 100))
