"""A result in words. A "~" marks a rounded figure."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.devices.load import Load
from refimpl.definitions.majorization import Majorization
from refimpl.exact.number import INF, ZERO, Extended, totals
from refimpl.exact.text import decimal
from refimpl.report import bill_text
from refimpl.report.units import counted, price_unit, priced, sized, when
from refimpl.report.violations import describe_violation
from refimpl.verdict.accounts import Account
from refimpl.verdict.breaches import NOTABLE, real_breach
from refimpl.verdict.result import LISTED, Deviation, Result, Verdict

SHOWN = 3


def describe_result(result: Result) -> str:
    """The verdict, its reasons, the costs and any advice."""
    return "\n".join([*opening(result), *figures(result), *advice(result)])


def opening(result: Result) -> list[str]:
    """The headline, with its reasons below it."""
    return [headline(result), *(f"  {line}" for line in reasons(result))]


def first_words(result: Result) -> list[str]:
    """The lines that the verdict settles, before anything is known of the least cost."""
    if result.verdict is Verdict.INFEASIBLE:
        return opening(result)
    settled = result.verdict.holds or result.convex
    return [headline(result)] if settled and not result.case.market.one_payer else []


def interim_words(result: Result) -> str | None:
    """The answer on a tariff, if it is settled, before the least bill and a move are known."""
    if not result.case.market.one_payer or result.verdict is Verdict.INFEASIBLE:
        return None
    return bill_text.interim(result)


def headline(result: Result) -> str:
    """The answer in one sentence. On a tariff it is about the bill."""
    if result.case.market.one_payer:
        return bill_text.headline(result)
    if result.verdict.holds and result.storage_alone and result.social_cost is not None:
        excess = decimal(result.social_cost - (result.storage_alone.social_cost or ZERO))
        return f"Not optimal: the exported generation costs {excess} more than it need."
    if result.optimal and result.verdict is Verdict.NOT_EQUILIBRIUM and result.epsilon is None:
        return "Socially optimal, though not an equilibrium: no prices support this optimum."
    return verdict_in_words(result)


def verdict_in_words(result: Result) -> str:
    """The verdict on equilibrium in one sentence."""
    rows = result.case.devices
    grouped = len(rows) <= LISTED and any(device.count > 1 for device in rows)
    devices = (
        f"{counted(len(rows), 'group')} of devices" if grouped else counted(len(rows), "device")
    )
    if result.verdict is Verdict.INFEASIBLE:
        return f"Infeasible: the schedule breaks {counted(result.violation_count, 'limit')}."
    if result.verdict is Verdict.FEASIBLE:
        return "Feasible. Branching did not settle whether it is an equilibrium."
    if result.verdict is Verdict.EQUILIBRIUM:
        return f"Equilibrium, exactly: no device can pay less ({devices} checked)."
    if result.epsilon is not None:
        epsilon = decimal(result.epsilon)
        if result.verdict.holds:
            return f"Approximate equilibrium: no device can save more than epsilon = {epsilon}."
        return (
            f"Not an epsilon-Nash equilibrium: {result.deviation_count:,} of {devices} "
            f"can save more than {epsilon}."
        )
    if result.verdict.holds:
        return f"Approximate equilibrium: within the tolerance of {decimal(result.tolerance)}."
    return f"Not an equilibrium: {result.deviation_count:,} of {devices} can pay less."


def reasons(result: Result) -> Iterator[str]:
    """The worst deviations or violations."""
    case = result.case
    if case.market.one_payer:
        yield from bill_text.reasons(result)
        if (share := result.violation_share) and share.value > NOTABLE:
            yield (
                f"Warning: {share.device} breaks a limit by {_percent(share.value)} of its own "
                "scale, which is a lot for rounding. Try a smaller --tolerance."
            )
        elif result.optimal and (breach := real_breach(result)):
            yield f"Warning: {describe_violation(case, breach)} A larger device's nudge hides that."
        return
    if result.verdict is Verdict.NOT_EQUILIBRIUM:
        yield from (_deviation(result, deviation) for deviation in result.deviations[:SHOWN])
    elif result.verdict is Verdict.INFEASIBLE:
        yield from (describe_violation(case, each) for each in result.violations[:SHOWN])
    elif result.violations:
        broken, worst = counted(result.violation_count, "limit"), result.violations[0]
        yield f"It breaks {broken} slightly. The worst: {describe_violation(case, worst)}"
        if result.served != result.aggregate:
            yield "Costs and prices are those of the nearest demand that can be served."
    yield from _shares(result)


def _shares(result: Result) -> Iterator[str]:
    """How large a pass's worst violation and regret are beside their devices' own scales."""
    if share := result.violation_share:
        yield f"Beside its own scale, {share.device} errs most: by {_percent(share.value)}."
        if share.value > NOTABLE:
            yield "Warning: that is over 1%, a lot for rounding. Try a smaller --tolerance."
    if (share := result.regret_share) is None:
        return
    if share.value == INF:
        yield f"{share.device} has a regret but no stake, since its prices are 0."
    else:
        yield f"Beside its stake, {share.device} has the largest regret: {_percent(share.value)}."
    if share.value <= NOTABLE or result.epsilon is not None:
        return
    if any(_moves_prices(result, nearby) for nearby in result.nearby):
        yield (
            "That is over 1% since the schedule lies beside a price jump. A nudge within the "
            "tolerance reaches the jump's other prices, and there the saving is gone."
        )
    else:
        yield (
            "That is over 1%, and a nudge within the tolerance removes it: it comes from a speck "
            "of power at an extreme price or cost, or the tolerance is loose."
        )


def _percent(share: Extended) -> str:
    return f"{decimal(share * 100, 2)}%"


def _moves_prices(result: Result, nearby: MarketState) -> bool:
    """Whether some nearby price differs from the schedule's own by more than 1%."""
    assert result.billing is not None
    pairs = (
        pair
        for bus, row in result.billing.items()
        for own, other in zip(row, nearby.vector[bus], strict=True)
        for pair in zip(own, other, strict=True)
    )
    return any(abs(own - other) > NOTABLE * max(abs(own), abs(other)) for own, other in pairs)


def _deviation(result: Result, deviation: Deviation) -> str:
    """The largest part of the move, with the prices that it would meet."""
    assert result.prices is not None
    horizon, device = result.case.horizon, result.case.devices[deviation.index]
    prices = result.prices[device.bus]
    change = [new - old for old, new in zip(deviation.current, deviation.profile, strict=True)]
    # Of the large changes, those at the dearest and the cheapest price explain the saving best.
    fall, rise = min(change), max(change)
    lowered = (t for t, x in enumerate(change) if x == fall or x < fall / 10 < 0)
    away = max(lowered, key=lambda t: (prices[t].lower, -change[t]))
    raised = (t for t, x in enumerate(change) if x == rise or x > rise / 10 > 0)
    to = min(raised, key=lambda t: (prices[t].upper, -change[t]))
    felt = device.private_cost(deviation.current, result.case.horizon) > 0
    own = "discomfort" if isinstance(device, Load) else "its own costs"
    terms = ["reserve"] * result.case.pays_reserve + [own] * felt
    counting = f", counting {' and '.join(terms)}," if terms else ""
    unit = price_unit(result.case)[1]
    source = f"{when(horizon, away)} ({priced(result.case, prices[away].lower)}/{unit})"
    target = f"{when(horizon, to)} ({priced(result.case, prices[to].upper)}/{unit})"
    if change[away] >= 0:
        move, named = f"taking {sized(change[to])} more at {target}", 1
    elif change[to] <= 0:
        move, named = f"taking {sized(-change[away])} less at {source}", 1
    else:
        move, named = f"moving {sized(min(change[to], -change[away]))} from {source} to {target}", 2
    others = sum(1 for amount in change if amount) - named
    return f"{deviation.device} saves {decimal(deviation.saving, 4)}{counting} by {move}" + (
        f", with changes in {counted(others, 'more period')}." if others else "."
    )


def figures(result: Result) -> Iterator[str]:
    """The costs, and the answer to a question about a sum of money."""
    if not result.case.market.one_payer:
        yield from _social_figures(result)
    else:
        yield from bill_text.figures(result)
        if result.epsilon is not None and result.verdict is not Verdict.INFEASIBLE:
            yield verdict_in_words(result)
    if result.gap is not None and result.verdict is not Verdict.INFEASIBLE:
        yield bill_text.within_gap(result.within_gap, result.gap)


def _social_figures(result: Result) -> Iterator[str]:
    """The largest regret, the social cost and the social gap."""
    costs, gap = result.costs, result.social_gap
    if costs is None:
        return
    if result.max_regret:
        ends = result.min_max_regret or ZERO, result.max_regret
        yield f"Largest regret (the least epsilon): {_enclosed(*ends, figures=4)}."
    if gap and result.deviations and not result.optimal and result.deviations[0].saving > gap[1]:
        yield "  A regret is taken at these prices, which the move would change."
    parts = (
        f" (generation {decimal(costs.generation)}, reserve {decimal(costs.reserve)}, "
        f"the devices' own costs {decimal(costs.discomfort)})"
    )
    split = costs.reserve or costs.discomfort
    yield f"Social cost: {decimal(costs.total)}{parts if split else ''}."
    if result.socially_optimal:
        yield "Socially optimal: no feasible schedule costs less."
    elif gap is None:
        yield "Social gap: none, since the network can serve no exactly feasible schedule."
    else:
        yield f"Social gap (cost less the least feasible cost): {_enclosed(*gap)}."
        stuck = result.verdict.holds and result.convex and not result.storage_alone
        if result.optimal:
            yield "Socially optimal, within the tolerance."
        elif result.verdict.holds and result.optimal is False and result.epsilon is None:
            why = ": the equilibrium is stuck at a price jump" if stuck else ""
            yield f"Not socially optimal{why}."
            if result.holds and result.gap is None:
                yield bill_text.PASSES_ANYWAY
        elif result.optimal is None and result.answer is None and result.gap is None:
            yield "Not shown to be socially optimal, which would decide the answer."


def _enclosed(lower: Extended, upper: Extended, figures: int = 6) -> str:
    low, high = decimal(lower, figures), decimal(upper, figures)
    return low if low == high else f"between {low} and {high}"


def advice(result: Result) -> Iterator[str]:
    """What would have passed."""
    if result.passing_tolerance is not None:
        yield f"It would pass with --tolerance {decimal(result.passing_tolerance)}."
    yield from result.advice


def rounding_advice(step: Fraction, tolerance: Fraction) -> str:
    """That a file's rounding explains a failure."""
    return (
        f"The file's rounding explains this: its powers are multiples of {sized(step)}, which is "
        f"{decimal(tolerance, 2)} of a device's size. Write more decimals, or loosen the tolerance."
    )


def position(result: Result, name: str) -> int:
    """Where the device of that id stands in the case."""
    devices = result.case.devices
    ids: Sequence[str] = getattr(devices, "ids", None) or [device.id for device in devices]
    return ids.index(name)


def describe_market_power(accounts: Sequence[Account]) -> str:
    """What the assumption of no market power is worth."""
    if not accounts:
        return "There is no device to have market power."
    worst = max(accounts, key=lambda account: account.market_power_regret or 0)
    return (
        f"Counting its own effect on the price, {worst.device} saves most: "
        f"{decimal(worst.market_power_regret or 0, 4)} of a cost of {decimal(worst.cost.total, 4)}."
    )


def describe_majorization(result: Result, evidence: Majorization | None) -> str:
    """The chain of transfers, CDC17 (60)."""
    if evidence is None:
        return (
            "No majorization: that needs an exactly feasible schedule, equal periods, and loads or "
            "lossless batteries without discomfort or on/off rules."
        )
    if not evidence.transfers:
        return "This demand is the flattest feasible one, so it is best for every convex cost."
    horizon = result.case.horizon
    lines = [
        f"  {sized(move.amount)} from {when(horizon, move.away)} to {when(horizon, move.to)}"
        for move in evidence.transfers
    ]
    title = "Each of these transfers lowers every convex cost; they end at the flattest demand:"
    return "\n".join([title, *lines])


def describe_solution(result: Result) -> list[str]:
    """What the optimum does to the peak, and its range of prices if it has any."""
    case = result.case
    before = max(totals(case.inflexible.values()))
    after = max(totals(result.aggregate.demand.values()))
    without = "as" if after == before else f"and {sized(before)}"
    peak = f"Peak demand: {sized(after)}, {without} without the devices."
    if result.billing is None:
        return [peak]
    prices = [price.energy for row in result.billing.values() for price in row]
    ends = f"from {priced(case, min(prices))} to {priced(case, max(prices))}"
    return [peak, f"Prices: {ends} per {price_unit(case)[1]}."]
