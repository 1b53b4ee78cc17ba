"""From a snapshot's readings to a few wear coordinates, whatever the operating point.

A row's result never depends on the rows that come with it, to the last digit: sums run in a
fixed order, and each matrix is solved alone. That is what makes streamed forecasts exact.
"""

from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.schema import Strict

Vector = tuple[float, ...]
Matrix = tuple[Vector, ...]

OFF_SCALE = 1e6
"""Stands for a reading far outside all that the fleet ever showed."""
SPIKE_CONTEXT = 6
_SPIKE_SIGMAS = 4.5


class Regime(Strict):
    """One operating point, such as takeoff or cruise."""

    centre: tuple[float | None, ...]
    """Of each condition, then each sensor; None for one that is not read here."""
    reach: Vector
    """Half the range of each condition; 0 for one that is steady here."""
    expected: Matrix
    """For each sensor, its coefficient of each of `terms`."""
    noise: Vector
    """Each sensor's standard deviation; 0 for one that is of no use here."""
    loadings: Matrix
    """For each sensor, its change in standard deviations for a unit of each wear coordinate."""


class Projection(NamedTuple):
    """What each row says of wear, with z its readings, B their loadings and W their precision."""

    information: Floats
    """B'WB: near the identity on average, though one regime may show little of some axis."""
    weighted_wear: Floats
    """B'Wz. Rows are pooled by adding up both, and `pooled_wear` reads the sums."""
    residual: Floats
    """Wz, less all that wear can account for. A blank gives 0."""


class Sensors(Strict):
    conditions: tuple[str, ...]
    names: tuple[str, ...] = Field(min_length=1)
    spread: tuple[PositiveFloat, ...]
    """Of each condition, then each sensor, within a regime."""
    regimes: tuple[Regime, ...] = Field(min_length=1)
    scale_ends: tuple[Vector, Vector]
    """The lowest and highest believable reading of each sensor, standardised."""
    covariance: Matrix
    """Of standardised noise, counting the slow kind that averaging does not remove."""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        conditions, sensors = len(self.conditions), len(self.names)
        require_shape("spread", self.spread, conditions + sensors)
        require_shape("scale_ends", self.scale_ends, 2, sensors)
        require_covariance("covariance", self.covariance, sensors)
        for regime in self.regimes:
            require_shape("centre", regime.centre, conditions + sensors)
            require_shape("reach", regime.reach, conditions)
            require_shape(
                "expected", regime.expected, sensors, terms(np.zeros((1, conditions))).size
            )
            require_shape("noise", regime.noise, sensors)
            require_shape("loadings", regime.loadings, sensors, max(self.axes, 1))
        return self

    @property
    def axes(self) -> int:
        return len(self.regimes[0].loadings[0])

    @cached_property
    def arrays(self) -> "_Arrays":
        return _Arrays(self)

    def standardise(self, values: Floats) -> tuple[Ints, Floats]:
        """Compares readings with what is expected at their operating point.

        Args:
            values: A row for each snapshot: the conditions and then the sensors, in the units of
                the training data. NaN is a blank.

        Returns:
            Each row's regime, and each sensor's distance from normal in standard deviations of its
            noise. A reading that cannot be believed gives `OFF_SCALE`.
        """
        own, split = self.arrays, len(self.conditions)
        values = np.where(np.isfinite(values), values.clip(-1e100, 1e100), np.nan)
        regime = nearest(values, own.centre, np.array(self.spread))
        coded = code(values[:, own.varied], own.middle[regime], own.reach[regime])
        scores = values[:, split:] - dot(own.expected.take(regime, axis=0), terms(coded)[:, None])
        scores /= own.noise.take(regime, axis=0)
        wild = (scores < self.scale_ends[0]) | (scores > self.scale_ends[1])
        read = np.isfinite(scores)
        lost = (np.abs(coded) > 2).any(axis=1) | (2 * wild.sum(axis=1) > read.sum(axis=1))
        return regime, np.where(wild | (lost[:, None] & read), OFF_SCALE, scores.round(2))

    def project(self, regime: Ints, scores: Floats) -> Projection:
        """Projects one engine's readings onto the axes of wear, by generalised least squares.

        Args:
            regime: Each row's, from `standardise`.
            scores: Its standardised readings, in order of time. Spikes are left out.

        Returns:
            What each row says of wear, and what is left over.
        """
        seen, wild = self._each_row(regime, scores), np.isfinite(scores)
        if len(self.regimes) > 1:
            # A worn engine's readings jump with the regime, but its residuals do not.
            own = self.arrays.response.diagonal()
            alone = np.where(wild, seen.residual / np.maximum(own, 0.05), np.nan)
            wild &= spikes(alone) | (own < 0.05)
        if wild.any() and (wild := wild & spikes(scores)).any():
            rows = wild.any(axis=1)
            tamed = self._each_row(regime[rows], np.where(wild, np.nan, scores)[rows])
            for whole, part in zip(seen, tamed, strict=True):
                whole[rows] = part
        return seen

    def _each_row(self, regime: Ints, scores: Floats) -> Projection:
        """By generalised least squares, on whichever sensors each row has."""
        own, read = self.arrays, np.isfinite(scores)
        maps, information = own.maps.take(regime, axis=1), own.information.take(regime, axis=0)
        if (partial := (read != own.used.take(regime, axis=0)).any(axis=1)).any():
            loadings = own.loadings[regime[partial]]
            maps[:, partial], information[partial] = _maps(own.covariance, loadings, read[partial])
        maps *= np.where(read, scores, 0.0).T[..., None]
        mapped = maps.sum(axis=0)
        return Projection(information, mapped[:, : self.axes], mapped[:, self.axes :])


class _Arrays:
    """Kept apart from the record, which must still compare equal to its copy."""

    def __init__(self, sensors: Sensors) -> None:
        self.centre, reach, expected, noise, self.loadings = (
            np.array([getattr(regime, name) for regime in sensors.regimes], dtype=float)
            for name in ("centre", "reach", "expected", "noise", "loadings")
        )
        varies: Floats = np.sign(reach.max(axis=0))
        self.varied = np.flatnonzero(varies)
        """The conditions that do more than tell the regimes apart."""
        self.middle, self.reach = self.centre[:, self.varied], reach[:, self.varied]
        self.expected = expected[..., np.flatnonzero(terms(varies[None]))]
        self.used = noise > 0
        self.noise = np.where(self.used, noise, np.nan)
        self.covariance = np.array(sensors.covariance)
        self.maps, self.information = _maps(self.covariance, self.loadings, self.used)
        self.response = self.maps[..., sensors.axes :].mean(axis=1).T
        """Of the residuals, to a unit step in each sensor."""
        variance = self.response.diagonal()
        told = (variance > 1e-4) & (len(sensors.names) - sensors.axes >= 2)
        self.step_sigma = np.where(told, np.sqrt(np.abs(variance)), np.inf)
        """Of each residual. Infinite where the other sensors are too few to say which one moved."""


def _maps(covariance: Floats, loadings: Floats, read: Mask) -> tuple[Floats, Floats]:
    """By sensor and row, that sensor's column of B'W above W - WB (B'WB)^-1 B'W. Then B'WB."""
    both = read[:, :, None] & read[:, None]
    precision = np.linalg.inv(np.where(both, covariance, np.eye(len(covariance)))) * both
    weighted = loadings.mT @ precision
    information = weighted @ loadings
    projection = np.linalg.solve(information + 1e-6 * np.eye(loadings.shape[-1]), weighted)
    maps = np.concatenate([weighted, precision - weighted.mT @ projection], axis=1)
    return np.ascontiguousarray(maps.transpose(2, 0, 1)), information


def pooled_wear(information: Floats, weighted_wear: Floats) -> tuple[Floats, Floats]:
    """Estimates the wear of groups of rows, by generalised least squares.

    Args:
        information: Each group's sum of `Projection.information`.
        weighted_wear: Its sum of `Projection.weighted_wear`.

    Returns:
        Each group's weight, which is 1 over its coordinates' mean variance, and those coordinates.
    """
    axes = information.shape[-1]
    variance = np.asarray(np.linalg.inv(information + 0.01 * np.eye(axes)), dtype=float)
    weight = axes / variance.trace(axis1=-2, axis2=-1)
    return weight, dot(variance, weighted_wear[..., None, :])


def nearest(values: Floats, centres: Floats, spread: Floats) -> Ints:
    """The regime whose centre is nearest to each row, with each column in units of its spread.

    A column counts for at most five of those, so that one wild reading cannot outvote the rest.
    """
    if len(centres) == 1:
        return np.zeros(len(values), dtype=np.intp)
    apart = np.subtract(values.T[:, None], centres.T[..., None], order="C")
    apart /= spread[:, None, None]
    apart *= apart
    closest: Ints = np.fmin(apart, 25.0, out=apart).sum(axis=0).argmin(axis=0)
    return closest


def code(conditions: Floats, centre: Floats, reach: Floats) -> Floats:
    """The conditions, from -1 to 1 across the range that was flown."""
    return np.where(reach > 0, (conditions - centre) / np.where(reach > 0, reach, 1.0), 0.0)


def terms(coded: Floats) -> Floats:
    """For each row, the terms of a full quadratic in the coded conditions."""
    first = np.concatenate([np.ones((len(coded), 1)), coded], axis=1)
    left, right = _pairs(first.shape[1])
    return first.take(left, axis=1) * first.take(right, axis=1)


_pairs = cache(np.triu_indices)


def on_scale(scores: Floats) -> Floats:
    """The standardised readings, with a blank for each that is `OFF_SCALE`."""
    return np.where(scores == OFF_SCALE, np.nan, scores)


def spikes(scores: Floats) -> Mask:
    """Marks readings over 4.5 sigma from both the recent median and the reading before."""
    far: Mask = np.isfinite(scores)
    far[1:] &= ~(np.abs(scores[1:] - scores[:-1]) <= _SPIKE_SIGMAS)
    far[:1] = False
    if not far.any():
        return far
    padded = np.concatenate([np.full((SPIKE_CONTEXT, scores.shape[1]), np.nan), scores])
    rows, columns = np.nonzero(far)
    recent = np.sort(padded[rows[:, None] + np.arange(SPIKE_CONTEXT + 1), columns[:, None]])
    median = recent[np.arange(len(rows)), np.isfinite(recent).sum(axis=1) // 2]
    far[rows, columns] = np.abs(scores[rows, columns] - median) > _SPIKE_SIGMAS
    return far


def dot(left: Floats, right: Floats) -> Floats:
    """The dot product along the last axis, summed in a fixed order, which BLAS does not promise."""
    sums: Floats = np.multiply(left, right, order="C").sum(axis=-1)
    return sums


def stored(values: Floats, digits: int = 8) -> tuple:  # type: ignore[type-arg]
    """An array as nested tuples for a record, to `digits` significant digits. NaN becomes None."""
    if values.ndim > 1:
        return tuple(stored(row, digits) for row in values)
    return tuple(None if np.isnan(value) else float(f"{value:.{digits}g}") for value in values)


def require_shape(name: str, values: object, *shape: int) -> None:
    if np.array(values, dtype=object).shape != shape:
        raise ValueError(f"{name} must hold {' by '.join(map(str, shape))} numbers")


def require_covariance(name: str, values: Matrix, size: int) -> None:
    require_shape(name, values, size, size)
    if np.linalg.eigvalsh(values).min() <= 0:
        raise ValueError(f"{name} must be positive definite")
