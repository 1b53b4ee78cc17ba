import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from fleet import commissioning
from flying import damage, only_flight
from onwing_service.inputs.readers import FILES_WORTH_A_POOL
from pilot import DAY, T0, centre_flight, csv
from processes import ONWING, running

GOOD = csv(centre_flight(600))


@pytest.fixture
def commissioned(onwing):
    Path("events.json").write_text(json.dumps(commissioning()))
    onwing("events", "events.json")
    Path("good.csv").write_bytes(GOOD)


def test_assess_keeps_its_contract_and_stores_nothing(onwing):
    Path("f.csv").write_bytes(csv(centre_flight()))
    health = "fan=4,lpc=4,hpc=4,hpt=4,lpt=4"
    result = onwing("assess", "f.csv", "--json", "--engine-type", "abbas-2010", "--health", health)
    ((flight,), (engine,)) = result.json["flights"], result.json["flights"][0]["engines"]
    assert flight["phases"]["cruise"] == pytest.approx({"start_s": 1154, "duration_s": 3600}, abs=5)
    assert (engine["position"], flight["flags"], len(engine["parameters"])) == (1, [], 14 + 4)
    assert engine["parameters"]["climb_rate_fpm"] == pytest.approx(1750, rel=0.005)
    assert engine["strain_pct"]["climb"] == pytest.approx(67.8e-4, rel=0.005)
    assert engine["damage"] == pytest.approx(83.57e-4 / 0.5, rel=0.005)
    assert [path.name for path in Path().iterdir()] == ["f.csv"]


def test_ingest_agrees_with_assess(onwing, commissioned):
    onwing("ingest", "good.csv", "--aircraft", "A")
    assessed = onwing("assess", "good.csv", "--json").json["flights"][0]["engines"][0]["damage"]
    assert onwing("status", "E1", "--json").json["damage"] == assessed
    assert f"{assessed:.5f}" in onwing("assess", "good.csv").stdout
    assert f"{assessed:.4f}" in onwing("status", "E1").stdout
    assert "no substitute for approved life limits" in onwing("status").stdout


def test_a_bad_file_is_listed_and_stops_no_other(onwing, commissioned):
    Path("drop/.hidden").mkdir(parents=True)
    for name, data in {"a-bad.csv": b"time,x\n1,2\n", "b.csv": GOOD, ".hidden/c": b""}.items():
        Path("drop", name).write_bytes(data)
    result = onwing("ingest", "absent.csv", "drop", "--aircraft", "A", exit_code=1)
    assert "a-bad.csv: no altitude column" in result.stderr
    fleet = onwing("status", "--json").json
    assert [r["source"] for r in fleet["rejected"]] == [str(Path("drop/a-bad.csv")), "absent.csv"]
    assert fleet["engines"][0]["cycles"] == 1


def test_undated_recordings_take_a_start(onwing, commissioned):
    Path("elapsed.csv").write_bytes(csv(centre_flight(600, start=0)))
    assert "--start" in onwing("ingest", "elapsed.csv", "--aircraft", "A", exit_code=1).stderr
    onwing("ingest", "elapsed.csv", "--aircraft", "A", "--start", "2025-03-01T09:00:00+01:00")
    assert "1 duplicate" in onwing("ingest", "good.csv", "--aircraft", "A").stdout


def test_a_flight_with_no_installation_waits_in_view(onwing, commissioned):
    assert "Waiting: 1 flight of B" in onwing("ingest", "good.csv", "--aircraft", "B").stdout
    assert "Waiting: 1 flight of B" in onwing("status").stdout


def test_names_are_not_markup(onwing):
    Path("events.json").write_text(json.dumps(commissioning("[/red]:smile:")))
    onwing("events", "events.json")
    assert "[/red]:smile:" in onwing("status").stdout


@pytest.mark.parametrize(
    ("arguments", "environment", "message"),
    [
        (["assess", "good.csv", "--health", "hcp=4"], {}, "--health has 'hcp=4'"),
        (["assess", "good.csv", "--health", "hpc=nan"], {}, "--health has"),
        (["assess", "good.csv", "--engine-type", "x"], {}, "unknown engine type 'x'"),
        (["assess", "good.csv", "--profile", "good.csv"], {}, "cannot be read as a TOML"),
        (["ingest", ".", "--aircraft", "A", "--start", "2025-01-01"], {}, "one file at a time"),
        (["ingest", "good.csv", "--aircraft", "A", "--db", "good.csv"], {}, "not a database"),
        (["status", "E2"], {}, "no engine 'E2'"),
        (["status"], {"ONWING_DB": "typo.db"}, "no ledger at typo.db"),
        (["status"], {"ONWING_WATCH_DAMAGE": "0.95"}, "rising order"),
        (["status"], {"ONWING_HORIZON_CYCLES": "soon"}, "horizon_cycles"),
        (["serve", "--host", "0.0.0.0"], {}, "needs a token"),
    ],
)
def test_mistakes_get_a_message(onwing, commissioned, monkeypatch, arguments, environment, message):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert message in onwing(*arguments, exit_code=1).stderr
    assert Path("good.csv").read_bytes() == GOOD


@pytest.mark.slow
@pytest.mark.parametrize("count", [40, FILES_WORTH_A_POOL])
def test_kill_9_loses_no_acknowledged_flight(onwing, commissioned, count):
    """A reader that outlived its parent would keep the pipe open, and this would hang."""
    Path("drop").mkdir()
    for day in range(count):
        Path(f"drop/{day:03}.csv").write_bytes(csv(centre_flight(600, start=T0 + day * DAY)))
    acknowledged = set()
    for kill_after in (3, 11, 24):
        command = [*ONWING, "ingest", "drop", "--aircraft", "A"]
        with running(command, stdout=subprocess.PIPE, text=True) as process:
            lines = [process.stdout.readline() for _ in range(kill_after)]
            process.kill()
            acknowledged |= {line.split(":")[0] for line in lines + process.stdout.readlines()}
        assert onwing("status", "E1", "--json").json["cycles"] >= len(acknowledged)

    Path("drop/020-empty.csv").touch()
    result = onwing("ingest", "drop", "--aircraft", "A", "--json", exit_code=1).json
    files = result["files"]
    assert [each["file"] for each in result["rejected"]] == ["drop/020-empty.csv"]
    assert [f["flights"][0]["takeoff"] for f in files] == sorted(
        {f["flights"][0]["takeoff"] for f in files}
    )
    assert {f["flights"][0]["outcome"] for f in files if f["file"] in acknowledged} == {"duplicate"}
    status = onwing("status", "E1", "--json").json
    assert (status["cycles"], status["damage"]) == (
        count,
        pytest.approx(count * damage(only_flight(GOOD))),
    )


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs forked readers"
)
def test_a_killed_reader_is_reported_and_hangs_nothing(onwing, commissioned):
    Path("drop").mkdir()
    for day in range(FILES_WORTH_A_POOL):
        Path(f"drop/{day:03}.csv").write_bytes(
            csv(centre_flight(60, start=T0 + day * DAY, hz=0.25))
        )
    os.mkfifo("last.csv")  # Its reader waits for ever, and so is sure to be there to kill.
    command = [*ONWING, "ingest", "drop", "last.csv", "--aircraft", "A"]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        listed = process.stdout.readline()
        for reader in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            os.kill(int(reader), signal.SIGKILL)
        listed += process.stdout.read()
        last_complaint = process.stderr.read().splitlines()[-1]  # These twins are doubted first.
        assert (process.wait(60), last_complaint[:25]) == (1, "onwing: a reader has died")
    assert onwing("status", "E1", "--json").json["cycles"] == listed.count("added")
