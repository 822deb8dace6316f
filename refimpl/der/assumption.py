"""GBD Assumption 4.1, clause by clause: shown, refuted at a point, or undecided."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from refimpl.der.functions import Affine, Function, LogLinear
from refimpl.der.game import Game
from refimpl.der.interval import UNIT, Interval, Undefined, enclosure
from refimpl.der.roots import simplest
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import decimal, quoted
from refimpl.support.errors import InputError, Undecided

BOXES = 600
"""How many pieces of [0, 1] are examined before a sign is left undecided."""

_NARROWEST = Fraction(1, 2**50)

STRICT = "(iv)"
"""The printed P_c > P_p. Nothing needs it: the clause "(iv) weakened", P_c >= P_p, suffices."""


class Status(StrEnum):
    """What is known of a clause."""

    SHOWN = "shown"
    REFUTED = "refuted"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Finding:
    """One requirement of one clause. `point` is where it fails, or near where it stays open."""

    clause: str
    requirement: str
    status: Status
    point: Fraction | None = None
    obstacle: str | None = None
    """What kept a function from being evaluated at all."""


Outcome = tuple[Status, Fraction | None]


def check_assumption(game: Game) -> tuple[Finding, ...]:
    """Every requirement of GBD Assumption 4.1, in the paper's order."""
    if not isinstance(game, Game):
        raise InputError("GBD Assumption 4.1 is about a loaded case of the kind der-game")
    findings: list[Finding] = []
    for player in game.devices:
        findings += _shape("(i)", f"the utility of device {quoted(player.id)}", player.utility, -1)
    findings += _shape("(ii)", "consume_price", game.consume_price, 1)
    findings += _shape("(iii)", "provide_price", game.provide_price, -1)
    spread = _difference(game.consume_price, game.provide_price)
    above = "consume_price is above provide_price"
    findings.append(_finding(STRICT, above, _sign, spread, 0, 1, True))
    at_least = "consume_price is at least provide_price"
    findings.append(_finding("(iv) weakened", at_least, _sign, spread, 0, 1))
    return tuple(findings)


def require_concave(game: Game) -> None:
    """Refuse a game unless its payoffs are shown to be concave, by GBD Proposition 4.2."""
    needed = [finding for finding in check_assumption(game) if finding.clause != STRICT]
    place = f"{game.sources[0]}: " if game.sources else ""
    for status, error, words in (
        (Status.REFUTED, InputError, "but that fails"),
        (Status.UNDECIDED, Undecided, "which can be neither shown nor refuted"),
    ):
        for finding in needed:
            if finding.status is status:
                where = f" at {decimal(finding.point or ZERO)}"
                raise error(
                    f"{place}GBD Assumption 4.1{finding.clause} needs that {finding.requirement}, "
                    f"{words}{f': {finding.obstacle}' if finding.obstacle else where}"
                )


def _shape(clause: str, name: str, function: Function, bend: int) -> Iterator[Finding]:
    """Whether a function is smooth, nondecreasing, and convex (`bend` 1) or concave (-1)."""
    order, smooth = (1, "continuously") if clause == "(i)" else (2, "twice")
    yield _finding(clause, f"{name} is {smooth} differentiable", _smooth, function, order)
    yield _finding(clause, f"{name} is nondecreasing", _sign, function, 1, 1)
    shape = "convex" if bend > 0 else "concave"
    yield _finding(clause, f"{name} is {shape}", _sign, function, 2, bend)


def _finding(
    clause: str, requirement: str, test: Callable[..., Outcome], *about: object
) -> Finding:
    try:
        return Finding(clause, requirement, *test(*about))
    except Undecided as error:
        return Finding(clause, requirement, Status.UNDECIDED, obstacle=str(error))


def _seams(function: Function, order: int) -> dict[Fraction, bool]:
    """The points at which a derivative up to that order may jump, and whether it surely does."""
    if isinstance(function, Affine | LogLinear):
        return {}
    from refimpl.der.symbolic import LEVEL, Expression

    return Expression(function.of(LEVEL)).seams(order)


def _difference(first: Function, second: Function) -> Function:
    if isinstance(first, Affine) and isinstance(second, Affine):
        return Affine(first.slope - second.slope, first.intercept - second.intercept)
    from refimpl.der.symbolic import LEVEL, Expression

    return Expression(first.of(LEVEL) - second.of(LEVEL))


def _smooth(function: Function, order: int) -> Outcome:
    """Whether the function and its derivatives up to an order are finite all over [0, 1]."""
    if isinstance(function, Affine | LogLinear):
        return Status.SHOWN, None
    from refimpl.der.symbolic import is_singular

    if seams := _seams(function, order):
        point = max(seams, key=seams.__getitem__)
        return Status.REFUTED if seams[point] else Status.UNDECIDED, point

    def shown(box: Interval) -> bool:
        return all(_bounds(function, box, k) for k in range(order + 1))

    return _cover(shown, lambda point: is_singular(function, point, order))


def _sign(function: Function, order: int, sign: int, strict: bool = False) -> Outcome:
    """Whether `sign` times a derivative is nonnegative, or positive, all over [0, 1]."""

    seams = _seams(function, order)

    def good(value: Fraction) -> bool:
        return value > 0 if strict else value >= 0

    def holds(box: Interval) -> bool:
        bounds = _bounds(function, box, order)
        return bounds is not None and good((sign * bounds).lower)

    def shown(box: Interval) -> bool:
        if holds(box):
            return True
        if any(point in box for point in seams):
            return False
        # Where the derivative is monotone its ends decide, also if one of them is exactly zero.
        change = _bounds(function, box, order + 1)
        monotone = change is not None and (change.lower >= 0 or change.upper <= 0)
        return monotone and holds(enclosure(box.lower)) and holds(enclosure(box.upper))

    def refuted(point: Fraction) -> bool:
        bounds = _bounds(function, enclosure(point), order)
        return bounds is not None and not good((sign * bounds).upper)

    status, point = _cover(shown, refuted)
    # Across a jump, the sign of the next derivative says nothing of the shape.
    if status is Status.SHOWN and order and (jumps := _seams(function, order - 1)):
        return Status.UNDECIDED, min(jumps)
    return status, point


def _bounds(function: Function, box: Interval, order: int) -> Interval | None:
    try:
        return enclosure(function.at(box, order))
    except Undefined:
        return None


def _cover(shown: Callable[[Interval], bool], refuted: Callable[[Fraction], bool]) -> Outcome:
    """Cover [0, 1] by boxes on which something is shown, or find a point that refutes it."""
    boxes = deque([UNIT])
    for _ in range(BOXES):
        box = boxes.popleft()
        if not shown(box):
            points = (ZERO, ONE, box.middle) if box == UNIT else (box.middle, simplest(box))
            for point in points:
                if refuted(point):
                    return Status.REFUTED, point
            boxes += Interval(box.lower, box.middle), Interval(box.middle, box.upper)
        if not boxes:
            return Status.SHOWN, None
        if boxes[0].width < _NARROWEST:
            break
    return Status.UNDECIDED, simplest(boxes[0])
