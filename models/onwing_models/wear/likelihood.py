"""How well a life and a bend account for an engine's wear so far.

Each wear coordinate follows h(t) = A + D g(t / T) plus unit noise, where T is the life and
g(u) = expm1(c u^b) / expm1(c). That is the exponential damage law of Saxena, Goebel, Simon and
Eklund (2008), scaled to run from 0 to 1. A and D are Gaussian, so they integrate out exactly,
as in Bayesian linear regression.
"""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats

FREEDOM = 6.0
"""Of the Student-t priors, whose tails allow for a life unlike any yet seen."""
_DOUBT = 30.0
"""Degrees of freedom of the noise's scale: a path that fits badly counts for less."""


class Prior:
    """The families as arrays, whose first index is the family."""

    def __init__(
        self,
        share: Floats,
        log_life: Floats,
        log_bend: Floats,
        rotation: Floats,
        mean: Floats,
        covariance: Floats,
    ) -> None:
        self.share, self.log_life, self.log_bend = share, log_life, log_bend
        self.rotation, self.mean, self.covariance = rotation, mean, covariance
        self.precision = np.linalg.inv(covariance)
        self.pull = self.precision @ mean
        self.square = (mean.mT @ self.pull).sum(axis=1)
        """The mean's squared Mahalanobis length, as a quadratic form in 1, log life and log c."""
        self.log_volume = np.log(np.linalg.det(covariance)).sum(axis=1)

    def of_life(self, log_life: Floats) -> Floats:
        """Log density, by family, engine and life."""
        centre, scale = self.log_life.T[..., None, None]
        return np.log(self.share)[:, None, None] + student(log_life, centre, scale)

    def of_bend(self, log_life: Floats, bends: Floats) -> Floats:
        """Log probability, by family, engine, life and bend."""
        constant, slope, scale = self.log_bend.T[..., None, None, None]
        density = student(np.log(bends), constant + slope * log_life[..., None], scale)
        chances: Floats = density - np.log(np.exp(density).sum(axis=-1, keepdims=True))
        return chances


class Moments(NamedTuple):
    """Weighted sums over each engine's bins, for each life and bend."""

    curve: tuple[Floats, Floats, Floats]
    """Of 1, g and g squared."""
    wear: tuple[Floats, Floats]
    """Of h and g h, for each coordinate."""
    squares: Floats
    """Of h squared."""
    terms: Floats
    """How many went into that."""


class Fit(NamedTuple):
    """By family, axis, engine, life and bend. The first two are summed over the axes."""

    log_likelihood: Floats
    misfit: Floats
    """Chi-squared for each term: about 1 on a path that keeps to the law."""
    level: tuple[Floats, Floats]
    """The posterior mean and precision of A + `lever` D, which is independent of D."""
    rise: tuple[Floats, Floats]
    """Those of D."""
    lever: Floats

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The posterior means of A and D."""
        return self.level[0] - self.lever * self.rise[0], self.rise[0]

    @property
    def variance(self) -> tuple[Floats, Floats, Floats]:
        """Of A, between the two, and of D."""
        of_rise = 1 / self.rise[1]
        return 1 / self.level[1] + self.lever**2 * of_rise, -self.lever * of_rise, of_rise


def student(value: Floats, centre: Floats, scale: Floats) -> Floats:
    """The log density of Student's t, less a constant."""
    return -(FREEDOM + 1) / 2 * np.log1p(((value - centre) / scale) ** 2 / FREEDOM) - np.log(scale)


def curve(fraction: Floats, power: float, bends: Floats) -> Floats:
    """The damage law of Saxena et al. (2008), scaled to g(u) = expm1(c u^b) / expm1(c).

    Args:
        fraction: u, the share of life that has gone.
        power: b.
        bends: The values of c.

    Returns:
        The share of wear, from 0 to 1, with a new last index for the bend.
    """
    return np.expm1(fraction[..., None] ** power * bends) / np.expm1(bends)


def moments(bins: Floats, lives: Floats, power: float, bends: Floats) -> Moments:
    """The weighted sums that `fit_ends` needs.

    Args:
        bins: By engine and bin: a weight, an age in cycles, and the wear coordinates.
        lives: Each engine's possible lives, in cycles.
        power: b of `curve`.
        bends: The values of its c.

    Returns:
        The sums, by engine, life and bend.
    """
    weight, wear = bins[..., :1], bins[..., 2:]
    g = curve(np.minimum(bins[:, :, 1:2] / lives[:, None], 1.0), power, bends)
    grid, g = g.shape[:1] + g.shape[2:], g.reshape(*bins.shape[:2], lives.shape[1] * len(bends))
    plain = np.concatenate([weight, weight * wear], axis=-1)
    total = plain.sum(axis=1).T[..., None, None]
    once = (plain.mT @ g).swapaxes(0, 1).reshape(-1, *grid)
    return Moments(
        (total[0], once[0], (weight.mT @ g**2).reshape(grid)),
        (total[1:], once[1:]),
        (plain[..., 1:] * wear).sum(axis=(1, 2))[:, None, None],
        (weight > 0).sum(axis=1, keepdims=True) * wear.shape[-1],
    )


def fit_ends(prior: Prior, sums: Moments, log_life: Floats, bends: Floats) -> Fit:
    """The likelihood with A and D integrated out, which is Student's.

    With X = [1, g], M = precision + X'X and b = precision mean + X'h, summed over the axes:
    misfit = h'h + mean' precision mean - b' M^-1 b, and
    2 log L = -(doubt + terms) log(1 + misfit / doubt) - log(det M / det precision).

    Args:
        prior: The families.
        sums: From `moments`.
        log_life: The log of each possible life over the typical life, by engine.
        bends: The values of c.

    Returns:
        The log likelihood, less a constant, and the posterior of A and D.
    """
    features = np.ones((3, *log_life.shape, len(bends)))
    features[1], features[2] = log_life[..., None], np.log(bends)
    b0 = _mixed(prior.pull[:, :, 0], features) + _mixed(prior.rotation, sums.wear[0])
    b1 = _mixed(prior.pull[:, :, 1], features) + _mixed(prior.rotation, sums.wear[1])
    (p0, p1), (_, p2) = prior.precision.transpose(2, 3, 0, 1)[..., None, None, None]
    m0, m1, m2 = p0 + sums.curve[0], p1 + sums.curve[1], p2 + sums.curve[2]
    # One step of Gaussian elimination makes M diagonal.
    lever = m1 / m0
    m2 -= lever * m1
    b1 -= lever * b0
    level, rise = b0 / m0, b1 / m2
    misfit = sums.squares + (_mixed(prior.square, features) * features).sum(axis=1)
    misfit -= (level * b0 + rise * b1).sum(axis=1)
    twice = -(_DOUBT + sums.terms) * np.log1p(np.maximum(misfit, 0.0) / _DOUBT)
    twice -= np.log(m0.prod(axis=1) * m2.prod(axis=1)) + prior.log_volume[:, None, None, None]
    return Fit(twice / 2, misfit / np.maximum(sums.terms, 1), (level, m0), (rise, m2), lever)


def _mixed(weights: Floats, parts: Floats) -> Floats:
    """Sums over the last index of `weights` and the first of `parts`."""
    sums = weights.reshape(-1, len(parts)) @ parts.reshape(len(parts), -1)
    return sums.reshape(weights.shape[:-1] + parts.shape[1:])
