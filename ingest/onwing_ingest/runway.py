"""Takes the glitches out of the altitude on a runway, where the truth is known to be level."""

import numpy as np

from onwing_ingest.stretches import first, join, median, stretches
from onwing_ingest.time_history import TimeHistory
from onwing_models.arrays import Floats, Ints

_ROLL_S = 120
_ON_THE_GROUND_FT = 35.0
# Rotation really does bend the static pressure by up to this much.
_GLITCH_FT = 80.0
_LONGEST_HOP_S = 30
_FASTEST_ROLL_MACH = 0.3
_TAXI_MACH = 0.075
_TOO_SOON_TO_FLY_S = 20.0


def level_runways(history: TimeHistory, starts: Ints, ends: Ints) -> Floats | None:
    """A mended altitude, if it needs any mending where the aircraft starts or stops moving."""
    mended = None
    count = len(history.altitude_ft)
    # The top of a glitch looks level.
    starts, ends = join(starts, ends, starts[1:] - ends[:-1] <= _LONGEST_HOP_S // 2)
    for a, b in zip(starts.tolist(), ends.tolist(), strict=True):
        # A landing is a takeoff with time reversed.
        for way, edge in ((slice(None), a), (slice(None, None, -1), count - b)):
            altitude_ft = (history.altitude_ft if mended is None else mended)[way]
            roll = slice(edge, edge + min(_ROLL_S, b - a + 1))
            mach, spacing_s = history.mach[way], history.altitude_spacing_s[way]
            repairs = _false_zeros(altitude_ft, mach, spacing_s, roll)
            for span, field_ft in repairs or _hops(altitude_ft, mach, roll):
                mended = history.altitude_ft.copy() if mended is None else mended
                mended[way][span] = field_ft
    return mended


def _hops(altitude_ft: Floats, mach: Floats, roll: slice) -> list[tuple[slice, float]]:
    """No jet leaves the field's level, and is back at it within half a minute."""
    run_ft = altitude_ft[roll]
    if len(run_ft) < 3 or (np.maximum.accumulate(run_ft) - run_ft).max() < _GLITCH_FT:
        return []
    field_ft = median(altitude_ft[max(roll.start - 5, 0) : roll.start + 1])
    off_ft = np.abs(run_ft - field_ft)
    # A dip at rotation ends in a climb, which may pass the field's level between two samples.
    crosses = np.append(False, (run_ft[:-1] < field_ft) & (run_ft[1:] > field_ft))
    starts, ends = stretches((off_ft > _ON_THE_GROUND_FT) & ~crosses)
    return [
        (slice(roll.start + a - 1, roll.start + b), field_ft)
        for a, b in zip(starts.tolist(), ends.tolist(), strict=True)
        if a > 0
        and b < len(run_ft)
        and b - a <= _LONGEST_HOP_S
        and off_ft[a:b].max() > _GLITCH_FT
        and mach[roll.start + a] < _FASTEST_ROLL_MACH
    ]


def _false_zeros(
    altitude_ft: Floats, mach: Floats, spacing_s: Floats, roll: slice
) -> list[tuple[slice, float]]:
    """Trackers give zero on the ground. A height seconds after taxiing is the field's own."""
    if not roll.start or altitude_ft[roll.start - 1] != 0:
        return []
    rise = roll.start + first(altitude_ft[roll] != 0, 0)
    step_s = round(float(spacing_s[rise]))
    if step_s <= 1:  # The mark of samples that are all near, and so may be some seconds apart.
        slopes_ft = np.diff(altitude_ft[rise - 1 : rise + 10])
        step_s = first(np.abs(slopes_ft - slopes_ft[0]) > 1.0, 0)
    seen = min(rise - 1 + step_s, len(altitude_ft) - 1)
    is_sudden = 0 < step_s <= _TOO_SOON_TO_FLY_S and mach[rise - 1] < _TAXI_MACH
    if not (is_sudden and abs(altitude_ft[seen]) > _GLITCH_FT):
        return []
    zeros_from = rise - first(altitude_ft[rise - 1 :: -1] != 0, rise)
    return [(slice(max(zeros_from, rise - _ROLL_S), seen), float(altitude_ft[seen]))]
