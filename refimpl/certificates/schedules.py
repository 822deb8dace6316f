"""The evidence for the verdict on a schedule."""

from collections.abc import Sequence
from fractions import Fraction

from refimpl.certificates.faces import FaceEvidence
from refimpl.certificates.increasing import increasing_json
from refimpl.certificates.optimum import gap_json, optimum_json, periods_json, unserved_json
from refimpl.certificates.regrets import Pricing
from refimpl.certificates.vectors import point_json, ray_json, vector_json
from refimpl.definitions.case import Case, Device
from refimpl.definitions.clearing.period import Clearing, Unserved, clear
from refimpl.definitions.clearing.state import MarketState, market_state, read_prices
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Network
from refimpl.definitions.markets.opf import RESERVE
from refimpl.definitions.prices import as_sets
from refimpl.definitions.reach import reach
from refimpl.definitions.response import Response
from refimpl.definitions.tolerance import allowance, price_band
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible, Name, Optimal
from refimpl.fast.choose import audit_for
from refimpl.files.results.result_json import Json, exacts
from refimpl.search.social import social_optimum
from refimpl.verdict.judgement import Judge
from refimpl.verdict.nearby import serving_program
from refimpl.verdict.optimum import Neighbourhood, Optimum
from refimpl.verdict.result import Deviation, Result, Verdict

Row = tuple[Device, Profile]


def schedule_evidence(result: Result) -> Json:
    """All that the checker needs beside the case, the schedule and the claim."""
    case, market = result.case, result.case.market
    evidence: Json = {}
    curve = market.curve if isinstance(market, CurveMarket) else None
    if isinstance(curve, PolynomialCurve) and len(curve.coefficients) > 2:
        assert isinstance(market, CurveMarket)
        evidence["increasing"] = increasing_json(curve.coefficients, *reach(case, market))
    if isinstance(result.witness, Violation):
        if result.witness.device is None and isinstance(market, Network):
            evidence |= _infeasible_json(result, market, result.witness.period)
        return evidence
    return evidence | _priced_json(result)


def _neighbourhood(result: Result) -> Neighbourhood:
    drift = audit_for(result.case, result.schedule).drift(result.tolerance)
    return Neighbourhood(result.aggregate, drift)


def _infeasible_json(result: Result, network: Network, t: Period) -> Json:
    """No load within the drift can be served, and this is the least that limits must give way."""
    own = clear(network, t, result.aggregate.at(t), result.aggregate.reserve[t])
    beyond = minimise(serving_program(network, _neighbourhood(result), t))
    assert isinstance(own, Unserved) and isinstance(beyond, Infeasible)
    program, eased = own.program, own.shortage.eased
    return {
        "ray": ray_json(program, beyond.ray),
        "dispatch": point_json(program, eased.point),
        "multipliers": ray_json(program, eased.duals),
    }


def _priced_json(result: Result) -> Json:
    """The evidence for a schedule that keeps its limits to the tolerance."""
    case, served = result.case, result.served
    assert served is not None and result.prices is not None
    state = market_state(case, served)
    assert isinstance(state, MarketState)
    # One price vector supports an optimum, and spares the search for the bounds of the prices.
    optimal = result.verdict is Verdict.EQUILIBRIUM and result.social_gap == (ZERO, ZERO)
    duals = result.optimum.duals if optimal and result.optimum else state.duals
    faces = []
    if isinstance(case.market, Network):
        for t, first in enumerate(duals):
            clearing = clear(case.market, t, served.at(t), served.reserve[t])
            assert isinstance(clearing, Clearing)
            faces.append(FaceEvidence(clearing, first))
    prices = as_sets(read_prices(case, duals)) if optimal and duals else result.prices
    evidence = _regrets_json(result, Pricing(case, prices, faces))
    if faces:
        shifts = _shifts_json(result)
        evidence["periods"] = [shifts.get(t, {}) | face.json() for t, face in enumerate(faces)]
    if optimal:
        periods = periods_json(case, served, served, duals)
        evidence["optimum"] = {"schedule": None, "periods": periods, "regrets": evidence["regrets"]}
    elif result.social_gap is None:
        evidence["unserved"] = unserved_json(case, None)
    else:
        evidence["optimum"] = gap_json(result)
    return evidence


def _shifts_json(result: Result) -> dict[Period, Json]:
    """Where the load that is served is not the schedule's: the shift, and why none is smaller."""
    own, served, network = result.aggregate, result.served, result.case.market
    assert served is not None and isinstance(network, Network)
    shifts: dict[Period, Json] = {}
    near = _neighbourhood(result) if served != own else None
    for t in result.case.periods if near else ():
        shift: dict[Name, Fraction] = {
            ("balance", bus): row[t] - own.demand[bus][t] for bus, row in served.demand.items()
        }
        shift[RESERVE] = own.reserve[t] - served.reserve[t]
        if near and any(shift.values()):
            least = minimise(serving_program(network, near, t))
            assert isinstance(least, Optimal)
            program = clear(network, t, own.at(t), own.reserve[t]).program
            shifts[t] = {"ray": ray_json(program, least.duals), "shift": vector_json(shift)}
    return shifts


def _regrets_json(result: Result, own: Pricing) -> Json:
    """Every regret, the largest, and why each device with more than the witness's passes."""
    case, witness = result.case, result.witness
    rows = list(zip(case.devices, result.schedule, strict=True))
    responses = [
        own.response(*row) if result.max_regret else Response(row[1], ZERO) for row in rows
    ]
    answered = list(zip(rows, responses, strict=True))
    evidence: Json = {
        "regrets": {row[0].id: own.regret_json(*row, r.profile) for row, r in answered}
    }
    if not result.max_regret:
        return evidence
    row, largest = max(answered, key=lambda pair: pair[1].saving)
    own.show_saving(*row, largest.profile)
    evidence["largest"] = {"device": row[0].id, "deviation": exacts(largest.profile)}
    worst, failing = ZERO, None
    if isinstance(witness, Deviation):
        worst, failing = witness.saving, rows[witness.index]
        own.show_saving(*failing, witness.profile)
    if result.epsilon is not None or not result.tolerance:
        return evidence
    if failing:
        own.show_allowance(*failing, at_least=False)
    elsewhere = []
    for row, response in answered:
        if response.saving <= worst:
            continue
        if response.saving <= allowance(case, *row, own.prices[row[0].bus], result.tolerance):
            own.show_allowance(*row, at_least=True)
        else:
            elsewhere.append(row)
    if failing or elsewhere:
        evidence["nearby"] = _nearby_json(result, elsewhere, failing)
    return evidence


def _nearby_json(result: Result, passing: Sequence[Row], failing: Row | None) -> Json:
    """Where the nearby prices come from, who passes at them, and that the witness does not."""
    case, near = result.case, _neighbourhood(result)
    evidence: Json = {}
    if isinstance(case.market, CurveMarket):
        band = price_band(case.market, near.centre.demand[SYSTEM], near.drift[SYSTEM])
        nearby = Pricing(case, {SYSTEM: band})
    elif settled := _settled(result, near):
        nearby = Pricing(case, as_sets(settled.prices))
        evidence["optimum"] = optimum_json(case, settled, restricted=True)
    else:
        return {"unserved": unserved_json(case, near)}
    evidence["regrets"] = {
        row[0].id: nearby.regret_json(*row, nearby.response(*row).profile) for row in passing
    }
    if failing:
        evidence["deviation"] = exacts(nearby.response(*failing).profile)
    return evidence


def _settled(result: Result, near: Neighbourhood) -> Optimum | None:
    """The same optimum within the drift that the judge found."""

    def search(case: Case, within: Neighbourhood | None = None) -> Optimum | None:
        return social_optimum(case, within) if within else result.optimum or social_optimum(case)

    return Judge(audit_for(result.case, result.schedule), search, audit_for).settled(near)
