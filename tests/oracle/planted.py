"""Bugs to plant in the honest solvers, and what each solver covers.

A bug replaces some text of a solver's source. `python -m tests.benchmarks.oracle` counts how many
of them the kit catches.
"""

import inspect
from typing import NamedTuple

from refimpl.oracle import cases
from refimpl.oracle.vectors import select
from tests.oracle.solvers import battery, gradient, network, site, swaps


class Solver(NamedTuple):
    """An honest solver, with the options of `cases` and of `conform` that say what it covers."""

    module: object
    options: dict
    tags: tuple = ()
    skip: tuple = ()

    @property
    def market(self):
        return self.options.get("market", "price-curve")

    @property
    def require_optimal(self):
        return self.market == "tariff"

    def cases(self, **more):
        return cases(**self.options, **more)

    def vectors(self, *tags):
        return select("solve", self.market, [*self.tags, *tags], skip=self.skip)


HOME = {"market": "tariff", "real_devices": True}
ONE_BATTERY = {"kinds": ["storage"], "max_devices": 1, "negative_prices": False}
NO_LIMITS = ("import_limit", "export_limit")
DC = {"market": "dc", "storage": True, "discomfort": True, "reserve": True, "linear_costs": True}
SOLVERS = {
    "swaps": Solver(swaps, {}),
    "gradient": Solver(gradient, {"without": ["points", "coefficients"]}),
    "battery": Solver(
        battery,
        HOME | ONE_BATTERY | {"without": ["spill", "cyclic"]},
        ("real-devices",),
        ("load", "linear", "several_devices", "negative_prices", "spill", "cyclic", *NO_LIMITS),
    ),
    "network": Solver(network, DC | {"without": ["quadratic"]}, (), ("quadratic",)),
    "site": Solver(
        site,
        HOME | {"demand_charge": True, "site_rules": True},
        ("real-devices", "demand-charge", "integer", "site-rules"),
    ),
}

# For each solver: a bug's name, and then pairs of a right text and the wrong one.
BUGS = {
    "swaps": {
        "50 rounds at most": ("range(20_000)", "range(50)"),
        "500 rounds at most": ("range(20_000)", "range(500)"),
        "only 8 periods": (
            "window[row[window] < power],",
            "window[(row[window] < power) & (window < 8)],",
        ),
        "only a day of half-hours": (
            "window[row[window] > 0]",
            "window[(row[window] > 0) & (window < 48)]",
        ),
        "stops at a gap of 1e-4 MW": ("gap <= 1e-9 * count * power + ", "gap <= 1e-4 + "),
        "stops at a gap of 1e-6 MW": ("gap <= 1e-9 * count * power + ", "gap <= 1e-6 + "),
        "stops at a gap of 1e-4 of the demand": ("1e-14 * abs", "1e-4 * abs"),
        "stops when one load rests": ("not any(swaps)", "not all(swaps)"),
        "stops when the last load rests": ("not any(swaps)", "not swaps[-1]"),
        "a power under 1 kW is taken for none": (
            "window[row[window] > 0]",
            "window[row[window] > 1e-3]",
        ),
        "only 32 loads take turns": (
            "for load, row, window in turns]",
            "for load, row, window in list(turns)[:32]]",
        ),
        "count left out of the demand": ('demand += load["count"] * row', "demand += row"),
        "step left out": ('load["energy"] / step', 'load["energy"]'),
        "window's last period left out": (
            'load["available"], dtype',
            'load["available"][:-1] or load["available"], dtype',
        ),
        "gaps filled": (
            'np.array(load["available"], dtype=int)',
            'np.arange(load["available"][0], load["available"][-1] + 1)',
        ),
        "rounded to 6 decimals": ("return rows", "return rows.round(6)"),
        "demand in float32": (
            'np.array(data["market"]["demand"])',
            'np.array(data["market"]["demand"], np.float32).astype(float)',
        ),
    },
    "gradient": {
        "100 rounds at most": ("range(20_000)", "range(100)"),
        "stops at a move of 1e-7 MW": ("1e-10 * uppers.max(axis=1)", "1e-7"),
        "stops on the largest load's scale": ("1e-10 * uppers.max(axis=1)", "1e-6 * uppers.max()"),
        "a step that does not scale": (
            "/ (slope * count)",
            "* min(1 / (slope * count), 0.1)",
            "range(20_000)",
            "range(2000)",
        ),
        "negative prices cut off": (
            "price = slope * demand + intercept",
            "price = np.maximum(slope * demand + intercept, 0)",
        ),
        "own effect on the price": (
            "price = slope * demand + intercept",
            "price = slope * (demand + rows[j]) + intercept",
            "/ (slope * count)",
            "/ (slope * (count + 1))",
        ),
        "energy of the whole row": (
            'load["energy"] / step',
            'load["energy"] / step / load["count"]',
        ),
        "windows count from 1": (
            'there = load["available"]',
            'there = [max(t - 1, 0) for t in load["available"]]',
        ),
        "the second day repeats the first": (
            'np.array(market["demand"])',
            'np.resize(market["demand"][: round(24 / step)], periods)',
        ),
        "ids sorted as text": (
            "in zip(loads, rows, strict=True)}",
            'in zip(sorted(loads, key=lambda d: d["id"]), rows, strict=True)}',
        ),
    },
    "battery": {
        "discharge wear on the wrong side": (
            '(price - battery["discharge_cost"][t]) * yields',
            'price * yields - battery["discharge_cost"][t]',
        ),
        "charge wear on the wrong side": (
            '(price + battery["charge_cost"][t]) / gain',
            'price / gain + battery["charge_cost"][t]',
        ),
        "no wear": ('price - battery["discharge_cost"][t]', "price"),
        "round trip split evenly in the costs": (
            "[t]) / gain, (high",
            "[t]) / (gain * yields) ** 0.5, (high",
            "[t]) * yields, (high",
            "[t]) * (gain * yields) ** 0.5, (high",
        ),
        "standing loss per hour": (
            '1 - battery["standing_loss"][t]',
            '(1 - battery["standing_loss"][t]) ** step',
        ),
        "standing loss left out of the costs": ("slope / kept, length", "slope, length"),
        "export at the import price": ('market["export_price"][t]', 'market["price"][t]'),
        "count left out": (' / battery["count"]', ""),
        "discharges as fast as it charges": (
            'battery["discharge_power"][t]',
            'battery["power"][t]',
        ),
        "discharge limit at the cells": (
            'battery["discharge_power"][t] *',
            'battery["discharge_power"][t] * battery["discharge_efficiency"][t] *',
        ),
        "first capacity for all periods": ('battery["capacity"][t]', 'battery["capacity"][0]'),
        "no least level": ('battery["minimum"][t]', "0"),
        "always connected": ('t in battery["available"]', "True"),
        "least last level taken as exact": (
            'battery["final_max"])',
            'max(battery["final_min"], start))',
        ),
        "pieces under 1e-4 MWh dropped": ("inside > 0", "inside > 1e-4"),
        "at most 16 pieces": ("return max(start, low), kept", "return max(start, low), kept[:16]"),
        "prices rounded to whole numbers": (
            'price = market["price"][t] if',
            'price = round(market["price"][t]) if',
        ),
    },
    "network": {
        "no line limits": ('-line["limit"], line["limit"]', "-inf, inf"),
        "line limits one way only": ('-line["limit"], line["limit"]', '-inf, line["limit"]'),
        "flows take any path": (
            'model.equate([(flow, line["reactance"] / market["base_mva"]), *ends])',
            "pass",
        ),
        "susceptance for reactance": (
            'line["reactance"] / market',
            '0.01 / line["reactance"] / market',
        ),
        "parallel lines overwrite each other": (
            'lines = market["lines"]',
            'lines = list({frozenset((x["from"], x["to"])): x for x in market["lines"]}.values())',
        ),
        "reserve does not use up capacity": ("[(output, 1), (spare, 1)]", "[(spare, 1)]"),
        "reserve counted once for a row": ('(reserve[t], device["count"])', "(reserve[t], 1)"),
        "a battery's reserve without the step": ("(level, -1 / step)", "(level, -1)"),
        "step left out of the energy cost": ('step * unit["cost"][1][t]', 'unit["cost"][1][t]'),
        "discomfort counted once for a row": (
            'load["count"] * load["discomfort"]',
            'load["discomfort"]',
        ),
        "discomfort off by one period": ("range(t + 1, len(steps))", "range(t, len(steps))"),
        "a battery may end empty": ('model.equate([(before, 1)], battery["final"])', "pass"),
    },
    "site": {
        "stops at a gap of 1%": ("gap=0", "gap=0.01"),
        "a run may pause": ('if load["uninterrupted"]:', "if False:"),
        "a run from period 0 is not counted": (
            "for t, start in enumerate(starts):",
            "for t, start in list(enumerate(starts))[1:]:",
        ),
        "a load's minimum power left out": ("(on[t], -least[t])", "(on[t], 0)"),
        "a store's minimum power left out": (
            'if least := store["min_on_power"][t]:',
            "if least := 0:",
        ),
        "charges and discharges at once": ('if not store["simultaneous"]:', "if False:"),
        "imports and exports at once": ("if export_price > price:", "if False:"),
        "a day is 24 hours from the start": (
            "[time.date() for time in beginnings(data)]",
            "[(time - beginnings(data)[0]).days for time in beginnings(data)]",
        ),
        "daily discharge without the step": ("(given[t], steps[t])", "(given[t], 1)"),
        "last level's value counted once": ('count * store["final_value"]', 'store["final_value"]'),
        "no curtailment": ('solar * market["curtailable"]', "0"),
        "peak so far in every month": (
            'charge["peak_so_far"] if number == 0 else 0',
            'charge["peak_so_far"]',
        ),
        "one peak for all months": ('if charge["per"] else 0', "if False else 0"),
        "every period counts for a peak": ('if charge["when"][t]', "if True"),
        "falling tiers filled in any order": ("range(1, len(parts))", "()"),
        "a group's weights without counts": ("w * counts[name]", "w"),
        "demand charge times the step": (
            'cost=market["demand_charge"]',
            'cost=market["demand_charge"] * step',
        ),
        "may discharge to the grid": (
            "if not device.get(key, True):",
            "if not device.get(key, True) and sign > 0:",
        ),
    },
}


def planted(solver, bug):
    """The function `solve` of a solver, with a bug in it."""
    source, edits = inspect.getsource(SOLVERS[solver].module), BUGS[solver][bug]
    for right, wrong in zip(edits[::2], edits[1::2], strict=True):
        assert source.count(right) == 1, f"{solver} has {right!r} {source.count(right)} times"
        source = source.replace(right, wrong)
    names = {}
    exec(compile(source, f"{solver} with {bug}", "exec"), names)
    return names["solve"]
