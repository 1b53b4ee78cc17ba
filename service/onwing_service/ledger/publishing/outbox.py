"""What has yet to be published."""

import secrets
from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy as sa

from onwing_service.engine.findings import Finding, distinct
from onwing_service.ledger.storage.database import NAMES, among, upsert
from onwing_service.ledger.storage.schema import departed, engines, findings, outbox, rejected

_BATCH = 500
_QUEUED = (
    sa.select(outbox.c.engine, outbox.c.ticket, engines.c.version, engines.c.status)
    .outerjoin_from(outbox, engines, engines.c.engine == outbox.c.engine)
    .order_by(engines.c.sequence)
    .limit(_BATCH)
)
_UNPUBLISHED = (
    sa.select(rejected.c.id, rejected.c.body)
    .where(rejected.c.published == sa.false())
    .order_by(rejected.c.time_s)
    .limit(_BATCH)
)
_CHANGED_FINDINGS = (
    findings.select()
    .where(
        findings.c.id.in_(
            sa.select(findings.c.id).where(findings.c.published == sa.false()).limit(_BATCH)
        )
    )
    .order_by(findings.c.engine, findings.c.id)
)
_AS_SENT = (
    findings.c.engine == sa.bindparam("of"),
    findings.c.id == sa.bindparam("key"),
    sa.func.coalesce(findings.c.body, "") == sa.bindparam("sent"),
)
_VERSIONS = sa.select(engines.c.engine, engines.c.version).where(engines.c.engine.in_(NAMES))
_DONE = outbox.delete().where(
    outbox.c.engine == sa.bindparam("engine"), outbox.c.ticket == sa.bindparam("ticket")
)


class Queued(NamedTuple):
    engine: str
    ticket: str
    version: int | None
    status: str | None
    """None for an engine that has left the fleet."""


class Batch(NamedTuple):
    statuses: list[Queued]
    rejections: dict[str, str]
    """JSON, by id."""
    findings: list[Any]
    """Every row of each finding that has changed: those that sisters share have several."""

    def findings_by_id(self) -> dict[str, str | None]:
        """As `onwing findings` has each. None if it has been undone."""
        found = distinct(Finding.model_validate_json(row.body) for row in self.findings if row.body)
        undone = {row.id for row in self.findings} - {row.id for row in self.findings if row.body}
        return dict.fromkeys(undone) | {each.id: each.model_dump_json() for each in found}


def queue(connection: sa.Connection, names: Iterable[str]) -> None:
    upsert(connection, outbox, *({"engine": n, "ticket": secrets.token_hex(8)} for n in names))


def queue_fleet(connection: sa.Connection) -> None:
    connection.execute(findings.update().values(published=False))
    queue(
        connection,
        sorted(connection.scalars(sa.select(engines.c.engine).union(sa.select(departed.c.engine)))),
    )


def pending(connection: sa.Connection) -> Batch:
    statuses = [Queued(*row) for row in connection.execute(_QUEUED)]
    return Batch(
        statuses,
        dict(connection.execute(_UNPUBLISHED).all()),
        list(connection.execute(_CHANGED_FINDINGS)),
    )


def settle(connection: sa.Connection, batch: Batch, *, delivered: bool) -> None:
    """Record how sending went.

    An engine that has moved on is queued again even if another worker has published it since:
    our older status may have reached the topic after theirs, and the last one there must be right.
    """
    versions = dict(among(connection, _VERSIONS, (queued.engine for queued in batch.statuses)))

    def is_settled(queued: Queued) -> bool:
        return delivered and versions.get(queued.engine) == queued.version

    if delivered and batch.findings:
        sent = [{"of": row.engine, "key": row.id, "sent": row.body or ""} for row in batch.findings]
        connection.execute(findings.update().where(*_AS_SENT).values(published=True), sent)
    # Rows are touched in order of name, as every writer does, to rule out deadlock.
    for is_done, run in groupby(sorted(batch.statuses), is_settled):
        if is_done:
            connection.execute(_DONE, [{"engine": q.engine, "ticket": q.ticket} for q in run])
        else:
            queue(connection, (queued.engine for queued in run))
    if delivered and batch.rejections:
        connection.execute(
            rejected.update().where(rejected.c.id.in_(batch.rejections)).values(published=True)
        )


def backlog(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count()).select_from(outbox)) or 0
