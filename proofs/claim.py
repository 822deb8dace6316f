"""What a claim of a paper is, and the rows that the generated pages are made of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Generic, TypeAlias, TypeVar

from hypothesis.strategies import SearchStrategy

Instance = TypeVar("Instance")

PAPERS = ("TSG17", "CDC17", "TCNS19", "ENERGY19", "GBD")


class Status(StrEnum):
    """What is known of a claim."""

    PROVED = "proved"
    TESTED = "tested"
    REFUTED = "refuted"
    OPEN = "open"


class Grade(StrEnum):
    """How much is wrong with a refuted claim."""

    FALSE = "false"
    GAP = "gap"
    SLIP = "slip"


@dataclass(frozen=True)
class Need(Generic[Instance]):
    """A situation, such as "a finite price jump", without which a run would say little."""

    name: str
    is_met: Callable[[Instance], object]


@dataclass(frozen=True)
class Evidence:
    """The claim holds on the instance. `figures` are the exact values that show it.

    A symbolic proof has its `algebra`: each expression, under the words that say what it is.
    """

    reason: str
    figures: Mapping[str, object] = field(default_factory=dict)
    algebra: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Counterexample:
    """The instance meets the hypotheses, and the conclusion fails."""

    reason: str
    figures: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Unmet:
    """The instance does not meet this hypothesis, so it counts for nothing."""

    reason: str


Finding: TypeAlias = Evidence | Counterexample | Unmet


def expect(holds: bool, conclusion: str, /, **figures: object) -> Evidence | Counterexample:
    """The finding on a conclusion, worded as a clause: "the cost falls"."""
    if holds:
        return Evidence(conclusion, figures)
    return Counterexample(f"it is false that {conclusion}", figures)


def worked(finding: Finding, algebra: Mapping[str, object]) -> Finding:
    """A finding with the algebra behind it, for `flexcert prove` to show."""
    return replace(finding, algebra=algebra) if isinstance(finding, Evidence) else finding


def every(findings: Iterable[Finding]) -> Finding:
    """The first counterexample; without one, the last evidence; without any, `Unmet`."""
    outcome: Finding = Unmet("there is nothing to check")
    for finding in findings:
        if isinstance(finding, Counterexample):
            return finding
        if isinstance(finding, Evidence) or isinstance(outcome, Unmet):
            outcome = finding
    return outcome


@dataclass(frozen=True)
class Claim(Generic[Instance]):
    """A statement of a paper, in our words, with a pure function that checks one instance.

    `stored` gives fixed instances. Those of a proved claim are the sizes that SymPy settles or
    the set that is exhausted; each one of a refuted claim is a witness. `random` gives the
    strategy of a tested claim, which a default run draws `examples` times.

    `own(case, schedule)` gives instances made from a user's case and, if there is one, schedule.
    It returns None for a kind of case of which the claim does not speak.

    `code` names the definitions that the checker runs, as "module:name". `scope` says what the
    check does not show. A tested claim `needs` situations, and fails unless a run meets each one.
    A proved claim says for which `sizes`. A refuted one has a `grade`, and `corrected` is the id
    of the claim that replaces it.
    """

    id: str
    statement: str
    hypotheses: str
    status: Status
    check: Callable[[Instance], Finding]
    code: tuple[str, ...]
    stored: Callable[[], Iterable[Instance]] = tuple
    random: Callable[[], SearchStrategy[Instance]] | None = None
    own: Callable[[Any, Any], SearchStrategy[Instance] | None] | None = None
    examples: int = 100
    scope: str = ""
    corrected: str | None = None
    needs: tuple[Need[Instance], ...] = ()
    sizes: str = ""
    grade: Grade | None = None

    @property
    def is_note(self) -> bool:
        """Whether it shows how we read a passage, and faults nothing that the paper claims."""
        return self.statement.startswith("A note on our reading.")

    @property
    def paper(self) -> str:
        """The key of the paper."""
        return self.id.partition(".")[0]


@dataclass(frozen=True)
class Row:
    """A numbered definition, equation group or algorithm in the table from paper to code.

    `where` starts with the paper's key: "CDC17 (7)". `code` is "module:name". Each of `checks`
    is a claim's id, a test file "tests/x/test_y.py", or one test "tests/x/test_y.py::test_z".

    Each equation in `where` is stated in a docstring of `code`. Those in `steps` are statements or
    steps of a proof about that code, so they define no function, and only the checks concern them.
    """

    where: str
    what: str
    code: tuple[str, ...]
    checks: tuple[str, ...]
    steps: str = ""

    @property
    def paper(self) -> str:
        """The key of the paper."""
        return self.where.partition(" ")[0]


@dataclass(frozen=True)
class Erratum:
    """A place where the printed text cannot be followed as it stands.

    `where` starts with the paper's key. The other texts are Markdown sentences. `checks` are as
    in `Row`. The first is the refuted claim that holds the witness and gives the entry its grade.
    """

    where: str
    problem: str
    witness: str
    correction: str
    survives: str
    checks: tuple[str, ...]

    @property
    def paper(self) -> str:
        """The key of the paper."""
        return self.where.partition(" ")[0]


@dataclass(frozen=True)
class Reading:
    """A note on how we read a passage in which nothing is wrong. The fields are as in `Erratum`."""

    where: str
    paper_says: str
    we_read: str
    checks: tuple[str, ...]

    @property
    def paper(self) -> str:
        """The key of the paper."""
        return self.where.partition(" ")[0]
