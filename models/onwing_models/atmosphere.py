"""The International Standard Atmosphere to 65,000 ft, and subsonic air data.

Every altitude is a pressure altitude.
"""

import numpy as np

from onwing_models.arrays import Floats

ZERO_CELSIUS_K = 273.15
SEA_LEVEL_TEMP_K = 288.15
SEA_LEVEL_SOUND_KT = 661.4788
TROPOPAUSE_FT = 36_089.24
LAPSE_K_PER_FT = 0.0019812
_PRESSURE_EXPONENT = 5.25588
_STRATOSPHERE_SCALE_FT = 20_805.8


def standard_temp_k(altitude_ft: Floats) -> Floats:
    """Static temperature in the International Standard Atmosphere (ISA).

    Args:
        altitude_ft: Pressure altitude in ft.

    Returns:
        Temperature in K. It stops falling at the tropopause.
    """
    return SEA_LEVEL_TEMP_K - LAPSE_K_PER_FT * np.minimum(altitude_ft, TROPOPAUSE_FT)


def pressure_ratio(altitude_ft: Floats) -> Floats:
    """Static pressure in the ISA, by the barometric formula.

    Args:
        altitude_ft: Pressure altitude in ft.

    Returns:
        δ, the pressure over that at sea level.
    """
    troposphere = _PRESSURE_EXPONENT * np.log(standard_temp_k(altitude_ft) / SEA_LEVEL_TEMP_K)
    stratosphere = np.maximum(altitude_ft - TROPOPAUSE_FT, 0.0) / _STRATOSPHERE_SCALE_FT
    return np.exp(troposphere - stratosphere)


def ram_ratio(mach: Floats) -> Floats:
    """Total over static temperature at a Mach number M: 1 + 0.2 M², for adiabatic flow of air."""
    return 1.0 + 0.2 * mach**2


def mach_from_cas(cas_kt: Floats, altitude_ft: Floats) -> Floats:
    """Mach number from calibrated airspeed, by the subsonic pitot equation.

    Args:
        cas_kt: Calibrated airspeed in knots.
        altitude_ft: Pressure altitude in ft.

    Returns:
        Mach number. It holds only below 1.
    """
    impact = ram_ratio(cas_kt / SEA_LEVEL_SOUND_KT) ** 3.5 - 1.0
    return _mach_from_impact(impact / pressure_ratio(altitude_ft))


def cas_from_mach(mach: Floats, altitude_ft: Floats) -> Floats:
    """Calibrated airspeed from Mach number: the inverse of `mach_from_cas`.

    Args:
        mach: Mach number.
        altitude_ft: Pressure altitude in ft.

    Returns:
        Calibrated airspeed in knots.
    """
    impact = ram_ratio(mach) ** 3.5 - 1.0
    return SEA_LEVEL_SOUND_KT * _mach_from_impact(impact * pressure_ratio(altitude_ft))


def _mach_from_impact(impact_over_static: Floats) -> Floats:
    return np.sqrt(5.0 * ((impact_over_static + 1.0) ** (2 / 7) - 1.0))


def speed_of_sound_kt(static_temp_k: Floats) -> Floats:
    """The speed of sound in knots, in dry air as a perfect gas, at a static temperature in K."""
    return SEA_LEVEL_SOUND_KT * np.sqrt(static_temp_k / SEA_LEVEL_TEMP_K)


def static_temp_from_tas_k(total_temp_k: Floats, tas_kt: Floats) -> Floats:
    """Static temperature, by the energy equation for adiabatic flow.

    The ram rise depends on true airspeed alone, so no Mach number is needed.

    Args:
        total_temp_k: Total air temperature in K.
        tas_kt: True airspeed in knots.

    Returns:
        Static air temperature in K.
    """
    return total_temp_k - 0.2 * SEA_LEVEL_TEMP_K * (tas_kt / SEA_LEVEL_SOUND_KT) ** 2


def sea_level_temp_f(static_temp_k: Floats, altitude_ft: Floats) -> Floats:
    """The sea-level temperature of a day with the same deviation from the ISA.

    Args:
        static_temp_k: Static air temperature in K.
        altitude_ft: Pressure altitude in ft, where that was measured.

    Returns:
        Temperature in °F.
    """
    sea_level_k = SEA_LEVEL_TEMP_K + static_temp_k - standard_temp_k(altitude_ft)
    return (sea_level_k - ZERO_CELSIUS_K) * 1.8 + 32.0


def corrected_n1_pct(n1_pct: Floats, total_temp_k: Floats) -> Floats:
    """Fan speed referred to a standard day at the inlet: N1 / √θ, with θ = T2 / 288.15 K.

    Args:
        n1_pct: Physical fan speed in %.
        total_temp_k: T2, the total temperature at the inlet, in K.

    Returns:
        Corrected fan speed in %.
    """
    return n1_pct * np.sqrt(SEA_LEVEL_TEMP_K / total_temp_k)
