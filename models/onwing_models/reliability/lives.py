"""Life data, with every kind of censoring."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from onwing_models.arrays import Floats, Mask
from onwing_models.reliability import ReliabilityError


@dataclass(frozen=True)
class Lives:
    """Each unit failed between `lower` and `upper`: 0 if left-censored, infinity if right."""

    lower: Floats
    upper: Floats
    entry: Floats
    """Its age when observation began. Had it failed before, it would not be in the data."""
    count: Floats

    @classmethod
    def between(
        cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike = 0, count: ArrayLike = 1
    ) -> "Lives":
        """Lives of units that each failed between two ages. All ages share any one unit.

        Args:
            lower: The last age at which it was known to be running, or 0.
            upper: The age by which it had failed, or infinity if it is still running.
            entry: Its age when observation began.
            count: How many units the row stands for.
        """
        low, high, entered, counts = np.broadcast_arrays(
            *(np.asarray(v, float) for v in (lower, upper, entry, count))
        )
        # A unit that was seen alive on entry cannot have failed before it.
        low = np.where((low == 0) & (high > entered), entered, low)
        faults = {
            "a time that is negative or not a number": ~(
                np.isfinite(low) & (low >= 0) & (entered >= 0)
            ),
            "a failure at time zero": high == 0,
            "an interval that ends before it begins": ~(high >= low),
            "an entry after its time": entered > low,
            "a count that is not a whole number": ~((counts >= 0) & (counts < 1e12))
            | (counts % 1 != 0),
        }
        for fault, rows in faults.items():
            if rows.any():
                raise ReliabilityError(f"row {rows.argmax() + 1} has {fault}.")
        return cls(low, high, entered, counts)

    @classmethod
    def observed(
        cls, time: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0, count: ArrayLike = 1
    ) -> "Lives":
        """Units that failed at `time` or, where `failed` is false, were still running then."""
        return cls.between(time, np.where(failed, time, np.inf), entry, count)

    @property
    def is_exact(self) -> Mask:
        return np.equal(self.lower, self.upper)

    @property
    def has_intervals(self) -> bool:
        return not (self.is_exact | np.isinf(self.upper)).all()

    @property
    def failures(self) -> int:
        return int(self.count[np.isfinite(self.upper)].sum())


def shooman_samples(probability: float, error_pct: float) -> int:
    """How many Monte Carlo samples estimate a probability to a given error, at 95 % confidence.

    Shooman's rule, error = 200 √((1 - P) / (N P)) %, solved for N. It is Eq. 12 of the 2003 ASME
    paper on covariate models of blade life.

    Args:
        probability: P, between 0 and 1.
        error_pct: The error allowed, in % of P.

    Returns:
        N, rounded up.
    """
    if not (1e-100 < probability < 1 and 1e-6 < error_pct < np.inf):
        raise ReliabilityError(
            "the probability must be between 0 and 1, and the error above 1e-6 %."
        )
    return int(np.ceil(round((1 - probability) / probability * (200 / error_pct) ** 2, 6)))
