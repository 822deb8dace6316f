"""Seeded synthetic PyPSA networks with every feature that the reader takes."""

import logging
import random

import numpy as np
import pandas as pd
import pypsa

logging.getLogger("pypsa").setLevel(logging.ERROR)
logging.getLogger("linopy").setLevel(logging.ERROR)


def random_network(seed, quadratic=False):
    """An AC ring, a DC ring and a heat bus. Dear generators of either sign keep it feasible."""
    draw, n = random.Random(seed), pypsa.Network()
    periods, hours = draw.randint(3, 7), draw.choice([1, 1, 0.5, 3])
    n.set_snapshots(pd.date_range("2025-03-01", periods=periods, freq=pd.Timedelta(hours=hours)))
    n.snapshot_weightings = n.snapshot_weightings * hours

    def some(chance=0.5):
        return draw.random() < chance

    def number(low, high):
        return round(draw.uniform(low, high), draw.choice([1, 3, 12]))

    def series(low, high):
        return [number(low, high) for _ in range(periods)]

    def either(low, high):
        return series(low, high) if some() else number(low, high)

    def size(name, low, high):
        if some(0.3):
            return {f"{name}_extendable": True, "capital_cost": number(1, 40), f"{name}_max": high}
        return {name: number(low, high)}

    def maybe(**options):
        return {key: value for key, value in options.items() if some(0.4)}

    def held(level):
        at = draw.randrange(periods)
        return [level if t == at else np.nan for t in range(periods)]

    if seed % 5 == 3:
        n.snapshot_weightings = n.snapshot_weightings.mul(1 + np.arange(periods) % 3, axis=0)
    if some():
        n.snapshot_weightings["objective"] = either(1, 20)
    if some():
        n.snapshot_weightings["generators"] = number(1, 4)
    n.add("Carrier", ["gas", "coal", "wood"], co2_emissions=[0.2, 0.34, 0.05])
    ac, dc = ["a", "b", "c"], ["d", "e", "f"]
    n.add("Bus", ac, v_nom=[380, 380, 110])
    n.add("Bus", dc, v_nom=400, carrier="DC")
    n.add("Bus", "heat", carrier="heat")
    typed = {"type": "Al/St 240/40 4-bundle 380.0", "length": number(50, 200)} if some() else {}
    angle = maybe(v_ang_max=number(0.2, 1), carrier=draw.choice(["AC", "overhead"]))
    n.add(
        "Line",
        "ab",
        bus0="a",
        bus1="b",
        x=number(10, 40),
        **typed,
        **angle,
        **size("s_nom", 20, 80),
    )
    for start in "ab":
        options = maybe(tap_ratio=number(0.9, 1.1), phase_shift=number(-0.1, 0.1), s_max_pu=0.7)
        n.add("Transformer", start, bus0=start, bus1="c", x=0.1, s_nom=number(60, 200), **options)
    for start, end in ("de", "ef", "fd"):
        n.add(
            "Line", start + end, bus0=start, bus1=end, r=number(1, 9), x=1, **size("s_nom", 9, 60)
        )
    n.add("Link", "converter", bus0="b", bus1="d", p_min_pu=-1, **size("p_nom", 10, 60))
    ramps = maybe(
        ramp_limit_up=number(0.1, 0.5), marginal_cost=either(0, 5), p_max_pu=series(0.5, 1)
    )
    n.add("Link", "pump", bus0="c", bus1="heat", efficiency=either(2, 4), p_nom=15, **ramps)
    n.add("Bus", "fuel", carrier="gas")
    n.add("Link", "chp", bus0="fuel", bus1="a", bus2="heat", efficiency=0.4,
          efficiency2=either(0.3, 0.5), **size("p_nom", 20, 70))  # fmt: skip
    if some():
        n.add(
            "Process",
            "boiler",
            bus0="fuel",
            bus1="heat",
            rate0=-1.25,
            rate1=either(0.9, 1),
            p_nom=9,
        )
    n.add(
        "Store",
        "tank",
        bus="fuel",
        e_nom=900,
        e_initial=number(50, 900),
        marginal_cost=number(0, 20),
    )
    for bus in (*ac, *dc, "heat"):
        n.add("Load", bus, bus=bus, p_set=series(0, 40))
        n.add(
            "Generator",
            f"shed {bus}",
            bus=bus,
            p_nom=1e6,
            sign=1e-3,
            marginal_cost=number(0.4, 0.9),
        )
        n.add("Generator", f"dump {bus}", bus=bus, p_nom=500, sign=-1, marginal_cost=number(5, 30))
    for k in range(5):
        options = maybe(
            p_max_pu=series(0.4, 1),
            ramp_limit_up=either(0.1, 0.6),
            ramp_limit_down=number(0.3, 0.6),
            e_sum_max=number(40, 400),
            efficiency=either(0.3, 0.6),
        )
        capacity = size("p_nom", 40, 120)
        if "p_nom" in capacity and "e_sum_max" not in options:
            options |= draw.choice([{"p_init": 10}, {"e_sum_min": 3}, {"p_min_pu": 0.05}, {}])
            if "ramp_limit_up" not in options and "ramp_limit_down" not in options and some():
                options["p_set"] = held(12)
        if quadratic:
            options["marginal_cost_quadratic"] = number(0, 0.5)
        n.add("Generator", f"G{k}", bus=draw.choice(ac + dc), marginal_cost=either(-5, 90),
              carrier=draw.choice(["gas", "coal", ""]), **capacity, **options)  # fmt: skip
    for k in range(2):
        options = maybe(
            efficiency_store=either(0.7, 1),
            efficiency_dispatch=either(0.7, 1),
            standing_loss=either(0, 0.1),
            inflow=series(0, 12),
            spill_cost=number(0, 3),
            marginal_cost=either(0, 5),
            marginal_cost_storage=number(0, 0.5),
            cyclic_state_of_charge=True,
            p_min_pu=either(-1, -0.5),
            state_of_charge_set=held(2),
        )
        if quadratic:
            options["marginal_cost_quadratic"] = number(0, 0.5)
        n.add("StorageUnit", f"unit {k}", bus=draw.choice(ac + dc), max_hours=number(1, 4),
              state_of_charge_initial=number(0, 3), **size("p_nom", 8, 30), **options)  # fmt: skip
    options = maybe(
        e_cyclic=True,
        standing_loss=number(0, 0.1),
        e_min_pu=either(0, 0.3),
        e_max_pu=either(0.7, 1),
        marginal_cost=either(0, 4),
        marginal_cost_storage=number(0, 0.3),
    )
    n.add("Store", "unit 0", bus="heat", e_initial=number(0, 5), **size("e_nom", 20, 60), **options)
    if some(0.7):
        n.add("GlobalConstraint", "co2", sense="<=", constant=number(60, 300))
    if some(0.3):
        n.add("GlobalConstraint", "coal", type="operational_limit", carrier_attribute="coal",
              sense="<=", constant=number(150, 400))  # fmt: skip
    return n


def operating_cost(n):
    """What PyPSA's results cost to run: its objective without the investment."""
    hours, total = n.snapshot_weightings.objective, 0.0
    for kind, result, attribute, power in (
        *((kind, "p", "marginal_cost", 1) for kind in ("Generator", "Link", "Process", "Store")),
        *((kind, "p", "marginal_cost_quadratic", 2) for kind in ("Generator", "Link", "Store")),
        ("StorageUnit", "p_dispatch", "marginal_cost", 1),
        ("StorageUnit", "p_dispatch", "marginal_cost_quadratic", 2),
        ("StorageUnit", "state_of_charge", "marginal_cost_storage", 1),
        ("StorageUnit", "spill", "spill_cost", 1),
        ("Store", "e", "marginal_cost_storage", 1),
    ):
        rates = n.get_switchable_as_dense(kind, attribute)
        total += (n.c[kind].dynamic[result] ** power * rates).sum(axis=1) @ hours
    return total
