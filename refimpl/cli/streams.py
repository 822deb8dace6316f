"""Standard output and standard error that may be full, closed, or a pipe that nobody reads."""

import errno
import os
from contextlib import suppress
from typing import Any, TextIO


class Guarded:
    """A stream whose failure does not stop the job. `failure` is its first error, if any."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        closed = stream is None or stream.closed
        self.failure = OSError(errno.EBADF, "it is closed") if closed else None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def isatty(self) -> bool:
        """Whether a person is watching."""
        return self._stream is not None and not self.failure and self._stream.isatty()

    def write(self, text: str) -> int:
        """Write the text, or drop it if the stream has failed."""
        self._try("write", text)
        return len(text)

    def flush(self) -> None:
        """Write what is still held back."""
        self._try("flush")

    def _try(self, method: str, *arguments: str) -> None:
        if self._stream is None or self.failure:
            return
        try:
            getattr(self._stream, method)(*arguments)
        except OSError as error:
            self.failure = error
            # Python flushes once more as it exits, and would then change the exit status.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
