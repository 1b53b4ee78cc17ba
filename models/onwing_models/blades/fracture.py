"""Fatigue and overstress. Fracture is evident, so both are conditioned on survival to date."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from onwing_models.arrays import Floats
from onwing_models.blades.capacity import Capacity
from onwing_models.blades.creep import Missions, SegmentTable
from onwing_models.engine_type import EngineType, Fracture
from onwing_models.physics.mechanisms import fatigue_life_cycles


class Demands(NamedTuple):
    """Of each mission."""

    fatigue_damage: Floats
    strength_ksi: Floats
    """What a blade needed, when new and at the reference temperature, to survive it."""


def demands(
    engine_type: EngineType, missions: Missions, health_pct: Floats, cycles: Floats
) -> Demands:
    """The fatigue damage that each mission does, and the strength that it needs.

    A flight is one cycle from rest to its peak stress, with Morrow's life. Strength falls with
    temperature and age by the multifactor model of NASA/TP-1999-209878.

    Args:
        engine_type: Supplies the surfaces of stress and metal temperature, and the alloy.
        missions: The flights. They repeat to fill the rows of `health_pct`.
        health_pct: Rows of the five health indices, in %.
        cycles: The blades' age in cycles, at each row.

    Returns:
        For each row, fatigue damage, where 1 is a whole life, and strength in ksi. A mode that the
        type lacks gives 0.
    """
    peak_ksi, needed_ksi = np.zeros((2, len(cycles)))
    if not (model := engine_type.fracture):
        return Demands(peak_ksi, needed_ksi)
    segments, owner = SegmentTable.of(engine_type, missions).at(health_pct)
    stress_ksi, metal_k = (
        s.response(s.code_columns(segments)) for s in (model.stress_ksi, model.metal_k)
    )
    np.maximum.at(peak_ksi, owner, stress_ksi)
    if blade := model.overstress:
        left = blade.by_temperature_k.at(metal_k) * blade.by_cycles.at(cycles[owner])
        np.maximum.at(needed_ksi, owner, stress_ksi / np.maximum(left, 1e-6))
    if not (alloy := model.fatigue):
        return Demands(np.zeros(len(cycles)), needed_ksi)
    bounded_ksi = np.clip(peak_ksi, 1e-3, alloy.strength_ksi)
    return Demands(
        1 / fatigue_life_cycles(bounded_ksi, alloy.strength_ksi, alloy.exponent), needed_ksi
    )


def probabilities(model: Fracture, survived: Demands, ahead: Demands) -> dict[str, Floats]:
    """The probability of fatigue and of overstress, given that the blades have survived so far.

    Fatigue life is lognormal and the stress margin normal, as in Wallace, Mavris and Schrage.

    Args:
        model: The type's fracture modes.
        survived: The total fatigue damage so far, and the most strength needed so far, in ksi.
        ahead: The further fatigue damage, and the most strength needed, by each future point.

    Returns:
        For each mode that the type has, its probability by each point.
    """
    chances = {}
    if model.fatigue:
        capacity = Capacity(model.fatigue.sigma, proven=float(survived.fatigue_damage))
        chances["fatigue"] = capacity.exceeded_by(survived.fatigue_damage + ahead.fatigue_damage)
    if blade := model.overstress:
        # A blade that has carried a load has been proved to it: only a harder one is a risk.
        proof_ksi = np.maximum(survived.strength_ksi, blade.proof_ksi)
        proved, needed = (
            log_ndtr((blade.strength_ksi - ksi) / blade.sigma_ksi)
            for ksi in (proof_ksi, np.maximum(ahead.strength_ksi, proof_ksi))
        )
        chances["overstress"] = -np.expm1(needed - proved) + 0.0
    return chances
