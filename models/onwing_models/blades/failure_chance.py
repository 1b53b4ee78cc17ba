"""The chance that damage has passed the blades' capacity, when usage is uncertain too.

One error in usage scales both the cycles that nobody recorded and those still to come, and a
measured strain says something of it. So it is integrated over, with all three given each value.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from onwing_models.arrays import Floats
from onwing_models.blades.capacity import Capacity

_REACH_SIGMAS = 6.0
_FEWEST_NODES, _MOST_NODES = 8, 150
"""On each side."""
_LEAST_FURTHER, _TINY = 1e-9, 1e-300
_LONGEST_STEP, _TOLERANCE, _MOST_STEPS = 2.0, 1e-10, 200


class Measurement(NamedTuple):
    """A measured strain, as damage."""

    computed: float
    unrecorded: float
    """The part of `computed` that was charged at the estimated usage."""
    measured: float
    sigma: float


class Unrecorded(NamedTuple):
    """The damage that was charged at the estimated usage."""

    now: float = 0.0
    when_proven: float = 0.0
    """Within the capacity's `proven`."""
    measurement: Measurement | None = None
    """One that the capacity has not yet been given."""


class BladeState(NamedTuple):
    """One engine's blades. Damage is a share of the creep limit, by Miner's rule."""

    damage: float
    capacity: Capacity
    usage_sigma: float
    """The error in the log of its rate of damage, which acts on `unrecorded` and on the future."""
    unrecorded: Unrecorded = Unrecorded()


class Exceedance:
    """For several engines at once. Each has a row in arguments and results, and moves no other.

    Inside, each engine has a run of rows: one for each value of its error in usage.
    """

    def __init__(self, engines: Sequence[BladeState]) -> None:
        self._given = [_given(each) for each in engines]
        figures = np.array([_figures(e, g) for e, g in zip(engines, self._given, strict=True)])
        self._damage, sides = figures[:, :1], figures[:, -1].astype(np.intp)
        counts = 2 * sides + 1
        self._starts, self._owner = counts.cumsum() - counts, np.arange(len(counts)).repeat(counts)
        (
            damage, usage_sigma, now, when_proven,
            self._sigma, self._log_median, proven,
            share, miss, variance, gain, side,
        ) = figures.T[:, self._owner, None]  # fmt: skip
        steps = np.arange(len(self._owner)) - (self._starts + sides)[self._owner]
        scores = steps[:, None] * _REACH_SIGMAS / side
        errors = np.expm1(usage_sigma * scores)
        # Where usage would move the capacity's median, damage is scaled the other way instead.
        moved = np.log1p(errors * share)
        scale = np.exp(-moved * gain)
        self._rates, self._damages = scale * (1 + errors), scale * (damage + now * errors)
        self._log_proven = log_ndtr(-self._scores(scale * (proven + when_proven * errors)))
        log_weights = self._log_proven - scores**2 / 2 - (miss + moved) ** 2 / (2 * variance)
        weights = np.exp(log_weights - np.maximum.reduceat(log_weights, self._starts)[self._owner])
        self._weights = weights / np.add.reduceat(weights, self._starts)[self._owner]

    def by(self, further: Floats) -> Floats:
        """The probability that the blades will have reached their creep limit.

        Args:
            further: Damage still to come at the estimated usage, where 1 is a whole life. Each
                engine has a row.

        Returns:
            Probabilities of the same shape.
        """
        scores = self._scores(self._damages + further[self._owner] * self._rates)
        return self._probability(log_ndtr(-scores))

    def further_damage(self, probabilities: Sequence[float]) -> Floats:
        """The further damage at which each probability is reached: the inverse of `by`.

        The normal score is nearly straight in the log of total damage, so Newton's method needs few
        steps. One that would leave the bracket halves it instead.

        Args:
            probabilities: Each between 0 and 1.

        Returns:
            Damage, by engine and probability. It is 0 where the probability is already passed.
        """
        wanted, least = ndtri(probabilities), np.full_like(self._damage, _LEAST_FURTHER)
        is_passed = self.by(least) >= np.asarray(probabilities)
        low, high = np.log(self._damage + least) + 0 * wanted, np.full(is_passed.shape, np.inf)
        guess = np.log([[given.quantile(p) for p in probabilities] for given in self._given])
        at, is_found = np.maximum(guess, low), is_passed.copy()
        for _ in range(_MOST_STEPS):
            if is_found.all():
                break
            probability, density = self._with_density(np.exp(at) - self._damage)
            with np.errstate(all="ignore"):
                score = ndtri(probability)
                step = (wanted - score) * _normal_density(score) / (density * np.exp(at))
            low, high = np.where(score < wanted, at, low), np.where(score < wanted, high, at)
            to = at + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            is_sound = (np.abs(step) < _TOLERANCE) | ((low < to) & (to < high))
            to = np.where(is_sound, to, np.minimum((low + high) / 2, low + _LONGEST_STEP))
            at, is_found = np.where(is_found, at, to), is_found | (np.abs(to - at) < _TOLERANCE)
        return np.where(is_passed, 0.0, np.maximum(np.exp(at) - self._damage, 0.0))

    def _with_density(self, further: Floats) -> tuple[Floats, Floats]:
        """`by`, and its slope."""
        damage = np.maximum(self._damages + further[self._owner] * self._rates, _TINY)
        scores = self._scores(damage)
        log_survival = log_ndtr(-scores)
        with np.errstate(all="ignore"):
            each = np.exp(-(scores**2) / 2 - self._log_proven) / (self._sigma * damage)
            each = np.where(log_survival <= self._log_proven, each * self._rates * self._weights, 0)
        density = np.add.reduceat(each, self._starts) / math.sqrt(2 * math.pi)
        return self._probability(log_survival), density

    def _scores(self, damage: Floats) -> Floats:
        scores: Floats = (np.log(np.maximum(damage, _TINY)) - self._log_median) / self._sigma
        return scores

    def _probability(self, log_survival: Floats) -> Floats:
        each = self._weights * -np.expm1(np.minimum(log_survival - self._log_proven, 0.0))
        total: Floats = np.minimum(np.add.reduceat(each, self._starts), 1.0) + 0.0
        return total


def _given(engine: BladeState) -> Capacity:
    if found := engine.unrecorded.measurement:
        return engine.capacity.given_measurement(found.computed, found.measured, found.sigma)
    return engine.capacity


def _figures(engine: BladeState, given: Capacity) -> tuple[float, ...]:
    # The trapezoid rule is all but exact for a normal, if its step resolves the narrower sigma.
    nodes = math.ceil(_REACH_SIGMAS * engine.usage_sigma / given.sigma)
    return (
        *(engine.damage, engine.usage_sigma, engine.unrecorded.now, engine.unrecorded.when_proven),
        *(given.sigma, given.log_median, given.proven),
        *_evidence(engine),
        min(max(nodes, _FEWEST_NODES), _MOST_NODES),
    )


def _evidence(engine: BladeState) -> tuple[float, float, float, float]:
    """Of a measurement: usage's share in it, its miss in log, the miss's variance, and its gain."""
    capacity, found = engine.capacity, engine.unrecorded.measurement
    if not found:
        return 0.0, 0.0, 1.0, 0.0
    variance = capacity.sigma**2 + found.sigma**2
    miss = math.log(found.computed / found.measured) - capacity.log_median
    return min(found.unrecorded / found.computed, 1.0), miss, variance, capacity.sigma**2 / variance


def _normal_density(score: Floats) -> Floats:
    density: Floats = np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    return density
