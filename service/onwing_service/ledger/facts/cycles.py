"""Reads what engines have flown and been through."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from onwing_ingest.flight import Flight
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.placements import Installation
from onwing_service.engine.snapshots import Happening, in_time
from onwing_service.ledger.facts import events, snapshots
from onwing_service.ledger.storage.schema import flights, recorded_flights
from onwing_service.ledger.storage.spans import ANY_NUMBER, Span, SpanQuery

_FLOWN = SpanQuery(
    sa.select(sa.func.coalesce(flights.c.stitched, recorded_flights.c.flight)).select_from(
        flights.outerjoin(recorded_flights, recorded_flights.c.id == flights.c.id)
    ),
    flights.c.aircraft,
    flights.c.start_s,
)

Fitted = Mapping[str, Sequence[Installation]]


class Facts(NamedTuple):
    """Of one engine, each in order of time."""

    cycles: list[Cycle]
    happened: list[Happening]


def facts(
    connection: sa.Connection, fitted: Fitted, spans: Sequence[Span], most: int = ANY_NUMBER
) -> list[Facts]:
    """For each span, which names an engine. Past `most` flights or reports, `TooManyRowsError`."""
    aboard = [[(i.position, _aboard(i, span)) for i in fitted[span.name]] for span in spans]
    flights_of = _flown(connection, (span for own in aboard for _, span in own), most)
    reports, happened = snapshots.within(connection, spans, most), events.within(connection, spans)
    return [
        Facts(
            [
                Cycle.of(flight, position)
                for position, (aircraft, from_s, end_s) in own
                for flight in flights_of.get(aircraft, ())
                if from_s <= flight.start_s < end_s
            ],
            in_time(happened.get(span.name, ()), reports.get(span.name, ())),
        )
        for span, own in zip(spans, aboard, strict=True)
    ]


def flown(connection: sa.Connection, aircraft: str, from_s: float, end_s: float) -> list[Flight]:
    return _flown(connection, [Span(aircraft, from_s, end_s)]).get(aircraft, [])


def latest_takeoffs_s(
    connection: sa.Connection, fitted: Sequence[Installation], most: int, skipped: int = 0
) -> list[float]:
    """An engine's, latest first."""
    query = sa.select(flights.c.start_s).where(_any_of(fitted)).order_by(flights.c.start_s.desc())
    return list(connection.scalars(query.limit(most).offset(skipped)))


def count(connection: sa.Connection, fitted: Sequence[Installation]) -> int:
    """Of an engine's flights."""
    return (
        connection.scalar(sa.select(sa.func.count()).select_from(flights).where(_any_of(fitted)))
        or 0
    )


def _any_of(fitted: Iterable[Installation]) -> sa.ColumnElement[bool]:
    start_s = flights.c.start_s
    return sa.or_(
        sa.false(),
        *(
            (flights.c.aircraft == i.aircraft) & (start_s >= i.start_s) & (start_s < i.end_s)
            for i in fitted
        ),
    )


def _aboard(installation: Installation, span: Span) -> Span:
    from_s, end_s = max(installation.start_s, span.from_s), min(installation.end_s, span.end_s)
    return Span(installation.aircraft, from_s, end_s)


def _flown(
    connection: sa.Connection, spans: Iterable[Span], most: int = ANY_NUMBER
) -> dict[str, list[Flight]]:
    """Sister engines share their flights, which are parsed once."""
    return {
        aircraft: [Flight.model_validate_json(row[0]) for row in sorted(rows, key=lambda r: r[-1])]
        for aircraft, rows in _FLOWN.rows(connection, spans, most).items()
    }
