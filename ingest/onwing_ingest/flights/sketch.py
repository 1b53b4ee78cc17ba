"""A flight in the few numbers that show whether its units are right."""

from typing import NamedTuple

import numpy as np

from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import ALTITUDE, SPEEDS, ChannelKey
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.recordings.recording import Recording
from onwing_ingest.stretches import rate_per_minute
from onwing_models.arrays import Floats, Ints
from onwing_models.atmosphere import ZERO_CELSIUS_K
from onwing_models.flags import Flag

HIGHEST_IN_METRES = 16_000.0

_POINTS = 60
_SPARSEST_S = 65
_SETTLED_S = 600
_NEAR_FIELD_S = 20
_FINAL_APPROACH_S = 90


class Sketch(NamedTuple):
    """In the units that were read. NaN is what was not seen."""

    quantity: str
    """The speed channel that it rests on."""
    altitude: Floats
    speed: Floats
    mach: Floats
    ram_mach: Floats
    """These four at even intervals through the flight. The last is what SAT and TAT imply."""
    field: float
    liftoff_speed: float
    departure_speed: float
    approach_speed: float
    cooling_f: float
    """How much colder for its height the air is at the top than at the start."""
    steepest_fpm: float
    glide_fpm: float
    """These two only of a flight that is whole, and low enough to be in metres."""
    duration_s: int
    saw_top: bool
    altitude_is_stated: bool


def main_speed(history: TimeHistory, flight: Airborne) -> str:
    present = [name for name in SPEEDS if name in history.recorded]
    for name in present[:-1]:
        blank = np.isnan(history.recorded[name][flight.liftoff : flight.end])
        if 2 * np.count_nonzero(blank) < len(blank):
            return name
    return present[-1]


def sketch_of(
    history: TimeHistory, flight: Airborne, recording: Recording, quantity: str, cooling_f: float
) -> Sketch:
    airborne = history.altitude_ft[flight.liftoff : flight.end]
    seconds = np.arange(flight.liftoff, flight.end, len(airborne) // _POINTS + 1)
    near = [flight.liftoff - 2, flight.liftoff + _NEAR_FIELD_S, flight.end - _NEAR_FIELD_S]
    saw_takeoff = flight.flags.isdisjoint({Flag.STARTS_IN_AIR, Flag.ASSUMED_TAKEOFF})
    is_seen = [
        saw_takeoff,
        Flag.STARTS_IN_AIR not in flight.flags,
        Flag.ENDS_IN_AIR not in flight.flags,
    ]
    recorded = history.recorded[quantity]
    liftoff, departure, approach = (
        float(recorded[i])
        if seen and 0 <= i < flight.end and history.speed_spacing_s[i] < _SPARSEST_S
        else np.nan
        for i, seen in zip(near, is_seen, strict=True)
    )
    speed = recorded[seconds]
    if (is_hole := np.isnan(speed)).any():
        # Cleaning drops a speed that is too high, which is just the evidence that is wanted.
        time_s, values = recording.signals[ChannelKey(quantity)]
        at = time_s.searchsorted(history.start_s + seconds).clip(0, len(time_s) - 1)
        is_near = (np.abs(time_s[at] - history.start_s - seconds) < _SPARSEST_S) & (values[at] > 0)
        is_code = np.ptp(values[at][is_hole]) == 0
        speed = np.where(is_hole & is_near & ~is_code, values[at].clip(0, 2_000), speed)
    top = airborne.max()
    is_whole = Flag.PARTIAL_FLIGHT not in flight.flags
    steepest_fpm = glide_fpm = np.nan
    if (
        is_whole
        and top < HIGHEST_IN_METRES
        and history.altitude_spacing_s[flight.liftoff] < _SPARSEST_S
    ):
        steepest_fpm = float(rate_per_minute(airborne, 20).max())
        final = slice(max(flight.end - _FINAL_APPROACH_S, flight.liftoff), flight.end)
        if history.altitude_spacing_s[final].max() < _SPARSEST_S:
            glide_fpm = float(-rate_per_minute(history.altitude_ft[final], 15).min())
    return Sketch(
        quantity,
        history.altitude_ft[seconds],
        speed,
        history.mach[seconds],
        _ram_mach(history, seconds),
        float(airborne[0]),
        liftoff,
        departure,
        approach,
        cooling_f,
        steepest_fpm,
        glide_fpm,
        len(airborne),
        is_whole or bool(np.count_nonzero(airborne > top - 100) > _SETTLED_S),
        recording.sources[ALTITUDE].unit is not None,
    )


def _ram_mach(history: TimeHistory, seconds: Ints) -> Floats:
    if not history.recorded.keys() >= {"sat", "tat"}:
        return np.full(len(seconds), np.nan)
    sat_k, tat_k = (history.recorded[name][seconds] + ZERO_CELSIUS_K for name in ("sat", "tat"))
    mach: Floats = np.sqrt(5 * np.maximum(tat_k / sat_k - 1, 1e-9))
    return mach
