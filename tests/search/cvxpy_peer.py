"""ENERGY19's global cost (22) in CVXPY, written from the paper, device by device, in floats.

It shares no formula with the project: flows come from angles, and levels and missed energy from
cumulative sums.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from refimpl.definitions.devices.load import Load
from refimpl.exact.number import INF


def floats(items, name):
    return np.array([float(getattr(item, name)) for item in items])


def column(items, name):
    return floats(items, name)[:, None]


@dataclass
class Part:
    """Some devices: their power and reserve by period, their limits and their private cost."""

    power: cp.Expression
    reserve: cp.Expression
    limits: list
    cost: cp.Expression | float = 0.0


def vehicles(loads, periods, step):
    """(4), (9), (16) and (17), with a variable only where a vehicle is available."""
    owner = np.array([j for j, load in enumerate(loads) for _ in load.available])
    period = np.array([t for load in loads for t in load.available])
    later = np.array([k for load in loads for k in reversed(range(len(load.available)))])
    energy, rating = floats(loads, "energy"), floats(loads, "power")
    u = cp.Variable(len(owner), nonneg=True)
    cells = np.arange(len(owner))
    spread = sparse.csr_array(
        (np.ones(len(cells)), (owner * periods + period, cells)),
        shape=(len(loads) * periods, len(cells)),
    )
    power = cp.reshape(spread @ u, (len(loads), periods), order="C")
    limits = [u <= rating[owner], cp.sum(power, axis=1) * step == energy]
    # What is still to be charged, from a period on, is the energy less what came before it.
    at_risk = np.flatnonzero(energy[owner] > later * rating[owner] * step)
    rows = np.repeat(np.arange(len(at_risk)), later[at_risk] + 1)
    ahead = np.concatenate([np.arange(cell, cell + later[cell] + 1) for cell in at_risk])
    to_come = sparse.csr_array((np.ones(len(rows)), (rows, ahead)), (len(at_risk), len(cells)))
    missed = cp.pos(step * (to_come @ u) - step * (later * rating[owner])[at_risk])
    weight = (floats(loads, "discomfort") * floats(loads, "count"))[owner[at_risk]]
    return Part(power, power, limits, weight @ missed)


def batteries(stores, periods, step):
    """(6), (7) and (11)."""
    level = cp.Variable((len(stores), periods + 1), nonneg=True)
    power = cp.diff(level, axis=1) / step
    discharge = column(stores, "discharge_power")
    limits = [
        level <= column(stores, "capacity"),
        level[:, 0] == floats(stores, "initial"),
        level[:, -1] == floats(stores, "final"),
        power <= column(stores, "power"),
        power >= -discharge,
    ]
    return Part(power, cp.minimum(level[:, 1:] / step, power + discharge), limits)


def hourly(costs, power):
    quadratic = cp.sum(cp.multiply(column(costs, "quadratic"), cp.square(power)))
    fixed = floats(costs, "constant").sum() * power.shape[1]
    return quadratic + cp.sum(floats(costs, "linear") @ power) + fixed


def model(case):
    """The problem of a `dc` case with reserve, and a function that reads the schedule from it."""
    network, periods, step = case.market, len(case.periods), float(case.step)
    buses = [bus.id for bus in network.buses]

    def at_buses(items, end="bus"):
        return sparse.csr_array([[float(getattr(i, end) == bus) for i in items] for bus in buses])

    devices = list(case.devices)
    groups = [
        (vehicles, [d for d in devices if isinstance(d, Load)]),
        (batteries, [d for d in devices if not isinstance(d, Load)]),
    ]
    parts = [(group, build(group, periods, step)) for build, group in groups if group]
    demand = np.array([bus.demand for bus in network.buses], dtype=float)
    for group, part in parts:
        demand = demand + (at_buses(group) * floats(group, "count")) @ part.power
    offered = sum(floats(group, "count") @ part.reserve for group, part in parts)

    units, lines = network.generators, network.lines
    output = cp.Variable((len(units), periods))
    held = cp.Variable((len(units), periods), nonneg=True)
    angle = cp.Variable((len(buses), periods))
    incidence = at_buses(lines, "source") - at_buses(lines, "target")
    flow = (incidence / floats(lines, "reactance")).T @ angle
    limits = [
        at_buses(units) @ output - incidence @ flow == demand,
        angle[0] == 0,
        output >= column(units, "minimum"),
        output + held <= column(units, "maximum"),
        cp.sum(held, axis=0) + offered >= np.array(network.reserve_requirement, dtype=float),
        *(cp.abs(flow[k]) <= float(x.limit) for k, x in enumerate(lines) if x.limit != INF),
        *(limit for _, part in parts for limit in part.limits),
    ]
    supply = hourly([u.cost for u in units], output) + hourly([u.reserve_cost for u in units], held)
    cost = step * supply + sum(part.cost for _, part in parts)

    def schedule():
        return {
            device.id: row.tolist()
            for group, part in parts
            for device, row in zip(group, part.power.value, strict=True)
        }

    return cp.Problem(cp.Minimize(cost), limits), schedule
