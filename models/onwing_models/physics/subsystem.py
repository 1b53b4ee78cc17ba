"""The subsystem level: what a history of loads does to the turbine's blades."""

from typing import NamedTuple

from onwing_models.arrays import Floats
from onwing_models.physics import mechanisms
from onwing_models.physics.loads import Loads


class BladeDamage(NamedTuple):
    creep_damage: Floats
    fatigue_damage: Floats
    overstress_margin_ksi: Floats


def blade_toll(loads: Loads, step_s: Floats | float = 1.0) -> BladeDamage:
    """The damage that one flight does to a blade, and its least margin of strength.

    Creep damage is the sum of time over life (Abbas, 2010, Eq. 4.3.2). Fatigue damage is one cycle
    over the life at the peak stress.

    Args:
        loads: Metal temperature in K and stress in ksi, with time as the last axis.
        step_s: How many seconds each sample lasts.

    Returns:
        Creep and fatigue damage, where 1 is a whole life, and the margin in ksi.
    """
    peak_ksi = loads.stress_ksi.max(axis=-1)
    return BladeDamage(
        creep_damage=(step_s / 3600 / mechanisms.creep_life_h(*loads)).sum(axis=-1),
        fatigue_damage=1 / mechanisms.fatigue_life_cycles(peak_ksi),
        overstress_margin_ksi=mechanisms.overstress_margin_ksi(peak_ksi),
    )
