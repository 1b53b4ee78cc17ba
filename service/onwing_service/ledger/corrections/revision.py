"""Withdraws, restores and corrects facts. Nothing is deleted: a fact only changes its state."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from onwing_ingest.errors import InputError
from onwing_service.engine.wording import counted
from onwing_service.events import EVENT, Placement, Register
from onwing_service.ledger.corrections import amendments, checks, doubts, facts, selection
from onwing_service.ledger.corrections.facts import TABLES, Fact
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.derived import statuses
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.facts import deliveries, flights, installations
from onwing_service.ledger.facts.deliveries import Action, DeliveryRecord, Origin
from onwing_service.ledger.receipts import CorrectionReceipt, Revised, held_warning
from onwing_service.ledger.storage.database import NAMES, among, insert_new
from onwing_service.ledger.storage.schema import State, corrections

_DONE_BY = (
    corrections.select()
    .where(corrections.c.delivery.in_(NAMES), corrections.c.action != "settled")
    .order_by(corrections.c.delivery)
)
_TAKEN_OUT = ("withdrawn", "corrected")


class Revision:
    """One person's request, in a transaction that has the whole fleet locked."""

    def __init__(
        self, connection: sa.Connection, in_force: Configuration, wanted: Selection, origin: Origin
    ) -> None:
        self._connection, self._basis, self._wanted, self._origin = (
            connection,
            in_force,
            wanted,
            origin,
        )
        self._chosen = selection.chosen(connection, wanted)
        self._moved: dict[str, Fact] = {}
        self._done: list[Revised] = []
        self._warnings: list[str] = []

    def withdraw(self) -> CorrectionReceipt:
        """Withdrawing a whole delivery also undoes what it did to earlier facts."""
        for fact in self._counting():
            self._move(fact, "withdrawn", "withdrawn")
        done = self._done_by_deliveries()
        latest = selection.latest_corrections(self._connection, done)
        for fact in facts.by_id(self._connection, done).values():
            if latest[fact.id].delivery != done[fact.id].delivery:
                continue  # Someone has decided about it since.
            if done[fact.id].action in _TAKEN_OUT:
                self._move(fact, self._origin.state_at(fact.time_s), "restored")
            else:
                self._move(fact, "withdrawn", "withdrawn")
        self._warn_of_copies()
        return self._finish("withdrawal")

    def restore(self, *, release: bool = False) -> CorrectionReceipt:
        """A held fact is released if it is named by itself, or with `release`."""
        chosen, is_whole = self._chosen, self._wanted.is_whole
        latest = selection.latest_corrections(self._connection, (fact.id for fact in chosen))
        if not is_whole:
            # A recording that came after the withdrawal is restored alone: it may be a better one.
            meant = [
                f for f in chosen if f.id in latest or f.state == "held" or self._wanted.takeoff
            ]
            chosen = [*selection.with_copies(self._connection, meant), *chosen]
        for fact in chosen:
            if fact.state == "withdrawn":
                state = "standing" if release else self._origin.state_at(fact.time_s)
                self._move(fact, state, "restored")
                self._drop_replacement(latest.get(fact.id))
            elif fact.state == "held" and (release or not is_whole):
                self._move(fact, "standing", "released")
            elif fact.state == "unmatched" and not is_whole:
                raise InputError("only its void has come. Send the event, and then restore it.")
        done = self._done_by_deliveries()
        for fact in facts.by_id(self._connection, done).values():
            if done[fact.id].action in _TAKEN_OUT and fact.state in ("standing", "held"):
                self._move(fact, "withdrawn", "withdrawn")
        return self._finish("restoration")

    def correct(self, fields: Mapping[str, Any]) -> CorrectionReceipt:
        if not (wrong := self._counting()):
            raise InputError("a withdrawn fact cannot be corrected. Restore it first.")
        amended = amendments.amended(self._connection, self._basis, wrong, fields)
        for fact, right in zip(wrong, amended, strict=True):
            if right.id == fact.id:
                self._renote(fact, right.row.get("note"))
        pairs = [(f, right) for f, right in zip(wrong, amended, strict=True) if right.id != f.id]
        for fact, right in pairs:
            new = right.row | {"state": "withdrawn", "delivery": self._origin.id}
            insert_new(self._connection, TABLES[fact.kind], new)
        stored = facts.by_id(self._connection, (right.id for _, right in pairs))
        for fact, right in pairs:
            # If the right fact was sent by itself, undoing this must leave it standing.
            is_ours = stored[right.id].state != "standing"
            if fact.id not in stored:
                self._move(fact, "withdrawn", "corrected", right.id if is_ours else None)
            if is_ours:
                is_old = stored[right.id].row["delivery"] != self._origin.id
                state = self._origin.state_at(right.time_s)
                self._move(stored[right.id], state, "restored" if is_old else None)
        return self._finish("correction")

    def _counting(self) -> list[Fact]:
        chosen = self._chosen
        if not self._wanted.is_whole:
            chosen = selection.with_copies(self._connection, chosen)
        return [fact for fact in chosen if fact.state in ("standing", "held")]

    def _done_by_deliveries(self) -> dict[str, Any]:
        """By fact: what the chosen deliveries last did to one that they did not bring."""
        if not self._wanted.is_whole:
            return {}
        keys = selection.deliveries_of(self._connection, self._wanted)
        own = {fact.id for fact in self._chosen}
        rows = among(self._connection, _DONE_BY, keys)
        return {row.fact: row for row in rows if row.fact not in own}

    def _drop_replacement(self, correction: Any) -> None:
        """Or the fact would count twice. Its replacement may have been corrected in turn."""
        seen = set()
        while correction and (key := correction.replacement) and key not in seen:
            seen.add(key)
            replacement = facts.by_id(self._connection, [key])[key]
            if replacement.state != "withdrawn":
                self._move(replacement, "withdrawn", "withdrawn")
                return
            correction = selection.latest_corrections(self._connection, [key]).get(key)

    def _renote(self, fact: Fact, note: str | None) -> None:
        if note != fact.row.get("note"):
            self._update(fact, note=note)
            self._done.append(Revised(id=fact.id, kind=fact.kind, outcome="noted"))

    def _move(
        self, fact: Fact, state: State, action: Action | None, replacement: str | None = None
    ) -> None:
        if fact.id in self._moved:
            return
        # A later chunk of telemetry would delete a draft, and its withdrawal with it.
        self._update(fact, state=state, **{"is_draft": False} if fact.kind == "flight" else {})
        self._moved[fact.id] = Fact(fact.kind, fact.row | {"state": state})
        if action:
            note = self._wanted.note
            deliveries.note(self._connection, self._origin.id, action, [fact.id], note, replacement)
        outcome = "held" if state == "held" else action or "added"
        self._done.append(Revised(id=fact.id, kind=fact.kind, outcome=outcome))

    def _update(self, fact: Fact, **values: object) -> None:
        table = TABLES[fact.kind]
        self._connection.execute(table.update().where(table.c.id == fact.id), values)

    def _warn_of_copies(self) -> None:
        others = selection.with_copies(self._connection, self._moved.values())
        if kept := sum(f.state == "standing" and f.id not in self._moved for f in others):
            self._warnings.append(
                f"{counted(kept, 'recording')} of the same flights came from elsewhere, "
                "so those flights still count."
            )

    def _finish(self, kind: str) -> CorrectionReceipt:
        connection, moved = self._connection, list(self._moved.values())
        changes, raised = _consequences(connection, moved)
        effects = statuses.refresh(connection, self._basis, changes)
        checks.of_departures(connection, (e for e in effects if effects[e].after is None))
        raised += checks.of_lingering(connection, (f.id for f in moved if f.state != "standing"))
        counts = Counter((each.kind, each.outcome) for each in self._done)
        summary = ", ".join(f"{counted(n, noun)} {done}" for (noun, done), n in counts.items())
        receipt = CorrectionReceipt(
            facts=self._done,
            engines=list(effects),
            summary=summary or "Nothing to do: it was so already",
            delivery=self._origin.id if self._done else None,
            changes=deliveries.chief(effects.values()),
            warnings=[
                *held_warning([fact.time_s for fact in moved if fact.state == "held"]),
                *self._warnings,
                *dict.fromkeys(each.message for each in raised),
            ],
        )
        if self._done:
            why = f": {self._wanted.note}" if self._wanted.note else ""
            deliveries.add(
                connection, [DeliveryRecord(self._origin, kind, summary + why, receipt.changes)]
            )
        return receipt


def _consequences(
    connection: sa.Connection, moved: Sequence[Fact]
) -> tuple[list[installations.Change], list[doubts.Raised]]:
    """Rework what is derived from facts whose state has changed, but for the statuses."""
    changes, happened, flown, named = [], [], [], dict[str, tuple[str, float]]()
    flown_s: defaultdict[str, list[float]] = defaultdict(list)
    for fact in moved:
        if fact.kind == "flight":
            aircraft = fact.row["aircraft"]
            flown_s[aircraft] += [
                fact.time_s,
                *flights.recount(connection, aircraft, fact.flight)[1],
            ]
            flown.append(fact.row)
        elif engine := fact.row["engine"]:
            changes.append((engine, fact.time_s))
            happened += [EVENT.validate_json(fact.row["body"])] if fact.kind == "event" else []
            named |= {engine: (fact.id, fact.time_s)} if fact.state == "standing" else {}
    reported = [
        (f.row["engine"], f.time_s) for f in moved if f.kind == "snapshot" and f.row["engine"]
    ]
    changes += installations.sisters(connection, reported)
    changes += installations.rebuild(
        connection, {e.engine for e in happened if isinstance(e, Placement)}
    )
    changes += (
        change for own in installations.aboard(connection, flown_s).values() for change in own
    )
    stands = {fact.id for fact in moved if fact.state == "standing"}
    registered = {e.engine for e in happened if isinstance(e, Register) and e.id in stands}
    doubts.revise(connection, ["dated_ahead"], {f.id: 0.0 for f in moved if f.id not in stands})
    return changes, [
        *checks.of_events(connection, happened),
        *checks.of_counts(connection, changes),
        *checks.of_names(connection, named, registered),
        *checks.of_corrected_flights(connection, flown),
    ]
