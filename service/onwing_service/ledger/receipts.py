"""What the ledger answers, once some input is committed."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel

from onwing_ingest.flight import Flight
from onwing_models.flags import Flag
from onwing_service.engine.status import utc
from onwing_service.ledger.flights import Added, Outcome


class FlightEntry(BaseModel):
    takeoff: datetime
    outcome: Outcome
    flags: list[Flag]


class FlightReceipt(BaseModel):
    aircraft: str
    flights: list[FlightEntry]
    engines: list[str]
    """Those whose status changed, by this file or those stored together with it."""
    waiting: int
    """All of this aircraft's flights that still lack an installation."""

    @classmethod
    def of(
        cls, aircraft: str, flown: list[tuple[Flight, Added]], changed: list[str], waiting: int
    ) -> Self:
        entries = [
            FlightEntry(
                takeoff=utc(flight.start_s), outcome=added.outcome, flags=list(flight.flags)
            )
            for flight, added in flown
        ]
        engines = changed if any(added.changed_s for _, added in flown) else []
        return cls(aircraft=aircraft, flights=entries, engines=engines, waiting=waiting)


class ChunkReceipt(BaseModel):
    aircraft: str
    duplicate: bool
    engines: list[str]


class EventReceipt(BaseModel):
    added: int
    duplicates: int
    engines: list[str]
