import json
import os

import pytest

from proofs.coq import build, verified


@pytest.fixture(scope="session")
def coq():
    """Skip a test that needs Coq where it is missing, or fail if FLEXCERT_REQUIRE_COQ is set."""
    if reason := build.missing():
        (pytest.fail if os.environ.get("FLEXCERT_REQUIRE_COQ") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def answer(coq):
    """Ask the checker from Coq about a certificate, which is a document or its bytes."""
    program = verified.program()

    def ask(document, proved=None):
        data = document if isinstance(document, bytes) else json.dumps(document).encode()
        return verified.check(data, program, proved=proved)

    return ask
