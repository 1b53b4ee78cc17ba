"""Brings engines' statuses up to date with their facts."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import sqlalchemy as sa

from onwing_service.engine.findings import Finding
from onwing_service.engine.limits.forecasts import Forecasts, as_json, forecasts
from onwing_service.engine.placements import STILL_ON_WING_S
from onwing_service.engine.report import engine_now, report
from onwing_service.engine.status import Status
from onwing_service.ledger.derived import findings, histories, saved
from onwing_service.ledger.derived.configuration import Configuration, types_of
from onwing_service.ledger.derived.histories import Update
from onwing_service.ledger.effects import Brief, Effect
from onwing_service.ledger.facts import events, flights, installations, telemetry
from onwing_service.ledger.facts.installations import Change
from onwing_service.ledger.publishing import outbox
from onwing_service.ledger.storage.database import NAMES, among, for_each, insert, upsert
from onwing_service.ledger.storage.schema import counters, departed, engines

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
    connection: sa.Connection, in_force: Configuration, changes: Iterable[Change]
) -> dict[str, Effect]:
    """Return how each status changed, in order of name. Take no lock after this."""
    since_s = dict(sorted(changes, reverse=True))
    fitted = installations.of_engines(connection, since_s)
    on_wing = {i.engine: i for own in fitted.values() for i in own if i.end_s == STILL_ON_WING_S}
    live = telemetry.live_flights_of(connection, (i.aircraft for i in on_wing.values()))
    live = {name: f for name, f in live.items() if not flights.is_withdrawn(connection, name, f)}
    registered = types_of(connection, in_force, since_s)
    changed, found = dict[str, Effect](), dict[str, list[Finding]]()

    def is_gone(update: Update) -> bool:
        engine = update.engine
        is_known = update.history.facts or fitted[engine] or engine in registered
        return not (is_known or events.has_any(connection, engine))

    def row_of(update: Update, ahead: Forecasts, stored: Any, last_version: int) -> dict[str, Any]:
        engine, installed = update.engine, on_wing.get(update.engine)
        status, found[engine] = report(
            engine,
            update.history,
            update.engine_type,
            in_force.policy,
            on_wing=installed,
            in_progress=live.get(installed.aircraft) if installed else None,
            is_registered=engine in registered,
            version=stored.version if stored else last_version,
            ahead=ahead,
        )
        if stored is None or status.model_dump_json() != stored.status:
            status.version += 1
            changed[engine] = Effect(engine=engine, before=_brief(stored), after=Brief.of(status))
        return {
            "engine": engine,
            "engine_type": update.engine_type.name,
            "version": status.version,
            "sequence": stored.sequence if stored else 0,
            "status": status.model_dump_json(),
            "forecasts": as_json(ahead),
            "live_health": _live_health(status, update),
        }

    def with_forecasts(
        updates: Sequence[Update], stored: dict[str, Any]
    ) -> Iterator[tuple[Update, Forecasts]]:
        for engine_type, alike in histories.of_each_type(updates):
            policy = in_force.policy
            ahead = forecasts(
                [engine_now(u.history, engine_type, policy, on_wing.get(u.engine)) for u in alike],
                [u.history.limits for u in alike],
                [stored[u.engine].forecasts if u.engine in stored else None for u in alike],
                in_force.digest_for(engine_type.name),
            )
            yield from zip(alike, ahead, strict=True)

    sisters_together = sorted(since_s, key=lambda e: (histories.last_aircraft(fitted, e), e))
    for first in range(0, len(since_s), _BATCH_ENGINES):
        batch = sisters_together[first : first + _BATCH_ENGINES]
        stored = {row.engine: row for row in among(connection, _STORED, batch)}
        versions = dict(among(connection, _DEPARTED, set(batch) - stored.keys()))
        pieces, updates = saved.read(connection, stored), []
        for engine in batch:
            engine_type = in_force.engine_types[
                registered.get(engine, in_force.policy.default_engine_type)
            ]
            history = histories.resumed(
                connection, stored.get(engine), pieces[engine], engine_type, since_s[engine]
            )
            updates.append(Update(engine, engine_type, history))
        histories.advance(connection, fitted, updates)

        gone = {update.engine for update in updates if is_gone(update)}
        for engine in sorted(gone & stored.keys()):
            _depart(connection, stored[engine])
            changed[engine] = Effect(engine=engine, before=_brief(stored[engine]), after=None)
        staying = [update for update in updates if update.engine not in gone]
        saved.write(
            connection, pieces, {e: {} for e in gone} | {u.engine: u.saved for u in staying}
        )
        rows = [
            row_of(update, ahead, stored.get(update.engine), versions.get(update.engine, 0))
            for update, ahead in with_forecasts(staying, stored)
        ]
        numbered = _numbers(connection, sorted(changed.keys() & batch))
        for row in rows:
            row["sequence"] = numbered.get(row["engine"], row["sequence"])
        upsert(connection, engines, *rows)
        findings.write(connection, {engine: found.pop(engine, []) for engine in batch})
    outbox.queue(connection, sorted(changed))
    return dict(sorted(changed.items()))


def _live_health(status: Status, update: Update) -> str | None:
    """For `live_statuses`, unless a recorded flight lies ahead for the live one to run into."""
    landing_s = update.history.last_landing_s or 0.0
    is_clear = status.live and landing_s < status.live.takeoff.timestamp() - 1
    health_pct = update.history.health.at(update.engine_type.ageing, update.history.cycles)
    return json.dumps(health_pct.tolist()) if is_clear else None


def _brief(stored: Any) -> Brief | None:
    return Brief.model_validate_json(stored.status) if stored else None


def _depart(connection: sa.Connection, stored: Any) -> None:
    """Leaving takes a version, as any change does."""
    connection.execute(engines.delete().where(engines.c.engine == stored.engine))
    upsert(connection, departed, {"engine": stored.engine, "version": stored.version + 1})


def announce(connection: sa.Connection, changed: list[str]) -> None:
    """Number the changes, and queue them for publishing."""
    numbered = _numbers(connection, changed).items()
    for_each(connection, _NUMBER, [{"of": engine, "sequence": n} for engine, n in numbered])
    outbox.queue(connection, changed)


def _numbers(connection: sa.Connection, changed: list[str]) -> dict[str, int]:
    """The counter's row stays locked until commit, so numbers become visible in rising order.

    A reader who remembers the last one therefore misses nothing.
    """
    if not changed:
        return {}
    last = connection.execute(_count_up(connection.dialect.name), {"by": len(changed)}).scalar_one()
    return {engine: n for n, engine in enumerate(changed, last - len(changed) + 1)}


@cache
def _count_up(dialect: str) -> sa.Executable:
    first = insert(dialect, counters).values(name="sequence", value=sa.bindparam("by"))
    return first.on_conflict_do_update(
        index_elements=["name"], set_={"value": counters.c.value + first.excluded.value}
    ).returning(counters.c.value)
