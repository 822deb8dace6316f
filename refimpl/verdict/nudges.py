"""The exactly feasible schedules that lie within the nudges of the one that is judged.

The three steps of the tolerance nudge each device alone. Here all are nudged together, so that the
market serves the result exactly.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.horizon import Profile
from refimpl.definitions.social import schedule_at, social_program
from refimpl.exact.branching import Least, least
from refimpl.exact.number import INF, ZERO, Extended, finite, total, totals
from refimpl.exact.programs import with_costs
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import Undecided
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.result import Nudged, Result

_AMPLIFIED = 10
"""Losses are taken to turn an error of power into at most this many times as much stored energy."""


class Nudges:
    """The schedules within `tolerance` times each device's size of the evaluated one."""

    def __init__(self, evaluation: Evaluation, tolerance: Fraction) -> None:
        self.evaluation, self.case, self.tolerance = evaluation, evaluation.case, tolerance

    @cached_property
    def slight(self) -> Nudged | None:
        """The schedule in which each device mends only its own limits, if the market serves it."""
        evaluation = self.evaluation
        if evaluation.violations(self.tolerance).count:
            if (schedule := evaluation.feasible_schedule(self.tolerance)) is None:
                return None
            evaluation = self.evaluation.of(schedule)
        cost = evaluation.social_cost
        return Nudged(evaluation.schedule, cost) if isinstance(cost, Fraction) else None

    @cached_property
    def some(self) -> Nudged | None:
        """One that is exactly feasible, or None if there is none."""
        if self.slight or not self.tolerance:
            return self.slight
        program = social_program(self.case, self._boxes)
        found = least(with_costs(program, {}, ZERO), enough=ZERO)
        if found.best is None and found.lower != INF:
            raise Undecided("branching did not settle whether the schedule is nearly feasible")
        if found.best is None:
            return None
        schedule = schedule_at(self.case, found.best.point)
        return Nudged(schedule, finite(self.evaluation.of(schedule).social_cost))

    def cheapest(self, enough: Extended, cutoff: Extended) -> tuple[Extended, Nudged | None]:
        """A lower bound on the cost of all of them, and the cheapest that is found.

        The search ends at a cost of at most `enough`, or at a bound above `cutoff`.
        """
        found = least(social_program(self.case, self._boxes), enough, cutoff)
        if (best := found.best) is None:
            return found.lower, None
        return found.lower, Nudged(schedule_at(self.case, best.point), best.value, best.point)

    def alone(self, nudged: Nudged, row: int, enough: Fraction) -> Least:
        """Whether one device can bring the cost below `enough`, if the others keep their powers."""
        rows = enumerate(nudged.schedule)
        fixed = {other: (tuple(profile), ZERO) for other, profile in rows if other != row}
        return least(social_program(self.case, fixed), cutoff=enough)

    @property
    def _boxes(self) -> Mapping[int, tuple[Profile, Fraction]]:
        evaluation = self.evaluation
        return {
            row: (tuple(evaluation.schedule[row]), evaluation.error(row, self.tolerance))
            for row in evaluation.rows
        }

    def worth(self, result: Result, only: int | None = None) -> Fraction:
        """A generous estimate of the most that all nudges, or `only` one row's, can lower the cost.

        It passes nothing. It spares the search among the nudges where the gap is plainly larger.
        """
        case, evaluation = self.case, self.evaluation
        horizon, rows = case.horizon, evaluation.rows if only is None else [only]
        if only is None:
            drift = evaluation.drift(self.tolerance)
        else:
            alone, size = replace(case, devices=(case.devices[only],)), evaluation.size(only)
            drift = tol.drift(alone, [evaluation.schedule[only]], [size], self.tolerance)
        if isinstance(tariff := case.market, Tariff):
            moved = totals(drift.demand.values())
            worth = horizon.payment(self._steepest(tariff), moved)
            charges = (max(p for *_, p in peak.charge.steps) for peak in tariff.peaks(horizon))
            worth += max(moved) * total(charges)
        else:
            assert result.billing is not None
            # The prices may be those of a demand that is itself a drift away.
            worth = 2 * total(
                horizon.integral(
                    _short(price.energy) * power + _short(price.reserve) * reserve
                    for price, power, reserve in zip(
                        result.billing[bus], row, drift.reserve, strict=True
                    )
                )
                for bus, row in drift.demand.items()
                if any(row)
            )
        return worth + total(map(self._own_worth, rows))

    def _steepest(self, tariff: Tariff) -> list[Fraction]:
        """The larger magnitude of the two prices in each period."""
        pairs = zip(tariff.price, tariff.export_price, strict=True)
        return self.evaluation.remembered(
            tariff, "steepest", lambda: [max(abs(bought), abs(sold)) for bought, sold in pairs]
        )

    def _own_worth(self, row: int) -> Fraction:
        """That estimate for a device's own costs. An error stays in a level until the end."""
        device, horizon = self.case.devices[row], self.case.horizon
        steepest: Fraction = max(
            [ZERO, *(abs(finite(x)) for x in tol.stated(device, tol.OWN_PRICES))]
        )
        curvature = finite(max([ZERO, *tol.stated(device, tol.OWN_QUADRATIC_PRICES)]))
        steepest += 2 * curvature * self.evaluation.size(row) if curvature else ZERO
        if not steepest:
            return ZERO
        hours = horizon.hours(self.case.periods)
        lasting = any(tol.stated(device, ("discomfort", "level_cost")))
        error = _AMPLIFIED * self.evaluation.error(row, self.tolerance) * hours
        times = max(hours, Fraction(horizon.periods)) if lasting else 1
        return device.count * steepest * error * times


def _short(price: Fraction) -> Fraction:
    """The magnitude of a price, rounded up to 64 binary places. On a network it has thousands."""
    return Fraction(-(-abs(price.numerator) * 2**64 // price.denominator), 2**64)
