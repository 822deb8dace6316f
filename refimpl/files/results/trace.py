"""Traces as JSON Lines: a header, the starting profiles, then one line for each step."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.horizon import Profile
from refimpl.definitions.swaps.bounds import Swap
from refimpl.exact.number import ZERO
from refimpl.exact.text import exact, quoted
from refimpl.files.results.result_json import Json, exacts
from refimpl.files.tables.document import parse_json, read_text
from refimpl.files.tables.names import unknown_device
from refimpl.files.tables.output import replacing
from refimpl.files.tables.section import Section
from refimpl.schemes.engine import Step
from refimpl.schemes.options import REPLAYABLE
from refimpl.schemes.replay import TracedStep
from refimpl.schemes.runner import Coordination
from refimpl.support.errors import InputError

FORMAT = 1

_SHARED_KEYS = ("device", "round", "cost", "together")


def write_trace(path: str | Path, run: Coordination) -> None:
    """Play a run and write its steps. After Ctrl-C the file holds the steps made so far."""
    interrupt = None
    with (
        replacing(path, run.case.sources) as scratch,
        scratch.open("w", encoding="ascii", newline="\n") as file,
    ):
        try:
            for line in _lines(run):
                file.write(json.dumps(line) + "\n")
        except KeyboardInterrupt as caught:
            interrupt = caught
    if interrupt:
        raise interrupt


def _lines(run: Coordination) -> Iterator[Json]:
    yield {"format": FORMAT, "scheme": run.options.scheme}
    for device, profile in zip(run.case.devices, run.start.schedule, strict=True):
        yield {"device": device.id, "start": exacts(profile)}
    grid = ZERO
    for step in run:
        if step.grid != grid:
            grid = step.grid
            yield {"grid": exact(grid)}
        yield _step_json(step)


def _step_json(step: Step) -> Json:
    line: Json = {"round": step.round, "device": step.device}
    if step.swap:
        line |= {"from": step.swap.away, "to": step.swap.to, "amount": exact(step.swap.amount)}
    else:
        line["profile"] = exacts(step.profile)
    line["cost"] = exact(step.cost)
    return line | {"together": True} if step.together else line


@dataclass(frozen=True)
class Trace:
    """What a trace says. It need not name its `scheme` nor give its `start`."""

    scheme: str | None
    start: Schedule | None
    claims: tuple[TracedStep, ...]


def read_trace(source: str | Path | Iterable[Mapping[str, object]], case: Case) -> Trace:
    """A trace from a file, or from the objects that its lines would hold."""
    name = str(source) if isinstance(source, str | Path) else "the trace"
    indices = {device.id: index for index, device in enumerate(case.devices)}
    periods, scheme, grid = len(case.periods), None, ZERO
    start: dict[int, Profile] = {}
    claims: list[TracedStep] = []
    empty = True
    for number, line in _sections(source, name):
        if "format" in line or "scheme" in line:
            scheme = _header(line, is_first=empty)
        elif "grid" in line:
            line.allow(["grid"])
            if (grid := line.number("grid")) < 0:
                raise line.error("cannot be negative", "grid")
        elif "start" in line:
            line.allow(["device", "start"])
            index = _device(line, indices)
            if claims or index in start:
                raise line.error("a device's start is given once, before the first step")
            start[index] = line.numbers("start", periods)
        else:
            claims.append(_claim(line, number, _device(line, indices), periods, grid))
        empty = False
    if start and (absent := [device for device, j in indices.items() if j not in start]):
        raise InputError(f"{name}: gives the start of some devices, but not of {quoted(absent[0])}")
    return Trace(scheme, tuple(start[j] for j in sorted(start)) or None, tuple(claims))


def _sections(
    source: str | Path | Iterable[Mapping[str, object]], name: str
) -> Iterator[tuple[int, Section]]:
    lines: Iterable[object]
    lines = re.split(r"\r*\n|\r", read_text(name)) if isinstance(source, str | Path) else source
    for number, line in enumerate(lines, start=1):
        place = f"{name}, line {number}"
        if isinstance(line, str):
            if not line.strip():
                continue
            try:
                line = parse_json(line, place)
            except InputError as error:
                raise InputError(str(error).replace(f"{place}, line 1,", f"{place},")) from None
        if not isinstance(line, Mapping):
            raise InputError(f"{place}: must be one JSON object, not {quoted(line)}")
        yield number, Section(line, place)


def _header(line: Section, is_first: bool) -> str | None:
    line.allow(["format", "scheme"])
    if not is_first:
        raise line.error("the header must be the first line")
    if line.whole("format", FORMAT) != FORMAT:
        raise line.error(f"this version of flexcert reads only format {FORMAT}", "format")
    return line.choice("scheme", REPLAYABLE) if "scheme" in line else None


def _device(line: Section, indices: Mapping[str, int]) -> int:
    name = line.text("device")
    for spelling in (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)):
        if spelling in indices:
            return indices[spelling]
    raise line.error(unknown_device(name, list(indices)))


def _claim(line: Section, number: int, index: int, periods: int, grid: Fraction) -> TracedStep:
    move: Swap | Profile
    if "profile" in line:
        line.allow([*_SHARED_KEYS, "profile"])
        move = line.numbers("profile", periods)
    else:
        line.allow([*_SHARED_KEYS, "from", "to", "amount"])
        for key in ("from", "to"):
            if line.whole(key) >= periods:
                raise line.error(f"periods count from 0, and the last is {periods - 1}", key)
        move = Swap(line.whole("to"), line.whole("from"), line.number("amount"))
    cost = line.number("cost") if "cost" in line else None
    return TracedStep(number, index, move, cost, grid, line.flag("together"))
