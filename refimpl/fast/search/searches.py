"""The choice among the searches for the social optimum."""

from dataclasses import replace
from functools import partial

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.devices.load import Load
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.fast.choose import has_papers_devices
from refimpl.fast.fleet import as_fleet
from refimpl.fast.integers import distinct
from refimpl.fast.search.lone_store import lone_store_optimum
from refimpl.fast.search.single_bus import single_bus_optimum
from refimpl.fast.search.social import (
    QUICK_VARIABLES,
    float_optimum,
    social_optimum,
    variable_count,
)
from refimpl.fast.storage_chain import is_curved
from refimpl.kinds.tariff import Tariff
from refimpl.verdict.optimum import Optimum, Searches
from refimpl.verdict.search import (
    MOST_ON_OFF_POWERS,
    branched_optimum,
    needs_branching,
)

LONG_HORIZON = 500
"""Past this many periods, a lone battery on a tariff is solved in one pass and not as a program."""

GAP_VARIABLES = 60_000
"""Past this many variables of devices, no float solver is asked only to narrow the social gap."""

BILL_VARIABLES = 240_000
"""That limit on a tariff, where the least bill is the user's first question."""

MOST_DIGITS = 50_000_000
"""A measure of the digits of all an optimum's numbers together, at which it takes about 5 s."""


def search(case: Case) -> Optimum | None:
    """The exact optimum: by flows for plain loads on a curve, else as a program."""
    if case.judged_by_cost:
        return branched_optimum(case)
    found: Optimum | None
    if plain := _plain_loads_on_a_curve(case):
        found = single_bus_optimum(plain)
    else:
        found = _of_lone_store(case) or social_optimum(case)
    # The blocks of the papers' loads leave out the ON/OFF rule.
    few = len(case.devices) * len(case.periods) <= MOST_ON_OFF_POWERS
    if found and found.doubt is None and few and _has_on_off_loads(case):
        return branched_optimum(case) if needs_branching(case, found.schedule, True) else found
    return found


def _has_on_off_loads(case: Case) -> bool:
    return any(isinstance(device, Load) and device.on_off for device in case.devices)


def in_floats(case: Case, around: Aggregate) -> Optimum | None:
    """An optimum that is soon found, and need not be exact."""
    if not case.market.convex:
        return None
    return _of_lone_store(case, in_floats=True) or float_optimum(case, around)


def is_quick(case: Case) -> bool:
    """Whether the exact optimum takes about as long as a verdict does."""
    return bool(_plain_loads_on_a_curve(case)) or _has_at_most(case, QUICK_VARIABLES)


def floats_are_quick(case: Case) -> bool:
    """Whether a float solver's optimum is worth waiting for when the verdict does not need it."""
    most = BILL_VARIABLES if isinstance(case.market, Tariff) else GAP_VARIABLES
    return _has_at_most(case, most + variable_count(replace(case, devices=())))


def is_too_long(case: Case) -> bool:
    """Whether the exact optimum of a quadratic program would have too many digits.

    All its numbers share a denominator, to which every period adds digits for each device with a
    quadratic cost, and for each loop of a network with one. The papers' devices are always exact.
    """
    if case.judged_by_cost or has_papers_devices(case) or case.pays_reserve:
        return False
    factors, market = sum(map(is_curved, case.devices)), case.market
    if isinstance(market, Network):
        costs = (unit.cost_at(0) for unit in market.generators)
        if factors or any(getattr(cost, "quadratic", 0) for cost in costs):
            factors += len(market.lines) - len(market.buses) + len(market.islands)
    coupled = len(case.periods) * factors if len(case.devices) else 0
    return coupled * variable_count(case) > MOST_DIGITS


def _has_at_most(case: Case, variables: int) -> bool:
    """Batteries of different ratings share no layers, so many such need not be collapsed."""
    if len(case.devices) * len(case.periods) > variables and has_papers_devices(case):
        fleet = as_fleet(case.devices)
        ratings = (column.numerators[fleet.is_storage] for column in (fleet.power, fleet.capacity))
        if len(distinct(*ratings)[0]) * len(case.periods) > variables:
            return False
    return variable_count(case, weighted=True) <= variables


def _of_lone_store(case: Case, in_floats: bool = False) -> Optimum | None:
    suited = len(case.periods) > LONG_HORIZON and case.horizon.even
    return lone_store_optimum(case, in_floats) if suited else None


def _plain_loads_on_a_curve(case: Case) -> Case | None:
    """The case with its fleet by columns, if flows can solve it."""
    if not (isinstance(case.market, CurveMarket) and has_papers_devices(case)):
        return None
    fleet = as_fleet(case.devices)
    plain = not any(kind.storage or kind.discomfort for kind in fleet.kinds)
    return replace(case, devices=fleet) if plain else None


_inside = partial(float_optimum, inside=True)

SEARCHES = Searches(search, in_floats, is_quick, floats_are_quick, _inside, is_too_long)
