"""Finds the schedule from which a run starts, which the network must be able to serve."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.clearing.state import MarketState, market_state
from refimpl.definitions.devices.load import Load
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import Price, PriceVector
from refimpl.definitions.scope import NotCovered, paper_device, paper_market
from refimpl.exact.number import ZERO
from refimpl.exact.text import decimal
from refimpl.fast.choose import evaluation_for, has_papers_devices
from refimpl.schemes import baselines
from refimpl.schemes.options import RECEDING, SwapScheme
from refimpl.support.errors import InputError
from refimpl.verdict.optimum import Search

_SHARES = tuple(Fraction(k, 16) for k in range(1, 17))


@dataclass(frozen=True)
class Start:
    """A starting schedule. `remark` says why it is not the one that was asked for."""

    schedule: Schedule
    remark: str | None = None


def baseline(case: Case, name: str, search: Search) -> Schedule:
    """The schedule `time-greedy`, `price-greedy` or, by any other name, `flat`."""
    if name == "price-greedy":
        return baselines.price_greedy(case, opening_prices(case, search))
    return baselines.time_greedy(case) if name == "time-greedy" else baselines.flat(case)


def opening_prices(case: Case, search: Search) -> PriceVector:
    """The prices that `price-greedy` answers: those of the inflexible demand alone.

    A network may be unable to serve that demand without the devices. The prices are then those of
    the flat schedule or, failing that, of an optimum.
    """
    if not case.market.convex:
        raise NotCovered("price-greedy does not cover a tariff that has no marginal prices.")
    if prices := baselines.inflexible_prices(case):
        return prices
    if state := priced(case, baselines.flat(case)):
        return baselines.announced(case, state)
    optimum = search(case)
    free = (Price(ZERO),) * len(case.periods)
    return optimum.prices if optimum else dict.fromkeys(case.inflexible, free)


def priced(case: Case, schedule: Schedule) -> MarketState | None:
    """The market at a schedule, or None if the network cannot serve it."""
    state = market_state(case, evaluation_for(case, schedule).aggregate)
    return state if isinstance(state, MarketState) else None


def starting_point(case: Case, scheme: str, wanted: Schedule | str | None, search: Search) -> Start:
    """The start that is wanted, by default the paper's, or else one that the network can serve."""
    require_covered(case, scheme)
    on_off = scheme in (SwapScheme.ONE_SHOT, RECEDING)
    one_bus = isinstance(case.market, CurveMarket)
    if wanted is None:
        wanted = "price-greedy" if on_off or one_bus else "flat"
    if isinstance(wanted, str):
        schedule = baseline(case, wanted, search)
    else:
        schedule = wanted
        require_feasible(case, schedule)
    if one_bus or priced(case, schedule):
        return Start(schedule)
    optimum = search(case)
    if optimum is None:
        return Start(schedule, "The network can serve no feasible schedule.")
    starts = _substitutes(case, schedule, optimum.schedule, on_off)
    other, how = next((other, how) for other, how in starts if priced(case, other))
    return Start(other, f"The network cannot serve the starting schedule, so the run starts {how}.")


def require_covered(case: Case, scheme: str) -> None:
    """Refuse, by name, a market or a device that the papers' schemes do not cover."""
    subject = f"{case.sources[0]}: {scheme}" if case.sources else scheme
    paper_market(case.market, subject)
    for device in () if has_papers_devices(case) else case.devices:
        paper_device(device, subject)


def require_feasible(case: Case, schedule: Schedule, tolerance: Fraction = ZERO) -> None:
    """Refuse a start outside the devices' limits: no swap would mend it."""
    violations = evaluation_for(case, schedule).violations(tolerance)
    if not violations.tolerated:
        worst = violations.worst[0]
        raise InputError(
            f"the starting schedule is not feasible: {worst.device} breaks the limit "
            f"{worst.limit} by {decimal(worst.excess)} {worst.unit} in period {worst.period}. "
            "Swaps keep every total as it is, so write exact numbers or start from a baseline."
        )


def _substitutes(
    case: Case, schedule: Schedule, optimum: Schedule, on_off: bool
) -> Iterator[tuple[Schedule, str]]:
    """Other starts, the most like the paper's first. The network can serve the last."""
    if on_off:
        yield baselines.time_greedy(case), "from the time-greedy one"
        yield _rounded(case, optimum), "from an optimum rounded to ON/OFF profiles"
    for share in _SHARES:
        blend = tuple(
            tuple(old + share * (new - old) for old, new in zip(*rows, strict=True))
            for rows in zip(schedule, optimum, strict=True)
        )
        yield blend, f"{share} of the way from it to an optimum" if share < 1 else "at an optimum"


def _rounded(case: Case, schedule: Schedule) -> Schedule:
    """The nearest ON/OFF schedule: each load fills the periods in which it has most power."""
    return tuple(
        baselines.filling(device, sorted(device.available, key=lambda t: -profile[t]), case)
        if isinstance(device, Load)
        else profile
        for device, profile in zip(case.devices, schedule, strict=True)
    )
