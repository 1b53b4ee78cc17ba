"""Takes one topic's messages through the pipeline, in order and off the event loop.

Recordings that are waiting one behind another share a transaction, and so their engines' forecasts.
"""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from kafka import TopicPartition
from kafka.errors import KafkaError

from onwing_ingest.errors import InputError
from onwing_service.delivery import Delivery, Kind
from onwing_service.intake import Intake, ReadRecording
from onwing_service.ledger.database import LedgerError
from onwing_service.stream.messages import Record, delivery_of
from onwing_service.stream.offsets import Offsets

_log = logging.getLogger("onwing")
_RUN_MESSAGES = 8  # Handed to the thread at once.
_LINGER_S = 0.005
_LONGEST_BATCH_S = 2.0
_MOST_AIRCRAFT = 32  # Each takes a few of PostgreSQL's locks, of which there are not many.
_LONGEST_RETRY_PAUSE_S = 5.0


class Lane:
    def __init__(self, kind: Kind, intake: Intake, offsets: Offsets) -> None:
        self.inbox: asyncio.Queue[Record] = asyncio.Queue(_RUN_MESSAGES)
        self._kind, self._intake, self._offsets = kind, intake, offsets
        self._thread = ThreadPoolExecutor(1, kind)
        self._in_hand = asyncio.Lock()
        self._halting = threading.Event()
        # The batch: what has been read but not stored, and how far that reaches.
        self._unstored: list[tuple[Delivery, ReadRecording]] = []
        self._reached: dict[TopicPartition, int] = {}
        self._due_s = 0.0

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
            except (LedgerError, KafkaError) as error:
                _log.warning("will retry %s: %s", self._kind, error)
            if self._halting.wait(pause_s):
                return None
            pause_s = min(2 * pause_s, _LONGEST_RETRY_PAUSE_S)

    def _take(self, record: Record) -> None:
        partition = TopicPartition(record.topic, record.partition)
        missed = self._offsets.unprocessed(partition, record.offset, self._reached.get(partition))
        records = chain(missed, [record])
        while not self._halting.is_set() and (each := next(records, None)) is not None:
            if self._reached and self._is_due():
                self._store()
            if not self._reached:
                self._due_s = time.monotonic() + _LONGEST_BATCH_S
            self._process(delivery_of(self._kind, each))
            self._reached[partition] = each.offset + 1

    def _is_due(self) -> bool:
        aircraft = {delivery.aircraft for delivery, _ in self._unstored}
        return time.monotonic() > self._due_s or len(aircraft) >= _MOST_AIRCRAFT

    def _process(self, delivery: Delivery) -> None:
        with self._surviving_bugs(delivery):
            try:
                if self._kind == "flights":
                    recording = self._intake.read(delivery)
                    self._unstored.append((replace(delivery, data=b""), recording))
                else:
                    getattr(self._intake, self._kind)(delivery)
            except InputError as error:
                _log.info("rejected %s: %r", delivery.source, str(error))

    def _store(self) -> None:
        """The offsets move only once all that lies below them is on disk."""
        try:
            if self._unstored:
                self._intake.store([recording for _, recording in self._unstored])
        except LedgerError:
            raise
        except Exception:
            # Find the one at fault, so that the others are not refused with it.
            for delivery, recording in self._unstored:
                with self._surviving_bugs(delivery):
                    self._intake.store([recording])
        self._offsets.processed.update(self._reached)
        self._unstored, self._reached = [], {}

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
