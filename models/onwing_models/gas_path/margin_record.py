"""An engine's takeoff EGT since its overhaul, in %, as its margin counts it."""

from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.gas_path.margin_forecast import Run
from onwing_models.gas_path.shifts import Shift
from onwing_models.monitors.steps import Line, despiked

LEAST_STEP_PCT = 0.7
"""A smaller step in EGT may be the weather, or ordinary wear."""

_READINGS, _MARKS, _WASHES, _RUN = 16, 64, 12, 3
_MARK_CYCLES, _SELDOM_CYCLES = 48, 120
_LEAST_SCATTER_PCT, _DRIFT_PCT_PER_CYCLE = 0.1, 0.008
_DAY_S, _MOST_CYCLES_A_DAY = 86_400, 30
_SAME_WASH_S = 7 * _DAY_S

Point = tuple[float, float, float]
"""A time, the record's clock in cycles, and EGT."""


class MarginRecord(BaseModel):
    latest: list[Point] = Field(default_factory=list)
    """Since any logged wash."""
    marks: list[Point] = Field(default_factory=list)
    """Each the median of a few."""
    unmarked: int = 0
    washes_s: list[float] = Field(default_factory=list)
    taken: int = 0
    time_s: float | None = None
    counted_cycles: int = 0
    clock_cycles: float = 0.0
    """Counted where they are, and otherwise estimated."""
    follows_overhaul: bool = False

    def clock_at(self, time_s: float, cycles: int, cycles_per_day: float) -> float:
        """The clock at a later time, when the engine's count is `cycles`."""
        days = 0.0 if self.time_s is None else max(time_s - self.time_s, 0.0) / _DAY_S
        flown = cycles - self.counted_cycles
        is_counted = self.time_s is not None and 0 < flown <= _MOST_CYCLES_A_DAY * (days + 1)
        return self.clock_cycles + (flown if is_counted else days * cycles_per_day)

    def take(self, time_s: float, cycles: int, cycles_per_day: float, egt_pct: float) -> None:
        self.clock_cycles = self.clock_at(time_s, cycles, cycles_per_day)
        if self.latest and self.washes_s and self.latest[-1][0] < self.washes_s[-1]:
            self._mark(_READINGS // 4)
            self.latest, self.unmarked = [], 0
        self.time_s, self.counted_cycles, self.taken = time_s, cycles, self.taken + 1
        point = time_s, round(self.clock_cycles, 2), round(egt_pct, 3)
        self.latest = [*self.latest, point][-_READINGS:]
        self.unmarked += 1
        waited = self.clock_cycles - (self.marks[-1][1] if self.marks else 0.0)
        if waited >= _MARK_CYCLES:
            self._mark(_READINGS if waited < _SELDOM_CYCLES else _READINGS // 2)

    def after(self, work: str, time_s: float) -> "MarginRecord":
        """The record once that maintenance is done."""
        if work == "overhaul":
            return MarginRecord(follows_overhaul=True)
        washes_s = self.washes_s + [time_s] * (work == "wash")
        return self.model_copy(update={"washes_s": washes_s[-_WASHES:]})

    def level_pct(self) -> tuple[float, float]:
        """Where a line through the latest ends, and its sigma."""
        _, cycles, egt_pct = np.array(self.latest).T
        changes = np.abs(np.diff(egt_pct)) if len(egt_pct) > _RUN else [4 * _LEAST_SCATTER_PCT]
        scatter = np.array([max(1.05 * float(np.median(changes)), _LEAST_SCATTER_PCT)])
        values = despiked(egt_pct[:, None], scatter, _RUN)
        line = Line.through(cycles, values, (scatter / _DRIFT_PCT_PER_CYCLE) ** 2)
        sigma_pct = scatter[0] * np.sqrt(line.end_variances[1, 0])
        return round(float(line.ends[1, 0]), 4), round(float(sigma_pct), 4)

    def run(
        self, now: tuple[float, float], age: float, shifts: Iterable[Shift], until_s: float
    ) -> Run:
        """Its marks until a time, from the last step that nothing explains: it is no rate of wear.

        `now` is the time and the clock at which the engine is of that `age`.
        """
        times_s, clocks, egt_pct = np.reshape(self.marks, (-1, 3)).T
        known = np.array([*(point[:2] for point in sorted(self.marks + self.latest)), now]).T

        def ages(events_s: Iterable[float]) -> list[float]:
            within_s = [s for s in events_s if s >= known[0, 0] - _SAME_WASH_S]
            return [float(clock) + age - now[1] for clock in np.interp(within_s, *known)]

        def is_washed(time_s: float) -> bool:
            return any(abs(time_s - each) < _SAME_WASH_S for each in self.washes_s)

        shifts = [each for each in shifts if each.time_s < until_s and not is_washed(each.time_s)]
        unlogged_s = [each.time_s for each in shifts if is_unlogged_wash(each)]
        steps_s = [s.time_s for s in shifts if abs(s.change_pct.get("egt", 0)) > 2 * LEAST_STEP_PCT]
        is_kept = (max(unlogged_s + steps_s, default=0.0) < times_s) & (times_s < until_s)
        washes = [0.0] * (self.follows_overhaul and len(self.washes_s) < _WASHES)
        washes += ages(self.washes_s)
        return Run(clocks[is_kept] + age - now[1], egt_pct[is_kept], washes, ages(unlogged_s))

    def _mark(self, least: int) -> None:
        if self.unmarked >= least:
            time_s, cycles, egt_pct = np.median(self.latest[-self.unmarked :], axis=0).tolist()
            self.marks, self.unmarked = [*self.marks, (time_s, cycles, egt_pct)][-_MARKS:], 0


def is_unlogged_wash(shift: Shift) -> bool:
    is_fall = shift.change_pct.get("egt", 0.0) < -LEAST_STEP_PCT
    return is_fall and shift.is_recovery and not shift.logged
