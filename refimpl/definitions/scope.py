"""Which devices and markets the papers' swaps are defined for.

A swap keeps a device's total energy, and is priced by the two periods between which it moves power.
Both hold for the papers' loads and lossless batteries, on a price curve or a network whose periods
clear one by one.
"""

from typing import TypeAlias

from refimpl.definitions.case import Device, Market
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError

PaperDevice: TypeAlias = Load | Storage
PaperMarket: TypeAlias = CurveMarket | Network


class NotCovered(InputError):
    """A scheme or a definition was asked about a device or a market that its paper lacks."""


def paper_device(device: Device, subject: str = "a swap") -> PaperDevice:
    """The device, if the papers have its kind. Otherwise `subject` refuses it, by name."""
    if isinstance(device, Load | Storage):
        return device
    raise NotCovered(
        f"{subject} does not cover {described(device)}. The papers have only loads with one power "
        "and a fixed energy, and lossless batteries with fixed limits."
    )


def paper_market(market: Market, subject: str = "a swap") -> PaperMarket:
    """The market, if the papers have its kind. Otherwise `subject` refuses it, by name."""
    if not isinstance(market, CurveMarket | Network):
        kind = "a tariff"
    elif isinstance(market, Network) and market.joined:
        kind = "a network whose periods are joined by ramp limits or budgets"
    else:
        return market
    raise NotCovered(
        f"{subject} does not cover {kind}. The papers have only price curves, and networks that "
        "clear each period by itself."
    )


def described(device: Device) -> str:
    """A device that is beyond the papers, by its id and by what puts it there."""
    return f"device {quoted(device.id)}, which is {device.description}"
