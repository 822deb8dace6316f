"""The keys of tariffs, real devices and joined markets, in TOML, JSON, the schema and commands."""

import json
import shutil
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from refimpl.cli.main import main
from refimpl.files.cases.case import load_case
from refimpl.files.cases.case_json import case_json
from refimpl.files.tables.section import Section
from tests.files.samples import saved

FOLDER = Path(__file__).parents[1] / "fixtures" / "cases"
SCHEMA = Draft202012Validator(
    json.loads((files("refimpl.certificates") / "schemas" / "case.schema.json").read_text())
)
each_fixture = pytest.mark.parametrize("name", ["site.toml", "joined.toml"])


@pytest.fixture(autouse=True)
def _fixtures_at_hand(scratch):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)


def as_json(name):
    return json.loads(json.dumps(tomllib.loads((FOLDER / name).read_text()), default=str))


@each_fixture
def test_toml_json_and_the_written_case_agree_and_fit_the_schema(name):
    case = load_case(name)
    for document in (as_json(name), case_json(case)):
        SCHEMA.validate(document)
        assert load_case(saved(json.dumps(document), "case.json")) == case


def unknown_keys(errors, table):
    """What the schema says about keys of that table which it does not know."""
    for error in errors:
        if error.validator == "additionalProperties" and error.instance is table:
            yield error.message
        yield from unknown_keys(error.context, table)


@each_fixture
def test_the_schema_knows_every_key_that_the_reader_allows(name, monkeypatch):
    document, tables, allow = as_json(name), [], Section.allow
    monkeypatch.setattr(
        Section, "allow", lambda it, keys: (tables.append((it.values, keys)), allow(it, keys))
    )
    load_case(document)
    assert len(tables) > 8
    for table, keys in tables:
        before = dict(table)
        table |= dict.fromkeys(keys) | before
        assert not list(unknown_keys(SCHEMA.iter_errors(document), table))
        table.clear()
        table |= before


def two_units(demand, cheap, **keys):
    units = [{"bus": "a", "cost": [10, 0], **cheap}, {"bus": "a", "cost": [50, 0]}]
    return {"kind": "dc", "buses": [{"id": "a", "demand": demand}], "generators": units, **keys}


def run(capsys, *arguments):
    status = main([*arguments, "--json"])
    return status, json.loads(capsys.readouterr().out)


# A load needs 2 MWh in two hours. Each line has the market, the best profile, its cost, and the
# prices there.
JOINED = {
    # The peak of 1 MW costs 50. More in either hour raises it, and less in one does not lower it.
    "demand charge": (
        {"kind": "tariff", "price": [10, 30], "demand_charge": 50},
        *([1, 1], "90", [["10", "60"], ["30", "80"]]),
    ),
    # The cheap unit gives 2 and 3 MW. One more MW at first saves 40 in the second hour.
    "ramp": (
        two_units([0, 4], {"ramp_up": 1}),
        *([2, 0], "100", [["-30", "-30"], ["50", "50"]]),
    ),
    # Of 6 MWh, the cheap unit gives 3.
    "energy budget": (
        two_units([2, 2], {"max_energy": 3}),
        *([1, 1], "180", [["50", "50"]] * 2),
    ),
    "emission cap": (
        two_units([2, 2], {"emissions": 2}, emission_cap=6),
        *([1, 1], "180", [["50", "50"]] * 2),
    ),
}


@pytest.mark.parametrize("name", JOINED)
def test_joined_markets_work_in_every_command(name, capsys):
    market, best, cost, prices = JOINED[name]
    load = {"id": "car", "energy": 2, "power": 2}
    case = saved(json.dumps({"market": market, "devices": [load]}), "case.json")
    schedule = saved(json.dumps({"car": best}), "best.json")
    for command in (["solve", case], ["certify", case, schedule, "--require-optimal"]):
        status, result = run(capsys, *command)
        assert (status, result["social_cost"]) == (0, cost)
    status, result = run(capsys, "prices", case, schedule)
    assert (status, result["cost"], list(result["prices"].values())) == (0, cost, [prices])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "\ncharge_efficiency = 0.95",
            "\ncharge_efficiency = 95",
            "(car): charge_efficiency is 95",
        ),
        ("discharge_efficiency = 0.9", "discharge_efficiency = 0", "(car): discharge_efficiency"),
        ("[0, 0, -0.5]", "[0, 0, -3]", "(car): must hold at least 1 MWh in period 2"),
    ],
)
def test_bad_input_ends_with_status_2_and_its_place(old, new, message, capsys):
    case = saved((FOLDER / "site.toml").read_text().replace(old, new), "site.toml")
    assert main(["solve", case]) == 2
    assert message in capsys.readouterr().err
