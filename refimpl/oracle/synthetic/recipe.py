"""From a seed to a synthetic case, and the cuts that make it smaller.

Thousands of separate numbers cannot be shrunk while a slow solver is run on every try.
So a seed decides a whole case, and a few dozen cuts each remove a part of it and leave the rest as
it was: some periods, some devices, a feature, or the digits of its numbers. To shrink a failure is
to make every cut with which it still fails.
"""

from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.exact.number import ONE
from refimpl.oracle.synthetic.devices import device
from refimpl.oracle.synthetic.markets import bus_names, curve, network
from refimpl.oracle.synthetic.options import FEATURES, MOST_DEVICES, Options
from refimpl.oracle.synthetic.scene import Dice, Keys, Scene
from refimpl.oracle.synthetic.tariffs import tariff

Cut: TypeAlias = tuple[str, int | str]

_MOST_BUSES = 8

CUTS: tuple[Cut, ...] = (
    *((end, 2**k) for k in range(5, 0, -1) for end in ("last devices", "first devices")),
    *((end, 2**k) for k in range(9, -1, -1) for end in ("last periods", "first periods")),
    *(("device", number) for number in range(MOST_DEVICES)),
    *((end, size) for size in (7, 5, 3) for end in ("last periods", "first periods")),
    *(("last buses", size) for size in (4, 2, 1)),
    *(("feature", name) for name in FEATURES),
    *(("plain", name) for name in ("sizes", "unit", "step", "price", "digits")),
)
"""Every cut, with those that save most time first."""

_DAYS = ((24, 24), (24, 24), (48, 48), (48, 48), (96, 96), (25, 24), (12, 12), (288, 288))
_WEEKS = ((72, 24), (168, 24), (168, 24), (336, 48), (672, 96))
"""Horizons: how many periods, and how many of them make a day."""

_CHAINS = (8, 12, 16, 24, 32, 32)
"""How many loads make a chain. Swaps take about the square of that in rounds."""

_UNITS = (0.001, 0.001, 0.001, 0.1, 50)
"""The least power of a device, in MW. Below 1 kW, a store's losses in a period would fall under
the 1e-7 by which LP solvers may miss a constraint, and right solvers would fail."""

_MONTH_END = "2025-01-31T22:00:00"
"""When a site's horizon starts, so that even a short one meets a new day and a new month."""


class _Effort(NamedTuple):
    """How large a case may be, if a hundred are to be certified in about half a minute.

    `cells` limits periods times devices, and on a network also periods times buses. `styles` has
    each style of case as often as it is to be drawn.
    """

    periods: int
    cells: int
    styles: tuple[str, ...]


_STYLES = ("tiny", "tiny", "night", "day", "day", "day", "week", "chain", "crowd")
_COSTLY_STYLES = (*_STYLES, *["tiny", "night"] * 4)


def _effort(options: Options) -> _Effort:
    if not options.convex:
        return _Effort(48, 72, _COSTLY_STYLES)
    if options.market == "linear-ac":
        return _Effort(24, 48, _COSTLY_STYLES)
    if options.market == "dc":
        return _Effort(168, 144, _COSTLY_STYLES)
    if options.real_devices or options.storage or options.discomfort or "storage" in options.kinds:
        return _Effort(336, 400, (*_STYLES, "night", "night"))
    return _Effort(672, 2000, (*_STYLES, "week"))


def _shape(options: Options, dice: Dice) -> tuple[int, int, int, bool]:
    """The numbers of periods, of periods in a day and of devices, and whether they are a chain."""
    per_day = dice.pick((12, 24, 24, 48, 48, 72, 96))
    if not options.thorough:
        return (
            dice.whole(2, options.most_periods),
            per_day,
            dice.whole(1, options.most_devices),
            False,
        )
    effort = _effort(options)
    style, longest = dice.pick(effort.styles), min(options.most_periods, effort.periods)
    most = min(options.most_devices, 4 if style == "tiny" else MOST_DEVICES)
    can_chain = "load" in (options.kinds or ["load"]) and "available" not in options.without
    if style == "chain" and can_chain and options.market != "tariff":
        devices = min(dice.pick(_CHAINS), most, longest - 1, int(effort.cells**0.5))
        return devices + 1, 24, devices, True
    horizons = {
        "tiny": [(dice.whole(2, 6), per_day)],
        "night": [(dice.whole(7, 16), per_day)],
        "crowd": [(max(4, effort.cells // MOST_DEVICES), per_day)],
        "week": _WEEKS,
    }
    periods, per_day = dice.pick(horizons.get(style, _DAYS))
    periods = min(periods, longest)
    most = max(1, min(most, effort.cells // periods))
    return periods, per_day, most if style == "crowd" else round(dice.spread(1, most + 0.49)), False


def _trimmed(whole: range, cuts: Collection[Cut], what: str, least: int) -> range:
    """What the cuts leave of some periods, devices or buses. At least `least` stay."""
    for end, size in CUTS:
        if end.endswith(what) and (end, size) in cuts and len(whole) - int(size) >= least:
            whole = whole[int(size) :] if end.startswith("first") else whole[: -int(size)]
    return whole


def _features(options: Options, dice: Dice, cuts: Collection[Cut]) -> frozenset[str]:
    """Each case has only some features, since one can hide the mistakes that another shows."""
    share = dice.pick((0.3, 0.6, 0.9))
    features = {name for name in FEATURES if dice.of(name).chance(share)}
    # These need another feature too, and would be rare if both were left to chance.
    features |= {"uninterrupted", "per", "peak_so_far", "tiers"}
    features |= {"available", "discomfort", *["quadratic"] * (not options.linear_costs)}
    features -= {*options.without, *["count"] * (not options.counts)}
    # Without `linear_costs`, the cost of supply stays strictly convex however far a case is cut.
    kept = {"quadratic"} if not options.linear_costs else set()
    return frozenset(name for name in features if ("feature", name) not in cuts or name in kept)


def written(options: Options, seed: str, cuts: Collection[Cut] = ()) -> Keys:
    """The keys of the case with that seed, after those cuts."""
    dice = Dice(seed)
    length, per_day, devices, chain = _shape(options, dice.of("shape"))
    span = _trimmed(range(length), cuts, "periods", 2)
    step = ONE if ("plain", "step") in cuts else Fraction(24, per_day)
    steps = [step] * length
    if options.unequal_periods:
        uneven = dice.of("steps")
        steps = [step * uneven.pick((ONE, ONE, ONE / 3, ONE / 2, 2 * ONE)) for _ in steps]
    scale, large = dice.of("scale"), options.thorough
    unit, mixed = scale.pick(_UNITS), scale.chance(0.3)
    price, digits = scale.pick((60, 100, 300, 300, 20_000)), scale.pick((1, 2, 3, 3, 4))
    scene = Scene(
        options,
        dice,
        length,
        per_day,
        span,
        tuple(steps[span.start : span.stop]),
        unit=unit if large and ("plain", "unit") not in cuts else 0.5,
        mixed=mixed and large and unit < 1 and ("plain", "sizes") not in cuts,
        price=price if large and ("plain", "price") not in cuts else 100,
        digits=1 if ("plain", "digits") in cuts else min(digits, 4 if large else 2),
        chain=chain,
        features=_features(options, dice.of("features"), cuts),
    )
    numbers = _trimmed(range(devices), cuts, "devices", 1)
    kept = [number for number in numbers if ("device", number) not in cuts] or numbers[-1:]
    drawn = [device(scene, number) for number in kept]
    if options.one_bus:
        market = (tariff if options.market == "tariff" else curve)(scene, drawn)
    else:
        most = min(_MOST_BUSES, max(_effort(options).cells // length, 1)) if large else 3
        names = bus_names(scene, most)
        names = names[: len(_trimmed(range(len(names)), cuts, "buses", 1))]
        for number, one in zip(kept, drawn, strict=True):
            place = 0 if chain else dice.of(f"bus {number}").whole(0, MOST_DEVICES)
            one.keys["bus"] = names[place % len(names)]
        market = network(scene, drawn, names)
    return {
        **({"start": _MONTH_END} if options.site_rules else {}),
        "periods": len(span),
        "step_hours": list(scene.steps) if options.unequal_periods else step,
        "market": market,
        "devices": [one.keys for one in drawn],
    }
