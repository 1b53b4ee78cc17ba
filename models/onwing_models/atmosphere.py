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
    """Static temperature on a standard day. It stops falling at the tropopause."""
    return SEA_LEVEL_TEMP_K - LAPSE_K_PER_FT * np.minimum(altitude_ft, TROPOPAUSE_FT)


def pressure_ratio(altitude_ft: Floats) -> Floats:
    """Static pressure over sea-level pressure."""
    troposphere = _PRESSURE_EXPONENT * np.log(standard_temp_k(altitude_ft) / SEA_LEVEL_TEMP_K)
    stratosphere = np.maximum(altitude_ft - TROPOPAUSE_FT, 0.0) / _STRATOSPHERE_SCALE_FT
    return np.exp(troposphere - stratosphere)


def ram_ratio(mach: Floats) -> Floats:
    """Total temperature over static temperature: 1 + 0.2 M², for air."""
    return 1.0 + 0.2 * mach**2


def mach_from_cas(cas_kt: Floats, altitude_ft: Floats) -> Floats:
    """Mach number from calibrated airspeed, by way of the pitot's impact pressure."""
    impact = ram_ratio(cas_kt / SEA_LEVEL_SOUND_KT) ** 3.5 - 1.0
    return _mach_from_impact(impact / pressure_ratio(altitude_ft))


def cas_from_mach(mach: Floats, altitude_ft: Floats) -> Floats:
    """Calibrated airspeed in knots: the inverse of `mach_from_cas`."""
    impact = ram_ratio(mach) ** 3.5 - 1.0
    return SEA_LEVEL_SOUND_KT * _mach_from_impact(impact * pressure_ratio(altitude_ft))


def _mach_from_impact(impact_over_static: Floats) -> Floats:
    return np.sqrt(5.0 * ((impact_over_static + 1.0) ** (2 / 7) - 1.0))


def speed_of_sound_kt(static_temp_k: Floats) -> Floats:
    """In dry air, where it goes with the square root of temperature."""
    return SEA_LEVEL_SOUND_KT * np.sqrt(static_temp_k / SEA_LEVEL_TEMP_K)


def static_temp_from_tas_k(total_temp_k: Floats, tas_kt: Floats) -> Floats:
    """Static temperature, from total temperature and true airspeed.

    The ram rise depends on true airspeed alone, so no Mach number is needed.
    """
    return total_temp_k - 0.2 * SEA_LEVEL_TEMP_K * (tas_kt / SEA_LEVEL_SOUND_KT) ** 2


def sea_level_temp_f(static_temp_k: Floats, altitude_ft: Floats) -> Floats:
    """The sea-level temperature of a day with the same deviation from standard."""
    sea_level_k = SEA_LEVEL_TEMP_K + static_temp_k - standard_temp_k(altitude_ft)
    return (sea_level_k - ZERO_CELSIUS_K) * 1.8 + 32.0


def corrected_n1_pct(n1_pct: Floats, total_temp_k: Floats) -> Floats:
    """Fan speed referred to a standard day at the inlet: N1 / √θ, with θ = T2 / 288.15 K."""
    return n1_pct * np.sqrt(SEA_LEVEL_TEMP_K / total_temp_k)
