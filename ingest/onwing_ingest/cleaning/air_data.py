"""Mach number and temperatures, from whichever of them were recorded."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from onwing_models import atmosphere
from onwing_models.arrays import Floats, Mask
from onwing_models.atmosphere import ZERO_CELSIUS_K

# A jet stream can push ground speed past Mach 1.
_FASTEST_ASSUMED_MACH = 0.9


@dataclass(frozen=True)
class AirData:
    """Speed is bridged across its holes, which `has_speed` marks."""

    mach: Floats
    has_speed: Mask
    speed_is_assumed: Mask
    sea_level_temp_f: Floats
    inlet_temp_k: Floats
    """Total temperature; that of a standard day if none was recorded."""


def air_data(altitude_ft: Floats, recorded: Mapping[str, Floats]) -> AirData:
    """`recorded` holds channels by quantity, with NaN in their holes."""
    nothing = np.full(len(altitude_ft), np.nan)

    def either(preferred: Floats, fallback: Floats) -> Floats:
        return (
            fallback if preferred is nothing else np.where(np.isnan(preferred), fallback, preferred)
        )

    standard_k = atmosphere.standard_temp_k(altitude_ft)
    sat_k, tat_k = (
        recorded[name] + ZERO_CELSIUS_K if name in recorded else nothing for name in ("sat", "tat")
    )

    has_temperature = "sat" in recorded or "tat" in recorded

    def bridged_temp_k(static_k: Floats) -> Floats:
        return standard_k + _bridge(static_k - standard_k) if has_temperature else standard_k

    mach = recorded.get("mach", nothing)
    lacking = speed_is_assumed = np.isnan(mach)
    if "cas" in recorded and lacking.any():
        mach = either(mach, atmosphere.mach_from_cas(recorded["cas"], altitude_ft))
        lacking = speed_is_assumed = np.isnan(mach)
    if lacking.any():
        true_kt = ground_kt = recorded.get("groundspeed", nothing)
        speed_is_assumed = lacking & ~np.isnan(ground_kt)
        if "tas" in recorded:
            speed_is_assumed &= np.isnan(recorded["tas"])
            true_kt = either(recorded["tas"], ground_kt)
        static_k = sat_k
        if "tat" in recorded:
            static_k = either(sat_k, atmosphere.static_temp_from_tas_k(tat_k, true_kt))
        derived = true_kt / atmosphere.speed_of_sound_kt(bridged_temp_k(static_k))
        capped = np.minimum(derived, _FASTEST_ASSUMED_MACH)
        mach = either(mach, np.where(speed_is_assumed, capped, derived))
        lacking, mach = np.isnan(mach), _bridge(mach)

    ram_ratio = atmosphere.ram_ratio(mach)
    static_k = either(sat_k, tat_k / ram_ratio) if "tat" in recorded else sat_k
    return AirData(
        mach=mach,
        has_speed=~lacking,
        speed_is_assumed=speed_is_assumed,
        sea_level_temp_f=atmosphere.sea_level_temp_f(static_k, altitude_ft)
        if has_temperature
        else nothing,
        inlet_temp_k=bridged_temp_k(static_k) * ram_ratio,
    )


def _bridge(values: Floats) -> Floats:
    """Fill holes with straight lines, or everything with zero if there is nothing to go on."""
    if not (holes := np.isnan(values)).any():
        return values
    known = np.flatnonzero(~holes)
    if not len(known):
        return np.zeros(len(values))
    bridged = values.copy()
    bridged[holes] = np.interp(np.flatnonzero(holes), known, values[known])
    return bridged
