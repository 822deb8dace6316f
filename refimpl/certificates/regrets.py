"""The evidence about equilibrium: the regrets, the witness, and that each device passes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.stakes import Stakes
from refimpl.certificates.supply import SupplyEvidence
from refimpl.certificates.vectors import HULL_ROWS, TRIAL, Unproved, tree_json, vector_json
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.cost import device_cost
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import JoinedPrices, Price
from refimpl.definitions.response import (
    deviation_program,
    has_jumps,
    response_by_program,
    supporting_prices,
)
from refimpl.exact.branching import Leaf, Tree, branched, least
from refimpl.exact.number import INF, ZERO, Extended, finite
from refimpl.exact.program import Name, Vector
from refimpl.files.results.result_json import Json
from refimpl.verdict.result import Deviation, Result

_RAY_STEPS = 14
"""A price that may be infinite is raised at most this often, each step the square of the last."""

Regret: TypeAlias = tuple[Extended, Callable[[], object]]
"""An upper bound on a regret, and a function that writes its tree."""


class RegretEvidence:
    """Adds to the records of the devices, at the prices that `supply` collects."""

    def __init__(self, result: Result, supply: SupplyEvidence, stakes: Stakes) -> None:
        self.result, self.case, self.supply, self.state = result, result.case, supply, supply.state
        self.stakes = stakes
        self.json: dict[str, Json] = {}
        self.used_nearby = False
        """Whether some device passes at the prices of another demand than the state's."""

    def prove_witness(self, own: DeviceEvidence, witness: Deviation) -> None:
        """Show that the witness saves at least its `saving`."""
        if tuple(witness.current) != own.profile:
            raise Unproved(f"{witness.device!r} saves only once its profile is made feasible")
        self.json["witness"] = self._deviation(own, witness.profile)
        if witness.saving == self.result.max_regret:
            self.json["largest"] = {"device": witness.device} | self.json["witness"]

    def prove_regret(self, own: DeviceEvidence, most: Fraction) -> Extended:
        """Show that a device's regret is at most that much. Give the bound that is shown."""
        for regret, tree in self._regrets(own):
            if regret <= most:
                own.record["regret"] = tree()
                return regret
        raise Unproved(f"branching did not settle the regret of {own.device.id!r}")

    def prove_largest(self, devices: Iterable[DeviceEvidence], largest: Fraction) -> None:
        """Show that no regret is above the `largest`, and that some device's reaches it."""
        witness, prices = self.result.witness, self.state.prices
        savings = {witness.index: witness.saving} if isinstance(witness, Deviation) else {}
        for own in devices:
            leads = self.prove_regret(own, savings.get(own.row, largest)) == largest > 0
            wanted = leads and "largest" not in self.json
            if wanted and own.evaluation.regret(own.row, prices)[0] == largest:
                best = own.twin and own.twin.deviation(prices)
                best = best or own.evaluation.response(own.row, prices).profile
                self.json["largest"] = {"device": own.device.id} | self._deviation(own, best)
        if largest and "largest" not in self.json:
            raise Unproved("only bounds on the largest regret are known")

    def _regrets(self, own: DeviceEvidence) -> Iterator[Regret]:
        """Upper bounds on a device's regret, those that the verdict has found first."""
        case, device = self.case, own.device
        usual, sets = self.state.vector[device.bus], self.state.prices[device.bus]
        if own.twin and (proved := own.twin.regret(self.state.prices, usual)):
            yield proved.value, lambda: self._leaf(own, proved.prices, proved.multipliers)
        if own.is_long_and_one_way:
            yield self._by_floor(own)
            if not (isinstance(sets, JoinedPrices) or has_jumps(sets)):
                return
            program = deviation_program(device, own.profile, sets, case.horizon, case.pays_reserve)
            found = branched(program, effort=TRIAL)
            regret = device.private_cost(own.profile, case.horizon) - found.lower
            if found.lower != INF:
                yield regret, lambda: self._with_prices(own, found.tree)
            return
        response = own.evaluation.response(own.row, self.state.prices)
        if response.tree is None and response.doubt:  # A float solver's duals bound it.
            yield self._by_floor(own)
        if response.tree is None:
            yield self._at_prices(own, usual)
            response = response_by_program(
                device, own.profile, sets, case.horizon, case.pays_reserve
            )
        tree = response.tree
        assert tree is not None
        if isinstance(tree, Leaf) and tree.ray:
            yield from (self._at_prices(own, each) for each in self._along(own, tree.multipliers))
        else:
            yield response.saving + response.doubt, lambda: self._with_prices(own, tree)

    def _by_floor(self, own: DeviceEvidence) -> Regret:
        """The regret at the state's own vector, of a device that deviates to feasible profiles."""
        prices = self.state.vector[own.device.bus]
        floor, paid = (
            own.floor(prices),
            device_cost(own.device, own.profile, prices, own.case.horizon),
        )
        return paid.total - floor.value, lambda: _bound_json(0, floor.tree)

    def _at_prices(self, own: DeviceEvidence, prices: Sequence[Price]) -> Regret:
        """The regret at one valid vector of prices."""
        horizon = self.case.horizon
        deviations = own.device.deviations(own.profile, horizon, self.case.pays_reserve)
        found = least(own.priced(deviations, prices))
        paid = device_cost(own.device, own.profile, prices, horizon).total
        return paid - found.lower, lambda: tree_json(
            found.tree, lambda leaf: self._leaf(own, prices, leaf.multipliers)
        )

    def _with_prices(self, own: DeviceEvidence, tree: Tree) -> object:
        """A tree of the deviation program, whose rows for the supply side become prices."""
        device, horizon, paid = own.device, self.case.horizon, self.case.pays_reserve
        rows = {row.name for row in device.deviations(own.profile, horizon, paid).constraints}

        def write(leaf: Leaf) -> Json:
            y = {n: x for n, x in leaf.multipliers.items() if n in rows or n[0] in HULL_ROWS}
            if not leaf.ray:
                return self._leaf(own, self._prices(own, leaf.multipliers), y)
            if any(x for name, x in leaf.multipliers.items() if name not in y):
                raise Unproved(f"infinite prices bar some of the choices of {own.device.id!r}")
            return {"multipliers": vector_json(y)}

        return tree_json(tree, write)

    def _prices(self, own: DeviceEvidence, duals: Vector) -> tuple[Price, ...]:
        """The valid prices that the duals of a deviation program give."""
        bus, steps = own.device.bus, self.case.horizon.steps

        def dual(row: Name, t: int, otherwise: Fraction) -> Fraction:
            return duals[row] / steps[t] if row in duals else otherwise

        return tuple(
            Price(
                dual(("balance", bus, t), t, energy),
                dual(("reserve", t), t, rho) if self.case.pays_reserve else ZERO,
            )
            for t, (energy, rho) in enumerate(self.state.vector[bus])
        )

    def _along(self, own: DeviceEvidence, ray: Vector) -> Iterator[tuple[Price, ...]]:
        """If infinite prices bar every way to a feasible profile, finite ones on their ray will."""
        bus, steps = own.device.bus, self.case.horizon.steps
        for times in (2**2**k for k in range(_RAY_STEPS)):
            yield tuple(
                Price(
                    energy + times * ray.get(("balance", bus, t), ZERO) / steps[t],
                    rho + times * ray.get(("reserve", t), ZERO) / steps[t] * self.case.pays_reserve,
                )
                for t, (energy, rho) in enumerate(self.state.vector[bus])
            )

    def _leaf(self, own: DeviceEvidence, prices: Sequence[Price], multipliers: Vector) -> Json:
        return _bound_json(self._vector(own, prices), vector_json(multipliers))

    def _vector(self, own: DeviceEvidence, prices: Sequence[Price]) -> int:
        """The index of a valid vector with those prices, wherever the device may pay them."""
        used = {t for t, power in enumerate(own.profile) if power}
        used.update(own.device.movable(len(own.profile)))
        return self.supply.vector_with(own.device.bus, prices, used)

    def _deviation(self, own: DeviceEvidence, profile: Profile) -> Json:
        before, after = (own.device.reserve(u, self.case.horizon) for u in (own.profile, profile))
        power = [v - u for v, u in zip(profile, own.profile, strict=True)]
        reserve = [b - a for a, b in zip(before, after, strict=True)]
        directions = self.supply.charged(own.device.bus, power, reserve)
        return own.move(tuple(profile)) | {"directions": directions}

    def prove_pass(self, own: DeviceEvidence, only: MarketState | None = None) -> None:
        """Show a feasible profile within the nudge, and prices at which its regret is allowed.

        They are those of one state if `only` that will do.
        """
        bus, allowed = own.device.bus, self.stakes.allowed(own)
        for state, prices in [(only, only.vector[bus])] if only else self._candidates(own):
            floor = own.floor(prices)
            near, cost = own.cheap_and_near(prices, self.result.tolerance, floor.value + allowed)
            if near is not None and cost <= floor.value + allowed:
                vector = self.supply.vector_of(state) if state else self._vector(own, prices)
                self.used_nearby |= bool(vector and state)
                self.stakes.prove(own, finite(cost - floor.value))
                own.prove_near(near, _bound_json(vector, floor.tree))
                return
        raise Unproved(f"branching did not settle that {own.device.id!r} passes")

    def _candidates(
        self, own: DeviceEvidence
    ) -> Iterator[tuple[MarketState | None, Sequence[Price]]]:
        """The prices that the verdict tried. The last come first: they mostly leave no regret."""
        case, device, bus = self.case, own.device, own.device.bus
        yield from ((state, state.vector[bus]) for state in [*self.result.nearby[::-1], self.state])
        if own.twin and (proved := own.twin.regret(self.state.prices, self.state.vector[bus])):
            yield None, proved.prices
        sets = self.state.prices[bus]
        if prices := supporting_prices(device, own.profile, sets, case.horizon, case.pays_reserve):
            yield None, prices


def _bound_json(vector: int, multipliers: object) -> Json:
    record: Json = {"vector": vector, "multipliers": multipliers}
    return {key: value for key, value in record.items() if value}
