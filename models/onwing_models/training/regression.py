"""Chooses, fits and prunes a response surface, judging each by leave-one-out error."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from scipy.linalg import solve_triangular

from onwing_models.arrays import Floats
from onwing_models.engine_types.surface import LINKS, Link
from onwing_models.numerics.polynomial import design_matrix, factors_of, terms_of_order
from onwing_models.training import TrainingError
from onwing_models.training.runs import Runs

Model = Literal["linear", "squares", "interactions", "quadratic", "cubic"]

_EXPONENTS: dict[Link, float] = {"identity": 1.0, "sqrt": 0.5, "log": 0.0}
# A larger model must earn its terms: on few runs, a small gain is luck.
_WORTHWHILE = 0.95


@dataclass(frozen=True)
class Regression:
    runs: Runs
    link: Link
    model: Model
    terms: dict[str, float]
    loo_linked: Floats
    """Each run as predicted without it, on the link's scale."""

    @property
    def loo_predicted(self) -> Floats:
        return LINKS[self.link][1](self.loo_linked)

    @property
    def loo_rmse(self) -> float:
        return _rms(self.runs.response - self.loo_predicted)

    @property
    def loo_log_rmse(self) -> float:
        """The leave-one-out error in log. A prediction counts as at least 1 % of the truth."""
        positive = self.runs.response > 0
        ratios = self.loo_predicted[positive] / self.runs.response[positive]
        return _rms(np.log(np.maximum(ratios, 0.01))) if positive.any() else 0.0

    @property
    def score(self) -> float:
        """The leave-one-out error, made comparable between links by Box and Cox's scaling."""
        response, exponent = self.runs.response, _EXPONENTS[self.link]
        error = _rms(LINKS[self.link][0](response) - self.loo_linked)
        if self.link == "identity":
            return error
        return float(
            error
            * np.exp((1 - exponent) * np.log(response[response > 0]).mean())
            / (exponent or 1.0)
        )

    def predict(self, coded: Floats) -> Floats:
        """The response at each coded run, in its own unit."""
        design = design_matrix(self.runs.factors, coded, self.terms)
        return LINKS[self.link][1](design @ list(self.terms.values()))


def terms_of(model: Model, factors: list[str]) -> list[str]:
    """A model's terms. `squares` has no cross products, and `interactions` no squares."""
    terms = terms_of_order(factors, *range({"linear": 1, "cubic": 3}.get(model, 2) + 1))
    left_out = {"squares": 2, "interactions": 1}.get(model)
    return [t for t in terms if len(used := factors_of(t)) < 2 or len(set(used)) != left_out]


def regress(runs: Runs, link: Link, model: Model) -> Regression:
    """Least squares on the transformed response (Abbas, 2010, Eq. 3.4.5).

    Args:
        runs: The experiment, with its factors coded -1 to 1.
        link: The transform of the response.
        model: Which terms the polynomial has.

    Returns:
        The coefficients, on the link's scale, and each run's leave-one-out prediction.
    """
    if (link == "log" and runs.response.min() <= 0) or (link == "sqrt" and runs.response.min() < 0):
        raise TrainingError(f"the {link} transform needs every response above zero. Use identity.")
    terms, linked = terms_of(model, runs.factors), LINKS[link][0](runs.response)
    coefficients, loo_linked, _ = _least_squares(runs, terms, linked)
    return Regression(
        runs, link, model, dict(zip(terms, coefficients.tolist(), strict=True)), loo_linked
    )


def candidates(
    runs: Runs, link: Link | None = None, model: Model | None = None
) -> list[Regression]:
    """Every fit that the runs support, from the simplest. A cubic is tried only on request."""
    models: tuple[Model, ...] = (model,) if model else get_args(Model)[:-1]
    choices = [(each, form) for form in models for each in ([link] if link else LINKS)]
    fits = [regress(runs, *choices[0])]  # If even this one fails, its reason is the one to give.
    for choice in choices[1:]:
        with suppress(TrainingError):
            fits.append(regress(runs, *choice))
    return fits


def best(fits: list[Regression]) -> Regression:
    """The fit with the fewest terms, among those within about 5 % of the lowest error."""
    tolerated = min(fit.score for fit in fits) / _WORTHWHILE + 1e-12 * _rms(fits[0].runs.response)
    return min((f for f in fits if f.score <= tolerated), key=lambda f: (len(f.terms), f.score))


def pruned(full: Regression, threshold: float) -> Regression:
    """Drops the small terms of a fit, and fits the rest again.

    Each run is predicted by pruning without it too, or the error would flatter the choice.

    Args:
        full: The fit with all its terms.
        threshold: The least size of coefficient to keep, on the link's scale. The constant stays.

    Returns:
        The smaller fit.
    """
    runs, terms = full.runs, np.array(list(full.terms))
    linked = LINKS[full.link][0](runs.response)
    coefficients, _, without_each = _least_squares(runs, terms.tolist(), linked)
    keeps = (np.abs(np.vstack([coefficients, without_each])) >= threshold) | (terms == "1")
    loo_linked = np.empty(len(linked))
    for kept in np.unique(keeps[1:], axis=0):
        rows = (keeps[1:] == kept).all(axis=1)
        loo_linked[rows] = _least_squares(runs, terms[kept].tolist(), linked)[1][rows]
    kept_terms = terms[keeps[0]].tolist()
    refitted = _least_squares(runs, kept_terms, linked)[0].tolist()
    return replace(full, terms=dict(zip(kept_terms, refitted, strict=True)), loo_linked=loo_linked)


def _least_squares(runs: Runs, terms: list[str], linked: Floats) -> tuple[Floats, Floats, Floats]:
    """The coefficients; then each run's prediction, and the coefficients, without that run."""
    if len(linked) <= len(terms):
        raise TrainingError(
            f"the design is rank-deficient: {len(linked)} runs are too few to fit and check "
            f"{len(terms)} terms. Add runs, or use fewer factors or a smaller model."
        )
    design = design_matrix(runs.factors, runs.coded, terms)
    q, r = np.linalg.qr(design)
    if aliased := np.flatnonzero(np.abs(np.diag(r)) < 1e-7 * np.sqrt(len(linked))).tolist():
        weights = solve_triangular(r[: aliased[0], : aliased[0]], r[: aliased[0], aliased[0]])
        twins = ", ".join(terms[i] for i in np.flatnonzero(np.abs(weights) > 1e-6)[:5]) or "zero"
        raise TrainingError(
            f"the design is rank-deficient: its runs cannot tell {terms[aliased[0]]} from {twins}. "
            "Add runs that vary them apart, drop a factor, or use a smaller model."
        )
    leverage = (q**2).sum(axis=1)
    if leverage.max() > 1 - 1e-9:
        raise TrainingError(
            f"the design is rank-deficient without row {leverage.argmax() + 1}, so it cannot be "
            "cross-validated. Repeat that run, or use a smaller model."
        )
    solver = solve_triangular(r, q.T)
    coefficients = solver @ linked
    loo_residuals = (linked - design @ coefficients) / (1 - leverage)
    return coefficients, linked - loo_residuals, coefficients - (solver * loo_residuals).T


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
