"""Lasting changes in one system of an engine, from their onset until the readings return."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.monitors.series import DAY_S, PERSISTENCE, Onset, Series


@dataclass(frozen=True)
class Evidence:
    """What opens and closes a change, as multiples of a `Series.departure` that just counts."""

    beside_sister: float = 0.75
    """The gap from its sister must have moved this far too, for a change to be its own."""
    shared_gap: float = 0.45
    """If the gap has moved by less than this share of the change, the sister moved with it."""
    whatever_the_sister: float = 1.5
    with_no_sister: float = 1.15
    gap_alone: float = 1.8
    """With no air data, a sister's wash looks just like a fault."""
    since_onset: float = 0.7
    """Of the size that matters. Less, and the departure was only from an odd week long ago."""
    shared_alert: float = 1.5
    """Of the size that matters. What sisters share is seldom a fault, unless it is large."""
    returned: float = 0.4
    growing: float = 0.3
    """In the last two weeks."""


EVIDENCE = Evidence()
_SETTLING_READINGS = PERSISTENCE.windows[-1][0]
_SETTLING_DAYS, _PATH_DAYS, _GROWTH_DAYS = 14, 30, 14
_KEPT = 100


class Tolerance(NamedTuple):
    """Of one channel, in its unit."""

    rise: float | None
    fall: float | None
    """The least change that matters. None if it does not."""
    wander: float = 0.0
    """The sigma of its level from week to week."""
    sister_wander: float = 0.0
    """The same of the gap from its sister."""

    def matters(self, direction: int) -> float | None:
        return self.rise if direction > 0 else self.fall


class Value(NamedTuple):
    own: float | None
    gap: float | None = None
    """Above the mean of its sisters, if they were read at that moment."""
    allowed: float = 0.0
    """The rise that ageing allows for by now, from any fixed origin."""


class Move(NamedTuple):
    """Of one channel in one phase, since the onset of a change."""

    size: float
    before: float
    gap: float | None
    readings: int
    scatter: float


class Change(BaseModel):
    phase: str
    channel: str
    """These two showed it first."""
    direction: int
    matters: float
    found_s: float
    last_s: float
    alerted_s: float | None = None
    onset: Onset
    is_of_gap: bool = False
    """Only the gap from its sisters shows it."""
    is_shared: bool = False
    sisters: list[str] = Field(default_factory=list)
    before: float = 0.0
    allowed: float = 0.0
    size: float = 0.0
    greatest: float = 0.0
    moves: dict[str, dict[str, Move]] = Field(default_factory=dict)
    """By phase and channel. Once it has settled, only the sizes in its own phase are kept up."""
    settling: int = _SETTLING_READINGS
    """Readings to come, during which its onset and its moves are refined."""
    path: list[tuple[float, float]] = Field(default_factory=list)
    """Its size on each of the latest days."""
    is_superseded: bool = False
    """A later change in the same channel has taken over, so its size stands still."""
    closed_s: float | None = None
    closed_by: str | None = None

    @property
    def times_mattering(self) -> float:
        """Its greatest size so far, over the size that matters."""
        return self.greatest / self.matters

    @property
    def rate_per_day(self) -> float | None:
        """None unless it is still growing."""
        days = (self.last_s - self.onset.time_s) / DAY_S
        latest = [each for each in self.path if self.last_s - each[0] <= _GROWTH_DAYS * DAY_S]
        if self.closed_s or self.is_superseded:
            return None
        if len(latest) < 2 or latest[-1][0] - latest[0][0] < _GROWTH_DAYS / 2 * DAY_S:
            return None if self.onset.is_step else self.size / days
        times_s, sizes = np.array(latest if self.onset.is_step else self.path).T
        offsets = (times_s - times_s.mean()) / DAY_S
        rate = float((offsets * sizes).sum() / (offsets**2).sum())
        least = (
            EVIDENCE.growing * self.matters / (_GROWTH_DAYS if self.onset.is_step else _PATH_DAYS)
        )
        return rate if self.direction * rate > least else None

    def alert(self) -> None:
        """It has been judged a fault, if it is large enough."""
        if not self.is_shared or self.times_mattering >= EVIDENCE.shared_alert:
            self.alerted_s = self.alerted_s or self.last_s

    def close(self, time_s: float, by: str) -> None:
        self.size = self.direction * self.greatest
        self.closed_s, self.closed_by, self.path, self.settling = time_s, by, [], 0


class Watch(BaseModel):
    """Each phase is judged apart, as a fault may show in only one."""

    own: dict[str, dict[str, Series]] = Field(default_factory=dict)
    gaps: dict[str, dict[str, Series]] = Field(default_factory=dict)
    sisters: list[str] = Field(default_factory=list)
    changes: list[Change] = Field(default_factory=list)

    @property
    def open(self) -> list[Change]:
        return [change for change in self.changes if not change.closed_s]

    @property
    def has_past(self) -> bool:
        """Whether enough has been read for a change to show."""
        return any(s.marks for of in (self.own, self.gaps) for p in of.values() for s in p.values())

    def fly_with(self, sisters: list[str]) -> None:
        """The gap from one sister says nothing of that from another."""
        if sisters and sisters != self.sisters:
            self.gaps, self.sisters = {}, sisters

    def take(
        self,
        time_s: float,
        phase: str,
        values: Mapping[str, Value],
        tolerances: Mapping[str, Tolerance],
    ) -> None:
        """One snapshot's channels. Those with no tolerance only help to tell the cause."""
        for channel, (own, gap, allowed) in values.items():
            if own is not None:
                _series(self.own, phase, channel).add(time_s, own, allowed)
            if gap is not None:
                _series(self.gaps, phase, channel).add(time_s, gap)
        for change in self.open:
            was_settling = change.settling
            self._follow(change, time_s, phase, values)
            # A phase that is seldom reported must not hold up the others.
            if time_s - change.found_s > _SETTLING_DAYS * DAY_S:
                change.settling = 0
            if was_settling and not (change.settling or change.closed_s):
                self._rebase(change)
        if not any(change.settling for change in self.open):
            found = self._departures(time_s, phase, values, tolerances)
            for _, change in sorted(found, key=lambda each: -each[0]):
                if self._begin(change):
                    break

    def restart(self, channels: set[str], time_s: float, *, only_falls: bool = False) -> None:
        """After work that moves these channels."""
        for by_phase in (self.own, self.gaps):
            for each in by_phase.values():
                for channel in channels & each.keys():
                    if only_falls:
                        each[channel].expect_fall(time_s)
                    else:
                        del each[channel]

    def _departures(
        self,
        time_s: float,
        phase: str,
        values: Mapping[str, Value],
        tolerances: Mapping[str, Tolerance],
    ) -> Iterator[tuple[float, Change]]:
        for channel, value in values.items():
            if not (tolerance := tolerances.get(channel)):
                continue
            for direction in (1, -1):
                if not (matters := tolerance.matters(direction)):
                    continue
                strength, is_shared = self._judge(phase, channel, value, direction, tolerance)
                if strength >= 1:
                    change = Change(
                        phase=phase, channel=channel, direction=direction, matters=matters,
                        found_s=time_s, last_s=time_s, onset=Onset(round(time_s), True),
                        is_of_gap=value.own is None, is_shared=is_shared, sisters=self.sisters,
                    )  # fmt: skip
                    yield strength, change

    def _judge(
        self, phase: str, channel: str, value: Value, direction: int, tolerance: Tolerance
    ) -> tuple[float, bool]:
        """1 or more if it counts; and whether the sisters moved too."""
        matters = tolerance.matters(direction) or 0.0
        gaps = self.gaps[phase][channel] if value.gap is not None else None
        if value.own is None:
            gap = gaps.departure(1, matters, tolerance.sister_wander) if gaps else 0.0
            return (gap / EVIDENCE.gap_alone if direction > 0 else 0.0), False
        if (own := self.own[phase][channel].departure(direction, matters, tolerance.wander)) < 1:
            return own, False
        if not (gaps and gaps.marks):
            return own / EVIDENCE.with_no_sister, False
        gap = gaps.departure(direction, matters, tolerance.sister_wander)
        if gap < EVIDENCE.shared_gap * own:
            return own, True
        return max(
            min(own, gap / EVIDENCE.beside_sister), own / EVIDENCE.whatever_the_sister
        ), False

    def _begin(self, change: Change) -> bool:
        """Whether it stands, as a new change or as more of one that is open."""
        least = EVIDENCE.since_onset * change.matters
        if not self._refine(change) or change.direction * change.size < least:
            return False
        for other in reversed(self.open):
            is_same = other.channel == change.channel
            moved = other.moves.get(change.phase, {}).get(change.channel)
            was = other.direction if is_same else moved and np.sign(moved.size)
            is_returning = is_same and was == -change.direction and not other.is_superseded
            is_more = was == change.direction and other.is_shared == change.is_shared
            if is_more and is_same and not change.onset.is_step:
                other.onset = other.onset._replace(is_step=False)
            if is_returning or (is_more and not other.onset.is_step):
                self._rebase(change)
                return True
        for other in self.open:
            other.is_superseded |= other.channel == change.channel
        closed = [each for each in self.changes if each.closed_s]
        if len(closed) >= _KEPT:
            self.changes.remove(closed[0])
        self.changes.append(change)
        return True

    def _refine(self, change: Change) -> bool:
        """Its onset, and what each channel has done since. False if nothing was read before."""
        lead = self._lead(change)
        if not lead or len(lead.recent) < 3:
            return False
        onset = lead.onset(change.direction)
        if (before := lead.level_before(onset)) is None or _moved(lead, onset) is None:
            return False
        change.onset, change.before, change.allowed = onset, before, lead.allowed
        change.moves = {}
        for phase, each in (self.gaps if change.is_of_gap else self.own).items():
            for channel, series in each.items():
                if (size := _moved(series, onset)) is not None:
                    gaps = self.gaps.get(phase, {}).get(channel)
                    gap = _moved(gaps, onset) if gaps else None
                    move = Move(
                        size,
                        series.level_before(onset) or 0.0,
                        gap,
                        series.count_since(onset.time_s),
                        series.scatter,
                    )
                    change.moves.setdefault(phase, {})[channel] = move
        change.size = lead.level(_latest(onset), onset.time_s) - before
        change.greatest = max(change.greatest, abs(change.size))
        own = change.moves.get(change.phase, {}).get(change.channel)
        if own and own.gap is not None and not change.is_of_gap:
            change.is_shared = change.direction * own.gap < EVIDENCE.shared_gap * abs(own.size)
        return True

    def _follow(
        self, change: Change, time_s: float, phase: str, values: Mapping[str, Value]
    ) -> None:
        lead = self._lead(change)
        if not (lead and lead.recent and phase == change.phase and change.channel in values):
            return
        size = lead.level(6) - change.before
        aged = (lead.allowed - change.allowed) * (change.direction > 0)
        is_back = change.direction * size - aged < EVIDENCE.returned * change.matters
        if is_back and len(lead.recent) >= 6 and lead.recent[-6][0] > change.found_s:
            change.close(time_s, "readings")
            self._rebase(change, lead.recent[-6][0])
            return
        if change.is_superseded:
            return
        change.last_s = time_s
        if change.settling:
            change.settling -= 1
            if not is_back:
                self._refine(change)
        else:
            level = Series.level if change.is_shared or change.onset.is_step else Series.level_now
            change.size = level(lead, _latest(change.onset)) - change.before
            change.greatest = max(change.greatest, change.direction * change.size)
            moves, each = change.moves[phase], (self.gaps if change.is_of_gap else self.own)[phase]
            for channel in (
                c for c in moves.keys() & values.keys() if c in each and each[c].recent
            ):
                size = level(each[channel], _latest(change.onset)) - moves[channel].before
                moves[channel] = moves[channel]._replace(size=float(f"{size:.4g}"))
        if not change.path or time_s - change.path[-1][0] >= DAY_S:
            path = [each for each in change.path if time_s - each[0] < _PATH_DAYS * DAY_S]
            change.path = [*path, (time_s, float(f"{change.size:.4g}"))]

    def _rebase(self, change: Change, since_s: float | None = None) -> None:
        """So that a further change is found by itself."""
        since_s = since_s or change.onset.time_s
        # What sisters share leaves the gaps alone, and may be the weather of one phase.
        every = [*self.own.values(), *self.gaps.values()]
        for each in [self.own.get(change.phase, {})] if change.is_shared else every:
            for series in each.values():
                series.rebase(since_s)

    def _lead(self, change: Change) -> Series | None:
        if change.is_of_gap and change.sisters != self.sisters:
            return None  # The gap from another sister neither bears it out nor ends it
        each = self.gaps if change.is_of_gap else self.own
        return each.get(change.phase, {}).get(change.channel)


def _series(by_phase: dict[str, dict[str, Series]], phase: str, channel: str) -> Series:
    each = by_phase.setdefault(phase, {})
    if channel not in each:
        each[channel] = Series()
    return each[channel]


def _latest(onset: Onset) -> int:
    """How many readings give its size. A long window would lag behind a drift."""
    return _SETTLING_READINGS if onset.is_step else 8


def _moved(series: Series, onset: Onset) -> float | None:
    before = series.level_before(onset)
    if before is None or series.count_since(onset.time_s) < 2:
        return None
    return float(f"{series.level(_latest(onset), onset.time_s) - before:.4g}")
