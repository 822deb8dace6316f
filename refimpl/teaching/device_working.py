"""One device's part of a worked verdict: its bill, its table of gamma, its swap and its regret."""

from collections.abc import Iterator, Mapping

from refimpl.definitions import gamma, regret
from refimpl.definitions.equilibrium import gamma_decides
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.notation import best_profile, energy_cost
from refimpl.definitions.swaps.bounds import footroom, headroom
from refimpl.definitions.swaps.maps import cut_bounds, saving_rate
from refimpl.exact.number import Extended
from refimpl.exact.text import readable
from refimpl.report.markup import Block, Table, Text
from refimpl.report.units import when
from refimpl.teaching.turn import Turn, heading, turn_of
from refimpl.verdict.result import Result

BY_DEMAND = "γ = (D[away] − D[to]) × (P − u[to]) × u[away]. CDC17 (7)."
BY_PRICE = "γ = (lower price[away] − upper price[to]) × (P − u[to]) × u[away]. TCNS19 (12)."
IN_GENERAL = (
    "γ = (saving per MW moved) × (room to rise) × (room to fall). The saving is ENERGY19 (29a); "
    "the papers have no γ for this device, so the product is flexcert's."
)

FULL_TABLE = 6
"""A table of more periods leaves out those from which no power can move, whose rows are all 0."""


def term(value: Extended, squared: bool = False) -> str:
    """A number in a formula: in brackets if it is negative, or a fraction that may be `squared`."""
    text = readable(value)
    return f"({text})" if value < 0 or (squared and "/" in text) else text


def formula(turn: Turn) -> str:
    """The gamma by which the device ranks its swaps, with its source."""
    if not turn.is_plain_load:
        return IN_GENERAL
    return BY_DEMAND if turn.broadcast.demand else BY_PRICE


def device_working(result: Result, index: int) -> Iterator[Block]:
    """The working for device number `index` of a feasible result."""
    case, schedule = result.case, result.schedule
    device, turn = case.devices[index], turn_of(result.case, result.schedule, index)
    assert result.prices is not None
    lines = [*_bill(result, index)]
    rule = "A swap of power from one period (away) to another (to) is possible and pays if γ > 0:"
    priced: dict[Pair, Extended] = {}
    if gamma_decides(case, device, result.prices[device.bus]):
        periods = device.movable(len(case.periods))
        pairs = [(to, away) for away in periods for to in periods if to != away]
        priced = {pair: gamma(case, schedule, device, *pair) for pair in pairs}
    if turn and (gammas := turn.gammas()):
        yield Text([*lines, f"{rule} {formula(turn)}"])
        yield _table(f"γ of {device.id}", gammas, case.horizon)
        if priced and priced != gammas:
            title = "With prices for demands, as TCNS19 (12) and `gamma` have it, the signs agree"
            yield _table(title, priced, case.horizon)
        lines = [*_swap(turn, gammas)]
    elif priced:
        yield Text([*lines, f"{rule} {BY_PRICE}"])
        yield _table(f"γ of {device.id}", priced, case.horizon)
        lines = ["The papers do not define the size of a swap for this case."]
    elif turn is None:
        lines.append("The papers' swaps do not cover this case, so its best response decides.")
    yield Text([*lines, _regret(result, index)])


def _bill(result: Result, index: int) -> Iterator[str]:
    """What the device pays for its energy, unless it takes some at a price jump."""
    case, profile = result.case, result.schedule[index]
    device = case.devices[index]
    assert result.prices is not None
    used = [
        (result.prices[device.bus][t], u, case.horizon.steps[t]) for t, u in enumerate(profile) if u
    ]
    if used and all(price.lower == price.upper for price, *_ in used):
        parts = " + ".join(f"{term(p.lower)} × {term(u)} × {readable(h)}" for p, u, h in used)
        paid = readable(energy_cost(case, result.schedule, device))
        yield f"For its energy it pays C = Σ p_t × u_t × Δt = {parts} = {paid}. CDC17 (4)."


def sources(gammas: Mapping[Pair, Extended]) -> list[int]:
    """The periods that get a row in a table of gamma."""
    periods = sorted({away for _, away in gammas})
    return sorted({away for (_, away), g in gammas.items() if g or len(periods) <= FULL_TABLE})


def _table(title: str, gammas: Mapping[Pair, Extended], horizon: Horizon) -> Table:
    names = {to: heading(horizon, to) for to, _ in sorted(gammas)}
    rows = [
        [f"from {names[away]}", *("·" if t == away else readable(gammas[t, away]) for t in names)]
        for away in sources(gammas)
    ]
    return Table(title, ["", *(f"to {name}" for name in names.values())], rows)


def _between(turn: Turn, to: int, away: int) -> str:
    return f"from {when(turn.case.horizon, away)} to {when(turn.case.horizon, to)}"


def _product(turn: Turn, to: int, away: int) -> str:
    """The formula of gamma, with one pair's numbers put in."""
    position, broadcast = turn.position, turn.broadcast
    if not turn.is_plain_load:
        factors = (saving_rate(position, broadcast, to, away), *cut_bounds(position, to, away))
        return " × ".join(map(term, factors))
    signal, u = broadcast.signal, position.profile
    gap = f"({readable(signal[away].lower)} − {term(signal[to].upper)})"
    return f"{gap} × ({readable(position.device.limit(to))} − {term(u[to])}) × {term(u[away])}"


def _swap(turn: Turn, gammas: Mapping[Pair, Extended]) -> Iterator[str]:
    position, paper = turn.position, "CDC17" if turn.broadcast.demand else "TCNS19"
    if not turn.swaps:
        yield from _no_swap(turn, gammas, paper)
        return
    swap = turn.swaps[0]
    among = " among the swaps that keep it ON/OFF" * position.on_off
    tied = f", tied with {len(turn.swaps) - 1} more" * (len(turn.swaps) > 1)
    yield (
        f"The largest{among} is {_between(turn, swap.to, swap.away)}{tied}: γ = "
        f"{_product(turn, swap.to, swap.away)} = {readable(gammas[swap.to, swap.away])}. "
        f"The device takes such a pair, as in {paper} (15)."
    )
    yield _size(turn)
    source = f"{paper} (18)" if turn.is_plain_load else "ENERGY19 (23)"
    yield f"So {turn.move()}. {source}. {turn.limit()}"
    if turn.broadcast.demand:
        cost = "V = Σ g(D_t), where g is Δt times the integral of the price. CDC17 (21)."
    else:
        cost = "V is the least cost of supply φ(D). TCNS19 (1)."
    if not turn.is_plain_load:
        cost = "V is the cost of supply, with any reserve and discomfort. ENERGY19 (22)."
    yield f"The social cost {cost} With this swap alone, {turn.fall()}."


def _no_swap(turn: Turn, gammas: Mapping[Pair, Extended], paper: str) -> Iterator[str]:
    if max(gammas.values()) > 0:
        yield "Some γ is positive, but a swap that keeps it ON/OFF would overshoot. TSG17 (13)."
        return
    device, u = turn.position.device, turn.position.profile
    possible = [p for p in gammas if headroom(device, u, p[0]) and footroom(device, u, p[1])]
    if possible:
        to, away = max(possible, key=gammas.__getitem__)
        value = f"γ = {_product(turn, to, away)} = {readable(gammas[to, away])}"
        yield f"The best that it could try is {_between(turn, to, away)}: {value}."
    test = "CDC17 Proposition 1, (8)" if paper == "CDC17" else "TCNS19 Proposition 3, (13)"
    yield "No γ is positive, so no swap pays." + f" {test}." * turn.is_plain_load


def _size(turn: Turn) -> str:
    """The formula of the swap's size, with its numbers put in."""
    swap, position, demand = turn.swaps[0], turn.position, turn.broadcast.demand
    bounds, amount = [*map(readable, turn.bounds().values())], readable(swap.amount)
    if position.on_off:
        return f"Δ = min(P − u[to], u[away]) = min({', '.join(bounds)}) = {amount}. TSG17 (13)."
    if not turn.is_plain_load:
        terms = "; ".join(f"{readable(bound)} for {why}" for why, bound in turn.bounds().items())
        return f"The swap is the least of its bounds, ENERGY19 (25): {terms}."
    if demand:
        count = position.device.count
        half = "2" if count == 1 else f"(2 × {count:,})"
        group = f", since all {count:,} move together" * (count > 1)
        return (
            f"Δ = min(P − u[to], u[away], (D[away] − D[to]) / {half}){group}. CDC17 (16). Here Δ = "
            f"min({bounds[0]}, {bounds[1]}, ({readable(demand[swap.away])} − "
            f"{term(demand[swap.to])}) / {half}) = min({', '.join(bounds)}) = {amount}."
        )
    rule = "Δ = min(P − u[to], u[away], ε), where ε is the swap at which the prices meet or cross"
    if len(bounds) == 2:
        figures = f"They do not before {amount}, so Δ = min({', '.join(bounds)}) = {amount}"
    else:
        figures = f"Here Δ = min({', '.join(bounds)}) = {amount}"
    return f"{rule}. TCNS19 (5) and (16). {figures}."


def _regret(result: Result, index: int) -> str:
    case, schedule = result.case, result.schedule
    device = case.devices[index]
    if not (saving := regret(case, schedule, device)):
        return f"No feasible profile is cheaper for {device.id} at these prices: its regret is 0."
    return (
        f"At these prices {device.id} would do best with {best_profile(case, schedule, device)}. "
        f"That saves {readable(saving)}, which is its regret."
    )
