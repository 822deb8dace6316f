"""Every variable and constraint of two small power flows, written out from the papers."""

from dataclasses import replace
from fractions import Fraction as F

from refimpl.definitions.markets.network import (
    Bus,
    Generator,
    Line,
    Link,
    Loss,
    Network,
    PiecewiseCost,
    QuadraticCost,
)
from refimpl.definitions.markets.opf import opf
from refimpl.exact.number import INF
from tests.builders import row
from tests.programs_by_hand import lines, written

LINE = Line("L", "A", "B", F(4), F(9), resistance=F(3), tap=F(2), shift=F(1, 2))


def test_the_dc_power_flow_with_reserve():
    bent = PiecewiseCost((row(0, 1), row(2, 1), row(4, 7)))
    units = (
        Generator(
            "G",
            "A",
            row(0, 1),
            row(0, 8),
            QuadraticCost(*row(2, 3, 5)),
            QuadraticCost(*row(1, 4, 6)),
        ),
        Generator("H", "B", F(2), F(7), bent),
        Generator("I", "C", F(3), INF, QuadraticCost(), QuadraticCost()),
    )
    buses = Bus("A", (), conductance=F(2)), Bus("B", ()), Bus("C", (), max_angle=F(3))
    link = Link("K", "B", "C", F(-1), F(6), fixed_loss=F(1, 3), loss_share=F(1, 4))
    line = replace(LINE, min_angle=F(-1, 5))
    network = Network("dc", buses, (line,), units, row(0, 10), links=(link,), base_mva=F(50))
    assert written(opf(network, 1, {"A": F(5), "B": F(11), "C": F(1)}, F(4))) == lines("""
    constant 11
    output.G >= 1 costs 2, 3
    held.G >= 0 costs 1, 4
    headroom.G: 1 held.G 1 output.G <= 8
    2 <= output.H <= 7
    cost.output.H costs 0, 1
    piece.output.H.0: 1 cost.output.H >= 1
    piece.output.H.1: 1 cost.output.H -3 output.H >= -5
    output.I >= 3
    held.I >= 0
    reserve: 1 held.G 1 held.I >= 6
    angle.A = 0
    angle.B
    angle.C <= 3
    angle-difference.L: 1 angle.A -1 angle.B >= -1/5
    -1 <= link.K <= 6
    -9 <= flow.L <= 9
    law.flow.L: -1 angle.A 1 angle.B 4/25 flow.L = -1/2
    balance.A: -1 flow.L 1 output.G = 7
    balance.B: 1 flow.L -1 link.K 1 output.H = 11
    balance.C: 3/4 link.K 1 output.I = 4/3
    """)


def test_the_linearised_ac_power_flow():
    """The line has g = 6 and b = -8. The polygon's sides are 5Q/4, -3P - Q and 3P - Q <= S."""
    first = Bus("A", (), row(0, 7), F(2), F(3), F(1, 2), F(3), min_angle=F(-1))
    unit = Generator("G", "A", F(0), F(8), QuadraticCost(), QuadraticCost(), F(-2), F(5))
    line = replace(
        LINE, max_angle=F(1, 4), loss=Loss(*row(1, 2, 3)), reactive_loss=Loss(*row(2, 1, 5))
    )
    triangle = row("3/5", "4/5"), row("-3/5", "4/5"), row(0, -1)
    network = Network(
        "linear-ac", (first, Bus("B", ())), (line,), (unit,), base_mva=F(50), polygon=triangle
    )
    assert written(opf(network, 1, {"A": F(5), "B": F(11)}, F(0))) == lines("""
    0 <= output.G <= 8
    -2 <= reactive-output.G <= 5
    angle.A >= -1
    angle.B
    angle-difference.L: 1 angle.A -1 angle.B <= 1/4
    1/4 <= squared-voltage.A <= 9
    81/100 <= squared-voltage.B <= 121/100
    balance.A: -1 flow.L 1 output.G -2 squared-voltage.A = 5
    balance.B: -1 back-flow.L = 11
    reactive-balance.A: -1 reactive-flow.L 1 reactive-output.G 3 squared-voltage.A = 7
    reactive-balance.B: -1 reactive-back-flow.L = 0
    flow.L
    back-flow.L
    reactive-flow.L
    reactive-back-flow.L
    law.flow.L: -9 angle.A 9 angle.B 1 flow.L -5/4 squared-voltage.A 5 squared-voltage.B = -3/2
    law.back-flow.L: 7 angle.A -7 angle.B 1 back-flow.L
        1/4 squared-voltage.A -1 squared-voltage.B = 13/2
    law.reactive-flow.L: 4 angle.A -4 angle.B 1 reactive-flow.L
        -5/4 squared-voltage.A 5 squared-voltage.B = 7
    law.reactive-back-flow.L: -8 angle.A 8 angle.B 1 reactive-back-flow.L
        3/4 squared-voltage.A -3 squared-voltage.B = 1
    polygon.flow.L.0: 5/4 reactive-flow.L <= 9
    polygon.flow.L.1: -3 flow.L -1 reactive-flow.L <= 9
    polygon.flow.L.2: 3 flow.L -1 reactive-flow.L <= 9
    polygon.back-flow.L.0: 5/4 reactive-back-flow.L <= 9
    polygon.back-flow.L.1: -3 back-flow.L -1 reactive-back-flow.L <= 9
    polygon.back-flow.L.2: 3 back-flow.L -1 reactive-back-flow.L <= 9
    """)


def test_a_line_without_limits_has_no_rows_for_them():
    network = Network("linear-ac", (Bus("A", ()), Bus("B", ())), (Line("L", "A", "B", F(1)),), ())
    families = {one.name[0] for one in opf(network, 0, {"A": F(0), "B": F(0)}, F(0)).constraints}
    assert families == {"balance", "reactive-balance", "law"}
