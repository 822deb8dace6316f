"""How well the exported results fit the exported model.

These figures are floats. They decide how the export is read, which notes state: the hair by which
sized capacities are widened, whether its numbers are noisy, and whether it had a rolling horizon.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, log10

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.horizon import Limit, values
from refimpl.exact.number import ZERO, Extended, Infinity
from refimpl.files.pypsa.export import Component, Export

Floats = NDArray[np.float64]

DISPATCHED = ("generators", "links", "processes")
BRANCHES = ("lines", "transformers")
STORING = ("storage_units", "stores")

_SINGULAR = {
    "stores": "store",
    "processes": "process",
    "lines": "line",
    "transformers": "transformer",
}

LAST_DIGITS = 1e-13
"""The share of a figure that the last digits of a float may be wrong by."""

SOLVER_ERROR = Fraction(1, 10**6)
"""A misfit up to this share is taken for a solver's error, and a larger one for another model."""

NOISE = 1e-11
"""A misfit above this share is more than the simplex method leaves, and a hair would not do."""

FLOAT32_ERROR = Fraction(2, 10**7)
"""The share that a float32 may be wrong by: 2^-24, and as much again in its shortest decimal."""

NOT_BUILT = 1e-11
"""A sized capacity up to this share of the network's largest power is a solver's noise."""


def floats(series: Limit) -> Floats:
    """A series as an array, which has one entry if the series does not vary."""
    return np.array(
        [x.sign * np.inf if isinstance(x, Infinity) else float(x) for x in values(series)]
    )


def is_computed(value: Extended | None) -> bool:
    """Whether a number has more than 12 digits, so that a solver gave it and nobody typed it."""
    return isinstance(value, Fraction) and float(f"{float(value):.12g}") != float(value)


def unique_ids(parts: Sequence[Component]) -> dict[Component, str]:
    """The id of each component: its name, with its kind in front if an earlier one has that too."""
    found: dict[str, Component] = {}
    for part in parts:
        name = part.name
        while name in found:
            name = f"{_SINGULAR[part.kind]} {name}"
        found[name] = part
    return {part: name for name, part in found.items()}


def hair(scale: float, misfits: Sequence[float]) -> Fraction:
    """A power of ten above the last digits of `scale`, and ten times each misfit below `NOISE`."""
    small = (10 * misfit for misfit in misfits if misfit <= NOISE * scale)
    width = max([LAST_DIGITS * scale, *small])
    return Fraction(10) ** ceil(log10(width)) if width > 0 else Fraction(0)


@dataclass(frozen=True)
class Results:
    """The powers that an export holds."""

    export: Export

    @cached_property
    def powers(self) -> dict[Component, Floats]:
        """Each component's power in each period."""
        parts = self.export.active(*DISPATCHED, *BRANCHES, *STORING)
        found = {part: floats(part.dispatch()) for part in parts}
        return found | {load: floats(load.series("p_set")) for load in self.export.active("loads")}

    @cached_property
    def scale(self) -> float:
        """The largest power."""
        return max((float(abs(power).max()) for power in self.powers.values()), default=0.0)

    @cached_property
    def surplus(self) -> dict[str, Floats]:
        """By how much the supply exceeds the demand, at each bus and in each period."""
        found: dict[str, Floats] = {}
        for part, power in self.powers.items():
            for bus, share in part.ports():
                found[bus] = found.get(bus, np.zeros(self.export.periods)) + floats(share) * power
        return found

    def is_balanced(self, bus: str, period: int) -> bool:
        """Whether the supply meets the demand there, but for a solver's error."""
        return bool(abs(self.surplus[bus][period]) <= SOLVER_ERROR * self.scale)

    def size(self, part: Component) -> Extended:
        """A component's capacity, which is 0 if it is sized and was not built."""
        size = part.size
        return ZERO if part in self.sized and size <= Fraction(NOT_BUILT * self.scale) else size

    @cached_property
    def sized(self) -> frozenset[Component]:
        """The components that were sized, in this optimisation or in one before it.

        `fix_optimal_capacities` leaves only a computed capacity among others with a capital cost.
        """
        parts = self.export.active(*DISPATCHED, *BRANCHES, *STORING)
        return frozenset(
            part
            for part in parts
            if part.is_sized
            or (
                self.export.is_solved
                and {"capital_cost", "overnight_cost"} & set(part.table.header)
                and is_computed(part.size)
            )
        )

    @cached_property
    def set_by_solver(self) -> frozenset[Component]:
        """The components whose set dispatch was computed, as by `fix_optimal_dispatch`."""
        parts = self.export.active(*DISPATCHED, *STORING)
        found = frozenset(part for part in parts if part.set_dispatch is not None)
        computed = any(is_computed(p) for part in found for p in values(part.set_dispatch))
        return found if computed else frozenset()

    def slack(self, part: Component) -> Fraction:
        """The MW by which a generator, link or branch is widened: the hair, if it was built."""
        return self.hair if part in self.sized and self.size(part) else ZERO

    @cached_property
    def hair(self) -> Fraction:
        """The MW by which sized capacities are widened, so that the results keep within them."""
        sized = any(part.kind not in STORING for part in self.sized)
        if not sized and not self.set_by_solver:
            return Fraction(0)
        return hair(self.scale, self._misfits)

    @cached_property
    def is_noisy(self) -> bool:
        """Whether the model's own numbers are inexact, and the results miss it for that reason.

        Typed numbers are exact. Those that a solver gave are not, nor those cut to float32.
        """
        if not self.scale or not (self.sized or self.set_by_solver or self._went_through_float32()):
            return False
        return any(NOISE < abs(x) / self.scale <= SOLVER_ERROR for x in self._misfits)

    def _went_through_float32(self) -> bool:
        """Whether every power is a float32, and some number of the model uses all of its digits."""
        if not all(map(_is_float32, self.powers.values())):
            return False
        active = self.export.active
        given: list[Limit] = [load.series("p_set") for load in active("loads")]
        given += [part.series("p_max_pu") for part in active(*DISPATCHED)]
        given += [part.size for part in active(*DISPATCHED, *BRANCHES, *STORING)]
        return any(float(f"{x:.6g}") != x for series in given for x in floats(series))

    @cached_property
    def _misfits(self) -> list[float]:
        """The most by which each bus misses its balance, and each sized part its capacity."""
        misfits = [float(abs(surplus).max()) for surplus in self.surplus.values()]
        for part in (part for part in self.sized if part.kind not in STORING):
            power, size = self.powers[part], floats(self.size(part))
            high = floats(part.series("s_max_pu" if part.kind in BRANCHES else "p_max_pu"))
            low = -high if part.kind in BRANCHES else floats(part.series("p_min_pu"))
            misfits.append(float(np.maximum(power - high * size, low * size - power).max()))
        return misfits


def _is_float32(powers: Floats) -> bool:
    """Whether each value is a float32, or the shortest decimal of one."""
    short = powers.astype(np.float32)
    return bool(((short == powers) | (short.astype(str).astype(float) == powers)).all())
