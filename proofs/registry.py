"""Collects `CLAIMS`, `ROWS`, `ERRATA` and `READINGS` from the modules of `proofs.claims`."""

import difflib
import importlib
import pkgutil
import re
from collections.abc import Sequence
from typing import Any

from proofs.claim import PAPERS, Claim, Erratum, Grade, Reading, Row, Status
from proofs.coq.theorems import THEOREMS
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError


def _declared(name: str) -> list[Any]:
    """What the modules list under a name, paper by paper, and in each paper's `ORDER`."""
    items: list[Any] = []
    for paper in PAPERS:
        package = importlib.import_module(f"proofs.claims.{paper.lower()}")
        every = (module.name for module in pkgutil.iter_modules(package.__path__))
        for module in dict.fromkeys([*package.ORDER, *every]):
            items += getattr(importlib.import_module(f"{package.__name__}.{module}"), name, ())
    return items


def claims() -> dict[str, Claim[Any]]:
    """Every claim, by id."""
    found: dict[str, Claim[Any]] = {}
    for claim in _declared("CLAIMS"):
        if found.setdefault(claim.id, claim) is not claim:
            raise ValueError(f"two claims have the id {claim.id}")
    return found


def main_theorems() -> dict[str, list[str]]:
    """The ids of the papers' own numbered theorems, by what Coq shows of them.

    One is corrected if Coq has a witness of its gap and a proof of the mended statement. One that
    is false as printed is refuted, whatever can be saved of it.
    """
    found: dict[str, list[str]] = {"proved": [], "corrected": [], "refuted": [], "open": []}
    for key, claim in claims().items():
        if not re.fullmatch(r"\w+\.theorem-[\d.]+", key):
            continue
        if key not in THEOREMS:
            found["open"].append(key)
        elif claim.status is not Status.REFUTED:
            found["proved"].append(key)
        else:
            mended = claim.grade is not Grade.FALSE and claim.corrected in THEOREMS
            found["corrected" if mended else "refuted"].append(key)
    return found


def rows() -> list[Row]:
    """The definitions, equation groups and algorithms."""
    return _declared("ROWS")


def errata() -> list[Erratum]:
    """The entries of the errata page."""
    return _declared("ERRATA")


def readings() -> list[Reading]:
    """The notes on how we read the papers."""
    return _declared("READINGS")


def select(names: Sequence[str]) -> list[Claim[Any]]:
    """The claims that the names pick: an id, or its start up to a dot. No name picks all."""
    known = claims()
    picked = {} if names else known
    for name in names:
        start = name.lower() + "."
        matches = {
            key: claim for key, claim in known.items() if f"{key.lower()}.".startswith(start)
        }
        if not matches:
            near = difflib.get_close_matches(name, known, n=3)
            hint = f" Did you mean {' or '.join(near)}?" if near else ""
            raise InputError(f"there is no claim {quoted(name)}.{hint} --list shows them all.")
        picked |= matches
    return list(picked.values())
