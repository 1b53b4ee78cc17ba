"""What looks like a slip is said so, and stays listed until it is mended or settled."""

import time

import pytest

from desk import FRAME, Desk, ids
from fleet import commissioning
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.ledger import Ledger
from pilot import DAY, T0, centre_flight, csv
from sample_ledger import SAMPLES, restored


@pytest.fixture
def desk(tmp_path):
    with Ledger(str(tmp_path / "ledger.db")) as ledger:
        yield Desk(ledger)


@pytest.mark.parametrize(
    ("kind", "fields", "doubt", "words"),
    [
        ("wash", {"engine": "e-1"}, "similar_name", "close in name to E1"),
        ("register", {"engine": "El", "engine_type": "cmapss-90k"}, "similar_name", "to E1"),
        (
            "install",
            {"engine": "SPARE", "aircraft": "A", "position": 1},
            "displaced_engine",
            "displaced E1",
        ),
        ("remove", {"aircraft": "B", "position": 1}, "wrong_wing", "it was on A #1"),
        ("health", {"hpc": 15}, "implausible_reading", "from 0 % to 15 %"),
    ],
)
def test_a_slip_is_doubted_until_it_is_withdrawn_or_settled(desk, kind, fields, doubt, words):
    ledger = desk.ledger
    receipt = desk.event(kind, **fields)
    assert (desk.doubts(), words in receipt.warnings[0]) == ([doubt], True)
    ledger.withdraw(ids(*receipt.events))
    assert desk.doubts() == []
    ledger.restore(ids(*receipt.events))
    ledger.settle(ledger.doubts()[0].id, "checked")
    ledger.withdraw(ids(*receipt.events))
    ledger.restore(ids(*receipt.events))
    assert desk.doubts() == []
    assert "checked" in [each.note for each in desk.latest(id=receipt.events[0].id).corrections]


def test_ordinary_work_raises_no_doubt_in_any_order(desk):
    swap = [
        {"type": "register", "engine": "E2", "engine_type": "cmapss-90k", "time": T0 - DAY},
        {"type": "install", "engine": "E2", "aircraft": "A", "position": 1, "time": T0},
        {"type": "remove", "engine": "E1", "aircraft": "A", "position": 1, "time": T0},
        *({"type": "health", "engine": "E1", "hpc": pct, "time": T0 + pct} for pct in (3, 6)),
        {"type": "overhaul", "engine": "E1", "time": T0 + DAY},
        {"type": "health", "engine": "E1", "hpc": 0.2, "time": T0 + DAY},
    ]
    for each in swap[:3] + swap[:2:-1]:
        desk.events(each)
    assert desk.doubts() == []


def test_the_lesser_of_two_readings_at_one_time_is_said_to_have_no_effect(desk):
    desk.event("health", hpc=15)
    receipt = desk.event("health", hpc=1.5)
    assert (receipt.without_effect, receipt.summary) == (
        1,
        "0 added, 0 duplicate, 1 without effect",
    )
    assert "both 15 % and 1.5 %" in receipt.warnings[0]


@pytest.mark.parametrize("slip", [{"aircraft": "B"}, {"start": "2025-03-01T09:00:07"}])
def test_one_recording_under_two_aircraft_or_times(ledger, slip):
    desk = Desk(ledger)
    desk.fly()
    assert "is the same recording as that of A" in desk.fly(**slip, source="again").warnings[0]
    assert desk.doubts() == ["same_recording"]
    desk.ledger.withdraw(Selection(source="flight.csv"))  # Either of the two will do.
    assert desk.doubts() == []


def test_a_four_engined_recording_on_a_twin(desk):
    desk.events(*commissioning("E2", "A", 2))
    four = FRAME.assign(**{f"tra_deg_{n}": FRAME.tra_deg for n in range(1, 5)})
    (warning,) = desk.fly(four.drop(columns="tra_deg")).warnings
    assert "has no engine: 3 and 4" in warning
    assert [(w.positions, w.is_partly_charged) for w in desk.ledger.waiting()] == [([3, 4], True)]


def test_a_released_ledger_has_its_log_and_its_future_listed(new_database, monkeypatch):
    location = restored(SAMPLES / "0001.sql", new_database())
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: T0 - 0.2 * DAY)  # As if its last three facts lay ahead
        ledger = Ledger(location)
    with ledger:
        logged = ledger.log(Search())
        assert {(e.source, e.received) for e in logged} == {(None, None)}
        assert [e.state for e in logged].count("withdrawn") == 1
        ahead = [ledger.log(Search(id=doubt.fact))[0] for doubt in ledger.doubts()]
        assert [e.type for e in ahead] == ["inspection", "unrecorded", "flight"]
        cycles = ledger.status("E1").cycles
        ledger.withdraw(ids(*ahead))
        assert ledger.status("E1").cycles == cycles - 3
        assert "dated_ahead" not in [doubt.kind for doubt in ledger.doubts()]

        again = Delivery("flights", "again", csv(centre_flight()), "C")
        assert "same recording" in Intake(ledger).flights(again).warnings[0]


def test_a_mistyped_count_of_cycles_is_doubted_until_it_is_corrected(ledger):
    desk = Desk(ledger)
    desk.event("register", engine_type="cmapss-90k", cycles=12_480)
    assert desk.report(T0 + 40 * DAY, cycles=12_720).warnings == []
    (warning,) = desk.report(T0 + 41 * DAY, cycles=21_725).warnings
    assert "its cycles go to 21,725, from 12,720" in warning
    assert desk.report(T0 + 42 * DAY, cycles=12_730).warnings == []
    (doubt,) = ledger.doubts()
    ledger.correct(Selection(ids=[doubt.fact]), {"cycles": 12_725})
    assert (desk.doubts(), ledger.status("E1").cycles) == ([], 12_730)


def test_a_mistyped_age_is_doubted_once_and_cleared_by_correcting_the_register(desk):
    for day in (1, 2, 3):
        desk.report(T0 + day * DAY, cycles=12_480 + 5 * day)
    receipt = desk.event("register", engine_type="cmapss-90k", cycles=21_480)
    assert "its cycles go to 12,485, from 21,480" in receipt.warnings[0]
    assert desk.doubts() == ["implausible_count"]
    desk.ledger.correct(ids(*receipt.events), {"cycles": 12_480})
    assert desk.doubts() == []


def test_a_doubt_on_a_name_leads_to_each_fact_that_keeps_that_engine_in_the_fleet(desk):
    ledger = desk.ledger
    desk.report(engine="e-1")
    ledger.reprice(ledger.engine_types()["cfm56-class"], lambda _: True, commit=True)
    receipt = ledger.correct(Selection(ids=[ledger.doubts()[0].fact]), {"engine": "E1"})
    assert "e-1 may be a mistyped name, and other facts keep it" in receipt.warnings[0]
    ledger.withdraw(Selection(ids=[doubt.fact for doubt in ledger.doubts()]))
    assert (desk.doubts(), [status.engine for status in ledger.statuses()]) == ([], ["E1"])
