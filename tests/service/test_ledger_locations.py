"""What --db may name: poolers, other encodings, other applications, and empty files."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from fleet import commission, event, flight
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.database import LedgerError
from pilot import DAY, T0
from servers import PgBouncer


def test_writes_pass_through_pgbouncer_in_transaction_mode(postgres):
    def fly(name):
        commission(ledger, name, name)
        for day in range(10):
            ledger.add_flights(name, [flight(T0 + day * DAY)])

    with PgBouncer(postgres) as pooler:
        url = postgres.new_database().replace(f":{postgres.port}/", f":{pooler.port}/")
        with Ledger(url) as ledger, ThreadPoolExecutor(6) as pool:
            list(pool.map(fly, "ABCDEF"))
            assert [status.cycles for status in ledger.statuses()] == [10] * 6


def test_a_direct_connection_still_prepares_its_statements(postgres):
    with Ledger(postgres.new_database()) as ledger, ledger.database.reading() as connection:
        assert connection.connection.driver_connection.prepare_threshold is not None


def test_a_database_must_be_able_to_hold_any_name(postgres, tmp_path):
    latin, raw = (
        postgres.new_database(f"ENCODING {name} LOCALE 'C' TEMPLATE template0")
        for name in ("LATIN1", "SQL_ASCII")
    )
    with pytest.raises(LedgerError, match=r"is in LATIN1.*UTF8"):
        Ledger(latin)
    with Ledger(raw) as ledger:
        commission(ledger, "发动机")
        assert ledger.status("发动机").aircraft == "A"

    # One that is there already stays open.
    with Ledger(utf8 := postgres.new_database()) as ledger:
        commission(ledger, "Zoë")
    postgres.back_up(utf8, tmp_path / "dump")
    postgres.restore(latin, tmp_path / "dump")
    with Ledger(latin) as ledger:
        assert ledger.status("Zoë").aircraft == "A"
        with pytest.raises(LedgerError, match="--encoding UTF8"):
            ledger.add_events([event("wash", "发动机")])


@pytest.mark.parametrize("revision", ["0001", "ae1027a6acf"])
def test_another_applications_database_is_left_alone(new_database, revision):
    location = new_database()
    connect = psycopg.connect if "://" in location else sqlite3.connect
    with closing(connect(location)) as theirs:
        theirs.execute("CREATE TABLE alembic_version (version_num TEXT)")
        theirs.execute(f"INSERT INTO alembic_version VALUES ('{revision}')")
        theirs.commit()
        with pytest.raises(LedgerError, match="another application"):
            Ledger(location)
        assert theirs.execute("SELECT * FROM alembic_version").fetchall() == [(revision,)]


def test_a_ledger_cut_to_nothing_is_not_started_afresh(onwing):
    with Ledger("onwing.db") as ledger:
        Path("onwing.db").write_bytes(b"")
        with pytest.raises(LedgerError, match="emptied, deleted or replaced"):
            commission(ledger)
    Path("onwing.db").write_bytes(b"")
    assert "empty file" in " ".join(onwing("status", exit_code=1).stderr.split())
    assert Path("onwing.db").stat().st_size == 0


@pytest.mark.parametrize("db", ["host=db dbname=fleet password=hush", "Server=db;Database=fleet"])
def test_a_connection_string_is_no_files_name(onwing, tmp_path, db):
    Path("events.json").write_text("[]")
    for command in (["events", "events.json"], ["status"]):
        said = onwing(*command, "--db", db, exit_code=1).stderr
        assert ("postgresql://" in said, "hush" in said) == (True, False)
    assert [path.name for path in tmp_path.iterdir()] == ["events.json"]


def test_a_missing_ledger_is_missing_as_a_url_too(onwing):
    assert "no ledger" in onwing("status", "--db", "sqlite:///typo.db", exit_code=1).stderr


def test_an_old_sqlite_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(LedgerError, match=r"needs 3\.35"):
        Ledger(str(tmp_path / "ledger.db"))
