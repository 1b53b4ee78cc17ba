"""Polynomials of up to third order, whose terms are written "1", "a", "a*b" or "a*a*b"."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints

HIGHEST_ORDER = 3
_ONE = -1


def factors_of(term: str) -> list[str]:
    """The factors of a term: "a*a*b" gives a, a and b, and "1" gives none."""
    return [] if term == "1" else term.split("*")


def terms_of_order(factors: Sequence[str], *orders: int) -> list[str]:
    """Every product of so many factors, for each of `orders`. Order 0 is the term "1"."""
    return ["*".join(c) or "1" for n in orders for c in combinations_with_replacement(factors, n)]


def design_matrix(factors: Sequence[str], coded: Floats, terms: Iterable[str]) -> Floats:
    """A row for each run of `coded`, whose columns are `factors`, and a column for each term."""
    return _products(coded, Polynomial.of(factors, dict.fromkeys(terms, 1.0)).columns)


class Polynomial(NamedTuple):
    coefficients: Floats
    columns: Ints
    """For each term, the columns to multiply. Unused places point at a last column of ones."""

    @classmethod
    def of(cls, factors: Sequence[str], terms: Mapping[str, float]) -> "Polynomial":
        used = [[factors.index(name) for name in factors_of(term)] for term in terms]
        return cls._of_columns(list(terms.values()), used)

    def at(self, coded: Floats) -> Floats:
        """Its value at each row.

        This is no matrix product, because BLAS's last digit depends on the number of rows, and a
        flight's damage must be exactly the same alone and in a batch.
        """
        terms = _products(coded, self.columns)
        terms *= self.coefficients
        values: Floats = terms.sum(axis=1)
        return values

    def derivative(self, factor: int) -> "Polynomial":
        """The partial derivative with respect to the factor in this column."""
        terms, places = np.nonzero(self.columns == factor)
        used = [np.delete(self.columns[t], p).tolist() for t, p in zip(terms, places, strict=True)]
        return self._of_columns(self.coefficients[terms].tolist(), used)

    @classmethod
    def _of_columns(cls, coefficients: list[float], used: list[list[int]]) -> "Polynomial":
        order = max([1, *map(len, used)])
        columns = np.array([each + [_ONE] * (order - len(each)) for each in used], dtype=np.intp)
        return cls(np.array(coefficients, dtype=float), columns.reshape(-1, order))


def _products(coded: Floats, columns: Ints) -> Floats:
    padded = np.empty((len(coded), coded.shape[1] + 1))
    padded[:, :_ONE], padded[:, _ONE] = coded, 1.0
    products = padded.take(columns[:, 0], axis=1)
    for place in range(1, columns.shape[1]):
        products *= padded.take(columns[:, place], axis=1)
    return products
