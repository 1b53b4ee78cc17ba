"""An engine beside the others on its aircraft, which fly in the same air.

So the comparison needs no level, and no air data: only N1, and the state of the bleeds.
"""

import math
from collections.abc import Sequence

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.engine_types.baseline import ANTI_ICE_TERM, EGT, N1_TERM, Baseline, Readings
from onwing_models.snapshot import Snapshot

SAME_MOMENT_S = 600.0
"""Two engines' reports that are farther apart than this were not taken in the same air."""
_MOST_N1_APART_PCT = -100 * math.log(0.9)


def expected_gap_pct(baseline: Baseline, own: Readings, sister: Readings) -> Floats:
    """How far each sensor would read above the sister's if the two engines were alike, row by row.

    It is in % (100 ln of the ratio), and follows from their N1, anti-ice and bleed by the
    baseline's slopes. NaN where their N1 are over a tenth apart.
    """
    faster_pct = np.nan_to_num(100 * np.log(own.n1_pct) - 100 * np.log(sister.n1_pct))[..., None]
    switched = np.nan_to_num([own.anti_ice - sister.anti_ice, sister.bleed - own.bleed]).T
    gap_pct = faster_pct * baseline.slopes[:, N1_TERM]
    gap_pct += (switched[..., None, :] * baseline.slopes[:, ANTI_ICE_TERM:]).sum(axis=-1)
    return np.where(np.abs(faster_pct) < _MOST_N1_APART_PCT, gap_pct, np.nan)


def above_sister_pct(baseline: Baseline, own: Readings, sister: Readings) -> Floats:
    """Each sensor's excess over the sister's beyond `expected_gap_pct`, in %. NaN if not read."""
    apart_pct: Floats = 100 * np.log(own.values) - 100 * np.log(sister.values)
    return apart_pct - expected_gap_pct(baseline, own, sister)


def egt_above_sisters_c(
    baseline: Baseline, own: Sequence[Snapshot], sisters: Sequence[Sequence[Snapshot]]
) -> Floats:
    """In °C above the mean of the others at each of `own`, or NaN if none was read then.

    All the snapshots are of the baseline's phase, and in order of time.
    """
    mine, times_s = Readings.of(own), np.array([snapshot.time_s for snapshot in own])
    total, count = np.zeros((2, len(own)))
    for snapshots in filter(None, sisters):
        their_s = np.array([each.time_s for each in snapshots])
        nearest = np.searchsorted((their_s[1:] + their_s[:-1]) / 2, times_s)
        theirs = Readings._make(column[nearest] for column in Readings.of(snapshots))
        gap_pct = expected_gap_pct(baseline, mine, theirs)[:, EGT]
        apart_k = mine.values[:, EGT] - theirs.values[:, EGT] * np.exp(gap_pct / 100)
        counts = np.isfinite(apart_k) & (np.abs(their_s[nearest] - times_s) < SAME_MOMENT_S)
        total, count = total + np.where(counts, apart_k, 0.0), count + counts
    return np.where(count > 0, total / count.clip(1), np.nan)
