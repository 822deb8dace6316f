"""Evidence on the devices: bounds on their regrets, and who passes the tolerance's test."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.certificates.faces import FaceEvidence
from refimpl.certificates.potentials import nearest, potentials, potentials_json
from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import BusPrices, Price, PriceSet
from refimpl.definitions.response import Response, best_response, reserve_jumps, storage_program
from refimpl.exact.number import INF, ONE, ZERO, finite, total
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Optimal
from refimpl.files.results.result_json import Json
from refimpl.verdict.evaluation import Prices


@dataclass(frozen=True)
class Pricing:
    """Prices as the checker will know them.

    It knows a curve's prices and single vectors whole. Of a network's own prices it knows only
    what is asked of `faces`, one for each period.
    """

    case: Case
    prices: Prices
    faces: Sequence[FaceEvidence] = ()

    def response(self, device: Device, profile: Profile) -> Response:
        """The device's best response."""
        case = self.case
        return best_response(device, profile, self.prices[device.bus], case.step, case.pays_reserve)

    def regret_json(self, device: Device, profile: Profile, best: Profile) -> Json:
        """Evidence that no deviation saves more than `best`."""
        case, bus = self.case, device.bus
        prices = self.prices[bus]
        if isinstance(device, Storage) and case.pays_reserve and reserve_jumps(prices):
            saddle = _saddle(device, profile, prices, case.step)
            found = potentials(case, device, profile, best, [PriceSet((p,)) for p in saddle])
            choices = [face.index(bus, p) for face, p in zip(self.faces, saddle, strict=True)]
            return potentials_json(found) | {"choices": choices}
        found = potentials(case, device, profile, best, prices)
        reserve = ONE if isinstance(device, Load) and case.pays_reserve else ZERO
        for t, potential in zip(device.movable(len(profile)), found, strict=True):
            if self.faces and (prices[t].rays or len(prices[t].points) > 1):
                self.faces[t].reach((bus, ONE, reserve), potential)
                self.faces[t].reach((bus, -ONE, -reserve), -potential)
        return potentials_json(found)

    def show_saving(self, device: Device, profile: Profile, other: Profile) -> None:
        """Ask for the sides that cap the cost of a deviation."""
        before, after = (device.reserve(row, self.case.step) for row in (profile, other))
        for t, face in enumerate(self.faces):
            reserve = after[t] - before[t] if self.case.pays_reserve else ZERO
            face.cap(device.bus, other[t] - profile[t], reserve)

    def show_allowance(self, device: Device, profile: Profile, *, at_least: bool) -> None:
        """Ask for what bounds `tolerance.allowance`, from below or from above."""
        bus, movable = device.bus, device.movable(len(profile))
        if not (self.faces and movable):
            return
        prices, faces = self.prices[bus], self.faces
        sources = [t for t in movable if profile[t] > device.floor(t)]
        dearest = max((prices[t].lower for t in sources), default=-INF)
        cheapest = min(prices[t].upper for t in movable)
        paid = movable if self.case.pays_reserve else ()
        rho = max((finite(prices[t].reserve_lower) for t in paid), default=ZERO)
        if at_least:
            if dearest > cheapest:
                faces[min(movable, key=lambda t: prices[t].upper)].cap(bus, ONE, ZERO)
            for t in (t for t in sources if prices[t].lower > cheapest):
                faces[t].cap(bus, -ONE, ZERO)
            if rho:
                faces[max(paid, key=lambda t: prices[t].reserve_lower)].cap(bus, ZERO, ONE)
            return
        # Where no period has a finite upper price, any level above the lower prices does as well.
        level = nearest(ZERO, dearest, INF) if cheapest == INF else finite(cheapest)
        for t in sources:
            faces[t].reach((bus, -ONE, ZERO), -level)
        for t in movable:
            faces[t].reach((bus, ONE, ZERO), level)
        for t in paid:
            faces[t].reach((bus, ZERO, ONE), -rho)


def _saddle(battery: Storage, profile: Profile, prices: BusPrices, step: Fraction) -> list[Price]:
    """One valid price for each period, at which the battery's regret is no larger than at all."""
    outcome = minimise(storage_program(battery, profile, prices, step))
    assert isinstance(outcome, Optimal)
    saddle = []
    for t, valid in enumerate(prices):
        parts = [(-outcome.duals["price", t, k], point) for k, point in enumerate(valid.points)]
        parts += [(-outcome.duals["finite", t, k], ray) for k, ray in enumerate(valid.rays)]
        saddle.append(
            Price(
                total(weight * part.energy for weight, part in parts),
                total(weight * part.reserve for weight, part in parts),
            )
        )
    return saddle
