"""One verdict for each engine, and the inbox that feeds it."""

import json
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient

from airline import anchored
from fleet import event, status_of
from flying import TYPES
from onwing_service.engine import wording
from onwing_service.engine.placements import Installation
from onwing_service.engine.status import Limit, Quantiles, utc
from onwing_service.events import EVENT
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.plan import PlanRequest, plan
from onwing_service.plots.trends import trend_figure
from onwing_service.reports.fleet_view import FleetView
from onwing_service.reports.trends import Point, Trends
from onwing_service.triage.verdict import Verdicts, verdict
from onwing_service.web.app import create_app
from onwing_service.web.ranking import Rankings
from pilot import DAY, T0
from sensors import FLIGHT_S, followed, reports, step

CFM = TYPES["cfm56-class"]
ANCHORED = anchored(CFM, 11_600)
ON_WING = Installation(engine="E1", aircraft="A", position=1, start_s=T0 - DAY, end_s=1e18)
FLIGHTS = 12
NOW = utc(T0 + FLIGHTS * FLIGHT_S)


def engine(age, *events, on_wing=ON_WING, table=None, kind=CFM):
    """So many cycles since new, and then a few days of steady reports, at five flights a day."""
    table = reports(FLIGHTS, phases=["cruise"], first_cycle=age) if table is None else table
    registered = event("register", engine_type=CFM.name, cycles=age)
    return status_of(followed(kind, table, registered, *events), kind, on_wing)


def part(left):
    tag = {"part": "HPT disk", "serial": "S1", "limit_cycles": 20_000}
    return event("part", cycles=20_000 - left - FLIGHTS, **tag)


def test_blade_life_orders_nothing_until_it_is_anchored():
    status = engine(14_000)
    given = verdict(status, NOW)
    assert (status.level, "unanchored_life" in status.flags) == ("critical", True)
    assert (given.call, given.also, "Blades" in given.why) == ("fly on", [], False)
    assert ("blades" in given.checked, "blade life is not anchored" in given.unchecked) == (
        False,
        True,
    )
    assert verdict(engine(14_000, on_wing=None, table=reports(0)), NOW).action.startswith("Log its")


def test_anchored_blades_ask_for_nothing_in_mid_life_and_a_measurement_decides():
    status = engine(7000, kind=ANCHORED)
    assert (status.level, status.failure_probability.now > 0.25) == ("warning", True)
    assert verdict(status, NOW).call == "fly on"
    as_computed, creeping = (
        verdict(engine(6000, event("inspection", strain_pct=pct)), NOW) for pct in (0.2, 0.49)
    )
    assert (as_computed.call, creeping.call) == ("fly on", "remove")


def test_an_age_with_no_recordings_behind_it_takes_no_engine_off():
    status = engine(14_000, kind=ANCHORED)
    assert (status.level, verdict(status, NOW).call) == ("critical", "plan")
    gauged = engine(14_000, event("inspection", strain_pct=0.15))
    assert (gauged.level, verdict(gauged, NOW).call) == ("critical", "fly on")


@pytest.mark.parametrize("strain_pct", [None, *np.linspace(0.2, 0.44, 7).round(2)])
def test_the_plan_takes_an_engine_off_when_its_verdict_says(strain_pct):
    measured = [event("inspection", strain_pct=strain_pct)] if strain_pct else []
    status = engine(4200, *measured) if measured else engine(11_000, kind=ANCHORED)
    given, planned = verdict(status, NOW), plan([status], PlanRequest(start=NOW.date()))
    days = (planned.visits[0].date - NOW.date()).days if planned.visits else 365
    if given.call == "fly on":
        assert days > 180 - 7
    else:
        assert abs(max((given.by - NOW.date()).days, 0) - days) <= 7


@pytest.mark.parametrize(
    ("kind", "cycles", "call"),
    [
        ("wear", (0, 2, 9), "remove"),
        ("wear", (150, 300, 500), "plan"),
        ("egt_margin", (0, 0, 0), "remove"),
        ("egt_margin", (300, 700, 1500), "plan"),
        ("egt_margin", (5000, 9000, 15_000), None),
    ],
)
def test_uncertain_blades_hide_no_other_limit(kind, cycles, call):
    status, left = engine(6000, kind=ANCHORED), Quantiles.of(cycles)
    status.limits.append(Limit(kind=kind, name=kind, remaining_cycles=left, date=None))
    status.egt_margin_c = left.p50 / 300 if kind == "egt_margin" else None
    given = verdict(status, NOW)
    calls = [each.call for each in (given, *given.also)]
    assert calls == [call or "fly on"]


@pytest.mark.parametrize(
    ("left", "call"), [(0, "remove"), (60, "remove"), (400, "plan"), (1000, "fly on")]
)
def test_a_part_is_judged_by_the_days_that_it_has_left(left, call):
    given = verdict(engine(500, part(left)), NOW)
    assert (given.call, "HPT disk" in given.why) == (call, True)
    if call != "fly on":
        assert (given.by - NOW.date()).days == pytest.approx(left / 5, abs=1)


def test_the_clock_moves_a_verdict_but_old_data_removes_no_engine_on_a_forecast():
    due = (NOW + timedelta(days=200)).date()
    leased = engine(500, event("deadline", reason="Lease return", due=due))
    calls = [verdict(leased, NOW + timedelta(days)).call for days in (0, 10, 30, 190)]
    assert calls == ["fly on", "check data", "plan", "remove"]
    assert verdict(leased, NOW + timedelta(30)).also[0].action == "Load its latest flights"
    assert verdict(engine(500), NOW + timedelta(days=5000)).call == "check data"


def test_an_engine_that_seems_to_fly_less_than_weekly_is_doubted():
    given = verdict(engine(500).model_copy(update={"cycles_per_day": 1 / 20}), NOW)
    assert (given.call, "only once in 20 days" in given.why) == ("check data", True)


def test_a_spent_engine_off_wing_is_not_to_be_fitted():
    flown = followed(CFM, reports(0), event("register", engine_type=CFM.name), part(-FLIGHTS))
    given = verdict(status_of(flown, CFM), NOW)
    assert (given.call, given.action) == ("off wing", "Do not fit it as it is")


TWO_SHIFTS = reports(
    70, phases=["cruise"], scatter=0.4, egt_c=step(70, 20, 30), hpc=step(70, 58, 3)
)


def at(flight):
    return T0 + flight * FLIGHT_S


@pytest.mark.parametrize(
    ("events", "still_open"),
    [
        ([], ["egt_sensor", "hpc"]),
        ([event("acknowledge", time=at(80), shift=at(21))], ["hpc"]),
        ([event("acknowledge", time=at(80), shift=at(58))], ["egt_sensor"]),
        ([event("acknowledge", time=at(57), shift=at(58))], ["egt_sensor", "hpc"]),
        ([event("acknowledge", time=at(80), shift=at(40))], ["egt_sensor", "hpc"]),
        ([event("sensor_change", time=at(99), sensor="egt")], ["hpc"]),
        ([event("sensor_change", time=at(99), sensor="n2")], ["egt_sensor", "hpc"]),
        ([event("overhaul", time=at(99))], ["egt_sensor"]),
    ],
)
def test_what_closes_a_shift(events, still_open):
    status = engine(0, *events, table=TWO_SHIFTS)
    assert [shift.cause for shift in status.shifts if shift.is_open] == still_open
    given = verdict(status, utc(at(71)))
    assert [each.call for each in (given, *given.also)].count("inspect") == len(still_open)


def commissioned(*engines, time=T0 - 1000):
    return [
        {"engine": name, "time": time} | fields
        for name in engines
        for fields in (
            {"type": "register", "engine_type": CFM.name, "cycles": 0},
            {"type": "install", "aircraft": name, "position": 1},
        )
    ]


def test_a_call_to_inspect_hides_no_part_in_the_fleets_list(onwing):
    now_s = time.time()
    shifted = TWO_SHIFTS[:30].assign(time=TWO_SHIFTS.time + now_s - at(30))
    disk = {"type": "part", "part": "Disk", "serial": "S1", "limit_cycles": 20_000}
    disk |= {"engine": "E1", "time": now_s - 60, "cycles": 19_600}
    Path("events.json").write_text(json.dumps([*commissioned("E1", time=now_s - 9 * DAY), disk]))
    shifted.to_csv("reports.csv", index=False)
    onwing("events", "events.json")
    onwing("snapshots", "reports.csv")
    first, also = " ".join(onwing("status").stdout.split()).split("Also: ")
    assert ("EGT sensor" in first, "Disk" in first, "Disk" in also) == (True, False, True)


def test_an_acknowledgement_is_a_fact_that_closes_the_alert_and_can_be_withdrawn(ledger):
    api = TestClient(create_app(Intake(ledger)), base_url="http://127.0.0.1")
    api.post("/v1/events", json=commissioned("E1")).raise_for_status()
    api.post("/v1/snapshots", content=TWO_SHIFTS[:30].to_csv(index=False)).raise_for_status()

    def signals():
        (given,) = api.get("/v1/verdicts").json()["verdicts"]
        (shift,) = api.get("/v1/trends?engine=E1").json()["shifts"]
        alerting = "shift_found_timestamp_seconds{" in api.get("/metrics").text
        return (
            given["call"],
            len(api.get("/v1/inbox").json()["items"]),
            alerting,
            shift["closed_by"],
        )

    assert signals() == ("inspect", 1, True, None)
    before, (item,) = ledger.status("E1"), api.get("/v1/inbox").json()["items"]
    route = f"/v1/inbox/{item['id']}/acknowledgement"
    assert "needs a note" in api.post(route, json={"note": " "}).json()["detail"]
    api.post(route, json={"note": "Loose harness"}).raise_for_status()
    assert signals() == ("check data", 0, False, "acknowledge")
    assert api.post(route, json={"note": "Again"}).status_code == 404
    moved = {"version", "shifts", "findings"}
    assert ledger.status("E1").model_dump(exclude=moved) == before.model_dump(exclude=moved)

    kept = api.get("/v1/events?engine=E1").json()["events"][0]
    assert (kept["type"], kept["note"]) == ("acknowledge", "Loose harness")
    api.delete(f"/v1/events/{kept['id']}").raise_for_status()
    assert signals() == ("inspect", 1, True, None)


@pytest.mark.parametrize("sort", ["verdict", "engine", "damage", "date"])
def test_a_kept_ranking_equals_a_fresh_one(tmp_path, sort):
    random, began_s = np.random.default_rng(1), time.time() - DAY
    with Ledger(str(tmp_path / "ledger.db")) as ledger:
        ledger.add_events([EVENT.validate_python(e) for e in commissioned(*"ABCDE", time=began_s)])
        kept = Rankings(view := FleetView(ledger), Verdicts())
        for n in range(12):
            worn = {"engine_type": CFM.name, "damage": random.choice([0.1, 0.1, 0.75, 0.95])}
            ledger.add_events(
                [event("register", "ABCDEF"[random.integers(6)], began_s + n, **worn)]
            )
            assert kept.by(sort)[:5] == Rankings(view, Verdicts()).by(sort)[:5]


def test_doubts_on_parts_and_facts_are_acknowledged_from_the_command_line(onwing):
    began = datetime.now(UTC) - timedelta(days=3)

    def send(*events):
        Path("events.json").write_text(json.dumps(events, default=str))
        onwing("events", "events.json")

    def tag(name, days, cycles):
        disk = {"type": "part", "part": "Disk", "serial": "S1", "limit_cycles": 20_000}
        return disk | {"engine": name, "time": began + timedelta(days), "cycles": cycles}

    slip = {"type": "health", "engine": "E1", "time": began + timedelta(1), "hpc": 15}
    send(*commissioned("E1", "E2", time=began), slip | {"time": began, "hpc": 1}, slip)
    send(tag("E1", 1, 5000), tag("E1", 2, 500), tag("E2", 1, 5000))
    items = onwing("inbox", "--json").json["items"]
    assert [(i["kind"], i["engines"]) for i in items] == [
        ("serial", ["E1", "E2"]), ("count", ["E1"]), ("fact", ["E1"]),
    ]  # fmt: skip
    assert "Check its records" in onwing("status", "E1").stdout
    for item in items:
        listed = onwing(
            "inbox", "--acknowledge", item["id"][:8], "--note", f"Traced {item['kind']}"
        )
    assert "Nothing is open" in listed.stdout
    assert "Check its records" not in onwing("status", "E1").stdout
    with Ledger("onwing.db") as ledger:
        assert ledger.status("E1").parts[0].most_cycles == 5000
    assert all(f"Traced {i['kind']}" in onwing("log", "E1", "--json").stdout for i in items)
    send(tag("E1", 2.5, 100))
    assert "count" in [item["kind"] for item in onwing("inbox", "--json").json["items"]]

    onwing("export", "fleet", "--output", "fleet.csv")
    table = onwing("status").stdout.splitlines()
    for row in pd.read_csv("fleet.csv").itertuples():
        (line,) = (line for line in table if line.startswith(row.engine))
        assert all(words in line for words in (row.verdict, row.action, row.why))


@pytest.mark.parametrize(
    ("cycles", "words"),
    [
        ((0, 9_000, 121_217), "very uncertain"),
        ((0, 40, 88), "up to 88"),
        ((4_149, 11_600, 33_020), "4,100 to 33,000"),
        ((1_631, 13_000, 121_217), "1,600 or more"),
        ((291, 291, 291), ""),
    ],
)
def test_ranges_are_written_for_people(cycles, words):
    assert wording.spread(Quantiles.of(cycles)) == words


def test_a_look_with_no_measurement_adds_nothing_to_the_life_of_real_blades():
    looked = engine(10_000, event("inspection"), kind=ANCHORED)
    assert looked.remaining_cycles == engine(10_000, kind=ANCHORED).remaining_cycles


def test_an_unregistered_airliner_shows_no_share_of_a_laboratory_engines_life(ledger):
    api = TestClient(create_app(Intake(ledger)), base_url="http://127.0.0.1")
    table = reports(3, first_cycle=20_000)
    api.post("/v1/snapshots", content=table.to_csv(index=False)).raise_for_status()
    status = ledger.status("E1")
    assert (status.damage > 100, wording.used(status)) == (True, "an unknown share")
    assert verdict(status, NOW).call == "check data"
    assert 'blades_unanchored{engine="E1"} 1' in api.get("/metrics").text


def test_shares_have_no_exponents():
    shares = [wording.share(ratio) for ratio in (0, 5.5e-06, 0.0096, 0.6204, 12.5)]
    assert shares == ["0 %", "0.00055 %", "1 %", "62 %", "1,250 %"]


def test_a_trend_is_drawn_from_three_flights_and_stays_small_with_20_000():
    def figure(flights, days=0):
        points = [
            Point(time=utc(at(n)), phase="cruise", delta_egt_c=n / 1000 + 90 * (n == 77), others={})
            for n in range(flights)
        ]
        washes = [{"type": "wash", "time": utc(at(n)).isoformat()} for n in range(1, flights, 600)]
        unknown = {"egt_margin_c": None, "egt_margin_cycles": None, "shifts": [], "findings": []}
        trends = Trends(
            engine="E1", baseline="fitted", points=points, maintenance=washes, **unknown
        )
        return trend_figure(trends, days)

    assert (figure(1), figure(2), len(figure(3)["data"][0]["y"])) == (None, None, 3)
    whole, year = figure(20_000), figure(20_000, 365)
    assert 300 < len(drawn := whole["data"][0]["y"]) <= 600
    assert (drawn[0], max(drawn)) == pytest.approx((0, 20), abs=0.1)
    assert year["data"][0]["y"][0] == pytest.approx(20 - 365 * 5 / 1000, abs=0.01)
    assert [len(each["layout"]["shapes"]) for each in (whole, year)] == [0, 3]
