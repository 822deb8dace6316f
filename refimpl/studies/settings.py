"""What a user may choose about a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from refimpl.exact.number import ONE
from refimpl.support.errors import InputError

LARGEST_SCALE = 10
SEEDS = 2**32


@dataclass(frozen=True)
class DemandFile:
    """A table of real demand. Whatever is None is found from the file.

    `reading` holds the settings of the table reader, such as `sheet`.
    """

    path: str
    column: str | None = None
    day: date | None = None
    timezone: str | None = None
    reading: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Settings:
    """`docs/studies.md` describes each, and what None stands for."""

    scale: Fraction = ONE
    seed: int = 0
    demand: DemandFile | None = None
    periods: int | None = None
    rounds: int | None = None
    draws: int | None = None
    sigmas: tuple[Fraction, ...] | None = None
    jobs: int | None = None
    dask: str | None = None
    store: str = "flexcert-draws"

    def __post_init__(self) -> None:
        if not 0 < self.scale <= LARGEST_SCALE:
            raise InputError(f"scale must be above 0, and at most {LARGEST_SCALE}")
        if not 0 <= self.seed < SEEDS:
            raise InputError(f"seed must be from 0 to {SEEDS - 1}")
        for name, least in (("rounds", 1), ("draws", 0), ("jobs", 1)):
            if (value := getattr(self, name)) is not None and value < least:
                raise InputError(f"{name} must be {least} or more")
        if self.periods not in (None, 12, 24, 48, 96):
            raise InputError("periods must be 12, 24, 48 or 96")
        if self.dask is not None and self.jobs is not None:
            raise InputError("jobs counts local processes, so it cannot go with a Dask cluster")
