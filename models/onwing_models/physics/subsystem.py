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
    """The damage of one flight, and its least margin of strength. Time is the last axis.

    Each sample lasts `step_s` seconds. Creep damage is the sum of time over life (Abbas, 2010, Eq.
    4.3.2), and fatigue damage is one cycle over the life at the peak stress. 1 is a whole life.
    """
    peak_ksi = loads.stress_ksi.max(axis=-1)
    return BladeDamage(
        creep_damage=(step_s / 3600 / mechanisms.creep_life_h(*loads)).sum(axis=-1),
        fatigue_damage=1 / mechanisms.fatigue_life_cycles(peak_ksi),
        overstress_margin_ksi=mechanisms.overstress_margin_ksi(peak_ksi),
    )
