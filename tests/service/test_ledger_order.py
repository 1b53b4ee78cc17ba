"""Order, repetition, batching and other writers make no difference, on every database."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet import event, facts, flight, recorded
from onwing_ingest.tables.snapshots import Report, SnapshotTable
from onwing_models.snapshot import Snapshot
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.facts import snapshots
from onwing_service.ledger.facts.deliveries import Origin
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


def reported(day, cycles, engine=None, aircraft=None, position=None):
    snapshot = Snapshot(time_s=T0 + day * DAY + 40_000, cycles=cycles)
    return SnapshotTable([Report(engine, aircraft, position, snapshot, 2)], [])


REPORTS = [
    reported(1, 14, "E1"),
    reported(3, 30, None, "A", 1),
    reported(8, 5, "E4"),
    reported(2, 9, None, "C", 2),
]
REVISABLE = [fact for fact in FACTS + REPORTS if not getattr(fact, "void", False)]


def send(ledger, fact):
    """Returns its id."""
    if isinstance(fact, SnapshotTable):
        ledger.add_snapshots([fact])
        with ledger.database.reading() as connection:
            return snapshots.rows_of(connection, fact.reports)[0]["id"]
    if isinstance(fact, tuple):
        return ledger.add_flights(fact[0], [fact[1]]).flights[0].id
    return ledger.add_events([fact]).events[0].id


def flight_of(number):
    """A flight's recordings are withdrawn and restored together. Anything else is by itself."""
    fact = REVISABLE[number]
    is_flight = isinstance(fact, tuple) and not isinstance(fact, SnapshotTable)
    return (fact[0], round((fact[1].start_s - T0) / DAY)) if is_flight else number


STEPS = st.lists(
    st.tuples(
        st.sampled_from(["send", "withdraw", "withdraw", "restore"]),
        st.sampled_from(range(len(REVISABLE))),
    ),
    min_size=8,
    max_size=20,
).flatmap(lambda steps: st.permutations(steps + [("send", n) for n in range(len(REVISABLE))]))


@settings(max_examples=4)
@given(STEPS)
def test_what_is_withdrawn_was_never_there(new_database, tmp_path_factory, steps):
    """Whatever the order of flights, events, snapshots, repeats, withdrawals and restorations."""
    withdrawn, versions = set(), {}
    with Ledger(new_database()) as ledger:
        for verb, number in steps:
            key = send(ledger, REVISABLE[number])
            if verb == "withdraw":
                # Until its middle comes, the two ends of a stitched flight pass for two flights.
                for other, fact in enumerate(REVISABLE):
                    if flight_of(other) == flight_of(number):
                        send(ledger, fact)
                ledger.withdraw(Selection(ids=[key]))
                withdrawn.add(flight_of(number))
            elif verb == "restore":
                ledger.restore(Selection(ids=[key]))
                withdrawn.discard(flight_of(number))
            for status in ledger.statuses():
                version, known = versions.get(status.engine, (0, None))
                assert status.version > version or (status.version, facts(status)) == (
                    version,
                    known,
                )
                versions[status.engine] = status.version, facts(status)
        with Ledger(str(tmp_path_factory.mktemp("clean") / "ledger.db")) as clean:
            for number, fact in enumerate(REVISABLE):
                if flight_of(number) not in withdrawn:
                    send(clean, fact)
            assert outcome(ledger) == outcome(clean)


def load(ledger, rows, source):
    """They are all of one kind."""
    found = [SHARED[row] for row in sorted(rows)]
    if reports := [r for f in found if isinstance(f, SnapshotTable) for r in f.reports]:
        ledger.add_snapshots([SnapshotTable(reports, [])], [Origin.now(source)])
    elif isinstance(found[0], tuple):
        ledger.add_recordings([Recorded("A", [(f, None) for _, f in found], Origin.now(source))])
    else:
        ledger.add_events(found, Origin.now(source))


SHARED = [*FACTS[:4], *REPORTS, *FACTS[13:17]]
FILES = st.lists(
    st.sampled_from([0, 4, 8]).flatmap(lambda n: st.frozensets(st.integers(n, n + 3), min_size=1)),
    min_size=5,
    max_size=8,
    unique=True,
)
VERBS = st.sampled_from(["load", "withdraw", "withdraw", "restore", "undo", "stream"])


@settings(max_examples=4)
@given(FILES, st.lists(st.tuples(VERBS, st.integers(0, 7)), min_size=10, max_size=20))
def test_a_row_stands_while_any_standing_file_brought_it(
    new_database, tmp_path_factory, files, steps
):
    stands, last = {}, None
    with Ledger(new_database()) as ledger:
        for verb, number in steps:
            rows = files[number % len(files)]
            whole = Selection(source=f"{number % len(files)}.csv")
            if verb != "undo":
                load(ledger, rows, whole.source)  # Once it is known, that changes nothing.
                stands.setdefault(rows, True)
            if verb == "stream":
                load(ledger, [min(rows)], f"topic partition 0 offset {number}")
            elif verb == "undo" and last:
                key, rows = last
                last = ledger.withdraw(Selection(delivery=key)).delivery, rows
                stands[rows] = not stands[rows]
            elif verb in ("withdraw", "restore"):
                if key := getattr(ledger, verb)(whole).delivery:
                    last = key, rows
                stands[rows] = verb == "restore"
            expected = {row for rows, is_standing in stands.items() if is_standing for row in rows}
            assert len(ledger.log(Search(state="standing"))) == len(expected)
        with Ledger(str(tmp_path_factory.mktemp("clean") / "ledger.db")) as clean:
            for row in expected:
                send(clean, SHARED[row])
            assert outcome(ledger) == outcome(clean)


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
