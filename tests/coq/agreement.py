"""What it means that the two checkers agree."""

from proofs.checker import proved
from tests.certificates.documents import objection


def assert_both_accept(answer, document):
    """Coq's accepts the claim as it is written, and also what `verify` would say of it."""
    assert objection(document) is None
    assert answer(document) == answer(document, proved(document)) == ("accepted", None)
