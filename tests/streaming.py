"""One test's own topics on the shared broker."""

import json
from uuid import uuid4

from prometheus_client.parser import text_string_to_metric_families

from onwing_service.stream.cluster import Cluster
from processes import serving


class Topics:
    def __init__(self, kafka, monkeypatch):
        self.kafka, self.prefix = kafka, uuid4().hex[:8]
        monkeypatch.setenv("ONWING_KAFKA_PREFIX", self.prefix)
        monkeypatch.setenv("ONWING_KAFKA_PARTITIONS", "4")
        monkeypatch.setenv("ONWING_KAFKA_SESSION_TIMEOUT_S", "6")

    def __getitem__(self, name):
        return f"{self.prefix}.{name}"

    def create(self):
        Cluster(self.kafka.address).create_topics()

    def worker(self, db, **environment):
        return serving("serve", "--db", db, "--kafka", self.kafka.address, **environment)

    def publish(self, name, messages, **options):
        self.kafka.publish(((self[name], *message) for message in messages), **options)

    def publish_events(self, events):
        self.publish("events", [(e["engine"], json.dumps(e).encode()) for e in events])

    def statuses(self):
        return self.latest("status")

    def latest(self, name):
        """The last message for each key, as compaction would leave it."""
        last = {record.key.decode(): record.value for record in self.kafka.records(self[name])}
        return {key: json.loads(body) for key, body in last.items() if body}


def metric(api, name):
    """The sum over its labels."""
    families = text_string_to_metric_families(api.get("/metrics").text)
    return sum(sample.value for f in families for sample in f.samples if sample.name == name)
