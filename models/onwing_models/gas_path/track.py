"""One engine's snapshots of one phase: its own slopes and scatter, its level, and steps in it."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats
from onwing_models.channels import SENSORS
from onwing_models.engine_types.baseline import ANTI_ICE_TERM, EGT, TERMS, Baseline, Readings
from onwing_models.gas_path.steps import STEP_TEST, is_significant, lasts, run_needed
from onwing_models.gas_path.stuck import Gauge
from onwing_models.monitors.steps import Line, despiked
from onwing_models.numerics.packed import Packed
from onwing_models.snapshot import Snapshot

SETTLED_READINGS = 32
"""After this many, a new level is known about as well as it will be."""

_SENSORS, _TERMS = len(SENSORS), len(TERMS)
_IDENTITY = np.eye(_TERMS)


@dataclass(frozen=True)
class Learning:
    """How an engine's own slopes and scatter are learnt. All are assumed."""

    window: int = 64
    slope_memory: float = 1 - 1 / 1_000
    scatter_memory: float = 1 - 1 / 300
    prior_readings: float = 4.0
    """What the type's scatter is worth beside the engine's own."""
    least_scatter: float = 0.1
    """Of the type's."""
    wild_sigmas: float = 3.5
    drift_pct_per_cycle: float = 0.002
    """Of a health index: as fast as wear ordinarily goes."""


_LEARNING = Learning()


class Levels(NamedTuple):
    """Of each sensor, in % above the baseline: one row just after the last step, and one now."""

    excess_pct: Floats
    variances: Floats
    readings: Floats


class Track(BaseModel):
    """Slopes and scatter come from differences between snapshots, which wear hardly touches."""

    # The latest snapshots since the last step
    times_s: list[float] = Field(default_factory=list)
    cycles: Packed = Field(default_factory=lambda: np.empty(0))
    terms: Packed = Field(default_factory=lambda: np.empty((0, _TERMS)))
    excess_pct: Packed = Field(default_factory=lambda: np.empty((0, _SENSORS)))
    tested_pct: Packed = Field(default_factory=lambda: np.zeros(_SENSORS))
    """Their level when they were last tested for a step."""

    taken: int = 0
    has_read: list[bool] = Field(default_factory=lambda: [False] * _SENSORS)
    gauges: list[Gauge] = Field(default_factory=lambda: [Gauge() for _ in SENSORS])
    origin: Packed = Field(default_factory=lambda: np.zeros(_TERMS))
    """The conditions to which the engine's own slopes bring every reading."""
    normal: Packed = Field(default_factory=lambda: np.zeros((_SENSORS, _TERMS, _TERMS + 1)))
    """Each sensor's normal equations, with the right-hand side last."""
    slopes: Packed = Field(default_factory=lambda: np.zeros((_SENSORS, _TERMS)))
    """Beyond the baseline's."""
    products: Packed = Field(default_factory=lambda: np.zeros((_SENSORS, _SENSORS)))
    pairs: Packed = Field(default_factory=lambda: np.zeros(_SENSORS))
    wild_pairs: Packed = Field(default_factory=lambda: np.zeros(_SENSORS))

    def add(self, baseline: Baseline, snapshot: Snapshot, cycles: float) -> None:
        """Take a snapshot, read when the monitor's clock stood at `cycles`."""
        readings = Readings.of_one(snapshot)
        terms, excess_pct = baseline.deviations(readings)
        self._blank_stuck(baseline, readings.values, excess_pct)
        if self.times_s:
            self._learn(baseline, terms - self.terms[-1], excess_pct - self.excess_pct[-1])
        self.taken += 1
        self.has_read = (np.isfinite(excess_pct) | self.has_read).tolist()
        if self.taken <= SETTLED_READINGS and not baseline.is_fitted.any():
            # The first level is then the engine's zero, whatever its slopes turn out to be.
            self.origin[:ANTI_ICE_TERM] += (terms - self.origin)[:ANTI_ICE_TERM] / self.taken
        self.times_s = [*self.times_s[1 - _LEARNING.window :], snapshot.time_s]
        self.cycles = np.concatenate([self.cycles[1 - _LEARNING.window :], [cycles]])
        self.terms = np.concatenate([self.terms[1 - _LEARNING.window :], terms[None]])
        self.excess_pct = np.concatenate(
            [self.excess_pct[1 - _LEARNING.window :], excess_pct[None]]
        )

    @property
    def latest_pct(self) -> Floats:
        """The last reading, `normalised`."""
        return self.normalised(self.terms[-1], self.excess_pct[-1])

    def restart(self, time_s: float) -> None:
        """Forget the readings before a step."""
        kept = slice(bisect_left(self.times_s, time_s), None)
        self.times_s, self.cycles = self.times_s[kept], self.cycles[kept]
        self.terms, self.excess_pct = self.terms[kept], self.excess_pct[kept]

    def first_cycles_from(self, time_s: float) -> float:
        """Of the first reading at or after a time. Infinite if there is none."""
        row = bisect_left(self.times_s, time_s)
        return float(self.cycles[row]) if row < len(self.times_s) else math.inf

    def normalised(self, terms: Floats, excess_pct: Floats) -> Floats:
        """What the engine would have read at its usual conditions, without anti-ice."""
        return excess_pct - (terms - self.origin) @ self.slopes.T

    def scatter_pct(self, baseline: Baseline) -> Floats:
        """Each sensor's, between flights: the engine's own, drawn towards its type's."""
        squares, pairs = self.products.diagonal().tolist(), self.pairs.tolist()
        each = zip(squares, pairs, baseline.scatter_pct.tolist(), strict=True)
        return np.array([_pooled_scatter(*sensor) for sensor in each])

    def levels(self, baseline: Baseline, cycles: float, before_s: float = math.inf) -> Levels:
        """Each sensor's level in %, from a line through the readings before a time.

        The later level's variance allows for drift from the last reading until `cycles`.
        """
        if not (rows := bisect_left(self.times_s, before_s)):
            return Levels(
                np.full((2, _SENSORS), np.nan), np.ones((2, _SENSORS)), np.zeros(_SENSORS)
            )
        sigmas = self.scatter_pct(baseline)
        line, _ = self._line(baseline, sigmas, rows)
        variances = sigmas**2 * (line.end_variances + STEP_TEST.shared_scatter**2)
        variances += self._slope_error_variance(
            baseline, sigmas, self.terms[:rows].mean(axis=0) - self.origin
        )
        unseen_cycles = max(cycles - self.cycles[rows - 1], 0.0)
        variances[1] += (_LEARNING.drift_pct_per_cycle * baseline.sensitivity * unseen_cycles) ** 2
        return Levels(line.ends, variances, line.readings)

    def mean_egt(
        self, baseline: Baseline, after_cycles: float, least: int
    ) -> tuple[float, float] | None:
        """The mean cycles and excess of the readings since then, if there are enough."""
        values = self.normalised(self.terms, self.excess_pct)
        egt_pct = despiked(values, self.scatter_pct(baseline), self._run())[:, EGT]
        if (rows := np.isfinite(egt_pct) & (self.cycles > after_cycles)).sum() < least:
            return None
        return float(self.cycles[rows].mean()), float(egt_pct[rows].mean())

    def step_onset_s(self, baseline: Baseline) -> float | None:
        """When a step began, if the readings now show one: a generalised likelihood ratio test."""
        run, sigmas = self._run(), self.scatter_pct(baseline)
        if len(self.times_s) < 2 * run:
            return None
        latest = self.normalised(self.terms[-run:], self.excess_pct[-run:])
        strayed = (latest - self.tested_pct) / sigmas
        is_suspect = (
            np.maximum(strayed.min(axis=0), -strayed.max(axis=0)) > STEP_TEST.suspect_sigmas
        )
        if not is_suspect.any() and self.taken % STEP_TEST.every and len(self.times_s) > 2 * run:
            return None
        line, values = self._line(baseline, sigmas, len(self.times_s))
        self.tested_pct = line.ends[1]
        sizes, variances = line.steps(run)
        sizes[: -STEP_TEST.oldest_onset] = 0.0
        # A scatter learnt from few readings may be too small.
        allowance = (
            1
            + STEP_TEST.unlearnt_pairs / (self.pairs + 1)
            + (STEP_TEST.young_pairs / (self.pairs + 4)) ** 2
        )
        variances = (variances + STEP_TEST.shared_scatter**2) * sigmas**2 * allowance
        variances += 2 * np.nan_to_num(baseline.wander_pct) ** 2
        onset = int((sizes**2 / variances).sum(axis=1).argmax())
        if not (tested := sizes[onset] != 0).any():
            return None
        moved = self.terms[onset:].mean(axis=0) - self.terms[:onset].mean(axis=0)
        scores = sizes[onset] / np.sqrt(
            variances[onset] + self._slope_error_variance(baseline, sigmas, moved)
        )
        if not is_significant(scores, tested, self._correlation(sigmas)):
            return None
        before = Line.through(self.cycles[:onset], values[:onset], self._ridge(baseline, sigmas))
        apart = (self.normalised(self.terms, self.excess_pct) - before.ends[1]) / sigmas
        return self.times_s[onset] if lasts(apart, sizes[onset] / sigmas, onset, run) else None

    def _blank_stuck(self, baseline: Baseline, values: Floats, excess_pct: Floats) -> None:
        """In the new reading, and in those of the window since the sensor stuck."""
        each = zip(values.tolist(), excess_pct.tolist(), baseline.scatter_pct.tolist(), strict=True)
        for sensor, (value, excess, scatter) in enumerate(each):
            if math.isfinite(excess):
                (gauge := self.gauges[sensor]).read(value, excess, scatter)
                if gauge.is_stuck:
                    excess_pct[sensor] = self.excess_pct[-gauge.run :, sensor] = np.nan

    def _learn(self, baseline: Baseline, moved: Floats, change_pct: Floats) -> None:
        """One step of recursive least squares, which a wild difference sits out."""
        sigmas, is_known = self.scatter_pct(baseline), change_pct == change_pct
        row = np.empty((_SENSORS, _TERMS, 2))
        row[..., 0], row[..., 1] = self.normal[..., -1], moved
        solved = np.linalg.solve(self._ridged(baseline, sigmas), row)
        expected_pct, leverage = (moved @ solved).T
        change_pct = np.where(is_known, change_pct, 0.0)
        surprise_pct, inflation = change_pct - expected_pct, 1 + leverage
        scores = surprise_pct / (sigmas * np.sqrt(2 * inflation))
        is_tame = is_known & (np.abs(scores) < _LEARNING.wild_sigmas)
        pull = is_tame * surprise_pct / inflation
        self.slopes = solved[..., 0] + solved[..., 1] * pull[:, None]
        observed = np.empty((_SENSORS, 1, _TERMS + 1))
        observed[:, 0, :-1], observed[:, 0, -1] = moved, change_pct
        observed[~is_tame] = 0.0
        self.normal = _LEARNING.slope_memory * self.normal + moved[:, None] * observed

        # At first, a wild difference may only mean that this engine scatters more than its type.
        counts = is_tame | is_known & (self.pairs < 2 * _LEARNING.prior_readings)
        residuals = (
            counts
            * sigmas
            * np.minimum(np.maximum(scores, -_LEARNING.wild_sigmas), _LEARNING.wild_sigmas)
        )
        self.products = _LEARNING.scatter_memory * self.products + residuals[:, None] * residuals
        self.pairs = _LEARNING.scatter_memory * self.pairs + counts
        self.wild_pairs = _LEARNING.scatter_memory * self.wild_pairs + (is_known & ~counts)

    def _ridged(self, baseline: Baseline, sigmas: Floats) -> Floats:
        ridge = 2 * (sigmas[:, None] / baseline.slope_sigmas) ** 2
        matrices: Floats = self.normal[..., :-1] + ridge[:, None] * _IDENTITY
        return matrices

    def _slope_error_variance(self, baseline: Baseline, sigmas: Floats, moved: Floats) -> Floats:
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
        return (sigmas / (_LEARNING.drift_pct_per_cycle * baseline.sensitivity)) ** 2

    def _run(self) -> int:
        """How many readings in a row make a step. The commoner outliers are, the more it takes."""
        counts = zip(self.wild_pairs.tolist(), self.pairs.tolist(), strict=True)
        share = max(wild / (wild + tame + 20) for wild, tame in counts) / 2
        return run_needed(share)

    def _correlation(self, sigmas: Floats) -> Floats:
        """An error in N1 or temperature moves every sensor at once. Shrunk towards none."""
        shrunk = self.products + np.diag(sigmas**2 * (10 + self.pairs / 4))
        scale = np.sqrt(shrunk.diagonal())
        correlation: Floats = shrunk / scale / scale[:, None]
        return correlation


def _pooled_scatter(squares: float, pairs: float, usual: float) -> float:
    own = math.sqrt(
        (squares + _LEARNING.prior_readings * usual**2) / (pairs + _LEARNING.prior_readings)
    )
    return max(own, _LEARNING.least_scatter * usual)
