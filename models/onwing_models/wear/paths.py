"""Wear paths, and the remaining life that a path's beginning implies.

`likelihood` gives the law, and names its terms. Here life and bend are summed over a grid.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, model_validator

from onwing_models.arrays import Floats
from onwing_models.schema import Strict
from onwing_models.wear.likelihood import Prior, curve, fit_ends, moments
from onwing_models.wear.sensors import Matrix, require_covariance, require_shape

LEVELS = np.array([1, 5, 10, 25, *range(50, 951, 50), 975, 990, 995, 999]) / 1000
_COARSE_CELLS, _FINE_CELLS, _TAIL = 18, 32, 2e-4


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
    def prior(self) -> Prior:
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


class Outlook(NamedTuple):
    """For each engine."""

    remaining: Floats
    """At each of `LEVELS`."""
    worn: Floats
    families: Floats


def stack(bins: Sequence[Floats]) -> Floats:
    """Several engines' bins as one array, padded with bins of no weight."""
    stacked = np.zeros((len(bins), max(map(len, bins)), bins[0].shape[1]))
    for row, own in zip(stacked, bins, strict=True):
        row[: len(own)] = own
    return stacked


def cells(paths: Paths, ages: Floats, count: int, ends: Floats | None = None) -> Floats:
    """A grid of remaining life, evenly spaced in a logarithm that is finite at 0.

    Args:
        paths: The learnt families.
        ages: Each engine's age in cycles.
        count: How many cells.
        ends: The least and most remaining cycles of each engine. By default, the prior's span.

    Returns:
        Each engine's `count` + 1 edges, in cycles.
    """
    least = 0.02 * paths.typical_life
    if ends is None:
        centre, scale = paths.prior.log_life.T
        far = paths.typical_life * np.exp(min((centre + 6 * scale).max(), 6.0))
        ends = np.array([0 * ages, np.maximum(far - ages, ages)])
    low, high = np.log1p(ends / least)[..., None]
    edges: Floats = least * np.expm1(low + (high - low) * (np.arange(count + 1) / count))
    return edges


def weigh(
    paths: Paths, bins: Floats, ages: Floats, edges: Floats, exponent: float
) -> tuple[Floats, Floats]:
    """Weighs each possible life and bend by how well it explains an engine's wear.

    Args:
        paths: The learnt families.
        bins: Each engine's `Evidence.bins`, from `stack`.
        ages: Each engine's age in cycles.
        edges: Of remaining life in cycles, from `cells`.
        exponent: The power to which the likelihood is raised.

    Returns:
        Each cell's whole life in cycles. Then its log weight by family, engine, life and bend,
        which leaves out the prior of life, `Prior.of_life`.
    """
    lives = ages[:, None] + (edges[:, 1:] + edges[:, :-1]) / 2
    log_life, bends = np.log(lives / paths.typical_life), np.array(paths.bends)
    widths = (edges[:, 1:] - edges[:, :-1]) / lives
    weights = paths.prior.of_bend(log_life, bends) + np.log(widths)[..., None]
    if paths.axes:
        sums = moments(bins[..., : 2 + paths.axes], lives, paths.power, bends)
        weights += exponent * fit_ends(paths.prior, sums, log_life, bends).log_likelihood
    return lives, weights


def outlook(paths: Paths, bins: Floats, ages: Floats, exponent: float) -> Outlook:
    """The posterior distribution of each engine's remaining life, by Bayes's rule on a grid.

    A coarse grid finds where the probability lies, and a fine one measures it.

    Args:
        paths: The learnt families, which are the prior.
        bins: Each engine's `Evidence.bins`, from `stack`.
        ages: Each engine's age in cycles.
        exponent: The power, at most 1, to which the likelihood is raised, since no real engine
            keeps exactly to the law.

    Returns:
        Remaining cycles at each of `LEVELS`, the share of wear from 0 to 1, and the probability of
        each family.
    """

    def posterior(edges: Floats) -> tuple[Floats, Floats, Floats]:
        lives, weights = weigh(paths, bins, ages, edges, exponent)
        weights += paths.prior.of_life(np.log(lives / paths.typical_life))[..., None]
        chances = np.exp(weights - weights.max(axis=(0, 2, 3), keepdims=True))
        reached = chances.sum(axis=(0, 3)).cumsum(axis=1)
        return lives, chances / reached[:, -1:, None], reached / reached[:, -1:]

    edges = cells(paths, ages, _COARSE_CELLS)
    reached = posterior(edges)[-1]
    first = np.maximum((reached < _TAIL).sum(axis=1) - 1, 0)
    last = np.minimum((reached < 1 - _TAIL).sum(axis=1) + 2, _COARSE_CELLS)
    edges = cells(paths, ages, _FINE_CELLS, edges[np.arange(len(ages)), [first, last]])
    lives, chances, reached = posterior(edges)
    remaining = [
        np.interp(LEVELS, [0, *p], e) for p, e in zip(reached.tolist(), edges, strict=True)
    ]
    worn = curve(ages[:, None] / lives, paths.power, np.array(paths.bends)) * chances.sum(axis=0)
    return Outlook(np.array(remaining), worn.sum(axis=(1, 2)), chances.sum(axis=(2, 3)).T)
