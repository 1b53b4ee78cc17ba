"""Stores new events and voids, works out what follows from them, and writes the receipt."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import sqlalchemy as sa

from onwing_service.events import Event, Install, Placement, Register
from onwing_service.inputs.event_files import EventFile
from onwing_service.ledger import admission
from onwing_service.ledger.corrections import checks, doubts, slips
from onwing_service.ledger.corrections.doubts import Raised
from onwing_service.ledger.corrections.files import Sent
from onwing_service.ledger.derived import configuration, statuses
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.facts import deliveries, events, installations
from onwing_service.ledger.facts.deliveries import DeliveryRecord, Origin
from onwing_service.ledger.receipts import (
    ALWAYS,
    SHORT_ID,
    EventEntry,
    EventReceipt,
    few,
    held_warning,
    summary_of,
    withdrawn_warning,
)


def add_events(
    connection: sa.Connection, in_force: Configuration, happened: Sequence[Event], origin: Origin
) -> EventReceipt:
    configuration.check_types(happened, in_force)
    types = events.registered_types(
        connection, (e.engine for e in happened if isinstance(e, Register))
    )
    # A list of installations is likely to name sister ships, whose names run in sequence.
    lone = [e.aircraft for e in happened if isinstance(e, Install) and len(happened) == 1]
    misnamed = checks.of_aircraft(connection, lone)
    keys = ([e.id for e in happened if e.void == is_void] for is_void in (False, True))
    ((content, repeats),), revived = admission.file(connection, "event", [Sent(origin, *keys)])
    outcomes = events.add_all(connection, happened, origin, is_new_file=bool(content))
    added = list(zip(happened, outcomes, strict=True))
    changed = [event for event, a in added if a.outcome in ("added", "withdrawn")]
    changes = [(event.engine, event.time_s) for event in changed]
    moved = installations.rebuild(
        connection, {e.engine for e in changed if isinstance(e, Placement)}
    )
    changes += [*moved, *revived]
    restated = [(event.engine, event.time_s) for event in changed if isinstance(event, Register)]

    voided = {a.id for _, a in added if a.outcome == "withdrawn"}
    stand = {a.id: e for e, a in added if a.outcome == "added" and a.id not in voided}
    matched = [a.id for _, a in added if a.outcome == "still_withdrawn" and a.is_new]
    unmatched = [
        _unmatched(e) for e, a in added if a.outcome == "unmatched" and a.id not in matched
    ]
    doubts.revise(
        connection, ["unmatched_void", "dated_ahead"], dict.fromkeys([*matched, *voided], 0.0)
    )
    doubts.add(connection, unmatched)
    named = {event.engine: (key, event.time_s) for key, event in reversed(stand.items())}
    registered = {event.engine for event in stand.values() if isinstance(event, Register)}
    raised = [
        *checks.of_events(connection, changed),
        *checks.of_counts(connection, [*restated, *moved]),
        *checks.of_names(connection, named, registered),
    ]
    idle = _overruled(connection, stand, raised)
    effects = statuses.refresh(connection, in_force, changes)
    checks.of_departures(connection, (name for name in effects if effects[name].after is None))
    raised += checks.of_lingering(connection, voided)

    entries = [
        EventEntry(id=a.id, outcome="without_effect" if a.is_new and a.id in idle else a.outcome)
        for _, a in added
    ]
    counts = Counter(e.outcome for e in entries)
    is_new = bool(content) or any(a.is_new for _, a in added)
    warnings = held_warning([event.time_s for event, a in added if a.outcome == "held"])
    warnings += withdrawn_warning([a.id for _, a in added if a.outcome == "still_withdrawn"])
    warnings += misnamed + few(_type_warnings(connection, types))
    restored = [_restored_warning(e) for e, a in added if a.outcome == "without_effect"]
    receipt = EventReceipt(
        added=len(changed),
        duplicates=sum(not a.is_new or a.outcome == "duplicate" for _, a in added) + len(matched),
        engines=list(effects),
        events=entries,
        summary=summary_of((entry.outcome for entry in entries), ALWAYS),
        warnings=warnings + few([*restored, *(each.message for each in [*unmatched, *raised])]),
        changes=deliveries.chief(effects.values()),
        delivery=origin.id if is_new else None,
        repeats=repeats,
        **{name: count for name, count in counts.items() if name not in ALWAYS},
    )
    if isinstance(happened, EventFile):
        receipt.tell(happened.read_as)
    deliveries.add(
        connection,
        [DeliveryRecord(origin, "events", receipt.summary, receipt.changes, content)] * is_new,
    )
    return receipt


def _type_warnings(connection: sa.Connection, before: Mapping[str, str]) -> Iterator[str]:
    for engine, now in events.registered_types(connection, before).items():
        if now != before[engine]:
            yield (
                f"This moves {engine} from the engine type {before[engine]} to {now}, for its "
                "whole history. Its margin, wear and life are then those of that type."
            )


def _overruled(
    connection: sa.Connection, stand: Mapping[str, Event], raised: list[Raised]
) -> set[str]:
    """The ids of new readings of which every figure loses to a worse one at the same time."""
    idle = set()
    for engine, time_s in {
        (r.subject, r.time_s) for r in raised if r.kind == "conflicting_readings"
    }:
        (around,) = events.around(connection, {engine: time_s})
        together = [e for e in around if e.time_s == time_s]
        for key, lost in groupby(sorted(event.id for event, *_ in slips.overruled(together))):
            if key in stand and len(list(lost)) == len(slips.readings_pct(stand[key])):
                idle.add(key)
    return idle


def _unmatched(void: Event) -> Raised:
    message = (
        f"A void matched nothing: no {void.type} of {void.engine} at {slips.minute(void.time_s)} "
        "has just these fields. If one comes later, it will be withdrawn."
    )
    return Raised("unmatched_void", void.id, void.id, void.engine, void.time_s, message)


def _restored_warning(void: Event) -> str:
    return (
        f"The {void.type} of {void.engine} has been restored since this void first came, so its "
        f"repeat has no effect. Withdraw it by its id, {void.id[:SHORT_ID]}."
    )
