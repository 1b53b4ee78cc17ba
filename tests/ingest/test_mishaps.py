"""Whatever befalls a recording, its damage holds, or it is flagged partial, or it is refused."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mishaps
from flying import TYPES, dated_flights, flights_in, only_flight, strain
from mishaps import GENERATED
from onwing_ingest.errors import InputError
from onwing_ingest.flights import envelope
from onwing_ingest.reconcile import reconcile
from onwing_models.flags import Flag
from onwing_models.mission import Phase, Segment
from pilot import T0, Pilot, centre_flight, csv

every_flight = pytest.mark.parametrize("name", [*GENERATED, *mishaps.REAL])
shares = st.integers(0, 999).map(lambda n: n / 1000)
lengths = st.sampled_from([11, 60, 200, 600, 2000, 6000])


@cache
def frame_of(name):
    return mishaps.airliner(*GENERATED[name]) if name in GENERATED else mishaps.as_frame(name)


def read(frame):
    """The flights, and their strain by a type that prices throttle and by one that prices N1."""
    flights = flights_in(frame.to_parquet())
    assert not any(envelope.fault(s) for flight in flights for s in flight.mission(1)[0])
    kinds = TYPES["cmapss-90k"], TYPES["cfm56-class"]
    return flights, np.array([sum(strain(f, kind=kind).sum() for f in flights) for kind in kinds])


@cache
def right(name):
    return read(frame_of(name))[1]


def assert_right_or_partial(flights, found, expected):
    """A file with no flight in it is refused."""
    if flights and not any(flight.is_partial for flight in flights):
        assert found == pytest.approx(expected, rel=0.05)


def somewhere(name, where, length, near_takeoff):
    """The first row of a mishap. Most creep is done in a flight's first minutes."""
    if near_takeoff:
        return max(int(roll_s(name) - length + where * (length + 400)), 1)
    return int(where * len(frame_of(name))) + 1


@cache
def roll_s(name):
    return read(frame_of(name))[0][0].start_s


@every_flight
@settings(max_examples=20)
@given(shares, shares, st.sampled_from(["stops", "starts", "both", "like heights"]))
def test_a_splice(name, stop, start, kind):
    frame = frame_of(name)
    first = frame[: int(stop * len(frame)) + 1] if kind != "starts" else frame
    jumps_ft = (frame.altitude_ft - first.altitude_ft.iloc[-1]).abs()
    starts = frame.index[jumps_ft < 4000] if kind == "like heights" else frame.index
    resumes = starts[int(start * len(starts))] if kind != "stops" else 0
    flights, found = read(mishaps.spliced(first, frame[resumes:]))
    apart = read(first)[1] + read(frame[resumes:])[1]
    # With under a minute missing or repeated it is still the one flight, whose damage is known.
    assert_right_or_partial(
        flights, found, right(name) if abs(resumes - len(first)) < 60 else apart
    )
    if jumps_ft[resumes] > 4000:
        assert found == pytest.approx(apart, rel=0.05)
        assert any(flight.is_partial for flight in flights)


@every_flight
@settings(max_examples=30)
@given(st.integers(1, 4), shares, lengths, st.booleans(), st.booleans())
def test_a_masked_channel(name, i, where, length, near_takeoff, keep):
    frame = frame_of(name)
    column = frame.columns[min(i, len(frame.columns) - 1)]
    first = somewhere(name, where, length, near_takeoff)
    assert_holds(name, column, mishaps.masked(frame, column, first, length, keep))


@pytest.mark.parametrize("name", [*GENERATED, *mishaps.REAL_WITH_POWER])
@settings(max_examples=15)
@given(st.integers(3, 4), shares, lengths, st.booleans())
def test_a_stuck_temperature_or_n1(name, i, where, length, near_takeoff):
    frame = frame_of(name)
    first = somewhere(name, where, length, near_takeoff)
    column = frame.columns[i]
    assert_holds(name, column, mishaps.masked(frame, column, first, length).ffill())


def assert_holds(name, column, broken):
    flights, found = read(broken)
    is_needed = column in broken.columns[:3]
    # A column of one value, or none, is a channel that the aircraft does not record.
    is_absent = not is_needed and broken[column].nunique() < 2
    assert_right_or_partial(flights, found, without(name, column) if is_absent else right(name))
    if is_needed:
        assert (found < 2.5 * right(name)).all()
    else:
        assert (found < 3 * np.maximum(right(name), without(name, column))).all()


@cache
def without(name, column):
    return read(frame_of(name).drop(columns=column))[1]


@every_flight
@pytest.mark.parametrize(
    ("metres", "speed_unit"), [(True, "kt"), (True, "m/s"), (False, "m/s"), (False, "km/h")]
)
def test_other_units_are_refused_and_named(name, metres, speed_unit):
    frame = frame_of(name)
    if "mach" in frame:
        metres, speed_unit = True, "kt"
    for named in (True, False):
        with pytest.raises(InputError, match=r"\[units\]") as refusal:
            read(mishaps.in_other_units(frame, metres, speed_unit, named))
        assert ('altitude = "m"' in str(refusal.value)) == metres
        assert speed_unit == "kt" or f'= "{speed_unit}"' in str(refusal.value)


@every_flight
@settings(max_examples=5)
@given(st.integers(-48, 56), st.sampled_from(["header", "units", "column", "cells"]))
def test_a_stated_zone_gives_the_same_flight(name, quarters, where):
    frame = frame_of(name)[::10]
    assert dated_flights(mishaps.in_zone(frame, 15 * quarters, where), "A") == dated_flights(
        csv(frame), "A"
    )


@settings(max_examples=8)
@given(
    st.integers(-400, 400).filter(lambda s: abs(s) > 45), st.integers(10, 40), st.integers(0, 99)
)
def test_a_receiver_whose_clock_is_out(lag_s, percent, seed):
    frame = frame_of("tracker")
    is_late = np.random.default_rng(seed).random(len(frame)) < percent / 100
    merged = frame.assign(time=frame.time + lag_s * is_late).sort_values("time", kind="stable")
    (flight,) = dated_flights(merged.to_parquet(), "A")
    assert flight.start_s == pytest.approx(T0 + 120, abs=15)
    assert strain(flight).sum() == pytest.approx(right("tracker")[0], rel=0.05)


@pytest.mark.parametrize("lag_s", [-850, -400, 320, 600])
@pytest.mark.parametrize("share", [0.48, 0.5, 0.53])
def test_two_receivers_with_like_shares_give_one_flight(lag_s, share):
    frame = frame_of("tracker")
    is_late = np.random.default_rng(abs(lag_s)).random(len(frame)) < share
    merged = frame.assign(time=frame.time + lag_s * is_late).sort_values("time", kind="stable")
    (flight,), found = read(merged)
    assert flight.duration_s == pytest.approx(read(frame)[0][0].duration_s, abs=10)
    assert found == pytest.approx(right("tracker"), rel=0.05)


@settings(max_examples=30)
@given(
    st.integers(0, 28), st.integers(1, 8), st.sampled_from([-400, -250, 150, 420]), st.booleans()
)
def test_a_glitch_on_the_runway(offset_s, length, height_ft, on_landing):
    frame, clean = frame_of("airspeed").copy(), only_flight(frame_of("airspeed"))
    first = clean.end_s + 5 + offset_s if on_landing else 122 + offset_s
    frame.loc[first : first + length, "altitude_ft"] += height_ft
    flight = only_flight(frame)
    assert flight.flags == ()
    assert (flight.start_s, flight.end_s) == pytest.approx((clean.start_s, clean.end_s), abs=3)
    assert strain(flight) == pytest.approx(strain(clean), rel=0.02)


@pytest.mark.parametrize("fpm", [1200, 2000, 3500])
def test_liftoff_speed_while_still_accelerating(fpm):
    pilot = Pilot().leg(100).leg(40, mach=0.25, tra=90).to(1500, fpm, 0.27, 90)
    takeoff = only_flight(pilot.climb().cruise(600).land().record()).mission(1)[0][0]
    assert takeoff.mach == pytest.approx(0.25, abs=0.001)


def test_frozen_power_is_not_priced_unless_it_may_be_true():
    frame = (
        Pilot()
        .leg(100)
        .leg(8, tra=80)
        .leg(35, mach=0.25)
        .leg(5)
        .climb()
        .cruise(600)
        .land()
        .record()
    )
    early, stuck = only_flight(frame), only_flight(frame.assign(tra_deg=80.0))
    assert early.flags == stuck.flags == (Flag.FROZEN_SENSOR,)
    assert [flight.mission(1)[0][1].tra_deg for flight in (early, stuck)] == [80, None]


def test_an_unfinished_fast_climb_is_not_taken_for_metres():
    pilot = Pilot().take_off().to(3000, 3000, 0.6, 80).to(14_000, 2000, 0.72, 80).leg(200)
    frame = pilot.to(29_000, 2000, 0.72, 80).cruise(600).land().record()
    assert all(only_flight(frame[:end]).is_partial for end in range(200, 1200, 60))


def test_what_no_aircraft_flies_is_cut_out_and_flagged():
    frame = centre_flight(900)
    frame.loc[2000:2924, "altitude_ft"] = 29_000  # Stuck until after the landing.
    frame.loc[frame.altitude_ft.between(1, 28_999), "mach"] = frame.mach.clip(upper=0.6)
    assert all(Phase.DESCENT not in [s.phase for s in f.mission(1)[0]] for f in flights_in(frame))
    pilot = Pilot().take_off().to(5000, 2000, 0.4, 80).leg(60, mach=0.95).leg(1800, tra=64)
    frame = pilot.leg(60, mach=0.4).to(20_000, 2000, 0.6, 80).cruise(600).land().record()
    flight = only_flight(frame)
    assert {Flag.BAD_SAMPLES, Flag.PARTIAL_FLIGHT} <= set(flight.flags)
    assert max(segment.mach for segment in flight.mission(1)[0]) < 0.7


def test_a_flight_sent_again_replaces_what_an_earlier_release_misread():
    (cut,) = dated_flights(csv(centre_flight()[:3000]), "A")
    plunge = Segment(Phase.DESCENT, cut.duration_s, 1.0, 29_000, 0.675, 1.74e6)
    stored = cut.model_copy(update={"flags": (), "missions": {0: (*cut.missions[0], plunge)}})
    assert reconcile([stored, cut]) == [cut]

    pilot = Pilot().take_off().climb().cruise(600).to(3000, 2000, 0.27, 20).to(0, 700, 0.21, 30)
    pilot.leg(25, mach=0.1).leg(10).leg(15, mach=0.23, tra=90).to(1500, 2000, 0.25, 90).leg(200)
    frame = pilot.to(0, 700, 0.21, 30).leg(35, mach=0.02, tra=5).leg(60).record()
    (whole,), slowest = dated_flights(csv(frame), "A"), frame.mach[2000:2900].idxmin() + 5
    halves = [
        f for half in (frame[:slowest], frame[slowest:]) for f in dated_flights(csv(half), "A")
    ]
    assert len(reconcile(halves)) == 2
    assert reconcile([*halves, whole]) == [whole]


def test_pieces_of_two_flights_are_not_stitched():
    frame = frame_of("airspeed")
    descending, cruising = dated_flights(csv(mishaps.spliced(frame[:3400], frame[1500:])), "A")
    assert reconcile([descending, cruising]) == [descending, cruising]
