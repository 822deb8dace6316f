"""The regret that a device is allowed, and the evidence for the prices on which that rests.

A stake grows with the magnitudes of the schedule's own prices. A direction in which the dispatch
can serve one MWh less, and save something, shows that no valid price is below that saving.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from statistics import median_low

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.supply import SupplyEvidence
from refimpl.certificates.vectors import name_json, vector_json
from refimpl.definitions.horizon import Period
from refimpl.definitions.prices import Prices, single
from refimpl.exact.number import ZERO, total
from refimpl.exact.program import Name
from refimpl.files.results.result_json import Json
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Allowance


class Stakes:
    """The devices' stakes. A tariff's follow from the case, and need no evidence and no prices."""

    def __init__(self, tolerance: Fraction, supply: SupplyEvidence | None) -> None:
        self.tolerance = tolerance
        self.sides: Json = {}
        priced = supply is not None and not supply.case.market.one_payer
        self._magnitudes = _Magnitudes(supply, self.sides) if supply and priced else None

    def allowed(self, own: DeviceEvidence) -> Fraction:
        """The regret that one device is forgiven."""
        prices = self._magnitudes.prices if self._magnitudes else {}
        return own.evaluation.allowed_regret(own.row, Allowance(self.tolerance, prices))

    def prove(self, own: DeviceEvidence, regret: Fraction) -> None:
        """Show enough of a device's prices for that regret to be allowed.

        On a network they take programs, so the dearer half of its periods is tried alone.
        """
        case, bus, periods = own.case, own.device.bus, own.device.movable(len(own.profile))
        if self._magnitudes is None or regret <= 0 or not periods:
            return
        if not self._magnitudes.supply.is_curve:
            prices = self._magnitudes.prices[bus]
            sizes = {t: tol.magnitude(prices[t], case.pays_reserve) for t in periods}
            typical = median_low(sizes.values())
            half = [t for t in periods if sizes[t] >= typical]
            energy = total(case.horizon.steps[t] * abs(own.profile[t]) for t in half)
            periods = half if regret <= self.tolerance * typical * energy else periods
        self._magnitudes.prove(bus, periods)


class _Magnitudes:
    """Writes the `sides`. A direction that serves several periods is written once."""

    def __init__(self, supply: SupplyEvidence, sides: Json) -> None:
        self.supply, self.case, self.sides = supply, supply.case, sides
        self._shown: set[tuple[str, Period]] = set()
        self._written: dict[int, Period] = {}

    @cached_property
    def prices(self) -> Prices:
        """The schedule's own prices, and 0 in the spans whose demand cannot be served."""
        own = self.supply.state.prices
        pairs = zip(self.supply.spans, self.supply.clearings, strict=True)
        if not (shifted := {t for span, (first, *_) in pairs if first["shift"] for t in span}):
            return own
        return {
            bus: [single(ZERO) if t in shifted else prices[t] for t in self.case.periods]
            for bus, prices in own.items()
        }

    def prove(self, bus: str, periods: Sequence[Period]) -> None:
        """Show that no valid price of those periods is nearer to 0 than the nearest one."""
        for t in (t for t in periods if (bus, t) not in self._shown):
            self._shown.add((bus, t))
            price = self.prices[bus][t]
            signs: dict[Name, int] = {("balance", bus): (price.upper < 0) - (price.lower > 0)}
            if self.case.pays_reserve and price.reserve_lower > 0:
                signs["reserve",] = -1
            for row, sign in signs.items():
                if sign and (key := name_json((*row, t))) not in self.sides:
                    self.sides[key] = {"sign": sign, "direction": self._direction(row, sign, t)}

    def _direction(self, row: Name, sign: int, t: Period) -> Json | Period:
        """The direction for that change of a row, or the period under which it is written."""
        directions = self.supply.directions
        if not directions.by_period:
            return vector_json(directions.following(0, {(*row, t): Fraction(sign)}))
        unit = directions.per_unit(row, sign, t)
        if (first := self._written.setdefault(id(unit), t)) != t:
            return first
        return vector_json({(*name, t): speed for name, speed in unit.items()})
