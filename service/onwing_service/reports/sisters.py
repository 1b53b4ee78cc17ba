"""An engine beside the others on its aircraft, which fly in the same air."""

from collections.abc import Sequence

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.engine_types.baseline import ANTI_ICE_TERM, EGT, N1_TERM, Baseline, Readings
from onwing_models.gas_path.shifts import Shift
from onwing_models.snapshot import Snapshot

_SAME_MOMENT_S = 600.0
_SAME_SHIFT_S = 2 * 86_400.0
_LEAST_LIKENESS = 0.7
_MOST_N1_APART = 0.1


def egt_above_sisters_c(
    baseline: Baseline, own: Sequence[Snapshot], sisters: Sequence[Sequence[Snapshot]]
) -> Floats:
    """Above the mean of the others, each brought to this engine's N1 and bleed. NaN if none.

    All are of one phase, and in order of time.
    """
    mine, times_s = Readings.of(own), np.array([snapshot.time_s for snapshot in own])
    slopes = baseline.slopes[EGT]
    total, count = np.zeros((2, len(own)))
    for snapshots in filter(None, sisters):
        theirs, their_s = Readings.of(snapshots), np.array([each.time_s for each in snapshots])
        nearest = np.searchsorted((their_s[1:] + their_s[:-1]) / 2, times_s)
        faster = np.nan_to_num(np.log(mine.n1_pct / theirs.n1_pct[nearest]))
        switched = [mine.anti_ice - theirs.anti_ice[nearest], theirs.bleed[nearest] - mine.bleed]
        rise = slopes[N1_TERM] * faster + slopes[ANTI_ICE_TERM:] @ np.nan_to_num(switched) / 100
        apart_k = mine.values[:, EGT] - theirs.values[nearest, EGT] * np.exp(rise)
        counts = np.isfinite(apart_k) & (np.abs(faster) < _MOST_N1_APART)
        counts &= np.abs(their_s[nearest] - times_s) < _SAME_MOMENT_S
        total, count = total + np.where(counts, apart_k, 0.0), count + counts
    return np.where(count > 0, total / count.clip(1), np.nan)


def is_of_the_aircraft(shift: Shift, sisters: Sequence[Sequence[Shift]]) -> bool:
    """Whether every sister shifted alike at that time. Engines are washed together, too."""
    if not sisters or shift.cause == "maintenance":
        return False
    if shift.is_recovery and shift.causes.get("air_data", 0.0) < 0.05:
        return False
    return all(any(_are_alike(shift, other) for other in theirs) for theirs in sisters)


def _are_alike(one: Shift, other: Shift) -> bool:
    shared = sorted(one.change_pct.keys() & other.change_pct.keys())
    a, b = (np.array([each.change_pct[sensor] for sensor in shared]) for each in (one, other))
    is_alike = 2 * a @ b > _LEAST_LIKENESS * (a @ a + b @ b)
    return bool(is_alike) and abs(one.time_s - other.time_s) < _SAME_SHIFT_S
