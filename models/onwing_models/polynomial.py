"""Polynomials of up to third order, whose terms are written "1", "a", "a*b" or "a*a*b"."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints

HIGHEST_ORDER = 3
_ONE = -1


def factors_of(term: str) -> list[str]:
    return [] if term == "1" else term.split("*")


def terms_of_order(factors: Sequence[str], *orders: int) -> list[str]:
    return ["*".join(c) or "1" for n in orders for c in combinations_with_replacement(factors, n)]


def design_matrix(factors: Sequence[str], coded: Floats, terms: Iterable[str]) -> Floats:
    """A column for each term."""
    return _products(coded, Polynomial.of(factors, dict.fromkeys(terms, 1.0)).columns)


class Polynomial(NamedTuple):
    coefficients: Floats
    columns: Ints
    """For each term, the columns to multiply. Unused places point at a last column of ones."""

    @classmethod
    def of(cls, factors: Sequence[str], terms: Mapping[str, float]) -> "Polynomial":
        used = [[factors.index(name) for name in factors_of(term)] for term in terms]
        padded = [(each + [_ONE] * HIGHEST_ORDER)[:HIGHEST_ORDER] for each in used]
        columns = np.array(padded, dtype=np.intp).reshape(-1, HIGHEST_ORDER)
        return cls(np.array(list(terms.values()), dtype=float), columns)

    def at(self, coded: Floats) -> Floats:
        """Not a matrix product: BLAS's last digit depends on the number of rows, and a flight must
        cost exactly the same whether it is priced alone or in a batch."""
        values: Floats = (_products(coded, self.columns) * self.coefficients).sum(axis=1)
        return values

    def derivative(self, factor: int) -> "Polynomial":
        terms, places = np.nonzero(self.columns == factor)
        columns = self.columns[terms]
        columns[np.arange(len(terms)), places] = _ONE
        return Polynomial(self.coefficients[terms], columns)


def _products(coded: Floats, columns: Ints) -> Floats:
    padded = np.column_stack([coded, np.ones(len(coded))])
    products = np.ones((len(coded), len(columns)))
    for place in columns.T:
        if (place != _ONE).any():
            products *= padded.take(place, axis=1)
    return products
