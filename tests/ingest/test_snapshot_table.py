"""Tables of snapshots. Expected values are the table's own, or worked out by hand beside them."""

import gzip
import io
import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onwing_ingest.errors import InputError, TooLargeError
from onwing_ingest.profile import Profile
from onwing_ingest.tables.snapshots import MAX_SNAPSHOT_BYTES, MAX_SNAPSHOT_ROWS, read_snapshots
from onwing_models.snapshot import Snapshot
from pilot import T0, csv

CRUISE = {"altitude_ft": 35000, "mach": 0.78, "tat_c": -26.5, "n1_pct": 86.25, "egt_c": 642.5}
CRUISE |= {"n2_pct": 92.1, "fuel_kg_h": 1180.5, "anti_ice": 0, "cycles": 4120}
TAKEOFF = CRUISE | {"altitude_ft": 900, "mach": 0.26, "tat_c": 21.0, "egt_c": 871.0, "anti_ice": 1}
ROW = {"engine": "007", "time": "2025-03-01T08:00:00Z", **CRUISE, "Oil  Press": 61.3}
LATER = ROW | TAKEOFF | {"engine": "E2", "time": "2025-03-13T10:30:15Z"}
TABLE = pd.DataFrame([ROW, LATER]).assign(remarks="fine", station="LHR")
EXPECTED = [
    Snapshot(time_s=T0, phase="cruise", **CRUISE, others={"oil press": 61.3}),
    Snapshot(time_s=T0 + 1_045_815, phase="takeoff", **TAKEOFF, others={"oil press": 61.3}),
]
STAMPS = pd.to_datetime(TABLE.time).dt.tz_localize(None)


def xlsx(frame):
    frame.to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


def converted(old, new, convert):
    return csv(TABLE.assign(**{new: convert(TABLE[old])}).drop(columns=old))


def timed(name, values, **more):
    return csv(TABLE.drop(columns="time").assign(**{name: values}, **more))


FORMS = {
    "csv": lambda: csv(TABLE),
    "gzip": lambda: gzip.compress(csv(TABLE)),
    "european": lambda: b"Reports\r\n\r\n" + csv(TABLE, sep=";", decimal=",") + b";;;\r\n",
    "utf-16": lambda: TABLE.to_csv(sep="\t").encode("utf-16"),
    "xlsx": lambda: xlsx(TABLE.assign(time=STAMPS)),
    "parquet": lambda: TABLE.assign(time=STAMPS, tags=[[1], [2]]).to_parquet(),
    "single precision": lambda: TABLE.astype(
        dict.fromkeys([*CRUISE, "Oil  Press"], "f4")
    ).to_parquet(),
    "json list": lambda: TABLE.to_json(orient="records").encode(),
    "json lines": lambda: TABLE.to_json(orient="records", lines=True).encode(),
    "json columns": lambda: TABLE.to_json().encode(),
    "json envelope": lambda: json.dumps({"snapshots": [ROW, LATER | {"meta": {}}]}).encode(),
    "json text": lambda: TABLE.astype(str).to_json(orient="records").encode(),
    "words": lambda: csv(TABLE.assign(anti_ice=["Off", "ON"], phase=["CRZ", "T/O"])),
    "names": lambda: csv(TABLE.rename(columns={"engine": "ESN", "cycles": "CSN", "egt_c": "EGT"})),
    "fahrenheit": lambda: converted("egt_c", "EGT (°F)", lambda c: c * 1.8 + 32),
    "rankine": lambda: converted("tat_c", "TAT (R)", lambda c: (c + 273.15) * 1.8),
    "pounds": lambda: converted("fuel_kg_h", "FF pph", lambda kg: kg / 0.45359237),
    "static": lambda: converted(
        "tat_c", "sat_c", lambda c: (c + 273.15) / (1 + 0.2 * TABLE.mach**2) - 273.15
    ),
    "epoch": lambda: timed("time", [(s.time_s * 1000) for s in EXPECTED]),
    "day numbers": lambda: timed("time", [s.time_s / 86_400 + 25_569 for s in EXPECTED]),
    "date apart": lambda: timed("time", ["08:00", "10:30:15"], date=["1/3/2025", "13/3/2025"]),
    "packed": lambda: timed("time", [20250301080000, 20250313103015]),
    "zone in header": lambda: timed("Time (UTC+2)", STAMPS + pd.Timedelta(hours=2)),
    "zone column": lambda: timed("time", STAMPS + pd.to_timedelta([1, -4], "h"), tz=["CET", "EDT"]),
}


def message(**changes):
    return json.dumps({k: v for k, v in (ROW | changes).items() if v is not None}).encode()


def snapshot(**changes):
    (report,), (), _ = read_snapshots(message(**changes))
    return report.snapshot


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_snapshots(form):
    reports, rejected, _ = read_snapshots(FORMS[form]())
    assert rejected == []
    assert [r.engine for r in reports] == ["007", "E2"]
    assert [r.snapshot.model_dump_json() for r in reports] == [
        s.model_dump_json() for s in EXPECTED
    ]


def test_a_row_for_each_aircraft():
    reports, rejected, _ = read_snapshots(
        b"tail,time,mach,N1 L,N1 R,EGT_1,EGT_2,cycles_1,cycles_2,vib_1,vib_2,bearing_3\n"
        b"A,2025-03-01,0.78,86,87,640,650,10,20,0.1,0.2,5\n"
        b"A,2025-03-02,0.78,86,87,640,9999,11,21,,,\n"
        b"A,2025-03-03,0.78,,87,,651,,22,,,\n"
    )
    found = [(r.row, r.aircraft, r.position, r.snapshot.egt_c, r.snapshot.cycles) for r in reports]
    assert found == [
        (2, "A", 1, 640, 10),
        (2, "A", 2, 650, 20),
        (3, "A", 1, 640, 11),
        (4, "A", 2, 651, 22),
    ]
    assert reports[1].snapshot.others == {"bearing_3": 5, "vib": 0.2}
    assert [each[:22] for each in rejected] == ["row 3: 'EGT_2' is 9999"]


def test_airspeed_stands_for_mach():
    # 250 kt calibrated at 35,000 ft is Mach 0.741, and sound travels at 576.4 kt there (ISA).
    assert snapshot(mach=None, cas_kt=250).mach == pytest.approx(0.741, abs=1e-3)
    found = snapshot(mach=None, tat_c=None, sat_c=-54.3, tas_kt=450)
    assert found.mach == pytest.approx(450 / 576.4, abs=1e-3)
    unconverted = snapshot(mach=None, tat_c=None, sat_c=-54.3, groundspeed_kt=450)
    assert (unconverted.mach, unconverted.tat_c, unconverted.others["sat_c"]) == (None, None, -54.3)


@pytest.mark.parametrize(
    ("changes", "phase"),
    [
        ({"mach": None}, "cruise"),
        ({"altitude_ft": None, "mach": 0.25}, "takeoff"),
        ({"altitude_ft": 6000, "mach": 0.47}, None),
        ({"altitude_ft": 900, "mach": 0.2, "n1_pct": 50}, None),
        (dict.fromkeys(CRUISE.keys() - {"cycles"}), None),
    ],
)
def test_phase_is_inferred_only_where_it_is_settled(changes, phase):
    assert snapshot(**changes).phase == phase


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"egt_c": 1401}, "150 to 1400"),
        ({"egt_c": "hot"}, "not a number"),
        ({"n1_pct": 0.86}, "10 to 125"),
        ({"anti_ice": 2}, "not on or off"),
        ({"cycles": 1.5}, "count of cycles"),
        ({"time": "soon"}, "not a time"),
        ({"time": "2025-03-01 25:00"}, "not a time"),
        ({"time": "1970-01-01T00:00:00Z"}, "1980 to 2100"),
        ({"time": None}, "no time"),
        ({"engine": None}, "names no engine"),
        ({"position": 5}, "1 to 4"),
        ({"phase": "climb"}, "takeoff, cruise or blank"),
        ({"phase": "takeoff"}, "cannot be those of a takeoff"),
        (dict.fromkeys([*CRUISE, "Oil  Press"]), "no reading"),
    ],
)
def test_a_bad_row_is_named_and_stops_no_other(changes, cause):
    rows = [ROW, ROW | changes, LATER]
    for data, row in ((csv(pd.DataFrame(rows)), 3), (json.dumps(rows).encode(), 2)):
        reports, (rejected,), _ = read_snapshots(data)
        assert [report.snapshot for report in reports] == EXPECTED
        assert rejected.startswith(f"row {row}: ")
        assert cause in rejected


def test_a_broken_line_stops_no_other():
    header, first, second = csv(TABLE).splitlines(keepends=True)
    ragged = b"Title\n" + header + first + b"\r\n1,2," + first + second
    lines = b"\n".join([message(), message()[:40], json.dumps(LATER).encode()])
    for data, row in ((ragged, 5), (lines, 2)):
        reports, (rejected,), _ = read_snapshots(data)
        assert [report.snapshot for report in reports] == EXPECTED
        assert rejected.startswith(f"row {row}: ")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"engine,egt_c\nE,600\n", "no time column"),
        (b"time,egt_c\n2025-03-01,600\n", "no engine column"),
        (b"engine,time,egt_c\n", "no rows"),
        (b"engine,time,FF\nE,2025-03-01,600\n", 'fuel = "kg/h"'),
        (b"engine,time,egt_c\nE,01/03/2025,600\n", "day_first"),
        (b"engine,local time,egt_c\nE,2025-03-01 08:00,600\n", "timezone"),
        (b'{"engine": ', "not valid JSON"),
    ],
)
def test_a_fault_of_the_whole_file(data, cause):
    with pytest.raises(InputError, match=cause):
        read_snapshots(data)


def test_a_profile_settles_names_units_and_blanks():
    profile = Profile(
        columns={"egt": "T"}, units={"fuel": "kg/s"}, no_data=(-1,), timezone="+02:00"
    )
    (report,), (), _ = read_snapshots(
        b"engine,time,T,FF,N2\nE,2025-03-01 10:00,600,0.5,-1\n", profile
    )
    assert report.snapshot == Snapshot(time_s=T0, egt_c=600, fuel_kg_h=1800)


def test_limits():
    row = b"E,2025-03-01,600\n"
    for data in (
        b"engine,time,egt_c\n" + row * 2 * MAX_SNAPSHOT_ROWS,
        b" " * (MAX_SNAPSHOT_BYTES + 1),
    ):
        with pytest.raises(TooLargeError):
            read_snapshots(data)


ODD = (
    st.none()
    | st.booleans()
    | st.integers(-9, 2 * T0)
    | st.floats()
    | st.text("1.,eE:Z x", max_size=5)
)


@settings(max_examples=150)
@given(st.dictionaries(st.sampled_from([*ROW, "position", "phase", "aircraft"]), ODD, max_size=2))
def test_the_quick_way_for_one_message_agrees_with_the_general_one(changes):
    data = json.dumps(ROW | changes).encode()
    assert read_snapshots(data) == read_snapshots(data, Profile(day_first=True))
