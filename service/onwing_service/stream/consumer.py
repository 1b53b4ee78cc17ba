"""Every change that onwing makes to Faust's internals, and the reason for capping its version."""

import asyncio
from collections.abc import Mapping
from typing import Any

from aiokafka import AIOKafkaConsumer
from faust.transport.drivers import aiokafka
from faust.types import TP
from kafka import TopicPartition

_FETCH_WAIT_MS = 50
_FETCH_BYTES = 2**20  # Waiting for this much spares a round trip for each message.


class Consumer(aiokafka.Consumer):
    """Commits what has been processed, in place of what Faust has acknowledged."""

    def __init__(self, *args: Any, processed: dict[TopicPartition, int], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._processed = processed

    async def seek_to_committed(self) -> Mapping[TP, int]:
        """Faust rewinds after dropping its buffers, but not a partition that has no commit yet."""
        committed = await super().seek_to_committed()
        await self.seek_wait({tp: 0 for tp, offset in committed.items() if (offset or 0) <= 0})
        return committed

    def _new_offset(self, tp: TP) -> int | None:
        self._acked[tp].clear()
        self._acked_index[tp].clear()
        self._gap[tp].clear()
        return self._processed.get(tp) if tp in self.assignment() else None

    def on_buffer_full(self, tp: TP) -> None:
        """Faust would pause the partition for a second, though a full buffer blocks it anyway."""

    def _new_consumer_thread(self) -> aiokafka.AIOKafkaConsumerThread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)


class _Thread(aiokafka.AIOKafkaConsumerThread):
    def _create_consumer(self, loop: asyncio.AbstractEventLoop) -> AIOKafkaConsumer:
        """A broker has one fetch at a time. Faust lets one for idle topics hold it for 1.5 s."""
        consumer = super()._create_consumer(loop)
        consumer._fetch_max_wait_ms = _FETCH_WAIT_MS
        consumer._fetch_min_bytes = _FETCH_BYTES
        return consumer
