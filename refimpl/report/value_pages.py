"""Cases, schedules and prices as tables. Periods run across, and a large value is cut short."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from refimpl.definitions.case import Case
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import PriceSet
from refimpl.definitions.readable import ByBus
from refimpl.exact.text import interval, rational, readable
from refimpl.files.cases.case_json import case_json
from refimpl.report.markup import Block, Page, Table, Text
from refimpl.report.units import counted, when
from refimpl.support.errors import InputError

MOST_ROWS, MOST_PERIODS = 20, 24
MOST_IN_A_CELL = 6

_NAMES = frozenset({"id", "bus", "from", "to", "name", "charger"})
"""The keys whose values are text, even where that text looks like a number."""


def period_table(
    title: str, rows: Iterable[tuple[str, Sequence[Any]]], horizon: Horizon | None = None
) -> Table:
    """Named rows of values by period, under clock times if the horizon has them."""
    listed = list(rows)
    periods = max((len(row) for _, row in listed), default=0)
    shown, more = range(min(periods, MOST_PERIODS)), ["…"] * (periods > MOST_PERIODS)
    header = ["period", *map(str, shown), *more]
    if horizon and horizon.start:
        header = ["time", *(when(horizon, t) for t in shown), *more]
    return Table(title, header, [[n, *(_cell(row[t]) for t in shown), *more] for n, row in listed])


def _cell(value: Any) -> str:
    return str(value) if isinstance(value, PriceSet | str) else readable(value)


def _cut(rows: int, noun: str, periods: int = 0) -> list[str]:
    """A sentence on what is left out of a table, if anything is."""
    parts = [f"{MOST_ROWS} of {rows:,} {noun}"] * (rows > MOST_ROWS)
    parts += [f"{MOST_PERIODS} of {periods:,} periods"] * (periods > MOST_PERIODS)
    return [f"These are the first {' and '.join(parts)}."] if parts else []


def schedule_page(schedule: Sequence[Sequence[Any]], ids: Sequence[str] = ()) -> Page:
    """A schedule, with its devices' ids if it knows them, and otherwise their numbers."""
    rows = [[rational(u) for u in row] for row in islice(schedule, MOST_ROWS)]
    if len({len(row) for row in rows}) > 1:
        raise InputError("the profiles of a schedule must have the same length")
    ids = ids or getattr(schedule, "ids", None) or [f"device {k}" for k in range(len(rows))]
    table = period_table("", zip(ids, rows, strict=False), getattr(schedule, "horizon", None))
    cut = _cut(len(schedule), "devices", len(rows[0]) if rows else 0)
    return Page("Power in MW", [], "neutral", [table, Text(cut)])


def by_bus_page(values: ByBus[Any]) -> Page:
    """Demand or prices, with a row for each bus, and one for the price of reserve if it has one."""
    buses = list(islice(values, MOST_ROWS))
    rows = [(bus if bus == SYSTEM else f"bus {bus}", values[bus]) for bus in buses]
    prices = [p for p in rows[0][1][:MOST_PERIODS] if isinstance(p, PriceSet)]
    if any(price.reserve_lower or price.reserve_upper for price in prices):
        rows.append(("reserve", [interval(p.reserve_lower, p.reserve_upper) for p in prices]))
    table = period_table("", rows, values.horizon)
    cut = _cut(len(values), "buses", values.horizon.periods)
    return Page(values.title, [], "neutral", [table, Text(cut)])


def case_page(case: Case) -> Page:
    """A case under the keys of its file, so that every kind of device and market is covered."""
    few = tuple(islice(case.devices, MOST_ROWS))
    document: dict[str, Any] = case_json(replace(case, devices=few))
    market, horizon = dict(document["market"]), case.horizon
    market.pop("polygon", None)  # It follows from the number of sides, and has hundreds of digits.
    demand = [(f"demand at bus {b}", row) for b, row in islice(case.inflexible.items(), MOST_ROWS)]
    series: list[tuple[str, Sequence[Any]]] = [*demand] if "buses" in market else []
    for source in (market, {"step_hours": document["step_hours"]}):
        for key in [key for key, value in source.items() if _is_series(key, value, horizon)]:
            series.append((key, [_written(key, value) for value in source.pop(key)]))
    buses = market.get("buses", ()) if market["kind"] != "dc" else ()  # They add only voltages.
    market["buses"] = [{key: bus[key] for key in bus if key != "demand"} for bus in buses]
    step = document["step_hours"]
    length = f"of {_written('', step)} h" if isinstance(step, str) else "of unequal length"
    headline = (
        f"A case of {counted(len(case.devices), 'device')} and "
        f"{counted(horizon.periods, 'period')} {length}, in MW and MWh."
    )
    blocks = [
        period_table("By period", series, horizon),
        Text(_cut(len(case.inflexible), "buses", horizon.periods)),
        *_parts(market),
        *_records("devices", document["devices"], len(case.devices)),
        Text([f"Note: {note.message}" for note in case.notes]),
    ]
    return Page(headline, [_settings(market)], "neutral", blocks)


def game_page(document: Mapping[str, Any]) -> Page:
    """The aggregator's game, from its JSON."""
    players = document["devices"]
    headline = f"The aggregator's game, with {counted(len(players), 'row')} of players."
    blocks = list(_records("players", players, len(players)))
    return Page(headline, [_settings(document["market"])], "neutral", blocks)


def _is_series(key: str, value: object, horizon: Horizon) -> bool:
    if not isinstance(value, list) or key == "coefficients":
        return False
    return len(value) == horizon.periods and all(isinstance(item, str) for item in value)


def _is_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _settings(market: Mapping[str, Any]) -> str:
    keys = (f"{key} {_written(key, v)}" for key, v in market.items() if not _is_records(v))
    return f"Market: {', '.join(keys)}."


def _parts(market: Mapping[str, Any]) -> Iterator[Block]:
    for key, value in market.items():
        if _is_records(value):
            yield from _records(key, value, len(value))


def _records(noun: str, records: Sequence[Mapping[str, Any]], count: int) -> Iterator[Block]:
    """A row for each record. In a market, a key that is always 0 or infinite is left out."""
    shown = records[:MOST_ROWS]
    keys = dict.fromkeys(key for record in shown for key in record)
    cells = {key: [_written(key, record.get(key, "")) for record in shown] for key in keys}
    idle = set() if noun in ("devices", "players") else {"0", "inf", "-inf", "", "[]", "[0, 0, 0]"}
    columns = {key: row for key, row in cells.items() if key in _NAMES or set(row) - idle}
    if columns:
        yield Table(noun.capitalize(), list(columns), list(zip(*columns.values(), strict=True)))
        yield Text(_cut(count, noun))


def _written(key: str, value: object) -> str:
    """A value of the case's JSON, with its numbers made readable and a long list cut short."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k} {_written(k, item)}" for k, item in value.items()) + "}"
    if isinstance(value, list):
        items = [_written(key, item) for item in value[:MOST_IN_A_CELL]]
        return f"[{', '.join(items + ['…'] * (len(value) > MOST_IN_A_CELL))}]"
    if isinstance(value, bool):
        return str(value).lower()
    is_number = isinstance(value, str) and value.lstrip("-").replace("/", "").isdigit()
    return readable(rational(value)) if is_number and key not in _NAMES else str(value)
