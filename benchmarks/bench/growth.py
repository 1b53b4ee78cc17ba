"""Costs that must stay flat as a history lengthens, or low as a fleet grows."""

import math

import numpy as np
from fastapi.testclient import TestClient

from bench import jobs
from bench.recordings import INTERVAL_S, recording, with_sensors, write
from bench.release import COMMIT, ROOT, on_both, release_root, run
from bench.timing import faster, timed, within
from fleet import event
from flying import dated_flights
from onwing_ingest.time.clock import iso_time
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.web.app import create_app

ENGINES = 10_000
_HOUR_S = 3600.0


def long_histories(folder):
    for note, engine_type, data in (
        ("", "cmapss-90k", recording(0)),
        (", with engine channels", "cfm56-class", with_sensors(0)),
    ):
        (flown,) = dated_flights(data, "A")
        with (
            _aged(folder, engine_type, flown, 2_000) as young,
            _aged(folder, engine_type, flown, 20_000) as old,
        ):
            for page, (young_s, old_s) in _pages(flown, young, old).items():
                yield within(f"{page} after 20,000 flights{note}", old_s, "2,000", young_s, 1.5)
            in_order_s, late_s = _late(flown, old)
            yield within(f"A fact an hour late{note}", late_s, "one in order", in_order_s, 2)


def _aged(folder, engine_type, flown, flights):
    ledger = Ledger(str(folder / f"{engine_type}-{flights}.db"))
    ledger.add_events(
        [event("register", engine_type=engine_type), event("install", aircraft="A", position=1)]
    )
    ledger.add_flights("A", [flown.shifted(n * INTERVAL_S) for n in range(flights)])
    return ledger


def _pages(flown, *ledgers):
    """Median seconds in each ledger. A flight arrives before each turn, so nothing is cached."""
    seconds = {}
    clients = [TestClient(create_app(Intake(each)), "http://127.0.0.1") for each in ledgers]
    for turn, number in enumerate(range(20, 2_000, 200)):
        takeoff = iso_time(flown.start_s + number * INTERVAL_S)
        for ledger, client in zip(ledgers, clients, strict=True):
            ledger.add_flights("A", [flown.shifted(ledger.status("E1").cycles * INTERVAL_S)])
            for page, path, query in (
                ("Engine page", "/engine", {"name": "E1"}),
                ("Its blades", "/blades", {"name": "E1"}),
                ("Its list of flights", "/flights", {"name": "E1", "page": 1 + turn}),
                ("Flight page", "/flight", {"engine": "E1", "takeoff": takeoff}),
            ):
                taken_s, reply = timed(lambda c=client, p=path, q=query: c.get(p, params=q))
                reply.raise_for_status()
                seconds.setdefault(page, []).append(taken_s)
    return {page: np.median(np.reshape(each, (-1, 2)), axis=0) for page, each in seconds.items()}


def _late(flown, ledger):
    """Mean seconds of a flight, and of a wash dated an hour before it, over two checkpoints."""
    seconds, first = [], ledger.status("E1").cycles
    for number in range(first, first + 64):
        flight = flown.shifted(number * INTERVAL_S)
        wash = event("wash", time=flight.start_s - _HOUR_S)
        in_order_s, _ = timed(lambda f=flight: ledger.add_flights("A", [f]))
        late_s, receipt = timed(lambda w=wash: ledger.add_events([w]))
        assert receipt.added == 1
        seconds.append((in_order_s, late_s))
    assert ledger.status("E1").cycles == first + 64
    return np.mean(seconds, axis=0)


def forecasts(folder):
    for engine_type, engines, fly in (
        ("cmapss-90k", ENGINES, recording),
        ("cfm56-class", ENGINES // 5, lambda n: recording(n).replace(b"tra_deg", b"n1_pct")),
    ):
        files = write(folder / engine_type, map(fly, range(20)))
        (ours_s, lives), (old_s, _) = on_both(jobs.forecasts, files, engine_type, engines)
        assert len(lives) == engines
        assert all(map(math.isfinite, lives))
        yield faster(f"{engines:,} forecasts, {engine_type}", ours_s, COMMIT, old_s, 5)


def events_and_metrics(folder):
    (ours_s, ours), (old_s, old) = on_both(jobs.events, folder, ENGINES, 3)
    yield faster(f"{10 * ENGINES:,} events of {ENGINES:,} engines", ours_s, COMMIT, old_s, 5)
    ours_s, old_s = run(ROOT, jobs.scrapes, ours), run(release_root(), jobs.scrapes, old)
    yield faster(f"`/metrics` for {ENGINES:,} engines, 1 % changed", ours_s, COMMIT, old_s, 10)
    _, large = run(ROOT, jobs.events, folder, 5 * ENGINES, 0)
    large_s = run(ROOT, jobs.scrapes, large)
    yield within(f"The same for {5 * ENGINES:,}", large_s, f"{ENGINES:,}", ours_s, 6)
