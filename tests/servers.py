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
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition

from processes import eventually, free_port

ROOT = Path(__file__).parents[1]
POSTGRES_FOLDERS = sorted(Path("/usr/lib/postgresql").glob("*/bin"))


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

    def answers(self):
        with socket.create_connection(("127.0.0.1", self.port)):
            return True

    def unprivileged(self):
        """PostgreSQL and PgBouncer refuse to run as root."""
        if os.geteuid():
            return {"cwd": self.folder}
        shutil.chown(self.folder, "postgres")
        return {"cwd": self.folder, "user": "postgres"}


class Postgres(Server):
    stop_signal = signal.SIGQUIT  # No checkpoint, so a restart is a recovery from a crash.

    def prepare(self):
        initdb = self._tool("initdb")
        self.options = self.unprivileged()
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

    def new_database(self, options=""):
        name = f"ledger_{uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def back_up(self, url, path):
        subprocess.run([self._tool("pg_dump"), "-Fc", "-f", path, url], check=True)

    def restore(self, url, path):
        """Into the same database, whoever is connected to it. In a deadlock, they give way."""
        command = [self._tool("pg_restore"), "--clean", "--if-exists", "-1", "-d", url, path]
        subprocess.run(
            command, check=True, env=os.environ | {"PGOPTIONS": "-c deadlock_timeout=1h"}
        )

    def _tool(self, name):
        return need(name, "postgresql", POSTGRES_FOLDERS)


class PgBouncer(Server):
    """In transaction mode, with fewer sessions than its clients have connections."""

    def __init__(self, postgres):
        self.postgres = postgres

    def prepare(self):
        self.command = [need("pgbouncer", "pgbouncer", ["/usr/sbin"]), "pgbouncer.ini"]
        self.options = self.unprivileged()
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.postgres.port} user=onwing\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\n"
        )


class Kafka(Server):
    def __init__(self, *properties):
        self.properties = properties

    def prepare(self):
        need("java", "default-jre-headless")
        need("mvn", "maven")
        self.address, self.options = f"127.0.0.1:{self.port}", {}
        self.command = [ROOT / "deploy/kafka/run", self.folder, str(self.port), str(free_port())]
        self.command += ["auto.create.topics.enable=false", *self.properties]

    def admin(self):
        return closing(KafkaAdminClient(bootstrap_servers=self.address))

    def publish(self, messages, aborted=None, **options):
        """Each is (topic, key, value), and optionally headers.

        With `aborted`, those go first in a transaction that fails, and the rest in one that holds.
        """

        def send(lot):
            for topic, key, value, *headers in lot:
                producer.send(topic, value, key and key.encode(), *headers).get(60)

        if aborted is not None:
            options["transactional_id"] = uuid4().hex
        with closing(KafkaProducer(bootstrap_servers=self.address, **options)) as producer:
            if aborted is not None:
                producer.init_transactions()
                producer.begin_transaction()
                send(aborted)
                producer.abort_transaction()
                producer.begin_transaction()
            send(messages)
            if aborted is not None:
                producer.commit_transaction()

    def read(self, topic):
        """Every JSON message on a topic, in order within each key."""
        return [json.loads(record.value) for record in self.records(topic) if record.value]

    def records(self, topic):
        with closing(KafkaConsumer(bootstrap_servers=self.address)) as consumer:
            partitions = [TopicPartition(topic, p) for p in consumer.partitions_for_topic(topic)]
            consumer.assign(partitions)
            consumer.seek_to_beginning()
            ends, records = consumer.end_offsets(partitions), []
            while any(consumer.position(p) < ends[p] for p in partitions):
                records += [r for batch in consumer.poll(200).values() for r in batch]
        return records
