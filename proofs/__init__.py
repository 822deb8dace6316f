"""The claims of the papers as executable checkers, and the certificate checker.

`check_lyapunov`, `check_closed_graph` and `check_majorization` test the papers' invariants on a
rule of your own. They are imported on first use, so that `proofs.checker` needs nothing else.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from proofs.invariants.closed_graph import check_closed_graph
    from proofs.invariants.lyapunov import check_lyapunov
    from proofs.invariants.majorization import check_majorization

__all__ = ["check_closed_graph", "check_lyapunov", "check_majorization"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        importlib.import_module(f"proofs.invariants.{name.removeprefix('check_')}"), name
    )


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
