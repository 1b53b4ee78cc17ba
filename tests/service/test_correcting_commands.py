"""The log, dry runs and data age, on the command line."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from fleet import commissioning
from onwing_ingest.profile import NO_PROFILE
from onwing_service.inputs.file_kinds import kind_of
from pilot import DAY, T0, centre_flight, csv, with_engines

FRAME = centre_flight(600, hz=0.25)
TODAY = datetime.now(UTC)


@pytest.fixture
def files(onwing):
    Path("drop").mkdir()
    Path("events.json").write_text(json.dumps(commissioning()))
    Path("reports.csv").write_text("engine,time,cycles\nE1,2025-03-09,50\n")
    for day in range(3):
        Path(f"drop/{day}.csv").write_bytes(
            csv(centre_flight(600 + 60 * day, start=T0 + day * DAY, hz=0.25))
        )


def test_dry_runs_keep_nothing(onwing, files):
    assert "E1 joins the fleet" in onwing("events", "events.json", "--dry-run").stdout
    assert not Path("onwing.db").exists()
    onwing("events", "events.json")
    before = onwing("status", "--json").json
    tried = onwing("ingest", "drop", "drop/0.csv", "--aircraft", "A", "--dry-run", "--json").json
    assert [f["summary"] for f in tried["files"]] == ["1 added"] * 3 + ["1 duplicate"]
    assert "cycles 0 → 50" in onwing("snapshots", "reports.csv", "--dry-run").stdout
    onwing("events", "reports.csv", "--dry-run", exit_code=1)
    assert onwing("status", "--json").json == before


def test_a_run_of_recordings_tells_each_engines_change_once(onwing, files):
    onwing("events", "events.json")
    lines = onwing("ingest", "drop", "--aircraft", "A", "--dry-run").stdout.splitlines()
    (change,) = (line for line in lines if "E1: " in line)
    assert "cycles 0 → 3," in change
    assert lines.index(change) > 2


def test_from_the_log_to_a_withdrawal_and_back(onwing, files):
    onwing("events", "events.json")
    onwing("ingest", "drop", "--aircraft", "A")
    key = onwing("log", "E1", "--kind", "flight").stdout.splitlines()[2].split()[0]
    assert "cycles 3 → 2" in onwing("withdraw", key, "--note", "a test flight").stdout
    assert "drop/2.csv: 1 withdrawn" in onwing("ingest", "drop", "--aircraft", "A").stdout
    assert '"a test flight"' in onwing("log", "--state", "withdrawn").stdout
    assert "1 flight withdrawn" in onwing("log", "--deliveries").stdout
    onwing("restore", "--file", "drop/2.csv")
    onwing("correct", "--file", "drop", "--set", "aircraft=B")
    assert [(w["aircraft"], w["flights"]) for w in onwing("status", "--json").json["waiting"]] == [
        ("B", 3)
    ]
    assert "in one way" in onwing("withdraw", exit_code=1).stderr
    assert "no fact has the id" in onwing("restore", "E1", exit_code=1).stderr


def test_doubts_and_rejections_are_shown_until_they_are_cleared(onwing, files):
    Path("slips.csv").write_text(
        "type,engine,time,hpc,Notes\nhealth,E1,2025-01-01,15,by phone\nwash,E1,2062-01-01,,\n"
    )
    onwing("events", "events.json", "slips.csv", "missing.csv", exit_code=1)
    shown = onwing("status").stdout
    assert all(words in shown for words in ("Held: wash of E1", "Doubt: E1", "missing.csv"))
    assert '"by phone"' in onwing("log").stdout
    (doubt,) = onwing("doubts", "--json").json["doubts"]
    assert "No open doubts" in onwing("doubts", "--settle", doubt["id"][:10]).stdout
    assert onwing("rejected", "--clear", "all", "--json").json == {"rejected": []}


def test_old_or_scant_data_is_never_called_fine(onwing, files):
    def verdict():
        return onwing("status", "E1").stdout.split("Verdict")[1].split("\n")[0].strip()

    def fly(*days_ago):
        for day in days_ago:
            start = round(TODAY.timestamp() - day * DAY)
            Path("new.csv").write_bytes(csv(centre_flight(600 + day, start=start, hz=0.25)))
            onwing("ingest", "new.csv", "--aircraft", "A")

    onwing("events", "events.json")
    assert verdict().startswith("check data: Load its flights. No flights")
    fly(6)
    assert verdict().startswith("check data: Load its flights. Too little data")
    fly(5, 4, 3, 2)
    assert verdict().startswith("fly on")
    onwing("withdraw", "--file", "new.csv")
    onwing("ingest", "drop", "--aircraft", "A")
    assert verdict().startswith("check data: Load its latest flights. No data for")
    assert "2025-03-03" in onwing("status").stdout

    old = onwing("plan", "--json")
    assert (old.json["start"], "days ago" in old.stderr) == ("2025-03-03", True)
    assert onwing("plan", "--start", "today", "--json").json["start"] >= f"{TODAY:%F}"


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (csv(FRAME), "flights"),
        (csv(with_engines(FRAME).assign(aircraft="A")), "flights"),
        (csv(FRAME.assign(engine="E1")), "flights"),
        (b"", "flights"),
        (json.dumps(commissioning()).encode(), "events"),
        (b"Type;Engine;Time\nwsah;E1;2025-01-01\n", "events"),
        (b"type,engine,time,hpc\nhealth,E1,2025-01-01,#REF!\nhealth,E2,2025-01-01,2\n", "events"),
        (b"engine,time,cycles\nE1,2025-03-09,50\n", "snapshots"),
        (b"engine,time,type,egt_c\nE1,2025-03-09,takeoff,800\n", "snapshots"),
        (b"aircraft,time,egt_c_1\nA,2025-03-09 08:00,800\nA,2025-03-09 08:30,650\n", "snapshots"),
    ],
    ids=range(10),
)
def test_files_are_told_apart(data, kind):
    assert kind_of(data, NO_PROFILE) == kind
