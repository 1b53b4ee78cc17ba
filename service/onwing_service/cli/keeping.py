"""Commands that keep the ledger."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli import options, terminal

if TYPE_CHECKING:
    from onwing_service.delivery import Delivery, Kind
    from onwing_service.intake import Intake

_ROWS_SHOWN = 10


def ingest(
    files: options.Files,
    aircraft: options.Aircraft,
    start: options.Start = None,
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    dry_run: options.DryRun = False,
) -> None:
    """Add recordings to the ledger. A file's line is printed once it is safely stored."""
    # Loading uses no BLAS, whose idle threads would spin on the readers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from onwing_ingest.profile import load_profile
    from onwing_service.readers import reading

    with options.plain_errors():
        paths, chosen = options.recordings_in(files, start), load_profile(profile)
    accepted, rejected, changed = [], [], set()
    told: set[str] = set()
    with (
        options.plain_errors(),
        reading(paths, aircraft, start, chosen) as read,
        ExitStack() as stack,
    ):
        # A dry run keeps other writers waiting, so it does its reading first.
        found = list(read) if dry_run else read
        intake = stack.enter_context(options.open_intake(db, dry_run=dry_run))
        from onwing_service.bulk import store_files
        from onwing_service.cli.log_tables import print_receipt
        from onwing_service.cli.status_tables import print_waiting, warn_of_wrong_types

        stored = store_files(intake, found)
        for path, receipt in terminal.with_progress(stored, len(paths), "Ingesting"):
            if isinstance(receipt, InputError):
                rejected.append(terminal.refusal(Path(path), receipt))
                continue
            changed.update(receipt.engines)
            if as_json:
                accepted.append({"file": path, **receipt.model_dump(mode="json")})
            else:
                flags = ", ".join(sorted({f for flight in receipt.flights for f in flight.flags}))
                line = f"{path}: {receipt.summary}" + f" ({flags})" * bool(flags)
                print_receipt(line, receipt, with_changes=dry_run, told=told)
        warn_of_wrong_types(intake.ledger, changed)
        if as_json:
            terminal.print_json({"files": accepted, "rejected": rejected})
        else:
            print_waiting(w for w in intake.ledger.waiting() if w.aircraft == aircraft.strip())
    raise typer.Exit(bool(rejected))


def events(
    files: Annotated[list[Path], typer.Argument(help="JSON, JSON Lines, CSV or xlsx.")],
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    dry_run: options.DryRun = False,
) -> None:
    """Add registrations, installations, health readings and other events to the ledger."""
    from onwing_service.cli.log_tables import print_receipt
    from onwing_service.cli.status_tables import warn_of_wrong_types
    from onwing_service.event_files import MAX_EVENT_BYTES

    accepted, rejected = [], []
    with options.open_intake(db, profile, dry_run=dry_run) as intake:
        for path in terminal.with_progress(files, len(files), "Adding events"):
            try:
                receipt = intake.events(_delivery(intake, "events", path, MAX_EVENT_BYTES))
            except InputError as error:
                rejected.append(terminal.refusal(path, error))
                continue
            accepted.append({"file": str(path), **receipt.model_dump(mode="json")})
            if not as_json:
                print_receipt(f"{path}: {receipt.summary}", receipt, with_changes=dry_run)
        warn_of_wrong_types(intake.ledger, (name for each in accepted for name in each["engines"]))
    if as_json:
        terminal.print_json({"files": accepted, "rejected": rejected})
    raise typer.Exit(bool(rejected))


def snapshots(
    files: Annotated[list[Path], typer.Argument(help="Tables of reports, or folders of them.")],
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    dry_run: options.DryRun = False,
) -> None:
    """Add the takeoff and cruise reports of engines. A bad row is listed, and stops no other."""
    from onwing_ingest.snapshot_table import MAX_SNAPSHOT_BYTES
    from onwing_service.cli.log_tables import print_receipt

    accepted, rejected, paths = [], [], options.recordings_in(files)
    with options.open_intake(db, profile, dry_run=dry_run) as intake:
        for path in terminal.with_progress(paths, len(paths), "Adding snapshots"):
            try:
                receipt = intake.snapshots(_delivery(intake, "snapshots", path, MAX_SNAPSHOT_BYTES))
            except InputError as error:
                rejected.append(terminal.refusal(path, error))
                continue
            accepted.append({"file": str(path), **receipt.model_dump(mode="json")})
            rejected += [{"file": str(path), "reason": reason} for reason in receipt.rejected]
            for reason in receipt.rejected[:_ROWS_SHOWN]:
                terminal.complain(f"{path}: {reason}")
            if not as_json:
                idle = f"; {receipt.waiting} wait for an install event" * bool(receipt.waiting)
                print_receipt(f"{path}: {receipt.summary}{idle}", receipt, with_changes=dry_run)
    if as_json:
        terminal.print_json({"files": accepted, "rejected": rejected})
    raise typer.Exit(bool(rejected))


def status(
    engine: Annotated[str | None, typer.Argument(help="The whole fleet if omitted.")] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show damage, remaining life and failure probability."""
    from onwing_service.cli import status_tables
    from onwing_service.ledger.corrections.log import Search

    with options.open_intake(db, must_exist=True) as intake:
        ledger = intake.ledger
        if engine is not None:
            found = ledger.known_status(engine)
            if as_json:
                terminal.print_json(found.model_dump(mode="json"))
            else:
                status_tables.print_engine(found)
                status_tables.print_unsettled(ledger, found.engine)
        elif as_json:
            lists = {
                "engines": ledger.statuses(),
                "waiting": ledger.waiting(),
                "rejected": ledger.rejected(),
                "held": ledger.log(Search(state="held")),
                "doubts": ledger.doubts(limit=100),
            }
            terminal.print_json({
                name: [item.model_dump(mode="json") for item in items]  # type: ignore[attr-defined]
                for name, items in lists.items()
            })  # fmt: skip
        else:
            status_tables.print_fleet(ledger)


def _delivery(intake: "Intake", kind: "Kind", path: Path, limit: int) -> "Delivery":
    """A file that cannot even be opened is listed as rejected too."""
    from onwing_ingest.limits import read_file
    from onwing_service.delivery import Delivery

    try:
        return Delivery(kind, str(path), read_file(path, limit))
    except InputError as error:
        intake.reject(Delivery(kind, str(path)), str(error))
        raise
