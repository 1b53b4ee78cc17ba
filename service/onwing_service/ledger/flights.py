"""Every recording of a flight is kept. Which of them counts is derived."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import compress, pairwise
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from onwing_ingest import limits
from onwing_ingest.flight import Flight
from onwing_ingest.reconcile import claim, reconcile
from onwing_ingest.trace import Trace
from onwing_service.digest import digest
from onwing_service.ledger import traces, waiting
from onwing_service.ledger.database import for_each, insert_new
from onwing_service.ledger.schema import flights, recorded_flights

Outcome = Literal["added", "replaced", "duplicate"]

_LONGEST_CLAIM_S = (limits.MAX_UNBROKEN_HOURS + 2) * 3600.0
# These run for every flight, and would take longer to build than to run. Each takes a `span`.
_IN_SPAN = sa.and_(
    flights.c.aircraft == sa.bindparam("of"),
    flights.c.start_s.between(sa.bindparam("from_s"), sa.bindparam("to_s")),
)
CLAIMING = sa.and_(
    recorded_flights.c.aircraft == sa.bindparam("of"),
    recorded_flights.c.claim_end_s.between(sa.bindparam("from_s"), sa.bindparam("reach_s")),
    recorded_flights.c.claim_start_s <= sa.bindparam("to_s"),
)
"""The recorded flights that overlap a `span`."""
_RECORDED = recorded_flights.select().where(CLAIMING)
_DRAFTS = _RECORDED.where(recorded_flights.c.is_draft)
_CLAIMS = _RECORDED.with_only_columns(
    recorded_flights.c.claim_start_s, recorded_flights.c.claim_end_s
)
_COUNTED = sa.select(flights.c.id, flights.c.start_s).where(_IN_SPAN)


class Arrival(NamedTuple):
    aircraft: str
    flight: Flight
    trace: Trace | None = None


class Added(NamedTuple):
    outcome: Outcome
    changed_s: list[float]
    """The takeoff times at which the flights that count have changed."""


def add(
    connection: sa.Connection, arrivals: Sequence[Arrival], *, is_draft: bool = False
) -> list[Added]:
    """Those that overlap no other, as nearly all do, need no reconciling and go in together."""
    rows = [_recorded_row(aircraft, flight, is_draft) for aircraft, flight, _ in arrivals]
    is_alone = _alone(connection, rows)
    lone = list(compress(zip(arrivals, rows, strict=True), is_alone))
    for_each(connection, recorded_flights.insert(), [row for _, row in lone])
    _count(connection, [_counted_row(a.aircraft, row["id"], a.flight) for a, row in lone])
    traces.add(connection, [(row["id"], *a) for a, row in zip(arrivals, rows, strict=True)])

    added = []
    for (aircraft, flight, _), row, alone in zip(arrivals, rows, is_alone, strict=True):
        if alone:
            added.append(Added("added", [flight.start_s]))
        elif insert_new(connection, recorded_flights, row):
            added.append(_recount(connection, aircraft, *claim(flight)))
        else:
            added.append(Added("duplicate", []))
    return added


def drafts(
    connection: sa.Connection, aircraft: str, from_s: float, to_s: float
) -> dict[str, Flight]:
    rows = connection.execute(_DRAFTS, span(aircraft, from_s, to_s))
    return {row.id: Flight.model_validate_json(row.flight) for row in rows}


def withdraw(connection: sa.Connection, aircraft: str, key: str, draft: Flight) -> list[float]:
    connection.execute(recorded_flights.delete().where(recorded_flights.c.id == key))
    traces.remove(connection, key)
    return _recount(connection, aircraft, *claim(draft)).changed_s


def span(aircraft: str, from_s: float, to_s: float) -> dict[str, str | float]:
    return {"of": aircraft, "from_s": from_s, "to_s": to_s, "reach_s": to_s + _LONGEST_CLAIM_S}


def _recorded_row(aircraft: str, flight: Flight, is_draft: bool) -> dict[str, Any]:
    body, (start_s, end_s) = flight.model_dump_json(), claim(flight)
    return {
        "id": digest(aircraft, body, "draft" * is_draft),
        "aircraft": aircraft,
        "claim_start_s": start_s,
        "claim_end_s": end_s,
        "flight": body,
        "is_draft": is_draft,
    }


def _alone(connection: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> list[bool]:
    """Whether each one's claim touches no other, stored or arriving."""
    arriving: defaultdict[str, list[tuple[float, float, int]]] = defaultdict(list)
    for i, row in enumerate(rows):
        arriving[row["aircraft"]].append((row["claim_start_s"], row["claim_end_s"], i))
    alone = set()
    for aircraft, claims in arriving.items():
        reach = span(aircraft, min(c[0] for c in claims), max(c[1] for c in claims))
        claims += [(start_s, end_s, -1) for start_s, end_s in connection.execute(_CLAIMS, reach)]
        busy_until_s = -math.inf
        for (start_s, end_s, i), following in pairwise([*sorted(claims), (math.inf, math.inf, -1)]):
            if busy_until_s < start_s and end_s < following[0]:
                alone.add(i)
            busy_until_s = max(busy_until_s, end_s)
    return [i in alone for i in range(len(rows))]


def _recount(connection: sa.Connection, aircraft: str, start_s: float, end_s: float) -> Added:
    recorded, start_s, end_s = _overlapping(connection, aircraft, start_s, end_s)
    counting = {_id_among(recorded, each): each for each in reconcile(recorded.values())}
    within = span(aircraft, start_s, end_s)
    counted = dict(connection.execute(_COUNTED, within).all())
    dropped, added = counted.keys() - counting.keys(), counting.keys() - counted.keys()
    if dropped:
        connection.execute(flights.delete().where(_IN_SPAN, flights.c.id.in_(dropped)), within)
    _count(connection, [_counted_row(aircraft, k, counting[k], k not in recorded) for k in added])
    changed_s = [counted[key] for key in dropped] + [counting[key].start_s for key in added]
    return Added("replaced" if dropped else "added" if added else "duplicate", changed_s)


def _counted_row(
    aircraft: str, key: str, flight: Flight, is_stitched: bool = False
) -> dict[str, Any]:
    return {
        "aircraft": aircraft,
        "start_s": flight.start_s,
        "id": key,
        "stitched": flight.model_dump_json() if is_stitched else None,
        "positions": sum(1 << position for position in flight.positions),
        "waiting": True,
    }


def _count(connection: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    for_each(connection, flights.insert(), rows)
    waiting.mark(connection, [(row["aircraft"], row["start_s"], row["start_s"]) for row in rows])


def _id_among(recorded: dict[str, Flight], flight: Flight) -> str:
    return min((key for key, other in recorded.items() if other == flight), default="") or digest(
        flight.model_dump_json()
    )


def _overlapping(
    connection: sa.Connection, aircraft: str, start_s: float, end_s: float
) -> tuple[dict[str, Flight], float, float]:
    """The recordings joined to a span by any chain of overlaps, and the span they cover."""
    while True:
        rows = connection.execute(_RECORDED, span(aircraft, start_s, end_s)).all()
        edges_s = [
            start_s,
            end_s,
            *(s for row in rows for s in (row.claim_start_s, row.claim_end_s)),
        ]
        covered = min(edges_s), max(edges_s)
        if covered == (start_s, end_s):
            return {row.id: Flight.model_validate_json(row.flight) for row in rows}, *covered
        start_s, end_s = covered
