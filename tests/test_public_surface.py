"""Pins the public names, the attributes, the flags and the JSON fields.

Nothing may leave `public_surface.json`. To add to it on purpose, run
`python -m tests.test_public_surface`, and list new attributes there by hand.
"""

import inspect
import json
import sys
import tempfile
from pathlib import Path

import pytest

import proofs
import refimpl
from refimpl import definitions, der, oracle, plots
from refimpl.cli.main import build_parser
from refimpl.definitions.case import Note
from refimpl.files.examples import FOLDER
from tests.command import flexcert

PINNED = Path(__file__).with_name("public_surface.json")


def api():
    """Each name with its parameters. A star marks those that are given by keyword only."""
    surface = {}
    for module in (refimpl, definitions, der, oracle, plots, proofs):
        for name in module.__all__:
            thing = getattr(module, name)
            parameters = (
                () if inspect.isclass(thing) else inspect.signature(thing).parameters.values()
            )
            surface[f"{module.__name__}.{name}"] = [
                f"{'*' if p.kind is p.KEYWORD_ONLY else k}:{p.name}"
                for k, p in enumerate(parameters)
            ]
    return surface


def flags():
    (commands,) = (action.choices for action in build_parser()._actions if action.choices)
    return {
        name: [
            flag for action in parser._actions for flag in action.option_strings or [action.dest]
        ]
        for name, parser in commands.items()
    }


def paths(value, prefix=""):
    """The dotted path of every key."""
    if isinstance(value, list):
        return {path for item in value for path in paths(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {p for k, v in value.items() for p in (prefix + k, *paths(v, f"{prefix}{k}."))}


def json_fields():
    case, stuck = FOLDER / "network-w.toml", FOLDER / "network-w.stuck.csv"
    game, night = FOLDER / "gbd-4.toml", FOLDER / "winter-night.toml"
    with tempfile.TemporaryDirectory() as scratch:
        proof, trace, bad = (Path(scratch, name) for name in ("c.json", "t.jsonl", "bad.csv"))
        bad.write_text("device,0,1,2\nA,2,0,0\nB,0,1,0\n")
        failing = "--keep", scratch, "--", sys.executable, "-c", "pass"
        jobs = {
            "certify": ["certify", night, FOLDER / "winter-night.early.csv", "--majorization"],
            "certify, infeasible": ["certify", case, bad],
            "certify, game": ["certify", game, FOLDER / "gbd-4.printed.csv"],
            "solve": ["solve", case, "--certificate", proof],
            "solve, game": ["solve", game],
            "show": ["show", night],
            "prices": ["prices", case, stuck],
            "run": ["run", case, "--scheme", "gamma-swap", "--trace", trace],
            "run, one-shot": ["run", night, "--scheme", "one-shot"],
            "run, game": ["run", game, "--scheme", "nash-seeking", "--rounds", "3"],
            "compare": ["compare", case],
            "replay": ["replay", case, trace],
            "verify": ["verify", proof],
            "prove": ["prove", "CDC17.remark-2"],
            "conform": ["conform", "--only", "solve-price-curve-ties-1", *failing],
            "study": ["study", "gbd"],
            "example": ["example", "network-w", scratch],
            "error": ["solve", Path(scratch, "absent.toml")],
        }
        outcomes = {name: flexcert(job[0], "--json", *job[1:]) for name, job in jobs.items()}
    assert [name for name, outcome in outcomes.items() if outcome.status > 1] == ["error"]
    return {name: paths(outcome.json) for name, outcome in outcomes.items()}


def documented_objects():
    """One of each kind of object whose attributes the manual lists."""
    night = refimpl.load_case(FOLDER / "winter-night.toml")
    early = refimpl.certify(night, FOLDER / "winter-night.early.csv")
    store = {"id": "b", "kind": "storage", "capacity": 1, "initial": 0, "power": 1}
    others = [store, store | {"id": "c", "standing_loss": "0.1"}]
    others += [{"id": "d", "kind": "linear", "power": 1}, {"id": "e", "energy": 1, "power": [1, 2]}]
    case = refimpl.load_case({"market": {"slope": 1, "demand": [1, 2]}, "devices": others})
    wrong = refimpl.certify(case, [[2, 0], [0, 0], [0, 0], [1, 0]])
    devices = dict(zip(("battery", "real store", "linear", "real load"), case.devices, strict=True))
    return devices | {
        "case": night,
        "load": night.devices[0],
        "note": Note("rows", "A row was dropped."),
        "result": early,
        "result.verdict": early.verdict,
        "result.witness": early.witness,
        "result.witness, infeasible": wrong.witness,
        "result.aggregate": early.aggregate,
        "result.prices": early.prices["system"][0],
        "result.billing": early.billing["system"][0],
        "result.costs": early.costs,
    }


def test_the_documented_attributes_are_there():
    pinned = json.loads(PINNED.read_text())["attributes"]
    objects = documented_objects()
    assert objects.keys() == pinned.keys()
    for name, thing in objects.items():
        assert [each for each in pinned[name] if not hasattr(thing, each)] == [], name


PARTS = {"api": api, "flags": flags, "json": json_fields}


@pytest.mark.parametrize("part", PARTS)
def test_the_surface_is_the_pinned_one(part):
    pinned = json.loads(PINNED.read_text())[part]
    assert {name: sorted(entries) for name, entries in PARTS[part]().items()} == pinned


def test_the_manual_names_the_whole_api():
    docs = PINNED.parents[1] / "docs"
    text = (docs / "python-api.md").read_text() + (docs / "testing-your-solver.md").read_text()
    assert [name for name in api() if f"`{name.rpartition('.')[2]}" not in text] == []


if __name__ == "__main__":
    grown = json.loads(PINNED.read_text()) if PINNED.exists() else {part: {} for part in PARTS}
    for part, current in PARTS.items():
        for name, entries in current().items():
            grown[part][name] = sorted({*grown[part].get(name, ()), *entries})
    PINNED.write_text(json.dumps(grown, indent=1) + "\n")
