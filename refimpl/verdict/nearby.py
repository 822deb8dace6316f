"""The market's side of the tolerance: the aggregates within the drift, and their prices."""

from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.clearing import Clearing, Unserved, clear
from refimpl.definitions.markets.network import Network
from refimpl.definitions.markets.opf import opf
from refimpl.definitions.markets.state import read_prices, worst
from refimpl.definitions.prices import PriceVector
from refimpl.exact.evidence import dual_bound
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Name, Optimal, Program, Variable
from refimpl.verdict.optimum import Neighbourhood, Optimum

SHARE: Name = ("share of the drift",)


def serving_program(network: Network, near: Neighbourhood, period: Period) -> Program:
    """The least share of the drift with which a period's OPF becomes feasible.

    `("shift", "balance", bus)` is added to a demand and `("shift", "reserve")` to the reserve.
    """
    program = opf(network, period, near.centre.at(period), near.centre.reserve[period])
    reach: dict[Name, Fraction] = {("balance", bus): row[period] for bus, row in near.drift.items()}
    if network.device_reserve:
        reach["reserve",] = near.reserve_drift(period)
    variables = [replace(v, linear=ZERO, quadratic=ZERO) for v in program.variables]
    variables.append(Variable(SHARE, ZERO, ONE, linear=ONE))
    constraints = []
    for constraint in program.constraints:
        if drift := reach.get(constraint.name):
            shift: Name = ("shift", *constraint.name)
            variables.append(Variable(shift))
            sign = ONE if constraint.name == ("reserve",) else -ONE
            constraints += [
                replace(constraint, terms={**constraint.terms, shift: sign}),
                Constraint(("below drift", *shift), {shift: ONE, SHARE: -drift}, upper=ZERO),
                Constraint(("above drift", *shift), {shift: ONE, SHARE: drift}, lower=ZERO),
            ]
        else:
            constraints.append(constraint)
    return Program(tuple(variables), tuple(constraints))


def nearest_served(network: Network, near: Neighbourhood) -> Aggregate | Unserved:
    """The aggregate closest to the centre that the network can serve.

    If none is within reach, the worst of the periods that the drift cannot mend.
    """
    beyond = []
    demand = {bus: list(row) for bus, row in near.centre.demand.items()}
    reserve = list(near.centre.reserve)
    for t in range(len(reserve)):
        own = clear(network, t, near.centre.at(t), reserve[t])
        if isinstance(own, Clearing):
            continue
        outcome = minimise(serving_program(network, near, t))
        if not isinstance(outcome, Optimal):
            beyond.append(own)
            continue
        for bus, row in demand.items():
            row[t] += outcome.point.get(("shift", "balance", bus), ZERO)
        reserve[t] += outcome.point.get(("shift", "reserve"), ZERO)
    if beyond:
        return worst(beyond)
    return Aggregate({bus: tuple(row) for bus, row in demand.items()}, tuple(reserve))


def confirmed_prices(
    case: Case, network: Network, near: Neighbourhood, optimum: Optimum
) -> PriceVector:
    """The optimum's prices, once they are shown to be prices of an aggregate within the drift."""
    seen = optimum.aggregate
    for t, duals in zip(case.periods, optimum.duals, strict=True):
        clearing = clear(network, t, seen.at(t), seen.reserve[t])
        if not (
            isinstance(clearing, Clearing)
            and dual_bound(clearing.program, duals) == clearing.solution.value
        ):
            raise AssertionError(f"the search proposed prices that are not valid in period {t}")
    if not near.contains(seen):
        raise AssertionError("the search left the neighbourhood that it was given")
    return read_prices(case, optimum.duals)
