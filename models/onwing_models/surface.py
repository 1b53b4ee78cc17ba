"""A second-order response surface, and what it does beyond its ranges."""

from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from onwing_models.arrays import Floats, Mask
from onwing_models.mission import CONDITIONS, HEALTH_INDICES
from onwing_models.schema import Strict

# No aircraft gets this many half-ranges from the centre. The cap keeps strain finite.
_FARTHEST = 10.0


class Surface(Strict):
    """Creep strain of one phase, in 1e-4 %, from factors coded -1 to 1 over `ranges`.

    A term is "1", a factor, or a product of two such as "mach*hpc".
    """

    link: Literal["log", "identity"]
    ranges: dict[str, tuple[float, float]]
    terms: dict[str, float]
    per_duration_s: PositiveFloat | None = None
    """If set, the response is for this long and scales with a segment's duration."""
    source: str

    @model_validator(mode="after")
    def _check_factors(self) -> Self:
        for name, (low, high) in self.ranges.items():
            if name not in CONDITIONS + HEALTH_INDICES:
                raise ValueError(f"{name!r} is not among {', '.join(CONDITIONS + HEALTH_INDICES)}")
            if low >= high:
                raise ValueError(f"the range of {name} must rise")
        for term in self.terms:
            factors = factors_of(term)
            if len(factors) > 2 or not set(factors) <= set(self.ranges):
                raise ValueError(f"term {term!r} must be 1, or one or two factors with a range")
        return self

    def centre(self, factor: str) -> float:
        return sum(self.ranges[factor]) / 2

    def code(self, values: Floats) -> Floats:
        """Physical values, a column for each factor, to coded ones. NaN becomes the centre."""
        low, high = self._bounds
        centre, half = (low + high) / 2, (high - low) / 2
        bounded = np.clip(values, centre - _FARTHEST * half, centre + _FARTHEST * half)
        return np.ascontiguousarray(np.where(np.isnan(values), 0.0, (bounded - centre) / half))

    def strain(self, coded: Floats) -> Floats:
        """Evaluate each row.

        The quadratic is never evaluated outside its ranges. Beyond an edge, its slope there
        continues if strain rises, and the edge value holds if strain would fall.
        """
        constant, linear, quadratic = self._coefficients
        edge = np.clip(coded, -1.0, 1.0)
        bend = _rowwise_product(edge, quadratic)
        response = constant + ((linear + bend) * edge).sum(axis=1)
        if (beyond := coded - edge).any():
            # Mission slopes are a new engine's. Its interactions with wear, continued far out,
            # would make a worn engine look better than a healthy one.
            as_new = _rowwise_product(np.where(self._is_health, -1.0, edge), quadratic)
            slope = linear + 2 * np.where(self._is_health, bend, as_new)
            response += np.maximum(slope * beyond, 0.0).sum(axis=1)
        strain: Floats = (
            np.exp(np.minimum(response, 100.0)) if self.link == "log" else np.maximum(response, 0.0)
        )
        return strain

    @cached_property
    def _bounds(self) -> Floats:
        return np.array(list(self.ranges.values())).reshape(-1, 2).T

    @cached_property
    def _is_health(self) -> Mask:
        return np.array([name in HEALTH_INDICES for name in self.ranges], dtype=bool)

    @cached_property
    def _coefficients(self) -> tuple[float, Floats, Floats]:
        names = list(self.ranges)
        linear, quadratic = np.zeros(len(names)), np.zeros((len(names), len(names)))
        for term, coefficient in self.terms.items():
            match [names.index(factor) for factor in factors_of(term)]:
                case [i]:
                    linear[i] += coefficient
                case [i, j]:
                    quadratic[i, j] += coefficient
        return self.terms.get("1", 0.0), linear, (quadratic + quadratic.T) / 2


def factors_of(term: str) -> list[str]:
    return [] if term == "1" else term.split("*")


def _rowwise_product(rows: Floats, matrix: Floats) -> Floats:
    """`rows @ matrix` without BLAS, whose last digit depends on the number of rows.

    A flight must cost exactly the same whether it is priced alone or in a batch.
    """
    product = np.zeros_like(rows)
    for i, coefficients in enumerate(matrix):
        product += rows[:, i, None] * coefficients
    return product
