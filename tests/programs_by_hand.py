"""A program as short text, to be compared with one that was written out by hand."""

from refimpl.exact.number import INF
from refimpl.exact.text import exact


def _name(name):
    return ".".join(str(part).replace(" ", "_") for part in name)


def _bounded(lower, text, upper):
    if lower == upper:
        return f"{text} = {exact(lower)}"
    parts = [exact(lower)] * (lower != -INF) + [text] + [exact(upper)] * (upper != INF)
    return f"{text} >= {parts[0]}" if lower != -INF and upper == INF else " <= ".join(parts)


def written(program):
    """A set of lines: "0 <= x <= 5 costs 2, 3" (quadratic, linear), and "name: 2 x -1 y = 4"."""
    lines = [f"constant {exact(program.constant)}"] * bool(program.constant)
    for x in program.variables:
        cost = f" costs {exact(x.quadratic)}, {exact(x.linear)}" * (
            (x.quadratic, x.linear) != (0, 0)
        )
        lines.append(_bounded(x.lower, _name(x.name), x.upper) + cost)
    for one in program.constraints:
        terms = sorted((_name(name), exact(weight)) for name, weight in one.terms.items())
        text = " ".join(f"{weight} {name}" for name, weight in terms)
        lines.append(f"{_name(one.name)}: {_bounded(one.lower, text, one.upper)}")
    assert len(set(lines)) == len(lines)
    return set(lines)


def lines(text):
    """The lines of a text. One that is indented further goes on from the line before."""
    return {line.strip() for line in text.replace("\n        ", " ").strip().splitlines()}
