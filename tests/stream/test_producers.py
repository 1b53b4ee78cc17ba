"""Whatever a real producer may send: compressed, transactional, large or undecodable."""

import subprocess

from kafka import TopicPartition

from fleet import commissioning
from onwing_service.stream import fetching
from onwing_service.stream.cluster import Cluster
from pilot import DAY, T0, centre_flight, csv
from processes import eventually
from servers import need
from streaming import metric

CODECS = ("gzip", "snappy", "lz4", "zstd")


def flight(day):
    return csv(centre_flight(60, start=T0 + day * DAY))


def kcat(topics, data, *options):
    """librdkafka frames its batches differently, and does not check a header's name."""
    command = [need("kcat", "kcat"), "-b", topics.kafka.address, "-P", "-t", topics["flights"]]
    subprocess.run([*command, "-k", "A", "-D", "|", *options], input=data, check=True)


def send_an_assortment(topics):
    """Ten flights that count, one that is undecodable, and two that are aborted."""
    for day, codec in enumerate(CODECS):
        topics.publish("flights", [("A", flight(day))], compression_type=codec)
        kcat(topics, flight(10 + day), "-z", codec, "-X", "partitioner=murmur2")
    kcat(topics, flight(20), "-H", b"\xff=1", "-X", "partitioner=murmur2")
    for day in (30, 32):
        aborted = [(topics["flights"], "A", flight(day))]
        topics.publish("flights", [("A", flight(day + 1))], aborted=aborted)


def test_a_worker_counts_exactly_what_was_committed(topics, tmp_path):
    with topics.worker(tmp_path / "ledger.db") as api:
        api.post("/v1/events", json=commissioning())
        send_an_assortment(topics)
        frame = centre_flight(60, start=T0 + 40 * DAY)
        chunk = csv(frame.assign(remarks="x" * (15 * 2**20 // len(frame))))
        topics.publish("telemetry", [("A", chunk)], max_request_size=2**25)

        eventually(lambda: api.get("/v1/engines/E1").json()["cycles"] == 11)
        # Each partition's last offset is a transaction's marker, which no consumer is given.
        eventually(lambda: metric(api, "onwing_consumer_lag_messages") == 0)
        (rejected,) = api.get("/v1/rejected").json()["rejected"]
        assert "cannot be decoded" in rejected["reason"]
        assert rejected["source"].endswith("offset 8")
        assert (metric(api, "onwing_inputs_total"), api.get("/readyz").status_code) == (13, 200)


def test_every_offset_is_accounted_for_so_that_a_marker_is_no_hole(topics, monkeypatch):
    monkeypatch.setenv("ONWING_KAFKA_PARTITIONS", "1")
    topics.create()
    send_an_assortment(topics)
    partition, cluster = TopicPartition(topics["flights"], 0), Cluster(topics.kafka.address)
    records = list(fetching.read(cluster, partition, range(17), {}))
    origins = list(map(fetching.origin_of, records))
    assert [origin.since for origin in origins] == [0, *(r.offset + 1 for r in records[:-1])]
    assert [r.offset for r, origin in zip(records, origins, strict=True) if origin.fault] == [8]
    days = [0, 10, 1, 11, 2, 12, 3, 13, 31, 33]
    assert [record.value for record in records if record.value] == list(map(flight, days))
    assert records[-1].offset == 16
