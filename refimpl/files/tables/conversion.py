"""From the numbers in a column to MW, MWh or a price per MWh, by the units that are written."""

import re
from collections.abc import Callable
from datetime import timedelta
from fractions import Fraction

from refimpl.exact.number import ONE
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.reading import Reading
from refimpl.files.tables.remarks import units_in_titles
from refimpl.files.tables.request import Request
from refimpl.files.tables.table import Table
from refimpl.files.tables.units import (
    Dimension,
    Unit,
    Units,
    bare_unit,
    dimension_of,
    unit_of,
    unknown_unit,
)
from refimpl.files.tables.wall_clock import hours_in
from refimpl.support.errors import InputError

_PRICES = (Dimension.PRICE, Dimension.PRICE_PER_POWER)
_EXAMPLES = {Dimension.POWER: "kW", Dimension.ENERGY: "kWh", Dimension.PRICE: "EUR/MWh"}


class Conversion:
    """Converts the cells of one series. `ending` is the unit in the case's key, such as "kw".

    The key `unit` is believed first, then a cell's own unit, the case's key, the heading, and last
    the table's title.
    """

    def __init__(
        self, table: Table, request: Request, units: Units, ending: str | None, reading: Reading
    ) -> None:
        column, section = request.values or 0, request.keys
        self._table, self._column, self._section, self._reading = table, column, section, reading
        self._wanted = dimension_of(units)
        self._scale = section.number("scale", ONE)
        self._key = unit_of(ending.replace("_", " ")) if ending and self._wanted else None
        self._heading, self._told = unit_of(table.header[column]), self._key or "unit" in section
        self._beside = table.find("unit", "units", "uom", "einheit") if self._wanted else None
        if self._wanted and not (self._heading or "unit" in section or "scale" in section):
            self._look_further(units)
        self._factors: dict[tuple[Unit | None, timedelta], Fraction] = {}
        self.symbols: list[str] = []
        """The units that the cells were taken to be in."""

    def _look_further(self, units: Units) -> None:
        """Find a unit in another column or in a title, where the heading has none."""
        table, column = self._table, self._column
        named = {c: unit_in_cell(table.peek(0, c)) for c in range(len(table.header)) if c != column}
        fitting = {c: unit for c, unit in named.items() if unit and self._fits(unit)}
        if self._beside is None and fitting and not self._key:
            if len(set(fitting.values())) > 1 and column + 1 not in fitting:
                cause = "has several columns of units beside it. Give its own with `unit`."
                raise table.error(cause, column=column)
            self._beside = column + 1 if column + 1 in fitting else min(fitting)
        if self._beside is None and not self._key:
            self._heading = unit_around(table, column, self._fits)
            if not self._heading and (unknown := unknown_unit(table.header[column])):
                plain = next(iter(units)).replace("_", " ").replace("mw", "MW")
                self._note(f"was read as {plain}, since {quoted(unknown)} is no known unit.")

    def value(self, row: int, length: timedelta) -> Fraction:
        """The value of a row that lasts for `length`."""
        number, unit = self._measure(row)
        if (unit, length) not in self._factors:
            self._factors[unit, length] = self._factor(unit, row, hours_in(length))
        return number * self._factors[unit, length]

    def energy(self, row: int) -> Fraction:
        """A meter's reading in MWh. If only the case's key names a unit, kW stands for kWh."""
        number, in_cell = self._measure(row)
        unit = self.written(row) or self._key
        if unit and unit.dimension != Dimension.ENERGY and unit is not self._key:
            cause = f'is in {unit.symbol}, but a running total is an energy. Set unit = "kWh", say.'
            raise self._table.error(cause, column=self._column)
        if unit and self._key and unit.size != self._key.size and not in_cell:
            self._stated() or self._inferred(None, row)  # These refuse the contradiction.
        if unit and (symbol := unit.symbol.removesuffix("h") + "h") not in self.symbols:
            self.symbols.append(symbol)
        converts = unit and self._scale == unit.factor and not self._told
        return number * self._scale * (unit.factor if unit and not converts else ONE)

    def written(self, row: int) -> Unit | None:
        """The unit that the key `unit` or the file gives a row."""
        return self._stated() or self._measure(row)[1] or self._heading

    def _measure(self, row: int) -> tuple[Fraction, Unit | None]:
        number, unit = self._table.measure(row, self._column)
        if not unit and self._beside is not None and "unit" not in self._section:
            unit = self._unit_beside(row, self._beside)
        return number, unit

    def _unit_beside(self, row: int, column: int) -> Unit | None:
        """What a column of units says, unless the heading has a unit or `scale` already converts.

        Such a column may instead name generating units, or be about another column.
        """
        unit = unit_in_cell(self._table.cell(row, column))
        if not unit or self._heading or (self._scale != 1 and self._scale == unit.factor):
            return None
        return unit if self._fits(unit) or not self._key else None

    def _factor(self, in_cell: Unit | None, row: int, hours: Fraction) -> Fraction:
        if self._wanted is None:
            if in_cell and in_cell.symbol != "%":
                raise self._misfit(in_cell, row)
            return self._scale / 100 if in_cell else self._scale
        unit = self._stated() or self._inferred(in_cell, row)
        if unit is None:
            return self._scale
        if unit.symbol not in self.symbols:
            self.symbols.append(unit.symbol)
        if unit.dimension == self._wanted:
            if self._scale == unit.factor != 1 and not self._told:
                self._note(f"is in {unit.symbol}, and `scale` was taken to convert that.")
                return self._scale
            return self._scale * unit.factor
        # A scale that turns each row's energy into power is not applied on top of doing so.
        by_hand = self._scale * (self._key.factor if self._key else ONE)
        if "unit" not in self._section and self._scale != 1 and by_hand == unit.factor / hours:
            self._note(f"is in {unit.symbol}, and `scale` was taken to turn that into power.")
            return by_hand
        scaled = "" if self._scale == 1 else f", and multiplied by {decimal(self._scale)}"
        self._note(f"is in {unit.symbol}, so each value was divided by its row's hours{scaled}.")
        return self._scale * unit.factor / hours

    def _fits(self, unit: Unit) -> bool:
        energy_for_power = (unit.dimension, self._wanted) == (Dimension.ENERGY, Dimension.POWER)
        return unit.dimension == self._wanted or energy_for_power

    def _stated(self) -> Unit | None:
        if "unit" not in self._section:
            return None
        text = self._section.text("unit")
        unit = bare_unit(text)
        if unit is None or not self._fits(unit):
            raise self._section.error(f"{quoted(text)} is not {self._needed()}", "unit")
        confirmed = "add" in self._section or (self._heading and self._heading.size == unit.size)
        if self._key and self._key.size != unit.size and not confirmed:
            raise self._section.error(f"contradicts the {self._key.symbol} in the key", "unit")
        return unit

    def _inferred(self, in_cell: Unit | None, row: int) -> Unit | None:
        heading, key = self._heading, self._key
        if heading and heading.dimension == Dimension.OTHER and "scale" in self._section:
            self._note(f"is in {heading.symbol}, and `scale` was taken to convert that.")
            heading = None
        for unit, place in ((in_cell, row), (heading, None)):
            money = unit and unit.dimension == Dimension.MONEY and self._wanted in _PRICES
            if unit and not self._fits(unit) and not money:
                raise self._misfit(unit, place)
        written = [unit for unit in (in_cell, heading) if unit]
        sized = [u for u in (in_cell, key, heading) if u and u.dimension != Dimension.MONEY]
        if not written:
            return key
        if key and heading in sized and heading and heading.size != key.size and not in_cell:
            if heading.dimension != self._wanted or self._wanted in _PRICES:
                cause = f"is in {heading.symbol}, but the key says {key.symbol}. If the heading"
                advice = f'is right, set unit = "{heading.symbol}" beside `file`.'
                raise self._table.error(f"{cause} {advice}", column=self._column)
            self._note(f"was taken to be in {key.symbol}, as the key says, not {heading.symbol}.")
            return key
        unit = self._price(written, sized) if self._wanted in _PRICES else written[0]
        if unit.dimension == self._wanted and unit.factor != (key.factor if key else 1):
            self._note(f"was taken to be in {unit.symbol}.")
        return unit

    def _price(self, written: list[Unit], sized: list[Unit]) -> Unit:
        """The coin and the "per kWh" of a price may be written in different places."""
        assert self._wanted
        money = next((unit for unit in written if unit.coin), None)
        if money and money.coin != 1 and not sized:
            cause = f'is in {money.symbol}, but per what? Set unit = "{money.symbol}/kWh", say.'
            raise self._table.error(cause, column=self._column)
        if not money or (sized and money is sized[0]):
            return sized[0]
        per = sized[0].symbol.replace("per ", "/").rpartition("/")[2] if sized else "MWh"
        symbol = f"{money.symbol.partition('/')[0]}/{per}"
        return Unit(symbol, self._wanted, sized[0].size if sized else ONE, money.coin)

    def _needed(self) -> str:
        if self._wanted is None:
            return "a plain number"
        return f'{self._wanted.value}, such as "{_EXAMPLES.get(self._wanted, "EUR/kW")}"'

    def _misfit(self, unit: Unit, row: int | None) -> InputError:
        cause = f"is in {unit.symbol}, which is not {self._needed()}."
        cause += " If the file names it wrongly, correct that with `unit`." * bool(self._wanted)
        return self._table.error(cause, row, self._column)

    def _note(self, message: str) -> None:
        heading = quoted(self._table.header[self._column])
        self._reading.note("unit", f"{self._table.name}: the column {heading} {message}")


def unit_in_cell(cell: object) -> Unit | None:
    """The unit in a cell of a column of units, such as "kWh" or "Active import (kW)"."""
    text = cell.strip() if isinstance(cell, str) else ""
    if text in ("", "w") or text[-1].isdigit():
        return None
    bracketed = re.fullmatch(r"\D*[(\[](\D+)[)\]]", text[:200])
    return bare_unit(bracketed[1] if bracketed else text)


def unit_around(table: Table, column: int, fits: Callable[[Unit], bool]) -> Unit | None:
    """The unit of a column in whose heading `unit_of` finds none, by the rest of the table.

    "(A)" is a current, unless the columns are lettered. Otherwise a title may name a fitting unit.
    """
    letter = unknown_unit(table.header[column])
    if letter in ("A", "V") and not any("(B)" in heading for heading in table.header):
        return Unit(letter, Dimension.OTHER)
    units = list(filter(fits, units_in_titles(table)))
    if len(units) > 1:
        cause = f"names no unit, and the title has {' and '.join(unit.symbol for unit in units)}"
        raise table.error(f"{cause}. Name the unit in the case.", column=column)
    return units[0] if units else None
