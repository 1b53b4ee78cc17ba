"""Refits a surface so that it never falls as certain factors rise: wear must not lengthen life."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from onwing_models.arrays import Floats
from onwing_models.numerics.polynomial import Polynomial, design_matrix, factors_of
from onwing_models.training import TrainingError
from onwing_models.training.regression import Regression

_FAR = 5.5  # Coded. For an index trained from 0 to 8 %, it is past the worst reading accepted.
_LEAST_SLOPE = 0.05  # Of the factor's main effect, so that the response does rise.
_MOST_POINTS = 100_000
_ADDED_EACH_ROUND = 100


def rising(fit: Regression, factors: Sequence[str]) -> Regression:
    """Refits a surface by least squares, so that it rises with each of `factors`.

    That holds throughout the ranges and far above these factors', where a surface continues along
    its slope at the edge. Each run's leave-one-out prediction moves as its fitted value does.

    Args:
        fit: The unconstrained fit.
        factors: The names of those that must raise the response.

    Returns:
        A fit with the same terms.
    """
    names, terms = fit.runs.factors, list(fit.terms)
    if unknown := [factor for factor in factors if factor not in names]:
        raise TrainingError(f"{unknown[0]} cannot rise: the factors are {', '.join(names)}.")
    levels = [(-1.0, 0.0, 1.0, _FAR) if name in factors else (-1.0, 0.0, 1.0) for name in names]
    if prod(map(len, levels)) > _MOST_POINTS:
        raise TrainingError(
            f"{len(names)} factors are too many to hold a slope across. Screen some out first."
        )
    grid = np.array(list(product(*levels)))
    slopes = np.vstack([np.column_stack(list(_slopes(names, terms, f, grid))) for f in factors])
    least = np.repeat([_LEAST_SLOPE * max(fit.terms.get(f, 0.0), 0.0) for f in factors], len(grid))
    free = np.array(list(fit.terms.values()))
    design = design_matrix(names, fit.runs.coded, terms)
    change = _least_change(design, slopes, least - slopes @ free)
    return replace(
        fit,
        terms=dict(zip(terms, (free + change).tolist(), strict=True)),
        loo_linked=fit.loo_linked + design @ change,
    )


def _slopes(names: list[str], terms: list[str], factor: str, grid: Floats) -> Iterator[Floats]:
    """The control points of each term's slope, which is at most quadratic.

    A polynomial is never below its least control point (its Bernstein coefficients). They are its
    values at the ends of each range, and at the centre with -1 in place of the factor's square.
    """
    edge, own = np.minimum(grid, 1.0), names.index(factor)
    for term in terms:
        total = np.zeros(len(grid))
        if factor in factors_of(term):
            slope = Polynomial.of(names, {term: 1.0}).derivative(own)
            total += slope.at(edge)
            for other in map(names.index, dict.fromkeys(factors_of(term))):
                bend = slope.derivative(other)
                total -= bend.derivative(other).at(edge) / 2 * (grid[:, other] == 0)
                if other != own:
                    total += bend.at(edge) * (grid - edge)[:, other]
        yield total


def _least_change(design: Floats, slopes: Floats, shortfall: Floats) -> Floats:
    """The x with `slopes @ x >= shortfall` that makes `design @ x` smallest.

    It is Lawson and Hanson's least-distance problem, solved by non-negative least squares. Few
    of the constraints bind, so they join only as they are broken.
    """
    r = np.linalg.qr(design / np.sqrt(len(design)), mode="r")
    scale = max(float(shortfall.max()), 1e-12)
    change, held = np.zeros(len(r)), np.zeros(len(slopes), dtype=bool)
    while (broken := np.where(held, 0.0, shortfall - slopes @ change)).max() > 1e-9 * scale:
        held[np.argsort(broken)[-_ADDED_EACH_ROUND:]] = True
        system = np.vstack(
            [solve_triangular(r, slopes[held].T, trans="T"), shortfall[held] / scale]
        )
        target = np.eye(len(system))[-1]
        residual = system @ nnls(system, target, maxiter=100 * system.shape[1])[0] - target
        change = solve_triangular(r, -scale * residual[:-1] / residual[-1])
    return change
