"""Expected values are those that the samples were written from."""

import gzip
import json
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from acars_traffic import (
    CRUISE,
    OTHER_TRAFFIC,
    RECEIVED_S,
    SAMPLES,
    TAKEOFF,
    as_dumpvdl2,
    blocks,
    log_of,
)
from onwing_ingest.acars.layout import load_layouts
from onwing_ingest.acars.messages import read_log
from onwing_ingest.acars.reports import read_reports
from onwing_ingest.errors import InputError, TooLargeError

A, B = blocks()
MANUAL = (Path(__file__).parents[2] / "docs/acars.md").read_text(encoding="utf-8")


def read(data, folder=None):
    layouts = load_layouts(folder)
    data = data.encode() if isinstance(data, str) else data
    return read_reports(read_log(data, layouts, RECEIVED_S), layouts)


def found(data):
    table = read(data).table
    assert not table.rejected
    return [report[:4] for report in table.reports]


def seconds(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


@pytest.mark.parametrize("name", ["acars_report02.txt", "acars_receiver.jsonl"])
def test_the_cruise_report_gives_each_engine_a_snapshot(name):
    both = {"time_s": seconds("2025-03-01 09:10"), "phase": "cruise", "altitude_ft": 35000}
    both |= {"mach": 0.78, "tat_c": -26.5, "n1_pct": 86.2}
    reports = found((SAMPLES / name).read_bytes())
    assert [each[:3] for each in reports] == [("900101", "ZZ-OWA", 1), ("900102", "ZZ-OWA", 2)]
    assert [each[3].model_dump(exclude_defaults=True) for each in reports] == [
        both | {"n2_pct": 92.1, "egt_c": 642.0, "fuel_kg_h": 1180, "cycles": 4120},
        both | {"n2_pct": 92.3, "egt_c": 651.5, "fuel_kg_h": 1204, "cycles": 3300},
    ]


FORMS = {
    "line breaks": "#DFB" + CRUISE.replace("/", "/\r\n").replace("N265", "-265"),
    "wrapped": "QU ZZZZZZZ\n-  " + "\n".join(re.findall(".{1,64}", CRUISE)),
    "short header": CRUISE.replace("A32002,1,1/CC", "CC."),
    "long header": CRUISE.replace("A02/A32002,1,1", "A321,014057,1,1,TB000000/REP002,00,00,1"),
    "among others": f"{TAKEOFF}\n{CRUISE}\n{CRUISE}\n{TAKEOFF}".encode("utf-16"),
    "backwards": log_of(*blocks(size=30)[::-1]),
    "repeats and the whole": log_of(A, A | {"timestamp": RECEIVED_S + 9}, B, B, *blocks(size=999)),
    "joined by the receiver": log_of(A, B | {"text": CRUISE}),
    "two receivers": gzip.compress(log_of(as_dumpvdl2(A), B | {"tail": "ZZOWA"})),
    "other traffic": log_of(*OTHER_TRAFFIC, B, *OTHER_TRAFFIC, A),
    "an array": json.dumps([A | {"timestamp": "2025-03-01T09:11:00Z"}, B], indent=1),
    "its last block lost": log_of(*blocks(size=150)[:2]),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_snapshots(form):
    assert found(FORMS[form]) == found(CRUISE)
    assert not read(FORMS[form]).waiting


def test_a_report_cut_anywhere_is_right_or_absent():
    whole = found(CRUISE)
    for size in range(len("A02/A32002,1,1/CC"), len(CRUISE), 3):
        first = blocks(size=size)[0]
        assert found(log_of(*blocks(size=size))) == whole
        assert found(log_of(first, *OTHER_TRAFFIC)) in ([], whole)
        table = read(f"{CRUISE[:size]}\n{TAKEOFF}").table
        assert [r[:4] for r in table.reports] == ([] if table.rejected else whole)


def test_blocks_are_not_joined_across_a_lost_one_or_a_long_time():
    first, _, *rest = blocks(size=100)
    for log in (log_of(first, *rest), log_of(A, B | {"timestamp": RECEIVED_S + 3600})):
        assert (found(log), len(read(log).waiting)) == ([], 1)


def test_iae_engines_in_pounds():
    text = re.sub("EC9.*", "", CRUISE).replace("6200,300,C", "1370,300,I")
    text += "EC011001,01620,01006,73/EEXXXXXX,01620,01006,73/"
    one, two = found(text + "N11285,1285,3881,0789,0856,0270,1/N21285,1285,XXXX,0788,0852,0272,1/")
    assert (one[0], two[:3], two[3].egt_c) == ("011001", (None, "ZZ-OWA", 2), None)
    assert (one[3].egt_c, one[3].n1_pct, one[3].n2_pct, one[3].cycles) == (388.1, 78.9, 85.6, 1006)
    assert one[3].fuel_kg_h == pytest.approx(2700 * 0.45359237, abs=0.1)
    assert one[3].others == {"epr": 1.285}


def test_fuel_flow_is_left_out_if_the_weight_is_in_other_units():
    reading = read(CRUISE.replace("6200", "1370"))
    assert [each.snapshot.fuel_kg_h for each in reading.table.reports] == [None, None]
    assert any("Fuel flow" in each for each in reading.warnings)


@pytest.mark.parametrize(
    ("sent", "received", "meant"),
    [
        ("DEC31,235800", "2026-01-01 00:02", "2025-12-31 23:58"),
        ("JAN01,000100", "2025-12-31 23:59", "2026-01-01 00:01"),
        ("FEB29,120000", "2024-03-02", "2024-02-29 12:00"),
    ],
)
def test_the_year_comes_from_the_time_of_receipt(sent, received, meant):
    log = log_of(*blocks(CRUISE.replace("MAR01,091000", sent), at_s=seconds(received)))
    assert found(log)[0][3].time_s == seconds(meant)
    assert not read(log).warnings


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("MAR01", "MAR09", "Check the aircraft's clock"),
        ("091000", "0910", "Check the aircraft's clock"),
        ("C31000", "P31000", "field 7 of line CE is 'P31000'"),
        ("C106", "C105", "field 1 of line C1"),
        ("6420", "64?0", "field 4 of line N1 is '64?0'"),
        ("0921,6420,1180,XXXXX", "0921", "lacks field 4 of line N1"),
        ("0921", "9210", "outside the limits"),
    ],
)
def test_a_bad_report_is_named_by_its_line_and_stops_no_other(old, new, cause):
    bad = blocks(CRUISE.replace(old, new).replace("E900102", "E900103"), number="D07")
    table = read(log_of(A, B, *bad) + b'{"timest').table
    assert [each.engine for each in table.reports][:2] == ["900101", "900102"]
    assert table.rejected[0] == "line 5: it is not a JSON object."
    assert table.rejected[1].startswith("line 3: ")
    assert cause in table.rejected[1]


@pytest.mark.parametrize(
    "table",
    [
        b'{"label": "H1", "text": "ok", "engine": "E1", "time": 1740820260, "egt_c": 600}',
        b"engine,time,egt_c,note\nE1,2025-03-01,600,A02/A32002\n",
    ],
)
def test_a_table_is_not_taken_for_messages(table):
    assert read_log(table, load_layouts(), RECEIVED_S) is None


def test_what_is_past_a_limit_or_cannot_be_joined_is_refused():
    with pytest.raises(TooLargeError, match="500,000 lines"):
        read(log_of(A) + b"\n" * 500_001)
    assert "4,000 characters" in read(log_of(A | {"text": CRUISE * 20})).table.rejected[0]
    with pytest.raises(InputError, match="write JSON"):
        read(f"Mode : 2 Label : H1 Id : 4 Nak\nNo: D01A\n{A['text']}")


def test_the_manual_s_layout_reads_its_report(tmp_path):
    report, layout = (
        re.search(f"```{kind}\n(.*?)```", MANUAL, re.S)[1] for kind in ("text", "toml")
    )
    (tmp_path / "takeoff.toml").write_text(layout)
    _, (engine, _, _, snapshot, *_) = read(report, tmp_path).table.reports
    assert (engine, snapshot.phase, snapshot.egt_c, snapshot.mach) == (
        "880002",
        "takeoff",
        874,
        0.262,
    )
    assert snapshot.time_s == seconds("2025-03-01 08:30")
    assert snapshot.fuel_kg_h == pytest.approx(8310 * 0.45359237, abs=0.1)

    (tmp_path / "takeoff.toml").write_text(layout.replace("scale", "times"))
    with pytest.raises(InputError, match=r"takeoff\.toml is not a valid ACARS layout.*times"):
        load_layouts(tmp_path)
