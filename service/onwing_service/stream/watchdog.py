"""Notices a stream that has stopped moving while its process lives on, and measures lag."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager

import faust
from kafka import TopicPartition
from kafka.errors import KafkaError
from prometheus_client import CollectorRegistry, Gauge

from onwing_service.delivery import KINDS
from onwing_service.stream.cluster import Cluster
from onwing_service.stream.offsets import Offsets

_INTERVAL_S = 2.0
_UNREADY_AFTER = 0.25
"""Of the stall timeout."""


class Watchdog:
    def __init__(self, cluster: Cluster, offsets: Offsets, registry: CollectorRegistry) -> None:
        self._cluster, self._offsets = cluster, offsets
        self._lag = Gauge(
            "onwing_consumer_lag_messages",
            "Messages that the workers together have yet to commit.",
            ["topic"],
            registry=registry,
        )
        self._up = Gauge("onwing_stream_up", "1 if this worker's stream moves.", registry=registry)
        self._up.set_function(lambda: self.trouble is None)
        self.trouble: str | None = "The worker has not joined its consumer group yet."
        self._has_joined = False
        self._in_hand = 0
        self._moved_at = time.monotonic()
        self._checked_at = 0.0

    @contextmanager
    def working(self) -> Iterator[None]:
        self._in_hand += 1
        try:
            yield
        finally:
            self._in_hand -= 1
            self._moved_at = time.monotonic()

    async def check(self, app: faust.App) -> None:
        """Raises once the stream has been still for the stall timeout with work to do."""
        if self._has_joined and time.monotonic() < self._checked_at + _INTERVAL_S:
            return
        self._checked_at = time.monotonic()
        is_member = app.rebalancing_count > 0 and not app.rebalancing
        own = set(app.consumer.assignment()) if is_member else set()
        try:
            has_work = await asyncio.to_thread(self._survey, own)
        except (KafkaError, OSError) as error:
            # Restarting would not bring the broker back, and the clients reconnect alone.
            self.trouble, self._moved_at = (
                f"Kafka does not answer: {type(error).__name__}.",
                time.monotonic(),
            )
            return
        self._has_joined |= is_member
        if self._in_hand or (is_member and not has_work):
            self._moved_at = time.monotonic()
        still_s, limit_s = time.monotonic() - self._moved_at, self._cluster.settings.stall_timeout_s
        if still_s > _UNREADY_AFTER * limit_s:
            self.trouble = "The stream has not moved for some time, though it has work."
        elif self._has_joined:
            self.trouble = None
        if still_s > limit_s:
            raise RuntimeError(self.trouble)

    def _survey(self, own: set[TopicPartition]) -> bool:
        """Set the lag, and tell whether a message is waiting for this worker while it idles."""
        spans = self._offsets.spans()
        for topic in map(self._cluster.topic, KINDS):
            self._lag.labels(topic).set(sum(len(s) for p, s in spans.items() if p.topic == topic))
        if self._in_hand or time.monotonic() < self._moved_at + _INTERVAL_S / 2:
            return False
        waiting = (self._offsets.unprocessed(p, s.stop) for p, s in spans.items() if s and p in own)
        return any(next(records, None) is not None for records in waiting)
