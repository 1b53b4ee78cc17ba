"""How well each distribution fits, against Kaplan and Meier's estimate or Turnbull's."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.reliability import ReliabilityError
from onwing_models.reliability.distributions import FAMILIES
from onwing_models.reliability.likelihood import LifeFit, fit_lives
from onwing_models.reliability.lives import Lives

_TURNBULL_PASSES = 1_000


class Goodness(NamedTuple):
    fit: LifeFit
    anderson_darling: float
    kolmogorov_smirnov: float


def empirical(lives: Lives, fit: LifeFit) -> tuple[Floats, Floats]:
    """The share failed, by Kaplan and Meier's estimate or, with intervals, by Turnbull's.

    Args:
        lives: Ages at failure or suspension, in any one unit.
        fit: Supplies the share that failed before the first entry, which was not seen.

    Returns:
        The failure times. Then the share failed just before the first, and just after each.
    """
    surviving = _turnbull(lives) if lives.has_intervals else _kaplan_meier(lives)
    return surviving[0], 1 - (1 - fit.cdf(lives.entry.min())) * np.append(1, surviving[1])


def _turnbull(lives: Lives) -> tuple[Floats, Floats]:
    """The self-consistent estimate, with its mass at the ends of the intervals."""
    ends = np.unique(np.append(lives.upper, np.inf))
    last = np.searchsorted(ends, lives.upper) + 1
    first = np.where(lives.is_exact, last - 1, np.searchsorted(ends, lives.lower, "right"))
    entered, mass = np.searchsorted(ends, lives.entry, "right"), np.full(len(ends), 1 / len(ends))
    for _ in range(_TURNBULL_PASSES):
        below = np.append(0, mass.cumsum())
        seen = lives.count / np.maximum(below[last] - below[first], 1e-300)
        # Those that were lost before they could enter
        unseen = lives.count / np.maximum(1 - below[entered], 1e-300)
        size = len(ends) + 1
        steps = (
            np.bincount(first, seen, size)
            - np.bincount(last, seen, size)
            - np.bincount(entered, unseen, size)
        )
        mass = mass * np.maximum(unseen.sum() + steps.cumsum()[:-1], 0)
        mass /= mass.sum()
    # A step marks the end of an interval, so those that hold nothing are left out.
    stepped = mass[:-1] > 1e-6 / len(ends)
    return ends[:-1][stepped], np.maximum(1 - mass.cumsum()[:-1], 0)[stepped]


def _kaplan_meier(lives: Lives) -> tuple[Floats, Floats]:
    failed, exits = lives.is_exact, lives.lower
    times, which = np.unique(exits[failed], return_inverse=True)

    def before(when: Floats) -> Floats:
        order = np.argsort(when)
        totals: Floats = np.append(0, lives.count[order].cumsum())
        return totals[np.searchsorted(when[order], times)]

    at_risk = before(np.where(lives.entry > 0, lives.entry, -np.inf)) - before(exits)
    hazard = np.minimum(np.bincount(which, lives.count[failed]) / np.maximum(at_risk, 1), 1)
    return times, np.cumprod(1 - hazard)


def goodness(lives: Lives, fit: LifeFit) -> Goodness:
    """The Anderson-Darling and Kolmogorov-Smirnov distances of a fit. Smaller is better.

    With no censoring they are the classical statistics. With it, they stop at the last unit.

    Args:
        lives: Ages at failure or suspension, in any one unit.
        fit: A distribution fitted to them.

    Returns:
        The fit with its two distances, which have no unit.
    """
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
    """Fits every distribution that the data allow, and ranks them by Anderson-Darling distance.

    With failures known only to intervals, the steps are too coarse for that, and AIC decides.

    Args:
        lives: Ages at failure or suspension, in any one unit.

    Returns:
        Each fit with its distances, best first.
    """
    results = [goodness(lives, fit_lives(lives, "exponential"))]
    for name in FAMILIES.keys() - {"exponential"}:
        with suppress(ReliabilityError):
            results.append(goodness(lives, fit_lives(lives, name)))
    return sorted(
        results,
        key=lambda r: (
            r.fit.aic if lives.has_intervals else r.anderson_darling,
            r.fit.distribution,
        ),
    )
