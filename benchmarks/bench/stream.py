"""One worker on real Kafka and PostgreSQL, all on this machine."""

import asyncio
import io
import json
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import NamedTuple

import numpy as np
import pyarrow.csv
import pytest
from aiokafka import AIOKafkaConsumer
from kafka import KafkaConsumer, KafkaProducer

from bench import jobs
from bench.recordings import check, expected_damage, recording, with_sensors, write
from bench.release import COMMIT, ROOT, environment, release_root, run
from bench.timing import Row, faster, within
from onwing_service.ledger.ledger import Ledger
from processes import eventually
from sensors import reports
from servers import Kafka, Postgres
from streaming import Topics

AIRCRAFT, FLOWN = 200, 20
BACKLOG_EACH, PACED_EACH = 10, 6


class Message(NamedTuple):
    key: str
    value: bytes
    engine: str
    cycles: int
    """It has reached the status topic once this engine shows so many."""


def stream(folder):
    with Kafka() as kafka, Postgres() as postgres:
        servers = kafka, postgres
        yield from _landings(servers, folder)
        yield from _newest_first(servers, folder)
        yield from _snapshots(servers, folder)


def _landings(servers, folder):
    """No batch holds two flights of one aircraft, so none shares a forecast."""
    files = [recording(n) for n in range(FLOWN + BACKLOG_EACH + PACED_EACH)]
    earlier, messages = write(folder / "plain", files[:FLOWN]), _flights(files, AIRCRAFT, FLOWN)
    backlog, paced = messages[: AIRCRAFT * BACKLOG_EACH], messages[AIRCRAFT * BACKLOG_EACH :]

    def measured(root):
        with _fleet(servers, root, earlier, "cmapss-90k", AIRCRAFT) as fleet:
            fleet.publish("flights", backlog)
            bare_per_s = asyncio.run(fleet.only_parse(len(backlog)))
            with fleet.working(messages):
                per_s = fleet.rate_per_s(backlog)
                waits_s = fleet.waits_s(paced, per_s / 2)
            if root == ROOT:
                check(fleet.status("A0-2"), expected_damage(files, position=2))
        return per_s, bare_per_s, np.quantile(waits_s, 0.99)

    (per_s, bare_per_s, p99_s), (old_per_s, _, old_p99_s) = map(measured, (ROOT, release_root()))
    share = per_s / bare_per_s
    rates = f"{per_s:.0f} flights/s; {COMMIT} {old_per_s:.0f}/s; only parsing {bare_per_s:.0f}/s"
    yield Row(
        "Kafka to status, each flight of another aircraft",
        f"{rates}: {100 * share:.0f} %",
        "40 %",
        share >= 0.4,
    )
    yield faster("Message to status at half load, 99th percentile", p99_s, COMMIT, old_p99_s, 3)


def _newest_first(servers, folder):
    files = [recording(n) for n in range(500)]
    messages = _flights(files, 5, 0)

    def seconds(sent):
        with _fleet(servers, ROOT, folder / "none", "cmapss-90k", 5) as fleet:
            fleet.publish("flights", sent)
            with fleet.working(messages):
                taken_s = len(messages) / fleet.rate_per_s(messages)
            check(fleet.status("A0-2"), expected_damage(files, position=2))
        return taken_s

    work = f"A backlog of {len(messages):,} flights, newest first"
    yield within(work, seconds(messages[::-1]), "in order", seconds(messages), 3)


def _snapshots(servers, folder):
    """Each engine sends a takeoff report and a cruise report for each flight, one in a message."""
    aircraft, files = AIRCRAFT // 2, [with_sensors(n) for n in range(FLOWN + BACKLOG_EACH)]
    earlier, flights = write(folder / "sensed", files[:FLOWN]), _flights(files, aircraft, FLOWN)
    table = reports(100, first_cycle=len(files)).drop(columns="engine")
    rows = table[:20].assign(time=table.time + 1e7).to_dict("records")
    snapshots = [
        Message(engine, json.dumps(row | {"engine": engine}).encode(), engine, row["cycles"])
        for row in rows
        for engine in (f"A{a}-{position}" for a in range(aircraft) for position in (1, 2))
    ]
    per_s = {}
    with _fleet(servers, ROOT, earlier, "cfm56-class", aircraft) as fleet:
        for topic, messages in (("flights", flights), ("snapshots", snapshots)):
            fleet.publish(topic, messages)
            with fleet.working(messages):
                per_s[topic] = fleet.rate_per_s(messages)
        assert fleet.status("A0-1").cycles == rows[-1]["cycles"]
    ratio = per_s["snapshots"] / per_s["flights"]
    rates = f"{per_s['snapshots']:.0f}/s; flights with engine channels {per_s['flights']:.0f}/s"
    yield Row("Snapshots from Kafka, cfm56-class", f"{rates}: {ratio:.2g} times", "5", ratio >= 5)


def _flights(files, aircraft, first):
    return [
        Message(f"A{a}-", files[n], f"A{a}-2", n + 1)
        for n in range(first, len(files))
        for a in range(aircraft)
    ]


@contextmanager
def _fleet(servers, root, earlier, engine_type, aircraft):
    kafka, postgres = servers
    with pytest.MonkeyPatch.context() as patch:
        topics, db = Topics(kafka, patch), postgres.new_database()
        topics.create()
        run(root, jobs.twins, db, earlier, engine_type, aircraft)
        yield _Fleet(topics, db, root)


class _Fleet:
    def __init__(self, topics, db, root):
        self.topics, self.db, self.root, self.seen_s = topics, db, root, {}

    def status(self, engine):
        with Ledger(self.db) as ledger:
            return ledger.status(engine)

    def publish(self, topic, messages):
        self.topics.publish(topic, [message[:2] for message in messages])

    @contextmanager
    def working(self, awaited):
        with ThreadPoolExecutor() as pool:
            watching = pool.submit(self._watch, awaited)
            with self.topics.worker(self.db, **environment(self.root)):
                yield
                watching.result()

    def rate_per_s(self, messages):
        """The first statuses hold work that was done before the clock started, so do not count."""
        eventually(lambda: all(message[2:] in self.seen_s for message in messages[::-1]), 900)
        seen_s = np.array([self.seen_s[message[2:]] for message in messages])
        start_s = seen_s[seen_s < seen_s.min() + 1].max()
        return (seen_s > start_s).sum() / (seen_s.max() - start_s)

    def waits_s(self, flights, per_s):
        sent_s, topic = [], self.topics["flights"]
        with closing(KafkaProducer(bootstrap_servers=self.topics.kafka.address)) as producer:
            producer.partitions_for(topic)
            began = time.perf_counter()
            for number, flight in enumerate(flights):
                time.sleep(max(began + number / per_s - time.perf_counter(), 0))
                sent_s.append(time.perf_counter())
                producer.send(topic, flight.value, flight.key.encode()).get(60)
        eventually(lambda: all(flight[2:] in self.seen_s for flight in flights), 120)
        return np.array([self.seen_s[flight[2:]] for flight in flights]) - sent_s

    async def only_parse(self, count):
        options = {"bootstrap_servers": self.topics.kafka.address, "auto_offset_reset": "earliest"}
        async with AIOKafkaConsumer(self.topics["flights"], **options) as consumer:
            await consumer.getone()
            began = time.perf_counter()
            for _ in range(count - 1):
                data = (await consumer.getone()).value
                assert len(pyarrow.csv.read_csv(io.BytesIO(data))) > 6_500
            return (count - 1) / (time.perf_counter() - began)

    def _watch(self, messages):
        awaited = defaultdict(set)
        for message in messages:
            awaited[message.engine].add(message.cycles)
        options = {"auto_offset_reset": "earliest", "consumer_timeout_ms": 120_000}
        options["bootstrap_servers"] = self.topics.kafka.address
        with closing(KafkaConsumer(self.topics["status"], **options)) as consumer:
            for record in consumer:
                if (engine := record.key.decode()) in awaited:
                    cycles = json.loads(record.value)["cycles"]
                    for reached in [n for n in awaited[engine] if n <= cycles]:
                        self.seen_s[engine, reached] = time.perf_counter()
                        awaited[engine].remove(reached)
                    if not any(awaited.values()):
                        return
