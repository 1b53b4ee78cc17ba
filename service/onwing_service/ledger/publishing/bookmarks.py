"""How far each Kafka partition has been read into this ledger.

A bookmark moves only after the facts below it are stored, so no backup claims more than it holds.
"""

from typing import NamedTuple

import sqlalchemy as sa

from onwing_service.ledger.storage.database import insert_new
from onwing_service.ledger.storage.schema import bookmarks

Partition = tuple[str, int]
"""A topic's name, and a partition's number."""


class Bookmark(NamedTuple):
    topic_id: str
    """Kafka's, which is new when a topic is made again. Empty if the broker gives none."""
    next_offset: int
    lost: int = 0
    """How many offsets the broker deleted before they were read."""
    lost_s: float = 0.0
    """When that was last noticed."""


_ALL = bookmarks.select()
_SAME = (
    (bookmarks.c.topic == sa.bindparam("of_topic"))
    & (bookmarks.c.partition == sa.bindparam("of_partition"))
    & (bookmarks.c.topic_id == sa.bindparam("old_id"))
)
_REPLACE = bookmarks.update().where(_SAME, bookmarks.c.next_offset == sa.bindparam("old_offset"))
_ADVANCE = bookmarks.update().where(
    _SAME, bookmarks.c.next_offset.between(sa.bindparam("old_offset"), sa.bindparam("new_offset"))
)


def read(connection: sa.Connection) -> dict[Partition, Bookmark]:
    return {(topic, number): Bookmark(*rest) for topic, number, *rest in connection.execute(_ALL)}


def advance(connection: sa.Connection, partition: Partition, old: Bookmark, to_offset: int) -> None:
    """Record that all from `old` up to an offset is stored.

    A bookmark that has gone back meanwhile, as in a restore, stays where it is.
    """
    moved = {**_naming(partition, old), "new_offset": to_offset, "next_offset": to_offset}
    if not connection.execute(_ADVANCE, moved).rowcount and old.next_offset == 0:
        replace(connection, partition, None, Bookmark(old.topic_id, to_offset))


def replace(
    connection: sa.Connection, partition: Partition, old: Bookmark | None, new: Bookmark
) -> bool:
    """False if the bookmark is no longer `old`: another worker got there first."""
    if old is None:
        key = {"topic": partition[0], "partition": partition[1]}
        return insert_new(connection, bookmarks, key | new._asdict())
    return bool(connection.execute(_REPLACE, _naming(partition, old) | new._asdict()).rowcount)


def _naming(partition: Partition, old: Bookmark) -> dict[str, object]:
    return {
        "of_topic": partition[0],
        "of_partition": partition[1],
        "old_id": old.topic_id,
        "old_offset": old.next_offset,
    }
