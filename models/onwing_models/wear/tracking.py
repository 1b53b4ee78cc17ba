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


def extend(
    sensors: Sensors,
    step_limit: float,
    state: WearState,
    cycles: Floats,
    regime: Ints,
    scores: Floats,
) -> WearState:
    """Takes further standardised rows. One at a time or all at once, the result is the same."""
    read = np.flatnonzero(np.isfinite(scores).any(axis=1))
    new = np.column_stack([cycles, regime, scores])[read]
    table = np.concatenate([_table(sensors, state), new])
    first, rows, steps = state.rows - len(state.recent), state.rows, state.steps
    totals = _totals(sensors, state)
    while rows < first + len(table):
        seen = _project(sensors, table, first, steps)
        reached = first + len(table)
        if len(steps) < MOST_STEPS:
            ends = np.arange(max(rows + 1, SPAN), reached + 1) - first
            for end in ends[step_scores(sensors, seen.residual, ends) > step_limit].tolist():
                step = _step(sensors, step_limit, table[:end], first, seen.residual[:end])
                if step and step.row <= first + end - AFTER:
                    steps, reached = (*steps, step), first + end
                    break
        totals = _add(totals, table, first, seen, reached - AFTER)
        rows = reached
    blank = np.isnan(kept := table[-WINDOW:])
    return WearState(
        cycle=float(cycles[-1]),
        rows=rows,
        silent=len(cycles) + (-1 - int(read[-1]) if len(read) else state.silent),
        recent=(np.where(blank, np.array(None), kept) if blank.any() else kept).tolist(),
        totals=totals[1:].tolist(),
        steps=steps,
    )


def taken_back(state: WearState, cycle: float) -> WearState:
    """For when the latest rows' count of cycles turns out to have been too high."""
    recent = tuple((min(row[0] or 0.0, float(cycle)), *row[1:]) for row in state.recent)
    return state.model_copy(update={"cycle": float(cycle), "recent": recent})


def evidence(sensors: Sensors, step_limit: float, state: WearState) -> Evidence:
    """What the state says of wear, with its latest rows counted in."""
    table, first, steps = _table(sensors, state), state.rows - len(state.recent), state.steps
    seen = _project(sensors, table, first, steps)
    # A step too fresh to be settled is corrected for now, but not remembered.
    step = _step(sensors, step_limit, table, first, seen.residual)
    if step and len(steps) < MOST_STEPS:
        steps = (*steps, step)
        seen = _project(sensors, table, first, steps)
    totals = _add(_totals(sensors, state), table, first, seen, state.rows)
    if len(totals) > 2 and totals[-1, 0] - totals[-2, 0] < _LEAST_BIN:
        totals = np.concatenate([totals[:-2], totals[-1:]])
    sums = (totals[1:] - totals[:-1]) / _PARTS
    sums, axes = sums[sums[:, 1] > 0], sensors.axes
    weight, wear = pooled_wear(sums[:, 3 + axes :][:, _triangle(axes)[1]], sums[:, 3 : 3 + axes])
    bins = np.column_stack([weight, sums[:, 2] / sums[:, 1], wear])
    return Evidence(bins, seen, table[:, 1].astype(np.intp), table[:, 2:], state.silent, steps)


def _table(sensors: Sensors, state: WearState) -> Floats:
    return np.fromiter(chain.from_iterable(state.recent), float).reshape(-1, 2 + len(sensors.names))


def _totals(sensors: Sensors, state: WearState) -> Ints:
    return np.array([(0,) * (3 + sensors.axes * (sensors.axes + 3) // 2), *state.totals])


@cache
def _triangle(size: int) -> tuple[Mask, Ints]:
    """Which entries of a symmetric matrix to keep, and where each entry is among those."""
    kept, place = np.tri(size, dtype=bool), np.zeros((size, size), dtype=np.intp)
    place[kept] = np.arange(kept.sum())
    return kept, np.maximum(place, place.T)


def _project(sensors: Sensors, table: Floats, first: int, steps: tuple[Step, ...]) -> Projection:
    scores = on_scale(table[:, 2:])
    for step in steps:
        scores[max(step.row - first, 0) :, sensors.names.index(step.sensor)] -= step.size
    return sensors.project(table[:, 1].astype(np.intp), scores)


def _step(
    sensors: Sensors, limit: float, table: Floats, first: int, residual: Floats
) -> Step | None:
    if not (found := find_step(sensors, residual[-SPAN:], limit)):
        return None
    sensor, since, size = found
    cycle, row = float(table[-since, 0]), first + len(table) - since
    return Step(sensor=sensors.names[sensor], cycle=cycle, row=row, size=round(size, 2))


def _add(totals: Ints, table: Floats, first: int, seen: Projection, upto: int) -> Ints:
    """Carries the totals on to so many rows, and thins out the older ones."""
    done = int(totals[-1, 0])
    if upto <= done:
        return totals
    rows, axes = slice(done - first, upto - first), seen.information.shape[-1]
    information = seen.information[rows][:, _triangle(axes)[0]]
    weight = seen.information[rows, 0, 0].round(3)
    parts = np.empty((upto - done, totals.shape[1]))
    parts[:, 0], parts[:, 1], parts[:, 2] = 1 / _PARTS, weight, weight * table[rows, 0]
    parts[:, 3 : 3 + axes], parts[:, 3 + axes :] = seen.weighted_wear[rows], information
    added = np.rint(_PARTS * parts).astype(np.intp).cumsum(axis=0)
    totals = np.concatenate([totals, totals[-1] + added])
    # The more often a count divides by two, the longer it is kept.
    counts = totals[:, 0]
    width = counts & -counts
    kept = (width >= _LEAST_BIN) & (upto - counts < 2 * _BINS_PER_DOUBLING * width)
    kept[0] = kept[-1] = True
    return totals[kept]
