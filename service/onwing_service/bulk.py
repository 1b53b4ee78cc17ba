"""Loads many recordings: read on several cores, and stored many to a transaction."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from onwing_ingest.errors import InputError
from onwing_ingest.limits import read_file
from onwing_ingest.pipeline import TracedFlight, flights_in_file
from onwing_ingest.profile import Profile
from onwing_service.intake import Delivery, Intake, aircraft_name
from onwing_service.ledger.ledger import FlightReceipt

FILES_WORTH_A_POOL = 200
_MOST_READERS = 4  # More would wait on the one writer, and each may hold a large file.
_LARGEST_BATCH = 128
_LONGEST_BATCH_S = 2.0


class _Read(NamedTuple):
    delivery: Delivery
    outcome: list[TracedFlight] | InputError


def ingest_files(
    intake: Intake, paths: Sequence[Path], aircraft: str, start: str | None = None
) -> Iterator[tuple[str, FlightReceipt | InputError]]:
    """Each file's outcome, in order, once it is on disk."""
    deliveries = [Delivery("flights", str(path), aircraft=aircraft, start=start) for path in paths]
    for batch in _batches(_read_all(deliveries, intake.profile)):
        good = [outcome for _, outcome in batch if isinstance(outcome, list)]
        receipts = iter(intake.ledger.add_recordings(aircraft_name(aircraft), good) if good else [])
        for delivery, outcome in batch:
            if isinstance(outcome, InputError):
                intake.reject(delivery, str(outcome))
                yield delivery.source, outcome
            else:
                yield delivery.source, next(receipts)


def _batches(files: Iterator[_Read]) -> Iterator[list[_Read]]:
    """They start small, so that the first lines appear at once."""
    batch: list[_Read] = []
    size, began = 1, time.monotonic()
    for file in files:
        batch.append(file)
        if len(batch) >= size or time.monotonic() > began + _LONGEST_BATCH_S:
            yield batch
            batch, size, began = [], min(2 * size, _LARGEST_BATCH), time.monotonic()
    yield batch


def _read(delivery: Delivery, profile: Profile) -> _Read:
    """Only a refused file keeps its bytes, by which its rejection is known."""
    data = b""
    try:
        data = read_file(Path(delivery.source))
        aircraft = aircraft_name(delivery.aircraft)
        return _Read(delivery, flights_in_file(data, aircraft, profile, delivery.start_epoch_s))
    except InputError as error:
        return _Read(replace(delivery, data=data), InputError(str(error)))


def _read_all(deliveries: Sequence[Delivery], profile: Profile) -> Iterator[_Read]:
    readers = min(_cores(), _MOST_READERS)
    if readers == 1 or len(deliveries) < FILES_WORTH_A_POOL:
        yield from (_read(delivery, profile) for delivery in deliveries)
        return
    pool = ProcessPoolExecutor(readers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        ahead: deque[Future[_Read]] = deque()
        for delivery in deliveries:
            ahead.append(pool.submit(_read, delivery, profile))
            if len(ahead) > _LARGEST_BATCH:
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """A reader leaves Ctrl-C to its parent, and does not outlive even a kill -9 of it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
