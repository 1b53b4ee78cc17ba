"""The way through this package: read, clean, find flights, split them, reduce them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from onwing_ingest.cleaning.splices import Piece, pieces
from onwing_ingest.cleaning.time_history import TimeHistory, time_histories
from onwing_ingest.columns.recognition import ALTITUDE, SPEEDS
from onwing_ingest.columns.use import ColumnUse
from onwing_ingest.errors import InputError
from onwing_ingest.flight import Flight
from onwing_ingest.flights.airborne import find_on_level_runways
from onwing_ingest.flights.plausibility import check_units
from onwing_ingest.flights.reduction import reduce_flight
from onwing_ingest.flights.trace import Trace
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.recordings.recording import Recording, read_recordings
from onwing_ingest.sensors.readings import SensorReader
from onwing_models.snapshot import Snapshot

TracedFlight = tuple[Flight, Trace]

NO_FLIGHT = (
    "it holds no flight: the aircraft never passes 80 kt and climbs 200 ft. "
    "If it did fly, state the units of altitude and speed under [units] in a profile."
)
_FLYING = {"mach": 0.18} | dict.fromkeys(SPEEDS[1:], 120.0)
_STRAY_SAMPLES = 5


class Examination(NamedTuple):
    flights: list[TracedFlight]
    notes: list[str]
    """For the person who sent the recording: what was left out or assumed, and the remedy."""
    steady_cruise: list[dict[int, list[Snapshot]]]
    """Empty unless asked for."""
    columns: Sequence[ColumnUse] = ()

    @property
    def unused_columns(self) -> list[str]:
        """The notes on a column that was wholly left out, which the sender may be able to mend."""
        return [note for note in self.notes if " is not used" in note]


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
) -> Examination:
    """The flights, with all that there is to say about how they were read."""
    sensors, findings = SensorReader(recording), Examination([], list(recording.notes), [])
    for cleaned, history in _histories(recording, findings.notes):
        history, found = find_on_level_runways(history)
        for airborne in found:
            check_units(history, airborne, recording, profile)
            if reduced := reduce_flight(history, cleaned, airborne, recording, findings.notes):
                flight, priced, windows = reduced
                engines = sensors.during(priced, airborne, windows, flight)
                if sensed := engines.sensed():
                    flight = flight.model_copy(update={"sensed": sensed})
                findings.flights.append((flight, Trace.of(history, airborne)))
                if with_steady_cruise:
                    findings.steady_cruise.append(engines.steady_cruise())
    return findings._replace(notes=list(dict.fromkeys(findings.notes + sensors.notes)))


def _histories(recording: Recording, notes: list[str]) -> Iterator[tuple[Piece, TimeHistory]]:
    found = pieces(recording)
    if len(found) > 1:
        notes.append(f"the recorder stops and starts again, so it is read as {len(found)} pieces.")
    for cleaned in found:
        has_speed = any(channel.quantity in SPEEDS for channel in cleaned)
        if recording.is_one_of_several and not (has_speed and ALTITUDE in cleaned):
            notes.append("it has no altitude or no speed, and is taken to be parked.")
            return
        for history in time_histories(cleaned, recording.start_epoch_s or 0.0):
            yield cleaned, history


def dated_flights(recording: Recording, profile: Profile = NO_PROFILE) -> list[TracedFlight]:
    """The same, timed from 1970."""
    return _dated(examine(recording, profile), recording).flights


def _dated(findings: Examination, recording: Recording) -> Examination:
    origin_s = recording.start_epoch_s or 0.0
    return findings._replace(flights=[(f.shifted(origin_s), t) for f, t in findings.flights])


def flights_in_file(
    data: bytes, aircraft: str, profile: Profile = NO_PROFILE, start_epoch_s: float | None = None
) -> list[TracedFlight]:
    """One aircraft's, of which there must be some. `start_epoch_s` overrides the file's clock."""
    return examine_file(data, aircraft, profile, start_epoch_s).flights


def examine_file(
    data: bytes, aircraft: str, profile: Profile = NO_PROFILE, start_epoch_s: float | None = None
) -> Examination:
    """The same flights, with their notes and the columns that were read."""
    recording = recording_of(data, aircraft, profile, start_epoch_s)
    if (findings := examine(recording, profile)).flights:
        return _dated(findings, recording)._replace(columns=_columns_read(recording, findings))
    raise no_flight([recording])


def _columns_read(recording: Recording, findings: Examination) -> list[ColumnUse]:
    left_out = [note.partition(" is not used")[0] for note in findings.unused_columns]
    return [
        ColumnUse(
            column=source.name,
            channel=str(channel),
            unit=source.unit and source.unit.name,
            unit_is_assumed=source.unit_is_assumed,
        )
        for channel, source in recording.sources.items()
        if not any(repr(source.name) in each for each in left_out)
    ]


def no_flight(recordings: Iterable[Recording]) -> InputError:
    """The refusal of recordings in which none was found, with the likeliest cause."""
    for recording in recordings:
        altitude = recording.signals[ALTITUDE]
        for channel, speed in recording.signals.items():
            fast_s = speed.time_s[speed.values > _FLYING.get(channel.quantity, np.inf)]
            if len(fast_s) > _STRAY_SAMPLES:
                seen = len(altitude.within(fast_s[0], fast_s[-1]).values)
                fault = "is mostly blank" if 8 * seen < len(fast_s) else "shows no lasting climb"
                return InputError(
                    f"it holds no flight: its speed is that of one from {fast_s[0]:.0f} to "
                    f"{fast_s[-1]:.0f} s, but {recording.sources[ALTITUDE].name!r:.60} "
                    f"{fault} then. Export it again, or name another altitude under [columns] or "
                    "its unit under [units] in a profile."
                )
    return InputError(NO_FLIGHT)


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
