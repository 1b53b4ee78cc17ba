"""Learns the few directions in which wear moves the standardised sensors."""

import numpy as np
from scipy.linalg import eigh

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.wear.histories import Histories
from onwing_models.wear.regimes import mean
from onwing_models.wear.smoothing import Smoother

MOST_AXES = 4
_LEAST_SIGNAL = 2.5
"""Smoothed change, as a multiple of what smoothing makes of noise alone."""


def wearing(histories: Histories, scores: Floats) -> Mask:
    """Finds the sensors that change through life, and those that help by sharing their noise.

    Args:
        histories: Says which engine each row belongs to, and when.
        scores: Standardised readings, by row and sensor.

    Returns:
        For each sensor, whether to keep it.
    """
    smoother = Smoother(histories, np.isfinite(scores))
    change, level = smoother.split(scores)
    covariance = smoother.noise_covariance(scores - change - level)
    wears = mean(change**2) > _LEAST_SIGNAL * smoother.chance * np.diag(covariance)
    sigma = np.sqrt(np.diag(covariance))
    kept: Mask = (np.abs(covariance / np.outer(sigma, sigma))[wears] > 0.4).any(axis=0)
    return kept


def find_axes(
    histories: Histories, scores: Floats, design: Floats, regime: Ints
) -> tuple[Floats, Floats, Floats]:
    """Finds the directions of wear, by a factor analysis of the smoothed readings.

    Axes are added while any slow change is left over. Wear moves a sensor differently in each
    regime, so after each the paths and the loadings are fitted to one another in turn.

    Args:
        histories: Says which engine each row belongs to, and when.
        scores: Standardised readings, by row and sensor.
        design: Each row's terms in the coded conditions.
        regime: Each row's.

    Returns:
        Each regime's further coefficients of `design`, its loadings, and the noise's covariance,
        all on the scale of `scores`.
    """
    factors = _Factors(histories, scores, design, regime)
    for axes in range(max(min(MOST_AXES, scores.shape[1] - 1), 1)):
        left = factors.left_over
        signal, directions = eigh(left.T @ left / len(left), factors.covariance)
        if axes and signal[-1] < _LEAST_SIGNAL * factors.smoother.chance:
            break
        factors.add(directions[:, -1])

    # Coordinates with unit noise, in order of how far they move, and rising with age.
    weighted = factors.loadings.mT @ np.linalg.inv(factors.covariance)
    information = np.average(weighted @ factors.loadings, axis=0, weights=np.bincount(regime))
    turn = eigh(factors.change.T @ factors.change, np.linalg.inv(information))[1][:, ::-1]
    turn *= np.where(histories.progress @ factors.change @ turn < 0, -1, 1)
    return factors.baseline, factors.loadings @ np.linalg.inv(turn).T, factors.covariance


class _Factors:
    """Scores as each regime's baseline, plus its loadings times each engine's smooth path."""

    def __init__(self, histories: Histories, scores: Floats, design: Floats, regime: Ints) -> None:
        self.smoother = Smoother(histories, np.isfinite(scores))
        self._scores, self._design = scores, design
        self._rows = [np.flatnonzero(regime == number) for number in range(regime.max() + 1)]
        self._alike = scores.copy()
        """As if every regime were the average one."""
        self._smoothed = self.smoother.split(scores)
        self.change = self._level = np.zeros((len(scores), 0))
        self._fit_loadings()

    def add(self, direction: Floats) -> None:
        self.change = np.column_stack([self.change, self.left_over @ direction])
        self._level = np.column_stack([self._level, self._offsets @ direction])
        for _ in range(2):
            self._fit_loadings()
            self._fit_paths()
        self._fit_loadings()

    def _fit_loadings(self) -> None:
        change, level = self._smoothed
        # From change within each engine, since offsets between engines are not wear.
        shared = np.linalg.lstsq(self.change.T @ self.change, self.change.T @ change)[0].T
        explained = self.change @ shared.T
        self.left_over = change - explained
        self._offsets = level - self._level @ shared.T
        unexplained = self._scores - level - explained
        both = np.column_stack([self._design, self.change + self._level])
        extra = np.array([regress(both[rows], unexplained[rows]) for rows in self._rows])
        for rows, coefficients in zip(self._rows, extra, strict=True):
            self._alike[rows] = self._scores[rows] - both[rows] @ coefficients.T
        self.baseline, own = np.split(extra, [self._design.shape[1]], axis=-1)
        self.loadings = shared + own
        self.covariance = self.smoother.noise_covariance(self._alike - change - level)
        self._shared, self._smoothed = shared, self.smoother.split(self._alike)

    def _fit_paths(self) -> None:
        change, level = self._smoothed
        weighted = np.linalg.solve(self.covariance, self._shared)
        projection = weighted @ np.linalg.pinv(self._shared.T @ weighted)
        self.change, self._level = change @ projection, level @ projection


def regress(design: Floats, responses: Floats, ridge: float = 1e-3) -> Floats:
    """Ridge regression of each column of responses, on the rows where it was read.

    Args:
        design: A row for each point, and a column for each term.
        responses: A column for each response, with NaN for a blank.
        ridge: The penalty, which zeroes what the rows cannot settle.

    Returns:
        Coefficients, by response and term.
    """
    whole = np.isfinite(design).all(axis=1, keepdims=True)
    read, design, size = (
        np.isfinite(responses) & whole,
        np.where(whole, design, 0.0),
        design.shape[1],
    )
    if size > 8:
        normal = np.array([design[rows].T @ design[rows] for rows in read.T])
    else:
        pairs = (design[:, :, None] * design[:, None]).reshape(-1, size**2)
        normal = (read.T @ pairs).reshape(-1, size, size)
    right = np.where(read, responses, 0.0).T @ design
    return np.linalg.solve(normal + ridge * np.eye(size), right[..., None])[..., 0]
