"""Makers' names, layouts of the header, and the zones and dates that a file states."""

import json

import numpy as np
import pandas as pd
import pytest

from flying import dated_flights, flights_in
from mishaps import airliner
from onwing_ingest.columns import recognition
from onwing_ingest.errors import InputError
from onwing_ingest.inspection import inspect
from onwing_ingest.profile import NO_PROFILE, Profile
from pilot import csv

FRAME = airliner()[::5].reset_index(drop=True)
(FLIGHT,) = dated_flights(csv(FRAME), "A")
UTC = pd.to_datetime(FRAME.time, unit="s")
EASTERN = UTC - pd.Timedelta(hours=5)
REST = FRAME.drop(columns="time")


def under(header, frame=FRAME):
    return header.encode() + b"\n" + csv(frame, header=False)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ALTITUDE (29.92) (FEET)", "altitude"),
        ("PRESSURE ALTITUDE CAPT", "altitude"),
        ("ALT_STDC", "altitude"),
        ("COMPUTED AIRSPEED ADC 1 (KNOTS)", "cas"),
        ("IASC", "cas"),
        ("CAPT DISPLAY GROUNDSPEED", "groundspeed"),
        ("TOTAL AIR TEMP L (DEG C)", "tat"),
        ("N11", "n1_1"),
        ("N12C", "n1_2"),
        ("N1 ACTUAL ENG 2", "n1_2"),
        ("L ENG N1 TACH", "n1_1"),
        ("Lcl Time", "time"),
        *((n, "None") for n in ("SELECTED ALTITUDE", "RADIO ALTITUDE L", "CABIN ALT", "T 2")),
        *((n, "None") for n in ("N1 COMMAND #1", "APU N1", "Eng1 N1 Ref", "N1T", "N1 VIB 1")),
    ],
)
def test_names(name, expected):
    assert str(recognition.guess(name)) == expected


METRIC = FRAME.assign(altitude_ft=FRAME.altitude_ft * 0.3048)
NESTED = [
    {"ts": t, "altitude": {"meters": a}, "ias": v, "oat": c, "n1": n}
    for t, a, v, c, n in METRIC.values
]
FORMS = {
    "units above": lambda: under("#s,m msl,kt,deg C,%\nTime,AltMSL,IAS,OAT,N1", METRIC),
    "unit in the other row of names": lambda: under(
        "Zeit,Height (m),Indicated Airspeed (kt),Temp,Fan\nTime,AltP,IAS,OAT,N1", METRIC
    ),
    "nested json": lambda: json.dumps([{"id": 1, "flight": {"tracks": NESTED}}]).encode(),
    "dead first choice": lambda: csv(FRAME.assign(n1_pct=0.0, **{"N1 Actual": FRAME.n1_pct})),
    "thin first choice": lambda: csv(
        FRAME.assign(altitude_ft=FRAME.altitude_ft[300:303], AltMSL=FRAME.altitude_ft)
    ),
    "a doubtful column that is no use": lambda: csv(FRAME.assign(MN="x", **{"TAT 1 (V)": 3})),
    "abbreviation": lambda: csv(REST.assign(**{"Time (EST)": EASTERN})),
    "abbreviation in cells": lambda: csv(REST.assign(time=EASTERN.astype(str) + " EST")),
    "region": lambda: csv(REST.assign(**{"timestamp America/New_York": EASTERN})),
    "minutes": lambda: csv(REST.assign(time=EASTERN, tz_offset=-300)),
    "day numbers": lambda: csv(REST.assign(**{"time UTC-5": (FRAME.time - 18e3) / 86400 + 25569})),
    "local beside utc": lambda: csv(REST.assign(**{"Local time": EASTERN, "UTC time": UTC})),
    "offset beside utc": lambda: csv(REST.assign(**{"UTC": UTC, "UTC offset": "-05:00"})),
    "another kind of offset": lambda: csv(
        FRAME.assign(time=UTC, offset=FRAME.index % 5, zone="aft")
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_flight(form):
    assert dated_flights(FORMS[form](), "A") == [FLIGHT]


def test_engines_named_in_a_row_above():
    frame = FRAME.assign(egt=600 + FRAME.n1_pct, n1_2=FRAME.n1_pct + 1)
    (flight,) = flights_in(under(",,,,Engine 1,,Engine 2\ntime,alt,cas,sat,N1,EGT,N1", frame))
    assert (flight.positions, list(flight.sensed)) == ([1, 2], [1])


@pytest.mark.parametrize("zone", ["-05:00", "UTC-5", "EST", "America/New_York"])
def test_a_profile_gives_the_zone_that_a_file_does_not(zone):
    profile = Profile(timezone=zone)
    for name, times in (("time", EASTERN), ("Local Time", EASTERN), ("Time (UTC)", UTC)):
        assert dated_flights(csv(REST.assign(**{name: times})), "A", profile) == [FLIGHT]


@pytest.mark.parametrize(
    ("name", "times", "cause"),
    [
        ("Local time", EASTERN, "timezone = "),
        ("Time (CST)", EASTERN, "timezone = "),
        ("time", UTC - pd.DateOffset(years=55), "year 1970, outside the limits of 1980 to 2100"),
        ("time", FRAME.time + 3e9, "year 2120, outside the limits"),
    ],
)
def test_a_clock_that_cannot_be_placed_says_why(name, times, cause):
    data = csv(REST.assign(**{name: times}))
    with pytest.raises(InputError, match=cause):
        dated_flights(data, "A")
    assert dated_flights(data, "A", start_epoch_s=FRAME.time[0]) == [FLIGHT]


def test_a_column_that_may_be_n1_or_egt_is_mentioned():
    odd = {"ECU_N1_FILT_A": FRAME.n1_pct, "avgEGTprobe": 600.0, "N1 limit": 95, "n1_pct": np.nan}
    notes = " ".join(inspect(csv(FRAME.assign(**odd)), NO_PROFILE).examined[0].notes)
    assert "'ECU_N1_FILT_A' may be N1" in notes
    assert "'avgEGTprobe' may be EGT" in notes
    assert "'n1_pct' is empty" in notes
    assert "limit" not in notes
