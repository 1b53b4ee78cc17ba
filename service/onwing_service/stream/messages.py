"""What a Kafka message means, in both directions."""

from collections.abc import Sequence
from typing import Any, Protocol

from onwing_ingest.acars.messages import epoch_s
from onwing_ingest.errors import InputError
from onwing_service.inputs.delivery import Delivery, Kind

Headers = Sequence[tuple[str, bytes | None]]


class Record(Protocol):
    """Faust's messages and kafka-python's both fit."""

    topic: str
    partition: int
    offset: int
    timestamp: float
    """Faust's is in seconds, and the others' in milliseconds."""
    key: bytes | None
    value: bytes | None
    headers: Any
    checksum: Any
    """Kafka no longer has one for each record, so `fetching` keeps its `Origin` here."""


def delivery_of(kind: Kind, record: Record) -> Delivery:
    headers = {name: _text(value) for name, value in dict(record.headers or ()).items()}
    return Delivery(
        kind,
        source=f"{record.topic} partition {record.partition} offset {record.offset}",
        data=record.value or b"",
        aircraft=None if kind in ("events", "snapshots") else _text(record.key),
        start=headers.get("start"),
        is_final=headers.get("final") == "true",
        is_standard=headers.get("standard") == "true",
        sent_s=_sent_s(record),
    )


def headers_of(delivery: Delivery) -> Headers:
    headers = {
        "start": delivery.start,
        "final": "true" * delivery.is_final,
        "standard": "true" * delivery.is_standard,
    }
    return [(name, value.encode()) for name, value in headers.items() if value]


def _sent_s(record: Record) -> float | None:
    try:
        return epoch_s(record.timestamp)
    except InputError:
        return None


def _text(raw: bytes | None) -> str | None:
    # Bytes that are not UTF-8 become unprintable characters, which no name may hold.
    return None if raw is None else raw.decode(errors="surrogateescape")
