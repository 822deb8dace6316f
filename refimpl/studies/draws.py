"""Repeated draws, run by an executor. Each finished one is a file, so a study can resume."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    ProcessPoolExecutor,
    as_completed,
)
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeAlias, TypeVar

from refimpl.exact.text import quoted
from refimpl.files.tables.output import write_text
from refimpl.support.errors import InputError, Undecided
from refimpl.support.progress import progress

Record: TypeAlias = dict[str, str | None]
"""What a draw found."""

CONNECT_SECONDS = 20


class Draw(Protocol):
    """One job, small enough to send to another process."""

    @property
    def key(self) -> str:
        """Text that differs whenever the record could."""


Job = TypeVar("Job", bound=Draw)


@dataclass(frozen=True)
class Batch:
    """The records in the order of the jobs. A damaged one was found on disk, and drawn again."""

    records: Sequence[Record]
    resumed: int
    damaged: int


class Store:
    """A folder of records. A file is named by its key, and has a checksum over key and record."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)

    def create(self) -> None:
        """Make the folder, unless it is there."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot hold the finished draws: {error.strerror}"
            raise InputError(f"{self.folder}: {cause}. Name another with --store.") from None

    def path(self, key: str) -> Path:
        """Where the record of a key is kept."""
        return self.folder / f"{_digest(key)[:32]}.json"

    def read(self, key: str) -> Record | None:
        """The record, or None if it is absent or damaged."""
        try:
            document = json.loads(self.path(key).read_bytes())
            record: Record = document["record"]
            return record if document["checksum"] == _digest(key, record) else None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def write(self, key: str, record: Record) -> None:
        """Keep a record, whole or not at all."""
        document = {"record": record, "checksum": _digest(key, record)}
        write_text(self.path(key), json.dumps(document, indent=1) + "\n")


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def run_draws(
    work: Callable[[Job], Record],
    jobs: Sequence[Job],
    store: Store,
    processes: int | None = None,
    dask: str | None = None,
) -> Batch:
    """Do the jobs that the store lacks. Only this process writes: workers need no shared disk."""
    found = [store.read(job.key) for job in jobs]
    done = {place: record for place, record in enumerate(found) if record is not None}
    waiting = [place for place in range(len(jobs)) if place not in done]
    damaged = sum(store.path(jobs[place].key).exists() for place in waiting)
    if waiting:
        store.create()
        size = min(processes or os.cpu_count() or 1, len(waiting))
        pool = _local(size) if dask is None else _cluster(dask)
        with pool as executor, progress("draws") as show:
            places = {executor.submit(work, jobs[place]): place for place in waiting}
            for future in as_completed(places):
                place = places[future]
                done[place] = future.result()
                store.write(jobs[place].key, done[place])
                show(f"{len(done):,} of {len(jobs):,}")
    return Batch([done[place] for place in range(len(jobs))], len(jobs) - len(waiting), damaged)


def _lost(cause: str) -> Undecided:
    return Undecided(f"{cause}. The finished draws are kept: run the study again to resume.")


@contextmanager
def _local(processes: int) -> Iterator[Executor]:
    """New interpreters, since a fork would copy the locks of this one's threads."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool
    except BrokenExecutor:
        raise _lost("a worker process died, perhaps for lack of memory; try fewer --jobs") from None
    except BaseException:
        # Shutting down waits for the draws in hand, which can take minutes.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """Closing the client cancels what is left of its work. The cluster stays up."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a Dask cluster needs the extra: pip install "flexcert[dask]"') from None
    if not address.strip():
        raise InputError("the address of the Dask scheduler is empty")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {quoted(address)}: {error}") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError):
            raise _lost("the cluster lost a draw") from None
        except ModuleNotFoundError as error:
            raise InputError(f"the cluster's workers need flexcert installed: {error}") from None
