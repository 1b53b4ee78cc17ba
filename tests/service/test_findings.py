"""Shifts, drifts and exceedances, from reports to verdicts."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient
from hypothesis import given, settings
from hypothesis import strategies as st

from airline_data import AIRLINE, commissioning, needs_airline
from airline_data import reports as airline_reports
from fleet import event, facts
from onwing_service.engine.status import utc
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.ledger import Ledger
from onwing_service.triage.verdict import verdict
from onwing_service.web.app import create_app
from pilot import DAY, T0, centre_flight, csv
from processes import eventually
from sensors import FLIGHT_S, THREE, flight_of, reports, step

VERDICTS = AIRLINE.with_name("verdicts")
CRUISE = {"phases": ["cruise"], "sensors": THREE, "weather_seed": 9, "scatter": 0.6}


def twin(ledger):
    for position in (1, 2):
        engine = f"E{position}"
        registered = event("register", engine, engine_type="cfm56-class", cycles=0)
        ledger.add_events([registered, event("install", engine, aircraft="A", position=position)])
    return ledger


@pytest.fixture
def fleet(tmp_path):
    with Ledger(str(tmp_path / "fleet.db")) as ledger:
        yield twin(ledger)


def send(ledger, *tables):
    data = pd.concat(tables).to_csv(index=False).encode()
    return Intake(ledger).snapshots(Delivery("snapshots", "test", data))


def pair(flights, first=None, second=None, **both):
    """The cruise reports of two sisters. Each dictionary has what happens to that one alone."""
    return [
        reports(flights, n, engine=f"E{n}", **CRUISE, **both, **own or {})
        for n, own in ((1, first), (2, second))
    ]


def ramp(flights, start, end, size):
    return np.interp(range(flights), [start, end], [0, size])


def with_channel(table, name, level, scatter, added=0.0):
    noise = np.random.default_rng(len(name)).normal(0, scatter, len(table))
    return table.assign(**{name: (level + noise + added).round(2)})


def call_at(ledger, flight, engine="E1"):
    return verdict(ledger.status(engine), utc(T0 + flight * FLIGHT_S))


def acknowledge(ledger, finding, flight, **more):
    said = {"finding": finding.id, "shift": finding.time, "channel": finding.channel}
    time = T0 + flight * FLIGHT_S
    ledger.add_events([event("acknowledge", time=time, note="Looked", **said, **more)])


def test_a_level_that_wanders_raises_nothing_and_fly_on_says_what_was_checked(fleet):
    weeks = np.random.default_rng(0).normal(0, 2.0, (2, 40))
    wander = [{"egt_c": np.interp(range(900), np.arange(40) * 35, each)} for each in weeks]
    send(fleet, *pair(900, *wander))
    assert fleet.findings() == []
    given = call_at(fleet, 900)
    assert "gas path (EGT, N2, fuel flow)" in given.checked
    assert {"no vibration data", "no oil data", "no redline given"} <= set(given.unchecked)


def test_a_step_grows_more_urgent_keeps_its_id_and_closes_when_the_readings_return(fleet):
    lasting = step(200, 60, 1.0) - step(200, 160, 1.0)
    own, sister = pair(200, {"hpt": lasting * (2 + ramp(200, 90, 140, 2.5))})
    seen = []
    for first, end in ((0, 85), (85, 155), (155, 200)):
        send(fleet, own[first:end], sister[first:end])
        (finding,) = fleet.findings()
        seen.append((finding.id, finding.urgency, finding.closed_by, call_at(fleet, end).call))
    key = finding.id
    assert seen[:2] == [(key, "soon", None, "inspect"), (key, "now", None, "inspect")]
    assert seen[2][:3] == (key, "now", "readings")
    assert abs(flight_of(finding.time) - 60) <= 1
    assert fleet.status("E1").findings == []


def test_a_drift_is_told_with_its_whole_size_and_rate(fleet):
    """pyCycle: 1 % of HPC wear adds 0.724 % to a cruise EGT of about 885 K."""
    send(fleet, *pair(600, {"hpc": ramp(600, 150, 600, 4.0)}))
    (finding,) = fleet.findings()
    whole_c = 4 * 0.00724 * 885
    assert (finding.kind, finding.engines, finding.system) == ("drift", ["E1"], "gas_path")
    assert finding.size == pytest.approx(whole_c, rel=0.2)
    assert finding.rate_per_day == pytest.approx(whole_c / 90, rel=0.35)


def test_what_both_engines_do_is_one_finding_about_the_aircraft(fleet):
    send(fleet, *pair(90, tat_c=step(90, 60, 9.0)))
    (finding,) = fleet.findings()
    assert (finding.engines, finding.cause, finding.urgency) == (["E1", "E2"], "air_data", "soon")
    for engine in finding.engines:
        assert [each.id for each in fleet.status(engine).findings] == [finding.id]
        assert call_at(fleet, 90, engine).action == "Check the aircraft's air data"


def test_a_gap_from_the_sister_needs_no_air_data(fleet):
    air = ["tat_c", "mach", "altitude_ft"]
    send(fleet, *(t.drop(columns=air) for t in pair(80, {"egt_c": step(80, 60, 40.0)})))
    (finding,) = fleet.findings()
    assert (finding.engines, finding.is_alert) == (["E1"], True)
    assert finding.size == pytest.approx(40, abs=5)
    assert "no air data" in fleet.status("E1").unchecked


def test_sisters_are_compared_in_recordings_too(fleet):
    for n in range(22):
        flown = centre_flight(start=T0 + n * DAY / 2, hz=0.25)
        wobble = np.random.default_rng(n).normal(0, 2, (len(flown), 1))
        flown[["egt_c_1", "egt_c_2"]] = 700 + wobble + [45 * (n >= 14), 0]
        flown = flown.drop(columns=[name for name in flown if name.endswith("at_c")])
        Intake(fleet).flights(Delivery("flights", "test", csv(flown), "A"))
    assert [(f.engines, f.channel, f.is_alert) for f in fleet.findings()] == [
        (["E1"], "egt_c", True)
    ]


def test_a_cooler_engine_is_a_recovery_only_if_it_looks_like_a_wash(fleet):
    """GSPy: less flow through the fan takes 0.51 % off EGT, 0.5 off N2 and 1.36 off fuel."""
    later = step(100, 60, 1.0)
    washed, damaged = pair(
        100, {"hpc": 3 - 3 * later, "lpc": 2 - 2 * later}, {"egt_c": -18 * later}
    )
    damaged = damaged.assign(
        n2_pct=damaged.n2_pct * (1 - 0.02 * later),
        fuel_kg_h=damaged.fuel_kg_h * (1 - 0.054 * later),
    )
    send(fleet, washed[:100], damaged[:0])
    assert [(f.urgency, f.alerted) for f in fleet.findings("E1")] == [("note", None)]
    fleet.add_events([event("install", "E2", T0 - 500, aircraft="B", position=1)])
    send(fleet, damaged)
    assert [(f.cause, f.is_alert) for f in fleet.findings("E2")] == [("fan", True)]


@pytest.mark.parametrize(
    ("name", "level", "scatter", "added", "system", "is_alert"),
    [
        ("VIB N2", 0.3, 0.05, ramp(200, 60, 260, 2.5), "vibration", True),
        ("OIL PRESS", 48, 0.8, ramp(200, 60, 210, -12), "oil", True),
        ("Bearing 3 temp", 140, 1.5, step(200, 150, 25), "other", False),
        ("VIB N1", 0.9, 0.1, step(200, 100, -0.6), None, None),  # A fan was balanced.
    ],
)
def test_other_systems_are_held_to_their_own_past(
    fleet, name, level, scatter, added, system, is_alert
):
    own, sister = pair(200)
    send(
        fleet,
        with_channel(own, name, level, scatter, added),
        with_channel(sister, name, level, scatter),
    )
    assert [(f.system, f.is_alert) for f in fleet.findings()] == [(system, is_alert)] * bool(system)


def test_oil_that_is_added_gives_its_consumption(fleet):
    send(fleet, *pair(600))
    litres = [4 + n % 2 + 9 * (n >= 45) for n in range(58)]
    fleet.add_events([event("oil", time=T0 + 2 * n * DAY, litres=x) for n, x in enumerate(litres)])
    (finding,) = fleet.findings()
    hours = 10 * fleet.engine_types()["cfm56-class"].reference_usage.flight_hours
    assert (finding.channel, finding.is_alert) == ("oil_l_h", True)
    assert finding.size == pytest.approx(9 / hours, rel=0.15)


def test_a_bird_strike_is_told_once(fleet):
    own, sister = pair(90, {"hpc": step(90, 60, 2.5)})
    own = with_channel(own, "vib_n1", 0.4, 0.08, step(90, 60, 1.6))
    send(fleet, own, sister)
    (finding,) = fleet.findings()
    assert (finding.cause, finding.urgency) == ("foreign_object", "now")
    assert {"vib_n1", "egt_c"} <= finding.changes.keys()


@pytest.mark.parametrize("error", [{"egt_c": 70.0}, {"n1_pct": -4.0}], ids=str)
def test_an_instrument_that_eats_the_margin_is_checked_and_the_engine_stays_on(onwing, error):
    ((column, size),) = error.items()
    own, sister = (
        reports(80, n, engine=f"E{n}", weather_seed=9, **{column: step(80, 55, size * (n == 1))})
        for n in (1, 2)
    )
    with Ledger("onwing.db") as ledger:
        send(twin(ledger), own[:100], sister[:100])
    rating = ["--rated-n1", 96, "--redline-egt", 925]
    onwing("adapt", "--from", "cfm56-class", "--name", "m", "--output", "m.json", *rating)
    onwing("reprice", "--to", "m.json", "--apply")
    with Ledger("onwing.db") as ledger:
        before_c = ledger.status("E1").egt_margin_c
        send(ledger, own[100:], sister[100:])
        given = call_at(ledger, 80)
        assert (given.call, given.action) == (
            "inspect",
            f"Check the {column[:-2].upper().rstrip('_P')} sensor",
        )
        assert ledger.status("E1").egt_margin_c == pytest.approx(before_c, abs=10)


def test_late_reports_move_its_start_but_keep_its_id_and_its_acknowledgement(fleet):
    own, sister = pair(120, {"hpt": step(120, 60, 2.5)})
    late = own.index.isin(range(50, 85))
    send(fleet, own[~late], sister)
    (first,) = fleet.findings()
    acknowledge(fleet, first, 121)
    send(fleet, own[late])
    (moved,) = fleet.findings()
    assert first.time - moved.time > timedelta(days=2)
    assert (moved.id, moved.acknowledged.note) == (first.id, "Looked")
    assert call_at(fleet, 122).call != "inspect"


def test_an_acknowledgement_is_no_all_clear_while_the_fault_grows(fleet):
    own, sister = pair(260)
    own = with_channel(own, "vib_n2", 0.3, 0.05, ramp(260, 60, 260, 2.5))
    send(fleet, own[:160], sister[:160])
    (finding,) = fleet.findings()
    acknowledge(fleet, finding, 160)
    assert call_at(fleet, 161).action == "Keep watch on it, as it is still growing"
    send(fleet, own[160:], sister[160:])
    given = call_at(fleet, 260)
    assert (given.call, given.action) == ("inspect", finding.action)
    assert "“Looked” It has grown since." in given.why


@pytest.mark.parametrize(
    "again", [{"look_again": utc(T0 + 50 * DAY).date()}, {"look_again_cycles": 150}]
)
def test_it_comes_back_when_it_should_be_looked_at_again(fleet, again):
    send(fleet, *pair(100, {"hpt": step(100, 40, 2.5)}))
    acknowledge(fleet, *fleet.findings(), 100, **again)
    assert call_at(fleet, 101).call != "inspect"
    due = call_at(fleet, 240)
    assert due.action == "Look at it again"
    assert abs((due.by - utc(T0 + 50 * DAY).date()).days) <= 1


def test_the_pages_show_a_finding_with_the_note_of_its_acknowledgement(fleet):
    send(fleet, *pair(90, {"hpt": step(90, 60, 2.5)}))
    with TestClient(create_app(Intake(fleet)), base_url="http://127.0.0.1") as api:
        (finding,) = api.get("/v1/findings?engine=E1").json()["findings"]
        route = f"/v1/inbox/{finding['id']}/acknowledgement"
        past = api.post(route, json={"note": "x", "look_again": "2001-01-01"})
        assert "is past" in past.json()["detail"]
        day = (datetime.now(UTC) + timedelta(days=30)).date().isoformat()
        api.post(route, json={"note": "<b>Tips</b> rubbed", "look_again": day}).raise_for_status()
        for page in ("/engine", "/report"):
            shown = api.get(page, params={"name": "E1"}).text
            assert "&lt;b&gt;Tips&lt;/b&gt; rubbed" in shown
            assert "no vibration data" in shown
        assert api.get("/v1/findings?engine=E9").status_code == 404


SHARED = pd.concat(pair(50, {"egt_c": step(50, 30, 25.0)}, {"egt_c": step(50, 30, 22.0)}))
PIECES = [own[first : first + 17] for _, own in SHARED.groupby("engine") for first in (0, 17, 34)]


@settings(max_examples=4)
@given(st.permutations(range(len(PIECES) + 1)))
def test_sisters_findings_owe_nothing_to_the_order_of_their_facts(new_database, order):
    def outcome(order):
        with Ledger(new_database()) as ledger:
            for n in order:
                send(ledger, PIECES[n]) if n < len(PIECES) else twin(ledger)
            return list(map(facts, ledger.statuses())), ledger.findings()

    statuses, found = outcome(order)
    assert (statuses, found) == outcome(range(len(PIECES), -1, -1))
    assert [each.engines for each in found] == [["E1", "E2"]]


def test_withdrawing_a_sisters_reports_leaves_the_engine_alone_with_its_finding(fleet):
    _, theirs = (send(fleet, own) for _, own in SHARED.groupby("engine"))
    fleet.withdraw(Selection(delivery=theirs.delivery))
    assert [(each.engines, each.cause) for each in fleet.findings()] == [(["E1"], "egt_sensor")]


def test_findings_reach_their_topic(topics, tmp_path):
    with Ledger(str(tmp_path / "ledger.db")) as ledger:
        twin(ledger)
    with topics.worker(tmp_path / "ledger.db") as api:
        topics.publish("snapshots", [("A", csv(piece)) for piece in PIECES[::-1]])

        def agree():
            listed = {each["id"]: each for each in api.get("/v1/findings").json()["findings"]}
            published = topics.latest("findings")
            return [f["engines"] for f in listed.values()] == [["E1", "E2"]] and published == listed

        assert eventually(agree)


@pytest.mark.slow
@pytest.mark.skipif(not VERDICTS.exists(), reason="../shared/data/verdicts is absent")
def test_a_bearing_an_oil_leak_a_worn_compressor_and_an_overtemperature_are_alerts(onwing):
    onwing("events", VERDICTS / "events.csv")
    onwing("snapshots", VERDICTS / "reports.csv.gz")
    rating = ["--rated-n1", 98.5, "--redline-egt", 950]
    onwing("adapt", "--from", "cfm56-class", "--name", "m", "--output", "m.json", *rating)
    onwing("reprice", "--to", "m.json", "--apply")
    listed = onwing("findings", "--json").json["findings"]
    found = {each["engines"][0]: each for each in listed if each["alerted"]}
    assert {engine: (f["kind"], f["system"]) for engine, f in found.items()} == {
        "890001": ("drift", "vibration"),
        "890003": ("drift", "oil"),
        "890005": ("drift", "gas_path"),
        "890019": ("exceedance", "gas_path"),
        "890023": ("exceedance", "gas_path"),
    }
    assert found["890001"]["size"] == pytest.approx(4.1 - 0.5, abs=0.4)
    assert found["890005"]["size"] == pytest.approx(25, abs=5)
    assert (found["890019"]["peak"], found["890019"]["time"][:10]) == (972, "2026-12-21")


@pytest.mark.slow
@needs_airline
def test_a_real_fleet_raises_at_most_one_alert_an_engine_year(onwing):
    """Four of the 737s, which are the noisiest. `make bench PARTS=alerts` has the whole fleet."""
    table = airline_reports("CFM56-7B26")
    table = table[table.aircraft_id.isin(sorted(table.aircraft_id.unique())[:4])]
    table.to_csv("reports.csv", index=False)
    pd.concat(commissioning(table)).to_csv("events.csv", index=False)
    onwing("events", "events.csv")
    onwing("snapshots", "reports.csv", exit_code=1)
    onwing(
        "adapt", "--from", "cfm56-class", "--name", "m", "--output", "m.json", "--redline-egt", 950
    )
    onwing("reprice", "--to", "m.json", "--apply")
    found = onwing("findings", "--json").json["findings"]
    times = pd.to_datetime(table.flight_datetime).groupby(table.engine_id)
    years = (times.max() - times.min()).sum().days / 365
    assert sum(bool(each["alerted"]) for each in found) <= years
    assert [each for each in found if each["kind"] == "exceedance"] == []
