"""The system level: from how an engine is flown, and its health, to the toll on its blades."""

from collections.abc import Mapping

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K
from onwing_models.mission import HEALTH_INDICES
from onwing_models.physics.loads import blade_loads
from onwing_models.physics.subsystem import Toll, blade_toll
from onwing_models.physics.turbofan import Conditions, run

ENVELOPE = {"n1_pct": (15, 110), "inlet_temp_c": (-70, 65), "hot_mach": (0.0, 0.95)}
ENVELOPE |= dict.fromkeys(HEALTH_INDICES, (0, 10))
"""Where the cycle has a match."""
FACTORS = tuple(ENVELOPE)
_STRAIN_LIMIT = 5_000.0
"""0.5 %, in the surfaces' unit of 1e-4 %."""


def flight_toll(conditions: Conditions, step_s: Floats | float = 1.0) -> Toll:
    return blade_toll(blade_loads(run(conditions)), step_s)


def steady_strain(runs: Mapping[str, Floats], duration_s: float) -> Floats:
    """The response to each run of a design, in 1e-4 %. A health index not given is 0.

    Pressure scales flows, not temperatures or speeds, so altitude acts only through the inlet's.
    """
    n1_pct, inlet_temp_c, mach, *health = (np.asarray(runs.get(n, 0.0))[..., None] for n in FACTORS)
    steady = Conditions(n1_pct, inlet_temp_c + ZERO_CELSIUS_K, mach, np.zeros(1), *health)
    return flight_toll(steady, duration_s).creep_damage * _STRAIN_LIMIT
