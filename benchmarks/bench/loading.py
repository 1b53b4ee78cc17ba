"""From files to committed statuses."""

import subprocess
from functools import partial
from pathlib import Path
from uuid import uuid4

import numpy as np
import pyarrow.csv

from bench.recordings import (
    CRUISE_S,
    INTERVAL_S,
    check,
    commission_twin,
    expected_damage,
    recording,
)
from bench.timing import Row, cores, duration, faster, peer, timed, within
from flying import dated_flights
from onwing_ingest.chunks import as_csv_chunks
from onwing_ingest.pipeline import flights_of, recording_of
from onwing_models.mission import Phase
from onwing_service.delivery import Delivery
from onwing_service.intake import Intake
from onwing_service.ledger.ledger import Ledger
from processes import ONWING

FILES = 1_000


def split(folder):
    (folder / "flight.csv").write_bytes(recording(0))
    peer_s, peer_cruise_s = peer("split", folder / "flight.csv")
    assert abs(peer_cruise_s - CRUISE_S) < 0.1 * CRUISE_S
    for work, data in {
        "Clean, split and parameterise a flight": recording(0),
        "The same with N1, which has a hot point for each engine": recording(0).replace(
            b"tra_deg", b"n1_pct"
        ),
    }.items():
        ours_s, (flight,) = timed(partial(flights_of, recording_of(data, "A")), 500)
        assert abs(flight.phases()[Phase.CRUISE].duration_s - CRUISE_S) < 60
        yield faster(work, ours_s, "OpenAP", peer_s, 25)


def load(folder):
    files, paths = folder / "files", []
    files.mkdir()

    def write(count):
        for n in range(len(paths), count):
            paths.append(files / f"{n:04}.csv")
            paths[-1].write_bytes(recording(n))
        return expected_damage(map(Path.read_bytes, paths), position=2)

    def ingest_s(allowed_cores):
        with cores(allowed_cores):
            return _ingest_s(files, folder / f"{uuid4()}.db", expected)

    def peers_s():
        with cores(1):
            peer_s, with_cruise = peer("load", files)
            parse_s, rows = timed(lambda: [len(pyarrow.csv.read_csv(path)) for path in paths])
        assert (with_cruise, min(rows) > 6_500) == (FILES, True)
        return peer_s, parse_s

    expected = write(1)
    yield Row("`onwing ingest`, one file", duration(np.median([ingest_s(1) for _ in range(3)])))
    # They take turns, as the machine's speed drifts.
    expected = write(FILES)
    rounds = [(ingest_s(1), ingest_s(2), *peers_s()) for _ in range(3)]
    one_s, two_s, peer_s, parse_s = np.median(rounds, axis=0)
    yield faster(f"{FILES:,} files, one core", one_s, "pandas and OpenAP", peer_s, 5)
    yield within("The same", one_s, "pyarrow's parsing", parse_s, 2)
    yield faster("The same on two cores", two_s, "one core", one_s, 1.7)
    expected = write(5 * FILES)
    one_s, two_s = np.median([(ingest_s(1), ingest_s(2)) for _ in range(3)], axis=0)
    yield faster(f"{len(paths):,} files on two cores", two_s, "one core", one_s, 1.7)


def _ingest_s(files, db, expected):
    with Ledger(str(db)) as ledger:
        commission_twin(ledger, "A")
        command = [*ONWING, "ingest", files, "--aircraft", "A", "--db", db]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
        check(ledger.status("A2"), expected)
    return seconds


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
            check(ledger.status("A1"), expected_damage([recording(0)], 1).repeat(past + 100))
        return seconds

    yield within(
        "Add a flight after 20,000", next_flight_s(20_000), "after 200", next_flight_s(200), 1.2
    )


def live(folder):
    with Ledger(str(folder / "live.db")) as ledger:
        commission_twin(ledger, "A")
        ledger.add_flights("A", [dated_flights(recording(n), "A")[0] for n in range(20)])
        chunks = [data for _, data in as_csv_chunks(recording_of(recording(20), "A"), 30)]
        intake = Intake(ledger)
        seconds, _ = timed(
            lambda: [intake.telemetry(Delivery("telemetry", "bench", data, "A")) for data in chunks]
        )
        check(ledger.status("A1"), expected_damage(map(recording, range(21)), position=1))
    each = duration(seconds / len(chunks))
    yield Row("A live flight in chunks of 30 s", f"{duration(seconds)}, or {each} a chunk")
