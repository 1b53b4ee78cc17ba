"""The one pipeline behind every door: bytes in, and a receipt or a listed rejection out."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from onwing_ingest import limits
from onwing_ingest.chunks import MAX_CHUNK_BYTES, Chunk, named_aircraft
from onwing_ingest.clock import parse_time
from onwing_ingest.errors import InputError
from onwing_ingest.pipeline import flights_in_file, recording_of
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_service.event_files import read_events
from onwing_service.events import checked_name
from onwing_service.ledger.database import digest
from onwing_service.ledger.ledger import ChunkReceipt, EventReceipt, FlightReceipt, Ledger
from onwing_service.ledger.rejections import Rejection
from onwing_service.metrics import Activity
from onwing_service.wording import printable

Kind = Literal["flights", "events", "telemetry"]


@dataclass(frozen=True)
class Delivery:
    """Some input, and where it came from."""

    kind: Kind
    source: str
    data: bytes = b""
    aircraft: str | None = None
    start: str | None = None
    """The time of a recording's first sample, if its own clock will not do."""
    is_final: bool = False
    """No chunk of this recording comes later."""
    is_standard: bool = False
    """It has onwing's own columns and units, so the profile must not be applied."""

    @property
    def start_epoch_s(self) -> float | None:
        return None if self.start is None else parse_time(self.start)


class Intake:
    def __init__(self, ledger: Ledger, profile: Profile = NO_PROFILE) -> None:
        self.ledger = ledger
        self.profile = profile
        self.activity = Activity()

    def flights(self, delivery: Delivery) -> FlightReceipt:
        with self._handling(delivery):
            aircraft = aircraft_name(delivery.aircraft)
            profile = self._profile_for(delivery)
            found = flights_in_file(delivery.data, aircraft, profile, delivery.start_epoch_s)
            return self.activity.count(self.ledger.add_recordings(aircraft, [found])[0])

    def telemetry(self, delivery: Delivery) -> ChunkReceipt:
        with self._handling(delivery):
            limits.check_bytes(len(delivery.data), MAX_CHUNK_BYTES)
            aircraft = aircraft_name(delivery.aircraft or named_aircraft(delivery.data))
            profile = self._profile_for(delivery)
            recording = recording_of(delivery.data, aircraft, profile, delivery.start_epoch_s)
            chunk = Chunk.of(recording, is_final=delivery.is_final)
            return self.ledger.add_chunk(aircraft, chunk, time.time())

    def events(self, delivery: Delivery) -> EventReceipt:
        with self._handling(delivery):
            return self.ledger.add_events(read_events(delivery.data, self.profile))

    def reject(self, delivery: Delivery, reason: str) -> None:
        rejection = Rejection(
            time=datetime.now(UTC),
            source=printable(delivery.source[:500]),
            aircraft=delivery.aircraft and printable(delivery.aircraft[:100]),
            reason=printable(reason[:2000]),
        )
        self.ledger.reject(rejection, digest(delivery.data))
        self.activity.inputs.labels(delivery.kind, "rejected").inc()

    def _profile_for(self, delivery: Delivery) -> Profile:
        return NO_PROFILE if delivery.is_standard else self.profile

    @contextmanager
    def _handling(self, delivery: Delivery) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        except InputError as error:
            self.reject(delivery, str(error))
            raise
        self.activity.inputs.labels(delivery.kind, "accepted").inc()
        self.activity.processing.labels(delivery.kind).observe(time.perf_counter() - began)


def aircraft_name(given: object) -> str:
    try:
        return checked_name(given or "")
    except InputError as error:
        raise InputError(
            f"its aircraft is missing or not valid: {error}. Give it as --aircraft, as aircraft= "
            "over HTTP, or as the message's key."
        ) from error
