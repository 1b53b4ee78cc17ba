"""Finds where a recorder stopped and started again, though its clock shows no hole."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from onwing_ingest.cleaning.outliers import Cleaned, clean, impossible_steps, in_range
from onwing_ingest.columns.recognition import ALTITUDE, SPEEDS, ChannelKey
from onwing_ingest.flight import longest_gap_s
from onwing_ingest.recordings.recording import Recording, Signal
from onwing_ingest.stretches import last, steps

Piece = dict[ChannelKey, Cleaned]
Break = tuple[float, float]
"""When one piece ends, and when the next begins."""

_SHORTEST_PIECE_S = 60.0
_TOGETHER_S = 4.0
_SILENCE_S = 30.0
# Trackers catch up, and a height changes its field, by jumps of up to some 3,000 ft.
_SURELY_A_SPLICE_FT = 4_000.0
_STEEPEST_FPS = 70.0
_LONGEST_UNSEEN_END_S = 120.0
_FASTER_THAN_ANY_ROLL = {"mach": 0.36} | dict.fromkeys(SPEEDS[1:], 230.0)
_MOST_SPLICES = 2_000
_JUST_S = 1e-6


def pieces(recording: Recording) -> list[Piece]:
    """The cleaned channels of each unbroken piece of a recording. Nearly always there is one."""
    whole = clean(recording)
    if not (speed := _best_speed(whole)):
        return [whole]
    breaks = []
    if len(whole[ALTITUDE].dropped_s) or len(whole[ALTITUDE].jumps_s):
        breaks = _joint_jumps(recording, speed) + _lasting_jumps(whole[ALTITUDE])
    return [
        piece
        for part, cleaned in _cut(recording, whole, breaks)
        for _, piece in _cut(part, cleaned, _unseen(cleaned))
    ]


def _best_speed(piece: Piece) -> ChannelKey | None:
    """None if it lacks an altitude or a speed."""
    speeds = (c for c in piece if c.quantity in SPEEDS and ALTITUDE in piece)
    return max(speeds, key=lambda channel: len(piece[channel].signal.values), default=None)


def _cut(recording: Recording, whole: Piece, breaks: list[Break]) -> list[tuple[Recording, Piece]]:
    found, from_s = [], -np.inf
    if 0 < len(breaks) <= _MOST_SPLICES:
        for end_s, resume_s in [*sorted(breaks), (np.inf, np.inf)]:
            if end_s > from_s:
                signals = {c: s.within(from_s, end_s) for c, s in recording.signals.items()}
                part = replace(recording, signals=signals)
                found.append((part, clean(part, checks_units=False)))
            from_s = max(from_s, resume_s)
    return [each for each in found if _best_speed(each[1])] or [(recording, whole)]


def _joint_jumps(recording: Recording, speed: ChannelKey) -> list[Break]:
    """Where altitude and speed leap together, from one lifelike stretch to another.

    The raw samples are judged, since cleaning takes a short piece for a spike.
    """
    altitude, speeds = (in_range(c, recording.signals[c]) for c in (ALTITUDE, speed))
    time_s, altitude_ft = altitude
    (after,) = impossible_steps(ALTITUDE, altitude).nonzero()
    from_s, to_s = time_s[after] - _TOGETHER_S, time_s[after + 1] + _TOGETHER_S
    leaps = impossible_steps(speed, speeds)
    began_s, ended_s = speeds.time_s[:-1][leaps], speeds.time_s[1:][leaps]
    together = began_s.searchsorted(to_s) > ended_s.searchsorted(from_s)
    # Many recorders have no airspeed on the ground.
    at = speeds.time_s.searchsorted
    together |= (at(from_s) > at(from_s - _SILENCE_S)) != (at(to_s + _SILENCE_S) > at(to_s))

    edges = np.concatenate([[0], after[together] + 1, [len(time_s)]])
    (lasting,) = (time_s[edges[1:] - 1] - time_s[edges[:-1]] >= _SHORTEST_PIECE_S).nonzero()
    lifelike = [
        (a, b - 1)
        for a, b in zip(edges[lasting], edges[lasting + 1], strict=True)
        if np.ptp(altitude_ft[a:b]) or _varies(speeds.within(time_s[a], time_s[b - 1]))
    ]
    breaks = [
        (time_s[end], time_s[start])
        for (_, end), (start, _) in pairwise(lifelike)
        if impossible_steps(ALTITUDE, altitude.at(np.array([end, start])))[0]
    ]

    def is_scrap(beyond: slice, edge: int) -> bool:
        """A tracker's zeros before a takeoff or after a landing belong to the flight."""
        is_flying = np.interp(time_s[edge], *speeds) > _FASTER_THAN_ANY_ROLL[speed.quantity]
        lasts = np.abs(time_s[beyond] - time_s[edge]).max(initial=0) > _TOGETHER_S
        return bool(lasts and (is_flying or altitude_ft[beyond].any()))

    if lifelike and is_scrap(slice(start := lifelike[0][0]), start):
        breaks.append((-np.inf, time_s[start]))
    if lifelike and is_scrap(slice((end := lifelike[-1][1]) + 1, None), end):
        breaks.append((time_s[end], np.inf))
    return breaks


def _varies(signal: Signal) -> bool:
    """One value throughout is a code for no data."""
    return bool(len(signal.values) and np.ptp(signal.values))


def _lasting_jumps(altitude: Cleaned) -> list[Break]:
    """Great jumps that cleaning left, unless the altimeter was only stuck before them."""
    time_s, altitude_ft = altitude.signal
    return [
        (time_s[i - 1], time_s[i])
        for i in time_s.searchsorted(altitude.jumps_s[:_MOST_SPLICES]).tolist()
        if abs(altitude_ft[i] - altitude_ft[i - 1]) > _SURELY_A_SPLICE_FT
        and not catches_up(altitude.signal, i)
    ]


def catches_up(altitude: Signal, i: int) -> bool:
    """Whether the jump to sample i carries on a climb or descent in which the altimeter stuck."""
    time_s, altitude_ft = altitude
    jump_ft = altitude_ft[i] - altitude_ft[i - 1]
    stuck_from = last(altitude_ft[:i] != altitude_ft[i - 1], 0) + 1
    trend_ft = altitude_ft[stuck_from - 1] - altitude_ft[max(stuck_from - 4, 0)]
    reach_ft = _STEEPEST_FPS * (time_s[i] - time_s[stuck_from])
    return bool(trend_ft * jump_ft > 0 and abs(jump_ft) < reach_ft)


def _unseen(piece: Piece) -> list[Break]:
    """Stretches of flight with a speed and no altitude, too long for a straight line."""
    speed = _best_speed(piece)
    assert speed
    (time_s, altitude_ft), speeds = piece[ALTITUDE].signal, piece[speed].signal
    holes = []
    if time_s[0] - speeds.time_s[0] > _LONGEST_UNSEEN_END_S:
        holes.append((-np.inf, time_s[0]))
    if speeds.time_s[-1] - time_s[-1] > _LONGEST_UNSEEN_END_S:
        holes.append((time_s[-1], np.inf))
    for i in (steps(time_s) > longest_gap_s(0.0, 0.0)).nonzero()[0].tolist():
        if time_s[i + 1] - time_s[i] > longest_gap_s(altitude_ft[i], altitude_ft[i + 1]):
            holes.append((time_s[i], time_s[i + 1]))
    flying = _FASTER_THAN_ANY_ROLL[speed.quantity]
    inside = (speeds.within(a + _JUST_S, b - _JUST_S).values for a, b in holes)
    return [hole for hole, v in zip(holes, inside, strict=True) if (v > flying).sum() > 3]
