"""Wear paths, and the remaining life that a path's beginning implies.

Each wear coordinate follows h(t) = A + D g(t / T) plus unit noise, where T is the life and
g(u) = expm1(c u^b) / expm1(c). That is the exponential damage law of Saxena, Goebel, Simon and
Eklund (2008), scaled to run from 0 to 1. A and D are Gaussian, so they integrate out exactly,
as in Bayesian linear regression. T and c are summed over a grid.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, model_validator

from onwing_models.arrays import Floats
from onwing_models.schema import Strict
from onwing_models.wear.sensors import Matrix, require_covariance, require_shape

LEVELS = np.array([1, 5, 10, 25, *range(50, 951, 50), 975, 990, 995, 999]) / 1000
FREEDOM = 6.0
"""Of the Student-t priors, whose tails allow for a life unlike any yet seen."""
_DOUBT = 30.0
"""Degrees of freedom of the noise's scale: a path that fits badly counts for less."""


class Axis(Strict):
    direction: tuple[float, ...]
    mean: Matrix
    """Of A and of D: a constant, and slopes on log life and log c."""
    covariance: Matrix


class Family(Strict):
    """Engines that wear alike. A fault mode has one family or more."""

    mode: NonNegativeInt = 0
    share: PositiveFloat = 1.0
    log_life: tuple[float, PositiveFloat]
    """Centre and scale, of life over the typical life."""
    log_bend: tuple[float, float, PositiveFloat] = (0.0, 0.0, 1.0)
    """Of c: a constant, a slope on log life, and the scale."""
    axes: tuple[Axis, ...] = ()


class Paths(Strict):
    """With no axes, this is a distribution of life alone."""

    typical_life: PositiveFloat
    power: PositiveFloat = 1.0
    """b"""
    bends: tuple[PositiveFloat, ...] = Field(default=(1e-3,), min_length=1)
    """The grid of c. Near 0, wear is a plain power of age."""
    families: tuple[Family, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        for family in self.families:
            directions = [axis.direction for axis in family.axes]
            require_shape("directions", directions, *[self.axes] * (2 if self.axes else 1))
            for axis in family.axes:
                require_shape("mean", axis.mean, 2, 3)
                require_covariance("covariance", axis.covariance, 2)
        return self

    @property
    def axes(self) -> int:
        return len(self.families[0].axes)

    @cached_property
    def prior(self) -> "Prior":
        def each(name: str) -> Floats:
            return np.array([getattr(family, name) for family in self.families])

        def on_axes(name: str, *shape: int) -> Floats:
            values = [[getattr(axis, name) for axis in family.axes] for family in self.families]
            return np.reshape(values, (len(self.families), self.axes, *shape))

        return Prior(
            each("share"),
            each("log_life"),
            each("log_bend"),
            on_axes("direction", self.axes),
            on_axes("mean", 2, 3),
            on_axes("covariance", 2, 2),
        )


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

    curve: Floats
    """Of 1, g and g squared."""
    wear: Floats
    """Of h and g h, for each coordinate."""
    squares: Floats
    """Of h squared."""
    terms: Floats
    """How many went into that."""


class Fit(NamedTuple):
    """By family, axis, engine, life and bend. The likelihood is summed over the axes."""

    log_likelihood: Floats
    ends: tuple[Floats, Floats]
    """The posterior means of A and D."""
    variance: tuple[Floats, Floats, Floats]
    """Of A, between the two, and of D."""
    misfit: Floats
    """Chi-squared for each term: about 1 on a path that keeps to the law."""


class Outlook(NamedTuple):
    """For each engine."""

    remaining: Floats
    """At each of `LEVELS`."""
    worn: Floats
    families: Floats


def student(value: Floats, centre: Floats, scale: Floats) -> Floats:
    return -(FREEDOM + 1) / 2 * np.log1p(((value - centre) / scale) ** 2 / FREEDOM) - np.log(scale)


def curve(fraction: Floats, power: float, bends: Floats) -> Floats:
    """g, with a new last index for the bend."""
    return np.expm1(fraction[..., None] ** power * bends) / np.expm1(bends)


def stack(bins: Sequence[Floats]) -> Floats:
    """Several engines' bins as one array, padded with bins of no weight."""
    stacked = np.zeros((len(bins), max(map(len, bins)), bins[0].shape[1]))
    for row, own in zip(stacked, bins, strict=True):
        row[: len(own)] = own
    return stacked


def moments(bins: Floats, lives: Floats, power: float, bends: Floats) -> Moments:
    weight, wear = bins[..., :1], bins[..., 2:]
    g = curve(np.minimum(bins[:, :, 1:2] / lives[:, None], 1.0), power, bends)
    grid, g = g.shape[:1] + g.shape[2:], g.reshape(*bins.shape[:2], lives.shape[1] * len(bends))
    plain = np.concatenate([weight, weight * wear], axis=-1).mT
    once = (plain @ g).swapaxes(0, 1).reshape(-1, *grid)
    total = np.broadcast_to(plain.sum(axis=-1).T[..., None, None], once.shape)
    twice = (weight.mT @ g**2).reshape(grid)
    return Moments(
        np.array([total[0], once[0], twice]),
        np.array([total[1:], once[1:]]),
        np.sum(weight * wear**2, axis=(1, 2))[:, None, None],
        np.sum(weight > 0, axis=1, keepdims=True) * wear.shape[-1],
    )


def fit_ends(prior: Prior, sums: Moments, log_life: Floats, bends: Floats) -> Fit:
    """The likelihood with A and D integrated out, which is Student's.

    With X = [1, g], u = X'(h - X mean) and M = precision + X'X, summed over the axes:
    misfit = |h - X mean|^2 - u' M^-1 u, and
    2 log L = -(doubt + terms) log(1 + misfit / doubt) - log(det M / det precision).
    """
    s0, s1, s2 = sums.curve
    h0, h1 = np.tensordot(prior.rotation, sums.wear, (2, 1)).transpose(2, 0, 1, 3, 4, 5)
    constant, on_life, on_bend = prior.mean.transpose(3, 2, 0, 1)[..., None, None, None]
    start, rise = constant + on_life * log_life[..., None] + on_bend * np.log(bends)
    (p0, p1), (_, p2) = prior.precision.transpose(2, 3, 0, 1)[..., None, None, None]
    u0, u1 = h0 - s0 * start - s1 * rise, h1 - s1 * start - s2 * rise
    m0, m1, m2 = p0 + s0, p1 + s1, p2 + s2
    determinant = m0 * m2 - m1**2
    v0, v1, v2 = m2 / determinant, -m1 / determinant, m0 / determinant
    start_now, rise_now = start + v0 * u0 + v1 * u1, rise + v1 * u0 + v2 * u1
    misfit = sums.squares - np.sum(start * h0 + rise * h1 + start_now * u0 + rise_now * u1, axis=1)
    twice = -(_DOUBT + sums.terms) * np.log1p(np.maximum(misfit, 0.0) / _DOUBT)
    twice -= np.log(determinant / (p0 * p2 - p1**2)).sum(axis=1)
    return Fit(twice / 2, (start_now, rise_now), (v0, v1, v2), misfit / np.maximum(sums.terms, 1))


def cells(paths: Paths, ages: Floats, count: int, ends: Floats | None = None) -> Floats:
    """Edges of remaining life, evenly spaced in a log that is finite at 0."""
    least = 0.02 * paths.typical_life
    if ends is None:
        centre, scale = paths.prior.log_life.T
        far = paths.typical_life * np.exp(min(np.max(centre + 6 * scale), 6.0))
        ends = np.column_stack([0 * ages, np.maximum(far - ages, ages)])
    low, high = np.log1p(ends / least).T[..., None]
    edges: Floats = least * np.expm1(low + (high - low) * np.linspace(0, 1, count + 1))
    return edges


def weigh(
    paths: Paths, bins: Floats, ages: Floats, edges: Floats, exponent: float
) -> tuple[Floats, Floats]:
    """Each cell's life, and its log weight by family, engine, life and bend, but for `of_life`."""
    lives = ages[:, None] + (edges[:, 1:] + edges[:, :-1]) / 2
    log_life, bends = np.log(lives / paths.typical_life), np.array(paths.bends)
    weights = paths.prior.of_bend(log_life, bends) + np.log(np.diff(edges) / lives)[..., None]
    if paths.axes:
        sums = moments(bins[..., : 2 + paths.axes], lives, paths.power, bends)
        weights += exponent * fit_ends(paths.prior, sums, log_life, bends).log_likelihood
    return lives, weights


def outlook(paths: Paths, bins: Floats, ages: Floats, exponent: float) -> Outlook:
    """A coarse pass finds where the probability lies, and a fine one measures it.

    The likelihood is raised to `exponent`, since no real engine keeps exactly to the law.
    """
    ends, engines = None, np.arange(len(ages))
    for count in (18, 32):
        edges = cells(paths, ages, count, ends)
        lives, weights = weigh(paths, bins, ages, edges, exponent)
        weights += paths.prior.of_life(np.log(lives / paths.typical_life))[..., None]
        chances = np.exp(weights - weights.max(axis=(0, 2, 3), keepdims=True))
        chances /= chances.sum(axis=(0, 2, 3), keepdims=True)
        reached = np.cumsum(chances.sum(axis=(0, 3)), axis=1)
        first = np.maximum(np.sum(reached < 2e-4, axis=1) - 1, 0)
        last = np.minimum(np.sum(reached < 1 - 2e-4, axis=1) + 2, count)
        ends = np.column_stack([edges[engines, first], edges[engines, last]])
    remaining = [np.interp(LEVELS, [0, *p], e) for p, e in zip(reached, edges, strict=True)]
    worn = curve(ages[:, None] / lives, paths.power, np.array(paths.bends)) * chances.sum(axis=0)
    return Outlook(np.array(remaining), worn.sum(axis=(1, 2)), chances.sum(axis=(2, 3)).T)
