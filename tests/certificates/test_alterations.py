"""No altered certificate that states something false verifies, and none causes a traceback."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.certificates.build import certificate
from tests.certificates.documents import (
    KEPT,
    alterations,
    altered,
    at,
    kept,
    objection,
    paths,
)
from tests.certificates.samples import EVERY_KIND, results
from tests.certificates.truth import assert_true

NAMES = sorted(path.stem for path in KEPT.glob("*.json"))
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda values: st.lists(values, max_size=3) | st.dictionaries(st.text(max_size=2), values),
    max_leaves=4,
)


def assert_refused_or_true(document):
    if objection(document) is None:
        assert_true(document)


@pytest.mark.parametrize("kind", EVERY_KIND)
@given(data=st.data(), random=st.randoms(use_true_random=True))
def test_random_certificates_altered_in_up_to_three_places(kind, data, random):
    original = certificate(data.draw(results(kind)))
    for part in ("case", "schedule", "claim", "claim", "evidence"):
        document = original
        for _ in range(random.choice([1, 1, 2, 3])):
            if places := list(paths(document[part], (part,))):
                path = random.choice(places)
                document = altered(document, path, random.choice(alterations(at(document, path))))
            assert_refused_or_true(document)
            part = random.choice([part, "claim", "evidence"])


@pytest.mark.parametrize("name", NAMES)
def test_every_alteration_of_a_kept_claim_schedule_or_case(name):
    document = kept(name)
    for path in paths(document):
        for value in alterations(at(document, path)) if path[0] != "evidence" else ():
            assert_refused_or_true(altered(document, path, value))


@pytest.mark.parametrize("name", NAMES)
def test_an_unknown_key_anywhere_is_refused(name):
    document = kept(name)
    for path in [(), *paths(document)]:
        if isinstance(at(document, path), dict):
            assert objection(altered(document, (*path, "extra"), "0")), path


@pytest.mark.parametrize("name", NAMES)
def test_no_value_goes_unread(name):
    """Nothing in a certificate may be a float, so one is noticed wherever the checker looks."""
    document = kept(name)
    for path in paths(document):
        assert objection(altered(document, path, 1.0)), path


@given(
    st.sampled_from(NAMES), st.lists(JSON, min_size=8, max_size=8), st.randoms(use_true_random=True)
)
def test_any_json_anywhere(name, values, random):
    document = kept(name)
    places = list(paths(document))
    for value in values:
        assert_refused_or_true(altered(document, random.choice(places), value))
