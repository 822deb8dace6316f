"""The market table of a site on a tariff."""

from refimpl.exact.number import INF, ZERO
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import POWER, PRICE, PRICE_PER_POWER, find, quantity, spellings
from refimpl.files.tables.varying import read_limit
from refimpl.kinds.tariff import Tariff

_UNITS = {
    **dict.fromkeys(("price", "export_price"), PRICE),
    **dict.fromkeys(("demand", "renewables", "import_limit", "export_limit"), POWER),
    "demand_charge": PRICE_PER_POWER,
}
_KEYS = ("kind", *(key for name, units in _UNITS.items() for key in spellings(name, units)))


def read_tariff(section: Section, context: Context) -> Tariff:
    """The prices at which a site buys and sells, its demand, and the limits of its connection."""
    section.allow(_KEYS)
    price = context.series(section, "price", PRICE)
    sells, generates = find(section, "export_price", PRICE), find(section, "renewables", POWER)
    return Tariff(
        price,
        context.series(section, "export_price", PRICE) if sells else price,
        context.series(section, "demand", POWER, ZERO),
        context.series(section, "renewables", POWER) if generates else (),
        read_limit(section, "import_limit", POWER, context, INF),
        read_limit(section, "export_limit", POWER, context, INF),
        quantity(section, "demand_charge", PRICE_PER_POWER, ZERO),
    )
