"""Synthetic tariffs, with prices at which a small error in a cost changes the best schedule."""

from collections.abc import Sequence
from fractions import Fraction

from refimpl.exact.number import ONE, ZERO, total
from refimpl.oracle.synthetic.devices import Drawn
from refimpl.oracle.synthetic.markets import fleet_power, flexible_demand
from refimpl.oracle.synthetic.scene import Dice, Keys, Scene, at

_MARGINS = (3e-2, 1e-2, 3e-3, 1e-3, 3e-4)
"""By what share a price misses a tie. The least is still far above the default tolerance."""

_TIE_DIGITS = 3
"""The further digits that it takes to write such a price."""


def tariff(scene: Scene, devices: Sequence[Drawn]) -> Keys:
    """A tariff that serves every schedule or, under site rules, at least one."""
    dice, options = scene.dice.of("tariff"), scene.options
    size = fleet_power(scene, devices) * dice.spread(0.2, 2)
    style = dice.pick(("spot", "spot", "blocks", "near ties", "break-even", "break-even"))
    price = _prices(scene, dice.of("price"), style, devices)
    demand = scene.series([size * share for share in scene.daily(dice.of("demand"))])
    keys: Keys = {"kind": "tariff", "price": price, "demand": demand}
    if scene.uses("export_price", dice, 0.3 if style == "break-even" else 0.9):
        keys["export_price"] = _export_prices(scene, dice.of("export"), price)
    if scene.uses("renewables", dice):
        sun = scene.daily(dice.of("sun"))
        keys["renewables"] = scene.series([4 * size * max(share - 0.5, 0) for share in sun])
    # A charge of this size is worth about as much as moving a few periods' energy.
    charge = scene.price * float(max(scene.steps)) * dice.spread(0.1, scene.length)
    if options.demand_charge:
        keys["demand_charge"] = scene.number(charge)
    if options.site_rules:
        keys |= _connection(scene, dice.of("connection"), keys, devices, size)
        keys["curtailable"] = scene.uses("curtailable", dice)
        if scene.uses("demand_charges", dice):
            parts = [dice.of(f"charge {number}") for number in range(dice.whole(1, 2))]
            keys["demand_charges"] = [_demand_charge(scene, part, charge, size) for part in parts]
        if scene.uses("limits", dice):
            keys["limits"] = [_group_limit(scene, dice.of("group"), devices)]
    return keys


def _prices(scene: Scene, dice: Dice, style: str, devices: Sequence[Drawn]) -> list[Fraction]:
    """Spot prices with a spike, the few rates of a time-of-use tariff, or prices beside a tie."""
    shape, usual = scene.daily(dice), scene.number(scene.price / 2)
    fall = dice.pick((0, 0, 0.4)) * scene.options.negative_prices
    if style == "spot":
        shape[dice.whole(0, scene.length - 1)] *= dice.pick((1, 1, 0, 50))
        return scene.series([scene.price * (share - fall) for share in shape])
    if style == "blocks":
        return scene.series([scene.price * (round(2 * share) / 2 - fall) for share in shape])
    misses = [1 + dice.pick(_MARGINS) * dice.between(-1, 1) for _ in range(scene.length)]
    ties = [usual] * len(scene.steps)
    if style == "break-even":
        keys = max(
            (d.keys for d in devices), key=lambda k: ("capacity" in k, "shortfall_cost" in k)
        )
        ties = [_break_even(keys, usual, t) for t in range(len(scene.steps))]
        # Every other period is cheap, so that each dear one is a trade of its own.
        pairs = zip(scene.span, ties, strict=True)
        ties = [tie if t % 2 else usual for t, tie in pairs]
        misses = [miss if t % 2 else 1 for t, miss in enumerate(misses)]
    pairs_with_misses = zip(ties, scene.kept(misses), strict=True)
    return [scene.number(tie * miss, _TIE_DIGITS) for tie, miss in pairs_with_misses]


def _break_even(device: Keys, bought: Fraction, period: int) -> Fraction:
    """The price at which a load would rather go short, or a store gains nothing by a trade.

    The store sells in `period` what it bought in the period before.
    """

    def value(key: str, default: Fraction, t: int) -> Fraction:
        return at(device.get(key, default), t)

    if "capacity" not in device:
        return value("shortfall_cost", bought, period)
    returned = value("charge_efficiency", ONE, period - 1)
    returned *= (1 - value("standing_loss", ZERO, period)) * value(
        "discharge_efficiency", ONE, period
    )
    paid = bought + value("charge_cost", ZERO, period - 1)
    return paid / returned + value("discharge_cost", ZERO, period)


def _export_prices(scene: Scene, dice: Dice, price: Sequence[Fraction]) -> list[Fraction]:
    """The price less a fee, or a flat feed-in rate. Only under site rules is it ever the higher."""
    fee = scene.number(scene.price * dice.spread(0.02, 0.5))
    rate = scene.number(scene.price * dice.pick((0, 0.1, 0.3, 0.5)))
    if dice.chance(0.5):
        sold = [bought - fee for bought in price]
        return sold if scene.options.negative_prices else [max(value, ZERO) for value in sold]
    return [rate if scene.options.site_rules else min(rate, bought) for bought in price]


def _connection(
    scene: Scene, dice: Dice, keys: Keys, devices: Sequence[Drawn], size: float
) -> Keys:
    """Limits on import and export, which the profiles that the devices were drawn with keep."""
    flexible = enumerate(flexible_demand(devices, len(scene.steps)))
    net = [keys["demand"][t] - at(keys.get("renewables", ZERO), t) + u for t, u in flexible]
    needs = {"import_limit": max(ZERO, *net), "export_limit": -min(ZERO, *net)}
    limits = {
        key: scene.above(need + scene.number(size * dice.pick((0, 0.3))))
        for key, need in needs.items()
    }
    return {key: limit for key, limit in limits.items() if scene.uses(key, dice, 0.4)}


def _demand_charge(scene: Scene, dice: Dice, charge: float, size: float) -> Keys:
    """A charge on the peak of some periods: perhaps monthly, in tiers, or from a peak so far."""
    keys: Keys = {"price": scene.number(charge * dice.between(0.3, 1))}
    if dice.chance(0.5):
        keys["when"] = scene.kept([int(dice.chance(0.6)) for _ in range(scene.length)])
    if scene.uses("per", dice):
        keys["per"] = "month"
    if scene.uses("peak_so_far", dice, 0.5):
        keys["peak_so_far"] = scene.number(size * dice.between(0.3, 2))
    if scene.uses("tiers", dice, 0.5):
        first = scene.number(size * dice.between(0.3, 1.2))
        keys["tiers"] = [
            {"above": first * number, "price": scene.number(charge * dice.spread(0.1, 2))}
            for number in range(1, dice.whole(1, 2) + 1)
        ]
    return keys


def _group_limit(scene: Scene, dice: Dice, devices: Sequence[Drawn]) -> Keys:
    """A limit on a weighted sum of powers, which the profiles that they were drawn with keep."""
    weights = [dice.of(d.keys["id"]).pick((ONE, ONE, Fraction(1, 3), ZERO)) for d in devices]
    members = [(d, w) for d, w in zip(devices, weights, strict=True) if w] or [(devices[0], ONE)]
    sums = [total(w * d.count * d.profile[t] for d, w in members) for t in range(len(scene.steps))]
    room = scene.number(total(w * d.rating for d, w in members) * dice.between(0.1, 0.6))
    keys: Keys = {"name": "feeder", "devices": {d.keys["id"]: weight for d, weight in members}}
    upper, lower = {"max": [max(value, room) for value in sums]}, {"min": -room}
    return keys | dice.pick((upper, upper, lower, upper | lower))
