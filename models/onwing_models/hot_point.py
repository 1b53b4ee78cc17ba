"""The steady running that would creep a blade as much as a varying segment does.

Creep rises about 1.8 times for each 1 % of fan speed, so a segment's mean would miss most of it.
"""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K, corrected_n1_pct, ram_ratio

# The rise in log creep rate of the generic chain near climb power. They serve only as weights, and
# an engine whose own differ is still priced correctly to first order.
_PER_N1_PCT = 0.57
_PER_INLET_KELVIN = 0.109
# Ram adds to the fan's work until the bypass nozzle chokes, at a temperature ratio of 1.2.
_FAN_RISE, _PER_SHORTFALL_SQUARED = 0.144, 160.0

NOMINAL_N1_PCT = 90.0
"""Weights a segment that has no N1."""


class HotPoint(NamedTuple):
    """Means weighted by creep rate."""

    n1_pct: float
    inlet_temp_c: float
    hot_mach: float
    hot_s: float
    """How long the engine would have to run there."""


def hot_point(
    n1_pct: Floats, inlet_temp_c: Floats, mach: Floats, step_s: Floats | float = 1.0
) -> HotPoint:
    heat = _heat(n1_pct, inlet_temp_c, mach)
    weights = np.exp(heat - heat.max()) * step_s
    total = weights.sum()
    n1, temp, speed = ((weights * each).sum() / total for each in (n1_pct, inlet_temp_c, mach))
    hot_s = total * np.exp(heat.max() - _heat(n1, temp, speed))
    return HotPoint(float(n1), float(temp), float(speed), float(hot_s))


def _heat(n1_pct: Floats, inlet_temp_c: Floats, mach: Floats) -> Floats:
    fan_speed = corrected_n1_pct(n1_pct, inlet_temp_c + ZERO_CELSIUS_K) / 100
    shortfall = np.maximum(1.2 - ram_ratio(mach) * (1 + _FAN_RISE * fan_speed**2), 0.0)
    unchoked = _PER_SHORTFALL_SQUARED * np.minimum(shortfall, 0.1) * shortfall
    heat: Floats = _PER_N1_PCT * n1_pct + _PER_INLET_KELVIN * inlet_temp_c - unchoked
    return heat
