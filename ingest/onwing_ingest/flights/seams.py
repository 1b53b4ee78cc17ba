"""Finds where time is missing from a flight or is repeated, though no channel passes its limits.

A step in a channel is judged against that channel's own behaviour on either side of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onwing_ingest.cleaning.outliers import Cleaned, impossible_steps
from onwing_ingest.cleaning.splices import Piece, catches_up
from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import ALTITUDE, POWER, SPEEDS, ChannelKey
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.phases import Window
from onwing_ingest.recordings.recording import Recording
from onwing_ingest.recordings.samples import Signal
from onwing_ingest.stretches import steps
from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.flags import Flag
from onwing_models.mission import Phase

LEAST_LEAP = {"altitude": 100.0, "mach": 0.004, "sat": 1.0, "tat": 1.0, "n1": 1.0, "tra": 2.0}
LEAST_LEAP |= dict.fromkeys(SPEEDS[1:], 2.5)
LONE = 3.0
"""A step stands alone if it is this many times any near it."""

_NEIGHBOURS, _SLOWEST_UPDATE_ROWS = 8, 130
# Changing an altimeter's setting moves it by less than this, and moves nothing else.
_ALTIMETER_SETTING_FT = 1_500.0
_ABOVE_ANY_TRANSITION_FT, _ALOFT_LEAP_FT = 21_000.0, 400.0
# A tracker's values go stale, and catch up together.
_TRACKERS_LEAP_FT = 1_000.0
# Times the least leap: 8 kt is more than a gust, and 35 kt needs no other channel to vouch for it.
_SPEED_LEADS, _SPEED_ALONE = 3.2, 14.0
_NOT_LEVEL_FPS, _SHARP_TURN_FPS = 8.0, 15.0
_TOGETHER_S = np.array([-2.0, 2.0])
_AROUND_S = _NEIGHBOURS * np.array([[-1.0], [0.0], [1.0]])
_LONGEST_STEP_S = 10.0
_MOST_JUDGED = 40
_SHORTEST_CIRCUIT_S = 180
_GO_AROUND_S = 60.0
_LONGEST_TAXI_S = 1_800.0
_OFF_THE_RUNWAY_FT = 35.0


class _Steps(NamedTuple):
    """Some of a channel's steps from one sample to the next."""

    leap: Floats
    """How far each is off the trends on both sides of it; zero if its neighbours are as rough."""
    before_per_s: Floats
    after_per_s: Floats

    @property
    def reverses(self) -> Mask:
        """Of altitude: whether a climb turns there into a descent, or a descent into a climb."""
        return _reverse(self.before_per_s, self.after_per_s)


def has_seam(
    history: TimeHistory,
    cleaned: Piece,
    flight: Airborne,
    windows: list[Window],
    recording: Recording,
    *,
    is_rough: bool,
) -> bool:
    """Rows that come from a tracker, or whose clock was mended, are rough, and leap anyway."""
    span_s = history.start_s + flight.liftoff - _NEIGHBOURS, history.start_s + flight.end
    speed = next(c for c in map(ChannelKey, SPEEDS) if c in cleaned)
    is_whole = Flag.PARTIAL_FLIGHT not in flight.flags
    return (
        (is_whole and flight.end - flight.liftoff < _SHORTEST_CIRCUIT_S)
        or _altitude_leaps(cleaned, span_s, is_rough, recording.altitude_is_height)
        or _speed_leaps(cleaned, speed, span_s, is_rough)
        or _power_jumps(cleaned, speed, span_s)
        or _jumps_into_a_go_around(history, (cleaned[ALTITUDE], cleaned[speed]), flight, windows)
        or _is_back_on_the_ground(cleaned, speed, recording, span_s[0])
    )


def _altitude_leaps(
    cleaned: Piece, span_s: tuple[float, float], is_rough: bool, is_height: bool
) -> bool:
    """Whether it does so by more than an altimeter can, or as its rate or another channel does."""
    altitude, least_ft = cleaned[ALTITUDE].signal.within(*span_s), LEAST_LEAP["altitude"]
    if not len(at := _kinks(altitude, least_ft)):
        return False
    found = _judged(altitude, at)
    # Between sparse samples, a pull-up can pass for a leap.
    step_s = np.maximum(altitude.time_s[at + 1] - altitude.time_s[at], 1.0)
    if (found.reverses & (found.leap > least_ft * step_s)).any():
        return True
    for k in (found.leap > (_TRACKERS_LEAP_FT if is_rough else least_ft)).nonzero()[0].tolist():
        i = int(at[k])
        is_aloft = altitude.values[i] > _ABOVE_ANY_TRANSITION_FT
        is_great = found.leap[k] > (_ALOFT_LEAP_FT if is_aloft else _ALTIMETER_SETTING_FT)
        turns = abs(found.after_per_s[k] - found.before_per_s[k]) > _SHARP_TURN_FPS
        if not catches_up(altitude, i + 1) and (
            ((is_great or turns) and not (is_rough or is_height))
            or any(_leaps_too(c, cleaned, altitude, i) for c in cleaned if c != ALTITUDE)
        ):
            return True
    return False


def _speed_leaps(
    cleaned: Piece, channel: ChannelKey, span_s: tuple[float, float], is_rough: bool
) -> bool:
    """An air-data computer's outputs go wrong together, so no step in altitude can vouch for it."""
    speed, least = cleaned[channel].signal.within(*span_s), LEAST_LEAP[channel.quantity]
    if not len(at := _kinks(speed, _SPEED_LEADS * least)):
        return False
    leaps, altitude = _judged(speed, at).leap, cleaned[ALTITUDE].signal
    for i in at[leaps > _SPEED_LEADS * least].tolist():
        is_quick = speed.time_s[i + 1] - speed.time_s[i] <= _TOGETHER_S[1]
        if (is_quick and _judged(altitude, _beside(altitude, speed, i)).reverses.any()) or any(
            _leaps_too(c, cleaned, speed, i) for c in cleaned if c.quantity in POWER
        ):
            return True
    return not is_rough and bool((leaps > _SPEED_ALONE * least).any())


def _power_jumps(cleaned: Piece, speed: ChannelKey, span_s: tuple[float, float]) -> bool:
    """Whether it does so faster than an engine can, as the climb reverses and speed steps."""
    power = next((result for c, result in cleaned.items() if c.quantity in POWER), None)
    if power is None or not len(jumps_s := power.jumps_s):
        return False
    jumps_s = jumps_s[(jumps_s > span_s[0]) & (jumps_s < span_s[1])][:_MOST_JUDGED]
    rises_ft = steps(np.interp(jumps_s + _AROUND_S, *cleaned[ALTITUDE].signal))
    reversing_s = jumps_s[_reverse(*rises_ft / _NEIGHBOURS)]
    at = power.signal.time_s.searchsorted(reversing_s) - 1
    return any(_leaps_too(speed, cleaned, power.signal, i) for i in at.tolist())


def _jumps_into_a_go_around(
    history: TimeHistory, channels: Sequence[Cleaned], flight: Airborne, windows: list[Window]
) -> bool:
    """Then the valley that it rests on may never have been flown."""
    return any(
        (np.abs(channel.jumps_s - history.start_s - start) < _GO_AROUND_S).any()
        for phase, start, _ in windows
        if phase is Phase.TAKEOFF and start > flight.start
        for channel in channels
    )


def _is_back_on_the_ground(
    cleaned: Piece, channel: ChannelKey, recording: Recording, liftoff_s: float
) -> bool:
    """Whether, before this takeoff, another had begun to climb and then lost its speed at once."""
    if not (len(cleaned[channel].jumps_s) or len(cleaned[channel].dropped_s)):
        return False
    speed = recording.signals[channel].within(liftoff_s - _LONGEST_TAXI_S, liftoff_s)
    falls_s = speed.time_s[:-1][impossible_steps(channel, speed) & (steps(speed.values) < 0)]
    if not len(falls_s):
        return False
    earlier_ft, just_ft, then_ft, after_ft = (
        np.interp(falls_s + by_s, *cleaned[ALTITUDE].signal) for by_s in (-10, -2, 0, 3)
    )
    has_risen = (then_ft - earlier_ft > _OFF_THE_RUNWAY_FT) & (earlier_ft < just_ft)
    return bool((has_risen & (then_ft - after_ft > _OFF_THE_RUNWAY_FT)).any())


def _reverse(*rates_fps: Floats) -> Mask:
    return (np.minimum(*rates_fps) < -_NOT_LEVEL_FPS) & (np.maximum(*rates_fps) > _NOT_LEVEL_FPS)


def _kinks(signal: Signal, least: float) -> Ints:
    """The samples after which a step is so unlike both its neighbours that it may be a leap."""
    kinks = np.abs(steps(steps(signal.values)))
    is_sharp = kinks > least
    (sharp,) = (is_sharp[:-1] & is_sharp[1:]).nonzero()
    if len(sharp) > _MOST_JUDGED:
        sharp = sharp[np.argsort(-kinks[sharp], kind="stable")[:_MOST_JUDGED]]
    return sharp + 1


def _beside(signal: Signal, lead: Signal, i: int) -> Ints:
    """The steps of `signal` that are made at about the time of step i of `lead`."""
    a, b = signal.time_s.searchsorted(lead.time_s[i : i + 2] + _TOGETHER_S).tolist()
    return np.arange(max(a - 1, 0), min(b, len(signal.values) - 1))


def _leaps_too(channel: ChannelKey, cleaned: Piece, lead: Signal, i: int) -> bool:
    signal = cleaned[channel].signal
    leaps = _judged(signal, _beside(signal, lead, i)).leap
    return bool((leaps > LEAST_LEAP[channel.quantity]).any())


def _judged(signal: Signal, at: Ints, neighbours: int = _NEIGHBOURS) -> _Steps:
    """The steps after these samples."""
    rows = (at + np.arange(-neighbours, neighbours + 2)[:, None]).clip(0, len(signal.values) - 1)
    step_s, change = steps(signal.time_s[rows]), steps(signal.values[rows])
    sides = slice(neighbours), slice(neighbours + 1, None)
    trends = [change[s].sum(axis=0) / np.maximum(step_s[s].sum(axis=0), 1e-9) for s in sides]
    roughness = np.maximum(
        *(np.abs(change[s] - t * step_s[s]).max(axis=0) for s, t in zip(sides, trends, strict=True))
    )
    own_s, own = step_s[neighbours], change[neighbours]
    leap = np.maximum(own - np.maximum(*trends) * own_s, np.minimum(*trends) * own_s - own)
    leap *= (own_s <= _LONGEST_STEP_S) & (leap > LONE * roughness)
    if neighbours == _NEIGHBOURS and (is_slow := (leap > 0) & ~change[sides[0]].any(axis=0)).any():
        # It may be a slow channel, repeated in every row.
        is_slow &= ~change[sides[1]].any(axis=0)
        leap[is_slow] = _judged(signal, at[is_slow], _SLOWEST_UPDATE_ROWS).leap
    return _Steps(leap, *trends)
