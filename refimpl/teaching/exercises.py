"""The lessons' exercises. No answer is stored: the definitions work each one out when asked."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from refimpl import definitions as d
from refimpl.api.verdicts import certify, solve
from refimpl.exact.text import quoted, rational
from refimpl.files.cases.case import load_case
from refimpl.support.errors import InputError
from refimpl.teaching.lessons import case_text


@dataclass(frozen=True, repr=False)
class Feedback:
    """What a student is told. It is true if the answer is right."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Exercise:
    """`read` takes an answer in, `is_right` judges it, and `hint` follows a wrong one."""

    read: Callable[[Any], Any]
    is_right: Callable[[Any], bool]
    hint: str


def check_answer(exercise: str, answer: object) -> Feedback:
    """Check an answer to a lesson's exercise, such as "1.2". The answer `...` is not yet one."""
    if (found := EXERCISES.get(str(exercise))) is None:
        raise InputError(f"there is no exercise {quoted(exercise)}; try {', '.join(EXERCISES)}")
    if answer is ...:
        return Feedback(False, f"{exercise}: put your answer in place of the dots.")
    try:
        right = found.is_right(found.read(answer))
    except InputError as error:
        return Feedback(False, f"{exercise}: that cannot be checked: {error}.")
    return Feedback(right, f"{exercise}: {'right.' if right else f'not yet. {found.hint}'}")


def _number(answer: object) -> Fraction:
    """A number. A float stands for the simple fraction that was typed, such as 2/3."""
    number = rational(answer)
    simple = number.limit_denominator(10**6)
    return simple if isinstance(answer, float) and float(simple) == answer else number


def _numbers(answer: Any) -> tuple[Fraction, ...]:
    if isinstance(answer, str) or not hasattr(answer, "__len__"):
        raise InputError('give a list of numbers, such as [0, "1/2", 1]')
    return tuple(map(_number, answer))


def _yes_or_no(answer: object) -> bool:
    if not isinstance(answer, bool):
        raise InputError("answer True or False")
    return answer


def _case(lesson: int, old: str = "", new: str = "") -> Any:
    """A lesson's case, with one piece of its text replaced."""
    return load_case(tomllib.loads(case_text(lesson).replace(old, new), parse_float=str))


def _cost_after(rounds: int) -> Any:
    """V in lesson 2's run. Tied swaps mirror each other there, so the first will do."""
    case = _case(2)
    schedule: Any = [[1, 0, 0]]
    for _ in range(rounds):
        schedule = d.round_successors(case, schedule)[0]
    return d.social_cost(case, schedule)


def _cost_falls(share: Fraction) -> bool:
    """Whether V falls if the device of lesson 2 moves that share of its first gap, which is 1."""
    before, after = ([(1 - x, x, Fraction(0))] for x in (Fraction(0), share))
    return d.social_cost(_case(2), after) < d.social_cost(_case(2), before)


def _savings() -> tuple[Fraction, ...]:
    """What each transfer of lesson 3 saves."""
    case = _case(3)
    profile, costs = [Fraction(4), Fraction(0), Fraction(0), Fraction(0)], []
    demand = d.aggregate_demand(case, [tuple(profile)])["system"]
    flat = d.aggregate_demand(case, _optimum(case).schedule)["system"]
    for transfer in d.transfers(demand, flat):
        before = d.social_cost(case, [tuple(profile)])
        profile[transfer.away] -= transfer.amount
        profile[transfer.to] += transfer.amount
        costs.append(rational(before - d.social_cost(case, [tuple(profile)])))
    return tuple(costs)


def _optimum(case: Any) -> Any:
    return solve(case)


def _is_equilibrium(case: Any, profile: Any) -> bool:
    return d.is_wardrop(case, [profile])


def _cost(case: Any, *profiles: Any) -> Any:
    return d.social_cost(case, profiles)


def _suits_both(price: Fraction) -> bool:
    """Whether, at the optimum of lesson 4, no device would move at that price in period 1."""
    case = _case(4)
    best = _optimum(case).schedule
    first, jump, last = d.double_prices(case, best)["2"]
    prices: Any = [first.lower, price, last.lower]
    return jump.lower <= price <= jump.upper and all(
        d.energy_cost(case, best, device, prices) <= d.energy_cost(case, [v, v], device, prices)
        for device in case.devices
        for v in d.vertices(case, device)
    )


def _is_nash(level: Fraction) -> bool:
    """Whether three players of lesson 5's game stay at that level."""
    market = {"kind": "der-game", "consume_price": [1, "1/4"], "provide_price": [1, 0]}
    players = [{"id": name, "initial": 0, "utility": {"log": 0, "linear": 1}} for name in "abc"]
    game = {"market": market, "devices": players}
    return certify(game, dict.fromkeys("abc", level), tolerance=0).verdict.holds


EXERCISES = {
    "1.1": Exercise(
        _numbers,
        lambda profile: _is_equilibrium(_case(1), profile),
        "Fill the valleys to one level. `refimpl.explain` shows what is wrong with a profile.",
    ),
    "1.2": Exercise(
        _yes_or_no,
        lambda said: said == _is_equilibrium(_case(1, "count = 3", ""), (0, 1, 0)),
        "Work out the demand with one vehicle in period 1, and then its largest γ.",
    ),
    "2.1": Exercise(_number, lambda v: v == _cost_after(5), "Each fall is a share of the last."),
    "2.2": Exercise(
        _numbers,
        lambda profile: _is_equilibrium(_case(2), profile),
        "At the limit no γ is positive.",
    ),
    "2.3": Exercise(
        _number,
        lambda share: 0 < share <= 1 and not _cost_falls(share),
        "For which Δ > 0 is the fall Δ(g − Δ) zero?",
    ),
    "3.1": Exercise(
        _numbers, lambda savings: savings == _savings(), "Moving Δ across a gap h saves Δ(h − Δ)."
    ),
    "3.2": Exercise(
        _numbers,
        lambda profile: _is_equilibrium(
            _case(3, "slope = 1\nintercept = 0", "coefficients = [1, 0, 0, 0]"), profile
        ),
        "Does the new price change which period is cheaper than which?",
    ),
    "4.1": Exercise(
        _number,
        lambda cost: cost == _cost(_case(4), (0, 1, 0), (0, 0, 1)),
        "Bus 1 then generates everything. Add g²/2 over the periods.",
    ),
    "4.2": Exercise(
        _number,
        lambda cost: cost == _cost(_case(4), (0, 1, 0), (0, 1, 0)),
        "The line carries only 2 of the 3 MW in period 1.",
    ),
    "4.3": Exercise(_number, _suits_both, "A must not prefer period 0, nor B period 1."),
    "5.1": Exercise(
        _number,
        lambda saving: saving == _cost(_case(5), (0, 0)) - _optimum(_case(5)).social_cost,
        "Generation gets dearer, and the generator holds less reserve.",
    ),
    "5.2": Exercise(
        _numbers,
        lambda profile: _is_equilibrium(_case(5, "[0, 3, 0]", "[0, 2, 0]"), profile),
        "It charges x and sells it again, until the last MWh gains nothing.",
    ),
    "5.3": Exercise(_number, _is_nash, "Set the payoff's slope to 0, with x̄ = x and n = 3."),
}
