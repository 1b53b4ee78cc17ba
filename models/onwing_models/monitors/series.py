"""One channel's readings in one phase: where it stands, against where it has stood.

A real engine's level wanders from week to week, so its errors are not independent, and a step of
a few sigma means little. A change counts only if it is of a size that matters, and lasts.
"""

import math
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

DAY_S = 86_400


@dataclass(frozen=True)
class Persistence:
    """What makes a change lasting. Set on half of a real airline's aircraft: see findings.md."""

    windows: tuple[tuple[int, float], ...] = ((3, 2.0), (6, 1.25), (15, 1.0))
    """So many of the latest readings must have moved by so many times the size that matters."""
    least_span_s: int = 2 * 3600
    """Several reports of one flight share its air, and count as one."""
    sigmas: float = 4.0
    """A change must also pass so many times the error of its level, wander included."""
    quanta: float = 1.2
    """And so many steps of a coarse gauge, whose median flips between two of them."""
    kept: int = 30
    mark_readings: int = 14
    mark_days: float = 3.0
    sparse_mark_readings: int = 5
    sparse_mark_days: float = 14.0
    """The past is kept as marks: the levels of runs that are long enough, by either pair."""
    first_mark: int = 8
    """So many readings give a first level, and nothing is found before."""
    marks: int = 16
    memory_days: float = 240.0


PERSISTENCE = Persistence()
_LONGEST = PERSISTENCE.windows[-1][0]
_MARK_WEIGHT = 6.0  # In readings. Wander keeps it below the number that it holds.
_SCATTER_MEMORY = 60


class Mark(NamedTuple):
    time_s: int
    level: float
    allowed: float
    """The rise that ageing allowed for by then, from any origin."""


class Onset(NamedTuple):
    time_s: int
    is_step: bool


@dataclass(slots=True)
class Series:
    """Values are in any one unit, and times in seconds since 1970."""

    recent: list[tuple[int, float]] = field(default_factory=list)
    unmarked: int = 0
    marks: list[Mark] = field(default_factory=list)
    low: float | None = None
    """The lowest that it has lately stood, less what was allowed then."""
    high: float | None = None
    high_since_s: int = 0
    allowed: float = 0.0
    taken: int = 0
    scatter: float = 0.0
    quantum: float = 0.0
    """The least change between two readings that it has shown."""

    def add(self, time_s: float, value: float, allowed: float = 0.0) -> None:
        """`allowed` is the rise that ageing allows for by now, from any fixed origin."""
        value = float(f"{value:.5g}")
        if self.recent:
            self._learn(abs(value - self.recent[-1][1]))
        self.recent.append((round(time_s), value))
        del self.recent[: -PERSISTENCE.kept]
        self.unmarked, self.allowed = min(self.unmarked + 1, PERSISTENCE.kept), allowed
        days, rule = (time_s - self.recent[-self.unmarked][0]) / DAY_S, PERSISTENCE
        is_dense = self.unmarked >= rule.mark_readings and days >= rule.mark_days
        is_sparse = self.unmarked >= rule.sparse_mark_readings and days >= rule.sparse_mark_days
        if is_dense or is_sparse or self.unmarked >= (rule.kept if self.marks else rule.first_mark):
            self._mark(self.recent[-self.unmarked :])

    def level(self, readings: int = _LONGEST, since_s: float = 0.0) -> float:
        """Of so many of the latest since a time, or of the last alone if none is so late."""
        values = [value for time_s, value in self.recent[-readings:] if time_s >= since_s]
        return _level(values or [self.recent[-1][1]])

    def level_now(self, readings: int) -> float:
        """As `level`, but of the last three alone where a quick drift has left it behind."""
        level, latest = self.level(readings), self.level(3)
        return latest if abs(latest - level) > 3 * max(self.scatter, self.quantum) else level

    def count_since(self, time_s: float) -> int:
        return sum(each_s >= time_s for each_s, _ in self.recent[-_LONGEST:])

    def departure(self, direction: int, matters: float, wander: float) -> float:
        """How far it has risen (1) or fallen (-1), where 1.0 is just enough to count.

        Args:
            direction: A rise counts from the lowest level of the last months, less what ageing
                allows. A fall counts from the highest.
            matters: The least change that matters, in the values' unit.
            wander: The sigma of the level from week to week, in that unit.
        """
        if (base := self._base(direction)) is None or not self.recent:
            return 0.0
        if direction * (self.recent[-1][1] - base) < matters / 2:
            return 0.0  # As nearly every reading is
        moves = [direction * (value - base) for _, value in self.recent[-_LONGEST:]]
        floor, found = PERSISTENCE.quanta * self.quantum, 0.0
        for count, times in PERSISTENCE.windows:
            if len(moves) < count:
                break
            if self.recent[-1][0] - self.recent[-count][0] >= PERSISTENCE.least_span_s:
                error = math.hypot(wander, 1.1 * self.scatter / math.sqrt(count))
                needed = max(times * matters, PERSISTENCE.sigmas * error, floor, 1e-9)
                moved = min(moves[-count:]) if count <= 3 else _level(moves[-count:])
                found = max(found, moved / needed)
        return found

    def onset(self, direction: int) -> Onset:
        """When its departure began: the best fit of a step, or of a level and then a ramp."""
        sign, first_s = -direction, self.recent[0][0]
        earlier = [mark for mark in self.marks if mark.time_s < first_s]
        earlier = [m for m in earlier if direction > 0 or m.time_s >= self.high_since_s]
        if earlier:
            farthest = max(earlier, key=lambda m: sign * (m.level - (direction > 0) * m.allowed))
            earlier = earlier[max(earlier.index(farthest) - 1, 0) :]
        raw = [value for _, value in self.recent]
        calm = [median(raw[max(i - 1, 0) : i + 2]) for i in range(len(raw))]
        times_s = np.array([*(m.time_s for m in earlier), *(t for t, _ in self.recent)])
        values = np.array([*(m.level for m in earlier), *calm]) * direction
        weights = np.array([_MARK_WEIGHT] * len(earlier) + [1.0] * len(calm))
        after_s = times_s - times_s[:-2, None]
        shapes = np.concatenate([after_s > 0, np.maximum(after_s, 0)]).astype(float)
        shapes -= (shapes * weights).sum(axis=1, keepdims=True) / weights.sum()
        fits = (shapes * weights * values).sum(axis=1)
        fits /= np.sqrt((shapes**2 * weights).sum(axis=1)) + 1e-12
        is_ramp, row = divmod(int(fits.round(9).argmax()), len(after_s))
        # A ramp of a day or two is a step, as seen through the scatter.
        is_step = not is_ramp or times_s[-1] - times_s[row] < 3 * DAY_S
        return Onset(int(times_s[row + is_step]), bool(is_step))

    def level_before(self, onset: Onset) -> float | None:
        """Over the few weeks up to an onset. None if it was not read then."""
        until_s = onset.time_s - onset.is_step
        values = [value for time_s, value in self.recent if time_s <= until_s]
        first_s = self.recent[0][0] if self.recent else math.inf
        marks = [m.level for m in self.marks if m.time_s <= until_s and m.time_s < first_s]
        marks = marks[-1:] if len(values) >= _LONGEST else marks[-2:]
        levels = marks + [_level(values)] * (len(values) // 6 + 1) if values[2:] else marks
        return fmean(levels) if levels else None

    def rebase(self, since_s: float) -> None:
        """Take the level since a time to be its usual one."""
        self.recent = [each for each in self.recent[-_LONGEST:] if each[0] >= since_s]
        self.marks, self.low, self.high, self.unmarked = [], None, None, len(self.recent)
        if len(self.recent) >= PERSISTENCE.sparse_mark_readings:
            self._mark(self.recent)

    def expect_fall(self, time_s: float) -> None:
        """After work that lowers it. A rise still counts from before."""
        self.recent, self.unmarked, self.high, self.high_since_s = [], 0, None, round(time_s)

    def _base(self, direction: int) -> float | None:
        if direction < 0 or self.low is None:
            return self.high if direction < 0 else None
        return self.low + self.allowed

    def _learn(self, change: float) -> None:
        """From successive differences, which a step or a drift hardly touches."""
        self.taken += 1
        self.quantum = float(f"{min(change or math.inf, self.quantum or change):.3g}")
        sigma = change * math.sqrt(math.pi) / 2
        if self.taken > _LONGEST:
            sigma = min(sigma, 4 * max(self.scatter, self.quantum))
        mean = self.scatter + (sigma - self.scatter) / min(self.taken, _SCATTER_MEMORY)
        self.scatter = float(f"{mean:.4g}")

    def _mark(self, readings: list[tuple[int, float]]) -> None:
        times_s, values = zip(*readings, strict=True)
        now_s, level = times_s[-1], float(f"{_level(list(values)):.5g}")
        marks = [m for m in self.marks if now_s - m.time_s < PERSISTENCE.memory_days * DAY_S]
        marks.append(Mark(round(median(times_s)), level, round(self.allowed, 4)))
        if len(marks) > PERSISTENCE.marks:
            # The older they are, the farther apart they may lie.
            i = min(
                range(len(marks) - 2),
                key=lambda i: (
                    (marks[i + 1].time_s - marks[i].time_s) / (now_s - marks[i].time_s + 20 * DAY_S)
                ),
            )
            a, b = marks[i : i + 2]
            level, allowed = round((a.level + b.level) / 2, 5), (a.allowed + b.allowed) / 2
            marks[i : i + 2] = [Mark((a.time_s + b.time_s) // 2, level, round(allowed, 4))]
        self.marks, self.unmarked = marks, 0
        self.low = min(_smoothed([mark.level - mark.allowed for mark in marks]))
        since = [mark.level for mark in marks if mark.time_s >= self.high_since_s]
        self.high = max(_smoothed(since), default=None)


def _level(values: list[float]) -> float:
    """The mean of the middle half: as robust as need be, and smoother than a median."""
    quarter = (len(values) + 2) // 4 if len(values) > 2 else 0
    middle = sorted(values)[quarter : len(values) - quarter]
    return sum(middle) / len(middle)


def _smoothed(levels: list[float]) -> list[float]:
    """Means of three, so that one odd week sets no record."""
    return [fmean(levels[i : i + 3]) for i in range(max(len(levels) - 2, bool(levels)))]
