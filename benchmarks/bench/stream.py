"""One worker on real Kafka and PostgreSQL, all on this machine."""

import asyncio
import io
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pyarrow.csv
import pytest
from aiokafka import AIOKafkaConsumer
from kafka import KafkaConsumer, KafkaProducer

from bench.recordings import check, commission_twin, expected_damage, recording
from bench.timing import Row, duration
from onwing_service.ledger.ledger import Ledger
from processes import eventually
from servers import Kafka, Postgres
from streaming import Topics

AIRCRAFT, EACH = 20, 120


def stream(_):
    files = [recording(n) for n in range(2 * EACH)]
    flights = [(f"A{a}-", n) for n in range(2 * EACH) for a in range(AIRCRAFT)]
    backlog, paced = flights[: AIRCRAFT * EACH], flights[AIRCRAFT * EACH :]
    with Kafka() as kafka, Postgres() as postgres, pytest.MonkeyPatch.context() as patch:
        topics, db = Topics(kafka, patch), postgres.new_database()
        topics.create()
        topics.publish("flights", [(aircraft, files[n]) for aircraft, n in backlog])
        bare_per_s = asyncio.run(_only_parse(kafka.address, topics["flights"], len(backlog)))
        with Ledger(db) as ledger, ThreadPoolExecutor() as pool:
            for a in range(AIRCRAFT):
                commission_twin(ledger, f"A{a}-")
            seen = {}
            watching = pool.submit(_watch, kafka.address, topics["status"], flights, seen)
            with topics.worker(db):
                eventually(lambda: len(seen) == len(backlog), 600)
                per_s = _rate_per_s(np.array(list(seen.values())))
                sent = _send(topics, paced, files, per_s / 2)
                watching.result()
            check(ledger.status("A0-1"), expected_damage(files, position=1))
    share, p99_s = per_s / bare_per_s, np.quantile([seen[key] - sent[key] for key in paced], 0.99)
    rates = f"{per_s:.0f} flights/s; only parsing {bare_per_s:.0f}/s: {100 * share:.0f} %"
    yield Row(f"Kafka to the status topic, {AIRCRAFT} aircraft", rates, "40 %", share >= 0.4)
    yield Row(
        "Message to status at half that load, 99th percentile", duration(p99_s), "1 s", p99_s < 1
    )


def _rate_per_s(seen_s):
    """The first statuses hold work that was done before the clock started, so they do not count."""
    start_s = seen_s[seen_s < seen_s.min() + 1].max()
    return (seen_s > start_s).sum() / (seen_s.max() - start_s)


async def _only_parse(address, topic, count):
    options = {"bootstrap_servers": address, "auto_offset_reset": "earliest"}
    async with AIOKafkaConsumer(topic, **options) as consumer:
        await consumer.getone()
        began = time.perf_counter()
        for _ in range(count - 1):
            assert len(pyarrow.csv.read_csv(io.BytesIO((await consumer.getone()).value))) > 6_500
        return (count - 1) / (time.perf_counter() - began)


def _watch(address, topic, flights, seen):
    """Note when each flight first shows in the status of its aircraft's second engine."""
    options = {"auto_offset_reset": "earliest", "consumer_timeout_ms": 120_000}
    with closing(KafkaConsumer(topic, bootstrap_servers=address, **options)) as consumer:
        for message in consumer:
            status = json.loads(message.value)
            for n in range(status["cycles"] if status["position"] == 2 else 0):
                seen.setdefault((status["aircraft"], n), time.perf_counter())
            if len(seen) == len(flights):
                return


def _send(topics, flights, files, per_s):
    sent = {}
    with closing(KafkaProducer(bootstrap_servers=topics.kafka.address)) as producer:
        producer.send(topics["flights"], files[0], flights[0][0].encode()).get(60)  # Connects
        began = time.perf_counter()
        for number, (aircraft, n) in enumerate(flights):
            time.sleep(max(began + number / per_s - time.perf_counter(), 0))
            sent[aircraft, n] = time.perf_counter()
            producer.send(topics["flights"], files[n], aircraft.encode()).get(60)
    return sent
