"""Probabilistic Variation Mode and Effect Analysis (Johannesson, Svensson and Samuelsson)."""

import math
import statistics
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from onwing_models.reliability.correlation import Correlation, matrix
from onwing_models.schema import Strict

Kind = Literal["scatter", "uncertainty"]


class Regression(Strict):
    residual_sigma: PositiveFloat
    parameters: PositiveInt
    tests: PositiveInt


class BudgetTerm(Strict):
    """One source of error in log life, given in exactly one of five ways."""

    name: str
    kind: Kind
    sigma: NonNegativeFloat | None = None
    worst_case: PositiveFloat | None = None
    """A deviation that is exceeded once in a thousand (Eq. 10)."""
    regression: Regression | None = None
    """The statistical uncertainty of a fitted curve (Eq. 12)."""
    extreme_lives: tuple[PositiveFloat, PositiveFloat] | None = None
    """By the least and the most favourable model (Eq. 13)."""
    model_lives: list[PositiveFloat] | None = Field(default=None, min_length=2)
    """By models taken at random (Eq. 14)."""
    sensitivity: float = 1.0
    """From the quantity above to log life (Eq. 5)."""
    source: str = ""

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        ways = ("sigma", "worst_case", "regression", "extreme_lives", "model_lives")
        if sum(getattr(self, way) is not None for way in ways) != 1:
            raise ValueError(f"{self.name!r} needs exactly one of {', '.join(ways)}")
        return self

    @property
    def effect(self) -> float:
        """The standard deviation of log life, with the sensitivity's sign."""
        sigma = self.sigma or (self.worst_case or 0.0) / 3
        if fitted := self.regression:
            sigma = fitted.residual_sigma * math.sqrt(fitted.parameters / fitted.tests)
        if self.extreme_lives:
            sigma = abs(math.log(self.extreme_lives[1] / self.extreme_lives[0])) / (
                2 * math.sqrt(3)
            )
        if self.model_lives:
            sigma = statistics.stdev(map(math.log, self.model_lives))
        return self.sensitivity * sigma


class Interval(NamedTuple):
    low: float
    high: float
    safety_factor: float


class Budget(Strict):
    budget: list[BudgetTerm] = Field(min_length=1)
    correlations: list[Correlation] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if len({term.name for term in self.budget}) < len(self.budget):
            raise ValueError("two terms have the same name")
        if not 0 < self.total() < 50:
            raise ValueError("the total sigma must be above 0 and below 50")
        return self

    def total(self, kind: Kind | None = None) -> float:
        """The root sum of squares of the terms (Johannesson et al., Eq. 16), with any covariances.

        Args:
            kind: Counts only scatter or only uncertainty. By default, both count.

        Returns:
            The standard deviation of the natural log of life.
        """
        effects = np.array([t.effect * (kind in (None, t.kind)) for t in self.budget])
        if not self.correlations:
            return math.hypot(*effects)
        between = matrix([t.name for t in self.budget], self.correlations, may_be_singular=True)
        return math.sqrt(max(effects @ between @ effects, 0.0))

    def interval(self, median: float, z: float) -> Interval:
        """An interval for life, and its safety factor (Johannesson et al., Eq. 17 and 19).

        Args:
            median: The predicted life, in any unit.
            z: The half-width of the interval, in standard deviations of log life.

        Returns:
            The low and high lives in that unit, and the median over the low one.
        """
        factor = math.exp(z * self.total())
        return Interval(median / factor, median * factor, factor)
