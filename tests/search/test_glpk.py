"""Real GLPK, through PuLP, against the pure exact route."""

import random
from fractions import Fraction as F
from pathlib import Path

import pytest

from refimpl.api.pricing import prices
from refimpl.definitions.case import Case
from refimpl.definitions.horizon import Horizon
from refimpl.fast.search import glpk
from refimpl.support.errors import Undecided
from tests.builders import network_case, unit
from tests.verdict.test_face import on_a_jump, random_network


def test_glpk_proposes_every_finite_bound():
    exact = prices(network_case({"1": [100, 200]}, [unit(100, 10), unit(100, 30)]))
    result, tally = glpk.glpk_prices(exact)
    assert result.prices == exact.prices
    assert tally == {"confirmed": 3, "infinite": 1, "corrected": 0}


@pytest.mark.parametrize("kind", ["dc", "linear-ac"])
@pytest.mark.parametrize("seed", range(3))
def test_both_routes_agree_on_jumps(kind, seed):
    rng = random.Random(seed)
    exact = prices(Case(Horizon(1, F(1)), on_a_jump(rng, random_network(rng, kind, True)), ()))
    result, tally = glpk.glpk_prices(exact)
    assert (result.prices, result.reserve_prices) == (exact.prices, exact.reserve_prices)
    assert tally["confirmed"] and not tally["corrected"]


def test_a_wrong_basis_is_corrected(monkeypatch):
    case = network_case({"1": 100}, [unit(100, 10), unit(100, 30)])
    monkeypatch.setattr(glpk, "_proposed_basis", lambda _: {("balance", "1"), ("output", "G2")})
    result, tally = glpk.glpk_prices(prices(case))
    assert result.prices["1"] == ((10, 30),)
    assert tally == {"confirmed": 1, "infinite": 0, "corrected": 1}


def test_a_difference_below_floats_is_kept():
    dearer = 10 + F(1, 10**20)
    case = network_case(
        {"1": 100}, [unit(100, 10), unit(9, dearer + 1 / dearer**30), unit(9, dearer)]
    )
    assert prices(case, solver="glpk").prices["1"] == ((10, dearer),)


def test_without_its_wheel_glpk_is_looked_for_on_the_path(tmp_path, monkeypatch):
    found = Path(glpk.glpsol())
    monkeypatch.setattr(glpk.sysconfig, "get_path", lambda _: str(tmp_path))
    monkeypatch.setenv("PATH", str(found.parent))
    assert Path(glpk.glpsol()) == found
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Undecided, match="is not on the PATH"):
        glpk.glpsol()
