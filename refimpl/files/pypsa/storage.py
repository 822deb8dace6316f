"""Storage units and stores, which become the devices, and their exported dispatch."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, log10
from operator import mul
from typing import Any

from refimpl.definitions.clearing.dispatch import QUIET_BUS
from refimpl.definitions.horizon import Limit, Profile, Series, at, values
from refimpl.definitions.markets.network import Bus, Link, Network
from refimpl.exact.number import INF, ONE, ZERO, Infinity
from refimpl.exact.text import decimal, quoted
from refimpl.files.pypsa.export import Component, each
from refimpl.files.pypsa.results import FLOAT32_ERROR, NOT_BUILT, SOLVER_ERROR, Results
from refimpl.files.pypsa.supply import set_limits
from refimpl.files.tables.context import Context
from refimpl.kinds.storage import RealStorage

SIZE_HAIR = Fraction(1, 10**12)
"""The share by which a sized store is widened, so that its set levels stay within its reach."""


def read_device(part: Component, name: str, results: Results, context: Context) -> RealStorage:
    """A storage unit or a store. Its `sign` scales it, so that its power is what its bus sees."""
    export, sign, weight = part.export, part.number("sign"), part.export.cost_weight
    size, level = _size(part, results, context) * sign, _level(part)

    def cost(attribute: str, power: int = 1) -> Series:
        found: Series = each(lambda c, w: c * w / sign**power, part.series(attribute), weight)
        return found

    keys: dict[str, Any] = {"discharge_cost": cost("marginal_cost")}
    keys["discharge_cost_quadratic"] = cost("marginal_cost_quadratic", 2)
    keys |= (
        _store(part, size, _widening(part, results), keys)
        if part.kind == "stores"
        else _unit(part, size, context)
    )
    if part.kind == "storage_units" and max(values(keys["inflow"])) > 0:
        keys |= {"spill": True, "spill_cost": cost("spill_cost")}
    is_cyclic = part.number("e_cyclic" if part.kind == "stores" else "cyclic_state_of_charge")
    device = RealStorage(
        name,
        initial=None if is_cyclic else sign * part.number(f"{level}_initial"),
        available=range(export.periods),
        bus=part.text("bus"),
        standing_loss=_standing_loss(part, bool(is_cyclic)),
        level_cost=cost("marginal_cost_storage"),
        simultaneous=True,
        **keys,
    )
    device = _with_windows(device, part, results, context)
    return _with_set_levels(_with_rating(device, part, results), part)


def read_profile(part: Component, results: Results) -> Profile:
    """The exported dispatch, with consumption positive. Noise in a store not built is dropped."""
    sign, powers = part.number("sign"), part.dispatch()
    noise = NOT_BUILT * results.scale
    if not results.size(part) and all(abs(power) <= noise for power in powers):
        return (ZERO,) * len(powers)
    return tuple(-sign * power for power in powers)


def behind_a_link(
    network: Network, device: RealStorage, name: str, low: Limit = -INF, high: Limit = INF
) -> tuple[Network, RealStorage]:
    """The device on a bus of its own, so that the market can count or limit what it gives."""
    bus = Bus(name, (ZERO,) * len(device.available))
    link = Link(name, name, device.bus, low, high)
    network = replace(network, buses=(*network.buses, bus), links=(*network.links, link))
    return network, replace(device, bus=name)


def with_set_dispatch(
    network: Network, devices: dict[Component, RealStorage], results: Results, context: Context
) -> Network:
    """The network with a link that holds each of the `devices` to its `p_set`, if it has one."""
    held = [part for part in devices if part.set_dispatch is not None]
    for part in held:
        ends = (each(mul, end, part.number("sign")) for end in set_limits(part, results, -INF, INF))
        name = f"set dispatch of {devices[part].id}"
        network, devices[part] = behind_a_link(network, devices[part], name, *ends)
    if held:
        message = (
            f"p_set fixes the dispatch of storage ({len(held):,}, first {quoted(held[0].name)})."
            " Where it does, no other dispatch is considered."
        )
        context.note("dispatch-set", message, len(held))
    return network


def _level(part: Component) -> str:
    return "e" if part.kind == "stores" else "state_of_charge"


def _widening(part: Component, results: Results) -> Fraction:
    """The share by which its size is widened."""
    if part not in results.sized:
        return ZERO
    return FLOAT32_ERROR if results.is_noisy else SIZE_HAIR


def _size(part: Component, results: Results, context: Context) -> Fraction:
    """Its capacity, which for the model must be finite."""
    if not isinstance(size := results.size(part), Infinity):
        return size * (1 + _widening(part, results))
    return _ample(part, results.scale * part.export.periods, context)


def _ample(part: Component, usable: float, context: Context) -> Fraction:
    """A capacity in place of an infinite one: at least 1,000 times its levels and `usable`."""
    levels = (*part.result(_level(part)), part.number(f"{_level(part)}_initial"))
    levels += tuple(filter(None, values(part.limit(f"{_level(part)}_set"))))
    most = max(float(max(map(abs, levels))), usable, 1.0)
    taken = Fraction(10) ** ceil(log10(1000 * most))
    message = f"{quoted(part.name)} has no limit on its capacity. It is taken as {decimal(taken)}."
    context.note("capacity-bounded", message)
    return taken


def _unit(part: Component, size: Fraction, context: Context) -> dict[str, Any]:
    """The limits of a storage unit. An efficiency plays no part where its power is 0."""
    power = each(mul, part.series("p_min_pu"), -size)
    discharge_power = each(mul, part.series("p_max_pu"), size)

    def efficiency(attribute: str, limit: Series) -> Any:
        return each(lambda share, most: share if most else ONE, part.series(attribute), limit)

    if part.limit("max_hours") == INF:
        most = max(values(power)) + max(values(part.series("inflow")))
        capacity = _ample(part, float(most * sum(part.export.horizon.steps)), context)
    else:
        capacity = size * part.number("max_hours")
    return {
        "capacity": capacity,
        "power": power,
        "discharge_power": discharge_power,
        "charge_efficiency": efficiency("efficiency_store", power),
        "discharge_efficiency": efficiency("efficiency_dispatch", discharge_power),
        "inflow": each(mul, part.series("inflow"), part.number("sign")),
    }


def _store(
    part: Component, size: Fraction, widening: Fraction, costs: dict[str, Any]
) -> dict[str, Any]:
    """The limits of a store. Its costs are on its net power, so charging earns the linear one."""
    slack = 2 * widening
    return {
        "minimum": each(
            lambda share: size * min(share, share * (1 - slack)), part.series("e_min_pu")
        ),
        "capacity": each(mul, part.series("e_max_pu"), size),
        "power": INF,
        "discharge_power": INF,
        "charge_cost": each(mul, costs["discharge_cost"], -1),
        "charge_cost_quadratic": costs["discharge_cost_quadratic"],
    }


def _standing_loss(part: Component, is_cyclic: bool) -> Series:
    """The share lost in a period, from PyPSA's share per hour. The initial level loses none."""

    def per_period(loss: Fraction, hours: Fraction) -> Fraction:
        if hours == 1 or not 0 < loss < 1:
            return loss
        # The power is irrational in general, so this is the float that PyPSA itself uses.
        return 1 - Fraction(repr((1 - float(loss)) ** float(hours)))

    losses: Series = each(per_period, part.series("standing_loss"), part.export.horizon.step_hours)
    if is_cyclic or not at(losses, 0):
        return losses
    return (ZERO, *(at(losses, t) for t in range(1, part.export.periods)))


def _with_rating(device: RealStorage, part: Component, results: Results) -> RealStorage:
    """An idle store, with the limit on power that its levels imply anyway.

    The tolerance measures a device without such a limit by its largest power. An idle one would
    be allowed no nudge at all, and so would be faulted for leaving a hair of capacity unused.
    """
    if device.power != INF or abs(results.powers[part]).max() > SOLVER_ERROR * results.scale:
        return device
    levels = (*values(device.minimum), *values(device.capacity), device.initial or ZERO, ZERO)
    most = (max(levels) - min(levels)) / min(part.export.horizon.steps)
    return (
        replace(device, power=most, discharge_power=most)
        if most <= 1000 * results.scale
        else device
    )


def _with_set_levels(device: RealStorage, part: Component) -> RealStorage:
    """The device whose level is held where the export sets it."""
    given, sign = part.limit(f"{_level(part)}_set"), part.number("sign")
    *before, last = (at(given, t) for t in range(part.export.periods))
    if last is not None:
        device = replace(device, final_min=sign * last, final_max=sign * last)
    if all(level is None for level in before):
        return device

    def held(own: Series, tighter: Any) -> Any:
        return each(lambda x, set_: x if set_ is None else tighter(x, sign * set_), own, given)

    return replace(device, minimum=held(device.minimum, max), capacity=held(device.capacity, min))


def _levels_before(part: Component, device: RealStorage, periods: range) -> list[Fraction]:
    """What each period began with after the standing loss, by its exported level and flows."""
    levels, powers = part.result(_level(part)), part.dispatch()
    gains = [-powers[t] for t in periods]
    if part.kind == "storage_units":
        stored, dispatched, spilled = map(part.result, ("p_store", "p_dispatch", "spill"))
        inflow = part.series("inflow")
        for t in periods:
            taken, given = stored[t], dispatched[t]
            if not taken and not given:
                taken, given = max(gains[t], ZERO), max(-gains[t], ZERO)
            gains[t] = taken * at(device.charge_efficiency, t) + at(inflow, t) - spilled[t]
            gains[t] -= given / (at(device.discharge_efficiency, t) or ONE)
    sign, steps = part.number("sign"), part.export.horizon.steps
    return [sign * (levels[t] - steps[t] * gains[t]) for t in periods]


def _with_windows(
    device: RealStorage, part: Component, results: Results, context: Context
) -> RealStorage:
    """The device as a rolling horizon ran it, if its exported levels show one.

    That overwrites the initial level with one of the exported ones, and spares the first level of
    every window its standing loss. Levels that contradict the powers in any other way show nothing.
    Nor do they where a period is not balanced, since its dispatch was edited.
    """
    export, sign, level = part.export, part.number("sign"), _level(part)
    if part.given(level) is None and (part.kind != "stores" or not export.is_solved):
        return device
    levels = [sign * each for each in part.result(level)]
    began = _levels_before(part, device, range(export.periods))
    ended = [levels[-1] if device.initial is None else device.initial, *levels[:-1]]
    losses = [at(device.standing_loss, t) for t in range(export.periods)]
    scale = max(QUIET_BUS * Fraction(results.scale), *map(abs, (began[0], ended[0], *levels)))
    balanced = [t for t in range(export.periods) if results.is_balanced(device.bus, t)]
    spared = {
        t
        for t in balanced
        if device.initial is not None
        and (lost := abs(ended[t] * losses[t])) > Fraction(NOT_BUILT) * scale
        and abs(began[t] - ended[t]) < lost / 1000
    }
    error = SOLVER_ERROR * scale
    misfits = {t: began[t] - ended[t] * (1 - losses[t]) for t in balanced if t not in spared}
    wrong = [t for t, misfit in misfits.items() if abs(misfit) > error]
    overwritten = device.initial is not None and any(abs(x - ended[0]) <= error for x in levels)
    if wrong == [0] and overwritten:
        device = _started_from(began[0], device, part, context)
    elif wrong:
        start = (
            "" if device.initial is None else f", from its {level}_initial of {decimal(ended[0])}"
        )
        message = (
            f"The exported levels of {quoted(part.name)} contradict its powers in {len(wrong):,} of"
            f" {export.periods:,} periods. After period {wrong[0]} the level is"
            f" {decimal(levels[wrong[0]])} MWh, where they give"
            f" {decimal(levels[wrong[0]] - misfits[wrong[0]])}. The powers are judged{start}."
        )
        context.note("levels-contradict", message, len(wrong))
        return device
    if not spared:
        return device
    message = (
        f"The exported levels of {quoted(part.name)} show no standing loss in {len(spared):,} of"
        f" the later periods, first in period {min(spared)}, as where a rolling horizon starts a"
        " window. None is taken there."
    )
    context.note("loss-spared", message, len(spared))
    return replace(device, standing_loss=tuple(x * (t not in spared) for t, x in enumerate(losses)))


def _started_from(
    first: Fraction, device: RealStorage, part: Component, context: Context
) -> RealStorage:
    assert device.initial is not None
    first = max(first, min(ZERO, at(device.minimum, 0)))
    message = (
        f"The exported levels of {quoted(part.name)} start from {decimal(first)} MWh, and not from"
        f" its {_level(part)}_initial of {decimal(device.initial)}, as after a rolling horizon."
        " The first is used."
    )
    context.note("first-level", message)
    return replace(device, initial=first)
