"""Stores new flights and snapshots, works out what follows from them, and writes the receipts.

Each function runs in a transaction that already has its fleet and aircraft locks.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import sqlalchemy as sa

from onwing_ingest.flight import Flight
from onwing_ingest.flights.trace import Trace
from onwing_ingest.recordings.chunks import Chunk
from onwing_ingest.tables.column_map import ColumnMap
from onwing_ingest.tables.snapshots import SnapshotTable
from onwing_service.engine.cadence import MOST_CYCLES_A_DAY
from onwing_service.engine.status import utc
from onwing_service.inputs.delivery import Examined
from onwing_service.ledger.corrections import checks, files, revision
from onwing_service.ledger.corrections.facts import Kind
from onwing_service.ledger.corrections.files import Filed, Sent
from onwing_service.ledger.derived import live_statuses, statuses
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.effects import Effect
from onwing_service.ledger.facts import (
    deliveries,
    flights,
    installations,
    snapshots,
    telemetry,
    waiting,
)
from onwing_service.ledger.facts.deliveries import DeliveryRecord, Origin
from onwing_service.ledger.facts.flights import Arrival
from onwing_service.ledger.receipts import (
    ALWAYS,
    ChunkReceipt,
    FlightEntry,
    FlightReceipt,
    SnapshotReceipt,
    few,
    held_warning,
    summary_of,
    withdrawn_warning,
)
from onwing_service.ledger.storage.database import lock


class Recorded(NamedTuple):
    """The flights found in one file."""

    aircraft: str
    flights: Sequence[tuple[Flight, Trace | None]]
    origin: Origin | None = None
    read_as: ColumnMap = ColumnMap()

    @classmethod
    def of(cls, examined: Examined) -> "Recorded":
        aircraft, flown, read_as = examined
        return cls(aircraft, flown, None, read_as)


def file(
    connection: sa.Connection, kind: Kind, sent: Sequence[Sent]
) -> tuple[list[Filed], list[installations.Change]]:
    """Before their facts are stored. The changes are those of corrected copies that come back."""
    filed, copies = files.arrive(connection, kind, sent)
    if not copies:
        return filed, []
    lock(connection, "fleet")  # Out of turn, but seldom. A deadlock only has one writer try again.
    return filed, revision.consequences(connection, copies)[0]


def add_recordings(
    connection: sa.Connection, in_force: Configuration, recordings: Sequence[Recorded]
) -> list[FlightReceipt]:
    sent = [(each, each.origin or Origin.now()) for each in recordings]
    arrivals = [Arrival(r.aircraft, *each, origin) for r, origin in sent for each in r.flights]
    filed, revived = file(
        connection,
        "flight",
        [
            Sent(o, [flights.id_of(r.aircraft, f) for f, _ in r.flights if o.is_file])
            for r, o in sent
        ],
    )
    added = flights.add(connection, arrivals)
    changed_s: dict[str, list[float]] = {recorded.aircraft: [] for recorded, _ in sent}
    for arrival, each in zip(arrivals, added, strict=True):
        changed_s[arrival.aircraft] += each.changed_s
    raised = checks.of_flights(connection, [each.row for each in added if each.outcome == "added"])
    doubted = {each.fact: each.message for each in raised}
    # The doubt falls on the later flight, which need not be the one that has just come.
    overlaps = {
        each.row["id"]: checks.of_overlaps(connection, [each.row])
        for each in added
        if each.changed_s and each.is_new and not each.is_alone
    }
    unfitted = waiting.counts(connection, changed_s)
    effects = refresh_aboard(connection, in_force, changed_s, revived)

    outcomes, receipts, told = iter(added), [], []
    for ((aircraft, flown, _, read), origin), (content, repeats) in zip(sent, filed, strict=True):
        unused = read.notes
        own = list(islice(outcomes, len(flown)))
        changes = effects[aircraft] if any(each.changed_s for each in own) else []
        entries = [
            FlightEntry(
                takeoff=utc(f.start_s), outcome=a.outcome, flags=list(f.flags), id=a.row["id"]
            )
            for (f, _), a in zip(flown, own, strict=True)
        ]
        warnings = held_warning([a.row["start_s"] for a in own if a.outcome == "held"])
        warnings += withdrawn_warning([e.id for e in entries if e.outcome == "withdrawn"])
        warnings += few(doubted[e.id] for e in entries if e.outcome == "added" and e.id in doubted)
        warnings += few(each.message for e in entries for each in overlaps.pop(e.id, ()))
        if aircraft in unfitted and not changes and any(each.is_new for each in own):
            warnings += checks.of_aircraft(connection, [aircraft])
        if aircraft in unfitted and changes:
            warnings += _unfitted_warning(connection, aircraft, flown[-1][0])
        summary = summary_of(e.outcome for e in entries)
        is_new = bool(content) or any(a.is_new for a in own)
        told += [DeliveryRecord(origin, "flights", summary, changes, content, aircraft)] * is_new
        receipts.append(
            FlightReceipt(
                aircraft=aircraft, flights=entries, engines=[each.engine for each in changes],
                waiting=unfitted.get(aircraft, 0), summary=summary, warnings=[*warnings, *unused],
                changes=changes, delivery=origin.id if is_new else None,
                repeats=repeats, unused_columns=list(unused), columns=list(read.columns),
            )
        )  # fmt: skip
    deliveries.add(connection, told)
    return receipts


def add_chunk(
    connection: sa.Connection, in_force: Configuration, aircraft: str, chunk: Chunk, origin: Origin
) -> ChunkReceipt:
    is_new = telemetry.store(connection, aircraft, chunk, origin.received_s)
    states = flights.set_aside_in(connection, aircraft, chunk.start_s, chunk.end_s)
    is_held, assembled = origin.state_at(chunk.start_s) == "held", telemetry.Assembled([])
    if is_held and is_new:
        telemetry.hold(connection, aircraft, chunk, origin)
    elif not is_held and (is_new or "held" in states):
        assembled = telemetry.assemble(connection, aircraft, chunk, origin.received_s)
    flight = assembled.flown_on
    changes = live_statuses.refresh(connection, in_force, aircraft, flight) if flight else None
    if changes is None:
        changes = refresh_aboard(connection, in_force, {aircraft: assembled.changed_s})[aircraft]
    return ChunkReceipt(
        aircraft=aircraft,
        duplicate=not is_new,
        engines=[each.engine for each in changes],
        held=is_held,
        summary=summary_of(["held" if is_held else "added" if is_new else "duplicate"]),
        warnings=held_warning([chunk.start_s] * is_held)
        + withdrawn_warning(states.get("withdrawn", [])),
        changes=changes,
    )


def refresh_aboard(
    connection: sa.Connection,
    in_force: Configuration,
    changed_s: Mapping[str, list[float]],
    others: Sequence[installations.Change] = (),
) -> dict[str, list[Effect]]:
    """Given when each aircraft's flights changed, return what that did to its engines."""
    aboard = installations.aboard(connection, changed_s)
    changes = [change for own in aboard.values() for change in own]
    lock(connection, "engine", (engine for engine, _ in changes))
    effects = statuses.refresh(connection, in_force, [*changes, *others])
    return {name: _among(effects, (e for e, _ in aboard[name])) for name in changed_s}


def add_snapshots(
    connection: sa.Connection,
    in_force: Configuration,
    sent: Sequence[tuple[SnapshotTable, Origin]],
    rows: Sequence[snapshots.Row],
) -> list[SnapshotReceipt]:
    """`rows` has one for each report."""
    origins = (origin for table, origin in sent for _ in table.reports)
    for row, origin in zip(rows, origins, strict=True):
        row.update(state=origin.state_at(row["time_s"]), delivery=origin.id)
    keys = (row["id"] for row in rows)
    filed, revived = file(
        connection, "snapshot", [Sent(o, list(islice(keys, len(t.reports)))) for t, o in sent]
    )
    added = snapshots.add(connection, rows)
    counting = [each.row for each in added if each.outcome == "added" and each.row["engine"]]
    named = {row["engine"]: (row["id"], row["time_s"]) for row in reversed(counting)}
    raised = checks.of_names(connection, named, set())
    read = [(row["engine"], row["time_s"]) for row in counting]
    raised += checks.of_snapshots(connection, read)
    effects = statuses.refresh(
        connection, in_force, [*read, *installations.sisters(connection, read), *revived]
    )
    counts = (report.snapshot.cycles for table, _ in sent for report in table.reports)
    raised += checks.of_counts(connection, _far_counts(zip(added, counts, strict=True), effects))
    doubted = {each.fact: each.message for each in raised}

    outcomes, receipts, told = iter(added), [], []
    for (table, origin), (content, repeats) in zip(sent, filed, strict=True):
        own = list(islice(outcomes, len(table.reports)))
        new = [each.row for each in own if each.outcome == "added"]
        changes = _among(effects, (row["engine"] for row in new))
        held_s = [each.row["time_s"] for each in own if each.outcome == "held"]
        withdrawn = [each.row["id"] for each in own if each.outcome == "still_withdrawn"]
        is_new = bool(content) or any(each.is_new for each in own)
        receipt = SnapshotReceipt(
            added=len(new),
            duplicates=sum(not each.is_new for each in own),
            waiting=sum(a.row["engine"] is None and a.outcome in ALWAYS for a in own),
            rejected=table.rejected,
            engines=[each.engine for each in changes],
            held=len(held_s),
            still_withdrawn=len(withdrawn),
            summary=summary_of(
                [*(a.outcome for a in own), *["rejected"] * len(table.rejected)], ALWAYS
            ),
            warnings=held_warning(held_s)
            + withdrawn_warning(withdrawn)
            + few(doubted[row["id"]] for row in new if row["id"] in doubted)
            + few(checks.of_aircraft(connection, (r["aircraft"] for r in new if not r["engine"]))),
            changes=deliveries.chief(changes),
            delivery=origin.id if is_new else None,
            repeats=repeats,
        )
        receipt.tell(table.read_as)
        told += [
            DeliveryRecord(origin, "snapshots", receipt.summary, receipt.changes, content)
        ] * is_new
        receipts.append(receipt)
    deliveries.add(connection, told)
    return receipts


def _far_counts(
    counted: Iterable[tuple[snapshots.Added, int | None]], effects: Mapping[str, Effect]
) -> Iterator[tuple[str, float]]:
    """Most are within a day's flying of the engine's own count, and need no closer look."""
    for each, cycles in counted:
        if each.outcome == "added" and cycles is not None and (engine := each.row["engine"]):
            before = effects[engine].before if engine in effects else None
            if before is None or abs(cycles - before.cycles) > MOST_CYCLES_A_DAY:
                yield engine, each.row["time_s"]


def _among(effects: Mapping[str, Effect], engines: Iterable[str]) -> list[Effect]:
    return [effects[engine] for engine in sorted(effects.keys() & set(engines))]


def _unfitted_warning(connection: sa.Connection, aircraft: str, flight: Flight) -> Iterator[str]:
    fitted, lacking = (
        " and ".join(map(str, p)) for p in waiting.lacking(connection, aircraft, flight.start_s)
    )
    if fitted and lacking:
        yield (
            f"It has channels for positions at which {aircraft} has no engine: {lacking}. Those "
            f"count for no engine until one is installed there, and {fitted} as usual. "
            "Is it this aircraft's recording?"
        )
