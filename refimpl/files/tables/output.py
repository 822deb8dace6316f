"""Writing files atomically, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from refimpl.support.errors import InputError


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse outputs that could not be written, or that would replace an input or each other."""
    sources = [Path(path) for path in inputs if path is not None]
    taken: set[Path] = set()
    for path in (Path(output) for output in outputs if output is not None):
        with _reporting(path):
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: is a folder or a device, not a file; choose another")
            if not path.parent.is_dir():
                raise InputError(f"{path}: the folder {path.parent} does not exist")
            if path.exists() and any(it.exists() and path.samefile(it) for it in sources):
                raise InputError(f"{path}: is an input of this job; choose another name")
            if (target := Path(os.path.realpath(path))).is_symlink():
                raise InputError(f"{path}: is a link that leads round in a circle")
            if target in taken:
                raise InputError(f"{path}: is named for two outputs; choose another name")
            taken.add(target)
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError(f"{path}: cannot be written: it is read-only")
            with _scratch(target) as trial:
                trial.write_bytes(b"\n")


@contextmanager
def replacing(path: str | Path, inputs: Iterable[str | Path | None] = ()) -> Iterator[Path]:
    """A scratch path to write to. It takes the place of `path` only if the block succeeds."""
    check_outputs([path], inputs)
    target = Path(path).resolve()
    with _reporting(path), _scratch(target) as scratch:
        yield scratch
        os.replace(scratch, target)


@contextmanager
def _scratch(target: Path) -> Iterator[Path]:
    """A new name beside a file. If that file exists, the new one has its mode from the start."""
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        if target.exists():
            scratch.touch(0o600)
            shutil.copymode(target, scratch)
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _reporting(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_text(path: str | Path, text: str, inputs: Iterable[str | Path | None] = ()) -> None:
    """Write UTF-8 text, with the same bytes on every platform."""
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(text.encode())
