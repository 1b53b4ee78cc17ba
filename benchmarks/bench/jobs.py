"""Work that is timed on today's code and on the release, and so uses only what both have."""

import json
import os
import time
from importlib import import_module
from pathlib import Path

import numpy as np

from fleet import commissioning, event
from flying import dated_flights
from onwing_models.engine_type import find_engine_type
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.events import EVENT
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger, Recorded
from pilot import DAY, T0
from processes import serving

_AT_ONCE = 100  # As the ledger takes them

# By its whole path, which is what `release.FORMER_PATHS` maps.
outlook = import_module("onwing_service.engine.limits.blade_outlook")


def forecasts(folder, engine_type, engines):
    """Of engines with twenty flights each. Returns the seconds, and each one's median life."""
    kind, random = find_engine_type(engine_type), np.random.default_rng(0)
    cycles, histories = [Cycle.of(flight, 1) for flight in _flights(folder)], []
    for _ in range(int(engines)):
        histories.append(history := History())
        happened = [
            event("register", engine_type=kind.name, damage=random.uniform(0, 0.6)),
            event("health", hpc=random.uniform(0, 3), hpt=random.uniform(0, 3)),
        ]
        history.advance(kind, cycles, happened)

    def one_by_one(some, *rest):
        return [outlook.outlook(history, *rest) for history in some]

    of_many = getattr(outlook, "outlooks", one_by_one)
    of_many(histories[:1], kind, 20)
    began = time.process_time()
    found = [
        ahead.forecast.remaining_cycles[1]
        for first in range(0, len(histories), _AT_ONCE)
        for ahead in of_many(histories[first : first + _AT_ONCE], kind, 20)
    ]
    return time.process_time() - began, found


def events(folder, engines, washes):
    """One file, from its bytes to statuses. Returns the seconds, and the new ledger's path."""
    random, happened = np.random.default_rng(0), []
    for n in range(int(engines)):
        happened += commissioning(f"E{n}", f"A{n // 2}", 1 + n % 2)
        for day in range(1, 2 * int(washes) + 2):
            reading = {"type": "health", "hpc": round(random.uniform(0, 3), 2)}
            dated = {"engine": f"E{n}", "time": f"2001-01-{day:02}"}
            happened.append((reading if day % 2 else {"type": "wash"}) | dated)
    data, db = json.dumps(happened).encode(), str(Path(folder) / f"{os.getpid()}.db")
    with Ledger(db) as ledger:
        began = time.perf_counter()
        receipt = Intake(ledger).events(Delivery("events", "bench", data))
        seconds = time.perf_counter() - began
        assert receipt.added == len(happened)
        assert ledger.status("E0").health_pct["hpc"] == happened[2 * int(washes) + 3]["hpc"]
    return seconds, db


def scrapes(db):
    """The median seconds of `/metrics`, each time after 1 % of the engines have changed."""
    seconds = []
    with Ledger(db) as ledger, serving("serve", "--db", db) as api:
        engines = ledger.extent()[0]
        api.get("/metrics")
        for turn in range(7):
            read = {"time": T0 + turn * DAY, "hpt": 1 + turn / 10}
            ledger.add_events([event("health", f"E{n}", **read) for n in range(turn, engines, 100)])
            began = time.perf_counter()
            scraped = api.get("/metrics")
            seconds.append(time.perf_counter() - began)
            assert scraped.text.count("\nonwing_engine_damage_ratio{") == engines
    return float(np.median(seconds))


def twins(db, folder, engine_type, aircraft):
    """A ledger of so many aircraft, each of which has flown the folder's recordings."""
    names, flown = [f"A{n}-" for n in range(int(aircraft))], _flights(folder)
    with Ledger(db) as ledger:
        happened = [
            each | ({"engine_type": engine_type} if each["type"] == "register" else {})
            for name in names
            for position in (1, 2)
            for each in commissioning(f"{name}{position}", name, position)
            if each["type"] != "health" or engine_type == "cmapss-90k"
        ]
        ledger.add_events(list(map(EVENT.validate_python, happened)))
        for name in names:
            ledger.add_recordings([Recorded(name, [(flight, None) for flight in flown])])


def _flights(folder):
    return [dated_flights(path.read_bytes(), "A")[0] for path in sorted(Path(folder).glob("*.csv"))]
