"""Takes files of any kind, told apart by what is in them: `onwing load`."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from onwing_ingest.errors import InputError
from onwing_ingest.recordings.recording import read_recordings
from onwing_service.inputs.delivery import Delivery
from onwing_service.inputs.file_kinds import FileKind, kind_of
from onwing_service.inputs.files import Source
from onwing_service.inputs.readers import Read, Refused, read_each
from onwing_service.intake.files import add_recordings, add_tables
from onwing_service.intake.pipeline import Intake, ReadSnapshots
from onwing_service.ledger.receipts import EventReceipt, FlightReceipt, SnapshotReceipt
from onwing_service.triage.changes import judged

_BATCH_REPORTS = 40_000


class Loaded(NamedTuple):
    file: str
    kind: FileKind
    receipt: EventReceipt | FlightReceipt | SnapshotReceipt | InputError
    registered: EventReceipt | None = None
    """For the events that it implies, with any tables stored just before it."""

    def report(self) -> dict[str, Any]:
        if isinstance(self.receipt, InputError):
            return {"file": self.file, "reason": str(self.receipt)}
        more = {"registered": self.registered.model_dump(mode="json")} if self.registered else {}
        return (
            {"file": self.file, "kind": self.kind}
            | judged(self.receipt).model_dump(mode="json")
            | more
        )


def load(
    intake: Intake,
    sources: Iterable[Source],
    *,
    register: bool = False,
    aircraft: str | None = None,
) -> Iterator[Loaded]:
    """Events, then reports, then recordings, so that each finds its engines there.

    With no `aircraft`, a recording is of the known aircraft after which its folder is named.
    """
    tables, recordings = list[Source](), list[Source]()
    for source in sources:
        try:
            data = source.read()
            kind = kind_of(data, intake.profile_for(data))
        except InputError as error:
            intake.reject(Delivery("flights", source.name), str(error))
            yield Loaded(source.name, "flights", error)
            continue
        if kind == "events":
            yield from (Loaded(n, kind, each) for n, each in add_tables(intake, kind, [source]))
        else:
            (tables if kind == "snapshots" else recordings).append(source)
    yield from _load_reports(intake, tables, register)
    known = intake.ledger.aircraft() if recordings else set()

    def read(source: Source) -> Read:
        folders = (folder.name for folder in Path(source.name).absolute().parents)
        name = aircraft or next((name for name in folders if name in known), "")
        (found,) = read_each([source], name, None, intake.profile)
        if not name and isinstance(found.found, Refused):
            return found._replace(found=found.found._replace(reason=_unplaced(intake, source)))
        return found

    stored = add_recordings(intake, map(read, recordings))
    yield from (Loaded(name, "flights", each) for name, each in stored)


def _unplaced(intake: Intake, source: Source) -> str:
    """Only a file that is a recording is refused for lacking an aircraft."""
    try:
        read_recordings(source.read(), intake.profile)
    except InputError as error:
        return str(error)
    return (
        "it is a recording, and its aircraft is not known. Give --aircraft, or put it in a folder "
        "named after an aircraft whose engines are installed."
    )


def _load_reports(intake: Intake, sources: Sequence[Source], register: bool) -> Iterator[Loaded]:
    """Several share a transaction, as each that reaches back would replay its engines again."""
    batch: list[ReadSnapshots] = []
    for source in sources:
        try:
            batch.append(intake.read_snapshots(Delivery("snapshots", source.name, source.read())))
        except InputError as error:
            yield Loaded(source.name, "snapshots", error)
        reports = [report for each in batch for report in each.table.reports]
        if batch and (
            source is sources[-1] or max(len(reports), 200 * len(batch)) > _BATCH_REPORTS
        ):
            # Not the files' own delivery, as other files' reports may come to need these events.
            origin = intake.origin("onwing load --register")
            events = intake.ledger.register(reports, origin) if register else None
            for each, receipt in zip(batch, intake.store_snapshots(batch), strict=True):
                yield Loaded(
                    each.source, "snapshots", receipt, events if each is batch[-1] else None
                )
            batch = []
