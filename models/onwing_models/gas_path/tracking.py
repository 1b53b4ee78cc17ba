"""One engine's snapshots, folded in order of time. Each costs the same however many came before."""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats
from onwing_models.channels import SENSORS
from onwing_models.engine_type import Ageing
from onwing_models.engine_types.baseline import EGT, GasPath
from onwing_models.gas_path.causes import Diagnosis, diagnose, is_of_instruments
from onwing_models.gas_path.deterioration import Deterioration
from onwing_models.gas_path.diagnosis import (
    ERRORS,
    FAULTS,
    NOTHING,
    OFFSETS,
    SENSOR_STATES,
    WEAR,
    Belief,
)
from onwing_models.gas_path.shifts import Shift, Step
from onwing_models.gas_path.track import SETTLED_READINGS, Levels, Track
from onwing_models.mission import HEALTH_INDICES
from onwing_models.snapshot import PHASES, Snapshot, SnapshotPhase

_SHIFTS_KEPT = 200
_LEAST_READINGS = 3  # After a step, fewer could be an outlier.
_DRIFT_READINGS = 8  # With fewer since a step, the two ends of their line say the same.
_LOG_SLACK_S = 2 * 86_400.0  # Maintenance is often logged only to the day.
_SHOWN_SIGMAS = 4.0
_BY_PHASE = (len(PHASES), len(SENSORS))


class Appraisal(NamedTuple):
    """What the readings so far imply."""

    belief: Belief
    shift: Shift | None
    """The latest, while its size and cause are still being refined."""


class HealthTracker(BaseModel):
    """`belief` holds the readings up to the last settled level. `appraise` adds those since."""

    belief: Belief
    believed_at: tuple[float, float]
    """The engine's age and `clock_cycles` then."""
    age_cycles: float
    clock_cycles: float = 0.0
    """Flown since monitoring began: counted, or else estimated."""
    tracks: dict[SnapshotPhase, Track] = Field(default_factory=dict)
    settled: list[bool] = Field(default_factory=lambda: [False] * math.prod(_BY_PHASE))
    step: Step | None
    last_logged: Step | None = None
    shifts: list[Shift] = Field(default_factory=list)
    deterioration: Deterioration = Field(default_factory=Deterioration)

    @classmethod
    def start(
        cls, gas_path: GasPath, wear_pct: Floats, age_cycles: float, time_s: float
    ) -> "HealthTracker":
        """Before an engine's first snapshot. `wear_pct` is what was assumed of it until now."""
        return cls(
            belief=Belief.before_any_reading(gas_path, wear_pct),
            believed_at=(age_cycles, 0.0),
            age_cycles=age_cycles,
            step=Step(time_s=time_s, is_first=True),
        )

    @property
    def sensors(self) -> list[str]:
        """Those that have been read."""
        return [
            s for i, s in enumerate(SENSORS) if any(t.has_read[i] for t in self.tracks.values())
        ]

    @property
    def is_changing(self) -> bool:
        """Whether so little has been read since a step that each snapshot tells much."""
        readings = max((len(track.times_s) for track in self.tracks.values()), default=0)
        return self.step is not None and readings <= _DRIFT_READINGS

    def take(self, gas_path: GasPath, ageing: Ageing, snapshot: Snapshot) -> None:
        """Add a snapshot that `is_correctable`, at the present age."""
        assert snapshot.phase
        baseline = gas_path.baselines[snapshot.phase]
        if (track := self.tracks.get(snapshot.phase)) is None:
            track = self.tracks[snapshot.phase] = Track()
        track.add(baseline, snapshot, self.clock_cycles)
        if (onset_s := track.step_onset_s(baseline)) is not None:
            near = self.last_logged and abs(onset_s - self.last_logged.time_s) < _LOG_SLACK_S
            logged = self.last_logged.logged if self.last_logged and near else []
            self._break(
                gas_path, ageing, Step(time_s=onset_s, found_s=snapshot.time_s, logged=logged)
            )
        else:
            self._settle(gas_path, ageing)

    def log(self, gas_path: GasPath, ageing: Ageing, work: str, time_s: float) -> None:
        """Maintenance, named as in `Step.logged`, after which the levels start afresh."""
        step = self.step
        is_near = step and step.found_s and time_s - step.time_s < _LOG_SLACK_S
        if step and is_near and work in ("wash", "overhaul") and not step.logged:
            step.logged = [work]
        self._break(gas_path, ageing, Step(time_s=time_s, logged=[work]))
        self.last_logged = self.step and self.step.model_copy(deep=True)
        if work in SENSORS:
            self._forgive(list(SENSORS).index(work))
        if work == "overhaul":
            self.deterioration = Deterioration()
            if ageing.restarts_at_overhaul:
                self.age_cycles, self.believed_at = 0, (0, self.clock_cycles)

    def was_older(self, gas_path: GasPath, ageing: Ageing, by_cycles: float) -> None:
        """Its count of cycles has been corrected. It has not flown, so its levels must not move."""
        age_cycles, clock_cycles = self.believed_at
        self.believed_at = (age_cycles + by_cycles, clock_cycles)
        self.age_cycles += by_cycles
        if not gas_path.is_adapted:
            worn_pct = ageing.at(age_cycles + by_cycles) - ageing.at(age_cycles)
            moved_pct = gas_path.responses[:, WEAR] @ worn_pct
            self.belief.mean[WEAR] += worn_pct
            self.belief.mean[OFFSETS] -= moved_pct

    def appraise(self, gas_path: GasPath, ageing: Ageing) -> Appraisal:
        """The belief and the latest shift now. Asking changes nothing in the monitor."""
        return self._appraise(gas_path, ageing, self._levels(gas_path))

    def mark(self, gas_path: GasPath, now: Appraisal) -> None:
        """Add to the record of deterioration, in the first phase that has EGT."""
        record, read = self.deterioration, [p for p, t in self.tracks.items() if t.has_read[EGT]]
        # Any other step is yet to be discounted from the earlier marks.
        is_steady = not (step := self.step) or step.is_first or "wash" in step.logged
        if not (is_steady and read and (least := record.readings_due(self.clock_cycles))):
            return
        baseline = gas_path.baselines[read[0]]
        if mean := self.tracks[read[0]].mean_egt(baseline, record.marked_cycles, least):
            error_pct = baseline.responses[EGT, ERRORS] @ now.belief.mean[ERRORS]
            record.mark(self.clock_cycles, mean[0], mean[1] - float(error_pct))

    def _levels(self, gas_path: GasPath, before_s: float = math.inf) -> Levels:
        tracks = {phase: self.tracks.get(phase) or _UNREAD for phase in PHASES}
        cycles = min(self.clock_cycles, *(t.first_cycles_from(before_s) for t in tracks.values()))
        each = [t.levels(gas_path.baselines[p], cycles, before_s) for p, t in tracks.items()]
        levels = Levels(*(np.concatenate(parts, axis=-1) for parts in zip(*each, strict=True)))
        if not (self.step and self.step.is_first):
            levels.excess_pct[:, levels.readings < _LEAST_READINGS] = np.nan
        return levels

    def _appraise(self, gas_path: GasPath, ageing: Ageing, levels: Levels) -> Appraisal:
        """First the step, if there is one, and then the drift since."""
        belief, shift = self._after_step(gas_path, ageing, levels)
        age_cycles, clock_cycles = self.believed_at
        expected_pct = ageing.at(self.age_cycles) - ageing.at(age_cycles)
        belief = belief.aged(expected_pct, self.clock_cycles - clock_cycles)
        if levels.readings.max() >= (_DRIFT_READINGS if self.step else _LEAST_READINGS):
            latest = levels.excess_pct[1], levels.variances[1]
            belief, _ = belief.given(gas_path.responses, *latest, [NOTHING, *FAULTS])
        return Appraisal(belief, shift)

    def _after_step(self, gas_path: GasPath, ageing: Ageing, levels: Levels) -> Appraisal:
        prior, responses = self.belief, gas_path.responses
        if not (step := self.step):
            return Appraisal(prior, None)
        measured = levels.excess_pct[0], levels.variances[0]
        moved_pct, variances = prior.surprise(responses, measured[0])
        change_pct, scores = _of_each_sensor(moved_pct, variances := variances + measured[1])
        explanations = step.explanations(gas_path, prior.mean[WEAR], ageing.wash_recovery, scores)
        belief, causes = prior.given(responses, *measured, explanations)
        # A step that was found, and that later readings do not bear out, was chance.
        shown_sigmas = _SHOWN_SIGMAS / 2 if step.found_s else _SHOWN_SIGMAS
        if step.is_first or not (np.abs(scores) > shown_sigmas).any():
            return Appraisal(belief, None)

        worn = belief.mean - prior.mean
        # A step is picked out for being large, so its noise is larger than most.
        named = diagnose(gas_path, moved_pct, 1.5 * variances)
        if causes.get("maintenance", 0.0) > 0.5:
            chances = {"maintenance": round(causes["maintenance"], 3)}
            named = Diagnosis("maintenance", chances, _worn_egt_pct(gas_path, worn) < 0)
        phase = max(self.tracks, key=lambda phase: self.tracks[phase].taken)
        level_pct = (responses @ prior.mean).reshape(_BY_PHASE)[PHASES.index(phase), EGT]
        egt_k = gas_path.baselines[phase].corrected_egt_k * math.exp(level_pct / 100)
        changes = {
            s: round(c, 3) for s, c in zip(SENSORS, change_pct.tolist(), strict=True) if c == c
        }
        shift = Shift(
            time_s=step.time_s,
            found_s=step.found_s or self._last_s(),
            cause=named.cause,
            causes=named.causes,
            change_pct=changes,
            delta_egt_c=round(egt_k * math.expm1(changes["egt"] / 100), 1)
            if "egt" in changes
            else None,
            wear_pct=dict(zip(HEALTH_INDICES, (worn[WEAR].round(2) + 0.0).tolist(), strict=True)),
            is_recovery=named.is_recovery,
            logged=tuple(step.logged),
        )
        return Appraisal(belief, shift)

    def _settle(self, gas_path: GasPath, ageing: Ageing) -> None:
        """A level that is now well known becomes the one from which drift is measured."""
        tracks = [self.tracks.get(phase) or _UNREAD for phase in PHASES]
        read = [is_read for track in tracks for is_read in track.has_read]
        if not self.step and all(compress(self.settled, read)):
            return
        counts = np.concatenate([np.isfinite(track.excess_pct).sum(axis=0) for track in tracks])
        unsettled = ~np.array(self.settled)
        is_due = counts.max() in (_LEAST_READINGS, 5) or counts.max() % _DRIFT_READINGS == 0
        if is_due and (step := self.step) and step.logged and not step.found_s:
            shift = self.appraise(gas_path, ageing).shift
            step.found_s = shift and shift.found_s
        if (unsettled & (counts >= SETTLED_READINGS)).any():
            levels = self._levels(gas_path)
            if self.step:
                self._commit(gas_path, ageing, self._after_step(gas_path, ageing, levels))
            else:
                self._commit_drift(gas_path, ageing, levels)
            self.settled = (~unsettled | (counts >= SETTLED_READINGS // 2)).tolist()

    def _break(self, gas_path: GasPath, ageing: Ageing, step: Step) -> None:
        levels = self._levels(gas_path, before_s=step.time_s)
        if self.step and np.isnan(levels.excess_pct).all():
            # Nothing was read between the two, so they are one.
            step.logged = list(dict.fromkeys(self.step.logged + step.logged))
        else:
            self._commit_drift(gas_path, ageing, levels)
        for track in self.tracks.values():
            track.restart(step.time_s)
        step.follows_bleed = any(shift.cause == "bleed" for shift in self.shifts[-2:])
        self.step, self.settled = step, [False] * len(self.settled)

    def _commit_drift(self, gas_path: GasPath, ageing: Ageing, levels: Levels) -> None:
        self._commit(gas_path, ageing, self._appraise(gas_path, ageing, levels))
        self.believed_at = (self.age_cycles, self.clock_cycles)

    def _commit(self, gas_path: GasPath, ageing: Ageing, appraisal: Appraisal) -> None:
        belief, shift = appraisal
        self.belief, self.step = belief.bounded(ageing.at(self.age_cycles)), None
        if shift:
            self.shifts = [*self.shifts[1 - _SHIFTS_KEPT :], shift]
            is_wash = "wash" in shift.logged or (shift.is_recovery and shift.cause == "compressors")
            if not (is_wash or is_of_instruments(shift.cause)):
                self.deterioration.discount(shift.change_pct.get("egt", 0.0))

    def _forgive(self, sensor: int) -> None:
        """The old sensor's error goes with it."""
        state = SENSOR_STATES[list(SENSORS)[sensor]]
        self.belief.mean[state] = 0.0
        self.belief.covariance[state] = self.belief.covariance[:, state] = 0.0

    def _last_s(self) -> float:
        return max(time_s for track in self.tracks.values() for time_s in track.times_s[-1:])


_UNREAD = Track()


def _worn_egt_pct(gas_path: GasPath, states: Floats) -> float:
    return float(gas_path.baselines["takeoff"].influence[EGT] @ states[WEAR])


def _of_each_sensor(change_pct: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The phases' weighted mean change, and that in sigmas."""
    weights = np.where(np.isnan(change_pct), 0.0, 1 / variances).reshape(_BY_PHASE)
    total = np.where(weights.any(axis=0), weights.sum(axis=0), np.nan)
    mean = (np.nan_to_num(change_pct).reshape(_BY_PHASE) * weights).sum(axis=0) / total
    return mean, mean * np.sqrt(total)
