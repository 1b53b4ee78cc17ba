"""Reads the flights that an engine has flown."""

import math
from collections.abc import Iterable
from functools import lru_cache, partial

import sqlalchemy as sa

from onwing_ingest.flight import Flight
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.placements import Installation
from onwing_service.ledger.schema import flights, recorded_flights

_FLOWN = (
    sa.select(sa.func.coalesce(flights.c.stitched, recorded_flights.c.flight))
    .select_from(flights.outerjoin(recorded_flights, recorded_flights.c.id == flights.c.id))
    .where(flights.c.aircraft == sa.bindparam("aircraft"))
    .where(flights.c.start_s >= sa.bindparam("from_s"), flights.c.start_s < sa.bindparam("end_s"))
    .order_by(flights.c.start_s)
)


def flown(connection: sa.Connection, aircraft: str, from_s: float, end_s: float) -> list[Flight]:
    span = {"aircraft": aircraft, "from_s": from_s, "end_s": end_s}
    return list(map(Flight.model_validate_json, connection.scalars(_FLOWN, span).all()))


class CycleReader:
    """Sister engines, read one after the other, share their flights. Add none meanwhile."""

    def __init__(self, connection: sa.Connection) -> None:
        self._flown = lru_cache(maxsize=1)(partial(flown, connection))

    def after(self, fitted: Iterable[Installation], after_s: float) -> list[Cycle]:
        # One lower bound, worked out here, so that the index skips the engine's past.
        from_s = math.nextafter(after_s, math.inf)
        return [
            Cycle.of(flight, each.position)
            for each in fitted
            if each.end_s > after_s
            for flight in self._flown(each.aircraft, max(each.start_s, from_s), each.end_s)
        ]
