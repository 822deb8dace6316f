"""A bound on a store's cost over a long horizon, as a sum over windows of time.

One tree for a week of negative middays would be the product of a tree for each day. So the rows
that cross a window's edge keep their multipliers from the optimum without choices, and each window
gets a tree of its own. The sum is a bound wherever the edges lie. It is the least cost if the store
has forgotten one window's choices before the next begins.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from refimpl.certificates.vectors import Floor, tree_json, vector_json
from refimpl.definitions.horizon import Horizon, Period
from refimpl.exact.branching import least
from refimpl.exact.choices import broken_choices
from refimpl.exact.evidence import dual_bound, weighted_terms
from refimpl.exact.number import ZERO, Extended, finite
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Choice, Name, Optimal, Program, Variable, Vector
from refimpl.exact.programs import Part, program_of, with_costs

LONG_HOURS = 36
"""A longer horizon than this is worth cutting into windows."""

_TRIES = ((3, 12), (8, 24), (30, 48))
"""In hours: choices this near each other share a window, which reaches this far beyond them."""


def floor_by_windows(program: Program, horizon: Horizon, enough: Extended) -> Floor:
    """The best bound that is found on a linear program whose variables each have a period."""
    relaxed = minimise(program)
    assert isinstance(relaxed, Optimal), "the evidence contradicts the result"
    best = Floor(relaxed.value, vector_json(relaxed.duals))
    periods = sorted({int(choice.name[-1]) for choice in broken_choices(program, relaxed.point)})
    tried: list[list[range]] = [[]]
    whole = [range(horizon.periods)] if periods else []
    for windows in [*(list(_windows(periods, horizon, *hours)) for hours in _TRIES), whole]:
        if best.value < enough and windows not in tried:
            tried.append(windows)
            found, settled = _summed(program, relaxed.duals, windows)
            best = max(best, found, key=lambda floor: floor.value)
            if not settled:
                break  # Wider windows would only be harder.
    return best


def _windows(periods: list[Period], horizon: Horizon, apart: int, beyond: int) -> Iterator[range]:
    """Ranges that cover those periods. Neighbours meet halfway, if they reach that far."""
    edges = horizon.edges
    gaps = [(a, b) for a, b in pairwise(periods) if edges[b] - edges[a + 1] > apart]
    firsts, lasts = [*periods[:1], *(b for _, b in gaps)], [*(a for a, _ in gaps), *periods[-1:]]
    halfway = [0, *((a + b + 1) // 2 for a, b in gaps), horizon.periods]
    for first, last, (start, stop) in zip(firsts, lasts, pairwise(halfway), strict=False):
        earliest = bisect_left(edges, edges[first] - beyond)
        yield range(max(start, earliest), min(stop, bisect_right(edges, edges[last] + beyond)))


def _summed(program: Program, duals: Vector, windows: list[range]) -> tuple[Floor, bool]:
    """The bound for those windows, and whether branching settled the least cost of each."""
    window_of = {t: k for k, window in enumerate(windows) for t in window}
    pieces: list[list[Part]] = [[] for _ in windows]
    outer: dict[Name, Fraction] = {}
    for row in program.constraints:
        k, *others = {window_of.get(int(name[-1])) for name in row.terms} or {None}
        if others or k is None:
            outer[row.name] = duals[row.name]
        else:
            pieces[k].append(row)
    paid, rates = weighted_terms(program, outer), dict[Name, Fraction]()
    dated: list[Variable | Choice] = [*program.variables, *program.choices]
    for part in dated:
        if (k := window_of.get(int(part.name[-1]))) is not None:
            pieces[k].append(part)
    value, parts, settled = ZERO, [], True
    for window in map(program_of, pieces):
        own = {x.name: x.linear - paid[x.name] for x in window.variables}
        costed = tuple(replace(x, linear=own[x.name]) for x in window.variables)
        found = least(replace(window, variables=costed))
        value, settled = value + finite(found.lower), settled and found.lower == found.upper
        parts.append({"rates": vector_json(own), "tree": tree_json(found.tree)})
        rates |= {name: -rate for name, rate in own.items()}
    rest = dual_bound(with_costs(program, rates), outer)
    return Floor(value + rest, {"parts": parts, "rest": vector_json(outer)}), settled
