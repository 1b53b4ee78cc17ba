"""Reads many recordings, on several cores where that pays.

This imports no ledger, so that the readers are at work while the ledger is still being opened.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection
from pathlib import Path
from queue import Queue
from typing import NamedTuple

from onwing_ingest.errors import InputError
from onwing_ingest.limits import read_file
from onwing_ingest.profile import Profile
from onwing_service.digest import digest
from onwing_service.inputs.delivery import Delivery, Examined

FILES_WORTH_A_POOL = 100
_MOST_READERS = 8  # More would wait on the one writer, and each may hold a large file.
_FILES_AHEAD = 200
# A fork inherits the imports, but is safe only on Linux.
_CONTEXT = get_context("fork") if sys.platform == "linux" else get_context("spawn")


class Refused(NamedTuple):
    reason: str
    content_digest: str


Read = tuple[Delivery, Examined | Refused]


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
    count = min(_cores() + 1, _MOST_READERS)
    with ExitStack() as readers:
        pipes = [
            readers.enter_context(_reader(deliveries[n::count], profile)) for n in range(count)
        ]
        yield (_received(pipes[n % count]) for n in range(len(deliveries)))


@contextmanager
def _reader(deliveries: Sequence[Delivery], profile: Profile) -> Iterator[Connection]:
    """Each has a pipe of its own. In a pool's shared one, a killed reader can hang the rest."""
    ours, theirs = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_work, args=(deliveries, profile, theirs))
    process.start()
    theirs.close()
    try:
        yield ours
    finally:
        process.kill()
        process.join()
        ours.close()


def _received(pipe: Connection) -> Read:
    try:
        read: Read = pipe.recv()
    except (EOFError, OSError) as error:
        raise InputError(
            "a reader has died, perhaps for lack of memory. Only the files listed are stored. "
            f"Run it again, or on fewer than {FILES_WORTH_A_POOL} files at a time."
        ) from error
    return read


def _work(deliveries: Sequence[Delivery], profile: Profile, pipe: Connection) -> None:
    def send() -> None:
        for _ in deliveries:
            pipe.send(ahead.get())

    _follow_parent()
    ahead: Queue[Read] = Queue(_FILES_AHEAD)
    sender = threading.Thread(target=send, daemon=True)
    sender.start()
    for delivery in deliveries:
        ahead.put(_read(delivery, profile))
    sender.join()


def _read(delivery: Delivery, profile: Profile) -> Read:
    data = b""
    try:
        data = read_file(Path(delivery.source))
        return delivery, replace(delivery, data=data).examined(profile)
    except InputError as error:
        return delivery, Refused(str(error), digest(data))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """A reader leaves Ctrl-C to its parent, and does not outlive even a kill -9 of it."""

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
