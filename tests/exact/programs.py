"""Seeded random programs, with small whole data so that most are degenerate."""

import random
from fractions import Fraction as F

from refimpl.exact.number import INF
from refimpl.exact.program import Constraint, Program, Variable


def random_program(seed, size=6, quadratic=False, solvable=False):
    """A `solvable` one has bounded variables and a feasible point on many of its limits."""
    draw = random.Random(seed)

    def bounds(centre, may_be_open):
        lower, upper = (centre + side * draw.choice([0, 0, 1, 2]) for side in (-1, 1))
        return (
            -INF if may_be_open and draw.random() < 0.3 else F(lower),
            INF if may_be_open and draw.random() < 0.3 else F(upper),
        )

    inside = {("x", j): draw.randint(-2, 2) for j in range(size)}
    variables = tuple(
        Variable(
            name,
            *bounds(x, not solvable),
            F(draw.randint(-3, 3)),
            F(draw.choice([0, 0, 1, 2]), 3) if quadratic else F(0),
        )
        for name, x in inside.items()
    )
    constraints = []
    for i in range(draw.randint(size // 3, size)):
        terms = {n: F(draw.randint(-2, 3)) for n in draw.sample(list(inside), min(size, 4))}
        centre = sum(factor * inside[name] for name, factor in terms.items())
        if not solvable and draw.random() < 0.2:
            centre += draw.randint(-9, 9)
        constraints.append(Constraint(("row", i), terms, *bounds(centre, True)))
    return Program(variables, tuple(constraints), F(draw.randint(0, 3)))
