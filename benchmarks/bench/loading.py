"""From files to committed statuses."""

import subprocess

import pyarrow.csv

from bench.recordings import CRUISE_S, INTERVAL_S, check_damage, commission_twin, recording
from bench.timing import cores, faster, peer, timed, within
from flying import dated_flights
from onwing_ingest.pipeline import flights_of, recording_of
from onwing_models.mission import Phase
from onwing_service.ledger.ledger import Ledger
from processes import ONWING

FILES = 1_000


def split(folder):
    (folder / "flight.csv").write_bytes(recording(0))
    held = recording_of(recording(0), "A")
    ours_s, (flight,) = timed(lambda: flights_of(held), 200)
    peer_s, peer_cruise_s = peer("split", folder / "flight.csv")
    assert abs(flight.phases()[Phase.CRUISE].duration_s - CRUISE_S) < 60
    assert abs(peer_cruise_s - CRUISE_S) < 0.1 * CRUISE_S
    yield faster("Clean, split and parameterise a flight", ours_s, "OpenAP", peer_s, 25)


def load(folder):
    (files := folder / "files").mkdir()
    paths = [files / f"{n:04}.csv" for n in range(FILES)]
    for n, path in enumerate(paths):
        path.write_bytes(recording(n))

    def ingest(db):
        with Ledger(db) as ledger:
            commission_twin(ledger, "A")
            command = [*ONWING, "ingest", files, "--aircraft", "A", "--db", db]
            seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
            check_damage(ledger.status("A2"), [path.read_bytes() for path in paths])
        return seconds

    with cores(1):
        one_s = ingest(str(folder / "one.db"))
        peer_s, with_cruise = peer("load", files)
        parse_s, rows = timed(lambda: [len(pyarrow.csv.read_csv(path)) for path in paths], 3)
    assert (with_cruise, min(rows) > 6_500) == (FILES, True)
    with cores(2):
        two_s = ingest(str(folder / "two.db"))
    work = f"`onwing ingest`, {FILES:,} files, one core"
    yield faster(work, one_s, "pandas and OpenAP", peer_s, 5)
    yield within("The same", one_s, "pyarrow's parsing", parse_s, 2)
    yield faster("The same on two cores", two_s, "one core", one_s, 1.7)


def long_file(_):
    def read_s(count):
        rows = (recording(n).partition(b"\n") for n in range(count))
        data = b"".join(
            (header + end) * (n == 0) + body for n, (header, end, body) in enumerate(rows)
        )
        seconds, flights = timed(lambda: dated_flights(data, "A"), 9)
        assert len(flights) == count
        return seconds

    yield within("Read a file of 40 flights", read_s(40), "of 4", read_s(4), 12)


def long_history(folder):
    (flown,) = dated_flights(recording(0), "A")

    def next_flight_s(past):
        with Ledger(str(folder / f"{past}.db")) as ledger:
            commission_twin(ledger, "A")
            ledger.add_flights("A", [flown.shifted(n * INTERVAL_S) for n in range(past)])
            later = (flown.shifted(n * INTERVAL_S) for n in range(past, past + 100))
            seconds, _ = timed(lambda: ledger.add_flights("A", [next(later)]), 100)
            assert ledger.status("A1").cycles == past + 100
        return seconds

    yield within(
        "Add a flight after 20,000", next_flight_s(20_000), "after 200", next_flight_s(200), 1.2
    )
