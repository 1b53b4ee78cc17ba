"""Reads what engines have flown and been through."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import sqlalchemy as sa

from onwing_ingest.flight import Flight
from onwing_models.monitors.sisters import SAME_MOMENT_S
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.placements import Installation
from onwing_service.engine.snapshots import Happening, Reported, in_time
from onwing_service.ledger.facts import events, installations, snapshots
from onwing_service.ledger.storage.schema import flights, recorded_flights
from onwing_service.ledger.storage.spans import ANY_NUMBER, Span, SpanQuery

_FLOWN = SpanQuery(
    sa.select(sa.func.coalesce(flights.c.stitched, recorded_flights.c.flight)).select_from(
        flights.outerjoin(recorded_flights, recorded_flights.c.id == flights.c.id)
    ),
    flights.c.aircraft,
    flights.c.start_s,
)

_TIME = attrgetter("time_s")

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
    beside = installations.beside(connection, {span.name: fitted[span.name] for span in spans})
    theirs = [_around(each, span) for span in spans for each in beside[span.name]]
    reports = snapshots.within(connection, [*spans, *theirs], most)
    happened = events.within(connection, spans)
    return [
        Facts(
            [
                Cycle.of(flight, position, _names(beside[span.name], flight.start_s))
                for position, (aircraft, from_s, end_s) in own
                for flight in flights_of.get(aircraft, ())
                if from_s <= flight.start_s < end_s
            ],
            in_time(happened.get(span.name, ()), _paired(span, reports, beside[span.name])),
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


def _names(beside: Sequence[Installation], time_s: float) -> dict[int, str]:
    return {each.position: each.engine for each in beside if each.start_s <= time_s < each.end_s}


def _around(sister: Installation, span: Span) -> Span:
    from_s, end_s = span.from_s - SAME_MOMENT_S, span.end_s + SAME_MOMENT_S
    return Span(sister.engine, max(from_s, sister.start_s), min(end_s, sister.end_s))


def _paired(
    span: Span, reports: Mapping[str, list[Reported]], beside: Sequence[Installation]
) -> Iterator[Reported]:
    """An engine's reports, each with the nearest of each sister's in the same phase."""
    for own, _ in reports.get(span.name, ()):
        if not span.from_s <= own.time_s < span.end_s:
            continue
        sisters = []
        for sister in (each for each in beside if each.start_s <= own.time_s < each.end_s):
            near = _around(sister, Span(span.name, own.time_s, own.time_s))
            theirs = reports.get(sister.engine, [])
            first, end = (bisect_left(theirs, s, key=_TIME) for s in (near.from_s, near.end_s))
            alike = [each for each, _ in theirs[first:end] if each.phase == own.phase]
            if alike:
                sisters.append(
                    (sister.engine, min(alike, key=lambda s: abs(s.time_s - own.time_s)))
                )
        yield Reported(own, tuple(sisters))


def _flown(
    connection: sa.Connection, spans: Iterable[Span], most: int = ANY_NUMBER
) -> dict[str, list[Flight]]:
    """Sister engines share their flights, which are parsed once."""
    return {
        aircraft: [Flight.model_validate_json(row[0]) for row in sorted(rows, key=lambda r: r[-1])]
        for aircraft, rows in _FLOWN.rows(connection, spans, most).items()
    }
