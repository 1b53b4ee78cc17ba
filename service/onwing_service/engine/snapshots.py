"""An engine's snapshots, whether sent as reports or taken from its recordings."""

import math
from collections.abc import Iterable, Iterator
from heapq import merge
from typing import NamedTuple

from pydantic import BaseModel, Field

from onwing_models.snapshot import Snapshot
from onwing_service.engine.cycles import Cycle
from onwing_service.events import Event

# A report's clock and a recorder's differ by less than a circuit takes.
SAME_TAKEOFF_S = 300.0


Sisters = tuple[tuple[str, Snapshot], ...]
"""What the aircraft's other engines read at one moment, with their names."""


class Reported(NamedTuple):
    """A snapshot that came with no recording."""

    snapshot: Snapshot
    sisters: Sisters = ()

    @property
    def time_s(self) -> float:
        return self.snapshot.time_s


Happening = Event | Reported


def in_time(events: Iterable[Event], reports: Iterable[Reported]) -> list[Happening]:
    """Each is in order already. At one time, events come first."""
    return list(merge(events, reports, key=lambda each: each.time_s))


class Repeats(BaseModel):
    """Lets a reading count once, though both a report and a recording hold it.

    The recording's holds, unless the report is dated before the roll.
    """

    recorded_until_s: dict[str, float] = Field(default_factory=dict)
    last_report: dict[str, tuple[float, float | None, float | None]] = Field(default_factory=dict)
    """Its time, N1 and EGT, by phase."""

    def new_in(self, cycle: Cycle) -> Iterator[Snapshot]:
        """The flight's own, timed from 1970."""
        for snapshot in cycle.sensed.snapshots if cycle.sensed else ():
            phase = snapshot.phase or ""
            reported_s = self.last_report.get(phase, (-math.inf,))[0]
            if phase == "takeoff" and cycle.start_s - reported_s < SAME_TAKEOFF_S:
                continue
            until_s = snapshot.time_s + SAME_TAKEOFF_S if phase == "takeoff" else cycle.duration_s
            self.recorded_until_s[phase] = cycle.start_s + until_s
            yield snapshot.model_copy(update={"time_s": cycle.start_s + snapshot.time_s})

    def is_new(self, report: Snapshot) -> bool:
        if not (phase := report.phase):
            return True
        reading = (report.time_s, report.n1_pct, report.egt_c)
        before, self.last_report[phase] = self.last_report.get(phase), reading
        return reading != before and report.time_s > self.recorded_until_s.get(phase, -math.inf)


def distinct(cycles: Iterable[Cycle], happened: Iterable[Happening]) -> list[Snapshot]:
    """All that count, in the order in which an engine's history takes them."""
    repeats, found = Repeats(), list[Snapshot]()
    reports = (each for each in happened if isinstance(each, Reported))
    facts: list[Reported | Cycle] = [*reports, *cycles]
    for fact in sorted(facts, key=lambda f: f.start_s if isinstance(f, Cycle) else f.time_s):
        if isinstance(fact, Cycle):
            found += repeats.new_in(fact)
        elif repeats.is_new(fact.snapshot):
            found.append(fact.snapshot)
    return found
