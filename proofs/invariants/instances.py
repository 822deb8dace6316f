"""The small instances on which a rule is tried: loads on a price curve, rich in ties.

Every number is a multiple of a small power of 1/2. So floats hold it exactly, and a rule that
computes in floats sees the same ties as one that computes in fractions.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from hypothesis import strategies as st

from proofs.witnesses import row
from refimpl.definitions.case import Case, aggregate, profiles
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.equilibrium import is_feasible
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.curve import (
    Curve,
    CurveMarket,
    PiecewiseLinearCurve,
    PolynomialCurve,
)
from refimpl.exact.number import ZERO, total
from refimpl.exact.text import exact
from refimpl.files.cases.case import load_case
from refimpl.files.cases.case_json import case_json
from refimpl.support.errors import InputError

Rows: TypeAlias = tuple[Profile, ...]
"""A schedule as a tuple of profiles."""

_STRAIGHT_CURVES: tuple[Curve, ...] = (
    PolynomialCurve(row("1 0")),
    PolynomialCurve(row("2 10")),
    PolynomialCurve(row("1/2 -3")),
    PiecewiseLinearCurve(((ZERO, ZERO), (Fraction(2), Fraction(2)), (Fraction(3), Fraction(6)))),
)
_CUBIC: Curve = PolynomialCurve(row("1/4 0 1 0"))


@dataclass(frozen=True)
class Instance:
    """A case with two feasible schedules. A check uses `other` as a direction to look in."""

    case: Case
    schedule: Rows
    other: Rows

    def towards_other(self, share: Fraction) -> Rows:
        """The feasible schedule that lies that share of the way from `schedule` to `other`."""
        return tuple(
            tuple(u + share * (v - u) for u, v in zip(*pair, strict=True))
            for pair in zip(self.schedule, self.other, strict=True)
        )

    def as_json(self) -> dict[str, object]:
        """The instance in the form that `from_json` reads. Its `case` is a case file's content."""

        def texts(rows: Rows) -> list[list[str]]:
            return [[exact(power) for power in profile] for profile in rows]

        schedules = {"schedule": texts(self.schedule), "other": texts(self.other)}
        return {"case": case_json(self.case), **schedules}


def from_json(data: Mapping[str, Any]) -> Instance:
    """The instance that a failure printed, or one of the user's own in the same form."""
    if not isinstance(data, Mapping) or not {"case", "schedule"} <= set(data):
        raise InputError(
            "replay: must be a mapping with a case and a schedule, as a failure prints"
        )
    case = load_case(data["case"])
    if not isinstance(case, Case) or not _loads_on_a_curve(case):
        raise InputError("replay: the case must have only plain loads, on a price curve")
    if not case.horizon.even:
        raise InputError("replay: the periods of the case must all have one length")
    schedules = []
    for key in ("schedule", "other"):
        try:
            rows = tuple(profiles(case, data.get(key, data["schedule"])))
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"replay: {key} is not a schedule for the case: {error}") from None
        if not is_feasible(case, rows):
            raise InputError(f"replay: {key} must be exactly feasible")
        schedules.append(rows)
    return Instance(case, *schedules)


def _loads_on_a_curve(case: Case) -> bool:
    plain = all(isinstance(d, Load) and not (d.discomfort or d.on_off) for d in case.devices)
    market = case.market
    return plain and isinstance(market, CurveMarket) and not any(market.surcharge)


def demand_of(case: Case, schedule: Rows) -> Profile:
    """The demand that sets the price in each period."""
    market = case.market
    assert isinstance(market, CurveMarket)
    return tuple(market.net(*pair) for pair in enumerate(aggregate(case, schedule).demand[SYSTEM]))


@st.composite
def instances(draw: st.DrawFn, cubic: bool = True) -> Instance:
    """One to three loads over two to five periods. Half have many periods of equal demand."""

    def one_of(values: str) -> Fraction:
        return draw(st.sampled_from(row(values)))

    periods, step = range(draw(st.sampled_from([2, 3, 3, 4, 4, 5]))), one_of("1 1 1/2 2")
    loads, schedule, other = [], [], []
    for name in "abc"[: draw(st.integers(1, 3))]:
        absent = draw(st.sets(st.sampled_from(periods), max_size=(len(periods) - 1) // 2))
        available, power = tuple(t for t in periods if t not in absent), one_of("1 2")
        profile = tuple(ZERO if t in absent else power * one_of("0 1 1/2") for t in periods)
        if not any(profile):
            profile = tuple(power * (t == available[0]) for t in periods)
        load = Load(name, step * total(profile), power, available)
        loads.append(load)
        schedule.append(profile)
        other.append(_filled(load, step, draw(st.permutations(available)), len(periods)))
    flexible = [total(column) for column in zip(*schedule, strict=True)]
    if draw(st.booleans()):
        demand = tuple(max(flexible) - used + one_of("0 1 0 2") for used in flexible)
    else:
        demand = tuple(one_of("0 1 2 3 1/2 5") for _ in periods)
    curve = draw(st.sampled_from((*_STRAIGHT_CURVES, _CUBIC) if cubic else _STRAIGHT_CURVES))
    case = Case(Horizon(len(periods), step), CurveMarket(curve, demand), tuple(loads))
    return Instance(case, tuple(schedule), tuple(other))


def _filled(load: Load, step: Fraction, order: Iterable[int], periods: int) -> Profile:
    """The profile that runs at full power in that order of periods, until the load is done."""
    profile, left = [ZERO] * periods, load.energy / step
    for period in order:
        profile[period] = min(load.power, left)
        left -= profile[period]
    return tuple(profile)
