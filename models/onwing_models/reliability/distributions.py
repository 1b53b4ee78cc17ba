"""Life distributions, each as a location and scale of time or of its logarithm."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from onwing_models.arrays import Floats

Name = Literal["weibull", "lognormal", "normal", "exponential"]


class Standard(NamedTuple):
    """A distribution of location 0 and scale 1."""

    log_density: Callable[[Floats], tuple[Floats, Floats, Floats]]
    """With its first two derivatives."""
    log_cdf: Callable[[Floats], Floats]
    log_survival: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]


def _exp(z: Floats) -> Floats:
    return np.exp(np.clip(z, -700.0, 200.0))


NORMAL = Standard(
    lambda z: (-0.5 * (z**2 + np.log(2 * np.pi)), -z, -np.ones_like(z)),
    log_ndtr,
    lambda z: log_ndtr(-z),
    ndtri,
)
SMALLEST_EXTREME = Standard(
    lambda z: (z - _exp(z), 1 - _exp(z), -_exp(z)),
    lambda z: np.log(-np.expm1(-_exp(z))),
    lambda z: -_exp(z),
    lambda p: np.log(-np.log1p(-p)),
)


class Family(NamedTuple):
    standard: Standard
    is_logarithmic: bool = True
    has_scale: bool = True

    def of_time(self, time: Floats) -> Floats:
        """Maps times to the axis on which the family has a location and a scale. 0 maps to -inf."""
        if not self.is_logarithmic:
            return np.where(time == 0, -np.inf, time)
        with np.errstate(divide="ignore"):
            return np.log(time)

    def to_time(self, axis: Floats) -> Floats:
        return np.exp(np.minimum(axis, 700.0)) if self.is_logarithmic else axis


FAMILIES: dict[Name, Family] = {
    "weibull": Family(SMALLEST_EXTREME),
    "lognormal": Family(NORMAL),
    "normal": Family(NORMAL, is_logarithmic=False),
    "exponential": Family(SMALLEST_EXTREME, has_scale=False),
}
