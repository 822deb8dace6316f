"""How values show themselves: as text with `print`, and as tables in a notebook."""

from collections.abc import Callable
from typing import Any, ClassVar


class Shown:
    """A value with a description. Reports depend on values, so they are found by name.

    `refimpl` sets `find`, which imports the report's function of a given name when it is needed.
    """

    find: ClassVar[Callable[[str], Any]]

    def __str__(self) -> str:
        return str(Shown.find("describe")(self))

    def _repr_html_(self) -> str:
        return str(Shown.find("notebook_html")(self))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """What IPython shows where it cannot show HTML. It would otherwise take the `repr`."""
        return {"text/plain": str(self)}
