"""Synthetic files, each with one kind of fault seen in public recordings or bug reports.

Unless it says otherwise, each holds the flight of `control`: the roll starts at 08:05:00Z, and top
of climb, top of descent and touchdown come 1,200, 3,000 and 4,465 s later.
"""

from pathlib import Path

import pytest

from flying import TYPES, damage, flights_in, strain
from onwing_ingest.errors import InputError
from onwing_ingest.pipeline import dated_flights
from onwing_ingest.reconcile import reconcile
from onwing_ingest.recordings.recording import read_recordings
from onwing_models.flags import Flag
from pilot import T0

FOLDER = Path(__file__).parent / "faults"


def path(name):
    (found,) = FOLDER.glob(f"{name}.*.gz")
    return found


def flights(name):
    return [f for r in read_recordings(path(name).read_bytes()) for f, _ in dated_flights(r)]


def assert_as(flight, control, kinds=TYPES):
    edges_s = [span.start_s - T0 for span in flight.phases().values()] + [flight.end_s - T0]
    assert edges_s == pytest.approx([300, 335, 1500, 3300, 4765], abs=7)
    (expected,) = flights(control)
    for kind in map(TYPES.get, kinds):
        assert strain(flight, kind=kind).sum() == pytest.approx(
            strain(expected, kind=kind).sum(), rel=0.03
        )


@pytest.mark.parametrize(
    ("name", "engines"),
    [
        ("control", [1, 2]),
        ("zone_in_header", [1, 2]),
        ("garmin_jet", [1]),
        ("empty_first_choice_n1", [1, 2]),
        ("boeing_n1_names", [1, 2]),
        ("boeing_altitude_name", [1, 2]),
        ("runway_transient", [1, 2]),
    ],
)
def test_as_the_recorder_control(name, engines):
    (flight,) = flights(name)
    assert_as(flight, "control")
    assert (flight.flags, flight.positions) == ((), engines)
    assert len(reconcile([flight, *flights("control")])) == 1


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("control_tracker", set()),
        ("two_name_rows", set()),
        ("receiver_clock_2min", {Flag.BAD_CLOCK}),
        ("two_aircraft_one_parked", set()),
        ("readsb_trace", {Flag.ASSUMED_TAKEOFF}),
        ("fr24_playback", set()),
        ("tracker_zero_until_fast", {Flag.ASSUMED_TAKEOFF}),
    ],
)
def test_as_the_tracker_control(name, flags):
    (flight,) = flights(name)
    # One of them leaves from a higher field, which only a type that prices N1 would notice.
    assert_as(flight, "control_tracker", ["cmapss-90k"] if "zero" in name else TYPES)
    assert set(flight.flags) - {Flag.ASSUMED_AIRSPEED, Flag.ASSUMED_TEMPERATURE} == flags
    takeoff = flight.mission(1)[0][0]
    assert (takeoff.duration_s, takeoff.mach) == (
        pytest.approx(40, abs=5),
        pytest.approx(0.24, abs=0.005),
    )


def test_a_splice_from_cruise_to_the_ground_is_two_flights():
    cut, whole = flights("splice_cruise_to_ground")
    assert [cut] == flights("control_cut_in_cruise")
    assert_as(whole.shifted(-2400), "control")
    assert reconcile([whole, cut]) == [cut, whole]


@pytest.mark.parametrize(
    ("name", "lines"),
    [("si_units_unstated", 'altitude = "m".*tas = "m/s"'), ("speed_kmh_as_kt", 'cas = "km/h"')],
)
def test_wrong_units_are_refused_with_the_profile_line(name, lines):
    with pytest.raises(InputError, match=rf"{lines}.*\[units\]"):
        flights(name)


def test_eleven_seconds_of_speed_give_way_to_a_typical_one():
    (flight,) = flights("speed_mostly_masked")
    assert {Flag.ASSUMED_AIRSPEED, Flag.PARTIAL_FLIGHT} <= set(flight.flags)
    assert damage(flight) == pytest.approx(damage(*flights("control")), rel=0.05)


def test_the_right_reading_replaces_one_that_held_the_cruise_speed_throughout():
    (flight,) = flights("speed_mostly_masked")
    # As the first release stored it
    held = {
        position: tuple(s._replace(mach=s.mach and 0.781, hot_mach=0.781) for s in mission)
        for position, mission in flight.missions.items()
    }
    flags = Flag.ASSUMED_TAKEOFF, Flag.DATA_GAP
    stored = flight.model_copy(update={"flags": flags, "missions": held})
    assert reconcile([stored, flight]) == [flight]


def test_a_slow_touch_and_go_is_one_flight():
    (flight,) = flights_in(path("slow_touch_and_go").read_bytes())
    assert flight.flags == (Flag.GO_AROUND,)
    assert flight.mission(1)[0][-1].n1_pct == pytest.approx(90, abs=0.2)


def test_one_flight_in_three_zones_counts_once(onwing, tmp_path):
    (tmp_path / "events.csv").write_text(
        "type,engine,time,engine_type,aircraft,position\n"
        "register,E,2025-01-01,cfm56-class,,\ninstall,E,2025-01-01,,T1,1\n"
    )
    onwing("events", "events.csv")
    onwing("ingest", *map(path, ["zone_in_header", "garmin_jet", "control"]), "--aircraft", "T1")
    assert [engine["cycles"] for engine in onwing("status", "--json").json["engines"]] == [1]
