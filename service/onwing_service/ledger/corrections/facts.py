"""Events, recorded flights and snapshots, seen as one kind of thing."""

import json
import re
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from onwing_ingest.flight import Flight
from onwing_service.engine.status import utc
from onwing_service.ledger.storage.database import NAMES, among
from onwing_service.ledger.storage.schema import State, events, recorded_flights, snapshots

Kind = Literal["event", "flight", "snapshot"]
TABLES: dict[Kind, sa.Table] = {"event": events, "flight": recorded_flights, "snapshot": snapshots}


class Fact(NamedTuple):
    kind: Kind
    row: dict[str, Any]

    @property
    def id(self) -> str:
        return str(self.row["id"])

    @property
    def state(self) -> State:
        state: State = self.row["state"]
        return state

    @property
    def counts(self) -> bool:
        """Or will, once it is released."""
        return self.state in ("standing", "held")

    @property
    def time_s(self) -> float:
        return float(self.row["start_s" if self.kind == "flight" else "time_s"])

    @property
    def flight(self) -> Flight:
        return Flight.model_validate_json(self.row["flight"])

    @property
    def fields(self) -> dict[str, Any]:
        """Those that a correction may change, as a file would give them."""
        found: dict[str, Any] = {} if self.kind == "flight" else json.loads(self.row["body"])
        found |= found.pop("others", {})
        found.pop("time_s", None)
        is_by_wing = self.kind != "event" and self.row["aircraft"]
        names = ("aircraft", "position") if is_by_wing else ("engine",)
        owner = {name: self.row[name] for name in names if name in self.row}
        return owner | {"time": f"{utc(self.time_s):%Y-%m-%dT%H:%M:%SZ}"} | found


def begins_with(ids: sa.ColumnElement[str], key: str) -> sa.ColumnElement[bool]:
    """Six characters of an id will do."""
    is_id = re.fullmatch(r"[0-9a-f]{6,32}", key)
    return ids.between(key, key.ljust(32, "f")) if is_id else sa.false()


def where(connection: sa.Connection, kind: Kind, *conditions: sa.ColumnElement[bool]) -> list[Fact]:
    rows = connection.execute(TABLES[kind].select().where(*conditions))
    return [Fact(kind, row._asdict()) for row in rows]


def update(connection: sa.Connection, fact: Fact, **values: object) -> None:
    table = TABLES[fact.kind]
    connection.execute(table.update().where(table.c.id == fact.id), values)


def by_id(connection: sa.Connection, ids: Iterable[str]) -> dict[str, Fact]:
    wanted = set(ids)
    return {
        row.id: Fact(kind, row._asdict())
        for kind, table in TABLES.items()
        for row in among(connection, table.select().where(table.c.id.in_(NAMES)), wanted)
    }
