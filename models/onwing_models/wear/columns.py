"""Columns that are no measurement: constants, counters, and those that give the answer away."""

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.wear.histories import Histories

EMPTY = "has too few readings"
CONSTANT = "never changes"
FIXED = "never changes within an engine"
COUNTER = "is a counter, not a measurement, and may give the answer away"
LEAK = "gives the answer away: it counts to the same value at every removal"
NO_WEAR = "shows no wear"

_LEAST_READINGS = 20
_ONE_WAY = 0.95
"""Noise moves a sensor both ways. A counter goes back only when it is reset."""


def unfit_columns(histories: Histories) -> dict[str, str]:
    """The reason to leave out each column that has one."""
    ends = np.array([each.values[-1] for each in histories.removed])
    reasons = {
        name: _reason(histories, histories.values[:, i], ends[:, i])
        for i, name in enumerate(histories.columns)
    }
    return {name: reason for name, reason in reasons.items() if reason}


def _reason(histories: Histories, values: Floats, at_removal: Floats) -> str | None:
    read = np.isfinite(values)
    if read.sum() < _LEAST_READINGS:
        return EMPTY
    if not (span := np.ptp(values[read])):
        return CONSTANT
    moves = np.sign(histories.changes(values, read))
    if not moves.any():
        return FIXED
    if max(np.sum(moves > 0), np.sum(moves < 0)) < _ONE_WAY * np.count_nonzero(moves):
        return None
    return LEAK if np.ptp(at_removal) <= 0.02 * span else COUNTER
