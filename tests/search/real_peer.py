"""An independent CVXPY model of tariffs, real devices and joined markets.

It is written from the equations in docs/formats.md and reads a case's mapping, so it shares
nothing with flexcert. A lossy store that may not charge and discharge at once gets a binary
variable for each period. With a quadratic cost, every choice of those is tried instead.
"""

from itertools import product

import cvxpy as cp
import numpy as np

BIG = 50
"""Stands for an infinite power. No store of these cases could take or give as much."""


class Peer:
    def __init__(self, case):
        self.case, self.market = case, case["market"]
        self.periods, self.step = case["periods"], float(case.get("step_hours", 1))
        self.buses = [bus["id"] for bus in self.market.get("buses", [{"id": "system"}])]
        costs = [part.get("cost", []) for part in self.market.get("generators", [])]
        self.bent = self.market["kind"] == "price-curve" or any(len(c) == 3 for c in costs)
        self.quadratic = self.bent or any("quadratic" in key for d in case["devices"] for key in d)

    def series(self, value):
        return np.broadcast_to(np.array(value, dtype=float), self.periods)

    def get(self, table, key, default):
        return self.series(table.get(key, default))

    def connected(self, device):
        first, last = device.get("window", (0, self.periods - 1))
        periods = device.get("available", range(first, last + 1))
        return np.array([t in periods for t in range(self.periods)], dtype=float)

    def device(self, device):
        """Its power, its own cost and its constraints."""
        return getattr(self, device.get("kind", "load"))(device)

    def load(self, load):
        power = cp.Variable(self.periods, nonneg=True)
        lack = float(load["energy"]) - self.step * cp.sum(power)
        rules = [power <= self.series(load["power"]) * self.connected(load)]
        rules.append(lack >= 0 if "shortfall_cost" in load else lack == 0)
        return power, float(load.get("shortfall_cost", 0)) * lack, rules

    def linear(self, device):
        power = cp.Variable(self.periods)
        rules = [power >= self.get(device, "min_power", 0), power <= self.series(device["power"])]
        for row in device.get("constraints", []):
            rules += between(self.series(row["terms"]) @ power, row, "min", "max")
        return power, cp.Constant(0), rules

    def storage(self, store):
        def weighted(key, default, amounts):
            return cp.multiply(self.get(store, key, default), amounts)

        charge, discharge, spilled = (cp.Variable(self.periods, nonneg=True) for _ in range(3))
        level, inflow = cp.Variable(self.periods), self.get(store, "inflow", 0)
        into = np.minimum(self.series(store["power"]), BIG) * self.connected(store)
        out = np.minimum(self.get(store, "discharge_power", store["power"]), BIG)
        out = out * self.connected(store)
        bounded = "final_min" in store or "final_max" in store
        final = store.get("final", "free" if bounded else store.get("initial"))
        first = level[-1:] if final == "cyclic" else np.array([float(store["initial"])])
        before = cp.hstack([first, level[:-1]])
        gain = weighted("charge_efficiency", 1, charge) + inflow - spilled
        gain -= cp.multiply(1 / self.get(store, "discharge_efficiency", 1), discharge)
        rules = [
            level == before - weighted("standing_loss", 0, before) + self.step * gain,
            level >= self.get(store, "minimum", 0),
            level <= self.series(store["capacity"]),
            spilled <= np.maximum(inflow, 0) * store.get("spill", False),
            *between(level[-1], store, "final_min", "final_max"),
            *([] if isinstance(final, str) else [level[-1] == float(final)]),
        ]
        if store.get("simultaneous"):
            rules += [charge <= into, discharge <= out]
        else:
            size = self.periods
            mode = cp.Parameter(size) if self.quadratic else cp.Variable(size, boolean=True)
            rules += [charge <= cp.multiply(into, mode), discharge <= cp.multiply(out, 1 - mode)]
        amounts = {"charge": charge, "discharge": discharge, "level": level, "spill": spilled}
        cost = sum(weighted(f"{name}_cost", 0, amount) for name, amount in amounts.items())
        for name in ("charge", "discharge"):
            if f"{name}_cost_quadratic" in store:
                cost += weighted(f"{name}_cost_quadratic", 0, cp.square(amounts[name]))
        return charge - discharge, self.step * cp.sum(cost), rules

    def supply(self, taken):
        """The cost and the constraints of serving what the devices take at each bus."""
        market = self.market
        if market["kind"] == "dc":
            return self.network(taken)
        net = self.get(market, "demand", 0) - self.get(market, "renewables", 0) + taken["system"]
        if market["kind"] == "price-curve":
            cost = float(market["slope"]) / 2 * cp.sum_squares(net)
            return self.step * (cost + self.get(market, "intercept", 0) @ net), []
        price = self.series(market["price"])
        sold = self.get(market, "export_price", price)
        bill = self.step * cp.sum(cp.maximum(cp.multiply(price, net), cp.multiply(sold, net)))
        bill += float(market.get("demand_charge", 0)) * cp.pos(cp.max(net))
        rules = [net <= self.get(market, "import_limit", BIG)]
        return bill, [*rules, -net <= self.get(market, "export_limit", BIG)]

    def network(self, taken):
        market, cost, rules, powers = self.market, 0, [], {}
        spare = {b["id"]: -self.get(b, "demand", 0) - taken[b["id"]] for b in market["buses"]}
        angle = {bus: cp.Variable(self.periods) for bus in self.buses}
        for line in market.get("lines", []):
            flow = (angle[line["from"]] - angle[line["to"]]) / float(line["reactance"])
            spare[line["from"]] -= flow
            spare[line["to"]] += flow
            rules.append(cp.abs(flow) <= float(line["limit"]))
        for part in (*market["generators"], *market.get("links", [])):
            power = powers[part["id"]] = cp.Variable(self.periods)
            rules += [power >= self.get(part, "min", 0), power <= self.series(part["max"])]
            before = cp.hstack([np.array([float(part.get("initial_output", 0))]), power[:-1]])
            ramped = slice(0 if "initial_output" in part else 1, None)
            rules.append((power - before)[ramped] <= self.get(part, "ramp_up", BIG)[ramped])
            rules.append((before - power)[ramped] <= self.get(part, "ramp_down", BIG)[ramped])
            rules += between(self.step * cp.sum(power), part, "min_energy", "max_energy")
            *square, linear, constant = map(self.series, part.get("cost", [0, 0]))
            cost += linear @ power + constant.sum() + sum(c @ cp.square(power) for c in square)
            shares = [(part["bus"], 1)] if "bus" in part else [(part["from"], -1)]
            shares += [(part["to"], part.get("efficiency", 1))] if "to" in part else []
            shares += [(output["bus"], output["efficiency"]) for output in part.get("outputs", [])]
            for bus, share in shares:
                spare[bus] += cp.multiply(self.series(share), power)
        if "emission_cap" in market:
            tonnes = (self.get(g, "emissions", 0) @ powers[g["id"]] for g in market["generators"])
            rules.append(self.step * sum(tonnes) <= float(market["emission_cap"]))
        for budget in market.get("budgets", []):
            members = (*budget.get("generators", []), *budget.get("links", []))
            energy = sum(self.series(m["weight"]) @ powers[m["id"]] for m in members)
            rules += between(self.step * energy, budget, "min", "max")
        return self.step * cost, [*rules, *(left == 0 for left in spare.values())]

    def taken(self, powers):
        by_bus = dict.fromkeys(self.buses, cp.Constant(np.zeros(self.periods)))
        for device, power in zip(self.case["devices"], powers, strict=True):
            bus = device.get("bus", self.buses[0])
            by_bus[bus] = by_bus[bus] + device.get("count", 1) * power
        return by_bus

    def least(self, cost, rules):
        """The least cost, which is infinite if nothing is feasible."""
        problem = cp.Problem(cp.Minimize(cost), rules)
        modes = problem.parameters()
        if not modes and (problem.is_mixed_integer() or problem.is_lp()):
            tight = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
            return problem.solve(cp.HIGHS, mip_rel_gap=0, mip_abs_gap=0, **tight)
        found = []
        for choice in product(product((0, 1), repeat=self.periods), repeat=len(modes)):
            for mode, value in zip(modes, choice, strict=True):
                mode.value = np.array(value, dtype=float)
            found.append(problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10))
        return min(found)

    def least_social_cost(self):
        """The least cost. Unless modes were tried in turn, `solution` is then a schedule of it."""
        players = [self.device(device) for device in self.case["devices"]]
        cost, rules = self.supply(self.taken([power for power, _, _ in players]))
        for device, (_, own, limits) in zip(self.case["devices"], players, strict=True):
            cost, rules = cost + device.get("count", 1) * own, rules + limits
        least = self.least(cost, rules)
        self.solution = [power.value for power, _, _ in players]
        return least

    def figures(self, schedule, share=1e-4):
        """The social cost of a schedule, and the largest regret where `bent` leaves that exact.

        A deviation is charged the derivative of the cost of supply along it. Where that cost is
        piecewise linear, that is the cost of a small `share` of the deviation, over that share.
        """
        profiles = [self.series(profile) for profile in schedule]
        taken = self.taken(profiles)
        social = supply = self.least(*self.supply(taken))
        regrets = []
        for device, profile in zip(self.case["devices"], profiles, strict=True):
            power, own, rules = self.device(device)
            now = self.least(own, [*rules, power == profile])
            social += device.get("count", 1) * now
            bus = device.get("bus", self.buses[0])
            if self.market["kind"] == "price-curve":
                net = self.get(self.market, "demand", 0) + taken[bus].value
                prices = float(self.market["slope"]) * net + self.get(self.market, "intercept", 0)
                regrets.append(
                    now - self.least(own + self.step * prices @ (power - profile), rules)
                )
            elif not self.bent:
                cost, limits = self.supply(taken | {bus: taken[bus] + share * (power - profile)})
                regrets.append(
                    now + supply / share - self.least(own + cost / share, rules + limits)
                )
        return social, max(regrets, default=None)


def between(amount, table, lower, upper):
    rules = [amount >= float(table[lower])] if lower in table else []
    return rules + ([amount <= float(table[upper])] if upper in table else [])
