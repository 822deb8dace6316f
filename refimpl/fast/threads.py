"""Work on several cores at once. NumPy and Arrow let other threads run while they compute."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from refimpl.support.progress import progress

Part = TypeVar("Part")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 4


def each(job: str, work: Callable[[Part], Outcome], parts: Sequence[Part]) -> list[Outcome]:
    """The outcome of the work on each part, in order."""
    if len(parts) <= 1:
        return [work(part) for part in parts]
    outcomes = []
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with progress(job) as show, ThreadPoolExecutor(threads) as pool:
        for outcome in pool.map(work, parts):
            outcomes.append(outcome)
            show(f"{len(outcomes) / len(parts):.0%}")
    return outcomes
