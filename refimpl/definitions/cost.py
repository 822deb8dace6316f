"""What a device pays."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.prices import BusPrices, Price
from refimpl.exact.number import ZERO, Extended


@dataclass(frozen=True)
class DeviceCost:
    """The cost of one device, split as in ENERGY19 Table 1."""

    energy: Fraction
    reserve_revenue: Fraction
    discomfort: Fraction

    @property
    def total(self) -> Fraction:
        """What the device minimises."""
        return self.energy - self.reserve_revenue + self.discomfort


@dataclass(frozen=True)
class SystemCost:
    """The global cost of ENERGY19 (22), split as in its Table 1."""

    generation: Fraction
    reserve: Fraction = ZERO
    discomfort: Fraction = ZERO

    @property
    def total(self) -> Fraction:
        """The social cost."""
        return self.generation + self.reserve + self.discomfort


def device_cost(
    device: Device, profile: Profile, prices: Sequence[Price], horizon: Horizon
) -> DeviceCost:
    """What a device pays for a profile at given prices.

    C_j = sum of p_t * u_t * Delta t.  CDC17 and TSG17 (2) and (4), TSG17 (18), TCNS19 (9).
    ENERGY19 (15) and (19) subtract its income from reserve, rho_t * r_t * Delta t, and add its
    discomfort. That paper's prices are per period, and so include Delta t; these are per MWh.
    """
    offered = device.reserve(profile, horizon)
    return DeviceCost(
        energy=horizon.integral(u and p.energy * u for p, u in zip(prices, profile, strict=True)),
        reserve_revenue=horizon.integral(
            p.reserve and p.reserve * r for p, r in zip(prices, offered, strict=True)
        ),
        discomfort=device.private_cost(profile, horizon),
    )


def cost_change(
    device: Device,
    profile: Profile,
    other: Profile,
    prices: BusPrices,
    horizon: Horizon,
    pays_reserve: bool,
) -> Extended:
    """What changing from `profile` to `other` adds to a device's cost, at fixed prices.

    C_j(u, other) - C_j(u, profile): the right side of CDC17 (5) less its left side. At double
    prices, Delta C_j = sum of p_t * (other_t - u_t) * Delta t, where p_t is the upper price if the
    power rises and the lower if it falls. TCNS19 (10). With reserve it follows ENERGY19 (21).
    """
    before, after = device.reserve(profile, horizon), device.reserve(other, horizon)
    change: Extended = device.private_cost(other, horizon) - device.private_cost(profile, horizon)
    for t, price in enumerate(prices):
        reserve = after[t] - before[t] if pays_reserve else ZERO
        if other[t] != profile[t] or reserve:
            change += horizon.steps[t] * price.charge(other[t] - profile[t], reserve)
    return change
