"""Everything that can go wrong does, and no flight is lost or counted twice.

`make soak` runs this with 2,000 flights, and with the faults that take longer.
"""

import json
import random
import signal
import subprocess
import time
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from itertools import count, cycle, pairwise

import pytest

from fleet import commissioning, facts
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import LedgerError
from pilot import DAY, T0, centre_flight, csv
from processes import ONWING, eventually, frozen
from servers import Kafka, Postgres
from streaming import Topics

AIRCRAFT = [f"A{n}" for n in range(10)]
MISTAKEN = ["A2", "A4"]
FAULTS = ["kill", "join", "kill", "database", "leave", "broker", "kill"]
SLOW_FAULTS = ["freeze", "restore"]
CODECS = [None, "gzip", "snappy", "lz4", "zstd"]


def traffic(flights, chance):
    """(topic, key, value): flights whole and in chunks, snapshots, repeats, late readings, a swap,
    and poison.
    """
    shapes = [centre_flight(60 * n, 76 + n, hz=0.25) for n in range(1, 9)]
    events = [e for a in AIRCRAFT for p in (1, 2) for e in commissioning(f"{a}-{p}", a, p)]
    halfway = T0 + flights // len(AIRCRAFT) // 2 * DAY + 40_000
    for engine, aircraft in (("A0-1", "A1"), ("A1-1", "A0")):
        events.append(
            {
                "type": "install",
                "engine": engine,
                "time": halfway,
                "aircraft": aircraft,
                "position": 1,
            }
        )
    messages = []
    for n in range(flights):
        day, aircraft = n // len(AIRCRAFT), AIRCRAFT[n % len(AIRCRAFT)]
        frame = chance.choice(shapes)
        frame = frame.assign(time=frame.time + day * DAY)
        if n % 13 == 0:
            parts = [frame[row : row + 150] for row in range(0, len(frame), 150)]
            messages += [("telemetry", aircraft, csv(p)) for p in chance.sample(parts, len(parts))]
        else:
            messages += [("flights", aircraft, csv(frame))] * chance.choice([1] * 9 + [2])
        if n % 7 == 0:  # By position, so that the swap decides whose it is
            report = {"aircraft": aircraft, "position": 1, "time": T0 + day * DAY + 1000}
            report |= {"altitude_ft": 35_000, "mach": 0.78, "n1_pct": 86, "egt_c": 650 + n % 9}
            messages.append(("snapshots", aircraft, json.dumps(report).encode()))
        if n % 17 == 0:
            reading = {
                "type": "health",
                "engine": f"{aircraft}-1",
                "time": T0 + (day - 2) * DAY,
                "hpc": n % 5,
            }
            messages.append(("events", reading["engine"], json.dumps(reading).encode()))
        if n % 50 == 0:
            messages.append(
                (chance.choice(["flights", "telemetry", "events"]), aircraft, b"poison %d" % n)
            )
    return [("events", e["engine"], json.dumps(e).encode()) for e in events] + messages


def withdraw(ledger, day):
    """That day's flight of two aircraft. False if they have not both arrived yet."""
    takeoffs = {
        aircraft: datetime.fromtimestamp(flown.start_s, UTC).isoformat()
        for aircraft in MISTAKEN
        for flown in ledger.facts(f"{aircraft}-2")[0]
        if 0 <= flown.start_s - T0 - day * DAY < DAY
    }
    if len(takeoffs) < len(MISTAKEN):
        return False
    for aircraft, takeoff in takeoffs.items():
        ledger.withdraw(Selection(aircraft=aircraft, takeoff=takeoff))
    return True


def clean_run(shares, faults, location):
    """The final statuses, and the cycles charged before and after each share of the traffic."""
    with Ledger(location) as ledger:
        intake, charged = Intake(ledger), [0]
        days = count()
        for share, fault in zip(shares, faults, strict=True):
            for kind, key, value in share:
                if not value.startswith(b"poison"):
                    getattr(intake, kind)(Delivery(kind, "batch", value, key))
            if fault == "leave":
                assert withdraw(ledger, next(days))
            charged.append(sum(status.cycles for status in ledger.statuses()))
        return {status.engine: facts(status) for status in ledger.statuses()}, charged


class Supervisor:
    """Keeps workers running, as an orchestrator would."""

    def __init__(self, command, log):
        self.command, self.log, self.workers, self.exits = command, log, [], Counter()

    def add(self):
        self.workers.append(subprocess.Popen(self.command, stderr=self.log))

    def tend(self):
        for worker in [worker for worker in self.workers if worker.poll() is not None]:
            self.exits[worker.returncode] += 1
            self.workers.remove(worker)
            self.add()

    def stop_one(self):
        self.workers[0].send_signal(signal.SIGTERM)
        assert self.workers[0].wait(60) == 0
        del self.workers[0]


@pytest.mark.slow
def test_no_flight_is_lost_or_counted_twice(request, tmp_path, monkeypatch):
    flights, chance = request.config.getoption("--fault-flights"), random.Random(3)
    messages = traffic(flights, chance)
    faults = (FAULTS + SLOW_FAULTS) * (flights // 600) or FAULTS
    opening = next(i for i, (kind, *_) in enumerate(messages) if kind != "events")
    size = (len(messages) - opening) // len(faults)
    edges = [0, *(len(messages) - size * i for i in reversed(range(len(faults))))]
    shares = [messages[a:b] for a, b in pairwise(edges)]
    expected, milestones = clean_run(shares, faults, str(tmp_path / "clean.db"))
    assert milestones[-1] == 2 * (flights - len(MISTAKEN) * faults.count("leave"))
    poisoned = sum(value.startswith(b"poison") for *_, value in messages)

    with Kafka() as kafka, Postgres() as postgres, (tmp_path / "workers.log").open("w") as log:
        topics, db = Topics(kafka, monkeypatch), postgres.new_database()
        topics.create()
        monkeypatch.setenv("ONWING_LEDGER_IDLE_TIMEOUT_S", "20")
        codecs, backup = cycle(CODECS), tmp_path / "backup"
        never_flown = csv(centre_flight(60, start=T0 - 9 * DAY, hz=0.25))
        again = [
            (topics[kind], key, value)
            for kind, key, value in shares[0]
            if kind == "flights" and key in MISTAKEN and not value.startswith(b"poison")
        ]
        aborted = cycle([None, None, [(topics["flights"], a, never_flown) for a in AIRCRAFT]])
        supervisor = Supervisor(
            [*ONWING, "serve", "--db", db, "--port", "0", "--kafka", kafka.address], log
        )

        def stored():
            supervisor.tend()
            with suppress(LedgerError):
                return {status.engine: status for status in ledger.statuses()}
            return {}

        def charged():
            return sum(status.cycles for status in stored().values())

        def publish(lot):
            kafka.publish(lot, next(aborted), compression_type=next(codecs))

        def strike(fault, cycles_due):
            if fault == "kill":
                chance.choice(supervisor.workers).kill()
            elif fault in ("join", "leave"):
                supervisor.add() if fault == "join" else supervisor.stop_one()
            elif fault == "freeze":  # The other worker must finish its work without it.
                with frozen(chance.choice(supervisor.workers)):
                    eventually(lambda: charged() >= cycles_due, 180)
            elif fault == "restore":
                postgres.restore(db, backup)
            else:
                server = kafka if fault == "broker" else postgres
                server.stop()
                time.sleep(2)
                server.start()

        def settled():
            statuses = stored()
            return {e: facts(s) for e, s in statuses.items()} == expected and topics.statuses() == {
                engine: status.model_dump(mode="json") for engine, status in statuses.items()
            }

        def reported():
            return {rejection["source"] for rejection in kafka.read(topics["rejected"])}

        with Ledger(db) as ledger:
            in_flight, days = 0, count()
            try:
                supervisor.add()
                supervisor.add()
                # Once the workers are moving again, each fault strikes a fresh lot of traffic.
                for fault, share, (before, after) in zip(
                    faults, shares, pairwise(milestones), strict=True
                ):
                    lots = [(topics[kind], key, value) for kind, key, value in share]
                    publish(lots[: -2 * size // 3])
                    eventually(lambda before=before: charged() > before, 120)
                    publish(lots[-2 * size // 3 :])
                    time.sleep(chance.uniform(0, 0.1))
                    in_flight += charged() < after
                    strike(fault, after)
                    if fault == "leave":
                        eventually(partial(withdraw, ledger, next(days)), 120)
                        # Sent again, a withdrawn flight must stay withdrawn.
                        publish(again)
                        postgres.back_up(db, backup)  # Four faults before it is needed
                eventually(lambda: settled() and len(reported()) == poisoned, 300)
                eventually(lambda: len(ledger.rejected(1000)) >= poisoned)
            finally:
                for worker in supervisor.workers:
                    worker.kill()
                    worker.wait()
            with ledger.database.reading() as connection:
                reports = connection.execute(schema.snapshots.select()).all()
            assert len(reports) == sum(kind == "snapshots" for kind, *_ in messages)
            assert (len(ledger.rejected(1000)), ledger.waiting()) == (poisoned, [])
    assert in_flight > len(faults) / 2, "the faults struck workers that were idle"
    print(
        f"{len(messages)} messages, faults {dict(Counter(faults))}, {in_flight} in mid-work, "
        f"exits {dict(supervisor.exits)}"
    )
