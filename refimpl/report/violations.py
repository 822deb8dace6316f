"""Broken limits in words."""

from refimpl.definitions.case import Case
from refimpl.definitions.violation import Violation
from refimpl.exact.text import quoted
from refimpl.report.units import counted, sized, when
from refimpl.verdict.breaches import Breach

_ONCE = {
    "negative-power": "gives back {excess} at {time}, which a load cannot",
    "power": "takes {excess} more than its power at {time}",
    "discharge-power": "gives {excess} more than its discharge power at {time}",
    "unavailable": "takes {excess} at {time}, when it is not available",
    "min-power": "takes {excess} less than its least power at {time}",
    "min-on-power": "is {excess} away from being off or at its minimum power at {time}",
    "on-off": "is {excess} away from an ON/OFF profile at {time}",
    "interrupted": "is {excess} away from one uninterrupted run at {time}",
    "energy-shortfall": "is {excess} short of its energy by the end of {time}",
    "energy-surplus": "has {excess} more than its energy by the end of {time}",
    "overfull": "is over its capacity by {excess} after {time}",
    "empty": "is below its least level by {excess} after {time}",
    "final-level-low": "misses its final level by {excess}, too low, after {time}",
    "final-level-high": "misses its final level by {excess}, too high, after {time}",
    "daily-discharge": "discharges {excess} more than it may on {time}",
    "charge-from-grid": "charges {excess} from the grid at {time}, which it may not",
    "discharge-to-grid": "discharges {excess} to the grid at {time}, which it may not",
    "limits": "is {excess} outside its limits at {time}",
}

_OFTEN = {
    "negative-power": "gives power back",
    "power": "takes more than its power",
    "discharge-power": "gives more than its discharge power",
    "unavailable": "is used while it is not available",
    "min-power": "takes less than its least power",
    "min-on-power": "is neither off nor at its minimum power",
    "on-off": "is neither on nor off",
    "interrupted": "departs from one uninterrupted run",
    "overfull": "is over its capacity",
    "empty": "is below its least level",
    "daily-discharge": "discharges more than it may",
    "charge-from-grid": "charges from the grid",
    "discharge-to-grid": "discharges to the grid",
    "limits": "is outside its limits",
}


def describe_violation(case: Case, violation: Violation) -> str:
    """One broken limit, as a sentence."""
    time, excess = _time(case, violation), _excess(violation)
    if violation.device is None:
        breaker = "the site" if case.market.one_payer else "the network"
        return f"At {time}, {breaker} breaks the {violation.limit} by {excess}."
    if violation.limit not in _ONCE:
        return f"{violation.device} misses {_constraint(violation)} by {excess}."
    return f"{violation.device} {_ONCE[violation.limit].format(excess=excess, time=time)}."


def describe_breach(case: Case, breach: Breach) -> str:
    """All the violations of one limit of a site, as a sentence."""
    worst, periods = breach
    time = _time(case, worst)
    if worst.device is None:
        deed = f"the site breaks the {worst.limit}"
        if periods == 1:
            return f"{deed} by {_excess(worst)} at {time}."
    elif periods == 1:
        return describe_violation(case, worst)
    else:
        deed = f"{worst.device} {_OFTEN.get(worst.limit) or f'misses {_constraint(worst)}'}"
    often = counted(periods, "day" if worst.limit == "daily-discharge" else "period")
    return f"{deed} in {often}, by up to {_excess(worst)} ({time})."


def _time(case: Case, violation: Violation) -> str:
    """The violation's period, or for a daily limit its day."""
    horizon, period = case.horizon, violation.period
    if violation.limit != "daily-discharge":
        return when(horizon, period)
    if clock := horizon.clock(period):
        return f"{clock:%d %b}"
    return f"the day that ends with period {period}"


def _excess(violation: Violation) -> str:
    return sized(violation.excess, violation.unit).rstrip()


def _constraint(violation: Violation) -> str:
    return f"its constraint {quoted(violation.limit.removeprefix('constraint '))}"
