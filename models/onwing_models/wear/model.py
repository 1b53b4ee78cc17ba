"""A learnt model of wear, and its forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from onwing_models import QUANTILES
from onwing_models.arrays import Floats
from onwing_models.flags import Flag
from onwing_models.schema import Strict
from onwing_models.wear import WearError
from onwing_models.wear.familiarity import Familiar
from onwing_models.wear.histories import MOST_CYCLES, Histories
from onwing_models.wear.paths import LEVELS, Paths, outlook
from onwing_models.wear.sensors import OFF_SCALE, Sensors
from onwing_models.wear.steps import AFTER
from onwing_models.wear.tracking import Evidence, Step, Tracker, WearState

LOW, MEDIAN, HIGH = (int(np.abs(LEVELS - level).argmin()) for level in QUANTILES)
_OFFSET = 0.1
_OFF_SCALE_RUN = 5
_NEW = WearState()


class Mode(Strict):
    """A way in which engines wear out."""

    name: str
    share: float


class Accuracy(Strict):
    """On engines held out of the fit, at points spread evenly over the cycles that they flew."""

    rmse_cycles: float
    late_rmse_cycles: float
    """In the last third of life."""
    coverage: float
    """Of the 90 % interval."""


class Training(Strict):
    removed: int
    running: int
    longest_life: PositiveFloat
    accuracy: Accuracy
    age_accuracy: Accuracy


@dataclass(frozen=True)
class WearForecast:
    """Where it is withheld, only the flags and steps are given."""

    remaining_cycles: tuple[float, ...] | None
    """At each of `QUANTILES`."""
    curve: list[tuple[float, float]]
    """Further cycles, and the probability of removal by then, from 0 to 0.999."""
    health_index: float | None
    """1 when new, and 0 at removal."""
    modes: dict[str, float]
    """The probability of each, likeliest first."""
    flags: tuple[Flag, ...]
    steps: tuple[Step, ...]

    @property
    def whole_cycles(self) -> tuple[int, ...] | None:
        return tuple(map(round, self.remaining_cycles)) if self.remaining_cycles else None


class WearModel(Strict):
    """With no `sensors`, it forecasts from age alone."""

    format: Literal[1] = 1
    sensors: Sensors | None = None
    familiar: Familiar | None = None
    paths: Paths
    modes: tuple[Mode, ...] = ()
    exponent: float = Field(default=1.0, gt=0, le=1)
    stretch: tuple[PositiveFloat, PositiveFloat] = (1.0, 1.0)
    """Of the forecast below and above its median, so that the intervals hold what they claim."""
    training: Training

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        if self.sensors and self.familiar:
            self.familiar.check(self.sensors)
            if not 0 < self.paths.axes <= self.sensors.axes:
                raise ValueError("the paths' axes must be among the sensors' axes")
            if max(family.mode for family in self.paths.families) >= len(self.modes):
                raise ValueError("a family names a mode that is not there")
        elif self.sensors or self.familiar or self.paths.axes or self.modes:
            raise ValueError("sensors, familiar, modes and the paths' axes go together")
        return self

    @property
    def columns(self) -> tuple[str, ...]:
        """The names that `update` looks for."""
        return self.sensors.conditions + self.sensors.names if self.sensors else ()

    def update(
        self, state: WearState, cycle: float, readings: Mapping[str, float | None]
    ) -> WearState:
        """Takes in one more snapshot.

        Args:
            state: From the last call, or `WearState()` at first.
            cycle: Cycles since new or overhauled.
            readings: By name, in the units of the training data. Other names are ignored, and
                absent ones are blanks, so with none at all the engine just ages.

        Returns:
            The new state.
        """
        values = np.array([[readings.get(name) for name in self.columns]], dtype=float)
        return self.extend(state, np.array([cycle], dtype=float), values)

    def extend(self, state: WearState, cycles: Floats, values: Floats) -> WearState:
        """Exactly as `update` for each row of `values`, whose columns are `columns`."""
        ordered = np.concatenate([[state.cycle], cycles, [MOST_CYCLES]])
        if not (ordered[1:] >= ordered[:-1]).all():
            raise WearError(
                f"cycles must go on in order from {state.cycle:g}, up to {MOST_CYCLES:,}. "
                "For an earlier snapshot, start again from an empty state."
            )
        if not len(cycles):
            return state
        tracker = self._tracker(state, cycles, values)
        return tracker.state() if tracker else WearState(cycle=float(cycles[-1]))

    def forecast(self, state: WearState) -> WearForecast:
        """Forecasts an engine's removal, by Bayes's rule over the learnt paths of wear.

        Args:
            state: From `update` or `extend`.

        Returns:
            Remaining cycles, counted from `state.cycle`. They are withheld if the engine is unlike
            those that the model learnt from.
        """
        return self._forecast(state.cycle, self._tracker(state))

    def predict(self, histories: Histories) -> dict[str, WearForecast]:
        """Each engine's forecast from its last row, by name."""
        return {
            each.engine: self._forecast(each.age, self._tracker(_NEW, each.cycles, each.values))
            for each in histories.select(self.columns).engines
        }

    def _tracker(
        self, state: WearState, cycles: Floats | None = None, values: Floats | None = None
    ) -> Tracker | None:
        """After any further rows. None for a model of age alone."""
        if not (self.sensors and self.familiar):
            return None
        tracker = Tracker(self.sensors, self.familiar.step_limit, state)
        if cycles is not None and values is not None:
            tracker.take(cycles, *self.sensors.standardise(values))
        return tracker

    def _forecast(self, cycle: float, tracker: Tracker | None) -> WearForecast:
        flags, bins = [Flag.WEAR_FROM_AGE], np.zeros((0, 2))
        steps: tuple[Step, ...] = ()
        if tracker and self.sensors and self.familiar:
            seen = tracker.evidence()
            flags, bins, steps = _sensor_flags(self.sensors, seen), seen.bins, seen.steps
            if objection := self.familiar.objection(seen):
                flags.append(objection)
            if objection is Flag.UNFAMILIAR_WEAR:
                return WearForecast(None, [], None, {}, tuple(flags), steps)
        if cycle > self.training.longest_life:
            flags.append(Flag.OUTLIVED_TRAINING)
        ahead = outlook(self.paths, bins[None], np.array([cycle]), self.exponent)
        exact = stretched(ahead.remaining, self.stretch, self.paths.typical_life)[0]
        remaining = [float(f"{cycles:.6g}") for cycles in exact.tolist()]
        chances = np.bincount([f.mode for f in self.paths.families], ahead.families[0])
        modes = [(m.name, round(float(p), 4)) for m, p in zip(self.modes, chances, strict=False)]
        return WearForecast(
            remaining_cycles=(remaining[LOW], remaining[MEDIAN], remaining[HIGH]),
            curve=[(0.0, 0.0), *zip(remaining, LEVELS.tolist(), strict=True)],
            health_index=round(1 - float(ahead.worn[0]), 4),
            modes=dict(sorted(modes, key=lambda mode: -mode[1])),
            flags=tuple(flags),
            steps=steps,
        )


def on_log_scale(remaining: Floats, typical_life: float) -> Floats:
    """Maps remaining cycles to log(1 + remaining / a tenth of the typical life in cycles).

    On this scale errors count in proportion, yet stay finite at removal.
    """
    return np.log1p(remaining / (_OFFSET * typical_life))


def stretched(remaining: Floats, stretch: tuple[float, float], typical_life: float) -> Floats:
    """Widens or narrows forecasts about their median, on the scale of `on_log_scale`.

    Args:
        remaining: Cycles, with a row for each forecast and a column for each of `LEVELS`.
        stretch: The factors below and above the median.
        typical_life: In cycles.

    Returns:
        Cycles, of the same shape. The lowest bend so as to stay above 0.
    """
    scaled = on_log_scale(remaining, typical_life)
    median = scaled[:, [MEDIAN]]
    below = np.maximum(median + stretch[0] * (scaled - median), scaled / max(4 * stretch[0], 1))
    moved = np.where(scaled < median, below, median + stretch[1] * (scaled - median))
    return _OFFSET * typical_life * np.expm1(np.minimum(moved, 20.0))


def _sensor_flags(sensors: Sensors, seen: Evidence) -> list[Flag]:
    stuck = (seen.scores[-_OFF_SCALE_RUN:] == OFF_SCALE).sum(axis=0) == _OFF_SCALE_RUN
    due = sensors.arrays.used[seen.regime[-AFTER:]].any(axis=0)
    silent = due & ~np.isfinite(seen.scores[-AFTER:]).any(axis=0)
    raised = {
        Flag.WEAR_FROM_AGE: not len(seen.bins),
        Flag.SENSOR_STEP: seen.steps or (stuck.any() and 2 * stuck.sum() <= due.sum()),
        Flag.WEAR_SENSOR_MISSING: silent.any() or seen.silent >= AFTER,
    }
    return [flag for flag, is_raised in raised.items() if is_raised]
