"""Whether an engine is like those that a model learnt from. If not, its forecast is worthless."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat
from scipy.special import chdtri

from onwing_models.arrays import Floats
from onwing_models.flags import Flag
from onwing_models.schema import Strict
from onwing_models.wear.sensors import (
    OFF_SCALE,
    Matrix,
    Projection,
    Sensors,
    Vector,
    pooled_wear,
    require_covariance,
    require_shape,
    stored,
)
from onwing_models.wear.steps import LEAST_LIMIT, SPAN, step_scores
from onwing_models.wear.tracking import Evidence

_ROWS = 20


@dataclass(frozen=True)
class _Thresholds:
    """How far from the training engines an engine is unusual, and how far it is unfamiliar."""

    unusual: float = 2.0
    """The distance limit, over the worst distances of the engines that were held out."""
    unfamiliar: float = 4.0
    """Times that limit. Ordinary engines reach about twice it, and a new fault 30 times or more."""


_THRESHOLDS = _Thresholds()


class Familiar(Strict):
    step_limit: PositiveFloat
    """In standard errors."""
    precision: Matrix
    """Of the residuals' mean over 20 snapshots."""
    distance_limit: PositiveFloat
    """Of that mean's squared Mahalanobis distance. Beyond it, an engine is unusual."""
    wear_ends: tuple[Vector, Vector]
    """The least and most of each wear coordinate."""

    def check(self, sensors: Sensors) -> None:
        require_covariance("precision", self.precision, len(sensors.names))
        require_shape("wear_ends", self.wear_ends, 2, sensors.axes)

    def objection(self, seen: Evidence) -> Flag | None:
        """`UNUSUAL_WEAR` or `UNFAMILIAR_WEAR`, if the latest snapshots deserve either."""
        scores = seen.scores[-_ROWS:]
        if 2 * (scores == OFF_SCALE).sum() > np.isfinite(scores).sum():
            return Flag.UNFAMILIAR_WEAR
        if not len(scores):
            return None
        information, weighted_wear, residual = (each[-_ROWS:].sum(axis=0) for each in seen.recent)
        weight, wear = pooled_wear(information, weighted_wear)
        beyond = np.maximum(self.wear_ends[0] - wear, wear - self.wear_ends[1]).max()
        distance = self._distance(residual) / (len(scores) * _ROWS)
        if beyond >= 4 / np.sqrt(weight) or distance > _THRESHOLDS.unfamiliar * self.distance_limit:
            return Flag.UNFAMILIAR_WEAR
        return Flag.UNUSUAL_WEAR if distance > self.distance_limit else None

    def worst_distance(self, engine: Projection) -> float:
        """The greatest squared Mahalanobis distance of an engine's running mean residual."""
        return float(self._distance(_running_means(engine.residual)).max(initial=0.0))

    def _distance(self, means: Floats) -> Floats:
        distance: Floats = np.sum(means @ np.array(self.precision) * means, axis=-1)
        return distance


def fit_familiar(
    sensors: Sensors, engines: Sequence[Projection], held_out: Sequence[float] = ()
) -> Familiar:
    """Learns the limits within which an engine counts as like those of the training data.

    Args:
        sensors: The fitted sensors.
        engines: Each training engine's projected readings.
        held_out: Each engine's `worst_distance` from a fit that it was not in.

    Returns:
        Limits on steps, on the residuals' Mahalanobis distance, and on the wear coordinates.
    """
    means = np.concatenate([_running_means(each.residual) for each in engines])
    covariance = means.T @ means / max(len(means), 1)
    # A few engines cannot show every offset that the next one may have.
    floor = (0.05 + 5 / len(engines)) * np.diag(covariance)
    floor += 0.1 * np.diag(sensors.arrays.response) / _ROWS
    precision = np.linalg.inv(covariance + np.diag(np.abs(floor) + 1e-6))
    steps = [
        step_scores(sensors, each.residual, np.arange(SPAN, len(each.residual) + 1)).max(
            initial=0.0
        )
        for each in engines
    ]
    pooled = [
        pooled_wear(each.information[rows].sum(axis=0), each.weighted_wear[rows].sum(axis=0))
        for each in engines
        for rows in (slice(_ROWS), slice(-_ROWS, None))
    ]
    wear = np.array([own for _, own in pooled])
    low, high = wear.min(axis=0), wear.max(axis=0)
    margin = 0.4 * (high - low).max()
    # The very worst of a large fleet may be true faults, which must not hide the next one.
    worst = np.quantile(held_out, 0.98) if held_out else 0.0
    return Familiar(
        step_limit=max(LEAST_LIMIT, round(1.35 * float(np.quantile(steps, 0.75)), 2)),
        precision=stored((precision + precision.T) / 2, 10),
        distance_limit=round(max(_THRESHOLDS.unusual * worst, chdtri(len(sensors.names), 1e-7)), 2),
        wear_ends=(stored(low - margin), stored(high + margin)),
    )


def _running_means(residual: Floats) -> Floats:
    sums = np.cumsum(np.vstack([np.zeros(residual.shape[1]), residual]), axis=0)
    means: Floats = (sums[_ROWS:] - sums[:-_ROWS]) / _ROWS
    return means
