"""Brings engines' statuses up to date with their facts."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from functools import cache
from typing import Any

import sqlalchemy as sa

from onwing_models.engine_type import EngineType
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.placements import STILL_ON_WING_S
from onwing_service.engine.report import report
from onwing_service.engine.snapshots import Happening, Reported, in_time
from onwing_service.engine.status import Status
from onwing_service.ledger import (
    checkpoints,
    events,
    flights,
    installations,
    outbox,
    snapshots,
    telemetry,
)
from onwing_service.ledger.basis import Basis
from onwing_service.ledger.cycles import CycleReader
from onwing_service.ledger.database import NAMES, among, insert, upsert
from onwing_service.ledger.effects import Brief, Effect
from onwing_service.ledger.installations import Change
from onwing_service.ledger.schema import counters, departed, engines

_BATCH_ENGINES = 100
_STORED = engines.select().where(engines.c.engine.in_(NAMES))
_DEPARTED = departed.select().where(departed.c.engine.in_(NAMES))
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


def refresh(
    connection: sa.Connection, basis: Basis, changes: Iterable[Change]
) -> dict[str, Effect]:
    """Return how each status changed, in order of name. Take no lock after this."""
    since_s = dict(sorted(changes, reverse=True))
    fitted = installations.of_engines(connection, since_s)
    on_wing = {i.engine: i for own in fitted.values() for i in own if i.end_s == STILL_ON_WING_S}
    live = telemetry.live_flights_of(connection, (i.aircraft for i in on_wing.values()))
    live = {name: f for name, f in live.items() if not flights.is_withdrawn(connection, name, f)}
    registered = events.registered_types(connection, since_s)
    reader, changed = CycleReader(connection), dict[str, Effect]()

    def refreshed(engine: str, stored: Any, version: int) -> dict[str, Any] | None:
        kind = basis.engine_types[registered.get(engine, basis.policy.default_engine_type)]
        history = _resumed(connection, stored, kind, since_s[engine])
        cycles = reader.after(fitted[engine], history.folded_s)
        saved = _advance(connection, engine, history, kind, cycles)
        before = Brief.model_validate_json(stored.status) if stored else None
        if not (
            history.facts
            or fitted[engine]
            or engine in registered
            or events.has_any(connection, engine)
        ):
            if stored:
                _depart(connection, stored)
                changed[engine] = Effect(engine=engine, before=before, after=None)
            return None
        installed = on_wing.get(engine)
        status = report(
            engine,
            history,
            kind,
            basis.policy,
            on_wing=installed,
            in_progress=live.get(installed.aircraft) if installed else None,
            is_registered=engine in registered,
            version=stored.version if stored else version,
        )
        if stored is None or status.model_dump_json() != stored.status:
            status.version += 1
            changed[engine] = Effect(engine=engine, before=before, after=Brief.of(status))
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
        versions = dict(among(connection, _DEPARTED, set(batch) - stored.keys()))
        rows = (refreshed(engine, stored.get(engine), versions.get(engine, 0)) for engine in batch)
        upsert(connection, engines, *filter(None, rows))
    announce(connection, sorted(changed))
    return dict(sorted(changed.items()))


def _depart(connection: sa.Connection, stored: Any) -> None:
    """Leaving takes a version, as any change does."""
    connection.execute(engines.delete().where(engines.c.engine == stored.engine))
    upsert(connection, departed, {"engine": stored.engine, "version": stored.version + 1})


def happened_after(connection: sa.Connection, engine: str, after_s: float) -> list[Happening]:
    return in_time(
        events.after(connection, engine, after_s), snapshots.after(connection, engine, after_s)
    )


def _resumed(connection: sa.Connection, stored: Any, kind: EngineType, since_s: float) -> History:
    """The saved history or, if the change reaches back into that, an earlier one."""
    if not stored:
        return History()
    if stored.engine_type != kind.name or since_s <= 0:
        return checkpoints.before(connection, stored.engine, 0.0)
    saved = History.model_validate_json(stored.history)
    if since_s > saved.folded_s:
        return saved
    return checkpoints.before(connection, stored.engine, since_s)


def _advance(
    connection: sa.Connection, engine: str, history: History, kind: EngineType, cycles: list[Cycle]
) -> str:
    """Returns what to save, which stops at the last flight or snapshot.

    Events often run ahead of recordings, and the next flight should not have to replay the past on
    their account.
    """
    happened = happened_after(connection, engine, history.folded_s)
    reported_s = [each.time_s for each in happened if isinstance(each, Reported)]
    times_s, folded = sorted([cycle.start_s for cycle in cycles] + reported_s), history.facts

    def advance_to(time_s: float) -> None:
        flown = bisect_right(cycles, time_s, key=lambda cycle: cycle.start_s)
        told = bisect_right(happened, time_s, key=lambda each: each.time_s)
        history.advance(kind, cycles[:flown], happened[:told])
        del cycles[:flown], happened[:told]

    if due := checkpoints.due(folded, folded + len(times_s)):
        for facts in due:
            advance_to(times_s[facts - folded - 1])
            checkpoints.save(connection, engine, facts, history)
        checkpoints.thin(connection, engine, folded + len(times_s))
    advance_to(times_s[-1] if times_s else history.folded_s)
    saved = history.model_dump_json()
    advance_to(math.inf)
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
