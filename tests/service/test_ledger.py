"""The ledger's contract, which every database must keep."""

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from fleet import commission, event, facts, flight, recorded
from flying import CMAPSS, TYPES, damage
from onwing_ingest.errors import InputError
from onwing_service.engine import history
from onwing_service.ledger.derived import statuses
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import LedgerError
from pilot import DAY, T0, centre_flight

ONE = damage(flight())
FRAME = centre_flight()


def test_migrations_build_the_schema(ledger):
    with ledger.database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION


def test_a_ledger_from_a_newer_onwing_is_left_alone(new_database):
    location = new_database()
    with Ledger(location) as ledger, ledger.database.writing() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(LedgerError, match="newer onwing"):
        Ledger(location)


def test_damage_adds_up_by_miners_rule(ledger):
    commission(ledger)
    flights = [flight(T0, 900, 75), flight(T0 + DAY, 7200, 86)]
    ledger.add_flights("A", flights)
    status = ledger.status("E1")
    assert (status.cycles, status.flags) == (2, [])
    assert status.damage == pytest.approx(sum(map(damage, flights)))
    assert status.hours == pytest.approx(sum(f.duration_s for f in flights) / 3600)


def test_a_second_export_counts_once(ledger):
    commission(ledger)
    exports = [FRAME, FRAME, FRAME[60:-60:4], FRAME[:3000], FRAME.drop(columns="sat_c")]
    outcomes = [ledger.add_flights("A", recorded(f)).flights[0].outcome for f in exports]
    assert outcomes[:2] + outcomes[3:] == ["added", "duplicate", "duplicate", "duplicate"]
    assert ledger.status("E1").cycles == 1
    assert ledger.status("E1").damage == pytest.approx(ONE, rel=0.02)


def test_a_fuller_recording_replaces_a_partial_one(ledger):
    commission(ledger)
    ledger.add_flights("A", recorded(FRAME[3000:]))
    assert "partial_flight" in ledger.status("E1").flags
    assert ledger.add_flights("A", recorded(FRAME)).flights[0].outcome == "replaced"
    status = ledger.status("E1")
    assert (status.cycles, status.damage) == (1, pytest.approx(ONE))
    assert "partial_flight" not in status.flags


def test_a_flight_waits_for_each_of_its_engines(ledger):
    twin = FRAME.rename(columns={"tra_deg": "tra_deg_1"}).assign(tra_deg_2=FRAME.tra_deg - 3)
    assert ledger.add_flights("A", recorded(twin)).waiting == 1
    commission(ledger, "E1", "A", 1)
    assert [(each.aircraft, each.flights) for each in ledger.waiting()] == [("A", 1)]
    commission(ledger, "E2", "A", 2)
    assert ledger.waiting() == []
    assert ledger.status("E1").damage > ledger.status("E2").damage > 0


def test_damage_follows_the_engine(ledger):
    commission(ledger, "E1", "A", 1)
    commission(ledger, "E2", "B", 1)
    for day in range(4):
        ledger.add_flights("A", [flight(T0 + day * DAY)])
    ledger.add_flights("B", [flight(T0 + 3 * DAY, 7200)])
    ledger.add_events([event("install", "E1", T0 + 2.5 * DAY, aircraft="B", position=1)])
    moved, displaced = ledger.status("E1"), ledger.status("E2")
    assert moved.damage == pytest.approx(3 * ONE + damage(flight(cruise_s=7200)))
    assert (moved.aircraft, displaced.aircraft, displaced.cycles) == ("B", None, 0)
    assert [(each.aircraft, each.flights) for each in ledger.waiting()] == [("A", 1)]


@pytest.mark.parametrize("correction", [{"kind": "install", "void": True}, {"kind": "remove"}])
def test_a_wrong_installation_can_be_taken_back(ledger, correction):
    commission(ledger)
    ledger.add_flights("A", [flight()])
    before = facts(ledger.status("E1"))
    ledger.add_events([event("install", "E9", aircraft="A", position=1)])
    assert (ledger.status("E1").cycles, ledger.status("E9").cycles) == (0, 1)
    ledger.add_events([event(engine="E9", aircraft="A", position=1, **correction)])
    assert facts(ledger.status("E1")) == before
    assert [s.cycles for s in ledger.statuses()[1:]] == ([] if "void" in correction else [0])


def test_a_removal_logged_after_the_next_installation_does_not_end_it(ledger):
    commission(ledger)
    moved = event("install", time=T0, aircraft="B", position=2)
    ledger.add_events([moved, event("remove", time=T0 + 9000, aircraft="A", position=1)])
    assert ledger.status("E1").aircraft == "B"


def test_a_late_reading_reprices_only_the_flights_after_it(ledger):
    commission(ledger)
    ledger.add_flights("A", [flight(T0 + day * DAY) for day in range(3)])
    ledger.add_events([event("health", time=T0 + 1, fan=4, lpc=4, hpc=4, hpt=4, lpt=4)])
    assert ledger.status("E1").damage == pytest.approx(ONE + 2 * damage(flight(), health=4))


def test_versions_rise_with_changes_and_not_with_repeats(ledger):
    commission(ledger)
    ledger.add_flights("A", [flight()])
    _, sequence = ledger.extent()
    commission(ledger)
    ledger.add_flights("A", [flight()])
    assert (ledger.status("E1").version, ledger.changes(sequence, 10)) == (2, [])
    assert ledger.outbox_backlog() == 1


def test_a_failed_transaction_leaves_nothing(ledger, monkeypatch):
    commission(ledger)
    with monkeypatch.context() as patch:
        patch.setattr(statuses.outbox, "queue", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            ledger.add_flights("A", [flight()])
    assert ledger.status("E1").cycles == 0
    assert ledger.add_flights("A", [flight()]).flights[0].outcome == "added"


def test_one_unknown_type_refuses_all_of_the_events(ledger):
    with pytest.raises(InputError, match="unknown type 'cfm'"):
        ledger.add_events([event("wash"), event("register", engine_type="cfm")])
    assert ledger.statuses() == []


def test_a_flight_in_order_does_not_revisit_the_past(ledger, monkeypatch):
    commission(ledger)
    ledger.add_flights("A", [flight(T0 + day * DAY) for day in range(50)])
    ledger.add_events([event("health", time=T0 + 99 * DAY, hpc=1)])  # Ahead of the recordings
    unpacked, unpack = [], history.Cycle.of
    monkeypatch.setattr(history.Cycle, "of", lambda *a: unpacked.append(a) or unpack(*a))
    ledger.add_flights("A", [flight(T0 + 50 * DAY)])
    assert (len(unpacked), ledger.status("E1").cycles) == (1, 51)


def test_a_policy_applies_at_once_and_is_remembered(new_database):
    location = new_database()
    with Ledger(location) as ledger:
        commission(ledger)
        ledger.add_flights("A", [flight()])
    for policy in ({"watch_damage": 0.001}, {}):
        with Ledger(location, TYPES, policy) as ledger:
            assert (ledger.status("E1").level, ledger.status("E1").version) == ("watch", 3)


def test_a_new_version_of_a_type_waits_to_be_applied(new_database):
    location = new_database()
    with Ledger(location) as ledger:
        commission(ledger)
        ledger.add_flights("A", [flight()])
    limit = {"strain_limit_pct": {"value": 0.25, "source": ""}}
    altered, halved = (type(CMAPSS)(**CMAPSS.model_dump() | limit | {"version": v}) for v in (1, 2))
    with Ledger(location, {CMAPSS.name: halved}) as ledger:
        assert ledger.outdated_types == [CMAPSS.name]
        with pytest.raises(InputError, match="version 2"):
            ledger.reprice(altered, bool, commit=True)
        ((before, after),) = ledger.reprice(halved, bool, commit=False)
        assert (ledger.status("E1"), after.damage) == (before, pytest.approx(2 * ONE))
        ledger.reprice(halved, bool, commit=True)
    with Ledger(location) as ledger:
        assert (ledger.status("E1"), after.engine_type_version) == (after, 2)


def test_more_engines_than_one_statement_names(ledger):
    names = [f"E{n:03}" for n in range(510)]
    ledger.add_events([event("register", name, engine_type="abbas-2010") for name in names])
    assert [(s.engine, s.engine_type) for s in ledger.statuses()] == [
        (n, "abbas-2010") for n in names
    ]
    assert [sequence for sequence, _ in ledger.changes(0, 999)] == list(range(1, 511))
