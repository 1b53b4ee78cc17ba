"""Snapshots are facts like any other."""

import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet import event, facts, recorded
from onwing_ingest.errors import InputError
from onwing_service.engine.history import History
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.reports.trends import trends
from pilot import DAY, T0, centre_flight, csv, with_engines
from sensors import FLIGHT_S, reports, step

ON_WING = [
    event(kind, f"E{position}", **fields)
    for position in (1, 2)
    for kind, fields in (
        ("register", {"engine_type": "cfm56-class"}),
        ("install", {"aircraft": "A", "position": position}),
    )
]
FRAME = with_engines(centre_flight(1200))
(FLIGHT,) = recorded(FRAME)


def send(ledger, table):
    data = table if isinstance(table, bytes) else csv(table)
    return Intake(ledger).snapshots(Delivery("snapshots", "test", data))


def by_wing(table, position):
    return table.drop(columns="engine").assign(aircraft="A", position=position)


@pytest.fixture
def fleet(tmp_path):
    with Ledger(str(tmp_path / "fleet.db")) as opened:
        opened.add_events(ON_WING)
        yield opened


def mixed_facts():
    first = reports(24, 1, first_cycle=5000, egt_c=step(24, 16, 40))
    second = by_wing(reports(20, 2, phases=["cruise"]), 2)
    return [
        *(first[part] for part in (slice(9), slice(7, 31), slice(31, 34), slice(34, None))),
        second[::2],
        second[1::2],
        *(FLIGHT.shifted(flight * FLIGHT_S) for flight in (3, 17, 30)),
        *ON_WING,
        event("wash", "E1", T0 + 2 * DAY),
        event("sensor_change", "E2", T0 + DAY, sensor="egt"),
        event("install", "E3", T0 + 3 * DAY, aircraft="A", position=2),
    ]


FACTS = mixed_facts()


def outcome(location, order):
    with Ledger(location) as ledger:
        for fact in map(FACTS.__getitem__, order):
            if isinstance(fact, pd.DataFrame):
                send(ledger, fact)
            elif hasattr(fact, "missions"):
                ledger.add_flights("A", [fact])
            else:
                ledger.add_events([fact])
        return [(facts(s), trends(ledger, s.engine)) for s in ledger.statuses()], ledger.waiting()


@pytest.fixture(scope="module")
def in_one_order(tmp_path_factory):
    found = outcome(str(tmp_path_factory.mktemp("ordered") / "ledger.db"), range(len(FACTS)))
    assert found[0][0][0]["shifts"]
    return found


@settings(max_examples=4)
@given(st.permutations([*range(len(FACTS)), 0, 4, 6]))
def test_order_and_repetition_make_no_difference(new_database, in_one_order, order):
    assert outcome(new_database(), order) == in_one_order


def test_only_what_follows_a_snapshot_is_replayed(fleet, monkeypatch):
    table = reports(300, phases=["cruise"])
    send(fleet, table.drop(index=[290, 299]))
    taken, take = [], History._take
    monkeypatch.setattr(History, "_take", lambda *given: taken.append(take(*given)))
    send(fleet, table.loc[[299]])
    assert len(taken) == 2  # The last before it is not saved, as its sister's may yet come.
    send(fleet, table.loc[[290]])
    assert len(taken) == 2 + 300 - 288


def test_a_bad_row_is_listed_and_stops_no_other(ledger):
    table = reports(3).astype({"egt_c": object})
    table.loc[2, "egt_c"] = 99_999
    receipt = send(ledger, table)
    assert (receipt.added, receipt.duplicates, receipt.engines) == (5, 0, ["E1"])
    assert [each.reason for each in ledger.rejected()] == receipt.rejected
    assert "egt" in receipt.rejected[0].lower()
    assert send(ledger, table).duplicates == 5
    with pytest.raises(InputError, match="row"):
        send(ledger, table.loc[[2]])


def test_a_report_of_a_wing_waits_for_its_engine(ledger):
    assert send(ledger, by_wing(reports(2), 1)).waiting == 4
    assert [(each.aircraft, each.flights, each.snapshots) for each in ledger.waiting()] == [
        ("A", 0, 4)
    ]
    ledger.add_events(ON_WING)
    assert (ledger.waiting(), len(trends(ledger, "E1").points)) == ([], 4)


@pytest.mark.parametrize("clock_error_s", [0, -100, 100])
def test_a_reading_in_both_a_report_and_a_recording_counts_once(fleet, clock_error_s):
    fleet.add_flights("A", [FLIGHT])
    rows = [
        each.model_dump(exclude={"time_s", "others"}, exclude_none=True)
        | {"engine": "E1", "time": FLIGHT.start_s + each.time_s + clock_error_s}
        for each in FLIGHT.sensed[1].snapshots
    ]
    assert send(fleet, json.dumps(rows).encode()).added == 2
    assert [point.phase for point in trends(fleet, "E1").points] == ["takeoff", "cruise"]
    assert fleet.history("E1")[0].snapshots == 2


def test_a_flight_sent_again_adds_its_channels_and_counts_once(fleet):
    fleet.add_flights("A", recorded(FRAME.filter(regex="^(?!egt|n2|fuel)")))
    assert fleet.status("E1").damage == fleet.status("E2").damage
    assert fleet.add_flights("A", [FLIGHT]).flights[0].outcome == "replaced"
    cooler, hotter = fleet.statuses()
    assert (hotter.cycles, hotter.health_source) == (1, "sensors")
    assert "generic_baseline" in hotter.flags
    assert hotter.egt_margin_c is None
    # Damage rises 1.31 times for 10 K, by the chain's Larson-Miller law.
    assert hotter.damage / cooler.damage == pytest.approx(1.31**2, rel=0.08)


@pytest.mark.parametrize("name", ["cmapss-90k", "abbas-2010"])
def test_the_thesis_types_keep_their_damage_and_still_get_trends(fleet, name):
    fleet.add_events([event("register", each, T0 - 5, engine_type=name) for each in ("E1", "E2")])
    fleet.add_flights("A", recorded(FRAME.filter(regex="^(?!egt|n2|fuel)")))
    before = fleet.status("E2")
    fleet.add_flights("A", [FLIGHT])
    after = fleet.status("E2")
    assert (after.damage, after.health_pct) == (before.damage, before.health_pct)
    assert set(after.flags) - set(before.flags) == {"sensors_unused"}
    assert [p.egt_above_sisters_c for p in trends(fleet, "E2").points] == pytest.approx(
        [20, 20], abs=0.2
    )


def test_a_typed_reading_holds_beside_the_sensors(fleet):
    fleet.add_events([event("health", hpc=4.5)])
    send(fleet, reports(60, hpt=step(60, 35, 2.0)))
    status = fleet.status("E1")
    assert (status.health_pct["hpc"], status.health_sigma_pct["hpc"]) == (4.5, 0)
    assert status.health_pct["hpt"] == pytest.approx(2, abs=0.6)


def test_wear_that_the_sensors_show_shortens_the_forecast(fleet):
    send(fleet, reports(60, first_cycle=1000))
    send(fleet, reports(60, first_cycle=1000, engine="E2", hpc=step(60, 35, 2.0)))
    sound, fouled = fleet.statuses()
    assert fouled.damage_per_cycle > 1.2 * sound.damage_per_cycle
    assert fouled.remaining_cycles.p50 < sound.remaining_cycles.p50


def test_a_fleet_with_no_recordings_ages_by_its_counts(fleet):
    table = reports(20, first_cycle=8000)
    send(fleet, table)
    mistyped = table.assign(engine="E2")
    mistyped.loc[[11, 20], "cycles"] = [80_060, 801]
    send(fleet, mistyped)
    right, wrong = fleet.statuses()
    assert (right.cycles, wrong.cycles) == (8020, 8020)
    assert right.cycles_per_day == pytest.approx(5, rel=0.05)
    assert right.damage == pytest.approx(wrong.damage, rel=0.02)
    assert right.damage > 0
    assert "uncounted_flights" not in right.flags


def test_snapshots_with_no_counts_say_that_damage_is_too_low(fleet):
    send(fleet, reports(3).drop(columns="cycles"))
    assert "uncounted_flights" in fleet.status("E1").flags


def test_a_snapshot_with_no_temperature_says_nothing_of_health(fleet):
    send(fleet, reports(3).drop(columns="tat_c").assign(vibration=0.4))
    status, (point, *_) = fleet.status("E1"), trends(fleet, "E1").points
    assert (status.health_source, "uncorrected_snapshots" in status.flags) == ("assumed", True)
    assert (point.delta_egt_c, point.others) == (None, {"vibration": 0.4})
