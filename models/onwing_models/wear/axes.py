"""Learns the few directions in which wear moves the standardised sensors."""

import numpy as np
from scipy.linalg import eigh

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.wear.histories import Histories
from onwing_models.wear.regimes import mean

MOST_AXES = 4
_LEAST_SIGNAL = 2.5
"""Smoothed change, as a multiple of what smoothing makes of noise alone."""
_BLOCKS = 12


def wearing(histories: Histories, scores: Floats) -> Mask:
    """Sensors that change through life, and those that help by sharing noise with them."""
    change, level, chance = _smooth(histories, scores)
    covariance = _noise_covariance(histories, scores - change - level)
    wears = mean(change**2) > _LEAST_SIGNAL * chance * np.diag(covariance)
    sigma = np.sqrt(np.diag(covariance))
    kept: Mask = (np.abs(covariance / np.outer(sigma, sigma))[wears] > 0.4).any(axis=0)
    return kept


def find_axes(
    histories: Histories, scores: Floats, design: Floats, regime: Ints
) -> tuple[Floats, Floats, Floats]:
    """Each regime's further coefficients of `design` and its loadings, and the noise's covariance.

    Axes are added while any slow change is left over. Wear moves a sensor differently in each
    regime, so after each the paths and the loadings are fitted to one another in turn.
    """
    factors = _Factors(histories, scores, design, regime)
    for axes in range(max(min(MOST_AXES, scores.shape[1] - 1), 1)):
        left = factors.left_over
        signal, directions = eigh(left.T @ left / len(left), factors.covariance)
        if axes and signal[-1] < _LEAST_SIGNAL * factors.chance:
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
        self._histories, self._scores, self._design = histories, scores, design
        self._rows = [np.flatnonzero(regime == number) for number in range(regime.max() + 1)]
        self._alike = scores.copy()
        """As if every regime were the average one."""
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
        change, level, self.chance = _smooth(self._histories, self._alike)
        # From change within each engine, since offsets between engines are not wear.
        shared = np.linalg.lstsq(self.change, change)[0].T
        self.left_over = change - self.change @ shared.T
        self._offsets = level - self._level @ shared.T
        unexplained = self._scores - level - self.change @ shared.T
        both = np.column_stack([self._design, self.change + self._level])
        extra = np.array([regress(both[rows], unexplained[rows]) for rows in self._rows])
        for rows, coefficients in zip(self._rows, extra, strict=True):
            self._alike[rows] = self._scores[rows] - both[rows] @ coefficients.T
        self.baseline, own = np.split(extra, [self._design.shape[1]], axis=-1)
        self.loadings = shared + own
        self.covariance = _noise_covariance(self._histories, self._alike - change - level)
        self._shared = shared

    def _fit_paths(self) -> None:
        change, level, _ = _smooth(self._histories, self._alike)
        weighted = np.linalg.solve(self.covariance, self._shared)
        projection = weighted @ np.linalg.pinv(self._shared.T @ weighted)
        self.change, self._level = change @ projection, level @ projection


def regress(design: Floats, responses: Floats, ridge: float = 1e-3) -> Floats:
    """Each column of responses on its own rows. The ridge zeroes what the rows cannot settle."""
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


def _smooth(histories: Histories, scores: Floats) -> tuple[Floats, Floats, float]:
    """Each engine's smoothed change and its mean level, and the change that unit noise gives."""
    change, level, freedom = [], [], 0
    for at, own in zip(
        histories.by_engine(histories.progress), histories.by_engine(scores), strict=True
    ):
        curves = np.column_stack([at**0, at, np.exp(4 * (at - 1)), np.exp(10 * (at - 1))])
        curves = curves[:, : 1 + len(at) // 4]
        usual = mean(own)
        change.append(curves @ regress(curves, own - usual).T)
        level.append(np.broadcast_to(usual, own.shape))
        freedom += curves.shape[1] - 1
    return np.concatenate(change), np.concatenate(level), max(freedom, 1) / len(scores)


def _noise_covariance(histories: Histories, residuals: Floats) -> Floats:
    """Washes and seasons outlast a snapshot, so noise is measured on long blocks of rows too."""
    read = np.isfinite(residuals) * 1.0
    residuals = np.nan_to_num(residuals)
    share = np.sqrt(np.maximum(read.sum(axis=0), 1))
    quick = residuals.T @ residuals / np.outer(share, share)
    quick += np.diag(np.where(np.diag(quick) > 0, 1e-3, 1.0))
    block = histories.owner * _BLOCKS + np.minimum(histories.progress * _BLOCKS, _BLOCKS - 1) // 1
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    sums = np.add.reduceat(residuals, starts)
    # A few engines with troubles of their own must not set the noise of all.
    engine, sizes = histories.owner[starts], np.sum(sums @ np.linalg.inv(quick) * sums, axis=1)
    each = np.bincount(engine, sizes) / np.bincount(histories.owner) + 1e-12
    sums *= np.sqrt(np.minimum(1.0, 4 * np.median(each) / each))[engine, None]
    # Smoothing took four of each engine's blocks' degrees of freedom.
    slow = sums.T @ sums / np.outer(share, share) * _BLOCKS / (_BLOCKS - 4)
    ratios, directions = eigh(slow, quick)
    by_chance = 1.3 * (1 + np.sqrt(1.5 * len(quick) / len(starts))) ** 2
    back = quick @ directions
    covariance: Floats = back * np.where(ratios > by_chance, ratios, 1.0) @ back.T
    return covariance
