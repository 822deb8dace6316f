"""Puts a broken definition in the place of the real one, wherever that was imported."""

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Callable
from dataclasses import dataclass

import tests.proofs.faults


@dataclass(frozen=True)
class Fault:
    """`replace(real)` stands in for `target`, "module:name" or "module:Class.name".

    Each claim in `caught_by` must then find a counterexample.
    """

    name: str
    target: str
    replace: Callable
    caught_by: tuple[str, ...]

    def install(self, monkeypatch):
        module, _, path = self.target.partition(":")
        *classes, name = path.split(".")
        owner = importlib.import_module(module)
        for step in classes:
            owner = getattr(owner, step)
        real = inspect.getattr_static(owner, name)
        broken = self.replace(real)
        monkeypatch.setattr(owner, name, broken)
        for key, loaded in list(sys.modules.items()):
            if not classes and key.startswith(("refimpl", "proofs")):
                for alias in [alias for alias, value in vars(loaded).items() if value is real]:
                    monkeypatch.setattr(loaded, alias, broken)


def faults():
    names = [module.name for module in pkgutil.iter_modules(tests.proofs.faults.__path__)]
    modules = [importlib.import_module(f"tests.proofs.faults.{name}") for name in names]
    return [fault for module in modules for fault in module.FAULTS]
