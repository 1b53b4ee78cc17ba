"""Thinned traces. They are pictures, not facts: deleting one changes no status."""

import time
from collections.abc import Iterable

import sqlalchemy as sa

from onwing_ingest.flight import Flight
from onwing_ingest.flights.trace import Trace
from onwing_service.ledger.storage.database import for_each, insert_unless_there
from onwing_service.ledger.storage.schema import (
    flights,
    installations,
    recorded_flights,
    set_aside,
    traces,
)


def add(connection: sa.Connection, flown: Iterable[tuple[str, str, Flight, Trace | None]]) -> None:
    """Each comes with its recorded flight's id, and its aircraft. A repeat changes nothing."""
    rows = [
        {"id": key, "aircraft": aircraft, "start_s": flight.start_s, "received_s": time.time()}
        | {"body": trace.model_dump_json()}
        for key, aircraft, flight, trace in flown
        if trace
    ]
    for_each(connection, insert_unless_there(connection.dialect.name, traces), rows)


def of_flight(
    connection: sa.Connection, engine: str, start_s: float, end_s: float
) -> list[tuple[float, Trace]]:
    """Each with its start. A stitched flight has those of its parts."""
    fitted = installations.c
    aircraft = connection.scalar(
        sa.select(fitted.aircraft).where(
            fitted.engine == engine, fitted.start_s <= start_s, fitted.end_s > start_s
        )
    )
    counted = sa.select(flights.c.id).where(
        flights.c.aircraft == aircraft, flights.c.start_s == start_s
    )
    unused = sa.exists().where(recorded_flights.c.id == traces.c.id, set_aside(recorded_flights))
    within = traces.select().where(
        traces.c.aircraft == aircraft, traces.c.start_s.between(start_s, end_s), ~unused
    )
    rows = connection.execute(within.order_by(traces.c.start_s)).all()
    key = connection.scalar(counted)
    return [
        (row.start_s, Trace.model_validate_json(row.body))
        for row in [r for r in rows if r.id == key] or rows
    ]


def of_recording(connection: sa.Connection, key: str) -> Trace | None:
    body = connection.scalar(sa.select(traces.c.body).where(traces.c.id == key))
    return Trace.model_validate_json(body) if body else None


def remove(connection: sa.Connection, key: str) -> None:
    connection.execute(traces.delete().where(traces.c.id == key))


def forget(connection: sa.Connection, kept_since_s: float) -> None:
    connection.execute(traces.delete().where(traces.c.received_s < kept_since_s))
