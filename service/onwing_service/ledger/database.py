"""Connections, transactions and locks: all that differs between SQLite and PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from onwing_service.digest import digest
from onwing_service.ledger import schema

if TYPE_CHECKING:
    from sqlalchemy.dialects import postgresql, sqlite

_BUSY_TIMEOUT_S = 120
_POSTGRES_DEFAULTS = {"connect_timeout": "5", "tcp_user_timeout": "30000", "keepalives_idle": "10"}
_LOCK, _LOCK_SHARED = (
    sa.text(f"SELECT {take}(key) FROM unnest(CAST(:keys AS bigint[])) AS key")
    for take in ("pg_advisory_xact_lock", "pg_advisory_xact_lock_shared")
)
_TRY_LOCK = sa.text("SELECT pg_try_advisory_xact_lock(CAST(:key AS bigint))")
_MOST_NAMES = 500

NAMES: sa.BindParameter[list[str]] = sa.bindparam("names", expanding=True)
"""Stands for a list in a query that `among` runs."""


class LedgerError(RuntimeError):
    """The ledger cannot be used just now. The input is not at fault, so try it again later."""


class Database:
    def __init__(self, location: str) -> None:
        is_postgres = location.startswith(("postgres:", "postgresql:", "postgresql+"))
        self._engine = _postgres(location) if is_postgres else _sqlite(location)
        self.name = (
            str(self._engine.url.set(drivername="postgresql", query={}))
            if is_postgres
            else location
        )
        # SQLite's own wait is a poll, in which one thread can starve another.
        self._writer = nullcontext() if is_postgres else threading.Lock()
        self._migrate()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except (sa.exc.DataError, sa.exc.IntegrityError):
            raise  # A fault of ours, which no retry would cure.
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())
            raise LedgerError(f"the ledger {self.name} cannot be used: {cause:.300}") from error

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that is on disk when the block ends."""
        with self._writer, self.reading() as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _migrate(self) -> None:
        with self.reading() as connection:
            if _revision(connection) == schema.REVISION:
                return
        from alembic import command, config  # Slow to import, and seldom needed.

        with self.writing() as connection:
            lock(connection, "fleet")
            if (_revision(connection) or "") > schema.REVISION:
                raise LedgerError(f"the ledger {self.name} needs a newer onwing than this one.")
            settings = config.Config(attributes={"connection": connection})
            folder = str(Path(__file__).with_name("migrations"))
            settings.set_main_option("script_location", folder.replace("%", "%%"))
            command.upgrade(settings, "head")


def lock(
    connection: sa.Connection, kind: str, names: Iterable[str] = ("",), *, shared: bool = False
) -> None:
    """Hold locks until the transaction ends. SQLite has one writer at a time, and needs none.

    To rule out deadlock, take them in this order: fleet, aircraft, engine.
    """
    keys = [_lock_key(kind, name) for name in sorted(set(names))]
    if keys and connection.dialect.name == "postgresql":
        connection.execute(_LOCK_SHARED if shared else _LOCK, {"keys": keys})


def try_lock(connection: sa.Connection, kind: str) -> bool:
    if connection.dialect.name != "postgresql":
        return True
    # A holder that freezes must not keep it for ever.
    connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '90s'")
    return bool(connection.scalar(_TRY_LOCK, {"key": _lock_key(kind)}))


def insert(dialect: str, table: sa.Table) -> "postgresql.Insert | sqlite.Insert":
    return import_module(f"sqlalchemy.dialects.{dialect}").insert(table)  # type: ignore[no-any-return]


def among(connection: sa.Connection, query: sa.Executable, names: Iterable[str]) -> list[Any]:
    """The rows for any number of `NAMES`."""
    wanted = sorted(set(names))
    return [
        row
        for first in range(0, len(wanted), _MOST_NAMES)
        for row in connection.execute(query, {"names": wanted[first : first + _MOST_NAMES]}).all()
    ]


def for_each(
    connection: sa.Connection, statement: sa.Executable, rows: Sequence[Mapping[str, Any]]
) -> None:
    """In order, and in one round trip. Given no rows, `execute` would still run once."""
    if rows:
        connection.execute(statement, rows)


def insert_new(connection: sa.Connection, table: sa.Table, row: Mapping[str, Any]) -> bool:
    """False if a row with this key was there already."""
    return connection.execute(_insert_new(connection.dialect.name, table), row).first() is not None


def upsert(connection: sa.Connection, table: sa.Table, *rows: Mapping[str, Any]) -> None:
    if rows:
        connection.execute(_upsert(connection.dialect.name, table, tuple(rows[0])), rows)


# Building a statement takes longer than running it.
@cache
def insert_unless_there(dialect: str, table: sa.Table) -> sa.Insert:
    return insert(dialect, table).on_conflict_do_nothing()


@cache
def _insert_new(dialect: str, table: sa.Table) -> sa.Executable:
    return insert_unless_there(dialect, table).returning(*table.primary_key)


@cache
def _upsert(dialect: str, table: sa.Table, names: tuple[str, ...]) -> sa.Executable:
    statement = insert(dialect, table)
    changes = {name: statement.excluded[name] for name in names}
    return statement.on_conflict_do_update(index_elements=table.primary_key.columns, set_=changes)


def _lock_key(kind: str, name: str = "") -> int:
    return int(digest("onwing", kind, name)[:15], 16)


def _revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


def _postgres(location: str) -> sa.Engine:
    try:
        url = sa.make_url(location).set(drivername="postgresql+psycopg")
    except (sa.exc.ArgumentError, ValueError) as error:
        raise LedgerError("the ledger's URL is not postgresql://user@host:port/name.") from error
    return sa.create_engine(
        url.update_query_dict({**_POSTGRES_DEFAULTS, **url.query}),
        pool_pre_ping=True,
        # Each statement must see what was committed while its transaction waited for a lock.
        isolation_level="READ COMMITTED",
    )


def _sqlite(location: str) -> sa.Engine:
    path = location.removeprefix("sqlite:///")
    if "://" in path or path in ("", ":memory:"):
        raise LedgerError("the ledger must be a file's path or a postgresql:// URL.")
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(Path(path).expanduser())),
        connect_args={"timeout": _BUSY_TIMEOUT_S, "isolation_level": None},
    )
    sa.event.listen(engine, "connect", _make_durable)
    return engine


def _make_durable(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    deadline = time.monotonic() + _BUSY_TIMEOUT_S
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
