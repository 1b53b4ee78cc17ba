"""Reads files of recordings into flights, on several cores where that pays.

This imports no ledger, so that the readers are at work while the ledger is still being opened.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection
from pathlib import Path
from queue import Queue
from typing import NamedTuple

from onwing_ingest.errors import InputError
from onwing_ingest.profile import Profile
from onwing_ingest.recordings.recording import read_recordings
from onwing_service.digest import digest
from onwing_service.inputs.delivery import Delivery, Examined
from onwing_service.inputs.files import Source

FILES_WORTH_A_POOL = 100
_MOST_READERS = 8  # More would wait on the one writer, and each may hold a large file.
_FILES_AHEAD = 200
# A fork inherits the imports, but is safe only on Linux.
_CONTEXT = get_context("fork") if sys.platform == "linux" else get_context("spawn")


class Refused(NamedTuple):
    reason: str
    content_digest: str


class Read(NamedTuple):
    """One file, without its bytes."""

    delivery: Delivery
    found: Examined | Refused
    began_s: float
    """By `time.perf_counter`, which all processes share."""


def read_each(
    sources: Iterable[Source], aircraft: str, start: str | None, profile: Profile
) -> Iterator[Read]:
    """Each file's flights, in order and in this process. A bad file stops no other."""
    for source in sources:
        delivery = Delivery("flights", source.name, aircraft=aircraft, start=start)
        data, began_s = b"", time.perf_counter()
        found: Examined | Refused
        try:
            data = source.read()
            if not aircraft:  # Only a recording should be refused for lacking one.
                read_recordings(data, profile)
            found = replace(delivery, data=data).examined(profile)
        except InputError as error:
            found = Refused(str(error), digest(data))
        yield Read(delivery, found, began_s)


@contextmanager
def reading(
    paths: Sequence[Path], aircraft: str, start: str | None, profile: Profile
) -> Iterator[Iterator[Read]]:
    """`read_each`, on several cores. Enter this before opening a ledger, which must not fork."""
    sources = [Source(str(path)) for path in paths]
    if _cores() == 1 or len(paths) < FILES_WORTH_A_POOL:
        yield read_each(sources, aircraft, start, profile)
        return

    # One to spare, as pyarrow's parser often waits for a thread of its own.
    count = min(_cores() + 1, _MOST_READERS)
    with ExitStack() as readers:
        pipes = [
            readers.enter_context(_reader(sources[n::count], aircraft, start, profile))
            for n in range(count)
        ]
        yield (_received(pipes[n % count]) for n in range(len(sources)))


@contextmanager
def _reader(
    sources: Sequence[Source], aircraft: str, start: str | None, profile: Profile
) -> Iterator[Connection]:
    """Each has a pipe of its own. In a pool's shared one, a killed reader can hang the rest."""
    ours, theirs = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_work, args=(sources, aircraft, start, profile, theirs))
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


def _work(
    sources: Sequence[Source], aircraft: str, start: str | None, profile: Profile, pipe: Connection
) -> None:
    def send() -> None:
        for _ in sources:
            pipe.send(ahead.get())

    _follow_parent()
    ahead: Queue[Read] = Queue(_FILES_AHEAD)
    sender = threading.Thread(target=send, daemon=True)
    sender.start()
    for read in read_each(sources, aircraft, start, profile):
        ahead.put(read)
    sender.join()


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
