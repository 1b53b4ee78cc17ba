"""Finds the flights in a time history, from the start of each roll to its touchdown.

No rule here knows the field's elevation beforehand: ground is where the aircraft is slow and level.
A glitch in altitude on the runway would pass for a lift-off, so those are levelled first.
"""

from dataclasses import dataclass, replace

import numpy as np

from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.flight import HIGHEST_FIELD_FT
from onwing_ingest.flights import envelope
from onwing_ingest.stretches import first, join, last, median, rate_per_minute, stretches
from onwing_models.arrays import Floats, Ints
from onwing_models.flags import Flag

GAP_S = 20.0
"""Samples farther apart than this can miss a takeoff."""

_FASTEST_TAXI_KT = 50.0
_ALWAYS_TAXIING_MACH = 0.07  # Slower than that, even below sea level
_FLYING_KT = 80.0
_LATE_ALIVE_KT = 85.0
_ROTATING_KT = 110.0
_FASTER_THAN_ANY_ROLL_KT = 200.0
_LEVEL_FPM = 500.0
_SCREEN_HEIGHT_FT = 35.0
_CLEAR_OF_FIELD_FT = 200.0
_LONGEST_ROLL_S = 90
_USUAL_ROLL_S = 35
_SHORTEST_SUDDEN_ROLL_S = 30
_LONGEST_STOP_S, _LONGEST_TOUCH_S = 60, 150
_SLOWEST_TOUCH_KT = 30.0
_HARDEST_KT_PER_S = 7.5
_USUAL_INITIAL_CLIMB_FPS = 33.0
_FIRST, _LAST = slice(1), slice(-1, None)

# Of glitches on the runway
_RUNWAY_SEARCH_S = 120
_ON_THE_GROUND_FT = 35.0
# Rotation really does bend the static pressure by up to this much.
_GLITCH_FT = 80.0
_LONGEST_HOP_S = 30
_FASTEST_ROLL_MACH = 0.3
_TAXI_MACH = 0.075
_TOO_SOON_TO_FLY_S = 20.0


@dataclass(frozen=True)
class Airborne:
    """Indices into a time history. With no takeoff recorded, `start` and `liftoff` coincide."""

    start: int
    liftoff: int
    end: int
    flags: frozenset[Flag]
    slow_rolls: tuple[tuple[int, int], ...] = ()
    """Where it slowed on a runway in a touch-and-go."""


def find_flights(history: TimeHistory) -> list[Airborne]:
    return find_on_level_runways(history)[1]


def find_on_level_runways(history: TimeHistory) -> tuple[TimeHistory, list[Airborne]]:
    """The history without the glitches in its altitude on the runway, and its flights."""
    starts, ends = _moving(history)
    if (mended_ft := _level_runways(history, starts, ends)) is not None:
        history = replace(history, altitude_ft=mended_ft)
        starts, ends = _moving(history)
    flying = [i for i in range(len(starts)) if _leaves_the_ground(history, starts[i], ends[i])]
    starts, ends = _across_dropouts(history, starts[flying], ends[flying])
    pauses = list(zip(ends[:-1].tolist(), starts[1:].tolist(), strict=True))
    rolls = [pause for pause in pauses if _is_touch_and_go(history, *pause)]
    starts, ends = join(starts, ends, np.array([pause in rolls for pause in pauses]))
    flights: list[Airborne] = []
    for a, b in zip(starts.tolist(), ends.tolist(), strict=True):
        free_from = flights[-1].end + 1 if flights else 0
        start, liftoff, flags = _takeoff(history, a, b, free_from)
        end, has_landed = _touchdown(history, liftoff, b, flags)
        if not has_landed:
            flags.add(Flag.ENDS_IN_AIR)
        if flags & {Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR}:
            flags.add(Flag.PARTIAL_FLIGHT)
        if _has_takeoff_run(history, free_from, start):
            flags.add(Flag.REJECTED_TAKEOFF)
        if end > liftoff:
            own = tuple(roll for roll in rolls if a < roll[0] < b)
            flights.append(Airborne(start, liftoff, end, frozenset(flags), own))
    return history, flights


def _moving(history: TimeHistory) -> tuple[Ints, Ints]:
    """The stretches in which the aircraft is not evidently parked or taxiing."""
    level = np.abs(rate_per_minute(history.altitude_ft, 10)) < _LEVEL_FPM
    on_ground = level & (history.altitude_ft < HIGHEST_FIELD_FT)
    (seconds,) = on_ground.nonzero()
    speed_kt, in_gap = history.cas_kt(seconds), history.altitude_spacing_s[seconds] > GAP_S
    # Many recorders blank airspeed on the ground. Where altitude is missing too, it is a gap.
    could_be_slow = ~history.has_speed[seconds] & (~in_gap | (speed_kt < _FASTER_THAN_ANY_ROLL_KT))
    on_ground[seconds] = (speed_kt < _FLYING_KT) | could_be_slow
    return stretches(~on_ground)


def _leaves_the_ground(history: TimeHistory, a: int, b: int) -> bool:
    if b - a < 20:
        return False
    height_ft = history.altitude_ft[a:b].max() - history.altitude_ft[a:b].min()
    # Airspeed can fail for a whole climb or descent, but no taxiway rises this far.
    if height_ft > 3_000 and b - a > 120 and history.has_speed.any():
        return True
    fastest_kt = _recorded_cas_kt(history, a, b).max()
    climbs = height_ft > _CLEAR_OF_FIELD_FT and fastest_kt > _FLYING_KT
    cruises = fastest_kt > _ROTATING_KT and b - a > 2 * _LONGEST_ROLL_S
    return bool(climbs or cruises or fastest_kt > _FASTER_THAN_ANY_ROLL_KT)


def _recorded_cas_kt(history: TimeHistory, a: int, b: int) -> Floats:
    """Zero where there is none."""
    return history.cas_kt(slice(a, b)) * history.has_speed[a:b]


def _has_takeoff_run(history: TimeHistory, a: int, b: int) -> bool:
    """Whether the aircraft, on the ground, gathers speed as it never would in taxiing."""
    if history.mach[a:b].max(initial=0.0) < _ALWAYS_TAXIING_MACH:
        return False
    speed_kt = np.where(history.speed_spacing_s[a:b] < GAP_S, history.cas_kt(slice(a, b)), np.nan)
    surging = (speed_kt[15:] > _FASTEST_TAXI_KT) & (speed_kt[15:] - speed_kt[:-15] > 30)
    return bool(np.count_nonzero(surging) >= 5)


def _across_dropouts(history: TimeHistory, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Level flight with no airspeed looks like ground, unless one asks how it was entered."""
    if len(starts) < 2:
        return starts, ends
    altitude_ft = history.altitude_ft
    before = np.maximum(ends[:-1] - 3 * _LONGEST_ROLL_S // 2, starts[:-1])
    after = np.minimum(starts[1:] + 3 * _LONGEST_ROLL_S // 2, ends[1:] - 1)
    came_down = altitude_ft[before] > altitude_ft[ends[:-1] - 1] + _SCREEN_HEIGHT_FT
    goes_up = altitude_ft[after] > altitude_ft[starts[1:]] + _SCREEN_HEIGHT_FT
    return join(starts, ends, ~(came_down & goes_up))


def _is_touch_and_go(history: TimeHistory, a: int, b: int) -> bool:
    """Whether a pause between two flights is too short, or too fast, for a turnaround."""
    if b - a > _LONGEST_TOUCH_S:
        return False
    return b - a <= _LONGEST_STOP_S or _recorded_cas_kt(history, a, b).min() > _SLOWEST_TOUCH_KT


def _takeoff(history: TimeHistory, a: int, b: int, free_from: int) -> tuple[int, int, set[Flag]]:
    """The start of the roll, and the moment the aircraft passes 35 ft."""
    if a > 0 and history.altitude_spacing_s[a - 1] > GAP_S:
        # The ground was last seen at the sample before.
        samples = history.altitude_samples
        a = max(int(samples[: np.searchsorted(samples, a, "right")].max(initial=0)), free_from)
    field_ft = median(history.altitude_ft[max(a - 5, 0) : a + 1])
    height_ft = history.altitude_ft[a:b] - field_ft
    clear = first(height_ft > _CLEAR_OF_FIELD_FT, -1)
    liftoff = a + last(height_ft[:clear] < _SCREEN_HEIGHT_FT, -1) + 1
    if clear < 0 or height_ft[:clear].min(initial=0.0) < -_CLEAR_OF_FIELD_FT:
        return a, a, {Flag.STARTS_IN_AIR}
    if (
        a == 0
        and history.cas_kt(_FIRST)[0] > _FLYING_KT
        and not _begins_on_runway(history, liftoff)
    ):
        return a, a, {Flag.STARTS_IN_AIR}

    if history.altitude_spacing_s[liftoff - 1] > GAP_S:
        samples = history.altitude_samples
        seen = int(samples[np.searchsorted(samples, liftoff) :].min(initial=b - 1))
        climb_s = (history.altitude_ft[seen] - field_ft) / _USUAL_INITIAL_CLIMB_FPS
        liftoff = max(liftoff, seen - int(max(climb_s, 0)))
    last_seconds = slice(max(liftoff - 5, 0), liftoff)
    spacings_s = history.altitude_spacing_s[last_seconds], history.speed_spacing_s[last_seconds]
    assumed = max(liftoff - _USUAL_ROLL_S, free_from), liftoff, {Flag.ASSUMED_TAKEOFF}
    if np.maximum(*spacings_s).max() > GAP_S:
        return assumed

    # Airspeed is unreliable at the start of the roll, so run its acceleration back to zero.
    earliest = max(liftoff - _LONGEST_ROLL_S, free_from)
    speed_kt = _recorded_cas_kt(history, earliest, liftoff)
    slow = last(speed_kt < _FLYING_KT, -1) + 1
    fast = slow + first(speed_kt[slow:] >= _ROTATING_KT, len(speed_kt) - slow)
    run_up_s = (fast - slow) * _FLYING_KT / (_ROTATING_KT - _FLYING_KT)
    start = min(earliest + max(slow - round(run_up_s), 0), liftoff - 1)
    # A roll that gathers speed faster than a jet can, or is fast when first seen, was not all seen.
    is_sudden = (fast - slow) * _HARDEST_KT_PER_S <= _ROTATING_KT - _FLYING_KT
    is_sudden |= 0 < slow < fast and not speed_kt[slow - 1] and speed_kt[slow] > _LATE_ALIVE_KT
    least_s = _SHORTEST_SUDDEN_ROLL_S if is_sudden else envelope.SHORTEST_TAKEOFF_S
    return assumed if start > 0 and liftoff - start < least_s else (start, liftoff, set())


def _begins_on_runway(history: TimeHistory, liftoff: int) -> bool:
    """A recording that opens above taxi speed, but level and about to climb."""
    return bool(
        5 <= liftoff <= _LONGEST_ROLL_S
        and history.cas_kt(_FIRST)[0] < _FASTER_THAN_ANY_ROLL_KT
        and history.altitude_ft[0] < HIGHEST_FIELD_FT
        and abs(history.altitude_ft[liftoff // 2] - history.altitude_ft[0]) < 12
    )


def _touchdown(history: TimeHistory, liftoff: int, b: int, flags: set[Flag]) -> tuple[int, bool]:
    """Where the flight ends, and whether that is on a runway."""
    altitude_ft = history.altitude_ft[liftoff:b]
    if not len(altitude_ft):
        return liftoff, False
    field_ft = altitude_ft[-1]
    clear = last(altitude_ft > field_ft + _CLEAR_OF_FIELD_FT / 2, -1)
    if clear < 0:
        return b - 1, False
    if b == len(history.altitude_ft):
        # No taxi was recorded. Sea level or the field of departure is still the ground.
        at_home = Flag.STARTS_IN_AIR not in flags and (
            abs(field_ft - altitude_ft[0]) < _CLEAR_OF_FIELD_FT and history.cas_kt(_LAST)[0] < 250
        )
        if not (at_home or field_ft < _CLEAR_OF_FIELD_FT):
            return b - 1, False
    return liftoff + clear + first(altitude_ft[clear:] <= field_ft + 15, 0), True


def _level_runways(history: TimeHistory, starts: Ints, ends: Ints) -> Floats | None:
    """A mended altitude, if it needs any mending where the aircraft starts or stops moving."""
    mended = None
    count = len(history.altitude_ft)
    # The top of a glitch looks level.
    starts, ends = join(starts, ends, starts[1:] - ends[:-1] <= _LONGEST_HOP_S // 2)
    for a, b in zip(starts.tolist(), ends.tolist(), strict=True):
        # A landing is a takeoff with time reversed.
        for way, edge in ((slice(None), a), (slice(None, None, -1), count - b)):
            altitude_ft = (history.altitude_ft if mended is None else mended)[way]
            roll = slice(edge, edge + min(_RUNWAY_SEARCH_S, b - a + 1))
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
    return [(slice(max(zeros_from, rise - _RUNWAY_SEARCH_S), seen), float(altitude_ft[seen]))]
