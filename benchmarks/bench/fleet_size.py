"""A fleet of 10,000 engines on 5,000 aircraft, with 1,000,000 flights, on SQLite."""

import math
import os
import time
from collections import Counter
from functools import partial

import numpy as np
import pytest
import sqlalchemy as sa

from bench.recordings import recording
from bench.timing import Row, cores, duration, faster, peer, timed, within
from fleet import event
from flying import CMAPSS, dated_flights
from onwing_ingest.profile import NO_PROFILE
from onwing_ingest.reconcile import claim
from onwing_models.blades.creep import price
from onwing_models.mission import HEALTH_INDICES
from onwing_service.digest import digest
from onwing_service.engine.limits.blade_outlook import outlook
from onwing_service.inputs.readers import reading
from onwing_service.intake.files import add_recordings
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage import schema
from onwing_service.planning.plan import PlanRequest, plan
from pilot import T0
from processes import eventually, serving
from servers import Kafka
from streaming import Topics, metric

AIRCRAFT, EACH = int(os.environ.get("BENCH_AIRCRAFT", "5000")), 200
ENGINES, FLIGHTS = 2 * AIRCRAFT, AIRCRAFT * EACH
# So that lives are spread over the year ahead, and a plan has choices to make.
LONG_LIVED = CMAPSS.model_copy(
    update={
        "name": "long-lived",
        "strain_limit_pct": CMAPSS.strain_limit_pct.model_copy(update={"value": 10.0}),
    }
)


def large_fleet(folder):
    types = {CMAPSS.name: CMAPSS, LONG_LIVED.name: LONG_LIVED}
    with (
        Ledger(str(folder / "large.db"), types) as large,
        Ledger(str(folder / "small.db"), types) as small,
    ):
        for ledger, aircraft in ((small, AIRCRAFT // 10), (large, AIRCRAFT)):
            _load(ledger, aircraft)
            reprice_s, _ = timed(
                lambda it=ledger: it.reprice(LONG_LIVED, lambda _: True, commit=True)
            )
        assert {(s.cycles, s.engine_type) for s in large.statuses()} == {(EACH, LONG_LIVED.name)}
        _check_repriced(large)
        yield from _repricing(small, folder, reprice_s)
        yield from _forecasts(large)
        yield from _planning(small)
    size_kb = (folder / "large.db").stat().st_size / FLIGHTS / 1000
    yield Row("Ledger for each flight, without traces", f"{size_kb:.2f} KB", "2 KB", size_kb <= 2)
    yield from _serving(folder)
    yield from _working(folder / "large.db")


def _load(ledger, aircraft):
    """Flights go straight into the tables, as ingesting a million would take hours."""
    random, happened = np.random.default_rng(0), []
    for number in range(2 * aircraft):
        engine, fitted = f"E{number}", {"aircraft": f"A{number // 2}", "position": 1 + number % 2}
        happened += [
            event("register", engine, engine_type=CMAPSS.name, damage=random.uniform(0, 0.6)),
            event("install", engine, **fitted),
            event("health", engine, hpc=random.uniform(0, 3), hpt=random.uniform(0, 3)),
        ]
    ledger.add_events(happened)
    flown = [dated_flights(recording(n), "A")[0] for n in range(EACH)]
    common = [
        {
            "start_s": f.start_s,
            "flight": f.model_dump_json(),
            "positions": 0b110,
            "waiting": False,
            "is_draft": False,
        }
        | dict(zip(("claim_start_s", "claim_end_s"), claim(f), strict=True))
        for f in flown
    ]
    with ledger.database.writing() as connection:
        for name in (f"A{number}" for number in range(aircraft)):
            rows = [
                row | {"aircraft": name, "id": digest(name, row["flight"], "")} for row in common
            ]
            for table in (schema.recorded_flights, schema.flights):
                own = [{key: row[key] for key in row.keys() & table.c.keys()} for row in rows]
                connection.execute(sa.insert(table), own)


def _check_repriced(ledger):
    """Every 101st engine, beside its stated damage plus each flight's price at its health."""
    for status in ledger.statuses()[::101]:
        cycles, happened = ledger.facts(status.engine)
        registered, read = happened[:2]
        ageing = LONG_LIVED.ageing
        health_pct = {
            index: np.interp(range(EACH), ageing.cycles, ageing.health_pct[index])
            for index in HEALTH_INDICES
        } | {index: np.full(EACH, pct) for index, pct in read.indices_pct.items()}
        missions = [cycle.mission for cycle in cycles]
        flown = price(LONG_LIVED, missions, np.column_stack(list(health_pct.values()))).damage
        assert math.isclose(status.damage, registered.damage + flown.sum(), rel_tol=1e-9)


def _repricing(ledger, folder, reprice_s):
    """Ingesting is timed on 1,000 more files for one aircraft, on one core, and scaled up."""
    paths = [folder / f"{n}.csv" for n in range(EACH, EACH + 1_000)]
    for path in paths:
        path.write_bytes(recording(int(path.stem)))
    with cores(1), reading(paths, "A0", None, NO_PROFILE) as read:
        ingest_s, _ = timed(lambda: list(add_recordings(Intake(ledger), read)))
    assert ledger.status("E0").cycles == EACH + len(paths)
    scaled_s = ingest_s * FLIGHTS / len(paths)
    yield faster(f"Re-price {FLIGHTS:,} flights", reprice_s, "ingesting", scaled_s, 50)


def _forecasts(ledger):
    ours_s = 0.0
    for status in ledger.statuses():
        history, kind = ledger.history(status.engine)
        seconds, ahead = timed(lambda h=history, k=kind: outlook(h, k, 20))
        assert int(ahead.forecast.remaining_cycles[1]) == status.remaining_cycles.p50
        ours_s += seconds
    peer_s, steps = peer("forecast")
    assert math.isclose(steps, 2000, rel_tol=0.01)
    yield faster(
        f"{ENGINES:,} forecasts, by quadrature", ours_s, "ProgPy's Monte Carlo for one", peer_s, 1
    )


def _planning(ledger):
    fleet = [s for s in ledger.statuses() if s.cycles == EACH]
    fleet += fleet[:2]  # In place of the two that have flown on.
    slots = max(len(fleet) // 50, 1)
    request = PlanRequest(slots_per_week=slots, spares=3 * slots, turnaround_weeks=4)
    seconds, planned = timed(lambda: plan(fleet, request))
    by_week = Counter(visit.week for visit in planned.visits)
    in_shop = np.convolve([by_week[week] for week in range(1, 53)], np.ones(4))
    assert (max(by_week.values()) <= slots, in_shop.max()) == (True, request.spares)
    gap = f"{100 * planned.gap:.2g} % from the bound"
    measured = f"{duration(seconds)}; {len(planned.visits)} visits, {gap}"
    yield Row(
        f"Plan {len(fleet):,} engines over 52 weeks",
        measured,
        "10 s, 1 %",
        seconds <= 10 and planned.gap <= 0.01,
    )


def _serving(folder):
    pages_s = {}
    for name, engines in (("small", ENGINES // 10), ("large", ENGINES)):
        with serving("serve", "--db", folder / f"{name}.db") as api:
            first_s, _ = timed(lambda: api.get("/"))
            pages_s[name], page = timed(lambda: api.get("/"), 30)
            removals_s, _ = timed(lambda: api.get("/removals").raise_for_status())
            scrape_s, scraped = timed(lambda: api.get("/metrics"), 5)
            changes = (event("wash", f"E{n}", T0 + 1e8).model_dump_json() for n in range(10, 99))

            def after_a_change(changes=changes):
                api.post("/v1/events", content=next(changes)).raise_for_status()
                return timed(lambda: api.get("/"))[0]

            pages_s[name, "changed"] = np.median([after_a_change() for _ in range(20)])
        assert page.text.count("<tr") > 50
        assert scraped.text.count("\nonwing_engine_damage_ratio{") == engines
    tenth = f"of {ENGINES // 10:,}"
    yield within(f"Fleet page of {ENGINES:,} engines", pages_s["large"], tenth, pages_s["small"], 2)
    yield within(
        "The same, just after a change",
        pages_s["large", "changed"],
        tenth,
        pages_s["small", "changed"],
        2,
    )
    yield Row("The same, first after a start", duration(first_s))
    yield Row("Its removals by month, fetched afterwards", duration(removals_s))
    yield Row("`/metrics` scrape", f"{duration(scrape_s)}, {len(scraped.content) / 1e6:.0f} MB")


def _working(db):
    """A stream worker, scraped between rounds in which a fifth of the aircraft each land once."""
    landing, rates_per_s, memory_mb = AIRCRAFT // 5, [], []
    with Kafka() as kafka, pytest.MonkeyPatch.context() as patch, Ledger(str(db)) as ledger:
        topics, data = Topics(kafka, patch), recording(EACH)

        def published(sequence):
            return ledger.changes(sequence - 1, 1) and not ledger.outbox_backlog()

        with topics.worker(db) as api:
            eventually(lambda: not ledger.outbox_backlog(), 300)
            for first in range(0, 5 * landing, landing):
                done = partial(published, ledger.extent()[1] + 2 * landing)
                began = time.perf_counter()
                topics.publish("flights", [(f"A{first + n}", data) for n in range(landing)])
                eventually(done, 300)
                rates_per_s.append(landing / (time.perf_counter() - began))
                timed(lambda: api.get("/metrics"), 3)
                memory_mb.append(metric(api, "process_resident_memory_bytes") / 1e6)
        assert {status["cycles"] for status in topics.statuses().values()} == {EACH + 1}
    rate = f"{np.median(rates_per_s):.0f} flights/s"
    yield Row("Kafka to the status topic, each flight of another aircraft", rate)
    memory = ", ".join(f"{mb:.0f}" for mb in memory_mb) + " MB"
    yield Row(
        f"Worker's memory after each {landing:,} flights", memory, "500 MB", max(memory_mb) < 500
    )
