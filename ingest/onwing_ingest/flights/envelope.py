"""What a jet can fly. No segment outside it reaches a response surface."""

import numpy as np

from onwing_models import atmosphere
from onwing_models.arrays import Floats
from onwing_models.mission import Phase, Segment

FASTEST_MACH = 1.0
FASTEST_KT = 470.0
SLOWEST_KT = 60.0
"""These two are calibrated."""
SEA_LEVEL_TEMP_F = (-80.0, 140.0)
"""From ISA - 77 K, as in a Siberian winter, to ISA + 45 K."""
LIFTOFF_MACH = (0.1, 0.45)
SHORTEST_TAKEOFF_S = 10

_LONGEST_SEGMENT_S = 24 * 3600.0
_STEEPEST_FPM = 20_000.0
_ZOOM_FT, _SUSTAINED_FPM = 3_000.0, 9_000.0
# No limit on calibrated airspeed can be met between these, at any height.
_ALWAYS_POSSIBLE_MACH = (0.35, 0.7)


def fault(segment: Segment) -> str | None:
    """Why no aircraft could have flown it, if none could."""
    if segment.duration_s > _LONGEST_SEGMENT_S:
        return f"lasts {segment.duration_s / 3600:.0f} hours"
    height_ft = 0.0
    if segment.rate_fpm is not None:
        height_ft = segment.rate_fpm * segment.duration_s / 60
        most_ft = _ZOOM_FT + _SUSTAINED_FPM * segment.duration_s / 60
        if segment.rate_fpm > _STEEPEST_FPM or height_ft > most_ft:
            return f"runs at {segment.rate_fpm:,.0f} ft/min"
    temp_f = segment.sea_level_temp_f
    if temp_f is not None and not SEA_LEVEL_TEMP_F[0] <= temp_f <= SEA_LEVEL_TEMP_F[1]:
        return "has an air temperature that no day has"
    if (mach := segment.mach) is None:
        return None
    if segment.phase is Phase.TAKEOFF:
        return None if LIFTOFF_MACH[0] <= mach <= LIFTOFF_MACH[1] else f"ends at Mach {mach:.2f}"
    if _ALWAYS_POSSIBLE_MACH[0] <= mach <= _ALWAYS_POSSIBLE_MACH[1]:
        return None
    middle_ft = segment.altitude_ft - height_ft / 2
    cas_kt = atmosphere.cas_from_mach(np.array(mach), np.array(middle_ft))
    is_possible = mach <= FASTEST_MACH and SLOWEST_KT <= cas_kt <= FASTEST_KT
    return None if is_possible else f"is at Mach {mach:.2f} at {middle_ft:,.0f} ft"


def typical_mach(altitude_ft: Floats, field_ft: float) -> Floats:
    """An airliner's schedule: 160 kt by the runway, 250 kt low down, then 290 kt or Mach 0.78."""
    cas_kt = np.interp(altitude_ft - field_ft, [500, 4_000, 10_000, 12_000], [160, 250, 250, 290])
    return np.minimum(atmosphere.mach_from_cas(cas_kt, altitude_ft), 0.78)
