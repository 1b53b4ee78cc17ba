"""A server whose ledger is blocked, full or read-only says so, keeps reading, and recovers."""

import resource
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import psycopg
import pytest
import sqlalchemy as sa

from fleet import commission, commissioning
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.database import LedgerError, lock
from onwing_service.ledger.storage.probe import probing
from processes import eventually, serving
from streaming import metric


def health(api):
    return api.get("/readyz").status_code, metric(api, "onwing_ledger_up")


def recovers(api):
    eventually(lambda: health(api) == (200, 1), 20)
    assert api.post("/v1/events", json=commissioning("After", "B")).is_success


@pytest.mark.slow
def test_blocked_writers_are_turned_away_and_leave_room_for_reads(new_database, log):
    db = new_database()
    with (
        serving("serve", "--db", db, log=log, ONWING_LEDGER_WAIT_S="2") as api,
        Ledger(db) as other,
        ThreadPoolExecutor(60) as pool,
    ):
        commission(other)
        api.get("/")
        with other.database.writing() as connection:
            lock(connection, "fleet")
            writes = [pool.submit(api.post, "/v1/events", json=commissioning()) for _ in range(60)]
            time.sleep(0.5)
            assert all(api.get(route).is_success for route in ("/", "/metrics", "/v1/engines"))
            assert not all(write.done() for write in writes)
            assert not wait(writes, 20).not_done
            answers = {(w.result().status_code, w.result().headers["Retry-After"]) for w in writes}
            assert (answers, health(api)) == ({(503, "5")}, (503, 0))
            assert metric(api, "onwing_engine_info") == 1
        recovers(api)
    assert "ERROR onwing: the ledger" in log.text()


@pytest.mark.slow
def test_a_queue_that_moves_is_no_outage(tmp_path):
    def write(_):
        with ledger.database.writing():
            time.sleep(0.25)

    with Ledger(str(tmp_path / "ledger.db")) as ledger, ThreadPoolExecutor(8) as pool:
        ledger.database.wait_s = 1
        list(pool.map(write, range(8)))
        assert ledger.database.trouble is None


@pytest.mark.slow
def test_a_full_disk_is_reported_until_it_has_room(tmp_path, log):
    with serving("serve", "--db", tmp_path / "ledger.db", log=log) as api:
        unlimited = resource.prlimit(api.process.pid, resource.RLIMIT_FSIZE)
        room = (tmp_path / "ledger.db-wal").stat().st_size + 100_000
        resource.prlimit(api.process.pid, resource.RLIMIT_FSIZE, (room, unlimited[1]))
        fleet = [each for n in range(100) for each in commissioning(f"E{n}", f"A{n}")]
        assert api.post("/v1/events", json=fleet).status_code == 503
        eventually(lambda: "disk" in log.text())
        time.sleep(1.5)  # A probe that only made small writes would now call it well.
        assert health(api) == (503, 0)
        resource.prlimit(api.process.pid, resource.RLIMIT_FSIZE, unlimited)
        recovers(api)


def test_a_read_only_ledger_is_noticed_before_any_write(postgres, caplog):
    db = postgres.new_database()

    def make_read_only(setting):
        name = db.rpartition("/")[2]
        with psycopg.connect(postgres.url(), autocommit=True) as admin:
            admin.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {setting}")
            sessions = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
            admin.execute(sessions, [name])

    with Ledger(db) as ledger, probing(ledger.database):
        make_read_only("on")
        eventually(lambda: "read-only transaction" in caplog.text, 20)
        assert "read-only" in ledger.database.trouble
        make_read_only("off")
        eventually(lambda: ledger.database.trouble is None, 20)


@contextmanager
def between_statements(connection):
    yield


@contextmanager
def within_a_statement(connection):
    """PostgreSQL has begun it, and waits for more from the client."""
    with connection.connection.driver_connection.pipeline():
        connection.connection.driver_connection.execute("SELECT 1").fetchone()
        yield


@pytest.mark.parametrize("freezing", [between_statements, within_a_statement])
def test_a_frozen_writer_loses_its_locks_and_its_changes(postgres, monkeypatch, freezing):
    monkeypatch.setenv("ONWING_LEDGER_IDLE_TIMEOUT_S", "1")
    db = postgres.new_database()

    def write_past_a_frozen_writer():
        with frozen.database.writing() as connection:
            lock(connection, "fleet")
            connection.execute(sa.text("DELETE FROM basis"))
            with freezing(connection):
                commission(ledger)

    with Ledger(db) as frozen, Ledger(db) as ledger, probing(ledger.database):
        ledger.database.wait_s = 20
        with pytest.raises((LedgerError, psycopg.Error)):
            write_past_a_frozen_writer()
        assert frozen.status("E1").engine_type in frozen.engine_types()
