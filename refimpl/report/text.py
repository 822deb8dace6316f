"""A result in words. A "~" marks a rounded figure."""

from collections.abc import Iterator, Sequence

from refimpl.definitions.devices.load import Load
from refimpl.definitions.majorization import Majorization
from refimpl.definitions.violation import Violation
from refimpl.exact.number import total, totals
from refimpl.exact.text import decimal
from refimpl.fast.fleet import as_fleet
from refimpl.report.units import counted, sized, when
from refimpl.verdict.accounts import Account
from refimpl.verdict.result import LISTED, Deviation, Result, Verdict

SHOWN = 3

_BREACHES = {
    "negative-power": "gives back {excess} at {time}, which a load cannot",
    "power": "takes {excess} more than its power at {time}",
    "discharge-power": "gives {excess} more than its discharge power at {time}",
    "unavailable": "takes {excess} at {time}, when it is not available",
    "on-off": "is {excess} away from an ON/OFF profile at {time}",
    "energy-shortfall": "is {excess} short of its energy by the end of {time}",
    "energy-surplus": "has {excess} more than its energy by the end of {time}",
    "overfull": "is over its capacity by {excess} after {time}",
    "empty": "is below empty by {excess} after {time}",
    "final-level-low": "misses its final level by {excess}, too low, after {time}",
    "final-level-high": "misses its final level by {excess}, too high, after {time}",
}


def describe_result(result: Result) -> str:
    """The verdict, its reasons, the costs and any advice."""
    lines = [headline(result), *(f"  {line}" for line in reasons(result))]
    return "\n".join([*lines, *figures(result), *advice(result)])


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
            yield "Costs and prices are those of the nearest demand that the network can serve."


def _violation(result: Result, violation: Violation) -> str:
    time = when(result.case.horizon, violation.period)
    excess = sized(violation.excess, violation.unit)
    if violation.device is None:
        return f"At {time}, the network breaks the {violation.limit} by {excess}."
    return f"{violation.device} {_BREACHES[violation.limit].format(excess=excess, time=time)}."


def _deviation(result: Result, deviation: Deviation) -> str:
    """The largest part of the move, with the prices that it would meet."""
    assert result.prices is not None
    horizon, device = result.case.horizon, result.case.devices[deviation.index]
    prices = result.prices[device.bus]
    change = [new - old for old, new in zip(deviation.current, deviation.profile, strict=True)]
    away = min(result.case.periods, key=lambda t: (change[t], -prices[t].lower))
    to = min(result.case.periods, key=lambda t: (-change[t], prices[t].upper))
    others = sum(1 for amount in change if amount) - 2
    felt = device.private_cost(deviation.current, result.case.step) > 0
    terms = ["reserve"] * result.case.pays_reserve + ["discomfort"] * felt
    counting = f", counting {' and '.join(terms)}," if terms else ""
    return (
        f"{deviation.device} saves {decimal(deviation.saving, 4)}{counting} "
        f"by moving {sized(min(change[to], -change[away]))} "
        f"from {when(horizon, away)} ({decimal(prices[away].lower, 5)}/MWh) "
        f"to {when(horizon, to)} ({decimal(prices[to].upper, 5)}/MWh)"
        + (f", with changes in {counted(others, 'more period')}." if others else ".")
    )


def figures(result: Result) -> Iterator[str]:
    """The largest regret, the social cost and the social gap."""
    costs = result.costs
    if costs is None or result.max_regret is None:
        return
    if result.max_regret:
        yield f"Largest regret (the least epsilon): {decimal(result.max_regret, 4)}."
    parts = (
        f" (generation {decimal(costs.generation)}, reserve {decimal(costs.reserve)}, "
        f"discomfort {decimal(costs.discomfort)})"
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
        if result.verdict is Verdict.EQUILIBRIUM and result.socially_optimal is False:
            yield "Not socially optimal: the equilibrium is stuck at a price jump."


def advice(result: Result) -> Iterator[str]:
    """What would have passed."""
    if result.passing_tolerance is not None:
        yield f"It would pass with --tolerance {decimal(result.passing_tolerance)}."
    if _in_kilowatts(result):
        yield "It takes 1,000 times its energy. A schedule is in MW, not kW."
    if result.negative_feasible:
        yield (
            "With the opposite sign the schedule is feasible. Positive power is consumption here; "
            "--discharge-positive reverses that."
        )


def _in_kilowatts(result: Result) -> bool:
    """Whether the witness is a load that takes about a thousand times what it needs."""
    witness = result.witness
    if not isinstance(witness, Violation) or witness.device is None:
        return False
    index = position(result, witness.device)
    device, taken = result.case.devices[index], total(result.schedule[index]) * result.case.step
    return isinstance(device, Load) and 990 * device.energy < taken < 1010 * device.energy


def position(result: Result, name: str) -> int:
    """Where the device of that id stands in the case."""
    return as_fleet(result.case.devices).ids.index(name)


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
    return [
        f"Peak demand: {sized(after)}, and {sized(before)} without the devices.",
        f"Prices: from {decimal(min(prices), 5)} to {decimal(max(prices), 5)} per MWh.",
    ]
