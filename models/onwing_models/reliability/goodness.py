"""How well each distribution fits, against the Kaplan-Meier estimate."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.reliability import ReliabilityError
from onwing_models.reliability.distributions import FAMILIES
from onwing_models.reliability.likelihood import LifeFit, fit_lives
from onwing_models.reliability.lives import Lives


class Goodness(NamedTuple):
    fit: LifeFit
    anderson_darling: float
    kolmogorov_smirnov: float


def empirical(lives: Lives, fit: LifeFit) -> tuple[Floats, Floats]:
    """Failure times, and the share failed just before the first of them and just after each.

    The fit fills in what was not seen: a failure known only to an interval is put at the fit's
    median within it, and the time before the first entry has the fit's own share of failures.
    """
    failed = np.isfinite(lives.upper)
    middle = np.clip((fit.cdf(lives.lower) + fit.cdf(lives.upper)) / 2, 1e-300, 1 - 1e-16)
    imputed = fit.family.to_time(
        fit.coefficients[0] + fit.sigma * fit.family.standard.quantile(middle)
    )
    exits = np.where(failed, np.clip(imputed, lives.lower, lives.upper), lives.lower)
    times, which = np.unique(exits[failed], return_inverse=True)

    def before(when: Floats) -> Floats:
        order = np.argsort(when)
        counts: Floats = np.append(0, lives.count[order].cumsum())[
            np.searchsorted(when[order], times)
        ]
        return counts

    at_risk = before(np.where(lives.entry > 0, lives.entry, -np.inf)) - before(exits)
    hazard = np.minimum(np.bincount(which, lives.count[failed]) / np.maximum(at_risk, 1), 1)
    return times, 1 - (1 - fit.cdf(lives.entry.min())) * np.append(1, np.cumprod(1 - hazard))


def goodness(lives: Lives, fit: LifeFit) -> Goodness:
    """With no censoring these are the classical statistics. With it, they stop at the last unit."""
    times, steps = empirical(lives, fit)
    fitted = fit.cdf(times)
    distance = max(np.abs(fitted - steps[:-1]).max(), np.abs(fitted - steps[1:]).max())
    end = 1.0 if steps[-1] > 1 - 1e-12 else max(fit.cdf(lives.lower.max()), fitted[-1])
    edges = np.clip([fit.cdf(lives.entry.min()), *fitted, end], 1e-300, 1 - 1e-16)
    # The integral of (step - u)^2 / (u (1 - u)) across each step.
    pieces = steps**2 * np.diff(np.log(edges)) - (1 - steps) ** 2 * np.diff(np.log1p(-edges))
    return Goodness(
        fit, float(lives.count.sum() * (pieces - np.diff(edges)).sum()), float(distance)
    )


def ranked(lives: Lives) -> list[Goodness]:
    """Every distribution that can be fitted, best first by Anderson-Darling."""
    results = [goodness(lives, fit_lives(lives, "exponential"))]
    for name in FAMILIES.keys() - {"exponential"}:
        with suppress(ReliabilityError):
            results.append(goodness(lives, fit_lives(lives, name)))
    return sorted(results, key=lambda each: (each.anderson_darling, each.fit.distribution))
