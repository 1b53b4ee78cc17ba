"""Learns the families of wear paths, by expectation-maximisation."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from onwing_models.arrays import Floats, Mask
from onwing_models.wear.likelihood import FREEDOM, Fit, Prior, fit_ends, moments
from onwing_models.wear.modes import seed_families
from onwing_models.wear.paths import Axis, Family, Paths, cells, weigh
from onwing_models.wear.sensors import stored

SHAPES = {"linear": 1.0, "exponential": 1.0, "late": 1.5, "very late": 2.0}
"""The power b of each. Only the first has no bend."""

_STEPS = 15
_PSEUDO_ENGINES = 2.0
"""The weight with which each family is drawn towards the whole fleet, and slopes towards 0."""


class Settings(NamedTuple):
    """What cross-validation chooses."""

    shape: str = "late"
    axes: int = 3
    baseline: Literal["fleet", "own"] = "fleet"
    """Whether an engine's level says how worn it is, or only its change since new."""
    extra_families: int = 2
    """Beyond one for each fault mode."""
    exponent: float = 0.7


class Fleet(NamedTuple):
    bins: Floats
    ages: Floats
    removed: Mask


def fit_age(ages: Floats, removed: Mask) -> Paths:
    """Fits a distribution of life with no sensors: Student's t, in log life.

    Args:
        ages: Each engine's age in cycles, at removal or today.
        removed: Which were removed. The rest are censored.

    Returns:
        Paths with one family and no axes.
    """
    typical = float(np.median(ages[removed]))
    paths = Paths(typical_life=typical, families=(Family(log_life=(0.0, 0.7)),))
    fleet = Fleet(np.zeros((len(ages), 0, 2)), ages, removed)
    return _with_lives(paths, fleet, np.ones((1, removed.sum())))


def fit_paths(fleet: Fleet, settings: Settings) -> Paths:
    """Fits families of wear paths, by expectation-maximisation.

    Only removed engines shape the paths, since nothing shows where a running one will end. Running
    engines count towards each family's share and life.

    Args:
        fleet: Each engine's bins of wear, its age in cycles, and whether it was removed.
        settings: The shape of path, and how many axes and families to use.

    Returns:
        The families, with the median life at removal in cycles.
    """
    bins, lives = fleet.bins[fleet.removed][..., : 2 + settings.axes], fleet.ages[fleet.removed]
    typical, power = float(np.median(lives)), SHAPES[settings.shape]
    log_life = np.log(lives / typical)[:, None]
    bends = np.array([1e-3]) if settings.shape == "linear" else np.geomspace(0.1, 20, 25)
    for narrowed in (False, True):
        sums = moments(bins, lives[:, None], power, bends)
        vague = _vague(bins.shape[-1] - 2)
        fit = fit_ends(vague, sums, log_life, bends)
        chances = softmax(fit.log_likelihood, axis=-1)
        if not narrowed and len(bends) > 1:
            low, high = np.quantile(chances[0, :, 0] @ np.log(bends), [0.02, 0.98])
            bends = np.exp(np.linspace(low - 0.2, high + 0.2, 13))
    rises = np.sum(fit.ends[1] * chances, axis=-1)[0, :, :, 0].T
    member, modes = seed_families(rises, settings.extra_families)
    chances = chances * (member == np.arange(len(modes))[:, None])[..., None, None]
    prior = vague
    for _ in range(_STEPS):
        # An engine far off the law, as after an unrecorded repair, teaches little.
        misfit = np.maximum(np.sum(chances * fit.misfit, axis=(0, 2, 3)), 1.0)
        trust = np.minimum(2 * np.median(misfit) / misfit, 1.0)[:, None] ** 2
        prior = _maximise(prior, fit, chances[:, :, 0] * trust, log_life[:, 0], bends, settings)
        fit = fit_ends(prior, sums, log_life, bends)
        weights = fit.log_likelihood + prior.of_bend(log_life, bends)
        chances = softmax(weights + prior.of_life(log_life)[..., None], axis=(0, 3))
    families = tuple(
        Family(
            mode=mode,
            share=prior.share[k],
            log_life=stored(prior.log_life[k]),
            log_bend=stored(prior.log_bend[k]),
            axes=tuple(
                Axis(direction=stored(d), mean=stored(m), covariance=stored(c))
                for d, m, c in zip(
                    prior.rotation[k], prior.mean[k], prior.covariance[k], strict=True
                )
            ),
        )
        for k, mode in enumerate(modes)
    )
    paths = Paths(typical_life=typical, power=power, bends=stored(bends), families=families)
    return _with_lives(paths, fleet, chances.sum(axis=(2, 3)))


def _vague(axes: int) -> Prior:
    ends = np.zeros((1, axes, 2, 3)), np.tile(1e4 * np.eye(2), (1, axes, 1, 1))
    return Prior(np.ones(1), np.ones((1, 2)), np.ones((1, 3)), np.eye(axes)[None], *ends)


def _maximise(
    prior: Prior, fit: Fit, chances: Floats, log_life: Floats, bends: Floats, settings: Settings
) -> Prior:
    """`chances` is by family, engine and bend."""
    families, axes = len(chances), prior.rotation.shape[1]
    weights = chances.reshape(families, -1) + 1e-9
    count, points = weights.sum(axis=1), weights.shape[1]
    grid = np.broadcast_arrays(1.0, log_life[:, None], np.log(bends))
    features = np.reshape(grid, (3, -1))
    # Back from each family's own axes, to A and D on the shared ones.
    ends = prior.rotation.mT @ np.reshape(fit.ends, (2, -1, axes, points))
    ends = ends.swapaxes(0, 1).reshape(-1, 2 * axes, points)
    doubt = np.matvec(np.reshape(fit.variance, (3, -1, axes, points)), weights)
    doubt = doubt[np.array([[0, 1], [1, 2]])]
    rotation = np.broadcast_to(prior.rotation, (families, axes, axes))
    doubt = np.einsum("efka,kai,kaj->keifj", doubt, rotation, rotation)

    slopes, scatter = _regress(features, ends, weights)
    scatter = _pooled(scatter + doubt.reshape(scatter.shape), count).reshape(doubt.shape)
    at_removal = scatter.sum(axis=(1, 3))
    rotation = np.linalg.eigh(scatter[:, 0, :, 0] + at_removal)[1].mT
    mean = np.einsum("kai,kfei->kaef", rotation, slopes.reshape(families, 3, 2, axes))
    covariance = np.einsum("kai,keifj,kaj->kaef", rotation, scatter, rotation) + 1e-4 * np.eye(2)
    if settings.baseline == "own":
        covariance = covariance * np.array([[100.0, 0.0], [0.0, 1.0]])
        covariance[..., 0, 0] = covariance[..., 0, 0].max()

    bend, bend_scatter = _regress(features[:2], features[None, 2:], weights)
    spacing = np.log(bends[-1] / bends[0]) / 12 or 1.0
    bend_scale = np.maximum(np.sqrt(_pooled(bend_scatter, count)[:, 0]), spacing / 2)
    life = _as_student(_fit_lives(log_life, chances.sum(axis=2)), count)
    share = (count + 1) / np.sum(count + 1)
    return Prior(share, life, np.hstack([bend[..., 0], bend_scale]), rotation, mean, covariance)


def _regress(features: Floats, responses: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each family: ridge coefficients, and the residuals' weighted sum of squares.

    The last index of each argument runs over the points.
    """
    weighted, shares = features * weights[:, None], weights.sum(axis=0) / weights.sum()
    variance = (features - (features @ shares)[:, None]) ** 2 @ shares
    ridge = np.diag([0.0, *(_PSEUDO_ENGINES * variance[1:] + 1e-6)])
    slopes = np.linalg.solve(weighted @ features.T + ridge, weighted @ responses.mT)
    residuals = responses - slopes.mT @ features
    return slopes, residuals * weights[:, None] @ residuals.mT


def _pooled(squares: Floats, count: Floats) -> Floats:
    """Covariances, widened for what a few engines leave unknown about the mean."""
    count = count[:, None, None]
    fleet = squares.sum(axis=0) / count.sum()
    covariance = (squares + _PSEUDO_ENGINES * fleet) / (count + _PSEUDO_ENGINES)
    widened: Floats = covariance * (1 + 3 / np.maximum(count, 1))
    return widened


def _fit_lives(log_life: Floats, weights: Floats) -> Floats:
    """Each family's mean and standard deviation."""
    count = weights.sum(axis=1) + 1e-9
    centre = np.sum(weights * log_life, axis=1) / count
    squares = np.sum(weights * (log_life - centre[:, None]) ** 2, axis=1)
    variance = (squares + _PSEUDO_ENGINES * squares.sum() / count.sum()) / (count + _PSEUDO_ENGINES)
    return np.column_stack([centre, np.maximum(np.sqrt(variance), 0.01)])


def _as_student(lives: Floats, removals: Floats) -> Floats:
    """Student's scale is below the standard deviation, but a few removals leave both in doubt."""
    factor = np.sqrt((1 - 1 / FREEDOM) * (1 + 2 / np.maximum(removals, 1)))
    return np.column_stack([lives[:, 0], lives[:, 1] * factor])


def _with_lives(paths: Paths, fleet: Fleet, member: Floats) -> Paths:
    """Refits the lives and shares with the running engines, each spread over its possible lives."""
    ages, running = fleet.ages[~fleet.removed], ~fleet.removed
    known = np.log(fleet.ages[fleet.removed] / paths.typical_life)
    share, life = paths.prior.share, _fit_lives(known, member)
    if len(ages):
        edges = cells(paths, ages, 40)
        lives, weights = weigh(paths, fleet.bins[running], ages, edges, 0.7)
        weights, possible = logsumexp(weights, axis=-1), np.log(lives / paths.typical_life)
        every = np.concatenate([known, possible.ravel()])
        for _ in range(200):
            centre, scale = life.T[..., None, None]
            # Normal tails, to match `_fit_lives`: Student's would feed their own growth.
            density = -(((possible - centre) / scale) ** 2) / 2 - np.log(
                scale / share[:, None, None]
            )
            chances = softmax(weights + density, axis=(0, 2)).reshape(len(life), -1)
            chances = np.hstack([member, chances])
            share = (chances.sum(axis=1) + 1) / (len(fleet.ages) + len(life))
            life, before = _fit_lives(every, chances), life
            if np.abs(life - before).max() < 3e-4:
                break
    life = _as_student(life, member.sum(axis=1))
    families = tuple(
        family.model_copy(update={"share": float(own_share), "log_life": stored(own_life)})
        for family, own_share, own_life in zip(paths.families, share, life, strict=True)
    )
    return Paths(**dict(paths.model_dump(), families=families))
