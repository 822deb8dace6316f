"""The programs and walks behind a verdict, written out by hand. Certificates use their names."""

from dataclasses import replace
from fractions import Fraction as F

from refimpl.definitions.case import Aggregate
from refimpl.definitions.markets.face import dual_face
from refimpl.definitions.markets.limits import NetworkViolation, binding, elastic, shortage
from refimpl.definitions.markets.network import Bus, Generator, Network, QuadraticCost
from refimpl.definitions.prices import Price, PriceSet, between, single
from refimpl.definitions.response import earliest_profile, storage_program, walk
from refimpl.definitions.room import deviation_program
from refimpl.exact.number import INF
from refimpl.exact.path import Piece, Stage
from refimpl.exact.program import Constraint, Program, Variable, equation
from refimpl.verdict.nearby import serving_program
from refimpl.verdict.optimum import Neighbourhood
from tests.builders import battery, load, row
from tests.programs_by_hand import lines, written

HALF, ONE = F(1, 2), F(1)
VEHICLE, CHARGING = load(2, 3, (0, 2, 3), discomfort=5), row(1, 0, 1, 2)
# Its levels are 3 and 2 MWh, and its reserves 5 and 1 MW.
BATTERY, CYCLING = battery(7, 2, 4, 3), row(2, -2)


def test_the_deviations_of_a_vehicle():
    assert written(deviation_program(VEHICLE, CHARGING, HALF)) == lines("""
    -1 <= move.0 <= 2
    -1 <= move.2 <= 2
    -2 <= move.3 <= 1
    same_energy: 1 move.0 1 move.2 1 move.3 = 0
    missed.0 >= 0 costs 0, 5
    missed.2 >= 0 costs 0, 5
    missed.3 >= 0 costs 0, 5
    lack.0: 1 missed.0 >= -2
    lack.2: 1 missed.2 1 move.0 >= 0
    lack.3: 1 missed.3 1 move.0 1 move.2 >= 2
    """)


def test_the_deviations_of_a_battery_at_a_jump_of_the_reserve_price():
    prices = [
        PriceSet((Price(F(4), ONE), Price(F(6), F(2))), (Price(F(3), F(5)),)),
        single(F(7), F(8)),
    ]
    assert written(storage_program(BATTERY, CYCLING, prices, HALF)) == lines("""
    -5 <= move.0 <= 2
    -1 <= move.1 <= 6
    same_energy: 1 move.0 1 move.1 = 0
    -6 <= moved.0 <= 8
    -4 <= moved.1 <= 10
    level.0: 1 move.0 -1 moved.0 = 0
    level.1: 1 move.1 1 moved.0 -1 moved.1 = 0
    extra_reserve.0
    extra_reserve.1
    bill.0 costs 0, 1
    bill.1 costs 0, 1
    by_power.0: 1 extra_reserve.0 -1 move.0 <= 0
    by_level.0: 1 extra_reserve.0 -1 moved.0 <= 1
    by_power.1: 1 extra_reserve.1 -1 move.1 <= 0
    by_level.1: 1 extra_reserve.1 -1 moved.1 <= 3
    price.0.0: -1 bill.0 -1 extra_reserve.0 4 move.0 <= 0
    price.0.1: -1 bill.0 -2 extra_reserve.0 6 move.0 <= 0
    finite.0.0: -5 extra_reserve.0 3 move.0 <= 0
    price.1.0: -1 bill.1 -8 extra_reserve.1 7 move.1 <= 0
    """)


def test_the_walk_of_a_vehicle():
    prices = [between(-INF, F(4)), single(F(0)), between(F(6), INF), single(F(9), F(2))]
    assert walk(VEHICLE, CHARGING, prices, HALF, True) == [
        Stage(Piece(0, -1, 0), Piece(4, 1, 2), kink=0, slope_below=-5),
        Stage(Piece(6, -1, 1), Piece(0, 1, 0), kink=2, slope_below=-5),
        Stage(Piece(7, -1, 2), Piece(7, 1, 1)),
    ]
    assert walk(VEHICLE, CHARGING, prices, HALF, False)[2] == Stage(Piece(9, -1, 2), Piece(9, 1, 1))


def test_the_walk_of_a_battery():
    prices = [PriceSet((Price(F(4), ONE), Price(F(6), ONE))), single(F(7), F(8))]
    paid = [
        Stage(Piece(4, -1, 5), Piece(6, 1, 2), -6, 8, kink=-3, slope_below=-1, slope_above=7),
        Stage(Piece(7, -1, 1), Piece(7, 1, 6), -4, 10, kink=-1, slope_below=-8, slope_above=-8),
    ]
    assert walk(BATTERY, CYCLING, prices, HALF, True) == paid
    unpaid = [replace(stage, slope_below=0, slope_above=0) for stage in paid]
    assert walk(BATTERY, CYCLING, prices, HALF, False) == unpaid


def test_the_earliest_profiles():
    assert earliest_profile(VEHICLE, 4, HALF) == (3, 0, 1, 0)
    assert earliest_profile(battery(7, 3, 4, 3, final=1), 3, HALF) == (-3, -1, 0)


def test_the_least_share_of_the_drift():
    unit = Generator("G", "A", F(0), F(8), QuadraticCost(*row(2, 3, 5)), QuadraticCost(*row(1, 1)))
    network = Network("dc", (Bus("A", ()), Bus("B", ())), (), (unit,), row(0, 6))
    centre = Aggregate({"A": row(0, 5), "B": row(0, 0)}, row(0, 2))
    near = Neighbourhood(centre, {"A": row(9, 3), "B": row(9, 0)})
    shared = lines("""
    output.G >= 0
    held.G >= 0
    headroom.G: 1 held.G 1 output.G <= 8
    angle.A = 0
    angle.B = 0
    0 <= share_of_the_drift <= 1 costs 0, 1
    shift.balance.A
    balance.A: 1 output.G -1 shift.balance.A = 5
    below_drift.shift.balance.A: -3 share_of_the_drift 1 shift.balance.A <= 0
    above_drift.shift.balance.A: 3 share_of_the_drift 1 shift.balance.A >= 0
    balance.B:  = 0
    """)
    assert written(serving_program(network, near, 1)) == shared | lines("""
    shift.reserve
    reserve: 1 held.G 1 shift.reserve >= 4
    below_drift.shift.reserve: -3 share_of_the_drift 1 shift.reserve <= 0
    above_drift.shift.reserve: 3 share_of_the_drift 1 shift.reserve >= 0
    """)
    unpaid = replace(network, device_reserve=False)
    assert written(serving_program(unpaid, near, 1)) == shared | {"reserve: 1 held.G >= 4"}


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
    assert found.eased.value == 7 + 2 * (1 + 3 + 2)
