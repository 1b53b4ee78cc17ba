"""EGT and N2 for each segment, weighted by creep rate just as its hot point is."""

import numpy as np

from onwing_ingest.stretches import known
from onwing_models.arrays import Floats
from onwing_models.channels import CHANNELS
from onwing_models.hot_point import log_creep_rate
from onwing_models.snapshot import HotReading

# A reading that misses more of the weight than this belongs to another running point.
_LEAST_WEIGHT_SEEN = 0.9


def creep_weights(n1_pct: Floats | float, inlet_temp_c: Floats, mach: Floats) -> Floats:
    """In proportion to creep rate, and zero where N1 is missing."""
    heat = log_creep_rate(n1_pct, inlet_temp_c, mach)
    weights: Floats = np.fmax(np.exp(heat - np.fmax.reduce(heat)), 0.0)
    return weights


def hot_reading(weights: Floats, egt_c: Floats | None, n2_pct: Floats | None) -> HotReading:
    return HotReading(
        _weighted(weights, egt_c, CHANNELS["egt"].digits),
        _weighted(weights, n2_pct, CHANNELS["n2"].digits),
    )


def _weighted(weights: Floats, values: Floats | None, digits: int) -> float | None:
    if values is None:
        return None
    seconds = known(values)
    seen = float(weights[seconds].sum())
    if not seen > _LEAST_WEIGHT_SEEN * weights.sum():
        return None
    return round(float((weights * values)[seconds].sum()) / seen, digits)
