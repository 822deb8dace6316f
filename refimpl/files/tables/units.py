"""Keys and columns that name their unit: `power_kw`, `energy_wh`, "Energy (kWh)"."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.number import ONE
from refimpl.files.tables.section import Section
from refimpl.files.tables.symbols import Dimension

Units: TypeAlias = Mapping[str, Fraction]
"""The endings that a key may have, and what one of each is in MW, MWh, per MW or per MWh."""

POWER: Units = {"mw": ONE, "kw": Fraction(1, 1000), "w": Fraction(1, 10**6), "gw": Fraction(1000)}
ENERGY: Units = {f"{unit}h": factor for unit, factor in POWER.items()}
PRICE: Units = {"per_mwh": ONE, "per_kwh": Fraction(1000)}
PRICE_PER_POWER: Units = {"per_mw": ONE, "per_kw": Fraction(1000)}
PLAIN: Units = {}

_FAMILIES = (
    (POWER, Dimension.POWER),
    (ENERGY, Dimension.ENERGY),
    (PRICE, Dimension.PRICE),
    (PRICE_PER_POWER, Dimension.PRICE_PER_POWER),
)


def dimension_of(units: Units) -> Dimension | None:
    """What a family of units measures, or None for plain numbers."""
    return next((dimension for family, dimension in _FAMILIES if family == units), None)


def spellings(key: str, units: Units) -> dict[str, Fraction]:
    """Every way to write a key, with the factor that it implies."""
    return {key: ONE} | {f"{key}_{unit}": factor for unit, factor in units.items()}


def find(section: Section, key: str, units: Units) -> tuple[str, Fraction] | None:
    """The spelling of a key that a section uses, and its factor."""
    found = [pair for pair in spellings(key, units).items() if pair[0] in section]
    if len(found) > 1:
        raise section.error(f"has both {found[0][0]!r} and {found[1][0]!r}; keep one")
    return found[0] if found else None


def quantity(section: Section, key: str, units: Units, default: Fraction | None = None) -> Fraction:
    """A number in MW or MWh, in whichever unit it is written."""
    written, factor = find(section, key, units) or (key, ONE)
    return section.number(written, default) * factor
