"""The programs behind a verdict, written out by hand. Certificates use their names."""

from fractions import Fraction as F

from refimpl.definitions.clearing.face import dual_face
from refimpl.definitions.clearing.limits import NetworkViolation, binding, elastic, shortage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.response import earliest_profile
from refimpl.exact.number import INF
from refimpl.exact.program import Constraint, Program, Variable, equation
from tests.builders import battery, load, row
from tests.programs_by_hand import lines, written

HALF, ONE = F(1, 2), F(1)
VEHICLE = load(2, 3, (0, 2, 3), discomfort=5)


def test_the_program_of_a_vehicle():
    # Skipping period 0 leaves two half-hours at 3 MW, which is 1 MWh more than it needs.
    assert written(VEHICLE.program(Horizon(4, HALF))) == lines("""
    0 <= power.0 <= 3
    0 <= power.2 <= 3
    0 <= power.3 <= 3
    energy: 1/2 power.0 1/2 power.2 1/2 power.3 = 2
    lack.0
    lack.2
    lack.3
    lack.0: 1 lack.0 = -1
    lack.2: -1 lack.0 1 lack.2 1/2 power.0 = 3/2
    lack.3: -1 lack.2 1 lack.3 1/2 power.2 = 3/2
    missed.0 >= 0 costs 0, 5
    missed.2 >= 0 costs 0, 5
    missed.3 >= 0 costs 0, 5
    missed.0: -1 lack.0 1 missed.0 >= 0
    missed.2: -1 lack.2 1 missed.2 >= 0
    missed.3: -1 lack.3 1 missed.3 >= 0
    """)


def test_the_deviations_of_a_battery_that_charges_too_fast_and_ends_too_high():
    assert written(battery(7, 2, 4, 3).deviations(row(5, -2), Horizon(2, HALF))) == lines("""
    -3 <= power.0 <= 5
    -3 <= power.1 <= 4
    0 <= level.0 <= 7
    0 <= level.1 <= 7
    stored.0: 1 level.0 -1/2 power.0 = 2
    stored.1: -1 level.0 1 level.1 -1/2 power.1 = 0
    final: 1 level.1 = 7/2
    """)


def test_the_earliest_profiles():
    assert earliest_profile(VEHICLE, 4, Horizon(4, HALF)) == (3, 0, 1, 0)
    assert earliest_profile(battery(7, 3, 4, 3, final=1), 3, Horizon(3, HALF)) == (-3, -1, 0)


OUTPUT, HELD, FLOW, ANGLE = ("output", "G"), ("held", "G"), ("flow", "L"), ("angle", "A")
SMALL = Program(
    (
        Variable(OUTPUT, F(2), INF, F(3), F(2)),
        Variable(HELD, F(0), F(9), F(7)),
        Variable(FLOW, F(0), F(0)),
        Variable(ANGLE, -INF, F(4)),
        Variable(("angle", "B")),
    ),
    (
        equation(("balance", "A"), {OUTPUT: ONE, FLOW: -ONE}, F(5)),
        Constraint(("headroom", "G"), {OUTPUT: ONE, HELD: ONE}, upper=F(8)),
        Constraint(("reserve",), {HELD: ONE}, lower=F(3)),
        Constraint(("polygon", "flow", "M", 3), {ANGLE: F(2)}, upper=F(8)),
        Constraint(("law", "flow", "L"), {ANGLE: ONE}, F(-9), F(9)),
    ),
)


def test_the_conditions_on_the_duals():
    point = {OUTPUT: F(5), HELD: F(3), FLOW: F(0), ANGLE: F(4), ("angle", "B"): F(0)}
    assert written(dual_face(SMALL, point)) == lines("""
    balance.A
    headroom.G <= 0
    reserve >= 0
    polygon.flow.M.3 <= 0
    output.G: 1 balance.A 1 headroom.G = 23
    held.G: 1 headroom.G 1 reserve = 7
    angle.A: 2 polygon.flow.M.3 >= 0
    angle.B:  = 0
    """)
    assert "output.G: 1 balance.A <= 11" in written(dual_face(SMALL, point | {OUTPUT: F(2)}))


def test_the_limits_that_bind_in_words():
    point = {OUTPUT: F(5), HELD: F(3), FLOW: F(0), ANGLE: F(4), ("angle", "B"): F(0)}
    assert binding(SMALL, point) == (
        "limit of line L",
        "greatest angle at bus A",
        "maximum of generator G with its reserve",
        "reserve requirement",
        "limit of line M",
    )
    moved = point | {OUTPUT: F(2), HELD: F(4), ANGLE: F(0)}
    assert binding(SMALL, moved) == ("minimum of generator G", "limit of line L")


def test_the_program_in_which_limits_give_way():
    assert written(elastic(SMALL)) == lines("""
    output.G
    0 <= held.G <= 9
    flow.L
    angle.A
    angle.B
    law.flow.L: -9 <= 1 angle.A <= 9
    below.output.G >= 0 costs 0, 2
    output.G: 1 below.output.G 1 output.G >= 2
    below.flow.L >= 0 costs 0, 2
    above.flow.L >= 0 costs 0, 2
    flow.L: -1 above.flow.L 1 below.flow.L 1 flow.L = 0
    above.angle.A >= 0 costs 0, 10000
    angle.A: -1 above.angle.A 1 angle.A <= 4
    below.balance.A >= 0 costs 0, 1000000
    above.balance.A >= 0 costs 0, 1000000
    balance.A: -1 above.balance.A 1 below.balance.A -1 flow.L 1 output.G = 5
    above.headroom.G >= 0 costs 0, 2
    headroom.G: -1 above.headroom.G 1 held.G 1 output.G <= 8
    below.reserve >= 0 costs 0, 1
    reserve: 1 below.reserve 1 held.G >= 3
    above.polygon.flow.M.3 >= 0 costs 0, 2
    polygon.flow.M.3: -1 above.polygon.flow.M.3 2 angle.A <= 8
    """)


def test_a_shortage_lists_the_worst_side_of_each_limit_and_the_largest_first():
    sides = [
        Constraint(("polygon", "flow", "L", k), {HELD: ONE}, upper=F(s))
        for k, s in enumerate((4, 2, 3))
    ]
    need = Constraint(("reserve",), {HELD: ONE}, lower=F(12))
    idle = Constraint(("headroom", "G"), {HELD: ONE}, upper=F(50))
    found = shortage(Program((Variable(HELD, F(5), F(5)),), (*sides, need, idle)), 6)
    assert found.violations == (
        NetworkViolation("reserve requirement", 7, 6, measure="MW"),
        NetworkViolation("limit of line L", 3, 6, measure="MVA"),
    )
    assert [violation.unit for violation in found.violations] == ["MW", "MVA"]
    assert found.conflict == ("limit of line L", "reserve requirement")
    assert found.relaxed.value == 7 + 2 * (1 + 3 + 2)
