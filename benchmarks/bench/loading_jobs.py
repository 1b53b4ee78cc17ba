"""Loading that is timed on today's code and on the release, and so uses only what both have."""

import os
import subprocess
import time
from pathlib import Path

from fleet import commission, event
from flying import dated_flights
from onwing_ingest.pipeline import recording_of
from onwing_ingest.recordings.chunks import as_csv_chunks
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from processes import ONWING


def read(path):
    """Returns the CPU seconds from bytes to flights, in the quickest tenth of tries."""
    data, seconds = Path(path).read_bytes(), []
    for _ in range(200):
        began = time.process_time()
        (flight,) = dated_flights(data, "A")
        seconds.append(time.process_time() - began)
    return sorted(seconds)[len(seconds) // 10], flight.duration_s


def live(history, path):
    """One flight in chunks of 30 s, after those of a folder. Returns seconds, and the damage."""
    chunks = [data for _, data in as_csv_chunks(recording_of(Path(path).read_bytes(), "A"), 30)]
    with Ledger(f"{path}.{os.getpid()}.db") as ledger:
        for position in (1, 2):
            commission(ledger, f"A{position}", "A", position)
        flown = [dated_flights(each.read_bytes(), "A")[0] for each in Path(history).iterdir()]
        ledger.add_flights("A", flown)
        intake, began = Intake(ledger), time.perf_counter()
        for data in chunks:
            intake.telemetry(Delivery("telemetry", "bench", data, "A"))
        seconds, status = time.perf_counter() - began, ledger.status("A1")
    assert (status.cycles, status.live) == (len(flown) + 1, None)
    return seconds, status.damage


def ingest(files, engine_type):
    """`onwing ingest` of a folder. Returns the seconds, and an engine's status."""
    with Ledger(db := f"{files}.{os.getpid()}.db") as ledger:
        for position in (1, 2):
            engine, place = f"A{position}", {"aircraft": "A", "position": position}
            registered = event("register", engine, engine_type=engine_type)
            ledger.add_events([registered, event("install", engine, **place)])
        command, began = [*ONWING, "ingest", files, "--aircraft", "A"], time.perf_counter()
        subprocess.run([*command, "--db", db], check=True, capture_output=True, cwd=files)
        return time.perf_counter() - began, ledger.status("A2").model_dump(mode="json")
