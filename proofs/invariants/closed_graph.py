"""The graph of the rule is closed. CDC17 Appendix II.

A rule is ordinary Python, so its limits cannot be taken symbolically. Instead it is run at a
schedule u, and at two schedules on a ray that are very close to u. If the graph is closed, the
successors there come closer to those of u as the schedules do.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import Any

from proofs.claim import Counterexample, Evidence, Finding
from proofs.invariants.answers import Answer, BadAnswer, called, read, shown
from proofs.invariants.instances import Instance, Rows, instances
from proofs.invariants.lyapunov import distance
from proofs.invariants.search import Invariant
from refimpl.definitions.case import Case
from refimpl.exact.number import INF, ZERO, Extended

NEAR = Fraction(1, 2**24)
"""The share of the ray at which the rule is run. Floats still tell that schedule from u."""

MOST_SUCCESSORS = 10_000

_HALVINGS = 200


def check_closed_graph(
    rule: Callable[[Case, Rows], Iterable[Any]],
    *,
    tolerance: float | Fraction | None = None,
    examples: int = 300,
    seed: int = 0,
    replay: Mapping[str, Any] | None = None,
) -> None:
    """Test that a limit of the schedules in `rule(case, schedule)` is one that it gives there.

    If u_k -> u, v_k is in rule(u_k) and v_k -> v, then v is in rule(u).  CDC17 Appendix II.

    It tries `examples` small cases of loads on a price curve, and raises an `AssertionError` with
    the smallest failure that it finds. `tolerance` is the error allowed in each power, in MW: by
    default none for fractions, and 1e-9 for floats. `replay` takes the instance of a failure.
    """
    _CLOSED_GRAPH.test(rule, tolerance, examples, seed, replay)


@dataclass(frozen=True)
class _Ray:
    """The rule along the way from an instance's schedule to its other one."""

    rule: Any
    instance: Instance
    tolerance: Fraction | None

    def successors(self, share: Fraction) -> list[Answer]:
        """What the rule gives at that share of the way."""
        case, schedule = self.instance.case, self.instance.towards_other(share)
        given = called(lambda: list(islice(self.rule(case, schedule), MOST_SUCCESSORS + 1)))
        if len(given) > MOST_SUCCESSORS:
            raise BadAnswer(f"The rule gave more than {MOST_SUCCESSORS:,} schedules.")
        return [read(case, one, self.tolerance) for one in given]

    @cached_property
    def at_limit(self) -> list[Answer]:
        """The successors of the instance's own schedule."""
        return self.successors(ZERO)

    def gap(self, share: Fraction) -> Extended:
        """How far the successors at that share stray from those of the limit."""
        return _gap(self.successors(share), self.at_limit)

    def jumps_below(self, high: Fraction, gap: Extended) -> bool:
        """Whether a gap that is there at the share `high` comes from a hole in the graph.

        It may instead close steeply but continuously, or at a threshold where the rule allows both
        sides. So the place where it closes is found by bisection, and looked at.
        """
        half = gap * Fraction(1, 2) if gap < INF else Fraction(1)
        if self.gap(high / 2**_HALVINGS) >= half:
            return True
        low, rounded = ZERO, any(answer.tolerance for answer in self.at_limit)
        for _ in range(_HALVINGS // 5 if rounded else _HALVINGS):
            middle = (low + high) / 2
            found = self.gap(middle)
            if half * Fraction(1, 2) < found < half:
                return False
            low, high = (low, middle) if found >= half else (middle, high)
        threshold = ((low + high) / 2).limit_denominator(2 ** (_HALVINGS // 2))
        beside = self.successors(low) + self.successors(high)
        return not (low <= threshold <= high and _gap(beside, self.successors(threshold)) < high)


def _gap(answers: list[Answer], targets: list[Answer]) -> Extended:
    """The largest distance from an answer to its nearest target, beyond what rounding explains."""
    return max(
        (
            min(
                (
                    max(distance(a.schedule, b.schedule) - a.tolerance - b.tolerance, ZERO)
                    for b in targets
                ),
                default=INF,
            )
            for a in answers
        ),
        default=ZERO,
    )


def _limits_are_successors(rule: Any, instance: Instance, tolerance: Fraction | None) -> Finding:
    ray, near = _Ray(rule, instance, tolerance), NEAR
    # A rule may take differences within the tolerance for ties, so the ray must go beyond them.
    while near < 32 * (tolerance or 0) and near < Fraction(1, 256):
        near *= 2
    beside = ray.successors(near)
    gap = _gap(beside, ray.at_limit)
    # A gap that comes from continuity would be 16 times as large at 16 times the distance.
    if gap == 0 or (gap < INF and gap * 2 < ray.gap(16 * near)) or not ray.jumps_below(near, gap):
        telling = (
            bool(beside) and instance.other != instance.schedule and 8 * beside[0].tolerance < 1
        )
        return Evidence("the successors come closer", {"telling": telling})
    stray = max(beside, key=lambda answer: _gap([answer], ray.at_limit))
    rough = tuple(tuple(round(power, 4) for power in profile) for profile in stray.schedule)
    there = " or ".join(shown(answer.schedule) for answer in ray.at_limit[:6]) or "nothing"
    return Counterexample(
        f"The graph is not closed at {shown(instance.schedule)}. As the schedule comes there from "
        f"{shown(instance.other)}, a successor stays at about {shown(rough)}. But at the limit "
        f"the rule gives {there}. Where choices tie, it must give them all. {stray.judged}"
    )


_CLOSED_GRAPH = Invariant(
    "check_closed_graph",
    _limits_are_successors,
    partial(instances, cubic=False),
    "the rule never gave a schedule, or the tolerance is as large as a swap",
)
