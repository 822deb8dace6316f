"""What it means that the two checkers agree."""

from proofs.checker import proved
from tests.certificates.documents import alterations, altered, at, objection, paths


def assert_both_accept(answer, document):
    """Coq's accepts the claim as it is written, and also what `verify` would say of it."""
    assert objection(document) is None
    assert answer(document) == answer(document, proved(document)) == ("accepted", None)


def assert_alike_when_altered(answer, original):
    """Both give the same answer, whichever one value of the claim is changed."""
    more = {"optimal": [True, False, None], "verdict": ["feasible"], "max_regret": [None]}
    for path in paths(original["claim"], ("claim",)):
        if "witness" in path[:-1] and proved(original)["witness"] is None:
            continue  # It shows one of many ways to break a limit, and is no part of the claim.
        for value in *alterations(at(original, path)), *more.get(path[-1], ()):
            document = altered(original, path, value)
            expected = "rejected" if objection(document) else "accepted"
            assert answer(document).status == expected, (path, value)
