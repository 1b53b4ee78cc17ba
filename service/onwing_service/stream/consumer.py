"""Every change that onwing makes to Faust's internals, and the reason for capping its version."""

import asyncio
import logging
from collections.abc import Iterator, Mapping
from typing import Any, cast

from aiokafka import AIOKafkaConsumer
from aiokafka import TopicPartition as Partition
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka
from faust.types import TP

from onwing_service.stream.fetching import account
from onwing_service.stream.offsets import Offsets

_log = logging.getLogger("onwing")
_FETCH_WAIT_MS = 50
_FETCH_BYTES = 2**20  # Waiting for this much spares a round trip for each message.
_COMMIT_TIMEOUT_S = 3.0


class Consumer(aiokafka.Consumer):
    """Commits what has been processed, in place of what Faust has acknowledged."""

    def __init__(self, *args: Any, offsets: Offsets, **kwargs: Any) -> None:
        self.offsets = offsets
        super().__init__(*args, **kwargs)
        # Faust drops whatever is below an offset that it remembers, even after a seek.
        self._read_offset = _Forgetful()

    async def seek_to_committed(self) -> Mapping[TP, int]:
        """Faust rewinds after dropping its buffers, but not a partition that has no commit yet."""
        committed = await super().seek_to_committed()
        for tp, offset in committed.items():
            if self.offsets.processed.get(tp, 0) < (offset or 0):  # Another worker has had it.
                self.offsets.processed.pop(tp, None)
        await self.seek_wait({tp: 0 for tp, offset in committed.items() if (offset or 0) <= 0})
        return committed

    def _filter_tps_with_pending_acks(self, topics: object = None) -> Iterator[TP]:
        self._acked.clear()
        self._acked_index.clear()
        return iter(self.assignment())

    def _new_offset(self, tp: TP) -> int | None:
        return self.offsets.processed.get(tp)

    def _should_commit(self, tp: TP, offset: int) -> bool:
        """An offset may go back."""
        return offset != self._committed_offset.get(tp)

    def ack(self, message: Any) -> bool:
        """Faust would wait for ever for a message below the committed offset."""
        self._unacked_messages.discard(message)
        return super().ack(message)

    def on_buffer_full(self, tp: TP) -> None:
        """Faust would pause the partition for a second, though a full buffer blocks it anyway."""

    def _new_consumer_thread(self) -> aiokafka.AIOKafkaConsumerThread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)


class _Forgetful(dict[TP, int | None]):
    def __getitem__(self, tp: TP) -> None:
        return None


class _Thread(aiokafka.AIOKafkaConsumerThread):
    @property
    def _offsets(self) -> Offsets:
        return cast(Consumer, self.consumer).offsets

    def _create_consumer(self, loop: asyncio.AbstractEventLoop) -> AIOKafkaConsumer:
        """A broker has one fetch at a time. Faust lets one for idle topics hold it for 1.5 s."""
        consumer = super()._create_consumer(loop)
        consumer._fetch_max_wait_ms = _FETCH_WAIT_MS
        consumer._fetch_min_bytes = _FETCH_BYTES
        consumer._isolation_level = "read_committed"
        return consumer

    async def on_start(self) -> None:
        await super().on_start()
        account(self._ensure_consumer(), self._offsets.topic_ids)

    async def _fetch_records(self, consumer: AIOKafkaConsumer, *args: Any, **kwargs: Any) -> Any:
        """Only this thread may move the consumer."""
        while self._offsets.rewinds:
            partition, offset = self._offsets.rewinds.popitem()
            if partition in consumer.assignment():
                consumer.seek(Partition(*partition), offset)
        return await super()._fetch_records(consumer, *args, **kwargs)

    async def _commit(self, offsets: Mapping[TP, int]) -> bool:
        """Faust would crash on a failure, or retry for ever if a topic is gone.

        The ledger has the offsets, so a commit that fails costs some reading again at most.
        """
        consumer = self._ensure_consumer()
        own = {Partition(*tp): n for tp, n in offsets.items() if tp in consumer.assignment()}
        try:
            await asyncio.wait_for(consumer.commit(own), _COMMIT_TIMEOUT_S)
        except (KafkaError, TimeoutError) as error:
            _log.info("offsets were not committed to Kafka: %r", error)
            return False
        return True

    def verify_event_path(self, now: float, tp: TP) -> None:
        """The watchdog does this job. Faust's check crashes on a partition that has just gone."""
