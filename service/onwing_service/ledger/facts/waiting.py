"""Flights on which an engine position has no known installation."""

from collections.abc import Iterable
from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel

from onwing_service.engine.status import utc
from onwing_service.ledger.storage.database import NAMES, among, for_each
from onwing_service.ledger.storage.schema import flights, installations, snapshots, standing

_ON_WING = sa.and_(
    installations.c.aircraft == flights.c.aircraft,
    installations.c.start_s <= flights.c.start_s,
    installations.c.end_s > flights.c.start_s,
)
# One engine at most is at a position, so summing their bits is the same as OR-ing them.
_BITS = sa.func.sum(sa.literal_column("1").op("<<")(installations.c.position))
_FITTED = sa.select(sa.func.coalesce(_BITS, 0)).where(_ON_WING).scalar_subquery()

_MARK = (
    flights.update()
    .where(flights.c.aircraft == sa.bindparam("of"))
    .where(flights.c.start_s.between(sa.bindparam("from_s"), sa.bindparam("to_s")))
    .values(waiting=(_FITTED == 0) | (flights.c.positions.op("&")(_FITTED) != flights.c.positions))
)
_COUNTS = (
    sa.select(flights.c.aircraft, sa.func.count())
    .where(flights.c.waiting == sa.true())
    .group_by(flights.c.aircraft)
)
_COUNTS_AMONG = _COUNTS.where(flights.c.aircraft.in_(NAMES))
_LACKING = (
    sa.select(flights.c.aircraft, flights.c.positions, _FITTED)
    .where(flights.c.waiting == sa.true())
    .distinct()
)
_LACKING_AT = _LACKING.where(
    flights.c.aircraft == sa.bindparam("of"), flights.c.start_s == sa.bindparam("at")
)
_REPORTS = (
    sa.select(
        snapshots.c.aircraft,
        sa.func.count(),
        sa.func.min(snapshots.c.time_s),
        sa.func.max(snapshots.c.time_s),
    )
    .where(snapshots.c.engine.is_(None), standing(snapshots))
    .group_by(snapshots.c.aircraft)
)


class Waiting(BaseModel):
    """An aircraft's flights on which an engine position has no known installation."""

    aircraft: str
    flights: int
    first: datetime
    last: datetime
    snapshots: int = 0
    """Reports that wait likewise. `first` and `last` cover these too."""
    positions: list[int] = []
    """Those that its flights have channels for, and no engine at."""
    is_partly_charged: bool = False
    """Every one of the flights already counts for the engines that are known."""


def mark(connection: sa.Connection, spans: Iterable[tuple[str, float, float]]) -> None:
    """Decide afresh for each aircraft's flights that took off between two times."""
    rows = [{"of": aircraft, "from_s": from_s, "to_s": to_s} for aircraft, from_s, to_s in spans]
    for_each(connection, _MARK, rows)


def counts(connection: sa.Connection, aircraft: Iterable[str]) -> dict[str, int]:
    return dict(among(connection, _COUNTS_AMONG, aircraft))


def lacking(
    connection: sa.Connection, aircraft: str, start_s: float
) -> tuple[list[int], list[int]]:
    """If this flight waits: its positions that have an engine, and those that have none."""
    for _, flown, fitted in connection.execute(_LACKING_AT, {"of": aircraft, "at": start_s}):
        return _positions(fitted), _positions(flown & ~fitted)
    return [], []


def _positions(bits: int) -> list[int]:
    return [position for position in range(1, bits.bit_length()) if bits >> position & 1]


def by_aircraft(connection: sa.Connection) -> list[Waiting]:
    query = _COUNTS.add_columns(sa.func.min(flights.c.start_s), sa.func.max(flights.c.start_s))
    flown, reported = (
        {name: rest for name, *rest in connection.execute(q)} for q in (query, _REPORTS)
    )
    found, unfitted, uncharged = [], dict.fromkeys(flown, 0), set()
    for name, positions, fitted in connection.execute(_LACKING) if flown else ():
        unfitted[name] = unfitted.get(name, 0) | positions & ~fitted
        uncharged |= set() if fitted else {name}
    for name in sorted(flown.keys() | reported.keys()):
        times_s = [s for each in (flown, reported) for s in each.get(name, ())[1:]]
        counts = {"flights": flown.get(name, [0])[0], "snapshots": reported.get(name, [0])[0]}
        found.append(
            Waiting(
                aircraft=name,
                first=utc(min(times_s)),
                last=utc(max(times_s)),
                positions=_positions(unfitted.get(name, 0)),
                is_partly_charged=name in flown and name not in uncharged,
                **counts,
            )
        )
    return found
