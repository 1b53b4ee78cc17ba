"""Real PostgreSQL and Apache Kafka, for as long as a test needs them."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path
from uuid import uuid4

import psycopg
import pytest
from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from processes import eventually, free_port

ROOT = Path(__file__).parents[1]


def need(program, package, folders=()):
    """The program's path. Without it a test is skipped, except in CI."""
    found = shutil.which(program, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    if not found:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"{program} is missing: apt-get install {package}")
    return found


class Server:
    stop_signal = signal.SIGTERM

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="onwing-test-"))
        self.port = free_port()
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        with (self.folder / "output").open("a") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, **self.options)
        eventually(lambda: self.process.poll() is not None or self.answers(), 180)
        assert self.process.poll() is None, (self.folder / "output").read_text()

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait(60)


class Postgres(Server):
    stop_signal = signal.SIGQUIT  # No checkpoint, so a restart is a recovery from a crash.

    def prepare(self):
        initdb = need("initdb", "postgresql", sorted(Path("/usr/lib/postgresql").glob("*/bin")))
        self.options = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self.options["user"] = "postgres"
            shutil.chown(self.folder, "postgres")
        create = [initdb, "-D", "data", "-U", "onwing", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(create, check=True, capture_output=True, **self.options)
        self.command = [Path(initdb).with_name("postgres"), "-D", "data", "-k", ""]
        self.command += ["-h", "127.0.0.1", "-p", str(self.port)]

    def url(self, name="postgres"):
        return f"postgresql://onwing@127.0.0.1:{self.port}/{name}"

    def answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def new_database(self):
        name = f"ledger_{uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class Kafka(Server):
    def __init__(self, *properties):
        self.properties = properties

    def prepare(self):
        need("java", "default-jre-headless")
        need("mvn", "maven")
        self.address, self.options = f"127.0.0.1:{self.port}", {}
        self.command = [ROOT / "deploy/kafka/run", self.folder, str(self.port), str(free_port())]
        self.command += ["auto.create.topics.enable=false", *self.properties]

    def answers(self):
        with socket.create_connection(("127.0.0.1", self.port)):
            return True

    def publish(self, messages):
        """Each is (topic, key, value), and optionally headers."""
        with closing(KafkaProducer(bootstrap_servers=self.address)) as producer:
            for topic, key, value, *headers in messages:
                producer.send(topic, value, key and key.encode(), *headers).get(60)

    def read(self, topic):
        """Every JSON message on a topic, in order within each key."""
        with closing(KafkaConsumer(bootstrap_servers=self.address)) as consumer:
            partitions = [TopicPartition(topic, p) for p in consumer.partitions_for_topic(topic)]
            consumer.assign(partitions)
            consumer.seek_to_beginning()
            ends, records = consumer.end_offsets(partitions), []
            while any(consumer.position(p) < ends[p] for p in partitions):
                records += [r for batch in consumer.poll(200).values() for r in batch]
        return [json.loads(record.value) for record in records]
