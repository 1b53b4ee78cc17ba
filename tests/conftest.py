import json
import os

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from onwing_service.cli import app
from onwing_service.ledger.ledger import Ledger

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_settings_from_the_shell(monkeypatch):
    for name in [name for name in os.environ if name.startswith("ONWING_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def new_database(tmp_path):
    """Makes the location of an empty ledger."""
    made = []

    def make():
        made.append(str(tmp_path / f"ledger-{len(made)}.db"))
        return made[-1]

    return make


@pytest.fixture
def ledger(new_database):
    with Ledger(new_database()) as opened:
        yield opened


@pytest.fixture
def onwing(tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, exit_code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        if "--json" in arguments and result.stdout:
            result.json = json.loads(result.stdout)
        return result

    return run
