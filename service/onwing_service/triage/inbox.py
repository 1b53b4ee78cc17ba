"""Open shifts and doubts. Each stays until it is mended, or acknowledged with a note."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Literal

from pydantic import BaseModel, Field

from onwing_ingest.errors import InputError, NotFoundError
from onwing_service.digest import digest
from onwing_service.engine import wording
from onwing_service.engine.status import Status
from onwing_service.events import Acknowledge, tidy_note
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.parts import discrepancies
from onwing_service.triage.doubts import count_doubts
from onwing_service.triage.needs import remedy

_MOST_FACTS = 1_000
_SHORTEST_ID = 6


class Item(BaseModel):
    id: str
    kind: Literal["shift", "count", "serial", "fact"] = Field(
        description="A shift; a doubt on a count of cycles, on a part's serial, or on a fact."
    )
    engines: list[str]
    time: datetime | None = Field(description="When the shift began, or that of the fact.")
    found: datetime | None = Field(default=None, description="Of a shift.")
    action: str
    message: str
    fact: str | None = Field(default=None, description="The id of a doubtful fact.")


def inbox(ledger: Ledger, fleet: Sequence[Status]) -> list[Item]:
    return [*of_engines(fleet), *of_facts(ledger)]


def of_engines(fleet: Sequence[Status]) -> list[Item]:
    """Shifts, the latest first, and then doubts on parts and deadlines."""
    fleet = [s for s in fleet if s.shifts or len(s.limits) > 1]  # Blades alone raise nothing.
    shifts = [
        Item(
            id=digest("shift", status.engine, shift.time.isoformat()),
            kind="shift",
            engines=[status.engine],
            time=shift.time,
            found=shift.found,
            action=remedy(shift),
            message=wording.shift(shift),
        )
        for status in fleet
        for shift in status.shifts
        if shift.is_open
    ]
    shifts.sort(key=lambda item: (item.time, item.id), reverse=True)
    return [*shifts, *_of_records(fleet)]


def of_facts(ledger: Ledger, engine: str | None = None) -> list[Item]:
    return [
        Item(
            id=doubt.id,
            kind="fact",
            engines=[doubt.engine] if doubt.engine else [],
            time=doubt.time,
            action="Correct or withdraw it, if it is a mistake",
            message=doubt.message,
            fact=doubt.fact,
        )
        for doubt in ledger.doubts(engine, _MOST_FACTS)
    ]


def acknowledge(
    ledger: Ledger, fleet: Sequence[Status], key: str, note: str | None, origin: Origin
) -> Item:
    """Close the item whose id begins with `key`. The note is kept in the log."""
    if not (note := tidy_note(note)):
        raise InputError("an acknowledgement needs a note. Say what was found, or what was done.")
    found = [item for item in inbox(ledger, fleet) if item.id.startswith(key)]
    if len(found) != 1 or len(key) < _SHORTEST_ID:
        raise NotFoundError(f"no one open item has the id {key!r:.60}. List the inbox again.")
    (item,) = found
    if item.kind == "fact":
        ledger.settle(item.id, note, origin)
        return item
    # An aircraft's clock may be ahead of ours, and no shift is closed before it is found.
    now = datetime.now(UTC).replace(microsecond=0)
    about = {"shift": item.time} if item.kind == "shift" else {"doubt": item.id}
    fields = {"type": "acknowledge", "time": max(now, item.found or now), "note": note} | about
    ledger.add_events(
        [Acknowledge.model_validate(fields | {"engine": name}) for name in item.engines], origin
    )
    return item


def _of_records(fleet: Sequence[Status]) -> Iterator[Item]:
    acknowledged = {key for status in fleet for key in status.acknowledged_doubts}
    for each in discrepancies(fleet):
        key = digest(each.kind, each.serial, *each.engines, each.time.isoformat())
        is_a_count_doubt = each.kind == "tag_disagrees" and len(each.engines) == 1
        if not (is_a_count_doubt or key in acknowledged):
            yield Item(
                id=key,
                kind="serial",
                engines=each.engines,
                time=each.time,
                action="Trace the part in the approved records",
                message=each.message,
            )
    for status in sorted(fleet, key=lambda status: status.engine):
        for key, message in count_doubts(status):
            yield Item(
                id=key,
                kind="count",
                engines=[status.engine],
                time=None,
                action="Check its count of cycles",
                message=message,
            )
