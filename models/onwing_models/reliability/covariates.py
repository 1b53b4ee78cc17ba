"""How life depends on conditions: accelerated life, and Cox's proportional hazards."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import chdtrc

from onwing_models.arrays import Floats
from onwing_models.numerics.polynomial import design_matrix, factors_of, terms_of_order
from onwing_models.reliability import ReliabilityError
from onwing_models.reliability.distributions import Name
from onwing_models.reliability.likelihood import LifeFit, fit_lives, maximise
from onwing_models.reliability.lives import Lives

Link = Literal["log-linear", "log-quadratic"]
_MOST_TIED_FAILURES = 5_000_000


@dataclass(frozen=True)
class Coding:
    """Each covariate's range becomes -1 to 1, which keeps one of 20,000 ± 10 well conditioned."""

    ranges: dict[str, tuple[float, float]]
    terms: list[str]

    @classmethod
    def of(cls, covariates: Mapping[str, Floats], link: Link = "log-linear") -> "Coding":
        """The coding of these covariates, with the terms of `link` that their levels support."""
        ranges = {name: (float(v.min()), float(v.max())) for name, v in covariates.items()}
        if unusable := [
            n for n, (low, high) in ranges.items() if not low < high or "*" in n or n == "1"
        ]:
            raise ReliabilityError(
                f"covariate {unusable[0]!r} never changes, or is named like a term."
            )
        # A covariate with two levels has no curvature to fit.
        flat = {f"{name}*{name}" for name, v in covariates.items() if len(np.unique(v)) < 3}
        # Nor do two levels of one column of words ever occur together.
        flat |= {
            f"{a}*{b}"
            for a in ranges
            for b in ranges
            if "=" in a and a.split("=")[0] == b.split("=")[0]
        }
        terms = terms_of_order(list(ranges), *range(3 if link == "log-quadratic" else 2))
        coding = cls(ranges, [term for term in terms if term not in flat])
        design = coding.design(covariates)
        if np.linalg.matrix_rank(design.T @ design) < len(coding.terms):
            raise ReliabilityError("the covariates move together, so they cannot be told apart.")
        return coding

    def design(self, covariates: Mapping[str, Floats]) -> Floats:
        """A row for each unit and a column for each term, from covariates in their own units."""
        coded = [
            (2 * covariates[n] - low - high) / (high - low)
            for n, (low, high) in self.ranges.items()
        ]
        return design_matrix(list(self.ranges), np.column_stack(coded), self.terms)

    def half_ranges(self, term: str) -> float:
        return float(np.prod([np.diff(self.ranges[name]) / 2 for name in factors_of(term)]))

    def uncoded(self, coefficients: Floats) -> dict[str, float]:
        """Turns coded coefficients into those of the covariates in their own units, uncentred."""
        uncoded = dict.fromkeys(self.terms, 0.0)
        for term, coefficient in zip(self.terms, coefficients.tolist(), strict=True):
            brackets = [[(n, 1.0), ("", -sum(self.ranges[n]) / 2)] for n in factors_of(term)]
            for picks in product(*brackets):
                lower = "*".join(name for name, _ in picks if name) or "1"
                weight = float(np.prod([weight for _, weight in picks]))
                uncoded[lower] += coefficient * weight / self.half_ranges(term)
        return uncoded


class Term(NamedTuple):
    name: str
    estimate: float
    standard_error: float
    per_unit: float
    """The coefficient of this term when the covariates are in their own units, uncentred."""
    chi_square: float | None
    """Of the likelihood-ratio test for leaving it out."""
    p_value: float | None


class AcceleratedLife(NamedTuple):
    coding: Coding
    fit: LifeFit

    def life(self, probability: float, covariates: Mapping[str, float]) -> float:
        """The time by which this share has failed at these covariates, in the lives' own unit."""
        row = self.coding.design({name: np.array([value]) for name, value in covariates.items()})
        return self.fit.life(probability, row[0])[0]


def accelerated_life(
    lives: Lives, covariates: Mapping[str, Floats], distribution: Name, link: Link = "log-linear"
) -> AcceleratedLife:
    """Fits a life distribution whose location is a polynomial in the coded covariates.

    The log-quadratic link is Eq. 10 of Wallace, Mavris and Schrage. Here, as in their results, a
    positive coefficient lengthens life.

    Args:
        lives: Ages at failure or suspension, in any one unit.
        covariates: A column for each, in any unit, with a value for each row of `lives`.
        distribution: The family of life.
        link: Whether the polynomial is of first or second order.

    Returns:
        The coding, from -1 to 1 over each covariate's range, and the fit on that scale.
    """
    coding = Coding.of(covariates, link)
    return AcceleratedLife(coding, fit_lives(lives, distribution, coding.design(covariates)))


def likelihood_ratio_tests(
    model: AcceleratedLife, lives: Lives, covariates: Mapping[str, Floats]
) -> list[Term]:
    """Tests each term of an accelerated life model, by the likelihood ratio for leaving it out.

    Args:
        model: From `accelerated_life`.
        lives: Those that it was fitted to.
        covariates: Those that it was fitted to, in their own units.

    Returns:
        The intercept, which is not tested, and then each term with its chi-square and p-value.
    """
    design, fit = model.coding.design(covariates), model.fit

    def loss(column: int) -> float:
        without = fit_lives(lives, fit.distribution, np.delete(design, column, axis=1))
        return fit.log_likelihood - without.log_likelihood

    at_zero = model.coding.uncoded(fit.coefficients)["1"]
    intercept = Term(
        "1", float(fit.coefficients[0]), float(fit.standard_errors[0]), at_zero, None, None
    )
    return [
        intercept,
        *_terms(
            model.coding, fit.coefficients[1:], fit.standard_errors[1:-1], lambda i: loss(i + 1)
        ),
    ]


def proportional_hazards(lives: Lives, covariates: Mapping[str, Floats]) -> list[Term]:
    """Fits Cox's proportional hazards model, with Efron's treatment of ties.

    Args:
        lives: Exact ages at failure or suspension, in any one unit.
        covariates: A column for each, in any unit, with a value for each row of `lives`.

    Returns:
        A term for each covariate. Its estimate is the log hazard ratio for half the covariate's
        range, so a positive one shortens life.
    """
    if lives.has_intervals:
        raise ReliabilityError(
            "proportional hazards needs exact times. Use an accelerated life model."
        )
    if not 0 < lives.failures <= _MOST_TIED_FAILURES:
        raise ReliabilityError(f"proportional hazards needs 1 to {_MOST_TIED_FAILURES:,} failures.")
    coding = Coding.of(covariates)
    design = coding.design(covariates)[:, 1:]
    best, value, covariance = _cox(lives, design)
    return _terms(
        coding,
        best,
        np.sqrt(np.diag(covariance)),
        lambda i: value - _cox(lives, np.delete(design, i, axis=1))[1],
    )


def _terms(
    coding: Coding, estimates: Floats, errors: Floats, loss: Callable[[int], float]
) -> list[Term]:
    terms, per_unit = [], coding.uncoded(np.append(0.0, estimates))
    for i, name in enumerate(coding.terms[1:]):
        chi_square, estimate = max(2 * loss(i), 0.0), float(estimates[i])
        p_value = float(chdtrc(1, chi_square))
        terms.append(Term(name, estimate, float(errors[i]), per_unit[name], chi_square, p_value))
    return terms


def _cox(lives: Lives, design: Floats) -> tuple[Floats, float, Floats]:
    failed, size = lives.is_exact & (lives.count > 0), design.shape[1]
    times, tie = np.unique(lives.lower[failed], return_inverse=True)
    tied = np.bincount(tie, lives.count[failed]).astype(int)
    # One term for each failure: its time, and how much of that time's failures has gone before it.
    at = np.repeat(np.arange(len(times)), tied)
    gone = ((np.arange(len(at)) - np.repeat(tied.cumsum() - tied, tied)) / tied[at])[:, None]
    joins, leaves = (np.searchsorted(times, when, "right") for when in (lives.entry, lives.lower))
    joins = np.minimum(joins, np.where(failed, leaves - 1, leaves))
    squares = (design[:, :, None] * design[:, None, :]).reshape(len(design), size**2)
    moments = np.column_stack([np.ones(len(design)), design, squares])

    def objective(beta: Floats) -> tuple[float, Floats, Floats]:
        weighted = moments * (lives.count * np.exp(design @ beta))[:, None]
        changes, failing = np.zeros((2, len(times) + 1, moments.shape[1]))
        np.add.at(changes, leaves, weighted)
        np.subtract.at(changes, joins, weighted)
        np.add.at(failing, tie, weighted[failed])
        sums = changes[::-1].cumsum(axis=0)[::-1][1:][at] - gone * failing[at]
        means, observed = sums[:, 1:] / sums[:, :1], lives.count[failed] @ design[failed]
        first = means[:, :size]
        hessian = first.T @ first - means[:, size:].sum(axis=0).reshape(size, size)
        return observed @ beta - np.log(sums[:, 0]).sum(), observed - first.sum(axis=0), hessian

    if not size:
        return np.zeros(0), objective(np.zeros(0))[0], np.zeros((0, 0))
    return maximise(objective, np.zeros(size), lives.failures)
