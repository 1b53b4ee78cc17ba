"""Least squares for a quadratic that must never fall with certain factors."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from onwing_models.arrays import Floats
from onwing_models.numerics.polynomial import design_matrix


class Fit(NamedTuple):
    terms: dict[str, float]
    loo_residuals: Floats
    """Each run's response, less its prediction by a fit to all the other runs."""


def fit(
    factors: Sequence[str],
    coded: Floats,
    response: Floats,
    terms: Sequence[str],
    *,
    rising_in: Sequence[str] = (),
) -> Fit:
    """Fits a quadratic by least squares, such that it never falls as certain factors rise.

    Args:
        factors: The names of the columns of `coded`.
        coded: A row for each run, from -1 to 1.
        response: One for each run, in any unit.
        terms: Such as "1", "a" and "a*b".
        rising_in: The factors whose slope must not be negative within the ranges.

    Returns:
        The coefficients and the leave-one-out residuals, in the response's unit.
    """
    design = design_matrix(factors, coded, terms)
    if np.linalg.matrix_rank(design) < len(terms):
        raise ValueError(f"these {len(coded)} runs cannot tell all {len(terms)} terms apart")
    slopes = _corner_slopes(factors, terms, rising_in)
    predicted = [
        row @ _solve(np.delete(design, i, axis=0), np.delete(response, i), slopes)
        for i, row in enumerate(design)
    ]
    coefficients = _solve(design, response, slopes).tolist()
    return Fit(dict(zip(terms, coefficients, strict=True)), response - np.array(predicted))


def _corner_slopes(factors: Sequence[str], terms: Sequence[str], along: Sequence[str]) -> Floats:
    """A quadratic's slope is linear: not negative at the corners means not negative between."""
    corners = np.array(list(product((-1.0, 1.0), repeat=len(factors))))
    steps = np.eye(len(factors))[[factors.index(name) for name in along]]
    rows = [
        design_matrix(factors, corners + step, terms)
        - design_matrix(factors, corners - step, terms)
        for step in steps
    ]
    return np.unique(np.vstack(rows), axis=0) if rows else np.empty((0, len(terms)))


def _solve(design: Floats, response: Floats, slopes: Floats) -> Floats:
    """Least squares subject to `slopes @ b >= 0`, whose dual is non-negative least squares."""
    q, r = np.linalg.qr(design)
    target = q.T @ response
    if len(slopes):
        normals = solve_triangular(r, slopes.T, trans="T")
        target = target + normals @ nnls(normals, -target)[0]
    coefficients: Floats = solve_triangular(r, target)
    return coefficients
