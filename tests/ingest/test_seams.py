"""Mishaps that leave every channel within its limits, each as a random search once found it."""

import numpy as np
import pandas as pd
import pytest

import mishaps
from flying import TYPES, dated_flights, flights_in, only_flight, real, strain
from onwing_ingest.errors import InputError
from onwing_ingest.recordings.recording import read_recordings
from onwing_models.flags import Flag
from pilot import T0

JET = mishaps.airliner()
HOP = mishaps.airliner("tas_kt", 20, 17_000)
ENGINED = mishaps.airliner("groundspeed_kt", 5400, 39_000)
TRACK = ENGINED.drop(columns=["sat_c", "n1_pct"])
KT_IN_MPH = 1852 / 1609.344


def strains(frame):
    flight = only_flight(frame.to_parquet())
    kinds = TYPES["cmapss-90k"], TYPES["cfm56-class"]
    return flight, np.array([strain(flight, kind=kind).sum() for kind in kinds])


@pytest.mark.parametrize(
    ("frame", "stops", "resumes"),
    [
        pytest.param(TRACK, 183, 3371, id="climb to final approach"),
        pytest.param(TRACK, 2935, 507, id="descent to climb"),
        pytest.param(TRACK, 532, 2901, id="climb to descent"),
        pytest.param(TRACK, 3490, 171, id="taxi to climb"),
        pytest.param(TRACK, 3289, 3242, id="approach repeated"),
        pytest.param(TRACK, 210, 234, id="skip in the initial climb"),
        pytest.param(JET, 2505, 1032, id="descent to climb at one height and speed"),
        pytest.param(JET, 164, 138, id="takeoff repeated"),
        pytest.param(JET, 168, 4, id="takeoff to taxi"),
        pytest.param(JET.iloc[:, :3], 1100, 1125, id="skip above the transition"),
    ],
)
def test_a_small_splice_is_partial(frame, stops, resumes):
    flights = flights_in(mishaps.spliced(frame[:stops], frame[resumes:]).to_parquet())
    assert any(flight.is_partial for flight in flights)


@pytest.mark.parametrize(
    ("frame", "column", "first", "length", "sticks"),
    [
        pytest.param(JET, "n1_pct", 105, 30, True, id="idle into the roll"),
        pytest.param(JET, "n1_pct", 161, 11, True, id="takeoff power into the climb"),
        pytest.param(HOP, "n1_pct", 140, 60, True, id="until the next change of power"),
        pytest.param(HOP, "n1_pct", 1560, 2000, True, id="power to the end"),
        pytest.param(JET, "n1_pct", 71, 60, False, id="spooling up"),
        pytest.param(HOP, "altitude_ft", 1178, 600, False, id="top of descent"),
        pytest.param(HOP, "tas_kt", 113, 30, False, id="start of the roll"),
        pytest.param(TRACK, "altitude_ft", 41, 200, False, id="tracker's takeoff"),
        pytest.param(TRACK, "groundspeed_kt", 250, 200, False, id="tracker's climb"),
    ],
)
def test_a_small_loss_is_harmless_or_partial(frame, column, first, length, sticks):
    broken = mishaps.masked(frame, column, first, length)
    flight, found = strains(broken.ffill() if sticks else broken)
    assert flight.is_partial or found == pytest.approx(strains(frame)[1], rel=0.05)


def test_a_short_hole_in_n1_is_bridged():
    assert strains(mishaps.masked(JET, "n1_pct", 900, 100))[1] == pytest.approx(
        strains(JET)[1], rel=0.005
    )


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (mishaps.masked(JET, "altitude_ft", 100, 9000), "'altitude_ft' is mostly blank"),
        (mishaps.spliced(TRACK[:170], TRACK[3454:]), "'altitude_ft' shows no lasting climb"),
        (JET[:100], "never passes 80 kt"),
    ],
)
def test_a_file_with_no_flight_says_why(frame, cause):
    with pytest.raises(InputError, match=cause):
        dated_flights(frame.to_parquet(), "A")


@pytest.mark.parametrize("lag_s", [-850, -400, 320, 600])
@pytest.mark.parametrize("share", [0.45, 0.53])
def test_two_sparse_receivers_fill_each_others_holes(lag_s, share):
    frame = ENGINED[::5]
    is_late = np.random.default_rng(abs(lag_s)).random(len(frame)) < share
    merged = frame.assign(time=frame.time + lag_s * is_late).sort_values("time", kind="stable")
    flight, found = strains(merged)
    assert Flag.BAD_CLOCK in flight.flags
    assert found == pytest.approx(strains(frame)[1], rel=0.05)


@pytest.mark.parametrize("speed", ["cas_kt", "tas_kt"])
def test_an_airliner_in_miles_an_hour_is_refused(speed):
    frame = mishaps.airliner(speed)
    with pytest.raises(InputError, match=f'{speed[:3]} = "mph"'):
        flights_in(frame.assign(**{speed: frame[speed] * KT_IN_MPH}).to_parquet())


@pytest.mark.parametrize("speed", ["cas_kt", "tas_kt"])
def test_two_temperatures_show_miles_an_hour_in_a_slower_jet(speed):
    (recording,) = read_recordings(real("666200402020631.mat").read_bytes())
    signals = {channel.standard_column: signal for channel, signal in recording.signals.items()}
    time_s, names = np.arange(6200), ["altitude_ft", speed, "sat_c", "tat_c"]
    frame = pd.DataFrame({"time": T0 + time_s} | {n: np.interp(time_s, *signals[n]) for n in names})
    assert only_flight(frame.to_parquet()).duration_s == pytest.approx(5415, abs=15)
    with pytest.raises(InputError, match=f'TAT and SAT.*{speed[:3]} = "mph"'):
        flights_in(frame.assign(**{speed: frame[speed] * KT_IN_MPH}).to_parquet())
