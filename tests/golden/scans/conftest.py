import pytest


@pytest.fixture
def path(tmp_path):
    """A name that says nothing true of the content."""
    return tmp_path / "scan.JPG"


@pytest.fixture
def notices(caplog):
    caplog.set_level("INFO", "unspeckle")
    return caplog
