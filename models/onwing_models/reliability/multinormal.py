"""Probabilities of correlated normal events, accurate in the tails and the same on every call."""

from functools import cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import log_ndtr, ndtr, ndtri

from onwing_models.arrays import Floats

_FARTHEST = 37.0
_NEGLIGIBLE = 1e-9  # Of a total. The quadrature itself is far less exact.


def score(probability: Floats) -> Floats:
    """The standard normal score of each probability, held within ±37."""
    clipped: Floats = np.clip(ndtri(probability), -_FARTHEST, _FARTHEST)
    return clipped


def all_below(
    limits: Floats, correlation: Floats, points: int = 2**14, tilt: Floats | None = None
) -> Floats:
    """The probability that correlated standard normals are all below their limits.

    It is Genz's separation of variables, on fixed points.

    Args:
        limits: In standard deviations: a row for each case, and a column for each variable.
        correlation: The variables' correlation matrix.
        points: How many Sobol points to use.
        tilt: The mean about which each variable is drawn, from `minimax_tilt`. With none, relative
            accuracy holds only if at most one event is rare, and that one comes first.

    Returns:
        A probability for each row.
    """
    root, size = np.linalg.cholesky(correlation), limits.shape[1]
    uniforms, shifts = _points(size - 1, points), np.zeros(size) if tilt is None else tilt
    chance = np.ones((len(limits), 1))
    drawn: list[Floats] = []
    for i, shift in enumerate(shifts):
        explained = sum(root[i, j] * earlier for j, earlier in enumerate(drawn))
        passing = ndtr((limits[:, i, None] - explained) / root[i, i] - shift)
        chance = chance * passing
        if i < size - 1:
            drawn.append(shift + score(uniforms[:, i] * passing))
            chance = chance * np.exp(shift**2 / 2 - shift * drawn[-1])
    means: Floats = chance.mean(axis=1)
    return means


def minimax_tilt(limits: Floats, correlation: Floats) -> Floats:
    """Botev's minimax tilt, which keeps `all_below` accurate however many events are rare.

    Args:
        limits: One for each variable, in standard deviations.
        correlation: The variables' correlation matrix.

    Returns:
        A shift for each variable, in standard deviations.
    """
    root = np.linalg.cholesky(correlation)
    scaled, below = limits / np.diag(root), np.tril(root / np.diag(root)[:, None], -1)

    def slopes(unknowns: Floats) -> Floats:
        point, tilt = np.split(unknowns, 2)
        room = scaled - below @ point - tilt
        mills = np.exp(-0.5 * (room**2 + np.log(2 * np.pi)) - log_ndtr(room))
        return np.concatenate([tilt - point - mills, -tilt - mills @ below])

    # Any tilt gives the right answer on average, so a search that falls short costs only accuracy.
    tilt = np.split(least_squares(slopes, np.zeros(2 * len(limits))).x, 2)[1]
    return np.append(tilt[:-1], 0.0)


def any_of(probabilities: Floats, correlation: Floats, points: int = 2**14) -> Floats:
    """The probability of at least one event: a series system's failure, by Nataf's model.

    It is a sum of disjoint cases, in each of which one event is the first to occur. Nothing is
    subtracted, so a small result keeps its digits.

    Args:
        probabilities: A row for each case, and a column for each event.
        correlation: The matrix of correlations between the events' normal scores.
        points: How many Sobol points to use.

    Returns:
        A probability for each row.
    """
    order = np.argsort(-probabilities.max(axis=0), kind="stable")
    limits, total = score(probabilities), probabilities[:, order[0]].copy()
    for place in range(1, len(order)):
        events = [order[place], *order[:place]]
        signs = np.append(1.0, -np.ones(place))
        signed = correlation[np.ix_(events, events)] * np.outer(signs, signs)
        (rows,) = (probabilities[:, events[0]] > _NEGLIGIBLE * total).nonzero()
        if len(rows):
            total[rows] += all_below(limits[rows][:, events] * signs, signed, points)
    joint: Floats = np.clip(total, probabilities.max(axis=1), 1.0)
    return joint


@cache
def _points(dimensions: int, count: int) -> Floats:
    from scipy.stats.qmc import Sobol  # Slow to import, and types with one mode never need it.

    if dimensions > 2:
        scrambled: Floats = Sobol(dimensions, rng=0).random(count)
        return scrambled
    # Unscrambled, each coordinate is a whole number of steps. Half a step more gives midpoints.
    points: Floats = Sobol(max(dimensions, 1), scramble=False).random(count) + 0.5 / count
    return points
