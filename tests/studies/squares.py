"""Cheap draws. Workers import this module, so it imports little."""

import os
import time
from pathlib import Path
from typing import NamedTuple


class Square(NamedTuple):
    number: int

    @property
    def key(self):
        return str(self.number)


def square(job):
    return {"square": str(job.number**2), "process": str(os.getpid())}


def die_at_two(job):
    """The wait lets the parent keep what came before."""
    if job.number == 2:
        while len(list(Path("kept").glob("[0-9a-f]*.json"))) < 2:
            time.sleep(0.01)
        os._exit(1)
    return square(job)


def hang_at_two(job):
    if job.number == 2:
        time.sleep(600)
    return square(job)
