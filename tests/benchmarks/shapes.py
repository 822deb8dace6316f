"""Ordinary synthetic cases by quarter-hours, each with its model in CVXPY and a rule of thumb.

Powers are in the shape's own unit, so that the float solver gets a model that is well scaled. The
case is written in MW, `mw` for each unit, with the same prices per MWh.
"""

from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np

HOURS, DAY = 0.25, 96
EFFICIENCY = 0.94


@dataclass
class Shape:
    draw: np.random.Generator
    periods: int = DAY
    mw: float = 1e-3
    market: dict = field(default_factory=dict)
    devices: list = field(default_factory=list)
    powers: list = field(default_factory=list)
    habits: list = field(default_factory=list)
    rules: list = field(default_factory=list)
    cost: object = 0

    @property
    def clock(self):
        """The hour of the day in each period. The horizon begins at noon."""
        return (12 + HOURS * np.arange(self.periods)) % 24

    def bump(self, hour, width):
        return np.exp(-(((self.clock - hour + 12) % 24 - 12) ** 2) / width**2)

    def between(self, low, high, size, digits=1):
        return self.draw.uniform(low, high, size).round(digits)

    def in_mw(self, values, power=1):
        """Short decimals of the values, for a quantity in MW to that power."""
        scaled = np.asarray(values, dtype=float) * self.mw**power
        return np.vectorize(lambda x: float(f"{x:.12g}"))(scaled).tolist()

    def case(self):
        return {"step_minutes": 15, "market": self.market, "devices": self.devices}

    # Devices

    def stores(self, capacity, rating, plugged=None, trips=None, gives=True, wear=None):
        """By habit, a store that makes trips refills at once, and another follows a timer."""
        count = len(capacity)
        plugged = np.ones((count, self.periods), bool) if plugged is None else plugged
        used = np.zeros(plugged.shape) if trips is None else trips
        most, start = plugged * rating[:, None], (0.6 * capacity).round(1)
        taken = cp.Variable(most.shape, bounds=[0 * most, most])
        given = cp.Variable(most.shape, bounds=[0 * most, most]) if gives else 0 * most
        level = cp.Variable(most.shape, bounds=[0 * most, np.outer(capacity, 1 + 0 * self.clock)])
        gained = HOURS * (EFFICIENCY * taken - given / EFFICIENCY - used)
        self.rules += [
            level[:, 0] == start + gained[:, 0],
            level[:, 1:] == level[:, :-1] + gained[:, 1:],
            level[:, -1] >= start,
        ]
        for k in range(count):
            store = {"id": f"store{len(self.devices)}", "kind": "storage"}
            amounts = capacity[k], start[k], start[k], rating[k], rating[k] * gives
            keys = "capacity", "initial", "final_min", "power", "discharge_power"
            store |= dict(zip(keys, self.in_mw(amounts), strict=True))
            store |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), EFFICIENCY)
            if trips is not None:
                store["available"] = np.flatnonzero(plugged[k]).tolist()
                store["inflow"] = self.in_mw(-trips[k])
            if wear is not None:
                squared = self.in_mw(wear[k], -1)
                store |= {"charge_cost_quadratic": squared, "discharge_cost_quadratic": squared}
            self.devices.append(store)
        if wear is not None:
            roots = np.sqrt(HOURS * wear)[:, None]
            self.cost += sum(cp.sum_squares(cp.multiply(roots, x)) for x in (taken, given))
        self.powers.append(taken - given)
        self.habits.append(self._timer(capacity) if trips is None else _refills(most, used))

    def _timer(self, capacity):
        evening, night = (abs(self.clock - hour - 0.875) < 1 for hour in (18, 2))
        return np.outer(capacity / 5, night / EFFICIENCY - evening * EFFICIENCY)

    def batteries(self, count, wear=False, times=1):
        capacity, rating = times * self.between(7, 18, count), times * self.between(4, 7, count)
        self.stores(capacity, rating, wear=self.between(1, 5, count, 2) if wear else None)

    def cars(self, count, gives):
        """Each drives for the hour before it comes home, every day."""
        of_day = np.arange(self.periods) % DAY
        home, away = (self.draw.integers(a, b, (count, 1)) for a, b in ((18, 34), (70, 82)))
        trips = ((home - 4 <= of_day) & (of_day < home)) * self.between(5, 13, (count, 1))
        sizes, ratings = self.draw.choice([45.0, 62, 80], count), self.draw.choice([7.2, 11], count)
        self.stores(sizes, ratings, (home <= of_day) & (of_day < away), trips, gives)

    def vans(self, count):
        """Loads with a window. By habit they spread their energy evenly over it."""
        first, last = self.draw.integers(14, 38, count), self.draw.integers(62, 86, count)
        rating, need = self.draw.choice([7.2, 11, 22], count), self.between(12, 42, count)
        inside = (first[:, None] <= np.arange(DAY)) & (np.arange(DAY) <= last[:, None])
        taken = cp.Variable(inside.shape, bounds=[0.0 * inside, inside * rating[:, None]])
        self.rules.append(HOURS * cp.sum(taken, axis=1) == need)
        for k in range(count):
            van = {"energy": self.in_mw(need[k]), "power": self.in_mw(rating[k])}
            self.devices.append({"id": f"van{k}", **van, "window": [int(first[k]), int(last[k])]})
        self.powers.append(taken)
        self.habits.append(inside * (need / HOURS / inside.sum(axis=1))[:, None])

    def heat_pumps(self, count):
        """A house is as warm as its past heating, fading by the period. By habit it is steady."""
        taken, ago = cp.Variable((count, DAY), bounds=[0, 3.5]), np.arange(DAY)
        fading, steady = self.between(0.965, 0.99, count, 3), self.between(0.9, 1.7, count, 2)
        for k in range(count):
            warmth = np.tril(fading[k] ** np.abs(ago[:, None] - ago)).round(6)
            usual = (warmth.sum(axis=1) * steady[k]).round(3)
            self.rules += [warmth @ taken[k] >= usual - 5, warmth @ taken[k] <= usual + 5]
            bands = zip(warmth.tolist(), self.in_mw(usual - 5), self.in_mw(usual + 5), strict=True)
            limits = [{"terms": terms, "min": low, "max": high} for terms, low, high in bands]
            pump = {"kind": "linear", "power": self.in_mw(3.5), "constraints": limits}
            self.devices.append({"id": f"pump{k}", **pump})
        self.powers.append(taken)
        self.habits.append(np.outer(steady, np.ones(DAY)))

    # Markets

    def _net(self, demand):
        net = cp.Variable(self.periods)
        self.rules.append(net == demand + cp.sum(cp.vstack(self.powers), axis=0))
        return net

    def tariff(self, demand, sun=None, limit=None, peak_price=0):
        spot = 80 + 75 * self.bump(18.5, 2.2) - 35 * self.bump(3.5, 3)
        spot = (spot + self.draw.normal(0, 7, self.periods)).clip(min=4).round(1)
        self.market = {"kind": "tariff", "price": (spot + 140).round(1).tolist()}
        self.market["demand"] = self.in_mw(demand)
        net = self._net(demand if sun is None else demand - sun)
        self.cost += HOURS * (spot + 140) @ net
        if sun is not None or limit:
            self.market["export_price"] = spot.tolist()
            self.cost += HOURS * 140 * cp.sum(cp.neg(net))
        if sun is not None:
            self.market["renewables"] = self.in_mw(sun)
        if limit:
            self.market |= {"import_limit": self.in_mw(limit), "demand_charge": peak_price}
            self.rules.append(net <= limit)
            self.cost += peak_price * cp.pos(cp.max(net))

    def curve(self):
        count = len(self.devices)
        demand = (count * (5 + 7 * self.bump(18, 5) + self.between(0, 1, DAY, 3))).round(1)
        slope, net = round(16 / count, 6), self._net(demand)
        self.market = {"kind": "price-curve", "slope": self.in_mw(slope, -1), "intercept": 25}
        self.market["demand"] = self.in_mw(demand)
        self.cost += HOURS * (slope / 2 * cp.sum_squares(net) + 25 * cp.sum(net))

    def grid(self, data, places):
        """A case of PYPOWER's, with a daily demand, tighter lines and the devices at `places`."""
        buses, units, lines = data["bus"], data["gen"], data["branch"]
        daily = (0.68 + 0.36 * self.bump(18, 6) + self.between(0, 0.02, DAY, 3)).round(3)
        demand, limits = np.outer(buses[:, 2], daily).round(4), lines[:, 5].clip(max=180)
        costs, at = data["gencost"][:, 4:7], np.eye(len(buses))
        for device, place in zip(self.devices, places, strict=True):
            device["bus"] = str(place + 1)
        self.market = {
            "kind": "dc",
            "buses": [{"id": str(k + 1), "demand": row.tolist()} for k, row in enumerate(demand)],
            "lines": [
                {"from": str(int(a)), "to": str(int(b)), "reactance": x, "limit": limit}
                for (a, b, _, x), limit in zip(lines[:, :4].tolist(), limits.tolist(), strict=True)
            ],
            "generators": [
                {"bus": str(int(unit[0])), "max": unit[8], "cost": cost}
                for unit, cost in zip(units.tolist(), costs.tolist(), strict=True)
            ],
        }
        leaving = at[lines[:, 0].astype(int) - 1] - at[lines[:, 1].astype(int) - 1]
        most, rated = np.outer(units[:, 8], np.ones(DAY)), np.outer(limits, np.ones(DAY))
        output = cp.Variable(most.shape, bounds=[0 * most, most])
        flow, angle = cp.Variable(rated.shape, bounds=[-rated, rated]), cp.Variable(demand.shape)
        served = at[:, units[:, 0].astype(int) - 1] @ output - leaving.T @ flow
        self.rules += [
            cp.multiply(lines[:, 3:4], flow) == leaving @ angle,
            angle[0] == 0,
            served == demand + at[:, places] @ self.powers[0],
        ]
        squares = cp.sum_squares(cp.multiply(np.sqrt(costs[:, :1]), output))
        self.cost += HOURS * (squares + cp.sum(costs[:, 1] @ output))


def _refills(most, used):
    powers, owed = np.zeros(most.shape), np.zeros(len(most))
    for t in range(most.shape[1]):
        powers[:, t] = np.minimum(most[:, t], (owed + used[:, t]) / EFFICIENCY)
        owed = (owed + used[:, t] - EFFICIENCY * powers[:, t]).clip(min=0)
    return powers


def home(shape, days):
    """A battery, a car and solar power."""
    shape.periods = days * DAY
    shape.batteries(1)
    shape.cars(1, gives=False)
    demand = 0.25 + 1.3 * shape.bump(19, 2) + shape.between(0, 0.4, shape.periods, 3)
    sun = 5 * shape.bump(13, 3) * np.repeat(shape.between(0.25, 1, days, 2), DAY)
    shape.tariff(demand.round(3), sun.round(3))


def depot(shape, count):
    shape.vans(count)
    demand = count * (0.3 + 0.5 * shape.bump(13, 5))
    shape.tariff(demand.round(2), limit=4.5 * count, peak_price=350)


def heat_pumps(shape, count):
    shape.heat_pumps(count)
    shape.tariff(np.zeros(DAY))


def worn_batteries(shape, count):
    shape.batteries(count, wear=True)
    shape.curve()


def discharging_cars(shape, count):
    shape.cars(count, gives=True)
    shape.curve()


def network(shape, count):
    """The IEEE 118-bus case, in MW."""
    from pypower.api import case118

    shape.mw = 1
    shape.batteries(count, times=2)
    shape.grid(case118(), np.linspace(0, 117, count).astype(int))
