"""Untangles a track that is merged from receivers whose clocks disagree."""

import numpy as np

from onwing_ingest.stretches import steps
from onwing_models.arrays import Floats, Mask

_LEAST_CLASHES = 30
_CLASH_FT, _CLASH_FPS = 400.0, 100.0
_MOST_ROWS = 150_000
_LOOK_BACK = 16
_NOISE_FT, _STEEPEST_FPS = 60.0, 70.0
_NOISE_KT, _HARDEST_KT_PER_S = 8.0, 6.0
_LONGEST_LAG_S = 900.0
_MOST_RECEIVERS = 4
_SAME_LAG_S = 30.0
_USUAL_FPS, _USUAL_KT_PER_S = 40.0, 2.0
_SAME_TRACK_FT = 100.0
_FINER_S, _SAME_ROW_S = 5, 2.0


def corrections_s(time_s: Floats, altitude_ft: Floats, speed_kt: Floats) -> Floats | None:
    """What to add to the times, in order, of rows that repeat the flight minutes early or late.

    It is zero for the main receiver's rows, and NaN for those that are better left out. None if
    there is one receiver, or if what interleaves is not the same flight.
    """
    if np.count_nonzero(np.abs(steps(altitude_ft)) > _CLASH_FT) < _LEAST_CLASHES:
        return None
    (rows,) = np.isfinite(altitude_ft).nonzero()
    time_s, altitude_ft = time_s[rows], altitude_ft[rows]
    clashes = np.abs(steps(altitude_ft)) > _CLASH_FT + _CLASH_FPS * steps(time_s)
    if np.count_nonzero(clashes) < max(_LEAST_CLASHES, 0.02 * len(rows)) or len(rows) > _MOST_ROWS:
        return None
    rises = steps(altitude_ft)[clashes] > 0
    if 4 * np.count_nonzero(rises[1:] != rises[:-1]) < len(rises):
        return None  # Receivers take turns. This is a slow altitude, repeated in every row.
    count, speed_kt = len(speed_kt), speed_kt[rows]
    kept = _longest_track(time_s, altitude_ft, speed_kt)
    if not (lags_s := _lags_s(time_s, altitude_ft, kept)):
        return None
    # Where two receivers have like shares, the longest track changes from one to the other.
    # So the rows that can only be the lesser one's go first.
    apart_s = abs(lags_s[0])
    soon, ago = (_recurs(time_s, altitude_ft, speed_kt, by_s) for by_s in (apart_s, -apart_s))
    early, late = soon & ~ago, ago & ~soon
    kept, lag_s = (~late, -apart_s) if early.sum() >= late.sum() else (~early, apart_s)
    kept[kept] = _longest_track(time_s[kept], altitude_ft[kept], speed_kt[kept])
    lags_s = _lags_s(time_s, altitude_ft, kept) or [lag_s]
    # Before the track starts or after it ends, a wrong clock has no rival to lose to.
    track_s, track_ft, track_kt = time_s[kept], altitude_ft[kept], speed_kt[kept]
    for lag_s in lags_s:
        is_beyond = (time_s - lag_s < time_s[0]) | (time_s - lag_s > time_s[-1])
        off_ft = np.abs(np.interp(time_s + lag_s, track_s, track_ft) - altitude_ft)
        off_kt = np.abs(np.interp(time_s + lag_s, track_s, track_kt) - speed_kt)
        repeats = (off_ft < 2 * _SAME_TRACK_FT) & ~(off_kt > 3 * _NOISE_KT)
        mostly = 2 * np.count_nonzero(repeats & is_beyond) > np.count_nonzero(is_beyond)
        kept &= ~(is_beyond & (repeats | mostly))
    corrections = np.zeros(count)
    corrections[rows[~kept]] = _into_holes(time_s, altitude_ft, speed_kt, kept, lags_s)
    return corrections


def _into_holes(
    time_s: Floats, altitude_ft: Floats, speed_kt: Floats, kept: Mask, lags_s: list[float]
) -> Floats:
    """For each row not kept, the lag that puts it on the track where that has no row near it."""
    track_s, track_ft, track_kt = time_s[kept], altitude_ft[kept], speed_kt[kept]
    time_s, altitude_ft, speed_kt = time_s[~kept], altitude_ft[~kept], speed_kt[~kept]
    found = np.full(len(time_s), np.nan)
    for rough_s in lags_s:
        tried_s = rough_s + np.arange(-_FINER_S, _FINER_S + 1)
        off_ft = np.abs(np.interp(time_s + tried_s[:, None], track_s, track_ft) - altitude_ft)
        best = off_ft.clip(max=_SAME_TRACK_FT).sum(axis=1).argmin()
        moved_s = time_s + tried_s[best]
        after = track_s.searchsorted(moved_s).clip(1, len(track_s) - 1)
        clear_s = np.minimum(moved_s - track_s[after - 1], track_s[after] - moved_s)
        # The track's straight line is the less true, the wider the hole.
        off_kt = np.abs(np.interp(moved_s, track_s, track_kt) - speed_kt)
        fits = off_ft[best] < _NOISE_FT + _USUAL_FPS * clear_s
        fits &= ~(off_kt > _NOISE_KT + _HARDEST_KT_PER_S * clear_s)
        found[fits & (clear_s > _SAME_ROW_S) & np.isnan(found)] = tried_s[best]
    return found


def _recurs(time_s: Floats, altitude_ft: Floats, speed_kt: Floats, by_s: float) -> Mask:
    """For each row, whether some other has the aircraft at the same point that much later."""
    found, at = np.zeros(len(time_s), dtype=bool), time_s.searchsorted(time_s + by_s)
    for offset in range(-_LOOK_BACK, _LOOK_BACK):
        other = (at + offset).clip(0, len(time_s) - 1)
        apart_s = np.abs(time_s[other] - time_s - by_s)
        is_near = np.abs(altitude_ft[other] - altitude_ft) < _SAME_TRACK_FT + _USUAL_FPS * apart_s
        is_unlike = np.abs(speed_kt[other] - speed_kt) > _NOISE_KT + _USUAL_KT_PER_S * apart_s
        found |= (apart_s < min(abs(by_s) / 4, _SAME_LAG_S)) & is_near & ~is_unlike
    return found


def _longest_track(time_s: Floats, altitude_ft: Floats, speed_kt: Floats) -> Mask:
    """The most rows that one aircraft could have flown through, by dynamic programming."""
    count = len(time_s)
    follows = np.zeros((count, _LOOK_BACK), dtype=bool)
    for back in range(1, min(_LOOK_BACK + 1, count)):
        step_s, rise_ft, gain_kt = (v[back:] - v[:-back] for v in (time_s, altitude_ft, speed_kt))
        too_sudden = np.abs(gain_kt) > _NOISE_KT + _HARDEST_KT_PER_S * step_s
        is_near = np.abs(rise_ft) <= _NOISE_FT + _STEEPEST_FPS * step_s
        follows[back:, back - 1] = is_near & ~too_sudden

    lengths: list[int] = []
    previous, best = [], -1
    for i, options in enumerate(follows.tolist()):
        # A track may also resume anywhere, at a cost.
        length, before = (lengths[best] - 2 * _LOOK_BACK, best) if i else (0, -1)
        length, before = max((length, before), (0, -1))
        for back, is_possible in enumerate(options, 1):
            if is_possible and lengths[i - back] > length:
                length, before = lengths[i - back], i - back
        lengths.append(length + 1)
        previous.append(before)
        best = i if lengths[i] >= lengths[best] else best
    kept = np.zeros(count, dtype=bool)
    while best >= 0:
        kept[best], best = True, previous[best]
    return kept


def _lags_s(time_s: Floats, altitude_ft: Floats, kept: Mask) -> list[float]:
    """How slow the few clocks are that put the other rows on the kept track; none if none do."""
    track = time_s[kept], altitude_ft[kept]
    (strays,) = (np.abs(altitude_ft - np.interp(time_s, *track)) > _CLASH_FT).nonzero()
    strays = strays[:: len(strays) // 200 + 1]
    lags_s = np.arange(-_LONGEST_LAG_S, _LONGEST_LAG_S + 1)[:, None]
    fits = np.abs(np.interp(time_s[strays] + lags_s, *track) - altitude_ft[strays]) < _SAME_TRACK_FT
    found = []
    for _ in range(_MOST_RECEIVERS):
        explained = fits.sum(axis=1)
        (best,) = (explained == explained.max()).nonzero()
        found.append(float(lags_s[middle := best[len(best) // 2], 0]))
        if (fits := fits[:, ~fits[middle]]).shape[1] < 0.1 * len(strays):
            return found
    return []
