"""Branch and bound: each tree proves its bound, and floats, rationals and brute force agree."""

from fractions import Fraction
from itertools import product

import pytest

from refimpl import load_case
from refimpl.definitions.social import social_program
from refimpl.exact.bounds import Mender
from refimpl.exact.branching import Leaf, Search, branched
from refimpl.exact.choices import broken_choices, taken, with_hulls
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Optimal, Program, Variable
from refimpl.exact.programs import narrowed
from refimpl.fast.solvers.branching import FloatSearch
from refimpl.fast.solvers.relaxation import Relaxation
from tests.sites.random_sites import document, sites


def weak_duality(program, multipliers, costed=True):
    """The least of the Lagrangian over the variables' bounds, written here a second time."""
    if any(x.lower > x.upper for x in program.variables):
        return INF
    slopes = {x.name: x.linear * costed for x in program.variables}
    bound = program.constant * costed
    for row in program.constraints:
        if y := multipliers.get(row.name):
            bound += y * (row.lower if y > 0 else row.upper)
            for name, factor in row.terms.items():
                slopes[name] -= y * factor
    ends = ((slopes[x.name], x.lower, x.upper) for x in program.variables)
    return bound + sum(slope * (low if slope > 0 else high) for slope, low, high in ends if slope)


def proved_by(program, tree, path=()):
    if not isinstance(tree, Leaf):
        (choice,) = (c for c in program.choices if c.name == tree.choice)
        assert len(tree.branches) == len(choice.alternatives)
        ways = enumerate(tree.branches)
        return min(proved_by(program, branch, (*path, (choice, k))) for k, branch in ways)
    part = narrowed(with_hulls(program), taken(path))
    if tree.ray:
        return INF if weak_duality(part, tree.multipliers, costed=False) > 0 else -INF
    return weak_duality(part, tree.multipliers)


def searched(method, program):
    return method(program, -INF, INF, True).run()


def programs(seeds, periods):
    found = (social_program(case) for _, case in sites(seeds, periods=periods))
    return [program for program in found if program.choices]


def test_the_least_cost_is_that_of_trying_every_alternative():
    few = [program for program in programs(range(40), 2) if len(program.choices) <= 5]
    assert len(few) > 10
    for program in few:
        ways = product(*([(c, k) for k in range(len(c.alternatives))] for c in program.choices))
        outcomes = (minimise(narrowed(program, taken(path))) for path in ways)
        cheapest = min((o.value for o in outcomes if isinstance(o, Optimal)), default=INF)
        found = branched(program)
        assert found.lower == found.upper == cheapest


def test_floats_and_rationals_agree_and_their_trees_prove_the_bound():
    for program in programs(range(30), 4):
        exact, guided = searched(Search, program), searched(FloatSearch, program)
        assert exact.lower == exact.upper == guided.lower == guided.upper
        assert proved_by(program, exact.tree) >= exact.lower
        assert proved_by(program, guided.tree) >= exact.lower
        assert not (guided.best and broken_choices(program, guided.best.point))


@pytest.mark.parametrize("factor", [0.0, -1.0, 1.3])
def test_wrong_floats_make_no_bound_wrong(factor, monkeypatch):
    solve = Relaxation.solve

    def spoiled(*arguments):
        if guess := solve(*arguments):
            guess.duals[:] *= factor
        return guess

    monkeypatch.setattr(Relaxation, "solve", spoiled)
    for program in programs(range(6), 3):
        guided, cheapest = searched(FloatSearch, program), searched(Search, program).upper
        assert guided.lower <= min(cheapest, proved_by(program, guided.tree))
        assert guided.upper >= cheapest


def test_multipliers_are_mended_where_a_row_bounds_a_free_variable():
    """Minimise x, where x = y and y lies from 1 to 2. The multiplier 0.999 bounds nothing."""
    x, y = Variable(("x",), linear=ONE), Variable(("y",), ONE, Fraction(2))
    program = Program((x, y), (Constraint(("same",), {x.name: ONE, y.name: -ONE}, ZERO, ZERO),))
    nearly = {("same",): Fraction(999, 1000)}
    assert weak_duality(program, nearly) == -INF
    assert weak_duality(program, Mender(program).mended(nearly, {})) == 1


def test_a_search_for_any_point_goes_on_until_it_has_one():
    for program in programs(range(12), 3):
        assert (branched(program, enough=INF).best is None) == (branched(program).best is None)


def test_a_rating_that_only_says_no_limit_does_not_keep_the_tree_open():
    """At 40 MW no limit binds in these sites, so a rating of a thousand million costs the same."""
    for seed, _ in sites(range(1, 20)):
        bounds = []
        for rating in (40, 10**9):
            site = document(seed)
            for device in site["devices"]:
                device |= {"power": rating, "discharge_power": rating} if "kind" in device else {}
                device |= {"simultaneous": False} if "kind" in device else {"power": rating}
            found = branched(social_program(load_case(site)))
            bounds += [found.lower, found.upper]
        assert len(set(bounds)) == 1, seed
