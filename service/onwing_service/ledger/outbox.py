"""What has yet to be published."""

import secrets
from typing import NamedTuple

import sqlalchemy as sa

from onwing_service.ledger.database import upsert
from onwing_service.ledger.schema import engines, outbox, rejected

_BATCH = 500


class Queued(NamedTuple):
    engine: str
    ticket: str
    version: int
    status: str


class Batch(NamedTuple):
    statuses: list[Queued]
    rejections: dict[str, str]
    """JSON, by id."""


def queue(connection: sa.Connection, engine: str) -> None:
    upsert(connection, outbox, {"engine": engine, "ticket": secrets.token_hex(8)})


def pending(connection: sa.Connection) -> Batch:
    statuses = (
        sa.select(outbox.c.engine, outbox.c.ticket, engines.c.version, engines.c.status)
        .join_from(outbox, engines, engines.c.engine == outbox.c.engine)
        .order_by(engines.c.sequence)
    )
    unpublished = sa.select(rejected.c.id, rejected.c.body).where(
        rejected.c.published == sa.false()
    )
    return Batch(
        [Queued(*row) for row in connection.execute(statuses.limit(_BATCH))],
        dict(connection.execute(unpublished.order_by(rejected.c.time_s).limit(_BATCH)).all()),
    )


def settle(connection: sa.Connection, batch: Batch, *, delivered: bool) -> None:
    """Record how sending went.

    An engine that has moved on is queued again even if another worker has published it since:
    our older status may have reached the topic after theirs, and the last one there must be right.
    """
    for engine, ticket, version, _ in sorted(batch.statuses):
        current = connection.scalar(sa.select(engines.c.version).where(engines.c.engine == engine))
        if delivered and current == version:
            connection.execute(
                outbox.delete().where(outbox.c.engine == engine, outbox.c.ticket == ticket)
            )
        else:
            queue(connection, engine)
    if delivered and batch.rejections:
        connection.execute(
            rejected.update().where(rejected.c.id.in_(batch.rejections)).values(published=True)
        )


def backlog(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count()).select_from(outbox)) or 0
