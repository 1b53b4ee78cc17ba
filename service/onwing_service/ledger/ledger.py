"""The ledger's operations. Each is one transaction."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, NamedTuple, Self

import sqlalchemy as sa

from onwing_ingest.chunks import Chunk
from onwing_ingest.errors import InputError, NotFoundError
from onwing_ingest.flight import Flight
from onwing_ingest.snapshot_table import SnapshotTable
from onwing_ingest.trace import Trace
from onwing_models.engine_type import EngineType, catalogue
from onwing_models.gas_path.snapshot import Snapshot
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.snapshots import Happening
from onwing_service.engine.status import Policy, Status
from onwing_service.events import Event, Placement, checked_name
from onwing_service.ledger import (
    basis,
    events,
    flights,
    installations,
    outbox,
    rejections,
    sisters,
    snapshots,
    statuses,
    telemetry,
    traces,
    waiting,
)
from onwing_service.ledger.basis import Basis
from onwing_service.ledger.cycles import CycleReader
from onwing_service.ledger.database import Database, lock
from onwing_service.ledger.flights import Arrival
from onwing_service.ledger.receipts import (
    ChunkReceipt,
    EventReceipt,
    FlightReceipt,
    SnapshotReceipt,
)
from onwing_service.ledger.schema import engines
from onwing_service.ledger.waiting import Waiting

# Past this, one lock on the fleet is cheaper, and PostgreSQL's lock table is small.
_MOST_ENGINE_LOCKS = 32


class Recorded(NamedTuple):
    """The flights found in one file."""

    aircraft: str
    flights: Sequence[tuple[Flight, Trace | None]]


class Ledger:
    def __init__(
        self,
        location: str,
        engine_types: Mapping[str, EngineType] | None = None,
        policy_changes: Mapping[str, Any] | None = None,
    ) -> None:
        """Open or create a ledger, migrate it, and re-price it if its policy has changed.

        It takes in the engine types that no engine uses yet. Only `reprice` changes the others.
        """
        self.database = Database(location)
        self.outdated_types: list[str] = []
        """Those in use of which this process has a newer or an altered file."""
        self._cached_basis: Basis | None = None
        self._revise(engine_types or catalogue(), policy_changes or {})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    def add_flights(self, aircraft: str, recorded: Sequence[Flight]) -> FlightReceipt:
        """As one recording, with no traces."""
        return self.add_recordings([Recorded(aircraft, [(flight, None) for flight in recorded])])[0]

    def add_recordings(self, recordings: Sequence[Recorded]) -> list[FlightReceipt]:
        """A receipt for each. Statuses are the costly part, and are worked out once for all."""
        changed_s: dict[str, list[float]] = {aircraft: [] for aircraft, _ in recordings}
        arrivals = [Arrival(aircraft, *each) for aircraft, flown in recordings for each in flown]
        with self._writing_for(*changed_s) as connection:
            added = flights.add(connection, arrivals)
            for arrival, each in zip(arrivals, added, strict=True):
                changed_s[arrival.aircraft] += each.changed_s
            unfitted = waiting.counts(connection, changed_s)
            changed = self._refresh_aboard(connection, changed_s)
        outcomes = zip((arrival.flight for arrival in arrivals), added, strict=True)
        return [
            FlightReceipt.of(
                name, list(islice(outcomes, len(flown))), changed[name], unfitted.get(name, 0)
            )
            for name, flown in recordings
        ]

    def add_chunk(self, aircraft: str, chunk: Chunk, now_s: float) -> ChunkReceipt:
        with self._writing_for(aircraft) as connection:
            is_new = telemetry.store(connection, aircraft, chunk, now_s)
            changed_s = telemetry.assemble(connection, aircraft, chunk, now_s) if is_new else []
            changed = self._refresh_aboard(connection, {aircraft: changed_s})
        return ChunkReceipt(aircraft=aircraft, duplicate=not is_new, engines=changed[aircraft])

    def expire_telemetry(self, silent_since_s: float, kept_since_s: float) -> None:
        """Close the flights that have fallen silent, and forget old chunks."""
        with self.database.reading() as connection:
            due = telemetry.expiring(connection, silent_since_s, kept_since_s)
        for aircraft in due:
            with self._writing_for(aircraft) as connection:
                changed_s = telemetry.close_if_silent(connection, aircraft, silent_since_s)
                telemetry.forget(connection, aircraft, kept_since_s)
                self._refresh_aboard(connection, {aircraft: changed_s})

    def expire_traces(self, kept_since_s: float) -> None:
        with self.database.writing() as connection:
            traces.forget(connection, kept_since_s)

    def add_events(self, happened: Sequence[Event]) -> EventReceipt:
        named = {event.engine for event in happened}
        moves_engines = any(isinstance(event, Placement) for event in happened)
        alone = moves_engines or len(named) > _MOST_ENGINE_LOCKS
        with self.database.writing() as connection:
            lock(connection, "fleet", shared=not alone)
            lock(connection, "engine", () if alone else named)
            in_force = self._basis(connection)
            basis.check_types(happened, in_force)
            new = [event for event in happened if events.add(connection, event)]
            changes = [(event.engine, event.time_s) for event in new]
            changes += installations.rebuild(
                connection, {e.engine for e in new if isinstance(e, Placement)}
            )
            changed = statuses.refresh(connection, in_force, changes)
        return EventReceipt(added=len(new), duplicates=len(happened) - len(new), engines=changed)

    def add_snapshots(self, tables: Sequence[SnapshotTable]) -> list[SnapshotReceipt]:
        """A receipt for each. Statuses are worked out once for all."""
        reports = [report for table in tables for report in table.reports]
        with self.database.writing() as connection:
            alone = (
                len({r.engine or (r.aircraft, r.position) for r in reports}) > _MOST_ENGINE_LOCKS
            )
            lock(connection, "fleet", shared=not alone)
            rows = snapshots.rows_of(connection, reports)
            lock(connection, "engine", () if alone else filter(None, (r["engine"] for r in rows)))
            stored = list(zip(rows, snapshots.add(connection, rows), strict=True))
            changes = [(r["engine"], r["time_s"]) for r, is_new in stored if is_new and r["engine"]]
            changed = set(statuses.refresh(connection, self._basis(connection), changes))
        outcomes = iter(stored)
        return [
            SnapshotReceipt.of(list(islice(outcomes, len(table.reports))), table.rejected, changed)
            for table in tables
        ]

    def reprice(
        self, kind: EngineType, chosen: Callable[[Status], bool], *, commit: bool
    ) -> list[tuple[Status, Status]]:
        """Store an engine type, and move the chosen engines to it. Those already on it follow.

        Returns each changed status before and after. Without `commit`, nothing is kept.
        """
        with self.database.writing() as connection:
            lock(connection, "fleet")
            stored = self._basis(connection)
            before = {status.engine: status for status in statuses.select(connection)}
            if any(status.engine_type == kind.name for status in before.values()):
                basis.check_version(kind, stored.engine_types[kind.name])
            stale = basis.write(connection, basis.revision(stored, {kind.name: kind}, {}))
            for status in before.values():
                if chosen(status) and status.engine_type != kind.name:
                    events.reregister(connection, status.engine, kind.name)
                    stale.append((status.engine, 0.0))
            changed = set(statuses.refresh(connection, self._basis(connection), stale))
            after = [status for status in statuses.select(connection) if status.engine in changed]
            if not commit:
                connection.rollback()
        return [(before[status.engine], status) for status in after]

    def reject(self, rejection: rejections.Rejection, content_digest: str) -> None:
        self.reject_rows([rejection], content_digest)

    def reject_rows(self, refused: Sequence[rejections.Rejection], content_digest: str) -> None:
        with self.database.writing() as connection:
            for rejection in refused:
                rejections.add(connection, rejection, content_digest)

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
            kind = self._basis(connection).engine_types[status.engine_type]
            history = History.model_validate_json(
                connection.execute(
                    sa.select(engines.c.history).where(engines.c.engine == status.engine)
                ).scalar_one()
            )
            history.advance(kind, [], events.after(connection, status.engine, history.folded_s))
        return history, kind

    def traces(self, engine: str, start_s: float, end_s: float) -> list[tuple[float, Trace]]:
        with self.database.reading() as connection:
            return traces.of_flight(connection, engine, start_s, end_s)

    def facts(self, engine: str) -> tuple[list[Cycle], list[Happening]]:
        """All that an engine has flown and been through, in order."""
        with self.database.reading() as connection:
            fitted = installations.of_engines(connection, [engine])[engine]
            cycles = CycleReader(connection).after(fitted, 0.0)
            return cycles, statuses.happened_after(connection, engine, 0.0)

    def sisters(self, engine: str, time_s: float) -> list[str]:
        with self.database.reading() as connection:
            return sisters.at(connection, engine, time_s)

    def sister_snapshots(self, engine: str, since_s: float) -> list[list[Snapshot]]:
        with self.database.reading() as connection:
            return sisters.snapshots_of(connection, engine, since_s)

    def engine_types(self) -> dict[str, EngineType]:
        with self.database.reading() as connection:
            return self._basis(connection).engine_types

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

    def rejected(self, limit: int = 100, offset: int = 0) -> list[rejections.Rejection]:
        with self.database.reading() as connection:
            return rejections.latest(connection, limit, offset)

    def outbox_backlog(self) -> int:
        with self.database.reading() as connection:
            return outbox.backlog(connection)

    def policy(self) -> Policy:
        with self.database.reading() as connection:
            return self._basis(connection).policy

    def _basis(self, connection: sa.Connection) -> Basis:
        in_force = self._cached_basis = basis.read(connection, self._cached_basis)
        return in_force

    @contextmanager
    def _writing_for(self, *aircraft: str) -> Iterator[sa.Connection]:
        with self.database.writing() as connection:
            lock(connection, "fleet", shared=True)
            lock(connection, "aircraft", aircraft)
            yield connection

    def _refresh_aboard(
        self, connection: sa.Connection, changed_s: Mapping[str, list[float]]
    ) -> dict[str, list[str]]:
        """Given when each aircraft's flights changed, return its engines whose status did."""
        aboard = installations.aboard(connection, changed_s)
        changes = [change for own in aboard.values() for change in own]
        lock(connection, "engine", (engine for engine, _ in changes))
        changed = set(statuses.refresh(connection, self._basis(connection), changes))
        return {name: sorted(changed & {e for e, _ in aboard[name]}) for name in changed_s}

    def _revise(self, types: Mapping[str, EngineType], policy_changes: Mapping[str, Any]) -> None:
        def needed(connection: sa.Connection) -> basis.Revision:
            stored = self._basis(connection)
            in_use = set(connection.scalars(sa.select(engines.c.engine_type).distinct()))
            unused = {name: kind for name, kind in types.items() if name not in in_use}
            self.outdated_types = [
                n
                for n in sorted(in_use & types.keys())
                if basis.supersedes(types[n], stored.engine_types[n])
            ]
            return basis.revision(stored, unused, policy_changes)

        with self.database.reading() as connection:
            if not needed(connection).rows:
                return
        with self.database.writing() as connection:
            lock(connection, "fleet")
            stale = basis.write(connection, needed(connection))
            statuses.refresh(connection, self._basis(connection), stale)
