"""Every recording of a flight is kept. Which of them counts is derived."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import compress, pairwise
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from onwing_ingest import limits
from onwing_ingest.flight import Flight
from onwing_ingest.flights.trace import Trace
from onwing_ingest.reconcile import claim, is_same_flight, reconcile
from onwing_service.digest import digest
from onwing_service.ledger.facts import deliveries, traces, waiting
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.storage.database import for_each
from onwing_service.ledger.storage.schema import flights, recorded_flights, standing

Outcome = Literal["added", "replaced", "duplicate", "held", "withdrawn"]

_LONGEST_CLAIM_S = (limits.MAX_UNBROKEN_HOURS + 2) * 3600.0
# Two exports of a flight agree on its length, and two flights that left together seldom do.
_SAME_LENGTH_S = 300.0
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
_STANDING = _RECORDED.where(standing(recorded_flights))
_STATES = _RECORDED.with_only_columns(recorded_flights.c.id, recorded_flights.c.state)
_DRAFTS = _RECORDED.where(recorded_flights.c.is_draft)
_CLAIMS = _RECORDED.with_only_columns(
    recorded_flights.c.claim_start_s, recorded_flights.c.claim_end_s
)
_COUNTED = sa.select(flights.c.id, flights.c.start_s).where(_IN_SPAN)
_STORED = recorded_flights.select().where(recorded_flights.c.id == sa.bindparam("key"))
_UPDATE = recorded_flights.update().where(recorded_flights.c.id == sa.bindparam("key"))


class Arrival(NamedTuple):
    aircraft: str
    flight: Flight
    trace: Trace | None = None
    origin: Origin | None = None
    """None for telemetry."""


class Added(NamedTuple):
    outcome: Outcome
    changed_s: list[float]
    """The takeoff times at which the flights that count have changed."""
    row: Mapping[str, Any]
    is_new: bool = True
    is_alone: bool = False
    """It touches no other recording."""


def add(
    connection: sa.Connection, arrivals: Sequence[Arrival], *, is_draft: bool = False
) -> list[Added]:
    """Those that overlap no other, as nearly all do, need no reconciling and go in together."""
    origins = [arrival.origin or Origin.now("telemetry") for arrival in arrivals]
    rows = [
        row_of(a.aircraft, a.flight, is_draft)
        | {"state": origin.state_at(a.flight.start_s), "delivery": origin.id}
        for a, origin in zip(arrivals, origins, strict=True)
    ]
    is_plain = [
        alone and row["state"] == "standing"
        for alone, row in zip(_alone(connection, rows), rows, strict=True)
    ]
    lone = list(compress(zip(arrivals, rows, strict=True), is_plain))
    for_each(connection, recorded_flights.insert(), [row for _, row in lone])
    _count(connection, [_counted_row(a.aircraft, row["id"], a.flight) for a, row in lone])
    traces.add(connection, [(row["id"], *a[:3]) for a, row in zip(arrivals, rows, strict=True)])
    added = [
        Added("added", [a.flight.start_s], row, is_alone=True)
        if plain
        else _add_one(connection, a.flight, row, o)
        for a, row, plain, o in zip(arrivals, rows, is_plain, origins, strict=True)
    ]
    if is_draft:
        told = [
            deliveries.DeliveryRecord(
                origin, "telemetry", f"1 flight {each.outcome}", aircraft=each.row["aircraft"]
            )
            for origin, each in zip(origins, added, strict=True)
            if each.is_new
        ]
        deliveries.add(connection, told)
    return added


def _add_one(
    connection: sa.Connection, flight: Flight, row: dict[str, Any], origin: Origin
) -> Added:
    found = connection.execute(_STORED, {"key": row["id"]}).first()
    stored = found.state if found else None
    if found and (len(row["flight"]), row["flight"]) > (len(found.flight), found.flight):
        # The same flight, with more of the channels that are no part of its id
        connection.execute(_UPDATE, {"key": row["id"], "flight": row["flight"]})
        if stored == "standing":
            changed_s = [flight.start_s, *recount(connection, row["aircraft"], flight)[1]]
            return Added("duplicate", changed_s, row, is_new=False)
    if stored is None:
        if is_withdrawn(connection, row["aircraft"], flight, by_name=origin.is_file):
            row["state"] = "withdrawn"
        connection.execute(recorded_flights.insert(), row)
    elif (stored, row["state"]) == ("held", "standing"):
        connection.execute(_UPDATE, {"key": row["id"], "state": "standing"})
        deliveries.release(connection, row["delivery"], row["id"])
    else:
        return Added("duplicate" if stored == "standing" else stored, [], row, is_new=False)
    if row["state"] != "standing":
        return Added(row["state"], [], row)
    return Added(*recount(connection, row["aircraft"], flight), row)


def drafts(
    connection: sa.Connection, aircraft: str, from_s: float, to_s: float
) -> dict[str, Flight]:
    rows = connection.execute(_DRAFTS, span(aircraft, from_s, to_s))
    return {row.id: Flight.model_validate_json(row.flight) for row in rows}


def withdraw(connection: sa.Connection, aircraft: str, key: str, draft: Flight) -> list[float]:
    """Delete a draft that a later chunk has revised."""
    deleted = recorded_flights.delete().where(recorded_flights.c.id == key)
    deliveries.forget(connection, connection.scalar(deleted.returning(recorded_flights.c.delivery)))
    traces.remove(connection, key)
    return recount(connection, aircraft, draft)[1]


def copies(connection: sa.Connection, aircraft: str, flight: Flight) -> list[Any]:
    """The rows of every recording of this flight, whatever its channels, length or state."""

    def is_copy(other: Flight) -> bool:
        is_cut = flight.is_partial or other.is_partial
        is_as_long = abs(flight.duration_s - other.duration_s) < _SAME_LENGTH_S
        return is_same_flight(flight, other) and (is_cut or is_as_long)

    rows = connection.execute(_RECORDED, span(aircraft, *claim(flight))).all()
    return [row for row in rows if is_copy(Flight.model_validate_json(row.flight))]


def set_aside_in(
    connection: sa.Connection, aircraft: str, from_s: float, to_s: float
) -> dict[str, list[str]]:
    """The ids of the held and the withdrawn recordings that overlap a span, by state."""
    found: dict[str, list[str]] = {}
    for key, state in connection.execute(_STATES, span(aircraft, from_s, to_s)):
        if state != "standing":
            found.setdefault(state, []).append(key)
    return found


def is_withdrawn(
    connection: sa.Connection, aircraft: str, flight: Flight, *, by_name: bool = False
) -> bool:
    """With `by_name`, it is not enough that some file of it was."""
    gone = [row.id for row in copies(connection, aircraft, flight) if row.state == "withdrawn"]
    if by_name:
        return any(not n.with_file for n in deliveries.latest_notes(connection, gone).values())
    return bool(gone)


def span(aircraft: str, from_s: float, to_s: float) -> dict[str, str | float]:
    return {"of": aircraft, "from_s": from_s, "to_s": to_s, "reach_s": to_s + _LONGEST_CLAIM_S}


def id_of(aircraft: str, flight: Flight, is_draft: bool = False) -> str:
    return digest(aircraft, flight.identity(), "draft" * is_draft)


def row_of(aircraft: str, flight: Flight, is_draft: bool = False) -> dict[str, Any]:
    body, (start_s, end_s) = flight.model_dump_json(), claim(flight)
    return {
        "id": id_of(aircraft, flight, is_draft),
        "aircraft": aircraft,
        "claim_start_s": start_s,
        "claim_end_s": end_s,
        "flight": body,
        "is_draft": is_draft,
        "start_s": flight.start_s,
        # The start comes first in the body, and the sensors last.
        "fingerprint": digest(body[:-1].partition(",")[2].partition(',"sensed":')[0]),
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


def recount(
    connection: sa.Connection, aircraft: str, around: Flight
) -> tuple[Outcome, list[float]]:
    """Decide afresh which flights count, now that a recording stands or no longer does."""
    recorded, start_s, end_s = overlapping(connection, aircraft, *claim(around))
    counting = {_id_among(recorded, each): each for each in reconcile(recorded.values())}
    within = span(aircraft, start_s, end_s)
    counted = dict(connection.execute(_COUNTED, within).all())
    dropped, added = counted.keys() - counting.keys(), counting.keys() - counted.keys()
    if dropped:
        connection.execute(flights.delete().where(_IN_SPAN, flights.c.id.in_(dropped)), within)
    _count(connection, [_counted_row(aircraft, k, counting[k], k not in recorded) for k in added])
    changed_s = [counted[key] for key in dropped] + [counting[key].start_s for key in added]
    return "replaced" if dropped else "added" if added else "duplicate", changed_s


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


def overlapping(
    connection: sa.Connection, aircraft: str, start_s: float, end_s: float
) -> tuple[dict[str, Flight], float, float]:
    """The recordings joined to a span by any chain of overlaps, and the span they cover."""
    while True:
        rows = connection.execute(_STANDING, span(aircraft, start_s, end_s)).all()
        edges_s = [
            start_s,
            end_s,
            *(s for row in rows for s in (row.claim_start_s, row.claim_end_s)),
        ]
        covered = min(edges_s), max(edges_s)
        if covered == (start_s, end_s):
            return {row.id: Flight.model_validate_json(row.flight) for row in rows}, *covered
        start_s, end_s = covered
