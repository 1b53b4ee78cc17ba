"""Every engine's findings, closed ones too, as of its latest status."""

from collections.abc import Iterable, Mapping, Sequence

import sqlalchemy as sa

from onwing_service.engine.findings import Finding, distinct
from onwing_service.ledger.storage.database import NAMES, among, upsert
from onwing_service.ledger.storage.schema import findings

_OF_ENGINES = findings.select().where(findings.c.engine.in_(NAMES))


def write(connection: sa.Connection, found: Mapping[str, Sequence[Finding]]) -> None:
    """By engine. Those that have changed or gone are queued for publishing."""
    stored = {(row.engine, row.id): row.body for row in among(connection, _OF_ENGINES, found)}
    now = {(engine, f.id): f.model_dump_json() for engine, own in found.items() for f in own}
    changed = (
        {"engine": engine, "id": key, "body": now.get((engine, key)), "published": False}
        for engine, key in sorted(stored.keys() | now.keys())
        if stored.get((engine, key)) != now.get((engine, key))
    )
    upsert(connection, findings, *changed)


def select(connection: sa.Connection, engine: str | None = None) -> list[Finding]:
    """The latest first."""
    query = sa.select(findings.c.body).where(findings.c.body.is_not(None))
    query = query if engine is None else query.where(findings.c.engine == engine)
    found = _parsed(connection.scalars(query.order_by(findings.c.engine)))
    return sorted(distinct(found), key=lambda each: (each.time, each.id), reverse=True)


def _parsed(bodies: Iterable[str]) -> list[Finding]:
    return list(map(Finding.model_validate_json, bodies))
