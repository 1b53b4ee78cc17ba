"""Workers on a real Apache Kafka."""

import json
import os
import random
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType

from fleet import commissioning
from flying import real
from onwing_ingest.pipeline import recording_of
from onwing_ingest.recordings.chunks import as_csv_chunks
from onwing_service.stream.cluster import Cluster
from onwing_service.stream.worker import BUFFER_MESSAGES
from pilot import DAY, T0, centre_flight, csv
from processes import eventually
from servers import Kafka, need
from streaming import Topics, metric

RECORDING = csv(centre_flight(600))


def cycles(topics, engine="E1"):
    return topics.statuses().get(engine, {}).get("cycles")


@pytest.mark.parametrize("name", ["Specimen_Flight.hdf5", "666200402020631.mat"])
def test_every_way_in_gives_the_damage_of_ingest(name, topics, postgres, onwing):
    """The second file is too large for replay to send in one message."""
    path, ways = real(name), ["replay", "live", "kcat", "shuffled"]
    Path("events.json").write_text(json.dumps(commissioning()))
    onwing("events", "events.json")
    onwing("ingest", path, "--aircraft", "A")
    expected = onwing("status", "E1", "--json").json["damage"]

    broker = topics.kafka.address
    with topics.worker(postgres.new_database()) as api:
        topics.publish_events(event for way in ways for event in commissioning(way, way))
        onwing("replay", path, "--aircraft", "replay", "--kafka", broker)
        onwing("replay", path, "--aircraft", "live", "--kafka", broker, "--live", "--speed", 3000)
        kcat = [need("kcat", "kcat"), "-b", broker, "-P", "-X", "message.max.bytes=8000000"]
        subprocess.run([*kcat, "-t", topics["flights"], "-k", "kcat", path], check=True)
        chunks = [c for _, c in as_csv_chunks(recording_of(path.read_bytes(), "A"), 200)] * 2
        random.Random(1).shuffle(chunks)
        topics.publish("telemetry", [("shuffled", chunk) for chunk in chunks])

        def settled():
            statuses = topics.statuses()
            return {way: statuses.get(way, {}).get("damage") for way in ways} == dict.fromkeys(
                ways, expected
            )

        eventually(lambda: settled() and metric(api, "onwing_consumer_lag_messages") == 0, 180)
        assert settled()
        published = topics.kafka.read(topics["status"])
        assert "cruise" in {
            s["live"]["phase"] for s in published if s["engine"] == "live" and s["live"]
        }
        assert api.get("/v1/rejected").json() == {"rejected": []}


def test_poison_is_rejected_and_blocks_nothing(topics, tmp_path):
    with topics.worker(tmp_path / "ledger.db"):
        poison = [
            ("A", b"\x00\x01junk"),
            ("A", None),
            (None, RECORDING),
            ("A", RECORDING, [("start", b"\xff")]),
        ]
        topics.publish("flights", [*poison, ("A", RECORDING)])
        topics.publish("telemetry", [("A", b"{}")])
        topics.publish("events", [("E1", b'{"type": "wash"}')])
        topics.publish_events(commissioning())
        eventually(lambda: cycles(topics) == 1 and len(topics.kafka.read(topics["rejected"])) == 6)
    reasons = " ".join(r["reason"] + r["source"] for r in topics.kafka.read(topics["rejected"]))
    for cause in ("not recognised", "empty", "aircraft is missing", "not a time", "offset 0"):
        assert cause in reasons


def test_any_worker_speaks_for_the_whole_fleet(topics, postgres):
    db, fleet = postgres.new_database(), [f"E{n}" for n in range(8)]
    with (
        topics.worker(db) as one,
        topics.worker(db) as other,
        other.stream("GET", "/v1/updates") as updates,
    ):
        one.post("/v1/events", json=[e for name in fleet for e in commissioning(name, name)])
        topics.publish("flights", [(name, RECORDING) for name in fleet])
        flown, lines = set(), (line for line in updates.iter_lines() if line.startswith("data: "))
        while len(flown) < len(fleet):
            status = json.loads(next(lines).removeprefix("data: "))
            flown |= {status["engine"]} if status["cycles"] else set()
        assert one.get("/v1/engines").json() == other.get("/v1/engines").json()
        assert [metric(api, "onwing_engine_flown_cycles") for api in (one, other)] == [8, 8]
        assert all(metric(api, "onwing_flights_total") > 0 for api in (one, other))


def test_a_graceful_stop_commits_so_that_nothing_is_read_twice(topics, tmp_path):
    with topics.worker(tmp_path / "ledger.db") as api:
        topics.publish(
            "flights", [("A", csv(centre_flight(60, start=T0 + n * DAY))) for n in range(60)]
        )
        api.process.send_signal(signal.SIGTERM)
        assert api.process.wait(30) == 0
    with topics.worker(tmp_path / "ledger.db") as api:
        eventually(lambda: api.get("/v1/waiting").json()["waiting"][0]["flights"] == 60)
        assert 'onwing_flights_total{outcome="duplicate"}' not in api.get("/metrics").text


def test_a_worker_stops_cleanly_though_its_ledger_is_locked(topics, tmp_path):
    db = tmp_path / "ledger.db"
    with topics.worker(db) as api, closing(sqlite3.connect(db)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        topics.publish("flights", [("A", RECORDING)])
        eventually(lambda: metric(api, "onwing_consumer_lag_messages") == 1)
        api.process.send_signal(signal.SIGTERM)
        assert api.process.wait(60) == 0
    with topics.worker(db) as api:
        eventually(lambda: api.get("/v1/waiting").json()["waiting"])


def sabotaged(tmp_path, code):
    """The environment of a worker whose Faust has been made to misbehave."""
    (tmp_path / "sitecustomize.py").write_text(
        f"import asyncio, faust.transport.consumer as c\n{code}"
    )
    return {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}


DROPS_EVERY_OTHER = """
getmany = c.Consumer.getmany
async def lossy(self, timeout):
    async for tp, message in getmany(self, timeout):
        if message.offset % 2:
            yield tp, message
c.Consumer.getmany = lossy
"""
FETCHES_NOTHING = """
async def idle(self, timeout):
    await asyncio.sleep(0.2)
    return {}, set()
c.Consumer._wait_next_records = idle
"""
CRASHES = """
async def crash(self, *_, **__):
    raise RuntimeError("boom")
c.Consumer._commit_offsets = crash
"""


def test_messages_that_faust_drops_are_read_from_the_broker(topics, tmp_path):
    with topics.worker(tmp_path / "ledger.db", **sabotaged(tmp_path, DROPS_EVERY_OTHER)) as api:
        api.post("/v1/events", json=commissioning())
        topics.publish(
            "flights", [("A", csv(centre_flight(60, start=T0 + n * DAY))) for n in range(6)]
        )
        eventually(lambda: cycles(topics) == 6)


def test_a_stalled_stream_fails_readiness_and_then_exits(topics, tmp_path):
    environment = sabotaged(tmp_path, FETCHES_NOTHING) | {"ONWING_KAFKA_STALL_TIMEOUT_S": "10"}
    with topics.worker(tmp_path / "ledger.db", **environment) as api:
        topics.publish_events(commissioning())
        eventually(lambda: api.get("/readyz").status_code == 503)
        assert "has not moved" in api.get("/readyz").text
        assert (api.get("/healthz").status_code, metric(api, "onwing_stream_up")) == (200, 0)
        assert metric(api, "onwing_consumer_lag_messages") == 3
        assert api.process.wait(60) == 1


def test_a_crashed_stream_ends_the_process(topics, tmp_path):
    with topics.worker(tmp_path / "ledger.db", **sabotaged(tmp_path, CRASHES)) as api:
        topics.publish_events(commissioning())
        assert api.process.wait(60) == 1


def test_memory_stays_flat_while_a_backlog_drains(topics, tmp_path):
    """The backlog is forty times the buffer, and larger than the whole process."""
    count, frame = 40 * BUFFER_MESSAGES, centre_flight(60, hz=0.25)
    recording = csv(frame.assign(remarks="x" * (800_000 // len(frame))))
    topics.create()
    starts = ([("start", b"%d" % (T0 + n * DAY))] for n in range(count))
    topics.publish("flights", ((f"A{n % 8}", recording, start) for n, start in enumerate(starts)))
    with topics.worker(tmp_path / "ledger.db") as api:
        resident = []

        def drained():
            done = metric(api, "onwing_flights_total")
            if done > 2 * BUFFER_MESSAGES:
                resident.append(metric(api, "process_resident_memory_bytes") / 2**20)
            return done == count

        eventually(drained, 180)
    print(
        f"resident MiB: first {resident[0]:.0f}, most {max(resident):.0f}, last {resident[-1]:.0f}"
    )
    assert max(resident) < min(resident[0] + 60, count * 800_000 / 2**20)


@pytest.mark.slow
def test_sasl_over_tls_and_a_user_who_may_only_write(tmp_path, monkeypatch, onwing):
    key, certificate, store = (tmp_path / name for name in ("key.pem", "cert.pem", "store.pem"))
    request = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=kafka -addext subjectAltName=IP:127.0.0.1"
    )
    openssl = [need("openssl", "openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(openssl, check=True, capture_output=True)
    store.write_text(key.read_text() + certificate.read_text())
    login = "org.apache.kafka.common.security.plain.PlainLoginModule required"
    login += ' username="u" password="p" user_u="p" user_station="q";'
    with Kafka(
        "listener.security.protocol.map=CLIENT:SASL_SSL,CONTROLLER:PLAINTEXT",
        "sasl.enabled.mechanisms=PLAIN",
        "sasl.mechanism.inter.broker.protocol=PLAIN",
        f"listener.name.client.plain.sasl.jaas.config={login}",
        "authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users=User:u;User:ANONYMOUS",  # The second is the controller's own listener.
        "ssl.keystore.type=PEM",
        f"ssl.keystore.location={store}",
        "ssl.truststore.type=PEM",
        f"ssl.truststore.location={certificate}",
    ) as kafka:
        topics = Topics(kafka, monkeypatch)
        for name, value in {"CA_FILE": certificate, "USERNAME": "u", "PASSWORD": "p"}.items():
            monkeypatch.setenv(f"ONWING_KAFKA_{name}", str(value))
        Path("f.csv").write_bytes(RECORDING)
        replay = ["replay", "f.csv", "--aircraft", "A", "--kafka", kafka.address]
        # A hole is read by a second client, which must log in too.
        lossy = sabotaged(tmp_path, DROPS_EVERY_OTHER)
        with topics.worker(tmp_path / "ledger.db", **lossy) as api:
            api.post("/v1/events", json=commissioning())
            flights = ResourcePattern(ResourceType.TOPIC, topics["flights"])
            write = ACL("User:station", "*", ACLOperation.WRITE, ACLPermissionType.ALLOW, flights)
            with closing(Cluster(kafka.address).admin()) as admin:
                assert not admin.create_acls([write])["failed"]
            monkeypatch.setenv("ONWING_KAFKA_USERNAME", "station")
            monkeypatch.setenv("ONWING_KAFKA_PASSWORD", "q")
            onwing(*replay)
            onwing(*replay, "--start", T0 + DAY)
            eventually(lambda: api.get("/v1/engines/E1").json()["cycles"] == 2)
            eventually(lambda: metric(api, "onwing_outbox_backlog_messages") == 0)
        monkeypatch.setenv("ONWING_KAFKA_PASSWORD", "wrong")
        assert "ONWING_KAFKA_" in onwing(*replay, exit_code=1).stderr
