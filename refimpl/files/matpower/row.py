"""One row of a MATPOWER table, whose unknown cells are errors only when they are asked for."""

from collections.abc import Mapping
from fractions import Fraction

from refimpl.files.matpower.matlab_values import Unknown
from refimpl.files.tables.section import Section


class Row(Section):
    """The cells of a row by the names of their columns."""

    def get(self, key: str) -> object:
        return self._known(super().get(key), key)

    def to_number(self, value: object, key: str) -> Fraction:
        return super().to_number(self._known(value, key), key)

    def of_ac(self, columns: Mapping[str, str], needed: bool) -> dict[str, object]:
        """Give these cells under new keys. An unknown one is left out, unless it is `needed`."""
        return {
            key: self.get(column)
            for key, column in columns.items()
            if needed or not isinstance(self.values[column], Unknown)
        }

    def _known(self, value: object, key: str) -> object:
        if isinstance(value, Unknown):
            raise self.error(f"is needed, but {value.cause}", key)
        return value
