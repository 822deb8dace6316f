"""Sequences and vectors whose items are made only when somebody asks for them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeVar, overload

from refimpl.exact.program import Name, Vector

Item = TypeVar("Item")


class Lazy(Sequence[Item]):
    """Behaves as the tuple of its items would, and equals it."""

    @abstractmethod
    def item(self, index: int) -> Item:
        """The item at an index from 0 to the length less one."""

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Item, ...]: ...
    def __getitem__(self, index: int | slice) -> Item | tuple[Item, ...]:
        chosen = range(len(self))[index]
        return tuple(map(self.item, chosen)) if isinstance(chosen, range) else self.item(chosen)

    def __iter__(self) -> Iterator[Item]:
        return map(self.item, range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return self is other or tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,}>"


class LazyVector(Mapping[Name, Fraction]):
    """A vector that is worked out when it is first read, as only a certificate reads duals."""

    def __init__(self, find: Callable[[], Vector]) -> None:
        self._find = find

    @cached_property
    def _named(self) -> Vector:
        return self._find()

    def __getitem__(self, name: Name) -> Fraction:
        return self._named[name]

    def __iter__(self) -> Iterator[Name]:
        return iter(self._named)

    def __len__(self) -> int:
        return len(self._named)

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (self._named,)
