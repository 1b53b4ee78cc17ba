"""Brings engines' statuses up to date with their facts."""

from bisect import bisect_right
from collections.abc import Iterable
from functools import cache
from typing import Any

import sqlalchemy as sa

from onwing_models import DEFAULT_ENGINE_TYPE
from onwing_models.engine_type import EngineType
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.placements import STILL_ON_WING_S
from onwing_service.engine.report import report
from onwing_service.engine.status import Status
from onwing_service.events import Event
from onwing_service.ledger import events, installations, outbox, telemetry
from onwing_service.ledger.basis import Basis
from onwing_service.ledger.cycles import CycleReader
from onwing_service.ledger.database import NAMES, among, insert, upsert
from onwing_service.ledger.installations import Change
from onwing_service.ledger.schema import counters, engines

_BATCH_ENGINES = 100
_STORED = engines.select().where(engines.c.engine.in_(NAMES))
_NUMBER = engines.update().where(engines.c.engine == sa.bindparam("of"))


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


def refresh(connection: sa.Connection, basis: Basis, changes: Iterable[Change]) -> list[str]:
    """Return the engines whose status changed with their facts. This must end its transaction."""
    since_s = dict(sorted(changes, reverse=True))
    fitted = installations.of_engines(connection, since_s)
    on_wing = {i.engine: i for own in fitted.values() for i in own if i.end_s == STILL_ON_WING_S}
    live = telemetry.live_flights_of(connection, (i.aircraft for i in on_wing.values()))
    registered = events.registered_types(connection, since_s)
    reader, changed = CycleReader(connection), []

    def refreshed(engine: str, stored: Any) -> dict[str, Any]:
        kind = basis.engine_types[registered.get(engine, DEFAULT_ENGINE_TYPE)]
        history = _resumed(stored, kind, since_s[engine])
        cycles = reader.after(fitted[engine], history.last_takeoff_s or 0.0)
        happened = events.after(connection, engine, history.last_takeoff_s or 0.0)
        saved = _advance(history, kind, cycles, happened)
        installed = on_wing.get(engine)
        status = report(
            engine,
            history,
            kind,
            basis.policy,
            on_wing=installed,
            in_progress=live.get(installed.aircraft) if installed else None,
            is_registered=engine in registered,
            version=stored.version if stored else 0,
        )
        if stored is None or status.model_dump_json() != stored.status:
            status.version += 1
            changed.append(engine)
        return {
            "engine": engine,
            "engine_type": kind.name,
            "version": status.version,
            "sequence": stored.sequence if stored else 0,
            "status": status.model_dump_json(),
            "history": saved,
        }

    sisters_together = sorted(since_s, key=lambda e: ([i.aircraft for i in fitted[e][-1:]], e))
    for first in range(0, len(since_s), _BATCH_ENGINES):
        batch = sisters_together[first : first + _BATCH_ENGINES]
        stored = {row.engine: row for row in among(connection, _STORED, batch)}
        upsert(connection, engines, *(refreshed(engine, stored.get(engine)) for engine in batch))
    announce(connection, changed := sorted(changed))
    return changed


def _resumed(stored: Any, kind: EngineType, since_s: float) -> History:
    """The saved history, unless the change reaches back into it."""
    if stored and stored.engine_type == kind.name and since_s > 0:
        saved = History.model_validate_json(stored.history)
        if saved.last_takeoff_s is not None and since_s > saved.last_takeoff_s:
            return saved
    return History()


def _advance(history: History, kind: EngineType, cycles: list[Cycle], happened: list[Event]) -> str:
    """Returns what to save, which stops at the last flight.

    Events often run ahead of recordings, and the next flight should not have to replay the past on
    their account.
    """
    past = bisect_right(happened, cycles[-1].start_s, key=lambda e: e.time_s) if cycles else 0
    history.advance(kind, cycles, happened[:past])
    saved = history.model_dump_json()
    history.advance(kind, [], happened[past:])
    return saved


def announce(connection: sa.Connection, changed: list[str]) -> None:
    """Number the changes, and queue them for publishing.

    The counter's row stays locked until commit, so numbers become visible in rising order, and
    a reader who remembers the last one misses nothing.
    """
    if not changed:
        return
    last = connection.execute(_count_up(connection.dialect.name), {"by": len(changed)}).scalar_one()
    numbered = enumerate(changed, last - len(changed) + 1)
    connection.execute(_NUMBER, [{"of": engine, "sequence": n} for n, engine in numbered])
    outbox.queue(connection, changed)


@cache
def _count_up(dialect: str) -> sa.Executable:
    first = insert(dialect, counters).values(name="sequence", value=sa.bindparam("by"))
    return first.on_conflict_do_update(
        index_elements=["name"], set_={"value": counters.c.value + first.excluded.value}
    ).returning(counters.c.value)
