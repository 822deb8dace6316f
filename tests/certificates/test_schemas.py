"""The JSON Schemas accept what flexcert reads and writes, and refuse other shapes."""

import json
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from refimpl.certificates.build import certificate
from refimpl.files.cases.case import load_case
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError
from tests.certificates.documents import DROP, KEPT, KEPT_2, KEPT_3, altered, at, kept, paths
from tests.certificates.samples import RULED, ruled_results, seeded_results
from tests.random_cases import MARKETS


def validator(name):
    text = (files("refimpl.certificates") / "schemas" / f"{name}.schema.json").read_text()
    Draft202012Validator.check_schema(json.loads(text))
    return Draft202012Validator(json.loads(text))


CASE, CERTIFICATE = validator("case"), validator("certificate")
WRITTEN = [
    *sorted((Path(__file__).parents[2] / "cases").glob("*.toml")),
    *sorted(KEPT.glob("*.toml")),
]


def as_json(path):
    return json.loads(json.dumps(tomllib.loads(path.read_text()), default=str))


@pytest.mark.parametrize("path", WRITTEN, ids=lambda path: path.stem)
def test_cases_as_people_write_them(path):
    CASE.validate(as_json(path))


@pytest.mark.parametrize("market", MARKETS)
def test_random_certificates_and_their_cases(market):
    for document in map(certificate, seeded_results(market, 8)):
        CERTIFICATE.validate(document)
        CASE.validate(document["case"])


@pytest.mark.parametrize("kind", RULED[::2])
def test_random_certificates_with_trees(kind):
    for document in map(certificate, ruled_results(kind, 8)):
        CERTIFICATE.validate(document)


@pytest.mark.parametrize("folder", [KEPT, KEPT_2, KEPT_3], ids=lambda folder: folder.name)
def test_kept_certificates(folder):
    for path in folder.glob("*.json"):
        CERTIFICATE.validate(kept(path.stem, folder))


@pytest.mark.parametrize("name", ["ramp.certified", "polynomial.certified", "der-game.certified"])
def test_a_certificate_with_a_float_or_an_unknown_key_has_another_shape(name):
    document = kept(name, KEPT_2)
    for path in paths(document):
        assert not CERTIFICATE.is_valid(altered(document, path, 0.5)), path
        if isinstance(at(document, path), dict) and path[0] != "case":
            assert not CERTIFICATE.is_valid(altered(document, (*path, "extra"), True)), path


@pytest.mark.parametrize("name", ["affine", "linear-ac", "der-game"])
def test_the_schema_and_the_reader_agree_on_unknown_and_missing_keys(name):
    case = as_json(KEPT / f"{name}.toml")
    for path in paths(case):
        if isinstance(at(case, path), dict):
            assert not CASE.is_valid(altered(case, (*path, "extra"), 1)), path
        if not CASE.is_valid(without := altered(case, path, DROP)):
            with pytest.raises(InputError):
                load_case(without)


def test_the_schema_knows_every_key_that_the_reader_allows(monkeypatch, tmp_path):
    (tmp_path / "demand.csv").write_text("load\n1\n2\n")
    (tmp_path / "fleet.csv").write_text("name,energy,power\na,1,1\n")
    tables = {
        "market": {"slope": 1, "demand": {"file": str(tmp_path / "demand.csv"), "column": "load"}},
        "fleets": [{"file": str(tmp_path / "fleet.csv"), "columns": {"id": "name"}}],
    }
    allowed, allow = [], Section.allow

    def record(section, keys):
        allowed.append((section.values, list(keys)))
        allow(section, keys)

    monkeypatch.setattr(Section, "allow", record)
    for case in [tables, *(as_json(path) for path in sorted(KEPT.glob("*.toml")))]:
        allowed.clear()
        load_case(case)
        places = {id(at(case, path)): path for path in [(), *paths(case)]}
        for values, keys in allowed:
            if id(values) in places:
                full = altered(
                    {"case": case}, ("case", *places[id(values)]), dict.fromkeys(keys) | values
                )
                assert not list(unknown_keys(CASE.iter_errors(full["case"]), places[id(values)]))


def unknown_keys(errors, path):
    for error in errors:
        if error.validator == "additionalProperties" and tuple(error.absolute_path) == path:
            yield error.message
        yield from unknown_keys(error.context, path)
