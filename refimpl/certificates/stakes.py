"""The regret that a device is allowed, and the evidence for the prices on which that rests."""

from fractions import Fraction

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.supply import SupplyEvidence
from refimpl.exact.number import total
from refimpl.verdict.evaluation import Allowance


class Stakes:
    """The devices' stakes. A tariff's follow from the case, and need no evidence and no prices."""

    def __init__(self, tolerance: Fraction, supply: SupplyEvidence | None) -> None:
        self.tolerance = tolerance
        self.supply = None if supply is None or supply.case.market.one_payer else supply

    def allowed(self, own: DeviceEvidence) -> Fraction:
        """The regret that one device is forgiven."""
        prices = self.supply.stake_prices if self.supply else {}
        return own.evaluation.allowed_regret(own.row, Allowance(self.tolerance, prices))

    def prove(self, own: DeviceEvidence, regret: Fraction) -> None:
        """Show enough of a device's prices for that regret to be allowed.

        On a network each takes a program, so the dearer half of its periods is tried alone.
        """
        bus, periods = own.device.bus, own.device.movable(len(own.profile))
        if self.supply is None or regret <= 0 or not periods:
            return
        if not self.supply.is_curve:
            half, typical = self.supply.dearer_half(bus, periods)
            energy = total(own.case.horizon.steps[t] * abs(own.profile[t]) for t in half)
            periods = half if regret <= self.tolerance * typical * energy else periods
        self.supply.prove_magnitudes(bus, periods)
