"""Stored events."""

import time
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from onwing_service.events import EVENT, Event, Placement, Register, in_order
from onwing_service.ledger.database import NAMES, among, insert_new
from onwing_service.ledger.schema import events

_PLACEMENT = events.c.type.in_(("install", "remove"))
_STANDING = sa.select(events.c.body).where(~events.c.void)
_REGISTRATIONS = _STANDING.where(events.c.engine.in_(NAMES), events.c.type == "register")
_AFTER = _STANDING.where(
    events.c.engine == sa.bindparam("engine"), events.c.time_s > sa.bindparam("after_s")
)


def add(connection: sa.Connection, event: Event) -> bool:
    """False if it changes nothing."""
    row = {"id": event.id, "engine": event.engine, "type": event.type, "time_s": event.time_s}
    row |= {"aircraft": getattr(event, "aircraft", None), "body": event.body, "void": event.void}
    if insert_new(connection, events, row):
        return True
    withdraw = events.update().where(events.c.id == event.id, ~events.c.void).values(void=True)
    return event.void and connection.execute(withdraw).rowcount > 0


def after(connection: sa.Connection, engine: str, after_s: float) -> list[Event]:
    return _parsed(connection.execute(_AFTER, {"engine": engine, "after_s": after_s}))


def registered_types(connection: sa.Connection, engines: Iterable[str]) -> dict[str, str]:
    """The latest registration names the type for the engine's whole history."""
    found = _parsed(among(connection, _REGISTRATIONS, engines))
    return {event.engine: event.engine_type for event in found if isinstance(event, Register)}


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


def aircraft_named(connection: sa.Connection, engines: Iterable[str]) -> set[str]:
    """Every aircraft that these engines were ever said to be on."""
    query = sa.select(events.c.aircraft).where(events.c.engine.in_(NAMES), _PLACEMENT)
    return {row.aircraft for row in among(connection, query, engines)}


def placements(connection: sa.Connection, aircraft: str) -> list[Placement]:
    """All the moves, anywhere, of each engine that was ever said to be on an aircraft."""
    visitors = sa.select(events.c.engine).where(events.c.aircraft == aircraft)
    found = _parsed(connection.execute(_STANDING.where(events.c.engine.in_(visitors), _PLACEMENT)))
    return [event for event in found if isinstance(event, Placement)]


def _parsed(rows: Iterable[sa.Row[Any]]) -> list[Event]:
    return sorted((EVENT.validate_json(row.body) for row in rows), key=in_order)
