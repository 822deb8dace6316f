"""`flexcert show`: print a case as it was understood, or write it as one self-contained file."""

import argparse
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, TypeAlias

from refimpl.cli.common import HOLDS, print_json, print_text
from refimpl.definitions.case import Case, Device
from refimpl.definitions.horizon import Horizon, Limit, Profile, values
from refimpl.definitions.markets.network import Network
from refimpl.exact.number import ZERO, Extended, total
from refimpl.exact.text import decimal, exact, quoted, rational
from refimpl.files.cases.case import load_case
from refimpl.files.cases.case_json import case_json
from refimpl.files.cases.records import units_of
from refimpl.files.tables.context import limit_json
from refimpl.files.tables.output import check_outputs, write_text
from refimpl.files.tables.reading import SeriesRead, recording_series
from refimpl.files.tables.units import Dimension, dimension_of
from refimpl.kinds.fields import Field, Measure, Table
from refimpl.kinds.registry import kind_of
from refimpl.kinds.tariff import TARIFF, Tariff
from refimpl.report.units import counted, sized

Fields: TypeAlias = dict[str, Any]

_UNITS = {
    Dimension.POWER: "MW",
    Dimension.ENERGY: "MWh",
    Dimension.PRICE: "per MWh",
    Dimension.PRICE_PER_POWER: "per MW",
    None: "",
}
_MOST_SERIES = 40
_MOST_DEVICES = 10
_MOST_PARTS = 3


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    parser.add_argument("case", metavar="CASE", help="TOML, JSON, MATPOWER, or a PyPSA export")
    help_text = "write the case with all its series and devices, so that it needs no other file"
    parser.add_argument("-o", "--output", metavar="FILE.json", help=help_text)


def execute(args: argparse.Namespace) -> int:
    """Read the case, and say what was read."""
    with recording_series() as series:
        case = load_case(args.case)
    check_outputs([args.output], (args.case, *case.sources))
    if isinstance(case, Case):
        fields = {
            "horizon": _horizon(case.horizon),
            "market": _market(case),
            "series": [_series(it, args.case) for it in series if _worth_showing(it)],
            "devices": _devices(case),
            "rules": list(_rules(case)),
        }
    else:
        fields = {"market": {"kind": "der-game", "players": case.size}}
    fields["notes"] = [vars(note) for note in case.notes]
    fields["sources"] = list(case.sources)
    if args.output:
        from refimpl.files.cases.game import game_json

        document = case_json(case) if isinstance(case, Case) else game_json(case)
        write_text(args.output, json.dumps(document, indent=1) + "\n")
        fields["output"] = args.output
    if args.json:
        print_json(fields)
    else:
        print_text("\n".join(_lines(fields)))
    return HOLDS


def _horizon(horizon: Horizon) -> Fields:
    try:
        start, end = horizon.clock(0), horizon.clock(horizon.periods)
    except OverflowError:
        start, end = horizon.start, None
    return {
        "periods": horizon.periods,
        "step_hours": limit_json(horizon.step_hours),
        "start": start and start.isoformat(),
        "end": end and end.isoformat(),
        "timezone": str(start.tzinfo) if start and start.tzinfo else None,
    }


def _range(profile: Profile) -> Fields:
    ends = {"first": profile[0], "last": profile[-1], "min": min(profile), "max": max(profile)}
    return {key: exact(value) for key, value in ends.items()}


def _market(case: Case) -> Fields:
    market = case.market
    demand = tuple(map(total, zip(*case.inflexible.values(), strict=True)))
    fields: Fields = {"kind": "tariff" if isinstance(market, Tariff) else "price-curve"}
    if isinstance(market, Network):
        parts = ("buses", "lines", "links", "generators")
        fields = {"kind": market.kind, **{part: len(getattr(market, part)) for part in parts}}
    return fields | {"demand": _range(demand) | {"energy": exact(case.horizon.integral(demand))}}


def _worth_showing(series: SeriesRead) -> bool:
    """A single number, or the demand of one bus in a MATPOWER file, would only fill the page."""
    return bool(series.origin) or (len(set(series.values)) > 1 and ", mpc." not in series.place)


def _series(series: SeriesRead, case: str) -> Fields:
    fields: Fields = {
        "name": series.place.removeprefix(f"{case}, "),
        "unit": _UNITS[dimension_of(series.units)],
        **_range(series.values),
        "values": list(map(exact, series.values)),
    }
    if origin := series.origin:
        fields["source"] = {
            "file": origin.table,
            "column": origin.column,
            "unit": origin.unit,
            "times": origin.times,
            "rows": _runs(sorted(origin.rows)),
            "row_word": origin.row_word,
        }
    return fields


def _runs(numbers: Sequence[int]) -> list[list[int]]:
    """The first and the last of each run of consecutive numbers."""
    runs = (list(run) for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return [[run[0][1], run[-1][1]] for run in runs]


def _devices(case: Case) -> Fields:
    """The number and the totals of each kind of device. Of a series, the greatest value counts."""
    kinds: dict[str, dict[str, Extended]] = {}
    alike: Counter[tuple[str, str, Limit]] = Counter()
    counts: Counter[str] = Counter()
    for device in case.devices:
        names = [name for name in ("energy", "capacity") if hasattr(device, name)]
        kind = "storage" if "capacity" in names else "load" if names else "linear"
        counts[kind] += device.count
        for name in (*names[-1:], "power"):
            alike[kind, name, getattr(device, name)] += device.count
    for (kind, name, amount), count in alike.items():
        sums = kinds.setdefault(kind, {})
        sums[name] = sums.get(name, ZERO) + max(values(amount)) * Fraction(count)
    totals = {
        kind: {"count": counts[kind], **{name: exact(value) for name, value in sums.items()}}
        for kind, sums in kinds.items()
    }
    return {"rows": len(case.devices), "totals": totals}


def _rules(case: Case) -> Iterator[str]:
    """The keys beyond the papers' that the tariff and the devices set, in words."""
    if isinstance(case.market, Tariff):
        for key, value in _further(TARIFF, case.market).items():
            records = value if isinstance(TARIFF.by_name[key].measure, Table) else ()
            for record in records:
                yield f"{key}: {_keys_in_words(TARIFF.by_name[key].measure, record)}"
            if not records and not isinstance(value, tuple):
                yield _in_words(TARIFF.by_name[key], value)
    listed: Sequence[Device] = case.devices if isinstance(case.devices, list | tuple) else ()
    real: list[Device] = [each for each in listed if type(each) is kind_of(each).holder]
    for device in real[:_MOST_DEVICES]:
        yield f"{device.id}: {_keys_in_words(kind_of(device), device)}"
    if len(real) > _MOST_DEVICES:
        yield f"... and {len(real) - _MOST_DEVICES:,} more devices, which -o writes out"


def _further(table: Table, record: object) -> Fields:
    """The values of a record that are not the defaults."""
    values = table.values(record).items()
    return {key: it for key, it in values if it is not None and it != table.defaults.get(key)}


def _keys_in_words(table: Any, record: object) -> str:
    given = _further(table, record).items()
    return ", ".join(_in_words(table.by_name[key], value) for key, value in given)


def _in_words(field: Field, value: Any) -> str:
    if isinstance(field.measure, Table):
        first = "; ".join(_keys_in_words(field.measure, record) for record in value[:_MOST_PARTS])
        return f"{field.name} ({first}{'; ...' * (len(value) > _MOST_PARTS)})"
    if field.measure is Measure.WEIGHTS:
        return f"{field.name} {quoted({name: exact(weight) for name, weight in value})}"
    if isinstance(value, bool | str):
        return f"{field.name} = {json.dumps(value, ensure_ascii=False)}"
    ends = {"min": exact(min(values(value))), "max": exact(max(values(value)))}
    span = _span(ends, _UNITS[dimension_of(units_of(field))])
    return f"{field.name} {span.removesuffix(' throughout')}"


def _shown(number: str, unit: str) -> str:
    if number.endswith("inf"):
        return f"unlimited {unit}"
    return sized(rational(number), unit).rstrip()


def _span(fields: Fields, unit: str) -> str:
    low, high = (_shown(fields[end], unit) for end in ("min", "max"))
    low = "0" if fields["min"] == "0" != fields["max"] else low
    return f"{low} throughout" if fields["min"] == fields["max"] else f"from {low} to {high}"


def _lines(fields: Fields) -> Iterator[str]:
    market = fields["market"]
    if "horizon" not in fields:
        yield f"Market: the aggregator's game, with {counted(market['players'], 'player')}."
    else:
        yield _horizon_line(fields["horizon"])
        parts = ", ".join(f"{key}: {n:,}" for key, n in market.items() if isinstance(n, int))
        yield f"Market: {market['kind']}{f' ({parts})' if parts else ''}."
        energy = _shown(market["demand"]["energy"], "MWh")
        yield f"Inflexible demand: {_span(market['demand'], 'MW')}, {energy} in all."
        for series in fields["series"][:_MOST_SERIES]:
            yield from _series_lines(series)
        if (more := len(fields["series"]) - _MOST_SERIES) > 0:
            yield f"... and {more:,} more series, which --json lists."
        yield from _device_lines(fields["devices"])
        yield from ["Further keys:"] * bool(fields["rules"])
        yield from (f"  {rule}." for rule in fields["rules"])
    yield from (f"Note: {note['message']}" for note in fields["notes"])
    if "output" in fields:
        yield f"Wrote {fields['output']}."


def _horizon_line(horizon: Fields) -> str:
    given = horizon["step_hours"]
    steps = sorted({*map(rational, given if isinstance(given, list) else [given])})
    ends = (
        f"{decimal(it)} h" if it >= 1 else f"{decimal(60 * it)} min" for it in (steps[0], steps[-1])
    )
    step = " to ".join(dict.fromkeys(ends))
    periods = f"Horizon: {counted(horizon['periods'], 'period')} of {step}"
    if not horizon["start"]:
        return f"{periods}, without clock times."
    start, end = ((horizon[key] or "")[:16].replace("T", " ") for key in ("start", "end"))
    zone = horizon["timezone"] or "no time zone"
    return f"{periods}, from {start}{end and f' to {end}'} ({zone})."


def _series_lines(series: Fields) -> Iterator[str]:
    unit = series["unit"]
    first = _shown(series["first"], unit)
    yield f"Series {series['name']}: {_span(series, unit)}; {first} in period 0."
    if source := series.get("source"):
        runs = [str(a) if a == b else f"{a}-{b}" for a, b in source["rows"]]
        listed = ", ".join(runs if len(runs) < 6 else [*runs[:3], "...", runs[-1]])
        rows = f"{source['row_word']}{'' if listed.isdigit() else 's'} {listed}"
        assumed = f" with no unit, taken as {unit}" if unit else ""
        written = f" in {source['unit']}" if source["unit"] else assumed
        yield f"  From {source['file']}, {rows}, column {quoted(source['column'])}{written}."
        yield f"  Placed by {source['times']}."


def _device_lines(devices: Fields) -> Iterator[str]:
    count = sum(sums["count"] for sums in devices["totals"].values())
    yield (
        f"Devices: {count:,}, in {counted(devices['rows'], 'row')}." if count else "Devices: none."
    )
    for kind, sums in devices["totals"].items():
        units = {"energy": "MWh", "capacity": "MWh", "power": "MW"}
        amounts = (f"{name} {_shown(sums[name], units[name])}" for name in units if name in sums)
        yield f"  {sums['count']:,} of the kind {kind}: {', '.join(amounts)} in all."
