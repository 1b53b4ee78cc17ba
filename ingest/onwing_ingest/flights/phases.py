"""Cuts a flight into climb, cruise and descent, by the shape of its altitude trace."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.stretches import first, join, last, over_stretches, rate_per_minute, stretches
from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.flags import Flag
from onwing_models.mission import Phase

_LEVEL_FPM = 250.0
_RATE_WINDOW_S = 20
_SHORTEST_LEVEL_S = 30
_CAPTURE_FT = 50.0
_SAME_LEVEL_FT = 300.0
# A level below the top is cruise, not a level-off, if it is (share of the top's height, seconds).
_CRUISE_LEVELS = ((0.75, 480), (0.0, 1800))

_VALLEY_FT = 400.0
_GO_AROUND_KT = 185.0
_GO_AROUND_HEIGHT_FT = 2_500.0
_GO_AROUND_S = 30
_BELOW_FLYING_SPEED_S = 8
_FINAL_APPROACH_S = 90
# Higher than any missed-approach procedure: the aircraft is going somewhere else.
_SECOND_CLIMB_FT = 5_000.0
_LOW_FT = 10_000.0


class Window(NamedTuple):
    """Indices into a time history."""

    phase: Phase
    start: int
    end: int


def split(history: TimeHistory, flight: Airborne) -> list[Window]:
    """The windows that become segments, in order.

    Cruise is one window for each level and each step. A go-around adds a takeoff. An aircraft that
    comes down low and climbs away again has a second climb, cruise and descent.
    """
    airborne = slice(flight.liftoff, flight.end + 1)
    altitude_ft = history.altitude_ft[airborne]
    end = len(altitude_ft) - 1
    saw_ground = not {Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR} <= flight.flags
    ground_ft = float(min(altitude_ft[0], altitude_ft[-1])) if saw_ground else 0.0

    windows, departures = [], []
    if _has_valley(altitude_ft):
        lows, depths_ft = _valleys(altitude_ft)
        is_go_around = _are_go_arounds(
            altitude_ft, history.cas_kt(flight.liftoff + lows), lows, depths_ft
        )
        # After a slow roll, the takeoff is what follows it, wherever noise put the lowest point.
        rolls = [(a - flight.liftoff, b - flight.liftoff) for a, b in flight.slow_rolls]
        opened = [b - _BELOW_FLYING_SPEED_S for _, b in rolls] + [
            low
            for low in lows[is_go_around]
            if not any(a - _FINAL_APPROACH_S < low < b + _GO_AROUND_S for a, b in rolls)
        ]
        windows = [Window(Phase.TAKEOFF, i, min(i + _GO_AROUND_S, end)) for i in opened if i > 0]
        departures = [
            low
            for low, following in pairwise([*lows[altitude_ft[lows] < ground_ft + _LOW_FT], end])
            if altitude_ft[low:following].max() - altitude_ft[low] > _SECOND_CLIMB_FT
            # A dip on the way up is part of the first climb.
            and altitude_ft[:low].max() - altitude_ft[low] > _SECOND_CLIMB_FT / 2
        ]
    for a, b in pairwise([0, *departures, end]):
        windows += [Window(p, a + i, a + j) for p, i, j in _leg(altitude_ft[a : b + 1], ground_ft)]
    windows = [Window(p, flight.liftoff + int(i), flight.liftoff + int(j)) for p, i, j in windows]
    windows.append(Window(Phase.TAKEOFF, flight.start, flight.liftoff))
    return sorted((w for w in windows if w.end > w.start), key=lambda w: (w.start, w.phase))


def _has_valley(altitude_ft: Floats) -> bool:
    """Whether it ever falls on the way up to its peak, or rises on the way down."""
    peak = altitude_ft.argmax()
    sides_ft = altitude_ft[: peak + 1], altitude_ft[peak:][::-1]
    return any(_falls(side) for side in sides_ft)


def _falls(altitude_ft: Floats) -> bool:
    """On the way to its last value, which is its highest."""
    # Once it stays near its top, as in a long cruise, it can fall no further.
    end = last(altitude_ft <= altitude_ft[-1] - _VALLEY_FT, 0) + 1
    return bool((np.fmax.accumulate(altitude_ft[:end]) - altitude_ft[:end]).max() >= _VALLEY_FT)


def _valleys(altitude_ft: Floats) -> tuple[Ints, Floats]:
    """The last second at the bottom of each, and its depth."""
    from scipy.signal import find_peaks  # Slow to import, and few flights get this far.

    _, found = find_peaks(-altitude_ft, prominence=_VALLEY_FT, distance=120, plateau_size=1)
    lows, depths_ft = found["right_edges"], found["prominences"]
    # Equal lows on one floor are one valley.
    rise_ft = over_stretches(np.maximum, altitude_ft, lows[:-1], lows[1:]) - altitude_ft[lows[:-1]]
    distinct = np.append(rise_ft >= _VALLEY_FT, True)[: len(lows)]
    return lows[distinct], depths_ft[distinct]


def _are_go_arounds(altitude_ft: Floats, cas_kt: Floats, lows: Ints, depths_ft: Floats) -> Mask:
    """A valley is one if it is entered on a glide path, at approach speed, near the ground."""
    on_approach = altitude_ft[np.maximum(lows - _FINAL_APPROACH_S, 0)] > altitude_ft[lows] + 200
    # A third airport's elevation is unknown, but little else takes a jet this far down this slowly.
    near_a_field = (altitude_ft[lows] < altitude_ft[[0, -1]].max() + _GO_AROUND_HEIGHT_FT) | (
        depths_ft > _LOW_FT
    )
    found: Mask = on_approach & near_a_field & (cas_kt < _GO_AROUND_KT)
    return found


def _leg(altitude_ft: Floats, ground_ft: float) -> list[Window]:
    """One climb, the cruise that follows it, and one descent."""
    levels = _levels(altitude_ft)
    peak, end = int(altitude_ft.argmax()), len(altitude_ft) - 1
    cruising = [
        (a, b)
        for a, b in levels
        if _is_cruise(float(altitude_ft[(a + b) // 2]), b - a, float(altitude_ft[peak]), ground_ft)
    ]
    top_of_climb = min([peak, *(a for a, _ in cruising)])
    top_of_descent = max([peak, *(b for _, b in cruising)])
    # A recording cut in level flight has no climb or descent on that side.
    if altitude_ft[top_of_climb] - altitude_ft[0] < _SAME_LEVEL_FT:
        top_of_climb = 0
    if altitude_ft[top_of_descent] - altitude_ft[end] < _SAME_LEVEL_FT:
        top_of_descent = end
    corners = (i for level in levels for i in level if top_of_climb < i < top_of_descent)
    edges = sorted({top_of_climb, *corners, top_of_descent})
    return [
        Window(Phase.CLIMB, 0, top_of_climb),
        *(Window(Phase.CRUISE, a, b) for a, b in pairwise(edges)),
        Window(Phase.DESCENT, top_of_descent, end),
    ]


def _is_cruise(level_ft: float, duration_s: int, peak_ft: float, ground_ft: float) -> bool:
    return level_ft > peak_ft - _SAME_LEVEL_FT or any(
        duration_s >= least_s
        and level_ft - ground_ft > max(share * (peak_ft - ground_ft), _VALLEY_FT)
        for share, least_s in _CRUISE_LEVELS
    )


def _levels(altitude_ft: Floats) -> list[tuple[int, int]]:
    """The first and last second of each stretch of level flight."""
    starts, ends = stretches(np.abs(rate_per_minute(altitude_ft, _RATE_WINDOW_S)) < _LEVEL_FPM)
    ends = ends - 1
    bump = (starts[1:] - ends[:-1] < 120) & (
        np.abs(altitude_ft[starts[1:]] - altitude_ft[ends[:-1]]) < _SAME_LEVEL_FT
    )
    starts, ends = join(starts, ends, bump)
    return [
        _captured(altitude_ft, a, b)
        for a, b in zip(starts.tolist(), ends.tolist(), strict=True)
        if b - a >= _SHORTEST_LEVEL_S
    ]


def _captured(altitude_ft: Floats, a: int, b: int) -> tuple[int, int]:
    """The rate's window blurs both corners. Move them out to where the altitude is captured."""
    before = altitude_ft[max(a - _RATE_WINDOW_S, 0) : a + 1]
    after = altitude_ft[b : b + _RATE_WINDOW_S + 1]
    return (
        a - (len(before) - 2 - last(np.abs(before - before[-1]) > _CAPTURE_FT, -1)),
        b + first(np.abs(after - after[0]) > _CAPTURE_FT, len(after)) - 1,
    )
