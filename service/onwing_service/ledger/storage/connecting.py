"""From what --db says to a pool of connections, refusing what cannot hold a ledger."""

import os
import re
import sqlite3
import time
from pathlib import Path
from typing import Annotated, Any

import sqlalchemy as sa
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from onwing_models.errors import OnwingError

LONG_WAIT_S = 120.0
"""For other writers, by a command or while opening a ledger."""

_POSTGRES_DEFAULTS = {
    "connect_timeout": "5",
    "tcp_user_timeout": "30000",
    "keepalives_idle": "10",
    "client_encoding": "utf8",
}
_CONNECTION_STRING = re.compile(
    r"\s*(host|hostaddr|port|dbname|user|password|service|sslmode|server|database)\s*=", re.I
)
_OLDEST_SQLITE = (3, 35)  # The first with RETURNING
_CREATION_S = 2.0


class LedgerError(OnwingError, RuntimeError):
    """The ledger cannot be used just now. The input is not at fault, so try it again later."""


class LedgerSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ONWING_LEDGER_", env_ignore_empty=True)

    wait_s: Annotated[float, Field(gt=0, le=3600)] = 10
    """How long a server's write waits for other writers."""
    idle_timeout_s: Annotated[float, Field(ge=1, le=86_400)] = 60
    """PostgreSQL ends a transaction whose process has been silent for this long."""


def sqlite_path(location: str) -> Path | None:
    """The ledger's file, or None if it is on PostgreSQL."""
    if location.startswith(("postgres:", "postgresql:", "postgresql+")):
        return None
    path = location.removeprefix("sqlite:///")
    if "://" in path or path in ("", ":memory:") or _CONNECTION_STRING.match(path):
        raise LedgerError(
            "the ledger must be a file's path or a postgresql:// URL, "
            "such as postgresql://user@host:5432/name."
        )
    return Path(path).expanduser()


def to_postgres(location: str) -> sa.Engine:
    try:
        url = sa.make_url(location).set(drivername="postgresql+psycopg")
    except (sa.exc.ArgumentError, ValueError) as error:
        raise LedgerError("the ledger's URL is not postgresql://user@host:port/name.") from error
    engine = sa.create_engine(
        url.update_query_dict({**_POSTGRES_DEFAULTS, **url.query}),
        pool_pre_ping=True,
        # Each statement must see what was committed while its transaction waited for a lock.
        isolation_level="READ COMMITTED",
    )
    sa.event.listen(engine, "connect", _allow_for_a_pooler)
    return engine


def to_sqlite(path: Path) -> sa.Engine:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise LedgerError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and a ledger needs 3.35 or later. "
            "Use a newer Python, or PostgreSQL."
        )
    if _stays_empty(path):
        raise LedgerError(
            f"the ledger {path} is an empty file, so it may have been cut short. "
            "Restore a backup, or delete it to start a new ledger."
        )
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(path)),
        connect_args={"timeout": LONG_WAIT_S, "isolation_level": None},
    )
    sa.event.listen(engine, "connect", _make_durable)
    return engine


def inode(path: Path | None) -> int | None:
    """What tells this file from one put in its place. None if it is missing or empty."""
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return status.st_ino if status and status.st_size else None


def _stays_empty(path: Path) -> bool:
    """A ledger that another process is creating is empty too, for a moment."""
    deadline = time.monotonic() + _CREATION_S
    while os.path.isfile(path) and inode(path) is None:  # noqa: PTH113 (Path's can raise)
        if time.monotonic() > deadline:
            return True
        time.sleep(0.05)
    return False


def _allow_for_a_pooler(connection: Any, _: object) -> None:
    """PgBouncer may give each transaction another session, which lacks our prepared statements.

    A pooler gives itself away by announcing a process id that is not the session's.
    """
    (session_pid,) = connection.execute("SELECT pg_backend_pid()").fetchone()
    connection.rollback()
    if session_pid != connection.info.backend_pid:
        connection.prepare_threshold = None


def _make_durable(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    deadline = time.monotonic() + LONG_WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            # When two processes create a ledger at once, this one statement does not wait.
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
        else:
            return
