"""A kind of device that flexcert lacks, with a choice, is all in this one file."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

from refimpl import InputError, certify, load_case, solve
from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.exact.program import Choice, Constraint, Program, Variable
from refimpl.files.cases.case_json import case_json
from refimpl.kinds.fields import NOT_NEGATIVE, DeviceKind, Field, Measure
from refimpl.kinds.registry import KINDS


@dataclass(frozen=True)
class Pump(Player):
    """Stands still, or runs at half or at full `power`, and takes at least `energy`."""

    id: str
    power: Fraction
    energy: Fraction
    bus: str = SYSTEM
    count: int = 1

    @property
    def rating(self):
        return self.power

    def program(self, horizon, reserve=False):
        hours = {power(t): step for t, step in enumerate(horizon.steps)}
        speeds = [self.power * halves / 2 for halves in range(3)]
        return Program(
            tuple(Variable(name, speeds[0], speeds[-1]) for name in hours),
            (Constraint(("water",), hours, lower=self.energy),),
            choices=tuple(Choice(("speed", *x), tuple({x: (u, u)} for u in speeds)) for x in hours),
        )


class PumpKind(DeviceKind):
    name, holder = "pump", Pump
    fields = (
        Field("power", Measure.POWER, rule=NOT_NEGATIVE, required=True),
        Field("energy", Measure.ENERGY, required=True),
    )


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(KINDS, "pump", PumpKind())


def pumping(market, **keys):
    pump = {"id": "p", "kind": "pump", "power_kw": 4000, "energy": 5} | keys
    return load_case({"market": market, "devices": [pump]})


TARIFF = {"kind": "tariff", "price": [1, 2, 5]}
UNITS = [{"bus": "a", "cost": [1, 0, 0]}]
NETWORK = {"kind": "dc", "buses": [{"id": "a", "demand": [0, 3, 9]}], "generators": UNITS}


@pytest.mark.parametrize(
    ("market", "cost"),
    [
        (TARIFF, 4 * 1 + 2 * 2),
        ({"slope": 2, "demand": [0, 3, 9]}, 4**2 + 5**2 + 9**2),
        (NETWORK, 4**2 + 5**2 + 9**2),
    ],
)
def test_it_is_solved_and_certified_on_every_market(market, cost):
    case = pumping(market)
    best = solve(case)
    assert (list(best.schedule), best.social_cost, best.optimal) == ([(4, 2, 0)], cost, True)
    assert certify(case, [[4, 2, 0]]).holds
    assert certify(case, [[0, 2, 4]]).optimal is False
    assert certify(case, [[4, 1, 0]]).verdict == "infeasible"


def test_its_better_move_is_one_that_it_can_make():
    move = certify(pumping(TARIFF), [[0, 2, 4]]).improvement
    assert (move.saving, dict(move.profiles)) == (24 - 8, {"p": (4, 2, 0)})


def test_it_is_read_validated_and_written_by_its_table():
    assert load_case(case_json(pumping(TARIFF))) == pumping(TARIFF)
    with pytest.raises(InputError, match="power is -1, but must not be negative"):
        pumping(TARIFF, power_kw=-1000)
    with pytest.raises(InputError, match="no profile keeps all its rules"):
        pumping(TARIFF, energy=13)
