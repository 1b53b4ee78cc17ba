"""The list of refused input."""

import json
from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel

from onwing_service.digest import digest
from onwing_service.ledger.storage.database import insert
from onwing_service.ledger.storage.schema import rejected

KEPT = 10_000


class Rejection(BaseModel):
    time: datetime
    source: str
    """A file's path, a route, or a topic with its partition and offset."""
    aircraft: str | None
    reason: str


class Listed(Rejection):
    id: str


def add(connection: sa.Connection, rejection: Rejection, content_digest: str) -> None:
    """The same input refused for the same reason is listed once, at its latest time."""
    key = digest(rejection.model_dump_json(exclude={"time"}), content_digest)
    latest = {"time_s": rejection.time.timestamp(), "body": rejection.model_dump_json()}
    connection.execute(
        insert(connection.dialect.name, rejected)
        .values(id=key, published=False, **latest)
        .on_conflict_do_update(index_elements=["id"], set_=latest)
    )
    oldest_kept = sa.select(rejected.c.time_s).order_by(rejected.c.time_s.desc()).offset(KEPT - 1)
    surplus = sa.select(rejected.c.id).where(
        rejected.c.time_s < oldest_kept.limit(1).scalar_subquery()
    )
    connection.execute(
        rejected.delete().where(rejected.c.id.in_(surplus.with_for_update(skip_locked=True)))
    )


def latest(connection: sa.Connection, limit: int, offset: int) -> list[Listed]:
    query = rejected.select().order_by(rejected.c.time_s.desc(), rejected.c.id)
    rows = connection.execute(query.limit(limit).offset(offset))
    return [Listed(id=row.id, **json.loads(row.body)) for row in rows]


def clear(connection: sa.Connection, key: str | None) -> int:
    """One, or all of them. Returns how many went."""
    chosen = [] if key is None else [rejected.c.id == key]
    return connection.execute(rejected.delete().where(*chosen)).rowcount
