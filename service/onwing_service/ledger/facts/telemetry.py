"""Chunks are the facts of a live flight. Its flights are drafts, redone whenever a chunk arrives.

Each function that changes flights returns the takeoff times at which it did.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import sqlalchemy as sa

from onwing_ingest.flight import LONGEST_OCEANIC_GAP_S, Flight
from onwing_ingest.flights.trace import Trace
from onwing_ingest.pipeline import dated_flights
from onwing_ingest.recordings.chunks import Chunk, Gathered
from onwing_ingest.time.clock import DAY_S
from onwing_models.flags import Flag
from onwing_service.digest import digest
from onwing_service.ledger.facts import flights, live_samples
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.facts.flights import Arrival
from onwing_service.ledger.storage.database import NAMES, among, insert_new, upsert
from onwing_service.ledger.storage.schema import chunks, live_flights, recorded_flights

_LONGEST_FLIGHT_S = DAY_S
_TAXI_S = 300.0
_LIVE = live_flights.select().where(live_flights.c.aircraft.in_(NAMES))
# These run for every chunk, and would take longer to build than to run.
_NEWEST = (
    sa.select(chunks.c.end_s, chunks.c.is_final)
    .where(chunks.c.aircraft == sa.bindparam("of"), chunks.c.end_s <= sa.bindparam("to_s"))
    .order_by(chunks.c.end_s.desc(), chunks.c.is_final.desc())
    .limit(1)
)
_OWN_LIVE = live_flights.select().where(live_flights.c.aircraft == sa.bindparam("of"))
_NOT_LIVE = live_flights.delete().where(live_flights.c.aircraft == sa.bindparam("of"))


class Assembled(NamedTuple):
    changed_s: list[float]
    flown_on: Flight | None = None
    """The flight in the air, if all that changed is that more of it is known."""


def store(connection: sa.Connection, aircraft: str, chunk: Chunk, now_s: float) -> bool:
    """False for a repeat."""
    key = digest(aircraft, chunk.samples, "final" * chunk.is_final)
    return insert_new(
        connection, chunks, {"id": key, "aircraft": aircraft, "received_s": now_s, **vars(chunk)}
    )


def assemble(connection: sa.Connection, aircraft: str, chunk: Chunk, now_s: float) -> Assembled:
    """Redo the flights that a new chunk could belong to."""
    changed_s = []
    stored = connection.execute(_OWN_LIVE, {"of": aircraft}).first()
    live = Flight.model_validate_json(stored.flight) if stored else None
    if live and _ends_before(live, chunk):
        changed_s += _close(connection, aircraft, live)
        live = None
    reach_s = chunk.start_s - _LONGEST_FLIGHT_S, chunk.end_s + _LONGEST_FLIGHT_S
    drafts = flights.drafts(connection, aircraft, *reach_s)
    from_s, to_s = _window(chunk, [*drafts.values(), *filter(None, [live])], *reach_s)

    known = live_samples.kept(stored.ticket, chunk) if stored else None
    read = live_samples.read(connection, aircraft, from_s, to_s, known)
    found = _flights_between(read.gathered, from_s, to_s)
    redone, live = (None, live) if live and _starts_after(live, chunk) else (live, None)
    flying = None
    if found and _is_in_progress(connection, aircraft, found[-1][0]):
        changed_s += _close(connection, aircraft, live) if live else []
        flying = found.pop()[0]
        row = {"aircraft": aircraft, "heard_s": now_s, "flight": flying.model_dump_json()}
        upsert(connection, live_flights, row | {"ticket": live_samples.keep(read, chunk)})
    elif redone:
        connection.execute(_NOT_LIVE, {"of": aircraft})
    elif live:
        live_samples.clear_ticket(connection, aircraft)
    for key, draft in drafts.items():
        if from_s < draft.end_s and draft.start_s < to_s and all(draft != f for f, _ in found):
            changed_s += flights.withdraw(connection, aircraft, key, draft)
    if found:
        changed_s += _add_drafts(connection, [Arrival(aircraft, *each) for each in found])
    flies_on = redone and flying and redone.start_s == flying.start_s and not changed_s
    changed_s += [flight.start_s for flight in (redone, flying) if flight]
    return Assembled(changed_s, flying if flies_on else None)


def hold(connection: sa.Connection, aircraft: str, chunk: Chunk, origin: Origin) -> None:
    """Redo the flights of a chunk dated in the future, which must not end the one in the air."""
    span_s = (
        max(chunk.start_s - _LONGEST_FLIGHT_S, origin.held_after_s),
        chunk.end_s + _LONGEST_FLIGHT_S,
    )
    live_samples.clear_ticket(connection, aircraft)
    found = _flights_between(live_samples.read(connection, aircraft, *span_s).gathered, *span_s)
    held = flights.set_aside_in(connection, aircraft, *span_s).get("held", [])
    for key, draft in flights.drafts(connection, aircraft, *span_s).items():
        if key in held and draft.start_s >= span_s[0] and all(draft != f for f, _ in found):
            flights.withdraw(connection, aircraft, key, draft)
    arrivals = [
        Arrival(aircraft, *each, Origin.now("telemetry", holds_future=True)) for each in found
    ]
    flights.add(connection, arrivals, is_draft=True)


def live_flights_of(connection: sa.Connection, aircraft: Iterable[str]) -> dict[str, Flight]:
    rows = among(connection, _LIVE, aircraft)
    return {row.aircraft: Flight.model_validate_json(row.flight) for row in rows}


def expiring(connection: sa.Connection, silent_since_s: float, kept_since_s: float) -> list[str]:
    silent = sa.select(live_flights.c.aircraft).where(live_flights.c.heard_s < silent_since_s)
    old = sa.select(chunks.c.aircraft).where(chunks.c.received_s < kept_since_s)
    return list(connection.scalars(silent.union(old)))


def close_if_silent(connection: sa.Connection, aircraft: str, silent_since_s: float) -> list[float]:
    row = connection.execute(_OWN_LIVE, {"of": aircraft}).first()
    if row and row.heard_s < silent_since_s:
        return _close(connection, aircraft, Flight.model_validate_json(row.flight))
    return []


def forget(connection: sa.Connection, aircraft: str, kept_since_s: float) -> None:
    """A flight whose chunks are gone cannot be redone, so it is sealed as a recording."""
    old = (chunks.c.aircraft == aircraft) & (chunks.c.received_s < kept_since_s)
    span = sa.select(sa.func.min(chunks.c.start_s), sa.func.max(chunks.c.end_s)).where(old)
    from_s, to_s = connection.execute(span).one()
    if from_s is None:
        return
    drawn_on = sa.exists().where(
        old,
        chunks.c.end_s >= recorded_flights.c.claim_start_s,
        chunks.c.start_s <= recorded_flights.c.claim_end_s,
    )
    sealing = recorded_flights.update().where(flights.CLAIMING, drawn_on)
    connection.execute(sealing.values(is_draft=False), flights.span(aircraft, from_s, to_s))
    connection.execute(chunks.delete().where(old))
    live_samples.clear_ticket(connection, aircraft)


def _close(connection: sa.Connection, aircraft: str, live: Flight) -> list[float]:
    connection.execute(_NOT_LIVE, {"of": aircraft})
    return [live.start_s, *_add_drafts(connection, [Arrival(aircraft, live)])]


def _add_drafts(connection: sa.Connection, drafts: list[Arrival]) -> list[float]:
    return [s for added in flights.add(connection, drafts, is_draft=True) for s in added.changed_s]


def _window(
    chunk: Chunk, known: Collection[Flight], from_s: float, to_s: float
) -> tuple[float, float]:
    """From the last flight that is surely over to the next that has surely not begun."""
    from_s = min([from_s, *(flight.start_s - _TAXI_S for flight in known)])
    to_s = max([to_s, *(flight.end_s + _TAXI_S for flight in known)])
    return (
        max([from_s, *(flight.end_s for flight in known if _ends_before(flight, chunk))]),
        min([to_s, *(flight.start_s for flight in known if _starts_after(flight, chunk))]),
    )


def _ends_before(flight: Flight, chunk: Chunk) -> bool:
    margin_s = LONGEST_OCEANIC_GAP_S if Flag.ENDS_IN_AIR in flight.flags else _TAXI_S
    return flight.end_s + margin_s < chunk.start_s


def _starts_after(flight: Flight, chunk: Chunk) -> bool:
    margin_s = LONGEST_OCEANIC_GAP_S if Flag.STARTS_IN_AIR in flight.flags else _TAXI_S
    return flight.start_s - margin_s > chunk.end_s


def _flights_between(gathered: Gathered, from_s: float, to_s: float) -> list[tuple[Flight, Trace]]:
    recording = gathered.between(from_s, to_s)
    return dated_flights(recording) if recording else []


def _is_in_progress(connection: sa.Connection, aircraft: str, flight: Flight) -> bool:
    """It is in the air at the aircraft's newest sample, and nobody said that was the last."""
    # A chunk with a wild date must not make every real flight look old.
    span = {"of": aircraft, "to_s": flight.end_s + _LONGEST_FLIGHT_S}
    newest = connection.execute(_NEWEST, span).one()
    is_current = newest.end_s < flight.end_s + LONGEST_OCEANIC_GAP_S
    return Flag.ENDS_IN_AIR in flight.flags and is_current and not newest.is_final
