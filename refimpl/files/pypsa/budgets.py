"""Limits over the whole horizon: a generator's total energy, and the global constraints."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from refimpl.definitions.horizon import Series, values
from refimpl.definitions.markets.network import Budget, Network
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.text import decimal, quoted
from refimpl.files.pypsa.export import Component, Export, each
from refimpl.files.pypsa.results import STORING, Results, floats, hair
from refimpl.files.pypsa.storage import behind_a_link
from refimpl.files.tables.context import Context
from refimpl.kinds.storage import RealStorage

_ON_INVESTMENT = (
    "tech_capacity_expansion_limit",
    "transmission_expansion_cost_limit",
    "transmission_volume_expansion_limit",
)


@dataclass(frozen=True)
class Cap:
    """Bounds on a sum: each generator's energy, and what each store gives up, times its weight."""

    id: str
    source: Component
    weights: dict[Component, Series]
    minimum: Extended
    maximum: Extended


def with_caps(
    network: Network, devices: dict[Component, RealStorage], results: Results, context: Context
) -> Network:
    """The network with a budget for each cap. The `devices` that a cap counts are changed too."""
    export = results.export
    hours = each(Fraction, export.weighting("generators"), export.horizon.step_hours)
    slacks = []
    for cap in _caps(export, context):
        stores = {p: weight for p, weight in cap.weights.items() if p.kind in STORING}
        slacks.append(_slack(cap, results) if results.hair else ZERO)
        low, high = cap.minimum - slacks[-1], cap.maximum + slacks[-1]
        if len(cap.weights) == len(stores) == 1:
            (part, weight), *_ = stores.items()
            devices[part] = _with_last_level(devices[part], values(weight)[0], part, low, high)
            continue
        links = []
        for part, weight in stores.items():
            network, devices[part] = _countable(network, devices[part], cap)
            links.append((devices[part].bus, each(Fraction, weight, part.number("sign"))))
        generators = [
            (part.name, each(lambda w, h, s: w * h / s, weight, hours, part.number("sign")))
            for part, weight in cap.weights.items()
            if part not in stores
        ]
        budget = Budget(cap.id, tuple(generators), tuple(links), low, high)
        network = replace(network, budgets=(*network.budgets, budget))
    if any(slacks):
        message = (
            f"Caps and budgets ({len(slacks):,}) are widened by at most {decimal(max(slacks))}."
        )
        context.note("caps-widened", message, len(slacks))
    return network


def _caps(export: Export, context: Context) -> Iterator[Cap]:
    for unit in export.active("generators"):
        if (ends := (unit.limit("e_sum_min"), unit.limit("e_sum_max"))) != (-INF, INF):
            yield Cap(f"energy of {unit.name}", unit, {unit: ONE}, *ends)
    for rule in export.active("global_constraints"):
        kind, sense, bound = rule.text("type"), rule.text("sense"), rule.limit("constant")
        if kind in ("primary_energy", "operational_limit"):
            if sense not in ("<=", "==", "=", ">="):
                raise rule.error(f"sense is {quoted(sense)}, but must be '<=', '==' or '>='")
            ends = (-INF if sense == "<=" else bound, INF if sense == ">=" else bound)
            if (weights := dict(_weights(rule))) and ends != (-INF, INF):
                yield Cap(rule.name, rule, weights, *ends)
        elif kind not in _ON_INVESTMENT:
            message = f"{rule.place} has the type {quoted(kind)}, which PyPSA itself passes over."
            context.note("constraint-passed-over", message)


def _weights(rule: Component) -> Iterator[tuple[Component, Series]]:
    """What a global constraint counts for each MWh of a generator or of a store that is not cyclic.

    An operational limit counts one carrier's energy. A limit on primary energy counts an attribute
    of each carrier, such as its emissions, for each MWh of fuel.
    """
    export, attribute = rule.export, rule.text("carrier_attribute")
    is_primary, rates = rule.text("type") == "primary_energy", {attribute: ONE}
    if is_primary:
        rates = {
            carrier.name: carrier.number(attribute, 0) for carrier in export.active("carriers")
        }
    carriers = {bus.name: bus.text("carrier") for bus in export.active("buses")}
    for part in export.active("generators", *STORING):
        carrier = part.text("carrier") or (carriers[part.text("bus")] * (part.kind == "stores"))
        if not (rate := rates.get(carrier)):
            continue
        if part.kind == "generators":
            efficiency = part.series("efficiency") if is_primary else ONE
            if ZERO in values(efficiency):
                raise part.error(f"efficiency is 0, so {quoted(rule.name)} cannot count its fuel")
            yield part, each(Fraction, rate, efficiency)
        elif not part.number("e_cyclic" if part.kind == "stores" else "cyclic_state_of_charge"):
            yield part, rate


def _slack(cap: Cap, results: Results) -> Fraction:
    """How far a cap is widened beside sized capacities, lest a float's last digits break it."""
    export = results.export
    terms = [
        float((floats(weight) * results.powers[part] * floats(export.weighting(name))).sum())
        for part, weight in cap.weights.items()
        for name in ["stores" if part.kind in STORING else "generators"]
    ]
    low, high = floats(cap.minimum)[0], floats(cap.maximum)[0]
    return hair(sum(map(abs, terms)) or results.scale, [low - sum(terms), sum(terms) - high])


def _with_last_level(
    device: RealStorage, weight: Fraction, part: Component, low: Extended, high: Extended
) -> RealStorage:
    """A cap on one store alone, low <= weight * (initial - last) <= high, bounds its last level."""
    assert device.initial is not None
    first, second = (device.initial - end * (part.number("sign") / weight) for end in (low, high))
    lowest, highest = min(first, second), max(first, second)
    return replace(
        device, final_min=max(device.final_min, lowest), final_max=min(device.final_max, highest)
    )


def _countable(network: Network, device: RealStorage, cap: Cap) -> tuple[Network, RealStorage]:
    """A store on a bus of its own, so that a budget can count what it gives up on the link."""
    losses = (device.standing_loss, device.inflow)
    if any(map(any, map(values, losses))) or {ONE} != {
        *values(device.charge_efficiency),
        *values(device.discharge_efficiency),
    }:
        raise cap.source.error(
            f"counts the level of {quoted(device.id)} together with other components, which the"
            " model can express only for a store without losses or inflow"
        )
    name = f"level of {device.id}"
    return (network, device) if device.bus == name else behind_a_link(network, device, name)
