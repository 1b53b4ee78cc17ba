"""The level of a run of noisy readings, and the likeliest step within it.

Each function takes a row for each snapshot and a column for each sensor. NaN is no reading.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.channels import SENSORS

_SPIKE_SIGMAS = 3.0
_ENDS = np.array([0, -1])
# Set by simulation, for about one false shift in 5,000 snapshots. EGT matters most.
_ONE_SENSOR_SIGMAS = np.array([4.0 if sensor == "egt" else 4.6 for sensor in SENSORS])
_ALL_SENSORS_CHI2 = [math.inf, *chdtri(np.arange(1, len(SENSORS) + 1), 3e-6)]
_RUN_BY_CHANCE = 2e-5


def despiked(values: Floats, sigmas: Floats, run: int) -> Floats:
    """Without the readings far from their neighbours' median: Hampel's filter.

    A new level survives once it has lasted `run` readings.
    """
    if len(values) < 3:
        return values
    places, starts = _neighbours(*values.shape, 2 * run - 1)
    around = values.take(places)
    around.sort()  # NaN sorts last.
    count = np.isfinite(values).take(places.T).sum(axis=0).T
    median = (around.take(starts + (count - 1) // 2) + around.take(starts + count // 2)) / 2
    return np.where(
        (np.abs(values - median) > _SPIKE_SIGMAS * sigmas) & (count > 2), np.nan, values
    )


@cache
def _neighbours(rows: int, columns: int, width: int) -> tuple[Ints, Ints]:
    """Flat indices: of each reading's neighbours, and of where each such window starts."""
    width, cells = min(width, rows), np.arange(rows * columns).reshape(rows, columns)
    first = np.clip(np.arange(rows) - width // 2, 0, rows - width)
    return cells[first, :, None] + columns * np.arange(width), cells * width


class Line(NamedTuple):
    """A ridge regression of each sensor on cycles. Variances are in units of its scatter's."""

    known: Floats
    """1 where there is a reading, and 0 elsewhere."""
    readings: Floats
    offsets: Floats
    """Cycles from each sensor's mean."""
    leverage: Floats
    """Their sum of squares, and the ridge."""
    residuals: Floats
    ends: Floats
    """The line's values at the first row and the last."""
    end_variances: Floats

    @classmethod
    def through(cls, cycles: Floats, values: Floats, ridge: Floats) -> "Line":
        """`ridge` is the scatter's variance over that of the rate expected."""
        is_known = values == values
        known, filled = is_known.astype(float), np.where(is_known, values, 0.0)
        count = known.sum(axis=0)
        share = 1 / np.maximum(count, 1)
        offsets = cycles[:, None] - cycles @ known * share
        weighted = known * offsets
        leverage = np.vecdot(weighted.T, offsets.T) + ridge
        mean = np.vecdot(known.T, filled.T) * share
        fitted = mean + offsets * (np.vecdot(weighted.T, filled.T) / leverage)
        return cls(
            known,
            count,
            weighted,
            leverage,
            residuals=known * (filled - fitted),
            ends=np.where(count, fitted.take(_ENDS, axis=0), np.nan),
            end_variances=share + offsets.take(_ENDS, axis=0) ** 2 / leverage,
        )

    def steps(self, least: int) -> tuple[Floats, Floats]:
        """For a step that begins at each row: its least-squares size, and that size's variance.

        With under `least` readings on either side, the size is 0.
        """
        backwards = np.array([self.known, self.offsets, self.residuals])[:, ::-1]
        after, offsets, residuals = backwards.cumsum(axis=1)[:, ::-1].copy()
        is_testable = (after >= least) & (self.readings - after >= least)
        weight = after - after**2 / np.maximum(self.readings, 1) - offsets**2 / self.leverage
        variances = 1 / np.where(is_testable, np.maximum(weight, 1e-9), 1.0)
        return residuals * variances * is_testable, variances


def is_significant(scores: Floats, tested: Mask, correlation: Floats) -> bool:
    """Whether a step, in standard errors, is beyond chance in one sensor or in all together."""
    together = scores[tested] @ np.linalg.solve(correlation[tested][:, tested], scores[tested])
    return bool(
        (np.abs(scores) > _ONE_SENSOR_SIGMAS).any() or together > _ALL_SENSORS_CHI2[tested.sum()]
    )


def run_needed(share: float) -> int:
    """How many readings in a row make a step, where this share of them stray by themselves."""
    return min(max(math.ceil(math.log(_RUN_BY_CHANCE) / math.log(share + 1e-9)), 3), 6)


def lasts(apart: Floats, step: Floats, onset: int, run: int) -> bool:
    """Whether none of the latest `run` readings is back at the level before row `onset`.

    `apart` is each reading's distance from that level, and it and `step` are in sigmas. If the
    engine has often visited the new level, as with unrecorded anti-ice, the run must be longer.
    """
    steps = np.where(apart == apart, step, 0.0)
    sizes = np.sqrt((steps**2).sum(axis=1))
    along = (np.nan_to_num(apart) * steps).sum(axis=1) / np.maximum(sizes, 1e-9)
    visits = int((along[:onset] > np.maximum(0.7 * sizes[:onset], _SPIKE_SIGMAS)).sum())
    run = max(run, run_needed(max(visits - 1, 0) / (onset + 20) * 2))
    stays = along > np.minimum(sizes / 2, sizes - 3.0)
    return onset + run <= len(apart) and bool(stays[-run:].all())
