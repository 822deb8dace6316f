"""How well the exported results fit the exported model.

These figures are floats. They set the hair by which sized capacities are widened, which a note
states, and they word other notes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, log10

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.case import Note
from refimpl.definitions.horizon import Limit, values
from refimpl.exact.number import ZERO, Extended, Infinity
from refimpl.exact.text import decimal, quoted
from refimpl.files.pypsa.export import Component, Export

Floats = NDArray[np.float64]

DISPATCHED = ("generators", "links", "processes")
BRANCHES = ("lines", "transformers")
STORING = ("storage_units", "stores")

LAST_DIGITS = 1e-13
"""The share of a figure that the last digits of a float may be wrong by."""

SOLVER_ERROR = 1e-6
"""A misfit up to this share is taken for a solver's error, and a larger one for another model."""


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


def hair(scale: float, misfits: Sequence[float]) -> Fraction:
    """A power of ten above the last digits of `scale`, and ten times each misfit that is small."""
    small = (10 * misfit for misfit in misfits if misfit <= SOLVER_ERROR * scale)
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
        sized = [part for part in self.sized if part.kind not in STORING]
        if not sized and not self.set_by_solver:
            return Fraction(0)
        misfits = [float(abs(surplus).max()) for surplus in self.surplus.values()]
        for part in sized:
            power, size = self.powers[part], floats(self.size(part))
            high = floats(part.series("s_max_pu" if part.kind in BRANCHES else "p_max_pu"))
            low = -high if part.kind in BRANCHES else floats(part.series("p_min_pu"))
            misfits.append(float(np.maximum(power - high * size, low * size - power).max()))
        return hair(self.scale, misfits)

    def supply_costs(self) -> Floats:
        """What each generator, link and process costs over the horizon, as it was dispatched."""
        hours, costs = floats(self.export.weighting("objective")), []
        for part in self.export.active(*DISPATCHED):
            linear, power = floats(part.series("marginal_cost")), self.powers[part]
            quadratic = floats(part.series("marginal_cost_quadratic"))
            hourly = power * (linear + quadratic * power)
            if points := part.cost_points:
                hourly = np.interp(power, *np.array(points, dtype=float).T)
            costs.append((hours * hourly).sum())
        return np.array(costs)


def comparison(export: Export, supply_cost: Fraction | None) -> tuple[Note, ...]:
    """A note if the exported generation is not one that the exported model would choose.

    `supply_cost` is the least cost of serving the exported storage schedule, if it can be served.
    """
    if not export.is_solved:
        return ()
    results, finding = Results(export), ""
    costs = results.supply_costs()
    worst = max(results.surplus.items(), key=lambda pair: abs(pair[1]).max(), default=None)
    if worst and not results.is_balanced(worst[0], t := int(abs(worst[1]).argmax())):
        amount = decimal(Fraction(f"{abs(worst[1][t]):.6g}"))
        finding = (
            f"The exported dispatch does not meet the demand: at bus {quoted(worst[0])} in period"
            f" {t} the supply is {amount} MW too {'high' if worst[1][t] > 0 else 'low'}."
        )
    elif supply_cost is not None:
        allowed = SOLVER_ERROR * max(abs(costs).sum(), abs(float(supply_cost)), 1.0)
        if abs(costs.sum() - float(supply_cost)) > allowed:
            finding = (
                f"The exported generation costs {decimal(Fraction(f'{costs.sum():.12g}'))}, and the"
                f" least for the same storage schedule is {decimal(supply_cost)}."
            )
    if not finding:
        return ()
    cause = (
        "Unless it was edited, or a power flow was run afterwards, the export seems to come from"
        " a model that it does not hold: one with security constraints or extra constraints, or"
        " for a subset of the snapshots. The verdict is about the model as exported."
    )
    return (Note("other-model", f"{finding} {cause}"),)
