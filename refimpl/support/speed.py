"""The one door from the core, which needs only the standard library, to `refimpl.fast`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from refimpl.support.libraries import PACKAGES

LIBRARIES = ("numpy", "scipy", "flint", "highspy", "clarabel")
"""What `refimpl.fast` needs, by the names under which they are imported."""

_plain: ContextVar[bool] = ContextVar("plain", default=False)


@contextmanager
def plain(chosen: bool = True) -> Iterator[None]:
    """Work inside this uses the plain definitions alone: no twin and no float solver."""
    token = _plain.set(chosen or _plain.get())
    try:
        yield
    finally:
        _plain.reset(token)


@cache
def missing() -> tuple[str, ...]:
    """The packages that `refimpl.fast` needs and that are not installed."""
    return tuple(PACKAGES[module] for module in LIBRARIES if not find_spec(module))


def is_plain() -> bool:
    """Whether the plain road is taken, by choice or for want of a library."""
    return _plain.get() or bool(missing())


def fast(module: str) -> Any:
    """That module of `refimpl.fast`, or None on the plain road."""
    return None if is_plain() else import_module(f"refimpl.fast.{module}")


def remedy() -> str:
    """What a user can do about a case that is too large for the plain road."""
    if missing():
        return f"Install the missing packages: pip install {' '.join(missing())}"
    return "Leave out --plain"
