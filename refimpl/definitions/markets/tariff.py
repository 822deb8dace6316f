"""A tariff: one site that buys and sells at given prices, through a connection with limits."""

from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Limit, Period, Profile, at
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.program import Program, Variable, equation


@dataclass(frozen=True)
class Tariff:
    """The site imports at `price` and exports at `export_price`, which is never higher.

    `renewables` is empty where there are none; they cannot be curtailed. The `demand_charge` is
    paid once, for each MW of the horizon's highest import.
    """

    price: Profile
    export_price: Profile
    demand: Profile
    renewables: Profile = ()
    import_limit: Limit = INF
    export_limit: Limit = INF
    demand_charge: Fraction = ZERO

    @property
    def joined(self) -> bool:
        """Whether a demand charge joins the periods."""
        return bool(self.demand_charge)

    def net(self, period: Period, demand: Fraction) -> Fraction:
        """What the site imports at that aggregate demand. An export is negative."""
        return demand - self.renewables[period] if self.renewables else demand

    def program(self, period: Period, demand: Fraction) -> Program:
        """The bill for one hour of a period, without the demand charge."""
        imported = Variable(("import",), ZERO, at(self.import_limit, period), self.price[period])
        exported = Variable(
            ("export",), ZERO, at(self.export_limit, period), -self.export_price[period]
        )
        terms = {imported.name: ONE, exported.name: -ONE}
        balance = equation(("balance", SYSTEM), terms, self.net(period, demand))
        return Program((imported, exported), (balance,))

    def serves(self, period: Period, net: Fraction) -> bool:
        """Whether the connection can carry that import."""
        return -at(self.export_limit, period) <= net <= at(self.import_limit, period)

    def rate(self, period: Period, net: Fraction) -> Fraction:
        """The price that the site pays for that import, or gets for that export."""
        return self.price[period] if net >= 0 else self.export_price[period]

    def double_price(self, period: Period, net: Fraction) -> tuple[Extended, Extended]:
        """What one MWh less saves and one MWh more costs, without the demand charge."""
        lower = self.price[period] if net > 0 else self.export_price[period]
        return (
            -INF if net == -at(self.export_limit, period) else lower,
            INF if net == at(self.import_limit, period) else self.rate(period, net),
        )
