"""The conformance vectors that ship with the package."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from refimpl.support.errors import InputError

TASKS = ("solve", "prices", "certify")
FOLDER = Path(__file__).with_name("data")


@dataclass(frozen=True)
class Vector:
    """One question to an implementation, and the mistake that it `catches`.

    `schedule` is given for `certify` only. `expected` is for readers without flexcert: what every
    right answer has in common. A vector with `tags` runs only on request. Its `needs` say what
    its case has, such as a kind of device or an optional key, so that a solver can skip it.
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
    needs: list[str] = field(default_factory=list)

    @property
    def names(self) -> set[str]:
        """Every word by which it can be skipped."""
        return set(map(_spelled, [self.id, self.catches, self.market, *self.tags, *self.needs]))


def _spelled(name: str) -> str:
    """A name as tags are spelled, so that the key `demand_charge` is the tag `demand-charge`."""
    return name.replace("_", "-")


def shipped(task: str) -> list[Vector]:
    """Every vector of a task."""
    document = json.loads((FOLDER / f"{task}.json").read_text(encoding="utf-8"))
    return [Vector(task=task, **fields) for fields in document["vectors"]]


def select(
    task: str,
    market: str | None = None,
    tags: Collection[str] = (),
    names: Collection[str] = (),
    skip: Collection[str] = (),
) -> list[Vector]:
    """The untagged vectors and those whose tags are all asked for, or just the named ones.

    A name is an id or a mistake. Asking for a market also asks for the tag of that name. A vector
    is left out if `skip` has its name, its market, or one of its tags or needs.
    """
    vectors = shipped(task)
    known = {tag for vector in vectors for tag in vector.tags}
    if unknown := sorted(set(tags) - known - {"all"}):
        choices = ", ".join(["all", *sorted(known)])
        raise InputError(f"no {task} vector has the tag {unknown[0]!r}; choose from: {choices}")
    skipped = _skipped(skip)
    allowed = known if "all" in tags else {*tags, market}
    return [
        vector
        for vector in vectors
        if market in (None, vector.market)
        and (vector.id in names or set(vector.tags) <= allowed)
        and (not names or vector.id in names or vector.catches in names)
        and not skipped & vector.names
    ]


def _skipped(skip: Collection[str]) -> set[str]:
    """The names to skip. Each must be known to some task, so that one list serves for all three."""
    vectors = [vector for task in TASKS for vector in shipped(task)] if skip else []
    known = {name for vector in vectors for name in vector.names}
    if unknown := [name for name in skip if _spelled(name) not in known]:
        words = {_spelled(word) for vector in vectors for word in (*vector.tags, *vector.needs)}
        raise InputError(
            f"--skip: no vector has {unknown[0]!r}. Give a vector's id, its mistake, its market, "
            f"or one of: {', '.join(sorted(words))}"
        )
    return set(map(_spelled, skip))
