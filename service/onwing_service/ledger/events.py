"""Stored events."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from onwing_service.events import EVENT, Event, Placement, Register, in_order
from onwing_service.ledger import deliveries
from onwing_service.ledger.database import NAMES, among, insert_new
from onwing_service.ledger.deliveries import Origin
from onwing_service.ledger.schema import events, standing

Outcome = Literal[
    "added", "duplicate", "held", "withdrawn", "still_withdrawn", "unmatched", "without_effect"
]

_EVENTS_LOOKED_BACK = 12
_PLACEMENT = events.c.type.in_(("install", "remove"))
_STANDING = sa.select(events.c.body).where(standing(events))
_REGISTRATIONS = _STANDING.where(events.c.engine.in_(NAMES), events.c.type == "register")
_AFTER = _STANDING.where(
    events.c.engine == sa.bindparam("engine"), events.c.time_s > sa.bindparam("after_s")
)
_OWN = _STANDING.where(events.c.engine == sa.bindparam("engine"))
_AROUND = (
    _OWN.where(events.c.time_s >= sa.bindparam("since_s")),
    _OWN.where(events.c.time_s < sa.bindparam("since_s"))
    .order_by(events.c.time_s.desc())
    .limit(_EVENTS_LOOKED_BACK),
)
_STORED = events.select().where(events.c.id == sa.bindparam("key"))
_UPDATE = events.update().where(events.c.id == sa.bindparam("key"))


class Added(NamedTuple):
    id: str
    outcome: Outcome
    is_new: bool = True
    """False if the ledger is as it was, but for a note."""


def row_of(event: Event) -> dict[str, Any]:
    row = {"id": event.id, "engine": event.engine, "type": event.type, "time_s": event.time_s}
    row |= {"aircraft": getattr(event, "aircraft", None), "body": event.body, "void": event.void}
    return row | {"note": event.note}


def add(connection: sa.Connection, event: Event, origin: Origin) -> Added:
    row = row_of(event)
    state = "unmatched" if event.void else origin.state_at(event.time_s)
    if insert_new(connection, events, row | {"state": state, "delivery": origin.id}):
        return Added(row["id"], "added" if state == "standing" else state)
    stored = connection.execute(_STORED, {"key": row["id"]}).one()
    if event.void:
        return _void(connection, stored, event.note, origin)
    if event.note and event.note != stored.note:
        connection.execute(_UPDATE, {"key": stored.id, "note": event.note})
    if stored.state == "unmatched":
        connection.execute(_UPDATE, {"key": stored.id, "state": "withdrawn", "delivery": origin.id})
        deliveries.note(connection, stored.delivery, "withdrawn", [stored.id], stored.note)
        return Added(stored.id, "still_withdrawn")
    if (stored.state, state) == ("held", "standing"):
        connection.execute(_UPDATE, {"key": stored.id, "state": state})
        deliveries.note(connection, origin.id, "released", [stored.id])
        return Added(stored.id, "added")
    outcomes: dict[str, Outcome] = {"held": "held", "withdrawn": "still_withdrawn"}
    return Added(stored.id, outcomes.get(stored.state, "duplicate"), is_new=False)


def _void(connection: sa.Connection, stored: Any, note: str | None, origin: Origin) -> Added:
    """A void is a fact too, so its repeat changes nothing, even after a restoration."""
    if stored.void:
        outcomes: dict[str, Outcome] = {"unmatched": "unmatched", "withdrawn": "duplicate"}
        return Added(stored.id, outcomes.get(stored.state, "without_effect"), is_new=False)
    connection.execute(_UPDATE, {"key": stored.id, "void": True, "state": "withdrawn"})
    if stored.state == "withdrawn":
        return Added(stored.id, "duplicate", is_new=False)
    deliveries.note(connection, origin.id, "withdrawn", [stored.id], note)
    return Added(stored.id, "withdrawn")


def after(connection: sa.Connection, engine: str, after_s: float) -> list[Event]:
    return _parsed(connection.execute(_AFTER, {"engine": engine, "after_s": after_s}))


def registered_types(connection: sa.Connection, engines: Iterable[str]) -> dict[str, str]:
    """The latest registration names the type for the engine's whole history."""
    found = _parsed(among(connection, _REGISTRATIONS, engines))
    return {event.engine: event.engine_type for event in found if isinstance(event, Register)}


def reregister(connection: sa.Connection, engine: str, engine_type: str, origin: Origin) -> None:
    """Dated now, or after its last registration if that is later, so that it holds."""
    registrations = events.c.engine == engine, events.c.type == "register", standing(events)
    last_s = connection.scalar(sa.select(sa.func.max(events.c.time_s)).where(*registrations))
    fields = {
        "engine": engine,
        "engine_type": engine_type,
        "time": max(origin.received_s, (last_s or 0) + 1),
    }
    add(connection, EVENT.validate_python({"type": "register", **fields}), origin)


def aircraft_named(connection: sa.Connection, engines: Iterable[str]) -> set[str]:
    """Every aircraft that these engines were ever said to be on."""
    query = sa.select(events.c.aircraft).where(events.c.engine.in_(NAMES), _PLACEMENT)
    return {row.aircraft for row in among(connection, query, engines)}


def placements(connection: sa.Connection, aircraft: str) -> list[Placement]:
    """All the moves, anywhere, of each engine that was ever said to be on an aircraft."""
    visitors = sa.select(events.c.engine).where(events.c.aircraft == aircraft)
    found = _parsed(connection.execute(_STANDING.where(events.c.engine.in_(visitors), _PLACEMENT)))
    return [event for event in found if isinstance(event, Placement)]


def around(connection: sa.Connection, engine: str, since_s: float) -> list[Event]:
    """An engine's events from a time on and a few before it."""
    own = {"engine": engine, "since_s": since_s}
    return _parsed(row for query in _AROUND for row in connection.execute(query, own))


def has_any(connection: sa.Connection, engine: str) -> bool:
    return connection.scalar(_AFTER.limit(1), {"engine": engine, "after_s": -1.0}) is not None


def _parsed(rows: Iterable[sa.Row[Any]]) -> list[Event]:
    return sorted((EVENT.validate_json(row.body) for row in rows), key=in_order)
