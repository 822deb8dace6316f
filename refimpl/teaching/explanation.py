"""`explain`: the working of a small verdict, as a tutor would write it.

Every figure comes from the definitions or from `certify`. This file only sets them out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from refimpl.api.verdicts import CaseSource, certify, open_case
from refimpl.definitions.case import Case
from refimpl.definitions.clearing.limits import binding
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.exact.text import interval, readable
from refimpl.report.markup import Block, Page, Text
from refimpl.report.text import describe_result, headline, reasons
from refimpl.report.value_pages import period_table
from refimpl.support.display import Shown
from refimpl.support.errors import InputError
from refimpl.teaching.device_working import device_working, term
from refimpl.teaching.turn import during
from refimpl.verdict.result import Result, Verdict

MOST_DEVICES, MOST_PERIODS, MOST_BUSES = 12, 24, 12
"""Past these sizes nobody would read the tables."""

SLOPES = (
    "The lower price is what a little less demand saves per MWh, and the upper price is what a "
    "little more costs. TCNS19 (4). They are equal unless φ has a kink."
)
NO_PRICES = (
    "A site with on/off rules has no useful marginal prices, since its schedule cannot change by "
    "a little. So there is no γ, and its cost is compared with the least that its rules allow."
)


@dataclass(frozen=True, repr=False)
class Explanation(Shown):
    """The working behind `result`. It is text under `str`, and HTML in a notebook."""

    result: Result
    page: Page

    def __repr__(self) -> str:
        return str(self)


def explain(case: CaseSource, schedule: object) -> Explanation:
    """Work out a small verdict by the papers' formulas, with the numbers put in.

    It gives the demand and the prices, each load's table of gamma, its swap and the fall of V. The
    arguments are those of `certify`. The working is exact, and so allows no tolerance.
    """
    opened = open_case(case)
    if not isinstance(opened, Case):
        raise InputError("the aggregator's game has no swaps to work out; `certify` judges it")
    require_small(opened, "explain", MOST_DEVICES)
    exact, tolerant = certify(opened, schedule, tolerance=0), certify(opened, schedule)
    assert isinstance(exact, Result)
    page = working(exact)
    if tolerant.verdict.holds and not exact.verdict.holds:
        remark = (
            "This working is exact. `certify` passes the schedule, since it allows a tolerance. "
            'If you meant a fraction, write it as one: "2/3".'
        )
        page = replace(page, reasons=[*page.reasons, remark])
    return Explanation(exact, page)


def require_small(case: Case, subject: str, most_devices: int) -> None:
    """Refuse a case that is too large to be set out in full."""
    for noun, size, most in (
        ("devices", len(case.devices), most_devices),
        ("periods", len(case.periods), MOST_PERIODS),
        ("buses", len(case.inflexible), MOST_BUSES),
    ):
        if size > most:
            raise InputError(
                f"the case is too large for {subject}: it has {size:,} {noun}, and the limit is "
                f"{most}. `flexcert certify` judges a case of any size."
            )


def working(result: Result) -> Page:
    """The page of a result that was certified without a tolerance."""
    case = result.case
    steps = [("Is the schedule feasible?", [*_feasibility(result)])]
    if result.verdict is not Verdict.INFEASIBLE:
        steps.append(("The demand", [*_demand(result)]))
        if result.max_regret is not None:
            steps.append(("The prices", [*_prices(result)]))
            steps += [
                (f"Can {device.id} pay less?", [*device_working(result, index)])
                for index, device in enumerate(case.devices)
            ]
        elif case.judged_by_cost:
            steps.append(("The prices", [Text([NO_PRICES])]))
        steps.append(("The verdict", [Text([*_conclusion(result)])]))
    blocks: list[Block] = []
    for number, (title, (first, *rest)) in enumerate(steps, 1):
        blocks += [replace(first, title=f"{number}. {title}"), *rest]
    return Page(headline(result), [], "holds" if result.holds else "fails", blocks)


def _feasibility(result: Result) -> Iterator[Block]:
    case, lines = result.case, []
    for device, profile in zip(case.devices, result.schedule, strict=True):
        if isinstance(device, Load):
            used = [(u, hours) for u, hours in zip(profile, case.horizon.steps, strict=True) if u]
            parts = " + ".join(f"{term(u)} × {readable(hours)}" for u, hours in used) or "0"
            taken = case.horizon.integral(profile)
            lines.append(
                f"{device.id} takes {parts} = {readable(taken)} MWh of E = "
                f"{readable(device.energy)}, at up to {readable(max(profile))} MW of P = "
                f"{readable(device.power)}."
            )
    if any(isinstance(device, Load) for device in case.devices):
        rule = "A load must get its energy, Σ u_t × Δt = E, with 0 ≤ u_t ≤ P where it is available"
        lines.insert(0, f"{rule} and u_t = 0 elsewhere. CDC17 (1).")
    if result.verdict is Verdict.INFEASIBLE:
        lines += [*reasons(result), "So it is not feasible, and cannot be an equilibrium."]
    else:
        lines.append("Every device keeps its limits, and the market can serve their sum.")
    yield Text(lines)
    rows = zip((device.id for device in case.devices), result.schedule, strict=True)
    yield period_table("The schedule u, in MW", rows, case.horizon)


def _at(bus: str) -> str:
    return "" if bus == SYSTEM else f" at bus {bus}"


def _demand(result: Result) -> Iterator[Block]:
    case, demand = result.case, result.aggregate.demand
    source = "CDC17 (3)" if SYSTEM in demand else "TCNS19 (8)"
    lines = [f"Add the devices to the inflexible demand: D_t = d_t + Σ_j u_jt. {source}."]
    rows: list[tuple[str, Sequence[Any]]] = []
    for bus, inflexible in case.inflexible.items():
        here = [(d, u) for d, u in zip(case.devices, result.schedule, strict=True) if d.bus == bus]
        rows += [(f"d{_at(bus)}", inflexible)] * bool(here) + [(f"D{_at(bus)}", demand[bus])]
        if here:
            t = max(case.periods, key=lambda t: sum(abs(u[t]) for _, u in here))
            parts = [f"{d.count:,} × " * (d.count > 1) + term(u[t]) for d, u in here]
            lines.append(
                f"So {during(case.horizon, t)}{_at(bus)}, D = {readable(inflexible[t])} + "
                f"{' + '.join(parts)} = {readable(demand[bus][t])}."
            )
    yield Text(lines)
    yield period_table("Demand in MW", rows, case.horizon)


def _prices(result: Result) -> Iterator[Block]:
    case, prices = result.case, result.prices
    assert prices is not None
    rows: list[tuple[str, Sequence[Any]]] = []
    if isinstance(case.market, CurveMarket):
        yield Text([*_curve(result, case.market)])
    elif case.market.one_payer:
        marginal = (
            "Under a demand charge or an export price, these prices hold only for a small change. "
            "A regret, which holds them fixed, can then exceed what the bill can fall."
        )
        yield Text(
            [f"On a tariff, a price is the slope of the site's bill φ(D). {SLOPES}", marginal]
        )
    else:
        cost = "A price is the slope of the least cost of supply φ(D), TCNS19 (1)."
        yield Text([f"{cost} {SLOPES}"])
    rows += [(f"price{_at(bus)}", row) for bus, row in prices.items()]
    if case.pays_reserve:
        anywhere = next(iter(prices.values()))
        rows.append(("reserve", [interval(p.reserve_lower, p.reserve_upper) for p in anywhere]))
    yield period_table("Prices per MWh", rows, case.horizon)
    yield Text([*_jumps(result)])


def _curve(result: Result, market: CurveMarket) -> Iterator[str]:
    assert result.prices is not None
    demand, curve = result.aggregate.demand[SYSTEM], market.curve
    t = max(result.case.periods, key=demand.__getitem__)
    net, price = market.net(t, demand[t]), result.prices[SYSTEM][t]
    yield "The price rises with the demand: p_t = Π(D_t). CDC17 Assumption 2."
    if market.renewables or market.surcharge:
        yield "From here on D is net of renewables, with a surcharge counted as its worth in MW."
    if isinstance(curve, PolynomialCurve):
        shape, put_in = (_polynomial(curve, x) for x in ("D", term(net, squared=True)))
        formula = f"Π(D) = {shape}, so {during(result.case.horizon, t)} the price is"
        yield f"Here {formula} {put_in + ' = ' if put_in != str(price) else ''}{price}."
    else:
        points = ", ".join(f"({readable(x)}, {readable(y)})" for x, y in curve.points)
        yield f"Here Π is straight between the points {points}, and Π({readable(net)}) = {price}."


def _polynomial(curve: PolynomialCurve, x: str) -> str:
    terms = []
    for power, coefficient in reversed([*enumerate(reversed(curve.coefficients))]):
        factors = [term(coefficient)] * (coefficient != 1 or not power)
        factors += [x if power == 1 else f"{x}^{power}"] * bool(power)
        terms += [" × ".join(factors)] * bool(coefficient)
    return " + ".join(terms)


def _jumps(result: Result) -> Iterator[str]:
    """Why there are two prices, wherever a device meets them."""
    case, state, found = result.case, result.state, False
    assert state is not None
    for bus in dict.fromkeys(device.bus for device in case.devices):
        for t, price in enumerate(state.prices[bus]):
            if price.lower == price.upper:
                continue
            found, cause = True, "The cost φ has a kink at exactly this demand."
            if state.clearings:
                clearing = state.clearings[t]
                if limits := binding(clearing.program, clearing.solution.point):
                    listed = " and the ".join(
                        sorted(limits, key=lambda words: "generator" in words)
                    )
                    cause = f"The dispatch stands exactly at the {listed}."
            less, more = readable(price.lower), readable(price.upper)
            less = "cannot be served" if less == "-inf" else f"saves {less} per MWh"
            more = "cannot be served" if more == "inf" else f"costs {more} per MWh"
            yield (
                f"There are two prices {during(case.horizon, t)}{_at(bus)}: a price jump. {cause} "
                f"So a little less demand {less}, while a little more {more}."
            )
    if found:
        yield "A device gives power up at the lower price, and takes it at the upper. TCNS19 (10)."


def _conclusion(result: Result) -> Iterator[str]:
    if result.max_regret is not None:
        on_curve = isinstance(result.case.market, CurveMarket)
        source = "CDC17 Definition 1, (5)" if on_curve else "TCNS19 Definition 2, (10)"
        source = "ENERGY19 Definition 1, (21)" if result.case.pays_reserve else source
        yield f"In an equilibrium no device can pay less at the schedule's own prices. {source}."
    yield from describe_result(replace(result, passing_tolerance=None, advice=())).splitlines()
