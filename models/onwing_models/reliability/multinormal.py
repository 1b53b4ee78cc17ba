"""Probabilities of correlated normal events, accurate in the tails and the same on every call."""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from onwing_models.arrays import Floats

_FARTHEST = 37.0


def score(probability: Floats) -> Floats:
    clipped: Floats = np.clip(ndtri(probability), -_FARTHEST, _FARTHEST)
    return clipped


def all_below(limits: Floats, correlation: Floats, points: int = 2**14) -> Floats:
    """For each row of limits, the chance that every standard normal is below its own.

    Genz's separation of variables on fixed points. Put the rarest event first: the result is then
    its exact probability times a mean of order one, which keeps its relative accuracy.
    """
    root, size = np.linalg.cholesky(correlation), limits.shape[1]
    uniforms = _points(size - 1, points)
    chance = np.ones((len(limits), 1))
    drawn: list[Floats] = []
    for i in range(size):
        explained = sum(root[i, j] * earlier for j, earlier in enumerate(drawn))
        passing = ndtr((limits[:, i, None] - explained) / root[i, i])
        chance = chance * passing
        if i < size - 1:
            drawn.append(score(uniforms[:, i] * passing))
    means: Floats = chance.mean(axis=1)
    return means


def any_of(probabilities: Floats, correlation: Floats, points: int = 2**14) -> Floats:
    """For each row, the chance of at least one event: a series system's failure, by Nataf.

    It is a sum of disjoint cases, in each of which one event is the first to occur. Nothing is
    subtracted, so a small result keeps its digits.
    """
    order = np.argsort(-probabilities.max(axis=0), kind="stable")
    limits, total = score(probabilities), probabilities[:, order[0]].copy()
    for place in range(1, len(order)):
        events = [order[place], *order[:place]]
        signs = np.append(1.0, -np.ones(place))
        signed = correlation[np.ix_(events, events)] * np.outer(signs, signs)
        total += all_below(limits[:, events] * signs, signed, points) * (
            probabilities[:, events[0]] > 0
        )
    joint: Floats = np.clip(total, probabilities.max(axis=1), 1.0)
    return joint


@cache
def _points(dimensions: int, count: int) -> Floats:
    from scipy.stats.qmc import Sobol  # Slow to import, and types with one mode never need it.

    # Unscrambled, each coordinate is a whole number of steps. Half a step more gives midpoints.
    points: Floats = Sobol(max(dimensions, 1), scramble=False).random(count) + 0.5 / count
    return points
