"""A float solver's social optimum, from one program that is put together in arrays.

Nothing here is believed. It only proposes a schedule and prices, so a store is written down
directly in floats, which is twenty times as quick as its exact program.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.case import Aggregate, Case, Device
from refimpl.definitions.clearing.state import read_prices
from refimpl.definitions.clearing.supply import supply_program
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Horizon, Limit, values
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import Price, PriceVector
from refimpl.definitions.social import market_program
from refimpl.exact.form import numbered
from refimpl.exact.number import INF, Infinity
from refimpl.exact.program import Name, Program
from refimpl.fast.choose import evaluation_for
from refimpl.fast.device_programs import DeviceProgram, device_program
from refimpl.fast.integer_vectors import IntegerVector, WholeSchedule
from refimpl.fast.solvers.guess import FloatProgram, Floats, decimals, in_floats, minimum
from refimpl.kinds.storage import RealStorage
from refimpl.verdict.optimum import Optimum

Places = NDArray[np.intp]

_DIGITS = 12
"""A profile keeps this many digits of its largest power. The rest is the solver's noise."""

_MARGIN = 1e-8
"""To stay `inside`, the supply side keeps off its limits by this share of the usual range."""

_WIDER = 10
"""Floats look for prices within this many times the drift."""

_LEAST_DRIFT = 1e-6
"""That is at least this share of the usual range, well above the solvers' tolerances."""


class _Part(NamedTuple):
    """A program. Its power in `periods[k]` has `signs[k]` times the variable `columns[k]`."""

    program: FloatProgram
    periods: Places
    columns: Places
    signs: Floats


class _Supply(NamedTuple):
    """The supply side's program, and the number of each of its rows."""

    program: FloatProgram
    rows: dict[Name, int]

    @staticmethod
    def of(program: Program) -> "_Supply":
        rows = {row.name: i for i, row in enumerate(program.constraints)}
        return _Supply(in_floats(numbered(program)), rows)

    def balances(self, bus: str, periods: range) -> Places:
        return np.array([self.rows["balance", bus, t] for t in periods])

    def prices(self, case: Case, duals: Floats) -> PriceVector:
        names = [name for name in self.rows if name[0] in ("balance", "reserve")]
        rounded = decimals(duals[[self.rows[name] for name in names]])
        return read_prices(case, dict(zip(names, rounded, strict=True)))


def stacked_optimum(case: Case, around: Aggregate, inside: bool = False) -> Optimum | None:
    """A float solver's optimum, if it finds one, where devices are paid no reserve.

    `inside`, it leaves the supply side room for the errors that rounding and mending will add.
    """
    horizon, supply = case.horizon, _Supply.of(market_program(case, around))
    balances = {bus: supply.balances(bus, case.periods) for bus in {d.bus for d in case.devices}}
    parts = [_part(device, horizon) for device in case.devices]
    pairs = list(zip(case.devices, parts, strict=True))
    program, firsts = _joined(
        _tightened(supply.program) if inside else supply.program,
        [_weighted(part.program, device.count / float(horizon.longest)) for device, part in pairs],
        [(balances[d.bus][part.periods], part.columns, -d.count * part.signs) for d, part in pairs],
    )
    if (found := minimum(program)) is None:
        return None
    powers = (
        np.bincount(part.periods, part.signs * found.values[first + part.columns], horizon.periods)
        for part, first in zip(parts, firsts, strict=True)
    )
    schedule = WholeSchedule(list(map(_rounded, powers)))
    seen = evaluation_for(case, schedule).aggregate
    if not isinstance(curve := case.market, CurveMarket):
        return Optimum(schedule, seen, supply.prices(case, found.duals))
    prices = tuple(Price(curve.price(t, level)) for t, level in enumerate(seen.demand[SYSTEM]))
    return Optimum(schedule, seen, {SYSTEM: prices})


def likely_prices(
    case: Case, seen: Aggregate, drift: Aggregate, aim: PriceVector
) -> PriceVector | None:
    """What floats make of `nearby.prices_near`, within a wider drift, so nearer to the aim."""
    supply = _Supply.of(supply_program(case, seen))
    buses = [bus for bus, row in drift.demand.items() if any(row)]
    if case.pays_reserve or not buses:
        return None
    rows = np.concatenate([supply.balances(bus, case.periods) for bus in buses])
    most = _WIDER * np.concatenate([_floats(drift.demand[bus]) for bus in buses])
    most = most.clip(min=_LEAST_DRIFT * supply.program.usual_range)
    weights = _floats(case.horizon.weights)
    paid = np.concatenate([_floats(tuple(p.energy for p in aim[bus])) * weights for bus in buses])
    nothing = np.zeros(0, dtype=np.int32)
    shifts = FloatProgram(np.zeros(1, np.int32), nothing, np.zeros(0), -most, most, -paid, 0 * paid)
    link = rows, np.arange(len(rows)), -np.ones(len(rows))
    found = minimum(_joined(supply.program, [shifts], [link])[0])
    return supply.prices(case, found.duals) if found else None


def _joined(
    supply: FloatProgram,
    programs: Sequence[FloatProgram],
    links: Sequence[tuple[Places, Places, Floats]],
) -> tuple[FloatProgram, list[int]]:
    """One program of all, and where each of the `programs` has its first variable.

    The `links` of each are further terms: rows of the supply side, its own variables, and factors.
    """
    each = [supply, *programs]
    firsts = np.cumsum([0, *(len(p.linear) for p in each)]).tolist()
    tops = np.cumsum([0, *(len(p.starts) - 1 for p in each)]).tolist()
    entries = [
        (p.owners + i, p.places + j, p.factors) for p, i, j in zip(each, tops, firsts, strict=False)
    ]
    entries += [(i, j + first, f) for (i, j, f), first in zip(links, firsts[1:], strict=False)]
    rows, places, factors = map(np.concatenate, zip(*entries, strict=True))

    def bounds(sides: list[Floats]) -> Floats:
        split = [np.split(side, [len(p.linear)]) for p, side in zip(each, sides, strict=True)]
        return np.concatenate([part[k] for k in (0, 1) for part in split])

    whole = _from_entries(
        (rows, places, factors),
        bounds([p.lower for p in each]),
        bounds([p.upper for p in each]),
        np.concatenate([p.linear for p in each]),
        np.concatenate([p.curvature for p in each]),
    )
    return whole, firsts[1:-1]


def _from_entries(entries: Sequence[NDArray[np.generic]], *vectors: Floats) -> FloatProgram:
    """The program with those rows, variables and factors, and then its bounds and costs."""
    (rows, places, factors), (lower, _, linear, _) = entries, vectors
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(len(lower) - len(linear) + 1))
    matrix = starts.astype(np.int32), places[order].astype(np.int32), factors[order].astype(float)
    return FloatProgram(*matrix, *vectors)  # type: ignore[arg-type]


def _weighted(program: FloatProgram, weight: float) -> FloatProgram:
    return replace(program, linear=program.linear * weight, curvature=program.curvature * weight)


def _tightened(program: FloatProgram) -> FloatProgram:
    margin = np.minimum(_MARGIN * program.usual_range, (program.upper - program.lower) / 4)
    return replace(program, lower=program.lower + margin, upper=program.upper - margin)


def _part(device: Device, horizon: Horizon) -> _Part:
    if isinstance(device, RealStorage) and device.daily_discharge == INF and horizon.periods > 1:
        return _store(device, horizon)
    known = device_program(device, horizon) or DeviceProgram(device, horizon)
    return _Part(known.floats, known.periods, known.columns, np.ones(len(known.periods)))


def _store(store: RealStorage, horizon: Horizon) -> _Part:
    """The program of `kinds.storage`: the levels, and what is charged, discharged and spilled."""
    count = horizon.periods
    every, steps = np.arange(count), _floats(horizon.step_hours, count)

    def of(name: str) -> Floats:
        return _floats(getattr(store, name), count)

    on, kept, inflow = np.array(store.available, np.intp), 1 - of("standing_loss"), of("inflow")
    wet = np.flatnonzero(inflow > 0) if store.spill else on[:0]
    lowest, highest, held = of("minimum"), of("capacity"), steps * of("level_cost")
    lowest[-1] = max(lowest[-1], of("final_min")[0])
    highest[-1] = min(highest[-1], of("final_max")[0])
    held[-1] -= float(store.final_value)
    given = steps * inflow
    given[0] += kept[0] * float(store.initial or 0)
    later = every if store.initial is None else every[1:]

    def flows(*rows: NDArray[Any]) -> Floats:
        return np.concatenate([row[t] for row, t in zip(rows, (on, on, wet), strict=True)])

    periods, nothing = flows(every, every, every).astype(np.intp), np.zeros(count)
    columns, hours = count + np.arange(len(periods)), steps[periods]
    taken = flows(-of("charge_efficiency"), 1 / of("discharge_efficiency"), nothing + 1)
    curved = flows(of("charge_cost_quadratic"), of("discharge_cost_quadratic"), nothing)
    rows = np.concatenate([every, later, periods])
    places = np.concatenate([every, (later - 1) % count, columns])
    costs = flows(of("charge_cost"), of("discharge_cost"), of("spill_cost"))
    program = _from_entries(
        (rows, places, np.concatenate([nothing + 1, -kept[later], hours * taken])),
        np.concatenate([lowest, 0 * hours, given]),
        np.concatenate([highest, flows(of("power"), of("discharge_power"), inflow), given]),
        np.concatenate([held, hours * costs]),
        np.concatenate([nothing, 2 * hours * curved]),
    )
    both = 2 * len(on)
    return _Part(program, periods[:both], columns[:both], np.repeat([1.0, -1.0], len(on)))


def _floats(series: Limit, count: int | None = None) -> Floats:
    """A series as an array. One value stands for all of `count` periods."""
    listed = [
        x.sign * np.inf if isinstance(x, Infinity) else x.numerator / x.denominator
        for x in values(series)
    ]
    return np.full(count, listed[0]) if count and len(listed) == 1 else np.array(listed)


def _rounded(powers: NDArray[Any]) -> IntegerVector:
    places = max(_DIGITS - int(np.ceil(np.log10(np.abs(powers).max(initial=1e-30)))), 0)
    return IntegerVector(list(map(int, np.rint(powers * 10.0**places).tolist())), 10**places)
