"""A device's program in whole numbers, seen through its profiles."""

from collections.abc import Sequence
from fractions import Fraction
from weakref import finalize

import numpy as np

from refimpl.definitions.case import Device
from refimpl.definitions.devices.player import power
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import Price
from refimpl.definitions.response import priced_program
from refimpl.exact.number import INF, Extended
from refimpl.exact.program import Vector
from refimpl.fast.integer_vectors import IntegerVector
from refimpl.fast.solvers.scaled_program import Scaled, ScaledProgram

_known: dict[int, "DeviceProgram"] = {}


class DeviceProgram:
    """Floats propose, and whole numbers confirm. Where they do not, a method gives None.

    Its power in `periods[k]` is the variable `columns[k]` of the program in `floats`.
    """

    def __init__(self, device: Device, horizon: Horizon) -> None:
        own, self.horizon = device.program(horizon), horizon
        box = {power(t): (low, high) for t, low, high in device.power_limits(horizon)}
        self._program = program = ScaledProgram(own, box)
        self.periods = np.array([name[1] for name in box], dtype=np.intp)
        self.columns = np.array([program.column[name] for name in box], dtype=np.intp)
        self._is_its_profile = len(box) == len(own.variables) and not own.choices
        self.floats = program.floats
        del program.column

    def floor(self, rates: IntegerVector) -> tuple[Extended, Scaled, IntegerVector] | None:
        """If a MW costs those rates: a bound on its cost, the multipliers, and a profile.

        The profile is nearly the cheapest, and nearly feasible.
        """
        if (found := self._program.floor(self._point(rates))) is None:
            return None
        powers = Scaled.near(found.point[self.columns])
        return found.value, found.multipliers, self._profile(powers, slice(None))

    def inside(self) -> IntegerVector | None:
        """A feasible profile that keeps well off its limits."""
        point = self._program.inside if self._is_its_profile else None
        return point and self._profile(point, self.columns)

    def mended(self, profile: IntegerVector) -> IntegerVector | None:
        """A feasible profile, which is near this one if this is nearly feasible."""
        point = self._program.mended(self._point(profile)) if self._is_its_profile else None
        return point and self._profile(point, self.columns)

    def _point(self, by_period: IntegerVector) -> Scaled:
        whole = np.zeros(self._program.size, dtype=object)
        whole[self.columns] = np.array(by_period.numerators, dtype=object)[self.periods]
        return Scaled(whole, by_period.denominator)

    def _profile(self, point: Scaled, columns: object) -> IntegerVector:
        whole = np.zeros(self.horizon.periods, dtype=object)
        whole[self.periods] = point.whole[columns]  # type: ignore[call-overload]
        return IntegerVector(whole.tolist(), point.per)


def device_program(device: Device, horizon: Horizon) -> DeviceProgram | None:
    """Its program, which is kept as long as the device is. None if it is beyond floats."""
    if (known := _known.get(id(device))) is None or known.horizon != horizon:
        try:
            _known[id(device)] = known = DeviceProgram(device, horizon)
        except OverflowError:
            return None
        finalize(device, _known.pop, id(device), None)
    return known


def named_multipliers(
    device: Device, prices: Sequence[Price], horizon: Horizon, rounded: Scaled
) -> Vector:
    """Rounded multipliers for a device's `priced_program`, by the names of its rows."""
    program, (whole, per) = priced_program(device, prices, horizon), rounded
    pairs = zip(program.constraints, whole.tolist(), strict=True)
    named = {row.name: Fraction(y, per) for row, y in pairs}
    # A battery's power has no bounds of its own, so its one row must take all of its slope.
    free = {x.name: x for x in program.variables if (x.lower, x.upper) == (-INF, INF)}
    rows = [(row, x) for row in program.constraints for x in row.terms if x in free]
    if len(rows) == len(free):
        named |= {row.name: free[x].linear / row.terms[x] for row, x in rows}
    return {name: y for name, y in named.items() if y}
