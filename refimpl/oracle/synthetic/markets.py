"""Synthetic price curves and networks, sized to their devices. They serve every schedule."""

from collections.abc import Sequence
from fractions import Fraction

from refimpl.exact.number import ZERO, total
from refimpl.oracle.synthetic.devices import Drawn
from refimpl.oracle.synthetic.scene import Dice, Keys, Scene

_NATIONAL_DEMAND = 30_000
"""MW, about that of Great Britain."""


def fleet_power(scene: Scene, devices: Sequence[Drawn]) -> float:
    """About how much the devices take together in a busy period."""
    ratings = [float(device.rating) for device in devices]
    return max(*ratings, sum(ratings) / (len(ratings) if scene.chain else 3), scene.unit)


def flexible_demand(devices: Sequence[Drawn], periods: int) -> list[Fraction]:
    """What the devices take together with the profiles that they were drawn with."""
    return [total(d.count * d.profile[t] for d in devices) for t in range(periods)]


def _most_given(devices: Sequence[Drawn]) -> Fraction:
    """A bound on the power that the devices can give together."""
    return total(device.rating for device in devices if device.keys["kind"] != "load")


def _demand(scene: Scene, dice: Dice, devices: Sequence[Drawn], size: float) -> list[Fraction]:
    """A daily demand, or one that the devices can fill to a single level, so that all is tied."""
    if not scene.chain and dice.chance(0.9):
        return scene.series([size * share for share in scene.daily(dice)])
    flexible = flexible_demand(devices, len(scene.steps))
    level = scene.above(max(flexible))
    return [level - taken for taken in flexible]


def curve(scene: Scene, devices: Sequence[Drawn]) -> Keys:
    """A curve that rises for every demand: affine, bent or cubic."""
    dice, negative = scene.dice.of("curve"), scene.options.negative_prices
    size = fleet_power(scene, devices) * dice.pick((0.5, 1, 1, 3))
    if dice.chance(0.5) and scene.mixed and not scene.chain:
        size = max(size, _NATIONAL_DEMAND)
    lift = ZERO if negative else scene.above(_most_given(devices))
    demand = [lift + value for value in _demand(scene, dice.of("demand"), devices, size)]
    slope = scene.number(scene.price / size * dice.spread(0.3, 2))
    intercept = scene.number(scene.price * dice.pick((0, 0.1, 0.3, -1.5 * negative)))
    keys: Keys = {"kind": "price-curve", "demand": demand}
    if scene.uses("points", dice, 0.3):
        points = [(ZERO, intercept)]
        for _ in range(dice.whole(2, 4)):
            width = scene.number(size * dice.between(0.2, 0.7))
            rise = scene.number(slope * width * dice.spread(0.25, 4))
            points.append((points[-1][0] + width, points[-1][1] + rise))
        return keys | {"points": points}
    if scene.uses("coefficients", dice, 0.3):
        return keys | {"coefficients": [scene.number(slope / size**2), ZERO, slope, intercept]}
    return keys | {"slope": slope, "intercept": intercept}


def bus_names(scene: Scene, most: int) -> list[str]:
    """The ids of up to that many buses. Real files seldom number theirs from 1 without a gap."""
    dice = scene.dice.of("buses")
    numbers = range(1, dice.whole(1, most) + 1)
    return [str(number) for number in dice.pick((numbers, [7 * n % 23 for n in numbers]))]


def network(scene: Scene, devices: Sequence[Drawn], names: Sequence[str]) -> Keys:
    """A meshed network whose buses can serve themselves. Lines and cheap units make price jumps."""
    dice, size = scene.dice.of("network"), fleet_power(scene, devices)
    keys: Keys = {"kind": scene.options.market, "buses": [], "generators": []}
    needed = [ZERO]
    if scene.options.reserve:
        needed = scene.series([2 * size * share for share in scene.daily(dice.of("reserve"))])
        keys["reserve_requirement"] = needed
    for name in names:
        own, local = dice.of(name), [d for d in devices if d.keys["bus"] == name]
        lift = scene.above(_most_given(local))
        demand = [lift + value for value in _demand(scene, own.of("demand"), local, size)]
        keys["buses"].append({"id": name, "demand": demand})
        peak = scene.above(max(demand) + total(d.rating for d in local) + max(needed))
        unit = _generator(scene, own, size, own.between(0.3, 1.5), scene.options.reserve)
        keys["generators"].append({"id": f"unit-{name}", "bus": name, "max": peak, **unit})
        for number in range(own.pick((0, 1, 1, 2))):
            most = scene.number(size * own.between(0.2, 1.5))
            offers = own.chance(0.5) and scene.options.reserve
            unit = _generator(scene, own, size, own.between(0, 0.8), offers)
            keys["generators"].append(
                {"id": f"small-unit-{name}-{number}", "bus": name, "max": most, **unit}
            )
    return keys | {"lines": _lines(scene, dice.of("lines"), names, size)}


def _generator(scene: Scene, dice: Dice, size: float, dearness: float, reserve: bool) -> Keys:
    """The costs of a unit, whose first MWh costs `dearness` times the usual price."""
    straight = 1 if "quadratic" not in scene.features else 0.5 * scene.options.linear_costs

    def cost(first: float) -> list[Fraction]:
        curvature = dice.spread(0.05, 0.5) * scene.price / size * (not dice.chance(straight))
        return [scene.number(curvature), scene.number(first * scene.price), ZERO]

    energy, spare = cost(dearness), cost(dice.between(0, 0.3))
    return {"cost": energy, "reserve_cost": spare} if reserve else {"cost": energy}


def _lines(scene: Scene, dice: Dice, names: Sequence[str], size: float) -> list[Keys]:
    """Join each bus to one or two before it. Lines point either way, and may be parallel."""
    lines: list[Keys] = []
    for index, name in enumerate(names[1:], 1):
        for _ in range(dice.pick((1, 2, 2))):
            source, target = [name, dice.pick(names[:index])][:: dice.pick((1, -1))]
            line = {"from": source, "to": target, "reactance": scene.number(dice.spread(0.01, 0.4))}
            limit = scene.number(size * dice.spread(0.1, 1.5))
            lines.append(line | ({"limit": limit} if dice.chance(0.8) else {}))
    return lines
