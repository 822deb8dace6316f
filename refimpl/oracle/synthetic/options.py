"""What the drawn cases may contain."""

from dataclasses import dataclass

from refimpl.support.errors import InputError

MARKETS = ("price-curve", "dc", "linear-ac", "tariff")
KINDS = ("load", "storage", "linear")

MOST_PERIODS, MOST_DEVICES = 672, 60
"""The size of the largest thorough cases: a week of quarter-hours, or five dozen devices."""

FEATURES = (
    *("count", "available", "discomfort", "shortfall_cost", "on_off", "min_power"),
    *("charge_efficiency", "discharge_efficiency", "standing_loss", "minimum", "inflow", "spill"),
    *("charge_cost", "discharge_cost", "final", "cyclic", "export_price", "renewables"),
    *("points", "coefficients", "varying", "quadratic"),
    *("min_on_power", "uninterrupted", "charge_from_grid", "discharge_to_grid"),
    *("daily_discharge", "final_value", "curtailable", "demand_charges", "tiers", "per"),
    *("peak_so_far", "limits", "import_limit", "export_limit"),
)
"""What a case can do without. Each is a key that is then left at its default, but for three:
"cyclic" is that value of `final`, "varying" a device's number that varies by period, and
"quadratic" a generator's cost in g^2."""


@dataclass(frozen=True)
class Options:
    """The arguments of `cases`, which describes them."""

    market: str = "price-curve"
    storage: bool = False
    discomfort: bool = False
    reserve: bool = False
    on_off: bool = False
    counts: bool = False
    linear_costs: bool = False
    real_devices: bool = False
    simultaneous: bool = True
    demand_charge: bool = False
    max_periods: int | None = None
    max_devices: int | None = None
    thorough: bool = False
    kinds: tuple[str, ...] = ()
    without: frozenset[str] = frozenset()
    negative_prices: bool = True
    site_rules: bool = False
    unequal_periods: bool = False

    def __post_init__(self) -> None:
        if self.market not in MARKETS:
            raise InputError(f"market is {self.market!r}; it must be one of {', '.join(MARKETS)}")
        if self.reserve and self.one_bus:
            raise InputError("reserve needs a network")
        if self.on_off and self.market != "price-curve":
            raise InputError("on_off needs a price curve; site_rules draws such loads elsewhere")
        if self.demand_charge and self.market != "tariff":
            raise InputError("a demand charge needs a tariff")
        if (self.max_periods is not None and self.max_periods < 2) or (
            self.max_devices is not None and self.max_devices < 1
        ):
            raise InputError("max_periods must be at least 2, and max_devices at least 1")
        if not self.negative_prices and not self.one_bus:
            raise InputError("negative_prices needs one bus: congestion can make a price negative")
        if self.reserve and (self.site_rules or "linear" in self.kinds):
            raise InputError("linear devices and those with site rules offer no reserve")
        for name, known in (("kinds", KINDS), ("without", FEATURES)):
            if unknown := sorted(set(getattr(self, name)) - set(known), key=str):
                raise InputError(f"{name} has {unknown[0]!r}; choose from: {', '.join(known)}")

    @property
    def most_periods(self) -> int:
        """`max_periods`, or its default."""
        return self.max_periods or (MOST_PERIODS if self.thorough else 4)

    @property
    def most_devices(self) -> int:
        """`max_devices`, or its default."""
        return self.max_devices or (MOST_DEVICES if self.thorough else 3)

    @property
    def one_bus(self) -> bool:
        """Whether the market is no network."""
        return self.market in ("price-curve", "tariff")

    @property
    def convex(self) -> bool:
        """Whether every case is a convex program."""
        one_way = self.real_devices and not self.simultaneous
        return not (one_way or self.on_off or self.site_rules)

    @property
    def fits_grid(self) -> bool:
        """Whether the small cases on a grid of numbers, in `strategies.py`, can meet these."""
        narrowed = self.kinds or self.without or not self.negative_prices
        return not (narrowed or self.thorough or self.site_rules or self.unequal_periods)
