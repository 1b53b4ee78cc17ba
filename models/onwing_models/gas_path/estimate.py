"""What an engine's monitor implies, in the figures that a status and a flight's damage need."""

import math
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.channels import SENSORS
from onwing_models.engine_type import Ageing
from onwing_models.engine_types.baseline import EGT, N2, GasPath
from onwing_models.gas_path.diagnosis import (
    ERRORS,
    OFFSETS,
    SENSOR_STATES,
    WEAR,
    Belief,
)
from onwing_models.gas_path.shifts import Shift
from onwing_models.gas_path.tracking import HealthTracker
from onwing_models.mission import HEALTH_INDICES
from onwing_models.snapshot import PHASES, SnapshotPhase

_WORST_PCT = 25.0
_SUSPECT_SIGMAS, _SUSPECT_PCT = 3.0, 0.25
_PACES = (0.25, 4.0)
_RATE_CYCLES = 2_000


class HealthEstimate(NamedTuple):
    """Rounded, so that the last digits of a machine's linear algebra reach no status."""

    health_pct: dict[str, float]
    sigma_pct: dict[str, float]
    creep_sigma: float
    """The error in log creep rate that follows from those."""
    pace: float
    """Its rate of wear over its type's."""
    excess_pct: dict[SnapshotPhase, tuple[float, float]]
    """True EGT and N2 above a new engine's."""
    error_pct: dict[SnapshotPhase, tuple[float, float]]
    """What the sensors and the air data add to those."""
    takeoff_egt_pct: tuple[float, float] | None
    """Above the baseline, and its sigma. An instrument's error is taken out once it is sure."""
    suspect_sensors: list[str]
    shift: Shift | None
    """The latest, if it is not yet among the monitor's own."""


def estimate_health(monitor: HealthTracker, gas_path: GasPath, ageing: Ageing) -> HealthEstimate:
    """The engine's health now. It also adds to the monitor's record of deterioration."""
    appraisal = monitor.appraise(gas_path, ageing)
    monitor.mark(gas_path, appraisal)
    belief, responses = appraisal.belief, gas_path.responses
    sigmas = np.sqrt(np.maximum(belief.covariance.diagonal(), 0.0))
    is_fitted = np.concatenate([gas_path.baselines[phase].is_fitted for phase in PHASES])
    errors = responses[:, ERRORS] @ belief.mean[ERRORS]
    # Where the baseline is generic, the offset is the baseline's, and not the engine's.
    excess = responses[:, WEAR] @ belief.mean[WEAR] + is_fitted * belief.mean[OFFSETS]
    creep = gas_path.creep.per_egt_pct * responses[EGT] + gas_path.creep.per_n2_pct * responses[N2]
    pace = monitor.deterioration.pace(_usual_rate(monitor, gas_path, ageing))
    takeoff = monitor.tracks.get("takeoff")
    gauges = (zip(SENSORS, track.gauges, strict=True) for track in monitor.tracks.values())
    stuck = {name for each in gauges for name, gauge in each if gauge.is_stuck}
    is_wrong = np.abs(belief.mean) > np.maximum(_SUSPECT_SIGMAS * sigmas, _SUSPECT_PCT)
    wrong = {name for name, state in SENSOR_STATES.items() if is_wrong[state]}
    unproved_pct = 0.0 if is_wrong[ERRORS].any() else max(errors[EGT], 0.0)
    return HealthEstimate(
        health_pct=_by_index(np.minimum(belief.wear_pct(), _WORST_PCT)),
        sigma_pct=_by_index(sigmas[WEAR]),
        creep_sigma=round(_sigma(belief, creep, WEAR), 3),
        pace=round(min(max(pace, _PACES[0]), _PACES[1]), 3),
        excess_pct=_by_phase(excess),
        error_pct=_by_phase(errors),
        takeoff_egt_pct=(
            round(float(excess[EGT] + unproved_pct), 4),
            round(_sigma(belief, responses[EGT]), 4),
        )
        if takeoff and takeoff.has_read[EGT]
        else None,
        suspect_sensors=[name for name in SENSOR_STATES if name in stuck or name in wrong],
        shift=appraisal.shift,
    )


def _usual_rate(monitor: HealthTracker, gas_path: GasPath, ageing: Ageing) -> float:
    """Of EGT, in % a cycle: the ageing curve's near this age, and no less than its mean."""
    influence = gas_path.baselines["takeoff"].influence[EGT]

    def between(first: float, last: float) -> float:
        return float(influence @ (ageing.at(last) - ageing.at(first))) / (last - first)

    near = between(monitor.age_cycles, monitor.age_cycles + _RATE_CYCLES)
    return max(near, between(ageing.cycles[0], ageing.cycles[-1]), 1e-6)


def _sigma(belief: Belief, weights: Floats, states: slice = slice(None)) -> float:
    variance = float(weights[states] @ belief.covariance[states, states] @ weights[states])
    return math.sqrt(max(variance, 0.0))


def _by_index(values: Floats) -> dict[str, float]:
    return dict(zip(HEALTH_INDICES, values.round(3).tolist(), strict=True))


def _by_phase(values: Floats) -> dict[SnapshotPhase, tuple[float, float]]:
    rows = values.round(4).reshape(len(PHASES), len(SENSORS)).tolist()
    return {phase: (row[EGT], row[N2]) for phase, row in zip(PHASES, rows, strict=True)}
