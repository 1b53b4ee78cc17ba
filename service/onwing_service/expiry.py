"""Closes live flights that have fallen silent, and forgets old telemetry and traces."""

import asyncio
import time
from contextlib import suppress

from onwing_ingest.time.clock import DAY_S
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.database import LedgerError
from onwing_service.server import pause
from onwing_service.settings import Settings


class Expiry:
    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self._ledger = ledger
        self._trace_retention_s = settings.trace_retention_days * DAY_S
        self._silence_s = settings.silence_timeout_s
        # A live flight needs all its chunks, however short the retention.
        self._retention_s = max(settings.telemetry_retention_days * DAY_S, DAY_S + self._silence_s)

    async def run(self, stopping: asyncio.Event) -> None:
        while await pause(stopping, min(self._silence_s / 4, 30.0)):
            now_s = time.time()
            with suppress(LedgerError):  # /readyz reports it, and the next round tries again.
                await asyncio.to_thread(
                    self._ledger.expire_telemetry,
                    now_s - self._silence_s,
                    now_s - self._retention_s,
                )
                await asyncio.to_thread(self._ledger.expire_traces, now_s - self._trace_retention_s)

    def trouble(self) -> None:
        return None
