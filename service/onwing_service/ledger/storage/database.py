"""Connections, transactions and locks: all that differs between SQLite and PostgreSQL."""

import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from onwing_service.digest import digest
from onwing_service.ledger.storage import connecting, schema
from onwing_service.ledger.storage.connecting import LedgerError as LedgerError

if TYPE_CHECKING:
    from sqlalchemy.dialects import postgresql, sqlite

MOST_WRITERS = 8
"""At once, in one process. The pool has 15 connections, and the rest are kept for reads."""
MOST_WAITS = 6
"""How many times `wait_s` a write may queue for, so long as those ahead of it succeed."""
WRITER = "onwing writer"
"""PostgreSQL's `application_name` for the length of a write."""

# For one transaction only, as a pooler may lend the session to another program next.
_LIMIT_READ = sa.text("SELECT set_config('lock_timeout', :wait_ms, true)")
_LIMIT_WRITE = sa.text(
    f"{_LIMIT_READ}, set_config('idle_in_transaction_session_timeout', :idle_ms, true), "
    f"set_config('application_name', '{WRITER}', true)"
)
_UNTRANSLATABLE = "22P05"
_USE_UTF8 = "Use a database made with `createdb --encoding UTF8 --template template0`."
_LOCK, _LOCK_SHARED = (
    sa.text(f"SELECT {take}(key) FROM unnest(CAST(:keys AS bigint[])) AS key")
    for take in ("pg_advisory_xact_lock", "pg_advisory_xact_lock_shared")
)
_TRY_LOCK = sa.text("SELECT pg_try_advisory_xact_lock(CAST(:key AS bigint))")
_MOST_NAMES = 500

NAMES: sa.BindParameter[list[str]] = sa.bindparam("names", expanding=True)
"""Stands for a list in a query that `among` runs."""


class Database:
    def __init__(self, location: str) -> None:
        self.settings = connecting.LedgerSettings()
        self.path = connecting.sqlite_path(location)
        self._engine = (
            connecting.to_sqlite(self.path) if self.path else connecting.to_postgres(location)
        )
        self.name = (
            location if self.path else str(self._engine.url.set(drivername="postgresql", query={}))
        )
        self.wait_s = connecting.LONG_WAIT_S
        """How long to wait for other writers."""
        self.trouble: str | None = None
        """Why a write last failed. `probe` clears it once writing works again."""
        # SQLite's own wait is a poll, in which one thread can starve another.
        self._writers = threading.Semaphore(1 if self.path else MOST_WRITERS)
        self.committed_at = 0.0
        """When this process last wrote, by the monotonic clock."""
        self._inode: int | None = None
        try:
            self._migrate()
        except LedgerError:
            self.close()
            raise
        self._inode = connecting.inode(self.path)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._connected() as connection:
            if not self.path:
                connection.execute(_LIMIT_READ, {"wait_ms": _ms(self.wait_s)})
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that is on disk when the block ends."""
        try:
            with self._turn() as left_s, self._connected() as connection:
                if self.path:
                    connection.exec_driver_sql(f"PRAGMA busy_timeout = {_ms(left_s)}")
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                else:
                    idle_ms = _ms(self.settings.idle_timeout_s)
                    connection.execute(_LIMIT_WRITE, {"wait_ms": _ms(left_s), "idle_ms": idle_ms})
                yield connection
                connection.commit()
                self.committed_at = time.monotonic()
        except LedgerError as error:
            self.trouble = str(error)
            raise

    @contextmanager
    def _turn(self) -> Iterator[float]:
        """Gives what is left of the wait, which starts afresh whenever a write ahead commits."""
        began = time.monotonic()

        def left_s() -> float:
            moved_at = min(max(began, self.committed_at), began + (MOST_WAITS - 1) * self.wait_s)
            return max(moved_at + self.wait_s - time.monotonic(), 0.0)

        while not self._writers.acquire(timeout=left_s()):
            if not left_s():
                raise LedgerError(f"the ledger {self.name} has been busy for {self.wait_s:g} s.")
        try:
            yield max(left_s(), self.wait_s / 10)
        finally:
            self._writers.release()

    @contextmanager
    def _connected(self) -> Iterator[sa.Connection]:
        # SQLite would go on writing to the file that is gone, or start a new one.
        if self._inode and self._inode != connecting.inode(self.path):
            raise LedgerError(
                f"the ledger {self.name} was emptied, deleted or replaced while open. "
                "Put it back if need be, and restart."
            )
        try:
            with self._engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            original = getattr(error, "orig", error)
            cause = f"{' '.join(str(original).split()):.300}"
            if getattr(original, "sqlstate", None) == _UNTRANSLATABLE:
                cause += f". {_USE_UTF8}"
            elif isinstance(error, sa.exc.DataError | sa.exc.IntegrityError):
                raise  # A fault of ours, which no retry would cure.
            raise LedgerError(f"the ledger {self.name} cannot be used: {cause}") from error

    def _migrate(self) -> None:
        with self.reading() as connection:
            if (revision := self._revision(connection)) == schema.REVISION:
                return
            if revision is None and not self.path:
                # SQL_ASCII keeps whatever bytes it is given.
                encoding = connection.scalar(sa.text("SHOW server_encoding"))
                if encoding not in ("UTF8", "SQL_ASCII"):
                    raise LedgerError(
                        f"{self.name} is in {encoding}, which cannot hold every name. {_USE_UTF8}"
                    )
        from alembic import command, config  # Slow to import, and seldom needed.

        with self.writing() as connection:
            lock(connection, "fleet")
            if (self._revision(connection) or "") > schema.REVISION:
                raise LedgerError(f"the ledger {self.name} needs a newer onwing than this one.")
            settings = config.Config(attributes={"connection": connection})
            folder = str(Path(__file__).with_name("migrations"))
            settings.set_main_option("script_location", folder.replace("%", "%%"))
            command.upgrade(settings, "head")

    def _revision(self, connection: sa.Connection) -> str | None:
        tables = sa.inspect(connection)
        if not tables.has_table("alembic_version"):
            return None
        if not tables.has_table(schema.recorded_flights.name):
            raise LedgerError(
                f"{self.name} belongs to another application: it has an alembic_version table, "
                "but no ledger. Give onwing a database of its own."
            )
        found: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
        return found


def lock(
    connection: sa.Connection, kind: str, names: Iterable[str] = ("",), *, shared: bool = False
) -> None:
    """Hold locks until the transaction ends. SQLite has one writer at a time, and needs none.

    To rule out deadlock, take them in this order: fleet, aircraft, engine.
    """
    keys = [_lock_key(kind, name) for name in sorted(set(names))]
    if keys and connection.dialect.name == "postgresql":
        connection.execute(_LOCK_SHARED if shared else _LOCK, {"keys": keys})


def try_lock(connection: sa.Connection, kind: str, idle_timeout_s: float = 90) -> bool:
    if connection.dialect.name != "postgresql":
        return True
    # A holder that freezes must not keep it for ever.
    connection.exec_driver_sql(
        f"SET LOCAL idle_in_transaction_session_timeout = {_ms(idle_timeout_s)}"
    )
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


def insert_all_new(
    connection: sa.Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]]
) -> list[bool]:
    """`insert_new` for each row in turn, in a table whose key is `id`."""
    if not rows:
        return []
    firsts = {row["id"]: row for row in reversed(rows)}
    # In order of key, so that two writers cannot wait for each other.
    distinct = [firsts[key] for key in sorted(firsts)]
    inserted = set(connection.scalars(_insert_new(connection.dialect.name, table), distinct))
    return [row["id"] in inserted and row is firsts[row["id"]] for row in rows]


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


def _ms(seconds: float) -> str:
    return str(max(round(1000 * seconds), 1))  # 0 would mean no limit.
