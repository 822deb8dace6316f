"""Synthetic loads, stores and linear devices. Each has a feasible profile by construction."""

import math
from dataclasses import dataclass
from fractions import Fraction

from refimpl.exact.number import ONE, ZERO, total
from refimpl.oracle.synthetic.scene import Dice, Keys, Scene, at


@dataclass(frozen=True)
class Drawn:
    """A device's keys, and the most that its whole count can take or give in any period.

    `profile` is a feasible one for a load, a linear device, and a store under site rules. For any
    other store it is idle, which need not be feasible.
    """

    keys: Keys
    profile: list[Fraction]
    rating: Fraction

    @property
    def count(self) -> int:
        """How many devices it stands for."""
        return int(self.keys.get("count", 1))


def device(scene: Scene, number: int) -> Drawn:
    """Draw the device with that number. It is still without a bus."""
    options = scene.options
    # Twins have the same numbers and so meet ties, as the cars of one depot do.
    twin = number > 0 and scene.dice.of(f"twin {number}").chance(0.15)
    dice = scene.dice.of(f"device {number - (twin and not scene.chain)}")
    sizing = scene.dice.of("link") if scene.chain else dice.of("size")
    size, count = scene.unit * sizing.spread(1, 20), sizing.pick((1, 1, 2, 3, 7, 40))
    if scene.mixed:
        # A site is at most a factory, but a grid has a million cars beside a pumped store.
        factor = sizing.pick((1, 1, 30, 1000 if options.market == "tariff" else 10_000))
        size, count = (size, count * factor) if sizing.chance(0.5) else (size * factor, count)
    count = count if "count" in scene.features else 1
    kind, real = _kind(scene, dice.of("kind"))
    if kind == "load":
        keys, profile = (
            _link(scene, number, size) if scene.chain else _load(scene, dice, size, real, number)
        )
    elif kind == "linear":
        keys, profile = _linear(scene, dice, size)
    else:
        keys = _real_storage(scene, dice, size) if real else _battery(scene, dice, size)
        profile = [ZERO] * len(scene.steps)
    powers = [keys[key] for key in ("power", "discharge_power", "min_power") if key in keys]
    rating = max(abs(at(power, t)) for power in powers for t in range(len(scene.steps)))
    name = f"{'battery' if kind == 'storage' else kind}-{number}"
    return Drawn({"id": name, "kind": kind, "count": count, **keys}, profile, count * rating)


def _kind(scene: Scene, dice: Dice) -> tuple[str, bool]:
    """A kind of device, and whether it goes beyond the papers."""
    options = scene.options
    real = options.real_devices or options.site_rules
    real_stores = real and not options.reserve
    choices = [("load", False), *[("load", True)] * real, *[("storage", True)] * 2 * real_stores]
    if options.storage or ("storage" in options.kinds and not real_stores):
        choices.append(("storage", False))
    if (options.real_devices and not options.reserve) or "linear" in options.kinds:
        choices.append(("linear", True))
    choices = [choice for choice in choices if choice[0] in (options.kinds or choice)]
    return ("load", False) if scene.chain else dice.pick(choices)


def _available(scene: Scene, dice: Dice) -> list[int]:
    """One stay, a stay that wraps around the horizon's end, scattered periods, or all."""
    style = dice.pick(("stay", "stay", "stay", "wrap", "scattered", "all"))
    first = dice.whole(0, scene.length - 1)
    stay = dice.whole(1, dice.pick((scene.length, min(scene.length, scene.per_day))))
    if style == "all" or "available" not in scene.features:
        there = [True] * scene.length
    elif style == "scattered":
        there = [dice.chance(0.6) for _ in range(scene.length)]
    else:
        first = first if style == "wrap" else first % (scene.length - stay + 1)
        there = [(t - first) % scene.length < stay for t in range(scene.length)]
    return [t for t, is_there in enumerate(scene.kept(there)) if is_there] or [0]


def _load(
    scene: Scene, dice: Dice, size: float, real: bool, number: int
) -> tuple[Keys, list[Fraction]]:
    """A load that needs any amount, whole periods, all that it can get or, if not first, none."""
    options, periods = scene.options, range(len(scene.steps))
    available, power = _available(scene, dice.of("window")), scene.number(size)
    keys: Keys = {"power": power, "available": available}
    if options.site_rules and scene.uses("min_on_power", dice, 0.5):
        return _switched_load(scene, dice, keys)
    if (options.on_off or options.site_rules) and not real and scene.uses("on_off", dice, 0.5):
        keys["on_off"] = True
        if options.site_rules and scene.uses("uninterrupted", dice, 0.4):
            keys |= {"uninterrupted": True, "available": _first_stay(available)}
    elif real and scene.uses("varying", dice):
        shares = [dice.pick((1, 1, 0, dice.between(0.2, 2))) for _ in range(scene.length)]
        keys["power"] = scene.series([size * share for share in shares])
    there = set(keys["available"])
    limits = [at(keys["power"], t) * (t in there) for t in periods]
    full = [step * limit for step, limit in zip(scene.steps, limits, strict=True) if limit]
    need = dice.of("energy")
    share = need.pick((need.between(0.05, 0.95), need.spread(0.02, 0.5)))
    usual = min(scene.number(share * total(full)), total(full))
    whole = total(full[: math.ceil(share * len(full))])
    keys["energy"] = left = need.pick(
        (*[usual] * 12, whole, whole, total(full), ZERO if number else usual)
    )
    profile = []
    for step, limit in zip(scene.steps, limits, strict=True):
        profile.append(min(limit, left / step))
        left -= step * profile[-1]
    if real and scene.uses("shortfall_cost", dice, 0.5):
        keys["shortfall_cost"] = scene.number(scene.price * need.pick((0.4, 0.7, 1, 10)))
        keys["energy"] *= need.pick((1, 1, 3))
    elif options.discomfort and "on_off" not in keys and scene.uses("discomfort", dice):
        keys["discomfort"] = scene.number(scene.price * need.spread(0.003, 0.5))
    return keys, profile


def _first_stay(available: list[int]) -> list[int]:
    """The available periods before the first gap."""
    return [t for k, t in enumerate(available) if t == available[0] + k]


def _switched_load(scene: Scene, dice: Dice, keys: Keys) -> tuple[Keys, list[Fraction]]:
    """A load with a minimum power, whose energy is that of one run at a constant power."""
    power, stay = keys["power"], _first_stay(keys["available"])
    least = dice.pick((power, min(power, scene.number(power * dice.between(0.2, 0.8)))))
    level = dice.pick((least, power, (least + power) / 2))
    run = stay[: math.ceil(dice.between(0.1, 0.7) * len(stay))]
    keys |= {"min_on_power": least, "energy": level * total(scene.steps[t] for t in run)}
    keys["uninterrupted"] = scene.uses("uninterrupted", dice, 0.5)
    if scene.uses("shortfall_cost", dice, 0.2):
        keys["shortfall_cost"] = scene.number(scene.price * dice.pick((0.7, 10)))
    return keys, [level * (t in run) for t in range(len(scene.steps))]


def _link(scene: Scene, number: int, size: float) -> tuple[Keys, list[Fraction]]:
    """One load of a chain. Its profile departs from an even split by the chain's slowest mode."""
    periods = len(scene.steps)
    first = min(max(number - scene.span.start, 0), periods - 2)
    power = scene.number(size)
    early = power * Fraction(round(50 + 40 * math.sin(math.pi * (number + 1) / scene.length)), 100)
    profile = [{first: early, first + 1: power - early}.get(t, ZERO) for t in range(periods)]
    energy = total(step * u for step, u in zip(scene.steps, profile, strict=True))
    return {"power": power, "available": [first, first + 1], "energy": energy}, profile


def _battery(scene: Scene, dice: Dice, size: float) -> Keys:
    """The papers' battery. It holds from one to eight hours of charge."""
    capacity = scene.number(size * dice.spread(1, 8))
    share = dice.pick((0, 1, 0.5, dice.between(0.1, 0.9), dice.between(0.1, 0.9)))
    return {
        "capacity": capacity,
        "initial": scene.number(share * capacity),
        "power": scene.number(size),
        "discharge_power": scene.number(size * dice.pick((1, dice.spread(0.4, 2.5)))),
    }


def _real_storage(scene: Scene, dice: Dice, size: float) -> Keys:
    """A store with losses, inflow, costs, a window and any rule for its last level."""
    options, keys = scene.options, _battery(scene, dice, size)
    capacity = float(keys["capacity"])
    keys["simultaneous"] = options.simultaneous and not (options.site_rules and dice.chance(0.7))

    def amount(key: str, scale: float, low: float, high: float) -> Fraction | list[Fraction]:
        own = dice.of(key).of("value")
        values = [scale * own.between(low, high) for _ in range(scene.length)]
        return scene.series(values) if scene.uses("varying", own, 0.2) else scene.number(values[0])

    ranges = {
        "charge_efficiency": (1, 0.7, 0.99),
        "discharge_efficiency": (1, 0.7, 0.99),
        "standing_loss": (dice.pick((0.2, 1)), 0.01, 0.03),
        "minimum": (capacity, 0.1, 0.3),
        "inflow": (size, *dice.pick(((0.01, 0.4), (-0.2, -0.01), (-0.2, 0.4)))),
        "charge_cost": (scene.price, 0.01, 0.15),
        "discharge_cost": (scene.price, 0.01, 0.3),
    }
    keys |= {key: amount(key, *ends) for key, ends in ranges.items() if scene.uses(key, dice, 0.8)}
    for key in ("power", "discharge_power", "capacity"):
        if scene.uses("varying", dice.of(key), 0.2):
            keys[key] = amount(key, float(keys[key]), 0.6, 1.4)
    keys["initial"] = min(
        max(keys["initial"], at(keys.get("minimum", ZERO), 0)), at(keys["capacity"], 0)
    )
    keys["spill"] = scene.uses("spill", dice, 0.5)
    if scene.uses("available", dice, 0.4):
        keys["available"] = _available(scene, dice.of("window"))
    if options.site_rules:
        keys |= _storage_rules(scene, dice, keys)
    return _with_ending(scene, dice.of("ending"), keys)


def _storage_rules(scene: Scene, dice: Dice, keys: Keys) -> Keys:
    """The rules that a store has on a real site. It keeps them all when it is idle."""
    power = min(at(keys["power"], t) for t in range(len(scene.steps)))
    rules: Keys = {
        "min_on_power": scene.below(power * dice.between(0.2, 0.9)),
        "daily_discharge": scene.number(at(keys["capacity"], 0) * dice.between(0.1, 1)),
        "final_value": scene.number(scene.price * dice.between(0.2, 1)),
    }
    if scene.options.market == "tariff":
        rules |= {"charge_from_grid": False, "discharge_to_grid": False}
    return {key: value for key, value in rules.items() if scene.uses(key, dice, 0.5)}


def _with_ending(scene: Scene, dice: Dice, keys: Keys) -> Keys:
    """Give a store a rule for its last level, and take away what keeps it from meeting that."""
    initial = keys["initial"]
    ending = dice.pick(("initial", "at least", "cyclic", "free"))
    ending = ending if "final" in scene.features else "initial"
    # A store that has lost all three of these may always stay idle.
    for obstacle in ("inflow", "standing_loss", "minimum", "capacity"):
        low, high = _last_levels(scene, keys)
        if low <= high and ending != "initial":
            if ending == "cyclic" and ending in scene.features and low <= initial <= high:
                return {key: keys[key] for key in keys if key != "initial"} | {"final": "cyclic"}
            least = min(scene.number(at(keys["capacity"], -1) * dice.between(0.2, 0.9)), high)
            return keys | (
                {"final": "free"} if ending == "free" else {"final_min": scene.below(least)}
            )
        if low <= initial <= high:
            break
        keys = {key: value for key, value in keys.items() if key != obstacle}
        keys.setdefault("capacity", scene.above(2 * initial) or ONE)
    return keys


def _last_levels(scene: Scene, keys: Keys) -> tuple[Fraction, Fraction]:
    """The least and the most that a store can hold at the end; in the wrong order if it must fail.

    Under site rules the store is taken to be idle, since only that is sure to be allowed.
    """
    periods = range(len(scene.steps))
    there = set() if scene.options.site_rules else set(keys.get("available", periods))
    low = high = keys["initial"]
    for t, step in zip(periods, scene.steps, strict=True):
        kept, inflow = 1 - at(keys.get("standing_loss", ZERO), t), at(keys.get("inflow", ZERO), t)
        gain = at(keys["power"], t) * at(keys.get("charge_efficiency", ONE), t)
        loss = at(keys["discharge_power"], t) / at(keys.get("discharge_efficiency", ONE), t)
        unspilled = min(inflow, ZERO) if keys["spill"] else inflow
        low = kept * low + step * (unspilled - loss * (t in there))
        high = kept * high + step * (inflow + gain * (t in there))
        low, high = max(low, at(keys.get("minimum", ZERO), t)), min(high, at(keys["capacity"], t))
        if low > high:
            break
    return low, high


def _linear(scene: Scene, dice: Dice, size: float) -> tuple[Keys, list[Fraction]]:
    """A polytope of profiles, with constraints that one constant profile is sure to keep."""
    power = scene.number(size)
    inside = scene.number(power * dice.between(0.1, 0.6))
    constraints = []
    for number in range(dice.whole(1, 4)):
        end, decay = dice.whole(0, scene.length - 1), dice.between(0.8, 0.99)
        # A room remembers the heat of the last few periods; other limits weigh any periods.
        warmth = [decay ** (end - t) * (0 <= end - t < 8) for t in range(scene.length)]
        weights = [dice.pick((1, 1, 0, 0.5, -1)) for _ in range(scene.length)]
        terms = scene.series(dice.pick((warmth, weights)))
        level = inside * total(terms)
        limit = {"name": f"limit-{number}", "terms": terms, "min": level}
        constraints.append(limit | dice.pick(({}, {"max": level}, {"max": level + power})))
    lowest = -power if scene.uses("min_power", dice, 0.5) else ZERO
    keys = {"power": power, "min_power": lowest, "constraints": constraints}
    return keys, [inside] * len(scene.steps)
