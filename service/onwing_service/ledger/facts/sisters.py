"""What the engines that shared an aircraft with one have read, for its trends."""

from collections import defaultdict

import sqlalchemy as sa

from onwing_ingest.flight import ANY_POSITION
from onwing_models.snapshot import Snapshot
from onwing_service.ledger.facts import installations, snapshots
from onwing_service.ledger.facts.cycles import flown
from onwing_service.ledger.storage.spans import Span


def snapshots_of(connection: sa.Connection, engine: str, since_s: float) -> list[list[Snapshot]]:
    """For each other position, in order of time. A recording's need no installation."""
    found: defaultdict[int, list[Snapshot]] = defaultdict(list)
    for own in installations.of_engines(connection, [engine])[engine]:
        from_s = max(own.start_s, since_s)
        for flight in flown(connection, own.aircraft, from_s, own.end_s):
            for position in flight.sensed.keys() - {own.position, ANY_POSITION}:
                found[position] += (
                    each.model_copy(update={"time_s": flight.start_s + each.time_s})
                    for each in flight.sensed[position].snapshots
                )
        for other in installations.beside(connection, {engine: [own]})[engine]:
            span = Span.after(other.engine, max(from_s, other.start_s) - 1, other.end_s)
            reports = snapshots.within(connection, [span]).get(other.engine, ())
            found[other.position] += (each.snapshot for each in reports)
    return [sorted(each, key=lambda snapshot: snapshot.time_s) for _, each in sorted(found.items())]
