"""Withdrawing, restoring and correcting, on every database."""

import time

import pytest

from desk import FRAME, Desk, ids
from fleet import commissioning, event
from onwing_ingest.errors import InputError, NotFoundError
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.publishing import outbox
from onwing_service.reports.fleet_view import FleetView
from pilot import DAY, T0, centre_flight, with_engines

NEXT_YEAR = round(time.time()) + 365 * DAY


@pytest.fixture
def desk(ledger):
    return Desk(ledger)


def test_the_log_tells_what_came_from_where_and_what_it_changed(desk):
    desk.fly()
    desk.event("wash", time=T0 + DAY, remarks="after the\nsandstorm")
    desk.report(T0 + 2 * DAY)
    report, wash, flown, *rest = desk.ledger.log(Search(engine="E1"))
    assert [e.source for e in (report, wash, flown)] == [
        "reports.json",
        "events.json",
        "flight.csv",
    ]
    assert (wash.id, wash.note) == (event("wash", time=T0 + DAY).id, "after the sandstorm")
    assert [(c.before.cycles, c.after.cycles) for c in flown.changes] == [(0, 1)]
    assert abs(flown.received.timestamp() - time.time()) < 600
    assert desk.ledger.log(Search(engine="E1", offset=3)) == rest
    assert (desk.fly().delivery, len(desk.ledger.deliveries())) == (
        None,
        4,
    )  # A repeat adds no line.


def test_a_withdrawn_flight_stays_so_however_it_comes_again(desk):
    before = desk.fleet()
    (entry,) = desk.fly().flights
    desk.ledger.withdraw(
        Selection(aircraft="A", takeoff=f"{entry.takeoff:%Y-%m-%dT%H:%M}", note="sim")
    )
    for frame in (FRAME, with_engines(FRAME), FRAME[::2], FRAME[300:]):
        receipt = desk.fly(frame)
        assert (receipt.flights[0].outcome, len(receipt.warnings)) == ("withdrawn", 1)
    assert desk.chunk(FRAME[:200]).warnings
    assert desk.fleet() == before  # It is not even shown as airborne.
    desk.chunk(FRAME[200:], is_final=True)
    assert desk.fleet() == before
    assert [(c.action, c.note) for c in desk.latest(id=entry.id).corrections] == [
        ("withdrawn", "sim")
    ]

    desk.ledger.restore(ids(entry))
    assert desk.ledger.status("E1").cycles == 1
    assert len(desk.ledger.log(Search(kind="flight", state="current"))) == 1
    assert desk.doubts() == []


def test_a_flight_withdrawn_from_telemetry_survives_a_late_chunk(desk):
    desk.chunk(FRAME[:300])
    desk.chunk(FRAME[330:], is_final=True)
    flown = desk.latest(kind="flight")
    assert flown.source == "telemetry"
    desk.ledger.withdraw(ids(flown))
    desk.chunk(FRAME[300:330])
    assert desk.ledger.status("E1").cycles == 0


def test_withdrawing_a_stray_flight_spares_the_true_one_that_left_at_the_same_time(desk):
    desk.ledger.withdraw(ids(*desk.fly().flights))
    assert desk.fly(centre_flight(3000, hz=0.25)).flights[0].outcome == "added"


def test_a_whole_file_goes_and_comes_back_with_what_it_withdrew(desk):
    desk.event("unrecorded", cycles=7)
    before = desk.fleet()
    void = {"type": "unrecorded", "engine": "E1", "time": T0, "cycles": 7, "void": True}
    desk.events(*commissioning("E2", "B"), void, source="drop/oops.json")
    desk.fly(source="drop/flight.csv")
    desk.report(T0 + DAY, source="drop/reports.json")
    after = desk.fleet()
    desk.ledger.withdraw(Selection(source="drop"))
    assert desk.fleet() == before
    assert desk.report(T0 + DAY).still_withdrawn == 1
    desk.ledger.restore(Selection(source="drop/"))
    assert desk.fleet() == after
    with pytest.raises(NotFoundError):
        desk.ledger.withdraw(Selection(source="dro"))


def test_an_engine_with_no_fact_leaves_and_its_version_still_rises(desk):
    view, (typo,) = FleetView(desk.ledger), desk.event("wash", "E11").events
    assert (desk.doubts(), len(view.sorted())) == (["similar_name"], 2)
    desk.ledger.withdraw(ids(typo))
    assert (desk.doubts(), [s.engine for s in view.sorted()]) == ([], ["E1"])
    with desk.ledger.database.writing() as connection:
        batch = outbox.pending(connection)
        outbox.settle(connection, batch, delivered=True)
    assert {q.engine: q.status for q in batch.statuses}["E11"] is None
    assert desk.ledger.outbox_backlog() == 0
    desk.ledger.restore(ids(typo))
    assert desk.ledger.status("E11").version == 3


def test_voids_tell_the_truth(desk):
    wash = {"type": "wash", "engine": "E7", "time": T0}
    early = desk.events(wash | {"void": True})
    assert (early.added, early.unmatched, early.engines) == (0, 1, [])
    assert desk.doubts() == ["unmatched_void"]
    late = desk.events(wash)
    assert (late.duplicates, late.still_withdrawn, desk.doubts()) == (1, 1, [])
    assert desk.ledger.status("E7") is None

    install = commissioning()[1]
    voided = desk.events(install | {"void": True})
    assert (voided.added, voided.withdrawn, voided.engines) == (1, 1, ["E1"])
    desk.ledger.restore(ids(*voided.events))
    assert desk.events(install | {"void": True}).without_effect == 1  # A redelivery
    assert desk.ledger.status("E1").aircraft == "A"


def test_facts_dated_ahead_are_held_until_released_or_due(desk, monkeypatch):
    desk.event("register", engine_type="cmapss-90k", damage=0.95)
    desk.chunk(FRAME[:200])
    before, ahead = desk.fleet(), FRAME.assign(time=FRAME.time - T0 + NEXT_YEAR)
    later = ahead.assign(time=ahead.time + 9 * DAY)

    def send():
        return [
            desk.event("overhaul", time=NEXT_YEAR).events[0].outcome,
            desk.fly(ahead).flights[0].outcome,
            desk.report(NEXT_YEAR + DAY).held,
            desk.chunk(later, is_final=True).held,
        ]

    assert send() == send() == ["held", "held", 1, True]
    (removal,) = desk.event("remove", time=NEXT_YEAR * 1.01, aircraft="A", position=1).events
    assert (desk.fleet(), desk.ledger.unsettled().held) == (before, 5)
    assert desk.event("wash", time=time.time() + 1.9 * DAY).added == 1

    monkeypatch.setattr(time, "time_ns", lambda: (NEXT_YEAR + 10 * DAY) * 10**9)
    assert send() == ["added", "added", 0, False]
    assert (desk.ledger.status("E1").level != "critical", desk.ledger.unsettled().held) == (True, 1)
    desk.ledger.restore(ids(removal))
    assert desk.ledger.status("E1").aircraft is None


def test_a_simulation_may_run_ahead(tmp_path, monkeypatch):
    monkeypatch.setenv("ONWING_HOLD_FUTURE_FACTS", "false")
    with Ledger(str(tmp_path / "ledger.db")) as ledger:
        assert Desk(ledger).event("wash", time=NEXT_YEAR).added == 1


def test_a_correction_equals_having_been_right_and_can_be_undone(desk, tmp_path):
    with Ledger(str(tmp_path / "right.db")) as other:
        right = Desk(other)
        right.event("health", hpc=1.5)
        right.fly()
        right.report(T0 + DAY, cycles=40, vibration=1.2)
        expected = right.fleet()
    (reading,) = desk.event("health", hpc=15).events
    (stray,) = desk.fly(aircraft="B", start="2019-01-01T00:00").flights
    desk.report(T0 + DAY, cycles=4000, vibration=1.2)
    report, wrong = desk.latest(kind="snapshot"), desk.fleet()

    desk.ledger.correct(ids(reading), {"hpc": "1.5"})
    desk.ledger.correct(ids(report), {"cycles": "40"})
    takeoff_s = T0 + stray.takeoff.timestamp() - 1_546_300_800
    moved = desk.ledger.correct(
        Selection(source="flight.csv"), {"aircraft": "A", "time": takeoff_s}
    )
    assert (desk.fleet(), desk.doubts()) == (expected, [])
    assert desk.ledger.traces("E1", takeoff_s, takeoff_s + 1)

    desk.ledger.withdraw(Selection(delivery=moved.delivery))
    desk.ledger.restore(ids(reading, report))
    assert desk.fleet() == wrong
    with pytest.raises(InputError, match="hpc"):
        desk.ledger.correct(ids(reading), {"hpc": 99})


def test_a_rehearsal_gives_true_receipts_and_keeps_nothing(desk):
    before, real = (desk.fleet(), desk.ledger.extent()), desk.intake
    with real.rehearsal() as desk.intake:
        tried = [desk.fly(), desk.fly()]
        with pytest.raises(InputError):
            desk.fly(FRAME[:3])
    assert (desk.fleet(), desk.ledger.extent(), desk.ledger.rejected()) == (*before, [])
    desk.intake = real
    for rehearsed in tried:
        assert desk.fly().model_dump(exclude={"delivery", "repeats"}) == rehearsed.model_dump(
            exclude={"delivery", "repeats"}
        )
