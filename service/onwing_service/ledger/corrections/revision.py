"""Withdraws, restores and corrects facts. Nothing is deleted: a fact only changes its state."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile
from typing import Any

import sqlalchemy as sa

from onwing_ingest.errors import InputError
from onwing_service.engine.wording import counted
from onwing_service.events import EVENT, Placement, Register
from onwing_service.ledger.corrections import amendments, checks, doubts, facts, files, selection
from onwing_service.ledger.corrections.facts import TABLES, Fact
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.derived import statuses
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.facts import deliveries, flights, installations
from onwing_service.ledger.facts.deliveries import Action, DeliveryRecord, Origin
from onwing_service.ledger.receipts import CorrectionReceipt, Revised, held_warning
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import NAMES, among, insert_new
from onwing_service.ledger.storage.schema import State, corrections

_DONE_BY = (
    corrections.select()
    .where(corrections.c.delivery.in_(NAMES), corrections.c.action != "settled")
    .where(~corrections.c.with_file)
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
        self._files = selection.deliveries_of(connection, wanted) if wanted.is_whole else []
        self._marked: list[str] = []
        self._moved: dict[str, Fact] = {}
        self._done: list[Revised] = []
        self._warnings: list[str] = []

    def withdraw(self) -> CorrectionReceipt:
        """Withdrawing a whole delivery also undoes what it did to earlier facts."""
        if self._files:
            self._mark(self._files, "withdrawn")
            self._undo(self._done_by_files())
            self._warn_of_shared(self._follow_files())
        else:
            named = selection.with_copies(self._connection, self._chosen)
            lapsed = deliveries.lapsed(self._connection, (fact.id for fact in named))
            for fact in named:
                if fact.counts or fact.id in lapsed:
                    self._move(fact, "withdrawn", "withdrawn")
        self._warn_of_copies()
        return self._finish("withdrawal")

    def restore(self, *, release: bool = False) -> CorrectionReceipt:
        """A held fact is released if it is named by itself, or with `release`.

        A withdrawn file comes back as it was, without the facts that were withdrawn by name.
        """
        chosen, is_whole = self._chosen, self._wanted.is_whole
        self._mark(self._files, "restored")
        if not is_whole:
            latest = deliveries.latest_notes(self._connection, (fact.id for fact in chosen))
            # A recording that came after the withdrawal is restored alone: it may be a better one.
            meant = [
                f for f in chosen if f.id in latest or f.state == "held" or self._wanted.takeoff
            ]
            chosen = [*selection.with_copies(self._connection, meant), *chosen]
        for fact in chosen:
            if fact.state == "withdrawn" and not self._marked:
                self._move(fact, self._state_for(fact, release), "restored")
            elif fact.state == "held" and (release or not is_whole):
                self._move(fact, "standing", "released")
            elif fact.state == "unmatched" and not is_whole:
                raise InputError("only its void has come. Send the event, and then restore it.")
        done = {k: row for k, row in self._done_by_files().items() if row.action in _TAKEN_OUT}
        found = facts.by_id(self._connection, done)
        self._mark(done.keys() - found.keys(), "withdrawn")
        for key, fact in found.items():
            if fact.counts:
                self._move(fact, "withdrawn", done[key].action, done[key].replacement)
        self._follow_files(release)
        return self._finish("restoration")

    def correct(self, fields: Mapping[str, Any]) -> CorrectionReceipt:
        chosen = self._chosen
        if not self._wanted.is_whole:
            chosen = selection.with_copies(self._connection, chosen)
        if not (wrong := [fact for fact in chosen if fact.counts]):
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
        lapsed = deliveries.lapsed(self._connection, stored)
        for fact, right in pairs:
            if fact.id not in stored:
                self._move(fact, "withdrawn", "corrected", right.id)
            if (copy := stored[right.id]).state != "standing":
                action: Action | None = (
                    "restored" if copy.row["delivery"] != self._origin.id else None
                )
                self._move(copy, self._state_for(copy), action, with_file=copy.id in lapsed)
        return self._finish("correction")

    def _state_for(self, fact: Fact, release: bool = False) -> State:
        return "standing" if release else self._origin.state_at(fact.time_s)

    def _mark(self, keys: Collection[str], action: Action) -> None:
        """Withdraw or restore deliveries. `_follow_files` then sees to their facts."""
        gone = deliveries.withdrawn(self._connection, keys)
        changed = [key for key in keys if (key in gone) != (action == "withdrawn")]
        deliveries.note(self._connection, self._origin.id, action, changed, self._wanted.note)
        self._marked += changed

    def _done_by_files(self) -> dict[str, Any]:
        """What the chosen deliveries last did to each other one, and each fact not their own."""
        own = {fact.id for fact in self._chosen}
        rows = among(self._connection, _DONE_BY, self._files)
        return {row.fact: row for row in rows if row.fact not in own}

    def _undo(self, done: Mapping[str, Any]) -> None:
        """Unless someone has decided about it since, or another standing file voids it too."""
        connection, notes = self._connection, defaultdict[str, list[Any]](list)
        for row in deliveries.notes(connection, done):
            notes[row.fact].append(row)
        found = facts.by_id(connection, done)
        for key in done.keys() - found.keys():
            if notes[key][-1].delivery == done[key].delivery:
                self._mark([key], "restored" if done[key].action == "withdrawn" else "withdrawn")
        gone = deliveries.withdrawn(connection, (n.delivery for own in notes.values() for n in own))
        backed = files.backed(connection, found)
        for key, fact in found.items():
            ours, (*earlier, latest) = done[key], notes[key]
            if ours.action not in _TAKEN_OUT:
                if latest.delivery == ours.delivery:
                    was = earlier[-1] if earlier and earlier[-1].action in _TAKEN_OUT else None
                    how = (was.action, was.replacement) if was else ("withdrawn", None)
                    self._move(fact, "withdrawn", *how, with_file=bool(was and was.with_file))
                continue
            against = takewhile(lambda note: note.action in _TAKEN_OUT, reversed(notes[key]))
            is_free = all(
                n.with_file or n.delivery in gone or (n.replacement or "") == ours.replacement
                for n in against
            )
            if is_free and not fact.counts and key in backed:
                self._move(fact, self._state_for(fact), "restored")
            elif is_free and not fact.counts:
                deliveries.note(connection, self._origin.id, "withdrawn", [key], with_file=True)

    def _follow_files(self, release: bool = False) -> dict[str, str]:
        """Let facts go and come with their files, and corrected copies with their originals.

        Returns those that go on counting, each with a delivery that it rests on.
        """
        connection = self._connection
        own = files.brought(connection, {*self._files, *self._marked})
        copies = files.replacements(connection, [*own, *self._moved])
        found = own | facts.by_id(connection, copies)
        backed, lapsed = files.backed(connection, found), deliveries.lapsed(connection, found)
        for key, fact in found.items():
            if fact.counts and key not in backed:
                self._move(fact, "withdrawn", "withdrawn", with_file=True)
            elif key in lapsed and key in backed:
                self._move(fact, self._state_for(fact, release), "restored", with_file=True)
        return {f.id: backed[f.id] for f in self._chosen if f.counts and f.id in backed}

    def _renote(self, fact: Fact, note: str | None) -> None:
        if note != fact.row.get("note"):
            facts.update(self._connection, fact, note=note)
            self._done.append(Revised(id=fact.id, kind=fact.kind, outcome="noted"))

    def _move(
        self,
        fact: Fact,
        state: State,
        action: Action | None,
        replacement: str | None = None,
        *,
        with_file: bool = False,
    ) -> None:
        if fact.id in self._moved:
            return
        # A later chunk of telemetry would delete a draft, and its withdrawal with it.
        sealed = {"is_draft": False} if fact.kind == "flight" else {}
        facts.update(self._connection, fact, state=state, **sealed)
        self._moved[fact.id] = Fact(fact.kind, fact.row | {"state": state})
        if action:
            note = self._wanted.note
            deliveries.note(
                self._connection,
                self._origin.id,
                action,
                [fact.id],
                note,
                replacement,
                with_file=with_file,
            )
        outcome = "held" if state == "held" else action or "added"
        self._done.append(Revised(id=fact.id, kind=fact.kind, outcome=outcome))

    def _warn_of_shared(self, kept: Mapping[str, str]) -> None:
        if kept:
            sent = schema.deliveries
            other = self._connection.scalar(
                sa.select(sent.c.source).where(sent.c.id == max(kept.values()))
            )
            self._warnings.append(
                f"Still counting: {counted(len(kept), 'fact')} that another file brought too"
                + f", such as {selection.file_name(other or '')}" * bool(other)
                + "."
            )

    def _warn_of_copies(self) -> None:
        others = selection.with_copies(self._connection, self._moved.values())
        if kept := sum(f.state == "standing" and f.id not in self._moved for f in others):
            self._warnings.append(
                f"{counted(kept, 'recording')} of the same flights came from elsewhere, "
                "so those flights still count."
            )

    def _finish(self, kind: str) -> CorrectionReceipt:
        connection, moved = self._connection, list(self._moved.values())
        changes, raised = consequences(connection, moved)
        effects = statuses.refresh(connection, self._basis, changes)
        checks.of_departures(connection, (e for e in effects if effects[e].after is None))
        raised += checks.of_lingering(connection, (f.id for f in moved if f.state != "standing"))
        counts = Counter((each.kind, each.outcome) for each in self._done)
        summary = ", ".join(f"{counted(n, noun)} {done}" for (noun, done), n in counts.items())
        summary = summary or "No fact changed" * bool(self._marked)
        receipt = CorrectionReceipt(
            facts=self._done,
            engines=list(effects),
            summary=summary or "Nothing to do: it was so already",
            delivery=self._origin.id if summary else None,
            changes=deliveries.chief(effects.values()),
            warnings=[
                *held_warning([fact.time_s for fact in moved if fact.state == "held"]),
                *self._warnings,
                *dict.fromkeys(each.message for each in raised),
            ],
        )
        if summary:
            why = f": {self._wanted.note}" if self._wanted.note else ""
            deliveries.add(
                connection, [DeliveryRecord(self._origin, kind, summary + why, receipt.changes)]
            )
        return receipt


def consequences(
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
        *checks.of_snapshots(connection, reported),
        *checks.of_overlaps(connection, flown),
        *checks.of_corrected_flights(connection, flown),
    ]
