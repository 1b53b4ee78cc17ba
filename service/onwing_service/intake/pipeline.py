"""The one pipeline behind every door: bytes in, and a receipt or a listed rejection out."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from datetime import UTC, datetime
from typing import Any, NamedTuple, Self

from pydantic import TypeAdapter

from onwing_ingest.acars.layout import load_layouts
from onwing_ingest.acars.messages import read_log
from onwing_ingest.acars.reports import Reading
from onwing_ingest.errors import InputError
from onwing_ingest.formats.detect import unpack
from onwing_ingest.formats.text import looks_like_json
from onwing_ingest.pipeline import recording_of
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.recordings.chunks import MAX_CHUNK_BYTES, Chunk, named_aircraft
from onwing_ingest.tables.snapshots import SnapshotTable, headings_in
from onwing_service.digest import digest
from onwing_service.inputs.delivery import Delivery, aircraft_name, checked_table
from onwing_service.inputs.event_files import read_events
from onwing_service.intake.acars import add_to_receipt, read_with_earlier
from onwing_service.intake.activity import Activity
from onwing_service.ledger.facts.deliveries import Origin, source_name
from onwing_service.ledger.facts.rejections import Rejection
from onwing_service.ledger.ledger import Ledger, Recorded
from onwing_service.ledger.receipts import (
    ChunkReceipt,
    EventReceipt,
    FlightReceipt,
    SnapshotReceipt,
)
from onwing_service.settings import Settings
from onwing_service.text import folded, printable

_PROFILES = TypeAdapter(dict[str, Profile])
_ROWS_LISTED = 500  # Of one file, so that it cannot push every other rejection off the list


class ReadRecording(NamedTuple):
    """One that is not stored yet."""

    recorded: Recorded
    began_s: float
    source: str = ""


class ReadSnapshots(NamedTuple):
    """A table that is not stored yet."""

    table: SnapshotTable
    began_s: float
    source: str
    acars: Reading | None = None


class Intake:
    def __init__(self, ledger: Ledger, profile: Profile = NO_PROFILE) -> None:
        self.ledger = ledger
        self.profile = profile
        self.activity = Activity()
        settings = Settings()
        self.holds_future = settings.hold_future_facts
        self.layouts = load_layouts(settings.acars_layouts)

    def origin(self, source: str) -> Origin:
        """The one place where the clock decides anything about a fact."""
        return Origin.now(source, holds_future=self.holds_future)

    def profile_for(self, data: bytes) -> Profile:
        """With what was remembered for tables of these headings, unless its own says otherwise."""
        kept = {} if looks_like_json(data) else self._remembered()  # A stream's is never looked up.
        own = kept.get(_layout_key(data)) if kept else None
        return own.amended(self.profile) if own else self.profile

    def remember(self, data: bytes, corrections: Profile) -> None:
        """How to read every table with the headings of this one."""
        if key := _layout_key(data):
            kept = self._remembered()
            kept[key] = kept.get(key, NO_PROFILE).amended(corrections)
            self.ledger.remember("profiles", _PROFILES.dump_json(kept, exclude_unset=True).decode())

    def _remembered(self) -> dict[str, Profile]:
        return _PROFILES.validate_json(self.ledger.recall("profiles") or "{}")

    @contextmanager
    def rehearsal(self) -> Iterator[Self]:
        """An intake that gives true receipts, and keeps and counts nothing."""
        with self.ledger.rehearsal() as ledger:
            trial = copy(self)
            trial.ledger, trial.activity = ledger, Activity()
            yield trial

    def preview(self, delivery: Delivery) -> Any:
        """The receipt that it would get. A recording is read before other writers must wait."""
        if delivery.kind == "flights":
            recorded = Recorded.of(delivery.examined(self.profile))
            with self.rehearsal() as trial:
                return trial.store([ReadRecording(recorded, 0.0, delivery.source)])[0]
        with self.rehearsal() as trial:
            return getattr(trial, delivery.kind)(delivery)

    def flights(self, delivery: Delivery) -> FlightReceipt:
        return self.store([self.read(delivery)])[0]

    def read(self, delivery: Delivery) -> ReadRecording:
        """The first half of `flights`, for a door that stores several recordings together."""
        with self._rejecting(delivery) as began_s:
            return ReadRecording(
                Recorded.of(delivery.examined(self.profile)), began_s, delivery.source
            )

    def store(self, recordings: Sequence[ReadRecording]) -> list[FlightReceipt]:
        """The second half, in one transaction. Every door's recordings are stored here."""
        sent = [each.recorded._replace(origin=self.origin(each.source)) for each in recordings]
        receipts = self.ledger.add_recordings(sent)
        for each, receipt in zip(recordings, receipts, strict=True):
            self.activity.accepted("flights", time.perf_counter() - each.began_s)
            for flight in receipt.flights:
                self.activity.flights.labels(flight.outcome).inc()
        return receipts

    def telemetry(self, delivery: Delivery) -> ChunkReceipt:
        with self._handling(delivery):
            data = unpack(delivery.data, MAX_CHUNK_BYTES)
            aircraft = aircraft_name(delivery.aircraft or named_aircraft(data))
            profile = delivery.profile_to_use(self.profile)
            recording = recording_of(data, aircraft, profile, delivery.start_epoch_s)
            chunk = Chunk.of(recording, is_final=delivery.is_final)
            return self.ledger.add_chunk(aircraft, chunk, time.time(), self.origin(delivery.source))

    def events(self, delivery: Delivery) -> EventReceipt:
        with self._handling(delivery):
            happened = read_events(delivery.data, self.profile_for(delivery.data))
            return self.ledger.add_events(happened, self.origin(delivery.source))

    def snapshots(self, delivery: Delivery) -> SnapshotReceipt:
        return self.store_snapshots([self.read_snapshots(delivery)])[0]

    def read_snapshots(self, delivery: Delivery) -> ReadSnapshots:
        """The first half of `snapshots`. It lists the bad rows, which stop no other."""
        with self._rejecting(delivery) as began_s:
            acars = self._read_acars(delivery)
            table = acars.table if acars else delivery.snapshots(self.profile_for(delivery.data))
        if reasons := table.rejected[:_ROWS_LISTED]:
            if unlisted := len(table.rejected) - len(reasons):
                reasons.append(f"{unlisted:,} more rows were refused. The receipt has them all.")
            self.ledger.reject_rows(
                [_rejection(delivery, r) for r in reasons], digest(delivery.data)
            )
            self.activity.inputs.labels(delivery.kind, "rejected").inc()
        return ReadSnapshots(table, began_s, delivery.source, acars)

    def _read_acars(self, delivery: Delivery) -> Reading | None:
        """Other traffic, or a block that must wait, gives an empty table and no rejection."""
        now_s = time.time()
        if not (log := read_log(delivery.data, self.layouts, delivery.sent_s or now_s)):
            return None
        read = read_with_earlier(self.ledger.database, log, self.layouts, now_s)
        is_empty = not (read.table.reports or read.table.rejected)
        return read if is_empty else read._replace(table=checked_table(read.table))

    def store_snapshots(self, read: Sequence[ReadSnapshots]) -> list[SnapshotReceipt]:
        origins = [self.origin(each.source) for each in read]
        receipts = self.ledger.add_snapshots([each.table for each in read], origins)
        for each, receipt in zip(read, receipts, strict=True):
            self.activity.accepted("snapshots", time.perf_counter() - each.began_s)
            if each.acars:
                add_to_receipt(receipt, each.acars)
        return receipts

    def reject(self, delivery: Delivery, reason: str, content_digest: str | None = None) -> None:
        """`content_digest` stands in for data that has been let go."""
        self.ledger.reject(_rejection(delivery, reason), content_digest or digest(delivery.data))
        self.activity.inputs.labels(delivery.kind, "rejected").inc()

    @contextmanager
    def _handling(self, delivery: Delivery) -> Iterator[None]:
        with self._rejecting(delivery) as began_s:
            yield
        self.activity.accepted(delivery.kind, time.perf_counter() - began_s)

    @contextmanager
    def _rejecting(self, delivery: Delivery) -> Iterator[float]:
        try:
            yield time.perf_counter()
        except InputError as error:
            self.reject(delivery, str(error))
            raise


def _layout_key(data: bytes) -> str:
    headings = headings_in(data)
    return digest(*sorted(map(folded, headings))) if headings else ""


def _rejection(delivery: Delivery, reason: str) -> Rejection:
    return Rejection(
        time=datetime.now(UTC),
        source=source_name(delivery.source),
        aircraft=delivery.aircraft and printable(delivery.aircraft[:100]),
        reason=printable(reason[:2000]),
    )
