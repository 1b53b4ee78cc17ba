"""The Faust application, whose agents hand each input topic to its lane."""

import asyncio
import logging
import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import faust

from onwing_service.inputs.delivery import KINDS
from onwing_service.intake.pipeline import Intake
from onwing_service.server import pause
from onwing_service.stream.cluster import Cluster
from onwing_service.stream.consumer import Consumer
from onwing_service.stream.lane import Lane
from onwing_service.stream.offsets import Offsets
from onwing_service.stream.watchdog import Watchdog

BUFFER_MESSAGES = 16
"""For each topic. Faust's default of 4,096 could hold gigabytes of recordings."""

_log = logging.getLogger("onwing")
_SHUTDOWN_S = 10.0
_METADATA_AGE_MS = 3_000  # A topic that was missing, or a new partition, is found this soon.


class Worker:
    def __init__(self, cluster: Cluster, intake: Intake) -> None:
        self._cluster = cluster
        self._offsets = Offsets(cluster)
        self._watchdog = Watchdog(cluster, self._offsets, intake)
        self._lanes = {kind: Lane(kind, intake, self._offsets) for kind in KINDS}

    def trouble(self) -> str | None:
        return self._watchdog.trouble

    async def run(self, stopping: asyncio.Event) -> None:
        # Without a broker the clients log many lines a second. The watchdog says it once.
        for client in ("aiokafka", "kafka"):
            logging.getLogger(client).setLevel(logging.CRITICAL)
        await self._watchdog.survey(set())
        with tempfile.TemporaryDirectory() as unused_state_folder:
            app = self._build(unused_state_folder)
            starting = asyncio.create_task(app.start())
            lanes = self._lanes.values()
            running = [asyncio.create_task(lane.run(self._watchdog.working)) for lane in lanes]
            try:
                while await pause(stopping, 0.5):
                    if app.crashed or app.should_stop or (starting.done() and starting.exception()):
                        raise RuntimeError("the stream has stopped") from app.crash_reason
                    for task in filter(asyncio.Task.done, running):
                        raise RuntimeError("the stream has stopped") from task.exception()
                    before = self.trouble()
                    await self._watchdog.check(app)
                    if self.trouble() != before:
                        _log.info(self.trouble() or "The stream is ready.")
            finally:
                halting = [asyncio.create_task(lane.halt()) for lane in lanes]
                await asyncio.wait(halting, timeout=_SHUTDOWN_S)
                starting.cancel()
                await asyncio.wait([asyncio.create_task(app.stop())], timeout=_SHUTDOWN_S)
                for task in running + halting:
                    task.cancel()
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
            consumer_metadata_max_age_ms=_METADATA_AGE_MS,
        )
        app.transport.Consumer = partial(Consumer, offsets=self._offsets)  # type: ignore[misc,assignment]
        for kind, lane in self._lanes.items():
            app.agent(app.topic(self._cluster.topic(kind), allow_empty=True), name=kind)(
                _agent(lane)
            )
        return app


def _agent(lane: Lane) -> Callable[[faust.StreamT[bytes]], Any]:
    async def consume(stream: faust.StreamT[bytes]) -> None:
        async for event in stream.events():
            await lane.inbox.put(event.message)

    return consume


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
