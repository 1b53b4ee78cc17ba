"""How often an engine flies, and where its recordings leave a hole."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median_low
from typing import NamedTuple

from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S

MOST_CYCLES_A_DAY = 24
_RECENT_INTERVALS = 30
_SHORTEST_GAP_S = 2 * DAY_S
_GAP_OVER_USUAL = 5.0
_GAPS_KEPT = 20

Gap = tuple[float, float]


def could_fly(cycles: int, span_s: float) -> bool:
    """With a day's leeway either way, as a count may be dated only to its day."""
    return -1 <= cycles / MOST_CYCLES_A_DAY <= span_s / DAY_S + 1


class _Stray(NamedTuple):
    reading: int
    time_s: float
    lead: int
    gap: Gap


class CycleCounter(BaseModel):
    """The count in an engine's reports. It may be the recorder's own, and may be reset.

    A reading that cannot be the engine's total is a slip, until the next rises from it.
    """

    lead: int = 0
    """The engine's cycles, less the counter's."""
    former_lead: int = 0
    is_read: bool = False
    trusted_s: float = 0.0
    """When the engine's total was last known, from this or from a registration."""
    stray: _Stray | None = None
    gaps: list[Gap] = Field(default_factory=list)
    """In which nothing was counted, before each new start."""

    def total(self, reading: int, least: int, cycles: int, since: Gap) -> int:
        """The engine's, which was `cycles` when `since` began, and was surely `least`."""
        (counted_s, time_s), stray, was_read = since, self.stray, self.is_read
        self.stray, self.is_read = None, True
        trusted_s, self.trusted_s = self.trusted_s, time_s
        span_s = time_s - trusted_s
        for lead in (self.lead, self.former_lead, 0):
            if least <= reading + lead <= cycles or could_fly(reading + lead - cycles, span_s):
                self.lead = lead
                return reading + lead
        if stray and reading == stray.reading:
            self.stray, self.trusted_s = stray, trusted_s
            return cycles
        if (
            stray
            and (rise := reading - stray.reading) > 0
            and could_fly(rise, time_s - stray.time_s)
        ):
            self.former_lead, self.lead = self.lead, stray.lead
            if stray.gap[1] - stray.gap[0] > _SHORTEST_GAP_S:
                self.gaps = [*self.gaps[-_GAPS_KEPT:], stray.gap]
            return reading + self.lead
        if was_read and not self.lead and reading > cycles:
            return reading  # So far it has been the engine's own, and a rise is the safer error.
        self.trusted_s = trusted_s
        from_zero = reading * (was_read and could_fly(reading, time_s - counted_s))
        pause_s = 0.0 if from_zero else time_s - counted_s
        self.stray = _Stray(
            reading, time_s, cycles + from_zero - reading, (counted_s, counted_s + pause_s)
        )
        return cycles


class Cadence(BaseModel):
    previous_s: float | None = None
    """The last takeoff since the engine went on wing. Time in the shop is no gap."""
    intervals_s: list[float] = Field(default_factory=list)
    long_intervals: list[Gap] = Field(default_factory=list)
    """Whether one is unusual is judged later, as an engine's first interval may be the gap."""
    accounted_s: list[float] = Field(default_factory=list)
    """The times of `unrecorded` events."""
    counts: list[tuple[float, int]] = Field(default_factory=list)
    """Times and totals of cycles that snapshots stated: about one a day, and the latest."""

    @property
    def counted_s(self) -> float:
        """The last time at which the count of cycles was stated."""
        return max([0.0, *self.accounted_s, *(time_s for time_s, _ in self.counts[-1:])])

    def count(self, time_s: float, total_cycles: int) -> None:
        """A stated total leaves no flight missing before it."""
        earlier = [each for each in self.counts if each[1] <= total_cycles]
        if len(earlier) > 1 and earlier[-1][0] - earlier[-2][0] < DAY_S:
            earlier.pop()
        self.counts = [*earlier[-_RECENT_INTERVALS:], (time_s, total_cycles)]
        self.long_intervals = []
        if time_s - (self.previous_s or time_s) > _SHORTEST_GAP_S:
            self.previous_s = None

    def fly(self, takeoffs_s: Sequence[float]) -> None:
        times_s = takeoffs_s if self.previous_s is None else [self.previous_s, *takeoffs_s]
        for before_s, time_s in pairwise(times_s):
            self.intervals_s.append(time_s - before_s)
            if time_s - before_s > _SHORTEST_GAP_S:
                self.long_intervals.append((before_s, time_s))
                if len(self.long_intervals) > _GAPS_KEPT + len(self.accounted_s):
                    self.long_intervals.remove(min(self.long_intervals, key=lambda g: g[1] - g[0]))
        self.intervals_s, self.previous_s = self.intervals_s[-_RECENT_INTERVALS:], times_s[-1]

    def gaps(self) -> list[Gap]:
        """An `unrecorded` event settles the gap it falls in or, outside any, the one before it."""
        unusual_s = self._unusual_s()
        unusual = [(a, b) for a, b in self.long_intervals if b - a > unusual_s]
        unsettled = list(unusual)
        for time_s in self.accounted_s:
            around = [(a, b) for a, b in unusual if a <= time_s <= b]
            for gap in (around or [gap for gap in unsettled if gap[1] < time_s])[-1:]:
                unsettled = [other for other in unsettled if other != gap]
        return unsettled

    def cycles_per_day(self) -> float | None:
        """None until the flights span a day, and so a night."""
        counted = None
        if self.counts:
            (first_s, first), (last_s, last) = self.counts[0], self.counts[-1]
            if last_s - first_s >= DAY_S and last > first:
                counted = (last - first) * DAY_S / (last_s - first_s)
                if last_s > (self.previous_s or 0.0) - _SHORTEST_GAP_S:
                    return counted
        unusual_s = self._unusual_s()
        usual_s = [interval for interval in self.intervals_s if interval <= unusual_s]
        enough = sum(usual_s) >= DAY_S or len(usual_s) == _RECENT_INTERVALS
        return DAY_S / fmean(usual_s) if enough else counted

    def _unusual_s(self) -> float:
        return max(_SHORTEST_GAP_S, _GAP_OVER_USUAL * median_low(self.intervals_s or [0.0]))
