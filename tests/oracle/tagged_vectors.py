"""The vectors that need more than a plain float solver has, and run only on request."""

from refimpl.oracle.vectors import Vector


def tagged(tag, catches, description, market, *devices):
    case = {"format": 1, "market": market, "devices": list(devices)}
    if market["kind"] != "der-game":
        case["step_hours"] = "1"
    name = f"solve-{market['kind']}-{catches}"
    return Vector(name, "solve", market["kind"], catches, description, [tag], case, None, {})


def curve(*demand, **more):
    shape = {} if "points" in more else {"slope": "1", "intercept": "0"}
    return {"kind": "price-curve", "demand": [str(d) for d in demand], **shape, **more}


def game(consume, provide):
    return {"kind": "der-game", "consume_price": consume, "provide_price": provide}


def player(name, initial, log, linear):
    return {"id": name, "initial": initial, "utility": {"log": log, "linear": linear}}


def radial(kind, **line):
    return {
        "kind": kind,
        "buses": [{"id": "1", "demand": ["0", "4"]}, {"id": "2", "demand": ["1", "0"]}],
        "lines": [{"from": "1", "to": "2", "reactance": "1/10", "limit": "2", **line}],
        "generators": [
            {"bus": "1", "min": "0", "max": "20", "cost": ["1/2", "0", "0"]},
            {"bus": "2", "min": "0", "max": "1", "cost": ["1/2", "10", "0"]},
        ],
    }


LOAD = {"id": "a", "energy": "1", "power": "1"}
BATTERY = {"id": "b", "kind": "storage", "capacity": "4", "initial": "1", "power": "2"}

TAGGED = [
    tagged("exact", "thirds", "a third is rounded", curve(0, 0, 0), LOAD),
    tagged(
        "exact",
        "large-demand",
        "a difference of 1/2 is lost beside a demand of 10^20",
        curve(10**20, f"{2 * 10**20 + 1}/2"),
        LOAD,
    ),
    tagged(
        "infeasible",
        "short-window",
        "a schedule is written although a device cannot finish",
        curve(1, 2, 3),
        {**LOAD, "energy": "3", "window": [0, 1]},
    ),
    tagged(
        "infeasible",
        "weak-network",
        "a schedule is written although the network cannot serve the devices",
        radial("dc"),
        {"id": "a", "bus": "2", "energy": "6", "power": "3"},
    ),
    tagged("storage", "storage-sign", "discharge counts as positive", curve(0, 9), BATTERY),
    tagged(
        "storage",
        "other-final-level",
        "a battery ends at its initial level, not at its `final` one",
        curve(0, 3, 1),
        {**BATTERY, "final": "3"},
    ),
    tagged(
        "discomfort",
        "discomfort-ignored",
        "discomfort is left out in a market without reserve",
        curve(1, 0),
        {**LOAD, "discomfort": "1"},
    ),
    tagged(
        "curves",
        "renewables-ignored",
        "`renewables` do not offset the demand",
        curve(5, 1, 2, renewables=["5", "0", "0"]),
        LOAD,
    ),
    tagged(
        "curves",
        "bent-curve",
        "a piecewise-linear curve is taken for a straight one",
        curve(2, 0, points=[["0", "0"], ["2", "1"], ["3", "9"]]),
        {**LOAD, "energy": "2", "power": "2", "discomfort": "3"},
    ),
    tagged(
        "linear-ac",
        "polygon",
        "the limit on apparent power is left out",
        radial("linear-ac", resistance="1/100"),
        {"id": "a", "bus": "2", "energy": "2", "power": "2"},
    ),
    tagged(
        "der-game",
        "kink",
        "a player moves although the two prices leave it at its initial level",
        game(["7/10", "1/2"], ["1/10", "1/10"]),
        player("1", "1/5", "1/4", "1/10"),
        player("2", "1/5", "9/10", "3/10"),
    ),
    tagged(
        "der-game",
        "price-taking",
        "a player ignores its own effect on the price",
        game(["1", "1/4"], ["1", "0"]),
        player("1", "0", "1/2", "1/2"),
        player("2", "1/10", "1/4", "3/4"),
    ),
]
