"""Learns an engine type's life scale and scatter from the field, starting from its budget."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from onwing_models.arrays import Floats
from onwing_models.reliability.lives import Lives

# The budget's scatter is believed to within a factor of about 2.3, nine times in ten.
_SCATTER_DOUBT = 0.5
_GRID = np.linspace(-1.0, 1.0, 61)


class Posterior(NamedTuple):
    log_scale: float
    scale_sigma: float
    """What is still unknown about the fleet as a whole."""
    scatter_sigma: float
    """Between engines."""


def calibrate(
    damages: Lives, widening: Floats, scatter_sigma: float, uncertainty_sigma: float
) -> Posterior:
    """Learns the computed damage at which a fleet's blades really fail, by Bayes's rule.

    Log damage at failure is normal. The budget's uncertainty is the prior for its mean, so a fleet
    with few failures or none still has an answer. The posterior is integrated on a grid, which is
    narrowed onto its peak.

    Args:
        damages: The computed damage at each removal, or so far. 1 is a whole life.
        widening: The extra sigma of each one's logarithm.
        scatter_sigma: The budget's scatter, as a sigma of log life.
        uncertainty_sigma: The budget's uncertainty, likewise.

    Returns:
        The mean of log damage at failure, the sigma of that mean, and the sigma between engines.
    """
    failed, prior = damages.is_exact, np.log(max(scatter_sigma, 0.02))
    uncertainty_sigma = max(uncertainty_sigma, 0.02)
    exits, entries = (np.log(np.maximum(d, 1e-300)) for d in (damages.lower, damages.entry))
    centre, reach = (
        np.array([0.0, prior]),
        np.array([max(8 * uncertainty_sigma, 8.0), 8 * _SCATTER_DOUBT]),
    )
    for _ in range(4):
        means, log_scatters = centre[:, None] + reach[:, None] * _GRID
        log_density = -0.5 * np.add.outer(
            (means / uncertainty_sigma) ** 2, ((log_scatters - prior) / _SCATTER_DOUBT) ** 2
        )
        for column, log_scatter in enumerate(log_scatters):
            sigma = np.hypot(np.exp(log_scatter), widening)
            z = (exits - means[:, None]) / sigma
            each = np.where(failed, -0.5 * z**2 - np.log(sigma), log_ndtr(-z))
            log_density[:, column] += (
                each - log_ndtr((means[:, None] - entries) / sigma)
            ) @ damages.count
        weights = softmax(log_density)
        margins, axes = (
            np.array([weights.sum(axis=1), weights.sum(axis=0)]),
            np.array([means, log_scatters]),
        )
        centre = (margins * axes).sum(axis=1)
        spread = np.sqrt((margins * (axes - centre[:, None]) ** 2).sum(axis=1))
        reach = np.maximum(6 * spread, reach / 10)
    return Posterior(
        float(centre[0]), float(spread[0]), float(np.sqrt(margins[1] @ np.exp(2 * log_scatters)))
    )
