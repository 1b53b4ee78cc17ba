"""Takes one topic's messages through the pipeline, in order and off the event loop.

Recordings or snapshots that are waiting one behind another share a transaction, and so their
engines' forecasts.
"""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from onwing_ingest.errors import InputError
from onwing_service.inputs.delivery import Delivery, Kind
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.storage.database import LedgerError
from onwing_service.stream.batching import Batching
from onwing_service.stream.fetching import origin_of
from onwing_service.stream.messages import Record, delivery_of
from onwing_service.stream.offsets import Offsets
from onwing_service.stream.progress import Progress

_log = logging.getLogger("onwing")
_RUN_MESSAGES = 8  # Handed to the thread at once.
_LINGER_S = 0.005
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
        self._batching = Batching()
        self._progress = Progress(intake.ledger.database, offsets)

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
                if self._batching.is_due:
                    self._store()
                self._batching.begin()
                self._process(each)
                self._progress.note(each)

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
                    self._batching.add(read)
                else:
                    getattr(self._intake, self._kind)(delivery)
            except InputError as error:
                _log.info("rejected %s: %r", delivery.source, str(error))

    def _store(self) -> None:
        """The bookmarks move only once all that lies below them is on disk."""
        with self._batching.storing():
            if self._halves and self._unstored:
                self._store_all(self._halves)
        self._unstored = []
        self._progress.save()

    def _store_all(self, halves: _Halves) -> None:
        try:
            halves.store([read for _, read in self._unstored])
        except LedgerError:
            raise
        except Exception:
            # Find the one at fault, so that the others are not refused with it.
            for delivery, read in self._unstored:
                with self._surviving_bugs(delivery):
                    halves.store([read])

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
