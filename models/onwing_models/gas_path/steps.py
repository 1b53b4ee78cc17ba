"""The level of a run of noisy readings, and the likeliest step within it.

Each function takes a row for each snapshot and a column for each sensor. NaN is no reading.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints

_SPIKE_SIGMAS = 3.0


def despiked(values: Floats, sigmas: Floats, run: int) -> Floats:
    """Without the readings far from their neighbours' median: Hampel's filter.

    A new level survives once it has lasted `run` readings.
    """
    if len(values) < 3:
        return values
    around = np.sort(values[_neighbours(len(values), 2 * run - 1)], axis=1)  # NaN sorts last.
    count = (around == around).sum(axis=1)
    rows, columns = np.arange(len(values))[:, None], np.arange(values.shape[1])
    median = (around[rows, (count - 1) // 2, columns] + around[rows, count // 2, columns]) / 2
    return np.where(
        (np.abs(values - median) > _SPIKE_SIGMAS * sigmas) & (count > 2), np.nan, values
    )


@cache
def _neighbours(count: int, width: int) -> Ints:
    width = min(width, count)
    first = np.clip(np.arange(count) - width // 2, 0, count - width)
    return first[:, None] + np.arange(width)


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
        offsets = cycles[:, None] - (known * cycles[:, None]).sum(axis=0) * share
        mean, weighted = filled.sum(axis=0) * share, known * offsets
        leverage = (weighted * offsets).sum(axis=0) + ridge
        fitted = mean + offsets * (weighted * filled).sum(axis=0) / leverage
        return cls(
            known,
            count,
            weighted,
            leverage,
            residuals=known * (filled - fitted),
            ends=np.where(count > 0, fitted[[0, -1]], np.nan),
            end_variances=share + offsets[[0, -1]] ** 2 / leverage,
        )

    def steps(self, least: int) -> tuple[Floats, Floats]:
        """For a step that begins at each row: its least-squares size, and that size's variance.

        With under `least` readings on either side, the size is 0.
        """
        after, offsets, residuals = (
            each[::-1].cumsum(axis=0)[::-1] for each in (self.known, self.offsets, self.residuals)
        )
        is_testable = (after >= least) & (self.readings - after >= least)
        weight = after - after**2 / np.maximum(self.readings, 1) - offsets**2 / self.leverage
        variances = 1 / np.where(is_testable, np.maximum(weight, 1e-9), 1.0)
        return residuals * variances * is_testable, variances
