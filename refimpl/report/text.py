"""A result in words. A "~" marks a rounded figure."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.devices.load import Load
from refimpl.definitions.majorization import Majorization
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ZERO, Extended, totals
from refimpl.exact.text import decimal, quoted
from refimpl.fast.fleet import Fleet
from refimpl.kinds.tariff import Tariff
from refimpl.report.units import counted, sized, when
from refimpl.verdict.accounts import Account
from refimpl.verdict.result import LISTED, Deviation, Result, Verdict

SHOWN = 3

NOTABLE = Fraction(1, 100)
"""A violation or regret above this share of its device's scale earns a warning."""

_BREACHES = {
    "negative-power": "gives back {excess} at {time}, which a load cannot",
    "power": "takes {excess} more than its power at {time}",
    "discharge-power": "gives {excess} more than its discharge power at {time}",
    "unavailable": "takes {excess} at {time}, when it is not available",
    "min-power": "takes {excess} less than its least power at {time}",
    "on-off": "is {excess} away from an ON/OFF profile at {time}",
    "energy-shortfall": "is {excess} short of its energy by the end of {time}",
    "energy-surplus": "has {excess} more than its energy by the end of {time}",
    "overfull": "is over its capacity by {excess} after {time}",
    "empty": "is below its least level by {excess} after {time}",
    "final-level-low": "misses its final level by {excess}, too low, after {time}",
    "final-level-high": "misses its final level by {excess}, too high, after {time}",
}


def describe_result(result: Result) -> str:
    """The verdict, its reasons, the costs and any advice."""
    lines = [headline(result), *(f"  {line}" for line in reasons(result))]
    return "\n".join([*bill(result), *lines, *figures(result), *advice(result)])


def bill(result: Result) -> Iterator[str]:
    """On a tariff, the user's first question: the bill, and the least that is possible."""
    costs, gap = result.costs, result.social_gap
    if not isinstance(result.case.market, Tariff) or costs is None or gap is None:
        return
    own = " with the devices' own costs" if costs.discomfort else ""
    paid = f"the bill{own} is {decimal(costs.total)}"
    most, least = (decimal(costs.total - end) for end in gap)
    possible = f"{least} is possible" if least == most else f"the least is from {least} to {most}"
    if gap[0] == -INF:
        possible = f"none is below {least}"
    elif least == most == decimal(costs.total) and gap[0] > 0 and not result.optimal:
        # The two bills would look the same, so give their difference.
        possible = f"{decimal(gap[0], 2)} less is possible"
    if result.socially_optimal:
        yield f"The cheapest schedule: {paid}, and no lower one is possible."
    elif result.optimal:
        yield f"The cheapest schedule, within the tolerance: {paid}, and {possible}."
    elif gap[0] > 0:
        yield f"Not the cheapest schedule: {paid}, and {possible}."
    else:
        yield f"Not shown to be the cheapest schedule: {paid}, and {possible}."


def headline(result: Result) -> str:
    """The verdict in one sentence."""
    rows = result.case.devices
    grouped = len(rows) <= LISTED and any(device.count > 1 for device in rows)
    devices = (
        f"{counted(len(rows), 'group')} of devices" if grouped else counted(len(rows), "device")
    )
    if result.verdict is Verdict.INFEASIBLE:
        return f"Infeasible: the schedule breaks {counted(result.violation_count, 'limit')}."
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
    if result.verdict is Verdict.NOT_EQUILIBRIUM:
        yield from (_deviation(result, deviation) for deviation in result.deviations[:SHOWN])
    elif result.verdict is Verdict.INFEASIBLE:
        yield from (_violation(result, violation) for violation in result.violations[:SHOWN])
    elif result.violations:
        broken = counted(result.violation_count, "limit")
        yield f"It breaks {broken} slightly. The worst: {_violation(result, result.violations[0])}"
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
        yield f"{share.device} has a regret but no stake, since most of its prices are 0."
    else:
        yield f"Beside its stake, {share.device} has the largest regret: {_percent(share.value)}."
    if share.value <= NOTABLE or result.epsilon is not None:
        return
    if any(_moves_prices(result, nearby) for nearby in result.nearby):
        on_tariff = isinstance(result.case.market, Tariff)
        where = ", where the site's import meets 0, a limit or its peak" * on_tariff
        yield (
            f"Warning: that is over 1%. The schedule lies beside a price jump{where}. A nudge"
            " within the tolerance reaches the jump's other prices, and there the saving is gone."
        )
    else:
        yield (
            "Warning: that is over 1%. A nudge within the tolerance removes it: it comes from a "
            "speck of power at an extreme price or cost, or the tolerance is loose."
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


def _violation(result: Result, violation: Violation) -> str:
    time = when(result.case.horizon, violation.period)
    excess = sized(violation.excess, violation.unit).rstrip()
    if violation.device is None:
        breaker = "the site" if isinstance(result.case.market, Tariff) else "the network"
        return f"At {time}, {breaker} breaks the {violation.limit} by {excess}."
    if violation.limit not in _BREACHES:
        name = violation.limit.removeprefix("constraint ")
        return f"{violation.device} misses its constraint {quoted(name)} by {excess}."
    return f"{violation.device} {_BREACHES[violation.limit].format(excess=excess, time=time)}."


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
    source = f"{when(horizon, away)} ({decimal(prices[away].lower, 5)}/MWh)"
    target = f"{when(horizon, to)} ({decimal(prices[to].upper, 5)}/MWh)"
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
    """The largest regret, the social cost and the social gap."""
    costs = result.costs
    if costs is None or result.max_regret is None:
        return
    if result.min_max_regret not in (None, result.max_regret):
        ends = f"{decimal(result.min_max_regret or 0, 4)} and {decimal(result.max_regret, 4)}"
        yield f"Largest regret: between {ends}, where branching reached its limit."
    elif result.max_regret:
        yield f"Largest regret (the least epsilon): {decimal(result.max_regret, 4)}."
    if result.social_gap and isinstance(result.case.market, Tariff):
        share = result.regret_share
        saving = max(result.social_gap[1], ZERO)
        if (result.deviations or (share and share.value > NOTABLE)) and result.max_regret > saving:
            limit = f"The bill can fall by at most {decimal(saving, 4)}."
            yield f"  A regret is taken at the schedule's own marginal prices. {limit}"
        return
    parts = (
        f" (generation {decimal(costs.generation)}, reserve {decimal(costs.reserve)}, "
        f"the devices' own costs {decimal(costs.discomfort)})"
    )
    split = costs.reserve or costs.discomfort
    yield f"Social cost: {decimal(costs.total)}{parts if split else ''}."
    if result.socially_optimal:
        yield "Socially optimal: no feasible schedule costs less."
    elif result.social_gap is None:
        yield "Social gap: none, since the network can serve no exactly feasible schedule."
    else:
        lower, upper = (decimal(bound) for bound in result.social_gap)
        gap = lower if lower == upper else f"between {lower} and {upper}"
        yield f"Social gap (cost less the least feasible cost): {gap}."
        if result.optimal:
            yield "Socially optimal, within the tolerance."
        elif result.verdict.holds and result.optimal is False and result.epsilon is None:
            yield "Not socially optimal: the equilibrium is stuck at a price jump."
        elif result.verdict.holds and result.require_optimal:
            yield "Not shown to be socially optimal, which was required."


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
    ids = devices.ids if isinstance(devices, Fleet) else [device.id for device in devices]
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
        return "No majorization: that needs an exactly feasible schedule, and no discomfort."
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
    """What the equilibrium does to the peak, and its range of prices."""
    assert result.billing is not None
    before = max(totals(result.case.inflexible.values()))
    after = max(totals(result.aggregate.demand.values()))
    prices = [price.energy for row in result.billing.values() for price in row]
    without = "as" if after == before else f"and {sized(before)}"
    return [
        f"Peak demand: {sized(after)}, {without} without the devices.",
        f"Prices: from {decimal(min(prices), 5)} to {decimal(max(prices), 5)} per MWh.",
    ]
