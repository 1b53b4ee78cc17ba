"""Puts one aircraft's rows in order of time, with their clock mended.

A steady recorder's faults show against its own rate. Those of merged receivers are found by
`receivers.py`. Rows that lay one flight over another cannot be mended, and are refused.
"""

from typing import NamedTuple

import numpy as np

from onwing_ingest.errors import InputError
from onwing_ingest.stretches import steps
from onwing_ingest.time.receivers import corrections_s
from onwing_models.arrays import Floats, Ints

Rows = Ints | slice
EVERY_ROW = slice(None)  # Unlike a list of them all, it selects without copying.

_LEAST_ROWS = 30
_STEADY_SHARE = 0.8
_MOST_FAULTS = 1_000
_SAME_PLACE_FT = 300.0


class Timeline(NamedTuple):
    order: Rows
    """The usable rows."""
    time_s: Floats
    """Their times."""
    first_s: float
    retimed_s: Floats
    """The times of rows whose clock was wrong, whether they were mended or left out."""
    rows_without_time: int


def timeline(seconds: Floats, altitude_ft: Floats, speed_kt: Floats, *, is_dated: bool) -> Timeline:
    """Of rows in the file's own order. Their speed need only be roughly in knots."""
    # Rows that were merged by their times look steady enough to be mended, and must not be.
    least_step_s = steps(seconds).min(initial=np.inf)
    is_sorted = bool(least_step_s >= 0)
    shifts_s = corrections_s(seconds, altitude_ft, speed_kt) if is_dated and is_sorted else None
    time_s = _mend_steady_clock(seconds, altitude_ft) if shifts_s is None else seconds
    first_s = float(np.fmin.reduce(time_s, initial=np.inf))

    order: Rows = EVERY_ROW
    left_out_s, timed = np.empty(0), len(time_s)
    if time_s is not seconds:
        least_step_s = steps(time_s).min(initial=np.inf)
    if not (np.isfinite(first_s) and least_step_s > 0) or shifts_s is not None:
        timed = int(np.isfinite(time_s).sum())
        rows = order = np.argsort(time_s, kind="stable")[:timed]
        if is_dated and not is_sorted:
            shifts_s = corrections_s(time_s[rows], altitude_ft[rows], speed_kt[rows])
        if shifts_s is not None:
            left_out_s, time_s = time_s[rows[np.isnan(shifts_s)]], time_s.copy()
            time_s[rows] += shifts_s
            order = np.argsort(time_s, kind="stable")[: timed - len(left_out_s)]
            rows = rows[shifts_s == 0]
        _check_one_timeline(time_s[rows] - first_s, rows, altitude_ft[rows], is_dated)
    mended_s = np.empty(0) if time_s is seconds else time_s[order][(time_s != seconds)[order]]
    retimed_s = np.concatenate([mended_s, left_out_s])
    return Timeline(order, time_s[order], first_s, retimed_s, len(time_s) - timed)


def _mend_steady_clock(seconds: Floats, altitude_ft: Floats) -> Floats:
    """Times for rows in the file's own order. Irregular files are returned as they are."""
    if len(seconds) < _LEAST_ROWS or (steps(seconds) == seconds[1] - seconds[0]).all():
        return seconds
    known = np.flatnonzero(np.isfinite(seconds))
    if len(known) < _LEAST_ROWS:
        return seconds
    steps_s = np.diff(seconds[known]) / np.diff(known)
    step_s = float(np.median(steps_s))
    steady = np.abs(steps_s - step_s) < 0.1 * step_s
    if steady.mean() < _STEADY_SHARE or (steady.all() and len(known) == len(seconds)):
        return seconds
    step_s = float(steps_s[steady].mean())

    # A stretch of good clock is two or more steady steps. Between stretches lies a fault or a gap.
    lasting = np.pad(steady[:-1] & steady[1:], 2)
    good = known[lasting[2:] | lasting[1:-1] | lasting[:-2]]
    offsets_s = seconds[good] - good * step_s
    cuts = np.flatnonzero(np.abs(np.diff(offsets_s)) > step_s / 2) + 1
    if not len(good) or len(cuts) > _MOST_FAULTS:
        return seconds
    firsts, lasts = good[np.append(0, cuts)], good[np.append(cuts, len(good)) - 1]

    mended = seconds.copy()
    i = 0
    while i < len(firsts) - 1:
        a, later = lasts[i], firsts[i + 1 :]
        resumes = np.flatnonzero(
            np.abs(mended[later] - mended[a] - (later - a) * step_s) < step_s / 2
        )
        if len(resumes) and _is_displaced(mended[a : later[resumes[0]] + 1]):
            mended[a + 1 : later[resumes[0]]] = np.nan
            i += resumes[0]
        elif _steps_back(mended, altitude_ft, a, later[0]):
            mended[later[0] :] += mended[a] + (later[0] - a) * step_s - mended[later[0]]
        i += 1
    return _filled(mended, good[np.isfinite(mended[good])], step_s)


def _is_displaced(stretch_s: Floats) -> bool:
    """Rows that are merely out of order still lie between their neighbours, and differ."""
    inner_s = stretch_s[1:-1]
    inside = (inner_s >= stretch_s[0]) & (inner_s <= stretch_s[-1])
    return len(np.unique(inner_s[inside])) < 0.9 * len(inner_s)


def _steps_back(seconds: Floats, altitude_ft: Floats, a: int, b: int) -> bool:
    """The clock is set back, as at the end of summer time, while the aircraft flies on.

    Rows that were only exported twice look the same, except that they repeat their altitudes.
    """
    if not seconds[b] < seconds[a] - 1:
        return False
    before, after = (
        rows[np.isfinite(altitude_ft[rows])] for rows in np.split(np.arange(len(seconds)), [b])
    )
    if not (len(before) and len(after)):
        return False
    is_airborne = altitude_ft[before[-1]] > np.median(altitude_ft[before[:_LEAST_ROWS]]) + 1000
    flies_on = is_airborne and abs(altitude_ft[after[0]] - altitude_ft[before[-1]]) < _SAME_PLACE_FT
    _, first, second = np.intersect1d(seconds[before], seconds[after], return_indices=True)
    differs = np.abs(altitude_ft[before[first]] - altitude_ft[after[second]]) > _SAME_PLACE_FT
    return bool(flies_on and differs.sum() >= _LEAST_ROWS)


def _filled(seconds: Floats, good: Ints, step_s: float) -> Floats:
    """A row with no time, or a stray one, takes its place in a steady run of its neighbours."""
    is_doubtful = np.ones(len(seconds), dtype=bool)
    is_doubtful[good] = False
    (rows,) = is_doubtful.nonzero()
    after = np.searchsorted(good, rows)
    from_before, from_after = (
        seconds[anchor] + (rows - anchor) * step_s
        for anchor in (good[np.maximum(after - 1, 0)], good[np.minimum(after, len(good) - 1)])
    )
    agreed = np.abs(from_before - from_after) < step_s / 2
    is_inner = (after > 0) & (after < len(good))
    stray = is_inner & (np.abs(seconds[rows] - from_before) > _LEAST_ROWS * step_s)
    filled = seconds.copy()
    filled[rows] = np.where(agreed & (np.isnan(seconds[rows]) | stray), from_before, seconds[rows])
    return filled


def _check_one_timeline(time_s: Floats, rows: Ints, altitude_ft: Floats, is_dated: bool) -> None:
    """Refuse rows, given in order of time, that lay one flight over another."""
    known = np.isfinite(altitude_ft)
    time_s, altitude_ft = time_s[known], altitude_ft[known]
    rows = np.searchsorted(np.sort(rows[known]), rows[known])
    step_s, from_elsewhere = np.diff(time_s), np.abs(np.diff(rows)) > 1
    clash = (np.abs(np.diff(altitude_ft)) > 1000 + 250 * step_s) & (from_elsewhere | (step_s == 0))
    # Counted from zero each time, even identical legs are no repeat.
    restarts = (
        not is_dated and (from_elsewhere & (step_s == 0)).sum() > 0.4 * len(rows) > _LEAST_ROWS
    )
    if restarts or clash.sum() > max(_LEAST_ROWS, 0.05 * len(rows)):
        raise InputError(
            "its rows give the same times more than once, as if the clock restarts for each flight "
            "or there are several aircraft. Split it, or add a date or an aircraft column."
        )
