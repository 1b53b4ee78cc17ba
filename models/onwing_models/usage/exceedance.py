"""The chance that damage has passed the blades' capacity, when usage is uncertain too.

One error in usage scales both the cycles that nobody recorded and those still to come, and a
measured strain says something of it. So it is integrated over, with all three given each value.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from onwing_models.arrays import Floats
from onwing_models.capacity import Capacity

_REACH_SIGMAS = 6.0
_FEWEST_NODES, _MOST_NODES = 8, 150
"""On each side."""


class Measurement(NamedTuple):
    """A measured strain, as damage."""

    computed: float
    unrecorded: float
    """The part of `computed` that was charged at the estimated usage."""
    measured: float
    sigma: float


class Unrecorded(NamedTuple):
    """The damage that was charged at the estimated usage."""

    now: float = 0.0
    when_proven: float = 0.0
    """Within the capacity's `proven`."""
    measurement: Measurement | None = None
    """One that the capacity has not yet been given."""


class Exceedance:
    def __init__(
        self, damage: float, capacity: Capacity, usage_sigma: float, unrecorded: Unrecorded
    ) -> None:
        found = unrecorded.measurement
        given = (
            capacity.given_measurement(found.computed, found.measured, found.sigma)
            if found
            else capacity
        )
        # The trapezoid rule is all but exact for a normal, if its step resolves the narrower sigma.
        nodes = math.ceil(_REACH_SIGMAS * usage_sigma / given.sigma)
        nodes = min(max(nodes, _FEWEST_NODES), _MOST_NODES)
        scores = np.arange(-nodes, nodes + 1) * _REACH_SIGMAS / nodes
        errors, log_weights = np.expm1(usage_sigma * scores), -(scores**2) / 2

        # Where usage would move the capacity's median, damage is scaled the other way instead.
        scale = np.ones(len(scores))
        if found:
            moved = np.log1p(errors * min(found.unrecorded / found.computed, 1.0))
            miss = math.log(found.computed / found.measured) - capacity.log_median + moved
            variance = capacity.sigma**2 + found.sigma**2
            log_weights -= miss**2 / (2 * variance)
            scale = np.exp(-moved * capacity.sigma**2 / variance)
        self._capacity, self._rates = given, scale * (1 + errors)
        self._damage = scale * (damage + unrecorded.now * errors)
        self._log_proven = given.log_survival(
            scale * (given.proven + unrecorded.when_proven * errors)
        )
        log_weights += self._log_proven
        self._weights = np.exp(log_weights - log_weights.max())
        self._weights /= self._weights.sum()

    def by(self, further: Floats) -> Floats:
        """The probability, after so much further damage at the estimated usage."""
        damage = self._damage + further[..., None] * self._rates
        log_survival = np.minimum(self._capacity.log_survival(damage) - self._log_proven, 0.0)
        total: Floats = np.minimum((self._weights * -np.expm1(log_survival)).sum(axis=-1), 1.0)
        return total + 0.0

    def further_damage(self, probability: float) -> float:
        """The inverse of `by`, and 0 where the probability is already passed."""

        def shortfall(log_further: float) -> float:
            return float(self.by(np.array(math.exp(log_further)))) - probability

        if shortfall(least := math.log(1e-9)) >= 0:
            return 0.0
        most = math.log(max(self._capacity.quantile(probability), 1.0)) + 1
        while shortfall(most) < 0:
            most += 2
        return math.exp(brentq(shortfall, least, most, xtol=1e-9))
