"""What cannot be read is refused, with its cause and its remedy."""

import gzip
import io

import h5py
import pandas as pd
import pytest

from flying import damage, dated_flights
from onwing_ingest.errors import InputError
from onwing_ingest.profile import Profile, load_profile
from pilot import T0, calibrated_airspeed_kt, centre_flight, csv

FRAME = centre_flight(600)
STAMPS = pd.to_datetime(FRAME.time, unit="s")
METRIC = FRAME.assign(altitude_ft=FRAME.altitude_ft * 0.3048)
AMBIGUOUS_DATES = csv(FRAME.assign(time=STAMPS.dt.strftime("%d/%m/%Y %H:%M:%S")))

CASES = {
    "empty": (b"", "empty"),
    "binary": (bytes(range(256)), "format is not recognised"),
    "prose": (b"Dear all,\nplease find attached\n", r"no altitude column.*\[columns\]"),
    "header only": (csv(FRAME[:0]), "no samples"),
    "no speed": (csv(FRAME.drop(columns="mach")), "no speed column.*cas_kt"),
    "no time": (csv(FRAME.drop(columns="time")), "no time column"),
    "blank altitude": (csv(FRAME.assign(altitude_ft=None)), "altitude column has no usable"),
    "words": (csv(FRAME.assign(mach="fast")), "'mach' holds 'fast'"),
    "words for times": (csv(FRAME.assign(time="noon")), "'noon'.*not a time"),
    "no date": (csv(FRAME.assign(time=FRAME.index)), "--start"),
    "never flies": (csv(FRAME[:100]), "no flight"),
    "cut gzip": (gzip.compress(csv(FRAME))[:-99], "cut short"),
    "cut parquet": (FRAME.to_parquet()[:-99], "cut short"),
    "cut json": (FRAME.to_json(orient="records").encode()[:-9], "not valid JSON"),
    "cut hdf5": (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5 file is damaged"),
    "deep json": (b"[" * 10**5, "not valid JSON"),
    "json of numbers": (b"[1, 2, 3]", "no records"),
    "stray commas": (csv(FRAME) + b"1,2,3,4,5,6,7\n", r"line \d+ has 7 cells"),
    "unknown unit": (
        csv(FRAME.rename(columns={"altitude_ft": "Alt (furlong)"})),
        r"furlong.*\[units\]",
    ),
    "kelvin as celsius": (csv(FRAME.assign(sat_c=FRAME.sat_c + 273)), r"'sat_c'.*\[units\]"),
    "n1 as a fraction": (csv(FRAME.assign(n1_pct=0.9)), r"'n1_pct'.*\[units\]"),
    "metres, by speed": (csv(METRIC.drop(columns="sat_c")), 'altitude = "m"'),
    "metres, by temperature": (
        csv(METRIC.drop(columns="mach").assign(cas_kt=calibrated_airspeed_kt(FRAME))),
        'altitude = "m"',
    ),
    "01/03/2025": (AMBIGUOUS_DATES, "day_first = true"),
    "29.000": (b"time;altitude_ft;cas_kt\n1;29.000;250\n", 'decimal = ","'),
    "several aircraft": (csv(FRAME.assign(tail=FRAME.index % 2)), "several aircraft"),
    "another aircraft": (csv(FRAME.assign(tail="B")), "of aircraft 'B', not 'A'"),
    "a clock that restarts": (
        csv(pd.concat([centre_flight(s, start=0) for s in (600, 600)])),
        "restarts",
    ),
    "two flights at once": (csv(pd.concat([FRAME, centre_flight(3000)])), "restarts"),
    "minutes as seconds": (csv(FRAME.assign(time=T0 + FRAME.index / 60)), 'time = "min"'),
    "milliseconds as seconds": (csv(FRAME.assign(time=T0 + FRAME.index * 100)), 'time = "ms"'),
    "fahrenheit as celsius": (
        csv(FRAME.drop(columns="sat_c").assign(OAT=FRAME.sat_c * 1.8 + 32)),
        'sat = "F"',
    ),
    "too many columns": (b"x," * 6000 + b"\n", "5,000 columns"),
}


@pytest.mark.parametrize("case", CASES)
def test_refused(case):
    data, message = CASES[case]
    with pytest.raises(InputError, match=message):
        dated_flights(data, "A")


@pytest.mark.parametrize(
    ("data", "line"),
    [(AMBIGUOUS_DATES, "day_first = true"), (csv(METRIC), '[units]\naltitude = "m"')],
    ids=["dates", "metres"],
)
def test_the_line_in_the_message_settles_it(data, line, tmp_path):
    (tmp_path / "profile.toml").write_text(line)
    (flight,) = dated_flights(data, "A", load_profile(tmp_path / "profile.toml"))
    (clean,) = dated_flights(csv(FRAME), "A")
    assert (flight.start_s, damage(flight)) == pytest.approx(
        (clean.start_s, damage(clean)), abs=1e-5
    )


def test_a_profile_that_names_a_missing_column():
    with pytest.raises(InputError, match="maps n1_2 to 'FAN B'"):
        dated_flights(csv(FRAME), "A", Profile(columns={"n1_2": "FAN B"}))


def test_hdf5_may_not_read_other_files(tmp_path):
    (tmp_path / "private").write_bytes(bytes(800))
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name in ("Altitude STD", "Airspeed"):
            group = file.create_group(f"series/{name}")
            group.create_dataset(
                "data", (100,), "f8", external=[(str(tmp_path / "private"), 0, 800)]
            )
    with pytest.raises(InputError, match="other files"):
        dated_flights(buffer.getvalue(), "A")
