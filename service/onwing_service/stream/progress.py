"""How far one batch has got in each partition, starting from the ledger's bookmarks.

During a rebalance Faust drops buffered messages, and acknowledges some of them, even under
`noack()`. So a record moves a bookmark only if it follows on from it, with nothing in between.
"""

from collections.abc import Generator
from contextlib import suppress

from aiokafka.errors import KafkaError
from kafka import TopicPartition

from onwing_service.ledger.publishing import bookmarks
from onwing_service.ledger.publishing.bookmarks import Bookmark, Partition
from onwing_service.ledger.storage.database import Database
from onwing_service.stream import fetching
from onwing_service.stream.messages import Record
from onwing_service.stream.offsets import Offsets

_WIDEST_HOLE = 200
"""Past this many offsets Faust is rewound, as reading them here would hold up the other topics."""


class Progress:
    def __init__(self, database: Database, offsets: Offsets) -> None:
        self._database, self._offsets = database, offsets
        self._stored: dict[Partition, Bookmark] | None = None
        self._reached: dict[TopicPartition, Bookmark] = {}

    def up_to(self, record: Record) -> Generator[Record, None, None]:
        """Any records that Faust dropped before this one, and then itself."""
        partition, origin = _partition(record), fetching.origin_of(record)
        mark = self._mark(record)
        hole = range(mark.next_offset, origin.since)
        is_current = origin.topic_id == self._offsets.topic_ids.get(record.topic, "")
        if is_current and mark.topic_id == origin.topic_id and 0 < len(hole) <= _WIDEST_HOLE:
            cluster, topic_ids = self._offsets.cluster, self._offsets.topic_ids
            with suppress(KafkaError, TimeoutError):  # The hole stays, so Faust is rewound.
                yield from fetching.read(cluster, partition, hole, topic_ids)
        yield record

    def note(self, record: Record) -> None:
        """It has been dealt with."""
        mark, origin = self._mark(record), fetching.origin_of(record)
        if mark.topic_id == origin.topic_id and origin.since <= mark.next_offset:
            reached = max(mark.next_offset, record.offset + 1)
            self._reached[_partition(record)] = mark._replace(next_offset=reached)
        else:
            self._offsets.astray.add(_partition(record))

    def save(self) -> None:
        """Call it once all that was noted is on disk."""
        if self._reached:
            with self._database.writing() as connection:
                for partition, mark in sorted(self._reached.items()):
                    began = (self._stored or {}).get(partition, mark._replace(next_offset=0))
                    bookmarks.advance(connection, partition, began, mark.next_offset)
            self._offsets.processed.update({p: m.next_offset for p, m in self._reached.items()})
        self._stored, self._reached = None, {}

    def abandon(self) -> None:
        """Have it all read again: a ledger that failed may come back from a backup."""
        self._offsets.astray.update(self._reached)
        self._stored, self._reached = None, {}

    def _mark(self, record: Record) -> Bookmark:
        if self._stored is None:
            with self._database.reading() as connection:
                self._stored = bookmarks.read(connection)
        partition, unread = _partition(record), Bookmark(fetching.origin_of(record).topic_id, 0)
        return self._reached.get(partition) or self._stored.get(partition, unread)


def _partition(record: Record) -> TopicPartition:
    return TopicPartition(record.topic, record.partition)
