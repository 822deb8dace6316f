"""Chooses the vectors with the tag `thorough` from among the thorough cases.

For each mistake it takes the first case that an honest program passes with room to spare, and that
a program with the mistake fails.
"""

import json
import re
from fractions import Fraction
from functools import partial
from itertools import product

import refimpl
from refimpl.files.cases.case_json import case_json
from refimpl.oracle import cases
from refimpl.oracle.grading import CONFORM_TOLERANCE, fault
from refimpl.oracle.strategies import FAMILIES
from refimpl.oracle.vectors import Vector
from tests.oracle import mistakes
from tests.oracle.needs import needs
from tests.oracle.planted import SOLVERS, planted

LONGEST_TEXT = 10_000
"""Characters in a vector's case, so that the package stays small."""

FEWEST_PERIODS = 12
UNUSED = {
    *("base_mva", "device_reserve", "polygon", "conductance", "susceptance", "min_voltage"),
    *("max_voltage", "resistance", "tap", "shift", "loss", "reactive_loss"),
}
"""The keys of a network that the drawn `dc` cases leave at their defaults."""

AFFINE = {"without": ["points", "coefficients"]}
CONVEX_HOME = {"site_rules": False}

# The solver, further options for its cases, and its bugs.
PLANTED = [
    (
        "swaps",
        AFFINE,
        [
            "50 rounds at most",
            "only 8 periods",
            "only a day of half-hours",
            "stops at a gap of 1e-4 MW",
            "stops when one load rests",
            "stops when the last load rests",
            "a power under 1 kW is taken for none",
            "only 32 loads take turns",
            "rounded to 6 decimals",
        ],
    ),
    (
        "gradient",
        {},
        [
            "100 rounds at most",
            "negative prices cut off",
            "the second day repeats the first",
            "ids sorted as text",
        ],
    ),
    (
        "battery",
        {},
        [
            "discharge wear on the wrong side",
            "charge wear on the wrong side",
            "standing loss per hour",
            "standing loss left out of the costs",
            "count left out",
            "discharge limit at the cells",
            "pieces under 1e-4 MWh dropped",
            "prices rounded to whole numbers",
        ],
    ),
    (
        "network",
        {},
        [
            "line limits one way only",
            "susceptance for reactance",
            "parallel lines overwrite each other",
            "reserve does not use up capacity",
            "reserve counted once for a row",
            "a battery's reserve without the step",
            "step left out of the energy cost",
            "discomfort counted once for a row",
            "discomfort off by one period",
        ],
    ),
    ("site", CONVEX_HOME, ["demand charge times the step"]),
    (
        "site",
        {"max_periods": 16, "max_devices": 2},
        [
            "stops at a gap of 1%",
            "a run from period 0 is not counted",
            "daily discharge without the step",
            "last level's value counted once",
            "peak so far in every month",
        ],
    ),
]
LOADS_ON_NETWORKS = ["line-limit", "transport", "half-quadratic", "count-ignored"]
UNSEEN_MOVES = {
    "late-periods": "only the first day's periods are checked",
    "last-device": "only the first 32 devices are checked",
}


def slug(bug):
    return re.sub(r"[^a-z0-9]+", "-", bug.replace("'", "").lower()).strip("-")


def lean(value):
    """A case's JSON without the keys that say nothing, as in the other vectors."""
    if isinstance(value, list):
        return list(map(lean, value))
    if not isinstance(value, dict):
        return value
    said = {k: lean(v) for k, v in value.items() if k not in UNUSED and v not in ("inf", "-inf")}
    if "final_min" in said and said["final_min"] == said.get("final_max"):
        said["final"] = said.pop("final_min")
        del said["final_max"]
    return {key: v for key, v in said.items() if v != [] or key in ("devices", "lines")}


def candidates(name, options):
    family = FAMILIES[cases(**options, thorough=True)]
    for number in range(5000):
        case = lean(case_json(family.first(f"{name} {number}").case))
        if case["periods"] >= FEWEST_PERIODS and len(json.dumps(case)) <= LONGEST_TEXT:
            yield case


def tags_of(case, options):
    tags = {
        "tariff": case["market"]["kind"] == "tariff",
        "real-devices": options.get("real_devices"),
        "demand-charge": {"demand_charge", "demand_charges"} & set(needs(case)),
        "site-rules": options.get("site_rules"),
        "integer": options.get("site_rules"),
        "thorough": True,
    }
    return list(filter(tags.get, tags))


def tells_apart(vector, right, wrong):
    try:
        good, bad = right(vector), wrong(vector)
    except (ValueError, TypeError, mistakes.program.cp.SolverError):
        return False
    if bad is None or repr(good) == repr(bad):
        return False
    return fault(vector, bad, 3 * CONFORM_TOLERANCE) and not fault(
        vector, good, CONFORM_TOLERANCE / 30
    )


def telling(name, task, catches, words, options, right, wrong):
    for case in candidates(name, options):
        case |= {"devices": []} if task == "prices" else {}
        kind, tags = case["market"]["kind"], tags_of(case, options)
        vector = Vector(name, task, kind, catches, words, tags, case, None, {})
        if tells_apart(vector, right, wrong):
            return vector
    raise RuntimeError(f"no case was found for {name}")


def worsened(case, schedule, mistake):
    """The schedule after one load's move to a dearer period, where that mistake overlooks it."""
    demand = refimpl.certify(case, schedule).aggregate.demand["system"]
    first_row = 32 if mistake == "last-device" else 0
    first_period = 24 / case.step if mistake == "late-periods" else 0
    for j, load in list(enumerate(case.devices))[first_row:]:
        late = [t for t in load.available if t >= first_period]
        for away, to in product(late, late):
            amount = min(schedule[j][away], load.power - schedule[j][to])
            if demand[to] > demand[away] * Fraction(101, 100) and amount > load.power / 2:
                rows = list(map(list, schedule))
                rows[j][away] -= amount
                rows[j][to] += amount
                return rows
    return None


def checking(name, mistake, right):
    for keys in candidates(name.removesuffix("-right"), AFFINE):
        case = refimpl.load_case(keys)
        best = refimpl.solve(case).schedule
        if wrong := worsened(case, best, mistake):
            rows = zip(case.devices, best if right else wrong, strict=True)
            schedule = {device.id: list(map(str, row)) for device, row in rows}
            words = UNSEEN_MOVES[mistake]
            return Vector(
                name, "certify", "price-curve", mistake, words, ["thorough"], keys, schedule, {}
            )
    raise RuntimeError(f"no case was found for {name}")


def programs():
    """For each vector for `solve` or `prices`: its id, its description, and both programs."""
    for solver, more, bugs in PLANTED:
        options, honest = SOLVERS[solver].options | more, SOLVERS[solver].module.solve
        for bug in bugs:
            name = f"solve-{SOLVERS[solver].market}-thorough-{slug(bug)}"
            right, wrong = (lambda v, f=f: f(v.case) for f in (honest, planted(solver, bug)))
            yield name, "solve", slug(bug), bug, options, right, wrong
    drawn = [("solve", "dc", mistake, n) for mistake in LOADS_ON_NETWORKS for n in (1, 2)]
    drawn += [("prices", "price-curve", "scaled-price", 1), ("prices", "dc", "transport", 1)]
    for task, market, mistake, number in drawn:
        options = AFFINE if market == "price-curve" else {"market": market}
        options = options | ({"max_periods": 24} if task == "prices" else {})
        wrong = partial(mistakes.answer, mistake=mistake)
        name, words = f"{task}-{market}-thorough-{mistake}-{number}", mistakes.DESCRIPTIONS[mistake]
        yield name, task, mistake, words, options, mistakes.answer, wrong


def searches():
    """The id of each thorough vector, and a function that finds it."""
    for name, *rest in programs():
        yield name, partial(telling, name, *rest)
    for mistake, right in product(UNSEEN_MOVES, (False, True)):
        name = f"certify-price-curve-thorough-{mistake}" + "-right" * right
        yield name, partial(checking, name, mistake, right)
