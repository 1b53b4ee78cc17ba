"""Kafka and the ledger part company, and the worker brings them together again."""

import signal
import sqlite3
from contextlib import closing

import pytest
from kafka import TopicPartition

from fleet import commissioning
from pilot import DAY, T0, centre_flight, csv
from processes import eventually, frozen
from streaming import metric


@pytest.fixture(autouse=True)
def _one_partition(topics, monkeypatch):
    monkeypatch.setenv("ONWING_KAFKA_PARTITIONS", "1")


def fly(topics, days):
    frames = (centre_flight(60, start=T0 + day * DAY, hz=0.25) for day in days)
    topics.publish("flights", [("A", csv(frame)) for frame in frames])


def reaches(topics, api, cycles):
    """The ledger has that many, and so has the status topic, and Kafka has been told."""

    def has_settled():
        status, partition = api.get("/v1/engines/E1").json(), TopicPartition(topics["flights"], 0)
        if status["cycles"] != cycles or topics.statuses().get("E1") != status:
            return False
        with topics.kafka.admin() as admin:
            committed = admin.list_group_offsets(topics.prefix)[topics.prefix].get(partition)
            end = admin.list_partition_offsets({partition: -1})[partition]
        return committed and committed.offset == end.offset

    eventually(has_settled, 40)
    eventually(lambda: metric(api, "onwing_consumer_lag_messages") == 0)


def delete(topics):
    with topics.kafka.admin() as admin:
        admin.delete_topics([topics["flights"]])
        eventually(lambda: topics["flights"] not in admin.list_topics())


def copy(source, target):
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def test_a_topic_that_is_made_again_is_read_from_its_start(topics, tmp_path):
    with topics.worker(tmp_path / "ledger.db") as api:
        api.post("/v1/events", json=commissioning())
        fly(topics, range(9))
        reaches(topics, api, 9)
        with frozen(api.process):
            delete(topics)
            topics.create()
            fly(topics, range(9, 23))  # More than before, so the old offset is still a valid one
        reaches(topics, api, 23)

        delete(topics)
        eventually(lambda: f"{topics['flights']} is missing" in api.get("/readyz").text)
        topics.publish_events(commissioning("E2", "B"))
        eventually(lambda: api.get("/v1/engines/E2").is_success)
        topics.create()
        fly(topics, range(23, 25))
        reaches(topics, api, 25)
        assert (api.get("/readyz").status_code, metric(api, "onwing_lost_messages")) == (200, 0)


def test_a_restored_ledger_catches_up_and_reports_what_retention_has_taken(topics, tmp_path, log):
    db, backup = tmp_path / "ledger.db", tmp_path / "backup.db"
    with topics.worker(db) as api:
        api.post("/v1/events", json=commissioning() + commissioning("E2", "C"))
        fly(topics, range(3))
        reaches(topics, api, 3)
        copy(db, backup)
        fly(topics, range(3, 10))
        api.post("/v1/events", json=commissioning("Gone", "B"))
        api.post("/v1/events", json={"type": "health", "engine": "E2", "time": T0, "hpc": 4})
        reaches(topics, api, 10)
        assert 'engine="Gone"' in api.get("/metrics").text

        copy(backup, db)  # Under a running worker, and with no new message to wake it
        assert 'engine="Gone"' not in api.get("/metrics").text
        reaches(topics, api, 10)
        assert topics.statuses()["E2"]["health_pct"]["hpc"] == 0
        api.process.send_signal(signal.SIGTERM)
        assert api.process.wait(30) == 0

    copy(backup, db)
    with topics.kafka.admin() as admin:
        admin.delete_records({TopicPartition(topics["flights"], 0): 5})
    with topics.worker(db, log=log) as api:
        reaches(topics, api, 8)
        (lost,) = api.get("/v1/rejected").json()["rejected"]
        assert lost["source"] == f"{topics['flights']} partition 0 offsets 3 to 4"
        assert lost["reason"] in log.text()
        assert metric(api, "onwing_lost_messages") == 2
        assert metric(api, "onwing_last_loss_timestamp_seconds") > 0
