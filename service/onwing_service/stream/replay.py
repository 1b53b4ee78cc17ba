"""Publishes recordings as an aircraft or a ground station would."""

import gzip
import time
from collections.abc import Iterable
from dataclasses import replace

from kafka import KafkaProducer

from onwing_ingest.pipeline import flights_of, no_flight, recording_of
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.recordings.chunks import as_csv_chunks
from onwing_service.inputs.delivery import Delivery, aircraft_name
from onwing_service.stream.cluster import Cluster
from onwing_service.stream.messages import headers_of

_LARGEST_MESSAGE_BYTES = 1_000_000
_WORTH_COMPRESSING_BYTES = 20_000_000
_LIVE_CHUNK_S = 30.0
_BULK_CHUNK_S = 3600.0
_LONGEST_LIVE_PAUSE_S = 300.0


def messages_for(whole: Delivery, profile: Profile, *, live: bool) -> list[tuple[float, Delivery]]:
    """The file as it is if that will do, or else chunks; each with the recorded time before it.

    The file is read here first, so that its faults reach the person who can mend them.
    """
    whole = replace(whole, aircraft=(aircraft := aircraft_name(whole.aircraft)))
    recording = recording_of(whole.data, aircraft, profile, whole.start_epoch_s)
    if not flights_of(recording, profile):
        raise no_flight([recording])
    if not live and profile == NO_PROFILE:  # The workers do not have this profile.
        data = whole.data
        if _LARGEST_MESSAGE_BYTES < len(data) < _WORTH_COMPRESSING_BYTES:
            data = gzip.compress(data, 6, mtime=0)
        if len(data) <= _LARGEST_MESSAGE_BYTES:
            return [(0.0, replace(whole, data=data))]

    chunks = list(as_csv_chunks(recording, _LIVE_CHUNK_S if live else _BULK_CHUNK_S))
    standard = Delivery("telemetry", whole.source, aircraft=aircraft, is_standard=True)
    return [
        (
            min(end_s - chunks[max(i - 1, 0)][0], _LONGEST_LIVE_PAUSE_S),
            replace(standard, data=data, is_final=i == len(chunks) - 1),
        )
        for i, (end_s, data) in enumerate(chunks)
    ]


def send(
    cluster: Cluster,
    producer: KafkaProducer,
    messages: Iterable[tuple[float, Delivery]],
    speed: float | None,
) -> None:
    """Returns once the broker has them all. With no `speed`, there are no pauses."""
    due = time.monotonic()
    for pause_s, delivery in messages:
        due += pause_s / speed if speed else 0.0
        time.sleep(max(due - time.monotonic(), 0.0))
        key, headers = (delivery.aircraft or "").encode(), headers_of(delivery)
        producer.send(cluster.topic(delivery.kind), delivery.data, key, headers).get(timeout=60)
