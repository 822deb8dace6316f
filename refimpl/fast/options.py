"""The cheapest path of a level when a period has several options, such as to charge or discharge.

Each sequence of options has a convex least cost of reaching each level. The true least cost is the
lowest of those curves. A part of a curve that is nowhere the lowest is dropped, so the curves stay
few where branching would double its work with every period. This is the twin of
`exact/branching.py` for one store. Numbers are whole, or FLINT's rationals.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from refimpl.fast.integer_vectors import Number, quotient
from refimpl.fast.paths import Unsuited
from refimpl.support.progress import check_time

MOST_CURVES = 5_000
"""The method gives up if more curves than this are each the cheapest way to some level."""

Piece: TypeAlias = tuple[Number, Number]
"""A slope and a length."""


class Curve(NamedTuple):
    """A convex function: it is `cost` at `low`, and goes on by its `pieces`, in order of slope."""

    low: Number
    cost: Number
    pieces: Sequence[Piece]

    def corners(self) -> Iterator[tuple[Number, Number]]:
        """The ends of its pieces, each with the function's value there."""
        x, y = self.low, self.cost
        yield x, y
        for slope, length in self.pieces:
            x, y = x + length, y + slope * length
            yield x, y


class Step(NamedTuple):
    """One period. The level `kept` a share of itself, and gains at the cost of one of `options`.

    It must then lie from `floor` to `ceiling`, and each unit of it costs `rate`.
    """

    kept: Number
    options: Sequence[Curve]
    floor: Number
    ceiling: Number
    rate: Number


class _Way(NamedTuple):
    """What each level costs by one sequence of options, of which `option` is the last."""

    curve: Curve
    option: int
    before: "_Way | None"


def cheapest_options(
    start: Number, steps: Sequence[Step], show: Callable[[int], None] = lambda _: check_time()
) -> list[tuple[int, Number]] | None:
    """The number of each period's option on a cheapest path, and its gain, if there is a path."""
    ways = [_Way(Curve(start, 0, ()), 0, None)]
    for t, step in enumerate(steps):
        show(t)
        later = []
        for way in ways:
            held = _shrunk(way.curve, step.kept)
            for number, option in enumerate(step.options):
                if curve := _advanced(held, option, step):
                    later.append(_Way(curve, number, way))
        if not (ways := _lowest(later) if len(later) > 1 else later):
            return None
        if len(ways) > MOST_CURVES:
            raise Unsuited
        if len(ways) == 1:  # Only differences of cost matter, and their sum would grow long.
            ways = [ways[0]._replace(curve=ways[0].curve._replace(cost=0))]
    ends = ((y, x, k) for k, way in enumerate(ways) for x, y in way.curve.corners())
    _, level, best = min(ends)
    return list(_traced(ways[best], level, steps))[::-1]


def _shrunk(curve: Curve, kept: Number) -> Curve:
    if kept == 1:
        return curve
    pieces = [(slope / kept, length * kept) for slope, length in curve.pieces]
    return Curve(curve.low * kept, curve.cost, pieces)


def _advanced(held: Curve, option: Curve, step: Step) -> Curve | None:
    """The least cost of each level after a period: the pieces of both curves, cheapest first."""
    level, cost, pieces = held.low + option.low, held.cost + option.cost, list[Piece]()
    _, _, floor, ceiling, rate = step
    if level > ceiling or floor > ceiling:
        return None
    low = max(level, floor)
    for slope, length in sorted([*held.pieces, *option.pieces]):
        if level < floor:
            forced = min(length, floor - level)
            level, cost, length = level + forced, cost + slope * forced, length - forced
        if length := min(length, ceiling - level):
            level += length
            if pieces and pieces[-1][0] == slope + rate:
                length += pieces.pop()[1]
            pieces.append((slope + rate, length))
    return Curve(low, cost + rate * low, pieces) if level >= floor else None


def _traced(way: _Way, level: Number, steps: Sequence[Step]) -> Iterator[tuple[int, Number]]:
    """Each period's option and gain on the way to a last level, from the last period back."""
    for step in reversed(steps):
        assert way.before is not None
        held, option = _shrunk(way.before.curve, step.kept), step.options[way.option]
        gain, rest = option.low, level - held.low - option.low
        pieces = [(*piece, 0) for piece in held.pieces] + [(*piece, 1) for piece in option.pieces]
        for _, length, is_gain in sorted(pieces):
            part = min(length, rest)
            gain, rest = gain + is_gain * part, rest - part
        yield way.option, gain
        way, level = way.before, level - gain if step.kept == 1 else (level - gain) / step.kept


class _Line(NamedTuple):
    """From `left` to `right`, a piece of one of the ways costs `offset + slope * level`."""

    left: Number
    right: Number
    slope: Number
    offset: Number
    way: int
    piece: int


def _lowest(ways: list[_Way]) -> list[_Way]:
    """Enough of the ways, and of their pieces, to reach every level as cheaply as all can."""
    corners = [list(way.curve.corners()) for way in ways]
    layers = [
        [
            _Line(x, x + length, slope, y - slope * x, number, k)
            for k, ((slope, length), (x, y)) in enumerate(zip(way.curve.pieces, ends, strict=False))
        ]
        for number, (way, ends) in enumerate(zip(ways, corners, strict=True))
    ]
    while len(layers) > 1:
        odd = layers[-1:] if len(layers) % 2 else []
        layers = [*map(_lower, layers[::2], layers[1::2]), *odd]
    needed: dict[int, list[int]] = {}
    for line in layers[0]:
        needed.setdefault(line.way, []).append(line.piece)
    kept = [
        ways[k]._replace(
            curve=Curve(*corners[k][used[0]], ways[k].curve.pieces[used[0] : used[-1] + 1])
        )
        for k, used in needed.items()
    ]
    return kept + _lone_levels((way for way in ways if not way.curve.pieces), layers[0])


def _lone_levels(ways: Iterable[_Way], lines: Sequence[_Line]) -> list[_Way]:
    """Those ways to a single level that are cheaper there than the lines and than each other."""
    found: list[_Way] = []
    first = 0
    for way in sorted(ways, key=lambda way: way.curve[:2]):
        level, cost, _ = way.curve
        while first < len(lines) and lines[first].right < level:
            first += 1
        there = (line for line in lines[first : first + 2] if line.left <= level)
        repeated = found and found[-1].curve.low == level
        if not repeated and all(cost < line.offset + line.slope * level for line in there):
            found.append(way)
    return found


def _lower(first: list[_Line], second: list[_Line]) -> list[_Line]:
    """The lower of two functions, each given by its lines from left to right."""
    lower: list[_Line] = []

    def put(line: _Line, left: Number, right: Number) -> None:
        if lower and lower[-1][4:] == line[4:] and lower[-1].right == left:
            left = lower.pop().left
        lower.append(_Line(left, right, *line[2:]))

    one, other = first[::-1], second[::-1]
    while one and other:
        a, b = one[-1], other[-1]
        if a.left != b.left:
            side, right = (
                (one, min(a.right, b.left)) if a.left < b.left else (other, min(b.right, a.left))
            )
            put(side[-1], side[-1].left, right)
        else:
            left, right = a.left, min(a.right, b.right)
            above, steeper = a.offset - b.offset, a.slope - b.slope
            at_left, at_right = above + steeper * left, above + steeper * right
            if at_left < 0 < at_right or at_right < 0 < at_left:
                crossing = quotient(-above, steeper)
                put(a if at_left < 0 else b, left, crossing)
                left, at_left = crossing, 0
            put(a if at_left <= 0 and at_right <= 0 else b, left, right)
        for side in one, other:
            if side[-1].left < right:
                line = side.pop()
                if right < line.right:
                    side.append(_Line(right, *line[1:]))
    return lower + one[::-1] + other[::-1]
