"""Formats that need a library, which may not be installed."""

from collections.abc import Iterator
from contextlib import contextmanager

from refimpl.support.errors import InputError


@contextmanager
def needing(packages: str, name: object) -> Iterator[None]:
    """Turn a failed import into an error that says what the file `name` needs."""
    try:
        yield
    except ImportError:
        advice = f"Run `pip install {packages}`, or use CSV or JSON."
        raise InputError(f"{name}: this format needs {packages}. {advice}") from None
