"""A result as JSON. Every exact quantity is a string."""

from collections.abc import Iterable
from fractions import Fraction

from refimpl.definitions.case import Note
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.majorization import Majorization
from refimpl.definitions.violation import Violation
from refimpl.der.result import GameResult
from refimpl.exact.number import Extended, totals
from refimpl.exact.text import exact
from refimpl.verdict.accounts import Account
from refimpl.verdict.result import Deviation, Improvement, Result, Share

Json = dict[str, object]


def exacts(values: Iterable[Extended]) -> list[str]:
    """A list of exact quantities."""
    return [exact(value) for value in values]


def optional(value: Extended | None) -> str | None:
    """An exact quantity, or null."""
    return None if value is None else exact(value)


def violation_json(violation: Violation) -> Json:
    """A broken limit. `device` is null for a limit of the network."""
    return {
        "device": violation.device,
        "limit": violation.limit,
        "period": violation.period,
        "excess": exact(violation.excess),
        "unit": violation.unit,
    }


def witness_json(witness: Violation | Deviation | None) -> Json | None:
    """A broken limit, or a better profile with its saving."""
    if isinstance(witness, Deviation):
        return {
            "device": witness.device,
            "saving": exact(witness.saving),
            "deviation": exacts(witness.profile),
        }
    return violation_json(witness) if witness else None


def claim_json(result: Result) -> Json:
    """What a result asserts: the part that a certificate proves."""
    return verdict_json(result) | {"witness": witness_json(result.witness)}


def verdict_json(result: Result | GameResult) -> Json:
    """The test, its answer and the figures that every kind of game has."""
    return {
        "verdict": result.verdict.value,
        "tolerance": exact(result.tolerance),
        "epsilon": optional(result.epsilon),
        "max_regret": optional(result.max_regret),
        "social_cost": optional(result.social_cost),
        "social_gap": exacts(result.social_gap) if result.social_gap else None,
    }


def notes_json(notes: Iterable[Note]) -> list[Json]:
    """What reading did to the input."""
    return [{"kind": note.kind, "count": note.count, "message": note.message} for note in notes]


def share_json(share: Share | None) -> Json | None:
    """A violation or a regret beside its device's own scale."""
    return {"device": share.device, "share": exact(share.value)} if share else None


def improvement_json(improvement: Improvement | None) -> Json | None:
    """A change of some devices' profiles, and what it saves."""
    if improvement is None:
        return None
    profiles = {name: exacts(profile) for name, profile in improvement.profiles.items()}
    return {"saving": exact(improvement.saving), "profiles": profiles}


def result_json(result: Result) -> Json:
    """The claim, with the advice and the figures that go with it."""
    costs, demand = result.costs, result.aggregate.demand
    if result.case.market.one_payer:  # A site's circuits are not the user's buses.
        demand = {SYSTEM: totals(demand.values())}
    return {
        **claim_json(result),
        "socially_optimal": result.socially_optimal,
        "optimal": result.optimal,
        "bill": optional(result.bill),
        "least_cost": exacts(result.least_cost) if result.least_cost else None,
        "improvement": improvement_json(result.improvement),
        "rounded": result.rounded,
        "min_max_regret": optional(result.min_max_regret),
        "violation_share": share_json(result.violation_share),
        "regret_share": share_json(result.regret_share),
        "advice": list(result.advice),
        "passing_tolerance": optional(result.passing_tolerance),
        "negative_feasible": result.negative_feasible,
        "violation_count": result.violation_count,
        "violations": [violation_json(violation) for violation in result.violations],
        "deviation_count": result.deviation_count,
        "system_costs": costs
        and {
            "generation": exact(costs.generation),
            "reserve": exact(costs.reserve),
            "discomfort": exact(costs.discomfort),
        },
        "demand": {bus: exacts(row) for bus, row in demand.items()},
        "notes": notes_json(result.case.notes),
    }


def supporting_prices_json(result: Result) -> Json:
    """The one price vector at which every profile of a solved case is a best response."""
    if (rows := result.billing) is None:
        return {"supporting_prices": None, "supporting_reserve_prices": None}
    reserve = exacts(price.reserve for price in next(iter(rows.values())))
    return {
        "supporting_prices": {bus: exacts(p.energy for p in row) for bus, row in rows.items()},
        "supporting_reserve_prices": reserve if result.case.pays_reserve else None,
    }


def account_fields(account: Account) -> dict[str, Fraction]:
    """The figures of one device, by the names that they have in JSON and in tables."""
    cost = account.cost
    fields = {
        "cost": cost.total,
        "energy": cost.energy,
        "reserve_revenue": cost.reserve_revenue,
        "discomfort": cost.discomfort,
        "regret": account.regret,
    }
    if account.market_power_regret is not None:
        fields["market_power_regret"] = account.market_power_regret
    return fields


def accounts_json(accounts: Iterable[Account]) -> Json:
    """The devices' figures by id."""
    return {a.device: {k: exact(v) for k, v in account_fields(a).items()} for a in accounts}


def majorization_json(evidence: Majorization) -> Json:
    """The evidence of CDC17 Appendix III, to be replayed from `demand` to `flattest`."""
    return {
        "demand": exacts(evidence.other),
        "flattest": exacts(evidence.flat),
        "order": list(evidence.order),
        "transfers": [
            {"from": move.away, "to": move.to, "amount": exact(move.amount)}
            for move in evidence.transfers
        ],
    }
