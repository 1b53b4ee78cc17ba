"""What can be done to the ledger. Each operation is one transaction."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any, Self

import sqlalchemy as sa

from onwing_ingest.errors import InputError, NotFoundError
from onwing_ingest.flight import Flight
from onwing_ingest.recordings.chunks import Chunk
from onwing_ingest.tables.snapshots import Report, SnapshotTable
from onwing_models.engine_type import EngineType, catalogue
from onwing_service.engine.status import Status
from onwing_service.events import Event, Placement, tidy_note
from onwing_service.ledger import admission, event_admission, roster
from onwing_service.ledger.admission import Recorded as Recorded
from onwing_service.ledger.corrections import doubts
from onwing_service.ledger.corrections.doubts import Doubt
from onwing_service.ledger.corrections.revision import Revision
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.derived import configuration, statuses
from onwing_service.ledger.facts import (
    deliveries,
    events,
    installations,
    rejections,
    snapshots,
    telemetry,
    traces,
)
from onwing_service.ledger.facts.deliveries import DeliveryRecord, Origin, source_name
from onwing_service.ledger.queries import Queries
from onwing_service.ledger.receipts import (
    ChunkReceipt,
    CorrectionReceipt,
    EventReceipt,
    FlightReceipt,
    SnapshotReceipt,
)
from onwing_service.ledger.storage.database import Database, lock
from onwing_service.ledger.storage.schema import engines

# Past this, one lock on the fleet is cheaper, and PostgreSQL's lock table is small.
_MOST_LOCKS = 32


class _Rehearsed(Database):
    """Every transaction is a part of one that will be rolled back."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        yield self._connection

    writing = reading


class Ledger(Queries):
    """Input is held for its date only if it comes with an `Origin` that says so."""

    def __init__(
        self,
        location: str,
        engine_types: Mapping[str, EngineType] | None = None,
        policy_changes: Mapping[str, Any] | None = None,
    ) -> None:
        """Open or create a ledger, migrate it, and re-price it if its policy has changed.

        It takes in the engine types that no engine uses yet. Only `reprice` changes the others.
        """
        super().__init__(Database(location))
        self.outdated_types: list[str] = []
        """Those in use of which this process has a newer or an altered file."""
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
        with self._writing_for(*(each.aircraft for each in recordings)) as connection:
            return admission.add_recordings(connection, self._configuration(connection), recordings)

    def add_chunk(
        self, aircraft: str, chunk: Chunk, now_s: float, origin: Origin | None = None
    ) -> ChunkReceipt:
        with self._writing_for(aircraft) as connection:
            in_force, origin = self._configuration(connection), origin or Origin.now()
            return admission.add_chunk(
                connection, in_force, aircraft, chunk, origin._replace(received_s=now_s)
            )

    def expire_telemetry(self, silent_since_s: float, kept_since_s: float) -> None:
        """Close the flights that have fallen silent, and forget old chunks."""
        with self.database.reading() as connection:
            due = telemetry.expiring(connection, silent_since_s, kept_since_s)
        for aircraft in due:
            with self._writing_for(aircraft) as connection:
                changed_s = telemetry.close_if_silent(connection, aircraft, silent_since_s)
                telemetry.forget(connection, aircraft, kept_since_s)
                admission.refresh_aboard(
                    connection, self._configuration(connection), {aircraft: changed_s}
                )

    def expire_traces(self, kept_since_s: float) -> None:
        with self.database.writing() as connection:
            traces.forget(connection, kept_since_s)

    def add_events(self, happened: Sequence[Event], origin: Origin | None = None) -> EventReceipt:
        named = {event.engine for event in happened}
        moves_engines = any(isinstance(event, Placement) for event in happened)
        alone = moves_engines or len(named) > _MOST_LOCKS
        with self.database.writing() as connection:
            lock(connection, "fleet", shared=not alone)
            lock(connection, "engine", () if alone else named)
            in_force, origin = self._configuration(connection), origin or Origin.now()
            return event_admission.add_events(connection, in_force, happened, origin)

    def add_snapshots(
        self, tables: Sequence[SnapshotTable], origins: Sequence[Origin] = ()
    ) -> list[SnapshotReceipt]:
        """A receipt for each. Statuses are worked out once for all."""
        sent = list(zip(tables, origins or [Origin.now() for _ in tables], strict=True))
        reports = [report for table in tables for report in table.reports]
        with self.database.writing() as connection:
            alone = len({r.engine or (r.aircraft, r.position) for r in reports}) > _MOST_LOCKS
            lock(connection, "fleet", shared=not alone)
            rows = snapshots.rows_of(connection, reports)
            read = [(row["engine"], row["time_s"]) for row in rows if row["engine"]]
            named = {engine for engine, _ in [*read, *installations.sisters(connection, read)]}
            lock(connection, "engine", () if alone else named)
            return admission.add_snapshots(connection, self._configuration(connection), sent, rows)

    def withdraw(self, wanted: Selection, origin: Origin | None = None) -> CorrectionReceipt:
        """Afterwards each status is that of a ledger that never saw these facts."""
        with self._revising(wanted, origin) as revision:
            return revision.withdraw()

    def restore(
        self, wanted: Selection, origin: Origin | None = None, *, release: bool = False
    ) -> CorrectionReceipt:
        with self._revising(wanted, origin) as revision:
            return revision.restore(release=release)

    def correct(
        self, wanted: Selection, fields: Mapping[str, Any], origin: Origin | None = None
    ) -> CorrectionReceipt:
        """Withdraw facts, and add copies of them with these fields changed."""
        with self._revising(wanted, origin) as revision:
            return revision.correct(fields)

    def settle(self, doubt: str, note: str | None = None, origin: Origin | None = None) -> Doubt:
        """Say that a doubtful fact is right. The note is kept in the log, beside the fact."""
        with self.database.writing() as connection:
            return doubts.settle(connection, doubt, tidy_note(note), origin or Origin.now())

    def register(self, reports: Sequence[Report], origin: Origin) -> EventReceipt:
        """Add the engines, models and engine changes that these reports show."""
        with self.database.writing() as connection:
            lock(connection, "fleet")
            return roster.register(connection, self._configuration(connection), reports, origin)

    def remember(self, name: str, body: str) -> None:
        """For `recall`. No status may rest on it."""
        with self.database.writing() as connection:
            configuration.remember(connection, name, body)

    def reprice(
        self,
        engine_type: EngineType,
        chosen: Callable[[Status], bool],
        *,
        commit: bool,
        model: configuration.Model | None = None,
    ) -> list[tuple[Status, Status]]:
        """Store an engine type, and move the chosen engines to it. Those already on it follow.

        Returns each changed status before and after. Without `commit`, nothing is kept.
        With a `model`, it is that model's type from now on.
        """
        name = engine_type.name
        with self.database.writing() as connection:
            lock(connection, "fleet")
            stored = self._configuration(connection)
            before = {status.engine: status for status in statuses.select(connection)}
            if any(status.engine_type == name for status in before.values()):
                configuration.check_version(engine_type, stored.engine_types[name])
            stale = configuration.write(
                connection, configuration.revision(stored, {name: engine_type}, {}, model)
            )
            in_force = self._configuration(connection)
            # An engine that has joined the model since it was fitted is not among the chosen.
            types = configuration.types_of(connection, in_force, before)
            stale += [(n, 0.0) for n in types if types[n] != before[n].engine_type]
            moved = [
                n for n, s in before.items() if chosen(s) and types.get(n, s.engine_type) != name
            ]
            origin = Origin.now("onwing adapt" if model else "onwing reprice")
            for engine in moved:
                events.reregister(connection, engine, name, origin)
                stale.append((engine, 0.0))
            if {*configuration.types_of(connection, in_force, moved).values()} - {name}:
                raise InputError(
                    f"an engine of {name} takes its model's own type, once that has one. "
                    "`onwing adapt --apply` fits that again."
                )
            changed = statuses.refresh(connection, in_force, stale)
            summary = model.summary(engine_type) if model else f"{len(moved)} added"
            told = DeliveryRecord(origin, "events", summary, deliveries.chief(changed.values()))
            deliveries.add(connection, [told] * bool(moved or model))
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

    def clear_rejected(self, key: str | None = None) -> int:
        """Take one rejection off the list, or all. Returns how many went."""
        with self.database.writing() as connection:
            cleared = rejections.clear(connection, key and source_name(key))
        if key and not cleared:
            raise NotFoundError(f"no rejection has the id {key!r:.60}.")
        return cleared

    @contextmanager
    def rehearsal(self) -> Iterator[Self]:
        """A ledger that keeps nothing that it is told. Other writers wait until the block ends."""
        with self.database.writing() as connection:
            lock(connection, "fleet")
            trial = copy(self)
            trial.database = _Rehearsed(connection)
            yield trial
            connection.rollback()

    @contextmanager
    def _revising(self, wanted: Selection, origin: Origin | None) -> Iterator[Revision]:
        with self.database.writing() as connection:
            lock(connection, "fleet")
            yield Revision(
                connection, self._configuration(connection), wanted, origin or Origin.now()
            )

    @contextmanager
    def _writing_for(self, *aircraft: str) -> Iterator[sa.Connection]:
        with self.database.writing() as connection:
            alone = len(set(aircraft)) > _MOST_LOCKS
            lock(connection, "fleet", shared=not alone)
            lock(connection, "aircraft", () if alone else aircraft)
            yield connection

    def _revise(self, types: Mapping[str, EngineType], policy_changes: Mapping[str, Any]) -> None:
        def needed(connection: sa.Connection) -> configuration.Revision:
            stored = self._configuration(connection)
            in_use = set(connection.scalars(sa.select(engines.c.engine_type).distinct()))
            unused = {name: kind for name, kind in types.items() if name not in in_use}
            self.outdated_types = [
                n
                for n in sorted(in_use & types.keys())
                if configuration.supersedes(types[n], stored.engine_types[n])
            ]
            return configuration.revision(stored, unused, policy_changes)

        with self.database.reading() as connection:
            if not needed(connection).rows:
                return
        with self.database.writing() as connection:
            lock(connection, "fleet")
            stale = configuration.write(connection, needed(connection))
            statuses.refresh(connection, self._configuration(connection), stale)
