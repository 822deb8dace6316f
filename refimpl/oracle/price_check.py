"""Whether someone else's prices are right, by the definition: every valid price is accepted."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.face import dual_face
from refimpl.definitions.clearing.period import Unserved
from refimpl.definitions.clearing.state import market_state
from refimpl.definitions.clearing.supply import spans, supply_program
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import BusPrices
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Name, Optimal, Program, Vector
from refimpl.exact.text import decimal, rational
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError

Band = tuple[Extended, Extended]
_INFINITIES = {"inf": INF, "infinity": INF, "-inf": -INF, "-infinity": -INF}


def price_faults(
    case: Case, seen: Aggregate, prices: object, reserve_prices: object, tolerance: Fraction
) -> Iterator[str]:
    """What is wrong with the prices, a line for each fault.

    An entry is a pair, which must be the lower and the upper price, or one price, which must lie
    between them and fit the other single prices of its period, or of all periods where the market
    joins them. Each may be off by `tolerance` times the larger of 1 and its own size.
    """
    state = market_state(case, seen)
    if isinstance(state, Unserved):
        raise InputError("the network cannot serve this demand, so it has no prices")
    singles: dict[Name, Band] = {}
    wrong = False
    for name, label, entries, bands in _rows(case, state.prices, prices, reserve_prices):
        for t, (entry, (lower, upper)) in enumerate(zip(entries, bands, strict=True)):
            given = [_widened(value, tolerance) for value in entry]
            if len(given) == 1:
                singles[*name, t] = low, high = given[0]
                right = low <= upper and lower <= high and low != INF and high != -INF
            else:
                right = all(a <= x <= b for (a, b), x in zip(given, (lower, upper), strict=True))
            if not right:
                wrong = True
                yield (
                    f"{label}, period {t}: got {', '.join(map(decimal, entry))}, "
                    f"but the prices run from {decimal(lower)} to {decimal(upper)}"
                )
    for span in () if wrong or isinstance(case.market, CurveMarket) else spans(case):
        windows = {name: band for name, band in singles.items() if name[-1] in span}
        if len(windows) > 1 and not _fit(supply_program(case, seen, span), state.point, windows):
            when = f"period {span[0]}" if len(span) == 1 else "over all periods"
            yield f"{when}: each price is possible, but no dual solution has them all"


def _rows(
    case: Case, true: Mapping[str, BusPrices], prices: object, reserve_prices: object
) -> Iterator[tuple[Name, str, list[list[Extended]], list[Band]]]:
    """Each row of the answer beside the true lower and upper prices."""
    buses = list(case.inflexible)
    if hasattr(prices, "columns") and hasattr(prices, "items"):
        prices = dict(prices.items())
    if not isinstance(prices, Mapping):
        if len(buses) > 1:
            raise InputError("prices: must map each bus id to a list by period")
        prices = {buses[0]: prices}
    answer = Section({str(bus): row for bus, row in prices.items()}, "prices")
    answer.allow(buses)
    for bus in buses:
        bands = [(price.lower, price.upper) for price in true[bus]]
        yield ("balance", bus), f"bus {bus}", _entries(answer, bus, len(bands)), bands
    if reserve_prices is not None and case.pays_reserve:
        bands = [(price.reserve_lower, price.reserve_upper) for price in true[buses[0]]]
        answer = Section({"reserve": reserve_prices}, "prices")
        yield ("reserve",), "reserve", _entries(answer, "reserve", len(bands)), bands


def _entries(answer: Section, key: str, periods: int) -> list[list[Extended]]:
    row = answer.to_list(answer.get(key), key)
    if len(row) != periods:
        raise answer.error(f"has {len(row)} periods, but the case has {periods}", key)
    entries = [answer.to_list(e, key) if _is_pair(e) else [e] for e in row]
    if any(len(entry) not in (1, 2) for entry in entries):
        raise answer.error("each entry must be one price or [lower, upper]", key)
    return [[_extended(value) for value in entry] for entry in entries]


def _is_pair(entry: object) -> bool:
    return hasattr(entry, "__len__") and not isinstance(entry, str)


def _extended(value: object) -> Extended:
    is_plain = isinstance(value, Fraction | int)
    return (None if is_plain else _INFINITIES.get(str(value).lower())) or rational(value)


def _widened(value: Extended, tolerance: Fraction) -> Band:
    margin = tolerance * max(ONE, abs(value)) if isinstance(value, Fraction) else ZERO
    return value - margin, value + margin


def _fit(program: Program, point: Vector, windows: Mapping[Name, Band]) -> bool:
    """Whether some optimal duals lie within the windows."""
    face = dual_face(program, point)
    names = {dual.name for dual in face.variables}
    rows = [Constraint(("given", *n), {n: ONE}, *band) for n, band in windows.items() if n in names]
    return isinstance(minimise(Program(face.variables, (*face.constraints, *rows))), Optimal)
