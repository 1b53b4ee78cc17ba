"""The load-stress level: from the engine's state to what a turbine blade feels."""

import math
from typing import NamedTuple

from onwing_models.arrays import Floats
from onwing_models.physics.turbofan import Cycle

N2_RPM = 14_460.0
"""At 100 %."""

_COOLING_EFFECTIVENESS = 0.63
_DENSITY_LBM_IN3 = 0.3
_HUB_IN, _TIP_IN = 13.0, 15.0
_GRAVITY_IN_S2 = 386.0886


class Loads(NamedTuple):
    metal_k: Floats
    stress_ksi: Floats


def blade_loads(cycle: Cycle) -> Loads:
    """The metal temperature and centrifugal stress of an HPT blade.

    As in the 2003 ASME paper on covariate models of blade life, the blade is untapered, and cooled
    by compressor exit air with effectiveness η (its Eq. 9). The stress is the exact integral, where
    its Eq. 10 puts all the mass at the hub's radius.

        metal = T4 - η (T4 - T3)        stress = density ω² (tip² - hub²) / 2

    Args:
        cycle: The engine's state, from `turbofan.run`: T3 and T4 in K, and N2 in %.

    Returns:
        Metal temperature in K, and stress at the hub in ksi.
    """
    metal_k = cycle.t4_k - _COOLING_EFFECTIVENESS * (cycle.t4_k - cycle.t3_k)
    radians_s = cycle.n2_pct / 100 * N2_RPM * math.pi / 30
    psi = _DENSITY_LBM_IN3 / _GRAVITY_IN_S2 * radians_s**2 * (_TIP_IN**2 - _HUB_IN**2) / 2
    return Loads(metal_k, psi / 1000)
