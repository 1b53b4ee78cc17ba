"""Finds a step in one sensor, in the residuals that wear cannot move."""

import numpy as np

from onwing_models.arrays import Floats, Ints
from onwing_models.monitors.steps import steps_at_each_row
from onwing_models.wear.sensors import Sensors

SPAN = 30
AFTER = 10
"""A step is settled once this many of the last `SPAN` snapshots follow it."""
LEAST_LIMIT = 5.0
_LEAST_SIDE = 3


def step_scores(sensors: Sensors, residual: Floats, ends: Ints) -> Floats:
    """For the rows before each end: the largest step `AFTER` rows back, in standard errors."""
    # Sums of whole millionths do not depend on the row at which they began.
    sums = np.zeros((len(residual) + 1, residual.shape[1]))
    np.cumsum(np.rint(1e6 * residual), axis=0, out=sums[1:])
    split, before = sums[ends - AFTER], SPAN - AFTER
    change = (sums[ends] - split) / AFTER - (split - sums[ends - SPAN]) / before
    error = 1e6 * sensors.arrays.step_sigma * np.sqrt(1 / AFTER + 1 / before)
    scores: Floats = np.abs(change / error).max(axis=1)
    return scores


def find_step(sensors: Sensors, residual: Floats, limit: float) -> tuple[int, int, float] | None:
    """The sensor, the rows since its step and its size, if that alone accounts for a change.

    `residual` and the size are in standardised units, and `limit` is in standard errors.
    """
    rows, sigma = len(residual), sensors.arrays.step_sigma
    if rows < 2 * _LEAST_SIDE:
        return None
    centred = residual - residual.mean(axis=0)
    change, variances = steps_at_each_row(centred, np.ones_like(centred), _LEAST_SIDE)
    error = sigma * np.sqrt(variances)
    split, sensor = np.unravel_index(np.abs(change / error).argmax(), change.shape)
    if abs(change[split, sensor]) <= limit * error[split, sensor]:
        return None
    response = sensors.arrays.response[sensor]
    size = change[split, sensor] / response[sensor]
    left = np.abs((change[split] - size * response) / error[split]).max()
    if left > max(0.8 * limit, 0.25 * abs(change[split, sensor]) / error[split, sensor]):
        return None
    return int(sensor), rows - int(split), float(size)
