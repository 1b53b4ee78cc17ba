"""What a whole climb does to a blade, beside steady running at its hot point.

A hot point's weights are fixed, since ledgers store it, and they count the slow start of a climb
for less than the chain does. A surface that is to price climbs is trained on climbs instead.
"""

from collections.abc import Mapping

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.hot_point import hot_point
from onwing_models.physics.system import ENVELOPE, FACTORS, steady_strain

# An airliner's climb, at equal steps of time: Mach rises quickly at first, and the inlet cools.
_PROGRESS = (np.arange(12) + 0.5) / 12
_MACH = 0.25 + 0.53 * _PROGRESS**0.75
_COOLING_K = 40.0
_N1_RISES_PCT = np.linspace(-6.0, 14.0, 6)


def climb_strain(runs: Mapping[str, Floats], hot_s: float) -> Floats:
    """The creep strain of whole climbs, each of which has one run as its hot point.

    The climb's shape is assumed: Mach rises from 0.25 to 0.78 while the inlet cools by 40 K.

    Args:
        runs: As for `system.steady_loads`.
        hot_s: Each climb's equivalent time at its hot point, in seconds.

    Returns:
        Strain in 1e-4 %, for each run.
    """
    climbs = np.array([_climb(*run) for run in zip(*(runs[f] for f in FACTORS[:3]), strict=True)])
    points = np.array([hot_point(*climb) for climb in climbs])
    health = {name: np.asarray(runs[name])[:, None] for name in FACTORS[3:] if name in runs}

    def strain(conditions: Floats) -> Floats:
        given = dict(zip(FACTORS, conditions.swapaxes(0, 1), strict=False))
        total: Floats = steady_strain(given | health, 1.0).sum(axis=1)
        return total

    excess = strain(climbs) / (strain(points[:, :3, None]) * points[:, 3])
    total: Floats = steady_strain(runs, hot_s) * excess
    return total


def _climb(n1_pct: float, inlet_temp_c: float, mach: float) -> Floats:
    """The climb with about this hot point. The more N1 rises, the later that point comes."""
    progress = _PROGRESS - np.interp(mach, _MACH, _PROGRESS)

    def flown(n1_rise_pct: float) -> Floats:
        temp_c = inlet_temp_c - _COOLING_K * progress
        fan_pct = n1_pct + n1_rise_pct * progress
        return np.array(
            [fan_pct.clip(*ENVELOPE["n1_pct"]), temp_c.clip(*ENVELOPE["inlet_temp_c"]), _MACH]
        )

    hot_machs = [hot_point(*flown(rise)).hot_mach for rise in _N1_RISES_PCT]
    return flown(float(np.interp(mach, hot_machs, _N1_RISES_PCT)))
