"""Run someone's program on a vector: without a shell, and with a time limit."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from refimpl.files.tables.document import read_document
from refimpl.files.tables.table_output import write_table
from refimpl.oracle.grading import fault
from refimpl.oracle.vectors import Vector
from refimpl.support.errors import InputError

_FILES = {"case": "case.json", "schedule": "schedule.csv", "result": "result.json"}
_PLACEHOLDER = re.compile(r"\{(case|schedule|result)\}")
_QUOTED_BYTES = 400


@dataclass(frozen=True)
class Trial:
    """How a program did on one vector. A failure has a `reason`, and its files are `kept`."""

    vector: Vector
    seconds: float
    reason: str | None = None
    kept: Path | None = None


def attempt(
    vector: Vector, command: Sequence[str], timeout: float, tolerance: Fraction, keep: Path
) -> Trial:
    """Run the command on one vector. The files of a failure go to a new folder in `keep`."""
    with tempfile.TemporaryDirectory(prefix="flexcert-") as scratch:
        folder = Path(scratch)
        _write_question(vector, folder)
        words = [_PLACEHOLDER.sub(lambda m: str(folder / _FILES[m[1]]), word) for word in command]
        started = time.monotonic()
        status = _execute(words, folder, timeout)
        seconds = time.monotonic() - started
        to_file = any("{result}" in word for word in command)
        reason = _failure(vector, status, folder, to_file, tolerance)
        if reason is None:
            return Trial(vector, seconds)
        reason = reason.replace(f"{folder}{os.sep}", "")
        return Trial(vector, seconds, reason, _keep(vector, folder, keep))


def _write_question(vector: Vector, folder: Path) -> None:
    (folder / _FILES["case"]).write_text(json.dumps(vector.case, indent=1), encoding="utf-8")
    if vector.schedule is not None:
        rows: list[tuple[str | Fraction, ...]] = [
            (name, *map(Fraction, row)) for name, row in vector.schedule.items()
        ]
        header = ["device", *map(str, range(len(rows[0]) - 1))]
        write_table(folder / _FILES["schedule"], header, rows)


def _execute(words: list[str], folder: Path, timeout: float) -> int | None:
    """The exit status, or None after the time limit. Nothing that it started outlives it."""
    with (folder / "stdout.json").open("wb") as out, (folder / "stderr.txt").open("wb") as err:
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            raise InputError(f"{words[0]}: cannot be started: {error.strerror}") from None
        try:
            return process.wait(timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if hasattr(os, "killpg"):
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def _failure(
    vector: Vector, status: int | None, folder: Path, to_file: bool, tolerance: Fraction
) -> str | None:
    if status is None:
        return "The program ran past the time limit."
    if "infeasible" in vector.tags:
        refused = status == 2 and not (folder / _FILES["schedule"]).exists()
        return None if refused else "No schedule is feasible: write none, and exit with status 2."
    # A certifier may give a negative verdict the exit status 1, as flexcert does.
    if status not in ((0, 1) if vector.task == "certify" else (0,)):
        return f"The program ended with status {status}. {_last_words(folder)}".strip()
    name = _FILES["schedule"] if vector.task == "solve" else _FILES["result"]
    output = folder / (name if to_file or vector.task == "solve" else "stdout.json")
    if not output.is_file() or output.stat().st_size == 0:
        return f"The program wrote no answer. {_last_words(folder)}".strip()
    try:
        answer = output if vector.task == "solve" else read_document(output)
    except InputError as error:
        return str(error)
    return fault(vector, answer, tolerance, hints=True)


def _last_words(folder: Path) -> str:
    with (folder / "stderr.txt").open("rb") as errors:
        errors.seek(max(0, errors.seek(0, os.SEEK_END) - _QUOTED_BYTES))
        lines = errors.read().decode(errors="replace").strip().splitlines()
    return lines[-1] if lines else ""


def _keep(vector: Vector, folder: Path, keep: Path) -> Path:
    """Copy the files out, never over those of an earlier run."""
    kept, number = keep / vector.id, 1
    while kept.exists():
        number += 1
        kept = keep / f"{vector.id}.{number}"
    try:
        shutil.copytree(folder, kept, symlinks=True)
    except OSError as error:
        raise InputError(f"{keep}: the failing case cannot be kept there: {error}") from None
    return kept
