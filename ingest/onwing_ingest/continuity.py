"""Finds the breaks in a channel that are small enough to pass its physical limits.

Each is judged against the channel's own behaviour on either side of it.
"""

import numpy as np

from onwing_ingest.airborne import Airborne
from onwing_ingest.channels import POWER, SPEEDS, Channel
from onwing_ingest.cleaning import Cleaned
from onwing_ingest.quality import Frozen, is_tracked
from onwing_ingest.samples import Signal
from onwing_ingest.splices import catches_up
from onwing_ingest.stretches import has_stretch, median, steps
from onwing_ingest.time_history import TimeHistory
from onwing_models.arrays import Floats

_ALTITUDE = Channel("altitude")
_NEIGHBOURS, _SLOWEST_UPDATE_ROWS = 8, 130
_LONE = 3.0
_LEAST_LEAP = {"altitude": 100.0, "mach": 0.004, "sat": 1.0, "tat": 1.0, "n1": 1.0, "tra": 2.0}
_LEAST_LEAP |= dict.fromkeys(SPEEDS[1:], 2.5)
# Changing an altimeter's setting moves it by less than this, and moves nothing else.
_ALTIMETER_SETTING_FT = 1_500.0
# A tracker's values go stale, and catch up together.
_TRACKERS_LEAP_FT = 1_000.0
# Times the least leap: 8 kt is more than a gust, and 35 kt needs no other channel to vouch for it.
_SPEED_LEADS, _SPEED_ALONE = 3.2, 14.0
_TOGETHER_S = np.array([-2.0, 2.0])
_LONGEST_STEP_S = 10.0
_LEAD_S = 300.0
_MOST_JUDGED = 40
_SHORTEST_HOLD_S, _USUAL_HOLDS = 20.0, 12
_FINE_N1_PCT = 0.15
_STEADY_ACROSS_FT, _STEADY_IN_CLIMB_S = 3_000.0, 120.0


def has_seam(
    history: TimeHistory, cleaned: dict[Channel, Cleaned], flight: Airborne, *, is_height: bool
) -> bool:
    """Whether time is missing or repeated: altitude or speed steps, and so does another channel."""
    span_s = history.start_s + flight.liftoff - _NEIGHBOURS, history.start_s + flight.end
    altitude = cleaned[_ALTITUDE].signal.within(*span_s)
    has_stale_values = is_tracked(cleaned)
    least_ft = _TRACKERS_LEAP_FT if has_stale_values else _LEAST_LEAP["altitude"]
    alone_ft = np.inf if is_height or has_stale_values else _ALTIMETER_SETTING_FT
    for i, leap_ft in _leaps(altitude, least_ft):
        others = (c for c in cleaned if c != _ALTITUDE)
        if not catches_up(altitude, i + 1) and (
            leap_ft > alone_ft or any(_leaps_too(c, cleaned, altitude, i) for c in others)
        ):
            return True
    if has_stale_values:
        return False
    best = next(c for c in map(Channel, SPEEDS) if c in cleaned)
    speed, least = cleaned[best].signal.within(*span_s), _LEAST_LEAP[best.quantity]
    # An air-data computer's outputs go wrong together, so only power can vouch for speed.
    return any(
        leap > _SPEED_ALONE * least
        or any(_leaps_too(c, cleaned, speed, i) for c in cleaned if c.quantity in POWER)
        for i, leap in _leaps(speed, _SPEED_LEADS * least)
    )


def _leaps(signal: Signal, least: float) -> list[tuple[int, float]]:
    """After which samples it steps by over `least`, and by how much."""
    kinks = np.abs(steps(steps(signal.values)))
    (sharp,) = (kinks > least).nonzero()
    if len(sharp) > _MOST_JUDGED:
        sharp = sharp[np.argsort(-kinks[sharp], kind="stable")[:_MOST_JUDGED]]
    return [(i + 1, leap) for i in sharp.tolist() if (leap := _leap(signal, i + 1)) > least]


def _leaps_too(channel: Channel, cleaned: dict[Channel, Cleaned], lead: Signal, i: int) -> bool:
    signal = cleaned[channel].signal
    a, b = signal.time_s.searchsorted(lead.time_s[i : i + 2] + _TOGETHER_S).tolist()
    return any(_leap(signal, j) > _LEAST_LEAP[channel.quantity] for j in range(a - 1, b))


def _leap(signal: Signal, i: int, neighbours: int = _NEIGHBOURS) -> float:
    """How far the step after sample i is off the trend; zero if its neighbours are as rough."""
    if not 0 <= i < len(signal.values) - 1:
        return 0.0
    first = max(i - neighbours, 0)
    step_s, change = (steps(each[first : i + neighbours + 2]) for each in signal)
    off = np.abs(change - median(change / step_s) * step_s)
    leap, off[i - first] = float(off[i - first]), 0.0
    if leap and neighbours == _NEIGHBOURS and np.count_nonzero(change) == 1:
        return _leap(signal, i, _SLOWEST_UPDATE_ROWS)  # A slow channel, repeated in every row
    return leap if step_s[i - first] <= _LONGEST_STEP_S and leap > _LONE * off.max() else 0.0


def held_stretches(
    history: TimeHistory, cleaned: dict[Channel, Cleaned], flight: Airborne
) -> Frozen:
    """Where power or the temperature relied on stuck, too briefly to be plainly frozen."""
    probe = next((c for c in (Channel("sat"), Channel("tat")) if c in cleaned), None)
    span_s = history.start_s + flight.start - _LEAD_S, history.start_s + flight.end + _LEAD_S
    found: Frozen = {}
    for channel, (signal, *_) in cleaned.items():
        if channel == probe or channel.quantity in POWER:
            for span in _held_spans(channel, signal.within(*span_s), cleaned[_ALTITUDE].signal):
                a, b = (int(each_s - history.start_s) for each_s in span)
                if (a := max(a, flight.start)) < (b := min(b + 1, flight.end)):
                    found.setdefault(channel, []).append((a, b))
    return found


def _held_spans(channel: Channel, signal: Signal, altitude: Signal) -> list[tuple[float, float]]:
    """When a lively temperature or power channel stood still, though it cannot really have."""
    time_s, values = signal
    still = values[1:] == values[:-1]
    if not has_stretch(still, _NEIGHBOURS):
        return []
    (ends,) = (~still).nonzero()
    if len(ends) < 2 * _NEIGHBOURS:
        return []
    # Hold i ends in change i.
    ends_s, sizes = time_s[ends + 1], values[ends + 1] - values[ends]
    holds_s = steps(np.concatenate([time_s[:1], ends_s]))
    is_power, least = channel.quantity in POWER, _LEAST_LEAP[channel.quantity] / 2
    (long,) = (holds_s[:-2] > _SHORTEST_HOLD_S).nonzero()
    long = long[(np.abs(sizes[long]) > least) | (holds_s[long] > _STEADY_IN_CLIMB_S)]
    found = []
    for i in long[:_MOST_JUDGED].tolist():
        size, *next_sizes = map(abs, sizes[i : i + 3].tolist())
        is_lone = size > max(least, _LONE * max(next_sizes))
        span_s = float(ends_s[i] - holds_s[i]), float(ends_s[i])
        # A lever stays in its detent, but N1 and temperature change with height.
        climbs = channel.quantity != "tra" and holds_s[i] > _STEADY_IN_CLIMB_S
        climbs = climbs and _rise_ft(altitude, *span_s) > _STEADY_ACROSS_FT
        around_s = holds_s[max(i - _NEIGHBOURS, 0) : i + _NEIGHBOURS + 1]
        if not (is_lone or climbs) or holds_s[i] < _USUAL_HOLDS * median(around_s):
            continue
        # Power does rest and then move. That alone is suspect only if it otherwise never rests.
        sides = sizes[:i][-2 * _NEIGHBOURS :], sizes[i + 1 :][: 2 * _NEIGHBOURS]
        if (is_lone and (climbs or not is_power)) or any(_jitters(s, channel) for s in sides):
            found.append(span_s)
    return found


def _rise_ft(altitude: Signal, from_s: float, to_s: float) -> float:
    """Or fall."""
    altitude_ft = altitude.within(from_s, to_s).values
    return float(abs(altitude_ft[-1] - altitude_ft[0])) if len(altitude_ft) else 0.0


def _jitters(changes: Floats, channel: Channel) -> bool:
    """Power that only flickers between two coarse values may well rest on one."""
    sizes, often = np.abs(changes), _NEIGHBOURS // 2
    if np.count_nonzero(changes[1:] * changes[:-1] < 0) < often:
        return False
    if channel.quantity not in POWER or (channel.quantity == "n1" and sizes.min() < _FINE_N1_PCT):
        return True
    return bool(np.count_nonzero(sizes > 1.5 * sizes.min()) >= often)
