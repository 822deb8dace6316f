"""The violations of an infeasible schedule on a tariff, summed up by device and limit."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from refimpl.definitions.horizon import at
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ZERO, Extended, total
from refimpl.kinds.tariff import Tariff
from refimpl.verdict.result import LISTED, Result

MOST_DEVICES = 1_000
"""In a larger fleet only the violations that the result lists are summed up."""

NOTABLE = Fraction(1, 100)
"""A violation or regret above this share of its device's scale earns a warning."""


class Breach(NamedTuple):
    """One limit that is broken in so many `periods`, and its `worst` violation."""

    worst: Violation
    periods: int


def breaches(result: Result) -> list[Breach]:
    """The limits of the devices that are past the tolerance, and then those of the site.

    A limit that is missed by no more than a nudge could mend is left out, unless all are such.
    """
    case, evaluation, tolerance = result.case, result.evaluation, result.tolerance
    assert isinstance(case.market, Tariff)
    if evaluation is None or len(case.devices) > MOST_DEVICES:
        return _grouped(result.violations)
    found, hours = list[Breach](), case.horizon.hours(case.periods)
    for row in evaluation.rows:
        if len(found) < LISTED and not evaluation.is_tolerated(row, tolerance):
            error = evaluation.error(row, tolerance)
            own = _grouped(evaluation.broken(row))
            found += _beyond(own, {"MW": error, "MWh": error * hours}) or own
    drift = total(case.devices[r].count * evaluation.error(r, tolerance) for r in evaluation.rows)
    site = _grouped(case.market.violations(result.aggregate, case.horizon))
    return [*found, *_beyond(site, {"MW": drift})] or _grouped(result.violations)


def real_breach(result: Result) -> Violation | None:
    """A violation of a site's limit that is no speck beside that limit or its smallest device.

    A much larger neighbour's nudge can mend such a one, so that the tolerance forgives it.
    """
    tariff = result.case.market
    worst = next((each for each in result.violations if each.device is None), None)
    if not (worst and isinstance(tariff, Tariff)) or len(result.schedule) > MOST_DEVICES:
        return None
    scales: list[Extended] = []
    for row, device in enumerate(result.case.devices):
        # An idle device's largest power is only noise.
        least = result.evaluation.size(row) * NOTABLE if result.evaluation else ZERO
        scales.append(device.count * max(least, *map(abs, result.schedule[row])))
    limits = {"import limit": tariff.import_limit, "export limit": tariff.export_limit}
    scales.append(at(limits.get(worst.limit, INF), worst.period))
    # A device that draws less than the excess is as good as idle.
    smallest = min((scale for scale in scales if scale >= worst.excess), default=INF)
    return worst if worst.excess > smallest * NOTABLE else None


def _grouped(violations: Iterable[Violation]) -> list[Breach]:
    groups: dict[tuple[str | None, str], list[Violation]] = {}
    for violation in violations:
        groups.setdefault((violation.device, violation.limit), []).append(violation)
    found = (Breach(max(each, key=lambda v: v.excess), len(each)) for each in groups.values())
    return sorted(found, key=lambda breach: -breach.worst.excess)


def _beyond(found: list[Breach], errors: dict[str, Fraction]) -> list[Breach]:
    return [each for each in found if each.worst.excess > errors.get(each.worst.unit, 0)]
