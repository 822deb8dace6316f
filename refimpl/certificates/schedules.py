"""The evidence for the verdict on a schedule that keeps its limits within the tolerance.

Where a proof was not found or is too large to write, the claim says less, and `omitted` says why.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from refimpl.certificates.bill import bill_evidence
from refimpl.certificates.costs import CostEvidence, are_close
from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.regrets import RegretEvidence
from refimpl.certificates.stakes import Stakes
from refimpl.certificates.supply import SupplyEvidence
from refimpl.certificates.vectors import Unproved
from refimpl.exact.number import INF, ZERO
from refimpl.exact.text import decimal, exact
from refimpl.files.results.result_json import Json, claim_json, exacts
from refimpl.kinds.tariff import Tariff
from refimpl.verdict import tolerance as tol
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.nudges import Nudges
from refimpl.verdict.result import Deviation, Nudged, Result, Verdict
from refimpl.verdict.search import PLAIN_SEARCHES


def schedule_proof(result: Result, evaluation: Evaluation) -> tuple[Json, Json, list[str]]:
    """The claim, its evidence, and what of the result it leaves out."""
    if (grounds := result.grounds) and ZERO < grounds.tolerance < result.tolerance:
        # It is optimal by a narrower tolerance, which proves more if its verdict is the same.
        same = grounds.by == "prices" or not result.verdict.holds
        result = replace(result, tolerance=grounds.tolerance) if same else result
    try:
        return _Proof(result, evaluation).build()
    except Unproved as error:
        nudged = result.nudged or Nudges(evaluation, result.tolerance).some
        if result.verdict is Verdict.FEASIBLE or nudged is None:
            raise
        less = replace(result, verdict=Verdict.FEASIBLE, nudged=nudged, epsilon=None)
        claim, evidence, omitted = _Proof(less, evaluation).build()
        why = f"the verdict {result.verdict}, but only that the schedule is feasible: {error}"
        return claim, evidence, [why, *omitted]


class _Proof:
    def __init__(self, result: Result, evaluation: Evaluation) -> None:
        self.result, self.case, self.evaluation = result, result.case, evaluation
        self.devices = [DeviceEvidence(evaluation, row) for row in evaluation.rows]
        self.claim: Json = claim_json(result) | {"max_regret": None, "optimal": None}
        self.json: Json = {}
        self.omitted: list[str] = []
        self.supply: SupplyEvidence | None = None
        self.regrets: RegretEvidence | None = None
        assert result.social_cost is not None
        cost, market = result.social_cost, result.case.market
        if result.verdict is Verdict.FEASIBLE and isinstance(market, Tariff):
            cost = market.bill(result.aggregate, self.case.horizon) + evaluation.discomfort
            self.json["bill"] = bill_evidence(self.case, market, result.aggregate)
        else:
            assert result.state is not None
            self.supply = SupplyEvidence(self.case, result.aggregate, result.state)
            if result.state.aggregate != result.aggregate:
                self.supply.prove_least_shift(evaluation.drift(result.tolerance))
        self.costs = CostEvidence(result, evaluation, self.devices, cost)
        self.stakes = Stakes(result.tolerance, self.supply)

    def each(self) -> Iterator[DeviceEvidence]:
        return (self.devices[row] for row in self.evaluation.each("Writing the certificate"))

    @contextmanager
    def if_it_can(self, what: str) -> Iterator[None]:
        """A part of the claim that is left out if it has no proof."""
        try:
            yield
        except Unproved as error:
            self.omitted.append(f"{what}: {error}")

    def build(self) -> tuple[Json, Json, list[str]]:
        result, costs = self.result, self.costs
        for own in self.each():
            own.prove_own_cost()
        if result.verdict is Verdict.FEASIBLE:
            self.prove_feasible()
        else:
            self.prove_verdict()
        lower_floor = self.prove_floor()
        if self.regrets and self.regrets.used_nearby and self.is_dwarfed:
            if not result.optimal:
                raise Unproved("a large device's drift may hide a small one's saving")
            self.prove_by_cost()
            self.claim["optimal"] = True
        elif result.optimal:
            with self.if_it_can("that the schedule is optimal"):
                self.prove_optimal()
                self.claim["optimal"] = True
        if lower_floor and not self.claim["optimal"]:
            self.omitted.append(lower_floor)
        gap = costs.prove_gap()
        if result.optimal is False and gap and gap[0] > 0:
            self.claim["optimal"] = False
        if result.tolerance and not (self.is_as_written and self.needs_no_stake):
            for own in self.each():
                own.prove_size()
        self.claim |= {"social_cost": exact(costs.cost), "social_gap": gap and exacts(gap)}
        for part in (self.supply and self.supply.json(), self.regrets and self.regrets.json):
            self.json |= part or {}
        self.json |= {"sides": self.stakes.sides} if self.stakes.sides else {}
        records = {own.device.id: own.json() for own in self.devices}
        return self.claim, self.json | costs.json() | {"devices": records}, self.omitted

    @property
    def is_as_written(self) -> bool:
        """Whether the evidence takes the schedule as it is, with no nudge."""
        moved = (own.near != own.profile or "nudged" in own.record for own in self.devices)
        return not (self.result.violation_count or any(moved))

    @property
    def is_dwarfed(self) -> bool:
        judgement = Judgement(self.evaluation, Candidates(self.case, PLAIN_SEARCHES))
        return judgement.dwarfs(self.result.tolerance)

    @property
    def needs_no_stake(self) -> bool:
        nearly_optimal = self.claim["optimal"] and self.costs.cost > self.costs.floor
        return not (self.result.verdict is Verdict.APPROXIMATE or nearly_optimal)

    def prove_feasible(self) -> None:
        result = self.result
        if (nudged := result.nudged or Nudges(self.evaluation, result.tolerance).some) is None:
            raise Unproved("no schedule within its nudges was found that keeps every limit")
        for own in self.each():
            own.prove_near(nudged.schedule[own.row])
        self.costs.prove_nudged(nudged)

    def prove_verdict(self) -> None:
        result, witness = self.result, self.result.witness
        assert self.supply is not None
        self.regrets = regrets = RegretEvidence(result, self.supply, self.stakes)
        if isinstance(witness, Deviation):
            regrets.prove_witness(self.devices[witness.index], witness)
        passes = result.verdict is Verdict.APPROXIMATE and result.epsilon is None
        if (largest := result.max_regret) is not None and result.min_max_regret == largest:
            needed = result.verdict.holds and not passes
            with nullcontext() if needed else self.if_it_can("the largest regret"):
                regrets.prove_largest(self.each(), largest)
                self.claim["max_regret"] = exact(largest)
        elif result.verdict.holds and result.epsilon is not None:
            for own in self.each():
                regrets.prove_regret(own, result.epsilon)
        by_prices = result.grounds.state if result.grounds else None
        for own in self.each():
            if passes or by_prices:
                regrets.prove_pass(own, by_prices)
            else:
                own.prove_near(own.any_near(result.tolerance))

    def prove_floor(self) -> str | None:
        """Write the floor. If it is lower than the verdict's, give what is left out and why."""
        why = "no closer bound was found that a certificate can hold"
        try:
            self.costs.prove_floor()
        except Unproved as error:
            why = str(error)
        found, written = (self.result.least_cost or (-INF, INF))[0], self.costs.floor
        if are_close(written, found):
            return None
        lower = f"only {decimal(written)} or more" if written != -INF else "no such bound"
        return f"that the least cost is {decimal(found)} or more, but {lower}: {why}"

    def prove_optimal(self) -> None:
        result, costs, grounds = self.result, self.costs, self.result.grounds
        if self.is_as_written and costs.cost <= costs.floor:
            return
        if grounds and grounds.by == "prices" and self.regrets:
            if not costs.floors.prove_increasing():
                raise Unproved("the price is not shown to rise")
            if result.tolerance > tol.NOISE and self.case.market.one_payer:
                costs.prove_as_written(self.stakes)
            return
        self.prove_by_cost()

    def prove_by_cost(self) -> None:
        result, costs = self.result, self.costs
        nudged = costs.nudged or result.nudged
        if nudged is None and not result.violation_count:
            nudged = Nudged(result.schedule, costs.cost)
        if nudged is None:
            raise Unproved("no schedule within its nudges is known to be cheap enough")
        costs.prove_by_cost(nudged, self.stakes)
