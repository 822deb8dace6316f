"""Short ways to write the stored counterexamples. Numbers are text: "0 2 1/2". Delta t is 1."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from proofs.situation import Situation
from refimpl.definitions.case import Case, Market
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.markets.circle import regular_polygon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Bus, Generator, Line, Network, QuadraticCost
from refimpl.exact.number import ONE, ZERO, total

HALF = Fraction(1, 2)


def row(values: str) -> Profile:
    """The numbers in a text."""
    return tuple(map(Fraction, values.split()))


def one_bus(demand: str, slope: int = 1, intercept: int = 0) -> CurveMarket:
    """An affine price curve with that inflexible demand."""
    return CurveMarket(PolynomialCurve((Fraction(slope), Fraction(intercept))), row(demand))


def network_w(first: str, second: str) -> Network:
    """Two buses with these demands, joined by a line of limit 2.

    Generation costs g^2/2 at bus 1, and g^2/2 + 10g at bus 2. Where bus 1 has no demand, the price
    at bus 2 jumps from 2 to 10 as its demand passes 2.
    """
    most = Fraction(100)
    return Network(
        "dc",
        (Bus("1", row(first)), Bus("2", row(second))),
        (Line("1-2", "1", "2", Fraction(1, 10), Fraction(2)),),
        (
            Generator("1", "1", ZERO, most, QuadraticCost(HALF)),
            Generator("2", "2", ZERO, most, QuadraticCost(HALF, Fraction(10))),
        ),
    )


def loads_on(
    market: Market,
    power: int,
    *profiles: str,
    available: Sequence[Sequence[Period]] = (),
    other: Sequence[str] = (),
) -> Situation:
    """Loads A, B, ... of one rating, at the last bus. Each needs what its profile gives."""
    schedule = tuple(map(row, profiles))
    periods = range(len(schedule[0]))
    bus = market.buses[-1].id if isinstance(market, Network) else SYSTEM
    loads = [
        Load(chr(ord("A") + k), total(profile), Fraction(power), window, bus)
        for k, (profile, window) in enumerate(
            zip(schedule, available or [periods] * len(schedule), strict=True)
        )
    ]
    case = Case(Horizon(len(periods), ONE), market, tuple(loads))
    return Situation(case, schedule, tuple(map(row, other)) or schedule)


def network_w_ac(first: str, second: str) -> Network:
    """Network W in the linearised AC model of TCNS19 (1)-(2), with every bound of (2) finite.

    The line has no losses, as in the paper's simulation. Its polygon is a square, whose corners
    are rational, so (2i) is exactly as printed.
    """
    network, most = network_w(first, second), Fraction(100)
    return replace(
        network,
        kind="linear-ac",
        buses=tuple(replace(bus, min_angle=-ONE, max_angle=ONE) for bus in network.buses),
        generators=tuple(
            replace(unit, min_reactive=-most, max_reactive=most) for unit in network.generators
        ),
        polygon=regular_polygon(4),
    )
