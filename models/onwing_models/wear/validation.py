"""Cross-validation by engine: no engine is ever forecast by a fit that has seen any of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.wear.baselines import fit_sensors
from onwing_models.wear.familiarity import Familiar, fit_familiar
from onwing_models.wear.histories import Histories, History
from onwing_models.wear.mixture import Fleet, Settings, fit_age, fit_paths
from onwing_models.wear.model import HIGH, LOW, MEDIAN, Accuracy, on_log_scale, stretched
from onwing_models.wear.paths import LEVELS, Paths, outlook, stack
from onwing_models.wear.sensors import Projection, Sensors, on_scale
from onwing_models.wear.tracking import Tracker, WearState

_GOLDEN = (5**0.5 - 1) / 2
_PART = 3
"""A quick trial makes one forecast in so many."""
_BATCH = 24
"""Forecasts at a time, which keeps their grids in the processor's cache."""


@dataclass(frozen=True)
class Trial:
    """Forecasts of held-out engines, beside what came."""

    fold: Ints
    engine: Ints
    age: Floats
    truth: Floats
    remaining: Floats
    """At each of `LEVELS`."""

    @property
    def error(self) -> Floats:
        """Each forecast's mean less the true remaining life, in cycles."""
        return np.asarray(np.trapezoid(self.remaining, LEVELS) / np.ptp(LEVELS) - self.truth)

    @property
    def life_used(self) -> Floats:
        return self.age / (self.age + self.truth)

    @property
    def covered(self) -> Mask:
        return (self.remaining[:, LOW] <= self.truth) & (self.truth <= self.remaining[:, HIGH])

    def accuracy(self) -> Accuracy:
        late = self.life_used >= min(2 / 3, self.life_used.max())
        return Accuracy(
            rmse_cycles=round(float(np.sqrt(np.mean(self.error**2))), 2),
            late_rmse_cycles=round(float(np.sqrt(np.mean(self.error[late] ** 2))), 2),
            coverage=round(float(self.covered.mean()), 3),
        )

    def losses(self, typical_life: float) -> Floats:
        """Each engine's continuous ranked probability score, on a log scale.

        It is a proper score (Gneiting and Raftery, 2007): false confidence does not pay.
        """
        miss = on_log_scale(self.truth[:, None], typical_life) - on_log_scale(
            self.remaining, typical_life
        )
        scores = 2 * np.trapezoid(miss * (LEVELS - (miss < 0)), LEVELS)
        _, engine = np.unique(self.engine, return_inverse=True)
        return np.bincount(engine, scores) / np.bincount(engine)

    def stretch(self, typical_life: float, without_fold: int = -1) -> tuple[float, float]:
        """Calibrates the 90 % interval, so that a twentieth of the truths lie beyond each end.

        Args:
            typical_life: In cycles.
            without_fold: A fold to leave out. By default, all are used.

        Returns:
            The factors below and above the median, for `stretched`. With few engines they err wide.
        """
        used = self.fold != without_fold
        truth, scaled = (on_log_scale(x[used], typical_life) for x in (self.truth, self.remaining))
        # An engine's errors hang together, so it is engines that count as evidence.
        engines = len(np.unique(self.engine[used]))
        level, trust = 0.95 + 0.05 / (1 + engines / 10) ** 2, engines / (engines + 10)
        found = []
        for end in (LOW, HIGH):
            ratios = (truth - scaled[:, MEDIAN]) / (scaled[:, end] - scaled[:, MEDIAN])
            needed = float(np.clip(np.quantile(ratios, level), 0.5, 5.0))
            found.append(round(max(needed, 1 + trust * (needed - 1)), 3))
        return found[0], found[1]

    def calibrated(self, typical_life: float) -> "Trial":
        """Each fold is stretched as the others suggest, so that its coverage is a fair test."""
        remaining = self.remaining.copy()
        for fold in np.unique(self.fold):
            own, stretch = self.fold == fold, self.stretch(typical_life, fold)
            remaining[own] = stretched(remaining[own], stretch, typical_life)
        return Trial(self.fold, self.engine, self.age, self.truth, remaining)


class Learner:
    """Some engines, seen through the sensors that they alone suggest."""

    def __init__(self, histories: Histories, conditions: Sequence[str], regime: Ints) -> None:
        self.histories = histories
        self.sensors = fit_sensors(histories, conditions, regime)
        self.familiar: Familiar | None = None
        self.projections: list[Projection] = []
        self._standardised: dict[History, tuple[Ints, Floats]] = {}
        engines = histories.engines
        if self.sensors:
            self.projections = [self.project(self.sensors, each) for each in engines]
            self.familiar = fit_familiar(self.sensors, self.projections)
        self.fleet = Fleet(
            stack([self.bins(each, [len(each.cycles)])[0] for each in engines]),
            np.array([each.age for each in engines]),
            np.array([not each.running for each in engines]),
        )
        self._fitted: dict[Settings | None, Paths] = {}

    def paths(self, settings: Settings | None) -> Paths:
        """The paths fitted with these settings or, with none, from age alone."""
        key = settings._replace(exponent=1.0) if settings and self.sensors else None
        if key not in self._fitted:
            self._fitted[key] = fit_paths(self.fleet, key) if key else fit_age(*self.fleet[1:])
        return self._fitted[key]

    def project(self, sensors: Sensors, engine: History) -> Projection:
        regime, scores = self._standardise(sensors, engine)
        return sensors.project(regime, on_scale(scores))

    def bins(self, engine: History, rows: Sequence[int]) -> list[Floats]:
        """An engine's bins of wear, as a stream would have them after each count of `rows`."""
        if not (self.sensors and self.familiar):
            return [np.zeros((0, 2))] * len(rows)
        regime, scores = self._standardise(self.sensors, engine)
        tracker, done, bins = Tracker(self.sensors, self.familiar.step_limit, WearState()), 0, []
        for upto in rows:
            if upto > done:
                tracker.take(engine.cycles[done:upto], regime[done:upto], scores[done:upto])
            bins.append(tracker.evidence().bins)
            done = upto
        return bins

    def _standardise(self, sensors: Sensors, engine: History) -> tuple[Ints, Floats]:
        if engine not in self._standardised:
            at = [self.histories.columns.index(n) for n in sensors.conditions + sensors.names]
            self._standardised[engine] = sensors.standardise(engine.values[:, at])
        return self._standardised[engine]


class _Fold(NamedTuple):
    learner: Learner
    points: Floats
    """The fold, engine, age and true remaining life of each forecast."""
    bins: Floats
    distances: list[float]


class CrossValidation:
    def __init__(
        self, histories: Histories, conditions: Sequence[str], regime: Ints, forecasts: int
    ) -> None:
        removed = len(histories.removed)
        # A long life is forecast more often than a short one, so it must weigh more here too.
        mean_life = np.mean([each.age for each in histories.removed])
        self._per_cycle = np.clip(forecasts / removed, 3, 18) / mean_life
        fold = assign_folds(histories, 5 if removed >= 15 else min(removed, 8))
        self._folds = []
        for number in range(fold.max() + 1):
            rest = histories.of(
                e for e, f in zip(histories.engines, fold, strict=True) if f != number
            )
            learner = Learner(rest, conditions, regime[fold[histories.owner] != number])
            self._folds.append(
                self._hold_out(learner, histories, number, np.flatnonzero(fold == number))
            )

    @property
    def distances(self) -> list[float]:
        return [distance for fold in self._folds for distance in fold.distances]

    def trial(self, settings: Settings | None, quick: bool = False) -> Trial:
        """Forecasts of every held-out engine with these settings or, with none, from age alone."""
        every = _PART if quick else 1
        exponent, remaining = settings.exponent if settings else 1.0, []
        for learner, points, bins, _ in self._folds:
            paths, ages, bins = learner.paths(settings), points[::every, 2], bins[::every]
            for start in range(0, len(ages), _BATCH):
                batch = slice(start, start + _BATCH)
                remaining.append(outlook(paths, bins[batch], ages[batch], exponent).remaining)
        fold, engine, age, truth = np.concatenate([f.points[::every] for f in self._folds]).T
        return Trial(fold.astype(int), engine.astype(int), age, truth, np.concatenate(remaining))

    def _hold_out(self, learner: Learner, histories: Histories, fold: int, engines: Ints) -> _Fold:
        points, bins, distances = [], [], []
        for index in engines:
            engine = histories.engines[index]
            if learner.sensors and learner.familiar:
                seen = learner.project(learner.sensors, engine)
                distances.append(learner.familiar.worst_distance(seen))
            if not engine.running:
                count = max(round(self._per_cycle * engine.age), _PART)
                shares = (np.arange(count) + (index + 1) * _GOLDEN % 1) / count
                rows = (shares * (len(engine.cycles) - 1)).astype(int)
                points += [(fold, index, age, engine.age - age) for age in engine.cycles[rows]]
                bins += learner.bins(engine, (rows + 1).tolist())
        return _Fold(learner, np.array(points), stack(bins), distances)


def assign_folds(histories: Histories, folds: int) -> Ints:
    """Each engine's fold. They are dealt in order of life, so each fold has short and long ones."""
    order = sorted(
        range(len(histories.engines)),
        key=lambda i: (histories.engines[i].running, histories.engines[i].age),
    )
    return np.argsort(order) % folds
