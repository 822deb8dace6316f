"""What kind of bug a wrong schedule looks like, where the evidence shows it.

A hint is given only if it is true of the schedule: that it passes at a wider tolerance, that its
energy is off by a telling factor, or that it is a right answer to the case as a slip would read it.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from refimpl.api.verdicts import certify
from refimpl.exact.number import ONE, total
from refimpl.exact.text import rational
from refimpl.files.cases.case_json import case_json
from refimpl.report.words import describe
from refimpl.support import progress
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.result import Result

Keys = dict[str, Any]

_SECONDS = 5
"""How long the search for a slip may take."""

_MOST_HINTS = 3

_NEAR = Fraction(1, 10**4)
"""By what share an energy may miss a telling value, since solvers round."""

_NOISE = Fraction(1, 10**4)
"""A schedule that passes at this tolerance may well be right. Past it, a bug is as likely."""

_STRUCTURE = {
    *("id", "kind", "bus", "from", "to", "energy", "price", "slope", "points", "coefficients"),
    *("buses", "lines", "links", "generators", "polygon", "initial", "reactance", "cost"),
}
"""The keys without which a case says nothing."""

_PAIRS = (
    ("charge_efficiency", "discharge_efficiency"),
    ("power", "discharge_power"),
    ("charge_cost", "discharge_cost"),
)


@dataclass(frozen=True)
class _Slip:
    """A way to misread a case. `edit` changes the case's JSON to what the solver would see."""

    words: str
    edit: Callable[[Keys], object]


def explained(result: Result, others: Sequence[Result] = ()) -> str:
    """A failing result in words, with hints that fit the solver's `others` failures too."""
    return "\n".join([describe(result), *(f"Hint: {hint}" for hint in hints(result, others))])


def hints(result: Result, others: Sequence[Result] = ()) -> list[str]:
    """What kind of bug the failures look like. Each hint is true of the first, at the least."""
    failures = [result, *others]
    widest = [failure.passing_tolerance for failure in failures]
    enough = None if None in widest else max(filter(None, widest))
    found = _energy_hints(failures) or _window_hints(failures)
    if not found and not (enough and enough < _NOISE):
        with suppress(Undecided), progress.time_limit(_SECONDS):
            for slip in _slips(case_json(result.case)):
                if len(found) < _MOST_HINTS and all(_explains(slip, f) for f in failures):
                    found.append(f"the schedule would be right if {slip.words}.")
    if enough and not found:
        doubt = "" if enough <= _NOISE else " A small error in a cost can look the same."
        found.append(
            f"the schedule is right but for its accuracy: tolerance={float(enough):g} passes it. "
            f"Look for a cap on rounds, a stopping threshold, or rounding.{doubt}"
        )
    return found


def _loads(result: Result) -> Iterator[tuple[Keys, Sequence[Fraction]]]:
    """The keys and the profile of each load that must get an energy."""
    keys: Keys = case_json(result.case)
    for device, profile in zip(keys["devices"], result.schedule, strict=True):
        if rational(device.get("energy", 0)) and "shortfall_cost" not in device:
            yield device, profile


def _energy_hints(failures: Sequence[Result]) -> list[str]:
    """Name the factors that turn every load's energy into what it got, if some load's is wrong."""
    fitting: list[str] | None = None
    for result in failures:
        steps = result.case.horizon.steps
        for load, profile in _loads(result):
            count, need = Fraction(load.get("count", 1)), rational(load["energy"])
            got = total(step * power for step, power in zip(steps, profile, strict=True))
            if _is_near(got, need):
                continue
            factors = {
                "times the step: power may have been taken for energy": steps[0],
                "divided by the step: the step may have been applied the wrong way": 1 / steps[0],
                "times its count: a profile is that of one device, not of its whole row": count,
                "divided by its count: a row's energy and power are those of one device": 1 / count,
                "times 1,000: the schedule may be in kW": Fraction(1000),
                "divided by 1,000: the case is in MW, not in kW": ONE / 1000,
                "with the opposite sign: consumption is positive": -ONE,
            }
            near = [words for words, factor in factors.items() if _is_near(got, need * factor)]
            fitting = [words for words in near if fitting is None or words in fitting]
        if fitting is None:
            return []
    return [f"a load gets its energy {words}." for words in fitting or ()]


def _is_near(value: Fraction, target: Fraction) -> bool:
    return abs(value - target) <= _NEAR * abs(target)


def _available(device: Keys, periods: int) -> list[int]:
    first, last = device.get("window", (0, periods - 1))
    return list(device.get("available", range(first, last + 1)))


def _window_hints(failures: Sequence[Result]) -> list[str]:
    """Say so if loads draw power outside their windows, and always just one period outside."""
    sides = {"before": 1, "after": -1}
    for result in failures:
        strays = False
        for load, profile in _loads(result):
            there, noise = set(_available(load, len(profile))), _NEAR * max(map(abs, profile))
            for t in (t for t, power in enumerate(profile) if abs(power) > noise):
                if t not in there:
                    strays = True
                    sides = {side: move for side, move in sides.items() if t + move in there}
        if not strays:
            return []
    where = " or ".join(sides)
    rule = "Periods count from 0, and a window includes both ends."
    return [f"a window is off by one: a load draws one period {where} it. {rule}"] if where else []


def _explains(slip: _Slip, result: Result) -> bool:
    """Whether the slip changes the case, to one for which the schedule is right."""
    keys = case_json(result.case)
    misread = deepcopy(keys)
    slip.edit(misread)
    if misread == keys:
        return False
    progress.check_time()
    try:
        again = certify(
            misread,
            result.schedule,
            tolerance=result.tolerance,
            require_optimal=result.require_optimal,
            time_limit=progress.seconds_left(),
        )
    except InputError:
        return False
    return isinstance(again, Result) and again.holds


def _tables(keys: Keys) -> list[Keys]:
    """The market, its parts and the devices."""
    market = keys["market"]
    parts = [row for rows in market.values() if isinstance(rows, list) for row in rows]
    return [market, *(row for row in parts if isinstance(row, dict)), *keys["devices"]]


def _each(change: Callable[[Keys], object]) -> Callable[[Keys], object]:
    return lambda keys: [change(table) for table in _tables(keys)]


def _slips(keys: Keys) -> Iterator[_Slip]:
    """The misreadings that might apply to a case, with the commonest first."""
    yield _Slip("a window's last period were left out: it is off by one", _narrowed(-1))
    yield _Slip("a window's first period were left out: it is off by one", _narrowed(0))
    yield _Slip("each period lasted an hour: check the step", lambda k: k.update(step_hours="1"))
    present = dict.fromkeys(key for table in _tables(keys) for key in table)
    for key in (key for key in present if key not in _STRUCTURE):
        yield _Slip(f"the case had no `{key}`: that may be ignored", _without(key))
    for one, other in _PAIRS:
        yield _Slip(f"`{one}` and `{other}` were exchanged", _exchanged(one, other))
    for key in (key for key in present if key not in ("window", "available", "constraints")):
        yield _Slip(f"`{key}` kept its first value: it is a series", _steady(key))
    for cost, side in (("discharge_cost", "discharge"), ("charge_cost", "charge")):
        words = f"`{cost}` were paid on the energy in the store, not on that at the grid"
        yield _Slip(words, _at_the_store(cost, f"{side}_efficiency"))


def _narrowed(end: int) -> Callable[[Keys], object]:
    """Take the first or the last of its periods from each load."""

    def edit(keys: Keys) -> None:
        for load in (device for device in keys["devices"] if "energy" in device):
            there = _available(load, keys["periods"])
            load.pop("window", None)
            load["available"] = [t for t in there if t != there[end]]

    return edit


def _without(key: str) -> Callable[[Keys], object]:
    return _each(lambda table: table.pop(key, None))


def _exchanged(one: str, other: str) -> Callable[[Keys], object]:
    def change(table: Keys) -> None:
        if "capacity" in table:
            moved = {
                new: table.pop(old) for old, new in ((one, other), (other, one)) if old in table
            }
            table |= moved

    return _each(change)


def _steady(key: str) -> Callable[[Keys], object]:
    def edit(keys: Keys) -> None:
        for device in (device for device in keys["devices"] if key in device):
            device[key] = _by_period(device[key], keys)[0]

    return edit


def _by_period(series: Any, keys: Keys) -> list[Any]:
    return series if isinstance(series, list) else [series] * keys["periods"]


def _at_the_store(cost: str, efficiency: str) -> Callable[[Keys], object]:
    """Pay a cost on the other side of its efficiency."""
    exponent = -1 if cost == "discharge_cost" else 1

    def edit(keys: Keys) -> None:
        for store in (d for d in keys["devices"] if cost in d and efficiency in d):
            pairs = zip(*(_by_period(store[key], keys) for key in (cost, efficiency)), strict=True)
            store[cost] = [rational(paid) * rational(share) ** exponent for paid, share in pairs]

    return edit
