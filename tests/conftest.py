import gc
import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from stochroute.cli.commands import app

ROOT = Path(__file__).parents[1]

gc.set_threshold(200_000, 20, 20)  # numba and Pyomo make so many objects that collecting takes much of their time

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def public_data():
    """A function from a relative name to a public benchmark file, which skips the test if there is none."""

    def find(name):
        path = Path(os.environ.get("STOCHROUTE_DATA", ROOT.parent / "shared" / "data")) / name
        if not path.exists():
            pytest.skip(f"the public file {name} is not bundled; set STOCHROUTE_DATA to the folder that holds it")
        return path

    return find


@pytest.fixture
def cli():
    """Run a command in this process. An exception that would show a traceback fails the test."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in arguments and result.stdout else result

    return run


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """Studies keep their checkpoints there."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
