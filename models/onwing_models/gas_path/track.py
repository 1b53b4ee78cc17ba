"""One engine's snapshots of one phase: its own slopes and scatter, its level, and steps in it."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import chdtri

from onwing_models.arrays import Floats
from onwing_models.gas_path.baseline import ANTI_ICE_TERM, TERMS, Baseline
from onwing_models.gas_path.packed import Packed
from onwing_models.gas_path.snapshot import SENSORS
from onwing_models.gas_path.steps import Line, despiked

SETTLED_READINGS = 32
"""After this many, a new level is known about as well as it will be."""

_SENSORS, _TERMS = len(SENSORS), len(TERMS)
_WINDOW = 64
_SLOPE_MEMORY, _SCATTER_MEMORY = 1 - 1 / 1_000, 1 - 1 / 300
_PRIOR_READINGS = 4.0  # What the type's scatter is worth beside the engine's own
_LEAST_SCATTER = 0.1  # Of the type's
_WILD_SIGMAS = 3.5
_DRIFT_PER_CYCLE = 0.002  # Of a health index, in %: as fast as wear ordinarily goes
# Flights close in time share weather and routes, so this much of the scatter never averages out.
_SHARED_SCATTER = 0.15
# Set by simulation, for about one false shift in 5,000 snapshots.
_ONE_SENSOR_SIGMAS = 4.5
_ALL_SENSORS_CHI2 = [math.inf, *chdtri(np.arange(1, _SENSORS + 1), 3e-6)]
_RUN_BY_CHANCE = 1e-4


class Level(NamedTuple):
    """Of each sensor, in % above the baseline."""

    excess_pct: Floats
    variance: Floats
    readings: Floats


class Track(BaseModel):
    """Slopes and scatter come from differences between snapshots, which wear hardly touches."""

    # The latest snapshots since the last step
    times_s: list[float] = Field(default_factory=list)
    cycles: Packed = Field(default_factory=lambda: np.empty(0))
    terms: Packed = Field(default_factory=lambda: np.empty((0, _TERMS)))
    excess_pct: Packed = Field(default_factory=lambda: np.empty((0, _SENSORS)))

    taken: int = 0
    origin: Packed = Field(default_factory=lambda: np.zeros(_TERMS))
    """The conditions to which the engine's own slopes bring every reading."""
    normal: Packed = Field(default_factory=lambda: np.zeros((_SENSORS, _TERMS, _TERMS + 1)))
    """Each sensor's normal equations, with the right-hand side last."""
    slopes: Packed = Field(default_factory=lambda: np.zeros((_SENSORS, _TERMS)))
    """Beyond the baseline's."""
    products: Packed = Field(default_factory=lambda: np.zeros((_SENSORS, _SENSORS)))
    pairs: Packed = Field(default_factory=lambda: np.zeros(_SENSORS))
    wild_pairs: Packed = Field(default_factory=lambda: np.zeros(_SENSORS))

    def add(
        self, baseline: Baseline, time_s: float, cycles: float, terms: Floats, excess_pct: Floats
    ) -> None:
        if self.times_s:
            self._learn(baseline, terms - self.terms[-1], excess_pct - self.excess_pct[-1])
        self.taken += 1
        if self.taken <= SETTLED_READINGS and not baseline.is_fitted.any():
            # The first level is then the engine's zero, whatever its slopes turn out to be.
            self.origin[:ANTI_ICE_TERM] += (terms - self.origin)[:ANTI_ICE_TERM] / self.taken
        self.times_s = [*self.times_s[1 - _WINDOW :], time_s]
        self.cycles = np.concatenate([self.cycles[1 - _WINDOW :], [cycles]])
        self.terms = np.concatenate([self.terms[1 - _WINDOW :], terms[None]])
        self.excess_pct = np.concatenate([self.excess_pct[1 - _WINDOW :], excess_pct[None]])

    def restart(self, time_s: float) -> None:
        """Forget the readings before a step."""
        kept = slice(bisect_left(self.times_s, time_s), None)
        self.times_s, self.cycles = self.times_s[kept], self.cycles[kept]
        self.terms, self.excess_pct = self.terms[kept], self.excess_pct[kept]

    def normalised(self, terms: Floats, excess_pct: Floats) -> Floats:
        """What the engine would have read at its usual conditions, without anti-ice."""
        return excess_pct - (terms - self.origin) @ self.slopes.T

    def scatter_pct(self, baseline: Baseline) -> Floats:
        prior = baseline.scatter_pct**2
        own = (self.products.diagonal() + _PRIOR_READINGS * prior) / (self.pairs + _PRIOR_READINGS)
        return np.sqrt(np.maximum(own, _LEAST_SCATTER**2 * prior))

    def level(self, baseline: Baseline, cycles: float, before_s: float = math.inf) -> Level:
        """At `cycles`, from the readings before a time."""
        if not (rows := bisect_left(self.times_s, before_s)):
            return Level(np.full(_SENSORS, np.nan), np.ones(_SENSORS), np.zeros(_SENSORS))
        sigmas = self.scatter_pct(baseline)
        line, _ = self._line(baseline, sigmas, rows)
        away = self.terms[:rows].mean(axis=0) - self.origin
        stale = _DRIFT_PER_CYCLE * baseline.sensitivity * max(cycles - self.cycles[rows - 1], 0.0)
        variance = sigmas**2 * (line.latest_variance + _SHARED_SCATTER**2) + stale**2
        return Level(line.latest, variance + self._doubt(baseline, sigmas, away), line.readings)

    def step_onset_s(self, baseline: Baseline) -> float | None:
        """When a step began, if the readings now show one: a generalised likelihood ratio test."""
        run = self._run()
        if len(self.times_s) < 2 * run:
            return None
        sigmas = self.scatter_pct(baseline)
        line, values = self._line(baseline, sigmas, len(self.times_s))
        sizes, variances = line.steps(run)
        # A scatter learnt from few readings may be too small.
        variances = (variances + _SHARED_SCATTER**2) * sigmas**2 * (1 + 6 / (self.pairs + 1))
        scores = sizes / np.sqrt(variances)
        if np.abs(scores).max() < 2.5:
            return None
        precision = np.linalg.inv(self._correlation(sigmas))
        onset = int(((scores @ precision) * scores).sum(axis=1).argmax())
        moved = self.terms[onset:].mean(axis=0) - self.terms[: max(onset, 1)].mean(axis=0)
        score = sizes[onset] / np.sqrt(variances[onset] + self._doubt(baseline, sigmas, moved))
        if (
            np.abs(score).max() < _ONE_SENSOR_SIGMAS
            and score @ precision @ score < _ALL_SENSORS_CHI2[np.count_nonzero(score)]
        ):
            return None
        before = Line.through(self.cycles[:onset], values[:onset], self._ridge(baseline, sigmas))
        latest = self.normalised(self.terms[-run:], self.excess_pct[-run:]) - before.latest
        return self.times_s[onset] if _persists(latest / sigmas, sizes[onset] / sigmas) else None

    def _learn(self, baseline: Baseline, moved: Floats, change_pct: Floats) -> None:
        sigmas = self.scatter_pct(baseline)
        expected = np.sqrt(2 * sigmas**2 + self._doubt(baseline, sigmas, moved))
        is_known = change_pct == change_pct
        change_pct = np.where(is_known, change_pct, 0.0)
        scores = (change_pct - self.slopes @ moved) / expected
        is_tame = is_known & (np.abs(scores) < _WILD_SIGMAS)
        # At first, a wild difference may only mean that this engine scatters more than its type.
        counts = is_tame | is_known & (self.pairs < 2 * _PRIOR_READINGS)
        residuals = counts * sigmas * np.minimum(np.maximum(scores, -_WILD_SIGMAS), _WILD_SIGMAS)
        self.products = _SCATTER_MEMORY * self.products + residuals[:, None] * residuals
        self.pairs = _SCATTER_MEMORY * self.pairs + counts
        self.wild_pairs = _SCATTER_MEMORY * self.wild_pairs + (is_known & ~counts)

        rows = np.empty((_SENSORS, 1, _TERMS + 1))
        rows[:, 0, :-1], rows[:, 0, -1] = moved, change_pct
        self.normal = _SLOPE_MEMORY * self.normal + is_tame[:, None, None] * moved[:, None] * rows
        self.slopes = np.linalg.solve(self._ridged(baseline, sigmas), self.normal[..., -1:])[..., 0]

    def _ridged(self, baseline: Baseline, sigmas: Floats) -> Floats:
        ridge = 2 * (sigmas[:, None] / baseline.slope_sigmas) ** 2
        matrices: Floats = self.normal[..., :-1] + ridge[:, None] * _IDENTITY
        return matrices

    def _doubt(self, baseline: Baseline, sigmas: Floats, moved: Floats) -> Floats:
        """The variance that errors in the slopes give to a change of conditions."""
        solved = np.linalg.solve(self._ridged(baseline, sigmas), moved)
        variances: Floats = 2 * sigmas**2 * (solved @ moved)
        return variances

    def _line(self, baseline: Baseline, sigmas: Floats, rows: int) -> tuple[Line, Floats]:
        values = self.normalised(self.terms[:rows], self.excess_pct[:rows])
        values = despiked(values, sigmas, self._run())
        return Line.through(self.cycles[:rows], values, self._ridge(baseline, sigmas)), values

    @staticmethod
    def _ridge(baseline: Baseline, sigmas: Floats) -> Floats:
        return (sigmas / (_DRIFT_PER_CYCLE * baseline.sensitivity)) ** 2

    def _run(self) -> int:
        """How many readings in a row make a step. The commoner outliers are, the more it takes."""
        share = float((self.wild_pairs / (self.wild_pairs + self.pairs + 20)).max()) / 2
        return min(max(math.ceil(math.log(_RUN_BY_CHANCE) / math.log(share + 1e-9)), 3), 6)

    def _correlation(self, sigmas: Floats) -> Floats:
        """An error in N1 or temperature moves every sensor at once. Shrunk towards none."""
        shrunk = self.products + np.diag(sigmas**2 * (10 + self.pairs / 20))
        scale = np.sqrt(shrunk.diagonal())
        correlation: Floats = shrunk / scale / scale[:, None]
        return correlation


_IDENTITY = np.eye(_TERMS)


def _persists(latest: Floats, step: Floats) -> bool:
    """Whether none of the latest readings is back at the old level. Both are in sigmas."""
    steps = np.where(latest == latest, step, 0.0)
    sizes = np.sqrt((steps**2).sum(axis=1))
    along = (np.nan_to_num(latest) * steps).sum(axis=1) / np.maximum(sizes, 1e-9)
    return bool((along > np.minimum(sizes / 2, sizes - 2.5)).all())
