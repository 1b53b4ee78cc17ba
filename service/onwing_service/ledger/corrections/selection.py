"""Which facts a person means."""

from collections.abc import Iterable

import sqlalchemy as sa
from pydantic import Field

from onwing_ingest.errors import InputError, NotFoundError
from onwing_ingest.time.clock import parse_time
from onwing_models.schema import Strict
from onwing_service.events import Name, Note
from onwing_service.ledger.corrections import facts, files
from onwing_service.ledger.corrections.facts import TABLES, Fact
from onwing_service.ledger.facts import flights
from onwing_service.ledger.facts.deliveries import source_name
from onwing_service.ledger.storage.schema import deliveries, recorded_flights
from onwing_service.text import printable

_TAKEOFF_WITHIN_S = 60.0  # Pages and tables show it to the minute.
# A file that was sent over HTTP has its name after the route's.
_ROUTES = [f"POST /v1/{route} " for route in ("flights", "events", "snapshots", "files")]


class Selection(Strict):
    """Give `ids`, or `aircraft` with `takeoff`, or `delivery`, or `source`."""

    ids: list[str] = Field(default=[], max_length=1000, description="Six characters will do.")
    aircraft: Name | None = None
    takeoff: str | None = None
    delivery: str | None = Field(
        default=None, description="All that it brought. Commas join several.", max_length=200_000
    )
    source: str | None = Field(default=None, description="The same, by a file's or folder's path.")
    note: Note = Field(default=None, description="Why. It is kept in the log.")

    @property
    def is_whole(self) -> bool:
        return bool(self.delivery or self.source)


def chosen(connection: sa.Connection, wanted: Selection) -> list[Fact]:
    ways = wanted.ids, wanted.aircraft or wanted.takeoff, wanted.delivery, wanted.source
    if sum(map(bool, ways)) != 1 or bool(wanted.aircraft) != bool(wanted.takeoff):
        raise InputError("name facts in one way: by id, by aircraft and takeoff, or by their file.")
    if wanted.is_whole:
        return list(files.brought(connection, deliveries_of(connection, wanted)).values())
    if wanted.aircraft and wanted.takeoff:
        return _flown(connection, wanted.aircraft, wanted.takeoff)
    return list({f.id: f for f in (with_id(connection, key) for key in wanted.ids)}.values())


def with_id(connection: sa.Connection, key: str) -> Fact:
    found = [
        fact
        for kind, table in TABLES.items()
        for fact in facts.where(connection, kind, facts.begins_with(table.c.id, key))
    ]
    if not found:
        raise NotFoundError(f"no fact has the id {key!r:.60}. The log lists them.")
    if len(found) > 1:
        raise InputError(f"{len(found)} facts have ids that begin {key}. Give more of it.")
    return found[0]


def deliveries_of(connection: sa.Connection, wanted: Selection) -> list[str]:
    name = printable(wanted.delivery) if wanted.delivery else source_name(wanted.source or "")
    matches = deliveries.c.id.in_(name.split(",")) if wanted.delivery else from_source(name)
    if keys := list(connection.scalars(sa.select(deliveries.c.id).where(matches))):
        return keys
    raise NotFoundError(f"nothing new came from {name!r:.200}. Name it as the log does.")


def from_source(name: str) -> sa.ColumnElement[bool]:
    folder = name.rstrip("/") + "/"
    return sa.or_(
        deliveries.c.source.in_([name, *(route + name for route in _ROUTES)]),
        sa.func.substr(deliveries.c.source, 1, len(folder)) == folder,
    )


def file_name(source: str) -> str:
    """An upload goes by its file's name alone."""
    return next((source.removeprefix(r) for r in _ROUTES if source.startswith(r)), source)


def with_copies(connection: sa.Connection, found: Iterable[Fact]) -> list[Fact]:
    """A flight goes on counting while any recording of it stands."""
    whole = {fact.id: fact for fact in found}
    unsearched = [fact for fact in whole.values() if fact.kind == "flight"]
    while unsearched:  # The two ends of a stitched flight are joined only by its middle.
        fact = unsearched.pop()
        for row in flights.copies(connection, fact.row["aircraft"], fact.flight):
            if row.id not in whole:
                whole[row.id] = Fact("flight", row._asdict())
                unsearched.append(whole[row.id])
    return list(whole.values())


def _flown(connection: sa.Connection, aircraft: str, takeoff: str) -> list[Fact]:
    takeoff_s = parse_time(takeoff)
    from_s, to_s = takeoff_s - _TAKEOFF_WITHIN_S, takeoff_s + _TAKEOFF_WITHIN_S
    near = recorded_flights.select().where(flights.CLAIMING)
    rows = connection.execute(near, flights.span(aircraft, from_s, to_s))
    if found := [Fact("flight", row._asdict()) for row in rows if from_s <= row.start_s <= to_s]:
        return found
    raise NotFoundError(
        f"no flight of {aircraft} took off within a minute of {takeoff:.40}. The log lists them."
    )
