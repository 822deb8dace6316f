"""How results show themselves in a notebook."""

from collections.abc import Callable
from typing import ClassVar


class Shown:
    """Gives a result its page. Reports depend on results, so the API sets `render` to draw one."""

    render: ClassVar[Callable[[object], str] | None] = None

    def _repr_html_(self) -> str | None:
        return Shown.render(self) if Shown.render else None
