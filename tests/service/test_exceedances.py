"""Operating limits. Expected peaks and seconds are counted in the samples themselves."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import onwing as library
from airline_data import AIRLINE, KPA_A_PSI, needs_airline
from fleet import event
from flying import TYPES, dated_flights
from onwing_ingest.pipeline import recording_of
from onwing_ingest.reconcile import reconcile
from onwing_ingest.recordings.chunks import Chunk
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_models.engine_type import EngineType, load_engine_type
from onwing_models.engine_types.operating_limits import LimitError, OperatingLimits
from onwing_models.gas_path.health import Health
from onwing_models.snapshot import Snapshot
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.monitors.exceedances import ExceedanceMonitor, of_flight
from onwing_service.engine.monitors.interface import Engine, Reading
from onwing_service.engine.snapshots import Reported, in_time
from onwing_service.ledger.ledger import Ledger
from pilot import DAY, T0, centre_flight, csv, with_engines
from processes import eventually
from sensors import reports

STATED = (
    "continuous egt<925", "egt<960 for 20s", "start egt<725", "takeoff for 5min", "n1<104",
    "n2<105", "oil_pressure>13psi", "oil_temp<140", "oil_temp<155 for 45min", "vib<4",
)  # fmt: skip


def limited(*statements):
    fields = TYPES["cfm56-class"].model_dump() | {"name": "mine"}
    fields["gas_path"]["rating"]["redline_egt_c"] = 950
    limits = OperatingLimits().restated(statements)
    return EngineType.model_validate(fields | {"operating_limits": limits})


KIND = limited(*STATED)
ENGINE = Engine(KIND, Health(), 0)
FRAME = with_engines(centre_flight(1200), (0, 0))
FRAME["egt_c_1"] += 900 - FRAME.egt_c_1.max() + np.random.default_rng(1).normal(0, 1, len(FRAME))
FRAME["egt_c_2"] -= 100
FRAME["oil_pressure_psi_1"], FRAME["vib_n2_1"] = 45.0, 0.5
ROLL = int(dated_flights(csv(FRAME), "A")[0].start_s - T0)
CRUISE = int(FRAME.altitude_ft.idxmax()) + 300


def changed(at, values, column="egt_c_1", frame=FRAME):
    frame = frame.copy()
    frame.loc[at : at + len(values) - 1, column] = np.asarray(values, float)
    return frame


def cycle_of(*frames):
    (flight,) = reconcile(flight for frame in frames for flight in dated_flights(csv(frame), "A"))
    return Cycle.of(flight, 1)


def found_in(*frames):
    return of_flight(KIND, cycle_of(*frames))


def hump(peak, seconds, foot=900):
    return foot + (peak - foot) * np.sin(np.linspace(0, np.pi, seconds))


HOT = changed(ROLL + 40, hump(972, 41))
HOT_S = (HOT.egt_c_1 > 950).sum()


@pytest.mark.parametrize(
    ("frame", "column", "limit", "cause", "urgency"),
    [
        (HOT, "egt_c_1", 950, "takeoff_egt", "now"),
        (changed(ROLL + 40, [1040] * 4), "egt_c_1", 950, "takeoff_egt", "now"),
        (changed(ROLL + 40, [920, 945, 970, 995, 970, 945]), "egt_c_1", 950, "takeoff_egt", "now"),
        (changed(ROLL + 40, hump(958, 41)), "egt_c_1", 950, "takeoff_egt", "note"),
        (changed(ROLL + 40, hump(958, 91)), "egt_c_1", 950, "takeoff_egt", "now"),
        (changed(CRUISE, hump(940, 201, 800)), "egt_c_1", 925, "continuous_egt", "now"),
        (changed(ROLL + 30, hump(106, 41, 98), "n1_pct_1"), "n1_pct_1", 104, "n1", "now"),
        (changed(CRUISE, hump(5, 401, 0.5), "vib_n2_1"), "vib_n2_1", 4, "vib_n2", "now"),
    ],
)  # fmt: skip
def test_a_recording_gives_the_peak_and_the_seconds_over(frame, column, limit, cause, urgency):
    (found,) = found_in(frame)
    assert (found.cause, found.urgency, found.limit) == (cause, urgency, limit)
    assert found.peak == pytest.approx(frame[column].max(), abs=0.01)
    assert found.seconds_over == pytest.approx((frame[column] > limit).sum(), abs=2)
    assert found.time.timestamp() == pytest.approx(frame.time[frame[column].idxmax()], abs=6)


@pytest.mark.parametrize("every_s", [1, 4])
@pytest.mark.parametrize("glitch_c", [965, 1_050, 1_399])
def test_one_wild_sample_is_no_exceedance(glitch_c, every_s):
    at = (ROLL + 60) // 4 * 4
    frame = changed(at, [glitch_c]).rename(columns={"egt_c_1": "EGT 1 (C)"})[::every_s]
    assert not found_in(frame)
    assert not found_in(frame.loc[:at])


def test_takeoff_power_is_allowed_for_its_time_only():
    long = cycle_of(changed(ROLL + 30, [935] * 130))
    assert not of_flight(KIND, long)
    (found,) = of_flight(limited(*STATED, "takeoff for 2min"), long)
    assert (found.cause, found.seconds_over) == ("continuous_egt", pytest.approx(130, abs=2))
    assert "120 s are allowed" in found.message


def test_low_oil_pressure_counts_only_while_the_engine_runs():
    low = changed(CRUISE, hump(9, 101, 45), "oil_pressure_psi_1")
    (found,) = found_in(low)
    assert (found.system, found.peak) == ("oil", pytest.approx(9 * KPA_A_PSI, abs=0.1))
    assert found.seconds_over == pytest.approx((low.oil_pressure_psi_1 < 13).sum(), abs=2)
    assert "fell to 9 psi, under the limit of 13 psi" in found.message
    assert not found_in(changed(CRUISE - 30, [35] * 160, "n2_pct_1", low))
    assert not found_in(changed(CRUISE, [0] * 8, "oil_pressure_psi_1"))


def test_no_line_is_drawn_to_a_code_for_no_data():
    kind = limited("oil_pressure>13psi", "oil_pressure<100psi")
    for code in (0, 1023):
        frame = changed(CRUISE, [code] * 24, "oil_pressure_psi_1")[::4]
        assert not of_flight(kind, cycle_of(frame))


@pytest.mark.parametrize("peak_c", [700, 790])
def test_a_start_on_the_ground(peak_c):
    start = FRAME.iloc[[0] * 600].reset_index(drop=True).assign(time=T0 + np.arange(-600, 0))
    start["n2_pct_1"] = np.interp(start.index, [60, 120], [0, 60])
    start["egt_c_1"] = np.interp(start.index, [85, 110, 140], [20, peak_c, 450])
    found = found_in(pd.concat([start, FRAME]))
    over_s = pytest.approx((start.egt_c_1 > 725).sum(), abs=1)
    expected = [("start_egt", 790, over_s, T0 - 490)] * (peak_c > 725)
    assert [(f.cause, f.peak, f.seconds_over, f.time.timestamp()) for f in found] == expected


def test_copies_and_parts_of_a_flight_keep_its_exceedance():
    long = changed(CRUISE, hump(990, 201, 800))
    cut = CRUISE + 100
    for frames in (
        [long[:cut], long[cut:]],
        [long[: cut + 200], long[cut - 200 :]],
        [long.drop(columns="egt_c_1"), long.drop(columns=["n2_pct_1", "n2_pct_2"])],
    ):
        (found,) = found_in(*frames)
        assert found.seconds_over == pytest.approx((long.egt_c_1 > 950).sum(), abs=3)


def test_extremes_are_no_part_of_a_flights_id():
    (flight,) = dated_flights(csv(HOT), "A")
    assert "extremes" in flight.model_dump_json()
    assert "extremes" not in flight.identity()


def report(time_s, egt_c, phase="takeoff"):
    return Reported(Snapshot(time_s=time_s, phase=phase, n1_pct=95, n2_pct=98, egt_c=egt_c))


def followed(cycles=(), reported=(), events=()):
    history = History()
    history.advance(KIND, cycles, in_time(events, reported))
    return history.monitors["exceedances"]


@pytest.mark.parametrize("after_roll_s", [-100, 60])
def test_a_report_and_a_recording_of_one_event_are_one(after_roll_s):
    monitor = followed([cycle_of(HOT)], [report(T0 + ROLL + after_roll_s, 970)])
    assert monitor.findings(ENGINE) == found_in(HOT)


def test_repeats_are_one_finding_until_it_is_acknowledged():
    reported = [report(T0 + day * DAY, 990 if day == 7 else 955) for day in range(60)]
    seen = event("acknowledge", time=T0 + 49.5 * DAY, shift=T0, channel="egt_c")
    monitor = followed([], reported, [seen, event("overhaul", time=T0 + 58.5 * DAY)])
    first, second, third = monitor.findings(ENGINE)
    assert (first.peak, first.size, first.seconds_over) == (990, 40, None)
    assert "the worst of 50 times" in first.message
    times = first.time, first.last_seen, second.time, third.time
    assert [(each.timestamp() - T0) / DAY for each in times] == [0, 49, 50, 59]
    assert len(monitor.past[0].breaches) <= 11


def test_only_a_cruise_report_is_held_to_the_continuous_limit():
    assert not followed([], [report(T0, 940)]).findings(ENGINE)
    for egt_c, cause in (940, "continuous_egt"), (960, "takeoff_egt"):
        assert followed([], [report(T0, egt_c, "cruise")]).findings(ENGINE)[0].cause == cause


def test_coverage_claims_only_what_a_reading_was_held_to():
    checked, unchecked = followed([], [report(T0, 900)]).coverage(ENGINE)
    assert checked == ["takeoff EGT limit", "N1 limit", "N2 limit"]
    assert "no data for the low oil pressure limit" in unchecked
    assert ExceedanceMonitor().coverage(Engine(TYPES["cfm56-class"], Health(), 0)).unchecked == [
        "no redline given",
        "no limits given for N1, N2, oil or vibration",
    ]


@needs_airline
@pytest.mark.parametrize("model", ["CFM56-5B3", "CFM56-5B4", "CFM56-7B26"])
def test_no_real_row_is_an_exceedance(model):
    monitor, rows = ExceedanceMonitor(), read_snapshots((AIRLINE / f"{model}.csv.gz").read_bytes())
    engine = Engine(limited(*STATED, "oil_pressure<100psi"), Health(), 0)
    for row in rows.reports:
        monitor.take(engine, Reading.of(row.snapshot))
    assert "low oil pressure limit" in monitor.coverage(engine).checked
    assert not monitor.findings(engine)


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("oil_pressure>13", "needs a unit"),
        ("oil_pressure>13C", "no unit of oil_pressure"),
        ("egr<900", "no channel"),
        ("n1<5000", "from 10 % to 125 %"),
        ("n1=104", "write it like"),
        ("start n2<60", "only the highest EGT"),
        ("n1<105 for 3 weeks", "20s or 5min"),
    ],
)
def test_a_limit_that_cannot_be_read_says_why(statement, reason):
    with pytest.raises(LimitError, match=reason):
        OperatingLimits().restated([statement])


def test_adapt_sets_limits_and_keeps_them_and_assess_prints_them(onwing):
    table = reports(15).assign(oil_pressure_psi=45.0)
    table.loc[10, "egt_c"] = 972
    table.to_csv("reports.csv", index=False)
    onwing("snapshots", "reports.csv")
    adapt = "adapt", "--from", "cfm56-class", "--name", "mine", "--output", "mine.json"
    for slip, reason in {
        "oil_pressure>13bar": "30 of the fleet's 30 readings break",
        "continuous egt<980": "must lie beyond",
        "n1<105 for 20s": "needs a limit with no time",
    }.items():
        refused = onwing(*adapt, "--redline-egt", 950, "--limit", slip, exit_code=1)
        assert reason in " ".join(refused.output.split())
    onwing(*adapt, "--redline-egt", 950, "--limit", "oil_pressure>13psi", "--limit", "n2<105")
    onwing("reprice", "--to", "mine.json", "--apply")
    with Ledger("onwing.db") as ledger:
        (found,) = exceedances(ledger.status("E1"))
    assert (found.peak, found.limit, found.urgency) == (972, 950, "now")

    onwing(*adapt, "--limit", "n2<none", "--limit", "start egt<1337F")
    kept = load_engine_type(Path("mine.json")).limits_in_force.limits
    assert [each.value for each in kept] == [950, pytest.approx(13 * KPA_A_PSI, abs=0.1), 725]

    Path("hot.csv").write_bytes(csv(HOT))
    printed = onwing("assess", "hot.csv", "--engine-type", "mine.json").output
    assert "EGT reached 972 °C, over the takeoff limit of 950 °C" in " ".join(printed.split())
    (own,), sisters = library.assess("hot.csv", "mine.json").exceedances
    assert (own["seconds_over"], sisters) == (pytest.approx(HOT_S, abs=1), [])


def exceedances(status):
    return [each for each in status.findings if each.kind == "exceedance"]


@pytest.fixture
def with_limits(onwing, monkeypatch):
    """A ledger with an engine of that type on each of three aircraft."""
    Path("types").mkdir()
    Path("types/mine.json").write_text(KIND.model_dump_json())
    monkeypatch.setenv("ONWING_ENGINE_TYPES", str(Path("types").resolve()))
    events = [
        {"engine": name, "time": "2000-01-01", **fields}
        for name in "ABC"
        for fields in (
            {"type": "register", "engine_type": "mine"},
            {"type": "install", "aircraft": name, "position": 1},
        )
    ]
    Path("events.json").write_text(json.dumps(events))
    onwing("events", "events.json")
    return "onwing.db"


def test_in_flight_it_comes_with_the_chunk_that_shows_it(with_limits):
    frame, counts = changed(CRUISE + 20, hump(990, 31, 800)), {}
    with Ledger(with_limits) as ledger:
        edges = [0, CRUISE - 120, CRUISE - 60, CRUISE, CRUISE + 60, CRUISE + 120, len(frame)]
        for first, end in pairwise(edges):
            ledger.add_chunk("A", Chunk.of(recording_of(csv(frame[first:end]), "A")), first)
            counts[end] = len(exceedances(status := ledger.status("A")))
    assert counts == {end: int(end > CRUISE) for end in edges[1:]}
    assert (status.live, exceedances(status)[0].peak) == (None, 990)


def test_a_flight_that_was_stored_without_extremes_gains_them(with_limits, onwing, monkeypatch):
    Path("hot.csv").write_bytes(csv(HOT))
    with monkeypatch.context() as earlier:
        earlier.setattr("onwing_ingest.sensors.extremes.in_flight", lambda *_: ())
        onwing("ingest", "hot.csv", "--aircraft", "A")
    with Ledger(with_limits) as ledger:
        assert [each.seconds_over for each in exceedances(ledger.status("A"))] == [None]
        onwing("ingest", "hot.csv", "--aircraft", "A")
        (found,) = exceedances(ledger.status("A"))
        assert (found.seconds_over, ledger.flight_count("A")) == (pytest.approx(HOT_S, abs=1), 1)


def test_http_and_kafka_give_it_too(with_limits, topics):
    topics.create()
    topics.publish("telemetry", [("A", csv(HOT[: ROLL + 400]))])
    topics.publish("flights", [("B", csv(HOT))])
    with topics.worker(with_limits) as api:
        api.post("/v1/flights?aircraft=C", content=csv(HOT)).raise_for_status()

        def peaks():
            statuses = (api.get(f"/v1/engines/{name}").json() for name in "ABC")
            return [each["peak"] for status in statuses for each in status["findings"]]

        eventually(lambda: peaks() == [972] * 3)
        assert api.get("/v1/engines/A").json()["live"]["exceedances"][0]["seconds_over"] > 0
