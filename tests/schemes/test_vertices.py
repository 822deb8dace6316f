"""The corners of feasible sets, and majorization, against hand calculations and brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from refimpl import InputError
from refimpl.definitions.majorization import majorizes
from refimpl.definitions.vertices import vertices
from refimpl.exact.corners import corners, projected_corners
from refimpl.exact.number import INF
from refimpl.exact.program import Constraint, Program, Variable
from refimpl.kinds.linear import LinearDevice, LinearLimit
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from tests.builders import battery, curve_case, device, row

TWO_PERIODS = curve_case([0, 0], device("a", 1, 1))


def test_a_load_fills_whole_periods_and_one_more():
    case = curve_case([0, 0, 0], device("a", 3, 2, window=[0, 1]))
    assert vertices(case, case.devices[0]) == [row(1, 2, 0), row(2, 1, 0)]


def test_a_load_without_energy_has_one_corner():
    case = curve_case([0, 0], device("a", 0, 2))
    assert vertices(case, case.devices[0]) == [row(0, 0)]


def test_the_corners_of_a_battery():
    # It starts and ends empty and holds 1, so its first two levels fill the unit square.
    case = curve_case([0, 0, 0], device("a", 1, 1))
    expected = [row(0, 0, 0), row(0, 1, -1), row(1, -1, 0), row(1, 0, -1)]
    assert vertices(case, battery(1, 0, 1)) == expected


def test_a_load_with_a_shortfall_cost_may_also_take_nothing():
    load = RealLoad("a", Fraction(2), row(1, 2), range(2), shortfall_cost=Fraction(9))
    assert vertices(TWO_PERIODS, load) == [row(0, 0), row(0, 2), row(1, 0), row(1, 1)]


def test_discomfort_adds_no_corner():
    load = RealLoad("a", Fraction(2), row(2, 2, 1), range(3), discomfort=Fraction(1))
    case = curve_case([0, 0, 0], device("a", 1, 1))
    assert vertices(case, load) == [row(0, 1, 1), row(0, 2, 0), row(1, 0, 1), row(2, 0, 0)]


def test_a_lossy_battery_burns_energy_only_if_it_may():
    # Half of each charge is stored, and it ends empty. By overlap it can burn 1/2 MW a period.
    one = Fraction(1)
    store = RealStorage(
        "b", one, 0 * one, one, one, range(2), final_max=0 * one, charge_efficiency=one / 2
    )
    assert vertices(TWO_PERIODS, store) == [row(0, 0), row(1, "-1/2")]
    burning = [row(0, 0), row(0, "1/2"), row("1/2", "1/2"), row(1, "-1/2"), row(1, 0)]
    assert vertices(TWO_PERIODS, replace(store, simultaneous=True)) == burning


def test_the_corners_of_a_linear_device():
    warm = LinearLimit("warm", row(1, 2), minimum=Fraction(2))
    pump = LinearDevice("p", Fraction(2), constraints=(warm,))
    assert vertices(TWO_PERIODS, pump) == [row(0, 1), row(0, 2), row(2, 0), row(2, 2)]
    with pytest.raises(InputError, match="no bound"):
        vertices(TWO_PERIODS, replace(pump, power=INF))


def brute_force_corners(rows):
    """Every feasible point at which three independent rows a . x <= b are tight."""
    found = set()
    for chosen in combinations(rows, 3):
        matrix = sympy.Matrix([a for a, _ in chosen])
        if matrix.det():
            x = [Fraction(str(v)) for v in matrix.LUsolve(sympy.Matrix([b for _, b in chosen]))]
            if all(sum(p * q for p, q in zip(a, x, strict=True)) <= b for a, b in rows):
                found.add(tuple(x))
    return found


ROWS = st.lists(st.tuples(st.tuples(*[st.integers(-2, 2)] * 3), st.integers(-2, 3)), max_size=4)


@given(ROWS)
def test_corners_are_those_of_brute_force(rows):
    names = [("x", k) for k in range(3)]
    program = Program(
        tuple(Variable(name, lower=Fraction(0)) for name in names),
        tuple(
            Constraint(("row", k), dict(zip(names, row(*a), strict=True)), upper=Fraction(b))
            for k, (a, b) in enumerate(rows)
        ),
    )
    signs = [(tuple(-int(i == j) for j in range(3)), 0) for i in range(3)]
    found = [tuple(point.values()) for point in corners(program)]
    assert sorted(found) == sorted(brute_force_corners(rows + signs))


def test_a_corner_can_fall_inside_the_projection():
    points = [{"x": x, "y": y} for x, y in (row(0, 0), row(1, 1), row(2, 0))]
    assert projected_corners(points, [(p["x"],) for p in points]) == [row(0), row(2)]


def test_majorization_agrees_with_every_hinge_function():
    for first, second in product(product(range(3), repeat=3), repeat=2):
        hinges = all(
            sum(max(x - k, 0) for x in first) >= sum(max(x - k, 0) for x in second)
            for k in range(3)
        )
        assert majorizes(first, second) == (hinges and sum(first) == sum(second))
