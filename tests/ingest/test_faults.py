"""Faulty signals either leave the damage alone or raise a flag."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flying import damage, flights_in, only_flight
from onwing_models.flags import Flag
from pilot import Pilot, calibrated_airspeed_kt, centre_flight, n1_for_throttle_pct

FRAME = centre_flight(1800)
CLEAN = damage(only_flight(FRAME))
FULL_SCALE = {"altitude_ft": 50_000, "mach": 1.0, "sat_c": 60, "tra_deg": 120}

faults = st.tuples(
    st.sampled_from(["gap", "blank", "zero", "spike", "frozen"]),
    st.sampled_from(list(FULL_SCALE)),
    st.integers(0, len(FRAME) - 1),
    st.integers(1, 20) | st.integers(1, 900),
    st.floats(0, 1),
)


def with_faults(chosen):
    frame, lost = FRAME.copy(), set()
    for kind, column, first, length, level in chosen:
        rows = frame.index[first : first + length]
        if kind == "gap":
            lost.update(rows)
        elif kind == "spike":
            frame.loc[rows[:3], column] = level * FULL_SCALE[column]
        elif kind != "frozen" or column != "tra_deg":  # A lever that stays put is no fault.
            frame.loc[rows, column] = {
                "blank": np.nan,
                "zero": 0.0,
                "frozen": FRAME[column][first],
            }[kind]
    return frame.drop(index=list(lost))


@pytest.mark.slow
@settings(max_examples=300)
@given(st.lists(faults, min_size=1, max_size=4))
def test_damage_holds_or_a_flag_is_raised(chosen):
    flights = flights_in(with_faults(chosen))
    assert flights
    if not any(flight.mission(1)[1] for flight in flights):
        assert [damage(flight) for flight in flights] == pytest.approx([CLEAN], rel=0.05)


def test_scattered_spikes_are_removed():
    frame, random = FRAME.copy(), np.random.default_rng(5)
    for column, top in FULL_SCALE.items():
        frame.loc[random.choice(len(frame), 40), column] = random.choice([0, top], 40)
    assert damage(only_flight(frame)) == pytest.approx(CLEAN, rel=0.005)


def test_sensor_noise_changes_little():
    random = np.random.default_rng(6)
    noise = random.normal(0, [0, 25, 0.003, 0.5, 0.5], FRAME.shape)
    flight = only_flight(FRAME + noise)
    assert (len(flight.mission(1)[0]), flight.flags) == (4, ())
    assert damage(flight) == pytest.approx(CLEAN, rel=0.01)


def test_an_oceanic_gap_is_bridged_and_flagged():
    frame = centre_flight(4 * 3600)
    flight = only_flight(frame.drop(index=range(3000, 13_000)))
    assert flight.flags == (Flag.ASSUMED_TEMPERATURE, Flag.DATA_GAP)
    assert damage(flight) == pytest.approx(damage(only_flight(frame)), rel=0.001)


@pytest.mark.parametrize("lost", [0.0, np.nan])
def test_losing_airspeed_in_a_low_cruise_is_no_landing(lost):
    frame = Pilot().take_off().to(9000, 1500, 0.4, 80).leg(1800, tra=60).to(0, 1000, 0.2, 20)
    frame = frame.leg(30, mach=0).leg(60).record()
    frame.loc[900:1500, "mach"] = lost
    assert Flag.DATA_GAP in only_flight(frame).flags


def test_ground_reported_as_zero_feet_at_denver():
    frame = Pilot(5434).take_off().climb().cruise(900).land(5434).record()
    reported = frame.assign(altitude_ft=frame.altitude_ft.mask(frame.altitude_ft == 5434, 0))
    assert damage(only_flight(reported)) == pytest.approx(damage(only_flight(frame)), rel=0.01)


@pytest.mark.parametrize(("column", "row"), [("sat_c", 100), ("tra_deg", 2000), ("mach", 2000)])
def test_a_frozen_sensor_is_flagged(column, row):
    frame = FRAME.copy()
    frame.loc[row:, column] = frame[column][row]
    assert Flag.FROZEN_SENSOR in only_flight(frame).flags


def test_a_dead_channel_borrows_from_the_other_engine():
    frame = FRAME.rename(columns={"tra_deg": "n1_pct_1"})
    flight = only_flight(frame.assign(n1_pct_2=0.0))
    assert flight.mission(2) == (flight.mission(1)[0], (Flag.FROZEN_SENSOR, Flag.BORROWED_POWER))


@pytest.mark.parametrize("dead", [{"tra_deg": 0.0}, {"mach": 0.0}, {"mach": FRAME.mach.clip(0.15)}])
def test_a_dead_channel_gives_way_to_a_live_one(dead):
    n1_pct = n1_for_throttle_pct(FRAME)
    flight = only_flight(FRAME.assign(n1_pct=n1_pct, cas_kt=calibrated_airspeed_kt(FRAME), **dead))
    assert damage(flight) == pytest.approx(CLEAN, rel=0.001)


def test_n1_stuck_at_idle_is_not_believed():
    flight = only_flight(FRAME.drop(columns="tra_deg").assign(n1_pct=25.0))
    assert Flag.FROZEN_SENSOR in flight.flags
    assert {segment.n1_corrected_pct for segment in flight.mission(1)[0]} == {None}


TWO_LEGS = Pilot().take_off().climb().cruise(1800).land(900).leg(1800)
TWO_LEGS = TWO_LEGS.take_off().climb().cruise(1800).land().record()


@settings(max_examples=150)
@given(st.sampled_from([10, 30, 60]), st.integers(0, 59), st.sets(st.integers(0, 1000), max_size=3))
def test_sparse_tracks_with_rows_missing(every_s, offset_s, missing):
    track = TWO_LEGS[offset_s::every_s].reset_index(drop=True)
    flights = flights_in(track.drop(index=[row % len(track) for row in missing]))
    roll_s = [120 - offset_s, 5891 - offset_s]
    assert [flight.start_s for flight in flights] == pytest.approx(roll_s, abs=150)
    assert [damage(flight) for flight in flights] == pytest.approx([CLEAN] * 2, rel=0.15)
