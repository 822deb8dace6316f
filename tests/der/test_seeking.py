"""The Nash-seeking dynamics."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofs.claims.gbd.convergence import weak_edge
from proofs.claims.gbd.stability import directed_cycle, is_hurwitz
from proofs.games import games, table_case
from refimpl.der.dynamics import State, lie_derivative, velocities
from refimpl.der.functions import LogLinear
from refimpl.der.gain import gain_condition
from refimpl.der.graph import SHAPES, Edge, Graph
from refimpl.der.interval import enclosure
from refimpl.der.run import seek_equilibrium
from refimpl.der.seeking import nash_seeking, step_size
from refimpl.support.errors import InputError
from tests.der.helpers import game_of
from tests.der.test_solve import EQUILIBRIA


def on(graph, case):
    return replace(table_case(case), graph=graph)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("case", EQUILIBRIA)
def test_every_estimate_reaches_the_equilibrium(case, shape):
    run = seek_equilibrium(on(Graph(shape), case), tolerance=F(1, 10**8))
    expected = np.array(EQUILIBRIA[case].split(), dtype=float)
    assert np.abs(run.history[-1].estimates - expected).max() < 1e-8
    assert (run.stopped, run.result.verdict.holds, run.warnings) == ("converged", True, ())
    assert len(run.costs) == len(run.lyapunov) == len(run.disagreement) == run.rounds + 1
    assert run.costs[0] == 0
    assert run.costs[-1] == pytest.approx(float(run.result.social_cost), abs=1e-12)
    assert len(run.history) <= 1001
    if run.gain.holds:
        assert all(later <= earlier + 1e-15 for earlier, later in pairwise(run.lyapunov))


def test_the_directed_cycle_does_not_converge():
    run = seek_equilibrium(directed_cycle(), 3000)
    assert (run.stopped, run.rounds, run.result.verdict) == ("round-limit", 3000, "not-equilibrium")
    assert min(run.disagreement[-500:]) > 0.1
    assert "directed" in run.warnings[0]
    assert seek_equilibrium(replace(directed_cycle(), graph=Graph())).stopped == "converged"


def test_a_level_on_the_kink_does_not_chatter():
    late = islice(nash_seeking(table_case(3)), 500, 600)
    assert {(step.levels[0], step.levels[1], step.levels[3]) for step in late} == {(0.1, 0.2, 0.2)}


def test_news_travels_one_edge_in_each_exchange():
    game = on(Graph("path"), 4)
    keen = replace(game.devices[0], utility=LogLinear(F("0.4021"), F(9)))
    other = replace(game, devices=(keen, *game.devices[1:]))
    # A round has two exchanges, one for x and one for z.
    for ours, theirs in islice(zip(nash_seeking(game), nash_seeking(other), strict=True), 1, 4):
        differs = np.flatnonzero((ours.estimates != theirs.estimates).any(axis=1))
        assert 0 in differs
        assert differs.max() <= 2 * (ours.round - 1)


@given(games(2, 4), st.integers(0, 2**32))
def test_a_step_follows_the_exact_field(game, seed):
    # A heavy graph makes the step small, so that it crosses no kink and no bound.
    game = replace(game, graph=replace(game.graph, gain=F(10**6)))
    n, h = game.size, step_size(game)
    level = np.random.default_rng(seed).integers(0, 10, n) / 10 + 0.05
    start = level + np.random.default_rng(seed).uniform(-1e-7, 1e-7, (n, n))
    before, after = islice(nash_seeking(game, start), 1, 3)
    rows = ([list(map(F, row)) for row in m] for m in (before.estimates, before.multipliers))
    field = [[float(v.lower) for v in row] for row in velocities(game, State(*rows))]
    assert (after.estimates - before.estimates) / h == pytest.approx(np.array(field), abs=1e-6)


@pytest.mark.parametrize("weight", [F(1, 10), F(1, 9), F(1), F(7, 2)])
def test_the_rate_of_the_lyapunov_function_by_hand(weight):
    game, equilibrium, state = weak_edge(weight)
    assert lie_derivative(game, state, equilibrium) == enclosure((1 - 9 * weight) / 50)


def test_the_gain_condition_by_hand():
    # The Jacobian (I + 11')/2 has mu = 1/2, so lambda_2 = 2w must exceed 1/4.
    condition = gain_condition(weak_edge(F(1, 8))[0])
    assert (condition.monotonicity, condition.threshold) == pytest.approx((1 / 2, 1 / 4))
    assert not condition.holds
    assert gain_condition(weak_edge(F(13, 100))[0]).holds


def test_the_bound_on_monotonicity_for_many_players_is_below_the_true_value():
    n = 12
    game = game_of(*[("1/2", 1, 0)] * n, consume=(1, 1), provide=("1/5", 0))
    slopes = [np.array([1] * k + [0.2] * (n - k)) for k in range(n + 1)]
    jacobians = [np.eye(n) / 4 + a[:, None] * (np.eye(n) + 1) / n for a in slopes]
    true = min(np.linalg.eigvalsh((j + j.T) / 2)[0] for j in jacobians)
    assert true - 1 / n < gain_condition(game).monotonicity <= true


def test_a_disconnected_graph_is_refused_with_its_components():
    graph = Graph((Edge(0, 1), Edge(2, 4), Edge(4, 3)))
    with pytest.raises(
        InputError, match=r"3 components are \['1', '2'\], \['3', '4', '5'\], \['6'\]"
    ):
        seek_equilibrium(on(graph, 1))


def test_a_count_and_a_bad_start_are_refused():
    game = table_case(1)
    with pytest.raises(InputError, match="count of 2"):
        nash_seeking(replace(game, devices=(replace(game.devices[0], count=2),)))
    with pytest.raises(InputError, match="6 rows of 6 levels"):
        nash_seeking(game, np.full((6, 6), np.nan))


def test_one_player_and_no_rounds():
    assert seek_equilibrium(game_of((0, 1, 0))).stopped == "converged"
    run = seek_equilibrium(table_case(2), 0)
    assert run.result.schedule == tuple(player.initial for player in table_case(2).devices)


def test_a_run_that_floats_cannot_resolve_is_not_called_converged():
    game = game_of(*[(0, 0, "1e-30")] * 2, consume=("1e-30", 0), provide=(0, 0))
    assert seek_equilibrium(game).stopped == "stalled"


@given(st.lists(st.tuples(st.integers(-5, 2), st.integers(0, 3)), min_size=1, max_size=4))
def test_rouths_test_on_polynomials_with_known_roots(roots):
    factors = [
        complex(real, sign * part) for real, part in roots for sign in {1, -1 if part else 1}
    ]
    coefficients = [F(round(c.real)) for c in np.poly(factors)]
    assert is_hurwitz(coefficients) == all(real < 0 for real, _ in roots)
