"""Linear loss terms for TCNS19 (2a)-(2b), derived at an operating point."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from refimpl.definitions.markets.network import Line, Loss, Network
from refimpl.definitions.markets.opf import admittance


class Voltage(NamedTuple):
    """The state of a bus at the operating point."""

    magnitude: Fraction
    angle: Fraction


def with_losses(network: Network, point: Mapping[str, Voltage]) -> Network:
    """The network with each line's losses replaced by their tangents at the point."""
    lines = (
        _tangent(line, point[line.source], point[line.target], network.base_mva)
        for line in network.lines
    )
    return replace(network, lines=tuple(lines))


def _tangent(line: Line, source: Voltage, target: Voltage, base_mva: Fraction) -> Line:
    """To second order, each end loses g (angle**2 + drop**2) / 2 MW, and -b times that in MVAr.

    The drop in magnitude is the drop in squared voltage over the sum of the two magnitudes.
    """
    angle = source.angle - target.angle - line.shift
    sending, receiving = source.magnitude / line.tap, target.magnitude
    drop = sending - receiving
    shape = angle, drop / (sending + receiving), -(angle**2 + drop**2) / 2
    g, b = admittance(line, base_mva)
    return replace(
        line,
        loss=Loss(*(g * term for term in shape)),
        reactive_loss=Loss(*(-b * term for term in shape)),
    )
