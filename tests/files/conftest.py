import pytest


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Work in an empty folder, so that messages name files briefly."""
    monkeypatch.chdir(tmp_path)
