"""Integrals. Importing scipy.integrate for these would slow every start."""

import numpy as np

from onwing_models.arrays import Floats


def running_integral(values: Floats, grid: Floats) -> Floats:
    """From the first point to each, by the trapezoid rule."""
    areas = (grid[1:] - grid[:-1]) * (values[1:] + values[:-1]) / 2
    return np.concatenate([[0.0], areas.cumsum()])


def normal_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss and Hermite's points and weights, for a mean over a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
