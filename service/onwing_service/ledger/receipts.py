"""What the ledger answers, once some input is committed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from onwing_ingest.columns.use import ColumnUse
from onwing_ingest.tables.column_map import ColumnMap
from onwing_models.flags import Flag
from onwing_service.engine.status import utc
from onwing_service.engine.wording import counted
from onwing_service.ledger.effects import Effect
from onwing_service.ledger.facts import events, flights
from onwing_service.ledger.facts.deliveries import Action

SHORT_ID = 10
"""How much of an id is shown to people."""
ALWAYS = ("added", "duplicate")
"""The outcomes that a summary gives even if there are none."""
_MOST_WARNINGS = 20
_WORDS = {
    "still_withdrawn": "still withdrawn",
    "unmatched": "matched nothing",
    "without_effect": "without effect",
}


class Receipt(BaseModel):
    summary: str = ""
    warnings: list[str] = Field(default_factory=list, description="What the sender should check.")
    changes: list[Effect] = Field(default_factory=list, description="For up to 200 engines.")
    delivery: str | None = Field(
        default=None, description="Its id in the log, unless it is a mere repeat."
    )
    repeats: str | None = Field(default=None, description="The id of the same file, sent earlier.")
    unused_columns: list[str] = Field(default_factory=list, exclude=True)
    """The warnings that every file of the same layout will get, and so need no answer."""


class FlightEntry(BaseModel):
    takeoff: datetime
    outcome: flights.Outcome
    flags: list[Flag]
    id: str = ""


class FlightReceipt(Receipt):
    aircraft: str
    flights: list[FlightEntry]
    engines: list[str]
    """Those whose status changed, by this file or those stored together with it."""
    waiting: int
    """All of this aircraft's flights that still lack an installation."""
    columns: list[ColumnUse] = Field(default_factory=list, description="What each was read as.")


class ChunkReceipt(Receipt):
    aircraft: str
    duplicate: bool
    engines: list[str]
    held: bool = False


class TableReceipt(Receipt):
    columns: list[ColumnUse] = Field(default_factory=list, description="What each was read as.")
    unused: list[str] = Field(default_factory=list, description="The headings of the others.")

    def tell(self, read_as: ColumnMap) -> None:
        self.columns, self.unused = list(read_as.columns), list(read_as.unused)
        self.warnings += [*read_as.warnings[:_MOST_WARNINGS], *read_as.notes[:_MOST_WARNINGS]]
        self.unused_columns = list(read_as.notes)


class SnapshotReceipt(TableReceipt):
    added: int
    duplicates: int
    waiting: int
    """Those that name a wing with no known installation. They count once it is known."""
    rejected: list[str]
    """The rows that were refused, and why."""
    engines: list[str]
    held: int = 0
    still_withdrawn: int = 0


class EventEntry(BaseModel):
    id: str
    outcome: events.Outcome


class EventReceipt(TableReceipt):
    added: int = Field(description="Events that now stand, and voids that withdrew one.")
    duplicates: int
    engines: list[str]
    withdrawn: int = 0
    unmatched: int = Field(default=0, description="Voids that matched no event.")
    held: int = 0
    still_withdrawn: int = 0
    without_effect: int = 0
    events: list[EventEntry] = Field(default_factory=list, description="In the order sent.")


class Revised(BaseModel):
    id: str
    kind: str
    outcome: Action | Literal["added", "held", "noted"]


class CorrectionReceipt(Receipt):
    facts: list[Revised]
    engines: list[str]


def summary_of(outcomes: Iterable[str], always: Sequence[str] = ()) -> str:
    counts = dict.fromkeys(always, 0) | Counter(outcomes)
    return ", ".join(f"{count} {_WORDS.get(name, name)}" for name, count in counts.items())


def held_warning(times_s: Sequence[float]) -> list[str]:
    if not times_s:
        return []
    return [
        f"Held: {counted(len(times_s), 'record')} dated in the future, from "
        f"{utc(min(times_s)):%Y-%m-%d}. It changes nothing for now. Correct its date, release it, "
        "or send it again when its time has come."
    ]


def withdrawn_warning(ids: Sequence[str]) -> list[str]:
    if not ids:
        return []
    shown = ", ".join(key[:SHORT_ID] for key in ids[:5]) + ", …" * (len(ids) > 5)
    return [
        f"Withdrawn earlier: {counted(len(ids), 'fact')} ({shown}). "
        "Sending one again does not bring it back: restore it."
    ]


def few(warnings: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(warnings))
    more = len(distinct) - _MOST_WARNINGS
    return distinct[:_MOST_WARNINGS] + [f"And {more:,} more, listed as doubts."] * (more > 0)
