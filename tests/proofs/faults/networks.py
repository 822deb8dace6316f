"""Mistakes in the definitions and schemes of TCNS19 and ENERGY19."""

from dataclasses import replace

from refimpl.definitions.horizon import Horizon
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.program import Variable
from tests.proofs.breaking import Fault


def gamma_at_exchanged_prices(real):
    def gamma(load, profile, prices, to, away):
        if prices[away].upper == INF or prices[to].lower == -INF:
            return real(load, profile, prices, to, away)
        saving = prices[away].upper - prices[to].lower
        return saving * (load.limit(to) - profile[to]) * profile[away]

    return gamma


def consumers_bill(real):
    def market_state(case, seen):
        state = real(case, seen)
        paid = sum(
            price.energy * level
            for bus, demand in seen.demand.items()
            for price, level in zip(state.vector[bus], demand, strict=True)
        )
        return replace(state, costs=replace(state.costs, generation=paid))

    return market_state


def reserve_without_its_energy_limit(real):
    return lambda self, profile, step: tuple(power + self.discharge_power for power in profile)


def missed_energy_with_min(real):
    return lambda self, *row: {t: min(ZERO, x) for t, x in self.energy_lack(*row).items()}


def unbounded_reserve(real):
    def freed(part):
        held = isinstance(part, Variable) and part.name[0] == "held"
        return replace(part, lower=-INF) if held else part

    return lambda *arguments: map(freed, real(*arguments))


def without_losses(real):
    def flow(kind, line, per_angle, per_drop, loss):
        return real(kind, line, per_angle, per_drop, type(loss)())

    return flow


def discomfort_for_each_available_period(real):
    return lambda self, profile, step: 5 * len(self.available) + real(self, profile, step)


FAULTS = [
    Fault(
        "gamma with the wrong sign",
        "refimpl.definitions.gamma:gamma",
        lambda real: (
            lambda case, schedule, device, to, away: -real(case, schedule, device, to, away)
        ),
        ("TCNS19.proposition-3",),
    ),
    Fault(
        "lower and upper prices exchanged in gamma",
        "refimpl.definitions.gamma:swap_gain",
        gamma_at_exchanged_prices,
        ("TCNS19.proposition-3", "TCNS19.proposition-4"),
    ),
    Fault(
        "the lower price in place of the upper",
        "refimpl.definitions.prices:PriceSet.upper",
        lambda real: property(lambda self: self.lower),
        ("TCNS19.equations-3-4", "TCNS19.equation-5.corrected", "ENERGY19.assumption-1"),
    ),
    Fault(
        "the upper price in place of the lower",
        "refimpl.definitions.prices:PriceSet.lower",
        lambda real: property(lambda self: self.upper),
        ("TCNS19.equations-3-4",),
    ),
    Fault(
        "generators without their least output",
        "refimpl.definitions.markets.network:Generator.limits",
        lambda real: lambda self, period: (ZERO, real(self, period)[1]),
        ("TCNS19.proposition-2.flat",),
    ),
    Fault(
        "the first bus's price at every bus",
        "refimpl.definitions.clearing.period:Clearing.prices",
        lambda real: lambda self, bus: real(self, self.network.buses[0].id),
        ("TCNS19.proposition-2",),
    ),
    Fault(
        "a swap of all that is feasible, whatever prices do",
        "refimpl.definitions.swaps.broadcast:Broadcast.minimiser",
        lambda real: lambda self, direction, most: real(self, direction, most) and most,
        ("TCNS19.proposition-4", "ENERGY19.lemma-1", "ENERGY19.theorem-1.limit"),
    ),
    Fault(
        "the consumers' bill in place of the cost of supply",
        "refimpl.definitions.clearing.state:market_state",
        consumers_bill,
        ("TCNS19.proposition-1.corrected", "ENERGY19.appendix-C.corrected"),
    ),
    Fault(
        "lines without their losses",
        "refimpl.definitions.markets.opf:_flow",
        without_losses,
        ("TCNS19.equation-2c.corrected",),
    ),
    Fault(
        "corners rounded off the circle",
        "refimpl.definitions.markets.circle:point_at",
        lambda real: lambda turn: tuple(round(x, 6) for x in real(turn)),
        ("TCNS19.equation-2i",),
    ),
    Fault(
        "reserve without its energy limit",
        "refimpl.definitions.devices.storage:Storage.reserve",
        reserve_without_its_energy_limit,
        ("ENERGY19.equations-9-11", "ENERGY19.lemma-1"),
    ),
    Fault(
        "swaps without the energy limit",
        "refimpl.definitions.swaps.bounds:energy_bound",
        lambda real: lambda position, *pair: 2 * position.device.rating,
        ("ENERGY19.equations-26-28",),
    ),
    Fault(
        "an energy limit of half the size",
        "refimpl.definitions.swaps.bounds:energy_bound",
        lambda real: lambda *arguments: real(*arguments) / 2,
        ("ENERGY19.equations-B3-B5",),
    ),
    Fault(
        "missed energy with min",
        "refimpl.definitions.devices.load:Load.missed_energy",
        missed_energy_with_min,
        ("ENERGY19.equation-17.corrected",),
    ),
    Fault(
        "costs without Delta t",
        "refimpl.definitions.cost:device_cost",
        lambda real: (
            lambda device, profile, prices, horizon: real(
                device, profile, prices, Horizon(horizon.periods, ONE)
            )
        ),
        ("ENERGY19.equation-15", "ENERGY19.equation-15.corrected"),
    ),
    Fault(
        "reserve that is charged for",
        "refimpl.definitions.cost:DeviceCost.total",
        lambda real: property(lambda self: self.energy + self.reserve_revenue + self.discomfort),
        ("ENERGY19.equation-A5",),
    ),
    Fault(
        "discomfort for each available period",
        "refimpl.definitions.devices.load:Load.private_cost",
        discomfort_for_each_available_period,
        ("ENERGY19.section-4.3",),
    ),
    Fault(
        "generators' reserve without a lower bound",
        "refimpl.definitions.markets.opf:generation",
        unbounded_reserve,
        ("ENERGY19.equation-2d.corrected",),
    ),
]
