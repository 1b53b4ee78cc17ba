import json
import os
import re
from uuid import uuid4

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings
from typer.testing import CliRunner

from onwing_service.cli import app
from onwing_service.ledger.ledger import Ledger
from servers import Kafka, Postgres, need
from streaming import Topics

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SERVERS = {"kafka", "postgres", "browser"}


def pytest_addoption(parser):
    parser.addoption("--fault-flights", type=int, default=300, help="size of the fault test")


def pytest_configure(config):
    config.addinivalue_line("markers", "xdist_group(name): tests that one process runs")
    config.addinivalue_line("markers", "slow: left out of `make check`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In a parallel run, one process has the shared broker, and a file's fixtures are made once.

    The tests on Kafka take longest, so they start first.
    """
    items.sort(key=lambda item: ("kafka" not in item.fixturenames, "stream" not in item.path.parts))
    for item in items:
        group = "kafka" if "kafka" in item.fixturenames else item.location[0]
        item.add_marker(pytest.mark.xdist_group(group))
        parameters = getattr(item, "callspec", None) and item.callspec.params
        on_postgres = (parameters or {}).get("new_database") == "postgresql"
        if on_postgres or SERVERS & {*item.fixturenames} or is_hypothesis_test(item.obj):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _no_settings_from_the_shell(monkeypatch):
    for name in [name for name in os.environ if name.startswith("ONWING_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def kafka():
    with Kafka() as broker:
        yield broker


@pytest.fixture
def log(tmp_path):
    """For a server's standard error. `log.text()` is what it has said so far."""
    with (tmp_path / "server.log").open("w") as file:
        file.text = (tmp_path / "server.log").read_text
        yield file
    print(file.text())


@pytest.fixture
def topics(kafka, monkeypatch):
    return Topics(kafka, monkeypatch)


@pytest.fixture(params=["sqlite", "postgresql"])
def new_database(request, tmp_path):
    """Makes the location of an empty ledger. A test that uses it runs on both databases."""
    if request.param == "postgresql":
        return request.getfixturevalue("postgres").new_database
    return lambda: str(tmp_path / f"{uuid4().hex}.db")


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


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=need("chromium", "chromium"), args=quiet)


@pytest.fixture
def page(browser):
    """`page.refusals` lists the HTTP errors that a test provokes, which Chromium always logs."""
    with browser.new_context() as context:
        opened, errors = context.new_page(), []
        opened.refusals = []
        opened.on("console", lambda m: m.type in ("error", "warning") and errors.append(m.text))
        opened.on("pageerror", lambda error: errors.append(str(error)))
        opened.on("dialog", lambda dialog: errors.append(dialog.message))
        opened.on(
            "request",
            lambda r: r.url.startswith(("http://127.0.0.1:", "data:")) or errors.append(r.url),
        )
        yield opened
        assert [re.sub(r".*status of (\d+).*", r"\1", error) for error in errors] == opened.refusals
