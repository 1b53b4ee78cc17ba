"""Brings engines' statuses up to date with their facts."""

from bisect import bisect_right
from collections.abc import Iterable

import sqlalchemy as sa

from onwing_models.engine_type import DEFAULT_ENGINE_TYPE
from onwing_service.engine.history import History
from onwing_service.engine.report import report
from onwing_service.engine.status import Status
from onwing_service.ledger import events, flights, outbox, telemetry
from onwing_service.ledger.basis import Basis
from onwing_service.ledger.database import insert, upsert
from onwing_service.ledger.schema import counters, engines


def select(
    connection: sa.Connection,
    *conditions: sa.ColumnElement[bool],
    limit: int | None = None,
    offset: int = 0,
) -> list[Status]:
    """In order of name."""
    query = sa.select(engines.c.status).where(*conditions).order_by(engines.c.engine)
    return [
        Status.model_validate_json(s) for s in connection.scalars(query.limit(limit).offset(offset))
    ]


def refresh(
    connection: sa.Connection, basis: Basis, changes: Iterable[tuple[str, float]]
) -> list[str]:
    """Given when each engine's facts changed, return the engines whose status changed too."""
    since_s = dict(sorted(changes, reverse=True))
    changed = [name for name in sorted(since_s) if _refresh(connection, basis, name, since_s[name])]
    announce(connection, changed)
    return changed


def announce(connection: sa.Connection, changed: list[str]) -> None:
    """Number the changes, and queue them for publishing. This must end its transaction.

    The counter's row stays locked until commit, so numbers become visible in rising order, and
    a reader who remembers the last one misses nothing.
    """
    if not changed:
        return
    last = connection.execute(
        insert(connection.dialect.name, counters)
        .values(name="sequence", value=len(changed))
        .on_conflict_do_update(
            index_elements=["name"], set_={"value": counters.c.value + len(changed)}
        )
        .returning(counters.c.value)
    ).scalar_one()
    for sequence, engine in enumerate(changed, last - len(changed) + 1):
        connection.execute(
            engines.update().where(engines.c.engine == engine), {"sequence": sequence}
        )
        outbox.queue(connection, engine)


def _refresh(connection: sa.Connection, basis: Basis, engine: str, since_s: float) -> bool:
    stored = connection.execute(engines.select().where(engines.c.engine == engine)).first()
    registered = events.registered_type(connection, engine)
    kind = basis.engine_types[registered or DEFAULT_ENGINE_TYPE]

    history = History()
    if stored and stored.engine_type == kind.name and since_s > 0:
        saved = History.model_validate_json(stored.history)
        if saved.last_takeoff_s is not None and since_s > saved.last_takeoff_s:
            history = saved
    cycles = flights.cycles_after(connection, engine, history.last_takeoff_s or 0.0)
    happened = events.after(connection, engine, history.last_takeoff_s or 0.0)

    # The saved history stops at the last flight. Events often run ahead of recordings, and the
    # next flight should not have to replay the past on their account.
    past = bisect_right(happened, cycles[-1].start_s, key=lambda e: e.time_s) if cycles else 0
    history.advance(kind, cycles, happened[:past])
    row = {"engine": engine, "engine_type": kind.name, "history": history.model_dump_json()}
    history.advance(kind, [], happened[past:])

    on_wing = events.on_wing(connection, engine)
    status = report(
        engine,
        history,
        kind,
        basis.policy,
        on_wing=on_wing,
        in_progress=telemetry.live_flight(connection, on_wing.aircraft) if on_wing else None,
        is_registered=registered is not None,
        version=stored.version if stored else 0,
    )
    has_changed = stored is None or status.model_dump_json() != stored.status
    status.version += has_changed
    row |= {"status": status.model_dump_json()}
    sequence = stored.sequence if stored else 0
    upsert(connection, engines, {**row, "version": status.version, "sequence": sequence})
    return has_changed
