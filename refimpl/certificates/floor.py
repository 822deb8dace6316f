"""Evidence that no feasible schedule costs less: prices, or a tree with prices at each leaf."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, product

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.increasing import stops
from refimpl.certificates.supply import by_span, shifts
from refimpl.certificates.vectors import HULL_ROWS, Floor, tree_json, vector_json
from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket, PiecewiseLinearCurve, PolynomialCurve
from refimpl.definitions.reach import reach
from refimpl.exact.branching import Leaf, Split, Tree, least
from refimpl.exact.choices import nearest
from refimpl.exact.number import INF, ZERO, Extended, finite, total
from refimpl.exact.program import Name, Vector
from refimpl.files.results.result_json import Json, exacts
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.gap import where_convex


class FloorEvidence:
    """Writes lower bounds on the least social cost. `seen` is the schedule's own aggregate."""

    def __init__(self, case: Case, seen: Aggregate, devices: Sequence[DeviceEvidence]) -> None:
        self.case, self.seen, self.devices = case, seen, devices
        self.json: Json = {}

    def by_prices(self, state: MarketState, known: Evaluation | None) -> Floor:
        """The bound of `verdict.gap.cost_floor`: each part answers a state's prices alone."""
        case, market = self.case, self.case.market
        if isinstance(market, CurveMarket):
            state = where_convex(case, state)
            if not self.prove_increasing(enumerate(state.aggregate.demand[SYSTEM])):
                return Floor(-INF, None)
            key, parts = "shift", shifts(case, self.seen, state.aggregate)
        else:
            key, parts = "multipliers", by_span(case, state.duals)
        floors = {own: own.floor(state.vector[own.device.bus], known) for own in self.devices}
        leaf = {
            "spans": [{key: vector_json(part)} for part in parts],
            "devices": {own.device.id: floor.tree for own, floor in floors.items() if floor.tree},
        }
        own_parts = total(own.device.count * finite(floor.value) for own, floor in floors.items())
        return Floor(state.costs.total - _earned(case, state) + own_parts, leaf)

    def prove_increasing(self, demands: Iterable[tuple[Period, Fraction]] = ()) -> bool:
        """A polynomial price must be shown to rise over those demands and all that can occur."""
        if not isinstance(market := self.case.market, CurveMarket) or market.surcharge:
            return True
        curve, periods = market.curve, len(self.case.periods)
        if not isinstance(curve, PolynomialCurve) or len(curve.coefficients) <= 2:
            return True
        if "stops" in self.json:
            return True
        nets = [market.net(t, level) for t, level in demands]
        # The devices' limits on power give a range without evidence. It may be too wide.
        others = (d for d in self.case.devices if not isinstance(d, Load))
        convex = not any(device.choices(self.case.horizon) for device in others)
        for tight in (False, True) if convex else (False,):
            ends = [*nets, *(reach(self.case, market) if tight else _by_limits(self.case, market))]
            low, high = min(ends), max(ends)
            bounded = isinstance(low, Fraction) and isinstance(high, Fraction)
            if found := bounded and stops(curve.coefficients, finite(low), finite(high)):
                self.json["stops"] = exacts(found)
                for own in self.devices if tight else ():
                    own.prove_limits(product(own.device.movable(periods), (1, -1)))
                return True
        return False

    def by_tree(self, tree: Tree, fixed: Schedule | None = None, free: int | None = None) -> object:
        """A tree of the `social_program`, in which all devices but one may be `fixed`."""
        for own in self.devices if self.case.market.one_payer else ():
            # A site's flows are boxed by its devices' limits, so infinite ones need a proof.
            ends = list(own.device.power_limits(self.case.horizon))
            own.prove_limits((t, -1) for t, low, _ in ends if low == -INF)
            own.prove_limits((t, 1) for t, _, high in ends if high == INF)
        if fixed is not None and free is not None:
            tree = self._followed(tree, fixed, free)
        return tree_json(tree, lambda leaf: self._leaf(leaf, free))

    def _followed(self, tree: Tree, fixed: Schedule, free: int) -> Tree:
        """The tree in which each fixed device takes only the branches that hold its own point."""
        if isinstance(tree, Leaf):
            return tree
        if tree.choice[0] != "device" or (row := int(tree.choice[1])) == free:
            return Split(tree.choice, tuple(self._followed(x, fixed, free) for x in tree.branches))
        own = self.devices[row]
        program = own.device.within(own.program, tuple(fixed[row]), ZERO)
        best = own.evaluation.remembered(fixed, ("point", row), lambda: least(program).best)
        assert best is not None, "the evidence contradicts the result"
        (choice,) = (each for each in program.choices if each.name == tree.choice[2:])
        return self._followed(tree.branches[nearest(choice, best.point)[1]], fixed, free)

    def _leaf(self, leaf: Leaf, free: int | None) -> Json:
        """The social program's multipliers are in money. Here each block has its own unit."""
        case, hours = self.case, self.case.horizon.longest
        supply: dict[Name, Fraction] = {}
        devices: dict[int, dict[Name, Fraction]] = {}
        for name, y in (pair for pair in leaf.multipliers.items() if pair[1]):
            row, own = _owner(name)
            if row is None:
                supply[name] = y / hours
            elif free in (None, row):
                count = case.devices[row].count
                devices.setdefault(row, {})[own] = y if count == 1 else y / count
        if isinstance(case.market, CurveMarket):
            tangents = {} if leaf.ray else self._tangents(case.market, supply)
            spans = [{"shift": vector_json(part)} for part in by_span(case, tangents)]
        else:
            spans = [{"multipliers": vector_json(part)} for part in by_span(case, supply)]
        written = {case.devices[row].id: vector_json(y) for row, y in sorted(devices.items())}
        return {"spans": spans, "devices": written}

    def _tangents(self, market: CurveMarket, multipliers: Vector) -> Vector:
        """The shifts of the demand at which a curve has the prices that those multipliers are."""
        moved: dict[Name, Fraction] = {}
        for t, weight in enumerate(self.case.horizon.weights):
            price = multipliers.get(key := ("balance", SYSTEM, t), ZERO) / weight
            moved[key] = _demand_at(market, price) - market.net(t, self.seen.demand[SYSTEM][t])
        return moved


def _owner(name: Name) -> tuple[int | None, Name]:
    """The device to which a row of the social program belongs, if any, and its name there."""
    hull = int(name[0] in HULL_ROWS)
    if name[hull] != "device":
        return None, name
    # The row of a hull names a choice and a variable, and both begin with the device.
    own = (*name[:hull], *name[hull + 2 :])
    again = own.index("device") if hull and "device" in own else len(own)
    return int(name[hull + 1]), (*own[:again], *own[again + 2 :])


def _demand_at(market: CurveMarket, price: Fraction) -> Fraction:
    """The net demand at which an affine or a piecewise-linear curve has a price."""
    curve = market.curve
    if not isinstance(curve, PiecewiseLinearCurve):
        assert curve.slope, "only a rational curve has a social program"
        return (price - curve.price(ZERO)) / curve.slope
    pieces = list(pairwise(curve.points))
    (x0, y0), (x1, y1) = next((piece for piece in pieces if price <= piece[1][1]), pieces[-1])
    return x0 + (x1 - x0) * (price - y0) / (y1 - y0)


def _earned(case: Case, state: MarketState) -> Fraction:
    """What the supply side is paid by the devices of a state, at its prices."""
    seen, earned = state.aggregate, ZERO
    for bus, row in case.inflexible.items():
        if seen.demand[bus] != row:
            rows = zip(state.vector[bus], seen.demand[bus], row, strict=True)
            earned += case.horizon.integral(p.energy * (level - own) for p, level, own in rows)
    if case.pays_reserve:
        pairs = zip(next(iter(state.vector.values())), seen.reserve, strict=True)
        earned -= case.horizon.integral(price.reserve * offered for price, offered in pairs)
    return earned


def _by_limits(case: Case, market: CurveMarket) -> list[Extended]:
    """Each period's least and largest net demand, by the devices' limits on power alone."""
    nets: Mapping[Period, Extended] = {t: market.net(t, x) for t, x in enumerate(market.demand)}
    lows, highs = dict(nets), dict(nets)
    for device in case.devices:
        for t, lowest, highest in device.power_limits(case.horizon):
            lows[t] += device.count * lowest
            highs[t] += device.count * highest
    return [*lows.values(), *highs.values()]
