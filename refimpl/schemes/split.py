"""Gives each device of a row with a `count` a row of its own, so that it moves by itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from refimpl.definitions.case import Case, Schedule
from refimpl.exact.text import quoted
from refimpl.fast.choose import has_papers_devices
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.integers import Indices
from refimpl.fast.lazy import Lazy
from refimpl.support.errors import InputError

MAX_ROWS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class _Names(Lazy[str]):
    """The devices of a row `a` are `a#1`, `a#2` and so on. A single device keeps its name."""

    ids: Sequence[str]
    counts: Sequence[int]
    rows: Indices

    def __len__(self) -> int:
        return len(self.rows)

    def item(self, index: int) -> str:
        row = int(self.rows[index])
        if self.counts[row] == 1:
            return self.ids[row]
        return f"{self.ids[row]}#{index - int(np.searchsorted(self.rows, row)) + 1}"


def split_case(case: Case) -> Case:
    """The case with one row for each device."""
    devices, counts = case.devices, _counts(case)
    ids = devices.ids if isinstance(devices, Fleet) else [device.id for device in devices]
    _refuse_clashes(dict(zip(ids, counts, strict=True)))
    rows = _source_rows(counts)
    names = _Names(ids, counts, rows)
    if not has_papers_devices(case):
        singles = (replace(devices[row], id=names[k], count=1) for k, row in enumerate(rows))
        return replace(case, devices=tuple(singles))
    fleet, ones = as_fleet(devices), np.ones(len(rows), dtype=np.int64)
    columns = (column.take(rows) for column in fleet.columns)
    return replace(case, devices=Fleet(names, fleet.kinds, fleet.kind[rows], ones, *columns))


def split_schedule(case: Case, schedule: Schedule) -> Schedule:
    """A schedule of the case, with each profile repeated for the rows of the split case."""
    profiles = tuple(schedule)
    return tuple(profiles[row] for row in _source_rows(_counts(case)).tolist())


def _counts(case: Case) -> list[int]:
    """How many devices each row stands for."""
    devices = case.devices
    return devices.counts.tolist() if isinstance(devices, Fleet) else [d.count for d in devices]


def _source_rows(counts: Sequence[int]) -> Indices:
    """For each row of the split case, the row that it comes from."""
    if sum(counts) > MAX_ROWS:
        raise InputError(f"splitting gives {sum(counts):,} rows, past the limit of {MAX_ROWS:,}")
    return np.repeat(np.arange(len(counts)), np.array(counts, dtype=np.intp))


def _refuse_clashes(counts: dict[str, int]) -> None:
    for name in (name for name, count in counts.items() if count == 1 and "#" in name):
        stem, _, number = name.rpartition("#")
        count = counts.get(stem, 1)
        if count > 1 and number in map(str, range(1, count + 1)):
            raise InputError(f"splitting {quoted(stem)} would repeat the id {quoted(name)}")
