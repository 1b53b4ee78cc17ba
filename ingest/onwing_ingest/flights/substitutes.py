"""Blanks the stretches of a flight's channels that cannot be true, so that better guesses stand in.

One stuck or wild channel can multiply a flight's damage many times over, which no flag makes good.
"""

from dataclasses import replace

import numpy as np

from onwing_ingest.cleaning.air_data import air_data
from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import POWER, SPEEDS, ChannelKey
from onwing_ingest.flight import HIGHEST_FIELD_FT
from onwing_ingest.flights import envelope
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.quality import Frozen, stalled_seconds
from onwing_ingest.stretches import stretches
from onwing_models.arrays import Floats, Ints
from onwing_models.flags import Flag

# A straight line across a hole in speed will do only while the height changes by less than this.
_BRIDGED_FT, _HELD_FT = 10_000.0, 3_000.0
_SHORT_HOLE_S = 20
_ABOVE_TAKEOFF_PCT = 8.0
_FULL_N1_PCT = 104.0
_FASTEST_PCT_PER_S = 10.0


def with_substitutes(
    history: TimeHistory, flight: Airborne, frozen: Frozen
) -> tuple[TimeHistory, set[Flag]]:
    """The history as it is to be used for one flight, and the flags that this earns."""
    flags = set()
    blanks = {channel: [np.arange(a, b) for a, b in spans] for channel, spans in frozen.items()}

    def blank(seconds: Ints, *channels: ChannelKey) -> None:
        if len(seconds):
            flags.add(Flag.BAD_SAMPLES)
            for channel in channels:
                blanks.setdefault(channel, []).append(seconds)

    blank(stalled_seconds(history, flight), *map(ChannelKey, SPEEDS))
    blank(_unearthly_air(history, flight), ChannelKey("sat"), ChannelKey("tat"))
    for position, n1_pct in history.n1_pct.items():
        blank(_full_scale(n1_pct, flight), ChannelKey("n1", position))
    if blanks:
        history = _without(history, {c: np.concatenate(each) for c, each in blanks.items()})
    if len(unknown := _far_from_any_speed(history, flight)):
        history = _at_typical_speed(history, flight, unknown)
        flags |= {Flag.ASSUMED_AIRSPEED, Flag.PARTIAL_FLIGHT}
    return history, flags


def _unearthly_air(history: TimeHistory, flight: Airborne) -> Ints:
    if history.recorded.keys().isdisjoint(("sat", "tat")):
        return np.empty(0, np.intp)
    temp_f, (low_f, high_f) = (
        history.sea_level_temp_f[flight.start : flight.end],
        envelope.SEA_LEVEL_TEMP_F,
    )
    return flight.start + ((temp_f < low_f) | (temp_f > high_f)).nonzero()[0]


def _full_scale(n1_pct: Floats, flight: Airborne) -> Ints:
    """Seconds far above takeoff power, which N1 reached faster than a spool can turn."""
    found = [np.empty(0, np.intp)]
    if (n1_pct[flight.liftoff : flight.end] > _FULL_N1_PCT).any():
        takeoff_pct = np.fmax.reduce(n1_pct[flight.start : flight.liftoff], initial=0.0)
        ceiling_pct = max(takeoff_pct + _ABOVE_TAKEOFF_PCT, _FULL_N1_PCT)
        starts, ends = stretches(n1_pct[flight.liftoff : flight.end] > ceiling_pct)
        for a, b in zip(flight.liftoff + starts, flight.liftoff + ends, strict=True):
            if a and n1_pct[a] - n1_pct[a - 1] > _FASTEST_PCT_PER_S:
                found.append(np.arange(a, b))
    return np.concatenate(found)


def _without(history: TimeHistory, blanks: dict[ChannelKey, Ints]) -> TimeHistory:
    def blanked(channel: ChannelKey, values: Floats) -> Floats:
        if channel in blanks:
            values = values.copy()
            values[blanks[channel]] = np.nan
        return values

    history = replace(
        history,
        tra_deg={p: blanked(ChannelKey("tra", p), v) for p, v in history.tra_deg.items()},
        n1_pct={p: blanked(ChannelKey("n1", p), v) for p, v in history.n1_pct.items()},
    )
    if all(channel.quantity in POWER for channel in blanks):
        return history
    recorded = {name: blanked(ChannelKey(name), v) for name, v in history.recorded.items()}
    return replace(history, recorded=recorded, **vars(air_data(history.altitude_ft, recorded)))


def _far_from_any_speed(history: TimeHistory, flight: Airborne) -> Ints:
    """The holes in speed that the samples on either side say little about."""
    found = [np.empty(0, np.intp)]
    has_speed = history.has_speed[flight.liftoff : flight.end]
    if not has_speed.all():
        for a, b in zip(*(flight.liftoff + i for i in stretches(~has_speed)), strict=True):
            if b - a < _SHORT_HOLE_S < len(has_speed):
                continue
            is_held = a == flight.liftoff or b == flight.end
            range_ft = np.ptp(history.altitude_ft[a:b])
            if range_ft > (_HELD_FT if is_held else _BRIDGED_FT) or b - a == len(has_speed):
                found.append(np.arange(a, b))
    return np.concatenate(found)


def _at_typical_speed(history: TimeHistory, flight: Airborne, seconds: Ints) -> TimeHistory:
    altitude_ft = history.altitude_ft
    lowest_ft = float(altitude_ft[flight.start : flight.end + 1].min())
    mach = np.where(history.has_speed, history.mach, np.nan)
    field_ft = lowest_ft if lowest_ft < HIGHEST_FIELD_FT else 0.0
    mach[seconds] = envelope.typical_mach(altitude_ft[seconds], field_ft)
    air = air_data(altitude_ft, {**history.recorded, "mach": mach})
    return replace(
        history, mach=air.mach, sea_level_temp_f=air.sea_level_temp_f, inlet_temp_k=air.inlet_temp_k
    )
