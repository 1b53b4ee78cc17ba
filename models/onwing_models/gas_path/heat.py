"""Creep from measured EGT and N2: how much hotter and faster than its baseline a segment ran.

An excess is in % of absolute EGT and of N2, with a row for each segment. NaN is not measured.
"""

from collections.abc import Iterable, Sequence
from itertools import starmap

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.blades.creep import price
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import EGT, N1_TERM, N2, GasPath, Readings
from onwing_models.flags import Flag
from onwing_models.mission import Mission, Phase, Segment
from onwing_models.monitors.sisters import above_sister_pct
from onwing_models.snapshot import PHASES, HotReading, Snapshot, SnapshotPhase

MOST_EXCESS_PCT = np.array([10.0, 4.0])
"""About 110 K. Further from the baseline, or from a sister, a sensor is broken."""
NO_LEVELS = frozenset({Flag.ASSUMED_TEMPERATURE, Flag.BORROWED_POWER, Flag.FROZEN_SENSOR})
"""A flight with any of these cannot be set against a baseline, to fit it or to be charged."""
_FARTHEST_N1_PCT = 12.0  # From the baseline's centre. Creep is negligible so far below it.

Measured = tuple[Mission, Sequence[HotReading]]


def snapshot_phase(segment: Segment) -> SnapshotPhase:
    """The baseline whose power is nearer to the segment's."""
    return "takeoff" if segment.phase <= Phase.CLIMB else "cruise"


def as_snapshot(segment: Segment, reading: HotReading) -> Snapshot:
    """A segment's hot point, in the form that a baseline corrects."""
    return Snapshot.model_construct(
        time_s=segment.start_s,
        n1_pct=segment.n1_pct,
        tat_c=segment.inlet_temp_c,
        mach=segment.hot_mach,
        # A climb's altitude is its top, which says nothing of its hot point.
        altitude_ft=None if segment.phase is Phase.CLIMB else segment.altitude_ft,
        egt_c=reading.egt_c,
        n2_pct=reading.n2_pct,
        others={},
    )


def above_baseline(gas_path: GasPath, mission: Mission, readings: Sequence[HotReading]) -> Floats:
    """Each segment's excess over a new engine, where its phase's hot points were fitted."""
    excess_pct = np.full((len(mission), 2), np.nan)
    for label, baseline in gas_path.hot_points.items():
        if rows := [i for i, segment in enumerate(mission) if segment.phase.label == label]:
            read = Readings.of([as_snapshot(mission[i], readings[i]) for i in rows])
            terms, found = baseline.deviations(read)
            is_near = np.abs(terms[:, [N1_TERM]]) < _FARTHEST_N1_PCT
            excess_pct[rows] = np.where(is_near & baseline.is_fitted, found, np.nan)[:, [EGT, N2]]
    return excess_pct


def above_sisters(gas_path: GasPath, own: Measured, sisters: Iterable[Measured]) -> Floats:
    """Each segment's excess over the aircraft's mean engine, at the same N1."""
    mine, phases = _readings(*own), np.array([[snapshot_phase(segment)] for segment in own[0]])
    total, count = np.zeros((2, len(phases), 2))
    for theirs in starmap(_readings, sisters):
        takeoff, cruise = (
            above_sister_pct(gas_path.baselines[phase], mine, theirs)[:, [EGT, N2]]
            for phase in PHASES
        )
        apart_pct = np.where(phases == "takeoff", takeoff, cruise)
        has_power = np.isfinite(mine.n1_pct * theirs.n1_pct)[:, None]
        counts = has_power & (np.abs(apart_pct) < MOST_EXCESS_PCT)
        total, count = total + np.where(counts, apart_pct, 0.0), count + counts
    return np.where(count > 0, total / (count + 1), np.nan)


def _readings(mission: Mission, readings: Sequence[HotReading]) -> Readings:
    return Readings.of([as_snapshot(*each) for each in zip(mission, readings, strict=True)])


def with_creep_factors(
    engine_type: EngineType, missions: Sequence[Mission], excess_pct: Floats, health_pct: Floats
) -> list[tuple[Segment, ...]]:
    """The missions, with each segment's creep scaled to its measured EGT and N2.

    The factor is exp(per_egt_pct EGT + per_n2_pct N2), of the segment's excess in %. It assumes
    that each mission is then assessed at its row of `health_pct`. Under a fitted baseline the
    excess is over a new engine, so the factor takes the indices' effect out again. Under a generic
    one, the excess is only what the indices leave out.
    """
    assert engine_type.gas_path
    segments = [segment for mission in missions for segment in mission]
    creep = engine_type.gas_path.creep
    egt_pct, n2_pct = np.nan_to_num(excess_pct).T
    factors = np.exp(creep.per_egt_pct * egt_pct + creep.per_n2_pct * n2_pct)
    if engine_type.gas_path.is_adapted:
        worn_pct = health_pct.repeat([len(mission) for mission in missions], axis=0)
        both = price(engine_type, [[s] for s in segments], np.concatenate([0 * worn_pct, worn_pct]))
        new, worn = np.maximum(both.damage, 1e-300).reshape(2, -1)
        factors = np.where(np.isnan(excess_pct[:, 0]), 1.0, factors * new / worn)
    shifted = (s._replace(creep_factor=f) for s, f in zip(segments, factors.tolist(), strict=True))
    return [tuple(next(shifted) for _ in mission) for mission in missions]
