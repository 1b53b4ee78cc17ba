"""Recordings that share a transaction, on a real broker and ledger."""

import asyncio
import json
import time
from contextlib import closing, nullcontext

import pytest
from kafka import TopicPartition

from fleet import commission
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.database import LedgerError
from onwing_service.stream import fetching
from onwing_service.stream.cluster import Cluster
from onwing_service.stream.lane import Lane
from onwing_service.stream.offsets import Offsets
from pilot import DAY, T0, centre_flight, csv
from processes import eventually

DAYS = 6


@pytest.fixture
def ledger(tmp_path):
    with Ledger(str(tmp_path / "ledger.db")) as opened:
        commission(opened)
        yield opened


@pytest.fixture
def drive(topics, ledger, monkeypatch):
    """Hands a lane some of six flights, halts it `when` it is time, and gives its offset."""
    monkeypatch.setenv("ONWING_KAFKA_PARTITIONS", "1")
    topics.create()
    topics.publish(
        "flights", [("A", csv(centre_flight(60, start=T0 + n * DAY))) for n in range(DAYS)]
    )
    cluster, partition = Cluster(topics.kafka.address), TopicPartition(topics["flights"], 0)

    async def run(offsets, delivered, when):
        lane, records = Lane("flights", Intake(ledger), offsets), []
        with closing(cluster.reader()) as reader:
            reader.assign([partition])
            while len(records) < DAYS:
                records += reader.poll(timeout_ms=200).get(partition, [])
        for offset in delivered:
            lane.inbox.put_nowait(records[offset])
        running, deadline = asyncio.create_task(lane.run(nullcontext)), time.monotonic() + 60
        while not (when() if when else offsets.processed.get(partition) == DAYS):
            assert time.monotonic() < deadline
            await asyncio.sleep(0.01)
        await lane.halt()
        running.cancel()
        return offsets.processed.get(partition)

    with closing(Offsets(cluster)) as offsets:
        yield lambda delivered=range(DAYS), when=None: asyncio.run(run(offsets, delivered, when))


def test_waiting_recordings_share_a_forecast(drive, ledger):
    assert drive() == DAYS
    assert ledger.status("E1").cycles == DAYS
    assert ledger.status("E1").version < DAYS


def test_a_hole_within_a_batch_is_read_from_the_broker(drive, ledger):
    assert drive(delivered=[0, 1, 5]) == DAYS
    assert ledger.status("E1").cycles == DAYS


def test_no_offset_moves_while_the_ledger_is_down(drive, ledger, monkeypatch):
    attempts = []

    def down(recordings):
        attempts.append(recordings)
        raise LedgerError("down")

    monkeypatch.setattr(ledger, "add_recordings", down)
    assert drive(when=lambda: len(attempts) > 2) is None
    assert (ledger.status("E1").cycles, ledger.rejected()) == (0, [])


def test_a_recording_that_breaks_its_batch_is_refused_alone(drive, ledger, monkeypatch):
    add = ledger.add_recordings

    def buggy(recordings):
        if any(2 * DAY < f.start_s - T0 < 3 * DAY for each in recordings for f, _ in each.flights):
            raise ZeroDivisionError
        return add(recordings)

    monkeypatch.setattr(ledger, "add_recordings", buggy)
    assert drive() == DAYS
    assert ledger.status("E1").cycles == DAYS - 1
    assert [each.source[-8:] for each in ledger.rejected()] == ["offset 2"]


def test_waiting_snapshots_share_a_forecast_whatever_their_keys(topics, ledger, monkeypatch):
    monkeypatch.setenv("ONWING_KAFKA_PARTITIONS", "1")
    topics.create()
    rows = [{"engine": "E1", "time": T0 + n * DAY, "cycles": n, "oil_psi": 50} for n in range(1, 7)]
    topics.publish("snapshots", [(f"key {row}", json.dumps(row).encode()) for row in rows])
    cluster, partition = Cluster(topics.kafka.address), TopicPartition(topics["snapshots"], 0)
    records = list(fetching.read(cluster, partition, range(6), {}))

    async def run(lane):
        for record in records:
            lane.inbox.put_nowait(record)
        running = asyncio.create_task(lane.run(nullcontext))
        await asyncio.to_thread(eventually, lambda: offsets.processed.get(partition) == 6)
        running.cancel()

    version = ledger.status("E1").version
    with closing(Offsets(cluster)) as offsets:
        asyncio.run(run(Lane("snapshots", Intake(ledger), offsets)))
    status = ledger.status("E1")
    assert (status.cycles, status.version, ledger.rejected()) == (6, version + 1, [])
