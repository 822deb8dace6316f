"""What else a schedule's numbers might mean, for the advice on one that fails as it was read."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from refimpl.definitions.case import Case, Schedule
from refimpl.exact.number import ONE
from refimpl.files.schedules.options import Options

_LIKELY_UNITS = ("kW", "W", "MW", "kWh", "MWh", "Wh", "GW")
_USUAL_VOLTS = (208, 230, 240)
_FEW_CELLS = 20_000
_FLOAT_DIGITS = 13


class OtherReading(NamedTuple):
    """A `schedule` whose powers are `factor` times those read, and `advice` for if it is feasible.

    The factor is negative only if every power has the opposite sign.
    """

    advice: str
    factor: Fraction
    schedule: Schedule


def other_readings(case: Case, schedule: Schedule, **options: Any) -> Iterator[OtherReading]:
    """The schedule in another sign, unit or orientation, each with advice for if that is feasible.

    `options` are those that it was read with. The likeliest readings come first.
    """
    given, step = Options(**options), case.horizon.longest
    as_read = f"A at {given.volts} V" if given.volts is not None else given.unit or "MW"
    drop, counted = (
        ("leave out", "consumption") if given.discharge_positive else ("pass", "discharge")
    )
    sign = f"{drop} --discharge-positive"
    if not given.discharge_column:
        advice = f"If the file counts {counted} as positive"
        lead = "Infeasible as read, but feasible with the opposite sign"
        yield _times(-ONE, f"{lead}. {advice}, {sign}.", case, schedule)
    units = [(unit, f"--unit {unit}", Options(unit=unit)) for unit in _LIKELY_UNITS]
    for volts in _USUAL_VOLTS if case.chargers else ():
        amperes = Options(unit="A", volts=volts)
        units.append((f"A at {volts} V", f"--unit A --volts {volts}", amperes))
    others: dict[Fraction, tuple[str, str]] = {}
    for name, flags, other in units:
        # In periods of unequal length, an energy is no fixed multiple of a power.
        if case.horizon.even or other.given_unit.dimension is given.given_unit.dimension:
            others.setdefault(other.megawatts(step) / given.megawatts(step), (name, flags))
    others.pop(Fraction(1), None)
    for factor, (name, flags) in others.items():
        lead = f"Infeasible as {as_read}, but feasible as {name}"
        yield _times(factor, f"{lead}. If the file is in {name}, pass {flags}.", case, schedule)
    for factor, (name, flags) in () if given.discharge_column else others.items():
        lead = f"Infeasible as {as_read}, but feasible as {name} with the opposite sign"
        advice = f"If that is what the file means, {sign} and pass {flags}"
        yield _times(-factor, f"{lead}. {advice}.", case, schedule)
    if len(schedule) == case.horizon.periods > 1 and given.rows is None:
        lead = "Infeasible with a row for each device, but feasible with a row for each period"
        advice = "If this is a bare matrix with time down its rows, pass --rows periods"
        yield OtherReading(f"{lead}. {advice}.", ONE, tuple(zip(*schedule, strict=True)))
    yield from _storage_reversed(case, schedule, given)


def _storage_reversed(case: Case, schedule: Schedule, given: Options) -> Iterator[OtherReading]:
    """The readings in which only batteries have the opposite sign, as in many tools."""
    if len(schedule) * case.horizon.periods > _FEW_CELLS:
        return
    stores = [hasattr(device, "levels") for device in case.devices]
    if not any(stores) or (all(stores) and not given.discharge_column):
        return
    pairs = zip(stores, schedule, strict=True)
    turned = tuple(tuple(-u for u in profile) if store else profile for store, profile in pairs)
    example = case.devices[stores.index(True)].id
    advice = (
        "with the opposite sign for storage alone. If its columns count discharge as positive, "
        f"name each like this: --discharge-column {example}=HEADING."
    )
    if given.discharge_column:
        advice = "with the opposite sign for storage. If so, swap --column and --discharge-column."
    yield OtherReading(f"Infeasible as read, but feasible {advice}", ONE, turned)
    for unit in ("kW", "W") if given.unit is None else ():
        lead = f"Infeasible as MW, but feasible as {unit}, which --unit {unit} says, and"
        yield _times(
            Options(unit=unit).megawatts(case.horizon.longest), f"{lead} {advice}", case, turned
        )


def _times(factor: Fraction, advice: str, case: Case, schedule: Schedule) -> OtherReading:
    return OtherReading(advice, factor, scaled(case, schedule, factor))


def scaled(case: Case, schedule: Schedule, factor: Fraction) -> Schedule:
    """Every power times that factor."""
    if len(schedule) * case.horizon.periods <= _FEW_CELLS:
        return tuple(tuple(u * factor if u else u for u in profile) for profile in schedule)
    from refimpl.files.schedules.columns import scaled as scaled_columns

    return scaled_columns(schedule, factor, case.horizon.periods)


def rounding_step(case: Case, schedule: Schedule, **options: Any) -> Fraction | None:
    """The step in MW to which a schedule seems to be rounded, or None if it does not seem to be.

    That is the last place of its longest numbers, in the unit that `options` say it was read in.
    Where they have a fixed number of digits and not of decimals, it is the coarsest such place.
    A large schedule is judged by a sample of its devices.
    """
    unit = Options(**options).megawatts(case.horizon.longest)
    stride = 1 + len(schedule) * case.horizon.periods // (5 * _FEW_CELLS)
    spelt: set[tuple[int, int]] = set()
    for row in range(0, len(schedule), stride):
        for power in set(schedule[row]) - {0}:
            if (digits := _digits(abs(power) / unit)) is None:
                return None
            spelt.add(digits)
    return unit * Fraction(10) ** min(max(spelt)[1], 0) if spelt else None


def _digits(value: Fraction) -> tuple[int, int] | None:
    """How many digits the shortest spelling of a number has, and the exponent of its last place."""
    if not 1e-300 < value < 1e300:
        return None
    mantissa, exponent = f"{float(value):.{_FLOAT_DIGITS}e}".split("e")
    digits = len(mantissa.replace(".", "").rstrip("0"))
    if digits >= _FLOAT_DIGITS or not math.isclose(
        float(f"{mantissa}e{exponent}"), value, rel_tol=1e-15
    ):
        return None
    return digits, int(exponent) - digits + 1
