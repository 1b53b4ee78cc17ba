"""How much computed damage a set of blades can really take.

Miner's rule says 1. By VMEA, the logarithm of the true figure is normal. Its errors belong to
the blades and the model, so they persist from flight to flight and never average out.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from onwing_models.arrays import Floats

_TINY = 1e-300


@dataclass(frozen=True)
class Capacity:
    """A lognormal distribution of the damage at which blades reach their limit."""

    sigma: float
    log_median: float = 0.0
    proven: float = 0.0
    """Damage at which an inspection found the blades within limits. Flying on proves nothing."""

    def exceeded_by(self, damage: Floats) -> Floats:
        """The probability that the blades have reached their limit, having passed `proven`.

        Args:
            damage: Computed damage, where 1 is a whole life by Miner's rule.

        Returns:
            A probability for each damage. It is 0 up to `proven`.
        """
        log_survival = self.log_survival(damage) - self._log_proven
        return -np.expm1(np.minimum(log_survival, 0.0)) + 0.0

    def quantile(self, probability: float) -> float:
        """The damage by which the limit is reached with this probability, given `proven`."""
        log_survival = math.log1p(-probability) + self._log_proven
        return math.exp(self.log_median - self.sigma * ndtri_exp(log_survival))

    def given_measurement(self, computed: float, measured: float, sigma: float) -> "Capacity":
        """Updates the capacity with a measured strain, by Bayes's rule for a normal mean.

        Args:
            computed: The model's damage at the inspection.
            measured: The strain that was found, over the limit of strain.
            sigma: The gauge's error, as a standard deviation of log strain.

        Returns:
            The posterior distribution.
        """
        weight = self.sigma**2 / (self.sigma**2 + sigma**2)
        log_median = self.log_median + weight * (math.log(computed / measured) - self.log_median)
        return replace(self, sigma=sigma * math.sqrt(weight), log_median=log_median)

    @cached_property
    def _log_proven(self) -> float:
        return float(self.log_survival(np.array(self.proven)))

    def log_survival(self, damage: Floats) -> Floats:
        """The log of the probability that the limit lies above each damage, ignoring `proven`."""
        score = (np.log(np.maximum(damage, _TINY)) - self.log_median) / self.sigma
        log_survival: Floats = log_ndtr(-score)
        return log_survival
