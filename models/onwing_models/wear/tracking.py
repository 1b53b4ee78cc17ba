"""What is remembered of one engine: its last few snapshots, and sums of all before them."""

from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.schema import Strict
from onwing_models.wear.sensors import SPIKE_CONTEXT, Projection, Sensors, on_scale, pooled_wear
from onwing_models.wear.steps import AFTER, SPAN, find_step, step_scores

WINDOW = SPAN + SPIKE_CONTEXT
MOST_STEPS = 4
"""More would be no sensor's doing, and must not be corrected away."""
_BINS_PER_DOUBLING = 3
_LEAST_BIN = 4
"""Rows, so that a bin mixes regimes."""
_PARTS = 1000


class Step(Strict):
    """A sudden, lasting change in one sensor alone. Readings are corrected for it."""

    sensor: str
    cycle: float
    row: int
    size: float
    """In standard deviations of the sensor's noise."""


class WearState(Strict):
    """A few kB, however long the history. It belongs to the model that made it."""

    cycle: float = 0.0
    rows: int = 0
    """Snapshots that held any of the model's sensors."""
    silent: int = 0
    """Snapshots since the last of those."""
    recent: tuple[tuple[float | None, ...], ...] = ()
    """The latest rows: cycle, regime, and each sensor's standardised reading."""
    totals: tuple[tuple[int, ...], ...] = ()
    """A count of rows, and their sums of weight, weighted cycle and `Projection`, in thousandths.

    Whole numbers add up the same in any grouping. A row is added only once a step in it would
    have been found.
    """
    steps: tuple[Step, ...] = ()


class Evidence(NamedTuple):
    bins: Floats
    """Weight, mean cycle and mean wear coordinates, finest most recently."""
    recent: Projection
    regime: Ints
    scores: Floats
    silent: int
    steps: tuple[Step, ...]


class Tracker:
    """A `WearState` as arrays. Rows taken one at a time or all at once give the same result."""

    def __init__(self, sensors: Sensors, step_limit: float, state: WearState) -> None:
        self._sensors, self._limit, self._steps = sensors, step_limit, state.steps
        self._cycle, self._rows, self._silent = state.cycle, state.rows, state.silent
        recent = np.fromiter(chain.from_iterable(state.recent), float)
        self._table = recent.reshape(-1, 2 + len(sensors.names))
        self._first = state.rows - len(state.recent)
        """How many rows came before the table's."""
        self._totals = np.array(
            [(0,) * (3 + sensors.axes * (sensors.axes + 3) // 2), *state.totals]
        )
        self._seen: Projection | None = None
        """Of the table, if that has been worked out since the last step."""

    def take(self, cycles: Floats, regime: Ints, scores: Floats) -> None:
        """Takes in further snapshots, and corrects for any step in a sensor that they settle.

        Args:
            cycles: Each row's cycles since new or overhauled. There is at least one row.
            regime: Each row's, from `Sensors.standardise`.
            scores: Its readings, in standard deviations from normal.
        """
        read = np.flatnonzero(np.isfinite(scores).any(axis=1))
        new = np.concatenate([cycles[:, None], regime[:, None], scores], axis=1)[read]
        self._table = np.concatenate([self._table, new])
        while self._rows < self._first + len(self._table):
            seen = self._project(self._steps)
            step, self._rows = self._settled_step(seen)
            self._totals = self._totals_to(self._rows - AFTER, seen)
            self._steps += (step,) if step else ()
            self._seen = None if step else Projection(*(each[-WINDOW:] for each in seen))
        self._table = self._table[-WINDOW:]
        self._first, self._cycle = self._rows - len(self._table), float(cycles[-1])
        self._silent = len(cycles) + (-1 - int(read[-1]) if len(read) else self._silent)

    def state(self) -> WearState:
        table, blank = self._table, np.isnan(self._table)
        return WearState(
            cycle=self._cycle,
            rows=self._rows,
            silent=self._silent,
            recent=(np.where(blank, np.array(None), table) if blank.any() else table).tolist(),
            totals=self._totals[1:].tolist(),
            steps=self._steps,
        )

    def evidence(self) -> Evidence:
        """What is known of wear, with the latest rows counted in."""
        table, steps, axes = self._table, self._steps, self._sensors.axes
        seen = self._seen or self._project(steps)
        # A step too fresh to be settled is corrected for now, but not remembered.
        if len(steps) < MOST_STEPS and (step := self._step_before(len(table), seen)):
            steps = (*steps, step)
            seen = self._project(steps)
        totals = self._totals_to(self._rows, seen)
        if len(totals) > 2 and totals[-1, 0] - totals[-2, 0] < _LEAST_BIN:
            totals = np.concatenate([totals[:-2], totals[-1:]])
        sums = (totals[1:] - totals[:-1]) / _PARTS
        sums = sums[sums[:, 1] > 0]
        information = sums[:, 3 + axes :].take(_triangle(axes)[1], axis=1)
        weight, wear = pooled_wear(information, sums[:, 3 : 3 + axes])
        bins = np.concatenate([weight[:, None], sums[:, 2:3] / sums[:, 1:2], wear], axis=1)
        return Evidence(bins, seen, table[:, 1].astype(np.intp), table[:, 2:], self._silent, steps)

    def _project(self, steps: tuple[Step, ...]) -> Projection:
        scores, names = on_scale(self._table[:, 2:]), self._sensors.names
        for step in steps:
            scores[max(step.row - self._first, 0) :, names.index(step.sensor)] -= step.size
        return self._sensors.project(self._table[:, 1].astype(np.intp), scores)

    def _settled_step(self, seen: Projection) -> tuple[Step | None, int]:
        """The first that the new rows settle, if any, and the count of rows by then."""
        first, last = self._first, self._first + len(self._table)
        if len(self._steps) < MOST_STEPS:
            ends = np.arange(max(self._rows + 1, SPAN), last + 1) - first
            for end in ends[step_scores(self._sensors, seen.residual, ends) > self._limit].tolist():
                if (step := self._step_before(end, seen)) and step.row <= first + end - AFTER:
                    return step, first + end
        return None, last

    def _step_before(self, end: int, seen: Projection) -> Step | None:
        if not (found := find_step(self._sensors, seen.residual[:end][-SPAN:], self._limit)):
            return None
        sensor, since, size = found
        cycle, row = float(self._table[end - since, 0]), self._first + end - since
        return Step(sensor=self._sensors.names[sensor], cycle=cycle, row=row, size=round(size, 2))

    def _totals_to(self, upto: int, seen: Projection) -> Ints:
        """The totals carried on to so many rows, with the older ones thinned out."""
        totals, done = self._totals, int(self._totals[-1, 0])
        if upto <= done:
            return totals
        rows, axes = slice(done - self._first, upto - self._first), self._sensors.axes
        weight = seen.information[rows, 0, 0].round(3)
        parts = np.empty((upto - done, totals.shape[1]))
        parts[:, 0], parts[:, 1], parts[:, 2] = 1 / _PARTS, weight, weight * self._table[rows, 0]
        parts[:, 3 : 3 + axes] = seen.weighted_wear[rows]
        parts[:, 3 + axes :] = seen.information[rows][:, _triangle(axes)[0]]
        added = np.rint(_PARTS * parts).astype(np.intp).cumsum(axis=0)
        totals = np.concatenate([totals, totals[-1] + added])
        # The more often a count divides by two, the longer it is kept.
        counts = totals[:, 0]
        width = counts & -counts
        kept = (width >= _LEAST_BIN) & (upto - counts < 2 * _BINS_PER_DOUBLING * width)
        kept[0] = kept[-1] = True
        return totals.compress(kept, axis=0)


def taken_back(state: WearState, cycle: float) -> WearState:
    """Moves a state back to `cycle`, when its latest rows' count of cycles proves too high."""
    recent = tuple((min(row[0] or 0.0, float(cycle)), *row[1:]) for row in state.recent)
    return state.model_copy(update={"cycle": float(cycle), "recent": recent})


@cache
def _triangle(size: int) -> tuple[Mask, Ints]:
    """Which entries of a symmetric matrix to keep, and where each entry is among those."""
    kept, place = np.tri(size, dtype=bool), np.zeros((size, size), dtype=np.intp)
    place[kept] = np.arange(kept.sum())
    return kept, np.maximum(place, place.T)
