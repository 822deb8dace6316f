"""The twin of `definitions.social.social_program`, from compact blocks and their sums.

It minimises ENERGY19 (22) divided by the step, so that the duals of the balance rows are prices.
"""

from collections.abc import Sequence
from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.program import Constraint, Name, Program, Variable
from refimpl.fast.search.social_devices import Block


def compact_program(case: Case, market: Program, blocks: Sequence[Block]) -> Program:
    """Join the supply side and the devices' blocks.

    The supply side sees only the sums `("taken", bus, t)` and `("counted", t)`, which the
    constraints of the same names define.
    """
    variables = [variable for block in blocks for variable in block.variables]
    constraints = [constraint for block in blocks for constraint in block.constraints]
    sums: dict[Name, dict[Name, Fraction]] = {}
    for block in blocks:
        for t, terms in block.power.items():
            sums.setdefault(("taken", block.bus, t), {}).update(terms)
        for t, terms in block.reserve.items() if case.pays_reserve else ():
            sums.setdefault(("counted", t), {}).update(terms)
    joined: dict[Name, dict[Name, Fraction]] = {}
    for name, parts in sums.items():
        variables.append(Variable(name))
        taken = name[0] == "taken"
        constraints.append(Constraint(name, parts | {name: -ONE}, ZERO, ZERO if taken else INF))
        joined["balance" if taken else "reserve", *name[1:]] = {name: -ONE if taken else ONE}
    constraints += (
        Constraint(row.name, {**row.terms, **joined[row.name]}, row.lower, row.upper)
        if row.name in joined
        else row
        for row in market.constraints
    )
    choices = tuple(choice for block in blocks for choice in block.choices)
    return Program((*variables, *market.variables), tuple(constraints), choices=choices)
