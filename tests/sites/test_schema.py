"""The case's JSON Schema follows from the tables of fields."""

import json

from jsonschema import Draft202012Validator

from refimpl.files.cases.case_json import case_json
from tests import case_schema
from tests.sites.random_sites import document, sites


def test_the_stored_schema_is_up_to_date():
    assert case_schema.PATH.read_text() == case_schema.text(), "run python -m tests.case_schema"


def test_sites_fit_the_schema_as_written_and_as_read():
    schema = Draft202012Validator(json.loads(case_schema.PATH.read_text()))
    for seed, case in sites(range(25)):
        schema.validate(document(seed))
        schema.validate(case_json(case))
    assert not schema.is_valid(document(0) | {"devices": [{"id": "car", "energy": 1}]})
