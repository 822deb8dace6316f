"""Choices: the one way in which a program can fail to be convex.

A choice has alternatives, and each alternative is a box of bounds on some variables. Charge or
discharge, off or at least a minimum, import or export: every on/off rule is such a choice.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.number import INF, ONE, ZERO, Extended, Infinity, finite
from refimpl.exact.program import Box, Choice, Constraint, Name, Program, Variable, Vector
from refimpl.exact.programs import Parts, narrowed, parts_of, program_of

Path: TypeAlias = tuple[tuple[Choice, int], ...]
"""Some choices, each with the number of the alternative that is taken."""


def distance(point: Vector, box: Box) -> Extended:
    """How far a point lies outside a box, in the variable in which it lies farthest."""
    return max(max(low - point[x], point[x] - high, ZERO) for x, (low, high) in box.items())


def nearest(choice: Choice, point: Vector) -> tuple[Extended, int]:
    """The distance from a point to a choice's nearest alternative, and that one's number."""
    return min((distance(point, box), k) for k, box in enumerate(choice.alternatives))


def broken_choices(program: Program, point: Vector) -> list[Choice]:
    """The choices in none of whose alternatives the point lies, the farthest first."""
    far = [(nearest(choice, point)[0], choice) for choice in program.choices]
    return [choice for gap, choice in sorted(far, key=lambda pair: -pair[0]) if gap]


def pick(choice: Choice, number: int) -> Name:
    """The variable that is 1 if that alternative is taken, and otherwise 0. The first has none."""
    return ("pick", *choice.name, number)


def with_hulls(program: Program) -> Program:
    """The program with the convex hull of each choice: rows that every feasible point can keep.

    If alternative k puts x between low_k and high_k, and the picks are weights with the sum 1, then

        sum of pick_k * low_k  <=  x  <=  sum of pick_k * high_k.

    The first alternative has the weight that the others leave. So for "0, or from 4 to 11", the
    rows are 4 * pick <= x <= 11 * pick.
    """
    variables = {x.name: x for x in program.variables}
    hulls = (part for choice in program.choices for part in _hull(choice, variables))
    return program_of([*parts_of(program), *hulls])


def _hull(choice: Choice, variables: Mapping[Name, Variable]) -> Parts:
    picks = [pick(choice, k) for k in range(1, len(choice.alternatives))]
    yield from (Variable(name, ZERO, ONE) for name in picks)
    if len(picks) > 1:
        yield Constraint(("picks", *choice.name), dict.fromkeys(picks, ONE), upper=ONE)
    for name in dict.fromkeys(name for box in choice.alternatives for name in box):
        x = variables[name]
        lows, highs = zip(*(_cut(x, box) for box in choice.alternatives), strict=True)
        for side, ends, own in ("above", lows, x.lower), ("below", highs, x.upper):
            if any(isinstance(end, Infinity) for end in ends) or all(end == own for end in ends):
                continue
            first, *others = map(finite, ends)
            terms: dict[Name, Fraction] = {name: ONE}
            terms |= {p: first - end for p, end in zip(picks, others, strict=True) if end != first}
            bounds: tuple[Extended, Extended] = (first, INF) if side == "above" else (-INF, first)
            yield Constraint((side, *choice.name, *name), terms, *bounds)


def _cut(x: Variable, box: Box) -> tuple[Extended, Extended]:
    """The bounds of a variable within a box."""
    low, high = box.get(x.name, (-INF, INF))
    return max(x.lower, low), min(x.upper, high)


def taken(path: Path) -> Box:
    """The box that those alternatives leave, with the picks that say so."""
    return intersection(box for choice, number in path for box in _boxes(choice, number))


def _boxes(choice: Choice, number: int) -> Iterator[Box]:
    yield choice.alternatives[number]
    for k in range(1, len(choice.alternatives)):
        yield {pick(choice, k): (ONE, ONE) if k == number else (ZERO, ZERO)}


def intersection(boxes: Iterable[Box]) -> Box:
    """The box that lies in all those boxes. Its bounds cross if there is none."""
    common: dict[Name, tuple[Extended, Extended]] = {}
    for box in boxes:
        for name, (low, high) in box.items():
            before = common.get(name)
            common[name] = (max(low, before[0]), min(high, before[1])) if before else (low, high)
    return common


def settled(program: Program) -> Program:
    """The program without the choices that its variables' bounds already decide."""
    variables = {x.name: x for x in program.variables}

    def is_open(box: Box) -> bool:
        return all(low <= high for low, high in (_cut(variables[name], box) for name in box))

    left, decided = [], []
    for choice in program.choices:
        possible = [box for box in choice.alternatives if is_open(box)]
        if len(possible) > 1:
            left.append(Choice(choice.name, tuple(possible)))
        else:
            # If none is possible, any one of them makes some bounds cross.
            decided.append((possible or choice.alternatives)[0])
    simpler = replace(program, choices=tuple(left))
    return narrowed(simpler, intersection(decided)) if decided else simpler
