"""The stopwatch that the benchmarks share."""

import time


def timed(job, repeats=1):
    """The job's result, and its least wall-clock time in seconds over the repeats."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - started)
    return result, min(seconds)
