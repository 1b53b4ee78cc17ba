"""Stores many recordings, many to a transaction."""

import time
from collections.abc import Iterable, Iterator

from onwing_ingest.errors import InputError
from onwing_service.intake import Intake
from onwing_service.ledger.ledger import Recorded
from onwing_service.ledger.receipts import FlightReceipt
from onwing_service.readers import Read, Refused

_LARGEST_BATCH = 256
_LONGEST_BATCH_S = 2.0


def store_files(
    intake: Intake, files: Iterable[Read]
) -> Iterator[tuple[str, FlightReceipt | InputError]]:
    """Each file's outcome, in order, once it is on disk."""
    for batch in _batches(files):
        good = [
            Recorded.of(found, intake.origin(delivery.source))
            for delivery, found in batch
            if not isinstance(found, Refused)
        ]
        receipts = iter(intake.ledger.add_recordings(good) if good else [])
        for delivery, found in batch:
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
