"""CDC17 Theorem 2 as evidence about one result: from its demand to the equilibrium's."""

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.devices.load import SYSTEM, Charging
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Profile
from refimpl.definitions.majorization import Majorization, majorize
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.support.errors import InputError
from refimpl.verdict.result import Result


def require_one_bus(case: object) -> None:
    """Refuse a case whose cost is not one convex function of demand in every period."""
    if not (isinstance(case, Case) and isinstance(case.market, CurveMarket)):
        raise InputError("majorization applies only to a price-curve market")


def has_flattest(case: Case) -> bool:
    """Whether one demand is best for every convex cost, as the theorem has it.

    That needs equal periods, and loads or lossless batteries without costs of their own.
    """
    if (kinds := getattr(case.devices, "kinds", None)) is not None:
        return case.horizon.even and not any(kind.discomfort for kind in kinds)
    return case.horizon.even and all(
        isinstance(device, Storage)
        or (
            isinstance(device, Charging)
            and not device.discomfort
            and getattr(device, "shortfall_cost", None) is None
        )
        for device in case.devices
    )


def flattening(result: Result) -> Majorization | None:
    """The transfers from the schedule's net demand to the optimum's, if there are such.

    There are whenever the schedule is exactly feasible and `has_flattest` holds. An optimum that
    was found by branching need not be the flattest.
    """
    market = result.case.market
    if not (isinstance(market, CurveMarket) and has_flattest(result.case)):
        return None
    if result.optimum and result.optimum.doubt is not None:
        return None

    def net(seen: Aggregate) -> Profile:
        return tuple(market.net(t, level) for t, level in enumerate(seen.demand[SYSTEM]))

    if result.optimum is None and not result.socially_optimal:
        return None
    flattest = result.optimum.aggregate if result.optimum else result.aggregate
    evidence = majorize(net(flattest), net(result.aggregate))
    return evidence if isinstance(evidence, Majorization) else None
