"""A tariff: one site that buys and sells at given prices, through a connection with limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Horizon, Limit, Period, Profile, at
from refimpl.definitions.prices import BusPrices, between
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.program import Name, Program, Variable, Vector, equation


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

    def imports(self, demand: Profile) -> Profile:
        """What the site imports in each period."""
        return tuple(self.net(period, level) for period, level in enumerate(demand))

    def bill(self, imports: Sequence[Fraction], horizon: Horizon) -> Fraction:
        """What the site pays for those imports, with the demand charge."""
        energy = horizon.integral(self.rate(t, net) * net for t, net in enumerate(imports))
        return energy + self.demand_charge * max(ZERO, *imports)

    def prices(self, imports: Sequence[Fraction], horizon: Horizon) -> BusPrices:
        """The double price of each period.

        One MWh more in any peak period raises the demand charge. One less lowers it only if no
        other period has that peak.
        """
        peaks = set(_peak_periods(imports))
        sets = []
        for t, net in enumerate(imports):
            lower, upper = self.double_price(t, net)
            if self.demand_charge and t in peaks:
                surcharge = self.demand_charge / horizon.steps[t]
                lower += surcharge if net > 0 and len(peaks) == 1 else ZERO
                upper += surcharge
            sets.append(between(lower, upper))
        return tuple(sets)

    def solution(self, imports: Sequence[Fraction], horizon: Horizon) -> tuple[Vector, Vector]:
        """An optimal point and duals of its supply program. The peak periods share the charge."""
        point: dict[Name, Fraction] = {}
        duals: dict[Name, Fraction] = {}
        for t, net in enumerate(imports):
            point["import", t], point["export", t] = max(net, ZERO), max(-net, ZERO)
            duals["balance", SYSTEM, t] = horizon.weights[t] * self.rate(t, net)
        if self.joined:
            point["peak",], peaks = max(ZERO, *imports), _peak_periods(imports)
            duals |= {("peak", t): ZERO for t in range(len(imports))}
            for t in peaks:
                duals["peak", t] = self.demand_charge / horizon.longest / len(peaks)
                duals["balance", SYSTEM, t] += duals["peak", t]
        return point, duals


def _peak_periods(imports: Sequence[Fraction]) -> list[Period]:
    """The periods of the highest import, unless the site exports all the time."""
    peak = max(ZERO, *imports)
    return [t for t, net in enumerate(imports) if net == peak]
