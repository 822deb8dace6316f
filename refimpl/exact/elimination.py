"""The solutions of homogeneous linear equations, by Gaussian elimination."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from refimpl.exact.number import ONE, ZERO
from refimpl.support.speed import fast

Key = TypeVar("Key", bound=Hashable)


def null_space(
    rows: Sequence[Mapping[Key, Fraction]], unknowns: Sequence[Key]
) -> list[Mapping[Key, Fraction]]:
    """A basis of the solutions of `row . x = 0`, each without its zeros."""
    if twin := fast("solvers.linear"):
        return list(twin.null_space(rows, unknowns))
    basis: list[Mapping[Key, Fraction]] = [{name: ONE} for name in unknowns]
    for row in rows:
        # One vector that the row does not annul is spent on making it annul all the others.
        levels = [sum((f * x[name] for name, f in row.items() if name in x), ZERO) for x in basis]
        if (spent := next((k for k, level in enumerate(levels) if level), None)) is not None:
            pivot, height = basis.pop(spent), levels.pop(spent)
            basis = [
                _less(x, level / height, pivot) if level else x
                for x, level in zip(basis, levels, strict=True)
            ]
    return basis


def _less(
    x: Mapping[Key, Fraction], factor: Fraction, y: Mapping[Key, Fraction]
) -> dict[Key, Fraction]:
    """x - factor * y, without its zeros."""
    entries = ((name, x.get(name, ZERO) - factor * y.get(name, ZERO)) for name in {**x, **y})
    return {name: value for name, value in entries if value}
