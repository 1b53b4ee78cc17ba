"""Finds out whether the ledger can be written to, which no read reveals."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from onwing_service.ledger.storage.database import WRITER, Database, LedgerError, lock, upsert
from onwing_service.ledger.storage.schema import ballast, counters

_log = logging.getLogger("onwing")
_INTERVAL_S = 1.0
_BALLAST_BYTES = 2**20
_TOUCH = counters.update().where(counters.c.name == "sequence").values(value=counters.c.value)
# PostgreSQL's own timeout misses a client that froze while sending or receiving a statement.
_END_FROZEN_WRITERS = sa.text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
    "WHERE datname = current_database() AND usename = current_user AND application_name = :name "
    "AND state = 'active' AND wait_event_type = 'Client' "
    "AND state_change < now() - make_interval(secs => :idle_s)"
)


@contextmanager
def probing(database: Database) -> Iterator[None]:
    """Meanwhile, keep `database.trouble` current, and log each change in it."""
    stopping = threading.Event()
    threading.Thread(target=_watch, args=(database, stopping), name="probe", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def _watch(database: Database, stopping: threading.Event) -> None:
    logged = None
    while not stopping.wait(_INTERVAL_S):
        if (suspected := database.trouble) and suspected != logged:
            _log.error("%s", logged := suspected)
        try:
            _end_frozen_writers(database)
            _rehearse_a_write(database)
            if suspected:
                _try_the_disk(database)
                database.trouble = logged = None
                _log.info("The ledger can be written to again.")
        except LedgerError as error:
            database.trouble = str(error)


def _end_frozen_writers(database: Database) -> None:
    if database.path is None:
        with database.reading() as connection:
            frozen = {"name": WRITER, "idle_s": database.settings.idle_timeout_s}
            if any(connection.scalars(_END_FROZEN_WRITERS, frozen).all()):
                _log.warning("ended the transaction of a writer that had frozen")


def _rehearse_a_write(database: Database) -> None:
    """Take the locks that every writer needs, and keep nothing."""
    with database.writing() as connection:
        lock(connection, "fleet", shared=True)
        connection.execute(_TOUCH)
        connection.rollback()


def _try_the_disk(database: Database) -> None:
    """A full disk may still have room for a small write."""
    with database.writing() as connection:
        upsert(connection, ballast, {"id": 1, "body": os.urandom(_BALLAST_BYTES)})
    with database.writing() as connection:
        connection.execute(ballast.delete())
