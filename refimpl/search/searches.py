"""The choice among the searches for the social optimum."""

from dataclasses import replace

from refimpl.definitions.case import Case
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.fast.choose import has_papers_devices
from refimpl.fast.fleet import as_fleet
from refimpl.search.single_bus import single_bus_optimum
from refimpl.search.social import QUICK_VARIABLES, rough_optimum, social_optimum, variable_count
from refimpl.verdict.optimum import Optimum, Searches


def search(case: Case) -> Optimum | None:
    """The exact optimum: by flows for plain loads on a curve, else as a quadratic program."""
    plain = _plain_loads_on_a_curve(case)
    return single_bus_optimum(plain) if plain else social_optimum(case)


def is_quick(case: Case) -> bool:
    """Whether the exact optimum takes about as long as a verdict does."""
    return bool(_plain_loads_on_a_curve(case)) or variable_count(case) <= QUICK_VARIABLES


def _plain_loads_on_a_curve(case: Case) -> Case | None:
    """The case with its fleet by columns, if flows can solve it."""
    if not (isinstance(case.market, CurveMarket) and has_papers_devices(case)):
        return None
    fleet = as_fleet(case.devices)
    plain = not any(kind.storage or kind.discomfort for kind in fleet.kinds)
    return replace(case, devices=fleet) if plain else None


SEARCHES = Searches(search, rough_optimum, is_quick)
