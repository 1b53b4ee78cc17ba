"""The failure-mechanism level: from metal temperature and stress to life."""

import numpy as np

from onwing_models.arrays import Floats

MPA_PER_KSI = 6.894757

# Abbas (2010): at 150 MPa, GTD-111 lasts 10,000 hours at 900 C and 100,000 hours at 850 C.
_ANCHOR_MPA, _HOT_K, _COOL_K = 150.0, 1173.15, 1123.15
_LARSON_MILLER_C = (5 * _COOL_K - 4 * _HOT_K) / (_HOT_K - _COOL_K)
_ANCHOR_PARAMETER = _HOT_K * (_LARSON_MILLER_C + 4)
# Chosen: it makes creep rate go as about the seventh power of stress.
_PARAMETER_PER_DECADE = 8_000.0

FATIGUE_STRENGTH_KSI, FATIGUE_EXPONENT = 280.0, -0.14
# Inferred: Wallace et al. have a mean margin of 22.32 ksi where the stress is 59.7 ksi.
_STRENGTH_KSI = 82.0


def creep_life_h(metal_k: Floats, stress_ksi: Floats) -> Floats:
    """Creep life under a steady load, by Larson and Miller's parameter.

    The Larson-Miller parameter, T (C + log10 hours), falls in a straight line with log stress. C
    and the level come from two lives of GTD-111 in Abbas (2010). The slope is chosen.

    Args:
        metal_k: Metal temperature in K.
        stress_ksi: Stress in ksi.

    Returns:
        Hours to the limit of strain.
    """
    decades = np.log10(stress_ksi * MPA_PER_KSI / _ANCHOR_MPA)
    life_h: Floats = 10 ** (
        (_ANCHOR_PARAMETER - _PARAMETER_PER_DECADE * decades) / metal_k - _LARSON_MILLER_C
    )
    return life_h


def fatigue_life_cycles(
    peak_stress_ksi: Floats,
    strength_ksi: Floats | float = FATIGUE_STRENGTH_KSI,
    exponent: Floats | float = FATIGUE_EXPONENT,
) -> Floats:
    """Fatigue life, for cycles that each run from rest to a peak stress and back.

    Morrow's stress-life, as in Eq. 9 of Wallace, Mavris and Schrage, with amplitude and mean stress
    both half the peak:

        N = 0.5 (amplitude / (strength - mean))^(1 / exponent)

    Args:
        peak_stress_ksi: The highest stress of a cycle, in ksi.
        strength_ksi: The fatigue strength coefficient, in ksi.
        exponent: The fatigue strength exponent, which is negative.

    Returns:
        Cycles to failure.
    """
    amplitude_ksi = mean_ksi = peak_stress_ksi / 2
    return 0.5 * (amplitude_ksi / (strength_ksi - mean_ksi)) ** (1 / exponent)


def overstress_margin_ksi(stress_ksi: Floats) -> Floats:
    """The mean blade's strength less the stress.

    The strength, 82 ksi, is inferred from the mean margin in Wallace, Mavris and Schrage.

    Args:
        stress_ksi: Stress in ksi.

    Returns:
        The margin in ksi. Below 0, the blade breaks.
    """
    return _STRENGTH_KSI - stress_ksi
