"""Runs the certificate checker that is proved in Coq. It is built on first use, into the cache."""

import json
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from proofs.coq import build

Status = Literal["accepted", "rejected", "not-covered", "missing"]
ANSWERS: tuple[Status, ...] = ("accepted", "rejected", "not-covered")
READERS = ("json", "values", "calendar", "supply", "subject", "multipliers", "evidence", "main")
DRIVERS = [f"Checker/{name}.ml" for name in READERS]

# The extracted sums recurse once for each device, so the program gets all the stack that it may.
WITH_STACK = ["sh", "-c", 'ulimit -s "$(ulimit -H -s)" 2>/dev/null; exec "$0" "$@"']


class Answer(NamedTuple):
    """What the checker says of a certificate and, unless it accepts it, why."""

    status: Status
    reason: str | None = None


def program() -> Path:
    """Give the checker's executable, which is built only if Coq accepts its proof with no axiom."""
    return build.program("Checker/Extract.v", DRIVERS)


def check(
    data: bytes, executable: Path | None = None, *, proved: Mapping[str, object] | None = None
) -> Answer:
    """Check the bytes of a certificate. Only "accepted" shows that its claim is true.

    The claim is read at its own tolerance, and format 2 by the old scales if the new ones fail.
    Given `proved`, as `proofs.checker.proved` gives it, every field of that is checked instead, at
    the tolerances that it names. So the theorem is about what `verify` prints.
    Pass the `program` as `executable` to spare many calls the search of the cache.
    Raises Undecided if the checker cannot be built, or ends without an answer.
    """
    if executable is None and (reason := build.missing()):
        return Answer("missing", reason)
    if (encoding := json.detect_encoding(data)) != "utf-8":  # The program reads UTF-8 with no mark.
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            return Answer("rejected", f"it is not text in {encoding}")
    command = [*WITH_STACK, str(executable or program())]
    if proved is not None:
        command, data = [*command, "report"], json.dumps(proved).encode() + b"\n" + data
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    word, _, reason = done.stdout.decode("utf-8", "replace").partition("\n")
    for status in ANSWERS:
        if word == status and done.returncode == 0:
            return Answer(status, reason or None)
    problem = done.stderr.decode("utf-8", "replace").strip() or f"status {done.returncode}"
    raise build.CoqError(f"The checker from Coq ended without an answer: {problem}")
