"""Order, repetition, batching and other writers make no difference, on every database."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet import event, facts, flight, recorded
from onwing_service.ledger.ledger import Ledger, Recorded
from pilot import DAY, T0, centre_flight

FRAME = centre_flight()


def a_months_facts():
    at = [T0 + day * DAY for day in range(30)]
    flights = [
        ("A", flight(at[day], 900 + day % 3 * 900, 76 + day % 2 * 8)) for day in (0, 1, 2, 3, 4, 20)
    ]
    flights += [("B", flight(at[day] + 500)) for day in (0, 3, 5)]
    sixth = centre_flight(start=at[6])
    flights += [("B", *recorded(part)) for part in (sixth[:800], sixth[700:3000], sixth[3000:])]
    flights += [("A", *recorded(FRAME.assign(time=FRAME.time - 120)[2500:]))]
    return [
        *flights,
        event("register", "E1", engine_type="cmapss-90k", cycles=10, damage=0.1),
        event("register", "E2", engine_type="abbas-2010"),
        event("install", "E1", aircraft="A", position=1),
        event("install", "E2", aircraft="B", position=1),
        event("install", "E3", aircraft="A", position=2),
        event("remove", "E1", at[2] + 20_000, aircraft="A", position=1),
        event("install", "E1", at[2] + 20_000, aircraft="B", position=1),
        event("install", "E2", at[2] + 30_000, aircraft="A", position=1),
        event("health", "E1", at[1], hpc=2, hpt=1),
        event("health", "E1", at[1], hpc=3),
        event("health", "E1", at[4], hpc=4),
        event("health", "E2", at[1], lpt=7),
        event("health", "E2", at[1], lpt=7, void=True),
        event("wash", "E1", at[5]),
        event("inspection", "E1", at[5], strain_pct=0.09),
        event("inspection", "E2", at[4]),
        event("overhaul", "E3", at[3]),
        event("unrecorded", "E2", at[10], cycles=9),
    ]


FACTS = a_months_facts()


def tell(ledger, fact):
    if isinstance(fact, tuple):
        ledger.add_flights(fact[0], [fact[1]])
    else:
        ledger.add_events([fact])


def outcome(ledger):
    return [facts(status) for status in ledger.statuses()], ledger.waiting()


@pytest.fixture(scope="module")
def in_order(tmp_path_factory):
    with Ledger(str(tmp_path_factory.mktemp("ordered") / "ledger.db")) as ledger:
        for fact in sorted(FACTS, key=lambda f: f[1].start_s if isinstance(f, tuple) else f.time_s):
            tell(ledger, fact)
        assert [status.cycles for status in ledger.statuses()] == [16, 13, 6]
        return outcome(ledger)


@settings(max_examples=20)
@given(
    st.lists(st.sampled_from(FACTS), max_size=8).flatmap(
        lambda again: st.permutations(FACTS + again)
    )
)
def test_order_and_repetition_make_no_difference(new_database, in_order, shuffled):
    with Ledger(new_database()) as ledger:
        for fact in shuffled:
            tell(ledger, fact)
        assert outcome(ledger) == in_order


def test_several_writers_at_once(new_database, in_order):
    location = new_database()

    def write(stride):
        with Ledger(location) as own:
            for i in range(len(FACTS)):
                tell(own, FACTS[i * stride % len(FACTS)])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, (1, 3, 7, -1)))
    with Ledger(location) as ledger:
        assert outcome(ledger) == in_order


FLIGHTS = [fact for fact in FACTS if isinstance(fact, tuple)]


def with_events(location):
    ledger = Ledger(location)
    ledger.add_events([fact for fact in FACTS if not isinstance(fact, tuple)])
    return ledger


def together(ledger, flown):
    return ledger.add_recordings([Recorded(aircraft, [(each, None)]) for aircraft, each in flown])


@settings(max_examples=15)
@given(st.lists(st.lists(st.sampled_from(FLIGHTS), min_size=1, max_size=12), max_size=3))
def test_recordings_stored_together_fare_as_they_would_in_turn(new_database, batches):
    with with_events(new_database()) as batched, with_events(new_database()) as singly:
        for batch in batches:
            expected = [singly.add_flights(aircraft, [each]) for aircraft, each in batch]
            receipts = together(batched, batch)
            assert [(r.aircraft, r.flights) for r in receipts] == [
                (r.aircraft, r.flights) for r in expected
            ]
            assert all(
                set(r.engines) >= set(e.engines) for r, e in zip(receipts, expected, strict=True)
            )
        assert outcome(batched) == outcome(singly)


def test_batches_that_share_aircraft_and_engines_do_not_deadlock(new_database, in_order):
    location = new_database()

    def write(stride):
        with Ledger(location) as own:
            flown = FLIGHTS[::stride] + FLIGHTS
            for pair in zip(flown, reversed(flown), strict=True):
                together(own, pair)

    with with_events(location) as ledger, ThreadPoolExecutor(4) as pool:
        list(pool.map(write, (1, -1, 2, -3)))
        assert outcome(ledger) == in_order
