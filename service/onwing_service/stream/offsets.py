"""Knows how far each partition has really been processed, whatever Faust believes.

During a rebalance Faust drops buffered messages, and acknowledges some of them, even under
`noack()`. So `consumer` commits only the offsets kept here, and a hole in what Faust delivers is
read straight from the broker.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from kafka import TopicPartition
from kafka.admin import OffsetSpec
from kafka.errors import KafkaTimeoutError

from onwing_service.delivery import KINDS
from onwing_service.stream.cluster import Cluster

_READ_TIMEOUT_S = 20.0


class Offsets:
    def __init__(self, cluster: Cluster) -> None:
        self.processed: dict[TopicPartition, int] = {}
        """Every offset below this one is in the ledger, or listed as rejected."""
        self._cluster = cluster
        self._admin = cluster.admin()
        self._admin_lock = threading.Lock()

    def close(self) -> None:
        self._admin.close()

    def unprocessed(
        self, partition: TopicPartition, below: int, in_hand_to: int | None = None
    ) -> Iterator[Any]:
        """The records below an offset that no worker is known to have taken. Usually none."""
        start = in_hand_to or self.processed.get(partition, 0)
        if start < below:
            start = max(start, self._committed().get(partition, 0))
        if start >= below:
            return
        with closing(self._cluster.reader()) as reader:
            reader.assign([partition])
            reader.seek(partition, start)
            deadline = time.monotonic() + _READ_TIMEOUT_S
            # Offsets can be empty: retention and transaction markers both leave holes.
            while (reader.position(partition, timeout_ms=1000) or 0) < below:
                for record in reader.poll(timeout_ms=200).get(partition, []):
                    if record.offset < below:
                        yield record
                    deadline = time.monotonic() + _READ_TIMEOUT_S
                if time.monotonic() > deadline:
                    raise KafkaTimeoutError(f"reading {partition}")

    def spans(self) -> dict[TopicPartition, range]:
        """For every input partition, the offsets that the whole group has yet to commit."""
        with self._admin_lock:
            topics = self._admin.describe_topics([self._cluster.topic(kind) for kind in KINDS])
            partitions = [
                TopicPartition(topic["name"], partition["partition_index"])
                for topic in topics
                for partition in topic["partitions"]
            ]
            first, end = (
                self._admin.list_partition_offsets(dict.fromkeys(partitions, spec))
                for spec in (OffsetSpec.EARLIEST, OffsetSpec.LATEST)
            )
        committed = self._committed()
        return {
            p: range(max(first[p].offset, committed.get(p, 0)), end[p].offset) for p in partitions
        }

    def _committed(self) -> dict[TopicPartition, int]:
        group = self._cluster.settings.prefix
        with self._admin_lock:
            return {p: o.offset for p, o in self._admin.list_group_offsets(group)[group].items()}
