"""The libraries that flexcert uses outside its core, and what to say when one is not installed."""

from collections.abc import Iterator
from contextlib import contextmanager

PACKAGES = {
    "clarabel": "clarabel",
    "flint": "python-flint",
    "h5py": "h5py",
    "highspy": "highspy",
    "hypothesis": "hypothesis",
    "matplotlib": "matplotlib",
    "mpmath": "mpmath",
    "numba": "numba",
    "numpy": "numpy",
    "openpyxl": "openpyxl",
    "pulp": "pulp",
    "pyarrow": "pyarrow",
    "python_calamine": "python-calamine",
    "scipy": "scipy",
    "sympy": "sympy",
}
"""For each library, the name that is imported and the name that pip knows."""


def missing_library(error: BaseException) -> str | None:
    """What a user should be told, if the error is the import of a library that is not installed."""
    module = error.name if isinstance(error, ModuleNotFoundError) else None
    if not (package := PACKAGES.get((module or "").partition(".")[0])):
        return None
    return (
        f"this needs {package}, which is not installed. Run `pip install {package}`, or install "
        "flexcert again without --no-deps to get every library that it uses."
    )


@contextmanager
def naming_libraries() -> Iterator[None]:
    """Inside this, the error for a library that is not installed says how to get it."""
    try:
        yield
    except ModuleNotFoundError as error:
        if message := missing_library(error):
            raise ModuleNotFoundError(message, name=error.name) from None
        raise
