"""What a study hands over: certified schedules, tables of figures, and what was assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.definitions.case import Note
from refimpl.der.result import GameResult
from refimpl.exact.number import Extended
from refimpl.exact.text import decimal
from refimpl.files.results.game_result import game_claim_json
from refimpl.files.results.result_json import Json, claim_json
from refimpl.report.markup import Plot
from refimpl.verdict.result import Result

Value: TypeAlias = Extended | int | str | None


class Cell(NamedTuple):
    """A value for programs, with the way in which people read it."""

    value: Value
    text: str


MISSING = Cell(None, "-")


def number(value: Extended | None, digits: int = 4) -> Cell:
    """An exact quantity, if there is one."""
    return MISSING if value is None else Cell(value, decimal(value, digits))


def whole(value: int | None) -> Cell:
    """A count, if there is one."""
    return MISSING if value is None else Cell(value, f"{value:,}")


def words(text: str) -> Cell:
    """A name or a remark."""
    return Cell(text, text)


def percent(share: Fraction | None) -> Cell:
    """A share of 1."""
    return MISSING if share is None else Cell(share, f"{decimal(100 * share, 3)}%")


def saving(cost: Fraction | None, instead_of: Fraction | None) -> Cell:
    """The share of the other cost that is saved."""
    return percent(1 - cost / instead_of if cost is not None and instead_of else None)


@dataclass(frozen=True)
class FigureTable:
    """A table. `columns` maps each field of the JSON to its heading."""

    name: str
    title: str
    columns: Mapping[str, str]
    rows: Sequence[Sequence[Cell]]


def beside_the_paper(*rows: tuple[str, str, Cell, str | None]) -> FigureTable:
    """Each row has a name for programs, a label, our figure, and the paper's as it is printed."""
    return FigureTable(
        "figures",
        "Beside the paper",
        {"name": "Figure", "ours": "Ours", "paper": "Paper"},
        [
            (Cell(name, label), ours, words(paper) if paper else MISSING)
            for name, label, ours, paper in rows
        ],
    )


@dataclass(frozen=True)
class Certified:
    """The verdict on one schedule, without the schedule, which may take a gigabyte.

    `claim` has the fields of `certify`. `promised` says that the theory makes it pass.
    """

    name: str
    verdict: str
    holds: bool
    max_regret: Fraction | None
    claim: Json
    promised: bool = False


def certified(name: str, result: Result | GameResult, *, promised: bool = False) -> Certified:
    """What is kept of a result."""
    claim = claim_json(result) if isinstance(result, Result) else game_claim_json(result)
    verdict = result.verdict
    return Certified(name, verdict.value, verdict.holds, result.max_regret, claim, promised)


@dataclass(frozen=True)
class Findings:
    """`setting` says what was run, and `facts` says it to programs. `notes` are on the inputs."""

    name: str
    title: str
    setting: Sequence[str]
    facts: Json
    tables: Sequence[FigureTable]
    results: Sequence[Certified]
    assumptions: Sequence[str]
    differences: Sequence[str]
    plots: Sequence[Plot] = field(repr=False)
    notes: Sequence[Note] = ()

    @property
    def holds(self) -> bool:
        """Whether every schedule that should pass does."""
        return all(result.holds for result in self.results if result.promised)
