"""Takes many files through the intake, for the command line and Python.

A bad file is listed, and stops no other. Each outcome is given only once it is on disk.
"""

import time
from collections.abc import Iterable, Iterator
from typing import Literal

from onwing_ingest.errors import InputError
from onwing_ingest.tables.snapshots import MAX_SNAPSHOT_BYTES
from onwing_models.flags import MEANING
from onwing_service.engine.wording import WRONG_TYPE_FLAGS
from onwing_service.inputs.delivery import Delivery
from onwing_service.inputs.event_files import MAX_EVENT_BYTES
from onwing_service.inputs.files import Source
from onwing_service.inputs.readers import Read, Refused
from onwing_service.intake.pipeline import Intake, ReadRecording
from onwing_service.ledger.ledger import Ledger, Recorded
from onwing_service.ledger.receipts import EventReceipt, FlightReceipt, SnapshotReceipt

TableKind = Literal["events", "snapshots"]

_LARGEST_BATCH = 256
_LONGEST_BATCH_S = 2.0
_ENGINES_SAMPLED = 50


def add_tables(
    intake: Intake, kind: TableKind, sources: Iterable[Source]
) -> Iterator[tuple[str, EventReceipt | SnapshotReceipt | InputError]]:
    """Each table's name and outcome. Each has a transaction of its own."""
    for source in sources:
        try:
            delivery = _delivery(intake, kind, source)
            yield source.name, (intake.events if kind == "events" else intake.snapshots)(delivery)
        except InputError as error:
            yield source.name, error


def _delivery(intake: Intake, kind: TableKind, source: Source) -> Delivery:
    try:
        limit = MAX_EVENT_BYTES if kind == "events" else MAX_SNAPSHOT_BYTES
        return Delivery(kind, source.name, source.read(limit))
    except InputError as error:
        intake.reject(Delivery(kind, source.name), str(error))
        raise


def add_recordings(
    intake: Intake, files: Iterable[Read]
) -> Iterator[tuple[str, FlightReceipt | InputError]]:
    """Each recording's name and outcome, in order. Several share a transaction."""
    for batch in _batches(files):
        good = [
            ReadRecording(Recorded.of(found), began_s, delivery.source)
            for delivery, found, began_s in batch
            if not isinstance(found, Refused)
        ]
        receipts = iter(intake.store(good) if good else [])
        for delivery, found, _ in batch:
            if isinstance(found, Refused):
                intake.reject(delivery, *found)
                yield delivery.source, InputError(found.reason)
            else:
                yield delivery.source, next(receipts)


def _batches(files: Iterable[Read]) -> Iterator[list[Read]]:
    """They start small, so that the first lines appear at once."""
    batch: list[Read] = []
    size, began = 1, time.monotonic()
    for file in files:
        batch.append(file)
        if len(batch) >= size or time.monotonic() > began + _LONGEST_BATCH_S:
            yield batch
            batch, size, began = [], min(4 * size, _LARGEST_BATCH), time.monotonic()
    yield batch


def wrong_types(ledger: Ledger, engines: Iterable[str]) -> list[str]:
    """Warnings that the files just added do not suit the type of these engines. A sample tells."""
    sample = sorted(set(engines))[:_ENGINES_SAMPLED]
    flagged = {
        flag: status.engine
        for status in filter(None, map(ledger.status, reversed(sample)))
        for flag in status.flags
        if flag in WRONG_TYPE_FLAGS
    }
    return [f"{engine}: {MEANING[flag]}" for flag, engine in flagged.items()]
