"""Keeps the ledger's bookmarks true to the broker, and Faust's position true to the bookmarks.

The ledger alone says what has been read. Kafka's committed offsets are only where Faust starts:
they are ahead after a restore, and mean nothing once a topic has been made again.
"""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from kafka import TopicPartition
from kafka.admin import OffsetSpec
from kafka.protocol.consumer import IsolationLevel

from onwing_service.inputs.delivery import KINDS
from onwing_service.ledger.facts import rejections
from onwing_service.ledger.publishing import bookmarks, outbox
from onwing_service.ledger.publishing.bookmarks import Bookmark, Partition
from onwing_service.ledger.storage.database import Database, LedgerError
from onwing_service.stream.cluster import Cluster

_log = logging.getLogger("onwing")


class Extent(NamedTuple):
    """What the broker holds of one partition."""

    topic_id: str
    first: int
    stable: int
    """Where the oldest open transaction begins, or else the end."""
    end: int


class Offsets:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.processed: dict[TopicPartition, int] = {}
        """To commit. Every offset below this one is in the ledger, or listed as rejected."""
        self.astray: set[TopicPartition] = set()
        """Where Faust has gone past something that the ledger lacks."""
        self.rewinds: dict[TopicPartition, int] = {}
        """Where Faust is to go back to."""
        self.topic_ids: dict[str, str] = {}
        self.extents: dict[TopicPartition, Extent] = {}
        self.bookmarks: dict[Partition, Bookmark] = {}
        self._was_ahead = False
        self._admin = cluster.admin()

    def close(self) -> None:
        self._admin.close()

    def survey(self, database: Database, own: set[TopicPartition]) -> None:
        """Look at the broker and the ledger, and rewind those of `own` that need it."""
        # In this order, ordinary progress meanwhile cannot make one seem ahead of the next.
        claimed = self._committed(), self.processed.copy()
        marks = None
        with suppress(LedgerError), database.reading() as connection:
            marks = bookmarks.read(connection)
        before, self.extents = self.extents, self._extents()
        self.topic_ids.update({p.topic: extent.topic_id for p, extent in self.extents.items()})
        if marks is None:
            return
        ahead = {
            p
            for p in own & marks.keys()
            if any(offsets.get(p, 0) > marks[p].next_offset for offsets in claimed)
        }
        with suppress(LedgerError):  # The probe reports it, and the next survey tries again.
            marks |= _mend(database, marks, self.extents, before)
            if ahead and not self._was_ahead:
                _log.warning("The ledger is behind Kafka, as after a restore, and will catch up.")
                with database.writing() as connection:
                    outbox.queue_fleet(connection)  # The status topic is ahead of it too.
            self._was_ahead = bool(ahead)
        for partition in own & self.extents.keys() & marks.keys():
            mark, seen = marks[partition], self.bookmarks.get(partition)
            is_new_topic = seen is not None and seen.topic_id != mark.topic_id
            if is_new_topic or partition in ahead or partition in self.astray:
                self.astray.discard(partition)
                self.rewinds[partition] = self.processed[partition] = mark.next_offset
        self.bookmarks = marks

    def position(self, partition: TopicPartition) -> int:
        """The first offset that the ledger lacked at the last survey, and the broker has."""
        extent, mark = self.extents[partition], self.bookmarks.get(partition)
        if mark is None or mark.topic_id != extent.topic_id:
            return extent.first
        return max(extent.first, mark.next_offset)

    def _extents(self) -> dict[TopicPartition, Extent]:
        topics = self._admin.describe_topics([self.cluster.topic(kind) for kind in KINDS])
        ids = {
            TopicPartition(topic["name"], each["partition_index"]): str(topic.get("topic_id") or "")
            for topic in topics
            for each in topic["partitions"]
        }
        if not ids:
            return {}
        bounds = [
            self._admin.list_partition_offsets(dict.fromkeys(ids, spec), isolation)
            for spec, isolation in (
                (OffsetSpec.EARLIEST, IsolationLevel.READ_UNCOMMITTED),
                (OffsetSpec.LATEST, IsolationLevel.READ_COMMITTED),
                (OffsetSpec.LATEST, IsolationLevel.READ_UNCOMMITTED),
            )
        ]
        return {p: Extent(ids[p], *(bound[p].offset for bound in bounds)) for p in ids}

    def _committed(self) -> dict[TopicPartition, int]:
        group = self.cluster.settings.prefix
        return {p: o.offset for p, o in self._admin.list_group_offsets(group)[group].items()}


def _mend(
    database: Database,
    marks: Mapping[Partition, Bookmark],
    extents: Mapping[TopicPartition, Extent],
    before: Mapping[TopicPartition, Extent],
) -> dict[Partition, Bookmark]:
    """Move each bookmark that is outside its partition to the start, and list what was missed."""
    outside = sorted(p for p, extent in extents.items() if not _is_within(marks.get(p), extent))
    if not outside:
        return {}
    notices = []
    with database.writing() as connection:
        for partition in outside:
            old, extent = marks.get(partition), extents[partition]
            new = Bookmark(extent.topic_id, extent.first, *(old[2:] if old else ()))
            if missed := _missed(old, extent, before.get(partition)):
                new = new._replace(lost=new.lost + len(missed), lost_s=time.time())
            if not bookmarks.replace(connection, partition, old, new) or old is None:
                continue
            where = f"{partition.topic} partition {partition.partition}"
            if missed:
                rejection = _rejection(where, missed)
                rejections.add(connection, rejection, old.topic_id)
                notices.append(f"{rejection.source}: {rejection.reason}")
            elif old.next_offset:
                notices.append(f"{where} was made again or cut back, and is read from its start")
        mended = bookmarks.read(connection)
    for notice in notices:
        _log.warning("%s", notice)
    return mended


def _is_within(mark: Bookmark | None, extent: Extent) -> bool:
    if mark is None or mark.topic_id != extent.topic_id:
        return False
    return extent.first <= mark.next_offset <= extent.end


def _missed(mark: Bookmark | None, now: Extent, before: Extent | None) -> range:
    """The offsets that are known to have been deleted unread."""
    if mark is None:
        return range(0)
    if mark.topic_id == now.topic_id:
        return range(mark.next_offset, now.first)
    return range(mark.next_offset, before.end if before and before.topic_id == mark.topic_id else 0)


def _rejection(where: str, missed: range) -> rejections.Rejection:
    return rejections.Rejection(
        time=datetime.now(UTC),
        source=f"{where} offsets {missed.start} to {missed[-1]}",
        aircraft=None,
        reason=(
            f"Kafka deleted up to {len(missed):,} message(s) before they were read, so they are "
            "lost. Send them again, and check the topic's retention."
        ),
    )
