"""Open alerts and doubts. Each stays until it is mended, or acknowledged with a note."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from onwing_ingest.errors import InputError, NotFoundError, validating
from onwing_service.digest import digest
from onwing_service.engine import wording
from onwing_service.engine.findings import Urgency, distinct
from onwing_service.engine.status import Status
from onwing_service.events import Acknowledge, tidy_note
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.parts import discrepancies
from onwing_service.triage.doubts import count_doubts
from onwing_service.triage.needs import of_finding

_MOST_FACTS = 1_000
_SHORTEST_ID = 6


class Item(BaseModel):
    id: str
    kind: Literal["shift", "drift", "exceedance", "count", "serial", "fact"] = Field(
        description="A finding; a doubt on a count of cycles, on a part's serial, or on a fact."
    )
    engines: list[str]
    time: datetime | None = Field(description="When the finding began, or that of the fact.")
    found: datetime | None = Field(default=None, description="Of a finding.")
    urgency: Urgency | None = Field(default=None, description="Likewise.")
    channel: str | None = Field(default=None, description="Likewise.")
    action: str
    message: str
    fact: str | None = Field(default=None, description="The id of a doubtful fact.")


def inbox(ledger: Ledger, fleet: Sequence[Status]) -> list[Item]:
    return [*of_engines(fleet), *of_facts(ledger)]


def of_engines(fleet: Sequence[Status]) -> list[Item]:
    """Alerts, the most pressing and then the latest first; then doubts on parts and deadlines."""
    fleet = [s for s in fleet if s.findings or len(s.limits) > 1]  # Blades alone raise nothing.
    today = datetime.now(UTC).date()
    asking = {
        id(finding): (finding, need)
        for status in fleet
        for finding in status.findings
        if (need := of_finding(finding, status, today)) and need.call == "inspect"
    }
    alerts = [
        Item(
            **finding.model_dump(include={"id", "kind", "engines", "time", "urgency", "channel"}),
            found=finding.alerted,
            action=asking[id(finding)][1].action,
            message=wording.finding(finding),
        )
        for finding in distinct(finding for finding, _ in asking.values())
    ]
    alerts.sort(key=lambda item: (item.urgency == "now", item.time, item.id), reverse=True)
    return [*alerts, *_of_records(fleet)]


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
    ledger: Ledger,
    fleet: Sequence[Status],
    key: str,
    note: str | None,
    origin: Origin,
    *,
    look_again: str | date | None = None,
    look_again_cycles: int | None = None,
) -> Item:
    """Close the item whose id begins with `key`. The note is kept in the log.

    A finding comes back on the day `look_again`, or after so many further cycles.
    """
    if not (note := tidy_note(note)):
        raise InputError("an acknowledgement needs a note. Say what was found, or what was done.")
    found = [item for item in inbox(ledger, fleet) if item.id.startswith(key)]
    if len(found) != 1 or len(key) < _SHORTEST_ID:
        raise NotFoundError(f"no one open item has the id {key!r:.60}. List the inbox again.")
    (item,) = found
    again = {"look_again": look_again or None, "look_again_cycles": look_again_cycles}
    if not item.urgency and any(each is not None for each in again.values()):
        raise InputError("only a finding can be looked at again. Leave out the date and cycles.")
    if item.kind == "fact":
        ledger.settle(item.id, note, origin)
        return item
    # An aircraft's clock may be ahead of ours, and no finding is closed before it is found.
    now = datetime.now(UTC).replace(microsecond=0)
    about = (
        {"finding": item.id, "shift": item.time, "channel": item.channel} | again
        if item.urgency
        else {"doubt": item.id}
    )
    fields = {"type": "acknowledge", "time": max(now, item.found or now), "note": note} | about
    with validating("that acknowledgement is not valid: {}"):
        said = [Acknowledge.model_validate(fields | {"engine": name}) for name in item.engines]
    if (day := said[0].look_again) and day < now.date():
        raise InputError(f"the day to look again, {day}, is past.")
    ledger.add_events(said, origin)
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
