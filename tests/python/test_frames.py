"""A DataFrame gives what the file that it was read from gives, however a notebook has kept it."""

import io
import subprocess
import sys
from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import onwing
from onwing._csv import as_csv, cell_text
from onwing_ingest.profile import Profile
from onwing_ingest.tables.sheet import read_numbers
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_ingest.tables.wear_histories import read_histories
from onwing_service.inputs.event_files import read_events
from pilot import centre_flight

EVENTS = b"""type,engine,time,engine_type,cycles,aircraft,position,reason,due,void,note
register,88810100001,2025-01-01T10:00:00Z,cfm56-class,21000,,,,,,"Bought; used, once"
install,88810100001,2025-01-01T23:30:00Z,,,007,1,,,,
deadline,888102,2025-07-01T00:00:00Z,,,,,Lease,2026-06-30,,
wash,888102,2025-07-02T00:00:00Z,,,,,,,true,
"""
REPORTS = b"""engine,time,altitude_ft,mach,tat_c,n1_pct,egt_c,vibration
888101,2025-03-01T08:30:00Z,35000,0.785,-20.125,85.5,640,1.234
888102,2025-03-01T08:30:00Z,35000,0.785,-20.125,85.5,,0.5
"""
KEPT = {
    "as read": lambda f: f.assign(time=f.time.dt.strftime("%Y-%m-%dT%H:%M:%SZ")),
    "in the index": lambda f: f.set_index("time"),
    "in an unnamed index": lambda f: f.set_index("time").rename_axis(None),
    "in both": lambda f: f.set_index("time", drop=False),
    "in a MultiIndex": lambda f: f.set_index([f.columns[0], "time"]),
    "naive": lambda f: f.assign(time=f.time.dt.tz_localize(None)),
    "in another zone": lambda f: f.assign(time=f.time.dt.tz_convert("Asia/Kolkata")),
    "as floats": lambda f: f.astype(dict.fromkeys(f.select_dtypes("integer"), float)),
    "nullable": lambda f: f.convert_dtypes(),
    "in Arrow": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "categorical": lambda f: f.astype("category"),
    "as objects": lambda f: f.astype(object),
    "renumbered": lambda f: f.set_axis([7] * len(f)),
}


def read(data, **options):
    return pd.read_csv(io.BytesIO(data), parse_dates=["time"], **options)


@pytest.mark.parametrize("kept", KEPT.values(), ids=KEPT)
def test_events_and_snapshots(kept):
    events = read_events(as_csv(kept(read(EVENTS, dtype={"aircraft": str})), ""))
    assert events == read_events(EVENTS)
    assert (events[0].engine, events[1].aircraft) == ("88810100001", "007")
    assert read_snapshots(as_csv(kept(read(REPORTS)), ""))[:2] == read_snapshots(REPORTS)[:2]


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    frame = centre_flight(600)[::4].round(3).rename(columns={"timestamp": "time"})
    frame["time"] = pd.date_range("2025-03-01 08:00Z", periods=len(frame), freq="4s")
    frame = frame[[*frame.columns.drop("time"), "time"]]
    frame.to_csv(path := tmp_path_factory.mktemp("frames") / "flight.csv", index=False)
    return path, onwing.assess(path).drop(columns="file")


@pytest.mark.parametrize("kept", KEPT.values(), ids=KEPT)
def test_recordings(flight, kept):
    path, expected = flight
    found = onwing.assess(kept(read(path.read_bytes())))
    pd.testing.assert_frame_equal(found.drop(columns="file"), expected, check_exact=True)


@pytest.mark.parametrize("header", [0, [0, 1]])
def test_a_row_of_units_still_counts(flight, header):
    frame = pd.read_csv(flight[0]).rename(columns={"altitude_ft": "altitude"})
    frame["altitude"] *= 0.3048
    names, *rows = frame.to_csv(index=False).splitlines()
    units = ",".join("m" * (name == "altitude") for name in frame)
    found = onwing.assess(pd.read_csv(io.StringIO("\n".join([names, units, *rows])), header=header))
    assert found.damage.tolist() == pytest.approx(flight[1].damage.tolist(), rel=1e-6)


def test_a_day_stays_that_day_in_any_zone():
    row = {"type": "deadline", "engine": 1, "time": date(2025, 1, 1), "reason": "Lease"}
    for due in (pd.Timestamp("2026-06-30", tz="Asia/Tokyo"), datetime.fromisoformat("2026-06-30")):
        (event,) = read_events(as_csv(pd.DataFrame([row | {"due": due}]), ""))
        assert event.due == date(2026, 6, 30)


def test_a_length_of_time_is_not_taken_for_a_number_of_hours():
    row = {"type": "unrecorded", "engine": 1, "time": "2025-01-01", "cycles": 2}
    with pytest.raises(onwing.InputError, match="03:00:00"):
        read_events(as_csv(pd.DataFrame([row | {"hours": pd.Timedelta(hours=3)}]), ""))


def test_cmapss_has_no_header():
    text = "\n".join(" ".join(["1", str(n), *["0.5"] * 24]) + "  " for n in (1, 2, 3))
    table = read_histories(as_csv(pd.read_csv(io.StringIO(text), sep=" ", header=None), ""))
    assert [(each.engine, each.age) for each in table.histories.engines] == [("1", 3)]


@settings(max_examples=60)
@given(
    st.lists(st.floats(-1e30, 1e30) | st.decimals(-999, 999, places=3).map(float), min_size=1),
    st.sampled_from([None, ".", ","]),
)
def test_numbers_survive_whatever_the_profile_says_of_files(values, decimal):
    frame = pd.DataFrame({"typed": values, "boxed": pd.Series(values, dtype=object)})
    found = read_numbers(
        as_csv(frame, ""), ["typed"], (), Profile(decimal=decimal, encoding="utf-16")
    )
    assert found["typed"].tolist() == found["boxed"].tolist() == values


def test_every_missing_value_is_blank():
    assert {cell_text(each) for each in (None, float("nan"), pd.NaT, pd.NA)} == {""}


def test_importing_it_loads_no_library():
    code = "import sys, onwing; print({'numpy', 'pandas', 'pydantic'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert all(getattr(onwing, name).__doc__ for name in onwing.__all__)
