"""What can be asked of the ledger."""

from contextlib import suppress
from typing import NamedTuple

import sqlalchemy as sa

from onwing_ingest.errors import InputError, NotFoundError
from onwing_ingest.flights.trace import Trace
from onwing_models.engine_type import EngineType
from onwing_models.snapshot import Snapshot
from onwing_service.engine.findings import Finding
from onwing_service.engine.history import History
from onwing_service.engine.status import Policy, Status
from onwing_service.events import Event, checked_name
from onwing_service.ledger.corrections import doubts, log
from onwing_service.ledger.corrections.doubts import Doubt
from onwing_service.ledger.corrections.log import Delivered, Entry, Search
from onwing_service.ledger.derived import checkpoints, configuration, findings, saved, statuses
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.facts import (
    cycles,
    events,
    installations,
    rejections,
    sisters,
    traces,
    waiting,
)
from onwing_service.ledger.facts.cycles import Facts
from onwing_service.ledger.facts.waiting import Waiting
from onwing_service.ledger.publishing import outbox
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import Database
from onwing_service.ledger.storage.schema import engines
from onwing_service.ledger.storage.spans import NEVER_S, Span


class Unsettled(NamedTuple):
    """How many facts wait for someone to look at them."""

    held: int
    doubts: int


class Queries:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._cached_configuration: Configuration | None = None

    def status(self, engine: str) -> Status | None:
        with self.database.reading() as connection:
            return next(iter(statuses.select(connection, engines.c.engine == engine)), None)

    def statuses(self, limit: int | None = None, offset: int = 0) -> list[Status]:
        with self.database.reading() as connection:
            return statuses.select(connection, limit=limit, offset=offset)

    def known_status(self, engine: str) -> Status:
        with suppress(InputError):
            if found := self.status(checked_name(engine)):
                return found
        raise NotFoundError(
            f"there is no engine {engine!r:.120}. Check its name against the fleet's list."
        )

    def history(self, engine: str) -> tuple[History, EngineType]:
        """As it stands today."""
        status = self.known_status(engine)
        with self.database.reading() as connection:
            engine_type = self._configuration(connection).engine_types[status.engine_type]
            history = saved.history_of(saved.read(connection, [status.engine])[status.engine])
            fitted = installations.of_engines(connection, [status.engine])
            (later,) = cycles.facts(
                connection, fitted, [Span.after(status.engine, history.folded_s)]
            )
        history.advance(engine_type, *later)
        return history, engine_type

    def traces(self, engine: str, start_s: float, end_s: float) -> list[tuple[float, Trace]]:
        with self.database.reading() as connection:
            return traces.of_flight(connection, engine, start_s, end_s)

    def facts(self, engine: str, after_s: float = 0.0, until_s: float = NEVER_S) -> Facts:
        """What an engine has flown and been through, in order."""
        with self.database.reading() as connection:
            fitted = installations.of_engines(connection, [engine])
            return cycles.facts(connection, fitted, [Span.after(engine, after_s, until_s)])[0]

    def first_facts(self, engine: str) -> Facts:
        """A few hundred at most."""
        with self.database.reading() as connection:
            until_s = checkpoints.first_s(connection, engine) or NEVER_S
        return self.facts(engine, until_s=until_s)

    def events(self, engine: str) -> list[Event]:
        """Those that count, in order."""
        with self.database.reading() as connection:
            return events.within(connection, [Span(engine, 0.0)]).get(engine, [])

    def flight_count(self, engine: str) -> int:
        with self.database.reading() as connection:
            return cycles.count(connection, installations.of_engines(connection, [engine])[engine])

    def latest_takeoffs_s(self, engine: str, most: int, skipped: int = 0) -> list[float]:
        with self.database.reading() as connection:
            fitted = installations.of_engines(connection, [engine])[engine]
            return cycles.latest_takeoffs_s(connection, fitted, most, skipped)

    def history_before(self, engine: str, time_s: float) -> History:
        """As it stood a few hundred facts before a time, at most. `facts` has the rest."""
        with self.database.reading() as connection:
            return checkpoints.latest_before(connection, engine, time_s)

    def earlier_histories(self, engine: str, until_s: float) -> list[History]:
        """As it stood after every few hundred facts."""
        with self.database.reading() as connection:
            return checkpoints.until(connection, engine, until_s)

    def sister_snapshots(self, engine: str, since_s: float) -> list[list[Snapshot]]:
        with self.database.reading() as connection:
            return sisters.snapshots_of(connection, engine, since_s)

    def findings(self, engine: str | None = None) -> list[Finding]:
        """Closed ones too, the latest first."""
        name = None if engine is None else self.known_status(engine).engine
        with self.database.reading() as connection:
            return findings.select(connection, name)

    def engine_types(self) -> dict[str, EngineType]:
        with self.database.reading() as connection:
            return self._configuration(connection).engine_types

    def models(self) -> dict[str, configuration.Model]:
        with self.database.reading() as connection:
            return self._configuration(connection).models

    def recall(self, name: str) -> str | None:
        with self.database.reading() as connection:
            return configuration.recall(connection, name)

    def aircraft(self) -> set[str]:
        """Those on which an engine was ever installed."""
        with self.database.reading() as connection:
            return set(connection.scalars(sa.select(schema.installations.c.aircraft).distinct()))

    def extent(self) -> tuple[int, int]:
        """The number of engines, and the sequence number of the latest change."""
        query = sa.select(sa.func.count(), sa.func.coalesce(sa.func.max(engines.c.sequence), 0))
        with self.database.reading() as connection:
            count, sequence = connection.execute(query).one()
        return count, sequence

    def changes(self, after_sequence: int, limit: int) -> list[tuple[int, str]]:
        """The sequence number and status JSON of engines that have changed since."""
        query = sa.select(engines.c.sequence, engines.c.status).order_by(engines.c.sequence)
        with self.database.reading() as connection:
            rows = connection.execute(query.where(engines.c.sequence > after_sequence).limit(limit))
            return [(sequence, status) for sequence, status in rows]

    def waiting(self) -> list[Waiting]:
        with self.database.reading() as connection:
            return waiting.by_aircraft(connection)

    def rejected(self, limit: int = 100, offset: int = 0) -> list[rejections.Listed]:
        with self.database.reading() as connection:
            return rejections.latest(connection, limit, offset)

    def log(self, search: Search) -> list[Entry]:
        with self.database.reading() as connection:
            return log.entries(connection, search)

    def deliveries(
        self, limit: int = 100, offset: int = 0, key: str | None = None
    ) -> list[Delivered]:
        with self.database.reading() as connection:
            return log.delivered(connection, limit, offset, key)

    def doubts(
        self, engine: str | None = None, limit: int | None = None, offset: int = 0
    ) -> list[Doubt]:
        """Those that are open, latest first."""
        about = [schema.doubts.c.engine == engine] if engine else []
        with self.database.reading() as connection:
            return doubts.select(connection, *about, limit=limit, offset=offset)

    def unsettled(self) -> Unsettled:
        with self.database.reading() as connection:
            return Unsettled(sum(log.held(connection).values()), doubts.count(connection))

    def outbox_backlog(self) -> int:
        with self.database.reading() as connection:
            return outbox.backlog(connection)

    def policy(self) -> Policy:
        with self.database.reading() as connection:
            return self._configuration(connection).policy

    def _configuration(self, connection: sa.Connection) -> Configuration:
        in_force = self._cached_configuration = configuration.read(
            connection, self._cached_configuration
        )
        return in_force
