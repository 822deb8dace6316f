"""The seeded cases that meet some options, and the shrinking of one on which a solver fails."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from refimpl.definitions.case import Case
from refimpl.files.cases.case import load_case
from refimpl.oracle.synthetic.options import Options
from refimpl.oracle.synthetic.recipe import CUTS, Cut, written
from refimpl.oracle.synthetic.scene import Keys
from refimpl.support.errors import InputError

_ATTEMPTS = 200
"""How many cases are offered to `accept` for one example."""

_MOST_REFUSALS = 1000
"""How many cases `accept` may refuse before it has taken its first."""


def must_accept_some(accept: Callable[[Case], object]) -> Callable[[Case], bool]:
    """`accept`, but with an error in place of a long search if it seems to refuse every case."""
    answers: Counter[bool] = Counter()

    def counted(case: Case) -> bool:
        answers[answer := bool(accept(case))] += 1
        if not answers[True] and answers[False] >= _MOST_REFUSALS:
            raise InputError(
                f"`accept` took none of {_MOST_REFUSALS} cases. Leave out what the solver does not "
                "cover with the options of `cases`, such as `kinds`, `without` and `max_devices`."
            )
        return answer

    return counted


@dataclass(frozen=True)
class Member:
    """A case, and what it was made from."""

    seed: str
    cuts: frozenset[Cut]
    keys: Keys
    case: Case


@dataclass(frozen=True)
class Family:
    """The cases that the options give and that `accept` takes."""

    options: Options
    accept: Callable[[Case], object] | None = None

    def first(self, name: str, cuts: frozenset[Cut] = frozenset()) -> Member | None:
        """The first accepted case among those whose seeds follow from a name, if there is one."""
        seeds = (f"{name} {attempt}" for attempt in range(_ATTEMPTS))
        members = (self._member(seed, cuts, written(self.options, seed, cuts)) for seed in seeds)
        return next(filter(None, members), None)

    def shrink(self, member: Member, fails: Callable[[Case], bool]) -> Member:
        """Make every cut that leaves an accepted case that `fails`, until no further one does."""
        before = None
        while member is not before:
            before = member
            for cut in CUTS:
                cuts = member.cuts | {cut}
                if (keys := written(self.options, member.seed, cuts)) != member.keys:
                    smaller = self._member(member.seed, cuts, keys)
                    if smaller and fails(smaller.case):
                        member = smaller
        return member

    def _member(self, seed: str, cuts: frozenset[Cut], keys: Keys) -> Member | None:
        case = load_case(keys)
        assert isinstance(case, Case)
        return Member(seed, cuts, keys, case) if self.accept is None or self.accept(case) else None
