"""Maximum likelihood for a life distribution whose location is linear in some columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from onwing_models.arrays import Floats
from onwing_models.reliability import ReliabilityError
from onwing_models.reliability.distributions import FAMILIES, Family, Name, Standard
from onwing_models.reliability.lives import Lives

Objective = Callable[[Floats], tuple[float, Floats, Floats]]
"""A log likelihood, with its gradient and Hessian."""


@dataclass(frozen=True)
class LifeFit:
    distribution: Name
    coefficients: Floats
    """Of the location: the first is the intercept. A positive one lengthens life."""
    sigma: float
    covariance: Floats
    """Of the coefficients, then the log of sigma."""
    log_likelihood: float

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def aic(self) -> float:
        return 2 * (len(self.coefficients) + self.family.has_scale - self.log_likelihood)

    def cdf(self, time: Floats) -> Floats:
        """The share that has failed by each time, with every covariate at zero."""
        z = (self.family.of_time(time) - self.coefficients[0]) / self.sigma
        return np.exp(self.family.standard.log_cdf(z))

    def life(
        self, probability: float, row: Floats | None = None, confidence: float = 0.9
    ) -> tuple[float, float, float]:
        """The age by which a share of units has failed, with Wald bounds by the delta method.

        Args:
            probability: That share. 0.1 gives the B10 life.
            row: A row of the design. By default, every covariate is zero.
            confidence: Of the two-sided bounds, between 0 and 1.

        Returns:
            The estimate, then its lower and upper bounds, in the lives' unit.
        """
        row = np.eye(len(self.coefficients))[0] if row is None else row
        offset = self.sigma * self.family.standard.quantile(np.array(probability))
        gradient = np.append(row, offset)
        margin = ndtri(0.5 + confidence / 2) * np.sqrt(gradient @ self.covariance @ gradient)
        estimate, low, high = self.family.to_time(
            row @ self.coefficients + offset + margin * np.array([0, -1, 1])
        )
        return float(estimate), float(low), float(high)

    def parameters(self, confidence: float = 0.9) -> dict[str, tuple[float, float, float]]:
        """The parameters by their usual names, each an estimate with two-sided Wald bounds."""
        margins = ndtri(0.5 + confidence / 2) * np.outer(self.standard_errors[[0, -1]], [0, -1, 1])
        centre = self.family.to_time(self.coefficients[0] + margins[0])
        sigma, shape = self.sigma * np.exp(margins[1]), np.exp(margins[1]) / self.sigma
        named = {
            "lognormal": {"sigma": sigma, "median": centre, "shape": sigma, "scale": centre},
            "normal": {"mean": centre, "sigma": sigma},
        }.get(self.distribution, {"shape": shape, "scale": centre})
        return {name: (float(a), float(b), float(c)) for name, (a, b, c) in named.items()}


def fit_lives(lives: Lives, distribution: Name, design: Floats | None = None) -> LifeFit:
    """Fits a distribution by maximum likelihood, allowing for censoring and late entry.

    Data that settle no fit raise a `ReliabilityError`.

    Args:
        lives: Ages at failure or suspension, in any one unit.
        distribution: "weibull", "lognormal", "normal" or "exponential".
        design: Columns in which the location is linear, with a row for each of `lives`. The first
            is all ones, and the rest should be of about that size.

    Returns:
        The fit. Its location and sigma are of log life, or of life itself for the normal.
    """
    family = FAMILIES[distribution]
    design = np.ones((len(lives.lower), 1)) if design is None else design
    if not lives.failures:
        raise ReliabilityError("there are no failures, so the data only bound the life from below.")
    lower, upper, entry = map(family.of_time, (lives.lower, lives.upper, lives.entry))
    # The search runs on an axis where the data are of size 1, whatever their unit.
    seen = np.where(np.isfinite(upper), upper, lower)
    seen = seen[np.isfinite(seen)]
    origin = float(seen.mean())
    unit = (float(seen.std()) or abs(origin) or 1.0) if family.has_scale else 1.0
    lower, upper, entry = ((axis - origin) / unit for axis in (lower, upper, entry))

    exact, late = lives.is_exact, np.isfinite(entry)
    # Delayed entry divides by survival to that age: a suspension, counted negatively.
    spans = (
        np.concatenate([lower[~exact], entry[late]]),
        np.concatenate([upper[~exact], np.full(late.sum(), np.inf)]),
    )
    rows = np.vstack([design[exact], design[~exact], design[late]])
    weights = np.concatenate([lives.count[exact], lives.count[~exact], -lives.count[late]])
    times, free = lower[exact], design.shape[1] + family.has_scale

    def objective(parameters: Floats) -> tuple[float, Floats, Floats]:
        log_sigma = float(np.clip(parameters[-1], -40, 40)) if family.has_scale else 0.0
        location, sigma = rows @ parameters[: design.shape[1]], np.exp(log_sigma)
        at, within = np.split(location, [len(times)])
        exactly = _exact_terms(family.standard, (times - at) / sigma, log_sigma)
        between = _span_terms(
            family.standard, (spans[0] - within) / sigma, (spans[1] - within) / sigma
        )
        value, d_mu, d_s, d_mu_mu, d_mu_s, d_s_s = np.hstack([exactly, between]) * weights
        cross = rows.T @ d_mu_s / sigma
        hessian = np.block(
            [[rows.T * d_mu_mu @ rows / sigma**2, cross[:, None]], [cross, d_s_s.sum()]]
        )
        return (
            value.sum(),
            np.append(rows.T @ d_mu / sigma, d_s.sum())[:free],
            hessian[:free, :free],
        )

    best, value, inverse = maximise(objective, np.zeros(free), lives.failures)
    size = design.shape[1]
    covariance, stretch = np.zeros((size + 1, size + 1)), np.append(np.full(size, unit), 1.0)
    covariance[:free, :free] = inverse
    jacobian = np.log(unit) + family.is_logarithmic * np.log(lives.lower[exact])
    return LifeFit(
        distribution,
        coefficients=best[:size] * unit + origin * np.eye(size)[0],
        sigma=unit * float(np.exp(best[-1])) if family.has_scale else 1.0,
        covariance=covariance * np.outer(stretch, stretch),
        log_likelihood=value - float(lives.count[exact] @ jacobian),
    )


def maximise(objective: Objective, start: Floats, size: float) -> tuple[Floats, float, Floats]:
    """Maximises a log likelihood by a trust-region Newton method.

    Args:
        objective: Gives the log likelihood, its gradient and its Hessian.
        start: The first guess at the parameters, which should be of order 1.
        size: The number of failures, which scales the tolerance.

    Returns:
        The parameters at the maximum, the log likelihood there, and their covariance.
    """

    @lru_cache(maxsize=2)
    def cost(point: tuple[float, ...]) -> tuple[float, Floats, Floats]:
        value, gradient, hessian = objective(np.array(point))
        if not (np.isfinite(value) and np.isfinite(hessian).all()):
            return np.inf, np.zeros(len(point)), np.eye(len(point))
        return -value / size, -gradient / size, -hessian / size

    with np.errstate(all="ignore"):
        found = minimize(
            lambda x: cost(tuple(x))[:2], start, jac=True, hess=lambda x: cost(tuple(x))[2],
            method="trust-exact", options={"gtol": 1e-9, "maxiter": 200},
        ).x  # fmt: skip
        value, gradient, hessian = cost(tuple(found))
    # At a true maximum there is curvature every way, and the next Newton step is nothing.
    has_peak = np.isfinite(value) and np.linalg.eigvalsh(hessian * size).min() > 1e-6
    if not has_peak or np.abs(np.linalg.solve(hessian, gradient)).max() > 1e-4:
        raise ReliabilityError(
            "the likelihood has no maximum. Either the failures show no spread, with nothing "
            "outliving them, or a covariate's level has no failure. Add data, or use fewer terms."
        )
    return found, -value * size, np.linalg.inv(hessian * size).astype(float)


def _exact_terms(standard: Standard, z: Floats, log_sigma: float) -> Floats:
    """Each row's log likelihood, and its derivatives by location (times sigma) and log sigma."""
    value, slope, bend = standard.log_density(z)
    mixed = bend * z + slope
    return np.array([value - log_sigma, -slope, -slope * z - 1, bend, mixed, mixed * z])


def _span_terms(standard: Standard, low: Floats, high: Floats) -> Floats:
    """The same for a failure somewhere between two scores, either of which may be infinite."""
    upper_tail = standard.log_survival(low) < standard.log_cdf(high)
    whole = np.where(upper_tail, standard.log_survival(low), standard.log_cdf(high))
    outside = np.where(upper_tail, standard.log_survival(high), standard.log_cdf(low))
    outside = np.where(np.where(upper_tail, high == np.inf, low == -np.inf), -np.inf, outside)
    value = whole + np.log(-np.expm1(outside - whole))

    first, second = np.zeros((2, len(low))), np.zeros((3, len(low)))
    for sign, edge in ((-1, low), (1, high)):
        z = np.where(np.isfinite(edge), edge, 0.0)
        log_density, slope, _ = standard.log_density(z)
        pull = np.where(np.isfinite(edge), sign * np.exp(log_density - value), 0.0)
        first -= [pull, pull * z]
        second += [pull * slope, pull * (slope * z + 1), pull * z * (slope * z + 1)]
    d_mu, d_s = first
    return np.vstack([value, first, second - [d_mu**2, d_mu * d_s, d_s**2]])
