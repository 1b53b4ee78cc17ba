"""Splits readings into each engine's level, its slow change, and noise."""

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array

from onwing_models.arrays import Floats, Mask
from onwing_models.wear.histories import Histories

_CURVES, _ROWS_PER_CURVE, _RIDGE = 4, 4, 1e-3
_BLOCKS = 12


class Smoother:
    """Least squares on a few curves of progress, for every engine and sensor at once.

    What depends only on which cells were read is worked out once, as a fit smooths many times.
    """

    def __init__(self, histories: Histories, read: Mask) -> None:
        at, owner, rows = histories.progress, histories.owner, np.bincount(histories.owner)
        curves = np.column_stack([at**0, at, np.exp(4 * (at - 1)), np.exp(10 * (at - 1))])
        used = np.arange(_CURVES) <= rows[:, None] // _ROWS_PER_CURVE
        curves *= used[owner]
        columns = (_CURVES * owner[:, None] + np.arange(_CURVES)).ravel()
        self._curves = csr_array((curves.ravel(), columns, _CURVES * np.arange(len(at) + 1)))
        self._read, self._owner, self._rows = read, owner, rows
        self._normal = np.stack([self._sums(read * c[:, None]) for c in curves.T], axis=-1)
        self._inverse = np.linalg.inv(self._normal + _RIDGE * np.eye(_CURVES))
        block = owner * _BLOCKS + np.minimum(at * _BLOCKS, _BLOCKS - 1) // 1
        self._starts = np.flatnonzero(np.diff(block, prepend=-1))
        self._share = np.sqrt(np.maximum(read.sum(axis=0), 1))
        self.chance = max(int(used[:, 1:].sum()), 1) / len(at)
        """The mean square of the change that unit noise gives."""

    def split(self, scores: Floats) -> tuple[Floats, Floats]:
        """Smooths each engine's readings, by least squares on a few curves of progress.

        Args:
            scores: Standardised readings, by row and sensor.

        Returns:
            For each row, its engine's smoothed change and its mean level, in the same unit.
        """
        sums, ones = self._sums(np.where(self._read, scores, 0.0)), self._normal[..., 0]
        level = sums[..., 0] / np.maximum(ones[..., 0], 1)
        coefficients = np.matvec(self._inverse, sums - level[..., None] * ones)
        change = self._curves @ coefficients.mT.reshape(-1, scores.shape[1])
        return change, level.repeat(self._rows, axis=0)

    def noise_covariance(self, residuals: Floats) -> Floats:
        """The covariance of the sensors' noise.

        Washes and seasons outlast a snapshot, so noise is measured on long blocks of rows too.

        Args:
            residuals: Standardised readings less both parts from `split`, by row and sensor.

        Returns:
            A matrix with a row and a column for each sensor.
        """
        residuals, counts = np.where(self._read, residuals, 0.0), np.outer(self._share, self._share)
        quick = residuals.T @ residuals / counts
        quick += np.diag(np.where(np.diag(quick) > 0, 1e-3, 1.0))
        sums, engine = np.add.reduceat(residuals, self._starts), self._owner[self._starts]
        # A few engines with troubles of their own must not set the noise of all.
        sizes = np.sum(sums @ np.linalg.inv(quick) * sums, axis=1)
        each = np.bincount(engine, sizes) / self._rows + 1e-12
        sums *= np.sqrt(np.minimum(1.0, 4 * np.median(each) / each))[engine, None]
        # Smoothing took some of each engine's blocks' degrees of freedom.
        slow = sums.T @ sums / counts * _BLOCKS / (_BLOCKS - _CURVES)
        ratios, directions = eigh(slow, quick)
        by_chance = 1.3 * (1 + np.sqrt(1.5 * len(quick) / len(sums))) ** 2
        back = quick @ directions
        covariance: Floats = back * np.where(ratios > by_chance, ratios, 1.0) @ back.T
        return covariance

    def _sums(self, values: Floats) -> Floats:
        """Of each curve times the values, by engine, sensor and curve."""
        sums: Floats = self._curves.T @ values
        return sums.reshape(len(self._rows), _CURVES, -1).mT
