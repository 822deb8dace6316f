"""One known series, written as a table in a randomly drawn layout. It shares no code with the
reader: the truth is a power for each quarter-hour in UTC, and times come from `zoneinfo`."""

import csv
import json
import random
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow
import pyarrow.parquet

QUARTER, HOUR = timedelta(minutes=15), timedelta(hours=1)
DAYS = {  # Ordinary days, and those on which the clocks change.
    "Europe/Berlin": [(1, 17), (7, 17), (3, 31), (10, 27)],
    "Europe/London": [(1, 17), (7, 17), (3, 31), (10, 27)],
    "America/Chicago": [(1, 17), (7, 17), (3, 10), (11, 3)],
    "Australia/Sydney": [(1, 17), (7, 17), (4, 7), (10, 6)],
}
REGIONS = {"Europe/Berlin": "CET/CEST", "America/Chicago": "CPT", "Europe/London": "GMT/BST"}
STAMPED = ("start", "end", "both", "range", "date and clock", "date and range", "clock ending")
NUMBERED = ("settlement period", "hour ending", "hour and interval")
FORMATS = ("%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M")
UNITS = {"MW": 1, "kW": 1000, "GW": Decimal("0.001"), "MWh": 1, "kWh": 1000}


@dataclass
class Sample:
    case: dict
    expected: tuple
    ordinary: bool
    description: dict


def sample(seed, folder):
    rng = random.Random(seed)
    name = rng.choice(list(DAYS))
    zone, (month, day) = ZoneInfo(name), rng.choice(DAYS[name])
    first = datetime(2024, month, day, tzinfo=zone)
    last = first + timedelta(days=rng.choice([1, 2]))
    changes = first.utcoffset() != last.utcoffset()
    first, last = first.astimezone(UTC), last.astimezone(UTC)

    shape = rng.choice(STAMPED + NUMBERED)
    minutes = {"settlement period": 30, "hour ending": 60, "hour and interval": 15}.get(shape)
    steps = [minutes] * 2 if minutes else rng.choice([[60, 60], [30, 30], [15, 15], [60, 15]])
    rows, at = [], first
    while at < last:
        length = timedelta(minutes=steps[at >= first + 8 * HOUR])
        rows.append((at, at + length, Decimal(rng.randrange(1000, 99999)) / 100))
        at += length
    power = {b + k * QUARTER: Fraction(v) for b, e, v in rows for k in range((e - b) // QUARTER)}

    kind = rng.choice(["csv", "csv", "semicolons", "json", "xlsx", "parquet"])
    clock = "local" if minutes else rng.choice(["local", "local", "offset", "utc", "key", "region"])
    if (clock == "region" and name not in REGIONS) or (
        clock == "offset" and shape not in STAMPED[:4]
    ):
        clock = "local"
    writer = Times(rng, shape, clock, zone, typed=kind in ("xlsx", "parquet"), drift=kind == "xlsx")
    unit = rng.choice(list(UNITS))
    where = rng.choice(["heading", "key"] + ["cells", "row"] * (kind in ("csv", "semicolons")))
    heading = f"Load [{unit}]" if where == "heading" else "Load"
    keys = {"column": heading} | writer.keys | ({"unit": unit} if where == "key" else {})
    records = []
    for begin, end, value in rows:
        hours = Decimal((end - begin) // QUARTER) / 4 if unit.endswith("h") else 1
        text = f"{value * UNITS[unit] * hours:.7f}".replace(".", ".,"[kind == "semicolons"])
        cell = f"{text} {unit}" if where == "cells" else float(text) if kind == "xlsx" else text
        records.append(writer.cells(begin, end) | {heading: cell})

    areas = rng.choice(["one", "one", "one", "selected", "not selected"])
    if areas != "one":
        records = [
            it for r in records for it in (r | {"Area": "N", heading: "7"}, r | {"Area": "S"})
        ]
        keys |= {"where": {"Area": "S"}} if areas == "selected" else {}
    order = rng.choice(["oldest first", "oldest first", "newest first", "shuffled"])
    records = records[::-1] if order == "newest first" else records
    if order == "shuffled":
        rng.shuffle(records)
    damage = rng.choice(["none"] * 6 + ["row missing", "unknown times"])
    if damage == "row missing":
        del records[rng.randrange(len(records))]
    if damage == "unknown times":
        column = next(iter(records[0]))
        records = [record | {column: f"{record[column]} Ortszeit"} for record in records]
    if where == "row":
        records.insert(0, dict.fromkeys(records[0], "") | {heading: unit})

    step = rng.choice([1, 2, 4])
    skipped = rng.choice([0, rng.randrange(len(power) - step)])
    periods = rng.randint(1, (len(power) - skipped) // step)
    start = first + skipped * QUARTER
    quarters = [power[start + k * QUARTER] for k in range(periods * step)]
    case = {
        "start": start.isoformat(),
        "timezone": name,
        "periods": periods,
        "step_minutes": 15 * step,
        "market": {"slope": 1, "demand": {"file": _write(records, kind, folder), **keys}},
    }
    # Shuffled local times cannot tell the repeated hours apart. Nor can the times of a file that
    # changes its step, where they name only one end and the clocks change too.
    unclear = changes and clock in ("local", "region")
    unclear = unclear and (
        order == "shuffled" or (steps[0] != steps[1] and shape == "clock ending")
    )
    return Sample(
        case,
        tuple(sum(quarters[k : k + step]) / step for k in range(0, len(quarters), step)),
        damage == "none" and areas != "not selected" and not unclear,
        {"shape": shape, "clock": clock, "steps": steps, "order": order, "damage": damage},
    )


class Times:
    """Writes the cells that say when a row holds."""

    def __init__(self, rng, shape, clock, zone, typed, drift):
        self.rng, self.shape, self.clock, self.drift = rng, shape, clock, drift
        self.typed = typed and clock != "offset"
        self.zone = {"utc": UTC, "key": ZoneInfo("Asia/Tokyo")}.get(clock, zone)
        self.format = rng.choice(FORMATS[:2] + FORMATS[3:] if clock == "utc" else FORMATS)
        self.tag = {"utc": " (UTC)", "region": f" ({REGIONS.get(zone.key)})"}.get(clock, "")
        self.keys = {"timezone": "Asia/Tokyo"} if clock == "key" else {}
        self.keys |= {"day_first": False} if "/" in self.format else {}
        self.names = rng.choice([("Start", "End"), ("valid_from", "valid_to"), ("von", "bis")])
        self.alone = rng.choice(["Time", "timestamp", "Zeitpunkt"])
        self.by_key = shape == "end" and rng.random() < 0.5
        self.keys |= {"stamps": "end"} if self.by_key else {}

    def wall(self, instant):
        return instant.astimezone(self.zone).replace(tzinfo=None, fold=0)

    def text(self, instant):
        if self.clock == "offset":
            return instant.astimezone(self.zone).isoformat()
        return self.wall(instant).strftime(self.format)

    def stamp(self, instant):
        if not self.typed:
            return self.text(instant)
        return self.wall(instant) + timedelta(milliseconds=self.rng.randint(-9, 9) * self.drift)

    def cells(self, begin, end):
        wall, tag = self.wall(begin), self.tag
        day = wall.date() if self.typed else wall.date().isoformat()
        midnight = datetime.combine(wall, time(), self.zone).astimezone(UTC)
        ending = (wall - datetime.combine(wall, time()) + (end - begin)) // timedelta(minutes=1)
        match self.shape:
            case "start":
                return {self.alone + tag: self.stamp(begin)}
            case "end":
                return {(self.alone if self.by_key else "Interval Ending") + tag: self.stamp(end)}
            case "both":
                return {
                    self.names[0] + tag: self.stamp(begin),
                    self.names[1] + tag: self.stamp(end),
                }
            case "range":
                return {"MTU" + tag: f"{self.text(begin)} - {self.text(end)}"}
            case "date and clock":
                return {"Date": day, "Time" + tag: f"{wall:%H:%M}"}
            case "date and range":
                return {"Date": day, "Time" + tag: f"{wall:%H:%M}-{self.wall(end):%H:%M}"}
            case "clock ending":
                return {"Date": day, "Hour Ending" + tag: f"{ending // 60:02}:{ending % 60:02}"}
            case "settlement period":
                return {
                    "SettlementDate": day,
                    "SettlementPeriod": (end - midnight) // (2 * QUARTER),
                }
            case "hour ending":
                return {"Date": day, "HE": wall.hour + 1}
        return {"Date": day, "Delivery Hour": wall.hour + 1, "Interval": wall.minute // 15 + 1}


def _write(records, kind, folder):
    path = folder / f"series.{'csv' if kind == 'semicolons' else kind}"
    rows = [list(records[0]), *(list(record.values()) for record in records)]
    if kind == "json":
        path.write_text(json.dumps({"results": records}))
    elif kind == "parquet":
        pyarrow.parquet.write_table(pyarrow.Table.from_pylist(records), path)
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=",;"[kind == "semicolons"]).writerows(rows)
    return str(path)
