"""Small cases around a table, for the tests of the readers."""

from contextlib import contextmanager
from pathlib import Path

import pytest

from refimpl.files.cases.case import load_case
from refimpl.support.errors import InputError

LONDON_NOON = {"start": "2018-01-17T12:00:00", "timezone": "Europe/London"}


def saved(content, name="table.csv"):
    """Write into the current folder, which the `scratch` fixture has made an empty one."""
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def fleet_case(content, case=(), name="fleet.csv", **fleet):
    """A day of half-hours from noon, with one fleet."""
    top = {**LONDON_NOON, "periods": 48, "step_hours": "0.5", "market": {"slope": 1, "demand": 0}}
    top |= {"fleets": [{"file": saved(content, name), **fleet}], **dict(case)}
    return load_case({key: value for key, value in top.items() if value is not None})


def counts(case):
    return {note.kind: note.count for note in case.notes}


@contextmanager
def refused(*fragments):
    with pytest.raises(InputError) as caught:
        yield
    for fragment in fragments:
        assert fragment in str(caught.value)
