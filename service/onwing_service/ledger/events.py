"""Stored events, and the installations that follow from them."""

import time
from collections.abc import Iterable

import sqlalchemy as sa

from onwing_service.engine.placements import STILL_ON_WING_S, Installation, installations
from onwing_service.events import EVENT, Event, Placement, Register, in_order
from onwing_service.ledger import flights, schema
from onwing_service.ledger.database import insert_new
from onwing_service.ledger.schema import events

_PLACEMENT = events.c.type.in_(("install", "remove"))


def add(connection: sa.Connection, event: Event) -> bool:
    """False if it changes nothing."""
    row = {"id": event.id, "engine": event.engine, "type": event.type, "time_s": event.time_s}
    row |= {"aircraft": getattr(event, "aircraft", None), "body": event.body, "void": event.void}
    if insert_new(connection, events, row):
        return True
    withdraw = events.update().where(events.c.id == event.id, ~events.c.void).values(void=True)
    return event.void and connection.execute(withdraw).rowcount > 0


def after(connection: sa.Connection, engine: str, after_s: float) -> list[Event]:
    return _select(connection, events.c.engine == engine, events.c.time_s > after_s)


def registered_type(connection: sa.Connection, engine: str) -> str | None:
    """The latest registration names the type for the engine's whole history."""
    found = _select(connection, events.c.engine == engine, events.c.type == "register")
    return next((e.engine_type for e in reversed(found) if isinstance(e, Register)), None)


def reregister(connection: sa.Connection, engine: str, engine_type: str) -> None:
    """Dated now, or after its last registration if that is later, so that it holds."""
    registrations = events.c.engine == engine, events.c.type == "register"
    last_s = connection.scalar(sa.select(sa.func.max(events.c.time_s)).where(*registrations))
    fields = {
        "engine": engine,
        "engine_type": engine_type,
        "time": max(time.time(), (last_s or 0) + 1),
    }
    add(connection, EVENT.validate_python({"type": "register", **fields}))


def on_wing(connection: sa.Connection, engine: str) -> Installation | None:
    table = schema.installations
    current = table.select().where(table.c.engine == engine, table.c.end_s == STILL_ON_WING_S)
    row = connection.execute(current).first()
    return Installation(*row) if row else None


def reinstall(connection: sa.Connection, moved: Iterable[str]) -> list[tuple[str, float]]:
    """Rebuild the installations of every aircraft that these engines were ever said to be on.

    Returns each engine whose flights may have changed, and from when.
    """
    fleet: set[str] = set()
    for engine in moved:
        named = sa.select(events.c.aircraft).where(events.c.engine == engine, _PLACEMENT)
        fleet.update(connection.scalars(named))
    return [change for aircraft in sorted(fleet) for change in _rebuild(connection, aircraft)]


def _rebuild(connection: sa.Connection, aircraft: str) -> list[tuple[str, float]]:
    table = schema.installations
    visitors = sa.select(events.c.engine).where(events.c.aircraft == aircraft)
    placements = _select(connection, events.c.engine.in_(visitors), _PLACEMENT)
    everywhere = installations(event for event in placements if isinstance(event, Placement))
    new = {installation for installation in everywhere if installation.aircraft == aircraft}
    rows = connection.execute(table.select().where(table.c.aircraft == aircraft))
    old = {Installation(*row) for row in rows}
    if new == old:
        return []
    connection.execute(table.delete().where(table.c.aircraft == aircraft))
    if new:
        connection.execute(table.insert(), [installation._asdict() for installation in new])

    # One that only ends at another time has changed from its end, not from its start.
    lasting = {i._replace(end_s=0) for i in old} & {i._replace(end_s=0) for i in new}
    changes = [
        (i.engine, i.end_s if i._replace(end_s=0) in lasting else i.start_s) for i in old ^ new
    ]
    flights.mark_waiting(connection, aircraft, min(s for _, s in changes), STILL_ON_WING_S)
    return changes


def _select(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Event]:
    bodies = connection.scalars(sa.select(events.c.body).where(~events.c.void, *conditions))
    return sorted(map(EVENT.validate_json, bodies), key=in_order)
