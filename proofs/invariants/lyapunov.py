"""The social cost is a Lyapunov function of the rule. CDC17 Proposition 2."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from proofs.claim import Counterexample, Evidence, Finding
from proofs.invariants.answers import called, number, read, require_feasible, shown
from proofs.invariants.instances import Instance, Rows, instances
from proofs.invariants.search import Invariant
from refimpl.api.verdicts import search
from refimpl.definitions import double_prices, regret, social_cost
from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import SYSTEM
from refimpl.exact.number import finite, total


def check_lyapunov(
    rule: Callable[[Case, Rows], Any],
    *,
    tolerance: float | Fraction | None = None,
    examples: int = 200,
    seed: int = 0,
    replay: Mapping[str, Any] | None = None,
) -> None:
    """Test that `rule(case, schedule)` gives a feasible schedule that lowers the social cost.

    V(rule(u)) <= V(u), and V(rule(u)) < V(u) unless u is an equilibrium.  CDC17 Proposition 2.

    It tries `examples` small cases of loads on a price curve, and raises an `AssertionError` with
    the smallest failure that it finds. `tolerance` is the error allowed in each power, in MW: by
    default none for fractions, and 1e-9 for floats. `replay` takes the instance of a failure.
    """
    _LYAPUNOV.test(rule, tolerance, examples, seed, replay)


def _cost_falls(rule: Any, instance: Instance, tolerance: Fraction | None) -> Finding:
    case, start = instance.case, instance.schedule
    answer = read(case, called(rule, case, start), tolerance)
    require_feasible(case, answer)
    end = answer.schedule
    before, after = (finite(social_cost(case, u)) for u in (start, end))
    allowance = answer.tolerance and answer.tolerance * _cost_of_one_mw(case, end)
    step = f"The rule goes from {shown(start)} to {shown(end)}"
    if after > before + allowance:
        return Counterexample(
            f"The social cost rises, from {number(before)} to {number(after)}. {step}. "
            f"{answer.judged}"
        )
    saving, name = max((regret(case, start, load), load.id) for load in case.devices)
    # Near an equilibrium the cost can fall only by about the square of the regret.
    must_fall = saving**2 > allowance
    if must_fall and (distance(start, end) <= answer.tolerance or after >= before):
        stands = distance(start, end) <= answer.tolerance
        fault = f"It stands still at {shown(start)}" if stands else f"{step}, for no gain"
        return Counterexample(
            f"The social cost does not fall below {number(before)}, although the schedule is no "
            f"equilibrium: load {name} can save {number(saving)}. {fault}. {answer.judged}"
        )
    return Evidence("the cost falls", {"telling": must_fall})


def _cost_of_one_mw(case: Case, schedule: Rows) -> Fraction:
    """What an error of 1 MW in every power costs at the schedule's prices, each taken 1 higher."""
    prices = total(abs(finite(p.upper)) + 1 for p in double_prices(case, schedule)[SYSTEM])
    return sum(load.count for load in case.devices) * case.step * prices


def distance(first: Rows, second: Rows) -> Fraction:
    """The largest difference between two schedules in any one power."""
    rows = zip(first, second, strict=True)
    return max(abs(u - v) for pair in rows for u, v in zip(*pair, strict=True))


@st.composite
def _instances(draw: st.DrawFn) -> Instance:
    """Some schedules are equilibria, where the cost must not rise, and some are close to one."""
    instance = draw(instances())
    share = draw(st.sampled_from([None, None, None, Fraction(0), Fraction(1, 1024)]))
    if share is None or not (optimum := search(instance.case)):
        return instance
    ends = Instance(instance.case, tuple(optimum.schedule), instance.schedule)
    return replace(instance, schedule=ends.towards_other(share))


_LYAPUNOV = Invariant(
    "check_lyapunov",
    _cost_falls,
    _instances,
    "no schedule was clearly away from an equilibrium. Lower the tolerance, or try more examples",
)
