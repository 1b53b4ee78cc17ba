"""Flags what is doubtful in the data behind a flight."""

from dataclasses import replace

import numpy as np

from onwing_ingest.cleaning.outliers import Cleaned
from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import ALTITUDE, POWER, SPEEDS, ChannelKey
from onwing_ingest.flight import HIGHEST_FIELD_FT
from onwing_ingest.flights import envelope
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.phases import Window
from onwing_ingest.stretches import has_stretch, steps, stretches
from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.flags import Flag
from onwing_models.mission import Phase

_ROLL_MARGIN_S = 10
_NEVER_STALLED_MACH = 0.35  # Even at 60,000 ft
_NEVER_STALLED_LOW_MACH = 0.125  # Below the highest airfield
_IDLE_TRA_DEG = 10.0
_IDLE_N1_PCT = 50.0
_GAP_S = 90
_MISSING_SHARE = 0.1
_HIDDEN_SHARE = 0.3
_DROPPED_SHARE = 0.02
_FROZEN_S = 240
_FROZEN_ACROSS_FT = 12_000.0
_LEAST_CLIMB_FT = 300.0
_TRANSPONDER_STEP_FT = 25
_TEMPERATURES = ("sat", "tat")
_CAN_FREEZE = (*_TEMPERATURES, *POWER, "mach")


Frozen = dict[ChannelKey, list[tuple[int, int]]]
"""The stretches of a time history in which each channel stood still when it cannot have.

An empty one means that the channel is only suspected.
"""


def data_flags(
    history: TimeHistory,
    cleaned: dict[ChannelKey, Cleaned],
    flight: Airborne,
    frozen: Frozen | None = None,
) -> set[Flag]:
    frozen = frozen_stretches(history, cleaned, flight) if frozen is None else frozen
    cleaned = _relied_on(cleaned)
    span = slice(flight.liftoff, flight.end)
    no_temperature = np.isnan(history.sea_level_temp_f[flight.start : flight.end])
    no_power = [np.isnan(p[span]) for p in (history.tra_deg or history.n1_pct).values()]
    holes = [history.altitude_spacing_s[span] > _GAP_S / 2, ~history.has_speed[span]]
    holes += [hole for hole in no_power if not hole.all()]
    start_s, end_s = history.start_s + flight.liftoff, history.start_s + flight.end
    findings = {
        Flag.DATA_GAP: any(map(_is_gap, holes)),
        Flag.ASSUMED_AIRSPEED: _share(history.speed_is_assumed[span]) > _MISSING_SHARE,
        Flag.ASSUMED_TEMPERATURE: _share(no_temperature) > _MISSING_SHARE
        or np.count_nonzero(no_temperature[: flight.liftoff - flight.start]) > 20,
        Flag.BAD_SAMPLES: any(_is_noisy(c, r, start_s, end_s) for c, r in cleaned.items()),
        Flag.FROZEN_SENSOR: not frozen.keys().isdisjoint(cleaned),
    }
    return {flag for flag, found in findings.items() if found}


def frozen_stretches(
    history: TimeHistory, cleaned: dict[ChannelKey, Cleaned], flight: Airborne
) -> Frozen:
    relied_on = _relied_on(cleaned)
    found = {c: _frozen(c, result, history, flight) for c, result in relied_on.items()}
    if any(found.values()):  # Then its spare is about to be relied on.
        found |= {c: _frozen(c, cleaned[c], history, flight) for c in cleaned.keys() - relied_on}
    return {channel: spans for channel, spans in found.items() if spans}


def is_tracked(cleaned: dict[ChannelKey, Cleaned]) -> bool:
    """Whether it is a tracker's, whose channels come and go with its coverage.

    One has ground speed and no power. If it has airspeed too, its altitude is a transponder's.
    """
    recorded = {channel.quantity for channel in cleaned}
    if "groundspeed" not in recorded or not recorded.isdisjoint(POWER):
        return False
    if recorded.isdisjoint(SPEEDS[:-1]):
        return True
    levels = cleaned[ALTITUDE].signal.values / _TRANSPONDER_STEP_FT
    return _share(levels == np.rint(levels)) > 0.9


def stalled_seconds(history: TimeHistory, flight: Airborne) -> Ints:
    """Those in the air at a speed too low to fly, if there are more than a few."""
    mach = history.mach[flight.liftoff : flight.end]
    slow = flight.liftoff + (mach < _NEVER_STALLED_MACH).nonzero()[0]
    is_low = history.altitude_ft[slow] < HIGHEST_FIELD_FT
    if not len(slow := slow[~(is_low & (history.mach[slow] > _NEVER_STALLED_LOW_MACH))]):
        return slow
    slow = slow[history.cas_kt(slow) < envelope.SLOWEST_KT]
    for a, b in flight.slow_rolls:
        slow = slow[(slow < a - _ROLL_MARGIN_S) | (slow > b + _ROLL_MARGIN_S)]
    return slow if len(slow) > 10 else slow[:0]


def misses_a_climb(history: TimeHistory, windows: list[Window]) -> bool:
    """Whether a gap hides much of a climb, or its top. Most of a flight's creep is done there."""
    for phase, a, b in windows:
        if phase is Phase.CLIMB:
            hidden = history.altitude_spacing_s[a:b] > 2 * _GAP_S
            at_top_s = history.altitude_spacing_s[max(b - _GAP_S // 3, a) : b + 1].max()
            if _share(hidden) > _HIDDEN_SHARE or at_top_s > max(2 * _GAP_S, 0.15 * (b - a)):
                return True
    return False


def without_dead_power(history: TimeHistory, flight: Airborne) -> TimeHistory:
    """No aircraft climbs at idle. A channel that says so is blanked, so that another stands in."""
    span = slice(flight.liftoff, flight.end)
    if history.altitude_ft[span].max() - history.altitude_ft[flight.liftoff] < 2_000:
        return history

    def alive(channels: dict[int, Floats], idle: float) -> dict[int, Floats]:
        dead = [p for p, v in channels.items() if not (v[span] > idle).any()]
        return channels | {p: channels[p] * np.nan for p in dead} if dead else channels

    tra_deg, n1_pct = alive(history.tra_deg, _IDLE_TRA_DEG), alive(history.n1_pct, _IDLE_N1_PCT)
    is_same = tra_deg is history.tra_deg and n1_pct is history.n1_pct
    return history if is_same else replace(history, tra_deg=tra_deg, n1_pct=n1_pct)


def _relied_on(cleaned: dict[ChannelKey, Cleaned]) -> dict[ChannelKey, Cleaned]:
    """A fault in a spare channel, such as ground speed beside Mach, does no harm."""
    recorded = {channel.quantity for channel in cleaned}
    spare = {
        name
        for choices in (SPEEDS, _TEMPERATURES)
        for name in [name for name in choices if name in recorded][1:]
    }
    return {channel: result for channel, result in cleaned.items() if channel.quantity not in spare}


def _share(mask: Mask) -> float:
    return np.count_nonzero(mask) / len(mask)


def _is_gap(missing: Mask) -> bool:
    share = _share(missing)
    return share > _MISSING_SHARE or (share > 0 and has_stretch(missing, _GAP_S + 1))


def _is_noisy(channel: ChannelKey, result: Cleaned, start_s: float, end_s: float) -> bool:
    if not (len(result.dropped_s) or len(result.jumps_s)):
        return False
    kept, dropped, jumps = (
        times_s.searchsorted(end_s) - times_s.searchsorted(start_s)
        for times_s in (result.signal.time_s, result.dropped_s, result.jumps_s)
    )
    return bool(dropped > _DROPPED_SHARE * kept or (jumps and channel.quantity not in POWER))


def _frozen(
    channel: ChannelKey, result: Cleaned, history: TimeHistory, flight: Airborne
) -> list[tuple[int, int]]:
    """Temperature must change with height. Speed and power may hold for a climb, not a flight."""
    if channel.quantity not in _CAN_FREEZE:
        return []
    a = result.signal.time_s.searchsorted(history.start_s + max(flight.start - 10, 0))
    b = result.signal.time_s.searchsorted(history.start_s + flight.end)
    time_s, values = result.signal.at(slice(a, b))
    still = values[1:] == values[:-1]
    # Noise makes thousands of short stretches, which need not be listed.
    if not has_stretch(still, int(min(_FROZEN_S / steps(time_s).max(initial=1e-9), len(time_s)))):
        return []
    starts, ends = stretches(still)
    lasting = time_s[ends] - time_s[starts] > _FROZEN_S
    if not lasting.any():
        return []
    held = values[starts[lasting]]
    starts, ends = ((time_s[i[lasting]] - history.start_s).astype(int) for i in (starts, ends))
    spans_ft = [history.altitude_ft[a : max(b, a + 1)] for a, b in zip(starts, ends, strict=True)]
    top_ft = np.array([each.max() for each in spans_ft])
    if channel.quantity in _TEMPERATURES:
        low_ft = np.array([each.min() for each in spans_ft])
        is_frozen = top_ft - low_ft > _FROZEN_ACROSS_FT
        if is_frozen.any() and not np.ptp(result.signal.values):
            return [(0, len(history.altitude_ft))]  # A placeholder is no truer on the ground.
    else:
        # Power that does not come back for the descent, or speed that does not for the landing.
        stuck_into_descent = top_ft - history.altitude_ft[ends] > _FROZEN_ACROSS_FT
        held_level_first = history.altitude_ft[np.minimum(starts + 120, ends)] > top_ft - 300
        # Nor does either hold from the climb, through the cruise, to the descent.
        stuck_in_climb = top_ft - history.altitude_ft[starts] > _LEAST_CLIMB_FT
        since_taxi = starts < flight.start
        is_frozen = stuck_into_descent & (held_level_first | stuck_in_climb) | since_taxi
        if channel.quantity in POWER and is_frozen.any():
            # Takeoff power set early and held through the climb is doubtful, but may well be true.
            idle = _IDLE_N1_PCT if channel.quantity == "n1" else _IDLE_TRA_DEG
            is_frozen &= (held <= idle) | (top_ft - history.altitude_ft[ends] > _LEAST_CLIMB_FT)
            if not is_frozen.any():
                return [(0, 0)]
    return list(zip(starts[is_frozen].tolist(), (ends[is_frozen] + 1).tolist(), strict=True))
