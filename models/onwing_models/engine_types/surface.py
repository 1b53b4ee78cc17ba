"""A polynomial response surface, and what it does beyond its ranges."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.mission import COLUMNS, CONDITIONS, HEALTH_INDICES
from onwing_models.numerics.polynomial import HIGHEST_ORDER, Polynomial, factors_of
from onwing_models.schema import Strict

# No aircraft gets this many half-ranges from the centre. The cap keeps strain finite.
_FARTHEST = 10.0

Link = Literal["identity", "sqrt", "log"]

LINKS: dict[Link, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    "identity": (np.positive, np.positive),
    "sqrt": (np.sqrt, lambda root: np.maximum(root, 0.0) ** 2),
    "log": (np.log, lambda log: np.exp(np.minimum(log, 100.0))),
}
"""From strain to the scale on which the polynomial lives, and back."""


class Surface(Strict):
    """A response, such as creep strain in 1e-4 %, from factors coded -1 to 1 over `ranges`.

    A term is "1", a factor, or a product of two or three such as "mach*hpc".
    """

    link: Link
    ranges: dict[str, tuple[float, float]]
    terms: dict[str, float]
    per_duration_s: PositiveFloat | None = None
    """If set, the response is for this long and scales with a segment's duration."""
    typical: dict[str, float] = Field(default_factory=dict)
    """What stands in for a factor that was not recorded, where the centre would not do."""
    residual_sigma: NonNegativeFloat | None = None
    """The leave-one-out error of log strain."""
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
            if len(factors) > HIGHEST_ORDER or not set(factors) <= set(self.ranges):
                raise ValueError(f"term {term!r} must be 1, or up to three factors with a range")
        if not self.typical.keys() <= self.ranges.keys():
            raise ValueError("only a factor with a range can have a typical value")
        return self

    def assumed(self, factor: str) -> float:
        """The value taken for a factor that was not recorded, in that factor's own unit."""
        return self.typical.get(factor, sum(self.ranges[factor]) / 2)

    def code(self, values: Floats) -> Floats:
        """Codes physical values, so that each factor's range runs from -1 to 1.

        Args:
            values: A column for each factor of `ranges`, in its own unit. NaN takes the `assumed`
                value.

        Returns:
            Coded values of the same shape, held within ±10.
        """
        assumed, centre, half, lowest, highest = self._scales
        known = np.where(np.isnan(values), assumed, values)
        coded: Floats = (np.minimum(np.maximum(known, lowest), highest) - centre) / half
        return coded

    def code_columns(self, segments: Floats) -> Floats:
        """As `code`, from rows that have all of `COLUMNS`."""
        return self.code(segments.take(self._columns, axis=1))

    def response(self, coded: Floats) -> Floats:
        """Evaluates the surface.

        The polynomial is never evaluated outside its ranges. Beyond an edge, its slope there
        continues if strain rises, and the edge value holds if strain would fall.

        Args:
            coded: A row for each point, from `code`.

        Returns:
            The response in its own unit, such as creep strain in 1e-4 %. It is never negative.
        """
        edge = np.minimum(np.maximum(coded, -1.0), 1.0)
        beyond, response = coded - edge, self._polynomial.at(edge)
        if len(exceeded := np.flatnonzero(beyond.any(axis=0))):
            # Mission slopes are a new engine's. Its interactions with wear, continued far out,
            # would make a worn engine look better than a healthy one.
            when_new = np.where(self._is_health, -1.0, edge)
            for factor in exceeded.tolist():
                slope = self._slopes[factor].at(edge if self._is_health[factor] else when_new)
                response += np.maximum(slope * beyond[:, factor], 0.0)
        return np.maximum(LINKS[self.link][1](response), 0.0)

    def by_health_alone(self) -> "Surface":
        """The surface as a function of the health indices alone.

        Every other factor is fixed at its assumed value, or at its edge if that value lies beyond.
        """
        coded = self.code(np.full(len(self.ranges), np.nan)).clip(-1.0, 1.0).tolist()
        fixed = {n: x for n, x in zip(self.ranges, coded, strict=True) if n not in HEALTH_INDICES}
        terms: dict[str, float] = {}
        for term, coefficient in self.terms.items():
            factors = factors_of(term)
            left = "*".join(sorted(name for name in factors if name not in fixed)) or "1"
            terms[left] = terms.get(left, 0.0) + coefficient * math.prod(
                fixed.get(n, 1.0) for n in factors
            )
        ranges = {name: edges for name, edges in self.ranges.items() if name not in fixed}
        return Surface(link=self.link, ranges=ranges, terms=terms, source=self.source)

    @cached_property
    def _scales(self) -> tuple[Floats, ...]:
        low, high = np.array(list(self.ranges.values())).reshape(-1, 2).T
        centre, half = (low + high) / 2, (high - low) / 2
        assumed = np.array([self.assumed(name) for name in self.ranges])
        return assumed, centre, half, centre - _FARTHEST * half, centre + _FARTHEST * half

    @cached_property
    def _columns(self) -> Ints:
        return np.array([COLUMNS[name] for name in self.ranges], dtype=np.intp)

    @cached_property
    def _is_health(self) -> Mask:
        return np.array([name in HEALTH_INDICES for name in self.ranges], dtype=bool)

    @cached_property
    def _polynomial(self) -> Polynomial:
        return Polynomial.of(list(self.ranges), self.terms)

    @cached_property
    def _slopes(self) -> list[Polynomial]:
        return [self._polynomial.derivative(factor) for factor in range(len(self.ranges))]
