"""Writing files atomically, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from refimpl.support.errors import InputError


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse outputs that could not be written, or that would replace an input or each other."""
    sources = [Path(path) for path in inputs if path is not None]
    taken: set[Path] = set()
    for path in (Path(output) for output in outputs if output is not None):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device, not a file; choose another name")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
            raise InputError(f"{path}: is an input of this job; choose another name")
        if path.resolve() in taken:
            raise InputError(f"{path}: is named for two outputs; choose another name")
        taken.add(path.resolve())


@contextmanager
def replacing(path: str | Path, inputs: Iterable[str | Path | None] = ()) -> Iterator[Path]:
    """A scratch path to write to. It takes the place of `path` only if the block succeeds."""
    check_outputs([path], inputs)
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str, inputs: Iterable[str | Path | None] = ()) -> None:
    """Write UTF-8 text, with the same bytes on every platform."""
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(text.encode())
