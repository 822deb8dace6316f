"""Points, multipliers, trees and schedules as a certificate writes them."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from refimpl.definitions.case import Case, Schedule
from refimpl.exact.branching import Leaf, Split, Tree
from refimpl.exact.number import ZERO, Extended
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Name, Optimal, Program, Vector
from refimpl.exact.text import exact
from refimpl.files.results.result_json import Json, exacts
from refimpl.support.errors import Undecided
from refimpl.support.progress import check_time

MOST_MULTIPLIERS = 2_000_000
"""A tree with more multipliers than this is not written: it would take some 100 MB."""

TRIAL = Fraction(1, 10)
"""The share of its usual effort that branching gets for a tree that the verdict did not need."""

HULL_ROWS = ("above", "below", "picks")
"""The names of the rows that `with_hulls` adds to a program begin with one of these."""


class Unproved(Undecided):
    """A figure whose proof was not found, or is too large to write."""


class Floor(NamedTuple):
    """No point of a program costs less than `value`, as the `tree` of multipliers shows."""

    value: Extended
    tree: object


def name_json(name: Name) -> str:
    """A name with its parts joined by slashes."""
    return "/".join(map(str, name))


def vector_json(vector: Vector) -> Json:
    """The entries that are not 0."""
    return {name_json(name): exact(value) for name, value in vector.items() if value}


def point_json(program: Program, point: Vector) -> Json:
    """A program's own variables, out of a point that may have more."""
    return vector_json({x.name: point.get(x.name, ZERO) for x in program.variables})


def multipliers_json(program: Program, duals: Vector) -> Json:
    """The duals of a program's own rows, out of a vector that may have more."""
    return vector_json({row.name: duals.get(row.name, ZERO) for row in program.constraints})


def nodes(tree: Tree) -> list[Tree]:
    """The nodes of a tree in preorder."""
    found, waiting = [], [tree]
    while waiting:
        found.append(node := waiting.pop())
        waiting += reversed(node.branches) if isinstance(node, Split) else ()
    return found


def tree_json(
    tree: Tree, write: Callable[[Leaf], Json] = lambda leaf: vector_json(leaf.multipliers)
) -> object:
    """One leaf, or the nodes in preorder. A branch whose bounds cross needs no ray, and is null."""
    every = nodes(tree)
    leaves = [node for node in every if isinstance(node, Leaf)]
    usual = next((leaf for leaf in leaves if not leaf.ray), leaves[0])
    if (
        len(leaves) > 1
        and len(leaves) * sum(map(bool, usual.multipliers.values())) > MOST_MULTIPLIERS
    ):
        raise Unproved(f"a tree of {len(leaves):,} leaves is too large to write")

    def node_json(node: Tree) -> object:
        check_time()
        if isinstance(node, Split):
            return name_json(node.choice)
        if not node.ray:
            return write(node)
        return {"ray": write(node)} if any(node.multipliers.values()) else None

    return [node_json(node) for node in every] if len(leaves) > 1 else node_json(tree)


def schedule_json(case: Case, schedule: Schedule) -> Json:
    """Each device's profile, by id."""
    return {d.id: exacts(profile) for d, profile in zip(case.devices, schedule, strict=True)}


def solved(program: Program) -> Optimal:
    """The optimum of a program that the result implies to have one."""
    outcome = minimise(program)
    assert isinstance(outcome, Optimal), "the evidence contradicts the result"
    return outcome
