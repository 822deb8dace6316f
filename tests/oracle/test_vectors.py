import hashlib
import os
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from refimpl import InputError, case_data, certify, load_case, solve
from refimpl.oracle.grading import fault
from refimpl.oracle.vectors import TASKS, select, shipped
from tests.oracle import mistakes
from tests.oracle.make_vectors import expected
from tests.oracle.needs import needs
from tests.oracle.real_vectors import REAL, peer_answer
from tests.oracle.site_vectors import SITES
from tests.oracle.solvers import site
from tests.oracle.thorough_vectors import programs, tells_apart

ALL = [vector for task in TASKS for vector in shipped(task)]
BY_ID = {vector.id: vector for vector in ALL}
DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"
DEFAULT = [vector for task in TASKS for vector in select(task)]


def test_there_are_enough_vectors_and_no_two_are_the_same():
    assert len({vector.id for vector in ALL}) == len(ALL) >= 150
    assert max(Counter(str((v.task, v.case, v.schedule)) for v in ALL).values()) == 1
    assert len(select("solve", "price-curve")) >= 40


def test_the_released_selections_are_unchanged():
    old_tags = ["real-devices", "demand-charge", "integer", "tariff"]
    chosen = [v for task in TASKS for v in select(task)] + select("solve", tags=old_tags)
    digest = hashlib.sha256(str([(v.id, v.tags, v.case) for v in chosen]).encode())
    assert digest.hexdigest()[:12] == "02bce2f168da"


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
        if vector.task == "solve" and vector.tags and not {"infeasible", "thorough"} & vector.names:
            assert fault(vector, list(solve(vector.case).schedule)) is None, vector.id


def test_the_stored_expectations_are_current():
    stored = [v for v in ALL if v.market != "der-game" and (DEEP or "thorough" not in v.tags)]
    assert [vector.expected for vector in stored] == [expected(vector) for vector in stored]


def test_the_vectors_beyond_the_papers_are_shipped_as_they_were_worked_out():
    assert all(replace(BY_ID[v.id], needs=[]) == v for v, _ in (*REAL, *SITES))


@pytest.mark.parametrize(("vector", "misread"), REAL, ids=[vector.id for vector, _ in REAL])
def test_an_independent_model_passes_each_such_vector_and_its_mistake_fails(vector, misread):
    answer, figure = peer_answer(vector, vector.case)
    assert fault(vector, answer) is None
    for key in {"least_social_cost", "max_regret"} & vector.expected.keys():
        stated = vector.expected[key]
        assert figure == (stated and pytest.approx(float(Fraction(stated)), abs=1e-4))
    wrong = peer_answer(vector, misread)[0]
    assert wrong is None or fault(vector, wrong, Fraction(1, 100))


@pytest.mark.parametrize(("vector", "misread"), SITES, ids=[vector.id for vector, _ in SITES])
def test_a_milp_passes_each_vector_with_site_rules_and_its_mistake_fails(vector, misread):
    if vector.market == "tariff":
        cost, answer = site.optimum(vector.case)
        assert cost == pytest.approx(float(Fraction(vector.expected["least_social_cost"])))
        wrong = site.solve(misread)
    else:
        answer, wrong = [[2, 0]], mistakes.program.solve(mistakes.program.floats(misread))
    assert fault(vector, answer) is None
    assert not certify(vector.case, wrong, tolerance="1e-2", require_optimal=True).holds


THOROUGH = [pytest.param(name, right, wrong, id=name) for name, *_, right, wrong in programs()]


@pytest.mark.parametrize(("name", "right", "wrong"), THOROUGH if DEEP else THOROUGH[1::7])
def test_a_thorough_vector_tells_its_mistake_from_an_honest_program(name, right, wrong):
    assert tells_apart(BY_ID[name], right, wrong)


def test_the_thorough_verdicts_are_those_of_comparing_demands():
    """A load can pay less exactly if it has room in a period of lower demand than one it uses."""
    for vector in select("certify", "price-curve", ["thorough"])[
        len(select("certify", "price-curve")) :
    ]:
        case, movable = load_case(vector.case), False
        rows = [(load, [*map(Fraction, vector.schedule[load.id])]) for load in case.devices]
        demand = [
            d + sum(j.count * u[t] for j, u in rows) for t, d in enumerate(case.market.demand)
        ]
        for load, u in rows:
            pairs = product(load.available, repeat=2)
            movable |= any(demand[t] < demand[s] and u[t] < load.power and u[s] for t, s in pairs)
        assert vector.expected["verdict"] == ("not-equilibrium" if movable else "equilibrium")
        assert movable != vector.id.endswith("-right")


def test_the_stored_needs_are_current():
    stored = [vector for vector in ALL if DEEP or "thorough" not in vector.tags]
    assert [vector.needs for vector in stored] == [needs(vector.case) for vector in stored]


def test_a_solver_for_loads_skips_the_network_vectors_that_do_not_suit_it():
    for_loads = select("solve", "dc", skip=["storage", "reserve"])
    assert {d["kind"] for v in for_loads for d in case_data(v.case)["devices"]} == {"load"}
    served = select("solve", "dc", skip=["storage", "reserve", "no-flat-start"])
    assert (len(select("solve", "dc")), len(for_loads), len(served)) == (33, 12, 7)
    assert (
        len(select("solve", "dc", ["thorough"], skip=["storage", "reserve", "no_flat_start"])) >= 15
    )


@pytest.mark.parametrize("name", ["solve-price-curve-ties-1", "ties", "count", "price-curve"])
def test_a_vector_is_skipped_by_its_id_mistake_need_or_market(name):
    left = {vector.id for vector in select("solve", skip=[name])}
    assert "solve-dc-transport-2" in left or name == "count"
    assert (
        "solve-price-curve-count-ignored-1" if name == "count" else "solve-price-curve-ties-1"
    ) not in left


def test_an_unknown_name_cannot_be_skipped():
    with pytest.raises(InputError, match=r"no vector has 'batteries'.* storage"):
        select("solve", skip=["batteries"])
