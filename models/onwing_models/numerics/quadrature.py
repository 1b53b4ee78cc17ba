"""Integrals. Importing scipy.integrate for these would slow every start."""

import numpy as np

from onwing_models.arrays import Floats


def running_integral(values: Floats, grid: Floats) -> Floats:
    """The integral from the first point to each, by the trapezoid rule, along the last axis.

    Args:
        values: The integrand at each point.
        grid: The points, in rising order.

    Returns:
        Integrals that start at 0, in the product of the two units.
    """
    areas = (grid[..., 1:] - grid[..., :-1]) * (values[..., 1:] + values[..., :-1]) / 2
    totals = np.zeros((*areas.shape[:-1], areas.shape[-1] + 1))
    areas.cumsum(axis=-1, out=totals[..., 1:])
    return totals


def normal_nodes(count: int) -> tuple[Floats, Floats]:
    """The points and weights of Gauss-Hermite quadrature, for a mean over a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
