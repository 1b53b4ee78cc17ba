from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flying import damage, dated_flights
from onwing_ingest.reconcile import reconcile
from onwing_models.flags import Flag
from pilot import T0, centre_flight, csv

FRAME = centre_flight()


def recorded(frame):
    (flight,) = dated_flights(csv(frame), "A")
    return flight


WHOLE = recorded(FRAME)


def test_the_fullest_recording_wins():
    poorer = [
        FRAME[:3000],
        FRAME[2000:],
        FRAME.drop(columns="tra_deg").assign(time=FRAME.time + 40),
    ]
    assert reconcile([*map(recorded, poorer), WHOLE]) == [WHOLE]


def test_successive_flights_stay_apart_even_when_cut():
    following = centre_flight(start=T0 + 7200)
    assert len(reconcile([recorded(FRAME[:5500]), recorded(following[300:])])) == 2


@settings(max_examples=40)
@given(st.sets(st.integers(3, 27), min_size=1, max_size=3), st.integers(0, 60), st.randoms())
def test_parts_cut_anywhere_make_up_the_flight(cuts, overlap, random):
    edges = [0, *sorted(200 * cut for cut in cuts), len(FRAME)]
    parts = [recorded(FRAME[a : b + overlap]) for a, b in pairwise(edges)]
    (flight,) = reconcile(parts)
    assert flight.flags == (Flag.STITCHED,)
    assert damage(flight) == pytest.approx(damage(WHOLE), rel=0.03)
    random.shuffle(parts)
    assert reconcile(parts + parts[:1]) == [flight]


def test_parts_with_a_hole_between_are_one_partial_flight():
    (flight,) = reconcile([recorded(FRAME[:900]), recorded(FRAME[1800:])])
    assert {Flag.PARTIAL_FLIGHT, Flag.DATA_GAP} <= set(flight.flags)
    assert damage(flight) < damage(WHOLE)


def test_an_ocean_crossing_in_two_files_costs_what_it_does_in_one():
    crossing = centre_flight(4 * 3600)
    (flight,) = reconcile([recorded(crossing[:3000]), recorded(crossing[13_000:])])
    assert flight.flags == (Flag.DATA_GAP, Flag.STITCHED)
    assert damage(flight) == pytest.approx(damage(recorded(crossing)), rel=0.001)


def test_a_whole_recording_keeps_the_parts_of_two_flights_apart():
    next_leg = recorded(centre_flight(start=T0 + 9000)[2000:])
    assert reconcile([recorded(FRAME[:3000]), next_leg, WHOLE]) == [WHOLE, next_leg]


def test_stitched_parts_with_power_beat_a_whole_track_without():
    parts = [recorded(FRAME[:3000]), recorded(FRAME[3000:])]
    assert reconcile([*parts, recorded(FRAME[::30].drop(columns="tra_deg"))]) == reconcile(parts)


def test_a_landing_s_last_76_s_after_a_gap_are_no_further_cycle():
    """The altitude is held and the speed is lost, as on the ground."""
    frame = FRAME.copy()
    gap = frame.time.between(WHOLE.end_s - 136, WHOLE.end_s - 76)
    frame.loc[gap, frame.columns.drop("time")] = float("nan")
    parts = dated_flights(csv(frame.assign(altitude_ft=frame.altitude_ft.ffill())), "A")
    assert len(parts) == 2
    (flight,) = reconcile(parts)
    assert reconcile(parts[::-1]) == [flight]
    assert damage(flight) == pytest.approx(damage(WHOLE), rel=0.03)


def test_a_hop_too_short_for_a_circuit_is_the_end_of_the_flight_before():
    """A gap that is filled with zeros passes for a runway, and its end for a takeoff."""
    cut = recorded(FRAME[FRAME.time < WHOLE.end_s - 136])
    hop = WHOLE.model_copy(update={"start_s": cut.end_s + 25, "duration_s": 111.0})
    assert reconcile([hop, cut]) == [cut]
    assert len(reconcile([WHOLE.shifted(cut.end_s + 25 - WHOLE.start_s), cut])) == 2


def test_a_scrap_of_the_next_flight_still_counts():
    for rows in (slice(500, 700), slice(3000, 3200)):  # In its climb, and in its cruise
        scrap = recorded(FRAME[rows])
        assert len(reconcile([WHOLE, scrap.shifted(WHOLE.end_s + 60 - scrap.start_s)])) == 2
