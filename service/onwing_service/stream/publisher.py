"""Sends the outbox to the status, findings and rejected topics."""

import asyncio
import logging
import math
import time

from kafka.errors import KafkaError
from prometheus_client import Gauge

from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.publishing import outbox
from onwing_service.ledger.storage.database import LedgerError, try_lock
from onwing_service.server import pause
from onwing_service.stream.cluster import Cluster

_log = logging.getLogger("onwing")
_BUSY_PAUSE_S, _IDLE_PAUSE_S = 0.01, 0.1
_RETRY_PAUSE_S = 2.0


class Publisher:
    def __init__(self, cluster: Cluster, intake: Intake) -> None:
        self._cluster, self._ledger = cluster, intake.ledger
        self._producer = cluster.producer()
        self._unsettled: outbox.Batch | None = None
        self._trouble: str | None = None
        self._looked_at = 0.0
        backlog = Gauge(
            "onwing_outbox_backlog_messages",
            "Engines whose latest status is not on the status topic yet.",
            registry=intake.activity.registry,
        )
        backlog.set_function(self._backlog)

    def trouble(self) -> str | None:
        return self._trouble

    async def run(self, stopping: asyncio.Event) -> None:
        try:
            while await self._rest(stopping, await asyncio.to_thread(self._round)):
                pass
            if self._trouble is None:
                await asyncio.to_thread(self._round)
        finally:
            await asyncio.to_thread(self._producer.close, 1)

    async def _rest(self, stopping: asyncio.Event, pause_s: float) -> bool:
        """A write by this process cuts an idle pause short. Other processes' wait for its end."""
        if pause_s != _IDLE_PAUSE_S:
            return await pause(stopping, pause_s)
        for _ in range(round(_IDLE_PAUSE_S / _BUSY_PAUSE_S)):
            if not await pause(stopping, _BUSY_PAUSE_S):
                return False
            if self._ledger.database.committed_at > self._looked_at:
                break
        return True

    def _round(self) -> float:
        """Publish one batch, and return how long to wait before the next."""
        self._looked_at = time.monotonic()
        try:
            had_work = self._publish()
        except (LedgerError, KafkaError) as error:
            self._trouble = f"Statuses cannot be published: {type(error).__name__}."
            _log.warning("will retry publishing: %s", error)
            return _RETRY_PAUSE_S
        self._trouble = None
        return _BUSY_PAUSE_S if had_work else _IDLE_PAUSE_S

    def _publish(self) -> bool:
        if self._unsettled:
            self._start_afresh(self._unsettled)
        # One worker publishes at a time, which keeps each engine's versions in order.
        with self._ledger.database.reading() as holder:
            has_turn = try_lock(holder, "publisher", self._ledger.database.settings.idle_timeout_s)
            if not has_turn or not any(batch := outbox.pending(holder)):
                return False
            self._unsettled = batch
            self._send(batch)
            with self._ledger.database.writing() as connection:
                outbox.settle(connection, batch, delivered=True)
            self._unsettled = None
        return True

    def _send(self, batch: outbox.Batch) -> None:
        messages = [("status", queued.engine, queued.status) for queued in batch.statuses]
        messages += [("findings", key, body) for key, body in batch.findings_by_id().items()]
        messages += [("rejected", key, body) for key, body in batch.rejections.items()]
        # A message with no value takes its key off a compacted topic.
        receipts = [
            self._producer.send(
                self._cluster.topic(topic), body.encode() if body else None, key.encode()
            )
            for topic, key, body in messages
        ]
        for receipt in receipts:
            receipt.get(timeout=60)

    def _start_afresh(self, batch: outbox.Batch) -> None:
        """After a failure, make sure that nothing is still in flight, then queue it all again."""
        self._producer.close(0)
        with self._ledger.database.writing() as connection:
            outbox.settle(connection, batch, delivered=False)
        self._producer = self._cluster.producer()
        self._unsettled = None

    def _backlog(self) -> float:
        try:
            return self._ledger.outbox_backlog()
        except LedgerError:
            return math.nan
