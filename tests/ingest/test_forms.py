"""One flight, saved in every ordinary way, must cost the same."""

import gzip
import io
import json
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

from flying import damage, dated_flights, only_flight
from onwing_ingest.profile import Profile
from pilot import (
    calibrated_airspeed_kt,
    centre_flight,
    csv,
    inlet_temp_k,
    n1_for_throttle_pct,
    true_airspeed_kt,
)

START = pd.Timestamp("2025-03-13T23:45:00Z")  # It is still flying after midnight.
FRAME = centre_flight(600, start=int(START.timestamp())).astype({"time": int})
STAMPS = pd.to_datetime(FRAME.time, unit="s", utc=True)
TEXT = csv(FRAME).decode()
HEADER, BODY = TEXT.split("\n", 1)
ANNOTATED_HEADER = "Time,Alt,Mach,SAT,tra_deg\n(s),(ft),(),(degC),(deg)\n" + "NUMBER," * 5 + "\n"
(CLEAN,) = dated_flights(TEXT.encode(), "A")
TAS_KT = true_airspeed_kt(FRAME)


def swap(old, **new):
    return csv(FRAME.drop(columns=old).assign(**new))


def timed(pattern):
    return csv(FRAME.assign(time=STAMPS.dt.strftime(pattern)))


def clock_fault(rows, shown):
    faulty = FRAME.index.isin(FRAME.index[rows])
    return csv(FRAME.assign(time=FRAME.time.mask(faulty, shown)))


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(buffer):
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/flight.csv", TEXT)
        archive.writestr("__MACOSX/export/._flight.csv", "x")


def flight_data_analyzer(buffer):
    with h5py.File(buffer, "w") as file:
        file.attrs["start_timestamp"] = START.timestamp()
        for name, column in zip(
            ("Altitude STD", "Mach", "SAT", "tra_deg"), FRAME.columns[1:], strict=True
        ):
            group, masked = file.create_group(f"series/{name}"), np.arange(len(FRAME)) % 97 == 50
            group["data"], group["mask"] = FRAME[column].mask(masked, 0.0), masked
            group.attrs["frequency"] = 1.0


def dashlink(buffer):
    channels = {
        "ALT": FRAME.altitude_ft,
        "MACH": FRAME.mach,
        "SAT": FRAME.sat_c,
        "tra_deg": FRAME.tra_deg,
    }
    channels |= {
        f"DATE_{part.upper()}": getattr(STAMPS.dt, part) for part in ("year", "month", "day")
    }
    channels |= {
        "GMT_HOUR": STAMPS.dt.hour,
        "GMT_MINUTE": STAMPS.dt.minute,
        "GMT_SEC": STAMPS.dt.second,
    }
    structs = {name: {"data": values.to_numpy(), "Rate": 1} for name, values in channels.items()}
    scipy.io.savemat(buffer, structs, do_compression=True)


def thousands(mark, decimal):
    table = str.maketrans(",.", mark + decimal)
    grouped = FRAME.altitude_ft.map(lambda feet: f"{feet:,.1f}".translate(table))
    return csv(
        FRAME.assign(altitude_ft=grouped), sep=";" if decimal == "," else ",", decimal=decimal
    )


FORMS = {
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "zip": lambda: written(zipped),
    "parquet": lambda: FRAME.assign(time=STAMPS).to_parquet(),
    "gzipped parquet": lambda: gzip.compress(FRAME.to_parquet()),
    "xlsx": lambda: written(FRAME.assign(time=STAMPS.dt.tz_localize(None)).to_excel),
    "hdf5": lambda: written(flight_data_analyzer),
    "mat": lambda: written(dashlink),
    "json records": lambda: FRAME.to_json(orient="records").encode(),
    "json lines": lambda: FRAME.to_json(orient="records", lines=True).encode(),
    "json keyed columns": lambda: FRAME.to_json().encode(),
    "json lists": lambda: json.dumps({"samples": FRAME.to_dict("list")}).encode(),
    "byte-order mark": lambda: TEXT.encode("utf-8-sig"),
    "utf-16": lambda: TEXT.encode("utf-16"),
    "utf-16 with no mark": lambda: TEXT.encode("utf-16-be"),
    "code page": lambda: TEXT.replace("sat_c", "SAT (°C)").encode("cp437"),
    "crlf": lambda: TEXT.replace("\n", "\r\n").encode(),
    "cr": lambda: TEXT.replace("\n", "\r").encode(),
    "tabs": lambda: csv(FRAME, sep="\t"),
    "decimal commas": lambda: csv(FRAME, sep=";", decimal=","),
    "quoted decimal commas": lambda: csv(FRAME, decimal=","),
    "1,000.0": lambda: thousands(",", "."),
    "1.000,0": lambda: thousands(".", ","),
    "1 000,0": lambda: thousands("\u202f", ","),
    "case and spaces": lambda: TEXT.upper().replace(",", " , ").encode(),
    "titles": lambda: f"Flight data\nAircraft:,A\nTime is UTC\n\n{TEXT}".encode(),
    "unit and type rows": lambda: (ANNOTATED_HEADER + BODY).encode(),
    "empty rows": lambda: TEXT.replace("\n", "\n\n,,,,\n", 900).encode(),
    "trailing columns": lambda: f"{HEADER}\n{BODY.replace(chr(10), ',,' + chr(10))}".encode(),
    "footer": lambda: f"{TEXT}End of export\n".encode(),
    "iso": lambda: timed("%Y-%m-%dT%H:%M:%SZ"),
    "iso with no zone": lambda: timed("%Y-%m-%d %H:%M:%S.%f"),
    "iso with an offset": lambda: csv(FRAME.assign(time=STAMPS.dt.tz_convert("Asia/Kolkata"))),
    "day first": lambda: timed("%d/%m/%Y %H:%M:%S"),
    "month first": lambda: timed("%m/%d/%y %I:%M:%S %p"),
    "month by name": lambda: timed("%d-%b-%Y %H:%M:%S UTC"),
    "packed digits": lambda: timed("%Y%m%d%H%M%S"),
    "milliseconds": lambda: csv(FRAME.assign(time=FRAME.time * 1000)),
    "spreadsheet days": lambda: csv(FRAME.assign(time=FRAME.time / 86_400 + 25_569)),
    "date and time": lambda: swap("time", Date=STAMPS.dt.strftime("%d.%m.%Y"), Time=STAMPS.dt.time),
    "date of departure": lambda: swap("time", date="2025-03-13", time=STAMPS.dt.time),
    "repeated rows": lambda: csv(pd.concat([FRAME[:900], FRAME[600:]])),
    "newest first": lambda: csv(FRAME[::-1]),
    "shuffled": lambda: csv(FRAME.sample(frac=1, random_state=0)),
    "stamps from 1970": lambda: csv(FRAME.assign(time=FRAME.time.mask(FRAME.index % 300 == 7, 0))),
    "a year out for ten minutes": lambda: clock_fault(slice(500, 1100), FRAME.time + 31_536_000),
    "stuck for five minutes": lambda: clock_fault(slice(1000, 1300), FRAME.time[1000]),
    "blank for ten minutes": lambda: clock_fault(slice(900, 1500), np.nan),
    "unset until after takeoff": lambda: clock_fault(slice(0, 400), FRAME.index.to_series()),
    "set back in the cruise": lambda: clock_fault(slice(1400, None), FRAME.time - 900),
    "blocks out of order": lambda: csv(
        pd.concat([FRAME[:300], FRAME[900:1500], FRAME[300:900], FRAME[1500:]])
    ),
    "metres": lambda: swap("altitude_ft", altitude_m=FRAME.altitude_ft * 0.3048),
    "flight levels": lambda: swap("altitude_ft", FL=FRAME.altitude_ft / 100),
    "cas": lambda: swap("mach", cas_kt=calibrated_airspeed_kt(FRAME)),
    "tas": lambda: swap("mach", tas_kt=TAS_KT),
    "km/h": lambda: swap("mach", **{"True Airspeed [km/h]": TAS_KT * 1.852}),
    "m/s": lambda: swap("mach", tas_mps=TAS_KT * 1852 / 3600),
    "ground speed in still air": lambda: swap("mach", groundspeed_kt=TAS_KT),
    "fahrenheit": lambda: swap("sat_c", **{"OAT (°F)": FRAME.sat_c * 1.8 + 32}),
    "kelvin": lambda: swap("sat_c", sat_k=FRAME.sat_c + 273.15),
    "tat and tas": lambda: swap(
        ["sat_c", "mach"],
        tas_kt=TAS_KT,
        tat_c=FRAME.sat_c + (TAS_KT * 1852 / 3600) ** 2 / (2 * 1004.685),
    ),
    "tat and mach": lambda: swap("sat_c", tat_c=inlet_temp_k(FRAME) - 273.15),
    "sparse rows": lambda: csv(FRAME.assign(sat_c=FRAME.sat_c[::4], mach=FRAME.mach[::2])),
    "no-data codes": lambda: csv(
        FRAME.mask(np.outer(FRAME.index % 5 == 3, [0, 1, 0, 1, 0]) > 0, -9999)
    ),
    "the word ground": lambda: csv(
        FRAME.assign(altitude_ft=FRAME.altitude_ft.astype(object).mask(FRAME.mach < 0.2, "ground"))
    ),
    "airspeed with a floor": lambda: swap("mach", cas_kt=calibrated_airspeed_kt(FRAME).clip(45)),
    "airspeed blank on the ground": lambda: csv(
        FRAME.assign(mach=FRAME.mach.mask(FRAME.mach < 0.1))
    ),
    "another aircraft too": lambda: csv(
        pd.concat([FRAME.assign(tail="a"), FRAME[500:].assign(tail="B", mach=0.5)])
    ),
}


def assert_same(data, profile=None, start=None):
    (flight,) = dated_flights(data, "A", profile or Profile(), start)
    assert damage(flight) == pytest.approx(damage(CLEAN), rel=0.001)
    assert flight.start_s == pytest.approx(CLEAN.start_s, abs=2)


@pytest.mark.parametrize("form", FORMS)
def test_same_damage_and_takeoff_time(form):
    assert_same(FORMS[form]())


@pytest.mark.parametrize(
    "clock",
    [FRAME.time - FRAME.time[0], FRAME.time % 86_400, STAMPS.dt.time, STAMPS.dt.strftime("%H%M%S")],
    ids=["elapsed", "seconds past midnight", "time of day", "packed"],
)
def test_undated_clocks(clock):
    assert_same(csv(FRAME.assign(time=clock)), start=START.timestamp())


def test_a_profile_maps_the_rest():
    local = STAMPS.dt.tz_convert("America/Denver").dt.strftime("%Y-%m-%d %H:%M:%S")
    frame = pd.DataFrame({"Zeit": local, "Höhe": FRAME.altitude_ft * 0.3048, "Ma": FRAME.mach})
    frame = frame.assign(
        Temp=FRAME.sat_c.mask(FRAME.index % 9 == 4, 55), Hebel=FRAME.tra_deg / 2 + 30
    )
    profile = Profile(
        columns={"time": "zeit", "altitude": "Höhe", "mach": "Ma", "sat": "Temp", "tra": "Hebel"},
        units={"altitude": "m"},
        lever={"recorded": (30, 80), "tra_deg": (0, 100)},
        no_data=[55],
        timezone="America/Denver",
    )
    assert_same(csv(frame), profile)


def test_unsigned_altitude_below_sea_level():
    low = FRAME.assign(altitude_ft=FRAME.altitude_ft.round() - 90)
    wrapped = low.assign(altitude_ft=low.altitude_ft % 65_536)
    assert only_flight(wrapped) == only_flight(low)


@pytest.mark.parametrize(
    "column", ["n1_pct", "N1 (%)", "Eng (1) N1", "n1_l", "ENG1_N1", "n1_fraction"]
)
def test_n1_is_corrected_to_a_standard_inlet(column):
    n1_pct = n1_for_throttle_pct(FRAME)
    assert_same(swap("tra_deg", **{column: n1_pct / (100 if "fraction" in column else 1)}))


@pytest.mark.parametrize("column", ["Eng1 TRA", "PLA_1", "tra", "throttle"])
def test_a_lever_on_an_unknown_scale_is_not_used(column):
    mission, _ = only_flight(swap("tra_deg", **{column: FRAME.tra_deg})).mission(1)
    assert {segment.tra_deg for segment in mission} == {None}


@pytest.mark.parametrize("hz", [0.25, 8])
def test_sample_rate(hz):
    assert damage(only_flight(centre_flight(600, hz=hz))) == pytest.approx(damage(CLEAN), rel=0.02)


@pytest.mark.parametrize("row", [0, 900])
@pytest.mark.parametrize("cell", ["NCD", "inf", "nan", " ", "#N/A"])
def test_a_word_for_nothing_is_a_blank_wherever_it_first_appears(row, cell):
    def with_cell(text):
        return csv(FRAME.assign(sat_c=FRAME.sat_c.astype(str).mask(FRAME.index == row, text)))

    assert dated_flights(with_cell(cell), "A") == dated_flights(with_cell(""), "A")


def test_a_signalling_nan_is_a_blank():
    def with_sample(bits):
        buffer = io.BytesIO(written(flight_data_analyzer))
        with h5py.File(buffer, "r+") as file:
            file["series/SAT/data"][900:901] = np.array([bits], np.uint64).view(float)
        return dated_flights(buffer.getvalue(), "A")

    assert with_sample(0x7FF0_0000_0000_0001) == with_sample(0x7FF8_0000_0000_0000)


def test_between_commas_a_quoted_decimal_comma_still_makes_points_thousands():
    """The altitudes alone would all parse, as 29.000 and the like."""
    whole = FRAME.assign(altitude_ft=FRAME.altitude_ft.round())
    grouped = whole.altitude_ft.map(lambda feet: f"{feet:,.0f}".replace(",", "."))
    german = csv(whole.assign(altitude_ft=grouped), decimal=",")
    assert b'29.000,"0,675"' in german
    assert dated_flights(german, "A") == dated_flights(csv(whole), "A")
