import io
import json

import openpyxl
import pandas as pd
import pytest

from onwing_ingest.errors import InputError
from onwing_service.inputs.event_files import read_events
from pilot import csv

RECORDS = [
    {
        "type": "register",
        "engine": "007",
        "time": "2025-03-13T00:00:00Z",
        "engine_type": "cmapss-90k",
        "cycles": 1200,
    },
    {
        "type": "install",
        "engine": "007",
        "time": "2025-03-14T06:30:00Z",
        "aircraft": "D-AIÖ",
        "position": 2,
    },
    {"type": "health", "engine": "007", "time": "2025-04-01T00:00:00Z", "hpc": 2.5},
]
EXPECTED = read_events(json.dumps(RECORDS).encode())
FRAME = pd.DataFrame(RECORDS)
STAMPS = pd.to_datetime(FRAME.time)


def table(frame=FRAME, **options):
    return csv(frame, **options)


def workbook():
    buffer = io.BytesIO()
    FRAME.assign(time=STAMPS.dt.tz_localize(None)).to_excel(buffer, index=False, startrow=2)
    return buffer.getvalue()


FORMS = {
    "json lines": "\n".join(map(json.dumps, RECORDS)).encode(),
    "envelope": json.dumps({"events": RECORDS}).encode("utf-16"),
    "nulls": FRAME.to_json(orient="records").encode(),
    "csv": table(),
    "continental": table(
        FRAME.assign(time=STAMPS.dt.strftime("%d.%m.%Y %H:%M")), sep=";", decimal=","
    ),
    "another zone": table(FRAME.assign(time=STAMPS.dt.tz_convert("America/La_Paz"))),
    "typed by hand": b"Shop log\n\n"
    + table(FRAME.assign(type=FRAME.type.str.title()).rename(columns=lambda c: f" {c.upper()} "))
    + b",,,\n",
    "zone in header": table(
        FRAME.assign(time=STAMPS.dt.tz_localize(None) + pd.Timedelta(hours=1)).rename(
            columns={"time": "Time (CET)"}
        )
    ),
    "day numbers": table(FRAME.assign(time=[45729, 45730.270833, 45748])),
    "remarks": table(FRAME.assign(Remarks="checked")),
    "xlsx": workbook(),
    "parquet": FRAME.to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_events(form):
    assert [event.id for event in read_events(FORMS[form])] == [event.id for event in EXPECTED]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hcp": 1}, "event 3: health.hcp: no such field"),
        ({"hpc": -1}, "hpc.*greater than or equal to 0"),
        ({"hpc": float("nan")}, "hpc"),
        ({"hpc": True}, "hpc: should be a number"),
        ({"hpc": None}, "at least one of"),
        ({"type": "repaint"}, "repaint"),
        ({"time": "01/02/2025"}, "Write it as 2025-03-01"),
        ({"time": 12}, "not a time"),
        ({"engine": "a\nb"}, "printable"),
        ({"engine": ["a"]}, "must be text"),
    ],
)
def test_a_bad_event_is_named(change, message):
    with pytest.raises(InputError, match=message):
        read_events(json.dumps([*RECORDS[:2], RECORDS[2] | change]).encode())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"[]", "no events"),
        (b"engine,time\nE1,2025-01-01\n", "no type column"),
        (b"type,engine,time\nwash,X,\n", "row 2: 'time': Field required"),
        (b"type,engine,time\nwash,E1,01/02/2025\n", "day_first"),
        (b"type,engine,time,hpc\nhealth,E1,2025-01-01,high\n", "'high'"),
        (table().decode().encode("cp1252"), "encoding ="),
    ],
)
def test_a_bad_table_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read_events(data)


@pytest.mark.parametrize(
    ("value", "shown_as"), [(0.0045, "0.00%"), (0.45, '0.00"%"'), (0.45, "0.00")]
)
def test_a_cell_means_the_percentage_that_it_shows(value, shown_as):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["type", "engine", "time", "strain_pct"])
    book.active.append(["inspection", "E1", "2025-01-01", value])
    book.active["D2"].number_format = shown_as
    book.save(buffer)
    assert read_events(buffer.getvalue())[0].strain_pct == 0.45
