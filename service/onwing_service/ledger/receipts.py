"""What the ledger answers, once some input is committed."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel

from onwing_ingest.flight import Flight
from onwing_models.flags import Flag
from onwing_service.engine.status import utc
from onwing_service.ledger.flights import Added, Outcome
from onwing_service.ledger.snapshots import Row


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


class SnapshotReceipt(BaseModel):
    added: int
    duplicates: int
    waiting: int
    """Those that name a wing with no known installation. They count once it is known."""
    rejected: list[str]
    """The rows that were refused, and why."""
    engines: list[str]

    @classmethod
    def of(cls, stored: list[tuple[Row, bool]], rejected: list[str], changed: set[str]) -> Self:
        """`stored` has each row, and whether it was new."""
        added = [row for row, is_new in stored if is_new]
        return cls(
            added=len(added),
            duplicates=len(stored) - len(added),
            waiting=sum(row["engine"] is None for row, _ in stored),
            rejected=rejected,
            engines=sorted(changed & {row["engine"] for row in added}),
        )


class EventReceipt(BaseModel):
    added: int
    duplicates: int
    engines: list[str]
