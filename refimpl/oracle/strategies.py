"""Hypothesis strategies for small synthetic cases and their feasible schedules.

Every number comes from a coarse grid, so that ties, saturated devices, congested lines and kinks
of the cost are common. The first choice in each list is the plainest: examples shrink towards it.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

from hypothesis import reject
from hypothesis import strategies as st

from refimpl.definitions.case import Aggregate, Case, Device, Market, aggregate
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.curve import (
    Curve,
    CurveMarket,
    PiecewiseLinearCurve,
    PolynomialCurve,
)
from refimpl.definitions.markets.network import Bus, Generator, Line, Network, QuadraticCost
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, total
from refimpl.kinds.tariff import Tariff
from refimpl.oracle.real_devices import (
    Pick,
    grid,
    linear_device,
    mixed_profile,
    real_load,
    real_storage,
)
from refimpl.oracle.synthetic.family import Family
from refimpl.oracle.synthetic.options import Options
from refimpl.oracle.synthetic.recipe import CUTS

__all__ = ["cases", "scheduled_cases", "schedules"]

FAMILIES: WeakKeyDictionary[st.SearchStrategy[Case], Family] = WeakKeyDictionary()
"""The strategies that draw from a family of seeded cases, which `check_solver` shrinks by cuts."""

_ATTEMPTS = 20
"""How many small cases are offered to `accept` for one example."""

_SMALL = 32
"""A byte below this limits the size of a seeded case. Most are not, so most cases are whole."""

_SHARES = tuple(map(Fraction, ("1", "0", "1/2", "1", "0", "1/2", "1/4", "2/3")))
_SHRINKABLE_CHOICES = 500
_SMALL_UNIT = "small-unit"


_STEPS = grid("1 1/2 2")
_RATINGS = grid("1 2 3 1/2")
_DEMANDS = grid("0 1 2 3 4 6 1/2")
_SLOPES = grid("1 2 1/2")
_INTERCEPTS = grid("0 10 1 -3")
_LIFTS = grid("0 0 0 1 2")
_MISSES = grid("0 0 0 1/4 -1/4")


def cases(
    market: str = "price-curve",
    *,
    storage: bool = False,
    discomfort: bool = False,
    reserve: bool = False,
    on_off: bool = False,
    counts: bool | None = None,
    linear_costs: bool = False,
    real_devices: bool = False,
    simultaneous: bool = True,
    demand_charge: bool = False,
    max_periods: int | None = None,
    max_devices: int | None = None,
    thorough: bool = False,
    site_rules: bool = False,
    unequal_periods: bool = False,
    kinds: Collection[str] = (),
    without: Collection[str] = (),
    negative_prices: bool = True,
    accept: Callable[[Case], object] | None = None,
) -> st.SearchStrategy[Case]:
    """Cases on a market of the kind "price-curve", "dc", "linear-ac" or "tariff".

    With no option set, there are up to 4 periods and 3 single loads, and except on a tariff the
    cost of supply is strictly convex, as CDC17 and TCNS19 assume. A price curve is affine, bent or
    cubic. `thorough` changes only sizes and numbers: it draws up to weeks of periods, dozens of
    devices with counts, kW beside GW, decimals, slow convergence and near ties.

    `reserve` adds a reserve requirement to a network, and `demand_charge` a charge on the peak to
    a tariff. The next options let some devices be batteries, feel discomfort, be ON/OFF or stand
    for several, and some generators have a linear cost. `real_devices` adds those beyond the
    papers. Their batteries may charge and discharge at once, unless `simultaneous` is false.
    `site_rules` adds on/off rules and, on a tariff, limits and further charges. Without it, the
    market can serve every feasible schedule.

    A solver says what it covers by the `kinds` of device, by the keys that it does `without`, by
    `negative_prices`, and for anything else by the function `accept`.
    """
    options = Options(
        market=market,
        storage=storage,
        discomfort=discomfort,
        reserve=reserve,
        on_off=on_off,
        counts=thorough if counts is None else counts,
        linear_costs=linear_costs,
        real_devices=real_devices,
        simultaneous=simultaneous,
        demand_charge=demand_charge,
        max_periods=max_periods,
        max_devices=max_devices,
        thorough=thorough,
        kinds=(kinds,) if isinstance(kinds, str) else tuple(kinds),
        without=frozenset([without] if isinstance(without, str) else without),
        negative_prices=negative_prices,
        site_rules=site_rules,
        unequal_periods=unequal_periods,
    )
    if options.fits_grid:
        return _on_grid(options) if accept is None else _accepted_on_grid(options, accept)
    family = Family(options, accept)
    strategy = _of_family(family)
    FAMILIES[strategy] = family
    return strategy


@st.composite
def _of_family(draw: st.DrawFn, family: Family) -> Case:
    """A seeded case. As the first four bytes shrink, it gets smaller and plainer.

    All is one draw, since Hypothesis spends most examples on copying one draw over another.
    """
    periods, devices, numbers, features, *seed = draw(st.binary(min_size=8, max_size=8))
    options = family.options
    if periods < _SMALL:
        options = replace(options, max_periods=min(2 + periods, options.most_periods))
    if devices < _SMALL:
        options = replace(options, max_devices=min(1 + devices, options.most_devices))
    levels = {"plain": numbers, "feature": features}
    cuts = frozenset(cut for cut in CUTS if levels.get(cut[0]) == 0)
    found = replace(family, options=options).first(bytes(seed).hex(), cuts)
    if found is None:
        reject()
    return found.case


@st.composite
def _accepted_on_grid(draw: st.DrawFn, options: Options, accept: Callable[[Case], object]) -> Case:
    """Try more often than `filter` does, so that a rare kind of case still gives every example."""
    for _ in range(_ATTEMPTS):
        if accept(case := draw(_on_grid(options))):
            break
    else:
        reject()
    return case


@st.composite
def _on_grid(draw: st.DrawFn, options: Options) -> Case:
    """A small case in which Hypothesis chooses every number."""
    market, reserve, one_bus = options.market, options.reserve, options.one_bus
    max_periods, max_devices = options.most_periods, options.most_devices
    horizon = Horizon(draw(st.sampled_from([2, *2 * [*range(3, max_periods + 1)]])), draw(_STEPS))
    buses = [SYSTEM] if one_bus else ["1", "2", "3"][: draw(st.sampled_from([1, 2, 2, 3]))]
    devices: list[Device] = []
    for number in range(draw(st.integers(1, max_devices))):
        bus = draw(st.sampled_from(buses[::-1]))
        count = draw(st.integers(1, 3)) if options.counts else 1
        # Real storage and linear devices offer no reserve.
        real = draw(st.integers(0, 1 if reserve else 4)) if options.real_devices else 0
        if real == 2:
            devices.append(linear_device(draw, f"linear-{number}", bus, count, horizon))
        elif real > 2:
            name = f"battery-{number}"
            devices.append(real_storage(draw, name, bus, count, horizon, options.simultaneous))
        elif not real and options.storage and draw(st.booleans()):
            devices.append(_battery(draw, f"battery-{number}", bus, count, horizon))
        else:
            switched = options.on_off and not real and draw(st.booleans())
            xi = draw(grid("0 1 3 1/2")) if options.discomfort and not switched else ZERO
            task = _task(draw, horizon)
            load = Load(f"load-{number}", *task, bus, count, xi, switched)
            devices.append(real_load(draw, load, horizon) if real else load)
    supply: Market
    if market == "tariff":
        supply = _tariff(draw, horizon, options.demand_charge)
    elif one_bus:
        demand = _demand(draw, horizon)
        supply = CurveMarket(_curve(draw), demand)
    else:
        supply = _network(draw, market, buses, devices, horizon, reserve, options.linear_costs)
    return Case(horizon, supply, tuple(devices))


@st.composite
def schedules(draw: st.DrawFn, case: Case) -> tuple[Profile, ...]:
    """Schedules in which every device of the case keeps its own limits.

    Those of the papers' devices shrink towards charging at once. Those of a large case are random,
    and do not shrink.
    """
    pick: Pick
    if len(case.devices) * case.horizon.periods > _SHRINKABLE_CHOICES:
        pick = draw(st.randoms(use_true_random=True)).choice
    else:

        def pick(options: Sequence[Any]) -> Any:
            return options[draw(st.integers(0, len(options) - 1))]

    return tuple(_profile(pick, device, case.horizon) for device in case.devices)


@st.composite
def scheduled_cases(
    draw: st.DrawFn, /, market: str = "price-curve", **options: Any
) -> tuple[Case, tuple[Profile, ...]]:
    """Pairs of a case and a feasible schedule for it. The arguments are those of `cases`.

    Most markets are then fitted to the schedule, to put it exactly on ties and price jumps.
    """
    case = draw(cases(market, **options))
    schedule = draw(schedules(case))
    if draw(st.integers(0, 3)) and not options.get("site_rules"):
        case = replace(case, market=_fitted(draw, case, aggregate(case, schedule)))
    return case, schedule


def _fitted(draw: st.DrawFn, case: Case, seen: Aggregate) -> Market:
    """Change the market so that the schedule meets tied prices, and limits exactly or nearly."""
    levels, demand = {}, {}
    for bus, row in seen.demand.items():
        levels[bus] = [max(row) + draw(_LIFTS) for _ in row]
        rises = zip(case.inflexible[bus], levels[bus], row, strict=True)
        demand[bus] = tuple(fixed + level - now for fixed, level, now in rises)
    market = case.market
    if isinstance(market, CurveMarket):
        return replace(market, demand=demand[SYSTEM])
    if isinstance(market, Tariff):
        # The import is 0, or at its peak and perhaps at its limit, or an export.
        imports = [draw(grid("0 0 2 2 -1")) for _ in case.periods]
        solar = tuple(level + 2 - net for level, net in zip(levels[SYSTEM], imports, strict=True))
        lift = 2 + max(ZERO, -min(solar))
        return replace(
            market,
            demand=tuple(fixed + lift for fixed in demand[SYSTEM]),
            renewables=tuple(power + lift - 2 for power in solar),
            import_limit=Fraction(2) if draw(st.booleans()) else INF,
        )

    assert isinstance(market, Network)

    def near(buses: Sequence[str]) -> Fraction:
        period = draw(st.integers(0, len(case.periods) - 1))
        return max(total(levels[bus][period] for bus in buses) + draw(_MISSES), ZERO)

    names, units = list(levels), []
    for unit in market.generators:
        if unit.id.startswith(_SMALL_UNIT):
            units.append(replace(unit, maximum=near(names)))
            continue
        added = max(a - b for a, b in zip(demand[unit.bus], case.inflexible[unit.bus], strict=True))
        # Each unit is dearer than all before it, so that a full line or unit makes a jump.
        cost = unit.cost
        assert isinstance(cost, QuadraticCost)
        cost = replace(cost, linear=Fraction(50 * (1 + names.index(unit.bus))))
        units.append(replace(unit, maximum=unit.limits(0)[1] + added, cost=cost))
    lines = (replace(line, limit=near([line.target])) for line in market.lines)
    buses = (replace(bus, demand=demand[bus.id]) for bus in market.buses)
    return replace(market, buses=tuple(buses), lines=tuple(lines), generators=tuple(units))


def _task(draw: st.DrawFn, horizon: Horizon) -> tuple[Fraction, Fraction, tuple[int, ...]]:
    """A load's energy, power and available periods, which may have gaps."""
    most = horizon.periods // 2 * draw(st.booleans())
    away = draw(st.sets(st.integers(0, horizon.periods - 1), max_size=most))
    available = tuple(t for t in range(horizon.periods) if t not in away)
    power = draw(_RATINGS)
    full = len(available)
    halves = draw(st.sampled_from([*range(2, 2 * full), 1, *range(1, 2 * full + 1), 0]))
    return power * horizon.step * Fraction(halves, 2), power, available


def _battery(draw: st.DrawFn, name: str, bus: str, count: int, horizon: Horizon) -> Storage:
    capacity = draw(grid("1 2 4 3")) * horizon.step
    level = capacity * draw(grid("0 1/2 1 1/4"))
    return Storage(name, capacity, level, level, draw(_RATINGS), draw(_RATINGS), bus, count)


def _demand(draw: st.DrawFn, horizon: Horizon, base: Fraction = ZERO) -> Profile:
    return tuple(base + draw(_DEMANDS) for _ in range(horizon.periods))


def _tariff(draw: st.DrawFn, horizon: Horizon, demand_charge: bool) -> Tariff:
    """Draw a tariff whose prices may be negative, and whose export may pay less than import."""
    price = tuple(draw(grid("10 20 30 0 -10")) for _ in range(horizon.periods))
    spread = draw(grid("0 5 15"))
    solar = _demand(draw, horizon) if draw(st.booleans()) else ()
    charge = draw(grid("5 40")) if demand_charge else ZERO
    sold = tuple(bought - spread for bought in price)
    return Tariff(price, sold, _demand(draw, horizon), solar, demand_charge=charge)


def _curve(draw: st.DrawFn) -> Curve:
    """A curve that rises for every demand, negative ones too."""
    shape = draw(st.sampled_from(["affine", "affine", "bent", "cubic"]))
    slope, intercept = draw(_SLOPES), draw(_INTERCEPTS)
    if shape == "affine":
        return PolynomialCurve((slope, intercept))
    if shape == "cubic":
        return PolynomialCurve((Fraction(1, 4), ZERO, slope, intercept))
    bend = draw(grid("2 3 1"))
    price = intercept + slope * bend
    beyond = (bend + 1, price + draw(grid("4 1/4")))
    return PiecewiseLinearCurve(((ZERO, intercept), (bend, price), beyond))


def _network(
    draw: st.DrawFn,
    kind: str,
    names: Sequence[str],
    devices: Sequence[Device],
    horizon: Horizon,
    reserve: bool,
    linear_costs: bool,
) -> Network:
    """Draw a network whose buses can serve themselves. Lines and a small unit make price jumps."""
    needed = tuple(draw(grid("2 1 4 6")) for _ in range(horizon.periods)) if reserve else ()
    curvatures = grid("1/2 1 0 0" if linear_costs else "1/2 1")
    buses: list[Bus] = []
    units: list[Generator] = []
    for name in names:
        local = [device for device in devices if device.bus == name]
        demand = _demand(draw, horizon, total(d.count * _extremes(d)[0] for d in local))
        buses.append(Bus(name, demand))
        taken = total(d.count * _extremes(d)[1] for d in local)
        peak = max(demand) + taken + max(needed, default=ZERO)
        cost = QuadraticCost(draw(curvatures), draw(grid("0 10 1" if units else "0 5")))
        offer = QuadraticCost(draw(curvatures), draw(grid("0 2 5"))) if reserve else None
        units.append(Generator(f"unit-{name}", name, ZERO, peak + draw(grid("9 0")), cost, offer))
    if draw(st.booleans()):
        cost = QuadraticCost(draw(curvatures) / 2)
        offer = QuadraticCost(Fraction(1, 4)) if reserve and draw(st.booleans()) else None
        bus = draw(st.sampled_from(names))
        units.append(Generator(_SMALL_UNIT, bus, ZERO, draw(grid("2 1 3")), cost, offer))
    ends = [("1", "2"), ("2", "3"), ("1", "3")][: len(names) - 1]
    if len(names) == 3 and draw(st.booleans()):
        ends.append(("1", "3"))
    limits: st.SearchStrategy[Extended] = st.sampled_from([Fraction(2), ONE, Fraction(3), INF])
    lines = tuple(Line(f"{a}-{b}", a, b, draw(grid("1/10 1/5")), draw(limits)) for a, b in ends)
    return Network("dc" if kind == "dc" else "linear-ac", tuple(buses), lines, tuple(units), needed)


def _extremes(device: Device) -> tuple[Fraction, Fraction]:
    """Bounds on the power that a device gives, and on the power that it takes."""
    if isinstance(device, Load | Storage):
        return -device.floor(0), device.power
    return finite(device.rating), finite(device.rating)


def _profile(pick: Pick, device: Device, horizon: Horizon) -> Profile:
    """Choose a feasible profile, with each power among those that still let the device finish."""
    if not isinstance(device, Load | Storage):
        return mixed_profile(pick, device, horizon)
    step = horizon.step
    periods = list(device.movable(horizon.periods))
    profile = [ZERO] * horizon.periods
    remaining = (
        device.energy if isinstance(device, Load) else device.final - device.initial
    ) / step
    while periods:
        switched = isinstance(device, Load) and device.on_off
        t = periods.pop(pick(range(len(periods))) if switched else 0)
        low = max(device.floor(t), remaining - len(periods) * device.limit(t))
        high = min(device.limit(t), remaining - len(periods) * device.floor(t))
        if isinstance(device, Storage):
            level = device.final / step - remaining
            low, high = max(low, -level), min(high, device.capacity / step - level)
        profile[t] = high if switched or low == high else low + (high - low) * pick(_SHARES)
        remaining -= profile[t]
    return tuple(profile)
