"""Reads an aircraft's chunks. In flight, those that were read for the last chunk are kept at hand.

They are kept under a random ticket, which commits with the live flight. Whatever else changes that
aircraft's chunks, in any process, replaces or clears the ticket. So what is found is current.
"""

import math
import secrets
import threading
from typing import NamedTuple

import sqlalchemy as sa

from onwing_ingest import limits
from onwing_ingest.recordings.chunks import MAX_CHUNK_HOURS, Chunk, Gathered
from onwing_service.ledger.storage.schema import chunks, live_flights

_MOST_KEPT_BYTES = 256 * limits.MIB
_BETWEEN = (
    sa.select(chunks.c.end_s, chunks.c.samples)
    .where(chunks.c.aircraft == sa.bindparam("of"), chunks.c.start_s < sa.bindparam("to_s"))
    .where(chunks.c.end_s.between(sa.bindparam("from_s"), sa.bindparam("reach_s")))
    .order_by(chunks.c.end_s, chunks.c.id)
)


class Read(NamedTuple):
    """The chunks that end from `from_s` to `last_s`."""

    gathered: Gathered
    from_s: float
    last_s: float


class _Shelf:
    """When it is full, what has lain longest goes."""

    def __init__(self) -> None:
        self._kept: dict[str, Read] = {}
        self._size_bytes = 0
        self._lock = threading.RLock()

    def put(self, read: Read) -> str:
        ticket = secrets.token_hex(16)
        with self._lock:
            self._kept[ticket] = read
            self._size_bytes += read.gathered.size_bytes
            while self._size_bytes > _MOST_KEPT_BYTES:
                self.take(next(iter(self._kept)))
        return ticket

    def take(self, ticket: str) -> Read | None:
        with self._lock:
            if read := self._kept.pop(ticket, None):
                self._size_bytes -= read.gathered.size_bytes
        return read


_SHELF = _Shelf()


def keep(read: Read, new: Chunk) -> str | None:
    """Its ticket; or None if it runs on past the new chunk, as the next is then late too."""
    return _SHELF.put(read) if read.last_s == new.end_s else None


def kept(ticket: str | None, new: Chunk) -> Read | None:
    """Unless the new chunk belongs among them."""
    read = _SHELF.take(ticket) if ticket else None
    return read if read and read.last_s < new.end_s else None


def clear_ticket(connection: sa.Connection, aircraft: str) -> None:
    own = live_flights.c.aircraft == aircraft
    connection.execute(live_flights.update().where(own).values(ticket=None))


def read(
    connection: sa.Connection, aircraft: str, from_s: float, to_s: float, known: Read | None = None
) -> Read:
    """At least the chunks with samples between two times."""
    if known is None or known.from_s > from_s:
        known = Read(Gathered(), from_s, math.nextafter(from_s, -math.inf))
    after_s, reach_s = math.nextafter(known.last_s, math.inf), to_s + MAX_CHUNK_HOURS * 3600
    span = {"of": aircraft, "from_s": after_s, "to_s": to_s, "reach_s": reach_s}
    rows = connection.execute(_BETWEEN, span).all()
    gathered = known.gathered.followed_by([samples for _, samples in rows])
    return Read(gathered, known.from_s, rows[-1].end_s if rows else known.last_s)
