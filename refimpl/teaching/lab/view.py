"""All that the lab's page shows, as JSON. The page only draws it."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from refimpl.definitions import double_prices
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.player import SYSTEM
from refimpl.exact.number import INF, Extended, Infinity, totals
from refimpl.exact.text import exact, readable
from refimpl.report.markup import Table, Text
from refimpl.report.text import headline, reasons
from refimpl.report.units import when
from refimpl.support.errors import InputError
from refimpl.teaching.device_working import formula, sources
from refimpl.teaching.explanation import working
from refimpl.teaching.lab.bench import MOST_SWAPS, Bench, LabRun
from refimpl.teaching.lab.dragging import NOTCHES, axis
from refimpl.teaching.turn import Turn, heading
from refimpl.verdict.result import Result, Verdict

Json = dict[str, Any]

LARGEST_DRAWN = Fraction(10**300)


def figure(value: Extended | None) -> Json | None:
    """A number: as people read it, exactly, and as a float that serves only for drawing."""
    if value is None:
        return None
    drawn = None
    if not isinstance(value, Infinity):
        drawn = float(min(max(value, -LARGEST_DRAWN), LARGEST_DRAWN))
    return {"text": readable(value), "exact": exact(value), "value": drawn}


def view(bench: Bench, run: LabRun) -> Json:
    """The page at the end of a run."""
    case, schedule = bench.case, run.schedules[-1]
    result = bench.result(schedule)
    turns = [bench.turn(schedule, index) for index in range(len(case.devices))]
    formulas = " ".join(dict.fromkeys(formula(turn) for turn in turns if turn))
    feasible = bench.is_feasible(schedule)
    lacking = "The papers' swaps do not cover this case." if feasible else "None: it is infeasible."
    return {
        "periods": [when(case.horizon, t) for t in case.periods],
        "notches": NOTCHES,
        "network": SYSTEM not in case.inflexible,
        "schedule": [[exact(u) for u in row] for row in schedule],
        "verdict": _verdict(result),
        "least": figure(bench.least),
        "greedy": bench.greedy and _summary(bench.result(bench.greedy)),
        "buses": [_bus(result, bus) for bus in dict.fromkeys(d.bus for d in case.devices)],
        "devices": [_device(bench, result, index, turn) for index, turn in enumerate(turns)],
        "reserve": _prices(result, case.devices[0].bus, reserve=True)
        if case.pays_reserve
        else None,
        "gamma_formula": formulas or lacking,
        "run": _run(run, result, any(turns) or not feasible),
    }


def _summary(result: Result) -> Json:
    demand = result.aggregate.demand
    return {
        "name": result.verdict.value,
        "cost": figure(result.social_cost),
        "peak": figure(max(totals(demand.values()))),
        "demand": {bus: [figure(level) for level in row] for bus, row in demand.items()},
    }


def _is_stuck(result: Result) -> bool:
    """Whether an equilibrium costs more than the optimum. If all is convex, a jump is the cause."""
    return result.verdict.holds and result.convex and result.socially_optimal is False


def _verdict(result: Result) -> Json:
    lines, tone = [*reasons(result)], "holds" if result.holds else "fails"
    if _is_stuck(result):
        tone = "stuck"
        lines.append("But it is stuck at a price jump: a cheaper schedule exists. TCNS19 (10).")
    elif result.socially_optimal and result.verdict.holds and not result.case.market.one_payer:
        lines.append("It is socially optimal: no feasible schedule costs less.")
    return _summary(result) | {"headline": headline(result), "reasons": lines, "tone": tone}


def _bus(result: Result, bus: str) -> Json:
    """The demand at a bus as a stack, in which each layer has its top, and the bus's prices."""
    case = result.case
    top = case.inflexible[bus]
    layers: list[Json] = [{"device": None, "top": [figure(level) for level in top]}]
    for index, device in enumerate(case.devices):
        if device.bus == bus:
            top = totals([top, [device.count * u for u in result.schedule[index]]])
            layers.append({"device": index, "top": [figure(level) for level in top]})
    demand = [figure(level) for level in result.aggregate.demand[bus]]
    return {"id": bus, "layers": layers, "demand": demand, "prices": _prices(result, bus)}


def _prices(result: Result, bus: str, reserve: bool = False) -> list[Json]:
    """The prices of energy or of reserve. An infeasible schedule has them if it can be served."""
    try:
        row = (result.prices or double_prices(result.case, result.schedule))[bus]
        ends = [(p.reserve_lower, p.reserve_upper) if reserve else (p.lower, p.upper) for p in row]
    except InputError:
        return []
    return [{"lower": figure(low), "upper": figure(up), "jump": low != up} for low, up in ends]


def _device(bench: Bench, result: Result, index: int, turn: Turn | None) -> Json:
    device, ranges = bench.case.devices[index], bench.ranges[index]
    facts = [f"{device.count:,} alike"] * (device.count > 1)
    facts += [f"needs {readable(device.energy)} MWh"] if isinstance(device, Load) else []
    facts += [f"up to {readable(device.rating)} MW"] * (device.rating != INF)
    low, high = axis(ranges)
    return {
        "id": device.id,
        "about": ", ".join(facts),
        "low": figure(low),
        "high": figure(high),
        "available": [t in ranges for t in bench.case.periods],
        "profile": [figure(u) for u in result.schedule[index]],
        "gamma": turn and _gamma(turn),
    }


def _gamma(turn: Turn) -> Json:
    """The table of gamma, in which the pairs that pay and the best ones are marked."""
    gammas, best = turn.gammas(), {(swap.to, swap.away) for swap in turn.swaps}

    def cell(to: int, away: int) -> Json | None:
        if to == away:
            return None
        mark = "best" if (to, away) in best else "pays" if gammas[to, away] > 0 else ""
        return {**(figure(gammas[to, away]) or {}), "mark": mark}

    periods, horizon = list(turn.periods), turn.case.horizon
    leaving = sources(gammas)
    names = {t: heading(horizon, t) for t in periods}
    rows = [[cell(to, away) for to in periods] for away in leaving]
    return {"to": [*names.values()], "away": [names[t] for t in leaving], "rows": rows}


def _run(run: LabRun, result: Result, covered: bool) -> Json:
    last, swaps = "", len(run.turns)
    if run.turns:
        turn = run.turns[-1]
        last = f"Swap {swaps}: {turn.move()}. {turn.limit()} {turn.fall()}."
    if run.next_turn and swaps < MOST_SWAPS:
        following = f"Next, {run.next_turn.move()}."
    elif run.next_turn:
        following = f"The lab stops after {MOST_SWAPS} swaps."
    elif result.verdict is Verdict.INFEASIBLE:
        following = "Swaps start from a feasible schedule."
    elif _is_stuck(result):
        following = "The run is stuck above the least cost: no device can gain by moving alone."
    else:
        following = "No swap pays." if covered else "The papers' swaps do not cover this case."
    return {
        "swaps": swaps,
        "costs": [figure(cost) for cost in run.costs if result.social_cost is not None],
        "last": last,
        "next": following,
        "can_swap": bool(run.next_turn) and swaps < MOST_SWAPS,
    }


def working_blocks(result: Result) -> Iterator[Json]:
    """The text and the tables of `explain`."""
    for block in working(result).blocks:
        if isinstance(block, Table):
            yield {"title": block.title, "rows": [block.header, *block.rows]}
        elif isinstance(block, Text):
            yield {"title": block.title, "lines": block.lines}
