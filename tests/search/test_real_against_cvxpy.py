"""Random synthetic cases with every key beyond the papers, against an independent CVXPY model."""

import random
from fractions import Fraction as F

import pytest

from refimpl import InputError, certify, solve
from tests.search.real_peer import Peer

MARKETS = ("tariff", "dc", "price-curve")
SEEDS = range(30)


class Draw(random.Random):
    def number(self, options):
        word = self.choice(options.split())
        return word if word == "inf" else F(word)

    def series(self, options):
        varying = [self.number(options) for _ in range(self.periods)]
        return varying if self.random() < 0.5 else varying[0]

    def some(self, share=0.5, **keys):
        return {key: value for key, value in keys.items() if self.random() < share}

    def when(self):
        first, last = sorted(self.sample(range(self.periods), 2))
        return self.choice([{}, {}, {"window": [first, last]}, {"available": [first, last]}])

    def store(self, simultaneous):
        store = {"kind": "storage", "capacity": self.series("3 4 5"), "simultaneous": simultaneous}
        store |= {"power": self.series("1 2 1/2" if simultaneous else "1 2 1/2 inf"), **self.when()}
        store |= self.choice(
            [
                {"final": "cyclic"},
                {"initial": 2},
                {"initial": 1, "final": "free"},
                {"initial": 2, "final": 1},
                {"initial": 2, "final_min": 2},
                {"initial": 3, "final_min": 1, "final_max": 2},
            ]
        )
        store |= self.some(
            discharge_power=self.series("1 2 3/2"),
            minimum=self.series("0 1/2 1"),
            charge_efficiency=self.series("9/10 4/5 1/2"),
            discharge_efficiency=self.series("1 4/5 1/2"),
            standing_loss=self.series("0 1/10"),
            inflow=self.series("0 1 1/2 -1/4"),
            spill=True,
        )
        if "inf" in str(store["power"]):
            store.setdefault("discharge_power", 2)
        costs = {f"{name}_cost": self.series("0 1 3 -1") for name in ("charge", "discharge")}
        store |= self.some(0.3, level_cost=self.series("1 -1"), spill_cost=2, **costs)
        bends = {f"{name}_cost_quadratic": self.series("1 2") for name in ("charge", "discharge")}
        return store | self.some(0.15, **bends)

    def load(self):
        load = {"energy": self.number("1/2 1 2"), "power": self.series("1 2 3/2"), **self.when()}
        return load | self.some(shortfall_cost=self.number("5 25 100"))

    def linear(self):
        warm = {"terms": [self.number("1 1/2 0") for _ in range(self.periods)], "min": F(1, 2)}
        rows = [warm, {"terms": 1, "max": 3, **self.some(min=1)}]
        limits = {"power": self.series("1 2"), **self.some(min_power=self.series("0 -1"))}
        return {"kind": "linear", "constraints": rows, **limits}

    def prices(self):
        return [self.number("10 20 35 50 5 -10 -25") for _ in range(self.periods)]

    def tariff(self):
        return {"kind": "tariff"} | self.some(
            0.6,
            demand=self.series("0 1 2"),
            renewables=self.series("0 1 3"),
            import_limit=self.series("3 4 6"),
            export_limit=self.series("2 3 5"),
            demand_charge=self.number("5 40"),
        )

    def ramps(self):
        limits = {key: self.series("1 2 1/2") for key in ("ramp_up", "ramp_down")}
        return self.some(initial_output=1, **limits)

    def network(self):
        cheap = {"id": "cheap", "bus": "a", "max": self.series("3 5"), **self.ramps()}
        cheap |= {"emissions": self.series("1 1/2"), **self.some(0.3, min_energy=2, max_energy=7)}
        dear = [{"id": f"dear-{bus}", "bus": bus, "max": 20} for bus in "abc"]
        link = {"id": "pump", "from": "a", "to": "c", "max": self.series("1 2"), **self.ramps()}
        link |= self.some(
            efficiency=self.series("3 2 1/2"),
            outputs=[{"bus": "b", "efficiency": self.series("1/2 -1/4")}],
            cost=[self.series("0 2"), 0],
        )
        budget = {"generators": [{"id": "cheap", "weight": self.series("1 2")}], "max": 9}
        budget["links"] = [{"id": "pump", "weight": self.series("1 -1")}]
        return {
            "kind": "dc",
            "buses": [{"id": bus, "demand": self.series("1 2 3")} for bus in "abc"],
            "lines": [{"from": "a", "to": "b", "reactance": F(1, 10), "limit": self.number("1 3")}],
            "generators": [cheap, *dear],
            "links": [link],
            **self.some(0.4, emission_cap=self.number("3 6"), budgets=[budget]),
        }

    def priced(self, market):
        """The same limits with prices drawn afresh."""
        prices = self.prices()
        if market["kind"] == "price-curve":
            return market | {"intercept": prices}
        if market["kind"] == "tariff":
            sold = [price - self.number("0 5 15") for price in prices]
            return market | {"price": prices, **self.some(0.7, export_price=sold)}
        bend = [self.series("1 1/2")] * (self.random() < 0.2)
        cheap, *dear = market["generators"]
        units = [cheap | {"cost": [*bend, prices, self.series("0 1")]}]
        units += [unit | {"cost": [self.series("40 60 75"), 0]} for unit in dear]
        return market | {"generators": units}


def drawn(seed):
    """A case, and one with the same limits but other prices, whose optimum is a schedule for it."""
    draw, kind = Draw(seed), MARKETS[seed % 3]
    draw.periods = draw.choice([3, 4])
    curve = {"kind": kind, "slope": draw.number("1 4"), "demand": draw.series("0 1 3")}
    market = {"tariff": draw.tariff(), "dc": draw.network(), "price-curve": curve}[kind]
    others = draw.sample([draw.store(simultaneous=True), draw.load(), draw.linear()], 2)
    devices = [draw.store(simultaneous=seed % 2 == 0), *others[: draw.randint(0, 2)]]
    for number, device in enumerate(devices):
        device |= {"id": f"d{number}", **draw.some(0.2, count=2)}
        device |= {"bus": draw.choice("abc")} if kind == "dc" else {}
    case = {"periods": draw.periods, "step_hours": draw.number("1 1/2 2"), "devices": devices}
    return case | {"market": draw.priced(market)}, case | {"market": draw.priced(market)}


def close(value, accuracy=1e-5):
    return pytest.approx(float(value), rel=accuracy, abs=accuracy)


@pytest.mark.parametrize("seed", SEEDS)
def test_cost_regret_and_gap_agree_with_cvxpy(seed):
    case, repriced = drawn(seed)
    peer = Peer(case)
    least = peer.least_social_cost()
    if least == float("inf"):
        with pytest.raises(InputError):
            solve(case)
        return
    solved = solve(case)
    assert least == close(solved.social_cost)
    for schedule in (solved.schedule, solve(repriced).schedule):
        result = certify(case, list(schedule))
        cost, regret = peer.figures(schedule)
        assert cost == close(result.social_cost)
        assert [cost - least] * 2 == [close(bound, 1e-4) for bound in result.social_gap]
        if regret is not None:
            assert regret == close(result.max_regret, 2e-3)
            assert not (regret > 0.01 and result.verdict.holds)
            assert result.verdict.holds or result.max_regret > 0
