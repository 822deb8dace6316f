"""One known price and one known schedule, under drawn labels and in a drawn container.

Nothing here comes from the reader: the truth is a value by period, and times are `zoneinfo`'s.
"""

import csv
import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import xarray as xr
from scipy.io import savemat

from tests.files.layouts import DAYS, NUMBERED, STAMPED, Times

SIMPLE = ("from 0", "from 1", "t0", "minutes", "clock", "unix", "naive", "aware")
MINUTES = {"settlement period": 30, "hour ending": 60, "hour and interval": 15}


@dataclass
class Drawn:
    """`labels` are columns by heading, and `values` columns by id, in the order of the rows."""

    case: dict
    labels: dict
    values: dict
    expected: dict
    plain: bool
    about: dict


def draw(rng):
    name = rng.choice(list(DAYS))
    zone, (month, day) = ZoneInfo(name), rng.choice(DAYS[name])
    start = (datetime(2024, month, day, 21, tzinfo=zone) - timedelta(days=1)).astimezone(UTC)
    layout = rng.choice(SIMPLE + STAMPED + NUMBERED)
    minutes = [MINUTES.get(layout) or rng.choice([30, 60])] * 28
    if layout not in MINUTES and rng.random() < 0.3:
        minutes = [10, 20, 30] + [60] * 9
    edges = [start + timedelta(minutes=m) for m in accumulate(minutes, initial=0)]
    changes = start.astimezone(zone).utcoffset() != edges[-1].astimezone(zone).utcoffset()
    clock = rng.choice(["local", "utc"]) if layout in STAMPED else "local"
    writer = Times(rng, layout, clock, zone, typed=False, drift=False)
    writer.by_key, writer.format = False, rng.choice(["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M"])

    def label(period, begin, end):
        local = begin.astimezone(zone)
        return {
            "from 0": {"period": period},
            "from 1": {"period": period + 1},
            "t0": {"t": f"t{period}"},
            "minutes": {"minutes": (begin - start) // timedelta(minutes=1)},
            "clock": {"time": f"{local:%H:%M}"},
            "unix": {"time": int(begin.timestamp())},
            "naive": {"time": local.replace(tzinfo=None, fold=0)},
            "aware": {"time": begin},
        }.get(layout) or writer.cells(begin, end)

    rows = [label(period, *span) for period, span in enumerate(pairwise(edges))]
    ids = rng.choice([["car", "van", "bus"], ["102", "101", "103"]])
    expected = {it: [rng.randrange(1, 400) / 4 for _ in rows] for it in ids}
    order, how = list(range(len(rows))), rng.choice(["in order", "reversed", "shuffled"])
    order = {"in order": order, "reversed": order[::-1]}.get(how) or rng.sample(order, len(order))
    if damaged := rng.random() < 0.1:
        order.remove(rng.choice([0, *range(3, len(order))]))  # Rows 1 and 2 may be shorter ones.
    case = {"start": start.isoformat(), "timezone": name, "step_minutes": minutes}
    case["devices"] = [{"id": it, "energy": 0, "power": 1} for it in ids]
    long_day = layout == "clock" and edges[-1] - start > timedelta(hours=23)
    return Drawn(
        case,
        {heading: [rows[row][heading] for row in order] for heading in rows[0]},
        {it: [expected[it][row] for row in order] for it in rng.sample(ids, len(ids))},
        expected,
        not (damaged or (how == "shuffled" and (changes or long_day))),
        {"layout": layout, "clock": clock, "order": how, "steps": minutes[:2], "start": start},
    )


def _text(columns):
    return {k: [str(c) if isinstance(c, datetime) else c for c in v] for k, v in columns.items()}


def _arrays(columns):
    naive = {k: v for k, v in columns.items() if isinstance(v[0], datetime) and not v[0].tzinfo}
    stamps = {k: np.array(v, dtype="datetime64[ns]") for k, v in naive.items()}
    return {k: stamps.get(k, np.array(v)) for k, v in _text(columns).items()}


def _csv(columns, _, path):
    with path.with_suffix(".csv").open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return path.with_suffix(".csv")


def _saved(suffix, write):
    def container(columns, labels, path):
        write(columns, labels, path.with_suffix(suffix))
        return path.with_suffix(suffix)

    return container


def _indexed(columns, labels):
    """A frame whose index is a range if it can be, which Parquet keeps only in its metadata."""
    frame = pd.DataFrame(columns).set_index(labels)
    cells = columns[labels[0]]
    if len(labels) == 1 and isinstance(cells[0], int) and cells[0] != cells[1]:
        numbers = pd.RangeIndex(cells[0], 2 * cells[-1] - cells[-2], cells[1] - cells[0])
        if len(numbers) == len(cells) and list(numbers) == cells:
            return frame.set_axis(numbers.rename(labels[0]))
    return frame


TABLES = {
    "csv": _csv,
    "json": _saved(".json", lambda c, _, path: path.write_text(json.dumps(_text(c)))),
    "xlsx": _saved(".xlsx", lambda c, _, path: pd.DataFrame(_text(c)).to_excel(path, index=False)),
    "parquet": _saved(".parquet", lambda c, labels, path: _indexed(c, labels).to_parquet(path)),
    "npz": _saved(".npz", lambda c, _, path: np.savez(path, **_arrays(c))),
    "mat": _saved(".mat", lambda c, _, path: savemat(path, _text(c))),
    "pandas": lambda c, labels, _: _indexed(c, labels),
    "arrow": lambda c, labels, _: pa.Table.from_pandas(_indexed(c, labels)),
    "polars": lambda c, *_: pl.DataFrame(c),
    "lazy": lambda c, *_: pl.LazyFrame(c),
    "arrays": lambda c, *_: _arrays(c),
    "records": lambda c, *_: np.rec.fromarrays(_arrays(c).values(), names=list(c)),
}
"""Each makes a source from columns, the headings of those that are labels, and a path."""


def long(drawn, rng):
    """The columns of a table with a row for each entry, by device or by time."""
    entries = [(it, row) for it, column in drawn.values.items() for row in range(len(column))]
    if rng.random() < 0.5:
        entries.sort(key=lambda entry: entry[1])
    labels = {
        heading: [cells[row] for _, row in entries] for heading, cells in drawn.labels.items()
    }
    return labels | {
        "device": [it for it, _ in entries],
        "power": [drawn.values[it][row] for it, row in entries],
    }


def labelled(drawn, folder):
    """Schedules in the containers that have one axis of labels, by the container's name."""
    [(heading, cells)] = drawn.labels.items()
    frame = pd.DataFrame(drawn.values, index=pd.Index(cells, name=heading))
    ids, matrix = list(frame), frame.to_numpy()
    series = [frame[it] for it in ids]
    np.savez(folder / "matrix.npz", u=matrix.T, devices=ids, **_arrays(drawn.labels))
    across = frame.T.rename(columns=str)
    numbers = sorted(map(int, ids)) if ids[0].isdigit() else None
    if numbers:
        across = across.sort_index().set_axis(pd.RangeIndex(numbers[0], numbers[-1] + 1))
    if fits := heading in ("period", "time", "t") and across.columns.is_unique:
        across.rename_axis("device").to_parquet(folder / "across.parquet")
    return {
        "series": series,
        "series and a list": {it.name: it for it in series} | {ids[0]: drawn.expected[ids[0]]},
        "xarray": xr.DataArray(frame.rename_axis(columns="device")),
        "dataset": frame.to_xarray(),
        "matrix.npz": folder / "matrix.npz",
        **({"across": folder / "across.parquet"} if fits else {}),
    }
