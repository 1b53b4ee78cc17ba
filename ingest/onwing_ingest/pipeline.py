"""The way through this package: read, clean, find flights, split them, reduce them."""

from dataclasses import replace
from typing import NamedTuple

from onwing_ingest import parameters, phases, quality
from onwing_ingest.airborne import find_flights
from onwing_ingest.cleaning import clean
from onwing_ingest.errors import InputError
from onwing_ingest.flight import Flight
from onwing_ingest.plausibility import check_units
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.recording import Recording, read_recordings
from onwing_ingest.sensors.readings import SensorReader
from onwing_ingest.time_history import time_histories
from onwing_ingest.trace import Trace
from onwing_models.flags import Flag
from onwing_models.gas_path.snapshot import Snapshot
from onwing_models.mission import Phase

TracedFlight = tuple[Flight, Trace]

NO_FLIGHT = (
    "it holds no flight: the aircraft never passes 80 kt and climbs 200 ft. "
    "If it did fly, state the units of altitude and speed under [units] in a profile."
)


class Findings(NamedTuple):
    flights: list[TracedFlight]
    notes: list[str]
    """For the person who sent the recording: what was left out or assumed, and the remedy."""
    steady_cruise: list[dict[int, list[Snapshot]]]
    """Empty unless asked for."""


def flights_of(recording: Recording, profile: Profile = NO_PROFILE) -> list[Flight]:
    """The flights in a recording, timed from its first sample."""
    return [flight for flight, _ in traced_flights(recording, profile)]


def traced_flights(recording: Recording, profile: Profile = NO_PROFILE) -> list[TracedFlight]:
    return examine(recording, profile).flights


def steady_cruise(
    recording: Recording, profile: Profile = NO_PROFILE
) -> list[dict[int, list[Snapshot]]]:
    """For each flight and engine position, a snapshot of every steady minute of cruise."""
    return examine(recording, profile, with_steady_cruise=True).steady_cruise


def examine(
    recording: Recording, profile: Profile = NO_PROFILE, *, with_steady_cruise: bool = False
) -> Findings:
    cleaned = clean(recording)
    sensors = SensorReader(recording, cleaned)
    flights, steady = [], []
    for history in time_histories(cleaned, recording.start_epoch_s or 0.0):
        for airborne in find_flights(history):
            check_units(history, airborne, recording, profile)
            windows = phases.split(history, airborne)
            flags = quality.data_flags(history, cleaned, airborne) | airborne.flags
            if any(w.phase is Phase.TAKEOFF and w.start > airborne.start for w in windows):
                flags.add(Flag.GO_AROUND)
            if Flag.PARTIAL_FLIGHT not in flags and all(w.phase != Phase.CRUISE for w in windows):
                flags.add(Flag.NO_CRUISE)
            retimed_s = recording.retimed_s - history.start_s
            if ((retimed_s > airborne.start) & (retimed_s < airborne.end)).any():
                flags.add(Flag.BAD_CLOCK)
            if recording.altitude_is_height:
                flags.add(Flag.ASSUMED_ALTITUDE)
            powered = quality.without_dead_power(history, airborne)
            flight = Flight(
                start_s=history.start_s + airborne.start,
                duration_s=airborne.end - airborne.start,
                start_altitude_ft=round(history.altitude_ft[airborne.start]),
                end_altitude_ft=round(history.altitude_ft[airborne.end]),
                flags=tuple(sorted(flags)),
                missions=parameters.missions(powered, airborne, windows),
            )
            engines = sensors.during(powered, airborne, windows, flight)
            if sensed := engines and engines.sensed():
                flight = flight.model_copy(update={"sensed": sensed})
            if with_steady_cruise:
                steady.append(engines.steady_cruise() if engines else {})
            flights.append((flight, Trace.of(history, airborne)))
    return Findings(flights, list(dict.fromkeys([*recording.notes, *sensors.notes])), steady)


def dated_flights(recording: Recording, profile: Profile = NO_PROFILE) -> list[TracedFlight]:
    """The same, timed from 1970."""
    origin_s = recording.start_epoch_s or 0.0
    return [
        (flight.shifted(origin_s), trace) for flight, trace in traced_flights(recording, profile)
    ]


def flights_in_file(
    data: bytes, aircraft: str, profile: Profile = NO_PROFILE, start_epoch_s: float | None = None
) -> list[TracedFlight]:
    """One aircraft's, of which there must be some. `start_epoch_s` overrides the file's clock."""
    if flights := dated_flights(recording_of(data, aircraft, profile, start_epoch_s), profile):
        return flights
    raise InputError(NO_FLIGHT)


def recording_of(
    data: bytes, aircraft: str, profile: Profile = NO_PROFILE, start_epoch_s: float | None = None
) -> Recording:
    """One aircraft's recording in a file, which is sure to have a start time."""
    recordings = read_recordings(data, profile)
    if len(recordings) > 1:
        names = ", ".join(f"{recording.aircraft!r:.30}" for recording in recordings[:10])
        recordings = [r for r in recordings if _same_name(r.aircraft, aircraft)]
        if not recordings:
            raise InputError(f"it holds several aircraft ({names}). Name one of them, or split it.")
    elif recordings[0].is_named_by_tail and not _same_name(
        recordings[0].aircraft or aircraft, aircraft
    ):
        raise InputError(
            f"it says it is of aircraft {recordings[0].aircraft!r:.40}, not {aircraft!r}. If that "
            'column means something else, put aircraft = "" under [columns] in a profile.'
        )
    if start_epoch_s is not None:
        return replace(recordings[0], start_epoch_s=start_epoch_s)
    if recordings[0].start_epoch_s is None:
        fault = recordings[0].clock_fault
        raise InputError(
            f"{fault or 'its times have no date, and a flight is known by its takeoff time.'} "
            f"{'Or give' if fault else 'Give'} the time of its first sample: "
            "--start on the command line, or start= over HTTP."
        )
    return recordings[0]


def _same_name(in_file: str | None, given: str) -> bool:
    """Registrations are written with and without their hyphen."""
    return (in_file or "").replace("-", "") == given.upper().replace("-", "")
