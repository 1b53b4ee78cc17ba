"""What an engine's own sensors have shown, and what that does to its health and its creep."""

from typing import Any

import numpy as np
from pydantic import Field

from onwing_ingest.time.clock import DAY_S
from onwing_models.arrays import Floats
from onwing_models.channels import SENSORS
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import EGT, GasPath
from onwing_models.flags import Flag
from onwing_models.gas_path import heat
from onwing_models.gas_path.diagnosis import unresolved_indices
from onwing_models.gas_path.estimate import HealthEstimate, estimate_health
from onwing_models.gas_path.health import Estimate
from onwing_models.gas_path.margin import hot_day, projected_pct
from onwing_models.gas_path.margin_record import MarginRecord
from onwing_models.gas_path.shifts import Shift
from onwing_models.gas_path.tracking import HealthTracker
from onwing_models.mission import HEALTH_INDICES, Phase
from onwing_models.snapshot import Snapshot, has_sensors, is_correctable
from onwing_service.engine import wording
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.findings import Finding
from onwing_service.engine.monitors.gas_path_watch import GasPathWatch
from onwing_service.engine.monitors.interface import Coverage, Engine, Monitor, Reading

# Appraising costs as much as several snapshots, and a settled level moves slowly.
_APPRAISE_EVERY = 4
_SISTER_FLIGHTS, _PROJECTED_TAKEOFFS, _AWAITED_TAKEOFFS = 16, 32, 4
_UNCOUNTED_AFTER_S = 2 * DAY_S
_LONGEST_ESTIMATE_S = 30 * DAY_S
_MOST_CYCLES_A_DAY = 30


class GasPathMonitor(Monitor):
    has_sensors: bool = False
    is_corrected: bool = True
    """Whether the latest snapshot with sensors could be compared with a baseline."""
    is_set_by_epr: bool = False

    tracker: HealthTracker | None = None
    monitored_s: float = 0.0
    monitored_cycles: int = 0
    counted_s: float = 0.0
    """When it last saw the count of cycles rise."""
    unappraised: int = 0
    estimate: HealthEstimate | None = None
    takeoffs: MarginRecord = Field(default_factory=MarginRecord)
    projection_pct: float = 0.0
    """What the maker's corrections have lately added to takeoff EGT, beyond the engine's own."""
    changes: GasPathWatch = Field(default_factory=GasPathWatch)
    aged_pct: list[float] = Field(default_factory=lambda: [0.0] * len(HEALTH_INDICES))
    """The wear that the type's ageing allows for since monitoring began."""

    sister_sums: list[float] = Field(default_factory=lambda: [0.0] * (len(Phase) * 4))
    """For each phase's EGT and N2: the sum of its first excesses over its sisters, and how many."""
    sister_flights: int = 0

    @property
    def shifts(self) -> list[Shift]:
        latest = self.estimate and self.estimate.shift
        return [*(self.tracker.shifts if self.tracker else ()), *([latest] if latest else ())]

    @property
    def awaits_takeoffs(self) -> bool:
        """Whether too few have been read since an overhaul to say what it restored."""
        return self.takeoffs.follows_overhaul and self.takeoffs.taken < _AWAITED_TAKEOFFS

    def flags(self, engine_type: EngineType) -> set[Flag]:
        if not engine_type.gas_path:
            return {Flag.SENSORS_UNUSED} if self.has_sensors else set()
        noted = {
            Flag.GENERIC_BASELINE: self.has_sensors and not engine_type.gas_path.is_adapted,
            Flag.UNCORRECTED_SNAPSHOTS: not self.is_corrected,
            Flag.SUSPECT_SENSOR: bool(self.estimate and self.estimate.suspect_sensors),
        }
        return {flag for flag, applies in noted.items() if applies}

    def status_fields(self, engine: Engine) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if (gas_path := engine.engine_type.gas_path) and self.tracker and self.estimate:
            unresolved = unresolved_indices(gas_path.baselines["cruise"], self.tracker.sensors)
            fields["health_unresolved"] = [i for i in unresolved if i not in engine.health.read_pct]
        return fields

    def findings(self, engine: Engine) -> list[Finding]:
        return self.changes.findings()

    def coverage(self, engine: Engine) -> Coverage:
        watch = self.changes.watch
        if not self.has_sensors:
            return Coverage(unchecked=["no EGT, N2 or fuel flow data"])
        if not engine.engine_type.gas_path:
            return Coverage(unchecked=[f"{engine.engine_type.name} has no gas path to watch"])
        scale = hot_day(engine.engine_type.gas_path)
        is_awaited = scale and self.awaits_takeoffs
        awaited = ["EGT margin since its overhaul: readings are awaited"] if is_awaited else []
        if not watch.has_past:
            return Coverage(unchecked=["too little gas path data yet", *awaited])
        read = [
            s for s in SENSORS if any(s in p for p in (*watch.own.values(), *watch.gaps.values()))
        ]
        checked = [f"gas path ({', '.join(map(wording.sensor, read))})"]
        lacks = {"no air data": not watch.own, "no sister to compare with": not watch.gaps}
        return Coverage(checked, [what for what, is_so in lacks.items() if is_so] + awaited)

    def take(self, engine: Engine, reading: Reading) -> None:
        if not has_sensors(reading.snapshot):
            return
        gas_path = engine.engine_type.gas_path
        if gas_path and gas_path.is_adapted:
            self.is_set_by_epr = bool(gas_path.power_setting)
        elif not self.tracker:  # It keeps to the one, as a change would read as a step.
            self.is_set_by_epr = "epr" in reading.secondary and not reading.snapshot.n1_pct
        snapshot = (reading := reading.by_epr() if self.is_set_by_epr else reading).snapshot
        self.has_sensors, self.is_corrected = True, is_correctable(snapshot)
        if gas_path:
            own_pct = self._track(engine, gas_path, snapshot) if self.is_corrected else None
            self.changes.take(gas_path, reading, own_pct, np.array(self.aged_pct))

    def _track(self, engine: Engine, gas_path: GasPath, snapshot: Snapshot) -> Floats:
        """Returns its sensors' excess over the baseline, in %."""
        if self.tracker is None:
            assumed_pct = engine.health.at(engine.engine_type.ageing, engine.cycles)
            self.tracker = HealthTracker.start(
                gas_path, assumed_pct, engine.age_cycles, snapshot.time_s
            )
            self.monitored_s, self.monitored_cycles = snapshot.time_s, engine.cycles
        self._age(self.tracker, engine, snapshot.time_s)
        step = self.tracker.step
        self.tracker.take(gas_path, engine.engine_type.ageing, snapshot)
        self.unappraised += 1
        is_news = self.tracker.step is not step or self.tracker.is_changing
        if is_news or self.unappraised >= _APPRAISE_EVERY:
            self._appraise(self.tracker, engine)
        assert snapshot.phase
        track = self.tracker.tracks[snapshot.phase]
        egt_pct = track.excess_pct[-1, EGT]
        if snapshot.phase == "takeoff" and gas_path.is_adapted and np.isfinite(egt_pct):
            if learnt := gas_path.projection:
                egt_pct = projected_pct(learnt, gas_path.baselines["takeoff"], [snapshot])[0]
                added_pct = float(egt_pct - track.latest_pct[EGT]) - self.projection_pct
                added_pct /= min(self.takeoffs.taken + 1, _PROJECTED_TAKEOFFS)
                self.projection_pct = round(self.projection_pct + added_pct, 4)
            if self.estimate and self.estimate.suspect_sensors:
                egt_pct -= self.estimate.error_pct["takeoff"][0]
            per_day = engine.engine_type.reference_usage.cycles_per_day
            self.takeoffs.take(snapshot.time_s, engine.cycles, per_day, float(egt_pct))
        return track.latest_pct

    def log(self, engine: Engine, work: str, time_s: float) -> None:
        self.changes.log(work, time_s)
        self.takeoffs = self.takeoffs.after(work, time_s)
        if self.tracker and (gas_path := engine.engine_type.gas_path):
            self.sister_flights = _SISTER_FLIGHTS  # From here on, the indices carry the change.
            self._age(self.tracker, engine, time_s)
            self.tracker.log(gas_path, engine.engine_type.ageing, work, time_s)
            self._appraise(self.tracker, engine)

    def was_older(self, engine: Engine, by_cycles: int) -> None:
        """Its cycles were restated: `by_cycles` more in all, and perhaps fewer since overhaul."""
        if self.tracker and (gas_path := engine.engine_type.gas_path):
            self.monitored_cycles += by_cycles
            age_cycles = self.monitored_cycles - engine.health.restored_at_cycles
            if older := age_cycles - self.tracker.age_cycles:
                self.tracker.was_older(gas_path, engine.engine_type.ageing, older)
            self._appraise(self.tracker, engine)

    def excess_pct(self, engine: Engine, cycle: Cycle) -> Floats | None:
        """Each segment's EGT and N2, for `heat.with_creep_factors`. Take its snapshots first."""
        gas_path, readings = engine.engine_type.gas_path, cycle.sensed and cycle.sensed.hot_readings
        if not (gas_path and readings) or Flag.BORROWED_POWER in cycle.flags:
            return None
        if not gas_path.is_adapted:
            if self.sister_flights < _SISTER_FLIGHTS and not self.shifts:
                own = (cycle.mission, readings)
                self._compare(heat.above_sisters(gas_path, own, cycle.sisters), cycle)
            # A typed reading is a level, and so holds the difference from the sisters already.
            return None if engine.health.read_pct else self._above_sisters(cycle)
        if not self.estimate:
            return None
        phases = [heat.snapshot_phase(segment) for segment in cycle.mission]
        usual = np.array([self.estimate.excess_pct[phase] for phase in phases])
        measured = heat.above_baseline(gas_path, cycle.mission, readings)
        measured -= [self.estimate.error_pct[phase] for phase in phases]
        is_sound = np.abs(measured - usual) < heat.MOST_EXCESS_PCT
        return np.where(is_sound & heat.NO_LEVELS.isdisjoint(cycle.flags), measured, usual)

    def _compare(self, excess_pct: Floats, cycle: Cycle) -> None:
        """Under a generic baseline the indices show only change, so they miss how it started."""
        if np.isnan(excess_pct).all():
            return
        self.sister_flights += 1
        sums = np.reshape(self.sister_sums, (len(Phase), 2, 2))
        weights = np.isfinite(excess_pct) * [[s.duration_s * s.hot_share] for s in cycle.mission]
        added = np.stack([np.nan_to_num(excess_pct) * weights, weights], axis=-1)
        np.add.at(sums, [segment.phase for segment in cycle.mission], added)
        self.sister_sums = sums.ravel().tolist()

    def _above_sisters(self, cycle: Cycle) -> Floats:
        sums = np.reshape(self.sister_sums, (len(Phase), 2, 2))[[s.phase for s in cycle.mission]]
        excess_pct: Floats = sums[..., 0] / np.maximum(sums[..., 1], 1e-9)
        return excess_pct

    def _age(self, tracker: HealthTracker, engine: Engine, time_s: float) -> None:
        elapsed_s, clock_cycles = max(time_s - self.monitored_s, 0.0), tracker.clock_cycles
        if (flown := engine.cycles - self.monitored_cycles) > 0:
            # A mistyped count must not stretch the trends.
            tracker.clock_cycles += min(flown, max(100, _MOST_CYCLES_A_DAY * elapsed_s / DAY_S))
            self.counted_s = time_s
        elif time_s - self.counted_s > _UNCOUNTED_AFTER_S and engine.health.sensed:
            days = min(elapsed_s, _LONGEST_ESTIMATE_S) / DAY_S
            tracker.clock_cycles += days * engine.engine_type.reference_usage.cycles_per_day
        tracker.age_cycles = engine.age_cycles
        if passed := tracker.clock_cycles - clock_cycles:
            ageing, age = engine.engine_type.ageing, engine.age_cycles
            self.aged_pct = (self.aged_pct + ageing.at(age + passed) - ageing.at(age)).tolist()
        self.monitored_s, self.monitored_cycles = self.monitored_s + elapsed_s, engine.cycles

    def _appraise(self, tracker: HealthTracker, engine: Engine) -> None:
        assert engine.engine_type.gas_path
        self.estimate = found = estimate_health(
            tracker, engine.engine_type.gas_path, engine.engine_type.ageing
        )
        self.unappraised = 0
        engine.health.sensed = Estimate(
            engine.cycles, dict(found.health_pct), found.sigma_pct, found.pace
        )
