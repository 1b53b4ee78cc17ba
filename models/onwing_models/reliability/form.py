"""The probability that a limit state is below zero, by FORM and by the methods that check it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from onwing_models.arrays import Floats
from onwing_models.reliability import ReliabilityError
from onwing_models.reliability.nataf import Variables

LimitState = Callable[..., Any]
"""Takes each variable by name. One that also accepts arrays is sampled much faster."""

_STEP = 1e-4
_MOST_STEPS = 300
_BATCH = 100_000


@dataclass(frozen=True)
class DesignPoint:
    """The likeliest way to fail."""

    beta: float
    values: dict[str, float]
    sensitivities: dict[str, float]
    """Direction cosines: positive where a larger value brings failure nearer."""
    limit_state: float

    @property
    def probability(self) -> float:
        return float(ndtr(-self.beta))


class Moments(NamedTuple):
    mean: float
    sigma: float
    probability: float


class Estimate(NamedTuple):
    probability: float
    standard_error: float


def form(limit_state: LimitState, variables: Variables) -> DesignPoint:
    """The first-order reliability method: the nearest failing point in standard normal space.

    Its distance from the origin is β, and the probability of failure is Φ(-β). The search is
    Hasofer, Lind, Rackwitz and Fiessler's iteration, with a line search to steady it.

    Args:
        limit_state: A margin in any unit, which is below 0 on failure.
        variables: Its arguments' joint distribution.

    Returns:
        β in standard deviations, the variables at that point in their own units, and their
        sensitivities.
    """
    point = np.zeros(len(variables.marginals))
    for _ in range(_MOST_STEPS):
        value, gradient = _linearise(limit_state, variables, point)
        steepness = float(np.linalg.norm(gradient))
        towards = -gradient / steepness
        step = (towards @ point + value / steepness) * towards - point
        if np.linalg.norm(step) < 1e-5:
            return _design_point(variables, point + step, towards, 0.0)
        trials = point + np.outer(0.5 ** np.arange(20), step * min(1, 5 / np.linalg.norm(step)))
        penalty = 2 * (np.linalg.norm(point) + 5) / steepness
        merits = (trials**2).sum(axis=1) / 2 + penalty * np.abs(
            _at(limit_state, variables.at(trials), strict=False)
        )
        point = trials[np.argmin(np.nan_to_num(merits, nan=np.inf))]
        if np.linalg.norm(point) > 37:
            raise ReliabilityError("the limit state is not reached within 37 standard deviations.")
    raise ReliabilityError("FORM found no design point: the limit state is rough, or never zero.")


def at_probability(
    limit_state: LimitState, variables: Variables, probability: float
) -> DesignPoint:
    """The value that the limit state falls below with a given probability, by inverse FORM.

    Args:
        limit_state: A margin in any unit, which is below 0 on failure.
        variables: Its arguments' joint distribution.
        probability: Between 0 and 1.

    Returns:
        The design point. Its `limit_state` is that value, in the limit state's unit.
    """
    if not 0 < probability < 1:
        raise ReliabilityError("a probability must be between 0 and 1.")
    point, beta = np.zeros(len(variables.marginals)), -float(ndtri(probability))
    for _ in range(_MOST_STEPS):
        value, gradient = _linearise(limit_state, variables, point)
        towards = -gradient / np.linalg.norm(gradient)
        if np.linalg.norm(beta * towards - point) < 1e-6:
            return _design_point(variables, point, towards, value)
        point = (point + beta * towards) / 2
    raise ReliabilityError("no point of that probability was found: the limit state is rough.")


def first_order(limit_state: LimitState, variables: Variables) -> Moments:
    """The mean-value first-order estimate of a limit state's distribution.

    From 2n + 1 evaluations about the means of n variables, as in NASA/TP-1999-209878.

    Args:
        limit_state: A margin in any unit, which is below 0 on failure.
        variables: Its arguments' joint distribution.

    Returns:
        Its mean and sigma in its own unit, and the probability that it is below 0 if it is normal.
    """
    means, sigmas = np.array([(m.mean(), m.std()) for m in variables.marginals.values()]).T
    if not np.isfinite(sigmas).all():
        raise ReliabilityError("a variable has no finite variance.")
    points = means + _around(np.zeros(len(means)), 0.1) * sigmas
    centre, *others = _at(limit_state, dict(zip(variables.marginals, points.T, strict=True)))
    slopes = np.subtract(*np.split(np.array(others), 2)) / 0.2
    if not (sigma := float(np.sqrt(slopes @ variables.correlation @ slopes))):
        raise ReliabilityError("the limit state has no slope at the means.")
    return Moments(float(centre), sigma, float(ndtr(-centre / sigma)))


def monte_carlo(
    limit_state: LimitState, variables: Variables, samples: int, seed: int = 0
) -> Estimate:
    """The probability of failure, by plain Monte Carlo sampling.

    Args:
        limit_state: A margin in any unit, which is below 0 on failure.
        variables: Its arguments' joint distribution.
        samples: How many to draw.
        seed: Of the random numbers.

    Returns:
        The share of samples in which the limit state is below 0, and its standard error.
    """
    return _sample(limit_state, variables, np.zeros(len(variables.marginals)), samples, seed)


def importance_sampling(
    limit_state: LimitState, variables: Variables, around: DesignPoint, samples: int, seed: int = 0
) -> Estimate:
    """The probability of a rare failure, by importance sampling about a design point.

    Args:
        limit_state: A margin in any unit, which is below 0 on failure.
        variables: Its arguments' joint distribution.
        around: The design point, from `form`.
        samples: How many to draw.
        seed: Of the random numbers.

    Returns:
        The probability, and its standard error.
    """
    centre = max(around.beta, 0.0) * np.array(list(around.sensitivities.values()))
    return _sample(limit_state, variables, centre, samples, seed)


def _sample(
    limit_state: LimitState, variables: Variables, centre: Floats, samples: int, seed: int
) -> Estimate:
    random, sums = np.random.default_rng(seed), np.zeros(2)
    for done in range(0, samples, _BATCH):
        points = centre + random.standard_normal((min(_BATCH, samples - done), len(centre)))
        failing = points[_at(limit_state, variables.at(points)) < 0]
        weights = np.exp(centre @ centre / 2 - failing @ centre)
        sums += weights.sum(), (weights**2).sum()
    mean, mean_square = (sums / samples).tolist()
    return Estimate(mean, (max(mean_square - mean**2, 0.0) / samples) ** 0.5)


def _design_point(
    variables: Variables, point: Floats, towards: Floats, value: float
) -> DesignPoint:
    values = {name: float(column[0]) for name, column in variables.at(point[None]).items()}
    return DesignPoint(
        float(towards @ point), values, dict(zip(values, towards.tolist(), strict=True)), value
    )


def _linearise(
    limit_state: LimitState, variables: Variables, point: Floats
) -> tuple[float, Floats]:
    """Differences are taken in standard space, so the variables' units do not matter."""
    value, *others = _at(limit_state, variables.at(_around(point, _STEP)))
    gradient = np.subtract(*np.split(np.array(others), 2)) / (2 * _STEP)
    if not np.linalg.norm(gradient):
        raise ReliabilityError("the limit state has no slope to follow.")
    return float(value), gradient


def _around(point: Floats, step: float) -> Floats:
    steps = step * np.eye(len(point))
    return np.vstack([point, point + steps, point - steps])


def _at(limit_state: LimitState, values: dict[str, Floats], *, strict: bool = True) -> Floats:
    count = len(next(iter(values.values())))
    with np.errstate(all="ignore"):
        try:
            results = np.asarray(
                limit_state(**{n: v.copy() for n, v in values.items()}), dtype=float
            ).reshape(count)
        except (TypeError, ValueError):
            results = np.full(count, np.nan)
        # A function written for plain numbers may accept arrays, and then sum across the sample.
        rows = sorted({0, count // 2, count - 1})
        if not np.allclose(
            results[rows],
            [_one(limit_state, values, i) for i in rows],
            rtol=1e-12,
            atol=1e-12 * np.abs(np.nan_to_num(results[rows])).max(),
        ):
            results = np.array([_one(limit_state, values, i) for i in range(count)])
    if strict and not np.isfinite(results).all():
        where = {
            name: float(column[np.isfinite(results).argmin()]) for name, column in values.items()
        }
        raise ReliabilityError(f"the limit state is not a number at {where}.")
    return results


def _one(limit_state: LimitState, values: dict[str, Floats], row: int) -> float:
    try:
        return float(limit_state(**{name: float(column[row]) for name, column in values.items()}))
    except (ValueError, ArithmeticError):
        return np.nan
