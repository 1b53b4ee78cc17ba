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
    """The generic engine's blade damage in one flight, by the chain of models of Abbas (2010).

    Args:
        conditions: N1, inlet conditions and health, with time as the last axis.
        step_s: How many seconds each sample lasts.

    Returns:
        Creep and fatigue damage, where 1 is a whole life, and the overstress margin in ksi.
    """
    return blade_toll(blade_loads(run(conditions)), step_s)


def steady_loads(runs: Mapping[str, Floats]) -> Loads:
    """The blade's loads at each run of a design.

    Pressure scales flows, not temperatures or speeds, so altitude acts only through the inlet
    temperature.

    Args:
        runs: Columns among `FACTORS`: physical N1 in %, total inlet temperature in °C, Mach number,
            and the health indices in %. One that is not given is 0.

    Returns:
        Metal temperature in K, and stress in ksi.
    """
    n1_pct, inlet_temp_c, mach, *health = (np.asarray(runs.get(name, 0.0)) for name in FACTORS)
    return blade_loads(
        run(Conditions(n1_pct, inlet_temp_c + ZERO_CELSIUS_K, mach, np.array(0.0), *health))
    )


def steady_strain(runs: Mapping[str, Floats], duration_s: float) -> Floats:
    """The creep strain of steady running, assumed to grow evenly to 0.5 % at the end of life.

    Args:
        runs: As for `steady_loads`.
        duration_s: The time at each run, in seconds.

    Returns:
        Strain in 1e-4 %, for each run.
    """
    return duration_s / 3600 / creep_life_h(*steady_loads(runs)) * _STRAIN_LIMIT
