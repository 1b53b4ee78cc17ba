"""Takes one topic's messages through the pipeline, in order and off the event loop.

Recordings or snapshots that are waiting one behind another share a transaction, and so their
engines' forecasts.
"""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from onwing_ingest.errors import InputError
from onwing_service.delivery import Delivery, Kind
from onwing_service.intake import Intake, ReadSnapshots
from onwing_service.ledger.database import LedgerError
from onwing_service.stream.fetching import origin_of
from onwing_service.stream.messages import Record, delivery_of
from onwing_service.stream.offsets import Offsets
from onwing_service.stream.progress import Progress

_log = logging.getLogger("onwing")
_RUN_MESSAGES = 8  # Handed to the thread at once.
_LINGER_S = 0.005
_LONGEST_BATCH_S = 2.0
_MOST_AIRCRAFT = 32  # Each takes a few of PostgreSQL's locks, of which there are not many.
_MOST_SNAPSHOTS = 500  # They may hold up every other writer while they are stored.
_LONGEST_RETRY_PAUSE_S = 5.0
_UNDECODABLE = (
    "it cannot be decoded, or follows one in its Kafka batch that cannot ({}). Check the "
    "producer's compression and header names, and send it again."
)


class _Halves(NamedTuple):
    """The pipeline for a kind of input that is read singly, and stored in batches."""

    read: Callable[[Delivery], Any]
    store: Callable[[Sequence[Any]], object]


class Lane:
    def __init__(self, kind: Kind, intake: Intake, offsets: Offsets) -> None:
        self.inbox: asyncio.Queue[Record] = asyncio.Queue(_RUN_MESSAGES)
        self._kind, self._intake = kind, intake
        self._halves = {
            "flights": _Halves(intake.read, intake.store),
            "snapshots": _Halves(intake.read_snapshots, intake.store_snapshots),
        }.get(kind)
        self._thread = ThreadPoolExecutor(1, kind)
        self._in_hand = asyncio.Lock()
        self._halting = threading.Event()
        # The batch: what has been read but not stored, and how far that reaches.
        self._unstored: list[tuple[Delivery, Any]] = []
        self._snapshots = 0
        self._progress = Progress(intake.ledger.database, offsets)
        self._due_s: float | None = None

    async def run(self, working: Callable[[], AbstractContextManager[None]]) -> None:
        """Once halted it discards messages, so that Faust is not kept waiting."""
        while True:
            records = await self._waiting(None)
            async with self._in_hand:
                with working():
                    while records and not self._halting.is_set():
                        await self._do([partial(self._take, record) for record in records])
                        records = await self._waiting(_LINGER_S)
                    await self._do([self._store])

    async def halt(self) -> None:
        """Take nothing more, and store what has been read if the ledger allows."""
        self._halting.set()
        async with self._in_hand:
            pass

    async def _waiting(self, patience_s: float | None) -> list[Record]:
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                first = await self.inbox.get()
            return [first, *(self.inbox.get_nowait() for _ in range(self.inbox.qsize()))]
        return []

    async def _do(self, steps: list[Callable[[], None]]) -> None:
        def do() -> None:
            for step in steps:
                self._see_through(step)

        await asyncio.get_running_loop().run_in_executor(self._thread, do)

    def _see_through(self, step: Callable[[], None]) -> None:
        """Stay on this step until it succeeds, or the worker stops."""
        pause_s = 0.1
        while True:
            try:
                return step()
            except LedgerError as error:
                _log.warning("will retry %s: %s", self._kind, error)
                if not self._unstored:
                    self._progress.abandon()
            if self._halting.wait(pause_s):
                return None
            pause_s = min(2 * pause_s, _LONGEST_RETRY_PAUSE_S)

    def _take(self, record: Record) -> None:
        if self._halting.is_set():
            return
        with closing(self._progress.up_to(record)) as records:
            for each in records:
                if self._halting.is_set():
                    return
                if self._is_due():
                    self._store()
                self._due_s = self._due_s or time.monotonic() + _LONGEST_BATCH_S
                self._process(each)
                self._progress.note(each)

    def _is_due(self) -> bool:
        aircraft = {delivery.aircraft for delivery, _ in self._unstored}
        is_full = len(aircraft) >= _MOST_AIRCRAFT or self._snapshots >= _MOST_SNAPSHOTS
        return is_full or time.monotonic() > (self._due_s or math.inf)

    def _process(self, record: Record) -> None:
        origin, delivery = origin_of(record), delivery_of(self._kind, record)
        if origin.is_blank:
            return
        with self._surviving_bugs(delivery):
            try:
                if origin.fault:
                    self._intake.reject(delivery, reason := _UNDECODABLE.format(origin.fault))
                    raise InputError(reason)
                if self._halves:
                    read = self._halves.read(delivery)
                    self._unstored.append((replace(delivery, data=b""), read))
                    self._snapshots += len(read.table.reports) if type(read) is ReadSnapshots else 0
                else:
                    getattr(self._intake, self._kind)(delivery)
            except InputError as error:
                _log.info("rejected %s: %r", delivery.source, str(error))

    def _store(self) -> None:
        """The bookmarks move only once all that lies below them is on disk."""
        if self._halves and self._unstored:
            try:
                self._halves.store([read for _, read in self._unstored])
            except LedgerError:
                raise
            except Exception:
                # Find the one at fault, so that the others are not refused with it.
                for delivery, read in self._unstored:
                    with self._surviving_bugs(delivery):
                        self._halves.store([read])
        self._unstored, self._snapshots, self._due_s = [], 0, None
        self._progress.save()

    @contextmanager
    def _surviving_bugs(self, delivery: Delivery) -> Iterator[None]:
        """A bug of ours must not block the partition. The message stays on its topic."""
        try:
            yield
        except LedgerError:
            raise
        except Exception as error:
            _log.exception("failed on %s", delivery.source)
            self._intake.reject(
                delivery, f"onwing failed on it with {error!r}. Please report this."
            )
