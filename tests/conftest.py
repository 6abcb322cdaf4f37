import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Builds stay inside the checkout, and out of the user's own cache.
os.environ.setdefault("UNSPECKLE_CACHE", str(Path(__file__).parents[1] / "build" / "test-cache"))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives (status, stdout, stderr)."""
    from unspeckle.scripts.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run
