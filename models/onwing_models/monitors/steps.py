"""The level of a run of noisy readings, and the likeliest step within it.

Each function takes a row for each snapshot and a column for each sensor. NaN is no reading.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints

SPIKE_SIGMAS = 3.0
_ENDS = np.array([0, -1])


def steps_at_each_row(
    residuals: Floats, known: Floats, least: int, trend: tuple[Floats, Floats] | None = None
) -> tuple[Floats, Floats]:
    """The least-squares size of a step that begins at each row, by the Frisch-Waugh theorem.

    Args:
        residuals: From each sensor's mean, or from its line, in any unit; 0 where there is none.
        known: 1 where there is a reading, and 0 elsewhere.
        least: With fewer readings on either side, the size is 0.
        trend: If the residuals are from a line, that line's `offsets` and `leverage`.

    Returns:
        The sizes in the residuals' unit, and their variances in units of the scatter's.
    """
    offsets, leverage = trend or (np.zeros_like(known), np.ones(1))
    backwards = np.array([known, offsets, residuals])[:, ::-1]
    after, offsets, residuals = backwards.cumsum(axis=1)[:, ::-1].copy()
    is_testable = (after >= least) & (after[0] - after >= least)
    weight = after - after**2 / np.maximum(after[0], 1) - offsets**2 / leverage
    variances = 1 / np.where(is_testable, np.maximum(weight, 1e-9), 1.0)
    return residuals * variances * is_testable, variances


def despiked(values: Floats, sigmas: Floats, run: int) -> Floats:
    """Without the readings far from their neighbours' median: Hampel's filter.

    `sigmas` is each sensor's scatter, in the unit of its values. A new level survives once it has
    lasted `run` readings.
    """
    if len(values) < 3:
        return values
    places, starts = _neighbours(*values.shape, 2 * run - 1)
    around = values.take(places)
    around.sort()  # NaN sorts last.
    count = np.isfinite(values).take(places.T).sum(axis=0).T
    median = (around.take(starts + (count - 1) // 2) + around.take(starts + count // 2)) / 2
    return np.where((np.abs(values - median) > SPIKE_SIGMAS * sigmas) & (count > 2), np.nan, values)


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
        """`steps_at_each_row`, beside this line."""
        return steps_at_each_row(self.residuals, self.known, least, (self.offsets, self.leverage))
