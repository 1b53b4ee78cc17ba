"""Stored events."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from onwing_service.digest import digest
from onwing_service.events import EVENT, Event, Placement, Register, in_order
from onwing_service.ledger.facts import deliveries
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.storage.database import NAMES, among, insert_all_new
from onwing_service.ledger.storage.schema import State, events, standing
from onwing_service.ledger.storage.spans import Span, SpanQuery

Outcome = Literal[
    "added", "duplicate", "held", "withdrawn", "still_withdrawn", "unmatched", "without_effect"
]

_FIRST_OUTCOMES: dict[str, Outcome] = {
    "standing": "added",
    "held": "held",
    "unmatched": "unmatched",
}
_EVENTS_LOOKED_BACK = 12
_PLACEMENT = events.c.type.in_(("install", "remove"))
_STANDING = sa.select(events.c.body, events.c.note).where(standing(events))
_REGISTRATIONS = _STANDING.where(events.c.engine.in_(NAMES), events.c.type == "register")
_WITHIN = SpanQuery(_STANDING, events.c.engine, events.c.time_s)
_OWN = _STANDING.where(events.c.engine == sa.bindparam("engine"))
_ANY = _OWN.limit(1)
_JUST_BEFORE = (
    _OWN.where(events.c.time_s < sa.bindparam("since_s"))
    .order_by(events.c.time_s.desc())
    .limit(_EVENTS_LOOKED_BACK)
)
_NAMED = sa.select(events.c.aircraft).where(events.c.engine.in_(NAMES), _PLACEMENT)
_VISITORS = sa.select(events.c.aircraft, events.c.engine).where(events.c.aircraft.in_(NAMES))
_MOVES = _STANDING.where(events.c.engine.in_(NAMES), _PLACEMENT)
_STORED = events.select().where(events.c.id == sa.bindparam("key"))
_UPDATE = events.update().where(events.c.id == sa.bindparam("key"))


class Added(NamedTuple):
    id: str
    outcome: Outcome
    is_new: bool = True
    """False if the ledger is as it was, but for a note."""


def row_of(event: Event) -> dict[str, Any]:
    body = event.body
    row = {"id": digest(body), "engine": event.engine, "type": event.type, "time_s": event.time_s}
    row |= {"aircraft": event.aircraft if isinstance(event, Placement) else None, "body": body}
    return row | {"void": event.void, "note": event.note}


def add(connection: sa.Connection, event: Event, origin: Origin) -> Added:
    return add_all(connection, [event], origin)[0]


def add_all(
    connection: sa.Connection, happened: Sequence[Event], origin: Origin, is_new_file: bool = False
) -> list[Added]:
    """As if one by one, in this order."""
    rows = [
        row_of(event) | {"state": _state(event, origin), "delivery": origin.id}
        for event in happened
    ]
    inserted = insert_all_new(connection, events, rows)
    return [
        Added(row["id"], _FIRST_OUTCOMES[row["state"]])
        if is_new
        else _void(connection, event, origin, is_new_file)
        if event.void
        else _again(connection, event, origin)
        for event, row, is_new in zip(happened, rows, inserted, strict=True)
    ]


def _state(event: Event, origin: Origin) -> State:
    return "unmatched" if event.void else origin.state_at(event.time_s)


def _again(connection: sa.Connection, event: Event, origin: Origin) -> Added:
    state = _state(event, origin)
    stored = connection.execute(_STORED, {"key": event.id}).one()
    if event.note and event.note != stored.note:
        connection.execute(_UPDATE, {"key": stored.id, "note": event.note})
    if stored.state == "unmatched":
        connection.execute(_UPDATE, {"key": stored.id, "state": "withdrawn", "delivery": origin.id})
        deliveries.note(connection, stored.delivery, "withdrawn", [stored.id], stored.note)
        return Added(stored.id, "still_withdrawn")
    if (stored.state, state) == ("held", "standing"):
        connection.execute(_UPDATE, {"key": stored.id, "state": state})
        deliveries.release(connection, origin.id, stored.id)
        return Added(stored.id, "added")
    outcomes: dict[str, Outcome] = {"held": "held", "withdrawn": "still_withdrawn"}
    return Added(stored.id, outcomes.get(stored.state, "duplicate"), is_new=False)


def _void(connection: sa.Connection, void: Event, origin: Origin, is_new_file: bool) -> Added:
    """A void is a fact too, so its repeat changes nothing, even after a restoration."""
    stored = connection.execute(_STORED, {"key": void.id}).one()
    if stored.state == "withdrawn":
        connection.execute(_UPDATE, {"key": stored.id, "void": True})
        latest = deliveries.latest_notes(connection, [stored.id]).get(stored.id)
        # It must stay withdrawn if the reason that it is so now is undone.
        is_new = is_new_file or not stored.void
        if is_new := is_new and not (latest and latest.replacement):
            deliveries.note(connection, origin.id, "withdrawn", [stored.id], void.note)
        return Added(stored.id, "duplicate", is_new)
    if stored.void:
        outcome: Outcome = "unmatched" if stored.state == "unmatched" else "without_effect"
        return Added(stored.id, outcome, is_new=False)
    connection.execute(_UPDATE, {"key": stored.id, "void": True, "state": "withdrawn"})
    deliveries.note(connection, origin.id, "withdrawn", [stored.id], void.note)
    return Added(stored.id, "withdrawn")


def within(connection: sa.Connection, spans: Iterable[Span]) -> dict[str, list[Event]]:
    """By engine, in order."""
    return {engine: _parsed(rows) for engine, rows in _WITHIN.rows(connection, spans).items()}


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
    return {row.aircraft for row in among(connection, _NAMED, engines)}


def placements(connection: sa.Connection, fleet: Iterable[str]) -> dict[str, list[Placement]]:
    """For each aircraft, all the moves, anywhere, of each engine that was ever said to be on it."""
    found: dict[str, list[Placement]] = {aircraft: [] for aircraft in fleet}
    visited = defaultdict(set)
    for aircraft, engine in among(connection, _VISITORS, found):
        visited[engine].add(aircraft)
    for move in _parsed(among(connection, _MOVES, visited)):
        assert isinstance(move, Placement)
        for aircraft in visited[move.engine]:
            found[aircraft].append(move)
    return found


def around(connection: sa.Connection, since_s: Mapping[str, float]) -> Iterator[list[Event]]:
    """Each engine's events from its time on, and a few before it."""
    later = _WITHIN.rows(connection, starmap(Span, since_s.items()))
    for engine, time_s in since_s.items():
        earlier = connection.execute(_JUST_BEFORE, {"engine": engine, "since_s": time_s})
        yield _parsed([*earlier, *later[engine]])


def has_any(connection: sa.Connection, engine: str) -> bool:
    return connection.scalar(_ANY, {"engine": engine}) is not None


def _parsed(rows: Iterable[sa.Row[Any]]) -> list[Event]:
    return sorted(map(_event, rows), key=in_order)


def _event(row: sa.Row[Any]) -> Event:
    """An acknowledgement's note is the one that a status shows."""
    event = EVENT.validate_json(row.body)
    return event.model_copy(update={"note": row.note}) if event.type == "acknowledge" else event
