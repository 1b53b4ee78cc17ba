"""From files to committed statuses."""

import math
import subprocess
from functools import partial
from pathlib import Path
from uuid import uuid4

import numpy as np
import pyarrow.csv

from bench import loading_jobs
from bench.recordings import (
    CRUISE_S,
    INTERVAL_S,
    check,
    commission_twin,
    expected_damage,
    recording,
    recording_with_engines,
    write,
)
from bench.release import COMMIT, ROOT, on_both, run
from bench.timing import Row, cores, duration, faster, peer, timed, within
from flying import REAL_FLIGHTS, dated_flights
from mishaps import REAL_WITH_POWER, as_frame
from onwing_ingest.pipeline import flights_of, recording_of
from onwing_models.mission import Phase
from onwing_service.ledger.ledger import Ledger
from pilot import csv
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

    def add_files(count):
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

    expected = add_files(1)
    yield Row("`onwing ingest`, one file", duration(np.median([ingest_s(1) for _ in range(3)])))
    # They take turns, as the machine's speed drifts.
    expected = add_files(FILES)
    rounds = [(ingest_s(1), ingest_s(2), *peers_s()) for _ in range(3)]
    one_s, two_s, peer_s, parse_s = np.median(rounds, axis=0)
    yield faster(f"{FILES:,} files, one core", one_s, "pandas and OpenAP", peer_s, 5)
    yield within("The same", one_s, "pyarrow's parsing", parse_s, 2)
    yield faster("The same on two cores", two_s, "one core", one_s, 1.7)
    expected = add_files(5 * FILES)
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
    history, files = write(folder / "history", map(recording, range(20))), {}
    for hours in (2, 14):
        files[hours] = recording(20, CRUISE_S + (hours - 2) * 3600)
        (folder / f"{hours}.csv").write_bytes(files[hours])

    def round_s():
        short, released = on_both(loading_jobs.live, history, folder / "2.csv")
        long = run(ROOT, loading_jobs.live, history, folder / "14.csv")
        for hours, (_, damage) in {2: short, 14: long}.items():
            expected = expected_damage([*map(recording, range(20)), files[hours]], position=1)
            assert math.isclose(damage, expected.sum(), rel_tol=1e-9)
        return short[0], released[0], long[0]

    short_s, released_s, long_s = np.median([round_s() for _ in range(3)], axis=0)
    yield faster("A live flight of 2 hours, in chunks of 30 s", short_s, COMMIT, released_s, 3)
    yield within("One of 14 hours", long_s, "of 2", short_s, 8)


def read(folder):
    files = {"Read a generated flight": recording(0)}
    if REAL_FLIGHTS.is_dir():
        frame = as_frame(REAL_WITH_POWER[0])
        files["Read a DASHlink flight, as CSV"] = csv(frame.assign(n1_pct_2=frame.n1_pct_1))
    for work, data in files.items():
        (folder / "flight.csv").write_bytes(data)
        rounds = np.array([on_both(loading_jobs.read, folder / "flight.csv") for _ in range(5)])
        (ours_s, ours_flown_s), (released_s, released_flown_s) = np.median(rounds, axis=0)
        assert abs(ours_flown_s - released_flown_s) < 10
        yield within(work, ours_s, COMMIT, released_s, 1.1)


def load_engine_channels(folder):
    files = write(folder / "files", map(recording_with_engines, range(FILES)))

    def round_s():
        with cores(1):
            (ours_s, status), (released_s, _) = on_both(loading_jobs.ingest, files, "cfm56-class")
            parse_s, _ = timed(lambda: [len(pyarrow.csv.read_csv(p)) for p in files.iterdir()])
        assert (status["cycles"], status["health_source"]) == (FILES, "sensors")
        return ours_s, released_s, parse_s

    ours_s, released_s, parse_s = np.median([round_s() for _ in range(3)], axis=0)
    work, parsing = f"{FILES:,} files with all the engine channels", "pyarrow's parsing"
    yield within(f"{work}, one core", ours_s, parsing, parse_s, 2)
    released = within(f"The same on {COMMIT}, which ignores them", released_s, parsing, parse_s, 2)
    yield Row(released.work, released.measured)
