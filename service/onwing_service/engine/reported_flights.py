"""Flights that are known only by their reports."""

import math
from collections.abc import Sequence
from statistics import fmean, median

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S
from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.gas_path import heat
from onwing_models.gas_path.estimate import HealthEstimate
from onwing_models.mission import Mission, Phase, Segment
from onwing_models.snapshot import HotReading
from onwing_models.usage.reports import climb_excess, is_under_power, mission_of, segment_of
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.snapshots import SAME_TAKEOFF_S, Reported

_SAME_FLIGHT_S = {Phase.TAKEOFF: 6 * 3600.0, Phase.CRUISE: 2 * 3600.0}
"""How long after a flight's first report a cruise report is still its own."""
_POWER_KNOWN_S = 30 * DAY_S
_CLIMBS = 12
_NO_CLIMB = frozenset({Flag.PARTIAL_FLIGHT, Flag.ASSUMED_TEMPERATURE, Flag.ASSUMED_TAKEOFF})
_SISTER_TAKEOFFS = 16
_REPORTS_WITHOUT_N1 = 10


class ReportedFlights(BaseModel):
    """A flight waits for the next to begin, as its cruise or its recording may be still to come."""

    first: Segment | None = None
    cruise: Segment | None = None
    recorded_until_s: float = 0.0
    takeoff_s: float = 0.0
    """The latest that was seen. Cruise reports stand for flights only long after it."""
    climbs: list[float | None] = Field(default_factory=list)
    """The `climb_excess` of its latest recordings, by which its reported climbs are scaled."""
    without_n1: int = 0
    """Reports in a row."""
    above_sisters_pct: list[tuple[float, float]] = Field(default_factory=list)
    """Its EGT and N2 in its first takeoffs, which a generic baseline would hide."""

    @property
    def lacks_n1(self) -> bool:
        return self.without_n1 >= _REPORTS_WITHOUT_N1

    def record(self, engine_type: EngineType, cycles: Sequence[Cycle]) -> None:
        """A recording takes the place of its flight's reports."""
        is_late = Flag.STARTS_IN_AIR in cycles[0].flags
        within_s = _SAME_FLIGHT_S[Phase.CRUISE] if is_late else SAME_TAKEOFF_S
        if self.first and cycles[0].start_s - self.first.start_s < within_s:
            self.first = self.cruise = None
        self.takeoff_s = cycles[-1].start_s
        self.recorded_until_s = max(
            self.recorded_until_s, *(cycle.start_s + cycle.duration_s for cycle in cycles)
        )
        latest = [
            None
            if _NO_CLIMB.intersection(cycle.flags)
            else climb_excess(engine_type, cycle.mission)
            for cycle in cycles[-_CLIMBS:]
        ]
        self.climbs = [*self.climbs, *latest][-_CLIMBS:]

    def take(self, engine_type: EngineType, report: Reported) -> Cycle | None:
        """Returns the flight before, if this report begins another."""
        snapshot, first = report.snapshot, self.first
        if snapshot.n1_pct:
            self.without_n1 = 0
        elif snapshot.egt_c and is_under_power(snapshot):
            self.without_n1 = min(self.without_n1 + 1, _REPORTS_WITHOUT_N1)
        if report.time_s <= self.recorded_until_s or not (new := segment_of(engine_type, snapshot)):
            return None
        if new.phase is Phase.TAKEOFF:
            if report.time_s - self.takeoff_s < SAME_TAKEOFF_S:
                return None
            self.takeoff_s = report.time_s
            self._compare(engine_type, new, report)
        elif first and report.time_s - first.start_s < _SAME_FLIGHT_S[first.phase]:
            self.cruise = self.cruise or new
            return None
        elif report.time_s - self.takeoff_s < _POWER_KNOWN_S:
            return None
        cruise, self.first, self.cruise = self.cruise, new, None
        if not first or first.phase > new.phase:
            return None
        flags = (Flag.USAGE_FROM_REPORTS,) + (Flag.DERATE_UNSEEN,) * (first.phase is Phase.CRUISE)
        duration_s = engine_type.reference_usage.flight_hours * 3600
        known = [excess for excess in self.climbs if excess is not None]
        # The type's own climb counts as one more recording.
        mission = mission_of(engine_type, first, cruise, math.exp(fmean([0.0, *known])))
        return Cycle(first.start_s, duration_s, mission, flags)

    def excess_pct(
        self, engine_type: EngineType, mission: Mission, estimate: HealthEstimate | None
    ) -> Floats | None:
        """For `heat.with_creep_factors`. It is the engine's level, which no one reading moves."""
        if engine_type.gas_path and engine_type.gas_path.is_adapted and estimate:
            return np.array([estimate.excess_pct[heat.snapshot_phase(each)] for each in mission])
        if self.above_sisters_pct:
            level_pct = list(map(median, zip(*self.above_sisters_pct, strict=True)))
            return np.array([level_pct] * len(mission))
        return None

    def _compare(self, engine_type: EngineType, takeoff: Segment, report: Reported) -> None:
        gas_path, own = engine_type.gas_path, report.snapshot
        if not gas_path or gas_path.is_adapted or len(self.above_sisters_pct) >= _SISTER_TAKEOFFS:
            return
        sisters = [
            ([segment], [HotReading(theirs.egt_c, theirs.n2_pct)])
            for _, theirs in report.sisters
            if (segment := segment_of(engine_type, theirs))
        ]
        if sisters:
            mine = [takeoff], [HotReading(own.egt_c, own.n2_pct)]
            ((egt_pct, n2_pct),) = heat.above_sisters(gas_path, mine, sisters).round(4).tolist()
            if np.isfinite(egt_pct):
                self.above_sisters_pct.append((egt_pct, float(np.nan_to_num(n2_pct))))
