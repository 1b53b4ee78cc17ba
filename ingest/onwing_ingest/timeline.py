"""Puts one aircraft's rows in order of time, with their clock mended."""

from typing import NamedTuple

import numpy as np

from onwing_ingest.clock_repair import check_one_timeline, repaired
from onwing_ingest.receivers import corrections_s
from onwing_ingest.stretches import steps
from onwing_models.arrays import Floats, Ints

Rows = Ints | slice
EVERY_ROW = slice(None)  # Unlike a list of them all, it selects without copying.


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
    time_s = repaired(seconds, altitude_ft) if shifts_s is None else seconds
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
        check_one_timeline(time_s[rows] - first_s, rows, altitude_ft[rows], is_dated)
    mended_s = np.empty(0) if time_s is seconds else time_s[order][(time_s != seconds)[order]]
    retimed_s = np.concatenate([mended_s, left_out_s])
    return Timeline(order, time_s[order], first_s, retimed_s, len(time_s) - timed)
