"""Adds files of events or snapshots to a ledger, and says what their sender should know."""

from collections.abc import Iterable, Iterator
from typing import Literal

from onwing_ingest.errors import InputError
from onwing_ingest.snapshot_table import MAX_SNAPSHOT_BYTES
from onwing_models.flags import MEANING
from onwing_service.delivery import Delivery
from onwing_service.event_files import MAX_EVENT_BYTES
from onwing_service.intake import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.receipts import EventReceipt, SnapshotReceipt
from onwing_service.sources import Source
from onwing_service.wording import WRONG_TYPE_FLAGS

TableKind = Literal["events", "snapshots"]

_ENGINES_SAMPLED = 50


def add_tables(
    intake: Intake, kind: TableKind, sources: Iterable[Source]
) -> Iterator[tuple[str, EventReceipt | SnapshotReceipt | InputError]]:
    """Each one's outcome, once it is on disk. A bad one is listed, and stops no other."""
    for source in sources:
        try:
            delivery = _delivery(intake, kind, source)
            yield source.name, (intake.events if kind == "events" else intake.snapshots)(delivery)
        except InputError as error:
            yield source.name, error


def _delivery(intake: Intake, kind: TableKind, source: Source) -> Delivery:
    try:
        limit = MAX_EVENT_BYTES if kind == "events" else MAX_SNAPSHOT_BYTES
        return Delivery(kind, source.name, source.read(limit))
    except InputError as error:
        intake.reject(Delivery(kind, source.name), str(error))
        raise


def wrong_types(ledger: Ledger, engines: Iterable[str]) -> list[str]:
    """Warnings, after a change to these engines. A sample of them is enough to tell."""
    sample = sorted(set(engines))[:_ENGINES_SAMPLED]
    flagged = {
        flag: status.engine
        for status in filter(None, map(ledger.status, reversed(sample)))
        for flag in status.flags
        if flag in WRONG_TYPE_FLAGS
    }
    return [f"{engine}: {MEANING[flag]}" for flag, engine in flagged.items()]
