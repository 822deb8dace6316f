"""The solver's demand is the flattest that is feasible. CDC17 Theorem 2."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import accumulate, permutations
from typing import Any

from proofs.claim import Counterexample, Evidence, Finding
from proofs.invariants.answers import called, number, read, require_feasible, shown
from proofs.invariants.instances import Instance, Rows, demand_of, instances
from proofs.invariants.search import Invariant
from refimpl.definitions import majorizes
from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import demand_as_prices, swap_gain
from refimpl.definitions.horizon import Profile
from refimpl.definitions.swaps.bounds import swapped
from refimpl.definitions.swaps.maps import position_and_broadcast, swap_size
from refimpl.exact.number import ZERO

_CONVERGED_POWER = Fraction(1, 10**6)
_CONVERGED_GAMMA = Fraction(1, 10**9)
"""Where a run in floats has converged, unless the user states a tolerance: each power is right to
the first, in MW, or no swap has a greater gamma than the second. Gamma is a product of three
factors, so a run that stops on it may leave each of them as large as its cube root."""


def check_majorization(
    solver: Callable[[Case], Any],
    *,
    tolerance: float | Fraction | None = None,
    examples: int = 200,
    seed: int = 0,
    replay: Mapping[str, Any] | None = None,
) -> None:
    """Test that `solver(case)` gives a feasible schedule whose demand is the flattest possible.

    For every feasible v, D(v) majorizes D(solver(case)).  CDC17 Theorem 2 and Appendix III.

    It tries `examples` small cases of loads on a price curve, and raises an `AssertionError` with
    the smallest failure that it finds. `tolerance` is the error allowed in each power, in MW: by
    default none for fractions. For floats it is 1e-6, and a swap whose gamma, CDC17 (7), is at most
    1e-9 does not count. `replay` takes the instance of a failure.
    """
    _MAJORIZATION.test(solver, tolerance, examples, seed, replay)


def _is_flattest(solver: Any, instance: Instance, tolerance: Fraction | None) -> Finding:
    case = instance.case
    answer = read(case, called(solver, case), tolerance, _CONVERGED_POWER)
    require_feasible(case, answer)
    least_gamma = _CONVERGED_GAMMA if tolerance is None and answer.tolerance else ZERO
    demand = demand_of(case, answer.schedule)
    allowance = answer.tolerance * len(demand) * sum(load.count for load in case.devices)
    for rival, swap in _rivals(case, answer.schedule, least_gamma):
        flatter = demand_of(case, rival)
        if not majorizes(flatter, demand) and _lead(flatter, demand) > allowance:
            return Counterexample(
                f"The demand is not the flattest. The solver gives {shown(answer.schedule)}, with "
                f"the demand {shown(demand)}. If {swap}, the demand is {shown(flatter)}, which "
                f"costs less on every rising price curve. {answer.judged}"
            )
    telling = instance.other != instance.schedule and 4 * allowance < 1
    return Evidence("no swap flattens the demand", {"telling": telling})


def _rivals(case: Case, schedule: Rows, least_gamma: Fraction) -> Iterator[tuple[Rows, str]]:
    """The schedule after each swap that flattens demand, with that swap in words.

    These stand for all feasible schedules. If none is flatter, the schedule is an equilibrium by
    CDC17 Proposition 1, and then every feasible demand majorizes its own by Appendix III.
    """
    prices = demand_as_prices(demand_of(case, schedule))
    for index, load in enumerate(case.devices):
        assert isinstance(load, Load)
        position, broadcast = position_and_broadcast(case, schedule, index)
        for to, away in permutations(position.device.movable(len(case.periods)), 2):
            amount = swap_size(position, broadcast, to, away)
            if amount > 0 and swap_gain(load, schedule[index], prices, to, away) > least_gamma:
                profile = swapped(schedule[index], to, away, amount)
                words = f"load {load.id} moves {number(amount)} MW from period {away} to {to}"
                yield (*schedule[:index], profile, *schedule[index + 1 :]), words


def _lead(flatter: Profile, demand: Profile) -> Fraction:
    """The most by which the k lowest periods of `flatter` exceed those of `demand`, for any k."""
    return max(accumulate(a - b for a, b in zip(sorted(flatter), sorted(demand), strict=True)))


_MAJORIZATION = Invariant(
    "check_majorization",
    _is_flattest,
    instances,
    "no load had a choice beyond the tolerance. Lower the tolerance, or try more examples",
)
