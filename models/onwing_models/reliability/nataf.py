"""Correlated variables of any distribution, as a function of independent standard normals."""

from collections.abc import Iterable, Mapping
from typing import Protocol

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from onwing_models.arrays import Floats
from onwing_models.numerics.quadrature import normal_nodes
from onwing_models.reliability import ReliabilityError
from onwing_models.reliability.correlation import Correlation, check_possible, matrix

_NODES, _WEIGHTS = normal_nodes(64)


class Marginal(Protocol):
    """A frozen distribution of scipy.stats fits."""

    def ppf(self, probability: Floats) -> Floats: ...
    def isf(self, probability: Floats) -> Floats: ...
    def mean(self) -> float: ...
    def std(self) -> float: ...


class Variables:
    """Nataf's model: any marginals, joined by correlated normal scores.

    It is Eq. 3 of Wallace, Mavris and Schrage.
    """

    def __init__(
        self, marginals: Mapping[str, Marginal], correlations: Iterable[Correlation] = ()
    ) -> None:
        """The correlations are Pearson's, between the variables themselves."""
        self.marginals = dict(marginals)
        self.correlation = matrix(list(marginals), correlations)
        normal, each = np.eye(len(marginals)), list(marginals.values())
        for i, j in zip(*np.nonzero(np.triu(self.correlation, 1)), strict=True):
            normal[i, j] = normal[j, i] = normal_correlation(
                each[i], each[j], self.correlation[i, j]
            )
        check_possible(normal)
        # The symmetric root, unlike Cholesky's, treats the variables alike whatever their order.
        values, vectors = np.linalg.eigh(normal)
        self._root = vectors * np.sqrt(values) @ vectors.T

    def at(self, standard: Floats) -> dict[str, Floats]:
        """Maps independent standard normals to the variables, by Nataf's transformation.

        Args:
            standard: A row for each point, and a column for each variable.

        Returns:
            Each variable's values in its own unit, by name.
        """
        scores = (standard @ self._root).T
        return {n: _value(m, z) for (n, m), z in zip(self.marginals.items(), scores, strict=True)}


def normal_correlation(a: Marginal, b: Marginal, pearson: float) -> float:
    """The correlation between normal scores that gives two variables a Pearson's correlation.

    Found by quadrature for any pair. Eq. 13 of Wallace, Mavris and Schrage is the closed form for a
    normal and a lognormal.

    Args:
        a: One variable's distribution.
        b: The other's.
        pearson: The correlation between the variables themselves.

    Returns:
        The correlation in normal space, from -1 to 1.
    """

    def shortfall(rho: float) -> float:
        first = (_value(a, _NODES) - a.mean()) / a.std()
        second = _value(b, rho * _NODES[:, None] + np.sqrt(1 - rho**2) * _NODES) - b.mean()
        return float(first * _WEIGHTS @ second @ _WEIGHTS / b.std()) - pearson

    least, most = shortfall(-1.0), shortfall(1.0)
    if not least < 0 < most:
        raise ReliabilityError(
            f"variables of these distributions can have a correlation only from "
            f"{least + pearson:.3f} to {most + pearson:.3f}, not {pearson}."
        )
    return float(brentq(shortfall, -1.0, 1.0))


def _value(marginal: Marginal, score: Floats) -> Floats:
    """Each tail is entered from its own side, where a probability keeps its digits."""
    tail = np.maximum(ndtr(-np.abs(score)), 1e-300)
    return np.where(score < 0, marginal.ppf(tail), marginal.isf(tail))
