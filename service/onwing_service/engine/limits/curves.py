"""A forecast limit as the chance of reaching it."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from onwing_models import QUANTILES
from onwing_models.arrays import Floats
from onwing_service.engine.status import Limit

_SCORES = ndtri(QUANTILES)


class Risk(NamedTuple):
    kind: str
    name: str
    probability_by: Callable[[Floats], Floats]
    """Of reaching this limit within so many further cycles."""
    life_cycles: float
    """The median of the whole run that it allows."""
    sigma: float
    """Of the logarithm of that."""
    far_cycles: float
    """From now, when it has very likely been reached."""
    free_cycles: float = 0.0
    """From now. Until then the risk counts against the cap, but is no reason to come off early."""


def risk_of(limit: Limit, age: int) -> Risk:
    """From its failure curve or else its quantiles. `age` is in cycles since overhaul."""
    low, median, high = quantiles = np.array(
        [cycles for _, cycles in limit.remaining_cycles], float
    )
    curve = partial(_through_quantiles, quantiles)
    if limit.failure_curve:
        curve = partial(_along, np.array(limit.failure_curve))
    sigma = math.log((age + high + 1) / (age + low + 1)) / float(np.ptp(_SCORES))
    return Risk(limit.kind, limit.name, curve, max(age + median, 1.0), sigma, max(high, 1.0))


def _along(curve: Floats, cycles: Floats) -> Floats:
    probability: Floats = np.interp(cycles, curve[:, 0], curve[:, 1])
    return probability


def _through_quantiles(quantiles: Floats, cycles: Floats) -> Floats:
    """A normal score, straight against log cycles on each side of the median.

    The offset lets a limit that may already be reached have a probability now.
    """
    offset = 1 + quantiles[1] / 10
    (low, median, high), wanted = np.log(quantiles + offset), np.log(cycles + offset)
    width = np.where(wanted < median, median - low, high - median)
    probability: Floats = ndtr(_SCORES[-1] * (wanted - median + 1e-9) / (width + 1e-10))
    return probability
