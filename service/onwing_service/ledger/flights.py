"""Every recording of a flight is kept. Which of them counts is derived."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel

from onwing_ingest import limits
from onwing_ingest.flight import Flight
from onwing_ingest.reconcile import claim, reconcile
from onwing_ingest.trace import Trace
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.status import utc
from onwing_service.ledger import traces
from onwing_service.ledger.database import digest, insert_new
from onwing_service.ledger.schema import flights, installations, recorded_flights

Outcome = Literal["added", "replaced", "duplicate"]

_LONGEST_CLAIM_S = (limits.MAX_UNBROKEN_HOURS + 2) * 3600.0
_ON_WING = sa.and_(
    installations.c.aircraft == flights.c.aircraft,
    installations.c.start_s <= flights.c.start_s,
    installations.c.end_s > flights.c.start_s,
)
# One engine at most is at a position, so summing their bits is the same as OR-ing them.
_BITS = sa.func.sum(sa.literal_column("1").op("<<")(installations.c.position))
_FITTED = sa.select(sa.func.coalesce(_BITS, 0)).where(_ON_WING).scalar_subquery()

# These run for every flight, and would take longer to build than to run. Each takes a `_span`.
_IN_SPAN = sa.and_(
    flights.c.aircraft == sa.bindparam("of"),
    flights.c.start_s.between(sa.bindparam("from_s"), sa.bindparam("to_s")),
)
_COUNTED = sa.select(flights.c.id, flights.c.start_s).where(_IN_SPAN)
_MARK_WAITING = (
    flights.update()
    .where(_IN_SPAN)
    .values(waiting=(_FITTED == 0) | (flights.c.positions.op("&")(_FITTED) != flights.c.positions))
)


class Waiting(BaseModel):
    """An aircraft's flights on which an engine position has no known installation."""

    aircraft: str
    flights: int
    first: datetime
    last: datetime


def add(
    connection: sa.Connection,
    aircraft: str,
    flight: Flight,
    trace: Trace | None = None,
    *,
    is_draft: bool = False,
) -> tuple[Outcome, list[float]]:
    """Also returns the takeoff times at which the flights that count have changed."""
    start_s, end_s = claim(flight)
    body = flight.model_dump_json()
    row = {"aircraft": aircraft, "claim_start_s": start_s, "claim_end_s": end_s, "flight": body}
    key = digest(aircraft, body, "draft" * is_draft)
    if trace:
        traces.add(connection, key, aircraft, flight, trace)
    if not insert_new(connection, recorded_flights, row | {"id": key, "is_draft": is_draft}):
        return "duplicate", []
    return _recount(connection, aircraft, start_s, end_s)


def drafts(
    connection: sa.Connection, aircraft: str, from_s: float, to_s: float
) -> dict[str, Flight]:
    rows = connection.execute(
        recorded_flights.select().where(
            claiming(aircraft, from_s, to_s), recorded_flights.c.is_draft
        )
    )
    return {row.id: Flight.model_validate_json(row.flight) for row in rows}


def withdraw(connection: sa.Connection, aircraft: str, key: str, draft: Flight) -> list[float]:
    connection.execute(recorded_flights.delete().where(recorded_flights.c.id == key))
    traces.remove(connection, key)
    return _recount(connection, aircraft, *claim(draft))[1]


def claiming(aircraft: str, from_s: float, to_s: float) -> sa.ColumnElement[bool]:
    """The recorded flights that overlap a span."""
    return sa.and_(
        recorded_flights.c.aircraft == aircraft,
        recorded_flights.c.claim_end_s.between(from_s, to_s + _LONGEST_CLAIM_S),
        recorded_flights.c.claim_start_s <= to_s,
    )


def _recount(
    connection: sa.Connection, aircraft: str, start_s: float, end_s: float
) -> tuple[Outcome, list[float]]:
    recorded, start_s, end_s = _overlapping(connection, aircraft, start_s, end_s)
    counting = {_id_among(recorded, each): each for each in reconcile(recorded.values())}
    span = _span(aircraft, start_s, end_s)
    counted = dict(connection.execute(_COUNTED, span).all())
    dropped, added = counted.keys() - counting.keys(), counting.keys() - counted.keys()
    if dropped:
        connection.execute(flights.delete().where(_IN_SPAN, flights.c.id.in_(dropped)), span)
    for key in added:
        connection.execute(
            flights.insert(),
            {
                "aircraft": aircraft,
                "start_s": counting[key].start_s,
                "id": key,
                "stitched": None if key in recorded else counting[key].model_dump_json(),
                "positions": sum(1 << position for position in counting[key].positions),
                "waiting": True,
            },
        )
    changed_s = [counted[key] for key in dropped] + [counting[key].start_s for key in added]
    if changed_s:
        mark_waiting(connection, aircraft, min(changed_s), max(changed_s))
    return "replaced" if dropped else "added" if added else "duplicate", changed_s


def mark_waiting(connection: sa.Connection, aircraft: str, from_s: float, to_s: float) -> None:
    connection.execute(_MARK_WAITING, _span(aircraft, from_s, to_s))


def _span(aircraft: str, from_s: float, to_s: float) -> dict[str, str | float]:
    return {"of": aircraft, "from_s": from_s, "to_s": to_s}


def waiting(connection: sa.Connection, aircraft: str | None = None) -> list[Waiting]:
    start_s = flights.c.start_s
    query = (
        sa.select(flights.c.aircraft, sa.func.count(), sa.func.min(start_s), sa.func.max(start_s))
        .where(flights.c.waiting == sa.true())
        .where(sa.true() if aircraft is None else flights.c.aircraft == aircraft)
        .group_by(flights.c.aircraft)
        .order_by(flights.c.aircraft)
    )
    return [
        Waiting(aircraft=name, flights=count, first=utc(first_s), last=utc(last_s))
        for name, count, first_s, last_s in connection.execute(query)
    ]


def engines_aboard(
    connection: sa.Connection, aircraft: str, times_s: Sequence[float]
) -> dict[str, float]:
    """Each engine that was on the aircraft at any of these times, and the earliest such."""
    earliest_s: dict[str, float] = {}
    for row in connection.execute(
        installations.select().where(installations.c.aircraft == aircraft)
    ):
        for time_s in times_s:
            if row.start_s <= time_s < row.end_s:
                earliest_s[row.engine] = min(time_s, earliest_s.get(row.engine, time_s))
    return earliest_s


def cycles_after(connection: sa.Connection, engine: str, after_s: float) -> list[Cycle]:
    cycles = []
    own = installations.select().where(
        installations.c.engine == engine, installations.c.end_s > after_s
    )
    for fitted in connection.execute(own.order_by(installations.c.start_s)).all():
        # One lower bound, worked out here, so that the index skips the engine's past.
        start_s = flights.c.start_s
        since = start_s > after_s if after_s >= fitted.start_s else start_s >= fitted.start_s
        bodies = connection.scalars(
            sa.select(sa.func.coalesce(flights.c.stitched, recorded_flights.c.flight))
            .select_from(flights.outerjoin(recorded_flights, recorded_flights.c.id == flights.c.id))
            .where(flights.c.aircraft == fitted.aircraft, since, start_s < fitted.end_s)
            .order_by(start_s)
        )
        cycles += [Cycle.of(Flight.model_validate_json(body), fitted.position) for body in bodies]
    return cycles


def _id_among(recorded: dict[str, Flight], flight: Flight) -> str:
    return min((key for key, other in recorded.items() if other == flight), default="") or digest(
        flight.model_dump_json()
    )


def _overlapping(
    connection: sa.Connection, aircraft: str, start_s: float, end_s: float
) -> tuple[dict[str, Flight], float, float]:
    """The recordings joined to a span by any chain of overlaps, and the span they cover."""
    while True:
        query = recorded_flights.select().where(claiming(aircraft, start_s, end_s))
        rows = connection.execute(query).all()
        edges_s = [
            start_s,
            end_s,
            *(s for row in rows for s in (row.claim_start_s, row.claim_end_s)),
        ]
        span = min(edges_s), max(edges_s)
        if span == (start_s, end_s):
            return {row.id: Flight.model_validate_json(row.flight) for row in rows}, *span
        start_s, end_s = span
