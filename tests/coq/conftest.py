import os

import pytest

from proofs.coq import build


@pytest.fixture(scope="session")
def coq():
    """Skip a test that needs Coq where it is missing, or fail if FLEXCERT_REQUIRE_COQ is set."""
    if reason := build.missing():
        (pytest.fail if os.environ.get("FLEXCERT_REQUIRE_COQ") else pytest.skip)(reason)
