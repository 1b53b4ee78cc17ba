"""Facts that look like slips. They count, and stay listed until they are mended or settled."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa
from pydantic import BaseModel, Field

from onwing_ingest.errors import NotFoundError
from onwing_service.digest import digest
from onwing_service.engine.status import utc
from onwing_service.ledger.corrections.facts import begins_with
from onwing_service.ledger.facts import deliveries
from onwing_service.ledger.facts.deliveries import DeliveryRecord, Origin
from onwing_service.ledger.storage.database import (
    NAMES,
    among,
    for_each,
    insert_unless_there,
    upsert,
)
from onwing_service.ledger.storage.schema import doubts

Kind = Literal[
    "similar_name",
    "displaced_engine",
    "wrong_wing",
    "implausible_reading",
    "conflicting_readings",
    "implausible_count",
    "same_recording",
    "overlapping_flights",
    "conflicting_snapshots",
    "unmatched_void",
    "dated_ahead",
]

_ABOUT = doubts.select().where(doubts.c.subject.in_(NAMES))
_OF_FACTS = doubts.select().where(doubts.c.fact.in_(NAMES), doubts.c.is_open)
_DROP = doubts.delete().where(doubts.c.id == sa.bindparam("key"), doubts.c.is_open)


class Doubt(BaseModel):
    id: str
    kind: Kind
    fact: str = Field(description="The id of the fact to look at.")
    engine: str | None
    time: datetime = Field(description="That of the fact.")
    message: str


class Raised(NamedTuple):
    kind: Kind
    subject: str
    """An engine, aircraft, fingerprint or fact: whatever is checked again when it changes."""
    fact: str
    engine: str | None
    time_s: float
    message: str

    @property
    def id(self) -> str:
        """A recording has one doubt, however many times it is sent under other names."""
        return digest(self.kind, self.subject, "" if self.kind == "same_recording" else self.fact)


def add(connection: sa.Connection, raised: Iterable[Raised], *, reopen: bool = False) -> None:
    distinct = sorted({each.id: each for each in raised}.items())
    rows = [{"id": key, "is_open": True, **each._asdict()} for key, each in distinct]
    if reopen:
        upsert(connection, doubts, *rows)
    else:
        for_each(connection, insert_unless_there(connection.dialect.name, doubts), rows)


def revise(
    connection: sa.Connection,
    kinds: Sequence[Kind],
    since_s: Mapping[str, float],
    raised: Sequence[Raised] = (),
    until_s: Mapping[str, float] | None = None,
) -> list[Raised]:
    """Make `raised` the doubts of these kinds about each subject, from its time on or until.

    Those that were settled stay so. Returns the new ones.
    """
    stored = {
        row.id
        for row in among(connection, _ABOUT, since_s)
        if row.kind in kinds
        and row.time_s >= since_s[row.subject]
        and (until_s is None or row.time_s <= until_s[row.subject])
    }
    gone = sorted(stored - {each.id for each in raised})
    for_each(connection, _DROP, [{"key": key} for key in gone])
    add(connection, new := [each for each in raised if each.id not in stored])
    return new


def select(
    connection: sa.Connection,
    *conditions: sa.ColumnElement[bool],
    limit: int | None = None,
    offset: int = 0,
) -> list[Doubt]:
    """The open ones, latest first."""
    query = doubts.select().where(doubts.c.is_open, *conditions)
    query = query.order_by(doubts.c.time_s.desc(), doubts.c.id).limit(limit).offset(offset)
    return [Doubt(time=utc(row.time_s), **row._asdict()) for row in connection.execute(query)]


def about(connection: sa.Connection, kind: Kind, facts: Iterable[str]) -> list[Raised]:
    """The open ones."""
    rows = (row._mapping for row in among(connection, _OF_FACTS, facts) if row.kind == kind)
    return [Raised(*(row[name] for name in Raised._fields)) for row in rows]


def count(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count()).where(doubts.c.is_open)) or 0


def settle(connection: sa.Connection, key: str, note: str | None, origin: Origin) -> Doubt:
    found = select(connection, begins_with(doubts.c.id, key), limit=2)
    if len(found) != 1:
        raise NotFoundError(f"no one open doubt has the id {key!r:.60}. List them again.")
    (doubt,) = found
    connection.execute(doubts.update().where(doubts.c.id == doubt.id).values(is_open=False))
    deliveries.note(connection, origin.id, "settled", [doubt.fact], note)
    summary = f"Settled: {doubt.message}" + f" Note: {note}" * bool(note)
    deliveries.add(connection, [DeliveryRecord(origin, "settlement", summary)])
    return doubt
