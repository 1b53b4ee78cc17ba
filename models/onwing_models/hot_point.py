"""The steady running that would creep a blade as much as a varying segment does.

Creep rises about 1.8 times for each 1 % of fan speed, so a segment's mean would miss most of it.
"""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats

# The rise in log creep rate of the generic chain near climb power. They serve only as weights, and
# an engine whose own differ is still priced correctly to first order.
_PER_N1_PCT = 0.60
_PER_INLET_KELVIN = 0.105
# Ram adds fan work only until the bypass nozzle chokes.
_PER_MACH_SQUARED, _CHOKING_MACH = 4.0, 0.45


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
    ram = _PER_MACH_SQUARED * np.minimum(mach, _CHOKING_MACH) ** 2
    return _PER_N1_PCT * n1_pct + _PER_INLET_KELVIN * inlet_temp_c + ram
