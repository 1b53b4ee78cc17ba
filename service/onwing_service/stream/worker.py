"""Faust agents that take each input topic through the pipeline."""

import asyncio
import logging
import tempfile
import threading
from collections.abc import Callable, Mapping
from functools import partial
from itertools import chain
from typing import Any

import faust
from faust.transport.drivers import aiokafka
from faust.types import TP
from kafka import TopicPartition
from kafka.errors import KafkaError

from onwing_ingest.errors import InputError
from onwing_service.intake import Intake, Kind
from onwing_service.ledger.database import LedgerError
from onwing_service.server import pause
from onwing_service.stream.cluster import INPUTS, Cluster
from onwing_service.stream.messages import Record, delivery_of
from onwing_service.stream.offsets import Offsets
from onwing_service.stream.watchdog import Watchdog

BUFFER_MESSAGES = 16
"""For each topic. Faust's default of 4,096 could hold gigabytes of recordings."""

_log = logging.getLogger("onwing")
_LONGEST_RETRY_PAUSE_S = 5.0
_SHUTDOWN_S = 10.0


class Worker:
    def __init__(self, cluster: Cluster, intake: Intake) -> None:
        self._cluster, self._intake = cluster, intake
        self._offsets = Offsets(cluster)
        self._watchdog = Watchdog(cluster, self._offsets, intake.activity.registry)
        self._halting = threading.Event()

    def trouble(self) -> str | None:
        return self._watchdog.trouble

    async def run(self, stopping: asyncio.Event) -> None:
        # Without a broker the clients log many lines a second. The watchdog says it once.
        for client in ("aiokafka", "kafka"):
            logging.getLogger(client).setLevel(logging.CRITICAL)
        with tempfile.TemporaryDirectory() as unused_state_folder:
            app = self._build(unused_state_folder)
            starting = asyncio.create_task(app.start())
            try:
                while await pause(stopping, 0.5):
                    if app.crashed or app.should_stop or (starting.done() and starting.exception()):
                        raise RuntimeError("the stream has stopped") from app.crash_reason
                    before = self.trouble()
                    await self._watchdog.check(app)
                    if self.trouble() != before:
                        _log.info(self.trouble() or "The stream is ready.")
            finally:
                self._halting.set()
                starting.cancel()
                await asyncio.wait([asyncio.create_task(app.stop())], timeout=_SHUTDOWN_S)
                await asyncio.to_thread(self._offsets.close)

    def _build(self, state_folder: str) -> faust.App:
        settings = self._cluster.settings
        app = faust.App(
            settings.prefix,
            broker=[f"kafka://{address}" for address in self._cluster.brokers],
            broker_credentials=_credentials(self._cluster),
            datadir=state_folder,
            web_enabled=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            table_standby_replicas=0,
            key_serializer="raw",
            value_serializer="raw",
            stream_buffer_maxsize=BUFFER_MESSAGES,
            stream_recovery_delay=0,
            broker_max_poll_records=BUFFER_MESSAGES,
            broker_commit_interval=1.0,
            broker_session_timeout=settings.session_timeout_s,
            broker_heartbeat_interval=settings.session_timeout_s / 10,
            consumer_auto_offset_reset="earliest",
            consumer_max_fetch_size=2**20,
        )
        app.transport.Consumer = partial(_Consumer, processed=self._offsets.processed)  # type: ignore[misc,assignment]
        for kind in INPUTS:
            app.agent(app.topic(self._cluster.topic(kind), allow_empty=True), name=kind)(
                self._agent(kind)
            )
        return app

    def _agent(self, kind: Kind) -> Callable[[faust.StreamT[bytes]], Any]:
        async def consume(stream: faust.StreamT[bytes]) -> None:
            async for event in stream.events():
                with self._watchdog.working():
                    # Off the event loop, which must stay free for commits and rebalances.
                    await asyncio.to_thread(self._see_through, kind, event.message)

        return consume

    def _see_through(self, kind: Kind, record: Record) -> None:
        """Stay on this message until it is committed, or the worker stops."""
        partition, pause_s = TopicPartition(record.topic, record.partition), 0.1
        while not self._halting.is_set():
            try:
                for each in chain(self._offsets.unprocessed(partition, record.offset), [record]):
                    if self._halting.is_set():
                        return
                    self._process(kind, each)
                    self._offsets.processed[partition] = each.offset + 1
                return
            except (LedgerError, KafkaError) as error:
                _log.warning("will retry %s offset %d: %s", record.topic, record.offset, error)
                self._halting.wait(pause_s)
                pause_s = min(2 * pause_s, _LONGEST_RETRY_PAUSE_S)

    def _process(self, kind: Kind, record: Record) -> None:
        delivery = delivery_of(kind, record)
        try:
            getattr(self._intake, kind)(delivery)
        except InputError as error:
            _log.info("rejected %s: %r", delivery.source, str(error))
        except LedgerError:
            raise
        except Exception as error:
            # A bug of ours, which must not block the partition. The message stays on its topic.
            _log.exception("failed on %s", delivery.source)
            self._intake.reject(
                delivery, f"onwing failed on it with {error!r}. Please report this."
            )


class _Consumer(aiokafka.Consumer):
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


def _credentials(cluster: Cluster) -> faust.SASLCredentials | faust.SSLCredentials | None:
    settings = cluster.settings
    if settings.password is None:
        return faust.SSLCredentials(cluster.tls) if cluster.tls else None
    # Given anywhere else, the TLS context is ignored and the password goes in clear.
    return faust.SASLCredentials(
        username=settings.username,
        password=settings.password.get_secret_value(),
        mechanism=settings.sasl_mechanism,
        ssl_context=cluster.tls,
    )
