"""Public names that are imported when they are first used."""

import importlib
from collections.abc import Callable, Collection, Mapping

from refimpl.support.libraries import naming_libraries


def on_demand(package: str, homes: Mapping[str, Collection[str]]) -> Callable[[str], object]:
    """A package's `__getattr__`. `homes` gives the names that each of its modules supplies."""

    def find(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                with naming_libraries():
                    return getattr(importlib.import_module(f"{package}.{module}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
