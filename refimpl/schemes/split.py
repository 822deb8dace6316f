"""A row with a `count` moves as one. Split, each of its devices moves by itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from refimpl.definitions.case import Case, Schedule
from refimpl.exact.text import quoted
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.integers import Indices
from refimpl.fast.lazy import Lazy
from refimpl.support.errors import InputError

MAX_ROWS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class _Names(Lazy[str]):
    """The devices of a row `a` are `a#1`, `a#2` and so on. A single device keeps its name."""

    fleet: Fleet
    rows: Indices

    def __len__(self) -> int:
        return len(self.rows)

    def item(self, index: int) -> str:
        row = int(self.rows[index])
        name = self.fleet.ids[row]
        if self.fleet.counts[row] == 1:
            return name
        return f"{name}#{index - int(np.searchsorted(self.rows, row)) + 1}"


def split_case(case: Case) -> Case:
    """The case with one row for each device."""
    fleet = as_fleet(case.devices)
    rows = _source_rows(fleet)
    _refuse_clashes(fleet)
    columns = (column.take(rows) for column in fleet.columns)
    ones = np.ones(len(rows), dtype=np.int64)
    devices = Fleet(_Names(fleet, rows), fleet.kinds, fleet.kind[rows], ones, *columns)
    return replace(case, devices=devices)


def split_schedule(case: Case, schedule: Schedule) -> Schedule:
    """A schedule of the case, for the split case."""
    profiles = tuple(schedule)
    return tuple(profiles[row] for row in _source_rows(as_fleet(case.devices)).tolist())


def _source_rows(fleet: Fleet) -> Indices:
    counts: Sequence[int] = fleet.counts.tolist()
    if sum(counts) > MAX_ROWS:
        raise InputError(f"splitting gives {sum(counts):,} rows, past the limit of {MAX_ROWS:,}")
    return np.repeat(np.arange(len(fleet)), np.array(counts, dtype=np.intp))


def _refuse_clashes(fleet: Fleet) -> None:
    counts = dict(zip(fleet.ids, fleet.counts.tolist(), strict=True))
    for name in (name for name, count in counts.items() if count == 1 and "#" in name):
        stem, _, number = name.rpartition("#")
        count = counts.get(stem, 1)
        if count > 1 and number in map(str, range(1, count + 1)):
            raise InputError(f"splitting {quoted(stem)} would repeat the id {quoted(name)}")
