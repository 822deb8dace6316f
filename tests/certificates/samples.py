"""Synthetic results of every kind, among them the awkward ones: near limits and price jumps.

`seeded_results` has every device, on the markets of `tests.random_cases`. The strategy `results`
has the papers' devices, on every shape of curve and network, and the aggregator's game.
"""

from dataclasses import replace
from fractions import Fraction
from random import Random

from hypothesis import strategies as st

from refimpl.api.verdicts import judge, search, solve
from refimpl.definitions.case import aggregate
from refimpl.definitions.devices.load import Load
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Link, Loss, PiecewiseCost
from refimpl.definitions.prices import Price
from refimpl.definitions.reach import reach
from refimpl.definitions.response import cheapest_profile
from refimpl.der.certify import certify_levels
from refimpl.der.functions import Affine, LogLinear
from refimpl.der.game import Game, Player
from refimpl.der.solve import solve_game
from refimpl.files.cases.case import load_case
from refimpl.oracle.strategies import cases, schedules
from refimpl.support.errors import InputError, Undecided
from tests.random_cases import market, random_profile, solved_case
from tests.sites import random_sites

DEVICES = {"storage": True, "discomfort": True, "counts": True, "max_periods": 3}
KINDS = {
    "price-curve": cases(on_off=True, **DEVICES),
    "dc": cases("dc", linear_costs=True, **DEVICES),
    "reserve": cases("dc", reserve=True, linear_costs=True, **DEVICES),
    "linear-ac": cases("linear-ac", linear_costs=True, **DEVICES),
    "linear-ac-reserve": cases("linear-ac", reserve=True, linear_costs=True, **DEVICES),
}
EVERY_KIND = (*KINDS, "der-game")


def grid(values):
    return st.sampled_from([Fraction(value) for value in values.split()])


TOLERANCES = grid("1e-6 0 1e-3 1/100 1/10")
EPSILONS = st.sampled_from([None, None, None, None, Fraction(0), Fraction(1, 100), Fraction(3)])


def seeded_results(kind, seed, convex=True):
    """The verdicts on one case's optimum, on that with errors, and on unrelated schedules."""
    random = Random(f"{kind}{seed}")
    case, best = solved_case(random, kind, convex)

    def disturbed(schedule, size):
        return [tuple(u + size * random.choice([0, 0, 1, -1]) for u in row) for row in schedule]

    yield best
    for size in map(Fraction, ("1e-8", "1e-7", "1e-3", "1/2")):
        tolerance = Fraction(random.choice(["1e-6", "1e-6", "1e-6", "0", "1/100", "1/3"]))
        epsilon = random.choice([None, None, None, None, Fraction(1), Fraction(0)])
        yield judge(case, disturbed(best.schedule, size)).result(tolerance, epsilon)
    wild = [random_profile(random, len(case.periods)) for _ in case.devices]
    yield judge(case, wild).result(Fraction(random.choice([0, 1, 5])))
    guess = [Price(Fraction(random.randint(-9, 9))) for _ in case.periods]
    misled = [cheapest_profile(device, guess, case.horizon) for device in case.devices]
    yield judge(case, disturbed(misled, Fraction(seed % 2, 10**8))).result(Fraction(1, 10**6))


RULED = ("site", "lone store", "curve", "bent curve", "network", "ramps")


def ruled_case(kind, seed):
    """A case with on/off rules, and often with periods of unequal length."""
    random = Random(f"{kind}{seed}")
    while True:
        document = random_sites.document(random.randrange(10**9), lone_store=kind == "lone store")
        on_off = {"id": "pump", "energy": random.choice([1, "3/2", 2]), "power": 1, "on_off": True}
        on_off |= {"uninterrupted": True} if random.random() < 0.3 else {}
        boiler = {"id": "boiler", "kind": "linear", "power": "inf"}
        boiler["constraints"] = [{"terms": [1, 1, 2, 1], "min": 1, "max": 2}]
        if kind != "lone store":
            document["devices"] += random.choice([[], [], [on_off], [boiler]])
        if kind not in ("site", "lone store"):
            document["market"] = market(random, 4, kind.removeprefix("bent "))
            if kind == "bent curve":
                points = [[0, -3], [2, -1], [5, 8]]
                document["market"] = {"points": points, "demand": document["market"]["demand"]}
            for device in document["devices"]:
                device.pop("charge_from_grid", None), device.pop("discharge_to_grid", None)
                device |= {"bus": random.choice("12")} if "buses" in document["market"] else {}
        try:
            case = load_case(document)
            return case, solve(case)
        except InputError:
            continue


def ruled_results(kind, seed):
    """The verdicts on such a case's optimum, on that with errors, and on unrelated schedules."""
    random, (case, best) = Random(seed), ruled_case(kind, seed)
    yield best
    guess = [Price(Fraction(random.randint(-9, 9))) for _ in case.periods]
    misled = [cheapest_profile(device, guess, case.horizon) for device in case.devices]
    tries = [(best.schedule, size) for size in ("0", "1e-8", "1e-3", "1/2")]
    for schedule, size in [*tries, (misled, random.choice(["0", "1e-8"]))]:
        noisy = [[u + Fraction(size) * random.choice([0, 0, 1, -1]) for u in v] for v in schedule]
        tolerance = Fraction(random.choice(["1e-6", "1e-6", "1e-6", "0", "1/100"]))
        yield judge(case, list(map(tuple, noisy))).result(tolerance)


@st.composite
def results(draw, kind):
    """The verdict on a feasible or optimal schedule, perhaps disturbed, in a market made tight."""
    if kind == "der-game":
        return draw(game_results())
    case = draw(KINDS[kind])
    schedule = draw(schedules(case))
    vary = _vary_curve if kind == "price-curve" else _vary_network
    case = replace(case, market=vary(draw, case, schedule))
    case = replace(case, devices=tuple(_vary_device(draw, d, case) for d in case.devices))
    if draw(st.booleans()):
        try:
            optimum = search(case)
        except Undecided:
            optimum = None
        schedule = tuple(optimum.schedule) if optimum else schedule
    size = draw(grid("0 0 1e-7 1e-7 1e-4 1e-2 1/2"))
    noise = st.sampled_from([0, 0, 1, -1])
    schedule = tuple(tuple(u + size * draw(noise) for u in row) for row in schedule)
    return judge(case, schedule).result(draw(TOLERANCES), draw(EPSILONS))


def _rarely(draw):
    return draw(st.integers(0, 4)) == 4


def _vary_device(draw, device, case):
    """Some batteries end at another level. That would move a polynomial's range, so not there."""
    if isinstance(device, Load) or isinstance(case.market, CurveMarket) or not _rarely(draw):
        return device
    return replace(device, final=min(device.capacity, device.initial + device.power * case.step))


def _vary_curve(draw, case, schedule):
    """Renewables; and curves that are flat at a point, or rise only where demand can be."""
    market = case.market
    if _rarely(draw):
        market = replace(market, renewables=tuple(draw(grid("0 1 5")) for _ in case.periods))
    low, high = reach(case, market)
    shapes = [
        (1, -2 * low, 0),
        (-1, 2 * high, 3),
        (1, -3, 3, 0),
        (Fraction(1, 5), 0, -Fraction(4, 3), 0, 4, 0),
    ]
    if _rarely(draw):
        market = replace(
            market, curve=PolynomialCurve(tuple(map(Fraction, draw(st.sampled_from(shapes)))))
        )
    return market


def _vary_network(draw, case, schedule):
    """Every optional part, and units so small that the schedule meets or breaks their limits."""
    network, seen = case.market, aggregate(case, schedule)
    units = list(network.generators)
    for k, unit in enumerate(units):
        if _rarely(draw):
            points = ((0, 0), (2, 2), (3, 7), (4, 20))
            cost = PiecewiseCost(tuple((Fraction(x), Fraction(y)) for x, y in points))
            unit = replace(unit, cost=cost, reserve_cost=unit.reserve_cost and cost)
        if draw(st.integers(0, 2)) == 2:
            shortfall = draw(grid("0 1e-7 -1 -2 1"))
            unit = replace(
                unit, maximum=tuple(max(d - shortfall, Fraction(0)) for d in seen.demand[unit.bus])
            )
        units[k] = unit
    network = replace(network, generators=tuple(units), device_reserve=not _rarely(draw))
    if network.lines and _rarely(draw):
        small = Fraction(1, 50)
        loss = Loss(small, small, small)
        line = replace(
            network.lines[0],
            resistance=small,
            tap=1 + small,
            shift=small / 50,
            max_angle=small / 10,
            loss=loss if network.kind == "linear-ac" else Loss(),
            reactive_loss=loss,
        )
        link = Link("link", "2", "1", -small, Fraction(1), small, small)
        bus = replace(
            network.buses[0],
            conductance=small,
            susceptance=small,
            reactive_demand=(small,) * case.horizon.periods,
            min_angle=-small,
        )
        network = replace(
            network,
            lines=(line, *network.lines[1:]),
            links=(link,),
            buses=(bus, *network.buses[1:]),
        )
    return network


@st.composite
def games(draw):
    provide = Affine(draw(grid("0 1/2 4/5")), draw(grid("0 1/10 4/5")))
    consume = Affine(provide.slope + draw(grid("0 1/10")), provide.intercept + draw(grid("0 1/10")))
    players = tuple(
        Player(
            str(k),
            draw(grid("0 1/10 1/2 1")),
            LogLinear(draw(grid("0 1/6 1 2")), draw(grid("0 1/8 1"))),
            draw(st.integers(1, 3)),
        )
        for k in range(draw(st.integers(1, 3)))
    )
    return Game(consume, provide, players)


@st.composite
def game_results(draw):
    game = draw(games())
    if draw(st.booleans()):
        solved = solve_game(game)
        if draw(st.booleans()):
            return solved
        levels = solved.schedule
    else:
        levels = [draw(grid("0 1/10 1/2 2/3 1")) for _ in game.devices]
    levels = [level + draw(grid("0 0 0 1e-7 -1e-7 1/100")) for level in levels]
    return certify_levels(game, levels, draw(TOLERANCES), draw(EPSILONS))
