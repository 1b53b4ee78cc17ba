"""Snapshots sent as reports. One that names a wing belongs to whichever engine was on it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from onwing_ingest.tables.snapshots import Report
from onwing_models.snapshot import Snapshot
from onwing_service.digest import digest
from onwing_service.engine.snapshots import Reported
from onwing_service.ledger.facts import deliveries
from onwing_service.ledger.storage.database import NAMES, among, for_each, insert_all_new
from onwing_service.ledger.storage.schema import installations, set_aside, snapshots, standing
from onwing_service.ledger.storage.spans import ANY_NUMBER, Span, SpanQuery

_WITHIN = SpanQuery(
    sa.select(snapshots.c.body).where(standing(snapshots)), snapshots.c.engine, snapshots.c.time_s
)
_FITTED = installations.select().where(installations.c.aircraft.in_(NAMES))
_ON_ITS_WING = sa.select(installations.c.engine).where(
    installations.c.aircraft == snapshots.c.aircraft,
    installations.c.position == snapshots.c.position,
    installations.c.start_s <= snapshots.c.time_s,
    installations.c.end_s > snapshots.c.time_s,
)
_REASSIGN = (
    snapshots.update()
    .where(snapshots.c.aircraft == sa.bindparam("of"), snapshots.c.time_s >= sa.bindparam("from_s"))
    .values(engine=_ON_ITS_WING.scalar_subquery())
)
_SET_ASIDE = sa.select(snapshots.c.id, snapshots.c.state).where(
    snapshots.c.id.in_(NAMES), set_aside(snapshots)
)
_RELEASE = snapshots.update().where(snapshots.c.id == sa.bindparam("key")).values(state="standing")

Row = dict[str, Any]
Outcome = Literal["added", "duplicate", "held", "still_withdrawn"]
_REPEATS: dict[str, Outcome] = {
    "standing": "duplicate",
    "held": "held",
    "withdrawn": "still_withdrawn",
}


class Added(NamedTuple):
    row: Row
    outcome: Outcome
    is_new: bool


def rows_of(connection: sa.Connection, reports: Sequence[Report]) -> list[Row]:
    """`engine` is None in those of a wing with no known installation."""
    wings: dict[tuple[str | None, int | None], list[Any]] = {}
    for each in among(connection, _FITTED, (r.aircraft or "" for r in reports if not r.engine)):
        wings.setdefault((each.aircraft, each.position), []).append(each)

    def row_of(report: Report) -> Row:
        time_s, body = (
            report.snapshot.time_s,
            report.snapshot.model_dump_json(exclude_defaults=True),
        )
        wing = (None, None) if report.engine else (report.aircraft, report.position)
        aboard = (i.engine for i in wings.get(wing, ()) if i.start_s <= time_s < i.end_s)
        return {
            "id": digest(report.engine or "", wing[0] or "", str(wing[1] or ""), body),
            "engine": report.engine or next(aboard, None),
            "aircraft": wing[0],
            "position": wing[1],
            "time_s": time_s,
            "body": body,
        }

    return list(map(row_of, reports))


def add(connection: sa.Connection, rows: Sequence[Row]) -> list[Added]:
    """Each row has its `state` and `delivery` too."""
    inserted = insert_all_new(connection, snapshots, rows)
    repeats = (row["id"] for row, is_new in zip(rows, inserted, strict=True) if not is_new)
    states = dict(among(connection, _SET_ASIDE, repeats))

    def added(row: Row, is_new: bool) -> Added:
        key = row["id"]
        if not is_new:
            if (states.get(key), row["state"]) != ("held", "standing"):
                return Added(row, _REPEATS[states.get(key, "standing")], is_new=False)
            connection.execute(_RELEASE, {"key": key})
            deliveries.release(connection, row["delivery"], key)
        states[key] = row["state"]
        return Added(row, "held" if row["state"] == "held" else "added", is_new=True)

    return list(map(added, rows, inserted))


def reassign(connection: sa.Connection, from_s: Mapping[str, float]) -> None:
    """After each aircraft's installations have changed, from a time on."""
    for_each(connection, _REASSIGN, [{"of": name, "from_s": s} for name, s in from_s.items()])


def within(
    connection: sa.Connection, spans: Iterable[Span], most: int = ANY_NUMBER
) -> dict[str, list[Reported]]:
    """By engine."""
    found = _WITHIN.rows(connection, spans, most)
    return {engine: _parsed(row.body for row in rows) for engine, rows in found.items()}


def _parsed(bodies: Iterable[str]) -> list[Reported]:
    """In an order that owes nothing to arrival. Reports of one date go by their cycles."""
    found = [(Snapshot.model_validate_json(body), body) for body in bodies]
    found.sort(key=lambda each: (each[0].time_s, each[0].cycles or 0, each[1]))
    return [Reported(snapshot) for snapshot, _ in found]
