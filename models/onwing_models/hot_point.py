"""The steady running that would creep a blade as much as a varying segment does.

Creep rises about 1.8 times for each 1 % of fan speed, so a segment's mean would miss most of it.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import SEA_LEVEL_TEMP_K, ZERO_CELSIUS_K, ram_ratio


@dataclass(frozen=True)
class _CreepRateFit:
    """How a segment's samples are weighted: the generic chain's log creep rate near climb power.

    An engine whose own slopes differ still gets the right damage to first order.
    """

    per_n1_pct: float = 0.57
    per_inlet_k: float = 0.109
    fan_rise: float = 0.144
    """The fan's rise in temperature over its inlet's, at 100 % corrected N1."""
    per_shortfall_squared: float = 160.0
    """Ram adds to the fan's work until the bypass nozzle chokes, at a temperature ratio of 1.2."""


_FIT = _CreepRateFit()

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
    n1_pct: Floats | float, inlet_temp_c: Floats, mach: Floats, step_s: Floats | None = None
) -> HotPoint:
    """The steady N1, inlet temperature, Mach and duration that give the same creep.

    The method is onwing's own: each sample is weighted by its creep rate, from `log_creep_rate`.

    Args:
        n1_pct: Physical fan speed in %, at each sample or for them all.
        inlet_temp_c: Total inlet temperature in °C.
        mach: Mach number.
        step_s: How many seconds each sample lasts. By default, one.

    Returns:
        The weighted means in the same units, and the duration in seconds.
    """
    heat = log_creep_rate(n1_pct, inlet_temp_c, mach)
    hottest = heat.max()
    weights = np.exp(heat - hottest)
    if step_s is not None:
        weights *= step_s
    total = float(weights.sum())
    n1, temp, speed = (
        each if isinstance(each, float) else float((weights * each).sum()) / total
        for each in (n1_pct, inlet_temp_c, mach)
    )
    return HotPoint(n1, temp, speed, total * math.exp(hottest - log_creep_rate(n1, temp, speed)))


def log_creep_rate(n1_pct: Any, inlet_temp_c: Any, mach: Any) -> Any:
    """The natural log of creep rate, less a constant.

    It is a fit to the generic physics chain near climb power, good for weighting samples but not
    for working out their damage.

    Args:
        n1_pct: Physical fan speed in %.
        inlet_temp_c: Total inlet temperature in °C.
        mach: Mach number.

    Returns:
        An array for arrays, or a number for one point. Only its differences have meaning.
    """
    # The fan's work goes with the square of its corrected speed.
    fan_rise = _FIT.fan_rise * SEA_LEVEL_TEMP_K / 1e4 * n1_pct**2 / (inlet_temp_c + ZERO_CELSIUS_K)
    shortfall = np.maximum(1.2 - ram_ratio(mach) * (1 + fan_rise), 0.0)
    unchoked = _FIT.per_shortfall_squared * np.minimum(shortfall, 0.1) * shortfall
    return _FIT.per_n1_pct * n1_pct + _FIT.per_inlet_k * inlet_temp_c - unchoked
