"""No altered certificate that states something false verifies, and none causes a traceback."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.certificates.build import certificate
from tests.certificates.documents import (
    KEPT,
    KEPT_2,
    KEPT_3,
    alterations,
    altered,
    at,
    kept,
    names,
    objection,
    paths,
)
from tests.certificates.samples import seeded_results
from tests.certificates.truth import assert_true
from tests.random_cases import MARKETS

EVERY = {
    f"{folder.name}/{name}": kept(name, folder)
    for folder in (KEPT, KEPT_2, KEPT_3)
    for name in names(folder)
}
NEW = [name for name in EVERY if not name.startswith("format-1")]
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda values: st.lists(values, max_size=3) | st.dictionaries(st.text(max_size=2), values),
    max_leaves=4,
)


def assert_refused_or_true(document):
    if objection(document) is None:
        assert_true(document)


@pytest.mark.parametrize("market", MARKETS)
def test_random_certificates_altered_in_up_to_three_places(market):
    random = Random(market)
    for original in map(certificate, seeded_results(market, 7)):
        for part in ("case", "schedule", "claim", "claim", "evidence"):
            document = original
            for _ in range(random.choice([1, 1, 2, 3])):
                if places := list(paths(document[part], (part,))):
                    path = random.choice(places)
                    value = random.choice(alterations(at(document, path)))
                    document = altered(document, path, value)
                assert_refused_or_true(document)
                part = random.choice([part, "claim", "evidence"])


@pytest.mark.parametrize("name", EVERY)
def test_every_alteration_of_a_kept_claim_or_schedule(name):
    document = EVERY[name]
    for path in paths(document):
        for value in alterations(at(document, path)) if path[0] in ("claim", "schedule") else ():
            assert_refused_or_true(altered(document, path, value))


@pytest.mark.parametrize("name", ["minimum.solved", "on-off.certified", "neighbours.certified"])
def test_every_alteration_of_a_case_with_trees(name):
    document = kept(name, KEPT_3)
    for path in paths(document["case"], ("case",)):
        for value in alterations(at(document, path)):
            assert_refused_or_true(altered(document, path, value))


@pytest.mark.parametrize("name", EVERY)
def test_an_unknown_key_in_the_case_or_the_claim_is_refused(name):
    document = EVERY[name]
    for path in [(), *paths(document)]:
        if isinstance(at(document, path), dict) and path[:1] != ("evidence",):
            assert objection(altered(document, (*path, "extra"), "0")), path


@pytest.mark.parametrize("name", NEW)
def test_no_value_of_the_claim_or_the_schedule_goes_unread(name):
    """Nothing in a certificate may be a float, so one is noticed wherever the checker looks."""
    document = EVERY[name]
    for path in paths(document):
        other = path[0] in ("case", "evidence", "clock_changes")
        assert other or objection(altered(document, path, 1.0)), path


@given(
    st.sampled_from(list(EVERY)),
    st.lists(JSON, min_size=8, max_size=8),
    st.randoms(use_true_random=True),
)
def test_any_json_anywhere(name, values, random):
    document = EVERY[name]
    places = list(paths(document))
    for value in values:
        assert_refused_or_true(altered(document, random.choice(places), value))
