"""Certificates as JSON documents: the kept ones, and ways to alter any."""

import json
from copy import deepcopy
from fractions import Fraction
from functools import reduce
from operator import getitem
from pathlib import Path
from types import SimpleNamespace

from proofs import checker
from proofs.checker import flaw
from refimpl.exact.text import exact

FIXTURES = Path(__file__).parents[1] / "fixtures"
KEPT, KEPT_2, KEPT_3 = (FIXTURES / f"format-{number}" for number in (1, 2, 3))
VERDICTS = ("equilibrium", "approximate-equilibrium", "not-equilibrium", "infeasible", "feasible")
DROP = object()


def kept(name, folder=KEPT):
    return json.loads((folder / f"{name}.json").read_bytes())


def names(folder):
    return sorted(path.stem for path in folder.glob("*.json"))


def objection(document):
    """Why the checker refuses a document, or None."""
    return flaw(json.dumps(document).encode())


def with_hole(name, sound, unsound):
    """One of the checker's files as a module, with one passage replaced."""
    path, space = Path(checker.__file__).with_name(name), {"__name__": __name__}
    source = path.read_text()
    assert source.count(sound) == 1
    exec(compile(source.replace(sound, unsound), path, "exec"), space)
    return SimpleNamespace(**space)


def at(document, path):
    return reduce(getitem, path, document)


def paths(node, path=()):
    """The place of every value below a node."""
    children = node if isinstance(node, dict) else dict(enumerate(node))
    for key, child in children.items():
        yield (*path, key)
        if isinstance(child, dict | list):
            yield from paths(child, (*path, key))


def altered(document, path, value):
    """A copy with another value at one place, or with `DROP` none."""
    copy = json.loads(json.dumps(document))
    if value is DROP:
        del at(copy, path[:-1])[path[-1]]
    else:
        at(copy, path[:-1])[path[-1]] = deepcopy(value)
    return copy


def forged(document, edits):
    """Each key is a path with dots. A callable value is given the document."""
    for place, value in edits.items():
        path = [int(part) if part.isdigit() else part for part in place.split(".")]
        document = altered(document, path, value(document) if callable(value) else value)
    return document


def alterations(value):
    """Other values that look right where this one stands, and its removal."""
    if value in VERDICTS:
        others = list(VERDICTS)
    elif isinstance(value, bool):
        others = [not value]
    elif isinstance(value, int):
        others = [value + 1, value - 1]
    elif isinstance(value, list):
        others = [value[::-1], value + value[-1:]]
    elif value is None or value in ("inf", "-inf"):
        others = ["0", "1/2", "100"]
    elif isinstance(value, str) and value.lstrip("-").replace("/", "").isdigit():
        x, tiny = Fraction(value), Fraction(1, 10**12)
        others = [exact(y) for y in (x + 1, x - 1, x + tiny, x - tiny, -x, 0, x * 10**5, x / 100)]
    else:
        others = ["a", "b", "load-0", "load-1", "inf", None]
    return [other for other in others if other != value] + [DROP]
