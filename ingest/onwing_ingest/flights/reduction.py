"""One flight of a time history to its segments, and their flags."""

from itertools import compress
from typing import NamedTuple

from onwing_ingest.cleaning.outliers import Cleaned
from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import ChannelKey
from onwing_ingest.flight import Flight
from onwing_ingest.flights import envelope, holds, losses, parameters, phases, quality, seams
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.phases import Window
from onwing_ingest.flights.substitutes import with_substitutes
from onwing_ingest.recordings.recording import Recording
from onwing_models.flags import Flag
from onwing_models.mission import Phase


class Reduced(NamedTuple):
    flight: Flight
    history: TimeHistory
    """As the segments were taken from it, without what could not be believed."""
    windows: list[Window]
    """One for each segment."""


def reduce_flight(
    history: TimeHistory,
    cleaned: dict[ChannelKey, Cleaned],
    airborne: Airborne,
    recording: Recording,
    notes: list[str],
) -> Reduced | None:
    """None if no part of it could have been flown. What is cut out is added to `notes`."""
    frozen = quality.frozen_stretches(history, cleaned, airborne)
    flags = quality.data_flags(history, cleaned, airborne, frozen) | airborne.flags
    history = quality.without_dead_power(history, airborne)
    history, earned = with_substitutes(history, airborne, frozen)
    windows = phases.split(history, airborne)
    start_s, is_tracked = history.start_s + airborne.start, quality.is_tracked(cleaned)
    if held := holds.held_stretches(history, cleaned, airborne):
        history, _ = with_substitutes(history, airborne, held)
        flags.add(Flag.FROZEN_SENSOR)
    if lost := losses.lost_channels(history, cleaned, airborne, windows, is_tracked=is_tracked):
        notes.append(f"the flight at {start_s:.0f} s lacks much of its {' and '.join(lost)}.")
        flags |= {Flag.LOST_CHANNEL, Flag.PARTIAL_FLIGHT}
    retimed_s = recording.retimed_s - history.start_s
    if ((retimed_s > airborne.start) & (retimed_s < airborne.end)).any():
        flags.add(Flag.BAD_CLOCK)
    is_rough = is_tracked or Flag.BAD_CLOCK in flags
    if seams.has_seam(history, cleaned, airborne, windows, recording, is_rough=is_rough):
        notes.append(f"the flight at {start_s:.0f} s jumps, as if the recorder had paused.")
        flags |= {Flag.BAD_SAMPLES, Flag.PARTIAL_FLIGHT}
    missions = parameters.missions(history, airborne, windows)

    segments = next(iter(missions.values()))
    faults = [envelope.fault(segment) for segment in segments]
    if any(faults):
        notes += [
            f"the {segment.phase.label} at {history.start_s + window.start:.0f} s is left out, "
            f"as it {fault}."
            for segment, window, fault in zip(segments, windows, faults, strict=True)
            if fault
        ]
        kept = [not fault for fault in faults]
        windows = list(compress(windows, kept))
        missions = {p: tuple(compress(mission, kept)) for p, mission in missions.items()}
        flags |= {Flag.BAD_SAMPLES, Flag.PARTIAL_FLIGHT}
    if not windows:
        return None

    flags |= earned
    if Flag.DATA_GAP in flags and quality.misses_a_climb(history, windows):
        flags.add(Flag.PARTIAL_FLIGHT)
    if Flag.STARTS_IN_AIR not in flags and next(iter(missions.values()))[0].mach is None:
        flags.add(Flag.ASSUMED_TAKEOFF)
    if any(w.phase is Phase.TAKEOFF and w.start > airborne.start for w in windows):
        flags.add(Flag.GO_AROUND)
    if Flag.PARTIAL_FLIGHT not in flags and all(w.phase != Phase.CRUISE for w in windows):
        flags.add(Flag.NO_CRUISE)
    if recording.altitude_is_height:
        flags.add(Flag.ASSUMED_ALTITUDE)
    flight = Flight.model_construct(
        start_s=start_s,
        duration_s=float(airborne.end - airborne.start),
        start_altitude_ft=parameters.whole_ft(history.altitude_ft[airborne.start]),
        end_altitude_ft=parameters.whole_ft(history.altitude_ft[airborne.end]),
        flags=tuple(sorted(flags)),
        missions=missions,
        sensed={},
    )
    return Reduced(flight, history, windows)
