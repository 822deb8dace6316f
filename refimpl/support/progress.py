"""Long jobs: their progress, shown on a terminal only, and a limit on their time."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from refimpl.support.errors import OutOfTime

_PAUSE_SECONDS = 0.5

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Work inside this raises `OutOfTime` at its first check after that many seconds."""
    token = _deadline.set(None if seconds is None else time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def share_of_time(share: float) -> AbstractContextManager[None]:
    """A limit for a part of the work: that share of the time that is left, if there is a limit."""
    left = seconds_left()
    return time_limit(None if left is None else share * left)


def seconds_left() -> float | None:
    """How long the work may still take, or None if there is no limit."""
    deadline = _deadline.get()
    return None if deadline is None else max(deadline - time.monotonic(), 0.0)


def check_time() -> None:
    """Raise `OutOfTime` if the limit has passed."""
    if seconds_left() == 0:
        raise OutOfTime("the time limit was reached")


@contextmanager
def progress(job: str) -> Iterator[Callable[[str], None]]:
    """A function that shows how far the job is. A job that ends quickly shows nothing."""
    started = shown = time.monotonic()
    on_terminal = sys.stderr is not None and sys.stderr.isatty()

    def show(state: str) -> None:
        nonlocal shown
        check_time()
        if on_terminal and time.monotonic() - shown >= _PAUSE_SECONDS:
            shown = time.monotonic()
            print(f"\r{job}: {state}\x1b[K", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown != started:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
