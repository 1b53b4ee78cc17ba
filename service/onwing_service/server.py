"""Runs the HTTP application, and whatever works beside it, until told to stop."""

import asyncio
import logging
import os
import signal
import socket
import threading
from collections.abc import Sequence
from typing import Protocol

import uvicorn

from onwing_ingest.errors import InputError
from onwing_service.intake.loading import Loaded
from onwing_service.intake.pipeline import Intake
from onwing_service.intake.watching import Watcher
from onwing_service.text import printable
from onwing_service.web.access import is_loopback
from onwing_service.web.app import create_app

_log = logging.getLogger("onwing")
_GRACE_S = 20
_LONGEST_STOP_S = 40


class Job(Protocol):
    async def run(self, stopping: asyncio.Event) -> None:
        """Work until `stopping` is set. Ending any sooner ends the process."""

    def trouble(self) -> str | None:
        """Why the process is not ready, if it is not."""


class Watching:
    """The job of loading a folder."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher

    async def run(self, stopping: asyncio.Event) -> None:
        stop, asked = threading.Event(), asyncio.create_task(stopping.wait())
        asked.add_done_callback(lambda _: stop.set())
        await asyncio.to_thread(self._watcher.run, stop, self._tell)

    def trouble(self) -> None:
        return None

    @staticmethod
    def _tell(loaded: Loaded) -> None:
        receipt = loaded.receipt
        outcome = f"refused: {receipt}" if isinstance(receipt, InputError) else receipt.summary
        _log.info("%s", printable(f"{loaded.file}: {outcome}"))


def listen(host: str, port: int, token: str | None) -> socket.socket:
    """Done before anything slow, so that a bad address is reported at once."""
    if token is None and not is_loopback(host):
        raise InputError(f"serving on {host} needs a token. Set ONWING_TOKEN, or use 127.0.0.1.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(f"{error.strerror}. Choose another --host or --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(
    intake: Intake,
    listener: socket.socket,
    token: str | None,
    jobs: Sequence[Job],
    read_token: str | None = None,
) -> bool:
    """False if a job failed. A process that half works is worse than one that is restarted."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    _log.setLevel(logging.INFO)
    app = create_app(
        intake,
        token=token,
        read_token=read_token,
        is_stopping=lambda: server.should_exit,
        trouble=lambda: next(filter(None, (job.trouble() for job in jobs)), None),
    )
    app.state.intake = intake
    server = uvicorn.Server(
        uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=_GRACE_S)
    )
    # uvicorn re-raises the signal that stopped it, which would cut the jobs' shutdown short.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, server.handle_exit)
    host, port = listener.getsockname()[:2]
    _log.info("serving on http://%s:%d", f"[{host}]" if ":" in host else host, port)
    return asyncio.run(_run(server, listener, jobs))


async def _run(server: uvicorn.Server, listener: socket.socket, jobs: Sequence[Job]) -> bool:
    stopping = asyncio.Event()
    http = asyncio.create_task(server.serve([listener]))
    tasks = [http, *(asyncio.create_task(job.run(stopping)) for job in jobs)]
    await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    was_asked, server.should_exit = server.should_exit, True
    stopping.set()
    _exit_within(_LONGEST_STOP_S, 1)
    for outcome in await asyncio.gather(*tasks, return_exceptions=True):
        if isinstance(outcome, BaseException):
            _log.error("stopping, because a job failed", exc_info=outcome)
            was_asked = False
    _exit_within(3, int(not was_asked))
    return was_asked


def _exit_within(seconds: float, code: int) -> None:
    """Stopped in mid-rebalance, Faust can leave a thread that never ends.

    Cutting it off loses nothing: whatever is not in the ledger has not been acknowledged.
    """
    timer = threading.Timer(seconds, os._exit, [code])
    timer.daemon = True
    timer.start()


async def pause(stopping: asyncio.Event, seconds: float) -> bool:
    """Sleep, unless told to stop. False once it is time to."""
    try:
        await asyncio.wait_for(stopping.wait(), seconds)
    except TimeoutError:
        return True
    return False
