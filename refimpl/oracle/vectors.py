"""The conformance vectors that ship with the package."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refimpl.support.errors import InputError

TASKS = ("solve", "prices", "certify")
FOLDER = Path(__file__).with_name("data")


@dataclass(frozen=True)
class Vector:
    """One question to an implementation, and the mistake that it `catches`.

    `schedule` is given for `certify` only. `expected` is for readers without flexcert: what every
    right answer has in common. A vector with `tags` needs more than the default ones do.
    """

    id: str
    task: str
    market: str
    catches: str
    description: str
    tags: list[str]
    case: Mapping[str, Any]
    schedule: Mapping[str, list[str]] | None
    expected: Mapping[str, Any]


def shipped(task: str) -> list[Vector]:
    """Every vector of a task."""
    document = json.loads((FOLDER / f"{task}.json").read_text(encoding="utf-8"))
    return [Vector(task=task, **fields) for fields in document["vectors"]]


def select(
    task: str, market: str | None = None, tags: Collection[str] = (), names: Collection[str] = ()
) -> list[Vector]:
    """The untagged vectors and those whose tags are all asked for, or just the named ones.

    A name is an id or a mistake. Asking for a market also asks for the tag of that name.
    """
    vectors = shipped(task)
    known = {tag for vector in vectors for tag in vector.tags}
    if unknown := sorted(set(tags) - known - {"all"}):
        choices = ", ".join(["all", *sorted(known)])
        raise InputError(f"no {task} vector has the tag {unknown[0]!r}; choose from: {choices}")
    allowed = known if "all" in tags else {*tags, market}
    return [
        vector
        for vector in vectors
        if market in (None, vector.market)
        and (vector.id in names or set(vector.tags) <= allowed)
        and (not names or vector.id in names or vector.catches in names)
    ]
