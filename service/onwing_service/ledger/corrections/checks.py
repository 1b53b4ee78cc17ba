"""Looks over facts that have changed, and brings the doubts about them up to date.

No status depends on a doubt, so these may compare one engine with the rest of the fleet.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json

from onwing_ingest.reconcile import reconcile
from onwing_ingest.time.clock import DAY_S
from onwing_service.events import Event, HealthReading, Inspection, Overhaul, Placement, Wash
from onwing_service.ledger.corrections import doubts, slips
from onwing_service.ledger.corrections.doubts import Raised
from onwing_service.ledger.facts import events, flights
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import NAMES, among
from onwing_service.ledger.storage.schema import engines, recorded_flights, snapshots, standing
from onwing_service.ledger.storage.spans import Span, SpanQuery

_KNOWN = sa.select(engines.c.engine)
_KNOWN_AMONG = _KNOWN.where(engines.c.engine.in_(NAMES))
_REGISTERED = _KNOWN.where(
    sa.exists().where(
        schema.events.c.engine == engines.c.engine,
        schema.events.c.type == "register",
        standing(schema.events),
    )
)
_FITTED = sa.select(schema.installations.c.aircraft).distinct()
_FITTED_AMONG = _FITTED.where(schema.installations.c.aircraft.in_(NAMES))
_ALIKE = (
    sa.select(*recorded_flights.c["id", "aircraft", "start_s", "fingerprint"])
    .where(recorded_flights.c.fingerprint.in_(NAMES), standing(recorded_flights))
    .limit(sa.bindparam("most"))
)
_SNAPSHOTS = SpanQuery(
    sa.select(*snapshots.c["id", "body", "delivery"]).where(standing(snapshots)),
    *snapshots.c["engine", "time_s"],
)
_REGISTRATIONS = sa.select(*schema.events.c["engine", "time_s", "body"]).where(
    schema.events.c.engine.in_(NAMES), schema.events.c.type == "register", standing(schema.events)
)
_COUNTS_LOOKED_BACK_S = 366 * DAY_S
_LOOKED_UP_TOGETHER = 500
_SPARE_ROWS = 4

Row = Mapping[str, Any]


def of_events(connection: sa.Connection, changed: Sequence[Event]) -> list[Raised]:
    """After these began or ceased to count. Returns the new doubts."""
    moved = {event.engine for event in changed if isinstance(event, Placement)}
    fleet = dict.fromkeys(events.aircraft_named(connection, moved), 0.0)
    moves = events.placements(connection, fleet)
    misplaced = [raised for name in fleet for raised in slips.in_moves(name, moves[name])]
    since_s: dict[str, float] = {}
    for event in changed:
        if isinstance(event, HealthReading | Inspection | Overhaul | Wash):
            since_s[event.engine] = min(event.time_s, since_s.get(event.engine, event.time_s))
    misread = [
        raised
        for from_s, around in zip(since_s.values(), events.around(connection, since_s), strict=True)
        for raised in slips.in_readings(around)
        if raised.time_s >= from_s
    ]
    return [
        *doubts.revise(connection, ("displaced_engine", "wrong_wing"), fleet, misplaced),
        *doubts.revise(
            connection, ("implausible_reading", "conflicting_readings"), since_s, misread
        ),
    ]


def of_counts(connection: sa.Connection, changes: Iterable[tuple[str, float]]) -> list[Raised]:
    """After each engine's totals of cycles may have changed, from a time on."""
    since_s = dict(sorted(changes, reverse=True))
    spans = (Span(engine, time_s - _COUNTS_LOOKED_BACK_S) for engine, time_s in since_s.items())
    reported = _SNAPSHOTS.rows(connection, spans)
    stated = [(row, row.id) for rows in reported.values() for row in rows]
    stated += [(row, "") for row in among(connection, _REGISTRATIONS, reported)]
    counts: dict[str, list[slips.Count]] = {}
    for row, key in stated:
        if (cycles := from_json(row.body).get("cycles")) is not None:
            counts.setdefault(row.engine, []).append(slips.Count(row.time_s, cycles, key))
    raised = [
        each
        for engine, own in counts.items()
        for each in slips.in_counts(engine, sorted(own))
        if each.time_s >= since_s[engine]
    ]
    return doubts.revise(connection, ["implausible_count"], since_s, raised)


def of_names(
    connection: sa.Connection, named: Mapping[str, tuple[str, float]], registered: set[str]
) -> list[Raised]:
    """Before statuses are made. `named` has the id and time of a fact of each engine."""
    old = {row.engine for row in among(connection, _KNOWN_AMONG, named)}
    doubts.revise(connection, ["similar_name"], dict.fromkeys(registered & old, 0.0))
    if not (new := named.keys() - old):
        return []
    known = {*connection.scalars(_KNOWN), *registered}
    if not new <= registered:
        registered = {*registered, *connection.scalars(_REGISTERED)}
    raised = [
        Raised("similar_name", name, named[name][0], name, named[name][1], message)
        for name, message in slips.in_names(new, known, registered)
    ]
    doubts.add(connection, raised)
    return raised


def of_aircraft(connection: sa.Connection, names: Iterable[str]) -> list[str]:
    """Warnings about those that no engine was ever installed on. Ask before installing any."""
    wanted = set(names)
    new = wanted - {row.aircraft for row in among(connection, _FITTED_AMONG, wanted)}
    return list(slips.in_aircraft(new, connection.scalars(_FITTED).all())) if new else []


def of_snapshots(connection: sa.Connection, changes: Sequence[tuple[str, float]]) -> list[Raised]:
    """After each engine's snapshots at these times came or went."""
    since_s, until_s = dict(sorted(changes, reverse=True)), dict(sorted(changes))
    spans = (Span(engine, since_s[engine], until_s[engine] + 1e-3) for engine in since_s)
    together = defaultdict(list)
    for rows in _SNAPSHOTS.rows(connection, spans).values():
        for row in rows:
            together[row.engine, row.time_s].append(row)
    raised = [
        each
        for (engine, _), rows in together.items()
        if rows[1:]
        for each in slips.in_snapshots(engine, rows)
    ]
    return doubts.revise(connection, ["conflicting_snapshots"], since_s, raised, until_s)


def of_overlaps(connection: sa.Connection, changed: Iterable[Row]) -> list[Raised]:
    """After these recordings, which touch others, began or ceased to count."""
    raised = []
    for row in changed:
        name, claim = row["aircraft"], (row["claim_start_s"], row["claim_end_s"])
        recorded, from_s, to_s = flights.overlapping(connection, name, *claim)
        keys = {flight.start_s: key for key, flight in sorted(recorded.items())}
        counting = [(keys[flight.start_s], flight) for flight in reconcile(recorded.values())]
        found = list(slips.in_flights(name, counting))
        raised += doubts.revise(
            connection, ["overlapping_flights"], {name: from_s}, found, {name: to_s}
        )
    return raised


def of_departures(connection: sa.Connection, departed: Iterable[str]) -> None:
    doubts.revise(connection, ["similar_name"], dict.fromkeys(departed, 0.0))


def of_lingering(connection: sa.Connection, gone: Iterable[str]) -> list[Raised]:
    """These facts no longer count. A doubt on a name passes to another fact that bears it."""
    raised = []
    for doubt in doubts.about(connection, "similar_name", gone):
        for table in (snapshots, schema.events):
            own = table.select().where(table.c.engine == doubt.subject, standing(table))
            if row := connection.execute(own.order_by(table.c.time_s).limit(1)).first():
                message = (
                    f"{doubt.subject} may be a mistyped name, and other facts keep it in the "
                    f"fleet. `onwing log {doubt.subject}` lists them."
                )
                moved = doubt._replace(fact=row.id, time_s=row.time_s, message=message)
                raised += doubts.revise(connection, [doubt.kind], {doubt.subject: 0.0}, [moved])
                break
    return raised


def of_flights(connection: sa.Connection, added: Sequence[Row]) -> list[Raised]:
    alike = _recordings_like(connection, (row["fingerprint"] for row in added))
    later = {row["id"]: order for order, row in enumerate(added)}
    raised = []
    for order, row in enumerate(added):
        earlier = (r for r in alike.get(row["fingerprint"], ()) if later.get(r["id"], -1) < order)
        raised += slips.in_recordings(row, earlier)
    doubts.add(connection, raised, reopen=True)
    return raised


def of_corrected_flights(connection: sa.Connection, changed: Sequence[Row]) -> list[Raised]:
    """After these began or ceased to count."""
    prints = dict.fromkeys((row["fingerprint"] for row in changed), 0.0)
    doubts.revise(connection, ["same_recording"], prints)
    keys, raised = {row["id"] for row in changed}, []
    for name in prints:
        if rows := _recordings_like(connection, [name]).get(name):
            *others, suspect = sorted(rows, key=lambda row: row["id"] in keys)
            raised += slips.in_recordings(suspect, others)
    doubts.add(connection, raised)
    return raised


def _recordings_like(connection: sa.Connection, prints: Iterable[str]) -> dict[str, list[Row]]:
    """Some standing ones for each, at a cost that does not grow with how many there are."""
    found: dict[str, list[Row]] = {}
    wanted = sorted(set(prints))
    while names := wanted[:_LOOKED_UP_TOGETHER]:
        most = 2 * len(names) + _SPARE_ROWS
        rows = connection.execute(_ALIKE, {"names": names, "most": most}).all()
        page: dict[str, list[Row]] = {}
        for row in rows:
            page.setdefault(row.fingerprint, []).append(row._asdict())
        # A full page may have cut any of them short, but two are enough to raise a doubt.
        done = set(names) if len(rows) < most else {name for name in page if len(page[name]) > 1}
        found |= page
        wanted = [name for name in wanted if name not in done]
    return found
