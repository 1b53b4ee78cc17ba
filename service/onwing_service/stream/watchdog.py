"""Notices a stream that has stopped moving while its process lives on, and measures lag."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager

import faust
from kafka import TopicPartition
from kafka.errors import KafkaError
from prometheus_client import Gauge

from onwing_service.inputs.delivery import KINDS
from onwing_service.intake.pipeline import Intake
from onwing_service.stream.cluster import Cluster
from onwing_service.stream.offsets import Offsets

_INTERVAL_S = 2.0
_UNREADY_AFTER = 0.25
"""Of the stall timeout."""


class Watchdog:
    def __init__(self, cluster: Cluster, offsets: Offsets, intake: Intake) -> None:
        self._cluster, self._offsets, self._database = cluster, offsets, intake.ledger.database
        self._topics, registry = [cluster.topic(kind) for kind in KINDS], intake.activity.registry
        self._lag, self._lost, self._lost_s = (
            Gauge(f"onwing_{name}", text, ["topic"], registry=registry)
            for name, text in (
                ("consumer_lag_messages", "Messages that the ledger has yet to take in."),
                ("lost_messages", "Messages that Kafka has deleted before they were read."),
                ("last_loss_timestamp_seconds", "When such a loss was last found, or 0."),
            )
        )
        self._up = Gauge("onwing_stream_up", "1 if this worker's stream moves.", registry=registry)
        self._up.set_function(lambda: self.trouble is None)
        self.trouble: str | None = "The worker has not joined its consumer group yet."
        self._has_joined = False
        self._in_hand = 0
        self._moved_at = self._worked_at = time.monotonic()
        self._checked_at = 0.0
        self._waiting: dict[TopicPartition, int] = {}

    @contextmanager
    def working(self) -> Iterator[None]:
        self._in_hand += 1
        try:
            yield
        finally:
            self._in_hand -= 1
            self._moved_at = self._worked_at = time.monotonic()

    async def check(self, app: faust.App) -> None:
        """Raises once the stream has been still for the stall timeout with work to do."""
        if self._has_joined and time.monotonic() < self._checked_at + _INTERVAL_S:
            return
        checked_before, self._checked_at = self._checked_at, time.monotonic()
        is_member = app.rebalancing_count > 0 and not app.rebalancing
        own = set(app.consumer.assignment()) if is_member else set()
        if not await self.survey(own):
            return
        self._has_joined |= is_member
        has_work = self._recall_waiting(own, is_idle=self._worked_at < checked_before)
        if self._in_hand or (is_member and not has_work):
            self._moved_at = time.monotonic()
        still_s, limit_s = time.monotonic() - self._moved_at, self._cluster.settings.stall_timeout_s
        if still_s > _UNREADY_AFTER * limit_s:
            self.trouble = "The stream has not moved for some time, though it has work."
        elif missing := set(self._topics) - {p.topic for p in self._offsets.extents}:
            self.trouble = f"The topic {min(missing)} is missing. Create it, or restart a worker."
        elif self._has_joined:
            self.trouble = None
        if still_s > limit_s:
            raise RuntimeError(self.trouble)

    async def survey(self, own: set[TopicPartition]) -> bool:
        """Set the metrics. False if Kafka does not answer."""
        offsets = self._offsets
        try:
            await asyncio.to_thread(offsets.survey, self._database, own)
        except (KafkaError, OSError) as error:
            # Restarting would not bring the broker back, and the clients reconnect alone.
            self.trouble = f"Kafka does not answer: {type(error).__name__}."
            self._moved_at = time.monotonic()
            return False
        for topic in self._topics:
            ends = {p: extent.end for p, extent in offsets.extents.items() if p.topic == topic}
            marks = [mark for (name, _), mark in offsets.bookmarks.items() if name == topic]
            self._lag.labels(topic).set(sum(max(ends[p] - offsets.position(p), 0) for p in ends))
            self._lost.labels(topic).set(sum(mark.lost for mark in marks))
            self._lost_s.labels(topic).set(max((mark.lost_s for mark in marks), default=0))
        return True

    def _recall_waiting(self, own: set[TopicPartition], *, is_idle: bool) -> bool:
        """Whether messages wait for this worker. If it idled past them, Faust has dropped them."""
        offsets, before = self._offsets, self._waiting
        positions = {p: offsets.position(p) for p in own & offsets.extents.keys()}
        self._waiting = {p: at for p, at in positions.items() if at < offsets.extents[p].stable}
        if is_idle and not self._in_hand:
            offsets.astray.update(p for p, _ in self._waiting.items() & before.items())
        return bool(self._waiting)
