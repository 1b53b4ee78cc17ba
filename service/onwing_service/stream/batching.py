"""When to store the recordings or snapshots that a lane has read."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from onwing_service.intake.pipeline import ReadRecording, ReadSnapshots

_LONGEST_S = 0.5
_LONGEST_WHEN_LATE_S = 30.0
_MOST_AIRCRAFT = 32  # Beyond this, the ledger locks the whole fleet.
_MOST_SNAPSHOTS = 500  # They may hold up every other writer while they are stored.


class Batching:
    """A batch is short, so that statuses are fresh, unless it holds input that is out of order.

    That makes the ledger work through later flights again. Such a batch lasts as long as the last
    took to store, so a backlog sent newest first spends at most half of its time on that.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._stored_to_s: dict[str, float] = {}
        self._storing_s = 0.0
        self._began_s: float = math.inf
        self._empty()

    def begin(self) -> None:
        self._began_s = min(self._began_s, self._clock())

    def add(self, read: ReadRecording | ReadSnapshots) -> None:
        if isinstance(read, ReadRecording):
            dated = [(read.recorded.aircraft, f.start_s) for f, _ in read.recorded.flights]
            self._aircraft.add(read.recorded.aircraft)
        else:
            dated = [(r.engine or r.aircraft or "", r.snapshot.time_s) for r in read.table.reports]
            self._snapshots += len(dated)
        for name, time_s in dated:
            self._is_late |= time_s < self._stored_to_s.get(name, time_s)
            self._read_to_s[name] = max(time_s, self._read_to_s.get(name, time_s))

    @property
    def is_due(self) -> bool:
        lasted_s = self._clock() - self._began_s
        if self._is_late and lasted_s < min(self._storing_s, _LONGEST_WHEN_LATE_S):
            return False
        is_full = len(self._aircraft) >= _MOST_AIRCRAFT or self._snapshots >= _MOST_SNAPSHOTS
        return is_full or lasted_s > _LONGEST_S

    @contextmanager
    def storing(self) -> Iterator[None]:
        began_s = self._clock()
        yield
        self._storing_s = self._clock() - began_s
        self._stored_to_s |= self._read_to_s
        self._empty()

    def _empty(self) -> None:
        self._began_s, self._is_late, self._snapshots = math.inf, False, 0
        self._aircraft: set[str] = set()
        self._read_to_s: dict[str, float] = {}
