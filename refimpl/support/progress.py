"""Progress of long jobs, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PAUSE_SECONDS = 0.5


@contextmanager
def progress(job: str) -> Iterator[Callable[[str], None]]:
    """A function that shows how far the job is. A job that ends quickly shows nothing."""
    started = shown = time.monotonic()
    on_terminal = sys.stderr is not None and sys.stderr.isatty()

    def show(state: str) -> None:
        nonlocal shown
        if on_terminal and time.monotonic() - shown >= _PAUSE_SECONDS:
            shown = time.monotonic()
            print(f"\r{job}: {state}\x1b[K", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown != started:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
