"""The log: every fact with where it came from and what became of it, and every delivery."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from onwing_service.engine.status import utc
from onwing_service.events import Name
from onwing_service.ledger.corrections import doubts, facts, files, selection
from onwing_service.ledger.corrections.descriptions import describe
from onwing_service.ledger.corrections.facts import TABLES, Fact, Kind
from onwing_service.ledger.effects import Effect
from onwing_service.ledger.facts import installations
from onwing_service.ledger.facts.deliveries import EFFECTS, Action, source_name, withdrawn
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import NAMES, among
from onwing_service.ledger.storage.schema import (
    State,
    corrections,
    deliveries,
    flights,
    recorded_flights,
    set_aside,
    standing,
)
from onwing_service.ledger.storage.schema import doubts as doubts_table

Shown = Literal[State, "all", "current"]

_OTHER = recorded_flights.alias("other")
# A flight that is made of several recordings is listed under one that gave it its takeoff.
_COUNTS = sa.exists().where(
    flights.c.aircraft == recorded_flights.c.aircraft,
    flights.c.start_s == recorded_flights.c.start_s,
    (flights.c.id == recorded_flights.c.id)
    | flights.c.stitched.is_not(None)
    & ~sa.exists()
    .where(
        _OTHER.c.aircraft == recorded_flights.c.aircraft,
        _OTHER.c.claim_end_s.between(recorded_flights.c.start_s, recorded_flights.c.start_s + 2e5),
        _OTHER.c.start_s == recorded_flights.c.start_s,
        _OTHER.c.state == "standing",
        _OTHER.c.id < recorded_flights.c.id,
    )
    .correlate(recorded_flights),
)
_DELIVERIES = deliveries.select().where(deliveries.c.id.in_(NAMES))
_CORRECTIONS = (
    sa.select(corrections, deliveries.c.received_s, deliveries.c.source)
    .join_from(corrections, deliveries, corrections.c.delivery == deliveries.c.id)
    .where(corrections.c.fact.in_(NAMES))
    .order_by(corrections.c.delivery)
)
_COUNTING = sa.select(recorded_flights.c.id).where(recorded_flights.c.id.in_(NAMES), _COUNTS)


class Search(BaseModel):
    engine: Name | None = None
    aircraft: Name | None = None
    kind: Kind | None = None
    state: Shown = Field(
        default="all", description="`current` leaves out withdrawn facts and spare recordings."
    )
    delivery: str | None = Field(default=None, description="What it brought, or acted on.")
    source: str | None = None
    id: str | None = None
    q: str | None = Field(default=None, description="Any part of a name, file, serial or note.")
    since: date | None = Field(default=None, description="The first day, in UTC.")
    until: date | None = Field(default=None, description="The last day.")
    limit: int = Field(default=100, ge=1, le=10_000)
    offset: int = Field(default=0, ge=0, le=10**9)


class Correction(BaseModel):
    action: Action
    time: datetime
    source: str
    note: str | None
    replacement: str | None


class Entry(BaseModel):
    """A fact. Its own fields come beside these."""

    model_config = ConfigDict(extra="allow")

    id: str
    kind: Kind
    type: str = Field(description="An event's type; otherwise its kind.")
    time: datetime
    engines: list[str] = Field(description="Its own, or those aboard.")
    aircraft: str | None
    description: str
    note: str | None
    state: State
    is_copy: bool = Field(description="Its flight counts once, and is listed under another.")
    source: str | None = Field(
        description="Null, as are the next two, from before the log was kept."
    )
    received: datetime | None
    delivery: str | None
    changes: list[Effect] = Field(description="By it, and by all that was stored together with it.")
    corrections: list[Correction]
    doubts: list[doubts.Doubt]


class Delivered(BaseModel):
    """A file, message or request that brought something new, or a correction."""

    id: str
    received: datetime
    kind: str
    source: str
    aircraft: str | None = Field(description="Of a recording.")
    is_withdrawn: bool = False
    summary: str
    changes: list[Effect]


def entries(connection: sa.Connection, search: Search) -> list[Entry]:
    """An engine's or aircraft's in order of time, and otherwise of arrival: the latest first."""
    ranked: list[Any] = []
    # There are seldom any held facts, and finding that out is quicker than a search.
    counts = held(connection) if search.state == "held" else {}
    for kind, table in TABLES.items():
        if search.kind in (None, kind) and counts.get(kind) != 0:
            dated = table.c.claim_end_s if kind == "flight" else table.c.time_s
            by_arrival = [] if search.engine or search.aircraft else [table.c.delivery]
            order = [*by_arrival, dated, table.c.id]
            query = sa.select(*order).where(*_conditions(connection, kind, search))
            query = query.order_by(*(column.desc() for column in order))
            ranked += map(tuple, connection.execute(query.limit(search.offset + search.limit)))
    page = [row[-1] for row in sorted(ranked, reverse=True)[search.offset :][: search.limit]]
    found = facts.by_id(connection, page)
    return _described(connection, [found[key] for key in page if key in found])


def delivered(
    connection: sa.Connection,
    limit: int,
    offset: int,
    key: str | None = None,
    search: Search | None = None,
) -> list[Delivered]:
    """The latest first. Of a search, the text counts, and the days as those of arrival."""
    query = deliveries.select().where(*[deliveries.c.id == source_name(key)] if key else [])
    if search:
        query = query.where(*_within_days(deliveries.c.received_s, search))
        texts = deliveries.c["source", "aircraft", "summary"]
        query = query.where(_contain(search.q, *texts)) if search.q else query
    query = query.order_by(deliveries.c.id.desc()).limit(limit).offset(offset)
    rows = connection.execute(query).all()
    gone = withdrawn(connection, (row.id for row in rows))
    return [_delivered(row, is_withdrawn=row.id in gone) for row in rows]


def held(connection: sa.Connection) -> dict[Kind, int]:
    count = sa.select(sa.func.count())
    return {
        kind: connection.scalar(count.where(set_aside(table), table.c.state == "held")) or 0
        for kind, table in TABLES.items()
    }


def _conditions(
    connection: sa.Connection, kind: Kind, search: Search
) -> Iterable[sa.ColumnElement[bool]]:
    table = TABLES[kind]
    if search.engine and kind == "flight":
        spans = (
            (table.c.aircraft == i.aircraft)
            & (table.c.start_s >= i.start_s)
            & (table.c.start_s < i.end_s)
            for i in installations.of_engines(connection, [search.engine])[search.engine]
        )
        yield sa.or_(sa.false(), *spans)
    elif search.engine:
        yield table.c.engine == search.engine
    if search.aircraft:
        yield table.c.aircraft == search.aircraft
    yield from _within_days(table.c.start_s if kind == "flight" else table.c.time_s, search)
    if search.q:
        yield _mentions(kind, search.q)
    if search.id:
        yield table.c.id == selection.with_id(connection, search.id).id
    if search.delivery:
        key = source_name(search.delivery)
        acted_on = sa.select(corrections.c.fact).where(corrections.c.delivery == key)
        sent = sa.select(deliveries.c.id).where(deliveries.c.id == key)
        yield files.brought_by(table, sent, acted_on)
    if search.source:
        sent = sa.select(deliveries.c.id).where(selection.from_source(source_name(search.source)))
        yield files.brought_by(table, sent)
    if search.state == "current":
        yield (table.c.state == "held") | standing(table) & (
            _COUNTS if kind == "flight" else sa.true()
        )
    elif search.state == "standing":
        yield standing(table)
    elif search.state != "all":
        yield set_aside(table) & (table.c.state == search.state)


def _within_days(time_s: sa.Column[float], search: Search) -> Iterable[sa.ColumnElement[bool]]:
    if search.since:
        yield time_s >= datetime.combine(search.since, time.min, UTC).timestamp()
    if search.until:
        yield time_s <= datetime.combine(search.until, time.max, UTC).timestamp()


def _contain(text: str, *columns: sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
    return sa.or_(*(column.icontains(source_name(text), autoescape=True) for column in columns))


def _mentions(kind: Kind, text: str) -> sa.ColumnElement[bool]:
    table, fitted = TABLES[kind], schema.installations
    sent = sa.select(deliveries.c.id).where(_contain(text, deliveries.c.source))
    found = files.brought_by(table, sent) | _contain(text, table.c.aircraft)
    if kind == "event":
        return found | _contain(text, *table.c["engine", "body", "note"])
    if kind == "snapshot":
        return found | _contain(text, table.c.engine)
    return found | sa.exists().where(
        _contain(text, fitted.c.engine),
        fitted.c.aircraft == table.c.aircraft,
        fitted.c.start_s <= table.c.start_s,
        fitted.c.end_s > table.c.start_s,
    )


def _delivered(row: Any, *, is_withdrawn: bool = False) -> Delivered:
    parsed = {"received": utc(row.received_s), "changes": EFFECTS.validate_json(row.changes)}
    return Delivered(**row._asdict() | parsed, is_withdrawn=is_withdrawn)


def _described(connection: sa.Connection, found: Sequence[Fact]) -> list[Entry]:
    keys = [fact.id for fact in found]
    sent = {
        r.id: _delivered(r)
        for r in among(connection, _DELIVERIES, (f.row["delivery"] for f in found))
    }
    flown = [fact for fact in found if fact.kind == "flight"]
    counting = {row.id for row in among(connection, _COUNTING, (fact.id for fact in flown))}
    fitted = {
        n: installations.of_aircraft(connection, n) for n in {f.row["aircraft"] for f in flown}
    }
    done: dict[str, list[Correction]] = {key: [] for key in keys}
    for row in among(connection, _CORRECTIONS, keys):
        done[row.fact].append(Correction(time=utc(row.received_s), **row._asdict()))
    doubted: dict[str, list[doubts.Doubt]] = {key: [] for key in keys}
    for doubt in doubts.select(connection, doubts_table.c.fact.in_(keys)):
        doubted[doubt.fact].append(doubt)

    def entry(fact: Fact) -> Entry:
        row, delivery = fact.row, sent.get(fact.row["delivery"])
        description, own = describe(fact)
        engines = [row["engine"]] if row.get("engine") else []
        if fact.kind == "flight":
            aboard = sorted(
                i for i in fitted[row["aircraft"]] if i.start_s <= fact.time_s < i.end_s
            )
            engines = [each.engine for each in aboard]
        common = {
            "id": fact.id,
            "kind": fact.kind,
            "type": row.get("type", fact.kind),
            "time": own["time"],
            "engines": engines,
            "aircraft": row["aircraft"],
            "description": description,
            "note": row.get("note"),
            "state": fact.state,
            "is_copy": fact.kind == "flight"
            and fact.state == "standing"
            and fact.id not in counting,
            "source": delivery and delivery.source,
            "received": delivery and delivery.received,
            "delivery": delivery and delivery.id,
            "changes": [e for e in (delivery.changes if delivery else ()) if e.engine in engines],
            "corrections": done[fact.id],
            "doubts": doubted[fact.id],
        }
        return Entry(**own | common)

    return list(map(entry, found))
