"""The system level: from how an engine is flown, and its health, to the toll on its blades."""

from collections.abc import Mapping

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K
from onwing_models.mission import HEALTH_INDICES
from onwing_models.physics.loads import Loads, blade_loads
from onwing_models.physics.mechanisms import creep_life_h
from onwing_models.physics.subsystem import BladeDamage, blade_toll
from onwing_models.physics.turbofan import Conditions, run

ENVELOPE = {"n1_pct": (15, 110), "inlet_temp_c": (-70, 65), "hot_mach": (0.0, 0.95)}
ENVELOPE |= dict.fromkeys(HEALTH_INDICES, (0, 10))
"""Where the cycle has a match."""
FACTORS = tuple(ENVELOPE)
_STRAIN_LIMIT = 5_000.0
"""0.5 %, in the surfaces' unit of 1e-4 %."""


def flight_toll(conditions: Conditions, step_s: Floats | float = 1.0) -> BladeDamage:
    """The generic engine's damage for a time history, whose samples each last `step_s` seconds."""
    return blade_toll(blade_loads(run(conditions)), step_s)


def steady_loads(runs: Mapping[str, Floats]) -> Loads:
    """The blade's loads at each run of a design, whose columns are among `FACTORS`.

    A health index not given is 0. Pressure scales flows, not temperatures or speeds, so altitude
    acts only through the inlet temperature.
    """
    n1_pct, inlet_temp_c, mach, *health = (np.asarray(runs.get(name, 0.0)) for name in FACTORS)
    return blade_loads(
        run(Conditions(n1_pct, inlet_temp_c + ZERO_CELSIUS_K, mach, np.array(0.0), *health))
    )


def steady_strain(runs: Mapping[str, Floats], duration_s: float) -> Floats:
    """Creep strain in 1e-4 %, after `duration_s` seconds at each run of a design."""
    return duration_s / 3600 / creep_life_h(*steady_loads(runs)) * _STRAIN_LIMIT
