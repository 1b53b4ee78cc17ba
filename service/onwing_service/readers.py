"""Reads many recordings, on several cores where that pays.

This imports no ledger, so that the readers are at work while the ledger is still being opened.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from onwing_ingest.errors import InputError
from onwing_ingest.limits import read_file
from onwing_ingest.pipeline import TracedFlight
from onwing_ingest.profile import Profile
from onwing_service.delivery import Delivery
from onwing_service.digest import digest

FILES_WORTH_A_POOL = 100
_MOST_READERS = 8  # More would wait on the one writer, and each may hold a large file.
_FILES_A_TASK = 8
_TASKS_AHEAD = 80
# A fork inherits the imports, but is safe only on Linux.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class Refused(NamedTuple):
    reason: str
    content_digest: str


Read = tuple[Delivery, tuple[str, list[TracedFlight]] | Refused]


@contextmanager
def reading(
    paths: Sequence[Path], aircraft: str, start: str | None, profile: Profile
) -> Iterator[Iterator[Read]]:
    """Each file's flights, in order. Enter this before opening a ledger, which must not fork."""
    deliveries = [Delivery("flights", str(path), aircraft=aircraft, start=start) for path in paths]
    if _cores() == 1 or len(paths) < FILES_WORTH_A_POOL:
        yield (_read(delivery, profile) for delivery in deliveries)
        return

    # One to spare, as pyarrow's parser often waits for a thread of its own.
    readers = min(_cores() + 1, _MOST_READERS)
    pool = ProcessPoolExecutor(readers, multiprocessing.get_context(_START_METHOD), _follow_parent)
    tasks = (
        pool.submit(_read_several, deliveries[first : first + _FILES_A_TASK], profile)
        for first in range(0, len(deliveries), _FILES_A_TASK)
    )
    try:
        yield _results(deque(islice(tasks, _TASKS_AHEAD)), tasks)
    except BrokenProcessPool as error:
        raise InputError(
            "a reader was killed, perhaps for lack of memory. Only the files listed are stored. "
            f"Run it again, or on fewer than {FILES_WORTH_A_POOL} files at a time."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _results(
    ahead: deque[Future[list[Read]]], rest: Iterator[Future[list[Read]]]
) -> Iterator[Read]:
    while ahead:
        ahead.extend(islice(rest, 1))
        yield from ahead.popleft().result()


def _read_several(deliveries: Sequence[Delivery], profile: Profile) -> list[Read]:
    return [_read(delivery, profile) for delivery in deliveries]


def _read(delivery: Delivery, profile: Profile) -> Read:
    data = b""
    try:
        data = read_file(Path(delivery.source))
        return delivery, replace(delivery, data=data).flights(profile)
    except InputError as error:
        return delivery, Refused(str(error), digest(data))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """A reader leaves Ctrl-C to its parent, and does not outlive even a kill -9 of it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
